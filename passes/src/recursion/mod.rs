//! How each strategy answers the recursive axes.
//!
//! The strategies that have only the simple fixpoint get closures here. The others keep their descendant
//! steps, which lowering answers by range joins, by SQLGen-R's recursion or by path fragments.

mod automaton;
mod cycle_c;
mod cycle_e;
mod descent;
mod path_id;

use xqc_ir::diagnostic::{Diagnostic, Result, Span};
use xqc_ir::expr::Expr;
use xqc_ir::options::Strategy;
use xqc_ir::path::Path;
use xqc_ir::typed::{Rewrite, Scope, Shape, Stage};

use crate::pipeline::Job;

pub(crate) use automaton::{Automaton, as_descendant};
pub(crate) use cycle_c::contract_cycles;
pub(crate) use descent::Descent;
pub(crate) use path_id::Product;

/// How many steps `cycle-c` and `cycle-e` may write for one recursive step.
const BUDGET: usize = 400;

pub(crate) fn expand_recursion(query: &Expr, job: &mut Job) -> Result<Expr> {
    let strategy = job.options.strategy;
    let expand: Expansion = match strategy {
        Strategy::Lfp => |descent| Some(descent.closure()),
        Strategy::CycleC => |descent| contract_cycles(descent, BUDGET),
        Strategy::CycleE => |descent| cycle_e::path_expression(descent, BUDGET),
        Strategy::Auto | Strategy::Interval | Strategy::SqlgenR | Strategy::Ppf => return Ok(query.clone()),
    };
    let mut expander = Expander { scope: Scope::new(&job.mapping.schema, Stage::Typed), expand, refused: None };
    let expanded = expander.query(query);
    let Some((span, types)) = expander.refused else { return Ok(expanded) };
    Err(Diagnostic::unsupported(format!("`{}` ran out of its budget of {BUDGET} steps for one `//`", strategy.word()))
        .with_label(span, format!("the paths through the {types} types on the way are too many to write out"))
        .with_help("`--strategy lfp` answers any `//` with at most one fixpoint"))
}

type Expansion = fn(&Descent) -> Option<Path>;

struct Expander<'a> {
    scope: Scope<'a>,
    expand: Expansion,
    /// The first step that went over the budget, and how many types lie between its ends.
    refused: Option<(Span, usize)>,
}

impl<'a> Rewrite<'a> for Expander<'a> {
    fn scope(&mut self) -> &mut Scope<'a> {
        &mut self.scope
    }

    fn step(&mut self, step: &Path, from: &Shape) -> Path {
        let descent = Descent::of(self.scope.flow.schema, &from.stored, step);
        let Some(descent) = descent.filter(|_| self.refused.is_none()) else { return step.clone() };
        (self.expand)(&descent).unwrap_or_else(|| {
            self.refused = Some((step.span(), descent.between.len()));
            step.clone()
        })
    }
}
