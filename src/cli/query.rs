//! `xqc query`.

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dialect::Dialect;
use xqc_ir::options::ResultForm;
use xqc_passes::pipeline::Options;

use super::inspect::{InspectArgs, Inspector};
use super::output::{cannot_write, with_output};
use super::report::Reporter;
use super::settings::{QueryText, SettingArgs, one_of};
use super::target::LayoutArgs;
use crate::compiler;
use crate::results::{self, Notation, Writer};

#[derive(Args)]
pub struct QueryArgs {
    /// A store; or an XML file, a folder or -, which is loaded for this one query
    source: PathBuf,
    #[command(flatten)]
    text: QueryText,
    /// How items are written [default: xml]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Print the rows of this form of the statement: ids, string values (as --format text) or trees (as xml)
    #[arg(long, conflicts_with = "format", value_parser = one_of(&ResultForm::ALL, ResultForm::word))]
    result: Option<ResultForm>,
    /// The dialect that the store must have
    #[arg(long, hide = true, value_parser = one_of(&Dialect::ALL, Dialect::word))]
    dialect: Option<Dialect>,
    #[command(flatten)]
    settings: SettingArgs,
    #[command(flatten)]
    layout: LayoutArgs,
    #[command(flatten)]
    inspect: InspectArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// An item per line
    Xml,
    /// The string value of each item
    Text,
    /// The number of items
    Count,
    /// Each node's path, as /site[1]/people[1]/person[3]
    Path,
    /// An object per item, with its type and value
    Jsonl,
}

pub fn run(args: QueryArgs, reporter: &Reporter) -> Result<()> {
    let query = args.settings.language.parse(args.text.source()?)?;
    let result = args.result.unwrap_or(match args.format {
        None | Some(Format::Xml | Format::Jsonl) => ResultForm::Trees,
        Some(Format::Text) => ResultForm::Values,
        Some(Format::Count) => ResultForm::Count,
        Some(Format::Path) => ResultForm::Paths,
    });
    let projection = xqc_passes::projection(&query.expr, result);
    let mut database = args.layout.open(&args.source, args.settings.strategy, projection, reporter)?;
    if let Some(dialect) = args.dialect.filter(|&dialect| dialect != database.dialect()) {
        return Err(Diagnostic::usage(format!("the store runs {}, not {}", database.dialect().word(), dialect.word()))
            .with_help("leave out `--dialect`, or print the statement with `xqc compile`"));
    }
    let target = database.target(args.settings.strategy)?;
    let options = Options { explain: args.inspect.why, ..args.settings.options(result) };
    let mut inspector = Inspector::new(&args.inspect, reporter)?;
    let compiled = compiler::compile(&query, &target, compiler::backend(database.dialect())?, &options, &mut inspector);
    reporter.write(&inspector.finish()?);
    // The process ends with this query, and a large schema takes longer to free than some queries to run.
    std::mem::forget(target);
    let compiled = compiled?;
    with_output(|output| {
        if !compiled.plan.template.is_empty() {
            let notation = if args.format == Some(Format::Jsonl) { Notation::Json } else { Notation::Xml };
            return results::items_in_parallel(&mut *database, &compiled, &mut Writer::new(output, notation));
        }
        results::rows(&mut *database, &compiled, &mut |row| {
            let cells: Vec<_> = row.iter().filter_map(results::cell_text).collect();
            output.write_all(cells.join("\t").as_bytes()).and_then(|()| output.write_all(b"\n")).map_err(cannot_write)
        })
    })
}
