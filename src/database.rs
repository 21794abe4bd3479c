//! What a query runs on: a store, or existing tables with a mapping.

use std::path::Path;

use xqc_ir::catalog::StoredType;
use xqc_ir::diagnostic::{Result, Source};
use xqc_ir::dialect::Dialect;
use xqc_ir::mapping::Mapping;
use xqc_ir::options::Strategy;
use xqc_store::Store;
use xqc_store::engine::{Access, Engine, connect};

use crate::compiler::{Target, backend};

pub trait Database {
    fn engine(&mut self) -> &mut dyn Engine;

    fn dialect(&self) -> Dialect;

    /// The rows of its path table, by id.
    fn paths(&self) -> &[StoredType] {
        &[]
    }

    /// Its tables alone.
    fn tables(&self, strategy: Strategy) -> Target;

    /// Its tables, and the views that may answer for them.
    fn target(&mut self, strategy: Strategy) -> Result<Target> {
        Ok(self.tables(strategy))
    }
}

impl Database for Store {
    fn engine(&mut self) -> &mut dyn Engine {
        Store::engine(self)
    }

    fn dialect(&self) -> Dialect {
        Store::dialect(self)
    }

    fn paths(&self) -> &[StoredType] {
        &self.catalog().types
    }

    fn tables(&self, strategy: Strategy) -> Target {
        Target::of_catalog(self.catalog(), strategy)
    }

    fn target(&mut self, strategy: Strategy) -> Result<Target> {
        Target::of_store(self, strategy)
    }
}

/// A mapping file, and the text that its errors point into.
pub struct MappingFile {
    pub mapping: Mapping,
    source: Source,
}

impl MappingFile {
    pub fn read(file: &Path) -> Result<MappingFile> {
        let source = Source::whole(file.display().to_string(), xqc_store::read_text(file)?);
        let mapping = xqc_grammar::parse_mapping(&source.text).and_then(|file| Mapping::linked(&file));
        Ok(MappingFile { mapping: mapping.map_err(|error| error.in_source(&source))?, source })
    }

    /// Opens the database for reading, and checks that it has every table and column.
    pub fn open(self, address: &Path) -> Result<ExistingTables> {
        let mut engine = connect(address, Access::Read)?;
        let dialect = backend(engine.dialect())?;
        for linked in self.mapping.linked.iter() {
            xqc_store::foreign::check(&mut *engine, linked, &|name| dialect.identifier(name))
                .map_err(|error| error.in_source(&self.source))?;
        }
        Ok(ExistingTables { engine, mapping: self.mapping })
    }
}

pub struct ExistingTables {
    engine: Box<dyn Engine>,
    pub mapping: Mapping,
}

impl Database for ExistingTables {
    fn engine(&mut self) -> &mut dyn Engine {
        &mut *self.engine
    }

    fn dialect(&self) -> Dialect {
        self.engine.dialect()
    }

    fn tables(&self, _: Strategy) -> Target {
        Target::Mapped(Box::new(self.mapping.clone()))
    }
}
