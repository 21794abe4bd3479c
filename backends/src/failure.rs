//! How a dynamic error travels: the statement makes the engine fail with a marker in its message.

use xqc_ir::diagnostic::Diagnostic;

const ERROR: &str = "xqc_error_";
const LIMIT: &str = "xqc_limit_";

/// How engines say that an integer or a decimal has overflowed.
const OVERFLOWS: [&str; 9] = [
    "integer overflow",
    "bigint out of range",
    "BIGINT value is out of range",
    "of INT64",
    "Overflow on abs",
    "Overflow in negation",
    "ARITHMETIC_OVERFLOW",
    "the result is too large",
    "value overflows numeric format",
];

/// How engines say that they lack a number that XPath has.
const RANGES: [&str; 7] = [
    "value out of range: ",
    "is out of range for type double precision",
    "DOUBLE value is out of range",
    "of INT128",
    "DECIMAL(",
    "Decimal(",
    "NUMERIC_VALUE_OUT_OF_RANGE",
];

/// A value that a dialect cannot compute, which shows only when the statement runs.
#[derive(Clone, Copy)]
pub(crate) enum Limit {
    Infinity,
    Magnitude,
    Casing,
}

impl Limit {
    pub fn marker(self) -> String {
        let word = match self {
            Limit::Infinity => "infinity",
            Limit::Magnitude => "magnitude",
            Limit::Casing => "casing",
        };
        format!("{LIMIT}{word}")
    }

    fn refusal(self) -> Diagnostic {
        let message = match self {
            Limit::Infinity => "the query computes an infinite number, which this engine lacks",
            Limit::Magnitude => "the query meets a number too large, too small or too precise for this engine",
            Limit::Casing => "this engine cannot change the case of a letter that becomes several letters",
        };
        Diagnostic::unsupported(message).with_help("run the query on a SQLite store")
    }
}

/// The marker of an entry of a plan's errors. The W3C code is there for people who run the statement themselves.
pub(crate) fn marker(index: usize, error: Option<&Diagnostic>) -> String {
    let code = error.and_then(|error| error.code.as_deref()).filter(|code| code.chars().all(char::is_alphanumeric));
    format!("{ERROR}{index}{}", code.map_or(String::new(), |code| format!("_{code}")))
}

/// What an engine's error message means for a plan with these `errors`, if it is the query's doing.
pub fn failure(message: &str, errors: &[Diagnostic]) -> Option<Diagnostic> {
    // Later lines may quote the statement, with all its markers.
    let message = message.lines().next()?;
    if let Some((_, rest)) = message.split_once(ERROR) {
        let digits = rest.split(|next: char| !next.is_ascii_digit()).next()?;
        return errors.get(digits.parse::<usize>().ok()?).cloned();
    }
    let has_any = |phrases: &[&str]| phrases.iter().any(|phrase| message.contains(phrase));
    let limit =
        [Limit::Infinity, Limit::Magnitude, Limit::Casing].into_iter().find(|limit| message.contains(&limit.marker()));
    match limit {
        Some(limit) => Some(limit.refusal()),
        None if has_any(&OVERFLOWS) => Some(Diagnostic::error("a result is too large").with_code("FOAR0002")),
        None => has_any(&RANGES).then(|| Limit::Magnitude.refusal()),
    }
}
