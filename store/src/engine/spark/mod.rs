//! Spark, through Spark Connect, reading the files of a Parquet store at the path where xqc sees them.

mod protocol;
mod refusal;

use std::collections::BTreeSet;
use std::hash::{BuildHasher, RandomState};
use std::path::Path;

use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal128Type, Float64Type, Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef};
use arrow_ipc::reader::StreamReader;
use bytes::Bytes;
use prost::Message;
use tokio::runtime::Runtime;
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dialect::Dialect;

use self::protocol::{Channel, Endpoint, Plan, Relation, Response, SessionRequest, Statement, User};
use self::refusal::Refusal;
use super::{Batch, Cell, Engine, decimal_text, mentions};
use crate::tables::{SPARK_SETTINGS, Sql, Table};

/// The conditions under which Spark declines a valid statement.
const DECLINED: [&str; 4] = ["[UNSUPPORTED_", "[INVALID_RECURSIVE_", "[INTERNAL_ERROR", "StackOverflowError"];

/// The rules of Spark's optimiser that this error blames. Such an error comes before any row.
fn faulty_rules(message: &str) -> Option<&str> {
    // Spark 4.3 fails so when it pushes a subquery into the branches of a union.
    if message.starts_with("Spark: key not found: ") {
        return Some(
            "org.apache.spark.sql.catalyst.optimizer.CombineUnions,\
             org.apache.spark.sql.catalyst.optimizer.PushProjectionThroughUnion",
        );
    }
    message.strip_prefix("Spark: [PLAN_VALIDATION_FAILED_RULE_IN_BATCH] Rule ")?.split(' ').next()
}

pub struct Spark {
    /// The Parquet store, whose lock keeps the files in place.
    files: Box<dyn Engine>,
    unregistered: BTreeSet<String>,
    channel: Channel,
    runtime: Runtime,
    session: String,
    user: String,
}

/// The endpoint and the user of `sc://HOST:PORT/;use_ssl=true;token=TOKEN;user_id=USER`.
fn parse(address: &str) -> Option<(Endpoint, String)> {
    let rest = address.strip_prefix("sc://")?;
    let (server, options) = rest.split_at(rest.find(['/', ';']).unwrap_or(rest.len()));
    let (host, port) = server.rsplit_once(':').filter(|_| !server.ends_with(']')).unwrap_or((server, "15002"));
    let option = |name: &str| {
        let value = options.split(';').find_map(|option| option.strip_prefix(name)?.strip_prefix('='))?;
        Some(percent_encoding::percent_decode_str(value).decode_utf8_lossy().into_owned())
    };
    let token = option("token");
    // A token never travels in the clear, unless the address says so.
    let tls = option("use_ssl").map_or(token.is_some(), |value| value == "true");
    let endpoint = Endpoint { host: host.to_owned(), port: port.parse().ok()?, tls, token };
    (!host.is_empty() && !host.contains('@')).then(|| (endpoint, option("user_id").unwrap_or("xqc".to_owned())))
}

fn random_uuid() -> String {
    let digits: String = [0, 1].map(|seed| format!("{:016x}", RandomState::new().hash_one(seed))).concat();
    [&digits[..8], &digits[8..12], &digits[12..16], &digits[16..20], &digits[20..]].join("-")
}

impl Spark {
    pub fn open(address: &str, mut files: Box<dyn Engine>) -> Result<Spark> {
        let usage = || Diagnostic::usage("the address of Spark is `sc://HOST` or `sc://HOST:PORT/;NAME=VALUE;...`");
        let (endpoint, user) = parse(address).ok_or_else(usage)?;
        let place = format!("{}, port {}", endpoint.host, endpoint.port);
        let cannot_connect =
            |error: &dyn std::fmt::Display| Diagnostic::error(format!("cannot connect to Spark at {place}: {error}"));
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .map_err(|error| cannot_connect(&error))?;
        let channel = runtime.block_on(Channel::open(endpoint)).map_err(|error| cannot_connect(&error))?;
        let unregistered = files.table_names()?.into_iter().collect();
        let mut engine = Spark { files, unregistered, channel, runtime, session: random_uuid(), user };
        SPARK_SETTINGS.iter().try_for_each(|setting| engine.execute(setting))?;
        Ok(engine)
    }

    fn request(&self, sql: Option<&str>) -> SessionRequest {
        let plan = sql.map(|sql| Plan { root: Relation { sql: Statement { text: sql.to_owned() } } });
        SessionRequest { session: self.session.clone(), user: User { id: self.user.clone() }, plan }
    }

    fn run(&self, sql: &str, consume: &mut dyn FnMut(&[Cell]) -> Result<()>) -> Result<()> {
        let mut consumed = Ok(());
        let mut receive = |message| {
            consumed = each_row(message, consume);
            consumed.is_ok()
        };
        let request = self.request(Some(sql));
        let Err(error) = self.runtime.block_on(self.channel.call("ExecutePlan", &request, &mut receive)) else {
            return consumed;
        };
        let cause = |refusal: &Refusal| self.runtime.block_on(refusal.cause(&self.channel, request));
        Err(failure(error.downcast_ref().and_then(cause).unwrap_or_else(|| error.to_string())))
    }
}

