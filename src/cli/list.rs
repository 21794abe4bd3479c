//! `xqc list`.

use std::path::PathBuf;

use clap::Args;
use xqc_ir::diagnostic::Result;
use xqc_store::{Document, Store};

use super::load::PrefixArg;
use super::output::print;

#[derive(Args)]
pub struct ListArgs {
    store: PathBuf,
    /// Put the number of nodes, and a tab, before each name
    #[arg(long, short)]
    long: bool,
    #[command(flatten)]
    prefix: PrefixArg,
}

pub fn run(args: ListArgs) -> Result<()> {
    let documents = Store::open(&args.store, &args.prefix.tables())?.documents()?;
    let line = |Document { name, nodes, .. }| if args.long { format!("{nodes}\t{name}\n") } else { name + "\n" };
    print(&documents.into_iter().map(line).collect::<String>())
}
