//! Finds the DTDs and entities that a document names, and decides which of them it may read.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use xqc_grammar::dtd::{DtdReader, Fetched, File, Resolver, Rules};
use xqc_ir::diagnostic::{Diagnostic, Result, Severity, Source};
use xqc_ir::dtd::{Dtd, ExternalId};

use super::catalogs::{Catalogs, local_path};
use super::files::has_extension;
use super::{Declaration, Decoder, InputFile, ReadOptions, Window, cannot_read, starts_with_declaration};

const DTD_EXTENSIONS: [&str; 3] = ["dtd", "ent", "mod"];
const MAX_CACHED_DTDS: usize = 32;

#[derive(Clone, PartialEq, Eq, Hash)]
struct DoctypeKey {
    text: Option<String>,
    rules: Rules,
    folder: Folder,
}

/// The documents for which a DOCTYPE stands for the same declarations.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Folder {
    Any,
    Only(Option<PathBuf>),
}

/// What the files of one load share: the options, the catalogs, and the DTDs already read.
pub struct Library {
    pub options: ReadOptions,
    /// Declarations for documents that have no DOCTYPE.
    pub fallback: Option<Arc<Dtd>>,
    catalogs: OnceLock<Result<Catalogs>>,
    dtds: Mutex<HashMap<DoctypeKey, Arc<Dtd>>>,
}

impl Library {
    pub fn new(options: ReadOptions) -> Library {
        Library { options, fallback: None, catalogs: OnceLock::new(), dtds: Mutex::default() }
    }
}

/// Reads the external parts of one document.
pub struct Finder<'a> {
    pub library: &'a Library,
    folder: Option<&'a Path>,
    /// Whether what has been read might differ for a document in another folder.
    is_local: bool,
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Finder<'a> {
    pub fn new(library: &'a Library, folder: Option<&'a Path>) -> Self {
        Finder { library, folder, is_local: false, warnings: Vec::new() }
    }

    /// The declarations of a DOCTYPE, followed by those of the DTD that the options name.
    pub fn dtd(&mut self, doctype: Option<Source>, standalone: bool) -> Result<Arc<Dtd>> {
        let library = self.library;
        if let (None, None) = (&doctype, &library.options.dtd) {
            return Ok(library.fallback.clone().unwrap_or_default());
        }
        let rules = Rules { strict: library.options.strict, standalone };
        let text = doctype.as_ref().map(|source| source.text.clone());
        let has_subset = text.as_ref().is_some_and(|text| text.contains('['));
        let shared = DoctypeKey { text, rules, folder: Folder::Any };
        let local = DoctypeKey { folder: Folder::Only(self.folder.map(Path::to_owned)), ..shared.clone() };
        let cache = || library.dtds.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = [&shared, &local].into_iter().find_map(|key| cache().get(key).cloned()) {
            return Ok(known);
        }
        self.is_local = has_subset;
        let dtd = Arc::new(self.parse_dtd(doctype, rules)?);
        let mut cache = cache();
        if cache.len() == MAX_CACHED_DTDS {
            cache.clear();
        }
        cache.insert(if self.is_local { local } else { shared }, dtd.clone());
        Ok(dtd)
    }

    pub(super) fn parse_dtd(&mut self, doctype: Option<Source>, rules: Rules) -> Result<Dtd> {
        let given = self.library.options.dtd.as_deref().map(|path| self.read(path)).transpose()?;
        let folder = self.folder.map(Path::to_owned).unwrap_or_default();
        let mut reader = DtdReader::new(self, rules);
        let mut missing = None;
        if let Some(source) = doctype {
            let help = |error: Diagnostic| match error.help {
                None => error.with_help("`--ignore-dtd` loads the document without its DTD"),
                Some(_) => error,
            };
            if let Some(id) = reader.doctype(File { source, folder }).map_err(help)? {
                missing = reader.fetch_subset(&id).map_err(help)?;
            }
        }
        if let Some(file) = given {
            reader.external_subset(file)?;
            missing = None;
        }
        let dtd = reader.finish();
        self.warnings.extend(missing);
        Ok(dtd)
    }

    /// Refuses a harmless slip under `--strict`, and otherwise warns of it.
    pub fn slip(&mut self, slip: Diagnostic) -> Result<()> {
        if self.library.options.strict {
            return Err(slip.with_help("without `--strict` this loads, with a warning"));
        }
        self.warnings.push(slip.with_severity(Severity::Warning));
        Ok(())
    }

    /// Checks the encoding that the declaration at the start of the window gives.
    pub fn check_encoding(&mut self, window: &Window, declaration: &Declaration) -> Result<()> {
        let Some(label) = declaration.encoding else { return Ok(()) };
        match window.decoder.check_label(label).map_err(|error| window.locate(error))? {
            Some(message) => self.slip(window.fail(0, message)),
            None => Ok(()),
        }
    }

    pub fn note_repairs(&mut self, name: &str, count: u64) {
        if count > 0 {
            let what = if count == 1 {
                "forbidden character or undecodable byte"
            } else {
                "forbidden characters or undecodable bytes"
            };
            self.warnings.push(Diagnostic::warning(format!("{name}: replaced {count} {what} with U+FFFD")));
        }
    }

    fn read(&mut self, path: &Path) -> Result<File> {
        let file = InputFile::named(path)?;
        let decoder = Decoder::xml(file.open(&Default::default())?, self.library.options.repair);
        let mut window = Window::new(&file.name, decoder.map_err(|error| cannot_read(path, &error))?);
        while window.extend()? {}
        if starts_with_declaration(window.rest()) {
            // Many DTDs start with the declaration of a document.
            let parse = if self.library.options.strict { Declaration::of_entity } else { Declaration::parse };
            let declaration = parse(window.rest()).map_err(|error| window.locate(error))?;
            self.check_encoding(&window, &declaration)?;
            window.advance(declaration.length);
        }
        self.note_repairs(&file.name, window.decoder.repaired());
        Ok(File { source: window.into_source()?, folder: file.folder().map(Path::to_owned).unwrap_or_default() })
    }

    fn may_read(&self, path: &Path) -> bool {
        let Ok(real) = path.canonicalize() else { return false };
        let mut folders = self.library.options.allowed_folders.iter().map(PathBuf::as_path).chain(self.folder);
        has_extension(&real, &DTD_EXTENSIONS)
            || folders
                .any(|folder| Path::new(".").join(folder).canonicalize().is_ok_and(|folder| real.starts_with(folder)))
    }
}

