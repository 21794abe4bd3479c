//! Generic traversal of relations and scalars.

use std::collections::HashSet;
use std::sync::Arc;

use super::{Aggregate, Col, Fix, Op, Rel, RelKind, Scalar, SortKey, State, Subquery, Window, WindowFunction};

type Change<'a, T> = &'a mut dyn FnMut(&T) -> T;

impl SortKey {
    pub fn map_all(keys: &[SortKey], change: Change<Scalar>) -> Vec<SortKey> {
        keys.iter().map(|key| SortKey { value: change(&key.value), descending: key.descending }).collect()
    }
}

impl Aggregate {
    pub fn scalars(&self) -> Vec<&Scalar> {
        match self {
            Aggregate::Rows => Vec::new(),
            Aggregate::Count(value) | Aggregate::Sum(value) | Aggregate::Min(value) | Aggregate::Max(value) => {
                vec![value]
            }
            Aggregate::Concat { value, separator, order } => {
                [value, separator].into_iter().chain(order.iter().map(|key| &key.value)).collect()
            }
        }
    }

    pub fn map(&self, change: Change<Scalar>) -> Aggregate {
        match self {
            Aggregate::Rows => Aggregate::Rows,
            Aggregate::Count(value) => Aggregate::Count(change(value)),
            Aggregate::Sum(value) => Aggregate::Sum(change(value)),
            Aggregate::Min(value) => Aggregate::Min(change(value)),
            Aggregate::Max(value) => Aggregate::Max(change(value)),
            Aggregate::Concat { value, separator, order } => Aggregate::Concat {
                value: change(value),
                separator: change(separator),
                order: SortKey::map_all(order, change),
            },
        }
    }

    pub fn map_all(aggregates: &[(Col, Aggregate)], change: Change<Scalar>) -> Vec<(Col, Aggregate)> {
        aggregates.iter().map(|(column, aggregate)| (column.clone(), aggregate.map(change))).collect()
    }
}

impl Window {
    pub fn scalars(&self) -> Vec<&Scalar> {
        let operands = match &self.function {
            WindowFunction::RowNumber => Vec::new(),
            WindowFunction::Lag(value) | WindowFunction::Lead(value) => vec![value],
            WindowFunction::Over(aggregate, _) => aggregate.scalars(),
        };
        operands.into_iter().chain(&self.partition).chain(self.order.iter().map(|key| &key.value)).collect()
    }

    pub fn map(&self, change: Change<Scalar>) -> Window {
        let function = match &self.function {
            WindowFunction::RowNumber => WindowFunction::RowNumber,
            WindowFunction::Lag(value) => WindowFunction::Lag(change(value)),
            WindowFunction::Lead(value) => WindowFunction::Lead(change(value)),
            WindowFunction::Over(aggregate, frame) => WindowFunction::Over(aggregate.map(change), *frame),
        };
        let partition = self.partition.iter().map(&mut *change).collect();
        Window { function, partition, order: SortKey::map_all(&self.order, change) }
    }
}

impl Subquery {
    pub fn rel(&self) -> &Rel {
        match self {
            Subquery::Exists(rel) | Subquery::In(_, rel, _) | Subquery::Value(rel, _) | Subquery::Fold(rel, ..) => rel,
        }
    }
}

impl Scalar {
    /// The scalars directly inside this one, those of a subquery's relation apart.
    pub fn parts(&self) -> Vec<&Scalar> {
        match self {
            Scalar::Column(_) | Scalar::Constant(_) | Scalar::Raise(..) => Vec::new(),
            Scalar::Call(_, operands) => operands.iter().collect(),
            Scalar::Let(binding) => vec![&binding.1, &binding.2],
            Scalar::Query(query) => match &**query {
                Subquery::Exists(_) => Vec::new(),
                Subquery::In(probe, _, value) => vec![probe, value],
                Subquery::Value(_, value) => vec![value],
                Subquery::Fold(_, aggregates, value) => {
                    aggregates.iter().flat_map(|(_, aggregate)| aggregate.scalars()).chain([value]).collect()
                }
            },
        }
    }

