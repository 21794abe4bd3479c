//! Turns nested iteration into joins.
//!
//! The left side of each lateral join is pushed down to the leaves of its right side, and its key joins every
//! grouping, window and fixpoint on the way (after Neumann and Kemper, "Unnesting Arbitrary Queries").
//! A subquery stays one unless a join is faster or the engine cannot take it.

mod aggregates;
mod digest;
mod subqueries;

use std::collections::{BTreeSet, HashMap};

use xqc_ir::diagnostic::Result;
use xqc_ir::function::Comparison;
use xqc_ir::mapping::Source;
use xqc_ir::ra::{
    Abilities, Aggregate, Col, Fix, JoinKind, Owners, Plan, Rel, RelKind, Scalar, SortKey, SqlType, State, Subquery,
    WindowFunction,
};

use crate::pipeline::Job;

pub(crate) use subqueries::is_beyond;

pub(crate) fn unnest(plan: Plan, job: &mut Job) -> Result<Plan> {
    let mut read = BTreeSet::new();
    read.extend(plan.scalars().flat_map(columns_read));
    plan.visit(&mut |rel| {
        read.extend(rel.kind().scalars().into_iter().flat_map(columns_read));
        if let RelKind::Group { keys, .. } | RelKind::Lateral { key: keys, .. } = rel.kind() {
            read.extend(keys.iter().cloned());
        }
    });
    let (abilities, owners) = (job.options.abilities, plan.owners.clone());
    let mut unnester = Unnester { abilities, owners, read, shared: HashMap::new(), carried: Vec::new() };
    let mut rel = unnester.rel(&plan.rel);
    let mut output = |value: &Scalar| {
        let value = unnester.attach(&mut rel, value);
        if abilities.correlated_values { value } else { unnester.with_printed_named(&mut rel, &value, false) }
    };
    let outputs = plan.outputs.iter().map(|(name, value)| (name.clone(), output(value))).collect();
    let order = SortKey::map_all(&plan.order, &mut |key| unnester.attach(&mut rel, key));
    Ok(Plan { rel, outputs, order, owners: unnester.owners, ..plan })
}

fn columns_read(scalar: &Scalar) -> Vec<Col> {
    scalar.as_column().cloned().into_iter().chain(scalar.parts().into_iter().flat_map(columns_read)).collect()
}

struct Unnester {
    abilities: Abilities,
    owners: Owners,
    /// Every column that anything reads. A fixpoint carries those of its left side along.
    read: BTreeSet<Col>,
    shared: HashMap<Rel, Rel>,
    /// For each fixpoint whose steps are being unnested, the columns that it carries.
    carried: Vec<Vec<Col>>,
}

impl Unnester {
    fn column(&mut self, name: &str, sql_type: SqlType, nullable: bool) -> Col {
        let column = self.owners.column(name, sql_type, nullable);
        self.read.insert(column.clone());
        column
    }

    fn rel(&mut self, rel: &Rel) -> Rel {
        // What stands on its own is unnested once, so that a fixpoint in two places is still one.
        if !matches!(rel.kind(), RelKind::Shared(..) | RelKind::Fix(_)) || !rel.free().is_empty() {
            return self.operator(&Rel::unit(), &[], rel);
        }
        if let Some(done) = self.shared.get(rel) {
            return done.clone();
        }
        let done = self.operator(&Rel::unit(), &[], rel);
        self.shared.insert(rel.clone(), done.clone());
        done
    }

    /// The rows of `right` for each row of `left`, which is already unnested and which `key` identifies.
    fn push(&mut self, left: &Rel, key: &[Col], right: &Rel) -> Rel {
        if left.is_unit() {
            self.rel(right)
        } else if right.reads(left) || right.is_tableless() {
            self.operator(left, key, right)
        } else {
            left.clone().join(self.rel(right), Scalar::TRUE)
        }
    }

    fn operator(&mut self, left: &Rel, key: &[Col], right: &Rel) -> Rel {
        let with_key = |own: &[Col]| {
            key.iter().chain(own.iter().filter(|column| !key.contains(column))).cloned().collect::<Vec<Col>>()
        };
        match right.kind() {
            RelKind::Unit => left.clone(),
            RelKind::Values(..) | RelKind::Scan { .. } => right.clone(),
            RelKind::Loop(columns) => Rel::new(RelKind::Loop(
                columns.iter().chain(self.carried.last().into_iter().flatten()).cloned().collect(),
            )),
            RelKind::Shared(label, input) => self.rel(input).shared(label),
            RelKind::Project(input, columns) => self.rel(input).project(columns.clone()),
            RelKind::Select(input, condition) => {
                let input = self.push(left, key, input);
                self.select(input, condition)
            }
            RelKind::Extend(input, column, value) => {
                let mut input = self.push(left, key, input);
                let value = self.attach(&mut input, value);
                input.extend(column, value)
            }
            RelKind::Join { kind, left: first, right: second, on } => {
                let first = self.push(left, key, first);
                match kind {
                    JoinKind::Inner => {
                        let joined = self.push(&first, key, second);
                        self.select(joined, on)
                    }
                    JoinKind::Left => first.left_join(self.rel(second), on.clone()),
                }
            }
            RelKind::Lateral { left: first, key: own, right: second, .. } => {
                let first = self.push(left, key, first);
                self.push(&first, &with_key(own), second)
            }
            RelKind::Union(branches) => {
                let left = reusable(left);
                Rel::union(branches.iter().map(|branch| self.push(&left, key, branch)).collect::<Vec<_>>())
            }
            RelKind::Group { input, keys, aggregates } => {
                let mut input = self.push(left, key, input);
                let aggregates = Aggregate::map_all(aggregates, &mut |operand| self.attach(&mut input, operand));
                input.group(with_key(keys), aggregates)
            }
            RelKind::Window(input, column, window) => {
                let mut input = self.push(left, key, input);
                let window = window.map(&mut |operand| self.attach(&mut input, operand));
                input.window(
                    column,
                    window.function,
                    key.iter().map(Scalar::from).chain(window.partition).collect(),
                    window.order,
                )
            }
            RelKind::Limit { input, order, skip, count } => {
                self.limit(left, key, right, input, order, *skip..skip.saturating_add(*count))
            }
            RelKind::Fix(fix) => self.fix(left, key, fix),
        }
    }

