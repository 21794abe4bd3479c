//! MariaDB 10.6 or later, and MySQL 8.0.17 or later, on a connection in `utf8mb4` with backslash escapes.
//!
//! Their defaults give wrong answers in silence. So every string literal names a binary collation that does
//! not pad, and the statement lifts the limits on recursion, `group_concat` and sort keys for itself.

use xqc_ir::function::Arithmetic;
use xqc_ir::ra::{Abilities, Aggregate, Constant, Op, SqlType};

use super::lexical::Regexes;
use super::pattern::Flavor;
use super::{Call, Concatenation, Dialect, Limits, RangeJoins, number, standard};
use crate::failure::Limit;

#[derive(PartialEq, Eq)]
pub enum MySql {
    MariaDb,
    MySql8,
}

const DECIMAL_TEXT: &str = "trim(TRAILING '.' FROM trim(TRAILING '0' FROM CAST(#0 AS DECIMAL(65, 30))))";
const SETTINGS: [&str; 3] =
    ["group_concat_max_len = 1073741824", "max_sort_length = 1048576", "sort_buffer_size = 33554432"];

impl MySql {
    fn collation(&self) -> &'static str {
        if *self == MySql::MariaDb { "utf8mb4_nopad_bin" } else { "utf8mb4_0900_bin" }
    }

    fn regexes(&self) -> Regexes {
        Regexes {
            flavor: Flavor::Perl,
            matches: "TEXT REGEXP PATTERN",
            replace: "regexp_replace(TEXT, PATTERN, WITH)",
            group: if *self == MySql::MariaDb { '\\' } else { '$' },
            trimmed: r"trim(replace(replace(replace(#0, '\t', ' '), '\n', ' '), '\r', ' '))",
            divide: "DIV",
        }
    }

    /// A cast to a decimal gives the shortest digits, for the doubles that it can hold. No cast shows a zero's sign.
    fn printed(&self, op: Op) -> String {
        let beyond = self.raise(&Limit::Magnitude.marker(), SqlType::Text);
        let in_range = |text: &str| format!("CASE WHEN abs(#0) BETWEEN 1e-13 AND 1e34 THEN {text} ELSE {beyond} END");
        let scientific = "concat(if(#0 < 0, '-', ''), left(#d, 1), '.', coalesce(nullif(substr(#d, 2), ''), '0'), 'E', \
            char_length(trim(LEADING '0' FROM #a)) - 31)";
        format!(
            "a := replace(CAST(abs(#0) AS DECIMAL(65, 30)), '.', ''); d := trim(BOTH '0' FROM #a); {}",
            number::printed(self, op, &in_range(DECIMAL_TEXT), &in_range(scientific))
                .replace(&number::has_minus(self, "#0"), "atan2(#0, -1) < 0")
        )
    }
}

