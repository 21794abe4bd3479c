//! Sequence types: testing items and lengths against them.

use xqc_ir::diagnostic::Diagnostic;
use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::function::Comparison;
use xqc_ir::path::{Axis, Path, PathKind};
use xqc_ir::ra::{Scalar, SqlType};
use xqc_ir::value::{AtomicType, ItemType, Occurs, SequenceType};

use super::Lowerer;
use super::env::Env;
use super::item::{Item, Value};
use super::rows::{Rows, Seq};

/// Up to this many operators, a relation is counted by writing it again, which needs no window.
const RECOUNT_SIZE: usize = 16;

impl Lowerer<'_> {
    /// A `Check`. Those that paths imply have codes of their own; `before_step` says that a step follows this one.
    pub(super) fn checked(&self, input: &Expr, wanted: &SequenceType, before_step: bool, env: &Env) -> Seq {
        let is_root = |path: &Path| matches!(path.steps().last().map(Path::kind), Some(PathKind::Step(Axis::Root, _)));
        let code = match (input.kind(), &wanted.item) {
            (ExprKind::Context, ItemType::Node(_)) if before_step => "XPTY0020",
            (_, ItemType::Node(_)) if before_step && wanted.occurs == Occurs::ANY => "XPTY0019",
            (ExprKind::Path(_, path), ItemType::Node(_)) if path.branches().iter().any(is_root) => "XPDY0050",
            _ => "XPTY0004",
        };
        self.check(self.expr(input, env), wanted, code)
    }

    /// The items that a step starts from.
    pub(super) fn step_input(&self, input: &Expr, env: &Env) -> Seq {
        match input.kind() {
            ExprKind::Check(items, wanted) => {
                let outer = self.span.replace(input.span());
                let checked = self.checked(items, wanted, true, env);
                self.span.set(outer);
                checked
            }
            _ => self.expr(input, env),
        }
    }

    fn check(&self, seq: Seq, wanted: &SequenceType, code: &str) -> Seq {
        let Seq { mut rows, item } = seq;
        let mut kept = Vec::new();
        for case in item.cases() {
            let matches = self.is_instance(&case.value, &wanted.item);
            let error = format!("{} stands where {} is needed", describe_value(&case.value), describe(&wanted.item));
            rows = self.forbid(rows, case.guard.clone().and(matches.clone().negated()), self.fault(code, error));
            if matches != Scalar::FALSE {
                kept.push(case.clone());
            }
        }
        self.expect(Seq::new(rows, Item::apart(kept)), wanted.occurs, "XPTY0004")
    }

    pub(super) fn convert(&self, seq: Seq, wanted: &SequenceType) -> Seq {
        let target = match wanted.item {
            ItemType::Atomic(target) => target,
            ItemType::Numeric => AtomicType::Double,
            ItemType::AnyAtomic => AtomicType::Untyped,
            _ => return self.check(seq, wanted, "XPTY0004"),
        };
        let promotes = wanted.item == ItemType::Atomic(AtomicType::Double);
        let converted = self.map_atoms(seq, |atom| match atom.atomic_type {
            AtomicType::Untyped => self.cast(atom, target),
            AtomicType::Integer | AtomicType::Decimal if promotes => self.cast(atom, target),
            _ => Ok(atom.clone()),
        });
        self.check(converted, wanted, "XPTY0004")
    }

    pub(super) fn instance_of(&self, seq: Seq, wanted: &SequenceType) -> Scalar {
        let seq = self.forced(seq);
        let matches = seq.item.fold(SqlType::Boolean, |value| self.is_instance(value, &wanted.item));
        let some_other = seq.rows.clone().select(matches.negated()).exists();
        self.breaks(&seq.rows, wanted.occurs).or(some_other).negated()
    }

    /// The sequence, or the error with this code if its length is out of bounds.
    pub(super) fn expect(&self, seq: Seq, wanted: Occurs, code: &str) -> Seq {
        let Seq { mut rows, item } = seq;
        let occurs = Occurs {
            required: rows.occurs.required || wanted.required,
            repeats: rows.occurs.repeats && wanted.repeats,
        };
        let error = self.length_error(wanted, code);
        if rows.occurs.repeats && !wanted.repeats && rows.rel.size() > RECOUNT_SIZE {
            let (sized, size) = self.size(rows);
            rows = self.forbid(sized, size.compare(Comparison::Gt, Scalar::integer(1)), error.clone());
            rows.occurs.repeats = false;
        }
        let checked = self.forbid(Rows::one(), self.breaks(&rows, wanted), error).then(rows);
        Seq::new(Rows { occurs, ..checked }, item)
    }

    /// Whether the number of rows is out of these bounds.
    fn breaks(&self, rows: &Rows, wanted: Occurs) -> Scalar {
        let too_few = wanted.required && !rows.occurs.required;
        match (too_few, rows.occurs.repeats && !wanted.repeats) {
            (false, false) => Scalar::FALSE,
            (true, false) => rows.exists().negated(),
            (false, true) => self.count(rows).compare(Comparison::Gt, Scalar::integer(1)),
            (true, true) => self.count(rows).compare(Comparison::Ne, Scalar::integer(1)),
        }
    }

    fn length_error(&self, wanted: Occurs, code: &str) -> Diagnostic {
        let (needed, help) = match (wanted.required, wanted.repeats) {
            (true, false) => ("exactly one item is needed here", "`(...)[1]` takes the first of several"),
            (true, true) => ("at least one item is needed here", "test for none with `exists(...)` first"),
            _ => ("at most one item is allowed here", "`(...)[1]` takes the first; `for` or `!` takes each in turn"),
        };
        self.fault(code, needed).with_help(help)
    }

    /// The same sequence, whose atomic values raise their errors even if nothing reads them.
    pub(super) fn forced(&self, seq: Seq) -> Seq {
        let mut rows = seq.rows;
        for case in seq.item.cases() {
            if let Some(atom) = case.value.as_atom().filter(|atom| atom.value.may_raise()) {
                let evaluated = case.guard.clone().choose(atom.value.clone().evaluated(), Scalar::TRUE);
                rows.rel = rows.rel.select(evaluated);
            }
        }
        Seq::new(rows, seq.item)
    }

    fn is_instance(&self, value: &Value, wanted: &ItemType) -> Scalar {
        Scalar::boolean(match (value.as_atom().map(|atom| atom.atomic_type), wanted) {
            (None, ItemType::Node(test)) => return self.passes(value, test),
            (_, ItemType::Item) | (Some(_), ItemType::AnyAtomic) => true,
            (Some(found), ItemType::Numeric) => found.is_numeric(),
            (Some(AtomicType::Integer), ItemType::Atomic(AtomicType::Decimal)) => true,
            (Some(found), ItemType::Atomic(wanted)) => found == *wanted,
            _ => false,
        })
    }
}

fn describe_value(value: &Value) -> String {
    value.as_atom().map_or("a node".into(), |atom| format!("an xs:{}", atom.atomic_type.word()))
}

fn describe(wanted: &ItemType) -> String {
    match wanted {
        ItemType::Item => "an item".into(),
        ItemType::Nothing => "the empty sequence".into(),
        ItemType::AnyAtomic => "an atomic value".into(),
        ItemType::Numeric => "a number".into(),
        ItemType::Atomic(atomic_type) => format!("an xs:{}", atomic_type.word()),
        ItemType::Node(test) => match test.kind {
            Some(kind) => format!("{}({})", kind.word(), test.local.as_deref().unwrap_or_default()),
            None => "a node".into(),
        },
    }
}
