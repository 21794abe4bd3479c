//! Chooses how the rows of a new table get in.

use std::fs::File;
use std::path::Path;

use xqc_ir::diagnostic::Result;

use super::direct::Direct;
use super::{SQL, Sqlite, cannot_write, failure};
use crate::engine::{Batch, Engine};
use crate::tables::Table;

/// Rows that SQL cannot see until [`Sqlite::settle`].
pub enum Pending {
    /// They are being written into the file, which is this connection's alone.
    Direct(Box<Direct>),
    /// Others may be reading the file, so they are being written into a second one, attached under this name.
    Staged { stage: Box<Sqlite>, schema: String, tables: Vec<Table> },
}

impl Sqlite {
    /// A database in the folder whose file has no name, so that it ends with the process however that ends.
    /// `also` is called while the file still has one.
    pub(super) fn unnamed(folder: &Path, also: impl FnOnce(&Path) -> Result<()>) -> Result<Sqlite> {
        let (file, path) = tempfile::NamedTempFile::new_in(folder).map_err(cannot_write)?.into_parts();
        also(&path)?;
        Sqlite::private(&path, file)
    }

    /// Takes rows for a table that has a key and was empty.
    pub(super) fn fill(&mut self, table: &Table, rows: &Batch) -> Result<()> {
        let pending = match self.pending.take() {
            Some(pending) => pending,
            None => self.start_filling()?,
        };
        match self.pending.insert(pending) {
            Pending::Direct(direct) => direct.insert(&self.connection, table, rows),
            Pending::Staged { stage, .. } => stage.insert(table, rows),
        }
    }

    fn start_filling(&mut self) -> Result<Pending> {
        if let Some(file) = self.private_file.as_ref().map(File::try_clone) {
            let direct = Direct::start(&self.connection, file.map_err(cannot_write)?, self.folder.clone())?;
            return Ok(Pending::Direct(Box::new(direct)));
        }
        self.stages += 1;
        let schema = format!("stage{}", self.stages);
        let attach = |path: &Path| {
            let name = path.as_os_str().as_encoded_bytes();
            self.connection.execute(&format!("ATTACH CAST(? AS TEXT) AS {schema}"), [name]).map(drop).map_err(failure)
        };
        let mut stage = Box::new(Sqlite::unnamed(&self.folder, attach)?);
        let tables: Vec<Table> = self.empty_tables.values().cloned().collect();
        tables.iter().try_for_each(|table| stage.create_table(table))?;
        Ok(Pending::Staged { stage, schema, tables })
    }

    /// Makes every row visible to SQL.
    pub(super) fn settle(&mut self) -> Result<()> {
        match self.pending.take() {
            None => return Ok(()),
            Some(Pending::Direct(direct)) => self.built_indexes.extend(direct.finish(&self.connection)?),
            Some(Pending::Staged { mut stage, schema, tables }) => {
                stage.commit()?;
                for table in &tables {
                    // Between tables with the same indexes, SQLite copies rows and entries as they lie.
                    for index in table.indexes.iter().filter(|index| stage.built_indexes.contains(&index.name)) {
                        self.run(&SQL.create_index(table, index).unwrap_or_default())?;
                    }
                    self.run(&format!(
                        "INSERT OR FAIL INTO main.{0} SELECT * FROM {schema}.{0}",
                        SQL.name(&table.name)
                    ))?;
                }
                self.built_indexes.extend(stage.built_indexes);
            }
        }
        self.empty_tables.clear();
        Ok(())
    }
}
