//! The command line: one file for each command, and here the choice among them.

mod export;
mod list;
mod load;
mod progress;
mod remove;
mod report;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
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
    /// Add documents to a store, and make the store if it is absent
    Load(load::LoadArgs),
    /// Write a stored document as XML again
    Export(export::ExportArgs),
    /// Print the names of the stored documents
    List(list::ListArgs),
    /// Take documents out of a store
    Remove(remove::RemoveArgs),
}

fn run(command: Command, reporter: &Reporter) -> Result<()> {
    match command {
        Command::Load(args) => load::run(args, reporter),
        Command::Export(args) => export::run(args),
        Command::List(args) => list::run(args),
        Command::Remove(args) => remove::run(args),
    }
}

pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let reporter = Reporter::new(cli.message_format);
    let Err(diagnostic) = run(cli.command, &reporter) else { return ExitCode::SUCCESS };
    reporter.emit(&diagnostic);
    ExitCode::from(match diagnostic.severity {
        Severity::Warning | Severity::Error => 1,
        Severity::Usage => 2,
        Severity::Unsupported => 3,
    })
}
