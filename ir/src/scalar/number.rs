//! Reading, printing, rounding and calculating numbers.

use super::{Fault, is_space};
use crate::function::Arithmetic;
use crate::value::Decimal;

/// Digits with at most one point, as `1`, `1.` or `.5`.
fn is_plain(text: &str) -> bool {
    let digits = text.replacen('.', "", 1);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

pub fn parse_integer(text: &str) -> Option<i64> {
    text.trim_matches(is_space).parse().ok()
}

/// Rounds what has more than 28 digits after the point.
pub fn parse_decimal(text: &str) -> Option<Decimal> {
    let text = text.trim_matches(is_space);
    is_plain(unsigned(text)).then(|| text.parse::<Decimal>().ok()).flatten().map(|value| value.normalize())
}

pub fn parse_double(text: &str) -> Option<f64> {
    let text = text.trim_matches(is_space);
    let mantissa = unsigned(text).split(['e', 'E']).next().unwrap_or_default();
    (text == "NaN" || unsigned(text) == "INF" || is_plain(mantissa)).then(|| text.parse().ok()).flatten()
}

/// XPath 1.0's `number()` of a string.
pub fn xpath_number(text: &str) -> f64 {
    let text = text.trim_matches(is_space);
    if is_plain(text.strip_prefix('-').unwrap_or(text)) { text.parse().unwrap_or(f64::NAN) } else { f64::NAN }
}

pub fn format_decimal(value: Decimal) -> String {
    value.normalize().to_string()
}

/// A double as XQuery prints it.
pub fn format_double(value: f64) -> String {
    if value.is_infinite() {
        return if value > 0.0 { "INF" } else { "-INF" }.into();
    }
    if value.is_nan() || value == 0.0 || (1e-6..1e6).contains(&value.abs()) {
        return value.to_string();
    }
    let text = format!("{value:E}");
    if text.contains('.') { text } else { text.replace('E', ".0E") }
}

/// A double as XPath 1.0 prints it.
pub fn xpath_format(value: f64) -> String {
    match value {
        f64::INFINITY => "Infinity".into(),
        f64::NEG_INFINITY => "-Infinity".into(),
        // Adding zero drops the sign of a zero.
        _ => (value + 0.0).to_string(),
    }
}

/// Halves go upwards, and a negative number that rounds to zero keeps its sign.
pub fn round_double(value: f64) -> f64 {
    let floor = value.floor();
    (if value - floor >= 0.5 { floor + 1.0 } else { floor }).copysign(value)
}

pub fn round_decimal(value: Decimal) -> Decimal {
    let floor = value.floor();
    if value - floor >= Decimal::new(5, 1) { floor + Decimal::ONE } else { floor }
}

pub(super) fn overflow() -> Fault {
    Fault::new("FOAR0002", "the result is too large")
}

pub(super) fn division_by_zero() -> Fault {
    Fault::new("FOAR0001", "division by zero")
}

pub fn decimal_arithmetic(operator: Arithmetic, left: Decimal, right: Decimal) -> Result<Decimal, Fault> {
    let result = match operator {
        Arithmetic::Add => left.checked_add(right),
        Arithmetic::Subtract => left.checked_sub(right),
        Arithmetic::Multiply => left.checked_mul(right),
        _ if right.is_zero() => return Err(division_by_zero()),
        Arithmetic::Divide => left.checked_div(right),
        // The quotient may round up to a whole number, so the remainder goes first.
        Arithmetic::IntegerDivide => left.checked_rem(right).and_then(|rest| (left - rest).checked_div(right)),
        Arithmetic::Modulo => left.checked_rem(right),
    };
    result.map(|value| value.normalize()).ok_or_else(overflow)
}
