//! The chain of named rewrites from the input to the chosen term, as egg proves it.

use egg::{FlatTerm, Id};
use xqc_ir::path::Path;
use xqc_ir::print;
use xqc_ir::schema::Schema;

use super::analysis::EGraph;
use super::extract::Term;
use super::language::{Forms, Node};

/// How the optimiser got from one path to a cheaper one.
#[derive(Clone, Debug)]
pub struct Explanation {
    pub before: Path,
    pub cost_before: f64,
    pub steps: Vec<Rewritten>,
    pub cost_after: f64,
}

#[derive(Clone, Debug)]
pub struct Rewritten {
    pub rule: &'static str,
    /// Whether the proof reads the rule from right to left.
    pub backwards: bool,
    /// The whole path afterwards.
    pub path: Path,
}

impl Rewritten {
    pub fn title(&self) -> String {
        format!("{}{}", self.rule, if self.backwards { "⁻¹" } else { "" })
    }
}

impl Explanation {
    pub fn describe(&self, schema: &Schema) -> String {
        let line = |title: &str, path: &Path| {
            format!("{title:<22}{}\n", print::path(path, Some(schema)).replace('\n', &format!("\n{:22}", "")))
        };
        let steps = self.steps.iter().map(|step| line(&format!("  = {}", step.title()), &step.path));
        let [before, after] = [self.cost_before, self.cost_after].map(|cost| format!("cost {cost:.0}"));
        format!("{}{}{after}\n", line(&before, &self.before), steps.collect::<String>())
    }

    pub(super) fn of(egraph: &mut EGraph, input: Id, cost_before: f64, chosen: &Term) -> Explanation {
        let output = add_term(egraph, chosen, None);
        let mut proof = egraph.explain_id_equivalence(input, output);
        let (terms, forms) = (proof.make_flat_explanation(), &egraph.analysis.forms);
        let steps = terms.iter().filter_map(|term| {
            let (rule, backwards) = rule_in(term)?;
            Some(Rewritten { rule, backwards, path: as_path(term, forms) })
        });
        let before = as_path(&terms[0], forms);
        Explanation { before, cost_before, steps: steps.collect(), cost_after: chosen.cost.total() }
    }
}

/// The id of this very term, or of its last link after another prefix.
pub(super) fn add_term(egraph: &mut EGraph, term: &Term, prefix: Option<Id>) -> Id {
    let rest = term.children.iter().skip(prefix.iter().len()).map(|child| add_term(egraph, child, None));
    let children = prefix.into_iter().chain(rest).collect();
    egraph.add_uncanonical(Node { op: term.node.op, children })
}

fn rule_in(term: &FlatTerm<Node>) -> Option<(&'static str, bool)> {
    match (term.forward_rule, term.backward_rule) {
        (Some(rule), _) => Some((rule.as_str(), false)),
        (_, Some(rule)) => Some((rule.as_str(), true)),
        _ => term.children.iter().find_map(rule_in),
    }
}

fn as_path(term: &FlatTerm<Node>, forms: &Forms) -> Path {
    let mut children = term.children.iter().map(|child| as_path(child, forms));
    let prefix = children.next();
    Path::seq(prefix.into_iter().chain([forms.link(term.node.op, children.collect())]))
}
