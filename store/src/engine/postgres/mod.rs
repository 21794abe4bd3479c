//! PostgreSQL, whose transactions cover changes to tables too.

mod connect;

use std::error::Error;
use std::io::Write;

use postgres::Client;
use postgres::error::SqlState;
use postgres::fallible_iterator::FallibleIterator;
use postgres::types::{FromSql, Type};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dialect::Dialect;

use super::{Access, Batch, Cell, Engine, busy};
use crate::tables::{Sql, Table};

/// Compiling costs more than it saves on statements this long, and a hashed subquery that outgrows the
/// default memory becomes quadratic.
const SETTINGS: &str = "SET LOCAL jit = off; SET LOCAL work_mem = '128MB'; SET LOCAL extra_float_digits = 1; \
    SET LOCAL standard_conforming_strings = on";
const LOCK: &str = "SET LOCAL lock_timeout = '10s'; \
    SELECT pg_advisory_xact_lock(hashtext('xqc ' || current_setting('search_path'))); SET LOCAL lock_timeout = DEFAULT";

pub struct Postgres {
    client: Client,
}

impl Postgres {
    pub fn open(address: &str, access: Access) -> Result<Postgres> {
        let (client, schema) = connect::connect(address)?;
        let mut engine = Postgres { client };
        let mode = if access == Access::Read { "REPEATABLE READ, READ ONLY" } else { "READ COMMITTED" };
        engine.execute(&format!("BEGIN ISOLATION LEVEL {mode}; {SETTINGS}"))?;
        let schema = schema.map(|name| format!("\"{}\"", name.replace('"', "\"\"")));
        if let Some(schema) = &schema {
            engine.execute(&format!("SET LOCAL search_path = {schema}"))?;
        }
        if access == Access::Read {
            return Ok(engine);
        }
        engine.execute(LOCK)?;
        if engine.texts("SELECT current_setting('server_encoding')")? != ["UTF8"] {
            return Err(Diagnostic::error("the database's encoding is not UTF8, so it cannot hold all of XML"));
        }
        // `IF NOT EXISTS` would need the right to make a schema even where there is one.
        match schema {
            Some(schema) if engine.texts("SELECT current_schema()")?.is_empty() => {
                engine.execute(&format!("CREATE SCHEMA {schema}"))?;
            }
            _ => {}
        }
        Ok(engine)
    }
}

impl Engine for Postgres {
    fn dialect(&self) -> Dialect {
        Dialect::Postgres
    }

    fn table_names(&mut self) -> Result<Vec<String>> {
        self.texts(
            "SELECT relname FROM pg_class JOIN pg_namespace AS space ON space.oid = relnamespace \
             WHERE nspname = current_schema() AND relkind IN ('r', 'p', 'v', 'm', 'f')",
        )
    }

    fn query(&mut self, sql: &str, consume: &mut dyn FnMut(&[Cell]) -> Result<()>) -> Result<()> {
        let mut rows = self.client.query_raw(sql, [0; 0]).map_err(failure)?;
        while let Some(row) = rows.next().map_err(failure)? {
            let values =
                (0..row.len()).map(|column| row.try_get(column)).collect::<std::result::Result<Vec<Value>, _>>();
            consume(&values.map_err(failure)?.iter().map(Value::cell).collect::<Vec<Cell>>())?;
        }
        Ok(())
    }

    fn execute(&mut self, sql: &str) -> Result<()> {
        self.client.batch_execute(sql).map_err(failure)
    }

    fn insert(&mut self, table: &Table, rows: &Batch) -> Result<()> {
        let mut data = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0".to_vec();
        for row in rows.rows() {
            data.extend((row.len() as i16).to_be_bytes());
            for cell in row {
                let mut field = |bytes: &[u8]| {
                    data.extend((bytes.len() as i32).to_be_bytes());
                    data.extend_from_slice(bytes);
                };
                match cell {
                    Cell::Null => data.extend((-1_i32).to_be_bytes()),
                    Cell::Integer(integer) => field(&integer.to_be_bytes()),
                    Cell::Real(real) => field(&real.to_be_bytes()),
                    Cell::Text(text) => field(text.as_bytes()),
                }
            }
        }
        data.extend((-1_i16).to_be_bytes());
        let sql = Sql(Dialect::Postgres);
        let copy = format!("COPY {} ({}) FROM STDIN (FORMAT binary)", sql.name(&table.name), sql.columns(table));
        let mut writer = self.client.copy_in(&copy).map_err(failure)?;
        writer.write_all(&data).map_err(|error| Diagnostic::error(format!("PostgreSQL: {error}")))?;
        writer.finish().map(drop).map_err(failure)
    }

