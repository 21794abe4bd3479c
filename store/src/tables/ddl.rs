//! The few statements that a store needs apart from queries, in each dialect.

use std::path::Path;

use xqc_ir::catalog::INDEXED_LENGTH;
use xqc_ir::dialect::Dialect;

use super::{Column, ColumnKind, Index, Table};

/// What a Spark session needs before it runs a compiled statement.
pub const SPARK_SETTINGS: [&str; 3] = [
    "SET spark.sql.ansi.enabled = true",
    "SET spark.sql.cteRecursionRowLimit = -1",
    // Else Spark copies a join's conditions to one side, where they raise errors for rows that the join rules out.
    "SET spark.sql.constraintPropagation.enabled = false",
];

#[derive(Clone, Copy, Debug)]
pub struct Sql(pub Dialect);

impl Sql {
    /// The name in quotes, and in the letter case to which the engine folds a name without them.
    pub fn name(self, name: &str) -> String {
        match self.0 {
            Dialect::Sqlite | Dialect::DuckDb | Dialect::Postgres => format!("\"{name}\""),
            Dialect::MariaDb | Dialect::MySql | Dialect::Spark => format!("`{name}`"),
            Dialect::Oracle | Dialect::Db2 => format!("\"{}\"", name.to_ascii_uppercase()),
            Dialect::SqlServer => format!("[{name}]"),
        }
    }

    pub fn names<'a>(self, names: impl IntoIterator<Item = &'a str>) -> String {
        names.into_iter().map(|name| self.name(name)).collect::<Vec<_>>().join(", ")
    }

    pub fn columns(self, table: &Table) -> String {
        self.names(table.columns.iter().map(|column| &*column.name))
    }

    pub fn select(self, table: &Table) -> String {
        format!("SELECT {} FROM {}", self.columns(table), self.name(&table.name))
    }

    pub fn column_type(self, kind: ColumnKind) -> &'static str {
        match (self.0, kind) {
            (Dialect::Sqlite, ColumnKind::Integer) => "INTEGER",
            (Dialect::Oracle, ColumnKind::Integer) => "NUMBER(19)",
            (_, ColumnKind::Integer) => "BIGINT",
            (Dialect::Sqlite | Dialect::DuckDb, _) => "TEXT",
            (Dialect::Postgres, _) => "TEXT COLLATE \"C\"",
            (Dialect::MariaDb, _) => "LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin",
            (Dialect::MySql, _) => "LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin",
            (Dialect::Spark, _) => "STRING",
            (Dialect::Oracle, _) => "VARCHAR2(4000)",
            (Dialect::Db2, ColumnKind::Text) => "VARCHAR(32672)",
            (Dialect::Db2, ColumnKind::Label) => "VARCHAR(1000)",
            (Dialect::SqlServer, ColumnKind::Text) => "NVARCHAR(MAX) COLLATE Latin1_General_100_BIN2_UTF8",
            (Dialect::SqlServer, ColumnKind::Label) => "VARCHAR(1700) COLLATE Latin1_General_100_BIN2_UTF8",
        }
    }

    pub fn create_table(self, table: &Table) -> String {
        let key = if table.has_key() && self.has_indexes() { " NOT NULL PRIMARY KEY" } else { "" };
        let mut columns: Vec<String> = table.columns.iter().map(|column| self.column(column)).collect();
        columns[0].push_str(key);
        format!("CREATE TABLE {} (\n  {}\n)", self.name(&table.name), columns.join(",\n  "))
    }

    /// The query that DuckDB answers from the Parquet files in a folder.
    pub(crate) fn read_parquet(self, folder: &Path) -> String {
        let mut pattern = String::new();
        for next in folder.to_string_lossy().chars() {
            pattern += &match next {
                '*' | '?' | '[' => format!("[{next}]"),
                '\'' => "''".to_owned(),
                _ => next.to_string(),
            };
        }
        format!("SELECT * FROM read_parquet('{pattern}/*.parquet', hive_partitioning = false)")
    }

    /// The statement that lets a session of Spark, or else of DuckDB, read the Parquet files in a folder as a table.
    pub fn register_parquet(self, table: &str, folder: &Path) -> String {
        let head = format!("CREATE OR REPLACE TEMPORARY VIEW {}", self.name(table));
        if self.0 != Dialect::Spark {
            return format!("{head} AS {}", self.read_parquet(folder));
        }
        let mut pattern = String::new();
        for next in folder.to_string_lossy().chars() {
            pattern += match next {
                '\\' => r"\\\",
                '*' | '?' | '[' | ']' | '{' | '}' => r"\\",
                '\'' => r"\",
                _ => "",
            };
            pattern.push(next);
        }
        format!("{head} USING parquet OPTIONS (path 'file:{pattern}')")
    }

    /// The engines that scan columns have no use for an index.
    pub fn create_index(self, table: &Table, index: &Index) -> Option<String> {
        let is_label = |name: &str| table.columns.iter().any(|of| of.name == name && of.kind == ColumnKind::Label);
        let part = |name: &String| match self.0 {
            Dialect::MariaDb | Dialect::MySql if is_label(name) => format!("{}(255)", self.name(name)),
            _ => self.name(name),
        };
        let mut columns: Vec<String> = index.columns.iter().map(part).collect();
        // The other engines end every index with the key by themselves.
        if matches!(self.0, Dialect::Postgres | Dialect::Oracle | Dialect::Db2) {
            columns.push(self.name("id"));
        }
        let (name, table) = (self.name(&index.name), self.name(&table.name));
        self.has_indexes().then(|| format!("CREATE INDEX {name} ON {table} ({})", columns.join(", ")))
    }

    /// The index that finds rows of the node table by their values, on the engine whose queries ask for it.
    pub(crate) fn create_value_index(self, nodes: &str) -> Option<String> {
        let (name, table) = (self.name(&format!("{nodes}__value")), self.name(nodes));
        let rows = format!("length(value) <= {INDEXED_LENGTH}");
        (self.0 == Dialect::Sqlite).then(|| format!("CREATE INDEX {name} ON {table} (value, path) WHERE {rows}"))
    }

    pub(crate) fn drop_index(self, table: &Table, index: &Index) -> Option<String> {
        self.has_indexes().then(|| match self.0 {
            Dialect::MariaDb | Dialect::MySql | Dialect::SqlServer => {
                format!("DROP INDEX {} ON {}", self.name(&index.name), self.name(&table.name))
            }
            _ => format!("DROP INDEX {}", self.name(&index.name)),
        })
    }

    pub(crate) fn add_column(self, table: &Table, column: &Column) -> String {
        format!("ALTER TABLE {} ADD COLUMN {}", self.name(&table.name), self.column(column))
    }

    pub(crate) fn drop_column(self, table: &Table, column: &Column) -> String {
        format!("ALTER TABLE {} DROP COLUMN {}", self.name(&table.name), self.name(&column.name))
    }

    fn column(self, column: &Column) -> String {
        format!("{} {}", self.name(&column.name), self.column_type(column.kind))
    }

    fn has_indexes(self) -> bool {
        !matches!(self.0, Dialect::DuckDb | Dialect::Spark)
    }
}
