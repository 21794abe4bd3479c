//! The trait that a dialect implements. Its defaults are standard SQL, and a dialect overrides what differs.
//!
//! Methods that return text with `#0`, `#1` and so on return a recipe; see [`crate::recipe`].

mod db2;
mod duckdb;
mod lexical;
mod mysql;
mod number;
mod oracle;
mod pattern;
mod postgres;
mod spark;
mod sqlite;
mod sqlserver;
mod standard;

use xqc_ir::ra::{Abilities, Aggregate, Constant, Op, Scalar, SqlType};

pub(crate) use standard::construct;

/// Every dialect, the default first.
pub static DIALECTS: &[&dyn Dialect] = &[
    &sqlite::Sqlite,
    &duckdb::DuckDb,
    &postgres::Postgres,
    &mysql::MySql::MariaDb,
    &mysql::MySql::MySql8,
    &spark::Spark,
    &oracle::Oracle,
    &db2::Db2,
    &sqlserver::SqlServer,
];

pub fn dialect(name: &str) -> Option<&'static dyn Dialect> {
    DIALECTS.iter().copied().find(|dialect| dialect.name() == name)
}

pub trait Dialect: Sync {
    /// Its name on the command line.
    fn name(&self) -> &'static str;

    fn abilities(&self) -> Abilities;

    /// The recipe for an operation, or `None` if the dialect cannot express it.
    fn operation(&self, call: &Call) -> Option<String>;

    /// An expression of this type that fails with the marker in its message, and only when it is evaluated.
    fn raise(&self, marker: &str, sql_type: SqlType) -> String;

    /// The words that need quotes beyond those of [`standard::RESERVED`], in lower case, each between spaces.
    fn reserved_words(&self) -> &'static str;

    fn type_name(&self, sql_type: SqlType) -> &'static str;

    fn is_reserved(&self, word: &str) -> bool {
        let word = format!(" {word} ");
        standard::RESERVED.contains(&word) || self.reserved_words().contains(&word)
    }

    fn quoted(&self, name: &str) -> String {
        format!("\"{}\"", name.replace('"', "\"\""))
    }

    /// The name of a table or column, in quotes if it needs them.
    fn identifier(&self, name: &str) -> String {
        let plain = name.starts_with(|first: char| first.is_ascii_lowercase())
            && name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_'));
        if plain && !self.is_reserved(name) { name.to_owned() } else { self.quoted(name) }
    }

    /// A string literal, with no quote in it that is not doubled.
    fn text(&self, value: &str) -> String {
        standard::text(value)
    }

    /// A literal, or `None` if the engine has no such value.
    fn constant(&self, constant: &Constant) -> Option<String> {
        standard::constant(self, constant)
    }

    fn typed_null(&self, sql_type: SqlType) -> String {
        format!("CAST(NULL AS {})", self.type_name(sql_type))
    }

    /// Whether a condition is a value too. Otherwise booleans are 1 and 0.
    fn has_booleans(&self) -> bool {
        true
    }

    /// The recipe for a condition that is false or NULL.
    fn is_not_true(&self) -> &'static str {
        if self.has_booleans() { "(#0) IS NOT TRUE" } else { "CASE WHEN #0 THEN 1 ELSE 0 END = 0" }
    }

    fn concatenation(&self) -> Concatenation {
        Concatenation::Operator("||")
    }

    /// The recipe that makes a value equal to no other.
    fn equated(&self, _: SqlType) -> &'static str {
        "#0"
    }

    /// The recipe for a column of the result.
    fn output(&self, _: SqlType) -> &'static str {
        "#0"
    }

    /// The recipe that gives a value the dialect's own type, as the seed and the steps of a fixpoint need.
    fn exactly(&self, sql_type: SqlType) -> String {
        standard::cast(self, sql_type)
    }

    /// The recipe that makes a value sort by code point or by number.
    fn collated(&self, _: SqlType) -> &'static str {
        "#0"
    }

    /// How to name a value for the length of an expression, given which of the two hold a subquery.
    /// With `None` the value is written out at each use.
    fn binding(&self, _name: &str, _in_value: bool, _in_body: bool) -> Option<Binding> {
        None
    }

    /// The recipe for an aggregate. That of `Concat` reads the value, the separator and, if `ordered`, the order.
    fn aggregate(&self, aggregate: &Aggregate, ordered: bool) -> Option<String> {
        Some(standard::aggregate(aggregate, ordered).to_owned())
    }

    /// The recipe that turns the engine's own NaN into NULL.
    fn without_nan(&self) -> &'static str {
        "#0"
    }

    /// Whether an aggregate sees the rows of a sorted derived table in that order.
    fn aggregates_in_input_order(&self) -> bool {
        false
    }

    /// Whether a column that the keys of a group determine may be read without being a key.
    fn allows_ungrouped_columns(&self) -> bool {
        false
    }

    /// What to sort by where the grammar demands an order and none matters.
    fn any_order(&self) -> Option<&'static str> {
        None
    }

    fn limit(&self, skip: u64, count: u64, _ordered: bool) -> String {
        standard::limit(skip, count)
    }

    /// The join that keeps the written order, on an engine that should be held to it.
    fn ordered_join(&self) -> &'static str {
        "JOIN"
    }

    fn range_joins(&self) -> RangeJoins {
        RangeJoins::Native
    }

    /// What starts each alias, on an engine that reads `a.b` as a field if a nearer table has a column `a`.
    fn alias_prefix(&self) -> &'static str {
        ""
    }

    fn before_alias(&self) -> &'static str {
        " AS "
    }

    /// The table to select from where the grammar demands one.
    fn one_row_table(&self) -> Option<&'static str> {
        None
    }

    /// Whether `VALUES` can be the body of a common table expression.
    fn has_values(&self) -> bool {
        true
    }

    /// Whether it has `AS MATERIALIZED`.
    fn materializes(&self) -> bool {
        false
    }

    /// A last clause that changes no result, and keeps a derived table from being merged with its reader.
    fn seal(&self) -> Option<&'static str> {
        None
    }

    /// Whether the engine runs a subquery for rows that never read it.
    fn is_eager(&self) -> bool {
        false
    }

    /// Whether a subquery may stand in an aggregate, a window, a sort key or the condition of a left join.
    fn takes_subqueries_anywhere(&self) -> bool {
        true
    }

    /// Whether an inner join on the value of a subquery runs without first making every pair of rows.
    fn joins_on_subqueries(&self) -> bool {
        true
    }

    fn recursion(&self) -> Recursion {
        Recursion::STANDARD
    }

    fn limits(&self) -> Limits {
        Limits::NONE
    }

    /// The statement with whatever lifts the engine's default limits for it.
    fn with_settings(&self, statement: String, _recursive: bool) -> String {
        statement
    }
}