    /// The same form over changed parts, and over `rel` if it is a subquery.
    pub fn rebuild(&self, rel: Option<Rel>, change: Change<Scalar>) -> Scalar {
        match self {
            Scalar::Column(_) | Scalar::Constant(_) | Scalar::Raise(..) => self.clone(),
            Scalar::Call(op, operands) => {
                let mut operands: Vec<Scalar> = operands.iter().map(change).collect();
                match op {
                    Op::And => Scalar::all(operands),
                    Op::Or => Scalar::any(operands),
                    Op::Not => operands.remove(0).negated(),
                    Op::Compare(comparison) => operands.remove(0).compare(*comparison, operands.remove(0)),
                    Op::Case => {
                        let arms = operands.chunks_exact(2).map(|arm| (arm[0].clone(), arm[1].clone()));
                        Scalar::case(arms, operands[operands.len() - 1].clone())
                    }
                    _ => Scalar::call(*op, operands),
                }
            }
            Scalar::Let(binding) => Scalar::Let(Arc::new((binding.0.clone(), change(&binding.1), change(&binding.2)))),
            Scalar::Query(query) => {
                let rel = rel.unwrap_or_else(|| query.rel().clone());
                match &**query {
                    Subquery::Exists(_) => Scalar::exists(rel),
                    Subquery::In(probe, _, value) => Subquery::In(change(probe), rel, change(value)).into(),
                    Subquery::Value(_, value) => change(value).in_row_of(rel),
                    Subquery::Fold(_, aggregates, value) => {
                        Subquery::Fold(rel, Aggregate::map_all(aggregates, change), change(value)).into()
                    }
                }
            }
        }
    }

    /// The scalar with the aggregates' values for no rows in place of their columns.
    pub fn over_no_rows(&self, aggregates: &[(Col, Aggregate)]) -> Scalar {
        self.substitute(&|read| {
            let (column, aggregate) = aggregates.iter().find(|(column, _)| column == read)?;
            Some(if aggregate.counts() { Scalar::integer(0) } else { Scalar::null(column.sql_type) })
        })
    }

    /// Replaces the columns that it reads from outside, in subqueries too.
    pub fn substitute(&self, value_of: &dyn Fn(&Col) -> Option<Scalar>) -> Scalar {
        match self {
            Scalar::Column(column) => value_of(column).unwrap_or_else(|| self.clone()),
            Scalar::Query(query) => {
                let rel = query.rel();
                let outer = |column: &Col| if rel.columns().contains(column) { None } else { value_of(column) };
                match &**query {
                    Subquery::In(probe, _, value) => {
                        Subquery::In(probe.substitute(value_of), rel.clone(), value.clone()).into()
                    }
                    _ => self.rebuild(Some(rel.substitute(value_of)), &mut |part| part.substitute(&outer)),
                }
            }
            _ => self.rebuild(None, &mut |part| part.substitute(value_of)),
        }
    }

    /// Calls `visit` on the relation of each outermost subquery.
    pub fn visit_relations(&self, visit: &mut dyn FnMut(&Rel)) {
        if let Scalar::Query(query) = self {
            visit(query.rel());
        }
        self.parts().into_iter().for_each(|part| part.visit_relations(visit));
    }
}

impl RelKind {
    pub fn inputs(&self) -> Vec<&Rel> {
        match self {
            RelKind::Unit | RelKind::Values(..) | RelKind::Scan { .. } | RelKind::Loop(_) => Vec::new(),
            RelKind::Select(input, _)
            | RelKind::Extend(input, ..)
            | RelKind::Project(input, _)
            | RelKind::Group { input, .. }
            | RelKind::Window(input, ..)
            | RelKind::Limit { input, .. }
            | RelKind::Shared(_, input) => vec![input],
            RelKind::Join { left, right, .. } | RelKind::Lateral { left, right, .. } => vec![left, right],
            RelKind::Union(branches) => branches.iter().collect(),
            RelKind::Fix(fix) => [&fix.seed].into_iter().chain(&fix.steps).collect(),
        }
    }

