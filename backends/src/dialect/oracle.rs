//! Oracle 12.2 or later, with the simple fixpoint as `START WITH ... CONNECT BY`.
//!
//! Oracle takes the empty string for NULL, so here and in the tables it is `chr(1)`, which no XML text holds.

use xqc_ir::function::Arithmetic;
use xqc_ir::ra::{Abilities, Aggregate, Constant, Op, SqlType};
use xqc_ir::value::AtomicType;

use super::{Call, Concatenation, Dialect, Limits, Recursion, number, standard};

pub struct Oracle;

const DECIMAL_TEXT: &str =
    "rtrim(to_char(#0, 'FM99999999999999999990D999999999999999999', 'NLS_NUMERIC_CHARACTERS = ''.,'''), '.')";
const SPACED: &str = "translate(#0, chr(9) || chr(10) || chr(13), '   ')";

impl Dialect for Oracle {
    fn name(&self) -> &'static str {
        "oracle"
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
        let parse = |form: &str, value: &str| {
            Some(format!("t := trim({SPACED}); CASE WHEN regexp_like(#t, '^{form}$') THEN {value} END"))
        };
        // The cast reads the session's own decimal mark.
        let local = "replace(#t, '.', substr(to_char(0.5), 1, 1))";
        let digits = standard::DIGITS;
        let recipe = match (call.op, call.sql_type()) {
            (Op::XPathNumber, _) => return parse(&format!("-?{digits}"), &format!("to_binary_double({local})")),
            (Op::Parse(AtomicType::Double), _) => {
                return parse(&format!("[+-]?({digits}([eE][+-]?[0-9]+)?|INF)"), &format!("to_binary_double({local})"));
            }
            (Op::Parse(AtomicType::Decimal), _) => {
                return parse(&format!("[+-]?{digits}"), &format!("to_number({local})"));
            }
            (Op::Parse(AtomicType::Integer), _) => return parse("[+-]?[0-9]+", "to_number(#t)"),
            (Op::Format | Op::XPathFormat, SqlType::Double) => {
                return Some(number::printed_if_short(self, call.op, DECIMAL_TEXT));
            }
            (Op::NormalizeSpace, _) => return Some(never_empty(&format!("trim(regexp_replace({SPACED}, ' +', ' '))"))),
            (Op::Substring, _) => return Some(never_empty(&standard::operation(self, call)?)),
            (Op::Translate, _) => return Some(never_empty("translate(#0, chr(2) || #1, chr(2) || #2)")),
            (Op::Format, SqlType::Decimal) => DECIMAL_TEXT,
            (Op::Arithmetic(Arithmetic::IntegerDivide), _) => "trunc(#0 / #1)",
            (Op::Arithmetic(Arithmetic::Modulo), SqlType::Double) => "CASE WHEN #1 <> 0 THEN mod(#0, #1) END",
            (Op::Arithmetic(Arithmetic::Modulo), _) => "mod(#0, #1)",
            (Op::Convert(SqlType::Integer), _) => "CAST(trunc(#0) AS NUMBER(19))",
            (Op::Same, _) => "decode(#0, #1, 1, 0) = 1",
            (Op::Length, _) => "CASE WHEN #0 = chr(1) THEN 0 ELSE length(#0) END",
            (Op::Position, _) => "CASE WHEN #1 = chr(1) THEN 1 ELSE instr(#0, #1) END",
            (Op::StartsWith, _) => "#1 IN (chr(1), substr(#0, 1, length(#1)))",
            (Op::EndsWith, _) => "#1 IN (chr(1), substr(#0, -length(#1)))",
            (Op::Upper, _) => "nls_upper(#0, 'NLS_SORT = XGERMAN')",
            _ => return Some(standard::operation(self, call)?.replace("ceiling(", "ceil(")),
        };
        Some(recipe.to_owned())
    }

    fn raise(&self, marker: &str, sql_type: SqlType) -> String {
        format!("CAST(to_number('{marker}') AS {})", self.type_name(sql_type))
    }

    fn reserved_words(&self) -> &'static str {
        " access audit char cluster comment compress connect date decimal exclusive file float identified immediate \
         increment initial integer level lock long maxextents minus mlslabel mode model modify noaudit nocompress \
         nowait number offline online option pctfree pivot prior public raw rename resource revoke rowid rownum \
         sample session share size smallint start successful synonym sysdate uid unpivot validate varchar varchar2 \
         whenever "
    }

    fn type_name(&self, sql_type: SqlType) -> &'static str {
        match sql_type {
            SqlType::Boolean | SqlType::Integer => "NUMBER(19)",
            SqlType::Decimal => "NUMBER",
            SqlType::Double => "BINARY_DOUBLE",
            SqlType::Text => "VARCHAR2(4000)",
        }
    }

    fn quoted(&self, name: &str) -> String {
        standard::quoted_in_upper_case(name)
    }

    fn constant(&self, constant: &Constant) -> Option<String> {
        Some(match constant {
            Constant::Text(value) if value.is_empty() => "chr(1)".to_owned(),
            // Two literals would be compared with padding.
            Constant::Text(value) if value.ends_with(' ') => format!("CAST({} AS VARCHAR2(4000))", self.text(value)),
            Constant::Double(value) if value.0 == f64::INFINITY => "BINARY_DOUBLE_INFINITY".to_owned(),
            Constant::Double(value) if value.0.is_infinite() => "-BINARY_DOUBLE_INFINITY".to_owned(),
            Constant::Double(value) => format!("{:?}d", value.0),
            _ => return standard::constant(self, constant),
        })
    }

    fn has_booleans(&self) -> bool {
        false
    }

    fn concatenation(&self) -> Concatenation {
        Concatenation::SkippingNulls("coalesce(replace(#0, chr(1), ''), chr(1))")
    }

    fn output(&self, sql_type: SqlType) -> &'static str {
        if sql_type == SqlType::Text { "replace(#0, chr(1), '')" } else { "#0" }
    }

    fn aggregate(&self, aggregate: &Aggregate, ordered: bool) -> Option<String> {
        let Aggregate::Concat { separator, .. } = aggregate else {
            return Some(standard::aggregate(aggregate, ordered).to_owned());
        };
        let (separator, order) = (self.text(separator.as_text()?), if ordered { "#2" } else { "NULL" });
        let joined = format!("replace(listagg(#0, {separator}) WITHIN GROUP (ORDER BY {order}), chr(1), '')");
        Some(format!("CASE WHEN count(#0) > 0 THEN coalesce({joined}, chr(1)) END"))
    }

    fn without_nan(&self) -> &'static str {
        "nanvl(#0, NULL)"
    }

    fn any_order(&self) -> Option<&'static str> {
        Some("NULL")
    }

    fn limit(&self, skip: u64, count: u64, _: bool) -> String {
        standard::fetch(skip, count)
    }

    fn before_alias(&self) -> &'static str {
        " "
    }

    fn one_row_table(&self) -> Option<&'static str> {
        Some("dual")
    }

    fn has_values(&self) -> bool {
        false
    }

    fn limits(&self) -> Limits {
        Limits { list: 1000, ..Limits::NONE }
    }

    fn recursion(&self) -> Recursion {
        Recursion { connect_by: true, ..Recursion::SINGLE_STEP }
    }
}

fn never_empty(recipe: &str) -> String {
    format!("CASE WHEN #0 IS NOT NULL THEN coalesce({recipe}, chr(1)) END")
}
