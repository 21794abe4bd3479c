//! A whole statement, and what an engine can do with one.

use std::collections::HashSet;

use super::{Owners, Rel, Scalar, SortKey};
use crate::diagnostic::Diagnostic;
use crate::name::QName;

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

impl Plan {
    pub fn scalars(&self) -> impl Iterator<Item = &Scalar> {
        self.outputs.iter().map(|(_, value)| value).chain(self.order.iter().map(|key| &key.value))
    }

    /// Calls `visit` once on each distinct operator, inputs first.
    pub fn visit(&self, visit: &mut dyn FnMut(&Rel)) {
        let mut seen = HashSet::new();
        self.rel.visit(&mut seen, visit);
        self.scalars().for_each(|scalar| scalar.visit_relations(&mut |rel| rel.visit(&mut seen, visit)));
    }
}

/// A run of a tagging template that one row fills.
#[derive(Clone, Debug, PartialEq)]
pub struct Segment {
    /// How many constructed nodes are open when it starts. At 0 it starts an item.
    pub depth: usize,
    pub tags: Vec<Tag>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Tag {
    Document,
    /// Opens an element with this name and namespace.
    Element(Hole, Hole),
    /// Closes the innermost constructed node.
    End,
    Namespace(QName),
    /// Name, namespace and value.
    Attribute(Hole, Hole, Hole),
    Text(Hole),
    Comment(Hole),
    ProcessingInstruction(Hole, Hole),
    /// An atomic value, by its JSON type. Neighbours from the same enclosed expression are parted by a space.
    Atom {
        value: Hole,
        json_type: &'static str,
        part: usize,
    },
    /// The row is one of a stored subtree.
    Copy,
}

/// A string in a template. A tag whose last hole is NULL writes nothing.
#[derive(Clone, Debug, PartialEq)]
pub enum Hole {
    Fixed(String),
    /// An index into [`Plan::outputs`].
    Column(usize),
}

/// What a dialect's engine accepts. The passes avoid the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Abilities {
    /// A subquery may read outer columns anywhere: in derived tables, unions, windows and under a limit.
    /// Otherwise only in the conditions of plain joins.
    pub correlated_tables: bool,
    /// A subquery may hold a fixpoint that reads outer columns.
    pub correlated_fixpoints: bool,
    /// A fixpoint may have several steps.
    pub branching_fixpoints: bool,
    /// The engine has no hash joins, and probes an index for each row in the order that the plan gives.
    pub nested_loops: bool,
}
