//! MariaDB and MySQL, where a change to a table ends the transaction.
//!
//! Work that only changes rows is one transaction. Any other is done on drafts of the tables that it touches,
//! and one atomic `RENAME TABLE` puts them in place.

mod connect;
mod drafts;

use std::fmt::Write;

use mysql::consts::ColumnType;
use mysql::prelude::Queryable;
use mysql::{Column, Conn, Value};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dialect::Dialect;

use self::drafts::Drafts;
use super::{Access, Batch, Cell, Engine, busy, decimal_text};
use crate::tables::{Sql, Table};

/// Well within the smallest default of `max_allowed_packet`.
const INSERT_BYTES: usize = 1 << 20;
/// The warnings that mean a result is cut short: by `group_concat`, a function's length, or recursion.
const TRUNCATIONS: [u32; 3] = [1260, 1301, 1931];
/// Those that mean a number was replaced by the largest that fits.
const SATURATIONS: [u32; 2] = [1264, 1916];

pub struct MySql {
    connection: Conn,
    dialect: Dialect,
    /// The statements of the open transaction, to be done again if the work moves to drafts.
    done: Vec<String>,
    has_inserted: bool,
    drafts: Option<Drafts>,
}

impl MySql {
    pub fn open(address: &str, access: Access) -> Result<MySql> {
        let connection = connect::connect(address)?;
        let mut engine =
            MySql { connection, dialect: Dialect::MariaDb, done: Vec::new(), has_inserted: false, drafts: None };
        let is_mariadb = engine.texts("SELECT version()")?.concat().contains("MariaDB");
        engine.dialect = if is_mariadb { Dialect::MariaDb } else { Dialect::MySql };
        let collation = if is_mariadb { "utf8mb4_nopad_bin" } else { "utf8mb4_0900_bin" };
        engine.run(&format!(
            "SET NAMES utf8mb4 COLLATE {collation}, sql_mode = 'STRICT_ALL_TABLES', sql_select_limit = DEFAULT, \
             default_storage_engine = InnoDB, autocommit = 0, net_write_timeout = 86400"
        ))?;
        if access == Access::Read {
            engine.run("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")?;
            engine.run("START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY")?;
        } else if engine.texts("SELECT CAST(get_lock(concat('xqc ', md5(database())), 10) AS CHAR)")? != ["1"] {
            return Err(busy());
        } else {
            // A table of many text columns fits as long as its rows do.
            if is_mariadb {
                engine.run("SET innodb_strict_mode = OFF")?;
            }
            engine.drop_leftovers()?;
        }
        Ok(engine)
    }

    fn run(&mut self, sql: &str) -> Result<()> {
        self.connection.query_drop(sql).map_err(failure)
    }

    fn stored_tables(&mut self) -> Result<Vec<String>> {
        let sql = "SELECT CAST(table_name AS CHAR) FROM information_schema.tables WHERE table_schema = database()";
        self.connection.query(sql).map_err(failure)
    }

    fn check_warnings(&mut self) -> Result<()> {
        let warnings: Vec<(String, u32, String)> = self.connection.query("SHOW WARNINGS").map_err(failure)?;
        for (_, code, message) in warnings {
            if TRUNCATIONS.contains(&code) || SATURATIONS.contains(&code) {
                return Err(Diagnostic::unsupported(format!("the answer is beyond a limit of the server: {message}")));
            }
        }
        Ok(())
    }
}

impl Engine for MySql {
    fn dialect(&self) -> Dialect {
        self.dialect
    }

    fn table_names(&mut self) -> Result<Vec<String>> {
        let stored = self.stored_tables()?;
        Ok(match &self.drafts {
            Some(drafts) => drafts.visible(stored),
            None => stored,
        })
    }

    fn query(&mut self, sql: &str, consume: &mut dyn FnMut(&[Cell]) -> Result<()>) -> Result<()> {
        let redirected = self.drafts.as_ref().map(|drafts| drafts.redirect(sql));
        let mut rows = self.connection.query_iter(redirected.as_deref().unwrap_or(sql)).map_err(failure)?;
        for row in rows.by_ref() {
            let row = row.map_err(failure)?;
            let columns = row.columns();
            let mut values = row.unwrap();
            values.iter_mut().zip(columns.iter()).for_each(|(value, column)| tidy_decimal(value, column));
            consume(&values.iter().zip(columns.iter()).map(cell_of).collect::<Result<Vec<Cell>>>()?)?;
        }
        drop(rows);
        if self.connection.warnings() > 0 { self.check_warnings() } else { Ok(()) }
    }