    fn analyze(&mut self, tables: &[Table]) -> Result<()> {
        self.execute(&format!("ANALYZE {}", Sql(Dialect::Postgres).names(tables.iter().map(|table| &*table.name))))
    }

    fn commit(&mut self) -> Result<()> {
        self.execute("COMMIT")
    }
}

enum Value<'a> {
    Plain(Cell<'a>),
    Numeric(String),
}

impl Value<'_> {
    fn cell(&self) -> Cell<'_> {
        match self {
            Value::Plain(cell) => *cell,
            Value::Numeric(digits) => Cell::Text(digits),
        }
    }
}

type Decoded<T> = std::result::Result<T, Box<dyn Error + Sync + Send>>;

impl<'a> FromSql<'a> for Value<'a> {
    fn from_sql(sql_type: &Type, raw: &'a [u8]) -> Decoded<Self> {
        Ok(Value::Plain(match *sql_type {
            Type::BOOL => Cell::Integer(bool::from_sql(sql_type, raw)?.into()),
            Type::INT2 => Cell::Integer(i16::from_sql(sql_type, raw)?.into()),
            Type::INT4 => Cell::Integer(i32::from_sql(sql_type, raw)?.into()),
            Type::INT8 => Cell::Integer(i64::from_sql(sql_type, raw)?),
            Type::FLOAT8 => Cell::Real(f64::from_sql(sql_type, raw)?),
            Type::NUMERIC => return Ok(Value::Numeric(numeric(raw).ok_or("a numeric value is malformed")?)),
            _ if <&str>::accepts(sql_type) => Cell::Text(<&str>::from_sql(sql_type, raw)?),
            _ => return Err(format!("xqc cannot read a value of the type {sql_type}").into()),
        }))
    }

    fn from_sql_null(_: &Type) -> Decoded<Self> {
        Ok(Value::Plain(Cell::Null))
    }

    fn accepts(_: &Type) -> bool {
        true
    }
}

/// A `numeric` comes as groups of four digits, after their count, the place of the first, a sign and a scale.
fn numeric(raw: &[u8]) -> Option<String> {
    let words: Vec<i16> = raw.as_chunks().0.iter().map(|&word| i16::from_be_bytes(word)).collect();
    let (&[_, first, sign, _], groups) = words.split_first_chunk()?;
    let (first, count) = (i32::from(first), groups.len() as i32);
    let group =
        |place: i32| format!("{:04}", usize::try_from(first - place).ok().and_then(|at| groups.get(at)).unwrap_or(&0));
    let whole: String = (0..=first.max(0)).rev().map(group).collect();
    let fraction: String = (first - count + 1..0).rev().map(group).collect();
    Some(super::decimal_text(&format!("{}{whole}.{fraction}", if sign == 0 { "" } else { "-" })))
}

fn failure(error: postgres::Error) -> Diagnostic {
    match (error.as_db_error(), error.source()) {
        (Some(error), _) if *error.code() == SqlState::LOCK_NOT_AVAILABLE => busy(),
        (Some(error), _) => Diagnostic::error(format!("PostgreSQL: {}", error.message())),
        (None, Some(cause)) => Diagnostic::error(format!("PostgreSQL: {error}: {cause}")),
        (None, None) => Diagnostic::error(format!("PostgreSQL: {error}")),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn reads_numerics() {
        let text =
            |words: &[i16]| super::numeric(&words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<u8>>());
        assert_eq!(text(&[0, 0, 0, 0]).unwrap(), "0");
        assert_eq!(text(&[1, 2, 0, 0, 12]).unwrap(), "1200000000");
        assert_eq!(text(&[2, 0, 0x4000, 1, 3, 5000]).unwrap(), "-3.5");
        assert_eq!(text(&[1, -2, 0, 7, 120]).unwrap(), "0.0000012");
    }
}
