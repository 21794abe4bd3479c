//! Numbers, strings and character references.

use xqc_ir::diagnostic::{Diagnostic, Result, Span};
use xqc_ir::scalar::{is_name_start, is_xml_char, parse_decimal};
use xqc_ir::value::{Double, Literal};

use super::{Due, Lexer, Token};
use crate::syntax::syntax_error;

impl Lexer<'_> {
    pub(super) fn number(&mut self) -> Result<Token> {
        let start = self.at;
        let digits = |lexer: &mut Self| !lexer.eat_while(|c| c.is_ascii_digit()).is_empty();
        digits(self);
        let fraction = self.eat(".");
        digits(self);
        let exponent = self.xquery && (self.eat("e") || self.eat("E"));
        if exponent {
            let _signed = self.eat("+") || self.eat("-");
            if !digits(self) {
                return Err(self.expected("the digits of an exponent"));
            }
        }
        if self.xquery && self.peek().is_some_and(|c| is_name_start(c) || c == '.') {
            return Err(self.expected("a space after the number"));
        }
        let text = &self.text[start..self.at];
        let double = || text.parse().ok().map(|value| Literal::Double(Double(value)));
        let literal = if !self.xquery {
            // Every number of XPath 1.0 is a double; small whole ones behave the same as integers.
            text.parse::<i32>().map(|small| Literal::Integer(small.into())).ok().or_else(double)
        } else if exponent {
            double()
        } else if fraction {
            parse_decimal(text).map(Literal::Decimal)
        } else {
            text.parse().ok().map(Literal::Integer)
        };
        let too_large = "integers beyond 64 bits or decimals beyond 28 digits";
        let literal = literal.ok_or_else(|| self.unsupported(start, too_large, "append `e0` to make it a double"))?;
        self.then(Due::Operator, Token::Number(literal))
    }

    pub(super) fn string(&mut self, quote: char) -> Result<String> {
        let start = self.at;
        self.at += 1;
        let mut text = String::new();
        loop {
            match self.peek() {
                None => {
                    let error = syntax_error("this string is never closed", Span::new(start, start + 1));
                    return Err(error.with_help(format!("end it with {quote}")));
                }
                Some(c) if c == quote => {
                    self.at += 1;
                    if !(self.xquery && self.peek() == Some(quote)) {
                        return Ok(text);
                    }
                    text.push(self.plain_char()?);
                }
                Some(_) if self.xquery => text.push(self.escaped_char()?),
                Some(_) => text.push(self.plain_char()?),
            }
        }
    }

    /// The next character. XQuery reads every line ending as a line feed.
    pub(super) fn plain_char(&mut self) -> Result<char> {
        if self.xquery && (self.eat("\r\n") || self.eat("\r")) {
            return Ok('\n');
        }
        let next = self.peek().filter(|&c| is_xml_char(c)).ok_or_else(|| self.expected("a character of XML"))?;
        self.at += next.len_utf8();
        Ok(next)
    }

    /// The next character, or the one that a reference stands for.
    pub(super) fn escaped_char(&mut self) -> Result<char> {
        let start = self.at;
        if !self.eat("&") {
            return self.plain_char();
        }
        let entities = [("lt;", '<'), ("gt;", '>'), ("amp;", '&'), ("quot;", '"'), ("apos;", '\'')];
        if let Some((_, meant)) = entities.into_iter().find(|(name, _)| self.eat(name)) {
            return Ok(meant);
        }
        let radix = [("#x", 16), ("#", 10)].into_iter().find(|(mark, _)| self.eat(mark)).map(|(_, radix)| radix);
        let digits = radix.map_or("", |radix| self.eat_while(|c| c.is_digit(radix)));
        let Some(radix) = radix.filter(|_| !digits.is_empty() && self.eat(";")) else {
            return Err(syntax_error("`&` starts no reference here", self.since(start))
                .with_help("write `&amp;` for an ampersand"));
        };
        u32::from_str_radix(digits, radix).ok().and_then(char::from_u32).filter(|&c| is_xml_char(c)).ok_or_else(|| {
            Diagnostic::error("this reference is not to a character of XML").with_code("XQST0090").at(self.since(start))
        })
    }
}