/// An operation on these operands.
pub struct Call<'a> {
    pub op: Op,
    pub operands: &'a [Scalar],
}

impl Call<'_> {
    /// The type of the first operand.
    pub fn sql_type(&self) -> SqlType {
        self.operands[0].sql_type()
    }

    /// An operand that is a constant string.
    pub fn text(&self, index: usize) -> Option<&str> {
        self.operands.get(index)?.as_text()
    }

    /// Whether the second operand is a constant double that is finite and not zero.
    pub fn has_plain_divisor(&self) -> bool {
        self.operands[1].as_double().is_some_and(f64::is_normal)
    }
}

/// How to keep an engine from comparing every pair of rows when it joins on a range of ids.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RangeJoins {
    Native,
    /// This follows the alias of the table whose key lies in the range.
    Hinted(&'static str),
    /// Each range is cut into bins, which makes it an equality too.
    Binned {
        /// The recipe for the table of the bins between two ids.
        bins: &'static str,
        /// The recipe that says that an id lies in the bin of a row of that table.
        bin_of: &'static str,
    },
}

pub enum Concatenation {
    Operator(&'static str),
    /// `concat`, which gives NULL if an operand is NULL.
    Function,
    /// `||`, which takes NULL for nothing, inside this recipe.
    SkippingNulls(&'static str),
}

pub struct Binding {
    /// The recipe over the value and the body.
    pub recipe: String,
    /// How the body reads the value.
    pub reference: String,
}

/// How a recursive common table expression is written.
#[derive(Clone, Copy)]
pub struct Recursion {
    pub keyword: &'static str,
    /// What follows the table's name to lift a limit on its depth.
    pub unlimited: &'static str,
    /// Whether it may use `UNION`.
    pub removes_duplicates: bool,
    pub steps: Steps,
    /// Whether to write a simple fixpoint with `CONNECT BY`.
    pub connect_by: bool,
    /// Whether a step must join with commas.
    pub comma_joins: bool,
}

impl Recursion {
    pub const STANDARD: Recursion = Recursion {
        keyword: "WITH RECURSIVE",
        unlimited: "",
        removes_duplicates: true,
        steps: Steps::Flat,
        connect_by: false,
        comma_joins: false,
    };

    /// One step after `UNION ALL`, and no keyword.
    pub const SINGLE_STEP: Recursion = Recursion { keyword: "WITH", removes_duplicates: false, ..Recursion::STANDARD };
}

/// How several steps of one fixpoint are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Steps {
    Flat,
    Parenthesised,
    /// In parentheses, each reading a copy of the last round, because the table may be named only once.
    ThroughCopy,
}

#[derive(Clone, Copy)]
pub struct Limits {
    pub joined_tables: usize,
    pub common_tables: usize,
    /// The values after one `IN`.
    pub list: usize,
    /// The operators, with those of a shared relation counted at each use, on an engine that copies it there.
    pub copied_operators: usize,
}

impl Limits {
    pub const NONE: Limits =
        Limits { joined_tables: usize::MAX, common_tables: usize::MAX, list: usize::MAX, copied_operators: usize::MAX };
}
