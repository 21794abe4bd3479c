//! The views that a store keeps: tables of patterns, and SQL views. The compiler gives their definitions a meaning.

use xqc_ir::catalog::Tables;
use xqc_ir::diagnostic::{Diagnostic, Result};

use crate::catalog::damaged;
use crate::engine::{Batch, Cell, Engine};
use crate::store::Store;
use crate::tables::{ColumnKind, Sql, Table};

/// What is done to a changed store just before the change is committed.
pub type Finish = fn(&mut Store) -> Result<()>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StoredView {
    pub name: String,
    /// The query as the user wrote it.
    pub query: String,
    pub definition: String,
    /// How many tables it fills. With none it is a SQL view of its own name.
    pub tables: usize,
    /// The version of xqc that built it. It is empty if the documents have changed since: then nothing is built.
    pub built_by: String,
}

impl StoredView {
    pub fn table_name(&self, tables: &Tables, index: usize) -> String {
        format!("{}_{}_{}", tables.view, self.name, index + 1)
    }
}

fn list_table(tables: &Tables) -> Table {
    use ColumnKind::{Integer, Text};
    let columns = [("name", Text), ("query", Text), ("definition", Text), ("tables", Integer), ("built_by", Text)];
    Table::new(&tables.view, &columns)
}

/// `None` if the store never had a view.
fn read(engine: &mut dyn Engine, tables: &Tables) -> Result<Option<Vec<StoredView>>> {
    if !engine.table_names()?.contains(&tables.view) {
        return Ok(None);
    }
    let view = |row: &[Cell]| {
        let text = |index: usize| row[index].text().map(str::to_owned);
        let tables = row[3].integer()?.try_into().ok()?;
        Some(StoredView { name: text(0)?, query: text(1)?, definition: text(2)?, tables, built_by: text(4)? })
    };
    let mut views = Vec::new();
    engine.scan(&list_table(tables), &mut |row| view(row).map(|found| views.push(found)).ok_or_else(damaged))?;
    views.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(Some(views))
}

/// Reads the list of views, lets `change` work on it, and writes it back.
fn update(
    engine: &mut dyn Engine,
    tables: &Tables,
    change: impl FnOnce(&mut dyn Engine, &mut Vec<StoredView>) -> Result<()>,
) -> Result<()> {
    let (before, table) = (read(engine, tables)?, list_table(tables));
    let mut views = before.clone().unwrap_or_default();
    change(engine, &mut views)?;
    match before {
        None if views.is_empty() => return Ok(()),
        None => engine.create_table(&table)?,
        Some(_) => engine.clear(&table)?,
    }
    let mut rows = Batch::new(table.columns.len());
    for StoredView { name, query, definition, tables, built_by } in &views {
        let (text, tables) = (Cell::Text, Cell::Integer(*tables as i64));
        rows.push([text(name), text(query), text(definition), tables, text(built_by)]);
    }
    engine.insert(&table, &rows)
}

fn demolish(engine: &mut dyn Engine, tables: &Tables, view: &mut StoredView) -> Result<()> {
    if std::mem::take(&mut view.built_by).is_empty() {
        return Ok(());
    }
    if view.tables == 0 {
        return engine.execute(&format!("DROP VIEW IF EXISTS {}", Sql(engine.dialect()).name(&view.name)));
    }
    (0..view.tables).try_for_each(|index| engine.drop_table(&Table::new(&view.table_name(tables, index), &[])))
}

/// Drops all that is built for the views, and keeps their definitions. It comes before any change of documents.
pub(crate) fn retire(engine: &mut dyn Engine, tables: &Tables) -> Result<()> {
    update(engine, tables, |engine, views| views.iter_mut().try_for_each(|view| demolish(engine, tables, view)))
}

impl Store {
    /// In the order of their names.
    pub fn views(&mut self) -> Result<Vec<StoredView>> {
        Ok(read(&mut *self.engine, &self.description.catalog.tables)?.unwrap_or_default())
    }

    /// Records a view whose tables, or whose SQL view, the caller has built.
    pub fn add_view(&mut self, view: StoredView) -> Result<()> {
        update(&mut *self.engine, &self.description.catalog.tables, |_, views| {
            views.push(view);
            Ok(())
        })
    }

    pub fn drop_view(&mut self, name: &str) -> Result<()> {
        let tables = &self.description.catalog.tables;
        update(&mut *self.engine, tables, |engine, views| match views.iter().position(|view| view.name == name) {
            Some(index) => demolish(engine, tables, &mut views.remove(index)),
            None => {
                Err(Diagnostic::error(format!("the store has no view `{name}`"))
                    .with_help("`xqc view list` shows them"))
            }
        })
    }
}
