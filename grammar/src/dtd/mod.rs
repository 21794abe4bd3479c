//! Reads DTDs: internal and external subsets, parameter entities and conditional sections.
//!
//! A declaration can change how the text after it is read, so the grammar is given one at a time.
//! Files come from a [`Resolver`]; nothing here does I/O.

pub mod entities;
pub mod lexical;
mod scanner;
#[cfg(test)]
mod tests;
mod token;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    declaration,
    "/dtd/declaration.rs"
);

use std::convert::Infallible;
use std::path::PathBuf;

use lalrpop_util::ParseError;
use xqc_ir::diagnostic::{Diagnostic, Result, Source};
use xqc_ir::dtd::{AttributeDecl, AttributeDefault, AttributeKind, Dtd, Entity, EntityBody, ExternalId};

use entities::collapse_spaces;
use lexical::{comment, instruction, without_colon};
use scanner::{Place, Scanner};
use token::{Declaration, Definition, Identifiers, Token};

/// DTD text, decoded and without its text declaration.
pub struct File {
    pub source: Source,
    /// Where its relative system identifiers start.
    pub folder: PathBuf,
}

pub enum Fetched {
    Found(File),
    /// A warning that says why there is no file.
    Missing(Diagnostic),
}

pub trait Resolver {
    fn fetch(&mut self, id: &ExternalId) -> Result<Fetched>;
    fn warn(&mut self, warning: Diagnostic);
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Rules {
    /// Refuse colons in the names of entities, notations and processing instructions.
    pub strict: bool,
    /// Hold the DTD to the document's `standalone="yes"`.
    pub standalone: bool,
}

/// Gathers the declarations of several subsets. The first declaration of a name wins.
pub struct DtdReader<'a> {
    scanner: Scanner<'a>,
    dtd: Dtd,
    rules: Rules,
}

type Tokens<'a> = &'a mut dyn Iterator<Item = (usize, Token, usize)>;
type Parsed<T> = std::result::Result<T, ParseError<usize, Token, Infallible>>;

impl<'a> DtdReader<'a> {
    pub fn new(resolver: &'a mut dyn Resolver, rules: Rules) -> Self {
        DtdReader { scanner: Scanner::new(resolver), dtd: Dtd::default(), rules }
    }

    /// Reads a whole `<!DOCTYPE ...>`, and gives the identifier of its external subset, which it does not read.
    pub fn doctype(&mut self, file: File) -> Result<Option<ExternalId>> {
        self.scanner.start(file, true);
        self.scanner.expansion.standalone = self.rules.standalone;
        let place = self.scanner.place();
        let identifiers = self.parse(|tokens| declaration::DoctypeHeadParser::new().parse(tokens))?;
        if !self.scanner.rest().is_empty() {
            let is_closed = self.declarations()? && self.scanner.eat("]");
            self.scanner.skip_space(1, true)?;
            if !is_closed || self.scanner.rest() != ">" {
                return Err(self.scanner.fail("the internal subset must end with `]>`"));
            }
        }
        self.scanner.expansion.standalone = false;
        identifiers.map(|identifiers| external_id(identifiers, &place).map_err(|error| place.locate(error))).transpose()
    }

    pub fn external_subset(&mut self, file: File) -> Result<()> {
        self.scanner.start(file, false);
        self.declarations().map(drop)
    }

    /// Reads the external subset with this identifier, or gives the warning that it is missing.
    pub fn fetch_subset(&mut self, id: &ExternalId) -> Result<Option<Diagnostic>> {
        match self.scanner.resolver.fetch(id)? {
            Fetched::Found(file) => self.external_subset(file).map(|()| None),
            Fetched::Missing(warning) => {
                self.scanner.missing.push(id.system.clone());
                Ok(Some(warning))
            }
        }
    }

    pub fn finish(mut self) -> Dtd {
        self.dtd.missing = self.scanner.missing;
        self.dtd
    }

    /// Reads to the end of the subset. Says whether a `]` ended it.
    fn declarations(&mut self) -> Result<bool> {
        let mut open_sections = 0;
        loop {
            self.scanner.skip_space(1, false)?;
            let place = self.scanner.place();
            if self.scanner.rest().is_empty() {
                return match open_sections {
                    0 => Ok(false),
                    _ => Err(self.scanner.fail("a conditional section is not closed with `]]>`")),
                };
            } else if open_sections > 0 && self.scanner.eat("]]>") {
                open_sections -= 1;
            } else if self.scanner.in_internal_subset() && self.scanner.rest().starts_with(']') {
                return Ok(true);
            } else if self.scanner.rest().starts_with("<![") {
                open_sections += usize::from(self.conditional_section()?);
            } else {
                self.markup(&place).map_err(|error| place.locate(error))?;
            }
        }
    }

