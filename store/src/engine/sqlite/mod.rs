//! The embedded SQLite.

mod direct;
mod fill;
mod record;
mod rows;
mod sorter;
mod tree;

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use indexmap::IndexMap;
use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode, OpenFlags};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dialect::Dialect;

use super::draft::{Draft, with_suffix};
use super::{Access, Batch, Cell, Engine, busy, functions};
use crate::tables::{Index, Sql, Table};
use fill::Pending;

/// How long a writer waits for another.
const PATIENCE: Duration = Duration::from_secs(10);
const CELLS_PER_INSERT: usize = 512;
/// A smaller first batch is not worth a second file.
const MIN_STAGED_ROWS: usize = 1000;
/// What the planner is told of the node table's indexes. A sample of so skewed a table misleads it,
/// and in any document a parent is the best key, then a value, then a path.
const ROWS_PER_KEY: [(&str, &str); 3] = [("parent_path", "4 2"), ("value", "10 10"), ("path", "250")];
const SQL: Sql = Sql(Dialect::Sqlite);
const EXISTING: OpenFlags = OpenFlags::SQLITE_OPEN_READ_WRITE.union(OpenFlags::SQLITE_OPEN_NO_MUTEX);
const FOR_READING: &str = "PRAGMA query_only = ON; BEGIN; PRAGMA schema_version";
const MOST_CACHED_PAGES: i64 = 2000;
const FOR_WRITING: &str = "PRAGMA cache_size = -32000; PRAGMA threads = 2; BEGIN IMMEDIATE";
const WITHOUT_JOURNAL: &str = "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF";
/// With this log, readers go on while a writer works.
const WITH_LOG: &str = "PRAGMA journal_mode = WAL";

pub struct Sqlite {
    connection: Connection,
    draft: Option<Draft>,
    /// The database's file, if no one else opens it.
    private_file: Option<File>,
    folder: PathBuf,
    /// The tables with a key that were made here and that SQL has not written to.
    empty_tables: IndexMap<String, Table>,
    pending: Option<Pending>,
    stages: usize,
    /// The indexes that were built along with their rows, before anyone asked for them.
    built_indexes: HashSet<String>,
}

pub fn is_database(path: &Path) -> bool {
    let mut magic = [0; 16];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok()
        && magic == *b"SQLite format 3\0"
}

impl Sqlite {
    pub fn open(address: &Path, access: Access) -> Result<Sqlite> {
        let cannot_open = |error: io::Error| match error.kind() {
            io::ErrorKind::WouldBlock => busy(),
            _ => Diagnostic::error(format!("cannot open the store `{}`: {error}", address.display())),
        };
        // SQLite gives some relative names a meaning, such as `:memory:`.
        let path = std::path::absolute(address).map_err(cannot_open)?;
        if access == Access::Create
            && let Some(draft) = Draft::start(&path, PATIENCE).map_err(cannot_open)?
        {
            let private = Sqlite::private(&draft.path, draft.file.try_clone().map_err(cannot_open)?)?;
            return Ok(Sqlite { draft: Some(draft), ..private });
        }
        let metadata = path.metadata().map_err(cannot_open)?;
        let setup: &[&str] = match access {
            Access::Create if metadata.is_file() && metadata.len() == 0 => &[&page_size(), WITH_LOG, FOR_WRITING],
            _ if !is_database(&path) => {
                let message = format!("`{}` is not a store, and is left as it is", address.display());
                return Err(Diagnostic::error(message).with_help("the store comes first on the command line"));
            }
            Access::Read => &[FOR_READING],
            Access::Write | Access::Create => &[FOR_WRITING],
        };
        let connection = connect(&path, EXISTING, setup).or_else(|error| match error.sqlite_error_code() {
            // In a folder that cannot be written, SQLite cannot make the log. Without one, the file is all there is.
            Some(ErrorCode::CannotOpen | ErrorCode::ReadOnly)
                if access == Access::Read && !with_suffix(&path, "-wal").exists() =>
            {
                let name = percent_encode(path.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC);
                connect(Path::new(&format!("file:{name}?immutable=1")), EXISTING | OpenFlags::SQLITE_OPEN_URI, setup)
            }
            _ => Err(error),
        });
        let connection = connection.map_err(failure)?;
        if access == Access::Read {
            fit_cache(&connection, metadata.len()).map_err(failure)?;
        }
        Ok(Sqlite::new(connection, &path))
    }

