//! DuckDB, through a library found at run time, so that xqc builds without it.

mod api;
mod chunk;

use std::ffi::CString;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::ptr::{null, null_mut};

use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dialect::Dialect;

use self::api::{Api, Outcome, Owned, message};
use super::draft::with_suffix;
use super::{Access, Batch, Cell, Engine};
use crate::tables::Table;

/// A version that does not know one of these goes on without it.
const SETTINGS: [(&str, &str); 5] = [
    // DuckDB must never fetch an extension.
    ("autoinstall_known_extensions", "false"),
    ("autoload_known_extensions", "false"),
    // In 1.5 this rewrite fails with an internal error on some positions over a union.
    ("disabled_optimizers", "top_n_window_elimination"),
    // It expects a handful of rows from a join of two paths, and would join them to their subtrees pair by pair.
    ("nested_loop_join_threshold", "0"),
    ("merge_join_threshold", "0"),
];

/// Its fields are dropped in this order.
pub struct DuckDb {
    api: &'static Api,
    connection: Owned,
    _database: Owned,
    unfinished: NewFile,
}

/// A database file made by this connection, which goes again unless the work is committed.
struct NewFile(Option<PathBuf>);

impl Drop for NewFile {
    fn drop(&mut self) {
        for path in self.0.iter().flat_map(|path| [with_suffix(path, ".wal"), path.clone()]) {
            // An empty database that stays is taken over by the next load.
            let _ = fs::remove_file(path);
        }
    }
}

fn is_database(path: &Path) -> bool {
    let mut header = [0; 12];
    File::open(path).and_then(|mut file| file.read_exact(&mut header)).is_ok() && header.ends_with(b"DUCK")
}

fn c_string(text: &str) -> Result<CString> {
    CString::new(text).map_err(|_| Diagnostic::error("DuckDB takes no NUL character in a statement or a name"))
}

impl DuckDb {
    pub fn open(address: &Path, access: Access) -> Result<DuckDb> {
        let cannot_open = |error| Diagnostic::error(format!("cannot open the store `{}`: {error}", address.display()));
        // DuckDB gives some relative names a meaning, such as `:memory:` and `md:`.
        let path = std::path::absolute(address).map_err(cannot_open)?;
        let is_new = access == Access::Create && !path.exists();
        if !is_new && !is_database(&path) {
            path.metadata().map_err(cannot_open)?;
            let problem = format!("`{}` is not a DuckDB database, and is left as it is", address.display());
            return Err(Diagnostic::error(problem).with_help("the store comes first on the command line"));
        }
        let mode = if access == Access::Read { "READ_ONLY" } else { "READ_WRITE" };
        let mut engine = DuckDb::connect(&path.to_string_lossy(), &[("access_mode", mode)])?;
        engine.unfinished = NewFile(is_new.then_some(path));
        engine.execute("BEGIN")?;
        Ok(engine)
    }

    /// A database in memory, which spills to this folder.
    #[cfg(feature = "parquet")]
    pub fn in_memory(spill: &Path) -> Result<DuckDb> {
        DuckDb::connect(":memory:", &[("temp_directory", &spill.to_string_lossy())])
    }

    fn connect(path: &str, settings: &[(&str, &str)]) -> Result<DuckDb> {
        let (api, path) = (api::api()?, c_string(path)?);
        // SAFETY: each handle is filled by the call that makes it, and each string outlives the call that reads it.
        unsafe {
            let mut config = Owned::new(null_mut(), api.destroy_config);
            (api.create_config)(&mut config.handle);
            for (name, value) in SETTINGS.iter().chain(settings) {
                (api.set_config)(config.handle, c_string(name)?.as_ptr(), c_string(value)?.as_ptr());
            }
            let (mut database, mut error) = (Owned::new(null_mut(), api.close), null_mut());
            if (api.open_ext)(path.as_ptr(), &mut database.handle, config.handle, &mut error) != 0 {
                let problem = failure(message(error));
                (api.free)(error);
                return Err(problem);
            }
            let mut connection = Owned::new(null_mut(), api.disconnect);
            if (api.connect)(database.handle, &mut connection.handle) != 0 {
                return Err(failure(None));
            }
            Ok(DuckDb { api, connection, _database: database, unfinished: NewFile(None) })
        }
    }

