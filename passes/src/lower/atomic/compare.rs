//! Value comparisons and general comparisons.

use xqc_ir::function::Comparison;
use xqc_ir::ra::{Op, RelKind, Scalar, SqlType, Subquery};
use xqc_ir::value::AtomicType;

use super::widen;
use crate::lower::Lowerer;
use crate::lower::item::{Atom, Item, Outcome, sql_type};
use crate::lower::rows::{Rows, Seq};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lower) enum Comparing {
    /// Untyped text takes the type of the other operand.
    General,
    /// Untyped text is a string.
    Values,
}

/// Types whose values can be compared with each other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::lower) enum Family {
    Text,
    Number,
    Boolean,
    Date,
}

impl Family {
    pub fn of(atomic_type: AtomicType) -> Family {
        match atomic_type {
            AtomicType::Untyped | AtomicType::String => Family::Text,
            AtomicType::Integer | AtomicType::Decimal | AtomicType::Double => Family::Number,
            AtomicType::Boolean => Family::Boolean,
            AtomicType::Date => Family::Date,
        }
    }

    pub fn all_of(item: &Item) -> Vec<Family> {
        let mut families: Vec<Family> = item.atoms().map(|atom| Family::of(atom.atomic_type)).collect();
        families.sort();
        families.dedup();
        families
    }
}

impl Lowerer<'_> {
    /// The operands, as scalars of one type that compare as the values do.
    pub(in crate::lower) fn comparable(
        &self,
        left: &Atom,
        right: &Atom,
        comparing: Comparing,
    ) -> Outcome<(Scalar, Scalar)> {
        let adapt = |atom: &Atom, other: &Atom| match (atom.atomic_type, Family::of(other.atomic_type), comparing) {
            (AtomicType::Untyped, Family::Number, Comparing::General) => self.cast(atom, AtomicType::Double),
            (AtomicType::Untyped, _, Comparing::General) => self.cast(atom, other.atomic_type),
            _ => Ok(atom.clone()),
        };
        let (left, right) = (adapt(left, right)?, adapt(right, left)?);
        let (family, wide) = (Family::of(left.atomic_type), sql_type(left.atomic_type.max(right.atomic_type)));
        if family != Family::of(right.atomic_type) {
            let message =
                format!("an xs:{} cannot be compared with an xs:{}", left.atomic_type.word(), right.atomic_type.word());
            return Err(self.fault("XPTY0004", message));
        }
        let compared = |value: Scalar| match family {
            Family::Text => value,
            Family::Number => widen(value, wide),
            Family::Boolean => value.choose(Scalar::integer(1), Scalar::integer(0)),
            Family::Date => value.apply(Op::DateKey),
        };
        Ok((compared(left.value), compared(right.value)))
    }

    pub(in crate::lower) fn compare_scalars(&self, left: Scalar, comparison: Comparison, right: Scalar) -> Scalar {
        match (self.whole(&left), self.whole(&right)) {
            (Some(left), Some(right)) => left.compare(comparison, right),
            // NaN differs from everything.
            _ if comparison == Comparison::Ne && left.sql_type() == SqlType::Double => left.equals(right).negated(),
            _ => left.compare(comparison, right),
        }
    }

    pub(in crate::lower) fn compare_atoms(
        &self,
        left: &Atom,
        comparison: Comparison,
        right: &Atom,
        comparing: Comparing,
    ) -> Outcome<Scalar> {
        let (left, right) = self.comparable(left, right, comparing)?;
        Ok(self.compare_scalars(left, comparison, right))
    }

    /// A boolean for each pair of values.
    pub(in crate::lower) fn compare_all(
        &self,
        left: Seq,
        comparison: Comparison,
        right: Seq,
        comparing: Comparing,
    ) -> Seq {
        self.zip_atoms(left, right, |a, b| {
            Ok(Atom::new(AtomicType::Boolean, self.compare_atoms(a, comparison, b, comparing)?))
        })
    }

    /// Whether the comparison holds for some pair of values.
    pub(in crate::lower) fn any_pair(
        &self,
        left: Seq,
        comparison: Comparison,
        right: Seq,
        comparing: Comparing,
    ) -> Scalar {
        let against_set = (self.against_set(&left, comparison, &right, comparing))
            .or_else(|| self.against_set(&right, comparison.flipped(), &left, comparing));
        against_set.unwrap_or_else(|| self.effective_any(self.compare_all(left, comparison, right, comparing)))
    }

    fn effective_any(&self, booleans: Seq) -> Scalar {
        let holds = booleans.item.fold_atoms(SqlType::Boolean, |atom| atom.value.clone());
        booleans.rows.select(holds).exists()
    }

    /// Compares with a set that is the same in every iteration: by membership, or with its one extreme value.
    fn against_set(&self, probes: &Seq, comparison: Comparison, set: &Seq, comparing: Comparing) -> Option<Scalar> {
        if !set.rows.occurs.repeats || set.rows.is_correlated() || comparison == Comparison::Ne {
            return None;
        }
        let (probe, member) = self.comparable(probes.item.as_atom()?, set.item.as_atom()?, comparing).ok()?;
        if !member.free().iter().all(|column| set.rows.rel.columns().contains(column)) {
            return None;
        }
        let holds = match (comparison, listed(&set.rows, &member)) {
            (Comparison::Eq, Some(members)) => probe.among(members),
            (Comparison::Eq, None) => Subquery::In(probe, set.rows.rel.clone(), member).into(),
            _ => probe.compare(comparison, self.extreme(&set.rows, member, comparison.flipped())),
        };
        Some(probes.rows.clone().select(holds).exists())
    }
}

/// The values of a column of constants.
fn listed(rows: &Rows, value: &Scalar) -> Option<Vec<Scalar>> {
    let RelKind::Values(columns, rows) = rows.rel.kind() else { return None };
    let index = columns.iter().position(|column| Some(column) == value.as_column())?;
    Some(rows.iter().map(|row| Scalar::Constant(row[index].clone())).collect())
}
