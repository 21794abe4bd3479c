//! DuckDB 1.3 or later.
//!
//! Every decimal is a `DECIMAL(38, 18)`: where two scales meet, DuckDB would round to the smaller.

use xqc_ir::function::Arithmetic;
use xqc_ir::ra::{Abilities, Aggregate, Constant, Op, SqlType};

use super::lexical::Regexes;
use super::pattern::Flavor;
use super::{Binding, Call, Dialect, Recursion, Steps, number, standard};

pub struct DuckDb;

const REGEXES: Regexes = Regexes {
    flavor: Flavor::Re2,
    matches: "regexp_matches(TEXT, PATTERN)",
    replace: "regexp_replace(TEXT, PATTERN, WITH, 'g')",
    group: '\\',
    trimmed: r"trim(#0, E' \t\n\r')",
    divide: "//",
};

impl Dialect for DuckDb {
    fn name(&self) -> &'static str {
        "duckdb"
    }

    fn abilities(&self) -> Abilities {
        Abilities {
            correlated_tables: true,
            correlated_fixpoints: false,
            correlated_values: true,
            branching_fixpoints: true,
            nested_loops: false,
            digest_joins: false,
            range_joins: true,
        }
    }

    fn operation(&self, call: &Call) -> Option<String> {
        let recipe = match (call.op, call.sql_type()) {
            (_, SqlType::Decimal) if let Some(recipe) = decimal(call.op) => return Some(recipe),
            (Op::Format | Op::XPathFormat, SqlType::Double) => return Some(number::printed_from_text(self, call.op)),
            (Op::Upper, _) => return Some(REGEXES.casing(self, call.op, "upper(#0)")),
            (Op::Lower, _) => return Some(REGEXES.casing(self, call.op, "lower(#0)")),
            (Op::Arithmetic(Arithmetic::IntegerDivide), _) => "#0 // #1",
            (Op::Convert(SqlType::Integer), SqlType::Double | SqlType::Decimal) => "trunc(#0)::BIGINT",
            // The direct casts between doubles and decimals are not correctly rounded.
            (Op::Convert(SqlType::Decimal), SqlType::Double) => "#0::TEXT::DECIMAL(38, 18)",
            (Op::Convert(SqlType::Double), SqlType::Decimal) => "#0::TEXT::DOUBLE",
            (Op::Numeral, _) => "TRY_CAST(#0 AS DOUBLE)",
            (Op::AsText, _) => r#"(#0::TEXT COLLATE "binary")"#,
            (Op::Contains, _) => "contains(#0, #1)",
            (Op::StartsWith, _) => "starts_with(#0, #1)",
            (Op::EndsWith, _) => "ends_with(#0, #1)",
            (Op::Translate, _) => "translate(#0, #1, #2)",
            _ => return REGEXES.operation(self, call).or_else(|| standard::operation(self, call)),
        };
        Some(recipe.to_owned())
    }

    fn raise(&self, marker: &str, sql_type: SqlType) -> String {
        format!("error('{marker}')::{}", self.type_name(sql_type))
    }

    fn reserved_words(&self) -> &'static str {
        " analyse analyze anti array asof asymmetric at authorization binary collation columns concurrently \
         deferrable describe do freeze generated glob ilike initially isnull lambda map notnull overlaps pivot \
         pivot_longer pivot_wider placing positional qualify returning semi show similar struct summarize symmetric \
         tablesample try_cast tuple unpack unpivot variadic verbose "
    }

    fn type_name(&self, sql_type: SqlType) -> &'static str {
        match sql_type {
            SqlType::Boolean => "BOOLEAN",
            SqlType::Integer => "BIGINT",
            SqlType::Decimal => "DECIMAL(38, 18)",
            SqlType::Double => "DOUBLE",
            SqlType::Text => "TEXT",
        }
    }

    fn constant(&self, constant: &Constant) -> Option<String> {
        match constant {
            Constant::Double(value) if value.0.is_infinite() => Some(format!("'{}'::DOUBLE", value.0)),
            Constant::Decimal(value) => standard::fixed_point(self, *value, 20, 18),
            _ => standard::constant(self, constant),
        }
    }

    fn binding(&self, name: &str, _: bool, in_body: bool) -> Option<Binding> {
        let recipe = format!("list_transform([#0], lambda {name}_: #1)[1]");
        (!in_body).then(|| Binding { recipe, reference: format!("{name}_") })
    }

    fn aggregate(&self, aggregate: &Aggregate, ordered: bool) -> Option<String> {
        standard::with_constant_separator(self, aggregate, standard::aggregate(aggregate, ordered))
    }

    /// `nullif` would evaluate its operand twice.
    fn without_nan(&self) -> &'static str {
        "CASE WHEN NOT isnan(#0) THEN #0 END"
    }

    fn materializes(&self) -> bool {
        true
    }

    fn alias_prefix(&self) -> &'static str {
        "_"
    }

    fn is_eager(&self) -> bool {
        true
    }

    fn joins_on_subqueries(&self) -> bool {
        false
    }

    fn recursion(&self) -> Recursion {
        Recursion { steps: Steps::Parenthesised, ..Recursion::STANDARD }
    }
}

/// The engine's product has too few whole digits and its quotient is a double, so both are built from parts.
fn decimal(op: Op) -> Option<String> {
    const SCALED: &str = "a := replace(#0::TEXT, '.', '')::HUGEINT; b := replace(#1::TEXT, '.', '')::HUGEINT";
    const ONE: &str = "1000000000000000000";
    Some(match op {
        Op::Arithmetic(Arithmetic::Multiply) => "f := (#0 - trunc(#0)::DECIMAL(38, 18))::DECIMAL(19, 18); \
            g := (#1 - trunc(#1)::DECIMAL(38, 18))::DECIMAL(19, 18); \
            trunc(#0) * #1 + #f * trunc(#1) + (#f * #g)::DECIMAL(38, 18)"
            .to_owned(),
        Op::Arithmetic(Arithmetic::Divide) => format!(
            "{SCALED}; g := gcd(#b, {ONE}); \
             (#a // #b * {ONE} + #a % #b * ({ONE} // #g) // (#b // #g))::DECIMAL(38, 0) * 0.000000000000000001"
        ),
        Op::Arithmetic(Arithmetic::IntegerDivide) => format!("{SCALED}; (#a // #b)::DECIMAL(38, 18)"),
        Op::Floor => "floor(#0)::DECIMAL(38, 18)".to_owned(),
        Op::Ceiling => "ceiling(#0)::DECIMAL(38, 18)".to_owned(),
        Op::Round => "floor(#0 + 0.5)::DECIMAL(38, 18)".to_owned(),
        Op::Format => "rtrim(rtrim(#0::TEXT, '0'), '.')".to_owned(),
        _ => return None,
    })
}
