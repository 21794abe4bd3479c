//! The lexer of both query languages.
//!
//! Neither language reserves a word. Whether `div` is a name, `*` a wildcard or `<` a tag depends on whether an
//! operand is due, so the lexer tracks that, and the grammars see tokens that are never ambiguous.

mod direct;
mod literals;
mod names;
mod types;
mod words;

use xqc_ir::ast::{Lang, MAX_NESTING, Name, too_deep};
use xqc_ir::diagnostic::{Diagnostic, Result, Span};
use xqc_ir::path::Axis;
use xqc_ir::scalar::{is_name_start, is_space};

use super::token::Token;
use crate::syntax::syntax_error;

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 27] = [
    "//", "..", "!=", "<=", ">=", "<<", ">>", "||", ":=", "/", ".", "!", "<", ">", "|", "=", "+", "-", "*", ",", ";",
    "(", ")", "[", "]", "{", "}",
];

/// What the lexer is inside.
#[derive(Clone, Debug, PartialEq)]
enum Open {
    /// Parentheses that group, after which a closure may stand.
    Group,
    Bracket,
    StartTag(Name),
    Value(char),
    Content(Name),
}

#[derive(Clone, Copy, PartialEq)]
enum Due {
    Operand,
    Operator,
    /// The `(` after a function's name or `if`.
    Arguments,
    /// The test after an axis, or the name in a declaration or constructor: never a keyword.
    Name,
    /// An operator, just after a group.
    Closure,
}

#[derive(Clone)]
pub struct Lexer<'text> {
    text: &'text str,
    at: usize,
    xquery: bool,
    due: Due,
    open: Vec<Open>,
}

impl<'text> Lexer<'text> {
    pub fn new(text: &'text str, lang: Lang) -> Self {
        let at = if text.starts_with('\u{feff}') { '\u{feff}'.len_utf8() } else { 0 };
        Lexer { text, at, xquery: lang == Lang::XQuery, due: Due::Operand, open: Vec::new() }
    }

