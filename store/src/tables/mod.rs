//! The tables that a catalog calls for.

mod arrange;
mod ddl;

use xqc_ir::catalog::Catalog;
use xqc_ir::dialect::Dialect;

pub(crate) use arrange::{Arrangement, Slot, holders};
pub use ddl::{SPARK_SETTINGS, Sql};

/// PostgreSQL cuts longer names.
const MAX_NAME_BYTES: usize = 63;

/// Its names are in lower-case ASCII, and may be reserved words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    pub name: String,
    /// A first column named `id` is the key.
    pub columns: Vec<Column>,
    pub indexes: Vec<Index>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    pub name: String,
    pub kind: ColumnKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnKind {
    /// Of 64 bits.
    Integer,
    /// Of any length, compared by code point.
    Text,
    /// ASCII text that has an index.
    Label,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Index {
    pub name: String,
    pub columns: Vec<String>,
}

impl Table {
    pub(crate) fn new(name: &str, columns: &[(&str, ColumnKind)]) -> Table {
        let columns = columns.iter().map(|&(name, kind)| Column { name: name.to_owned(), kind }).collect();
        Table { name: name.to_owned(), columns, indexes: Vec::new() }
    }

    pub fn has_key(&self) -> bool {
        self.columns[0].name == "id"
    }

    /// Gives the position of the new column.
    fn add_column(&mut self, name: &str, kind: ColumnKind) -> usize {
        self.columns.push(Column { name: name.to_owned(), kind });
        self.columns.len() - 1
    }

    fn add_index(&mut self, columns: &[&str]) {
        // No table has two underscores in a row after its prefix, so this name is free.
        let mut name = format!("{}__{}", self.name, columns.join("_"));
        if name.len() > MAX_NAME_BYTES {
            let mut digest = flate2::Crc::new();
            digest.update(name.as_bytes());
            name = format!("{}__{:08x}", &name[..MAX_NAME_BYTES - 10], digest.sum());
        }
        self.indexes.push(Index { name, columns: columns.iter().map(|&column| column.to_owned()).collect() });
    }
}

/// Every table of a store with this catalog.
pub fn definitions(catalog: &Catalog) -> Vec<Table> {
    let mut tables = Arrangement::of(catalog).tables;
    tables.splice(0..0, crate::catalog::definitions(&catalog.tables));
    tables
}

/// The statements that make the tables and their indexes.
pub fn ddl(tables: &[Table], dialect: Dialect) -> String {
    let sql = Sql(dialect);
    let statements = |table: &Table| {
        let indexes = table.indexes.iter().filter_map(|index| sql.create_index(table, index));
        [sql.create_table(table)].into_iter().chain(indexes).map(|statement| statement + ";\n").collect::<String>()
    };
    tables.iter().map(statements).collect::<Vec<_>>().join("\n")
}
