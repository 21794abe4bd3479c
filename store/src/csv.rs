//! Writes the tables of a store as CSV files, for a database that xqc has no driver for.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dialect::Dialect;

use crate::engine::Cell;
use crate::store::Store;
use crate::tables::definitions;

impl Store {
    /// Each file has a header. Text is always quoted and NULL never is, so that an empty text differs from NULL.
    /// No file that exists is overwritten.
    /// For Oracle, which takes an empty text for NULL, it is written as the character 1.
    pub fn export_csv(&mut self, folder: &Path, dialect: Option<Dialect>) -> Result<()> {
        let empty = if dialect == Some(Dialect::Oracle) { "\u{1}" } else { "" };
        let cannot_write =
            |path: &Path, error: io::Error| Diagnostic::error(format!("cannot write `{}`: {error}", path.display()));
        fs::create_dir_all(folder).map_err(|error| cannot_write(folder, error))?;
        for table in definitions(self.catalog()) {
            let path = folder.join(format!("{}.csv", table.name));
            let failed = |error| cannot_write(&path, error);
            let mut out = BufWriter::new(File::create_new(&path).map_err(failed)?);
            let header: Vec<&str> = table.columns.iter().map(|column| &*column.name).collect();
            writeln!(out, "{}", header.join(",")).map_err(failed)?;
            self.engine.scan(&table, &mut |row| write_row(&mut out, row, empty).map_err(failed))?;
            out.flush().map_err(failed)?;
        }
        Ok(())
    }
}

fn write_row(out: &mut impl Write, row: &[Cell], empty: &str) -> io::Result<()> {
    for (index, cell) in row.iter().enumerate() {
        out.write_all(if index == 0 { b"" } else { b"," })?;
        match cell {
            Cell::Null => {}
            Cell::Integer(integer) => write!(out, "{integer}")?,
            Cell::Real(real) => write!(out, "{real}")?,
            Cell::Text("") => write!(out, "\"{empty}\"")?,
            Cell::Text(text) => write!(out, "\"{}\"", text.replace('"', "\"\""))?,
        }
    }
    writeln!(out)
}
