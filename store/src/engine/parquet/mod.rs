//! A folder of Parquet files.
//!
//! xqc writes and scans the files itself, so loading needs no engine. DuckDB runs every other
//! statement: a query reads the files in place, and a change moves all tables into DuckDB and writes them anew.

mod folder;
mod part;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dialect::Dialect;

use self::folder::{Folder, entries};
use super::duckdb::DuckDb;
use super::{Access, Batch, Cell, Engine, busy, mentions};
use crate::tables::{Sql, Table};

/// When the rows that wait to be written take more, those of the largest table become a file.
const PENDING_BYTES: usize = 48 << 20;
const SQL: Sql = Sql(Dialect::DuckDb);

pub struct Parquet {
    folder: Folder,
    pending: BTreeMap<String, (Table, Batch)>,
    helper: Option<Helper>,
}

struct Helper {
    engine: DuckDb,
    views: BTreeSet<String>,
    /// Whether the tables are now in the engine, and no longer in the files.
    holds_tables: bool,
    _spill: TempDir,
}

fn failure(error: impl Display) -> Diagnostic {
    Diagnostic::error(format!("cannot use the store's Parquet files: {error}"))
}

impl Parquet {
    pub fn open(address: &Path, access: Access) -> Result<Parquet> {
        let folder = std::path::absolute(address).and_then(|root| match access {
            Access::Read => Folder::read(&root),
            _ => Folder::write(&root, access == Access::Create),
        });
        let folder = folder.map_err(|error| match error.kind() {
            ErrorKind::WouldBlock => busy(),
            ErrorKind::NotFound => Diagnostic::error(format!("`{}` holds no Parquet store", address.display()))
                .with_help("`xqc load parquet:FOLDER FILE` makes one"),
            _ => Diagnostic::error(format!("cannot open the store `{}`: {error}", address.display())),
        })?;
        Ok(Parquet { folder, pending: BTreeMap::new(), helper: None })
    }

    fn path(&self, table: &str) -> PathBuf {
        self.folder.tables.join(table)
    }

    fn flush(&mut self, name: &str) -> Result<()> {
        let Some((table, rows)) = self.pending.remove(name) else { return Ok(()) };
        let number = entries(&self.path(name)).map_err(failure)?.len();
        part::write(&self.path(name).join(format!("part-{number:06}.parquet")), &table, &rows).map_err(failure)
    }

    fn flush_all(&mut self) -> Result<()> {
        Vec::from_iter(self.pending.keys().cloned()).iter().try_for_each(|name| self.flush(name))
    }

    /// The engine, once it holds the tables.
    fn holder(&mut self) -> Option<&mut DuckDb> {
        self.helper.as_mut().filter(|helper| helper.holds_tables).map(|helper| &mut helper.engine)
    }

    fn take_helper(&mut self) -> Result<Helper> {
        self.flush_all()?;
        if let Some(helper) = self.helper.take() {
            return Ok(helper);
        }
        let spill = TempDir::new().map_err(failure)?;
        Ok(Helper {
            engine: DuckDb::in_memory(spill.path())?,
            views: BTreeSet::new(),
            holds_tables: false,
            _spill: spill,
        })
    }

    fn write_back(&mut self) -> Result<()> {
        let Some(Helper { mut engine, _spill, .. }) = self.helper.take_if(|helper| helper.holds_tables) else {
            return Ok(());
        };
        self.table_names()?.iter().try_for_each(|name| fs::remove_dir_all(self.path(name))).map_err(failure)?;
        for name in engine.table_names()? {
            fs::create_dir(self.path(&name)).map_err(failure)?;
            let file = self.path(&name).join("part-000000.parquet").to_string_lossy().replace('\'', "''");
            engine.execute(&format!("COPY {} TO '{file}' (FORMAT parquet)", SQL.name(&name)))?;
        }
        Ok(())
    }
}

impl Engine for Parquet {
    fn dialect(&self) -> Dialect {
        Dialect::DuckDb
    }

