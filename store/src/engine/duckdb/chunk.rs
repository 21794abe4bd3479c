//! The rows of a chunk of DuckDB's result, which it holds column by column.

use xqc_ir::diagnostic::{Diagnostic, Result};

use super::api::{Api, Handle, Owned};
use crate::engine::{Cell, decimal_text, not_utf8};

// The values of `duckdb_type`.
const BOOLEAN: u32 = 1;
const TINYINT: u32 = 2;
const SMALLINT: u32 = 3;
const INTEGER: u32 = 4;
const BIGINT: u32 = 5;
const DOUBLE: u32 = 11;
const HUGEINT: u32 = 16;
const VARCHAR: u32 = 17;
const DECIMAL: u32 = 19;
const SQLNULL: u32 = 36;

/// A string is 16 bytes: its length, then either up to 12 bytes, or four and a pointer to them all.
const INLINE_BYTES: usize = 12;

struct Vector {
    type_id: u32,
    data: *const u8,
    /// A bit for each row that is not NULL, or null if none is.
    validity: *const u64,
    /// The values as text, if they are decimals.
    decimals: Vec<String>,
}

impl Vector {
    /// # Safety
    /// The vector is one of a live chunk with so many rows.
    unsafe fn new(api: &Api, handle: Handle, rows: usize) -> Vector {
        unsafe {
            let logical = Owned::new((api.vector_get_column_type)(handle), api.destroy_logical_type);
            let (data, validity) = ((api.vector_get_data)(handle), (api.vector_get_validity)(handle));
            let mut vector =
                Vector { type_id: (api.get_type_id)(logical.handle), data, validity, decimals: Vec::new() };
            let (stored, scale) = match vector.type_id {
                DECIMAL => ((api.decimal_internal_type)(logical.handle), (api.decimal_scale)(logical.handle).into()),
                HUGEINT => (HUGEINT, 0),
                _ => return vector,
            };
            let text = |scaled: i128| {
                let digits = format!("{:0width$}", scaled.unsigned_abs(), width = scale + 1);
                let (whole, fraction) = digits.split_at(digits.len() - scale);
                decimal_text(&format!("{}{whole}.{fraction}", if scaled < 0 { "-" } else { "" }))
            };
            let decimal = |row| if vector.is_null(row) { String::new() } else { text(vector.integer(stored, row)) };
            vector.decimals = (0..rows).map(decimal).collect();
            vector
        }
    }

    /// # Safety
    /// As for the other methods, the row is one of the chunk's.
    unsafe fn is_null(&self, row: usize) -> bool {
        !self.validity.is_null() && unsafe { *self.validity.add(row / 64) } >> (row % 64) & 1 == 0
    }

    unsafe fn at<T>(&self, row: usize) -> T {
        unsafe { self.data.cast::<T>().add(row).read_unaligned() }
    }

    unsafe fn integer(&self, type_id: u32, row: usize) -> i128 {
        unsafe {
            match type_id {
                BOOLEAN | TINYINT => self.at::<i8>(row).into(),
                SMALLINT => self.at::<i16>(row).into(),
                INTEGER => self.at::<i32>(row).into(),
                BIGINT => self.at::<i64>(row).into(),
                _ => i128::from(self.at::<i64>(2 * row + 1)) << 64 | i128::from(self.at::<u64>(2 * row)),
            }
        }
    }

    unsafe fn cell(&self, row: usize) -> Result<Cell<'_>> {
        unsafe {
            Ok(match self.type_id {
                _ if self.is_null(row) => Cell::Null,
                SQLNULL => Cell::Null,
                BOOLEAN..=BIGINT => Cell::Integer(self.integer(self.type_id, row) as i64),
                DOUBLE => Cell::Real(self.at(row)),
                DECIMAL | HUGEINT => Cell::Text(&self.decimals[row]),
                VARCHAR => {
                    let (string, length) = (self.data.add(16 * row), self.at::<u32>(4 * row) as usize);
                    let start = if length <= INLINE_BYTES {
                        string.add(4)
                    } else {
                        string.add(8).cast::<*const u8>().read_unaligned()
                    };
                    Cell::Text(
                        simdutf8::basic::from_utf8(std::slice::from_raw_parts(start, length))
                            .map_err(|_| not_utf8())?,
                    )
                }
                other => return Err(Diagnostic::error(format!("xqc cannot read DuckDB's type number {other}"))),
            })
        }
    }
}

/// # Safety
/// The handle is that of a live chunk.
pub unsafe fn each_row(api: &Api, chunk: Handle, consume: &mut dyn FnMut(&[Cell]) -> Result<()>) -> Result<()> {
    unsafe {
        let rows = (api.data_chunk_get_size)(chunk) as usize;
        let vector = |column| Vector::new(api, (api.data_chunk_get_vector)(chunk, column), rows);
        let vectors: Vec<Vector> = (0..(api.data_chunk_get_column_count)(chunk)).map(vector).collect();
        let mut cells = Vec::with_capacity(vectors.len());
        for row in 0..rows {
            cells.clear();
            for vector in &vectors {
                cells.push(vector.cell(row)?);
            }
            consume(&cells)?;
        }
        Ok(())
    }
}
