//! SQLite 3.40 or later, with its standard mathematical functions.
//!
//! A decimal is its canonical text. Decimals, regular expressions, Unicode case and printing a double call
//! functions that xqc registers; all else is plain SQL.

use xqc_ir::function::Arithmetic;
use xqc_ir::ra::{Abilities, Aggregate, Constant, Op, SqlType};
use xqc_ir::value::AtomicType;

use super::{Binding, Call, Dialect, Limits, standard};

pub struct Sqlite;

const TRIMMED: &str = "trim(#0, char(32, 9, 10, 13))";

impl Dialect for Sqlite {
    fn name(&self) -> &'static str {
        "sqlite"
    }

    fn abilities(&self) -> Abilities {
        Abilities::default()
    }

    fn operation(&self, call: &Call) -> Option<String> {
        let recipe = match call.sql_type() {
            SqlType::Double => double(call),
            SqlType::Decimal => decimal(call),
            _ => None,
        };
        recipe.map(str::to_owned).or_else(|| other(call)).or_else(|| standard::operation(self, call))
    }

    fn raise(&self, marker: &str, _: SqlType) -> String {
        format!("json_extract('0', '{marker}')")
    }

    fn reserved_words(&self) -> &'static str {
        " autoincrement deferrable glob indexed isnull match nothing notnull raise regexp returning transaction "
    }

    fn type_name(&self, sql_type: SqlType) -> &'static str {
        match sql_type {
            SqlType::Boolean | SqlType::Integer => "INTEGER",
            SqlType::Double => "REAL",
            SqlType::Decimal | SqlType::Text => "TEXT",
        }
    }

    fn constant(&self, constant: &Constant) -> Option<String> {
        Some(match constant {
            // A column named `true` would hide the keyword.
            Constant::Boolean(value) => u8::from(*value).to_string(),
            Constant::Decimal(value) => format!("'{}'", value.normalize()),
            Constant::Double(value) if value.0.is_infinite() => format!("{}e999", value.0.signum() * 9.0),
            Constant::Double(value) => format!("{:?}", value.0),
            Constant::Integer(value) => value.to_string(),
            _ => return standard::constant(self, constant),
        })
    }

    fn typed_null(&self, _: SqlType) -> String {
        "NULL".to_owned()
    }

    fn is_not_true(&self) -> &'static str {
        "(#0) IS NOT 1"
    }

    fn collated(&self, sql_type: SqlType) -> &'static str {
        if sql_type == SqlType::Decimal { "(#0 COLLATE xqc_decimal_order)" } else { "#0" }
    }

    fn binding(&self, name: &str, _: bool, _: bool) -> Option<Binding> {
        Some(Binding { recipe: format!("(SELECT #1 FROM (SELECT #0 AS {name}_))"), reference: format!("{name}_") })
    }

    fn aggregate(&self, aggregate: &Aggregate, ordered: bool) -> Option<String> {
        let recipe = match aggregate {
            Aggregate::Sum(value) if value.sql_type() == SqlType::Decimal => "xqc_decimal_sum(#0)",
            Aggregate::Concat { .. } if ordered => "group_concat(#0, #1 ORDER BY #2)",
            Aggregate::Concat { .. } => "group_concat(#0, #1)",
            _ => standard::aggregate(aggregate, ordered),
        };
        Some(recipe.to_owned())
    }

    fn aggregates_in_input_order(&self) -> bool {
        true
    }

    fn allows_ungrouped_columns(&self) -> bool {
        true
    }

    fn ordered_join(&self) -> &'static str {
        "CROSS JOIN"
    }

    fn materializes(&self) -> bool {
        true
    }

    fn seal(&self) -> Option<&'static str> {
        Some("LIMIT -1 OFFSET 0")
    }

    fn exactly(&self, _: SqlType) -> String {
        "#0".to_owned()
    }

    fn limits(&self) -> Limits {
        Limits { joined_tables: 60, ..Limits::NONE }
    }
}

