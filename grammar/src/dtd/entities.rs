//! Expands references within bounds, and normalises attribute values.

use xqc_ir::diagnostic::{Diagnostic, Result, Span};
use xqc_ir::dtd::{Dtd, EntityBody};

use super::lexical::{Reference, fault, predefined, reference, shifted};

const MAX_DEPTH: usize = 40;
const MAX_RATIO: usize = 100;
/// Expansion up to this size is allowed, however small the input.
const FREE_BYTES: usize = 8 << 20;
/// Even an empty entity takes time.
const BYTES_PER_REFERENCE: usize = 16;

/// The rules for references in one input, and how much has been expanded so far.
#[derive(Debug, Default)]
pub struct Expansion {
    /// Whether the document may use only the entities of its internal subset.
    pub standalone: bool,
    /// Whether a reference to a forbidden character becomes U+FFFD.
    pub repair: bool,
    /// How many references were so replaced.
    pub repaired: u64,
    /// The bytes read of the document and of other files, against which expansion is measured.
    pub document_bytes: usize,
    pub external_bytes: usize,
    expanded_bytes: usize,
    /// The names of the entities being expanded, each followed by `;`.
    open: String,
    depth: usize,
}

impl Expansion {
    /// Counts text that the input does not spell out.
    pub fn charge(&mut self, bytes: usize) -> Result<()> {
        self.expanded_bytes += bytes + BYTES_PER_REFERENCE;
        if self.expanded_bytes <= FREE_BYTES.max((self.document_bytes + self.external_bytes).saturating_mul(MAX_RATIO))
        {
            return Ok(());
        }
        Err(Diagnostic::error(format!("entity expansion passes the limit of {MAX_RATIO} times the size of the input")))
    }

    /// Notes that an entity of this many bytes is being expanded, until [`Expansion::leave`].
    pub fn enter(&mut self, entity: &str, bytes: usize) -> Result<()> {
        if self.open.split_terminator(';').any(|open| open == entity) {
            return Err(Diagnostic::error(format!("the entity `{entity}` refers to itself")));
        }
        if self.depth == MAX_DEPTH {
            return Err(Diagnostic::error(format!("entities nest deeper than the limit of {MAX_DEPTH}")));
        }
        self.depth += 1;
        self.open.extend([entity, ";"]);
        self.charge(bytes)
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
        self.open.pop();
        self.open.truncate(self.open.rfind(';').map_or(0, |end| end + 1));
    }

    /// The reference with which the text starts, and its length. A built-in entity comes back as its character.
    pub fn reference<'a>(&mut self, text: &'a str) -> Result<(Reference<'a>, usize)> {
        match reference(text) {
            Ok((Reference::Entity(name), length)) => {
                Ok((predefined(name).map_or(Reference::Entity(name), Reference::Character), length))
            }
            Err(failure) if self.repair && text.starts_with("&#") => {
                let length = failure.label.as_ref().map(|label| label.0.end).filter(|&end| end > 1).ok_or(failure)?;
                self.repaired += 1;
                Ok((Reference::Character(char::REPLACEMENT_CHARACTER), length))
            }
            other => other,
        }
    }

    pub fn entity<'a>(&self, dtd: &'a Dtd, name: &str) -> Result<&'a EntityBody> {
        match dtd.entities.get(name) {
            Some(entity) if self.standalone && entity.is_declared_externally => Err(Diagnostic::error(format!(
                "the document says it is standalone, but its entity `{name}` is declared in an external DTD"
            ))),
            Some(entity) => Ok(&entity.body),
            None if dtd.missing.is_empty() => Err(Diagnostic::error(format!("the entity `{name}` is not declared"))
                .with_help("declare it in the DOCTYPE, or give the DTD that does with `--dtd`")),
            None => Err(Diagnostic::error(format!(
                "the entity `{name}` is not declared, and `{}`, which may declare it, was not read",
                dtd.missing.join("`, `")
            ))
            .with_help("put that file beside the document, or name it with `--dtd` or `--catalog`")),
        }
    }

    /// Appends an attribute's value, with its references expanded and each blank turned to a space.
    pub fn attribute_value(&mut self, dtd: &Dtd, literal: &str, value: &mut String) -> Result<()> {
        let mut position = 0;
        while let Some(plain) = literal[position..].bytes().position(|byte| byte < b' ' || byte == b'&' || byte == b'<')
        {
            value.push_str(&literal[position..position + plain]);
            position += plain;
            position += match literal.as_bytes()[position] {
                b'<' => {
                    return Err(fault(position, "`<` may not stand in an attribute value")
                        .with_help("write `&lt;`, or close the value with its quote"));
                }
                b'&' => {
                    self.in_attribute(dtd, &literal[position..], value).map_err(|error| shifted(error, position))?
                }
                _ => {
                    value.push(' ');
                    1
                }
            };
        }
        value.push_str(&literal[position..]);
        Ok(())
    }

    fn in_attribute(&mut self, dtd: &Dtd, text: &str, value: &mut String) -> Result<usize> {
        let (reference, length) = self.reference(text)?;
        match reference {
            Reference::Character(character) => value.push(character),
            Reference::Entity(name) => {
                self.entity_in_attribute(dtd, name, value).map_err(|error| error.at(Span::new(0, length)))?;
            }
        }
        Ok(length)
    }

    fn entity_in_attribute(&mut self, dtd: &Dtd, name: &str, value: &mut String) -> Result<()> {
        let EntityBody::Text(text) = self.entity(dtd, name)? else {
            return Err(Diagnostic::error(format!("an attribute value may not use the external entity `{name}`")));
        };
        self.enter(name, text.len())?;
        self.attribute_value(dtd, text, value)?;
        self.leave();
        Ok(())
    }
}

/// Trims the value that starts at `start` and leaves single spaces in it, as for every type but `CDATA`.
pub fn collapse_spaces(value: &mut String, start: usize) {
    let written = &value[start..];
    if written.as_bytes().contains(&b' ') {
        let collapsed = written.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" ");
        value.replace_range(start.., &collapsed);
    }
}
