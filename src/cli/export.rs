//! `xqc export`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use clap::Args;
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_store::Store;
use xqc_store::xml::Serializer;

use super::load::PrefixArg;

#[derive(Args)]
pub struct ExportArgs {
    store: PathBuf,
    /// A stored name or a file name [default: every document, one after another]
    document: Option<String>,
    /// Write each table of the store as a CSV file in this folder, for another database to import
    #[arg(long, value_name = "DIR", conflicts_with = "document")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    prefix: PrefixArg,
}

pub fn run(args: ExportArgs) -> Result<()> {
    let mut store = Store::open(&args.store, &args.prefix.tables())?;
    if let Some(folder) = &args.csv {
        return store.export_csv(folder);
    }
    let documents = match &args.document {
        Some(name) => vec![store.document(name)?],
        None => store.documents()?,
    };
    let mut serializer = Serializer::new(BufWriter::with_capacity(1 << 16, io::stdout().lock())).with_whole_files();
    match store.export(&documents, &mut serializer) {
        Err(_) if serializer.is_pipe_closed() => Ok(()),
        outcome => outcome.and_then(|()| written(serializer.output().flush())),
    }
}

/// A closed pipe is no failure: its reader has all that it wants.
pub fn written(outcome: io::Result<()>) -> Result<()> {
    match outcome {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Diagnostic::error(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}