/// SQLite turns NaN into NULL by itself. Multiplying by a zero keeps the sign that rounding would lose.
fn double(call: &Call) -> Option<&'static str> {
    Some(match call.op {
        Op::Arithmetic(Arithmetic::Divide) if call.has_plain_divisor() => "#0 / #1",
        Op::Arithmetic(Arithmetic::Divide) => "CASE WHEN #1 = 0 THEN #0 * pow(#1, -1) ELSE #0 / #1 END",
        Op::Arithmetic(Arithmetic::Modulo) => "mod(#0, #1)",
        Op::Negate => "#0 * -1.0",
        Op::Abs => "abs(#0) + 0.0",
        Op::Floor => "CASE WHEN #0 = 0 THEN #0 ELSE round(#0) - (round(#0) > #0) END",
        Op::Ceiling => "CASE WHEN #0 > -1 AND #0 <= 0 THEN #0 * 0.0 ELSE round(#0) + (round(#0) < #0) END",
        Op::Round => "CASE WHEN #0 >= -0.5 AND #0 < 0.5 THEN #0 * 0.0 ELSE round(#0) + (#0 - round(#0) IS 0.5) END",
        Op::IsFinite => "(abs(#0) < 9e999) IS 1",
        Op::Convert(SqlType::Decimal) => "xqc_decimal(#0)",
        Op::Format => "xqc_format(#0)",
        Op::XPathFormat => "xqc_xpath_format(#0)",
        _ => return None,
    })
}

fn decimal(call: &Call) -> Option<&'static str> {
    Some(match call.op {
        Op::Arithmetic(Arithmetic::Add) => "xqc_decimal_add(#0, #1)",
        Op::Arithmetic(Arithmetic::Subtract) => "xqc_decimal_subtract(#0, #1)",
        Op::Arithmetic(Arithmetic::Multiply) => "xqc_decimal_multiply(#0, #1)",
        Op::Arithmetic(Arithmetic::Divide) => "xqc_decimal_divide(#0, #1)",
        Op::Arithmetic(Arithmetic::IntegerDivide) => "xqc_decimal_idiv(#0, #1)",
        Op::Arithmetic(Arithmetic::Modulo) => "xqc_decimal_mod(#0, #1)",
        Op::Negate => "xqc_decimal_subtract('0', #0)",
        Op::Abs => "ltrim(#0, '-')",
        Op::Floor => "xqc_decimal_floor(#0)",
        Op::Ceiling => "xqc_decimal_ceiling(#0)",
        Op::Round => "xqc_decimal_round(#0)",
        Op::Format => "#0",
        _ => return None,
    })
}