    /// A database that ends with the connection.
    pub fn temporary() -> Result<Sqlite> {
        Sqlite::unnamed(&std::env::temp_dir(), |_| Ok(()))
    }

    /// An empty database in a file that no one else opens.
    fn private(path: &Path, file: File) -> Result<Sqlite> {
        let connection = connect(path, EXISTING, &[&page_size(), WITHOUT_JOURNAL, FOR_WRITING]).map_err(failure)?;
        Ok(Sqlite { private_file: Some(file), ..Sqlite::new(connection, path) })
    }

    fn new(connection: Connection, path: &Path) -> Sqlite {
        let folder = path.parent().unwrap_or(path).to_owned();
        let (draft, private_file, empty_tables, pending, built_indexes) = Default::default();
        Sqlite { connection, draft, private_file, folder, empty_tables, pending, stages: 0, built_indexes }
    }

    fn run(&self, sql: &str) -> Result<()> {
        self.connection.execute_batch(sql).map_err(failure)
    }
}

fn page_size() -> String {
    format!("PRAGMA page_size = {}", tree::PAGE_BYTES)
}

/// A query reads most leaves once, and reusing a few buffers costs less than faulting in new ones. So the cache
/// holds little more than the inner pages and a path down each b-tree.
fn fit_cache(connection: &Connection, file_bytes: u64) -> rusqlite::Result<()> {
    let trees: i64 = connection.query_row("SELECT count(*) FROM sqlite_schema", [], |row| row.get(0))?;
    let inner_pages = (file_bytes / tree::PAGE_BYTES as u64 / 1000) as i64;
    connection.pragma_update(None, "cache_size", (16 + 4 * trees + inner_pages).min(MOST_CACHED_PAGES))
}

fn insert_rows(connection: &Connection, table: &Table, rows: &Batch) -> Result<()> {
    // With `OR FAIL` a statement needs no journal of its own. Any failure undoes the whole load.
    let head = format!("INSERT OR FAIL INTO {} ({})", SQL.name(&table.name), SQL.columns(table));
    let row = format!("({})", vec!["?"; table.columns.len()].join(","));
    let most = (CELLS_PER_INSERT / table.columns.len()).max(1);
    let whole = rows.len() - rows.len() % most;
    for (count, range) in [(most, 0..whole), (1, whole..rows.len())].into_iter().filter(|part| !part.1.is_empty()) {
        let sql = format!("{head} VALUES {}", vec![&*row; count].join(","));
        let mut statement = connection.prepare_cached(&sql).map_err(failure)?;
        for first in range.step_by(count) {
            for (cell, parameter) in (first..first + count).flat_map(|index| rows.row(index)).zip(1_usize..) {
                statement.raw_bind_parameter(parameter, value_of(cell)).map_err(failure)?;
            }
            statement.raw_execute().map_err(failure)?;
        }
    }
    Ok(())
}

fn connect(path: &Path, flags: OpenFlags, setup: &[&str]) -> rusqlite::Result<Connection> {
    let connection = Connection::open_with_flags(path, flags)?;
    connection.busy_timeout(PATIENCE)?;
    functions::register(&connection)?;
    connection.set_prepared_statement_cache_capacity(256);
    setup.iter().try_for_each(|statements| connection.execute_batch(statements))?;
    Ok(connection)
}

impl Engine for Sqlite {
    fn dialect(&self) -> Dialect {
        Dialect::Sqlite
    }

