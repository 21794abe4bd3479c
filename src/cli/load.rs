//! `xqc load`, and the flags that every command which reads XML or opens a store shares.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use clap::builder::TypedValueParser;
use xqc_ir::catalog::{Layout, Tables};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_store::{LoadOptions, ReadOptions};

use super::progress::{Progress, counted};
use super::report::Reporter;

const MAX_PREFIX_LENGTH: usize = 20;
/// By the shells' convention, for a command that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

#[derive(Args)]
pub struct LoadArgs {
    /// A SQLite file, duckdb:FILE, postgres://..., mysql://... or parquet:DIR
    store: PathBuf,
    /// XML files, plain or compressed; folders of them; or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The schema of the documents, with their entities and attribute defaults
    #[arg(long, value_name = "FILE")]
    dtd: Option<PathBuf>,
    /// The tables of a new store [default: inline with --dtd, else edge]
    #[arg(long, value_parser = layout_parser())]
    layout: Option<Layout>,
    /// Add the Dewey labels that `--strategy ppf` needs
    #[arg(long)]
    dewey: bool,
    /// Replace stored documents of the same name
    #[arg(long)]
    replace: bool,
    /// Empty the store first
    #[arg(long)]
    overwrite: bool,
    /// Load the good files, list the bad ones, and exit 1 if there are any
    #[arg(long)]
    keep_going: bool,
    /// The name under which standard input is stored [default: -]
    #[arg(long, value_name = "NAME")]
    stdin_name: Option<String>,
    #[command(flatten)]
    prefix: PrefixArg,
    #[command(flatten)]
    read: ReadArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Reading XML")]
pub struct ReadArgs {
    /// An XML catalog that says where DTDs are, besides those of XML_CATALOG_FILES
    #[arg(long, value_name = "FILE")]
    catalog: Vec<PathBuf>,
    /// Let documents read any file below this folder as an entity
    #[arg(long, value_name = "DIR")]
    allow_dir: Vec<PathBuf>,
    /// Refuse all that XML 1.0 and Namespaces forbid, harmless slips too
    #[arg(long, conflicts_with = "repair")]
    strict: bool,
    /// Step over each document's DOCTYPE
    #[arg(long)]
    ignore_dtd: bool,
    /// Replace forbidden characters and undecodable bytes with U+FFFD, and count them
    #[arg(long)]
    repair: bool,
}

impl ReadArgs {
    pub fn options(&self, dtd: Option<PathBuf>) -> ReadOptions {
        let &ReadArgs { strict, ignore_dtd, repair, .. } = self;
        let (catalogs, allowed_folders) = (self.catalog.clone(), self.allow_dir.clone());
        ReadOptions { dtd, catalogs, allowed_folders, strict, ignore_dtd, repair }
    }
}

#[derive(Args)]
pub struct PrefixArg {
    /// What the names of all the store's tables start with, in a database that holds others
    #[arg(long, value_parser = prefix)]
    prefix: Option<String>,
}

impl PrefixArg {
    pub fn tables(&self) -> Tables {
        self.prefix.as_deref().map_or_else(Tables::default, Tables::with_prefix)
    }
}

fn prefix(text: &str) -> std::result::Result<String, String> {
    let is_plain = text.starts_with(|first: char| first.is_ascii_lowercase())
        && text.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_'));
    if is_plain && text.len() <= MAX_PREFIX_LENGTH {
        return Ok(text.to_owned());
    }
    Err(format!("use up to {MAX_PREFIX_LENGTH} lower-case letters, digits and underscores, starting with a letter"))
}

pub fn layout_parser() -> impl TypedValueParser<Value = Layout> {
    super::settings::one_of(&Layout::ALL, Layout::word)
}

pub fn run(args: LoadArgs, reporter: &Reporter) -> Result<()> {
    let LoadArgs { store, paths, dtd, layout, dewey, replace, overwrite, keep_going, stdin_name, prefix, read } = args;
    let (read, tables) = (read.options(dtd), prefix.tables());
    let options = LoadOptions {
        read,
        layout,
        tables,
        dewey,
        replace,
        overwrite,
        keep_going,
        stdin_name,
        finish: Some(crate::views::after_change),
        projection: None,
    };
    // Without the handler the store is just as safe, but the draft of a new one stays until the next load.
    let _ = ctrlc::set_handler(|| {
        xqc_store::engine::abandon_drafts();
        std::process::exit(INTERRUPTED);
    });
    let (started, mut progress) = (Instant::now(), Progress::new(reporter));
    let loaded = xqc_store::load(&store, &paths, &options, &mut progress)?;
    let documents = counted(loaded.documents, "document");
    let seconds = started.elapsed().as_secs_f64();
    progress.finish(&format!("Loaded {documents}, {}, in {seconds:.1} s", counted(loaded.nodes, "node")));
    match loaded.rejected {
        0 => Ok(()),
        rejected => Err(Diagnostic::error(format!("left out {}, and loaded {documents}", counted(rejected, "file")))),
    }
}
