//! Documents in the interpreter's memory, and answers in a form that can be compared.

use xqc_ir::diagnostic::Result;
use xqc_ir::interpret::{Forest, Item};
use xqc_ir::name::{NodeKind, QName};
use xqc_ir::scalar::{Atom, parse_double};
use xqc_store::ReadOptions;
use xqc_store::xml::{Handler, Name, read_bytes};

struct Planter<'a>(&'a mut Forest, &'a str);

impl Handler for Planter<'_> {
    fn start_document(&mut self) -> Result<()> {
        self.0.open_document(self.1);
        Ok(())
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.0.open(NodeKind::Element, QName::from_lexical(name.lexical, name.uri));
        Ok(())
    }

    fn attribute(&mut self, name: Name, value: &str, is_id: bool) -> Result<()> {
        let attribute = self.0.leaf(NodeKind::Attribute, QName::from_lexical(name.lexical, name.uri), value);
        if is_id {
            self.0.mark_id(attribute);
        }
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.0.text(text);
        Ok(())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.0.leaf(NodeKind::Comment, QName::default(), text);
        Ok(())
    }

    fn instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.0.leaf(NodeKind::ProcessingInstruction, QName::local(target), data);
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        self.0.close();
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        self.end_element()
    }
}

pub fn plant(forest: &mut Forest, name: &str, xml: &str) {
    let read = read_bytes(name, xml.into(), &ReadOptions::default(), &mut Planter(forest, name));
    read.unwrap_or_else(|error| panic!("{error} in {xml}"));
}

/// An item of the interpreter, as [`describe`] gives an item of xqc.
pub fn describe_item(forest: &Forest, item: &Item) -> String {
    match item {
        Item::Node(node) => match forest[*node].kind {
            kind @ (NodeKind::Document | NodeKind::Element) => {
                format!("{} {}", kind.word(), forest.canonical(*node, true))
            }
            kind => describe(kind.word(), &forest.string_value(*node)),
        },
        Item::Atom(Atom::Boolean(value)) => describe("boolean", &value.to_string()),
        Item::Atom(atom) => {
            describe(if atom.atomic_type().is_numeric() { "number" } else { "string" }, &atom.to_string())
        }
    }
}

/// An item as `--format jsonl` gives it. Sums may be taken in any order, so numbers keep twelve digits.
pub fn describe(kind: &str, value: &str) -> String {
    match kind {
        "document" | "element" => {
            let mut forest = Forest::default();
            plant(&mut forest, "item", &format!("<item>{value}</item>"));
            let inside = if kind == "element" {
                forest.canonical(2, true)
            } else {
                forest.canonical(1, true).replacen("item", "", 1)
            };
            format!("{kind} {inside}")
        }
        "number" => format!("number {:.11e}", parse_double(&value.replace("Infinity", "INF")).expect("a number") + 0.0),
        _ => format!("{kind} {value:?}"),
    }
}
