//! An open store: its catalog and its documents.

use std::path::{Path, PathBuf};

use xqc_ir::catalog::{Catalog, Tables};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dialect::Dialect;

use crate::catalog::{self, Description, damaged};
use crate::engine::{Access, Cell, Engine, Sqlite, connect, on_spark, shown};
use crate::load::{Lifetime, LoadOptions, Observer, load_into};
use crate::tables::{Arrangement, Sql};
use crate::views::{self, Finish};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Document {
    pub id: i64,
    pub last: i64,
    /// The path by which it was loaded. The later documents of one file have `#2`, `#3` and so on added.
    pub name: String,
    /// The name of its file, without the folder.
    pub file: String,
    pub nodes: u64,
}

impl Document {
    /// The path of the file that it came from.
    pub(crate) fn origin(&self) -> &str {
        match self.name.rsplit_once('#') {
            Some((path, number)) if !self.name.ends_with(&self.file) && number.parse::<u64>().is_ok() => path,
            _ => &self.name,
        }
    }
}

pub struct Store {
    pub(crate) engine: Box<dyn Engine>,
    pub(crate) description: Description,
}

impl Store {
    /// Opens it for reading. All that is read comes from one snapshot.
    pub fn open(address: &Path, tables: &Tables) -> Result<Store> {
        Store::open_with(address, tables, Access::Read)
    }

    /// With [`Access::Write`], changes made through [`Store::engine`] last once it commits.
    pub fn open_with(address: &Path, tables: &Tables, access: Access) -> Result<Store> {
        let mut engine = connect(address, access)?;
        let description = catalog::read(&mut *engine, tables)?.ok_or_else(|| {
            Diagnostic::error(format!("`{}` holds no store: it has no table `{}`", shown(address), tables.meta))
                .with_help("`xqc load` makes one; `--prefix` names another; `--mapping` reads tables of your own")
        })?;
        Ok(Store { engine, description })
    }

    /// Loads the files into a store that ends with this value.
    pub fn temporary(paths: &[PathBuf], options: &LoadOptions, observer: &mut dyn Observer) -> Result<Store> {
        load_into(Box::new(Sqlite::temporary()?), Lifetime::OneQuery, paths, options, observer).map(|(store, _)| store)
    }

    /// The same Parquet store, with its queries run by the Spark Connect server at `sc://HOST:PORT`.
    pub fn on_spark(self, address: &str) -> Result<Store> {
        Ok(Store { engine: on_spark(address, self.engine)?, description: self.description })
    }

    pub fn catalog(&self) -> &Catalog {
        &self.description.catalog
    }

    pub fn dialect(&self) -> Dialect {
        self.engine.dialect()
    }

    pub fn engine(&mut self) -> &mut dyn Engine {
        &mut *self.engine
    }

    pub fn query(&mut self, sql: &str, row: &mut dyn FnMut(&[Cell]) -> Result<()>) -> Result<()> {
        self.engine.query(sql, row)
    }

    /// In the order in which they were loaded.
    pub fn documents(&mut self) -> Result<Vec<Document>> {
        let table = &Arrangement::of(self.catalog()).tables[Arrangement::DOCUMENTS];
        let document = |row: &[Cell]| {
            let (name, file) = (row[2].text()?.to_owned(), row[3].text()?.to_owned());
            Some(Document {
                id: row[0].integer()?,
                last: row[1].integer()?,
                name,
                file,
                nodes: row[4].integer()? as u64,
            })
        };
        let mut documents = Vec::new();
        self.engine.scan(table, &mut |row| document(row).map(|found| documents.push(found)).ok_or_else(damaged))?;
        documents.sort_by_key(|document| document.id);
        Ok(documents)
    }

    /// The document with this stored name, or else the only one with this file name.
    pub fn document(&mut self, name: &str) -> Result<Document> {
        let mut documents = self.documents()?;
        let tidy = name.strip_prefix("./").unwrap_or(name);
        let is_stored = documents.iter().any(|document| document.name == tidy);
        documents.retain(|document| if is_stored { document.name == tidy } else { document.file == name });
        match &documents[..] {
            [document] => Ok(document.clone()),
            [] => Err(Diagnostic::error(format!("the store has no document `{name}`"))
                .with_help("`xqc list` shows the names")),
            [first, ..] => Err(Diagnostic::error(format!("{} documents have the file name `{name}`", documents.len()))
                .with_help(format!("give the whole stored name, such as `{}`", first.name))),
        }
    }

    /// Deletes the rows of the documents, which are in order, and takes them off the catalog's counts.
    /// What the catalog says of all nodes, or of none, stays true of those that are left.
    pub(crate) fn delete(&mut self, documents: &[Document]) -> Result<()> {
        let arrangement = Arrangement::of(self.catalog());
        for run in documents.chunk_by(|before, after| before.last + 1 == after.id) {
            self.delete_range(&arrangement, run[0].id, run[run.len() - 1].last)?;
        }
        let Catalog { types, edges, .. } = &mut self.description.catalog;
        for edge in edges.iter_mut() {
            edge.nodes = if types[edge.parent].nodes == 0 { 0 } else { edge.nodes.min(types[edge.child].nodes) };
        }
        Ok(())
    }

    fn delete_range(&mut self, arrangement: &Arrangement, first: i64, last: i64) -> Result<()> {
        let (engine, types) = (&mut self.engine, &mut self.description.catalog.types);
        let sql = Sql(engine.dialect());
        let rows_of = |table: &str| format!("FROM {} WHERE id BETWEEN {first} AND {last}", sql.name(table));
        let mut take_off = |index: Option<i64>, count: Cell| {
            let stored = types.get_mut(usize::try_from(index?).ok()?)?;
            stored.nodes = stored.nodes.saturating_sub(count.integer()? as u64);
            Some(())
        };
        let (nodes, path) = (rows_of(&arrangement.tables[Arrangement::NODES].name), sql.name("path"));
        let counts = format!("SELECT {path}, count(*) {nodes} GROUP BY {path}");
        engine.query(&counts, &mut |row| take_off(row[0].integer(), row[1]).ok_or_else(damaged))?;
        engine.execute(&format!("DELETE {nodes}"))?;
        for (table, held) in arrangement.element_tables() {
            let count = |&index: &usize| {
                let slot = arrangement.slots[index];
                let column = slot.value.filter(|_| slot.offset > 0).unwrap_or(slot.id);
                format!("count({})", sql.name(&table.columns[column].name))
            };
            let (counts, rows) = (held.iter().map(count).collect::<Vec<_>>().join(", "), rows_of(&table.name));
            engine.query(&format!("SELECT {counts} {rows}"), &mut |row| {
                let mut counts = held.iter().zip(row);
                counts.try_for_each(|(&index, &count)| take_off(Some(index as i64), count)).ok_or_else(damaged)
            })?;
            engine.execute(&format!("DELETE {rows}"))?;
        }
        engine.execute(&format!("DELETE {}", rows_of(&arrangement.tables[Arrangement::DOCUMENTS].name)))
    }
}

/// Removes the documents with these names: all of them, or none.
pub fn remove(address: &Path, tables: &Tables, names: &[String], finish: Finish) -> Result<()> {
    let mut store = Store::open_with(address, tables, Access::Write)?;
    let mut documents = names.iter().map(|name| store.document(name)).collect::<Result<Vec<_>>>()?;
    documents.sort_by_key(|document| document.id);
    documents.dedup();
    views::retire(&mut *store.engine, tables)?;
    store.delete(&documents)?;
    catalog::write(&mut *store.engine, &store.description)?;
    finish(&mut store)?;
    store.engine.commit()
}
