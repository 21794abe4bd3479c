//! Materialised tree patterns.

use crate::expr::Expr;
use crate::path::Path;

/// A view whose tables are up to date. It has a table for each node of its patterns.
#[derive(Clone, Debug)]
pub struct View {
    pub name: String,
    /// Each node with the name of its table.
    pub nodes: Vec<(ViewNode, String)>,
}

/// For each match of the parent, or for each document, the nodes that `path` gives from it.
#[derive(Clone, Debug, PartialEq)]
pub struct ViewNode {
    /// An earlier node of the same view.
    pub parent: Option<usize>,
    /// Untyped, and free of variables.
    pub path: Path,
    /// Whether the table holds the string values that are scattered over subtrees.
    pub has_values: bool,
}

impl View {
    /// The id of the parent's match, the fields of a stored node, and its gathered string value.
    pub const COLUMNS: [&str; 9] = ["anchor", "id", "parent", "last", "value", "row_id", "path", "source", "text"];

    /// The nodes that a table's path starts from.
    pub fn anchors(&self, index: usize) -> Expr {
        let parent = |&node: &usize| self.nodes[node].0.parent;
        let above: Vec<usize> = std::iter::successors(parent(&index), parent).collect();
        Expr::absolute(Path::seq(above.into_iter().rev().map(|node| self.nodes[node].0.path.clone())))
    }
}