    fn execute(&mut self, sql: &str) -> Result<()> {
        if ["ALTER TABLE `", "CREATE INDEX `", "DROP INDEX `"].iter().any(|start| sql.starts_with(start)) {
            self.start_drafts()?;
        }
        if self.drafts.is_some() {
            return self.run_on_drafts(sql);
        }
        self.done.push(sql.to_owned());
        self.run(sql)
    }

    fn create_table(&mut self, table: &Table) -> Result<()> {
        self.start_drafts()?.create(&table.name);
        self.run_on_drafts(&Sql(self.dialect).create_table(table))
    }

    fn drop_table(&mut self, table: &Table) -> Result<()> {
        self.start_drafts()?.remove(&table.name);
        Ok(())
    }

    fn insert(&mut self, table: &Table, rows: &Batch) -> Result<()> {
        let (sql, name) = (Sql(self.dialect), self.writable(&table.name)?);
        self.has_inserted = true;
        let mut statement = format!("INSERT INTO {} ({}) VALUES ", sql.name(&name), sql.columns(table));
        let head = statement.len();
        for (index, row) in rows.rows().enumerate() {
            for (column, cell) in row.enumerate() {
                statement.push(if column == 0 { '(' } else { ',' });
                push_literal(&mut statement, cell);
            }
            statement.push(')');
            if statement.len() >= INSERT_BYTES || index + 1 == rows.len() {
                self.run(&statement)?;
                statement.truncate(head);
            } else {
                statement.push(',');
            }
        }
        Ok(())
    }

    /// `ANALYZE TABLE` commits, so only drafts get it. The server keeps the statistics of the others itself.
    fn analyze(&mut self, _: &[Table]) -> Result<()> {
        let names = self.drafts.as_ref().map(|drafts| Sql(self.dialect).names(drafts.names()));
        names.filter(|names| !names.is_empty()).map_or(Ok(()), |names| self.run(&format!("ANALYZE TABLE {names}")))
    }

    fn commit(&mut self) -> Result<()> {
        self.run("COMMIT")?;
        self.publish_drafts()
    }
}

impl Drop for MySql {
    fn drop(&mut self) {
        // What cannot be dropped now, the next writer drops.
        if self.drafts.is_some() && self.run("ROLLBACK").is_ok() {
            let _ = self.drop_leftovers();
        }
    }
}

fn push_literal(statement: &mut String, cell: Cell) {
    // Writing to a string cannot fail.
    let _ = match cell {
        Cell::Null => statement.write_str("NULL"),
        Cell::Integer(integer) => write!(statement, "{integer}"),
        Cell::Real(real) => write!(statement, "{real:e}"),
        Cell::Text(text) if text.contains(['\\', '\'']) => {
            write!(statement, "'{}'", text.replace('\\', r"\\").replace('\'', "''"))
        }
        Cell::Text(text) => write!(statement, "'{text}'"),
    };
}

fn tidy_decimal(value: &mut Value, column: &Column) {
    if let (Value::Bytes(bytes), ColumnType::MYSQL_TYPE_NEWDECIMAL) = (value, column.column_type()) {
        *bytes = decimal_text(&String::from_utf8_lossy(bytes)).into_bytes();
    }
}

/// Every value arrives as text.
fn cell_of<'a>((value, column): (&'a Value, &Column)) -> Result<Cell<'a>> {
    let Value::Bytes(bytes) = value else { return Ok(Cell::Null) };
    let text = simdutf8::basic::from_utf8(bytes).map_err(|_| super::not_utf8())?;
    let number = match column.column_type() {
        ColumnType::MYSQL_TYPE_DOUBLE | ColumnType::MYSQL_TYPE_FLOAT => text.parse().ok().map(Cell::Real),
        other if other.is_numeric_type() => text.parse().ok().map(Cell::Integer),
        _ => None,
    };
    Ok(number.unwrap_or(Cell::Text(text)))
}

fn failure(error: mysql::Error) -> Diagnostic {
    /// Too many tables, selects, elements in `WITH`, or frames on the server's stack.
    const TOO_COMPLEX: [u16; 4] = [1116, 1473, 4003, 1436];
    match error {
        mysql::Error::MySqlError(error) if TOO_COMPLEX.contains(&error.code) => {
            Diagnostic::unsupported(format!("the query is too complex for the server: {}", error.message))
        }
        mysql::Error::MySqlError(error) => Diagnostic::error(format!("the server says: {}", error.message)),
        mysql::Error::DriverError(error) => Diagnostic::error(error.to_string()),
        other => Diagnostic::error(format!("the connection to the server failed: {other}")),
    }
}
