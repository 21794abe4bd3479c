//! From files to text: finding, unpacking and decoding them. Nothing here uses the network.

mod catalogs;
mod declaration;
mod decode;
mod files;
mod resolve;
mod unpack;
mod window;

use std::path::{Path, PathBuf};

use xqc_grammar::dtd::{DtdReader, File, Rules};
use xqc_ir::diagnostic::{Diagnostic, Result, Source};
use xqc_ir::dtd::Dtd;

use crate::load::Observer;

pub(crate) use declaration::{Declaration, starts_with_declaration};
pub(crate) use decode::Decoder;
pub(crate) use files::InputFile;
pub(crate) use resolve::{Finder, Library};
pub(crate) use window::{MAX_NODE_BYTES, Window, node_too_large};

/// How XML and DTD files are read.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// A DTD for every document, read after any that the document names.
    pub dtd: Option<PathBuf>,
    /// XML catalogs, consulted before those of `XML_CATALOG_FILES`.
    pub catalogs: Vec<PathBuf>,
    /// Folders from which documents may draw any file.
    pub allowed_folders: Vec<PathBuf>,
    /// Refuse the harmless slips too.
    pub strict: bool,
    /// Step over each DOCTYPE.
    pub ignore_dtd: bool,
    /// Replace forbidden characters and undecodable bytes with U+FFFD.
    pub repair: bool,
}

/// Reads a query or mapping file: UTF-8, or UTF-16 or UTF-32 as its first bytes show, with any line ends.
/// `-` is standard input.
pub fn read_text(path: &Path) -> Result<String> {
    let file = InputFile::named(path)?;
    let help = "save the file as UTF-8";
    let decoder = Decoder::plain(file.open(&Default::default())?).map_err(|error| cannot_read(path, &error))?;
    Window::new(&file.name, decoder).into_source().map(|source| source.text).map_err(|error| error.with_help(help))
}

/// Reads a DTD file, with the modules that it names.
pub fn read_dtd(path: &Path, options: &ReadOptions, observer: &mut dyn Observer) -> Result<Dtd> {
    let library = Library::new(ReadOptions { dtd: Some(path.to_owned()), ..options.clone() });
    let mut finder = Finder::new(&library, path.parent());
    let dtd = finder.parse_dtd(None, Rules { strict: options.strict, standalone: false });
    finder.warnings.into_iter().for_each(|warning| observer.warning(warning));
    dtd
}

/// Reads declarations that a store has kept.
pub(crate) fn parse_stored_dtd(text: &str) -> Result<Dtd> {
    let library = Library::new(ReadOptions::default());
    let mut finder = Finder::new(&library, None);
    let mut reader = DtdReader::new(&mut finder, Rules::default());
    reader.external_subset(File { source: Source::whole("the store's DTD", text), folder: PathBuf::new() })?;
    Ok(reader.finish())
}

pub(crate) fn cannot_read(path: &Path, cause: &dyn std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot read `{}`: {cause}", path.display()))
}
