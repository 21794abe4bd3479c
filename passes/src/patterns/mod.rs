//! Tree patterns and views, after Arion et al., "Algebra-Based Identification of Tree Patterns in XQuery".
//!
//! A pattern gathers all the downward paths that start, directly or through variables, from one absolute path,
//! however deep the blocks that hold them. A view keeps a table for each node of its patterns.

mod answer;
mod extract;
mod legs;
mod show;
mod template;

use xqc_ir::expr::Expr;
use xqc_ir::function::Function;
use xqc_ir::mapping::ViewNode;

pub(crate) use answer::use_views;
pub use extract::extract;

/// The patterns of a query, and what turns their matches into its answer.
pub struct Patterns {
    /// Parents come before their children.
    nodes: Vec<PatternNode>,
    /// Conditions that no pattern holds, over the nodes of one pattern or of several.
    conditions: Vec<(Expr, Vec<usize>)>,
    /// (node, loop): the node's matches count only where the loop's node has one.
    dependencies: Vec<(usize, usize)>,
    /// The rest of the query, with variables such as `$n2.Val` in place of its paths.
    template: Expr,
}

struct PatternNode {
    parent: Option<usize>,
    /// From the parent's matches, or from the documents.
    legs: Vec<legs::Leg>,
    /// Whether the parent matches without it. Its matches are then nested under the parent's.
    optional: bool,
    needs: Vec<Need>,
    variables: Vec<String>,
}

/// What a pattern node must supply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    Id,
    Value,
    Content,
}

impl Need {
    fn word(self) -> &'static str {
        match self {
            Need::Id => "ID",
            Need::Value => "Val",
            Need::Content => "Cont",
        }
    }
}

impl Patterns {
    /// The tables that hold these patterns.
    pub fn view_nodes(&self) -> Vec<ViewNode> {
        let table = |node: &PatternNode| ViewNode {
            parent: node.parent,
            path: legs::joined(&node.legs),
            has_values: node.needs.iter().any(|&need| need != Need::Id),
        };
        self.nodes.iter().map(table).collect()
    }

    fn ancestors_or_self(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }

    fn root(&self, node: usize) -> usize {
        self.ancestors_or_self(node).last().unwrap_or(node)
    }
}

/// Whether a function gives some of the items of its first argument.
fn selects_items(function: Function) -> bool {
    use Function::*;
    matches!(function, Head | Tail | Reverse | ZeroOrOne | OneOrMore | ExactlyOne | Subsequence | DocumentOrder)
}
