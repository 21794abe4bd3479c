//! The simple fixpoint as `START WITH ... CONNECT BY`.
//!
//! One table holds the seed's rows and a row for each step that could be taken. The hierarchy starts at the
//! former and follows the latter. State that only passes through a step is read from the root.

use std::collections::BTreeMap;

use xqc_ir::diagnostic::Result;
use xqc_ir::ra::{Col, Fix, JoinKind, Rel, RelKind, Scalar, SqlType, State};

use super::needs::{Needs, own_column};
use super::{Scope, Translator};
use crate::expr::{Expr, Precedence};
use crate::query::Select;
use crate::recipe::fill;

/// A step without its `Loop`.
struct Edges {
    rel: Rel,
    /// The conditions that read the row before.
    links: Vec<Scalar>,
    /// The columns computed from that row.
    aliases: BTreeMap<Col, Scalar>,
}

impl Edges {
    fn of(step: &Rel, fix: &Fix) -> Option<Edges> {
        let (input, right, condition) = match step.kind() {
            RelKind::Loop(_) => return Some(Edges { rel: Rel::unit(), links: Vec::new(), aliases: BTreeMap::new() }),
            RelKind::Select(input, condition) => (input, Rel::unit(), condition),
            RelKind::Join { kind: JoinKind::Inner, left, right, on } => (left, right.clone(), on),
            RelKind::Extend(input, column, value) => {
                let mut edges = Edges::of(input, fix)?;
                match edges.resolve(value) {
                    value if reads_state(&value, fix) => drop(edges.aliases.insert(column.clone(), value)),
                    value => edges.rel = edges.rel.extend(column, value),
                }
                return Some(edges);
            }
            _ => return None,
        };
        let mut edges = Edges::of(input, fix)?;
        let parts = condition.conjuncts().iter().map(|part| edges.resolve(part));
        let (links, local): (Vec<Scalar>, Vec<Scalar>) = parts.partition(|part| reads_state(part, fix));
        edges.links.extend(links);
        edges.rel = edges.rel.join(right, Scalar::all(local));
        Some(edges)
    }

    fn resolve(&self, scalar: &Scalar) -> Scalar {
        scalar.substitute(&|column| self.aliases.get(column).cloned())
    }
}

fn reads_state(scalar: &Scalar, fix: &Fix) -> bool {
    scalar.free().iter().any(|column| fix.state.iter().any(|state| state.column == *column))
}

impl Translator<'_> {
    /// The query for the state, if the fixpoint is simple enough.
    pub(super) fn hierarchy(&mut self, fix: &Fix, state: &[&State], scope: &Scope) -> Result<Option<Select>> {
        let [step] = &fix.steps[..] else { return Ok(None) };
        let Some(edges) = Edges::of(step, fix) else { return Ok(None) };
        let link = Scalar::all(edges.links.clone());
        let is_seed = own_column(state.len(), "is_seed", SqlType::Integer);
        let mut seeds = fix.seed.clone().extend(&is_seed, Scalar::integer(1));
        let mut steps = edges.rel.clone().extend(&is_seed, Scalar::integer(0));
        let mut held = Vec::new();
        for (index, state) in state.iter().enumerate() {
            let (column, next) =
                (own_column(index, &state.column.name, state.column.sql_type), edges.resolve(&state.next));
            let carried = next.as_column() == Some(&state.column);
            let looks_back = if carried { link.free().contains(&state.column) } else { reads_state(&next, fix) };
            if looks_back {
                return Ok(None);
            }
            seeds = seeds.extend(&column, state.first.clone());
            steps = if carried { steps } else { steps.extend(&column, next) };
            held.push((column, carried));
        }
        if link.has_subquery() || !reads_state(&link, fix) {
            return Ok(None);
        }

        let needs = Needs::once(held.iter().map(|(column, _)| column).chain([&is_seed])).and([&link]);
        let block = self.relation(&Rel::union([seeds, steps]), &needs, scope)?;
        let prior = |column: &Col| Expr { precedence: Precedence::Sum, ..fill("PRIOR #0", &[&block.columns[column]]) };
        let before =
            state.iter().zip(&held).map(|(state, (column, _))| (state.column.clone(), prior(column))).collect();
        let here = scope.with(&block.columns);
        let link = Scalar::from(&is_seed).equals(Scalar::integer(0)).and(link);
        let link = self.condition(&link, &here.with(&before))?;
        let link = if fix.cyclic { fill("NOCYCLE #0", &[&link]) } else { link };
        let start = fill("#0 = 1", &[&block.columns[&is_seed]]);
        let output = |(column, carried): &(Col, bool)| {
            (fill(if *carried { "CONNECT_BY_ROOT #0" } else { "#0" }, &[&block.columns[column]]), None)
        };
        let outputs = held.iter().map(output).collect();
        let distinct = fix.repeats || fix.cyclic;
        Ok(Some(Select { distinct, hierarchy: Some((start, link)), ..self.finish(block, outputs) }))
    }
}
