//! Syntax errors in words that a user can act on.

use lalrpop_util::ParseError;
use xqc_ir::diagnostic::{Diagnostic, Span};

pub(crate) fn syntax_error(message: impl Into<String>, span: Span) -> Diagnostic {
    Diagnostic::error(message).with_code("XPST0003").at(span)
}

/// The diagnostic for what a generated parser refused.
pub(crate) fn explain<Token>(error: ParseError<usize, Token, Diagnostic>, text: &str) -> Diagnostic {
    let unexpected = |start: usize, end: usize| {
        let shown: String = text[start..end].chars().take(40).collect();
        (format!("unexpected `{shown}`"), Span::new(start, end))
    };
    let ((message, span), expected) = match error {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedToken { token: (start, _, end), expected } => (unexpected(start, end), expected),
        ParseError::ExtraToken { token: (start, _, end) } => (unexpected(start, end), Vec::new()),
        ParseError::UnrecognizedEof { location: 0, .. } => return syntax_error("the query is empty", Span::default()),
        ParseError::UnrecognizedEof { location, expected } => {
            let last = text.floor_char_boundary(location - 1);
            (("the query ends too soon".to_owned(), Span::new(last, location)), expected)
        }
        ParseError::InvalidToken { location } => (unexpected(location, location), Vec::new()),
    };
    syntax_error(message, span).with_label(span, summary(&expected))
}

/// Names the tokens that could have stood here, with one phrase for all operands and one for all operators.
fn summary(expected: &[String]) -> String {
    const CLOSERS: [&str; 9] = [")", "]", "}", ";", "return", "satisfies", "else", "in", ":="];
    let expected: Vec<&str> = expected.iter().map(|token| token.trim_matches('"')).collect();
    let class = [("number", "an expression"), ("or", "an operator"), ("name", "a name")]
        .into_iter()
        .find_map(|(token, class)| expected.contains(&token).then_some(class));
    let listed = expected.iter().filter(|token| class.is_none() || CLOSERS.contains(token)).map(|token| match *token {
        "variable" | "string" | "function" | "label" => format!("a {token}"),
        _ => format!("`{token}`"),
    });
    let mut choices: Vec<String> = class.map(str::to_owned).into_iter().chain(listed).collect();
    match choices.pop() {
        None => "expected the end of the query".into(),
        Some(last) if choices.is_empty() => format!("expected {last}"),
        Some(last) => format!("expected {} or {last}", choices.join(", ")),
    }
}
