//! `xqc compile`.

use clap::{Args, ValueEnum};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::mapping::Mapping;
use xqc_ir::options::ResultForm;
use xqc_ir::ra::{self, Sizes};
use xqc_passes::egraph::Explanation;
use xqc_passes::pipeline::{Form, Options, Pass};

use super::inspect::{self, InspectArgs, Inspector};
use super::output::print;
use super::report::Reporter;
use super::settings::{QueryText, SettingArgs, one_of};
use super::target::TargetArgs;
use crate::compiler::{self, Compiled, Watcher};
use crate::explain;

#[derive(Args)]
pub struct CompileArgs {
    #[command(flatten)]
    text: QueryText,
    /// The stage to print
    #[arg(long, value_enum, default_value_t = Emit::Sql)]
    emit: Emit,
    /// Draw `--emit=ir`, `--emit=ra` or `--emit=patterns` for Graphviz
    #[arg(long)]
    dot: bool,
    /// The stage that the input is written in: a query, or what `--emit=ir` prints
    #[arg(long, value_enum, value_name = "STAGE", default_value_t = From::Query)]
    from: From,
    /// Print the passes in order, and stop
    #[arg(long)]
    list_passes: bool,
    /// Print the rewrites of the e-graph stage with their groups, and stop
    #[arg(long)]
    list_rules: bool,
    /// What the statement returns for each item: its id or value, its string value, or the rows of its subtree
    #[arg(long, default_value = "ids", value_parser = one_of(&ResultForm::ALL, ResultForm::word))]
    result: ResultForm,
    #[command(flatten)]
    settings: SettingArgs,
    #[command(flatten)]
    target: TargetArgs,
    #[command(flatten)]
    inspect: InspectArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum From {
    Query,
    Ir,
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
    /// The tree patterns, with the selections, joins and template that make the answer of their matches
    Patterns,
    /// The size of the plan, as JSON
    Stats,
    /// A page that explains every stage
    Html,
}

/// Keeps the last typed term, as it is to be printed.
struct Stages<'a> {
    inspector: Inspector<'a>,
    args: &'a CompileArgs,
    ir: String,
}

impl Watcher for Stages<'_> {
    fn pass(&mut self, pass: &Pass, form: &Form, mapping: &Mapping) {
        self.inspector.pass(pass, form, mapping);
        if let (Form::Ir(query), Emit::Ir) = (form, self.args.emit) {
            let schema = &mapping.schema;
            self.ir = if self.args.dot { xqc_ir::print::dot(query, Some(schema)) } else { form.text(schema) };
        }
    }

    fn rewrites(&mut self, why: &Explanation, mapping: &Mapping) {
        self.inspector.rewrites(why, mapping);
    }

    fn view(&mut self, used: &str) {
        self.inspector.view(used);
    }

    fn warning(&mut self, warning: Diagnostic) {
        self.inspector.warning(warning);
    }
}

pub fn run(args: CompileArgs, reporter: &Reporter) -> Result<()> {
    if args.list_passes || args.list_rules {
        return print(&if args.list_passes { inspect::list_passes() } else { inspect::list_rules() });
    }
    if args.dot && !matches!(args.emit, Emit::Ir | Emit::Ra | Emit::Patterns) {
        return Err(Diagnostic::usage("`--dot` has no drawing of this stage")
            .with_help("add `--emit=ir`, `--emit=ra` or `--emit=patterns`"));
    }
    let source = args.text.source()?;
    let lang = args.settings.language.lang(&source);
    match (args.emit, args.from) {
        (Emit::Ast, From::Ir) => return Err(Diagnostic::usage("printed IR comes after the syntax tree")),
        (Emit::Ast, From::Query) => {
            let ast = xqc_grammar::parse_query(&source.text, lang).map_err(|error| error.in_source(&source))?;
            return print(&xqc_ir::print::query(&ast));
        }
        _ => {}
    }
    let (target, dialect) = args.target.target(args.settings.strategy, reporter)?;
    let query = match args.from {
        From::Query => args.settings.language.parse(source)?,
        From::Ir => compiler::parse_ir(source, lang, &target)?,
    };
    if args.emit == Emit::Patterns {
        let patterns = xqc_passes::patterns::extract(&query.expr);
        return print(&if args.dot { patterns.dot() } else { patterns.to_string() });
    }
    let options = Options { explain: args.inspect.why, ..args.settings.options(args.result) };
    if args.emit == Emit::Html {
        let targets = |strategy| Ok(args.target.target(strategy, &Reporter::muted())?.0);
        return print(&explain::page(&query, &targets, compiler::backend(dialect)?, &options)?);
    }
    let mut stages = Stages { inspector: Inspector::new(&args.inspect, reporter)?, args: &args, ir: String::new() };
    let compiled = compiler::compile(&query, &target, compiler::backend(dialect)?, &options, &mut stages);
    // What other programs read must stand alone on standard output.
    let inspected = stages.inspector.finish()?;
    if args.dot || args.emit == Emit::Stats {
        reporter.write(&inspected)
    } else {
        print(&inspected)?
    }
    let compiled = compiled?;
    print(&match args.emit {
        Emit::Ast | Emit::Html | Emit::Patterns | Emit::Ir => stages.ir,
        Emit::Ra if args.dot => ra::dot(&compiled.plan),
        Emit::Ra => ra::text(&compiled.plan),
        Emit::Sql => compiled.sql,
        Emit::Stats => format!("{}\n", stats(&compiled)),
    })
}

fn stats(compiled: &Compiled) -> serde_json::Value {
    let Sizes { fixpoints: lfp, joins, unions } = compiled.plan.size_by_kind();
    let compile_ms = (compiled.elapsed.as_secs_f64() * 1e6).round() / 1e3;
    serde_json::json!({ "lfp": lfp, "joins": joins, "unions": unions, "sql_bytes": compiled.sql.len(), "compile_ms": compile_ms })
}
