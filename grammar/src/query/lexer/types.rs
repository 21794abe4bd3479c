//! Kind tests and sequence types, each read as one token.

use xqc_ir::ast::{ItemType, Name, Qualifier, SequenceType, Test};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::name::NodeKind;
use xqc_ir::scalar::{is_ncname, normalize_space};
use xqc_ir::value::Occurs;

use super::{Lexer, Token};

impl Lexer<'_> {
    /// The rest of a kind test, if `word` starts one. A `(` is next.
    pub(super) fn kind_test(&mut self, word: &Name) -> Result<Option<Test>> {
        let start = word.span.start;
        let kind = match word.plain() {
            Some("node") => None,
            Some("text") => Some(NodeKind::Text),
            Some("comment") => Some(NodeKind::Comment),
            Some("processing-instruction") => Some(NodeKind::ProcessingInstruction),
            _ if !self.xquery => return Ok(None),
            Some("element") => Some(NodeKind::Element),
            Some("attribute") => Some(NodeKind::Attribute),
            Some("document-node") => Some(NodeKind::Document),
            Some("namespace-node") => return Err(self.unsupported(start, "namespace nodes", "use `namespace-uri()`")),
            Some("schema-element" | "schema-attribute") => return Err(self.schema_test(start)),
            _ => return Ok(None),
        };
        self.eat_pattern("(");
        self.skip();
        let test = match kind {
            _ if self.peek() == Some(')') => Test::Kind(kind, None),
            Some(NodeKind::ProcessingInstruction) => Test::Kind(kind, Some(self.target()?)),
            Some(NodeKind::Element | NodeKind::Attribute) => Test::Kind(kind, self.tested_name()?),
            Some(NodeKind::Document) if self.eat_pattern("schema-element") => return Err(self.schema_test(start)),
            Some(NodeKind::Document) if self.eat_pattern("element (") => {
                let name = if self.follows(")") { None } else { self.tested_name()? };
                self.close()?;
                Test::DocumentOf(name)
            }
            _ => return Err(self.expected("`)`")),
        };
        self.close()?;
        Ok(Some(test))
    }

    fn close(&mut self) -> Result<()> {
        self.skip();
        if self.eat(")") { Ok(()) } else { Err(self.expected("`)`")) }
    }

    fn schema_test(&mut self, start: usize) -> Diagnostic {
        if !self.eat_pattern("( _ )") {
            return self.expected("a name in parentheses");
        }
        let error = Diagnostic::error("no schema declares this name").with_code("XPST0008");
        error.at(self.since(start)).with_help("use `element(name)` or `attribute(name)`")
    }

    fn tested_name(&mut self) -> Result<Option<Name>> {
        self.skip();
        let name = if self.eat("*") { None } else { Some(self.eqname()?) };
        let start = self.at;
        if self.eat_pattern(", _") {
            return Err(self.unsupported(
                start,
                "type names in kind tests",
                "leave the type out: all nodes are untyped",
            ));
        }
        Ok(name)
    }

    fn target(&mut self) -> Result<Name> {
        let start = self.at;
        let local = match self.peek() {
            Some(quote @ ('"' | '\'')) if self.xquery => normalize_space(&self.string(quote)?),
            Some(quote @ ('"' | '\'')) => self.string(quote)?,
            _ => {
                self.xquery.then(|| self.ncname()).flatten().ok_or_else(|| self.expected("a target in quotes"))?.into()
            }
        };
        if self.xquery && !is_ncname(&local) {
            let error = Diagnostic::error(format!("`{local}` cannot be the target of a processing instruction"));
            return Err(error.with_code("XPTY0004").at(self.since(start)));
        }
        Ok(Name { qualifier: Qualifier::None, local, span: self.since(start) })
    }

    /// A keyword that a type follows, with that type.
    pub(super) fn type_operator(&mut self) -> Result<Option<Token>> {
        Ok(Some(match () {
            () if !self.xquery => return Ok(None),
            () if self.eat_pattern("as") => Token::As(self.sequence_type()?),
            () if self.eat_pattern("instance of") => Token::InstanceOf(self.sequence_type()?),
            () if self.eat_pattern("castable as") => Token::CastableAs(self.single_type()?),
            () if self.eat_pattern("cast as") => Token::CastAs(self.single_type()?),
            () => return Ok(None),
        }))
    }

    fn single_type(&mut self) -> Result<SequenceType> {
        self.skip();
        let start = self.at;
        let item = ItemType::Atomic(self.eqname()?);
        let occurs = if self.eat_pattern("?") { Occurs::OPTIONAL } else { Occurs::ONE };
        Ok(SequenceType { item, occurs, span: self.since(start) })
    }

    fn sequence_type(&mut self) -> Result<SequenceType> {
        self.skip();
        let start = self.at;
        if self.eat_pattern("empty-sequence ( )") {
            return Ok(SequenceType { item: ItemType::Nothing, occurs: Occurs::OPTIONAL, span: self.since(start) });
        }
        let mut parentheses = 0;
        while self.eat_pattern("(") {
            parentheses += 1;
        }
        let item = self.item_type()?;
        (0..parentheses).try_for_each(|_| self.close())?;
        let marked = [Occurs::OPTIONAL, Occurs::ANY, Occurs::SOME];
        let occurs = marked.into_iter().find(|occurs| self.eat_pattern(occurs.suffix())).unwrap_or(Occurs::ONE);
        Ok(SequenceType { item, occurs, span: self.since(start) })
    }

    fn item_type(&mut self) -> Result<ItemType> {
        self.skip();
        let start = self.at;
        if self.eat_pattern("item ( )") {
            return Ok(ItemType::Item);
        }
        if ["function (", "map (", "array (", "%"].into_iter().any(|pattern| self.eat_pattern(pattern)) {
            return Err(self.unsupported(start, "function, map and array types", "use sequences or elements"));
        }
        let name = self.eqname()?;
        if !self.follows("(") {
            return Ok(ItemType::Atomic(name));
        }
        self.kind_test(&name)?.map(ItemType::Node).ok_or_else(|| self.expected("the end of the type"))
    }
}
