//! Functions over all the atomic values of a sequence.

use xqc_ir::function::{Arithmetic, Comparison};
use xqc_ir::ra::{Aggregate, Col, Frame, Op, Rel, RelKind, Scalar, SortKey, SqlType, Subquery};
use xqc_ir::value::{AtomicType, Occurs};

use super::Lowerer;
use super::atomic::{Comparing, Family, widen};
use super::item::{Atom, Case, Item, sql_type};
use super::rows::{Rows, Seq};

/// Aggregates of one relation, gathered before they are computed together.
struct Totals<'a> {
    lowerer: &'a Lowerer<'a>,
    aggregates: Vec<(Col, Aggregate)>,
}

impl Totals<'_> {
    fn add(&mut self, name: &str, aggregate: Aggregate) -> Scalar {
        if let Some((column, _)) = self.aggregates.iter().find(|(_, known)| *known == aggregate) {
            return column.into();
        }
        let column = self.lowerer.aggregate_column(name, &aggregate);
        self.aggregates.push((column.clone(), aggregate));
        Scalar::from(&column)
    }

    fn rows(&mut self) -> Scalar {
        self.add("n", Aggregate::Rows)
    }

    /// An aggregate of numbers. It is NaN if one of them is, where SQL would skip the NULL.
    fn of_numbers(&mut self, name: &str, aggregate: fn(Scalar) -> Aggregate, value: Scalar) -> Scalar {
        let total = self.add(name, aggregate(value.clone()));
        if value.sql_type() != SqlType::Double || !value.nullable() {
            return total;
        }
        let all_numbers = self.add("numbers", Aggregate::Count(value)).equals(self.rows());
        all_numbers.choose(total, Scalar::null(SqlType::Double))
    }

    /// An aggregate in the widest numeric type that the items turn out to have.
    fn promoted(&mut self, item: &Item, name: &str, aggregate: fn(Scalar) -> Aggregate) -> Item {
        let mut types: Vec<AtomicType> = item.atoms().map(|atom| atom.atomic_type).collect();
        types.sort();
        let rank = |atomic_type: AtomicType| Scalar::integer(atomic_type as i64);
        let mut cases = Vec::new();
        for &widest in &types {
            let wide = sql_type(widest);
            let as_wide = |atom: &Atom| {
                if atom.atomic_type <= widest { widen(atom.value.clone(), wide) } else { Scalar::null(wide) }
            };
            let value = Atom::new(widest, self.of_numbers(name, aggregate, item.fold_atoms(wide, as_wide))).into();
            let guard = match types.len() {
                1 => Scalar::TRUE,
                _ => self
                    .add("widest", Aggregate::Max(item.fold_atoms(SqlType::Integer, |atom| rank(atom.atomic_type))))
                    .equals(rank(widest)),
            };
            cases.push(Case { guard, value });
        }
        Item::apart(cases)
    }

    /// The one row of totals, or none if there were no rows.
    fn into_seq(self, rows: &Rows, item: Item) -> Seq {
        Seq::new(Rows::at_most_one(rows.rel.clone().group(Vec::new(), self.aggregates), rows.occurs.required), item)
    }

    fn into_scalar(self, rel: &Rel, value: Scalar) -> Scalar {
        Subquery::Fold(rel.clone(), self.aggregates, value).into()
    }
}

