//! Spark SQL 4.1 or later, in ANSI mode.
//!
//! Every decimal is a `DECIMAL(37, 18)`, the widest whose sums Spark does not round.

use xqc_ir::function::Arithmetic;
use xqc_ir::ra::{Abilities, Aggregate, Constant, Op, SqlType};

use super::lexical::Regexes;
use super::pattern::Flavor;
use super::{Binding, Call, Dialect, Limits, RangeJoins, Recursion, Steps, number, standard};

pub struct Spark;

const REGEXES: Regexes = Regexes {
    flavor: Flavor::Perl,
    matches: "regexp_like(TEXT, PATTERN)",
    replace: "regexp_replace(TEXT, PATTERN, WITH)",
    group: '$',
    trimmed: r"btrim(#0, ' \t\n\r')",
    divide: "DIV",
};

impl Dialect for Spark {
    fn name(&self) -> &'static str {
        "spark"
    }

    fn abilities(&self) -> Abilities {
        Abilities {
            correlated_tables: false,
            correlated_fixpoints: false,
            correlated_values: false,
            // Each step holds the plan of the round before, so several make the plan grow exponentially.
            branching_fixpoints: false,
            nested_loops: false,
            digest_joins: false,
            range_joins: true,
        }
    }

    fn operation(&self, call: &Call) -> Option<String> {
        let recipe = match (call.op, call.sql_type()) {
            (Op::Format, SqlType::Decimal) => "trim(TRAILING '.' FROM trim(TRAILING '0' FROM CAST(#0 AS STRING)))",
            (_, SqlType::Decimal) if let Some(value) = decimal(call.op) => {
                return Some(format!("CAST({value} AS DECIMAL(37, 18))"));
            }
            (Op::Arithmetic(Arithmetic::Divide), SqlType::Double) => return Some(number::guarded_division(self, call)),
            (Op::Format | Op::XPathFormat, SqlType::Double) => return Some(number::printed_from_text(self, call.op)),
            (Op::Arithmetic(Arithmetic::Modulo), SqlType::Double) if !call.has_plain_divisor() => "try_mod(#0, #1)",
            (Op::Arithmetic(Arithmetic::IntegerDivide), _) => "#0 DIV #1",
            // `floor` and `ceiling` give integers.
            (Op::Floor, SqlType::Double) => "CASE WHEN rint(#0) > #0 THEN rint(#0) - 1 ELSE rint(#0) END",
            (Op::Ceiling, SqlType::Double) => "CASE WHEN rint(#0) < #0 THEN -(-1 - rint(#0)) ELSE rint(#0) END",
            (Op::Round, SqlType::Double) => "CASE WHEN #0 - rint(#0) = 0.5 THEN rint(#0) + 1 ELSE rint(#0) END",
            (Op::Numeral, _) => "try_cast(#0 AS DOUBLE)",
            (Op::Contains, _) => "contains(#0, #1)",
            (Op::StartsWith, _) => "startswith(#0, #1)",
            (Op::EndsWith, _) => "endswith(#0, #1)",
            (Op::Translate, _) => "translate(#0, #1, #2)",
            _ => return REGEXES.operation(self, call).or_else(|| standard::operation(self, call)),
        };
        Some(recipe.to_owned())
    }

    fn raise(&self, marker: &str, sql_type: SqlType) -> String {
        format!("CAST(raise_error('{marker}') AS {})", self.type_name(sql_type))
    }

    fn reserved_words(&self) -> &'static str {
        " anti authorization call cluster collation distribute execute interval minus overlaps pivot qualify semi \
         sort sql struct tablesample time unknown unpivot within "
    }

    fn type_name(&self, sql_type: SqlType) -> &'static str {
        match sql_type {
            SqlType::Boolean => "BOOLEAN",
            SqlType::Integer => "BIGINT",
            SqlType::Decimal => "DECIMAL(37, 18)",
            SqlType::Double => "DOUBLE",
            SqlType::Text => "STRING",
        }
    }

    fn quoted(&self, name: &str) -> String {
        format!("`{}`", name.replace('`', "``"))
    }

    /// Spark would put one of its settings in place of `${name}`, even in a literal.
    fn text(&self, value: &str) -> String {
        format!("'{}'", value.replace('\\', r"\\").replace('\'', r"\u0027").replace("${", r"\u0024{"))
    }

    fn constant(&self, constant: &Constant) -> Option<String> {
        match constant {
            Constant::Double(value) if value.0.is_infinite() => Some(format!("double('{}')", value.0)),
            Constant::Decimal(value) => standard::fixed_point(self, *value, 19, 18),
            _ => standard::constant(self, constant),
        }
    }

    fn binding(&self, name: &str, in_value: bool, in_body: bool) -> Option<Binding> {
        let recipe = format!("transform(array(#0), {name}_ -> #1)[0]");
        (!in_value && !in_body).then(|| Binding { recipe, reference: format!("{name}_") })
    }

    fn aggregate(&self, aggregate: &Aggregate, ordered: bool) -> Option<String> {
        standard::with_constant_separator(self, aggregate, standard::listagg(aggregate, ordered))
    }

    fn without_nan(&self) -> &'static str {
        "nanvl(#0, NULL)"
    }

    fn any_order(&self) -> Option<&'static str> {
        Some("NULL")
    }

    fn limit(&self, skip: u64, count: u64, _: bool) -> String {
        let most = i32::MAX as u64;
        standard::limit(skip.min(most), count.min(most - skip.min(most)))
    }

    fn range_joins(&self) -> RangeJoins {
        RangeJoins::Binned { bins: "LATERAL explode(sequence(#0 DIV 128, #1 DIV 128))", bin_of: "#0 DIV 128 = #1.col" }
    }

    fn alias_prefix(&self) -> &'static str {
        "_"
    }

    fn limits(&self) -> Limits {
        // Planning a few thousand can take all of a driver's memory.
        Limits { copied_operators: 1500, ..Limits::NONE }
    }

    fn is_eager(&self) -> bool {
        true
    }

    fn takes_subqueries_anywhere(&self) -> bool {
        false
    }

    fn recursion(&self) -> Recursion {
        let unlimited = " MAX RECURSION LEVEL 1000000";
        Recursion { unlimited, removes_duplicates: false, steps: Steps::Parenthesised, ..Recursion::STANDARD }
    }
}

