//! `xqc export`.

use std::path::PathBuf;

use clap::Args;
use xqc_ir::diagnostic::Result;
use xqc_ir::dialect::Dialect;
use xqc_store::Store;
use xqc_store::xml::Serializer;

use super::load::PrefixArg;
use super::output::with_output;
use super::settings::one_of;

#[derive(Args)]
pub struct ExportArgs {
    store: PathBuf,
    /// A stored name or a file name [default: every document, one after another]
    document: Option<String>,
    /// Write each table of the store as a CSV file in this folder, for another database to import
    #[arg(long, value_name = "DIR", conflicts_with = "document")]
    csv: Option<PathBuf>,
    /// The database that will import the CSV files. Oracle needs its own form of the empty string
    #[arg(long, requires = "csv", value_parser = one_of(&Dialect::ALL, Dialect::word))]
    dialect: Option<Dialect>,
    #[command(flatten)]
    prefix: PrefixArg,
}

pub fn run(args: ExportArgs) -> Result<()> {
    let mut store = Store::open(&args.store, &args.prefix.tables())?;
    if let Some(folder) = &args.csv {
        return store.export_csv(folder, args.dialect);
    }
    let documents = match &args.document {
        Some(name) => vec![store.document(name)?],
        None => store.documents()?,
    };
    with_output(|output| store.export(&documents, &mut Serializer::new(output).with_whole_files()))
}
