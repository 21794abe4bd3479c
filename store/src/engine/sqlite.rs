//! The embedded SQLite.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::time::Duration;

use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode, OpenFlags};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dialect::Dialect;

use super::draft::{Draft, with_suffix};
use super::{Access, Batch, Cell, Engine, busy, functions, not_utf8};
use crate::tables::{Sql, Table};

/// How long a writer waits for another.
const PATIENCE: Duration = Duration::from_secs(10);
const CELLS_PER_INSERT: usize = 512;
const EXISTING: OpenFlags = OpenFlags::SQLITE_OPEN_READ_WRITE.union(OpenFlags::SQLITE_OPEN_NO_MUTEX);
const FOR_READING: &str = "PRAGMA query_only = ON; PRAGMA cache_size = -32000; BEGIN; PRAGMA schema_version";
const FOR_WRITING: &str = "PRAGMA cache_size = -32000; PRAGMA threads = 2; BEGIN IMMEDIATE";
const NEW_FILE: &str = "PRAGMA page_size = 8192";
const WITHOUT_JOURNAL: &str = "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF";
/// With this log, readers go on while a writer works.
const WITH_LOG: &str = "PRAGMA journal_mode = WAL";

pub struct Sqlite {
    connection: Connection,
    draft: Option<Draft>,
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
            let connection = connect(&draft.path, EXISTING, &[NEW_FILE, WITHOUT_JOURNAL, FOR_WRITING]);
            return Ok(Sqlite { connection: connection.map_err(failure)?, draft: Some(draft) });
        }
        let metadata = path.metadata().map_err(cannot_open)?;
        let setup: &[&str] = match access {
            Access::Create if metadata.is_file() && metadata.len() == 0 => &[NEW_FILE, WITH_LOG, FOR_WRITING],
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
        Ok(Sqlite { connection: connection.map_err(failure)?, draft: None })
    }

    /// A database that ends with the connection, and lies on disk once it outgrows the cache.
    pub fn temporary() -> Result<Sqlite> {
        let connection = connect(Path::new(""), OpenFlags::default(), &[NEW_FILE, WITHOUT_JOURNAL, FOR_WRITING]);
        Ok(Sqlite { connection: connection.map_err(failure)?, draft: None })
    }

    /// Inserts the rows in `range`, whose length is a multiple of `count`, `count` to a statement.
    fn insert_by(
        &self,
        count: usize,
        table: &Table,
        rows: &Batch,
        range: std::ops::Range<usize>,
    ) -> rusqlite::Result<()> {
        if range.is_empty() {
            return Ok(());
        }
        let sql = Sql(Dialect::Sqlite);
        let row = format!("({})", vec!["?"; table.columns.len()].join(","));
        // With `OR FAIL` a statement needs no journal of its own. Any failure undoes the whole load.
        let head = format!("INSERT OR FAIL INTO {} ({})", sql.name(&table.name), sql.columns(table));
        let mut statement =
            self.connection.prepare_cached(&format!("{head} VALUES {}", vec![&*row; count].join(",")))?;
        for first in range.step_by(count) {
            let mut parameter = 0;
            for cell in (first..first + count).flat_map(|index| rows.row(index)) {
                parameter += 1;
                statement.raw_bind_parameter(parameter, value_of(cell))?;
            }
            statement.raw_execute()?;
        }
        Ok(())
    }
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
        let mut statement = self.connection.prepare(sql).map_err(failure)?;
        let width = statement.column_count();
        let mut rows = statement.raw_query();
        while let Some(row) = rows.next().map_err(failure)? {
            let mut cells = Vec::with_capacity(width);
            for column in 0..width {
                cells.push(cell_of(row.get_ref(column).map_err(failure)?)?);
            }
            consume(&cells)?;
        }
        Ok(())
    }

    fn execute(&mut self, sql: &str) -> Result<()> {
        self.connection.execute_batch(sql).map_err(failure)
    }

    fn insert(&mut self, table: &Table, rows: &Batch) -> Result<()> {
        let count = (CELLS_PER_INSERT / table.columns.len()).max(1);
        let whole = rows.len() - rows.len() % count;
        self.insert_by(count, table, rows, 0..whole).map_err(failure)?;
        self.insert_by(1, table, rows, whole..rows.len()).map_err(failure)
    }

    fn analyze(&mut self, tables: &[Table]) -> Result<()> {
        self.execute("PRAGMA analysis_limit = 2000")?;
        let mut indexed = tables.iter().filter(|table| !table.indexes.is_empty());
        indexed.try_for_each(|table| self.execute(&format!("ANALYZE {}", Sql(Dialect::Sqlite).name(&table.name))))
    }

    fn commit(&mut self) -> Result<()> {
        self.execute("COMMIT")?;
        let Some(draft) = self.draft.take() else { return Ok(()) };
        self.execute(WITH_LOG)?;
        let finished = std::mem::replace(&mut self.connection, Connection::open_in_memory().map_err(failure)?);
        finished.close().map_err(|(_, error)| failure(error))?;
        draft.publish().map_err(|error| Diagnostic::error(format!("cannot write the store: {error}")))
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

fn cell_of(value: ValueRef<'_>) -> Result<Cell<'_>> {
    Ok(match value {
        ValueRef::Null => Cell::Null,
        ValueRef::Integer(integer) => Cell::Integer(integer),
        ValueRef::Real(real) => Cell::Real(real),
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => {
            Cell::Text(simdutf8::basic::from_utf8(bytes).map_err(|_| not_utf8())?)
        }
    })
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