/// Compared with a number, a text becomes one only if all of it is a numeral. That is the lexical test here.
fn other(call: &Call) -> Option<String> {
    let recipe = match call.op {
        Op::Arithmetic(operator) => return Some(format!("#0 {} #1", standard::symbol(operator))),
        Op::AsText => "(CAST(#0 AS TEXT) COLLATE BINARY)",
        Op::Same => "#0 IS #1",
        Op::Unindexed => "+#0",
        Op::Overflowed => "typeof(#0) = 'real'",
        Op::Numeral => "CAST(#0 AS REAL)",
        Op::XPathNumber => "CASE WHEN CAST(#0 AS NUMERIC) = #0 AND #0 NOT GLOB '*[+A-z]*' THEN CAST(#0 AS REAL) END",
        Op::Parse(AtomicType::Integer) => {
            "CASE WHEN CAST(#0 AS INTEGER) = #0 AND #0 NOT GLOB '*[.A-z]*' THEN CAST(#0 AS INTEGER) END"
        }
        Op::Parse(AtomicType::Double) => {
            return Some(format!(
                "CASE WHEN CAST(#0 AS NUMERIC) = #0 AND #0 NOT GLOB '*[Nn]*' THEN CAST(#0 AS REAL) \
                 ELSE CASE {TRIMMED} WHEN 'INF' THEN 9e999 WHEN '+INF' THEN 9e999 WHEN '-INF' THEN -9e999 END END"
            ));
        }
        Op::Parse(AtomicType::Decimal) => "xqc_decimal(#0)",
        Op::Parse(AtomicType::Date) => return Some(date()),
        Op::DateKey => {
            return Some(format!(
                "r := substr(#0, instr(substr(#0, 2), '-') + 2); y := CAST(#0 AS INTEGER); m := CAST(#r AS INTEGER); \
                 d := CAST(substr(#r, 4, 2) AS INTEGER); \
                 z := substr(#r, 6, 3) * 60 + (substr(#r, 6, 1) || substr(#r, 10)); {}",
                standard::minutes_of_date("/")
            ));
        }
        Op::StartsWith => "substr(#0, 1, length(#1)) = #1",
        Op::EndsWith => "substr(#0, -length(#1), length(#1)) = #1",
        // No XML text holds the character 1, which stands for every other space of a run until the run is gone.
        Op::NormalizeSpace => {
            "trim(replace(replace(replace(replace(replace(replace(#0, char(9), ' '), char(10), ' '), char(13), ' '), \
             '  ', char(32, 1)), char(1, 32), ''), char(1), ''))"
        }
        Op::Translate => return Some(translate(call)),
        Op::Upper => "xqc_upper(#0)",
        Op::Lower => "xqc_lower(#0)",
        Op::IsNcName => {
            let (first, other) = standard::name_classes();
            return Some(format!("#0 GLOB '[{first}]*' AND #0 NOT GLOB '*[^{other}]*'"));
        }
        Op::Matches => "xqc_matches(#0, #1, #2)",
        Op::Replace => "xqc_replace(#0, #1, #2, #3)",
        _ => return None,
    };
    Some(recipe.to_owned())
}

/// The day is checked in the year of this millennium's first cycle that has the same calendar.
fn date() -> String {
    format!(
        "t := {TRIMMED}; r := substr(#t, instr(substr(#t, 2), '-') + 1); y := CAST(#t AS INTEGER); \
         d := (2400 + #y % 400) || substr(#r, 1, 6); z := substr(#r, 7); \
         CASE WHEN printf(iif(#y < 0, '%05d', '%04d'), #y) || #r = #t AND abs(#y) < 1e9 AND date(#d, '+0 days') = #d \
         AND (#z IN ('', 'Z') OR #z GLOB '[+-][01][0-9]:[0-5][0-9]' AND substr(#z, 2) <= '14:00') \
         THEN replace(replace(#t, '+00:00', 'Z'), '-00:00', 'Z') END"
    )
}

fn translate(call: &Call) -> String {
    const UPPER: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";
    const LOWER: &str = "abcdefghijklmnopqrstuvwxyz";
    let recipe = match (call.text(1), call.text(2)) {
        (Some(UPPER), Some(LOWER)) => "lower(#0)",
        (Some(LOWER), Some(UPPER)) => "upper(#0)",
        _ if let Some(recipe) = standard::replacements(&Sqlite, call, 6) => return recipe,
        // Each character first becomes a pair of surrogates, which no text holds, and then its replacement.
        _ => {
            "(WITH RECURSIVE pass_(i_, s_) AS (SELECT 1, #0 UNION ALL SELECT i_ + 1, CASE WHEN i_ <= length(#1) \
             THEN replace(s_, substr(#1, i_, 1), char(55296 + i_ / 1024, 56320 + i_ % 1024)) \
             ELSE replace(s_, char(55296 + (i_ - length(#1)) / 1024, 56320 + (i_ - length(#1)) % 1024), \
             substr(#2, i_ - length(#1), 1)) END FROM pass_ WHERE i_ <= 2 * length(#1)) \
             SELECT s_ FROM pass_ WHERE i_ > 2 * length(#1))"
        }
    };
    recipe.to_owned()
}