    fn markup(&mut self, place: &Place) -> Result<()> {
        let rest = self.scanner.rest();
        let length = if rest.starts_with("<!--") {
            comment(rest)?.ok_or_else(|| Diagnostic::error("this comment is never closed"))?.1
        } else if rest.starts_with("<?") {
            let unclosed = || Diagnostic::error("this processing instruction is never closed");
            let (target, _, length) = instruction(rest)?.ok_or_else(unclosed)?;
            self.check_name(target)?;
            length
        } else {
            let is_declared_externally = !self.scanner.in_internal_subset();
            let parsed = self.parse(|tokens| declaration::MarkupParser::new().parse(tokens))?;
            return self.declare(parsed, is_declared_externally, place);
        };
        self.scanner.advance(length);
        Ok(())
    }

    /// Steps into an included section, and says so, or steps over an ignored one.
    fn conditional_section(&mut self) -> Result<bool> {
        let scanner = &mut self.scanner;
        if scanner.in_internal_subset() {
            return Err(scanner.fail("a conditional section may not stand in the internal subset"));
        }
        let floor = scanner.depth();
        scanner.advance("<![".len());
        scanner.skip_space(floor, true)?;
        let is_included = scanner.eat("INCLUDE");
        let has_keyword = is_included || scanner.eat("IGNORE");
        scanner.skip_space(floor, true)?;
        if !has_keyword || !scanner.eat("[") {
            return Err(scanner.fail("a conditional section starts with `<![INCLUDE[` or `<![IGNORE[`"));
        }
        let mut depth = usize::from(!is_included);
        while depth > 0 {
            let rest = scanner.rest();
            let next =
                rest.find(['<', ']']).ok_or_else(|| scanner.fail("an ignored section is not closed with `]]>`"))?;
            scanner.advance(next);
            if scanner.eat("<![") {
                depth += 1;
            } else if scanner.eat("]]>") {
                depth -= 1;
            } else {
                scanner.advance(1);
            }
        }
        Ok(is_included)
    }

    fn parse<T>(&mut self, parser: fn(Tokens) -> Parsed<T>) -> Result<T> {
        let (tokens, places): (Vec<Token>, Vec<Place>) = self.scanner.declaration()?.into_iter().unzip();
        let mut numbered = tokens.into_iter().enumerate().map(|(index, token)| (index, token, index));
        parser(&mut numbered).map_err(|error| match error {
            ParseError::UnrecognizedToken { token: (index, token, _), expected } => {
                let message =
                    format!("expected {}, but found {}", Token::describe_expected(&expected), token.describe());
                places[index].locate(Diagnostic::error(message))
            }
            _ => self.scanner.fail("this declaration is incomplete"),
        })
    }

    fn declare(&mut self, declaration: Declaration, is_declared_externally: bool, place: &Place) -> Result<()> {
        match declaration {
            Declaration::Element(element) => self.dtd.declare_element(element),
            Declaration::Attributes(element, attributes) => {
                for mut attribute in attributes {
                    self.normalise_default(&mut attribute)?;
                    self.dtd.declare_attribute(&element, attribute);
                }
            }
            Declaration::Entity { name, is_parameter, definition } => {
                self.check_name(&name)?;
                let body = self.entity_body(definition, place)?;
                if is_parameter {
                    self.scanner.parameters.entry(name).or_insert(body);
                } else {
                    self.dtd.entities.entry(name).or_insert(Entity { body, is_declared_externally });
                }
            }
            Declaration::Notation { name, public } => {
                self.check_name(&name)?;
                public.as_deref().map(public_id).transpose()?;
            }
        }
        Ok(())
    }

    fn entity_body(&mut self, definition: Definition, place: &Place) -> Result<EntityBody> {
        Ok(match definition {
            Definition::Literal(literal) => {
                let mut text = String::new();
                self.scanner.entity_value(&literal, &mut text)?;
                EntityBody::Text(text)
            }
            Definition::External(identifiers) => EntityBody::External(external_id(identifiers, place)?),
            Definition::Unparsed(identifiers) => external_id(identifiers, place).map(|_| EntityBody::Unparsed)?,
        })
    }

    fn normalise_default(&mut self, attribute: &mut AttributeDecl) -> Result<()> {
        if let AttributeDefault::Fixed(value) | AttributeDefault::Value(value) = &mut attribute.default {
            let literal = std::mem::take(value);
            self.scanner.expansion.attribute_value(&self.dtd, &literal, value)?;
            if attribute.kind != AttributeKind::Cdata {
                collapse_spaces(value, 0);
            }
        }
        Ok(())
    }

    fn check_name(&self, name: &str) -> Result<()> {
        if self.rules.strict { without_colon(name) } else { Ok(()) }
    }
}

fn external_id(Identifiers { public, system }: Identifiers, place: &Place) -> Result<ExternalId> {
    Ok(ExternalId { public: public.as_deref().map(public_id).transpose()?, system, base: place.folder() })
}

/// The public identifier with its spaces normalised, as catalogs compare it.
fn public_id(literal: &str) -> Result<String> {
    let is_allowed =
        |character: char| character.is_ascii_alphanumeric() || " \n\r-'()+,./:=?;!*#@$_%".contains(character);
    match literal.chars().find(|&character| !is_allowed(character)) {
        Some(character) => Err(Diagnostic::error(format!("{character:?} may not stand in a public identifier"))),
        None => Ok(literal.split_whitespace().collect::<Vec<_>>().join(" ")),
    }
}
