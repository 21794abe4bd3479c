//! `xqc list`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use clap::Args;
use xqc_ir::diagnostic::Result;
use xqc_store::{Document, Store};

use super::export::written;
use super::load::PrefixArg;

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
    let mut out = BufWriter::new(io::stdout().lock());
    let line = |Document { name, nodes, .. }: &Document| match args.long {
        true => writeln!(out, "{nodes}\t{name}"),
        false => writeln!(out, "{name}"),
    };
    written(documents.iter().try_for_each(line).and_then(|()| out.flush()))
}
