//! Start tags and end tags.

use std::ops::Range;

use xqc_grammar::dtd::entities::collapse_spaces;
use xqc_grammar::dtd::lexical::{fault, name_token, shifted, space_length};
use xqc_ir::diagnostic::{Diagnostic, Result, Span};

use super::content::{OpenElement, Parser};
use super::names::{Declared, Lexical};
use crate::xml::Handler;

const MAX_DEPTH: usize = 4096;

/// The attributes of the tag being read. Its memory serves every tag.
#[derive(Default)]
pub struct Tag {
    number: u64,
    attributes: Vec<Attribute>,
    values: String,
}

struct Attribute {
    name: Lexical,
    value: Range<usize>,
    is_id: bool,
    /// Where its name stands in the tag.
    offset: usize,
}

/// Each parser gives the length of what it read, or `None` if the text ends too soon to tell.
impl<H: Handler> Parser<'_, H> {
    pub fn start_tag(&mut self, text: &str) -> Result<Option<usize>> {
        let Some((element, mut position)) = self.name_at(text, 1)? else { return Ok(None) };
        let declared = self.names.declared(element, &self.dtd)?;
        self.tag.number += 1;
        self.tag.attributes.clear();
        self.tag.values.clear();
        let is_empty = loop {
            let space = space_length(&text[position..]);
            position += space;
            match text.as_bytes()[position..] {
                [b'>', ..] => break false,
                [b'/', b'>', ..] => break true,
                [] | [b'/'] => return Ok(None),
                _ if space == 0 => return Err(fault(position, "expected `>`, `/>`, or a space and an attribute")),
                _ => {}
            }
            let Some(end) = self.attribute(text, position, &declared)? else { return Ok(None) };
            position = end;
        };
        self.add_defaults(&declared)?;
        self.open_element(element)?;
        if is_empty {
            self.close_element()?;
        }
        Ok(Some(position + 1 + usize::from(is_empty)))
    }

    /// The name at this offset, and where it ends.
    #[inline]
    fn name_at(&mut self, text: &str, start: usize) -> Result<Option<(Lexical, usize)>> {
        let name = name_token(&text[start..]);
        let end = start + name.len();
        if end == text.len() {
            return Ok(None);
        }
        if name.is_empty() && start == 1 {
            return Err(fault(0, "this `<` does not start a tag").with_help("write `&lt;` for the character itself"));
        }
        if name.is_empty() {
            return Err(fault(start, "expected an attribute, `>` or `/>`"));
        }
        Ok(Some((self.names.intern(name).map_err(|error| error.at(Span::new(start, end)))?, end)))
    }

    fn attribute(&mut self, text: &str, offset: usize, declared: &[Declared]) -> Result<Option<usize>> {
        let Some((name, end)) = self.name_at(text, offset)? else { return Ok(None) };
        let bytes = text.as_bytes();
        let equals = end + space_length(&text[end..]);
        let quote = match bytes.get(equals) {
            Some(b'=') => equals + 1 + space_length(&text[equals + 1..]),
            Some(_) => {
                return Err(fault(equals, format!("the attribute `{}` needs `=` and a value", &text[offset..end])));
            }
            None => return Ok(None),
        };
        let length = match bytes.get(quote) {
            Some(&mark @ (b'"' | b'\'')) => memchr::memchr2(mark, b'<', &bytes[quote + 1..]),
            Some(_) => return Err(fault(quote, "an attribute value must stand in quotes")),
            None => None,
        };
        let Some(length) = length else { return Ok(None) };
        // A `<` is taken in, to be refused with the value's other faults.
        let literal = &text[quote + 1..quote + 1 + length + usize::from(bytes[quote + 1 + length] == b'<')];
        if std::mem::replace(&mut self.names.entry(name).last_tag, self.tag.number) == self.tag.number {
            return Err(twice(&text[offset..end]).at(Span::new(offset, end)));
        }
        let values = &mut self.tag.values;
        let start = values.len();
        self.expansion.attribute_value(&self.dtd, literal, values).map_err(|error| shifted(error, quote + 1))?;
        let declaration = declared.iter().find(|declared| declared.name == name);
        if declaration.is_some_and(|declared| !declared.is_cdata) {
            collapse_spaces(values, start);
        }
        let is_id = declaration.is_some_and(|declared| declared.is_id) || &text[offset..end] == "xml:id";
        self.tag.attributes.push(Attribute { name, value: start..values.len(), is_id, offset });
        Ok(Some(quote + length + 2))
    }

    fn add_defaults(&mut self, declared: &[Declared]) -> Result<()> {
        for &Declared { name, is_id, ref default, .. } in declared {
            if let Some(default) = default.as_ref().filter(|_| self.names.entry(name).last_tag != self.tag.number) {
                self.expansion.charge(default.len())?;
                let start = self.tag.values.len();
                self.tag.values.push_str(default);
                self.tag.attributes.push(Attribute { name, value: start..self.tag.values.len(), is_id, offset: 1 });
            }
        }
        Ok(())
    }

    fn open_element(&mut self, element: Lexical) -> Result<()> {
        if self.open.len() == MAX_DEPTH {
            return Err(Diagnostic::error(format!("elements nest deeper than the limit of {MAX_DEPTH}")));
        }
        let (names, Tag { attributes, values, .. }) = (&mut self.names, &self.tag);
        let at = |attribute: &Attribute, error: Diagnostic| error.at(Span::new(attribute.offset, attribute.offset + 1));
        let scope = names.scope();
        self.open.push(OpenElement { name: element, scope });
        let mut prefixed = 0;
        for attribute in attributes {
            match names.entry(attribute.name).declares {
                Some(prefix) => {
                    names.bind(prefix, &values[attribute.value.clone()]).map_err(|error| at(attribute, error))?
                }
                None => prefixed += usize::from(names.has_prefix(attribute.name)),
            }
        }
        self.handler.start_element(names.resolve(element, false)?)?;
        if names.scope() > scope {
            for attribute in attributes {
                if let Some(prefix) = names.entry(attribute.name).declares {
                    self.handler.namespace(names.prefix_text(prefix), &values[attribute.value.clone()])?;
                }
            }
        }
        if prefixed > 1 {
            self.expanded_names.clear();
        }
        for attribute in attributes {
            if names.entry(attribute.name).declares.is_none() {
                // Two prefixes may stand for one namespace.
                if prefixed > 1 && names.expanded(attribute.name).is_some_and(|name| !self.expanded_names.insert(name))
                {
                    return Err(at(attribute, twice(names.text(attribute.name))));
                }
                let name = names.resolve(attribute.name, true).map_err(|error| at(attribute, error))?;
                let value = &values[attribute.value.clone()];
                self.handler.attribute(name, value, attribute.is_id).map_err(|error| at(attribute, error))?;
            }
        }
        Ok(())
    }

    pub fn end_tag(&mut self, text: &str, floor: usize) -> Result<Option<usize>> {
        let expected = self.open[floor..].last().map(|open| self.names.text(open.name));
        let name = match expected {
            Some(name) if text[2..].strip_prefix(name).is_some_and(|rest| rest.starts_with('>')) => name,
            _ => name_token(&text[2..]),
        };
        let end = 2 + name.len() + space_length(&text[2 + name.len()..]);
        let Some(&closer) = text.as_bytes().get(end) else { return Ok(None) };
        if expected != Some(name) {
            let message = match expected {
                Some(expected) => format!("expected `</{expected}>`, but found `</{name}>`"),
                None => format!("`</{name}>` has no start tag"),
            };
            return Err(Diagnostic::error(message).at(Span::new(0, end)));
        }
        if closer != b'>' {
            return Err(fault(end, "expected `>`"));
        }
        self.close_element().map(|()| Some(end + 1))
    }

    #[inline]
    fn close_element(&mut self) -> Result<()> {
        if let Some(closed) = self.open.pop() {
            self.names.leave(closed.scope);
        }
        self.handler.end_element()
    }
}

fn twice(attribute: &str) -> Diagnostic {
    Diagnostic::error(format!("the attribute `{attribute}` is given twice"))
}
