//! OASIS XML catalogs, which map the identifiers of DTDs and entities to local files.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dtd::ExternalId;

use super::{InputFile, Library, ReadOptions};
use crate::xml::{Handler, Name, read_file};

#[derive(Debug, Default)]
pub(super) struct Catalogs {
    entries: Vec<Entry>,
}

#[derive(Debug)]
struct Entry {
    rule: Rule,
    key: String,
    target: PathBuf,
}

/// In the order in which they are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Rule {
    System,
    Rewrite,
    Suffix,
    Public,
    /// A further catalog. Delegates count as such, whatever their prefix.
    Next,
}

/// Each kind of entry: its element, and the attributes that hold its key and its target.
const ENTRY_KINDS: [(&str, Rule, &str, &str); 10] = [
    ("system", Rule::System, "systemId", "uri"),
    ("uri", Rule::System, "name", "uri"),
    ("rewriteSystem", Rule::Rewrite, "systemIdStartString", "rewritePrefix"),
    ("rewriteURI", Rule::Rewrite, "uriStartString", "rewritePrefix"),
    ("systemSuffix", Rule::Suffix, "systemIdSuffix", "uri"),
    ("uriSuffix", Rule::Suffix, "uriSuffix", "uri"),
    ("public", Rule::Public, "publicId", "uri"),
    ("nextCatalog", Rule::Next, "catalog", "catalog"),
    ("delegateSystem", Rule::Next, "catalog", "catalog"),
    ("delegatePublic", Rule::Next, "catalog", "catalog"),
];

impl Catalogs {
    /// Reads the given catalogs, then those of `XML_CATALOG_FILES`, and all that they lead to.
    pub fn read(given: &[PathBuf], warn: &mut dyn FnMut(Diagnostic)) -> Result<Catalogs> {
        let (mut catalogs, mut seen) = (Catalogs::default(), HashSet::new());
        for path in given {
            catalogs.add(path, &mut seen)?;
        }
        let listed = std::env::var("XML_CATALOG_FILES").unwrap_or_default();
        let whole = Path::new(&listed).is_file().then(|| vec![&*listed]);
        for path in whole.unwrap_or_else(|| listed.split_whitespace().collect()).into_iter().filter_map(local_path) {
            if let Err(error) = catalogs.add(&path, &mut seen) {
                warn(Diagnostic::warning(format!("a catalog of XML_CATALOG_FILES is left out: {error}")));
            }
        }
        Ok(catalogs)
    }

    fn add(&mut self, path: &Path, seen: &mut HashSet<PathBuf>) -> Result<()> {
        if !seen.insert(path.canonicalize().unwrap_or_else(|_| path.to_owned())) {
            return Ok(());
        }
        let file = InputFile::named(path)?;
        let mut reader = CatalogReader { bases: vec![file.folder().unwrap_or(path).to_owned()], ..Default::default() };
        let library = Library::new(ReadOptions { ignore_dtd: true, ..ReadOptions::default() });
        read_file(&file, &library, &Default::default(), &mut reader)?;
        let (next, entries) = reader.entries.into_iter().partition::<Vec<_>, _>(|entry| entry.rule == Rule::Next);
        self.entries.extend(entries);
        next.iter().filter(|entry| entry.target.is_file()).try_for_each(|entry| self.add(&entry.target, seen))
    }

    /// The existing file that the catalogs give for the identifier.
    pub fn find(&self, id: &ExternalId) -> Option<PathBuf> {
        let matches =
            self.entries.iter().filter_map(|entry| Some((entry, entry.apply(id).filter(|path| path.is_file())?)));
        matches.min_by_key(|(entry, _)| (entry.rule, std::cmp::Reverse(entry.key.len()))).map(|(_, path)| path)
    }
}

impl Entry {
    fn apply(&self, id: &ExternalId) -> Option<PathBuf> {
        let is_match = match self.rule {
            Rule::System => id.system == self.key,
            Rule::Suffix => id.system.ends_with(&self.key),
            Rule::Public => id.public.as_ref().is_some_and(|public| public.split(' ').eq(self.key.split_whitespace())),
            Rule::Next => false,
            Rule::Rewrite => {
                // The catalog vouches only for what lies below its prefix.
                let rest = percent_decode_str(id.system.strip_prefix(&self.key)?).decode_utf8_lossy();
                let mut path = self.target.clone().into_os_string();
                path.push(&*rest);
                return (!rest.split(['/', '\\']).any(|part| part == "..")).then(|| path.into());
            }
        };
        is_match.then(|| self.target.clone())
    }
}

/// The path that a URI reference names, unless it is on another machine.
pub(super) fn local_path(uri: &str) -> Option<PathBuf> {
    let path = match uri.split_once(':') {
        Some(("file", path)) => match path.strip_prefix("//") {
            Some(rest) => Some(rest.strip_prefix("localhost").unwrap_or(rest)).filter(|rest| rest.starts_with('/'))?,
            None => path,
        },
        // One letter is a Windows drive.
        Some((scheme, _)) if scheme.len() > 1 && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric()) => {
            return None;
        }
        _ => uri,
    };
    let is_share = path.starts_with("//") || path.starts_with("\\\\");
    (!is_share).then(|| percent_decode_str(path).decode_utf8_lossy().into_owned().into())
}

#[derive(Default)]
struct CatalogReader {
    entries: Vec<Entry>,
    /// The base folder of each open element.
    bases: Vec<PathBuf>,
    element: String,
    attributes: Vec<(String, String)>,
}

impl CatalogReader {
    fn entry(&self, base: &Path) -> Option<Entry> {
        let &(_, rule, key, target) = ENTRY_KINDS.iter().find(|kind| kind.0 == self.element)?;
        let value = |wanted: &str| self.attributes.iter().find(|(name, _)| name == wanted).map(|(_, value)| value);
        Some(Entry { rule, key: value(key)?.clone(), target: base.join(local_path(value(target)?)?) })
    }
}

impl Handler for CatalogReader {
    fn start_element(&mut self, name: Name) -> Result<()> {
        self.bases.push(self.bases.last().cloned().unwrap_or_default());
        self.element = name.local().to_owned();
        self.attributes.clear();
        Ok(())
    }

    fn attribute(&mut self, name: Name, value: &str, _: bool) -> Result<()> {
        if let ("xml:base", Some(base), Some(path)) = (name.lexical, self.bases.last_mut(), local_path(value)) {
            base.push(path);
        }
        self.attributes.push((name.lexical.to_owned(), value.to_owned()));
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        let base = self.bases.pop().unwrap_or_default();
        self.entries.extend(self.entry(&base));
        self.element.clear();
        Ok(())
    }
}