impl Dialect for MySql {
    fn name(&self) -> &'static str {
        if *self == MySql::MariaDb { "mariadb" } else { "mysql" }
    }

    fn abilities(&self) -> Abilities {
        let correlated_tables = *self == MySql::MySql8;
        Abilities {
            correlated_tables,
            correlated_fixpoints: false,
            correlated_values: true,
            // MariaDB runs out of memory while it prepares a recursive table that names itself many times.
            branching_fixpoints: false,
            nested_loops: true,
            digest_joins: true,
            range_joins: false,
        }
    }

    fn operation(&self, call: &Call) -> Option<String> {
        let recipe = match (call.op, call.sql_type()) {
            (Op::Arithmetic(Arithmetic::Divide), SqlType::Double) => return Some(number::guarded_division(self, call)),
            (Op::Format | Op::XPathFormat, SqlType::Double) => return Some(self.printed(call.op)),
            (Op::Upper | Op::Lower, _) => {
                let function = if call.op == Op::Upper { "upper" } else { "lower" };
                let simple = format!("({function}(#0 COLLATE utf8mb4_unicode_520_ci) COLLATE {})", self.collation());
                return Some(self.regexes().casing(self, call.op, &simple));
            }
            (Op::AsText, _) => return Some(format!("(CONVERT(#0 USING utf8mb4) COLLATE {})", self.collation())),
            (Op::Translate, _) => return standard::replacements(self, call, 150),
            (Op::Arithmetic(Arithmetic::Divide), _) => "CAST(#0 AS DECIMAL(65, 28)) / #1",
            (Op::Arithmetic(Arithmetic::IntegerDivide), SqlType::Decimal) => "truncate((#0 - #0 % #1) / #1, 0)",
            (Op::Arithmetic(Arithmetic::IntegerDivide), _) => "#0 DIV #1",
            (Op::Convert(SqlType::Integer), SqlType::Double | SqlType::Decimal) => "CAST(truncate(#0, 0) AS SIGNED)",
            (Op::Format, SqlType::Decimal) => DECIMAL_TEXT,
            (Op::Negate, SqlType::Double) => "#0 * -1",
            (Op::Same, _) => "#0 <=> #1",
            (Op::Digest, _) => "crc32(#0)",
            (Op::Length, _) => "char_length(#0)",
            (Op::StartsWith, _) => "left(#0, char_length(#1)) = #1",
            (Op::EndsWith, _) => "right(#0, char_length(#1)) = #1",
            _ => return self.regexes().operation(self, call).or_else(|| standard::operation(self, call)),
        };
        Some(recipe.to_owned())
    }

    /// The overflow's message quotes the expression, and `rand` keeps it from being evaluated early.
    fn raise(&self, marker: &str, sql_type: SqlType) -> String {
        format!("CAST(exp(length('{marker}') * 1000 + rand()) AS {})", self.type_name(sql_type))
    }

    fn reserved_words(&self) -> &'static str {
        " accessible analyze array asensitive before bigint binary blob call cascade change char character condition \
         continue convert cube cume_dist current_role cursor database databases day_hour day_microsecond day_minute \
         day_second dec decimal declare delayed delete_domain_id dense_rank describe deterministic distinctrow div \
         do_domain_ids double dual each elseif empty enclosed escaped exit explain first_value float float4 float8 \
         force fulltext function generated get grouping groups high_priority hour_microsecond hour_minute hour_second \
         ignore ignore_domain_ids infile inout insensitive int int1 int2 int3 int4 int8 integer interval iterate \
         json_table keys kill lag last_value lead leave linear lines load localtime localtimestamp lock long longblob \
         longtext loop low_priority manual match maxvalue mediumblob mediumint mediumtext member middleint \
         minute_microsecond minute_second mod modifies no_write_to_binlog nth_value ntile numeric optimize option \
         optionally out outfile page_checksum parallel parse_vcol_expr percent_rank portion precision procedure purge \
         qualify rank read read_write reads real ref_system_id regexp release rename repeat replace require resignal \
         restrict return returning revoke rlike row_number schema schemas second_microsecond sensitive separator show \
         signal smallint spatial specific sql sql_big_result sql_calc_found_rows sql_small_result sqlexception \
         sqlstate sqlwarning ssl starting stats_auto_recalc stats_persistent stats_sample_pages stored straight_join \
         system tablesample terminated tinyblob tinyint tinytext undo unlock unsigned usage use utc_date utc_time \
         utc_timestamp value varbinary varchar varcharacter varying vector virtual while write xor year_month zerofill "
    }

    fn type_name(&self, sql_type: SqlType) -> &'static str {
        match sql_type {
            SqlType::Boolean | SqlType::Integer => "SIGNED",
            SqlType::Decimal => "DECIMAL(65, 28)",
            SqlType::Double => "DOUBLE",
            SqlType::Text => "CHAR",
        }
    }

    fn quoted(&self, name: &str) -> String {
        format!("`{}`", name.replace('`', "``"))
    }

    fn text(&self, value: &str) -> String {
        standard::text(&value.replace('\\', r"\\").replace('\n', r"\n").replace('\r', r"\r"))
    }

    fn constant(&self, constant: &Constant) -> Option<String> {
        match constant {
            Constant::Text(value) => Some(format!("{} COLLATE {}", self.text(value), self.collation())),
            Constant::Double(value) if value.0 == 0.0 && value.0.is_sign_negative() => Some("(0e0 * -1)".to_owned()),
            _ => standard::constant(self, constant),
        }
    }

    fn typed_null(&self, _: SqlType) -> String {
        "NULL".to_owned()
    }

    fn concatenation(&self) -> Concatenation {
        Concatenation::Function
    }

    /// The seed fixes the width of each column, and this is the widest.
    fn exactly(&self, sql_type: SqlType) -> String {
        match sql_type {
            SqlType::Text => format!("(CAST(#0 AS CHAR(16777215)) COLLATE {})", self.collation()),

            _ => standard::cast(self, sql_type),
        }
    }

    fn aggregate(&self, aggregate: &Aggregate, ordered: bool) -> Option<String> {
        let Aggregate::Concat { separator, .. } = aggregate else {
            return Some(standard::aggregate(aggregate, ordered).to_owned());
        };
        let literal = self.text(separator.as_text().unwrap_or_default());
        let order = if ordered { " ORDER BY #2" } else { "" };
        standard::with_constant_separator(self, aggregate, &format!("group_concat(#0{order} SEPARATOR {literal})"))
    }

    fn ordered_join(&self) -> &'static str {
        "STRAIGHT_JOIN"
    }

    fn range_joins(&self) -> RangeJoins {
        RangeJoins::Hinted(" FORCE INDEX (PRIMARY)")
    }

    fn has_values(&self) -> bool {
        false
    }

    fn one_row_table(&self) -> Option<&'static str> {
        Some("DUAL")
    }

    fn seal(&self) -> Option<&'static str> {
        Some("LIMIT 9223372036854775807")
    }

    fn limits(&self) -> Limits {
        Limits {
            joined_tables: 56,
            common_tables: if *self == MySql::MariaDb { 64 } else { usize::MAX },
            copied_operators: 10_000,
            ..Limits::NONE
        }
    }

    fn with_settings(&self, statement: String, recursive: bool) -> String {
        let depth = if *self == MySql::MariaDb { "max_recursive_iterations" } else { "cte_max_recursion_depth" };
        let depth = recursive.then(|| format!("{depth} = 4294967295"));
        let settings = SETTINGS.into_iter().chain(depth.as_deref());
        if *self == MySql::MariaDb {
            return format!("SET STATEMENT {} FOR\n{statement}", settings.collect::<Vec<_>>().join(", "));
        }
        // Only the outermost select starts a line, since no literal holds a line break.
        let hints: String = settings.map(|setting| format!("SET_VAR({setting}) ")).collect();
        format!("\n{statement}").replacen("\nSELECT ", &format!("\nSELECT /*+ {hints}*/\n  "), 1).split_off(1)
    }
}
