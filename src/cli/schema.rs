//! `xqc schema`.

use clap::{Args, ValueEnum};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_store::tables;

use super::output::print;
use super::report::Reporter;
use super::target::TargetArgs;

#[derive(Args)]
pub struct SchemaArgs {
    /// What to print
    #[arg(long, value_enum, default_value_t = Emit::Ddl)]
    emit: Emit,
    #[command(flatten)]
    target: TargetArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Emit {
    /// The statements that create the tables
    Ddl,
}

pub fn run(args: SchemaArgs, reporter: &Reporter) -> Result<()> {
    let described = args.target.describe(false, reporter)?;
    let catalog = described
        .catalog
        .ok_or_else(|| Diagnostic::usage("there is no schema to show").with_help("add `--dtd FILE` or `--db STORE`"))?;
    print(&tables::ddl(&tables::definitions(&catalog), described.dialect))
}
