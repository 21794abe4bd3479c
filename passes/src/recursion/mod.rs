//! How each strategy answers the recursive axes. `auto` and `interval` leave them to range joins.

mod closure;

use xqc_ir::diagnostic::Result;
use xqc_ir::expr::Expr;
use xqc_ir::options::Strategy;
use xqc_ir::path::Path;
use xqc_ir::typed::{Rewrite, Scope, Shape, Stage};

use crate::pipeline::Job;

pub(crate) use closure::Descent;

pub(crate) fn expand_recursion(query: &Expr, job: &mut Job) -> Result<Expr> {
    if matches!(job.options.strategy, Strategy::Auto | Strategy::Interval) {
        return Ok(query.clone());
    }
    Ok(Expander { scope: Scope::new(&job.mapping.schema, Stage::Typed) }.query(query))
}

struct Expander<'a> {
    scope: Scope<'a>,
}

impl<'a> Rewrite<'a> for Expander<'a> {
    fn scope(&mut self) -> &mut Scope<'a> {
        &mut self.scope
    }

    fn step(&mut self, step: &Path, from: &Shape) -> Path {
        Descent::of(self.scope.flow.schema, &from.stored, step)
            .map_or_else(|| step.clone(), |descent| descent.closure())
    }
}
