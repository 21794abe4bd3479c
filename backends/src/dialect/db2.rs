//! Db2 for Linux, UNIX and Windows 11.1 or later, in a Unicode database with the `IDENTITY` collation.

use xqc_ir::function::Arithmetic;
use xqc_ir::ra::{Abilities, Aggregate, Op, SqlType};
use xqc_ir::value::AtomicType;

use super::lexical::Regexes;
use super::pattern::Flavor;
use super::{Call, Dialect, Recursion, number, standard};

pub struct Db2;

const REGEXES: Regexes = Regexes {
    flavor: Flavor::Perl,
    matches: "regexp_like(TEXT, PATTERN)",
    replace: "regexp_replace(TEXT, PATTERN, WITH)",
    group: '$',
    trimmed: "trim(translate(#0, '   ', x'090A0D'))",
    divide: "/",
};

/// The cast writes no zero before the point.
const DECIMAL_TEXT: &str =
    "regexp_replace(regexp_replace(varchar(CAST(#0 AS DECIMAL(31, 12))), '^(-?)[.]', '$1\\0.'), '[.]?0*$', '', 1, 1)";

impl Dialect for Db2 {
    fn name(&self) -> &'static str {
        "db2"
    }

    fn abilities(&self) -> Abilities {
        Abilities {
            correlated_tables: false,
            correlated_fixpoints: false,
            correlated_values: true,
            branching_fixpoints: false,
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
                return Some(number::printed_if_short(self, call.op, DECIMAL_TEXT));
            }
            (Op::Translate, _) => return standard::replacements(self, call, 150),
            (Op::Parse(AtomicType::Date) | Op::DateKey, _) => return None,
            (Op::Format, SqlType::Decimal) => DECIMAL_TEXT,
            (Op::Arithmetic(Arithmetic::Divide), _) => "CAST(#0 AS DECFLOAT) / #1",
            (Op::Arithmetic(Arithmetic::IntegerDivide), SqlType::Decimal) => "trunc(CAST(#0 AS DECFLOAT) / #1, 0)",
            (Op::Arithmetic(Arithmetic::Modulo), _) => "mod(#0, #1)",
            (Op::Convert(SqlType::Integer), _) => "CAST(trunc(#0, 0) AS BIGINT)",
            (Op::Length, _) => "character_length(#0, CODEUNITS32)",
            (Op::Position, _) => "locate(#1, #0, CODEUNITS32)",
            (Op::StartsWith, _) => "locate(#1, #0) = 1",
            (Op::EndsWith, _) => "locate(#1 || chr(1), #0 || chr(1)) > 0",
            (Op::Substring, _) if call.operands.len() == 2 => "substring(#0, #1, CODEUNITS32)",
            (Op::Substring, _) => "substring(#0, #1, #2, CODEUNITS32)",
            (Op::Upper, _) => "upper(#0, 'UNI')",
            (Op::Lower, _) => "lower(#0, 'UNI')",
            _ => return REGEXES.operation(self, call).or_else(|| standard::operation(self, call)),
        };
        Some(recipe.to_owned())
    }

    fn raise(&self, marker: &str, sql_type: SqlType) -> String {
        format!("CAST(raise_error('70001', '{marker}') AS {})", self.type_name(sql_type))
    }

    fn reserved_words(&self) -> &'static str {
        " alias call comment condition connect count cursor cycle data database date day days document each \
         external file final first function general global hour label language last local lock long method minus \
         minute mode month new next node old open option out package parameter part path plan program query read \
         ref release result return role schema search second sequence session source start summary system time \
         timestamp type value variable version year "
    }

    fn type_name(&self, sql_type: SqlType) -> &'static str {
        match sql_type {
            SqlType::Boolean | SqlType::Integer => "BIGINT",
            SqlType::Decimal => "DECFLOAT",
            SqlType::Double => "DOUBLE",
            SqlType::Text => "VARCHAR(32672)",
        }
    }

    fn quoted(&self, name: &str) -> String {
        standard::quoted_in_upper_case(name)
    }

    fn has_booleans(&self) -> bool {
        false
    }

    fn collated(&self, sql_type: SqlType) -> &'static str {
        self.equated(sql_type)
    }

    /// Comparisons pad the shorter string with spaces, unless both end in something less.
    fn equated(&self, sql_type: SqlType) -> &'static str {
        if sql_type == SqlType::Text { "(#0 || chr(1))" } else { "#0" }
    }

    fn aggregate(&self, aggregate: &Aggregate, ordered: bool) -> Option<String> {
        let recipe = match aggregate {
            Aggregate::Concat { .. } => {
                standard::listagg(aggregate, ordered).replace("#0", "CAST(#0 AS VARCHAR(32672))")
            }
            _ => standard::aggregate(aggregate, ordered).to_owned(),
        };
        standard::with_constant_separator(self, aggregate, &recipe)
    }

    fn limit(&self, skip: u64, count: u64, _: bool) -> String {
        standard::fetch(skip, count)
    }

    fn one_row_table(&self) -> Option<&'static str> {
        Some("sysibm.sysdummy1")
    }

    fn takes_subqueries_anywhere(&self) -> bool {
        false
    }

    fn recursion(&self) -> Recursion {
        Recursion { comma_joins: true, ..Recursion::SINGLE_STEP }
    }
}