    /// The scalars that the operator itself evaluates.
    pub fn scalars(&self) -> Vec<&Scalar> {
        match self {
            RelKind::Select(_, scalar) | RelKind::Extend(_, _, scalar) | RelKind::Join { on: scalar, .. } => {
                vec![scalar]
            }
            RelKind::Group { aggregates, .. } => aggregates.iter().flat_map(|(_, value)| value.scalars()).collect(),
            RelKind::Window(_, _, window) => window.scalars(),
            RelKind::Limit { order, .. } => order.iter().map(|key| &key.value).collect(),
            RelKind::Fix(fix) => fix.state.iter().flat_map(|state| [&state.first, &state.next]).collect(),
            _ => Vec::new(),
        }
    }

    /// The columns that the operator names outside any scalar and always reads.
    pub fn listed_columns(&self) -> &[Col] {
        match self {
            RelKind::Group { keys, .. } => keys,
            _ => &[],
        }
    }
}

impl Rel {
    /// The same operator over these inputs, in the order of [`RelKind::inputs`], with its scalars changed.
    pub fn rebuild(&self, inputs: Vec<Rel>, change: Change<Scalar>) -> Rel {
        let input = |index: usize| inputs[index].clone();
        match self.kind() {
            RelKind::Unit | RelKind::Values(..) | RelKind::Scan { .. } | RelKind::Loop(_) => self.clone(),
            RelKind::Select(_, condition) => input(0).select(change(condition)),
            RelKind::Extend(_, column, value) => input(0).extend(column, change(value)),
            RelKind::Project(_, columns) => input(0).project(columns.clone()),
            RelKind::Join { kind: super::JoinKind::Inner, on, .. } => input(0).join(input(1), change(on)),
            RelKind::Join { on, .. } => input(0).left_join(input(1), change(on)),
            RelKind::Lateral { key, total, .. } => input(0).lateral(key.clone(), input(1), *total),
            RelKind::Union(_) => Rel::union(inputs),
            RelKind::Group { keys, aggregates, .. } => {
                input(0).group(keys.clone(), Aggregate::map_all(aggregates, change))
            }
            RelKind::Window(_, column, window) => {
                let Window { function, partition, order } = window.map(change);
                input(0).window(column, function, partition, order)
            }
            RelKind::Limit { order, skip, count, .. } => input(0).limit(SortKey::map_all(order, change), *skip, *count),
            RelKind::Fix(fix) => {
                let state = (fix.state.iter())
                    .map(|state| State { first: change(&state.first), next: change(&state.next), ..state.clone() })
                    .collect();
                Rel::new(RelKind::Fix(Fix { seed: input(0), steps: inputs[1..].to_vec(), state, ..fix.clone() }))
            }
            RelKind::Shared(label, _) => input(0).shared(label),
        }
    }

    /// Replaces the columns that it reads from outside.
    pub fn substitute(&self, value_of: &dyn Fn(&Col) -> Option<Scalar>) -> Rel {
        if self.free().iter().all(|column| value_of(column).is_none()) {
            return self.clone();
        }
        let outer = |column: &Col| self.free().binary_search(column).ok().and_then(|_| value_of(column));
        let inputs = self.kind().inputs().into_iter().map(|input| input.substitute(&outer)).collect();
        self.rebuild(inputs, &mut |scalar| scalar.substitute(&outer))
    }

    /// Calls `visit` once on each distinct operator, those of subqueries included, inputs first.
    pub fn visit(&self, seen: &mut HashSet<Rel>, visit: &mut dyn FnMut(&Rel)) {
        if seen.insert(self.clone()) {
            self.kind().inputs().into_iter().for_each(|input| input.visit(seen, visit));
            for scalar in self.kind().scalars() {
                scalar.visit_relations(&mut |inner| inner.visit(seen, visit));
            }
            visit(self);
        }
    }
}
