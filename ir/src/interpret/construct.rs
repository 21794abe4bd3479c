//! Constructors.

use super::functions::string;
use super::{Interpreter, Item, Items, Outcome};
use crate::expr::{Constructor, NodeName};
use crate::name::{NodeKind, QName, XML_NAMESPACE};
use crate::path::Axis;
use crate::scalar::{Fault, is_ncname, is_space, normalize_space};

/// The name, and the operands after it.
fn named<'a>(name: &NodeName, kind: NodeKind, operands: &'a [Items]) -> Outcome<(QName, &'a [Items])> {
    let known = match name {
        NodeName::Fixed(name) => return Ok((name.clone(), operands)),
        NodeName::Computed(_, known) => known,
    };
    let lexical = string(&operands[0])?.trim_matches(is_space);
    let name = QName::from_lexical(lexical, "");
    let uri = known.iter().find(|(prefix, _)| *prefix == name.prefix).map(|(_, uri)| uri.clone());
    match uri.or_else(|| name.prefix.is_empty().then(String::new)) {
        Some(uri) if is_ncname(&name.local) && !lexical.starts_with(':') => Ok((QName { uri, ..name }, &operands[1..])),
        _ if kind == NodeKind::ProcessingInstruction => Err(Fault::new("XQDY0041", "not a target")),
        _ => Err(Fault::new("XQDY0074", "not a name with a bound prefix")),
    }
}

impl Interpreter<'_> {
    pub(super) fn construct(&mut self, constructor: &Constructor, operands: &[Items]) -> Outcome<Items> {
        let (kind, name) = match constructor {
            Constructor::Document(_) => (NodeKind::Document, None),
            Constructor::Element { name, .. } => (NodeKind::Element, Some(name)),
            Constructor::Attribute(name, _) => (NodeKind::Attribute, Some(name)),
            Constructor::Text(_) if operands[0].is_empty() => return Ok(Vec::new()),
            Constructor::Text(_) => (NodeKind::Text, None),
            Constructor::Comment(_) => (NodeKind::Comment, None),
            Constructor::ProcessingInstruction(name, _) => (NodeKind::ProcessingInstruction, Some(name)),
        };
        let (name, content) = name.map_or(Ok((QName::default(), operands)), |name| named(name, kind, operands))?;
        if matches!(kind, NodeKind::Document | NodeKind::Element) {
            let id = self.forest.open(kind, name);
            content.iter().for_each(|part| self.fill(part));
            self.forest.close();
            return self.check_attributes(id).map(|()| vec![Item::Node(id)]);
        }
        let value = string(&content[0])?;
        let refuse = |code, message| Err(Fault::new(code, message));
        let value = match kind {
            NodeKind::Attribute if name.to_string() == "xmlns" => return refuse("XQDY0044", "`xmlns` is reserved"),
            NodeKind::Attribute if name.uri == XML_NAMESPACE && name.local == "id" => &normalize_space(value),
            NodeKind::Comment if value.contains("--") || value.ends_with('-') => return refuse("XQDY0072", "`--`"),
            NodeKind::ProcessingInstruction if value.contains("?>") => return refuse("XQDY0026", "`?>`"),
            NodeKind::ProcessingInstruction if name.local.eq_ignore_ascii_case("xml") => {
                return refuse("XQDY0064", "`xml` is reserved");
            }
            NodeKind::ProcessingInstruction => value.trim_start_matches(is_space),
            _ => value,
        };
        Ok(vec![Item::Node(self.forest.leaf(kind, name, value))])
    }

    /// Adds one enclosed expression to the open node.
    fn fill(&mut self, part: &[Item]) {
        let mut after_atom = false;
        for item in part {
            match item {
                Item::Node(node) => self.forest.copy(*node),
                Item::Atom(atom) => self.forest.text(&format!("{}{atom}", if after_atom { " " } else { "" })),
            }
            after_atom = matches!(item, Item::Atom(_));
        }
    }

    fn check_attributes(&self, id: usize) -> Outcome<()> {
        let forest = &*self.forest;
        let leading = forest.along(Axis::Attribute, id);
        let is_own = |&inner: &usize| forest[inner].parent == Some(id) && forest[inner].kind == NodeKind::Attribute;
        let own = (id..=forest[id].last).filter(is_own).count();
        let names: std::collections::BTreeSet<_> =
            leading.iter().map(|&attribute| (&forest[attribute].name.uri, &forest[attribute].name.local)).collect();
        if own > 0 && forest[id].kind == NodeKind::Document {
            Err(Fault::new("XPTY0004", "a document cannot have attributes"))
        } else if own > leading.len() {
            Err(Fault::new("XQTY0024", "an attribute follows other content"))
        } else if names.len() < own {
            Err(Fault::new("XQDY0025", "two attributes have one name"))
        } else {
            Ok(())
        }
    }
}
