//! SQL Server 2019 or later.

use xqc_ir::function::Arithmetic;
use xqc_ir::ra::{Abilities, Aggregate, Constant, Op, SqlType};
use xqc_ir::value::AtomicType;

use super::{Call, Concatenation, Dialect, Recursion, number, standard};
use crate::failure::Limit;

pub struct SqlServer;

const COLLATION: &str = "Latin1_General_100_BIN2_UTF8";
const SPACED: &str = "translate(#0, nchar(9) + nchar(10) + nchar(13), N'   ')";
/// Zeros become spaces so that they can be trimmed, and so does the point.
const DECIMAL_TEXT: &str = "replace(rtrim(replace(replace(rtrim(replace(\
    CAST(CAST(#0 AS DECIMAL(38, 18)) AS NVARCHAR(MAX)), '0', ' ')), ' ', '0'), '.', ' ')), ' ', '.')";

impl Dialect for SqlServer {
    fn name(&self) -> &'static str {
        "sqlserver"
    }

    fn abilities(&self) -> Abilities {
        Abilities {
            correlated_tables: true,
            correlated_fixpoints: false,
            correlated_values: true,
            branching_fixpoints: false,
            nested_loops: false,
            digest_joins: false,
            range_joins: false,
        }
    }

    fn operation(&self, call: &Call) -> Option<String> {
        let parse = |characters: &str, to: SqlType, otherwise: &str| {
            Some(format!(
                "t := trim({SPACED}); CASE WHEN #t LIKE '%[0-9]%' AND #t NOT LIKE '%[^{characters}]%' \
                 THEN TRY_CAST(CAST(#t AS NVARCHAR(4000)) AS {}){otherwise} END",
                self.type_name(to)
            ))
        };
        let recipe = match (call.op, call.sql_type()) {
            (Op::XPathNumber, _) => return parse("-.0-9", SqlType::Double, ""),
            (Op::Parse(AtomicType::Integer), _) => return parse("-+0-9", SqlType::Integer, ""),
            (Op::Parse(AtomicType::Decimal), _) => return parse("-+.0-9", SqlType::Decimal, ""),
            (Op::Parse(AtomicType::Double), _) => {
                let lacking = self.raise(&Limit::Infinity.marker(), SqlType::Double);
                return parse(
                    "-+.0-9eE",
                    SqlType::Double,
                    &format!(" WHEN #t IN ('INF', '+INF', '-INF') THEN {lacking}"),
                );
            }
            (Op::Arithmetic(Arithmetic::Divide), SqlType::Double) => return Some(number::guarded_division(self, call)),
            (Op::Arithmetic(Arithmetic::Modulo), SqlType::Double) => {
                return Some(number::remainder_by_whole_number(self, call));
            }
            (Op::Format | Op::XPathFormat, SqlType::Double) => {
                return Some(number::printed_if_short(self, call.op, DECIMAL_TEXT));
            }
            (Op::NormalizeSpace, _) => {
                return Some(format!(
                    "trim(replace(replace(replace({SPACED}, N' ', N' ' + nchar(1)), nchar(1) + N' ', N''), nchar(1), N''))"
                ));
            }
            (Op::AsText, _) => return Some(format!("(CAST(#0 AS NVARCHAR(MAX)) COLLATE {COLLATION})")),
            (Op::Translate, _) => return standard::replacements(self, call, 150),
            // Products and quotients of the widest decimals keep only six places, and the others are not exact.
            (Op::Arithmetic(Arithmetic::Multiply | Arithmetic::Divide), SqlType::Decimal) => return None,
            (Op::Arithmetic(Arithmetic::IntegerDivide), SqlType::Decimal) => "round((#0 - #0 % #1) / #1, 0)",
            (Op::Format, SqlType::Decimal) => DECIMAL_TEXT,
            (Op::Same, SqlType::Text) => "#0 + nchar(1) = #1 + nchar(1) OR #0 IS NULL AND #1 IS NULL",
            (Op::Same, _) => "#0 = #1 OR #0 IS NULL AND #1 IS NULL",
            (Op::Length, _) => "len(#0 + N'.') - 1",
            (Op::Position, _) => "CASE WHEN datalength(#1) = 0 THEN 1 ELSE charindex(#1, #0) END",
            (Op::StartsWith, _) => "left(#0, len(#1 + N'.') - 1) + N'.' = #1 + N'.'",
            (Op::EndsWith, _) => "right(#0 + N'.', len(#1 + N'.')) = #1 + N'.'",
            (Op::Substring, _) if call.operands.len() == 2 => "substring(#0, #1, 2147483647)",
            (Op::Substring, _) => "substring(#0, #1, #2)",
            _ => return standard::operation(self, call),
        };
        Some(recipe.to_owned())
    }

    fn raise(&self, marker: &str, sql_type: SqlType) -> String {
        format!("CAST(CAST('{marker}' AS INT) AS {})", self.type_name(sql_type))
    }

    fn reserved_words(&self) -> &'static str {
        " authorization backup begin break browse bulk cascade checkpoint close clustered coalesce compute contains \
         containstable continue convert cursor database dbcc deallocate declare deny disk distributed double dump \
         errlvl exec execute exit external file fillfactor freetext freetexttable function goto holdlock identity \
         identity_insert identitycol kill lineno load merge national nocheck nonclustered nullif off offsets open \
         opendatasource openquery openrowset openxml option percent pivot plan precision print proc procedure public \
         raiserror read readtext reconfigure replication restore restrict return revert revoke rollback rowcount \
         rowguidcol rule save schema securityaudit setuser shutdown statistics system_user tablesample textsize top \
         tran transaction truncate try_convert tsequal unpivot updatetext use varying waitfor while within writetext "
    }

    fn type_name(&self, sql_type: SqlType) -> &'static str {
        match sql_type {
            SqlType::Boolean | SqlType::Integer => "BIGINT",
            SqlType::Decimal => "DECIMAL(37, 18)",
            SqlType::Double => "FLOAT",
            SqlType::Text => "NVARCHAR(MAX)",
        }
    }

    fn quoted(&self, name: &str) -> String {
        format!("[{}]", name.replace(']', "]]"))
    }

    /// A backslash before a line break would join the lines.
    fn text(&self, value: &str) -> String {
        format!("N{}", standard::text(&value.replace("\\\n", "\\\\\n\n").replace("\\\r\n", "\\\\\r\n\r\n")))
    }

    fn constant(&self, constant: &Constant) -> Option<String> {
        match constant {
            Constant::Text(value) => Some(format!("{} COLLATE {COLLATION}", self.text(value))),
            _ => standard::constant(self, constant),
        }
    }

    fn has_booleans(&self) -> bool {
        false
    }

    fn concatenation(&self) -> Concatenation {
        Concatenation::Operator("+")
    }

    fn collated(&self, sql_type: SqlType) -> &'static str {
        self.equated(sql_type)
    }

    /// Comparisons pad the shorter string with spaces, unless both end in something less.
    fn equated(&self, sql_type: SqlType) -> &'static str {
        if sql_type == SqlType::Text { "(#0 + nchar(1))" } else { "#0" }
    }

    fn aggregate(&self, aggregate: &Aggregate, ordered: bool) -> Option<String> {
        let Aggregate::Concat { separator, .. } = aggregate else {
            return Some(standard::aggregate(aggregate, ordered).to_owned());
        };
        let (separator, order) =
            (self.text(separator.as_text()?), if ordered { " WITHIN GROUP (ORDER BY #2)" } else { "" });
        Some(format!("string_agg(CAST(#0 AS NVARCHAR(MAX)), {separator}){order}"))
    }

    fn any_order(&self) -> Option<&'static str> {
        Some("(SELECT NULL)")
    }

    fn limit(&self, skip: u64, count: u64, ordered: bool) -> String {
        let order = if ordered { "" } else { "ORDER BY (SELECT NULL) " };
        format!("{order}OFFSET {skip} ROWS {}", standard::fetch(0, count))
    }

    fn has_values(&self) -> bool {
        false
    }

    fn takes_subqueries_anywhere(&self) -> bool {
        false
    }

    fn recursion(&self) -> Recursion {
        Recursion::SINGLE_STEP
    }

    fn with_settings(&self, statement: String, recursive: bool) -> String {
        if recursive { statement + "\nOPTION (MAXRECURSION 0)" } else { statement }
    }
}
