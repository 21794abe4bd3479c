//! The databases that can hold a store, behind one trait.

mod batch;
mod draft;
mod sqlite;

use std::path::Path;

use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dialect::Dialect;

pub use batch::Batch;
pub use draft::abandon_drafts;
pub(crate) use sqlite::Sqlite;

use crate::tables::{Index, Sql, Table};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    Null,
    Integer(i64),
    Real(f64),
    Text(&'a str),
}

impl<'a> Cell<'a> {
    /// Text that spells an integer counts, since some drivers give every cell as text.
    pub fn integer(self) -> Option<i64> {
        match self {
            Cell::Integer(integer) => Some(integer),
            Cell::Text(text) => text.parse().ok(),
            Cell::Null | Cell::Real(_) => None,
        }
    }

    pub fn text(self) -> Option<&'a str> {
        match self {
            Cell::Text(text) => Some(text),
            _ => None,
        }
    }
}

impl<'a> From<Option<&'a str>> for Cell<'a> {
    fn from(text: Option<&'a str>) -> Self {
        text.map_or(Cell::Null, Cell::Text)
    }
}

impl From<Option<i64>> for Cell<'_> {
    fn from(integer: Option<i64>) -> Self {
        integer.map_or(Cell::Null, Cell::Integer)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Everything read comes from one snapshot.
    Read,
    /// No other writer runs meanwhile.
    Write,
    /// As `Write`, and the database is made if it is absent.
    Create,
}

/// A connection with an open transaction. Dropping it before [`Engine::commit`] undoes all that it did.
pub trait Engine {
    fn dialect(&self) -> Dialect;

    /// The tables and views in the database, or in the schema in use.
    fn table_names(&mut self) -> Result<Vec<String>>;

    /// Hands over each row as it arrives. An error from `row` ends the query, and is returned as it is.
    fn query(&mut self, sql: &str, row: &mut dyn FnMut(&[Cell]) -> Result<()>) -> Result<()>;

    fn execute(&mut self, sql: &str) -> Result<()>;

    /// The rows have the columns of `table`, in an order that may differ from the database's.
    fn insert(&mut self, table: &Table, rows: &Batch) -> Result<()>;

    fn commit(&mut self) -> Result<()>;

    /// Makes the table without its indexes.
    fn create_table(&mut self, table: &Table) -> Result<()> {
        self.execute(&Sql(self.dialect()).create_table(table))
    }

    fn drop_table(&mut self, table: &Table) -> Result<()> {
        self.execute(&format!("DROP TABLE {}", Sql(self.dialect()).name(&table.name)))
    }

    fn create_index(&mut self, table: &Table, index: &Index) -> Result<()> {
        Sql(self.dialect()).create_index(table, index).map_or(Ok(()), |statement| self.execute(&statement))
    }

    /// Brings the planner's statistics up to date. It is the last call before [`Engine::commit`].
    fn analyze(&mut self, _tables: &[Table]) -> Result<()> {
        Ok(())
    }
}

/// What stands before the `:` in the addresses of the engines other than SQLite.
const SCHEMES: [&str; 6] = ["duckdb", "postgres", "postgresql", "mysql", "mariadb", "parquet"];

fn scheme(address: &Path) -> Option<&str> {
    address.to_str()?.split_once(':').map(|(scheme, _)| scheme).filter(|scheme| SCHEMES.contains(scheme))
}

/// Whether the address names a database, and not XML.
pub fn is_store(address: &Path) -> bool {
    scheme(address).is_some() || sqlite::is_database(address)
}

/// The address as messages may show it. That of a server may hold a password, so only its scheme is shown.
pub fn shown(address: &Path) -> String {
    match scheme(address) {
        Some(scheme) if address.to_string_lossy().contains("://") => format!("{scheme}://..."),
        _ => address.display().to_string(),
    }
}

pub fn connect(address: &Path, access: Access) -> Result<Box<dyn Engine>> {
    match scheme(address) {
        None => Ok(Box::new(Sqlite::open(address, access)?)),
        Some(scheme) => Err(Diagnostic::unsupported(format!("this build has no driver for `{scheme}:` stores"))),
    }
}
