//! Tables: a row for each item of one query, and a column for each of some others, which start from that item.

mod discover;
mod write;

use xqc_ir::ast::Lang;
use xqc_ir::diagnostic::{Diagnostic, Result, Source};
use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::options::ResultForm;
use xqc_ir::projection::Projection;
use xqc_passes::Bindings;
use xqc_passes::pipeline::Options;

pub use write::{Csv, SEPARATOR, json_line};

use crate::compiler::{self, Compiled, Parsed, Watcher};
use crate::database::Database;

pub struct Table {
    /// Its items are made by [`Expr::row`].
    pub query: Parsed,
    pub columns: Vec<String>,
}

/// A table that has been read, and may still lack its columns.
pub struct Draft {
    source: Source,
    rows: Expr,
    columns: Vec<(String, Expr)>,
}

impl Draft {
    /// `columns` are names and queries. Diagnostics show the rows on the first line, and then a column on each.
    pub fn parse(rows: &str, columns: &[(String, String)], lang: Lang, bindings: &Bindings) -> Result<Draft> {
        let (mut text, mut places) = (rows.to_owned(), Vec::new());
        for (index, (name, query)) in columns.iter().enumerate() {
            if name.is_empty() || columns[..index].iter().any(|(earlier, _)| earlier == name) {
                return Err(Diagnostic::usage(format!("each column needs a name of its own, and `{name}` is not one")));
            }
            text += &format!("\n{name}=");
            places.push(" ".repeat(text.len()) + query);
            text += query;
        }
        let source = Source::whole("table", text);
        let read = || {
            let queries = places.iter().map(|padded| xqc_grammar::parse_query(padded, lang));
            let rows = xqc_grammar::parse_query(rows, lang)?;
            xqc_passes::normalise_table(&rows, &queries.collect::<Result<Vec<_>>>()?, bindings)
        };
        let (rows, cells) = read().map_err(|error| error.in_source(&source))?;
        Ok(Draft { source, rows, columns: columns.iter().map(|(name, _)| name.clone()).zip(cells).collect() })
    }

    fn term(&self) -> Expr {
        let cells = self.columns.iter().map(|(_, cell)| cell.clone()).collect();
        Expr::new(ExprKind::Map(self.rows.clone(), Expr::row(cells)), self.rows.span())
    }

    /// The part of a document that the table can touch.
    pub fn projection(&self) -> Option<Projection> {
        xqc_passes::projection(
            &if self.columns.is_empty() { self.rows.clone() } else { self.term() },
            ResultForm::Trees,
        )
    }

    /// With no columns, takes the leaves and attributes that the store has under the rows.
    pub fn finish(mut self, database: &mut dyn Database) -> Result<Table> {
        if self.columns.is_empty() {
            self.columns = discover::columns(database, &self.source, &self.rows)?;
        }
        let columns = self.columns.iter().map(|(name, _)| name.clone()).collect();
        Ok(Table { query: Parsed::of_term(self.source.clone(), self.term()), columns })
    }
}

impl Table {
    /// A cell is NULL where its query gives nothing, and has the separator between several values.
    pub fn compile(&self, database: &dyn Database, separator: &str, watcher: &mut dyn Watcher) -> Result<Compiled> {
        let (columns, separator) = (self.columns.clone(), separator.to_owned());
        let options = Options { result: ResultForm::Table, columns, separator, optimise: true, ..Options::default() };
        compiler::compile_for(database, &self.query, &options, watcher)
    }
}
