//! Turns node rows, in document order, into events.

use xqc_ir::diagnostic::Result;
use xqc_ir::name::NodeKind;

use super::{Handler, Name};

/// A node as the node table holds it. Its parent is the nearest earlier row whose `id..=last` holds its id.
#[derive(Clone, Copy, Debug)]
pub struct NodeRow<'a> {
    pub id: i64,
    pub last: i64,
    pub kind: NodeKind,
    /// For a processing instruction its target, and for a namespace declaration its prefix.
    pub name: Name<'a>,
    pub is_id: bool,
    /// The text just before the node.
    pub lead: Option<&'a str>,
    /// The node's string value; for an element, its only child.
    pub value: Option<&'a str>,
    /// The text that ends an element.
    pub tail: Option<&'a str>,
}

#[derive(Default)]
pub struct RowFeeder {
    open: Vec<Open>,
    /// The text that ends each open node, one after another.
    endings: String,
}

struct Open {
    last: i64,
    is_document: bool,
    ending: usize,
}

impl RowFeeder {
    pub fn row(&mut self, row: NodeRow, handler: &mut impl Handler) -> Result<()> {
        self.close_before(row.id, handler)?;
        if let Some(lead) = row.lead.filter(|lead| !lead.is_empty()) {
            handler.text(lead)?;
        }
        let value = row.value.unwrap_or_default();
        match row.kind {
            NodeKind::Document => handler.start_document()?,
            NodeKind::Element => handler.start_element(row.name)?,
            NodeKind::Attribute => return handler.attribute(row.name, value, row.is_id),
            NodeKind::Namespace => return handler.namespace(row.name.lexical, value),
            NodeKind::Text if value.is_empty() => return Ok(()),
            NodeKind::Text => return handler.text(value),
            NodeKind::Comment => return handler.comment(value),
            NodeKind::ProcessingInstruction => return handler.instruction(row.name.lexical, value),
        }
        self.open.push(Open {
            last: row.last,
            is_document: row.kind == NodeKind::Document,
            ending: self.endings.len(),
        });
        self.endings.extend([value, row.tail.unwrap_or_default()]);
        Ok(())
    }

    /// Ends the item. The feeder is then ready for the next.
    pub fn finish(&mut self, handler: &mut impl Handler) -> Result<()> {
        while let Some(open) = self.open.pop() {
            self.close(&open, handler)?;
        }
        Ok(())
    }

    fn close_before(&mut self, id: i64, handler: &mut impl Handler) -> Result<()> {
        while let Some(open) = self.open.pop_if(|open| open.last < id) {
            self.close(&open, handler)?;
        }
        Ok(())
    }

    fn close(&mut self, open: &Open, handler: &mut impl Handler) -> Result<()> {
        if open.ending < self.endings.len() {
            handler.text(&self.endings[open.ending..])?;
            self.endings.truncate(open.ending);
        }
        if open.is_document { handler.end_document() } else { handler.end_element() }
    }
}
