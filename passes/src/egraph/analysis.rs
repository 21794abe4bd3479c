//! The e-class analysis, and the way into the e-graph. A class knows its types; with none it is empty.

use std::collections::HashMap;

use egg::{Analysis, DidMerge, Id};
use xqc_ir::path::Path;
use xqc_ir::types::TypeSet;

use super::estimate::Nodes;
use super::language::{Forms, Node, Op, inner_paths};
use super::model::Model;

pub(super) type EGraph<'a> = egg::EGraph<Node, Typing<'a>>;

pub(super) struct Typing<'a> {
    pub model: &'a Model<'a>,
    pub forms: Forms,
    starts: Vec<Nodes>,
    start_numbers: HashMap<(TypeSet, u64, u64, bool), usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Facts {
    pub nodes: Nodes,
    /// The estimate is that of the class's oldest term, so that a rewrite cannot win by a kinder estimate.
    pub estimated_for: Id,
}

impl<'a> Typing<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        Typing { model, forms: Forms::default(), starts: Vec::new(), start_numbers: HashMap::new() }
    }
}

impl Analysis<Node> for Typing<'_> {
    type Data = Facts;

    fn make(egraph: &mut egg::EGraph<Node, Self>, node: &Node, id: Id) -> Facts {
        let Typing { model, forms, starts, .. } = &egraph.analysis;
        let operands: Vec<&Nodes> = node.children.iter().map(|&child| &egraph[child].data.nodes).collect();
        let nodes = match node.op {
            Op::Start(number) => starts[number].clone(),
            op => model.after(op, forms, operands[0], &operands[1..]),
        };
        Facts { nodes, estimated_for: id }
    }

    fn merge(&mut self, kept: &mut Facts, other: Facts) -> DidMerge {
        let types = kept.nodes.types.intersect(&other.nodes.types);
        let narrowed = DidMerge(types.len() < kept.nodes.types.len(), types.len() < other.nodes.types.len());
        if other.estimated_for < kept.estimated_for {
            *kept = other;
        }
        kept.nodes.types = types;
        narrowed
    }
}

pub(super) fn add_start(egraph: &mut EGraph, nodes: Nodes) -> Id {
    let Typing { starts, start_numbers, .. } = &mut egraph.analysis;
    let key = (nodes.types.clone(), nodes.count.to_bits(), nodes.cover.to_bits(), nodes.from_documents);
    let number = *start_numbers.entry(key).or_insert_with(|| {
        starts.push(nodes);
        starts.len() - 1
    });
    egraph.add_uncanonical(Node { op: Op::Start(number), children: Vec::new() })
}

/// Adds `prefix/path`.
pub(super) fn add_path(egraph: &mut EGraph, prefix: Id, path: &Path) -> Id {
    path.steps().iter().fold(prefix, |prefix, link| {
        let op = egraph.analysis.forms.op(link);
        let mut children = vec![prefix];
        let inner = inner_paths(link);
        if !inner.is_empty() {
            let start = egraph.analysis.model.inner_start(link, &egraph[prefix].data.nodes);
            let start = add_start(egraph, start);
            children.extend(inner.iter().map(|path| add_path(egraph, start, path)));
        }
        if op == Op::Union {
            children[1..].sort_by_key(|&branch| egraph.find(branch));
        }
        egraph.add_uncanonical(Node { op, children })
    })
}