/// Spark would round a product or a quotient to six places, so both are built from whole and fractional parts.
fn decimal(op: Op) -> Option<&'static str> {
    Some(match op {
        Op::Arithmetic(Arithmetic::Add) => "#0 + #1",
        Op::Arithmetic(Arithmetic::Subtract) => "#0 - #1",
        Op::Arithmetic(Arithmetic::Multiply) => {
            "CAST(CAST((#0 DIV 1) * (#1 DIV 1) AS DECIMAL(37, 18)) \
             + CAST(CAST(#0 DIV 1 AS DECIMAL(19)) * CAST(#1 % 1 AS DECIMAL(18, 18)) AS DECIMAL(37, 18)) AS DECIMAL(37, 18)) \
             + CAST(CAST(CAST(#1 DIV 1 AS DECIMAL(19)) * CAST(#0 % 1 AS DECIMAL(18, 18)) AS DECIMAL(37, 18)) \
             + CAST(CAST(#0 % 1 AS DECIMAL(18, 18)) * CAST(#1 % 1 AS DECIMAL(18, 18)) AS DECIMAL(19, 18)) AS DECIMAL(37, 18))"
        }
        Op::Arithmetic(Arithmetic::Divide) => {
            "CAST(#0 DIV #1 AS DECIMAL(19)) + CAST(CAST(CAST(replace(CAST(#0 % #1 AS STRING), '.', '') AS DECIMAL(38)) \
             DIV #1 AS DECIMAL(18)) * 0.000000000000000001 AS DECIMAL(18, 18))"
        }
        Op::Arithmetic(Arithmetic::IntegerDivide) => "#0 DIV #1",
        Op::Floor => "floor(#0)",
        Op::Ceiling => "ceiling(#0)",
        Op::Round => "floor(#0 + 0.5)",
        _ => return None,
    })
}
