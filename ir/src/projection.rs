//! The part of any document that one query can touch, as an automaton that runs from the root down.
//!
//! A node is needed if it reaches a state that keeps it, or if it is an ancestor of such a node.

use crate::name::NodeTest;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Projection {
    /// Document nodes are in the first.
    pub states: Vec<State>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct State {
    /// The states that a child element or an attribute reaches if it passes the test.
    pub moves: Vec<(NodeTest, usize)>,
    /// The states that a node in this one is in as well.
    pub also: Vec<usize>,
    pub keep: Keep,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Keep {
    #[default]
    Nothing,
    /// An attribute with its value, or an element without its content.
    Node,
    Subtree,
}