    /// Plain conditions go into the join below them, where a reader expects them.
    fn select(&mut self, mut input: Rel, condition: &Scalar) -> Rel {
        for conjunct in condition.conjuncts() {
            let conjunct = self.attach(&mut input, conjunct);
            input = match input.kind() {
                RelKind::Join { kind: JoinKind::Inner, left, right, on }
                    if !conjunct.may_raise() && conjunct.reads(right.columns()) =>
                {
                    let (right, conjunct) = self.with_digest(right.clone(), conjunct);
                    left.clone().join(right, on.clone().and(conjunct))
                }
                RelKind::Shared(..) => {
                    let (rows, conjunct) = self.with_digest(input, conjunct);
                    rows.select(conjunct)
                }
                _ => input.select(conjunct),
            };
        }
        input
    }

    fn limit(
        &mut self,
        left: &Rel,
        key: &[Col],
        limit: &Rel,
        input: &Rel,
        order: &[SortKey],
        kept: std::ops::Range<u64>,
    ) -> Rel {
        let is_probe = !left.is_unit() && kept.end - kept.start == 1 && self.abilities.nested_loops;
        if let Some((scan, id)) = only_table(input).filter(|_| is_probe && !is_beyond(self.abilities, input)) {
            // An index finds the one row for each row on the left, where a window would sort them all.
            let chosen = Scalar::from(Subquery::Value(self.rel(limit), id.clone()));
            return left.clone().join(scan, id.equals(chosen));
        }
        let mut input = self.push(left, key, input);
        let order = SortKey::map_all(order, &mut |value| self.attach(&mut input, value));
        if key.is_empty() {
            return input.limit(order, kept.start, kept.end - kept.start);
        }
        let position = self.column("position", SqlType::Integer, false);
        let order = if order.is_empty() { vec![SortKey::ascending((&key[0]).into())] } else { order };
        let numbered =
            input.window(&position, WindowFunction::RowNumber, key.iter().map(Scalar::from).collect(), order);
        let is = |comparison, bound: u64| {
            Scalar::from(&position).compare(comparison, Scalar::integer(bound.min(i64::MAX as u64) as i64))
        };
        numbered.select(match kept {
            _ if kept.end - kept.start == 1 => is(Comparison::Eq, kept.end),
            std::ops::Range { start: 0, end } => is(Comparison::Le, end),
            _ => is(Comparison::Gt, kept.start).and(is(Comparison::Le, kept.end)),
        })
    }

    fn fix(&mut self, left: &Rel, key: &[Col], fix: &Fix) -> Rel {
        let mut seed = self.push(left, key, &fix.seed);
        let carried: Vec<Col> = self.read.iter().filter(|column| left.columns().contains(column)).cloned().collect();
        let mut state: Vec<State> = fix
            .state
            .iter()
            .map(|state| State { first: self.attach(&mut seed, &state.first), ..state.clone() })
            .collect();
        state.extend(carried.iter().map(|column| State {
            column: column.clone(),
            first: column.into(),
            next: column.into(),
            kept: key.contains(column),
        }));
        self.carried.push(carried);
        let mut steps: Vec<Rel> = fix.steps.iter().map(|step| self.rel(step)).collect();
        if let Some(step) = steps.first_mut() {
            state.iter_mut().for_each(|state| state.next = self.attach(step, &state.next));
        }
        self.carried.pop();
        Rel::new(RelKind::Fix(Fix { seed, steps, state, ..fix.clone() }))
    }
}

/// The same rows, fit to be read in several places.
fn reusable(rel: &Rel) -> Rel {
    if rel.is_trivial() || !rel.free().is_empty() { rel.clone() } else { rel.clone().shared("outer_rows") }
}

/// The scan that a relation selects from, and its key, if the relation has no other columns.
fn only_table(rel: &Rel) -> Option<(Rel, Scalar)> {
    match rel.kind() {
        RelKind::Select(input, _) => only_table(input),
        RelKind::Scan { row, .. } => {
            Some((rel.clone(), Scalar::Column(Col::new(*row, Source::KEY, SqlType::Integer, false))))
        }
        _ => None,
    }
}
