//! What a link costs to run. The unit is one probe of an index.

use std::collections::BTreeMap;

use egg::Id;
use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::mapping::Member;
use xqc_ir::options::Strategy;
use xqc_ir::path::{Axis, Path};
use xqc_ir::types::TypeSet;

use super::analysis::{EGraph, Typing};
use super::estimate::Nodes;
use super::language::{Node, Op};
use super::model::Model;

/// Reading the next row of a range, or testing a column of a row at hand.
const ROW: f64 = 0.15;
/// Fetching the row of a node that was found in an index of the node table, whose rows of one type lie far apart.
const FETCH: f64 = 1.5;
/// Putting a row into a set, or looking one up in it.
const SET: f64 = 0.7;
/// Taking a row through the queue of a fixpoint.
const ROUND: f64 = 2.0;
/// What any operator adds to the statement, so that the shorter wins where little is to be read.
const OPERATOR: f64 = 2.0;
const FIXPOINT: f64 = 50.0;
/// How many ancestors a node is taken to have among the pairs of an unseeded closure.
const PAIRS: f64 = 3.0;
/// The cost of a step that the strategy does not have.
const FORBIDDEN: f64 = 1e30;

#[derive(Clone, Debug, Default)]
pub(super) struct Cost {
    own: f64,
    /// The relations that are computed once however often they are read, by the class of what they hold.
    shared: BTreeMap<Id, f64>,
}

impl Cost {
    pub fn total(&self) -> f64 {
        self.own + self.shared.values().sum::<f64>()
    }
}

/// The part of a node's cost that does not depend on how its children are written.
#[derive(Clone, Copy)]
pub(super) struct Price {
    own: f64,
    /// How much of its inner chains is run.
    inner_share: f64,
    /// The cost of keeping its inner chain's result, if that is computed once.
    kept: Option<f64>,
}

impl Price {
    pub fn of(egraph: &EGraph, node: &Node, class: Id) -> Price {
        let plain = |own: f64| Price { own: own + OPERATOR, inner_share: 1.0, kept: None };
        let (model, forms) = (egraph.analysis.model, &egraph.analysis.forms);
        let operands: Vec<&Nodes> = node.children.iter().map(|&child| &egraph[child].data.nodes).collect();
        let Some((before, inner)) = operands.split_first() else { return plain(-OPERATOR) };
        let after = &egraph[class].data.nodes;
        match node.op {
            Op::Start(_) | Op::Logic(_) => plain(0.0),
            // Any first step but a scan reads the document nodes too.
            Op::Step(form) if before.is_start && before.from_documents && !forms.get(form).is_scan() => {
                plain(OPERATOR + model.step_cost(forms.get(form), before, after))
            }
            Op::Step(form) => plain(model.step_cost(forms.get(form), before, after)),
            Op::Union => plain(after.count * SET),
            Op::Walk => plain(FIXPOINT + inner[0].starts * ROUND),
            Op::Star => {
                let everywhere = model.schema.nodes(&after.types).max(inner[0].starts);
                let inner_share = everywhere / inner[0].starts.max(f64::MIN_POSITIVE) * PAIRS;
                Price { inner_share, kept: Some(FIXPOINT + everywhere * PAIRS * ROUND), ..plain(before.count) }
            }
            Op::Among => Price { kept: Some(OPERATOR + inner[0].count * SET), ..plain(before.count * SET) },
            // The search ends at the first node found.
            Op::Reaches => {
                Price { inner_share: inner[0].per_start().max(1.0).sqrt().recip(), ..plain(before.count * ROW) }
            }
            Op::Test(form) if is_looked_up(egraph, node, forms.get(form)) => plain(after.count * FETCH),
            Op::Test(form) => {
                let reads_context = |form: &Path| form.as_test().is_some_and(|test| test.reads(&ExprKind::Context));
                let read: f64 = match inner {
                    [] if reads_context(forms.get(form)) => model.value_cost(before),
                    _ => inner.iter().map(|nodes| model.value_cost(nodes)).sum(),
                };
                plain(before.count * ROW + read)
            }
            Op::Pick(_) => plain(inner[0].count * SET),
        }
    }

    /// The cost of a whole term, from those of its prefix and its inner chains.
    pub fn with(&self, node: &Node, children: &[&Cost]) -> Cost {
        let Some((prefix, inner)) = children.split_first() else { return Cost::default() };
        let mut cost = (*prefix).clone();
        cost.shared.extend(inner.iter().flat_map(|inner| &inner.shared));
        let inner_cost = inner.iter().map(|inner| inner.own).sum::<f64>();
        // A forbidden step stays so, however little of it would run.
        let inner_cost = if inner_cost < FORBIDDEN { inner_cost * self.inner_share } else { inner_cost };
        cost.own += self.own;
        match self.kept {
            Some(kept) => drop(cost.shared.insert(node.children[1], kept + inner_cost)),
            None => cost.own += inner_cost,
        }
        cost
    }
}

