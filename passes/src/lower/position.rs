//! Positions: filters that read them, and slices of a sequence.

use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::function::{Arithmetic, Comparison};
use xqc_ir::ra::{Aggregate, Frame, Op, Scalar, SqlType};
use xqc_ir::value::{AtomicType, Occurs};

use super::Lowerer;
use super::atomic::rounded;
use super::env::{Env, Focus};
use super::item::{Atom, Value};
use super::rows::{Rows, Seq};

impl Rows {
    /// `count` rows, after the first `skip`.
    pub fn slice(self, skip: i64, count: i64) -> Rows {
        if count <= 0 || (skip > 0 && !self.occurs.repeats) {
            return self.select(Scalar::FALSE);
        }
        if !self.occurs.repeats {
            return self;
        }
        let rel = self.rel.limit(self.order.clone(), skip as u64, count as u64);
        Rows {
            rel,
            order: self.order,
            occurs: Occurs { required: self.occurs.required && skip == 0, repeats: count > 1 },
        }
    }

    pub fn first(self) -> Rows {
        self.slice(0, 1)
    }
}

impl Lowerer<'_> {
    /// The rows of the input, and the environment in which `body` sees each as its focus.
    pub(super) fn focus_on(&self, input: Seq, body: &Expr, env: &Env) -> (Rows, Env) {
        let (mut rows, mut position, mut last) = (input.rows, Scalar::integer(1), Scalar::integer(1));
        if body.reads(&ExprKind::Position) {
            (rows, position) = self.number(rows, Vec::new());
        }
        if body.reads(&ExprKind::Last) {
            (rows, last) = self.size(rows);
        }
        (rows, env.focused(Focus { item: input.item, position, last }))
    }

    pub(super) fn filter(&self, input: Seq, condition: &Expr, env: &Env) -> Seq {
        if input.rows.is_empty() {
            return input;
        }
        let input = if input.rows.occurs.repeats { self.pinned(input, "item") } else { input };
        if !condition.reads_position() {
            let env = env.at(input.item.clone());
            return input.map_rows(|rows| self.restrict(rows, &[condition], &env));
        }
        let (numbered, env) = self.focus_on(input.clone(), condition, env);
        let holds = self.condition(condition, &env);
        let sliced = env.focus.and_then(|focus| as_slice(&input.rows, &holds, &focus));
        Seq::new(sliced.unwrap_or_else(|| numbered.select(holds)), input.item)
    }

    /// The items from the rounded `start`, up to a rounded `length` of positions.
    pub(super) fn subsequence(&self, input: Seq, start: Scalar, length: Option<Scalar>) -> Seq {
        let (start, length) = (rounded(start), length.map(rounded));
        if let (Some(start), Some(length)) = (start.as_double(), length.as_ref().and_then(Scalar::as_double))
            && start.abs().max(length.abs()) < 1e15
            && !(start + length).is_nan()
        {
            let (first, end) = ((start as i64).max(1), (start + length) as i64);
            return input.map_rows(|rows| rows.slice(first - 1, end - first));
        }
        input.map_rows(|rows| {
            let (rows, position) = self.number(rows, Vec::new());
            let position = super::atomic::widen(position, SqlType::Double);
            let before_end = length.map(|length| {
                self.compare_scalars(
                    position.clone(),
                    Comparison::Lt,
                    start.clone().arithmetic(Arithmetic::Add, length),
                )
            });
            rows.select(self.compare_scalars(position, Comparison::Ge, start).and(before_end.unwrap_or(Scalar::TRUE)))
        })
    }

    pub(super) fn tail(&self, input: Seq) -> Seq {
        input.map_rows(|rows| {
            let (rows, position) = self.number(rows, Vec::new());
            rows.select(position.compare(Comparison::Gt, Scalar::integer(1)))
        })
    }

    /// The effective boolean value; but where a `position` is given, one number is compared with it.
    pub(super) fn effective_boolean(&self, seq: Seq, position: Option<Scalar>) -> Scalar {
        if !seq.item.values().any(Value::is_atom) {
            return seq.rows.exists();
        }
        let (rows, size) = match seq.rows.occurs.repeats {
            true => self.over(seq.rows, "size", Aggregate::Rows, Frame::Whole),
            false => (seq.rows, Scalar::integer(1)),
        };
        let truth = seq.item.fold(SqlType::Boolean, |value| {
            let Some(atom) = value.as_atom() else { return Scalar::TRUE };
            let several = size.clone().compare(Comparison::Gt, Scalar::integer(1));
            let error = self.fault("FORG0006", "a sequence of several values is neither true nor false");
            self.unless(several, error, self.truth(atom, position.as_ref()))
        });
        rows.first().select(truth).exists()
    }

    fn truth(&self, atom: &Atom, position: Option<&Scalar>) -> Scalar {
        match (atom.atomic_type, position) {
            (AtomicType::String | AtomicType::Untyped, _) => {
                atom.value.clone().compare(Comparison::Ne, Scalar::text(""))
            }
            (AtomicType::Date, _) => {
                self.raise(self.fault("FORG0006", "a date is neither true nor false"), SqlType::Boolean)
            }
            (AtomicType::Boolean, _) | (_, None) => self.cast_or_raise(atom, AtomicType::Boolean),
            (_, Some(position)) => {
                let position = super::atomic::widen(position.clone(), atom.value.sql_type());
                self.compare_scalars(position, Comparison::Eq, atom.value.clone())
            }
        }
    }
}

/// The rows that a condition keeps, if it only bounds the position by a constant.
fn as_slice(rows: &Rows, condition: &Scalar, focus: &Focus) -> Option<Rows> {
    let Scalar::Call(Op::Compare(comparison), operands) = condition else { return None };
    let (comparison, bound) = match &operands[..] {
        [position, bound] if *position == focus.position => (*comparison, bound),
        [bound, position] if *position == focus.position => (comparison.flipped(), bound),
        _ => return None,
    };
    if focus.position.is_constant() {
        return None;
    }
    let from_end = match bound.operands_of(Op::Arithmetic(Arithmetic::Subtract)) {
        _ if focus.last.is_constant() => None,
        Some([last, back]) if *last == focus.last => back.as_integer().filter(|back| *back >= 0),
        _ => (*bound == focus.last).then_some(0),
    };
    let rows = rows.clone();
    match (comparison, bound.as_integer().filter(|bound| *bound >= 1), from_end) {
        (Comparison::Eq, Some(bound), _) => Some(rows.slice(bound - 1, 1)),
        (Comparison::Le, Some(bound), _) => Some(rows.slice(0, bound)),
        (Comparison::Lt, Some(bound), _) => Some(rows.slice(0, bound - 1)),
        (Comparison::Eq, _, Some(back)) => Some(rows.reversed().slice(back, 1).reversed()),
        _ => None,
    }
}
