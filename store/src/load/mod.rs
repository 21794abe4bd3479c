//! Adds documents to a store, in one transaction.

mod migrate;
mod model;
mod pipeline;
mod project;
mod survey;
mod tape;
mod validate;
mod watch;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xqc_ir::catalog::{Layout, Tables};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dialect::Dialect;
use xqc_ir::projection::Projection;

use migrate::Migration;
use pipeline::Input;
use survey::{Dtds, survey};
use watch::Watch;
pub use watch::{Observer, Progress, Stage};

use crate::catalog::{self, Description};
use crate::engine::{Access, Engine, connect};
use crate::input::{InputFile, Library, ReadOptions, parse_stored_dtd, read_dtd};
use crate::store::{Document, Store};
use crate::{plan, tables, views};

#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    pub read: ReadOptions,
    /// By default that of the store, or for a new store `inline` with a DTD and `edge` without.
    pub layout: Option<Layout>,
    pub tables: Tables,
    /// Give elements Dewey labels.
    pub dewey: bool,
    /// Replace the documents that have the same names.
    pub replace: bool,
    /// Empty the store first.
    pub overwrite: bool,
    /// Leave out the files that cannot be loaded, and load the others.
    pub keep_going: bool,
    /// The name under which standard input is stored, in place of `-`.
    pub stdin_name: Option<String>,
    pub finish: Option<views::Finish>,
    /// Keep only what one query needs. The files are still checked in full.
    pub projection: Option<Projection>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Loaded {
    pub documents: u64,
    pub nodes: u64,
    /// The files left out by [`LoadOptions::keep_going`].
    pub rejected: u64,
}

/// Loads files, the XML files below folders, and `-`. If it fails, the store is as it was.
pub fn load(address: &Path, paths: &[PathBuf], options: &LoadOptions, observer: &mut dyn Observer) -> Result<Loaded> {
    load_into(connect(address, Access::Create)?, Lifetime::Lasting, paths, options, observer).map(|(_, loaded)| loaded)
}

#[derive(PartialEq, Eq)]
pub(crate) enum Lifetime {
    Lasting,
    OneQuery,
}

pub(crate) fn load_into(
    engine: Box<dyn Engine>,
    lifetime: Lifetime,
    paths: &[PathBuf],
    options: &LoadOptions,
    observer: &mut dyn Observer,
) -> Result<(Store, Loaded)> {
    let (mut store, is_new) = prepare(engine, options)?;
    let documents = if is_new { Vec::new() } else { store.documents()? };
    let mut watch = Watch::new(observer, options.keep_going);
    let mut files = list_files(paths, &documents, options, &mut watch)?;

    let mut library = Library::new(options.read.clone());
    let dtds = match store.catalog().layout {
        Layout::Edge => None,
        _ => Some(dtds(&store, options, &mut watch)?),
    };
    library.fallback = dtds.as_ref().and_then(|dtds| dtds.stored.clone());
    let needs_survey = dtds.is_some() || options.keep_going;
    let findings = needs_survey.then(|| survey(&mut files, &library, dtds.as_ref(), &mut watch)).transpose()?;
    if files.is_empty() {
        return Err(Diagnostic::error("no file could be loaded; the store is as it was"));
    }

    let last_id = documents.last().map_or(0, |document| document.last);
    let names: HashSet<&str> = files.iter().map(|file| &*file.name).collect();
    store.delete(&documents.into_iter().filter(|document| names.contains(document.origin())).collect::<Vec<_>>())?;
    let (engine, Description { catalog, dtd }) = (&mut *store.engine, &mut store.description);
    let mut planned = catalog.clone();
    if let Some(findings) = findings.filter(|_| dtds.is_some()) {
        if is_new {
            *dtd = findings.common_dtd().map(ToString::to_string);
        }
        plan::extend(&mut planned, &findings.into_shape())?;
    }
    let migration = Migration::start(engine, (!is_new).then_some(catalog), &planned)?;
    let input = Input { files: &files, library: &library, projection: options.projection.as_ref() };
    let loaded;
    (*catalog, loaded) = pipeline::run(engine, planned, last_id, input, &mut watch)?;

    watch.start(Stage::Indexing, &[]);
    catalog::write(engine, &store.description)?;
    migration.finish(engine)?;
    if is_new && lifetime == Lifetime::Lasting && store.description.catalog.layout == Layout::Edge {
        let index = tables::Sql(engine.dialect()).create_value_index(&options.tables.node);
        index.map_or(Ok(()), |statement| engine.execute(&statement))?;
    }
    options.finish.map_or(Ok(()), |finish| finish(&mut store))?;
    store.engine.analyze(migration.tables())?;
    store.engine.commit()?;
    watch.start(Stage::Done, &[]);
    Ok((store, Loaded { rejected: watch.rejected, ..loaded }))
}

