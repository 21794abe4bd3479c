//! The lexer of printed IR. A word runs to the next space or bracket, so labels and operators are words alike.

use std::collections::HashMap;

use xqc_ir::diagnostic::{Diagnostic, Result, Span};

use super::words::kind_named;
use crate::syntax::syntax_error;

const SYMBOLS: [&str; 11] = [")*", "(", ")", "[", "]", "{", "}", ",", "/", "|", ";"];
const KEYWORDS: [&str; 20] = [
    ".",
    "!",
    ":=",
    "and",
    "or",
    "if",
    "then",
    "else",
    "for",
    "at",
    "in",
    "let",
    "where",
    "order-by",
    "descending",
    "empty-greatest",
    "group-by",
    "count",
    "return",
    "as",
];

/// How deep a term may be, with its shared paths written out. The IR of any query that xqc accepts is within it.
const MAX_DEPTH: usize = 8192;

#[derive(Clone, Copy, Debug)]
pub enum Token<'text> {
    Fixed(&'static str),
    Word(&'text str),
    /// A word that `(` follows, with that `(`.
    Function(&'text str),
    /// As `Function`, for the forms that stand only in a constructor.
    NamePart(&'text str),
    /// A word that `::` follows, with that `::`.
    Axis(&'text str),
    /// With its quotes.
    String(&'text str),
    Variable(&'text str),
    Shared(&'text str),
}

impl Token<'_> {
    pub fn keyword(self) -> &'static str {
        if let Token::Fixed(keyword) = self { keyword } else { "" }
    }
}

#[derive(Default)]
pub struct Lexer<'text> {
    text: &'text str,
    at: usize,
    depth: usize,
    /// The depth outside each open bracket.
    outside: Vec<usize>,
    /// The shared path being defined, and the greatest depth in it so far.
    defining: Option<(&'text str, usize)>,
    shared_depths: HashMap<&'text str, usize>,
}

/// The length of the string that starts `text`, quotes included.
fn string_length(text: &str) -> Option<usize> {
    let mut length = 0;
    while text[length..].starts_with('"') {
        length += text[length + 1..].find('"')? + 2;
    }
    Some(length)
}

fn opens_test(word: &str) -> bool {
    kind_named(word).is_some() || word == "item" || word == "empty-sequence"
}

/// The length of the word that starts `text`. `Q{uri}` and the parentheses of a kind test belong to it.
fn word_length(text: &str) -> Option<usize> {
    let (mut length, mut in_test) = (0, false);
    while let Some(c) = text[length..].chars().next() {
        let (before, rest) = text.split_at(length);
        length += match c {
            '{' if before.ends_with('Q') => rest.find('}')? + 1,
            '"' if in_test => string_length(rest)?,
            '(' | ')' if (c == ')') == in_test && (in_test || opens_test(before)) => {
                in_test = !in_test;
                1
            }
            _ if c.is_whitespace() || "()[]{},/|;\"".contains(c) || rest.starts_with("::") => break,
            _ => c.len_utf8(),
        };
    }
    (length > 0).then_some(length)
}

impl<'text> Lexer<'text> {
    pub fn new(text: &'text str) -> Self {
        Lexer { text, ..Lexer::default() }
    }

    /// The next token and its length.
    fn read(rest: &'text str) -> Option<(Token<'text>, usize)> {
        if let Some(symbol) = SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol)) {
            return Some((Token::Fixed(symbol), symbol.len()));
        }
        if rest.starts_with('"') {
            return string_length(rest).map(|length| (Token::String(&rest[..length]), length));
        }
        let (word, after) = rest.split_at(word_length(rest)?);
        Some(match KEYWORDS.into_iter().find(|keyword| *keyword == word) {
            _ if word.starts_with('$') => (Token::Variable(&word[1..]), word.len()),
            _ if word.starts_with('%') => (Token::Shared(word), word.len()),
            _ if after.starts_with("::") => (Token::Axis(word), word.len() + 2),
            _ if after.starts_with('(') && matches!(word, "qname" | "resolve" | "xmlns") => {
                (Token::NamePart(word), word.len() + 1)
            }
            _ if after.starts_with('(') => (Token::Function(word), word.len() + 1),
            Some(keyword) => (Token::Fixed(keyword), word.len()),
            None => (Token::Word(word), word.len()),
        })
    }

    /// The depth that the term reaches at this token.
    fn measure(&mut self, token: Token<'text>) -> usize {
        let mut inlined = 0;
        match token {
            Token::Fixed("(" | "[") | Token::Function(_) | Token::NamePart(_) => {
                self.outside.push(self.depth);
                self.depth += 1;
            }
            Token::Fixed(")" | ")*" | "]") => self.depth = self.outside.pop().unwrap_or(0),
            Token::Fixed(",") => self.depth = self.outside.last().map_or(self.depth, |outside| outside + 1),
            Token::Fixed("if" | "return") => self.depth += 1,
            Token::Fixed(";") => self.shared_depths.extend(self.defining.take()),
            Token::Shared(name) => match self.shared_depths.get(name) {
                Some(depth) => inlined = depth + 1,
                None => self.defining = Some((name, 0)),
            },
            _ => {}
        }
        if let Some((_, deepest)) = &mut self.defining {
            *deepest = (self.depth + inlined).max(*deepest);
        }
        self.depth + inlined
    }
}

impl<'text> Iterator for Lexer<'text> {
    type Item = Result<(usize, Token<'text>, usize)>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut rest = self.text[self.at..].trim_start();
        while let Some(comment) = rest.strip_prefix("--") {
            rest = comment.trim_start_matches(|c| c != '\n').trim_start();
        }
        let start = self.text.len() - rest.len();
        let first = Span::new(start, start + rest.chars().next()?.len_utf8());
        let Some((token, length)) = Self::read(rest) else {
            return Some(Err(syntax_error("this is not a complete word or string", first)));
        };
        self.at = start + length;
        if self.measure(token) > MAX_DEPTH {
            return Some(Err(
                Diagnostic::error(format!("the term nests deeper than the limit of {MAX_DEPTH}")).at(first)
            ));
        }
        Some(Ok((start, token, self.at)))
    }
}
