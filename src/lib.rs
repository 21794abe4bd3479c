//! An optimising compiler from XPath and XQuery to SQL, for XML held in ordinary tables.
//!
//! [`Compiler`] turns a [`Query`] into one SQL statement. [`Store`] loads XML into a database and runs queries there.
//!
//! ```
//! use xqc::{LoadOptions, Query, Store};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! # let (xml, database) = (folder.path().join("parts.xml"), folder.path().join("parts.db"));
//! std::fs::write(&xml, "<part name='bike'><part name='wheel'><part name='spoke'/></part></part>")?;
//! Store::load(&database, [&xml], &LoadOptions::new())?;
//!
//! let mut store = Store::open(&database)?;
//! let items = store.query(&Query::new("//part[@name = $name]//part/@name").variable("name", "bike"))?;
//! assert_eq!(items.iter().map(|item| item.value()).collect::<Vec<_>>(), ["wheel", "spoke"]);
//! # Ok(())
//! # }
//! ```
//!
//! What this page documents keeps working in later releases. The `xqc-*` crates behind it make no such promise.

#![warn(missing_docs)]

mod api;
mod cli;
mod compiler;
mod database;
mod explain;
mod results;
mod schema;
mod table;
mod views;

pub use api::{
    Compiler, Dialect, Error, ErrorKind, Item, ItemKind, Language, Layout, LoadOptions, Query, Rows, Statement, Store,
    Strategy,
};

/// The entry point of the `xqc` binary, and no part of the library.
#[doc(hidden)]
pub use cli::main as command_line;
