//! Fixpoints as recursive common table expressions.

use std::collections::{BTreeSet, HashSet};

use xqc_ir::diagnostic::Result;
use xqc_ir::ra::{Col, Fix, Rel, Scalar, SqlType, State};

use super::block::{Block, Derived, Origin};
use super::needs::Needs;
use super::shared::Wanted;
use super::{Scope, Translator};
use crate::dialect::Steps;
use crate::query::{Branch, Cte, Query, Select, Source};
use crate::recipe::fill;

impl Translator<'_> {
    pub(super) fn correlated_fixpoint(&mut self, fix: &Fix, needs: &Needs, scope: &Scope) -> Result<Block> {
        if !self.dialect.abilities().correlated_fixpoints {
            return Err(self.refusal("a closure that depends on the row around it"));
        }
        let name = self.table_names.fresh(&fix.label, self.dialect);
        let mut wanted = Wanted::new(Rel::unit(), name.clone());
        let columns: Vec<_> =
            needs.columns().map(|column| (column, wanted.column(column, self.dialect), true)).collect();
        let with = self.fixpoint(fix, wanted, scope)?;
        let query = Query { with, ..Select::star(Source::Named(name.clone()), name).into() };
        Ok(self.read(Origin::Derived(Derived { query, correlated: true, ..Derived::default() }), &fix.label, columns))
    }

    pub(super) fn read_loop(&mut self, needs: &Needs) -> Result<Block> {
        let Some((table, names)) = self.loops.last().cloned() else {
            return Err(self.refusal("a closure that starts inside another"));
        };
        let columns = needs.columns().filter_map(|column| Some((column, names.get(column)?.clone(), column.nullable)));
        Ok(Block { has_loop: true, ..self.read(Origin::Named(table), "found", columns) })
    }

    /// The tables that compute the fixpoint. The last has the wanted name.
    pub(super) fn fixpoint(&mut self, fix: &Fix, mut wanted: Wanted, scope: &Scope) -> Result<Vec<Cte>> {
        let recursion = self.dialect.recursion();
        let state = live_state(fix, wanted.columns.keys());
        let columns: Vec<String> = state.iter().map(|state| wanted.column(&state.column, self.dialect)).collect();
        if recursion.connect_by
            && let Some(mut select) = self.hierarchy(fix, &state, scope)?
        {
            select.outputs.iter_mut().zip(columns).for_each(|(output, name)| output.1 = Some(name));
            return Ok(vec![Cte::plain(wanted.name, select.into())]);
        }
        if fix.cyclic && !recursion.removes_duplicates {
            return Err(self.refusal("a closure whose steps can lead back to where they started"));
        }
        let distinct = fix.repeats || fix.cyclic;
        let distinct_after = distinct && !recursion.removes_duplicates;
        let name = if distinct_after { self.table_names.fresh(&fix.label, self.dialect) } else { wanted.name.clone() };

        let firsts: Vec<&Scalar> = state.iter().map(|state| &state.first).collect();
        let mut branches = vec![self.round(&fix.seed, &firsts, scope)?.into()];
        let steps_read = match recursion.steps {
            Steps::ThroughCopy if fix.steps.len() > 1 => self.table_names.fresh("latest", self.dialect),
            _ => name.clone(),
        };
        self.loops.push((steps_read.clone(), wanted.columns));
        let nexts: Vec<&Scalar> = state.iter().map(|state| &state.next).collect();
        let steps: Result<Vec<Branch>> =
            fix.steps.iter().map(|step| Ok(self.round(step, &nexts, scope)?.into())).collect();
        self.loops.pop();
        let mut steps = Query::union_all(steps?);
        if steps_read != name {
            let query = Select::star(Source::Named(name.clone()), name.clone()).into();
            steps.with.push(Cte::plain(steps_read, query));
        }
        if steps.branches.len() > 1 && recursion.steps != Steps::Flat {
            branches.push(Branch::Nested(steps));
        } else {
            branches.extend(steps.branches);
        }

        let query = Query { with: Vec::new(), branches, distinct: distinct && !distinct_after };
        let mut ctes = vec![Cte { name: name.clone(), columns, query, recursive: true, materialized: false }];
        if distinct_after {
            let query = Select { distinct: true, ..Select::star(Source::Named(name.clone()), name) }.into();
            ctes.push(Cte::plain(wanted.name, query));
        }
        Ok(ctes)
    }

    /// The seed or a step, with these values of the state.
    fn round(&mut self, rel: &Rel, state: &[&Scalar], scope: &Scope) -> Result<Select> {
        let needs = &Needs::default().and(state.iter().copied());
        let mut block = self.relation(rel, needs, scope)?;
        if block.limit.is_some() {
            block = self.close(block, needs);
        }
        let (block, values) = self.compute(block, state, needs, scope)?;
        let outputs = state.iter().zip(values).map(|(scalar, value)| {
            let typed = fill(&self.dialect.exactly(scalar.sql_type()), &[&value]);
            // Where comparing text means marking its end, the mark must not go round with the value.
            let takes_collation = scalar.sql_type() == SqlType::Text && self.dialect.equated(SqlType::Text) == "#0";
            (if takes_collation { self.collated(typed, SqlType::Text) } else { typed }, None)
        });
        let outputs = outputs.collect();
        Ok(self.finish(block, outputs))
    }
}

/// The state that tells rows apart, is wanted, or is read to compute the rest.
fn live_state<'a, 'c>(fix: &'a Fix, wanted: impl Iterator<Item = &'c Col>) -> Vec<&'a State> {
    let mut live: BTreeSet<Col> = wanted.cloned().collect();
    live.extend(
        fix.state
            .iter()
            .enumerate()
            .filter(|(index, state)| *index == 0 || state.kept)
            .map(|(_, state)| state.column.clone()),
    );
    let mut seen = HashSet::new();
    for step in &fix.steps {
        step.visit(&mut seen, &mut |rel| live.extend(rel.kind().scalars().into_iter().flat_map(Scalar::free)));
    }
    loop {
        let state: Vec<&State> = fix.state.iter().filter(|state| live.contains(&state.column)).collect();
        let before = live.len();
        live.extend(state.iter().flat_map(|state| state.next.free()));
        if live.len() == before {
            return state;
        }
    }
}
