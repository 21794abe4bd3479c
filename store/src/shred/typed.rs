//! The inline and element layouts: each node goes where the catalog's plan put its type.

use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::name::{NodeKind, QName};

use super::summary::{Label, Parent};
use super::{Output, Shredder};
use crate::engine::{Batch, Cell};
use crate::xml::{Handler, Name};

pub struct TypedShredder {
    output: Output,
    open: Vec<Open>,
    /// The row of each open element that has one, as a batch of one row. Those past `open_rows` are spare.
    rows: Vec<Batch>,
    open_rows: usize,
    /// The text since the last tag.
    text: String,
    /// How much of it has gone into rows.
    text_taken: usize,
    text_label: Label,
}

struct Open {
    node: Parent,
    has_elements: bool,
    /// Whether it has a child other than text.
    has_children: bool,
}

impl TypedShredder {
    fn innermost(&mut self) -> &mut Open {
        self.open.last_mut().expect("the reader opens a document first")
    }

    fn set(&mut self, column: usize, cell: Cell) {
        self.rows[self.open_rows - 1].set(column, cell);
    }

    /// Gives a row to the text that waits, if there is any.
    fn take_text(&mut self) -> Result<()> {
        if self.text_taken < self.text.len() {
            let parent = self.innermost().node;
            let (code, id) = (self.output.summary.child(parent, self.text_label)?, self.output.next_id());
            self.output.push_node(id, parent.id, code, [None, Some(&self.text[self.text_taken..]), None]);
            self.text_taken = self.text.len();
        }
        Ok(())
    }

    fn forget_text(&mut self) {
        self.text.clear();
        self.text_taken = 0;
    }

    fn leaf(&mut self, label: Label, value: &str) -> Result<()> {
        let parent = self.innermost().node;
        let code = self.output.summary.child(parent, label)?;
        self.output.summary.note_value(code, false, Some(value));
        if let Some(column) = self.output.slot(code).value {
            self.output.count_node();
            self.set(column, Cell::Text(value));
            return Ok(());
        }
        let id = self.output.next_id();
        self.output.push_node(id, parent.id, code, [None, Some(value), None]);
        self.output.send_if_full()
    }

    fn childless(&mut self, kind: NodeKind, name: &str, value: &str) -> Result<()> {
        self.take_text()?;
        self.innermost().has_children = true;
        let label = self.output.summary.label(kind, QName::local(name), false);
        self.leaf(label, value)
    }
}

impl Shredder for TypedShredder {
    fn new(mut output: Output) -> Self {
        let text_label = output.summary.label(NodeKind::Text, QName::default(), false);
        let (open, rows, text) = Default::default();
        TypedShredder { output, open, rows, open_rows: 0, text, text_taken: 0, text_label }
    }

    fn output(&mut self) -> &mut Output {
        &mut self.output
    }

    fn into_output(self) -> Output {
        self.output
    }
}

impl Handler for TypedShredder {
    fn start_document(&mut self) -> Result<()> {
        self.open.push(Open { node: self.output.start_document(), has_elements: false, has_children: false });
        Ok(())
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.take_text()?;
        self.forget_text();
        let parent = self.innermost();
        (parent.has_elements, parent.has_children) = (true, true);
        let parent = parent.node;
        let label = self.output.summary.keyed_label(NodeKind::Element, name, false);
        let code = self.output.summary.child(parent, label)?;
        let (node, slot) = (self.output.open(code), self.output.slot(code));
        self.output.last_id += slot.attribute_ids;
        if slot.is_inlined() {
            self.set(slot.id, Cell::Integer(node.id));
        } else {
            self.open_rows += 1;
            self.rows.resize_with(self.rows.len().max(self.open_rows), Batch::default);
            let row = &mut self.rows[self.open_rows - 1];
            row.reset(self.output.width(slot.table));
            row.push([node.id, parent.id].map(Cell::Integer));
        }
        self.open.push(Open { node, has_elements: false, has_children: false });
        Ok(())
    }

    fn namespace(&mut self, prefix: &str, uri: &str) -> Result<()> {
        let label = self.output.summary.label(NodeKind::Namespace, QName::local(prefix), false);
        self.leaf(label, uri)
    }

    fn attribute(&mut self, name: Name, value: &str, is_id: bool) -> Result<()> {
        let label = self.output.summary.keyed_label(NodeKind::Attribute, name, is_id);
        self.leaf(label, value)
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.text.push_str(text);
        Ok(())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.childless(NodeKind::Comment, "", text)
    }

    fn instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.childless(NodeKind::ProcessingInstruction, target, data)
    }

    fn end_element(&mut self) -> Result<()> {
        let &mut Open { node, has_elements, has_children } = self.innermost();
        let slot = self.output.slot(node.code);
        let text_id = slot.text_id.filter(|_| !has_children && !self.text.is_empty());
        match text_id {
            Some(column) => self.rows[self.open_rows - 1].set(column, Cell::Integer(self.output.next_id())),
            None => self.take_text()?,
        }
        let (row, value) = (&mut self.rows[self.open_rows - 1], slot.value.filter(|_| !has_elements));
        if let Some(column) = value {
            row.set(column, Cell::Text(&self.text));
        }
        row.set(slot.last, Cell::Integer(self.output.last_id));
        if !slot.is_inlined() {
            self.output.push(slot.table, row.row(0));
            self.open_rows -= 1;
        }
        self.output.summary.note_value(node.code, text_id.is_some(), value.map(|_| &*self.text));
        self.forget_text();
        self.open.pop();
        self.output.close(node)
    }

    fn end_document(&mut self) -> Result<()> {
        self.open.pop().map_or(Ok(()), |document| self.output.end_document(document.node))
    }

    fn warning(&mut self, warning: Diagnostic) {
        self.output.warn(warning);
    }
}
