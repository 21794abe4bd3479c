//! Equality saturation for one path. It is bounded by rounds and nodes, never by the clock.

#[cfg(test)]
mod random;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::rc::Rc;

use egg::Id;
use xqc_ir::path::Path;

use super::analysis::{EGraph, Typing, add_path, add_start};
use super::estimate::Nodes;
use super::explain::{Explanation, add_term};
use super::extract::{Extractor, Term, nodes_by_age};
use super::model::Model;
use super::rules::{Rule, Sees};
use super::site::Site;

const MOST_ROUNDS: usize = 12;
/// Turning a qualifier round takes this many rounds before it pays.
const FIRST_ROUNDS: usize = 3;
/// A term of this cost runs in about the time of a whole search.
const CHEAP: f64 = 100_000.0;
/// And one of this cost in that of a round.
const NEGLIGIBLE: f64 = 5_000.0;
/// The e-graph may grow by this many nodes, and by as many again as the input has.
const SPARE_NODES: usize = 400;

pub(super) struct Search<'a> {
    egraph: EGraph<'a>,
    extractor: Extractor,
    root: Id,
    most_nodes: usize,
    /// What each kind of rule has been shown: the class before the links, and the links.
    shown: HashSet<(Sees, Id, Vec<Path>)>,
    first_cost: f64,
}

/// A site, and the terms that make it: the last, the one before it, and through that the rest.
struct Match<'a> {
    site: Site<'a>,
    last: Rc<Term>,
    previous: Rc<Term>,
    new_to: Vec<Sees>,
}

impl<'a> Search<'a> {
    pub fn new(model: &'a Model<'a>, start: Nodes, path: &Path, explain: bool) -> Self {
        let mut egraph = EGraph::new(Typing::new(model));
        if explain {
            egraph = egraph.with_explanations_enabled().without_explanation_length_optimization();
        }
        let start = add_start(&mut egraph, start);
        let root = add_path(&mut egraph, start, path);
        egraph.rebuild();
        let mut extractor = Extractor::default();
        extractor.update(&egraph);
        let first_cost = extractor.best(&egraph, root).cost.total();
        let most_nodes = 2 * egraph.total_size() + SPARE_NODES;
        Search { egraph, extractor, root, most_nodes, shown: HashSet::new(), first_cost }
    }

    pub fn saturate(&mut self, rules: &[&Rule]) {
        // These settle most of a path, and what is settled is not searched.
        let early: Vec<&Rule> = rules.iter().copied().filter(|rule| rule.early).collect();
        self.round(&early);
        self.shown.clear();
        for round in 1..=MOST_ROUNDS {
            let before = self.best().cost.total();
            if self.best().is_settled() || !self.round(rules) || (round >= FIRST_ROUNDS && self.is_good_enough(before))
            {
                break;
            }
        }
    }

    /// Whether a store's counts say that more rounds could save less than they cost.
    fn is_good_enough(&self, cost_before: f64) -> bool {
        let (best, schema) = (self.best(), self.egraph.analysis.model.schema);
        let has_closure =
            best.chain().iter().any(|term| term.link.subterms().iter().any(|part| part.as_closure().is_some()));
        let worthwhile = if best.cost.total() < cost_before { NEGLIGIBLE } else { CHEAP };
        schema.measured && !has_closure && best.cost.total() < worthwhile
    }

    pub fn best(&self) -> &Rc<Term> {
        self.extractor.best(&self.egraph, self.root)
    }

    pub fn explanation(&mut self) -> Explanation {
        let best = self.best().clone();
        Explanation::of(&mut self.egraph, self.root, self.first_cost, &best)
    }

    /// Shows each rule the sites that are new to it. Says whether the e-graph learnt anything.
    fn round(&mut self, rules: &[&Rule]) -> bool {
        let matches = self.matches();
        let mut learnt = false;
        for rule in rules {
            for found in matches.iter().filter(|found| found.new_to.contains(&rule.sees)) {
                if self.egraph.total_size() < self.most_nodes || rule.early {
                    learnt |= self.apply(rule, found);
                }
            }
        }
        self.egraph.rebuild();
        if learnt {
            self.extractor.update(&self.egraph);
        }
        learnt
    }

    fn apply(&mut self, rule: &Rule, found: &Match) -> bool {
        let Some(replacement) = (rule.apply)(&found.site) else { return false };
        let kept = found.previous.chain()[replacement.cut];
        let (matched, prefix) = if self.egraph.are_explanations_enabled() {
            // A proof must name the very terms that the rule saw, and not just their classes.
            let previous = add_term(&mut self.egraph, &found.previous, None);
            (add_term(&mut self.egraph, &found.last, Some(previous)), add_term(&mut self.egraph, kept, None))
        } else {
            (found.last.class, kept.class)
        };
        let rewritten = add_path(&mut self.egraph, prefix, &replacement.path);
        self.egraph.union_trusted(matched, rewritten, rule.name)
    }

    /// Each node after each node of its prefix, with the best terms for all else.
    fn matches(&mut self) -> Vec<Match<'a>> {
        let (egraph, extractor) = (&self.egraph, &self.extractor);
        let mut matches = Vec::new();
        for (class, node) in nodes_by_age(egraph) {
            let Some(&prefix) = node.children.first() else { continue };
            if extractor.best(egraph, class).is_settled() {
                continue;
            }
            let last = extractor.completed(egraph, class, node);
            let best = extractor.best(egraph, prefix);
            let others = egraph[prefix].nodes.iter().filter(|other| !best.is_settled() && **other != best.node);
            let others = others.map(|other| extractor.completed(egraph, prefix, other));
            for previous in [best.clone()].into_iter().chain(others) {
                let chain = previous.chain();
                let links: Vec<Path> =
                    chain[1..].iter().copied().chain([&*last]).map(|term| term.link.clone()).collect();
                let mut is_new = |sees: &Sees| {
                    let cut = links.len().saturating_sub(sees.links());
                    (*sees == Sees::Pair || Rc::ptr_eq(&previous, best))
                        && self.shown.insert((*sees, chain[cut].class, links[cut..].to_vec()))
                };
                let new_to: Vec<Sees> = Sees::ALL.into_iter().filter(&mut is_new).collect();
                if !new_to.is_empty() {
                    let nodes = chain.iter().copied().chain([&*last]).map(|term| egraph[term.class].data.nodes.clone());
                    let site = Site { model: egraph.analysis.model, links, nodes: nodes.collect() };
                    matches.push(Match { site, last: last.clone(), previous: previous.clone(), new_to });
                }
            }
        }
        matches
    }
}
