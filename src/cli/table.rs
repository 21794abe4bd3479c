//! `xqc table`.

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use xqc_ir::diagnostic::Result;
use xqc_ir::options::Strategy;

use super::output::{cannot_write, with_output};
use super::report::Reporter;
use super::settings::{LanguageArgs, name_and_value};
use super::target::LayoutArgs;
use crate::table::{Csv, Draft, SEPARATOR, json_line};
use crate::{results, views};

#[derive(Args)]
pub struct TableArgs {
    /// A store; or an XML file, a folder or -, which is loaded for this one table
    source: PathBuf,
    /// The nodes that become rows
    rows: String,
    /// A column, as a path or any expression from the row's node [default: the leaves and attributes under it]
    #[arg(long = "column", short, value_name = "NAME=PATH", num_args = 1.., value_parser = name_and_value)]
    columns: Vec<(String, String)>,
    #[arg(long, value_enum, default_value_t = Format::Csv)]
    format: Format,
    /// What stands between several values in a cell of CSV or of a view
    #[arg(long, default_value = "|", value_name = "TEXT")]
    separator: String,
    /// Do not put ' before a CSV cell that a spreadsheet would run as a formula
    #[arg(long)]
    allow_formulas: bool,
    /// Print nothing, and keep the table in the store as a SQL view that follows later loads
    #[arg(long, value_name = "NAME", conflicts_with_all = ["format", "allow_formulas"])]
    create_view: Option<String>,
    #[command(flatten)]
    language: LanguageArgs,
    #[command(flatten)]
    layout: LayoutArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// With a header. An absent value is written as nothing, and an empty one as ""
    Csv,
    /// An object per row. A member is null, a string, or an array of several
    Jsonl,
}

pub fn run(args: TableArgs, mut reporter: &Reporter) -> Result<()> {
    let draft = Draft::parse(&args.rows, &args.columns, args.language.lang, &args.language.bindings())?;
    if let Some(name) = &args.create_view {
        let mut store = args.layout.open_to_write(&args.source)?;
        let table = draft.finish(&mut store)?;
        table.compile(&store, SEPARATOR, &mut reporter)?;
        views::create_sql(&mut store, name, &table, &args.separator)?;
        return store.engine().commit();
    }
    let mut database = args.layout.open(&args.source, Strategy::Auto, draft.projection(), reporter)?;
    let table = draft.finish(&mut *database)?;
    let compiled = table.compile(&*database, SEPARATOR, &mut reporter)?;
    let csv = Csv { separator: &args.separator, allow_formulas: args.allow_formulas };
    with_output(|output| {
        let mut write = |line: String| output.write_all(line.as_bytes()).map_err(cannot_write);
        if let Format::Csv = args.format {
            write(csv.line(table.columns.iter().map(|name| Some(name.as_str()))))?;
        }
        results::rows(&mut *database, &compiled, &mut |row| {
            let cells = row.iter().map(|cell| cell.text());
            write(match args.format {
                Format::Csv => csv.line(cells),
                Format::Jsonl => json_line(&table.columns, cells),
            })
        })
    })
}
