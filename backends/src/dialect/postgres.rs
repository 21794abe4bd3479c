//! PostgreSQL 13 or later, built with ICU, in a UTF-8 database.

use xqc_ir::function::Arithmetic;
use xqc_ir::ra::{Abilities, Constant, Op, Scalar, SqlType};

use super::lexical::Regexes;
use super::pattern::Flavor;
use super::{Binding, Call, Dialect, Recursion, Steps, number, standard};

pub struct Postgres;

const REGEXES: Regexes = Regexes {
    flavor: Flavor::Posix,
    matches: "TEXT ~ PATTERN",
    replace: "regexp_replace(TEXT, PATTERN, WITH, 'g')",
    group: '\\',
    trimmed: r"btrim(#0, E' \t\n\r')",
    divide: "/",
};

impl Dialect for Postgres {
    fn name(&self) -> &'static str {
        "postgres"
    }

    fn abilities(&self) -> Abilities {
        Abilities {
            correlated_tables: true,
            correlated_fixpoints: true,
            correlated_values: true,
            branching_fixpoints: true,
            nested_loops: false,
            digest_joins: false,
            range_joins: false,
        }
    }

    fn operation(&self, call: &Call) -> Option<String> {
        let recipe = match (call.op, call.sql_type()) {
            (Op::Arithmetic(Arithmetic::Divide), SqlType::Double) => return Some(number::guarded_division(self, call)),
            (Op::Arithmetic(Arithmetic::Modulo), SqlType::Double) => {
                return Some(number::remainder_by_whole_number(self, call));
            }
            (Op::Format | Op::XPathFormat, SqlType::Double) => {
                let scientific = r"regexp_replace(to_char(#0::text::numeric, '9.9999999999999999EEEE'), '^ ?(-?\d\.\d(?:\d*[1-9])?)0*e\+?(-?)0*', '\1E\2')";
                return Some(number::printed(self, call.op, "#0::text::numeric::text", scientific));
            }
            (Op::Arithmetic(Arithmetic::Divide), SqlType::Decimal) => "trim_scale(round(round(#0, 40) / #1, 28))",
            (Op::Arithmetic(Arithmetic::IntegerDivide), SqlType::Decimal) => "div(#0, #1)",
            (Op::Format, SqlType::Decimal) => "trim_scale(#0)::text",
            (Op::Convert(SqlType::Integer), SqlType::Double | SqlType::Decimal) => "trunc(#0)::bigint",
            // The direct cast keeps only 15 digits.
            (Op::Convert(SqlType::Decimal), SqlType::Double) => "#0::text::numeric",
            (Op::AsText, _) => r#"(#0::text COLLATE "C")"#,
            (Op::Position, _) => "strpos(#0, #1)",
            (Op::StartsWith, _) => "starts_with(#0, #1)",
            (Op::EndsWith, _) => "right(#0, length(#1)) = #1",
            (Op::Substring, _) if !call.operands[1..].iter().all(is_small) => match call.operands.len() {
                2 => "substr(#0, #1::integer)",
                _ => "substr(#0, #1::integer, #2::integer)",
            },
            (Op::Translate, _) => "translate(#0, #1, #2)",
            (Op::Upper, _) => r#"(upper(#0 COLLATE "und-x-icu") COLLATE "C")"#,
            (Op::Lower, _) => r#"(lower(#0 COLLATE "und-x-icu") COLLATE "C")"#,
            _ => return REGEXES.operation(self, call).or_else(|| standard::operation(self, call)),
        };
        Some(recipe.to_owned())
    }

    /// The planner evaluates constant calls early unless they are volatile, as this one is.
    fn raise(&self, marker: &str, sql_type: SqlType) -> String {
        format!("set_config('{marker}', '', true)::{}", self.type_name(sql_type))
    }

    fn reserved_words(&self) -> &'static str {
        " analyse analyze array asymmetric authorization binary collation concurrently current_catalog current_role \
         current_schema deferrable do freeze ilike initially isnull localtime localtimestamp notnull overlaps placing \
         returning similar symmetric system_user tablesample variadic verbose "
    }

    fn type_name(&self, sql_type: SqlType) -> &'static str {
        match sql_type {
            SqlType::Boolean => "boolean",
            SqlType::Integer => "bigint",
            SqlType::Decimal => "numeric",
            SqlType::Double => "float8",
            SqlType::Text => "text",
        }
    }

    fn constant(&self, constant: &Constant) -> Option<String> {
        match constant {
            Constant::Double(value) if value.0.is_finite() && value.0.is_sign_positive() => {
                Some(format!("{:?}::float8", value.0))
            }
            Constant::Double(value) => Some(format!("'{:?}'::float8", value.0)),
            _ => standard::constant(self, constant),
        }
    }

    fn collated(&self, sql_type: SqlType) -> &'static str {
        if sql_type == SqlType::Text { r#"(#0 COLLATE "C")"# } else { "#0" }
    }

    fn binding(&self, name: &str, _: bool, _: bool) -> Option<Binding> {
        let recipe = format!("(SELECT #1 FROM (SELECT #0 AS x OFFSET 0) AS {name})");
        Some(Binding { recipe, reference: format!("{name}.x") })
    }

    fn without_nan(&self) -> &'static str {
        "nullif(#0, 'NaN')"
    }

    fn materializes(&self) -> bool {
        true
    }

    fn seal(&self) -> Option<&'static str> {
        Some("OFFSET 0")
    }

    fn recursion(&self) -> Recursion {
        Recursion { steps: Steps::ThroughCopy, ..Recursion::STANDARD }
    }
}

/// Whether it is a literal of the type `integer`.
fn is_small(operand: &Scalar) -> bool {
    operand.as_integer().is_some_and(standard::is_small)
}