    fn table_names(&mut self) -> Result<Vec<String>> {
        self.texts("SELECT name FROM sqlite_schema WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*'")
    }

    fn query(&mut self, sql: &str, consume: &mut dyn FnMut(&[Cell]) -> Result<()>) -> Result<()> {
        self.settle()?;
        rows::for_each(&self.connection, sql, consume)
    }

    fn execute(&mut self, sql: &str) -> Result<()> {
        self.settle()?;
        self.empty_tables.clear();
        self.run(sql)
    }

    fn create_table(&mut self, table: &Table) -> Result<()> {
        self.settle()?;
        self.run(&SQL.create_table(table))?;
        if table.has_key() {
            self.empty_tables.insert(table.name.clone(), table.clone());
        }
        Ok(())
    }

    fn create_index(&mut self, table: &Table, index: &Index) -> Result<()> {
        self.settle()?;
        let is_built = self.built_indexes.remove(&index.name);
        SQL.create_index(table, index).filter(|_| !is_built).map_or(Ok(()), |statement| self.execute(&statement))
    }

    fn insert(&mut self, table: &Table, rows: &Batch) -> Result<()> {
        let is_worth_filling = self.private_file.is_some() || self.pending.is_some() || rows.len() >= MIN_STAGED_ROWS;
        if is_worth_filling && self.empty_tables.get(&table.name) == Some(table) {
            return self.fill(table, rows);
        }
        if self.private_file.is_some() || self.empty_tables.contains_key(&table.name) {
            self.settle()?;
            self.empty_tables.shift_remove(&table.name);
        }
        insert_rows(&self.connection, table, rows)
    }

    fn analyze(&mut self, tables: &[Table]) -> Result<()> {
        self.execute("PRAGMA analysis_limit = 2000")?;
        let mut indexed = tables.iter().filter(|table| !table.indexes.is_empty());
        indexed.try_for_each(|table| self.execute(&format!("ANALYZE {}", SQL.name(&table.name))))?;
        let is_node_table = |table: &&Table| table.indexes.iter().any(|index| index.columns == ["parent", "path"]);
        let Some(Table { name, .. }) = tables.iter().find(is_node_table) else { return Ok(()) };
        for (index, rows) in ROWS_PER_KEY {
            let figures = format!("CAST(stat AS INTEGER) || ' {rows}'");
            self.execute(&format!("UPDATE main.sqlite_stat1 SET stat = {figures} WHERE idx = '{name}__{index}'"))?;
        }
        // This makes the connection read the figures again.
        self.execute("ANALYZE main.sqlite_schema")
    }

    fn commit(&mut self) -> Result<()> {
        self.execute("COMMIT")?;
        let Some(draft) = self.draft.take() else { return Ok(()) };
        self.execute(WITH_LOG)?;
        self.private_file = None;
        let finished = std::mem::replace(&mut self.connection, Connection::open_in_memory().map_err(failure)?);
        finished.close().map_err(|(_, error)| failure(error))?;
        draft.publish().map_err(cannot_write)
    }
}

fn value_of(cell: Cell<'_>) -> ValueRef<'_> {
    match cell {
        Cell::Null => ValueRef::Null,
        Cell::Integer(integer) => ValueRef::Integer(integer),
        Cell::Real(real) => ValueRef::Real(real),
        Cell::Text(text) => ValueRef::Text(text.as_bytes()),
    }
}

fn cannot_write(error: io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot write the store: {error}"))
}

fn failure(error: rusqlite::Error) -> Diagnostic {
    match (error.sqlite_error_code(), error) {
        (Some(ErrorCode::DatabaseBusy), _) => busy(),
        (Some(ErrorCode::DiskFull), _) => Diagnostic::error("the disk is full; the store is as it was"),
        // Its text would hold the whole statement.
        (_, rusqlite::Error::SqlInputError { msg, .. }) => Diagnostic::error(format!("SQLite: {msg}")),
        (_, error) => Diagnostic::error(format!("SQLite: {error}")),
    }
}
