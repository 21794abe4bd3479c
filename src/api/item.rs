//! The items of an answer.

use std::ops::ControlFlow;

use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::name::NodeKind;
use xqc_store::xml::{Name, Serializer};

use crate::results::Sink;

/// A node or an atomic value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Item {
    kind: ItemKind,
    value: String,
}

/// The sort of an [`Item`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ItemKind {
    /// A document node.
    Document,
    /// An element.
    Element,
    /// An attribute.
    Attribute,
    /// A text node.
    Text,
    /// A comment.
    Comment,
    /// A processing instruction.
    ProcessingInstruction,
    /// An integer, a decimal or a double.
    Number,
    /// `true` or `false`.
    Boolean,
    /// An atomic value of any other type.
    String,
}

impl Item {
    /// Its sort.
    pub fn kind(&self) -> ItemKind {
        self.kind
    }

    /// For a document or an element, its XML with the namespace declarations that it needs; else its string value.
    pub fn value(&self) -> &str {
        &self.value
    }
}

/// Hands each item to a function, until that has had enough.
pub(super) struct Collector<F> {
    take: F,
    serializer: Serializer<Vec<u8>>,
    tree: ItemKind,
    pub stopped: bool,
}

impl<F: FnMut(Item) -> ControlFlow<()>> Collector<F> {
    pub fn new(take: F) -> Self {
        Collector { take, serializer: Serializer::new(Vec::new()), tree: ItemKind::Element, stopped: false }
    }

    fn give(&mut self, kind: ItemKind, value: String) -> Result<()> {
        self.stopped = (self.take)(Item { kind, value }).is_break();
        if self.stopped { Err(Diagnostic::error("the caller stopped the query")) } else { Ok(()) }
    }
}

impl<F: FnMut(Item) -> ControlFlow<()>> Sink for Collector<F> {
    type Events = Serializer<Vec<u8>>;

    fn start_tree(&mut self, kind: NodeKind) -> Result<()> {
        self.tree = if kind == NodeKind::Document { ItemKind::Document } else { ItemKind::Element };
        Ok(())
    }

    fn events(&mut self) -> &mut Self::Events {
        &mut self.serializer
    }

    fn end_tree(&mut self) -> Result<()> {
        let xml = String::from_utf8(std::mem::take(self.serializer.output()));
        self.give(self.tree, xml.map_err(|_| Diagnostic::error("the store holds text that is not UTF-8"))?)
    }

    fn leaf(&mut self, kind: NodeKind, _: Name, value: &str) -> Result<()> {
        let kind = match kind {
            NodeKind::Attribute => ItemKind::Attribute,
            NodeKind::Comment => ItemKind::Comment,
            NodeKind::ProcessingInstruction => ItemKind::ProcessingInstruction,
            _ => ItemKind::Text,
        };
        self.give(kind, value.to_owned())
    }

    fn atom(&mut self, json_type: &'static str, value: &str) -> Result<()> {
        let kind = match json_type {
            "number" => ItemKind::Number,
            "boolean" => ItemKind::Boolean,
            _ => ItemKind::String,
        };
        self.give(kind, value.to_owned())
    }
}