/// The store to add to, and whether its tables have yet to be made.
fn prepare(mut engine: Box<dyn Engine>, options: &LoadOptions) -> Result<(Store, bool)> {
    let is_plain_file = engine.dialect() == Dialect::Sqlite && options.tables == Tables::default();
    let found = catalog::read(&mut *engine, &options.tables)?;
    if found.is_some() {
        views::retire(&mut *engine, &options.tables)?;
    }
    match found {
        Some(old) if options.overwrite => {
            tables::definitions(&old.catalog).iter().try_for_each(|table| engine.drop_table(table))?;
        }
        Some(description) => {
            let anew = "load into another store, or empty this one with `--overwrite`";
            if options.layout.is_some_and(|layout| layout != description.catalog.layout) {
                let message = format!("the store has the `{}` layout", description.catalog.layout.word());
                return Err(Diagnostic::error(message).with_help(anew));
            }
            if options.dewey && !description.catalog.dewey {
                return Err(Diagnostic::error("the store was made without Dewey labels").with_help(anew));
            }
            return Ok((Store { engine, description }, false));
        }
        // A server is meant to be shared. A file is more likely to be another program's, named by mistake.
        None if is_plain_file && !engine.table_names()?.is_empty() => {
            return Err(Diagnostic::error("the file is a SQLite database, but not a store; it is left as it is")
                .with_help("`--prefix` adds a store beside the tables that it has"));
        }
        None => {}
    }
    let layout = options.layout.unwrap_or(if options.read.dtd.is_some() { Layout::Inline } else { Layout::Edge });
    let description = Description { catalog: catalog::empty(layout, options.dewey, &options.tables), dtd: None };
    Ok((Store { engine, description }, true))
}

fn list_files(
    paths: &[PathBuf],
    stored: &[Document],
    options: &LoadOptions,
    watch: &mut Watch,
) -> Result<Vec<InputFile>> {
    let stored: HashSet<&str> = stored.iter().map(Document::origin).collect();
    let (mut files, mut listed) = (Vec::new(), HashSet::new());
    for file in paths.iter().flat_map(|path| InputFile::below(path)) {
        let file = file.map(|file| file.with_stdin_name(options.stdin_name.as_deref())).and_then(|file| {
            if stored.contains(&*file.name) && !options.replace {
                let error = Diagnostic::error(format!("the store already has a document `{}`", file.name));
                return Err(error.with_help("`--replace` loads it anew"));
            }
            Ok(file)
        });
        match watch.admit(file)? {
            Some(file) if listed.insert(file.name.clone()) => files.push(file),
            Some(file) => {
                watch.warning(Diagnostic::warning(format!("`{}` is named twice, and loaded once", file.name)))
            }
            None => {}
        }
    }
    Ok(files)
}

fn dtds(store: &Store, options: &LoadOptions, watch: &mut Watch) -> Result<Dtds> {
    let given = options.read.dtd.as_deref().map(|path| read_dtd(path, &options.read, watch)).transpose()?;
    let stored = store.description.dtd.as_deref().map(parse_stored_dtd).transpose()?;
    // A DTD of entities alone is no schema.
    Ok(Dtds { given: given.filter(|dtd| !dtd.elements().is_empty()).map(Arc::new), stored: stored.map(Arc::new) })
}