/// Whether the test follows a scan, and the index of values answers it.
fn is_looked_up(egraph: &EGraph, node: &Node, test: &Path) -> bool {
    let (Typing { model, forms, .. }, before) = (&egraph.analysis, &egraph[node.children[0]]);
    let is_scan = |earlier: &Node| matches!(earlier.op, Op::Step(form) if forms.get(form).is_scan());
    let sought = test.as_test().and_then(Expr::as_sought_text).filter(|_| model.has_value_index);
    sought.is_some_and(|text| model.mapping.indexes_value(&before.data.nodes.types, text))
        && before.nodes.iter().any(is_scan)
}

impl Model<'_> {
    fn step_cost(&self, step: &Path, before: &Nodes, after: &Nodes) -> f64 {
        let Some((axis, to)) = step.as_typed_step() else { return 0.0 };
        let in_parent_row = |types: &TypeSet| types.iter().all(|id| self.mapping.source(id).in_parent_row);
        let rows = after.count * ROW;
        let duplicates = if before.count > after.count { before.count * SET } else { 0.0 };
        match axis {
            Axis::Itself => before.count * ROW / 4.0,
            Axis::Child | Axis::Attribute if in_parent_row(to) => 0.0,
            Axis::Parent if in_parent_row(&before.types) => OPERATOR / 2.0,
            Axis::Child | Axis::Attribute => before.count * self.probes(to) + rows,
            Axis::Parent | Axis::Root => {
                let fetches = self.fetch_cost(&before.types) + self.fetch_cost(to);
                before.count * (self.mapping.by_source(to).len() as f64 + fetches) + duplicates
            }
            Axis::All => self.probes(to) + self.rows_holding(to) * ROW,
            Axis::Descendant | Axis::DescendantOrSelf => self.descendant_cost(before, to) + rows,
            Axis::Ancestor | Axis::AncestorOrSelf => {
                let passed = self.schema.between(to, &before.types).union(to);
                FIXPOINT + before.count * self.levels(&passed) * (ROUND + 1.0 + self.fetch_cost(&passed))
            }
            Axis::FollowingSibling | Axis::PrecedingSibling => before.count * self.probes(to) + rows,
            Axis::Following | Axis::Preceding => before.count + rows,
        }
    }

    fn descendant_cost(&self, before: &Nodes, to: &TypeSet) -> f64 {
        if !self.has_descendant_steps() {
            return FORBIDDEN;
        }
        if self.strategy == Strategy::SqlgenR {
            return FIXPOINT + self.below(before, &self.schema.between(&before.types, to)) * (ROUND + 1.0);
        }
        let pruning = if before.from_documents && self.can_nest(&before.types) { ROUND } else { 0.0 };
        let passed_rows = (self.below(before, &self.holders(to)) - self.below(before, to)).max(0.0);
        let by_index = before.count * self.probes(to) * 1.25 + passed_rows * ROW;
        let tables = self.mapping.by_source(to).len() as f64;
        let by_reading = before.count * (tables * 1.25 + self.schema.subtree_size(&before.types) * ROW);
        // Dearer than a child step, which says more to a reader and to the engine's planner.
        OPERATOR / 2.0 + before.count * (pruning + self.fetch_cost(&before.types)) + by_index.min(by_reading)
    }

    fn fetch_cost(&self, types: &TypeSet) -> f64 {
        if types.iter().any(|id| self.mapping.place(id).member != Member::Whole) { FETCH } else { 0.0 }
    }

    /// How many index ranges hold the nodes of these types.
    fn probes(&self, types: &TypeSet) -> f64 {
        let ranges = |(_, types): (_, TypeSet)| {
            types.iter().filter(|&id| self.mapping.place(id).member != Member::Whole).count().max(1)
        };
        self.mapping.by_source(types).into_iter().map(ranges).sum::<usize>() as f64
    }

    /// The types whose rows hold the nodes of these types.
    fn holders(&self, types: &TypeSet) -> TypeSet {
        let inlined = types.filter(|id| self.mapping.source(id).in_parent_row);
        if inlined.is_empty() {
            return types.clone();
        }
        types.minus(&inlined).union(&self.holders(&self.schema.along(Axis::Parent, &inlined)))
    }

    fn rows_holding(&self, types: &TypeSet) -> f64 {
        self.schema.nodes(&self.holders(types))
    }

    /// Reading the string values of the nodes. One that no column holds is gathered from the subtree.
    fn value_cost(&self, nodes: &Nodes) -> f64 {
        let gathered = nodes.types.filter(|id| !self.mapping.place(id).always_value);
        let each = if gathered.is_empty() { 0.0 } else { ROUND + self.schema.subtree_size(&gathered) * ROW };
        nodes.count * (self.fetch_cost(&nodes.types) + each)
    }
}
