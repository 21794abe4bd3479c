//! Reads the rows of a statement through SQLite's own calls. rusqlite makes twice as many for each cell.

use std::ffi::{CStr, c_int};
use std::marker::PhantomData;
use std::ptr::{self, NonNull};
use std::slice;

use rusqlite::{Connection, ffi};
use xqc_ir::diagnostic::{Diagnostic, Result};

use super::failure;
use crate::engine::{Cell, not_utf8};

/// Hands over each row of the first statement in `sql`.
pub fn for_each(connection: &Connection, sql: &str, consume: &mut dyn FnMut(&[Cell]) -> Result<()>) -> Result<()> {
    let mut statement = Statement::prepare(connection, sql)?;
    // SAFETY: the statement is live.
    let width = unsafe { ffi::sqlite3_column_count(statement.handle) };
    let mut spare: Vec<Cell> = Vec::with_capacity(width as usize);
    while statement.step()? {
        let mut cells = spare;
        for column in 0..width {
            cells.push(statement.cell(column).ok_or_else(not_utf8)?);
        }
        consume(&cells)?;
        // Collecting in place keeps the memory and ends the borrow of the row.
        cells.clear();
        spare = cells.into_iter().map(|_| Cell::Null).collect();
    }
    Ok(())
}

struct Statement<'a> {
    database: *mut ffi::sqlite3,
    handle: *mut ffi::sqlite3_stmt,
    connection: PhantomData<&'a Connection>,
}

impl<'a> Statement<'a> {
    fn prepare(connection: &'a Connection, sql: &str) -> Result<Self> {
        let length = c_int::try_from(sql.len()).map_err(|_| Diagnostic::error("SQLite: the statement is too long"))?;
        // SAFETY: the handle is used only while the connection is borrowed, and SQLite reads `length` bytes of `sql`.
        unsafe {
            let (database, mut handle) = (connection.handle(), ptr::null_mut());
            let code = ffi::sqlite3_prepare_v2(database, sql.as_ptr().cast(), length, &mut handle, ptr::null_mut());
            let statement = Statement { database, handle, connection: PhantomData };
            if code == ffi::SQLITE_OK { Ok(statement) } else { Err(statement.error(code)) }
        }
    }

    /// Whether there is another row.
    fn step(&mut self) -> Result<bool> {
        // SAFETY: the statement is live, or null, which SQLite answers with an error.
        match unsafe { ffi::sqlite3_step(self.handle) } {
            ffi::SQLITE_ROW => Ok(true),
            ffi::SQLITE_DONE => Ok(false),
            code => Err(self.error(code)),
        }
    }

    /// `None` for text that is not UTF-8.
    #[inline]
    fn cell(&self, column: c_int) -> Option<Cell<'_>> {
        // SAFETY: only this thread uses the connection. The bytes last until the next step, which borrows `self`
        // mutably, and each cell is read once.
        unsafe {
            let value = ffi::sqlite3_column_value(self.handle, column);
            Some(match ffi::sqlite3_value_type(value) {
                ffi::SQLITE_NULL => Cell::Null,
                ffi::SQLITE_INTEGER => Cell::Integer(ffi::sqlite3_value_int64(value)),
                ffi::SQLITE_FLOAT => Cell::Real(ffi::sqlite3_value_double(value)),
                _ => {
                    let (start, length) = (ffi::sqlite3_value_text(value), ffi::sqlite3_value_bytes(value));
                    let bytes = if length == 0 {
                        &[]
                    } else {
                        slice::from_raw_parts(NonNull::new(start.cast_mut())?.as_ptr(), length as usize)
                    };
                    Cell::Text(if bytes.is_ascii() {
                        str::from_utf8_unchecked(bytes)
                    } else {
                        simdutf8::basic::from_utf8(bytes).ok()?
                    })
                }
            })
        }
    }

    fn error(&self, code: c_int) -> Diagnostic {
        // SAFETY: SQLite gives a string that ends in a zero and lasts until the next call on the connection.
        let message = unsafe { CStr::from_ptr(ffi::sqlite3_errmsg(self.database)) }.to_string_lossy().into_owned();
        failure(rusqlite::Error::SqliteFailure(ffi::Error::new(code), Some(message)))
    }
}

impl Drop for Statement<'_> {
    fn drop(&mut self) {
        // SAFETY: the statement is not used again.
        unsafe { ffi::sqlite3_finalize(self.handle) };
    }
}
