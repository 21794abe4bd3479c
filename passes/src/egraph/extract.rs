//! The cheapest term of each class.

use std::collections::HashMap;
use std::rc::Rc;

use egg::Id;
use xqc_ir::path::Path;

use super::analysis::EGraph;
use super::cost::{Cost, Price};
use super::language::Node;

/// One term of the e-graph.
pub(super) struct Term {
    pub class: Id,
    pub node: Node,
    pub children: Vec<Rc<Term>>,
    /// Its last link.
    pub link: Path,
    pub cost: Cost,
}

impl Term {
    pub fn new(egraph: &EGraph, class: Id, node: &Node, children: Vec<Rc<Term>>, cost: Cost) -> Rc<Term> {
        let inner = children.iter().skip(1).map(|inner| inner.path()).collect();
        let link = egraph.analysis.forms.link(node.op, inner);
        Rc::new(Term { class, node: node.clone(), children, link, cost })
    }

    pub fn prefix(&self) -> Option<&Term> {
        self.children.first().map(Rc::as_ref)
    }

    /// Its prefixes, from the start up to itself.
    pub fn chain(&self) -> Vec<&Term> {
        let mut chain: Vec<&Term> = std::iter::successors(Some(self), |term| term.prefix()).collect();
        chain.reverse();
        chain
    }

    pub fn path(&self) -> Path {
        Path::seq(self.chain().into_iter().map(|term| term.link.clone()))
    }

    /// Whether nothing can beat it: it is a start, or one scan.
    pub fn is_settled(&self) -> bool {
        self.children.is_empty() || self.link.is_scan()
    }
}

#[derive(Default)]
pub(super) struct Extractor {
    best: HashMap<Id, Rc<Term>>,
    prices: HashMap<Node, Price>,
}

impl Extractor {
    pub fn best(&self, egraph: &EGraph, class: Id) -> &Rc<Term> {
        &self.best[&egraph.find(class)]
    }

    /// The node over the best terms of its children.
    pub fn completed(&self, egraph: &EGraph, class: Id, node: &Node) -> Rc<Term> {
        let best = self.best(egraph, class);
        if best.node == *node {
            return best.clone();
        }
        let children = node.children.iter().map(|&child| self.best(egraph, child).clone()).collect();
        Term::new(egraph, class, node, children, Cost::default())
    }

    /// Brings the choices up to date. Among equals, the oldest term wins.
    pub fn update(&mut self, egraph: &EGraph) {
        self.best.clear();
        let nodes = nodes_by_age(egraph);
        // Only a node whose children have changed since it was last tried can do better.
        let mut changed_at: HashMap<Id, usize> = HashMap::new();
        let mut tried_at = vec![0; nodes.len()];
        let mut clock = 0;
        for _ in 0..nodes.len() {
            let before = clock;
            for ((class, node), tried_at) in nodes.iter().zip(&mut tried_at) {
                let is_fresh = |child| changed_at.get(child).is_some_and(|changed| changed >= tried_at);
                if *tried_at == 0 || node.children.iter().any(is_fresh) {
                    *tried_at = clock + 1;
                    if self.improve(egraph, *class, node) {
                        clock += 1;
                        changed_at.insert(*class, clock);
                    }
                }
            }
            if clock == before {
                break;
            }
        }
    }

    fn improve(&mut self, egraph: &EGraph, class: Id, node: &Node) -> bool {
        let children = node.children.iter().map(|child| self.best.get(child).cloned());
        let Some(children) = children.collect::<Option<Vec<_>>>() else { return false };
        let price = self.prices.entry(node.clone()).or_insert_with(|| Price::of(egraph, node, class));
        let cost = price.with(node, &children.iter().map(|child| &child.cost).collect::<Vec<_>>());
        let is_better = self.best.get(&class).is_none_or(|known| cost.total() < known.cost.total());
        if is_better {
            self.best.insert(class, Term::new(egraph, class, node, children, cost));
        }
        is_better
    }
}

/// Every node with its class. A node comes after the classes that it was first built from.
pub(super) fn nodes_by_age<'e>(egraph: &'e EGraph) -> Vec<(Id, &'e Node)> {
    let mut nodes: Vec<_> =
        egraph.classes().flat_map(|class| class.nodes.iter().map(move |node| (class.id, node))).collect();
    nodes.sort_by_cached_key(|(class, node)| (egraph[*class].data.estimated_for, node.op));
    nodes
}
