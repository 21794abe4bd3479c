//! The e-graph stage: each path of the query is saturated with named rewrites, and its cheapest form is kept.

mod analysis;
mod cost;
mod estimate;
mod explain;
mod extract;
mod inverse;
mod language;
mod model;
mod rules;
mod search;
mod site;

use std::collections::HashSet;

use xqc_ir::diagnostic::{Result, Span};
use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::path::{Axis, Path};
use xqc_ir::typed::{Rewrite, Scope, Shape, Stage};

use crate::pipeline::Job;
use crate::typing::narrow;
use language::inner_paths;
use model::Model;
use search::Search;

pub use explain::{Explanation, Rewritten};
pub use rules::{Group, RULES, Rule};

pub(crate) fn optimise(query: &Expr, job: &mut Job) -> Result<Expr> {
    let rules = rules::without(&job.options.skip_rules)?;
    if !job.options.optimise {
        return Ok(query.clone());
    }
    let schema = &job.mapping.schema;
    let mut model = Model::new(job.mapping, job.options.strategy);
    model.has_value_index = job.options.abilities.nested_loops;
    let mut optimiser = Optimiser {
        scope: Scope::new(schema, Stage::Typed),
        model: &model,
        rules,
        inner: HashSet::new(),
        why: job.options.explain.then_some(&mut job.why),
    };
    // egg times each rebuild for its log, and its clock takes milliseconds to calibrate itself at first use.
    let optimised = quanta::with_clock(&quanta::Clock::mock().0, || optimiser.query(query));
    Ok(if optimised == *query { optimised } else { narrow(&optimised, schema) })
}

struct Optimiser<'a> {
    scope: Scope<'a>,
    model: &'a Model<'a>,
    rules: Vec<&'static Rule>,
    /// The paths in qualifiers that are searched together with the path being visited.
    inner: HashSet<Path>,
    why: Option<&'a mut Vec<Explanation>>,
}

impl<'a> Rewrite<'a> for Optimiser<'a> {
    fn scope(&mut self) -> &mut Scope<'a> {
        &mut self.scope
    }

    fn path(&mut self, start: Expr, path: &Path, from: &Shape, span: Span) -> (Expr, Shape) {
        if from.constructed || (*start.kind() == ExprKind::Context && self.inner.contains(path)) {
            let path = self.within(path, from);
            return self.applied(start, path, from, span);
        }
        let outer = std::mem::take(&mut self.inner);
        gather_inner(path, &mut self.inner);
        let path = self.within(path, from);
        self.inner = outer;
        let shape = self.scope.flow.shape_after(&path, from);
        let path = self.cheapest(path, *start.kind() == ExprKind::Documents, from);
        (Expr::new(ExprKind::Path(start, path), span), shape)
    }
}

impl Optimiser<'_> {
    fn cheapest(&mut self, path: Path, from_documents: bool, from: &Shape) -> Path {
        if !from_documents && matches!(path.as_typed_step(), Some((Axis::Child | Axis::Attribute | Axis::Parent, _))) {
            return path;
        }
        let start = if from_documents { self.model.documents() } else { self.model.contexts(&from.stored, from.count) };
        let mut search = Search::new(self.model, start, &path, self.why.is_some());
        search.saturate(&self.rules);
        let cheapest = search.best().path();
        if let Some(why) = self.why.as_mut().filter(|_| cheapest != path) {
            why.push(search.explanation());
        }
        cheapest
    }
}

fn gather_inner(path: &Path, found: &mut HashSet<Path>) {
    for inner in path.steps().iter().flat_map(inner_paths) {
        if found.insert(inner.clone()) {
            gather_inner(&inner, found);
        }
    }
}