    fn rest(&self) -> &'text str {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn eat_while(&mut self, keep: impl Fn(char) -> bool) -> &'text str {
        let rest = self.rest();
        let length = rest.find(|c| !keep(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn since(&self, start: usize) -> Span {
        Span::new(start, self.at)
    }

    /// A syntax error at the next character, or at the last if the text has ended.
    fn expected(&self, what: &str) -> Diagnostic {
        let (message, span) = match self.peek() {
            Some(found) => (format!("unexpected `{}`", found.escape_debug()), (self.at, self.at + found.len_utf8())),
            None => ("the query ends too soon".into(), (self.text.floor_char_boundary(self.at.max(1) - 1), self.at)),
        };
        let span = Span::new(span.0, span.1);
        syntax_error(message, span).with_label(span, format!("expected {what}"))
    }

    fn unsupported(&self, start: usize, constructs: &str, help: &str) -> Diagnostic {
        let span = Span::new(start, self.at.max(self.text.ceil_char_boundary(start + 1)));
        Diagnostic::unsupported(format!("xqc does not support {constructs}")).at(span).with_help(help)
    }

    /// Skips white space and closed comments.
    fn skip(&mut self) {
        loop {
            self.eat_while(is_space);
            match self.comment_length() {
                Some(length) => self.at += length,
                None => return,
            }
        }
    }

    fn comment_length(&self) -> Option<usize> {
        let rest = self.rest().as_bytes();
        if !self.xquery || !rest.starts_with(b"(:") {
            return None;
        }
        let (mut depth, mut length) = (1usize, 2);
        while depth > 0 {
            match rest.get(length..length + 2)? {
                b"(:" => (depth, length) = (depth + 1, length + 2),
                b":)" => (depth, length) = (depth - 1, length + 2),
                _ => length += 1,
            }
        }
        Some(length)
    }

    /// What `read` finds after any space, leaving the lexer where it is.
    fn ahead<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.at;
        self.skip();
        let found = read(self);
        self.at = start;
        found
    }

    fn follows(&mut self, prefix: &str) -> bool {
        self.ahead(|lexer| lexer.rest().starts_with(prefix))
    }

    fn push(&mut self, open: Open, start: usize) -> Result<()> {
        self.open.push(open);
        let depth = || self.open.iter().filter(|open| !matches!(open, Open::Value(_))).count();
        if self.open.len() > MAX_NESTING && depth() > MAX_NESTING { Err(too_deep(self.since(start))) } else { Ok(()) }
    }

    fn then(&mut self, due: Due, token: Token) -> Result<Token> {
        self.due = due;
        Ok(token)
    }

    fn token(&mut self, first: char) -> Result<Token> {
        let start = self.at;
        let operand = matches!(self.due, Due::Operand | Due::Name);
        let second = self.rest().chars().nth(1);
        match first {
            '"' | '\'' => self.string(first).and_then(|text| self.then(Due::Operator, Token::String(text))),
            '0'..='9' => self.number(),
            '.' if second.is_some_and(|c| c.is_ascii_digit()) => self.number(),
            '$' => self.variable(),
            '@' => {
                self.at += 1;
                self.then(Due::Name, Token::Axis(Axis::Attribute))
            }
            '*' if operand => self.operand_word(),
            _ if is_name_start(first) && operand => self.operand_word(),
            _ if is_name_start(first) => self.operator_word(),
            _ if !self.xquery => self.symbol(),
            '<' if operand && !matches!(second, Some('<' | '=')) => self.markup(),
            '(' if second == Some(':') => {
                Err(syntax_error("this comment is never closed", Span::new(start, start + 2))
                    .with_help("end it with `:)`"))
            }
            _ => self.refuse_symbol(operand).and_then(|()| self.symbol()),
        }
    }

    /// Fails at a symbol that only the rest of XQuery uses.
    fn refuse_symbol(&mut self, operand: bool) -> Result<()> {
        let start = self.at;
        let before = self.text[..start].trim_end();
        let after_variable = before.trim_end_matches(xqc_ir::scalar::is_name_char).ends_with('$');
        let callable = after_variable || before.ends_with([')', ']']);
        let (constructs, help) = match self.peek() {
            Some('[') if operand => ("arrays", "use a sequence"),
            Some('?') => ("lookups in maps and arrays, or partial function application", "use sequences or elements"),
            Some('%') if operand => ("annotations", "remove the annotation"),
            _ if operand && self.eat("(#") => ("extension expressions", "remove the pragma"),
            _ if operand && self.eat("``[") => ("string constructors", "join the parts with `||`"),
            _ if !operand && self.eat("=>") => ("the arrow operator `=>`", "write `f($x)` for `$x => f()`"),
            Some('(') if !operand && self.due != Due::Arguments && callable => {
                ("dynamic function calls", "call a declared function by its name")
            }
            _ => return Ok(()),
        };
        Err(self.unsupported(start, constructs, help))
    }

    fn symbol(&mut self) -> Result<Token> {
        let start = self.at;
        let Some(symbol) = SYMBOLS.into_iter().find(|symbol| self.eat(symbol)) else {
            let operand = matches!(self.due, Due::Operand | Due::Name);
            return Err(self.expected(if operand { "an expression" } else { "an operator" }));
        };
        let due = match symbol {
            "*" | "+" if self.due == Due::Closure && self.text[..start].ends_with(')') && self.ends_closure() => {
                return self.then(Due::Operator, Token::Closure(symbol == "+"));
            }
            "(" | "[" | "{" => {
                let groups = symbol == "(" && self.due != Due::Arguments;
                self.push(if groups { Open::Group } else { Open::Bracket }, start)?;
                Due::Operand
            }
            ")" | "]" | "}" => match self.open.pop() {
                Some(Open::Group) => Due::Closure,
                _ => Due::Operator,
            },
            "." | ".." => Due::Operator,
            _ => Due::Operand,
        };
        self.then(due, Token::Word(symbol))
    }

    /// Whether the `*` or `+` just read is a closure: a `/` touches it, or no operand can follow.
    fn ends_closure(&mut self) -> bool {
        self.peek() == Some('/') || self.ahead(|lexer| !lexer.starts_operand() || lexer.is_infix_word())
    }

    fn starts_operand(&self) -> bool {
        let mut next = self.rest().chars();
        match next.next() {
            Some('<') => self.xquery && next.next().is_some_and(is_name_start),
            Some('+') => self.xquery,
            Some(c) => is_name_start(c) || c.is_ascii_digit() || "\"'$@.(*/-".contains(c),
            None => false,
        }
    }
}

impl Iterator for Lexer<'_> {
    type Item = Result<(usize, Token, usize)>;

    fn next(&mut self) -> Option<Self::Item> {
        let inside = self.open.last().filter(|open| !matches!(open, Open::Group | Open::Bracket)).cloned();
        if inside.is_none() {
            self.skip();
        }
        let start = self.at;
        let token = match inside {
            Some(Open::StartTag(name)) => self.in_start_tag(name),
            Some(Open::Value(quote)) => self.in_value(quote),
            Some(Open::Content(name)) => self.in_content(&name),
            _ => self.token(self.peek()?),
        };
        Some(token.map(|token| (start, token, self.at)))
    }
}
