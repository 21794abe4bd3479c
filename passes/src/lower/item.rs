//! What a row holds. Types are static: an item that can be of several kinds has a guarded case for each.

use std::rc::Rc;

use xqc_ir::diagnostic::Diagnostic;
use xqc_ir::ra::{Scalar, SqlType};
use xqc_ir::value::AtomicType;

use super::Lowerer;
use super::constructed::{Inner, NewNode};
use super::rows::Seq;
use super::stored::Node;

#[derive(Clone)]
pub(super) struct Atom {
    pub atomic_type: AtomicType,
    /// NULL only for a false boolean and for NaN.
    pub value: Scalar,
    /// Whether it is text that the store has only ever seen as a numeral.
    pub is_numeral: bool,
}

impl Atom {
    pub fn new(atomic_type: AtomicType, value: Scalar) -> Atom {
        Atom { atomic_type, value, is_numeral: false }
    }
}

pub(super) fn sql_type(atomic_type: AtomicType) -> SqlType {
    match atomic_type {
        AtomicType::Untyped | AtomicType::String | AtomicType::Date => SqlType::Text,
        AtomicType::Boolean => SqlType::Boolean,
        AtomicType::Integer => SqlType::Integer,
        AtomicType::Decimal => SqlType::Decimal,
        AtomicType::Double => SqlType::Double,
    }
}

#[derive(Clone)]
pub(super) enum Value {
    Atom(Atom),
    Stored(Rc<Node>),
    /// The root of a constructed tree.
    New(Rc<NewNode>),
    /// Any node of a constructed tree.
    Inner(Rc<Inner>),
}

impl Value {
    pub fn as_atom(&self) -> Option<&Atom> {
        match self {
            Value::Atom(atom) => Some(atom),
            _ => None,
        }
    }

    pub fn is_atom(&self) -> bool {
        self.as_atom().is_some()
    }

    pub fn is_stored(&self) -> bool {
        matches!(self, Value::Stored(_))
    }

    pub fn is_constructed(&self) -> bool {
        matches!(self, Value::New(_) | Value::Inner(_))
    }

    /// Whether one set of columns can hold either value.
    pub fn is_like(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Atom(a), Value::Atom(b)) => a.atomic_type == b.atomic_type,
            (Value::Stored(_), Value::Stored(_)) => true,
            (Value::New(a), Value::New(b)) => Rc::ptr_eq(a, b),
            (Value::Inner(a), Value::Inner(b)) => Rc::ptr_eq(&a.root, &b.root),
            _ => false,
        }
    }

    /// The scalars that make up the value, each with a name for its column.
    pub fn fields(&self) -> Vec<(&'static str, Scalar)> {
        match self {
            Value::Atom(atom) => vec![("value", atom.value.clone())],
            Value::Stored(node) => node.fields(),
            Value::New(_) => Vec::new(),
            Value::Inner(inner) => inner.fields(),
        }
    }

    /// A value that stands for any of these like values, and is held in `fields`.
    pub fn blend(values: &[&Value], fields: &[Scalar]) -> Value {
        match values[0] {
            Value::Atom(atom) => {
                let is_numeral = values.iter().all(|value| value.as_atom().is_some_and(|atom| atom.is_numeral));
                Atom { is_numeral, ..Atom::new(atom.atomic_type, fields[0].clone()) }.into()
            }
            Value::Stored(_) => {
                let nodes = values
                    .iter()
                    .filter_map(|value| if let Value::Stored(node) = value { Some(&**node) } else { None });
                Node::blend(&nodes.collect::<Vec<_>>(), fields).into()
            }
            Value::New(_) => values[0].clone(),
            Value::Inner(first) => {
                let kinds = values
                    .iter()
                    .flat_map(|value| if let Value::Inner(inner) = value { &inner.kinds[..] } else { &[] });
                Inner::new(first.root.clone(), kinds.copied().collect(), fields).into()
            }
        }
    }
}

impl From<Atom> for Value {
    fn from(atom: Atom) -> Value {
        Value::Atom(atom)
    }
}

impl From<Node> for Value {
    fn from(node: Node) -> Value {
        Value::Stored(Rc::new(node))
    }
}

impl From<Inner> for Value {
    fn from(inner: Inner) -> Value {
        Value::Inner(Rc::new(inner))
    }
}

#[derive(Clone)]
pub(super) struct Case {
    pub guard: Scalar,
    pub value: Value,
}

/// In each row exactly one guard holds. With no cases there can be no row, though there can be an error.
#[derive(Clone, Default)]
pub(super) struct Item {
    cases: Vec<Case>,
}

impl<T: Into<Value>> From<T> for Item {
    fn from(value: T) -> Item {
        Item { cases: vec![Case { guard: Scalar::TRUE, value: value.into() }] }
    }
}

impl Item {
    /// An item of these cases, with like values made one.
    pub fn new(cases: impl IntoIterator<Item = Case>) -> Item {
        let mut classes: Vec<Vec<Case>> = Vec::new();
        for case in cases.into_iter().filter(|case| case.guard != Scalar::FALSE) {
            match classes.iter_mut().find(|class| class[0].value.is_like(&case.value)) {
                Some(class) => class.push(case),
                None => classes.push(vec![case]),
            }
        }
        Item::apart(classes.into_iter().map(fuse).collect())
    }

    /// An item of exactly these cases.
    pub fn apart(mut cases: Vec<Case>) -> Item {
        if let [only] = &mut cases[..] {
            only.guard = Scalar::TRUE;
        }
        Item { cases }
    }

