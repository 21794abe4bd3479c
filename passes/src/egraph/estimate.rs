//! The types of the nodes that a chain gives, and an estimate of how many they are.

use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::function::{Comparison, Function};
use xqc_ir::path::{Axis, Path, PathKind};
use xqc_ir::schema::Schema;
use xqc_ir::types::TypeSet;

use super::language::{Forms, Op};
use super::model::Model;

/// How many nodes of a recursive type are taken to lie on one branch.
const NESTING: f64 = 3.0;
/// The shares of nodes taken to pass an equality, a test that mostly holds, and any other test.
const FEW: f64 = 0.005;
const MOST: f64 = 0.9;
const SOME: f64 = 0.4;

#[derive(Clone, Debug)]
pub(super) struct Nodes {
    /// Sound: no node of another type is among them.
    pub types: TypeSet,
    /// Over all starts together. A node reached from two starts counts twice, unless they are the documents.
    pub count: f64,
    /// How many of them lie above a node that could be below one, on average. The root alone covers all.
    pub cover: f64,
    /// How many nodes the chain started from.
    pub starts: f64,
    /// Whether it started from all the document nodes, as one set.
    pub from_documents: bool,
    /// Whether it has no links yet.
    pub is_start: bool,
}

impl Nodes {
    pub fn per_start(&self) -> f64 {
        self.count / self.starts.max(f64::MIN_POSITIVE)
    }

    fn start(&self) -> Nodes {
        Nodes { starts: self.count, from_documents: false, is_start: true, ..self.clone() }
    }

    fn share(&self, share: f64) -> Nodes {
        Nodes { count: self.count * share, cover: self.cover * share, is_start: false, ..self.clone() }
    }
}

impl Model<'_> {
    pub fn documents(&self) -> Nodes {
        let count = self.schema[Schema::DOCUMENT].nodes.max(1.0);
        Nodes { types: self.schema.documents(), count, cover: 1.0, starts: count, from_documents: true, is_start: true }
    }

    /// A start from so many nodes, spread evenly.
    pub fn contexts(&self, types: &TypeSet, count: f64) -> Nodes {
        let count = count.max(1.0);
        let cover = self.even_cover(types, count);
        Nodes { types: types.clone(), count, cover, starts: count, from_documents: false, is_start: true }
    }

    /// What the inner paths of a link start from.
    pub fn inner_start(&self, link: &Path, before: &Nodes) -> Nodes {
        match link.kind() {
            PathKind::Among(_) => self.documents(),
            PathKind::Union(_) if before.is_start => before.clone(),
            PathKind::Star(body) | PathKind::Walk(body) => {
                let types = self.flow.after(link, &before.types);
                let goes_up = |term: &&Path| matches!(term.as_typed_step(), Some((axis, _)) if axis.is_reverse());
                let found = if body.subterms().iter().any(goes_up) {
                    before.count * self.levels(&types)
                } else {
                    self.below(before, &types.intersect(&self.flow.after(body, &types)))
                };
                self.reached(before, types, before.count + found, before.cover).start()
            }
            _ => before.start(),
        }
    }

    /// What a link gives, from the nodes before it and those that its inner chains give.
    pub fn after(&self, op: Op, forms: &Forms, before: &Nodes, inner: &[&Nodes]) -> Nodes {
        let all_types = |first: TypeSet| inner.iter().fold(first, |types, nodes| types.union(&nodes.types));
        let shares = inner.iter().map(|nodes| nodes.per_start().min(1.0));
        match op {
            Op::Start(_) => before.clone(),
            Op::Step(form) => match forms.get(form).as_typed_step() {
                Some((axis, to)) => self.after_step(axis, to, before),
                None => self.reached(before, TypeSet::default(), 0.0, 0.0),
            },
            Op::Union => {
                let cover = inner.iter().map(|nodes| nodes.cover).fold(0.0, f64::max);
                self.reached(before, all_types(TypeSet::default()), inner.iter().map(|nodes| nodes.count).sum(), cover)
            }
            Op::Star | Op::Walk => self.reached(before, all_types(before.types.clone()), inner[0].starts, before.cover),
            Op::Among => {
                let types = before.types.intersect(&inner[0].types);
                let share = inner[0].count / self.schema.nodes(&before.types).max(1.0);
                Nodes { types, ..before.share(share.min(1.0)) }
            }
            Op::Reaches if inner[0].types.is_empty() => self.reached(before, TypeSet::default(), 0.0, 0.0),
            Op::Reaches => before.share(inner[0].per_start().min(MOST)),
            Op::Logic(Function::And) => before.share(shares.product()),
            Op::Logic(Function::Or) => before.share(1.0 - shares.map(|share| 1.0 - share).product::<f64>()),
            Op::Logic(_) => before.share(shares.map(|share| 1.0 - share.min(MOST)).product()),
            Op::Test(form) => {
                let share = forms.get(form).as_test().map_or(SOME, |test| self.selectivity(test, before, inner));
                before.share(share)
            }
            Op::Pick(_) => self.reached(before, inner[0].types.clone(), inner[0].count.min(before.count), 0.0),
        }
    }

    /// How many nodes of these types lie below the nodes.
    pub fn below(&self, above: &Nodes, types: &TypeSet) -> f64 {
        self.schema.nodes(types) * if above.from_documents { above.cover.min(1.0) } else { above.cover }
    }

    /// How many nodes of these types are taken to lie on one branch.
    pub fn levels(&self, types: &TypeSet) -> f64 {
        let recurs = types.iter().take(4).any(|id| self.can_nest(&TypeSet::one(id)));
        types.len().min(4) as f64 * if recurs { NESTING } else { 1.0 }
    }

    fn after_step(&self, axis: Axis, to: &TypeSet, before: &Nodes) -> Nodes {
        let types = self.schema.step(axis, &before.types, to);
        let (count, cover) = match axis {
            Axis::All => (self.schema.nodes(&types), 1.0),
            Axis::Descendant | Axis::DescendantOrSelf => (self.below(before, &types), before.cover),
            Axis::Child | Axis::Itself => {
                (before.count * self.schema.fanout(axis, &before.types, &types), before.cover)
            }
            _ => (before.count * self.schema.fanout(axis, &before.types, &types), 0.0),
        };
        self.reached(before, types, count, cover)
    }

    fn reached(&self, before: &Nodes, types: TypeSet, count: f64, least_cover: f64) -> Nodes {
        let count = if before.from_documents { count.min(self.schema.nodes(&types)) } else { count };
        let cover = self.even_cover(&types, count).max(least_cover);
        Nodes { types, count, cover, is_start: false, ..*before }
    }

    fn even_cover(&self, types: &TypeSet, count: f64) -> f64 {
        count / self.schema.nodes(types).max(1.0) * if self.can_nest(types) { NESTING } else { 1.0 }
    }

    fn selectivity(&self, condition: &Expr, before: &Nodes, inner: &[&Nodes]) -> f64 {
        let (compared, values) = inner.first().map_or((before, 1.0), |nodes| (*nodes, nodes.per_start()));
        let share = match condition.kind() {
            ExprKind::Call(Function::Any(Comparison::Eq) | Function::Compare(Comparison::Eq), _) => {
                let is_key = compared.types.iter().all(|id| self.schema[id].is_id);
                if is_key { FEW.min(1.0 / self.schema.nodes(&compared.types).max(1.0)) } else { FEW }
            }
            ExprKind::Call(Function::Any(Comparison::Ne) | Function::Compare(Comparison::Ne), _) => MOST,
            ExprKind::Call(Function::Any(_), _) => SOME,
            _ => return SOME,
        };
        (share * values).min(MOST)
    }
}
