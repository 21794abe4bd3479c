//! `xqc generate`.

use std::path::PathBuf;

use clap::{Args, value_parser};
use xqc_ir::diagnostic::Result;
use xqc_store::ReadOptions;
use xqc_store::generate::{Shape, Tree};

use super::output::{cannot_write, with_output};
use super::progress::Progress;
use super::report::Reporter;

#[derive(Args)]
#[command(after_help = "Example:\n  xqc generate --dtd cross.dtd --elements 120000 --depth 16 --fanout 4 > cross.xml")]
pub struct GenerateArgs {
    /// The DTD that the document is to be valid against
    #[arg(long, value_name = "FILE")]
    dtd: PathBuf,
    /// The root element [default: the one that no other contains, else the first]
    #[arg(long, value_name = "NAME")]
    root: Option<String>,
    /// About how many elements it has
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = value_parser!(u32).range(1..=100_000_000))]
    elements: u32,
    /// The most levels of elements
    #[arg(long, value_name = "N", default_value_t = 12, value_parser = value_parser!(u32).range(1..=4096))]
    depth: u32,
    /// The most repeated children of one element
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = value_parser!(u32).range(1..))]
    fanout: u32,
    /// The same seed gives the same document
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// An XML catalog that says where the DTD's parts are, besides those of XML_CATALOG_FILES
    #[arg(long, value_name = "FILE")]
    catalog: Vec<PathBuf>,
}

pub fn run(args: GenerateArgs, reporter: &Reporter) -> Result<()> {
    let options = ReadOptions { catalogs: args.catalog, ..ReadOptions::default() };
    let dtd = xqc_store::read_dtd(&args.dtd, &options, &mut Progress::new(reporter))?;
    let [elements, depth, fanout] = [args.elements, args.depth, args.fanout].map(|number| number as usize);
    let tree = Tree::generate(&dtd, args.root.as_deref(), Shape { elements, depth, fanout, seed: args.seed })?;
    if let Some(warning) = &tree.warning {
        reporter.emit(warning);
    }
    with_output(|output| tree.write(output).map_err(cannot_write))
}
