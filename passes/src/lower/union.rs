//! Brings the rows of several relations into one set of columns.

use std::collections::BTreeMap;

use xqc_ir::ra::{Col, Constant, Rel, RelKind, Scalar, SortKey, SqlType};
use xqc_ir::value::Occurs;

use super::Lowerer;
use super::item::{Case, Item, Value};
use super::rows::{Rows, Seq};

/// The branches of a union, and the columns that each is to be given.
pub(super) struct Stack<'a> {
    lowerer: &'a Lowerer<'a>,
    branches: Vec<Rel>,
    columns: Vec<(Col, Vec<Option<Scalar>>)>,
}

impl<'a> Stack<'a> {
    pub fn new(lowerer: &'a Lowerer<'a>, branches: Vec<Rel>) -> Self {
        Stack { lowerer, branches, columns: Vec::new() }
    }

    /// A scalar of the union that has the given value in each branch, and any value in a branch that gives none.
    pub fn field(&mut self, name: &str, values: Vec<Option<Scalar>>) -> Scalar {
        let given = || values.iter().flatten();
        let first = given().next().cloned().unwrap_or(Scalar::null(SqlType::Integer));
        if given().all(|value| *value == first) && (first.is_constant() || given().count() == values.len()) {
            return first;
        }
        if let Some((column, _)) = self.columns.iter().find(|(_, known)| *known == values) {
            return column.into();
        }
        let column = match given().all(|value| self.lowerer.is_counter(value)) {
            true => self.lowerer.counter(name),
            false => self.lowerer.column(name, first.sql_type(), given().any(Scalar::nullable)),
        };
        self.columns.push((column.clone(), values));
        Scalar::from(&column)
    }

    /// The fields of tuples of one shape, one tuple for each branch.
    pub fn tuple(&mut self, tuples: &[Option<Vec<(&str, Scalar)>>]) -> Vec<Scalar> {
        let Some(first) = tuples.iter().flatten().next() else { return Vec::new() };
        let values = |index: usize| tuples.iter().map(|tuple| Some(tuple.as_ref()?[index].1.clone())).collect();
        first.iter().enumerate().map(|(index, (name, _))| self.field(name, values(index))).collect()
    }

    /// The item that is each branch's own.
    pub fn item(&mut self, items: &[&Item]) -> Item {
        let items: Vec<Item> = items.iter().map(|item| Item::new(item.cases().to_vec())).collect();
        let mut classes: Vec<&Value> = Vec::new();
        for value in items.iter().flat_map(Item::values) {
            if !classes.iter().any(|class| class.is_like(value)) {
                classes.push(value);
            }
        }
        let number = |value: &Value| classes.iter().position(|class| class.is_like(value)).unwrap_or(0) as i64;
        let numbers = items.iter().map(|item| item.fold(SqlType::Integer, |value| Scalar::integer(number(value))));
        let class_number = self.field("type", numbers.map(|n| Some(n).filter(|n| !n.is_null_constant())).collect());
        let cases = classes.iter().map(|class| {
            let members: Vec<Option<&Case>> =
                items.iter().map(|item| item.cases().iter().find(|case| case.value.is_like(class))).collect();
            let fields = self.tuple(&members.iter().map(|case| case.map(guarded_fields)).collect::<Vec<_>>());
            let values: Vec<&Value> = members.iter().flatten().map(|case| &case.value).collect();
            Case {
                guard: class_number.clone().equals(Scalar::integer(number(class))),
                value: Value::blend(&values, &fields),
            }
        });
        Item::apart(cases.collect())
    }

    /// The order that takes the branches in turn, and each in its own order.
    pub fn order(&mut self, orders: &[&[SortKey]]) -> Vec<SortKey> {
        let mut slots: BTreeMap<(usize, SqlType, bool), Vec<Option<Scalar>>> = BTreeMap::new();
        for (branch, order) in orders.iter().enumerate() {
            for (rank, key) in order.iter().enumerate() {
                let slot =
                    slots.entry((rank, key.value.sql_type(), key.descending)).or_insert(vec![None; orders.len()]);
                slot[branch] = Some(key.value.clone());
            }
        }
        let part = self.field("part", (1..=orders.len()).map(|n| Some(Scalar::integer(n as i64))).collect());
        let keys =
            slots.into_iter().map(|((.., descending), values)| SortKey { value: self.field("k", values), descending });
        [SortKey::ascending(part)].into_iter().chain(keys).filter(|key| !key.value.is_constant()).collect()
    }