    fn folder(&self) -> Option<&Path> {
        Some(&self.folder.tables)
    }

    fn table_names(&mut self) -> Result<Vec<String>> {
        if let Some(engine) = self.holder() {
            return engine.table_names();
        }
        let tables = entries(&self.folder.tables).map_err(failure)?.into_iter().filter(|path| path.is_dir());
        Ok(tables.filter_map(|path| Some(path.file_name()?.to_str()?.to_owned())).collect())
    }

    fn query(&mut self, sql: &str, consume: &mut dyn FnMut(&[Cell]) -> Result<()>) -> Result<()> {
        if let Some(engine) = self.holder() {
            return engine.query(sql, consume);
        }
        let (helper, names) = (self.take_helper()?, self.table_names()?);
        let helper = self.helper.insert(helper);
        for name in names.into_iter().filter(|name| mentions(sql, name)) {
            if helper.views.insert(name.clone()) {
                let rows = SQL.read_parquet(&self.folder.tables.join(&name));
                helper.engine.execute(&format!("CREATE VIEW {} AS {rows}", SQL.name(&name)))?;
            }
        }
        helper.engine.query(sql, consume)
    }

    fn scan(&mut self, table: &Table, consume: &mut dyn FnMut(&[Cell]) -> Result<()>) -> Result<()> {
        if let Some(engine) = self.holder() {
            return engine.scan(table, consume);
        }
        self.flush(&table.name)?;
        for path in entries(&self.path(&table.name)).map_err(failure)? {
            for row in part::rows(&path).map_err(failure)? {
                consume(&part::cells(&row.map_err(failure)?, table))?;
            }
        }
        Ok(())
    }

    fn execute(&mut self, sql: &str) -> Result<()> {
        if self.holder().is_none() {
            let mut helper = self.take_helper()?;
            for name in self.table_names()? {
                let (table, rows) = (SQL.name(&name), SQL.read_parquet(&self.path(&name)));
                helper.engine.execute(&format!("DROP VIEW IF EXISTS {table}; CREATE TABLE {table} AS {rows}"))?;
            }
            self.helper = Some(Helper { holds_tables: true, ..helper });
        }
        self.holder().map_or(Ok(()), |engine| engine.execute(sql))
    }

    fn create_table(&mut self, table: &Table) -> Result<()> {
        if let Some(engine) = self.holder() {
            return engine.create_table(table);
        }
        // Even with no rows it gets a file, which says what columns it has.
        self.pending.insert(table.name.clone(), (table.clone(), Batch::new(table.columns.len())));
        fs::create_dir(self.path(&table.name)).map_err(failure)
    }

    fn drop_table(&mut self, table: &Table) -> Result<()> {
        if let Some(engine) = self.holder() {
            return engine.drop_table(table);
        }
        self.pending.remove(&table.name);
        self.helper = None;
        fs::remove_dir_all(self.path(&table.name)).map_err(failure)
    }

    fn clear(&mut self, table: &Table) -> Result<()> {
        self.drop_table(table)?;
        self.create_table(table)
    }

    fn insert(&mut self, table: &Table, rows: &Batch) -> Result<()> {
        if let Some(engine) = self.holder() {
            return engine.insert(table, rows);
        }
        let empty = || (table.clone(), Batch::new(table.columns.len()));
        let (_, pending) = self.pending.entry(table.name.clone()).or_insert_with(empty);
        rows.rows().for_each(|row| pending.push(row));
        let sizes = self.pending.iter().map(|(name, (_, rows))| (rows.bytes(), name));
        match sizes.clone().max() {
            Some((_, largest)) if sizes.map(|(bytes, _)| bytes).sum::<usize>() > PENDING_BYTES => {
                self.flush(&largest.clone())
            }
            _ => Ok(()),
        }
    }

    fn commit(&mut self) -> Result<()> {
        self.flush_all()?;
        self.write_back()?;
        self.folder.publish().map_err(failure)
    }
}