impl Lowerer<'_> {
    fn totals(&self) -> Totals<'_> {
        Totals { lowerer: self, aggregates: Vec::new() }
    }

    fn numbers(&self, seq: Seq, function: &str) -> Seq {
        self.map_atoms(seq, |atom| {
            let error =
                |_| self.fault("FORG0006", format!("{function}() needs numbers, not xs:{}", atom.atomic_type.word()));
            self.numeric(atom).map_err(error)
        })
    }

    pub(super) fn sum(&self, seq: Seq, zero: Seq) -> Seq {
        let seq = self.numbers(seq, "sum");
        if seq.rows.is_empty() {
            return zero;
        }
        if !seq.rows.occurs.repeats {
            return self.or_if_empty(seq.clone(), &seq.rows, zero);
        }
        let (pinned, mut totals) = (self.pinned(seq, "number"), self.totals());
        let sum = totals.promoted(&pinned.item, "total", Aggregate::Sum);
        let (rows, plain_zero) = (&pinned.rows, zero.item.as_atom().filter(|_| zero.rows.rel.is_unit()));
        let (Some(sum), Some(zero)) = (sum.as_atom(), plain_zero) else {
            return self.or_if_empty(totals.into_seq(rows, sum), rows, zero);
        };
        if rows.occurs.required || sum.atomic_type == zero.atomic_type {
            let none = if rows.occurs.required { Scalar::FALSE } else { totals.rows().equals(Scalar::integer(0)) };
            let total = totals.into_scalar(&rows.rel, none.choose(zero.value.clone(), sum.value.clone()));
            return Seq::atom(sum.atomic_type, total);
        }
        let (row, total) = self.add_column(Rows::one(), "total", totals.into_scalar(&rows.rel, sum.value.clone()));
        let may_be_nan = if sum.atomic_type == AtomicType::Double { rows.exists() } else { Scalar::FALSE };
        let some = total.clone().is_not_null().or(may_be_nan);
        let cases = [(some.clone(), Atom::new(sum.atomic_type, total)), (some.negated(), zero.clone())];
        Seq::new(row, Item::new(cases.map(|(guard, atom)| Case { guard, value: atom.into() })))
    }

    /// The one result of some rows, or the default if there are none.
    fn or_if_empty(&self, result: Seq, rows: &Rows, default: Seq) -> Seq {
        let occurs = Occurs { required: default.rows.occurs.required, repeats: false };
        let default = default.after(Rows::one().select(rows.exists().negated()));
        self.either(vec![result, default]).map_rows(|rows| Rows { occurs, ..rows })
    }

    pub(super) fn average(&self, seq: Seq) -> Seq {
        let exact = |atom: &Atom| {
            if atom.atomic_type == AtomicType::Integer {
                self.cast(atom, AtomicType::Decimal)
            } else {
                Ok(atom.clone())
            }
        };
        let seq = self.map_atoms(self.numbers(seq, "avg"), exact);
        if !seq.rows.occurs.repeats {
            return seq;
        }
        let (seq, mut totals) = (self.pinned(seq, "number"), self.totals());
        let (sum, count) = (totals.promoted(&seq.item, "total", Aggregate::Sum), totals.rows());
        self.map_atoms(totals.into_seq(&seq.rows, sum), |sum| {
            let count = widen(count.clone(), sum.value.sql_type());
            Ok(Atom::new(sum.atomic_type, sum.value.clone().arithmetic(Arithmetic::Divide, count)))
        })
    }

    pub(super) fn least_or_greatest(&self, seq: Seq, greatest: bool) -> Seq {
        let seq = self.map_atoms(seq, |atom| {
            if atom.atomic_type == AtomicType::Untyped { self.numeric(atom) } else { Ok(atom.clone()) }
        });
        if !seq.rows.occurs.repeats {
            return seq;
        }
        let Seq { mut rows, item } = self.pinned(seq, "value");
        let families = Family::all_of(&item);
        if families.len() > 1 {
            let family = item.fold_atoms(SqlType::Integer, |atom| Scalar::integer(Family::of(atom.atomic_type) as i64));
            rows = self.one_family(rows, family, "FORG0006");
        }
        let seq = Seq::new(if families.len() > 1 { self.reusable(rows, "values") } else { rows }, item);
        let aggregate = if greatest { Aggregate::Max } else { Aggregate::Min };
        let name = if greatest { "greatest" } else { "least" };
        let in_family = |family: Family| {
            let seq = seq.only(|value| value.as_atom().is_some_and(|atom| Family::of(atom.atomic_type) == family));
            if matches!(family, Family::Number | Family::Text) {
                let mut totals = self.totals();
                let item = totals.promoted(&seq.item, name, aggregate);
                return totals.into_seq(&seq.rows, item);
            }
            let keys = self.family_values(&seq.item).into_iter().map(|value| SortKey { value, descending: greatest });
            seq.map_rows(|rows| Rows { order: keys.chain(rows.order).collect(), ..rows }.first())
        };
        match families.len() {
            0 => seq,
            _ => self.either(families.into_iter().map(in_family).collect()),
        }
    }

    /// The rows, or an error if the number of the family differs between two of them.
    pub(super) fn one_family(&self, rows: Rows, family: Scalar, code: &str) -> Rows {
        let (rows, least) = self.over(rows, "first_family", Aggregate::Min(family.clone()), Frame::Whole);
        let (rows, greatest) = self.over(rows, "last_family", Aggregate::Max(family), Frame::Whole);
        self.forbid(
            rows,
            least.compare(Comparison::Ne, greatest),
            self.fault(code, "these values are of types that cannot be compared"),
        )
    }

    pub(super) fn distinct_values(&self, seq: Seq) -> Seq {
        if !seq.rows.occurs.repeats {
            return seq;
        }
        if let (Some(atom), [first]) = (seq.item.as_atom(), &seq.rows.order[..])
            && matches!(atom.atomic_type, AtomicType::Untyped | AtomicType::String | AtomicType::Integer)
        {
            let (value, place) = (self.column_for("value", &atom.value), self.column_for("first", &first.value));
            let earliest = if first.descending { Aggregate::Max } else { Aggregate::Min }(first.value.clone());
            let rel = seq
                .rows
                .rel
                .extend(&value, atom.value.clone())
                .group(vec![value.clone()], vec![(place.clone(), earliest)]);
            let order = vec![SortKey { value: Scalar::from(&place), ..first.clone() }];
            return Seq::new(
                Rows { rel, order, occurs: seq.rows.occurs },
                Atom::new(atom.atomic_type, Scalar::from(&value)).into(),
            );
        }
        let seq = self.pinned(seq, "value");
        let keys = self.family_values(&seq.item);
        seq.map_rows(|rows| self.first_of_each(rows, keys))
    }

    pub(super) fn index_of(&self, seq: Seq, sought: Seq) -> Seq {
        let (rows, position) = self.number(seq.rows, Vec::new());
        let equal =
            |a: &Atom, b: &Atom| self.compare_atoms(a, Comparison::Eq, b, Comparing::Values).unwrap_or(Scalar::FALSE);
        let found =
            seq.item.fold_atoms(SqlType::Boolean, |a| sought.item.fold_atoms(SqlType::Boolean, |b| equal(a, b)));
        Seq::new(rows.then(sought.rows).select(found), Atom::new(AtomicType::Integer, position).into())
    }

    /// The value that passes `value comparison x` if any value of the rows does.
    pub(super) fn extreme(&self, rows: &Rows, value: Scalar, comparison: Comparison) -> Scalar {
        match comparison {
            Comparison::Gt | Comparison::Ge => self.fold(&rows.rel, "greatest", Aggregate::Max(value)),
            _ => self.fold(&rows.rel, "least", Aggregate::Min(value)),
        }
    }

    /// Whether there is a row. If one bound on an integer is all that the rows take from the loop around them, as for
    /// `following`, then only their extreme value counts, and that is found once.
    pub(super) fn has_rows(&self, rows: &Rows) -> Scalar {
        let against_extreme = || {
            let RelKind::Select(input, condition) = rows.rel.kind() else { return None };
            let is_own = |part: &Scalar| part.free().iter().all(|column| input.columns().contains(column));
            let (own, outer): (Vec<Scalar>, Vec<Scalar>) = condition.conjuncts().iter().cloned().partition(is_own);
            let [Scalar::Call(Op::Compare(comparison), operands)] = &outer[..] else { return None };
            let (value, bound) = (&operands[0], &operands[1]);
            let applies = !matches!(comparison, Comparison::Eq | Comparison::Ne)
                && value.sql_type() == SqlType::Integer
                && is_own(value)
                && !bound.reads(input.columns())
                && input.free().is_empty()
                && input.is_one_scan()
                && !rows.rel.may_raise();
            let all = rows.with_rel(input.clone().select(Scalar::all(own)));
            applies.then(|| self.extreme(&all, value.clone(), *comparison).compare(*comparison, bound.clone()))
        };
        against_extreme().unwrap_or_else(|| rows.exists())
    }

    /// For each family that the item can be of, its value as that family compares it, or else NULL.
    pub(super) fn family_values(&self, item: &Item) -> Vec<Scalar> {
        let value_in = |family: Family| {
            let members = || item.atoms().filter(|atom| Family::of(atom.atomic_type) == family);
            let widest = members().map(|atom| sql_type(atom.atomic_type)).max().unwrap_or(SqlType::Text);
            let compared = if matches!(family, Family::Boolean | Family::Date) { SqlType::Integer } else { widest };
            item.fold_atoms(compared, |atom| match Family::of(atom.atomic_type) {
                other if other != family => Scalar::null(compared),
                Family::Text => atom.value.clone(),
                Family::Number => widen(atom.value.clone(), widest),
                Family::Boolean => atom.value.clone().choose(Scalar::integer(1), Scalar::integer(0)),
                Family::Date => atom.value.clone().apply(Op::DateKey),
            })
        };
        Family::all_of(item).into_iter().map(value_in).collect()
    }
}
