//! Runs a statement and turns its rows into items. Nothing here evaluates any part of a query.

mod relay;
mod tagger;
mod writer;

use std::borrow::Cow;

use xqc_ir::diagnostic::Result;
use xqc_ir::name::NodeKind;
use xqc_store::xml::{Handler, Name};
use xqc_store::{Cell, Store};

use crate::compiler::Compiled;
use crate::database::Database;

pub use writer::{Notation, Writer, cannot_write};

/// Takes the items of a result, in order.
pub trait Sink {
    type Events: Handler;

    /// Starts a document or an element, whose events follow.
    fn start_tree(&mut self, kind: NodeKind) -> Result<()>;

    fn events(&mut self) -> &mut Self::Events;

    fn end_tree(&mut self) -> Result<()>;

    /// A node that has no children. Its name is empty if its kind has none.
    fn leaf(&mut self, kind: NodeKind, name: Name, value: &str) -> Result<()>;

    /// An atomic value; its type is `number`, `boolean` or `string`.
    fn atom(&mut self, json_type: &'static str, value: &str) -> Result<()>;
}

/// Calls `take` on each row. An error that the statement raises comes back as the query's own.
pub fn rows(
    database: &mut dyn Database,
    compiled: &Compiled,
    take: &mut dyn FnMut(&[Cell]) -> Result<()>,
) -> Result<()> {
    let mut own_error = false;
    let outcome = database.engine().query(&compiled.sql, &mut |row| take(row).inspect_err(|_| own_error = true));
    outcome.map_err(|error| {
        if own_error { error } else { xqc_backends::failure(&error.message, &compiled.plan.errors).unwrap_or(error) }
    })
}

/// As [`rows`], for a statement that gives none.
pub fn execute(store: &mut Store, compiled: &Compiled) -> Result<()> {
    let outcome = store.engine().execute(&compiled.sql);
    outcome.map_err(|error| xqc_backends::failure(&error.message, &compiled.plan.errors).unwrap_or(error))
}

/// Gives the sink the items of a statement that was compiled for `--result trees`.
pub fn items(database: &mut dyn Database, compiled: &Compiled, sink: &mut impl Sink) -> Result<()> {
    let mut tagger = tagger::Tagger::new(&compiled.plan, database.paths(), sink);
    rows(database, compiled, &mut |row| tagger.row(row))?;
    tagger.finish()
}

/// As [`items`], with a long answer written on a second thread.
pub fn items_in_parallel(
    database: &mut dyn Database,
    compiled: &Compiled,
    sink: &mut (impl Sink + Send),
) -> Result<()> {
    let mut tagger = tagger::Tagger::new(&compiled.plan, database.paths(), sink);
    relay::relay(|give| rows(database, compiled, give), |row| tagger.row(row))?;
    tagger.finish()
}

pub fn cell_text<'a>(cell: &Cell<'a>) -> Option<Cow<'a, str>> {
    match *cell {
        Cell::Null => None,
        Cell::Text(text) => Some(text.into()),
        Cell::Integer(number) => Some(number.to_string().into()),
        Cell::Real(number) => Some(xqc_ir::scalar::format_double(number).into()),
    }
}
