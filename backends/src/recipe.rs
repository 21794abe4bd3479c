//! Recipes, the SQL text with holes in which dialects spell their operations.
//!
//! `#0` to `#9` stand for the operands. Steps before the last, parted by `;`, name a value with one letter:
//! `t := trim(#0); CASE WHEN #t <> '' THEN #t END`. Nothing between single quotes is special.

use crate::expr::{Expr, Piece, Precedence};

/// The characters outside string literals, with their offsets.
fn unquoted(text: &str) -> impl Iterator<Item = (usize, u8)> {
    let mut quoted = false;
    text.bytes().enumerate().filter(move |&(_, byte)| {
        quoted ^= byte == b'\'';
        !quoted
    })
}

/// The offset and the name of each hole.
pub fn holes(text: &str) -> impl Iterator<Item = (usize, u8)> {
    unquoted(text).filter(|&(_, byte)| byte == b'#').map(|(at, _)| (at, text.as_bytes()[at + 1]))
}

/// The named steps, and the last.
pub fn steps(recipe: &str) -> (Vec<(u8, &str)>, &str) {
    let (mut named, mut start) = (Vec::new(), 0);
    for (end, _) in unquoted(recipe).filter(|&(_, byte)| byte == b';') {
        let step = recipe[start..end].trim_start();
        named.push((step.as_bytes()[0], &step["x := ".len()..]));
        start = end + 1;
    }
    (named, recipe[start..].trim_start())
}

/// The functions of xqc's own that it calls.
pub fn registered_functions(recipe: &str) -> impl Iterator<Item = &str> {
    let starts = unquoted(recipe).filter(|&(at, byte)| byte == b'x' && recipe[at..].starts_with("xqc_"));
    starts.filter_map(|(at, _)| recipe[at..].split(|next: char| !next.is_alphanumeric() && next != '_').next())
}

/// One step with operands in the numbered holes.
pub fn fill(step: &str, operands: &[&Expr]) -> Expr {
    fill_with(step, |name| operands[usize::from(name - b'0')].clone())
}

pub fn fill_with(step: &str, value_of: impl Fn(u8) -> Expr) -> Expr {
    if let [b'#', name] = step.as_bytes() {
        return value_of(*name);
    }
    let (mut pieces, mut start) = (Vec::new(), 0);
    for (at, name) in holes(step) {
        pieces.push(Piece::Text(step[start..at].to_owned()));
        start = at + 2;
        pieces.push(Piece::Operand(value_of(name), least_precedence(&step[..at], &step[start..])));
    }
    pieces.push(Piece::Text(step[start..].to_owned()));
    Expr::form(pieces, precedence(step))
}

/// How tightly an operand must bind to stand between these texts without parentheses.
fn least_precedence(before: &str, after: &str) -> Precedence {
    const OPENERS: [&str; 7] = ["(", "[", ", ", "SELECT ", "WHEN ", "THEN ", "ELSE "];
    const CLOSERS: [&str; 11] =
        [")", "]", ",", " AS ", " FROM ", " WHEN ", " THEN ", " ELSE ", " END", " DESC", " ORDER"];
    const COMPARISONS: [&str; 7] = [" = ", " <> ", " < ", " <= ", " > ", " >= ", " IS "];
    let left = match before {
        _ if before.is_empty() || OPENERS.iter().any(|word| before.ends_with(word)) => Precedence::Or,
        _ if COMPARISONS.iter().any(|word| before.ends_with(word)) => Precedence::Sum,
        _ if before.ends_with(" + ") || before.ends_with(" - ") => Precedence::Product,
        _ => Precedence::Atom,
    };
    let right = match after {
        _ if after.is_empty() || CLOSERS.iter().any(|word| after.starts_with(word)) => Precedence::Or,
        _ if COMPARISONS.iter().chain(&[" + ", " - "]).any(|word| after.starts_with(word)) => Precedence::Sum,
        _ if after.starts_with(" * ") || after.starts_with(" / ") => Precedence::Product,
        _ => Precedence::Atom,
    };
    left.max(right)
}

/// The precedence of the loosest operator outside all brackets and `CASE`s.
pub fn precedence(step: &str) -> Precedence {
    let (mut depth, mut loosest, mut skip_to) = (0, Precedence::Atom, 0);
    if step.starts_with(['-', '+']) {
        loosest = Precedence::Product;
    }
    for (at, byte) in unquoted(step) {
        match byte {
            b'(' | b'[' => depth += 1,
            b')' | b']' => depth -= 1,
            b'C' if step[at..].starts_with("CASE ") => depth += 1,
            b' ' if step[at..].starts_with(" END") => depth -= 1,
            b' ' if depth == 0 && at >= skip_to => {
                let word = step[at + 1..].split(' ').next().unwrap_or_default();
                skip_to = at + word.len() + 2;
                loosest = loosest.min(match word {
                    "OR" => Precedence::Or,
                    "AND" => Precedence::And,
                    "+" | "-" => Precedence::Sum,
                    "*" | "/" | "%" => Precedence::Product,
                    "OVER" => Precedence::Atom,
                    _ => Precedence::Comparison,
                });
            }
            _ => {}
        }
    }
    // After a keyword the words can be out of step, and an `OR` taken for an operand.
    if loosest == Precedence::Comparison && (step.contains(" OR ") || step.contains(" AND ")) {
        return Precedence::Or;
    }
    loosest
}