    /// Destroys the outcome, and gives its error if it has one.
    ///
    /// # Safety
    /// DuckDB has filled the outcome.
    unsafe fn settle(&self, mut outcome: Outcome) -> Result<()> {
        unsafe {
            let error = message((self.api.result_error)(&mut outcome));
            (self.api.destroy_result)(&mut outcome);
            error.map_or(Ok(()), |error| Err(failure(Some(error))))
        }
    }
}

impl Engine for DuckDb {
    fn dialect(&self) -> Dialect {
        Dialect::DuckDb
    }

    fn table_names(&mut self) -> Result<Vec<String>> {
        self.texts(
            "SELECT table_name FROM duckdb_tables() WHERE schema_name = current_schema() \
             UNION ALL SELECT view_name FROM duckdb_views() WHERE schema_name = current_schema() AND NOT internal",
        )
    }

    fn query(&mut self, sql: &str, consume: &mut dyn FnMut(&[Cell]) -> Result<()>) -> Result<()> {
        let (api, sql) = (self.api, c_string(sql)?);
        // SAFETY: the statement outlives its outcome, and the outcome its chunks.
        unsafe {
            let mut statement = Owned::new(null_mut(), api.destroy_prepare);
            if (api.prepare)(self.connection.handle, sql.as_ptr(), &mut statement.handle) != 0 {
                return Err(failure(message((api.prepare_error)(statement.handle))));
            }
            let (mut outcome, mut consumed) = (Outcome::default(), Ok(()));
            let started = (api.execute_prepared_streaming)(statement.handle, &mut outcome) == 0;
            while started && consumed.is_ok() {
                let chunk = Owned::new((api.fetch_chunk)(outcome), api.destroy_data_chunk);
                if chunk.handle.is_null() {
                    break;
                }
                consumed = chunk::each_row(api, chunk.handle, consume);
            }
            consumed.and(self.settle(outcome))
        }
    }

    fn execute(&mut self, sql: &str) -> Result<()> {
        let (sql, mut outcome) = (c_string(sql)?, Outcome::default());
        // SAFETY: the call fills the outcome, whether or not it fails.
        unsafe {
            (self.api.query)(self.connection.handle, sql.as_ptr(), &mut outcome);
            self.settle(outcome)
        }
    }

    fn insert(&mut self, table: &Table, rows: &Batch) -> Result<()> {
        let (api, name, mut appender) = (self.api, c_string(&table.name)?, null_mut());
        let columns = table.columns.iter().map(|column| c_string(&column.name)).collect::<Result<Vec<_>>>()?;
        // SAFETY: the appender exists even if making it fails, and is destroyed once. Texts come with their length.
        unsafe {
            let made = (api.appender_create)(self.connection.handle, null(), name.as_ptr(), &mut appender) == 0;
            let append = |cell| match cell {
                Cell::Null => (api.append_null)(appender),
                Cell::Integer(integer) => (api.append_int64)(appender, integer),
                Cell::Real(real) => (api.append_double)(appender, real),
                Cell::Text(text) => (api.append_varchar_length)(appender, text.as_ptr().cast(), text.len() as u64),
            };
            let succeeded = made
                && columns.iter().all(|column| (api.appender_add_column)(appender, column.as_ptr()) == 0)
                && rows
                    .rows()
                    .all(|mut row| row.all(|cell| append(cell) == 0) && (api.appender_end_row)(appender) == 0)
                && (api.appender_close)(appender) == 0;
            let result = if succeeded { Ok(()) } else { Err(failure(message((api.appender_error)(appender)))) };
            (api.appender_destroy)(&mut appender);
            result
        }
    }

    fn commit(&mut self) -> Result<()> {
        self.execute("COMMIT")?;
        self.unfinished.0 = None;
        Ok(())
    }
}

fn failure(message: Option<String>) -> Diagnostic {
    // The later lines quote the statement.
    match message.as_deref().and_then(|message| message.lines().next()).unwrap_or("it gave no reason") {
        line if line.contains("Could not set lock") => Diagnostic::error("another process is using the store")
            .with_help("DuckDB lets one process write, or several read; try again when it has finished"),
        line => Diagnostic::error(format!("DuckDB: {line}")),
    }
}
