//! Writes a grown tree as XML, with its texts and attribute values drawn evenly from 0 to 999.

use std::io::{self, Write};

use fastrand::Rng;
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dtd::{AttributeDecl, AttributeDefault, AttributeKind, ElementDecl, EntityBody};

use super::Tree;

struct Values<'a> {
    random: Rng,
    /// How many ids the document has, and how many are written.
    ids: usize,
    ids_written: usize,
    unparsed_entities: Vec<&'a str>,
}

impl Tree<'_> {
    fn attributes(&self) -> impl Iterator<Item = &AttributeDecl> {
        self.parts.iter().filter_map(|part| part.element).flat_map(|element| self.dtd.attributes(&element.name))
    }
}

/// Refuses a tree with a required reference and nothing to refer to.
pub(super) fn check_references(tree: &Tree) -> Result<()> {
    let mut values = Values::of(tree);
    let mut required = tree.attributes().filter(|attribute| attribute.default == AttributeDefault::Required);
    let Some(attribute) = required.find(|attribute| values.draw(&attribute.kind).is_none()) else { return Ok(()) };
    let message = format!("the required attribute `{}` has no {} to refer to", attribute.name, attribute.kind);
    Err(Diagnostic::error(message).with_help("try another `--seed`, or more `--elements`"))
}

pub(super) fn write(tree: &Tree, out: &mut impl Write) -> io::Result<()> {
    let mut values = Values::of(tree);
    let mut open: Vec<(Option<&ElementDecl>, &[u32])> = vec![(None, &[0])];
    while let Some((element, content)) = open.last_mut() {
        let Some(&next) = content.split_off_first() else {
            element.map_or(Ok(()), |element| write!(out, "</{}>", element.name))?;
            open.pop();
            continue;
        };
        let part = &tree.parts[next as usize];
        if let Some(element) = part.element {
            write!(out, "<{}", element.name)?;
            for attribute in tree.dtd.attributes(&element.name) {
                values.attribute(attribute).map_or(Ok(()), |value| write!(out, " {}={value}", attribute.name))?;
            }
            out.write_all(b">")?;
            if element.content.allows_text() {
                write!(out, "{}", values.number())?;
            }
        }
        open.push((part.element, &part.content));
    }
    writeln!(out)
}

impl<'a> Values<'a> {
    fn of(tree: &'a Tree) -> Self {
        let ids = tree.attributes().filter(|attribute| attribute.kind == AttributeKind::Id).count();
        let unparsed = tree.dtd.entities.iter().filter(|(_, entity)| entity.body == EntityBody::Unparsed);
        let mut unparsed_entities: Vec<&str> = unparsed.map(|(name, _)| name.as_str()).collect();
        unparsed_entities.sort_unstable();
        Values { random: Rng::with_seed(tree.seed), ids, ids_written: 0, unparsed_entities }
    }

    fn number(&mut self) -> u32 {
        self.random.u32(..1000)
    }

    /// The value in quotes. Half of the optional attributes are left out.
    fn attribute(&mut self, attribute: &AttributeDecl) -> Option<String> {
        let is_declaration = attribute.name == "xmlns" || attribute.name.starts_with("xmlns:");
        let is_needed = attribute.default == AttributeDefault::Required || attribute.kind == AttributeKind::Id;
        let value = match (&attribute.default, attribute.default_value()) {
            (AttributeDefault::Fixed(value), _) => value.clone(),
            (_, Some(uri)) if is_declaration => uri.to_owned(),
            _ if is_needed || (!is_declaration && self.random.bool()) => self.draw(&attribute.kind)?,
            _ => return None,
        };
        Some(AttributeDefault::Value(value).to_string())
    }

    fn draw(&mut self, kind: &AttributeKind) -> Option<String> {
        use AttributeKind::*;
        match kind {
            Cdata | NameToken | NameTokens => Some(self.number().to_string()),
            Id => {
                self.ids_written += 1;
                Some(format!("id{}", self.ids_written))
            }
            IdRef | IdRefs => (self.ids > 0).then(|| format!("id{}", self.random.usize(1..=self.ids))),
            Entity | Entities => self.random.choice(&self.unparsed_entities).map(|name| name.to_string()),
            Notation(names) | Enumeration(names) => self.random.choice(names).cloned(),
        }
    }
}
