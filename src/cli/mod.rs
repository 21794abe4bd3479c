//! The command line: one file for each command, and here the choice among them.

mod compile;
mod export;
mod generate;
mod help;
mod inspect;
mod list;
mod load;
mod output;
mod progress;
mod query;
mod remove;
mod report;
mod schema;
mod settings;
mod snapshot;
mod table;
mod target;
mod view;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use xqc_ir::diagnostic::{Result, Severity};

use report::{MessageFormat, Reporter};

/// Compile XPath and XQuery to SQL, and run them on XML held in ordinary tables
#[derive(Parser)]
#[command(name = "xqc", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// How errors and warnings are written
    #[arg(long, global = true, value_name = "FORMAT", value_enum, default_value_t)]
    message_format: MessageFormat,
}

#[derive(Subcommand)]
enum Command {
    /// Print a query's SQL, or any stage on the way to it (the default command)
    Compile(compile::CompileArgs),
    /// Answer a query from a store or an XML file
    Query(query::QueryArgs),
    /// Print rows and columns as CSV or JSON Lines, or keep them as a SQL view
    Table(table::TableArgs),
    /// Add documents to a store, and make the store if it is absent
    Load(load::LoadArgs),
    /// Write a stored document as XML again
    Export(export::ExportArgs),
    /// Print the names of the stored documents
    List(list::ListArgs),
    /// Take documents out of a store
    Remove(remove::RemoveArgs),
    /// Make, list, refresh and drop views
    #[command(subcommand)]
    View(view::ViewCommand),
    /// Show the paths, the tables or the type graph of a store or a DTD
    Schema(schema::SchemaArgs),
    /// Write a random document that is valid against a DTD
    Generate(generate::GenerateArgs),
    /// Compare what each pass makes of a folder of queries with the accepted dumps
    Snapshot(snapshot::SnapshotArgs),
    /// Print a completion script for a shell
    Completions(help::CompletionArgs),
    /// Print the man page
    Man(help::ManArgs),
}

fn run(command: Command, reporter: &Reporter) -> Result<()> {
    match command {
        Command::Compile(args) => compile::run(args, reporter),
        Command::Query(args) => query::run(args, reporter),
        Command::Schema(args) => schema::run(args, reporter),
        Command::Table(args) => table::run(args, reporter),
        Command::View(command) => view::run(command),
        Command::Load(args) => load::run(args, reporter),
        Command::Export(args) => export::run(args),
        Command::Completions(args) => help::completions(args, definition()),
        Command::Man(args) => help::man(args, definition()),
        Command::List(args) => list::run(args),
        Command::Remove(args) => remove::run(args),
        Command::Snapshot(args) => snapshot::run(args, reporter),
        Command::Generate(args) => generate::run(args, reporter),
    }
}

fn definition() -> clap::Command {
    help::with_examples(Cli::command())
}

/// The arguments, with `compile` put in where they name no command.
fn with_default_command(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let mut rest = arguments.iter().skip(1).map(|argument| argument.to_string_lossy());
    let first = loop {
        match rest.next() {
            Some(flag) if flag == "--message-format" => drop(rest.next()),
            Some(flag) if flag.starts_with("--message-format=") => {}
            first => break first,
        }
    };
    let is_own =
        |word: &str| Command::has_subcommand(word) || ["help", "-h", "--help", "-V", "--version"].contains(&word);
    if first.is_some_and(|word| !is_own(&word)) {
        arguments.insert(1, "compile".into());
    }
    arguments
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    crate::compiler::on_large_stack(run_to_exit)
}

fn run_to_exit() -> ExitCode {
    let matches = definition().get_matches_from(with_default_command(std::env::args_os().collect()));
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let reporter = Reporter::new(cli.message_format);
    let Err(diagnostic) = run(cli.command, &reporter) else { return ExitCode::SUCCESS };
    reporter.emit(&diagnostic);
    ExitCode::from(match diagnostic.severity {
        Severity::Warning | Severity::Error => 1,
        Severity::Usage => 2,
        Severity::Unsupported => 3,
    })
}
