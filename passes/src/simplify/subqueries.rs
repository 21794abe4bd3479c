//! Plainer subqueries: one that reads no table is a scalar, and one that asks for existence needs no order.

use std::collections::HashMap;
use std::sync::Arc;

use xqc_ir::ra::{JoinKind, Rel, RelKind, Scalar, SqlType, Subquery};

use super::Rewriter;

#[derive(Default)]
pub(super) struct Plainer {
    done: HashMap<Rel, Rel>,
}

impl Rewriter for Plainer {
    fn done(&mut self) -> &mut HashMap<Rel, Rel> {
        &mut self.done
    }

    fn change(&mut self, rel: &Rel) -> Rel {
        let rel = self.operator(rel);
        match rel.kind() {
            RelKind::Group { input, keys, aggregates } if aggregates.is_empty() => as_set(input).distinct(keys.clone()),
            _ => rel,
        }
    }

    fn scalar(&mut self, scalar: &Scalar) -> Scalar {
        let scalar = self.form(scalar);
        let Scalar::Query(query) = &scalar else { return scalar };
        match &**query {
            Subquery::Exists(rel) => exists(rel, Scalar::TRUE),
            Subquery::In(probe, rel, value) => Subquery::In(probe.clone(), as_set(rel), value.clone()).into(),
            Subquery::Value(rel, value) => value_in(rel, value.clone()),
            Subquery::Fold(..) => scalar,
        }
    }
}

/// A relation with the same rows, though it may have some more than once.
fn as_set(rel: &Rel) -> Rel {
    match rel.kind() {
        RelKind::Group { input, aggregates, .. } if aggregates.is_empty() => input.clone(),
        RelKind::Select(input, _) | RelKind::Extend(input, ..) => {
            let set = as_set(input);
            if set == *input { rel.clone() } else { rel.rebuild(vec![set], &mut Scalar::clone) }
        }
        _ => rel.clone(),
    }
}

/// Whether the condition holds in some row.
fn exists(rel: &Rel, condition: Scalar) -> Scalar {
    match rel.kind() {
        RelKind::Select(input, first) => exists(input, first.clone().and(condition)),
        RelKind::Extend(input, column, value) => exists(input, with(column, value, condition)),
        RelKind::Group { input, aggregates, .. }
            if aggregates.iter().all(|(column, _)| !condition.free().contains(column)) && !rel.may_raise() =>
        {
            exists(input, condition)
        }
        RelKind::Window(input, column, _) if !condition.free().contains(column) => exists(input, condition),
        RelKind::Limit { input, skip: 0, .. } if condition == Scalar::TRUE => exists(input, condition),
        RelKind::Limit { input, skip, .. } if condition == Scalar::TRUE && !input.free().is_empty() => {
            Scalar::exists(input.clone().limit(Vec::new(), *skip, 1))
        }
        RelKind::Union(branches) if condition == Scalar::TRUE && !rel.free().is_empty() => {
            Scalar::any(branches.iter().map(|branch| exists(branch, Scalar::TRUE)))
        }
        RelKind::Lateral { left, right, .. } if !right.is_flat() || right.is_tableless() || left.is_tableless() => {
            exists(left, exists(right, condition))
        }
        _ => Scalar::exists(rel.clone().select(condition)),
    }
}

/// The value in the only row, or NULL if there is none.
fn value_in(rel: &Rel, value: Scalar) -> Scalar {
    match rel.kind() {
        RelKind::Select(input, condition) if input.is_tableless() => {
            let absent =
                if value.sql_type() == SqlType::Boolean { Scalar::FALSE } else { Scalar::null(value.sql_type()) };
            value_in(input, condition.clone().choose(value, absent))
        }
        RelKind::Extend(input, column, extension) => value_in(input, with(column, extension, value)),
        RelKind::Lateral { left, right, .. } if left.is_tableless() => value_in(left, value_in(right, value)),
        RelKind::Join { kind: JoinKind::Inner, left, right, on } if left.is_tableless() => {
            value_in(left, value_in(&right.clone().select(on.clone()), value))
        }
        _ => value.in_row_of(rel.clone()),
    }
}

fn with(column: &xqc_ir::ra::Col, value: &Scalar, body: Scalar) -> Scalar {
    match body.as_column() {
        Some(only) if only == column => value.clone(),
        _ if body.free().contains(column) => Scalar::Let(Arc::new((column.clone(), value.clone(), body))),
        _ => body,
    }
}
