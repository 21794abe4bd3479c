//! `xqc remove`.

use std::path::PathBuf;

use clap::Args;
use xqc_ir::diagnostic::Result;

use super::load::PrefixArg;

#[derive(Args)]
pub struct RemoveArgs {
    store: PathBuf,
    /// Stored names or file names
    #[arg(required = true, value_name = "DOCUMENT")]
    documents: Vec<String>,
    #[command(flatten)]
    prefix: PrefixArg,
}

pub fn run(args: RemoveArgs) -> Result<()> {
    xqc_store::remove(&args.store, &args.prefix.tables(), &args.documents, crate::views::after_change)
}
