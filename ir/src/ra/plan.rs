//! A whole statement, and what an engine can do with one.

use std::collections::HashSet;

use super::{Owners, Rel, RelKind, Scalar, Segment, SortKey};
use crate::diagnostic::Diagnostic;

#[derive(Clone, Debug)]
pub struct Plan {
    pub rel: Rel,
    /// The named columns of the result.
    pub outputs: Vec<(String, Scalar)>,
    pub order: Vec<SortKey>,
    /// What each [`Scalar::Raise`] stands for.
    pub errors: Vec<Diagnostic>,
    /// Lines for the statement's first comment.
    pub notes: Vec<String>,
    /// How rows become constructed nodes: a row whose `tag` is n fills segment n.
    pub template: Vec<Segment>,
    pub owners: Owners,
}

/// How many distinct operators of each kind a plan has.
pub struct Sizes {
    pub fixpoints: usize,
    pub joins: usize,
    pub unions: usize,
}

impl Plan {
    pub fn scalars(&self) -> impl Iterator<Item = &Scalar> {
        self.outputs.iter().map(|(_, value)| value).chain(self.order.iter().map(|key| &key.value))
    }

    pub fn size_by_kind(&self) -> Sizes {
        let (mut fixpoints, mut joins, mut unions) = (0, 0, 0);
        self.visit(&mut |rel| {
            match rel.kind() {
                RelKind::Fix(fix) => (fixpoints, unions) = (fixpoints + 1, unions + fix.steps.len().saturating_sub(1)),
                RelKind::Join { .. } => joins += 1,
                RelKind::Union(branches) => unions += branches.len() - 1,
                _ => {}
            }
            // Each subquery is a semijoin, an antijoin or an outer join.
            rel.kind().scalars().into_iter().for_each(|scalar| scalar.visit_relations(&mut |_| joins += 1));
        });
        Sizes { fixpoints, joins, unions }
    }

    /// The number of operators that its statement spells out.
    pub fn size(&self) -> usize {
        let mut size = self.rel.size();
        self.scalars().for_each(|scalar| scalar.visit_relations(&mut |rel| size = size.saturating_add(rel.size())));
        self.visit(&mut |rel| {
            if let RelKind::Shared(_, input) = rel.kind() {
                size = size.saturating_add(input.size());
            }
        });
        size
    }

    /// Calls `visit` once on each distinct operator, inputs first.
    pub fn visit(&self, visit: &mut dyn FnMut(&Rel)) {
        let mut seen = HashSet::new();
        self.rel.visit(&mut seen, visit);
        self.scalars().for_each(|scalar| scalar.visit_relations(&mut |rel| rel.visit(&mut seen, visit)));
    }
}

/// What a dialect's engine accepts. The passes avoid the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Abilities {
    /// A subquery may read outer columns anywhere: in derived tables, unions, windows and under a limit.
    /// Otherwise only in the conditions of plain joins.
    pub correlated_tables: bool,
    /// A subquery may hold a fixpoint that reads outer columns.
    pub correlated_fixpoints: bool,
    /// A subquery may read outer columns in what it computes, in outer joins and in its own subqueries.
    /// Otherwise only in plain conditions, and only if it can raise no error; a value is then read by an aggregate.
    pub correlated_values: bool,
    /// A fixpoint may have several steps.
    pub branching_fixpoints: bool,
    /// The engine has no hash joins, and probes an index for each row in the order that the plan gives.
    pub nested_loops: bool,
    /// It cannot index the text of an intermediate table, so a join on that text also compares digests.
    pub digest_joins: bool,
    /// It joins an intermediate table on a range without comparing every pair of rows.
    pub range_joins: bool,
}

/// Those of SQLite.
impl Default for Abilities {
    fn default() -> Abilities {
        Abilities {
            correlated_tables: true,
            correlated_fixpoints: true,
            correlated_values: true,
            branching_fixpoints: true,
            nested_loops: true,
            digest_joins: false,
            range_joins: false,
        }
    }
}
