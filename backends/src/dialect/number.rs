//! Recipes for doubles that several dialects share: IEEE division, and printing as XPath and XQuery do.

use xqc_ir::ra::{Op, SqlType};

use super::{Call, Dialect, standard};
use crate::failure::Limit;

/// Division on an engine that fails on a zero divisor.
pub fn guarded_division(dialect: &dyn Dialect, call: &Call) -> String {
    if call.has_plain_divisor() {
        return "#0 / #1".to_owned();
    }
    match standard::infinity(dialect) {
        Some(infinity) => {
            let sign = format!("CASE WHEN {} THEN -1 ELSE 1 END", has_minus(dialect, "#1"));
            format!("CASE WHEN #1 = 0 THEN #0 * {infinity} * {sign} ELSE #0 / #1 END")
        }
        None => {
            let lacking = dialect.raise(&Limit::Infinity.marker(), SqlType::Double);
            format!("CASE WHEN #1 <> 0 THEN #0 / #1 WHEN #1 = 0 AND #0 <> 0 THEN {lacking} END")
        }
    }
}

/// The remainder on an engine that has none for doubles, for the operands on which this way is exact.
pub fn remainder_by_whole_number(dialect: &dyn Dialect, call: &Call) -> String {
    let beyond = dialect.raise(&Limit::Magnitude.marker(), SqlType::Double);
    let finite = standard::infinity(dialect).map_or("#0 IS NOT NULL".to_owned(), |limit| format!("abs(#0) < {limit}"));
    let exact = "sign(#0) * (abs(#0) - floor(abs(#0 / #1)) * abs(#1))";
    if call.operands[1].as_double().is_some_and(|divisor| divisor.is_normal() && divisor.fract() == 0.0) {
        return format!("CASE WHEN abs(#0) < 1e12 THEN {exact} WHEN {finite} THEN {beyond} END");
    }
    format!(
        "CASE WHEN abs(#0) < abs(#1) THEN #0 WHEN #1 = 0 THEN NULL \
         WHEN abs(#0) < 1e12 AND #1 * 1024 = floor(#1 * 1024) THEN {exact} \
         WHEN {finite} AND #1 IS NOT NULL THEN {beyond} END"
    )
}

/// Whether a double has a sign, which a zero shows only as text.
pub fn has_minus(dialect: &dyn Dialect, double: &str) -> String {
    format!("CAST({double} AS {}) LIKE '-%'", dialect.type_name(SqlType::Text))
}

/// `Format` or `XPathFormat`, from the recipes for a finite double other than zero without and with an exponent.
pub fn printed(dialect: &dyn Dialect, op: Op, plain: &str, scientific: &str) -> String {
    let word = if op == Op::Format { "INF" } else { "Infinity" };
    let infinite = standard::infinity(dialect).map_or(String::new(), |infinity| {
        format!("WHEN #0 = {infinity} THEN '{word}' WHEN #0 = -{infinity} THEN '-{word}' ")
    });
    let start = format!("CASE WHEN #0 IS NULL THEN 'NaN' {infinite}WHEN #0 = 0 THEN");
    if op == Op::XPathFormat {
        return format!("{start} '0' ELSE {plain} END");
    }
    let zero = format!("CASE WHEN {} THEN '-0' ELSE '0' END", has_minus(dialect, "#0"));
    format!("{start} {zero} WHEN abs(#0) >= 1e-6 AND abs(#0) < 1e6 THEN {plain} ELSE {scientific} END")
}

/// Prints from the engine's own shortest text, by way of its significant digits `d` and the place `p` of the point.
pub fn printed_from_text(dialect: &dyn Dialect, op: Op) -> String {
    let text = dialect.type_name(SqlType::Text);
    let sign = "CASE WHEN #0 < 0 THEN '-' ELSE '' END";
    let plain = format!(
        "{sign} || CASE WHEN #p <= 0 THEN '0.' || repeat('0', -#p) || #d \
         WHEN #p >= length(#d) THEN #d || repeat('0', #p - length(#d)) \
         ELSE left(#d, #p) || '.' || substr(#d, #p + 1) END"
    );
    let scientific = format!(
        "{sign} || left(#d, 1) || '.' || coalesce(nullif(substr(#d, 2), ''), '0') || 'E' || CAST(#p - 1 AS {text})"
    );
    format!(
        "s := lower(CAST(abs(#0) AS {text})); a := replace(split_part(#s, 'e', 1), '.', ''); \
         d := trim(BOTH '0' FROM #a); \
         p := length(split_part(split_part(#s, 'e', 1), '.', 1)) - length(#a) + length(trim(LEADING '0' FROM #a)) \
         + coalesce(TRY_CAST(split_part(#s, 'e', 2) AS INTEGER), 0); {}",
        printed(dialect, op, &plain, &scientific)
    )
}

/// Prints the doubles that a short decimal holds exactly, given the recipe that prints a decimal.
pub fn printed_if_short(dialect: &dyn Dialect, op: Op, decimal_text: &str) -> String {
    let (decimal, double) = (dialect.type_name(SqlType::Decimal), dialect.type_name(SqlType::Double));
    let beyond = dialect.raise(&Limit::Magnitude.marker(), SqlType::Text);
    let short = format!("round(CAST(#0 AS {decimal}), 9)");
    let plain = format!(
        "CASE WHEN (abs(#0) < 1e6 OR abs(#0) < 1e15 AND #0 = floor(#0)) AND CAST({short} AS {double}) = #0 \
         THEN {} ELSE {beyond} END",
        decimal_text.replace("#0", &short)
    );
    printed(dialect, op, &plain, &beyond)
}