    pub fn cases(&self) -> &[Case] {
        &self.cases
    }

    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.cases.iter().map(|case| &case.value)
    }

    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.values().filter_map(Value::as_atom)
    }

    pub fn as_value(&self) -> Option<&Value> {
        match &self.cases[..] {
            [only] => Some(&only.value),
            _ => None,
        }
    }

    pub fn as_atom(&self) -> Option<&Atom> {
        self.as_value()?.as_atom()
    }

    /// When the item passes the test, and the cases in which it does.
    pub fn only(&self, keep: impl Fn(&Value) -> bool) -> (Scalar, Item) {
        let kept: Vec<Case> = self.cases.iter().filter(|case| keep(&case.value)).cloned().collect();
        let all = kept.len() == self.cases.len();
        let guard = if all { Scalar::TRUE } else { Scalar::any(kept.iter().map(|case| case.guard.clone())) };
        (guard, Item::apart(kept))
    }

    /// A scalar of whichever value the item has.
    pub fn fold(&self, sql_type: SqlType, mut of: impl FnMut(&Value) -> Scalar) -> Scalar {
        let mut arms: Vec<(Scalar, Scalar)> =
            self.cases.iter().map(|case| (case.guard.clone(), of(&case.value))).collect();
        arms.pop().map_or(Scalar::null(sql_type), |(_, last)| Scalar::case(arms, last))
    }

    /// As [`Item::fold`], for an item that is atomic.
    pub fn fold_atoms(&self, sql_type: SqlType, mut of: impl FnMut(&Atom) -> Scalar) -> Scalar {
        self.fold(sql_type, |value| value.as_atom().map_or(Scalar::null(sql_type), &mut of))
    }

    /// Each value replaced by an item of its own.
    pub fn flat_map(&self, mut change: impl FnMut(&Value) -> Item) -> Item {
        Item::new(self.cases.iter().flat_map(|case| change(&case.value).under(&case.guard)).collect::<Vec<_>>())
    }

    /// The cases, each holding only where `guard` does too.
    pub fn under(self, guard: &Scalar) -> Vec<Case> {
        self.cases.into_iter().map(|case| Case { guard: guard.clone().and(case.guard), ..case }).collect()
    }
}

/// One case for several with like values.
fn fuse(mut class: Vec<Case>) -> Case {
    if class.len() == 1 {
        return class.remove(0);
    }
    let all: Vec<_> = class.iter().map(|case| case.value.fields()).collect();
    let last = class.len() - 1;
    let field = |index: usize| {
        let arms = class[..last].iter().zip(&all).map(|(case, fields)| (case.guard.clone(), fields[index].1.clone()));
        Scalar::case(arms, all[last][index].1.clone())
    };
    let fields: Vec<Scalar> = (0..all[0].len()).map(field).collect();
    let values: Vec<&Value> = class.iter().map(|case| &case.value).collect();
    Case { guard: Scalar::any(class.iter().map(|case| case.guard.clone())), value: Value::blend(&values, &fields) }
}

/// What an operation gives for operands of known types: a value, or an error that is certain.
pub(super) type Outcome<T> = Result<T, Diagnostic>;

impl Lowerer<'_> {
    /// The sequence whose rows have the outcome of the one guard that holds.
    pub(super) fn settle(&self, mut rows: super::rows::Rows, outcomes: Vec<(Scalar, Outcome<Item>)>) -> Seq {
        let mut cases = Vec::new();
        for (guard, outcome) in outcomes {
            match outcome {
                Ok(item) => cases.extend(item.under(&guard)),
                Err(error) => rows = self.forbid(rows, guard, error),
            }
        }
        Seq::new(rows, Item::new(cases))
    }

    pub(super) fn map_values(&self, seq: Seq, mut change: impl FnMut(&Value) -> Outcome<Item>) -> Seq {
        let outcomes = seq.item.cases.iter().map(|case| (case.guard.clone(), change(&case.value))).collect();
        self.settle(seq.rows, outcomes)
    }

    /// Changes each item of a sequence of atomic values.
    pub(super) fn map_atoms(&self, seq: Seq, mut change: impl FnMut(&Atom) -> Outcome<Atom>) -> Seq {
        self.map_values(self.atomise(seq), |value| {
            Ok(value.as_atom().map(&mut change).transpose()?.map(Item::from).unwrap_or_default())
        })
    }

    /// An item for each pair of items.
    pub(super) fn zip_values(
        &self,
        left: Seq,
        right: Seq,
        mut change: impl FnMut(&Value, &Value) -> Outcome<Item>,
    ) -> Seq {
        let mut outcomes = Vec::new();
        for a in &left.item.cases {
            for b in &right.item.cases {
                outcomes.push((a.guard.clone().and(b.guard.clone()), change(&a.value, &b.value)));
            }
        }
        self.settle(left.rows.then(right.rows), outcomes)
    }

    pub(super) fn zip_atoms(
        &self,
        left: Seq,
        right: Seq,
        mut change: impl FnMut(&Atom, &Atom) -> Outcome<Atom>,
    ) -> Seq {
        self.zip_values(self.atomise(left), self.atomise(right), |a, b| match a.as_atom().zip(b.as_atom()) {
            Some((a, b)) => change(a, b).map(Item::from),
            None => Ok(Item::default()),
        })
    }

    /// The same sequence with its atomic values in columns, so that they can be read again at no cost.
    pub(super) fn pinned(&self, seq: Seq, name: &str) -> Seq {
        let (mut rows, mut cases) = (seq.rows, seq.item.cases);
        for case in &mut cases {
            (rows, case.guard) = self.pin(rows, "is_case", case.guard.clone());
            if let Value::Atom(atom) = &mut case.value
                && !atom.value.is_simple()
            {
                let guarded = case.guard.clone().choose(atom.value.clone(), Scalar::null(atom.value.sql_type()));
                (rows, atom.value) = self.pin(rows, name, guarded);
            }
        }
        Seq::new(rows, Item { cases })
    }
}
