//! Questions about the shape of a relation, and the small rewrites that several passes need.

use std::collections::HashSet;

use super::{Col, JoinKind, Op, Rel, RelKind, Scalar, SqlType};
use crate::function::Comparison;

impl Rel {
    /// Whether it reads no table, and so has at most one row.
    pub fn is_tableless(&self) -> bool {
        match self.kind() {
            RelKind::Unit => true,
            RelKind::Select(input, _) | RelKind::Extend(input, ..) => input.is_tableless(),
            RelKind::Lateral { left, right, .. } | RelKind::Join { kind: JoinKind::Inner, left, right, .. } => {
                left.is_tableless() && right.is_tableless()
            }
            _ => false,
        }
    }

    /// Whether writing it again costs no more than reading a stored copy.
    pub fn is_trivial(&self) -> bool {
        match self.kind() {
            RelKind::Unit | RelKind::Values(..) | RelKind::Scan { .. } | RelKind::Shared(..) | RelKind::Loop(_) => true,
            RelKind::Select(input, scalar) | RelKind::Extend(input, _, scalar) => {
                !scalar.has_subquery() && input.is_trivial()
            }
            RelKind::Project(input, _) => input.is_trivial(),
            _ => false,
        }
    }

    /// Whether it only selects rows of one table, by whatever conditions.
    pub fn is_one_scan(&self) -> bool {
        match self.kind() {
            RelKind::Select(input, _) | RelKind::Extend(input, ..) | RelKind::Project(input, _) => input.is_one_scan(),
            kind => matches!(kind, RelKind::Scan { .. }),
        }
    }

    /// Whether it is one block of joins and conditions, over inputs that stand on their own.
    pub fn is_flat(&self) -> bool {
        match self.kind() {
            RelKind::Select(input, _) | RelKind::Extend(input, ..) => input.is_flat(),
            RelKind::Lateral { left, right, .. } | RelKind::Join { left, right, .. } => {
                left.is_flat() && right.is_flat()
            }
            RelKind::Loop(_) => true,
            _ => self.free().is_empty() && !self.reads_loop(),
        }
    }

    /// Whether it reads the rows of a fixpoint that it is a step of.
    pub fn reads_loop(&self) -> bool {
        match self.kind() {
            RelKind::Loop(_) => true,
            RelKind::Fix(fix) => fix.seed.reads_loop(),
            RelKind::Shared(..) => false,
            kind => kind.inputs().into_iter().any(Rel::reads_loop),
        }
    }

    /// Whether any operator passes the test, those of subqueries included.
    pub fn any(&self, test: impl Fn(&Rel) -> bool) -> bool {
        let mut found = false;
        self.visit(&mut HashSet::new(), &mut |rel| found |= test(rel));
        found
    }

    /// Whether it reads a column of the other relation.
    pub fn reads(&self, other: &Rel) -> bool {
        self.free().iter().any(|column| other.columns().contains(column))
    }

    /// These values as its only columns.
    pub fn renamed(self, values: Vec<(Col, Scalar)>) -> Rel {
        let columns = values.iter().map(|(column, _)| column.clone()).collect();
        values.into_iter().fold(self, |rel, (column, value)| rel.extend(&column, value)).project(columns)
    }

    fn without_errors(&self) -> Rel {
        if !self.may_raise() {
            return self.clone();
        }
        self.rebuild(self.kind().inputs().into_iter().map(Rel::without_errors).collect(), &mut Scalar::without_errors)
    }
}

impl Scalar {
    pub fn has_subquery(&self) -> bool {
        matches!(self, Scalar::Query(_)) || self.parts().into_iter().any(Scalar::has_subquery)
    }

    /// The same scalar, with NULL where it would raise an error.
    pub fn without_errors(&self) -> Scalar {
        match self {
            Scalar::Raise(_, sql_type) => Scalar::null(*sql_type),
            _ if !self.may_raise() => self.clone(),
            Scalar::Query(query) => self.rebuild(Some(query.rel().without_errors()), &mut Scalar::without_errors),
            _ => self.rebuild(None, &mut Scalar::without_errors),
        }
    }

    /// A condition that always holds, but only once this scalar has been evaluated.
    pub fn evaluated(self) -> Scalar {
        let test = if self.sql_type() == SqlType::Boolean { self } else { self.apply(Op::IsNull) };
        test.choose(Scalar::integer(1), Scalar::integer(2)).compare(Comparison::Gt, Scalar::integer(0))
    }
}
