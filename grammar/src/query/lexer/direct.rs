//! Direct constructors: XML inside a query.

use xqc_ir::ast::{Kind, Name, Node, NodeName};
use xqc_ir::diagnostic::{Diagnostic, Result, Span};
use xqc_ir::name::NodeKind;
use xqc_ir::scalar::is_space;
use xqc_ir::value::Literal;

use super::{Due, Lexer, Open, Token};
use crate::syntax::syntax_error;

const CDATA: &str = "<![CDATA[";

impl Lexer<'_> {
    /// What a `<` starts: an element, a comment or a processing instruction.
    pub(super) fn markup(&mut self) -> Result<Token> {
        let start = self.at;
        let (kind, name, text) = if self.eat("<!--") {
            let text = self.until("--", start)?;
            if !self.eat(">") {
                return Err(self.expected("`>`, since a comment cannot hold `--`"));
            }
            (NodeKind::Comment, None, text)
        } else if self.eat("<?") {
            let target = self.qname()?;
            if target.plain().is_none_or(|target| target.eq_ignore_ascii_case("xml")) {
                return Err(syntax_error(format!("`{target}` cannot be a processing instruction"), target.span));
            }
            if self.eat_while(is_space).is_empty() && !self.rest().starts_with("?>") {
                return Err(self.expected("a space or `?>`"));
            }
            (NodeKind::ProcessingInstruction, Some(NodeName::Fixed(target)), self.until("?>", start)?)
        } else {
            self.at += 1;
            let name = self.qname()?;
            self.push(Open::StartTag(name.clone()), start)?;
            return Ok(Token::StartTag(name));
        };
        let span = self.since(start);
        let content = Node::new(Kind::Literal(Literal::String(text)), span);
        self.then(Due::Operator, Token::Markup(Node::new(Kind::Computed { kind, name, content }, span)))
    }

    /// The text before `end`, which is read too.
    fn until(&mut self, end: &str, start: usize) -> Result<String> {
        let mut text = String::new();
        while !self.eat(end) {
            if self.peek().is_none() {
                return Err(syntax_error(format!("no `{end}` closes this"), Span::new(start, start + 2)));
            }
            text.push(self.plain_char()?);
        }
        Ok(text)
    }

    pub(super) fn in_start_tag(&mut self, element: Name) -> Result<Token> {
        let spaced = !self.eat_while(is_space).is_empty();
        if self.eat("/>") {
            return self.end_element();
        }
        if self.eat(">") {
            self.open.pop();
            self.open.push(Open::Content(element.clone()));
            return self.in_content(&element);
        }
        if !spaced {
            return Err(self.expected("a space, `>` or `/>`"));
        }
        let name = self.qname()?;
        self.eat_while(is_space);
        if !self.eat("=") {
            return Err(self.expected("`=`"));
        }
        self.eat_while(is_space);
        let quote =
            self.peek().filter(|c| matches!(c, '"' | '\'')).ok_or_else(|| self.expected("a value in quotes"))?;
        self.at += 1;
        self.open.push(Open::Value(quote));
        Ok(Token::Attribute(name))
    }

    pub(super) fn in_value(&mut self, quote: char) -> Result<Token> {
        let (start, mut text) = (self.at, String::new());
        let doubled_quote = String::from_iter([quote, quote]);
        loop {
            match self.peek() {
                Some(c @ ('{' | '}')) if self.eat("{{") || self.eat("}}") => text.push(c),
                _ if self.eat(&doubled_quote) => text.push(quote),
                Some(c) if (c == quote || c == '{') && start < self.at => {
                    return Ok(self.characters(text, false, start));
                }
                Some('{') => return self.symbol(),
                Some(c) if c == quote => {
                    self.at += 1;
                    self.open.pop();
                    return Ok(Token::Word("quote"));
                }
                Some('}') => return Err(self.expected("`}}` for a brace")),
                Some('<') => return Err(self.expected("`&lt;` in an attribute")),
                Some(c) if is_space(c) => text.push(self.plain_char().map(|_| ' ')?),
                Some(_) => text.push(self.escaped_char()?),
                None => return Err(self.expected("the closing quote")),
            }
        }
    }

    pub(super) fn in_content(&mut self, element: &Name) -> Result<Token> {
        let (start, mut text) = (self.at, String::new());
        loop {
            let here = self.at;
            match self.peek() {
                Some(c @ ('{' | '}')) if self.eat("{{") || self.eat("}}") => text.push(c),
                _ if self.eat(CDATA) => text.push_str(&self.until("]]>", here)?),
                Some('{' | '<') if start < self.at => {
                    let boundary = self.text[start..self.at].chars().all(is_space);
                    return Ok(self.characters(text, boundary, start));
                }
                Some('{') => return self.symbol(),
                Some('<') if self.eat("</") => return self.end_tag(element),
                Some('<') => return self.markup(),
                Some('}') => return Err(self.expected("`}}` for a brace")),
                Some(_) => text.push(self.escaped_char()?),
                None => {
                    let error = syntax_error(format!("the element `{element}` is never closed"), element.span);
                    return Err(error.with_help(format!("end it with `</{element}>`")));
                }
            }
        }
    }

    fn characters(&self, text: String, boundary: bool, start: usize) -> Token {
        Token::Characters(Node::new(Kind::Characters { text, boundary }, self.since(start)))
    }

    fn end_tag(&mut self, element: &Name) -> Result<Token> {
        let name = self.qname()?;
        if (&name.qualifier, &name.local) != (&element.qualifier, &element.local) {
            let error = Diagnostic::error(format!("`</{name}>` does not close `<{element}>`")).with_code("XQST0118");
            return Err(error.with_label(name.span, format!("expected `{element}`")));
        }
        self.eat_while(is_space);
        if self.eat(">") { self.end_element() } else { Err(self.expected("`>`")) }
    }

    fn end_element(&mut self) -> Result<Token> {
        self.open.pop();
        self.then(Due::Operator, Token::Word("</>"))
    }
}