    pub fn into_branches(self) -> Vec<Rel> {
        let with_columns = |(index, branch): (usize, Rel)| {
            let values = self.columns.iter().filter_map(|(column, values)| Some((column, values[index].clone()?)));
            values.fold(branch, |branch, (column, value)| branch.extend(column, value))
        };
        self.branches.iter().cloned().enumerate().map(with_columns).collect()
    }

    pub fn into_rel(self) -> Rel {
        self.as_values().unwrap_or_else(|| Rel::union(self.into_branches()))
    }

    /// The union as a list of constant rows, if it is one.
    fn as_values(&self) -> Option<Rel> {
        if self.columns.is_empty() || !self.branches.iter().all(Rel::is_unit) {
            return None;
        }
        let cell = |column: &Col, value: &Option<Scalar>| match value {
            Some(Scalar::Constant(constant)) => Some(constant.clone()),
            Some(_) => None,
            None => Some(Constant::Null(column.sql_type)),
        };
        let row = |index: usize| self.columns.iter().map(|(column, values)| cell(column, &values[index])).collect();
        let rows = (0..self.branches.len()).map(row).collect::<Option<Vec<Vec<Constant>>>>()?;
        Some(Rel::new(RelKind::Values(self.columns.iter().map(|(column, _)| column.clone()).collect(), rows)))
    }
}

/// The fields of a case, safe to compute in a row where another case holds.
fn guarded_fields(case: &Case) -> Vec<(&'static str, Scalar)> {
    let guarded = |value: Scalar| match value.may_raise() {
        true => case.guard.clone().choose(value.clone(), Scalar::null(value.sql_type())),
        false => value,
    };
    case.value.fields().into_iter().map(|(name, value)| (name, guarded(value))).collect()
}

impl Lowerer<'_> {
    /// The rows of each part in turn. `fill` adds what they hold, and sees the parts that are not empty.
    pub(super) fn stack<P, T>(&self, parts: Vec<(Rows, P)>, fill: impl FnOnce(&mut Stack, &[P]) -> T) -> (Rows, T) {
        let (rows, payloads): (Vec<Rows>, Vec<P>) = parts.into_iter().filter(|(rows, _)| !rows.is_empty()).unzip();
        let mut stack = Stack::new(self, rows.iter().map(|rows| rows.rel.clone()).collect());
        let order = stack.order(&rows.iter().map(Rows::sort_keys).collect::<Vec<_>>());
        let filled = fill(&mut stack, &payloads);
        let occurs = Occurs {
            required: rows.iter().any(|rows| rows.occurs.required),
            repeats: rows.len() > 1 || rows.iter().any(|rows| rows.occurs.repeats),
        };
        (Rows { rel: stack.into_rel(), order, occurs }, filled)
    }

    /// The items of each part in turn.
    pub(super) fn concat(&self, mut parts: Vec<Seq>) -> Seq {
        parts.retain(|part| !part.rows.is_empty());
        if parts.len() <= 1 {
            return parts.pop().unwrap_or_else(Seq::empty);
        }
        let parts = parts.into_iter().map(|part| (part.rows, part.item)).collect();
        let (rows, item) = self.stack(parts, |stack, items| stack.item(&items.iter().collect::<Vec<_>>()));
        Seq::new(rows, item)
    }

    /// The items of whichever part has any: no two have.
    pub(super) fn either(&self, parts: Vec<Seq>) -> Seq {
        let repeats = parts.iter().any(|part| part.rows.occurs.repeats);
        self.concat(parts).map_rows(|rows| Rows { occurs: Occurs { repeats, ..rows.occurs }, ..rows })
    }

    /// The same rows, fit to be read by several branches of a union.
    pub(super) fn reusable(&self, rows: Rows, label: &str) -> Rows {
        if rows.is_correlated() || rows.rel.is_trivial() || rows.rel.reads_loop() {
            rows
        } else {
            rows.with_rel(rows.rel.clone().shared(label))
        }
    }
}
