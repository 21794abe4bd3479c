//! Loading XML into a database, and querying it there.

use std::fmt;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use xqc_ir::catalog::Tables;

use super::error::Warnings;
use super::item::Collector;
use super::{Error, Item, Layout, Query, Rows, Statement};
use crate::database::{Database, MappingFile};
use crate::results;

/// How documents are loaded.
#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    layout: Option<Layout>,
    dtd: Option<PathBuf>,
    replace: bool,
    dewey: bool,
}

impl LoadOptions {
    /// A new store gets [`Layout::Inline`] if a DTD is given, and else [`Layout::Edge`].
    pub fn new() -> LoadOptions {
        LoadOptions::default()
    }

    /// Gives a new store these tables.
    #[must_use]
    pub fn layout(self, layout: Layout) -> LoadOptions {
        LoadOptions { layout: Some(layout), ..self }
    }

    /// Takes the schema, the entities and the attribute defaults from this DTD.
    #[must_use]
    pub fn dtd(self, file: impl Into<PathBuf>) -> LoadOptions {
        LoadOptions { dtd: Some(file.into()), ..self }
    }

    /// Whether to replace stored documents of the same name, which is otherwise an error.
    #[must_use]
    pub fn replace(self, replace: bool) -> LoadOptions {
        LoadOptions { replace, ..self }
    }

    /// Whether to add the Dewey labels that [`Strategy::Ppf`](super::Strategy::Ppf) needs.
    #[must_use]
    pub fn dewey(self, dewey: bool) -> LoadOptions {
        LoadOptions { dewey, ..self }
    }
}

/// XML in a database, open for reading. All its queries see the documents as they were when it was opened.
///
/// An address is the path of a SQLite file, `duckdb:FILE`, `postgres://...`, `mysql://...` or `parquet:DIR`.
pub struct Store {
    database: Box<dyn Database>,
}

impl fmt::Debug for Store {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Store").field("dialect", &self.database.dialect()).finish_non_exhaustive()
    }
}

impl Store {
    /// Adds files, compressed files or folders to a store, making it if it is absent, and gives the warnings.
    /// If it fails, the store is as it was.
    pub fn load(
        address: impl AsRef<Path>,
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &LoadOptions,
    ) -> Result<Vec<Error>, Error> {
        let (address, mut warnings) = (address.as_ref(), Warnings::default());
        let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        let options = xqc_store::LoadOptions {
            read: xqc_store::ReadOptions { dtd: options.dtd.clone(), ..Default::default() },
            layout: options.layout.map(Layout::inner),
            replace: options.replace,
            dewey: options.dewey,
            finish: Some(crate::views::after_change),
            ..Default::default()
        };
        crate::compiler::on_large_stack(|| xqc_store::load(address, &paths, &options, &mut warnings)).map_err(Error)?;
        Ok(warnings.0)
    }

    /// Opens a store that [`Store::load`] or `xqc load` made.
    pub fn open(address: impl AsRef<Path>) -> Result<Store, Error> {
        Ok(Store { database: Box::new(xqc_store::Store::open(address.as_ref(), &Tables::default()).map_err(Error)?) })
    }

    /// Opens tables that xqc did not make, as the document that a mapping file describes.
    pub fn open_mapped(address: impl AsRef<Path>, mapping: impl AsRef<Path>) -> Result<Store, Error> {
        let tables = MappingFile::read(mapping.as_ref()).and_then(|file| file.open(address.as_ref()));
        Ok(Store { database: Box::new(tables.map_err(Error)?) })
    }

    /// The statement that answers the query here. It may rely on the paths that the store now has.
    pub fn compile(&mut self, query: &Query, rows: Rows) -> Result<Statement, Error> {
        let target = self.database.target(query.strategy.inner()).map_err(Error)?;
        query.compile(&target, self.database.dialect(), rows).map(Statement::new)
    }

    /// The whole answer.
    pub fn query(&mut self, query: &Query) -> Result<Vec<Item>, Error> {
        let mut items = Vec::new();
        self.for_each(query, |item| {
            items.push(item);
            ControlFlow::Continue(())
        })?;
        Ok(items)
    }

    /// Hands over each item as it arrives, until `take` breaks. Only one item is in memory at a time.
    pub fn for_each(&mut self, query: &Query, take: impl FnMut(Item) -> ControlFlow<()>) -> Result<(), Error> {
        let target = self.database.target(query.strategy.inner()).map_err(Error)?;
        let (compiled, _) = query.compile(&target, self.database.dialect(), Rows::Trees)?;
        let mut collector = Collector::new(take);
        let outcome = results::items(&mut *self.database, &compiled, &mut collector);
        if collector.stopped { Ok(()) } else { outcome.map_err(Error) }
    }
}