impl Engine for Spark {
    fn dialect(&self) -> Dialect {
        Dialect::Spark
    }

    fn folder(&self) -> Option<&Path> {
        self.files.folder()
    }

    fn table_names(&mut self) -> Result<Vec<String>> {
        self.files.table_names()
    }

    fn query(&mut self, sql: &str, consume: &mut dyn FnMut(&[Cell]) -> Result<()>) -> Result<()> {
        for table in self.unregistered.extract_if(.., |table| mentions(sql, table)).collect::<Vec<_>>() {
            let folder = self.files.folder().unwrap_or(Path::new("")).join(&table);
            self.execute(&Sql(Dialect::Spark).register_parquet(&table, &folder))?;
        }
        let mut excluded: Vec<String> = Vec::new();
        loop {
            let Err(error) = self.run(sql, consume) else { return Ok(()) };
            match faulty_rules(&error.message) {
                Some(rules) if !excluded.iter().any(|tried| tried == rules) => excluded.push(rules.to_owned()),
                _ => return Err(error),
            }
            self.execute(&format!("SET spark.sql.optimizer.excludedRules = {}", excluded.join(",")))?;
        }
    }

    fn scan(&mut self, table: &Table, consume: &mut dyn FnMut(&[Cell]) -> Result<()>) -> Result<()> {
        self.files.scan(table, consume)
    }

    fn execute(&mut self, sql: &str) -> Result<()> {
        self.run(sql, &mut |_| Ok(()))
    }

    fn insert(&mut self, table: &Table, rows: &Batch) -> Result<()> {
        self.files.insert(table, rows)
    }

    fn commit(&mut self) -> Result<()> {
        self.files.commit()
    }
}

impl Drop for Spark {
    fn drop(&mut self) {
        // The server ends an idle session by itself in time.
        let _ = self.runtime.block_on(self.channel.call("ReleaseSession", &self.request(None), &mut |_| true));
    }
}

fn each_row(message: Bytes, consume: &mut dyn FnMut(&[Cell]) -> Result<()>) -> Result<()> {
    let Some(rows) = Response::decode(message).map_err(failure)?.rows else { return Ok(()) };
    for batch in StreamReader::try_new(&rows.data[..], None).map_err(failure)? {
        let batch = batch.map_err(failure)?;
        for row in 0..batch.num_rows() {
            let decimals: Vec<Option<String>> = batch.columns().iter().map(|column| decimal(column, row)).collect();
            let cells = batch.columns().iter().zip(&decimals).map(|(column, decimal)| match decimal {
                Some(digits) => Ok(Cell::Text(digits)),
                None => cell(column, row),
            });
            consume(&cells.collect::<Result<Vec<Cell>>>()?)?;
        }
    }
    Ok(())
}

fn decimal(column: &ArrayRef, row: usize) -> Option<String> {
    let text = column.as_primitive_opt::<Decimal128Type>().filter(|column| column.is_valid(row))?.value_as_string(row);
    Some(decimal_text(&text))
}

fn cell(column: &ArrayRef, row: usize) -> Result<Cell<'_>> {
    if column.is_null(row) || column.data_type().is_null() {
        return Ok(Cell::Null);
    }
    (column.as_string_opt::<i32>().map(|column| Cell::Text(column.value(row))))
        .or_else(|| column.as_primitive_opt::<Int64Type>().map(|column| Cell::Integer(column.value(row))))
        .or_else(|| column.as_primitive_opt::<Int32Type>().map(|column| Cell::Integer(column.value(row).into())))
        .or_else(|| column.as_primitive_opt::<Float64Type>().map(|column| Cell::Real(column.value(row))))
        .or_else(|| column.as_boolean_opt().map(|column| Cell::Integer(column.value(row).into())))
        .or_else(|| column.as_string_opt::<i64>().map(|column| Cell::Text(column.value(row))))
        .ok_or_else(|| failure(format!("xqc cannot read a value of the type {}", column.data_type())))
}

fn failure(error: impl std::fmt::Display) -> Diagnostic {
    // The later lines quote the plan.
    let message = error.to_string();
    let line = message.lines().next().unwrap_or_default();
    if DECLINED.iter().any(|condition| line.contains(condition)) {
        return Diagnostic::unsupported(format!("Spark cannot run the statement for this query: {line}"))
            .with_help("without `--spark`, DuckDB runs it on the same files");
    }
    Diagnostic::error(format!("Spark: {line}"))
}

#[cfg(test)]
mod tests {
    use super::faulty_rules;

    #[test]
    fn only_a_fault_of_the_optimiser_blames_a_rule() {
        let invalid =
            "Spark: [PLAN_VALIDATION_FAILED_RULE_IN_BATCH] Rule a.b.Tidy in batch X generated an invalid plan";
        assert_eq!(faulty_rules(invalid), Some("a.b.Tidy"));
        assert_eq!(faulty_rules("Spark: [DIVIDE_BY_ZERO] Division by zero"), None);
    }
}
