//! `xqc compile`.

use clap::{Args, ValueEnum};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::mapping::Mapping;
use xqc_ir::options::ResultForm;
use xqc_ir::ra::{self, RelKind};
use xqc_passes::pipeline::{Form, Pass};

use super::output::print;
use super::report::Reporter;
use super::settings::{QueryText, SettingArgs, one_of};
use super::target::TargetArgs;
use crate::compiler::{self, Compiled, Watcher};

#[derive(Args)]
pub struct CompileArgs {
    #[command(flatten)]
    text: QueryText,
    /// The stage to print
    #[arg(long, value_enum, default_value_t = Emit::Sql)]
    emit: Emit,
    /// What the statement returns for each item: its id or value, its string value, or the rows of its subtree
    #[arg(long, default_value = "ids", value_parser = one_of(&ResultForm::ALL, ResultForm::word))]
    result: ResultForm,
    #[command(flatten)]
    settings: SettingArgs,
    #[command(flatten)]
    target: TargetArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Emit {
    /// The syntax tree
    Ast,
    /// The typed terms, as the last pass over them leaves them
    Ir,
    /// The relational algebra
    Ra,
    /// The statement
    Sql,
    /// The size of the plan, as JSON
    Stats,
}

/// Shows the warnings, and keeps the last typed term if that is to be printed.
struct Stages<'a> {
    reporter: &'a Reporter,
    wants_ir: bool,
    ir: Option<String>,
}

impl Watcher for Stages<'_> {
    fn pass(&mut self, _: &Pass, form: &Form, mapping: &Mapping) {
        if let (Form::Ir(query), true) = (form, self.wants_ir) {
            self.ir = Some(xqc_ir::print::expr(query, Some(&mapping.schema)));
        }
    }

    fn warning(&mut self, warning: Diagnostic) {
        self.reporter.emit(&warning);
    }
}

pub fn run(args: CompileArgs, reporter: &Reporter) -> Result<()> {
    let source = args.text.source()?;
    if args.emit == Emit::Ast {
        let ast = xqc_grammar::parse_query(&source.text, args.settings.lang(&source))
            .map_err(|error| error.in_source(&source))?;
        return print(&xqc_ir::print::query(&ast));
    }
    let query = args.settings.parse(source)?;
    let (target, dialect) = args.target.target(args.settings.strategy, reporter)?;
    let mut stages = Stages { reporter, wants_ir: args.emit == Emit::Ir, ir: None };
    let compiled = compiler::compile(
        &query,
        &target,
        compiler::backend(dialect)?,
        &args.settings.options(args.result),
        &mut stages,
    )?;
    print(&match args.emit {
        Emit::Ast | Emit::Ir => stages.ir.unwrap_or_default(),
        Emit::Ra => ra::text(&compiled.plan),
        Emit::Sql => compiled.sql,
        Emit::Stats => format!("{}\n", stats(&compiled)),
    })
}

fn stats(compiled: &Compiled) -> serde_json::Value {
    let (mut lfp, mut joins, mut unions) = (0, 0, 0);
    compiled.plan.visit(&mut |rel| {
        match rel.kind() {
            RelKind::Fix(fix) => (lfp, unions) = (lfp + 1, unions + fix.steps.len().saturating_sub(1)),
            RelKind::Join { .. } => joins += 1,
            RelKind::Union(branches) => unions += branches.len() - 1,
            _ => {}
        }
        // Each subquery is a semijoin, an antijoin or an outer join.
        rel.kind().scalars().into_iter().for_each(|scalar| scalar.visit_relations(&mut |_| joins += 1));
    });
    let compile_ms = (compiled.elapsed.as_secs_f64() * 1e6).round() / 1e3;
    serde_json::json!({ "lfp": lfp, "joins": joins, "unions": unions, "sql_bytes": compiled.sql.len(), "compile_ms": compile_ms })
}
