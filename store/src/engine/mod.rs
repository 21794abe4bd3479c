//! The databases that can hold a store, behind one trait.

mod batch;
mod draft;
mod duckdb;
mod functions;
#[cfg(feature = "mysql")]
mod mysql;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "postgres")]
mod postgres;
#[cfg(any(feature = "mysql", feature = "postgres"))]
mod server;
#[cfg(feature = "spark")]
mod spark;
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

    /// The folder that holds a folder of Parquet files for each table, if the tables are such files.
    fn folder(&self) -> Option<&Path> {
        None
    }

    /// The texts in the first column of a query's rows.
    fn texts(&mut self, sql: &str) -> Result<Vec<String>> {
        let mut texts = Vec::new();
        self.query(sql, &mut |row| {
            texts.extend(row[0].text().map(str::to_owned));
            Ok(())
        })?;
        Ok(texts)
    }

    /// Hands over every row of the table, in any order.
    fn scan(&mut self, table: &Table, row: &mut dyn FnMut(&[Cell]) -> Result<()>) -> Result<()> {
        self.query(&Sql(self.dialect()).select(table), row)
    }

    /// Deletes every row of the table.
    fn clear(&mut self, table: &Table) -> Result<()> {
        self.execute(&format!("DELETE FROM {}", Sql(self.dialect()).name(&table.name)))
    }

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
    let Some(scheme) = scheme(address) else { return Ok(Box::new(Sqlite::open(address, access)?)) };
    let address = address.to_string_lossy();
    let path = Path::new(&address[scheme.len() + 1..]);
    Ok(match scheme {
        "duckdb" | "parquet" if path.as_os_str().is_empty() => {
            return Err(Diagnostic::usage(format!("`{scheme}:` needs a path after it")));
        }
        "duckdb" => Box::new(duckdb::DuckDb::open(path, access)?),
        #[cfg(feature = "parquet")]
        "parquet" => Box::new(parquet::Parquet::open(path, access)?),
        #[cfg(feature = "postgres")]
        "postgres" | "postgresql" => Box::new(postgres::Postgres::open(&address, access)?),
        #[cfg(feature = "mysql")]
        "mysql" | "mariadb" => Box::new(mysql::MySql::open(&address, access)?),
        _ => return Err(no_driver(&format!("`{scheme}:` stores"))),
    })
}

/// An engine that reads the same Parquet store as `files`, and runs queries on the Spark at `address`.
pub(crate) fn on_spark(address: &str, files: Box<dyn Engine>) -> Result<Box<dyn Engine>> {
    match (files.folder(), address) {
        (None, _) => Err(Diagnostic::usage("`--spark` needs a `parquet:` store")),
        #[cfg(feature = "spark")]
        _ => Ok(Box::new(spark::Spark::open(address, files)?)),
        #[cfg(not(feature = "spark"))]
        _ => Err(no_driver("Spark")),
    }
}

fn no_driver(engine: &str) -> Diagnostic {
    Diagnostic::unsupported(format!("this build has no driver for {engine}"))
        .with_help("build xqc with its default features")
}

#[cfg(feature = "tls")]
#[allow(deprecated, reason = "the other provider takes many minutes to build")]
fn cryptography() -> std::sync::Arc<rustls::crypto::CryptoProvider> {
    rustls::crypto::ring::default_provider().into()
}

fn busy() -> Diagnostic {
    Diagnostic::error("another process is writing to the store").with_help("try again when it has finished")
}

fn not_utf8() -> Diagnostic {
    Diagnostic::error("a value in the database is not text in UTF-8")
}

/// The canonical form of a decimal numeral, which may have zeros at either end.
fn decimal_text(numeral: &str) -> String {
    let digits = numeral.trim_start_matches('-');
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
    let sign = if numeral.starts_with('-') && whole.len() + fraction.len() > 0 { "-" } else { "" };
    format!("{sign}{whole:0>1}{}{fraction}", if fraction.is_empty() { "" } else { "." })
}

/// Whether the name stands in the statement as a word.
#[cfg(feature = "parquet")]
fn mentions(sql: &str, name: &str) -> bool {
    let is_word = |next: char| next.is_ascii_alphanumeric() || next == '_';
    sql.match_indices(name).any(|(at, _)| !sql[..at].ends_with(is_word) && !sql[at + name.len()..].starts_with(is_word))
}
