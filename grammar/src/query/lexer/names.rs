//! Names, wildcards and variables.

use xqc_ir::ast::{Name, Qualifier};
use xqc_ir::diagnostic::Result;
use xqc_ir::scalar::{is_name_char, is_name_start, normalize_space};

use super::{Due, Lexer, Token};

impl<'text> Lexer<'text> {
    /// A name without a colon.
    pub(super) fn ncname(&mut self) -> Option<&'text str> {
        self.peek().is_some_and(is_name_start).then(|| self.eat_while(is_name_char))
    }

    /// `local` or `prefix:local`.
    pub(super) fn qname(&mut self) -> Result<Name> {
        let start = self.at;
        let first = self.ncname().ok_or_else(|| self.expected("a name"))?;
        let (qualifier, local) = match self.after_colon() {
            Some(local) => (Qualifier::Prefix(first.into()), local),
            None => (Qualifier::None, first),
        };
        Ok(Name { qualifier, local: local.into(), span: self.since(start) })
    }

    /// A `qname`, or in XQuery `Q{uri}local`.
    pub(super) fn eqname(&mut self) -> Result<Name> {
        let name = self.name_test()?;
        if name.local == "*" || name.qualifier == Qualifier::Any {
            self.at = name.span.start;
            return Err(self.expected("a name"));
        }
        Ok(name)
    }

    /// An `eqname` or a wildcard.
    pub(super) fn name_test(&mut self) -> Result<Name> {
        let start = self.at;
        let (qualifier, local) = if self.eat("*") {
            (Qualifier::Any, self.after_colon().unwrap_or("*"))
        } else if self.xquery && self.eat("Q{") {
            let uri = self.braced_uri()?;
            let local = if self.eat("*") { Some("*") } else { self.ncname() };
            (Qualifier::Uri(uri), local.ok_or_else(|| self.expected("a local name"))?)
        } else {
            let name = self.qname()?;
            if name.plain().is_none() || !self.eat(":*") {
                return Ok(name);
            }
            (Qualifier::Prefix(name.local), "*")
        };
        Ok(Name { qualifier, local: local.into(), span: self.since(start) })
    }

    pub(super) fn variable(&mut self) -> Result<Token> {
        let start = self.at;
        self.at += 1;
        if self.xquery {
            self.skip();
        }
        let name = self.eqname()?;
        self.then(Due::Operator, Token::Variable(Name { span: self.since(start), ..name }))
    }

    fn after_colon(&mut self) -> Option<&'text str> {
        self.rest().strip_prefix(':').filter(|rest| rest.starts_with(is_name_start))?;
        self.at += 1;
        self.ncname()
    }

    fn braced_uri(&mut self) -> Result<String> {
        let mut uri = String::new();
        while !self.eat("}") {
            match self.peek() {
                None | Some('{') => return Err(self.expected("`}`")),
                Some(_) => uri.push(self.escaped_char()?),
            }
        }
        Ok(normalize_space(&uri))
    }
}
