//! How a dynamic error travels: the statement makes the engine fail with a marker in its message.

use xqc_ir::diagnostic::Diagnostic;

const MARKER: &str = "xqc_error_";

/// The marker of an entry of a plan's errors. The W3C code is there for people who run the statement themselves.
pub(crate) fn marker(index: usize, error: Option<&Diagnostic>) -> String {
    let code = error.and_then(|error| error.code.as_deref()).filter(|code| code.chars().all(char::is_alphanumeric));
    format!("{MARKER}{index}{}", code.map_or(String::new(), |code| format!("_{code}")))
}

/// The entry of a plan's `errors` that an engine's error message stands for.
pub fn failure(message: &str, errors: &[Diagnostic]) -> Option<Diagnostic> {
    let (_, rest) = message.split_once(MARKER)?;
    let digits = rest.split(|next: char| !next.is_ascii_digit()).next()?;
    errors.get(digits.parse::<usize>().ok()?).cloned()
}