impl Resolver for Finder<'_> {
    fn fetch(&mut self, id: &ExternalId) -> Result<Fetched> {
        let library = self.library;
        let read_catalogs = || Catalogs::read(&library.options.catalogs, &mut |warning| self.warnings.push(warning));
        if let Some(path) = library.catalogs.get_or_init(read_catalogs).as_ref().map_err(Clone::clone)?.find(id) {
            return self.read(&path).map(Fetched::Found);
        }
        let system = &id.system;
        let file_name = local_path(system.rsplit(['/', '\\']).next().unwrap_or_default()).unwrap_or_default();
        let beside = [id.base.join(&file_name), self.folder.unwrap_or(&id.base).join(&file_name)];
        let local = local_path(system).map(|path| id.base.join(path));
        // Another file that happens to have the name must not stand in for a local entity.
        let may_stand_in = local.is_none() || has_extension(&file_name, &DTD_EXTENSIONS);
        let found =
            local.clone().into_iter().chain(beside.into_iter().filter(|_| may_stand_in)).find(|path| path.is_file());
        let is_dtd_part = |path: &PathBuf| path.canonicalize().is_ok_and(|real| has_extension(&real, &DTD_EXTENSIONS));
        let own_folder = self.folder.unwrap_or(Path::new(""));
        self.is_local |= id.base == own_folder || found != local || !found.as_ref().is_some_and(is_dtd_part);
        Ok(match found {
            Some(path) if self.may_read(&path) => Fetched::Found(self.read(&path)?),
            Some(_) => Fetched::Missing(
                Diagnostic::warning(format!("`{system}` is not read, since it lies outside the document's folder"))
                    .with_help("`--allow-dir` names a folder that documents may read from"),
            ),
            None => Fetched::Missing(
                Diagnostic::warning(format!("`{system}` is not in a catalog or beside the document"))
                    .with_help("xqc fetches nothing: put the file beside the document, or use `--dtd` or `--catalog`"),
            ),
        })
    }

    fn warn(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }
}
