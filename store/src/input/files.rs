//! The files that the paths of a command line stand for.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use tempfile::TempPath;
use walkdir::{DirEntry, WalkDir};
use xqc_ir::diagnostic::{Diagnostic, Result};

use super::cannot_read;
use super::unpack::unpacked;

const STANDARD_INPUT: &str = "-";
const PACKED_EXTENSIONS: [&str; 5] = ["gz", "bz2", "xz", "zst", "zstd"];
/// The extensions of the files that are taken from a folder.
const XML_EXTENSIONS: [&str; 18] = [
    "xml", "nxml", "xhtml", "svg", "gpx", "kml", "tcx", "rss", "atom", "rdf", "xsd", "xsl", "xslt", "tei", "osm",
    "xlf", "dita", "pom",
];

pub struct InputFile {
    /// The name under which it is stored: its path as the user gave it.
    pub name: String,
    path: PathBuf,
    /// Unknown for a pipe.
    pub size: Option<u64>,
    copy: Option<TempPath>,
}

impl InputFile {
    pub fn named(path: &Path) -> Result<InputFile> {
        let size = match path == Path::new(STANDARD_INPUT) {
            true => None,
            false => {
                let metadata = path.metadata().map_err(|error| cannot_read(path, &error))?;
                metadata.is_file().then_some(metadata.len())
            }
        };
        let tidy: PathBuf = path.strip_prefix(".").unwrap_or(path).components().collect();
        Ok(InputFile { name: printable(&tidy), path: path.to_owned(), size, copy: None })
    }

    /// The file itself, or the XML files below a folder in the order of their names.
    pub fn below(path: &Path) -> Vec<Result<InputFile>> {
        if !path.is_dir() {
            return vec![InputFile::named(path)];
        }
        let is_visible =
            |entry: &DirEntry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".");
        let entries = WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_visible);
        let files: Vec<_> = entries
            .filter_map(|entry| match entry {
                Ok(entry) => {
                    (has_xml_extension(entry.path()) && entry.path().is_file()).then(|| Self::named(entry.path()))
                }
                Err(error) => Some(Err(cannot_read(path, &error))),
            })
            .collect();
        if files.is_empty() {
            let error = Diagnostic::error(format!("there are no XML files in `{}`", path.display()));
            return vec![Err(error.with_help("name the files themselves if their extension is not `.xml`"))];
        }
        files
    }

    pub fn with_stdin_name(mut self, name: Option<&str>) -> InputFile {
        if let Some(name) = name.filter(|_| self.path == Path::new(STANDARD_INPUT)) {
            self.name = name.to_owned();
        }
        self
    }

    pub fn file_name(&self) -> String {
        Path::new(&self.name).file_name().map_or_else(|| self.name.clone(), |name| printable(Path::new(name)))
    }

    /// The folder that holds it. A pipe has none.
    pub fn folder(&self) -> Option<&Path> {
        self.path.parent().filter(|_| self.size.is_some())
    }

    /// Copies a pipe to a temporary file, so that it can be read twice.
    pub fn keep_copy(&mut self) -> Result<()> {
        if self.size.is_none() {
            let copy = || {
                let mut copy = tempfile::NamedTempFile::new()?;
                io::copy(&mut self.raw()?, &mut copy).map(|_| copy.into_temp_path())
            };
            self.copy = Some(copy().map_err(|error| cannot_read(&self.path, &error))?);
        }
        Ok(())
    }

    /// Its unpacked bytes. `progress` counts the bytes read before unpacking.
    pub fn open(&self, progress: &Arc<AtomicU64>) -> Result<Box<dyn Read>> {
        let counted = self.raw().map(|raw| Counted { raw, progress: progress.clone() });
        counted.and_then(unpacked).map_err(|error| cannot_read(&self.path, &error))
    }

    fn raw(&self) -> io::Result<Box<dyn Read>> {
        Ok(match &self.copy {
            Some(copy) => Box::new(File::open(copy)?),
            None if self.path == Path::new(STANDARD_INPUT) => Box::new(io::stdin()),
            None => Box::new(File::open(&self.path)?),
        })
    }
}

/// The path as text. Bytes that are not UTF-8 are written as `%XX`, so that different files keep different names.
fn printable(path: &Path) -> String {
    let mut text = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|byte| format!("%{byte:02X}")));
    }
    text
}

pub(super) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|extension| extensions.iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

fn has_xml_extension(path: &Path) -> bool {
    has_extension(path, &XML_EXTENSIONS)
        || (has_extension(path, &PACKED_EXTENSIONS) && has_extension(&path.with_extension(""), &XML_EXTENSIONS))
}

struct Counted {
    raw: Box<dyn Read>,
    progress: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.raw.read(buffer).inspect(|&length| {
            self.progress.fetch_add(length as u64, Ordering::Relaxed);
        })
    }
}
