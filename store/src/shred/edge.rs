//! The edge layout: a row of the node table for every node but text, which rides on a neighbour's row.

use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::name::{NodeKind, QName};

use super::summary::{Label, Parent};
use super::{Output, Shredder};
use crate::xml::{Handler, Name};

pub struct EdgeShredder {
    output: Output,
    open: Vec<Open>,
    /// The lead of each open element, and then the text that no row has taken yet.
    text: String,
}

struct Open {
    node: Parent,
    /// Where its lead ends in the text.
    lead_end: usize,
    /// Whether it has a child other than text.
    has_children: bool,
}

impl EdgeShredder {
    #[inline]
    fn innermost(&mut self) -> &mut Open {
        self.open.last_mut().expect("the reader opens a document first")
    }

    /// Gives the type of a new child. The text before it, if there is any, becomes its lead.
    #[inline]
    fn child(&mut self, label: Label) -> Result<usize> {
        let parent = self.innermost();
        parent.has_children = true;
        let (parent, has_lead) = (parent.node, parent.lead_end < self.text.len());
        let code = self.output.summary.child(parent, label)?;
        if has_lead {
            self.output.next_id();
            self.output.summary.catalog.types[code].some_lead = true;
        }
        Ok(code)
    }

    fn childless(&mut self, kind: NodeKind, name: &str, value: &str) -> Result<()> {
        let label = self.output.summary.label(kind, QName::local(name), false);
        let code = self.child(label)?;
        let (id, &mut Open { node: parent, lead_end, .. }) = (self.output.next_id(), self.innermost());
        self.output.push_node(id, parent.id, code, [unless_empty(&self.text[lead_end..]), Some(value), None]);
        self.text.truncate(lead_end);
        self.output.send_if_full()
    }

    #[inline]
    fn in_tag(&mut self, label: Label, value: &str) -> Result<()> {
        let element = self.innermost().node;
        let (code, id) = (self.output.summary.child(element, label)?, self.output.next_id());
        self.output.summary.note_value(code, false, Some(value));
        self.output.push_node(id, element.id, code, [None, Some(value), None]);
        Ok(())
    }
}

impl Shredder for EdgeShredder {
    fn new(output: Output) -> Self {
        EdgeShredder { output, open: Vec::new(), text: String::new() }
    }

    fn output(&mut self) -> &mut Output {
        &mut self.output
    }

    fn into_output(self) -> Output {
        self.output
    }
}

impl Handler for EdgeShredder {
    fn start_document(&mut self) -> Result<()> {
        self.open.push(Open { node: self.output.start_document(), lead_end: 0, has_children: false });
        Ok(())
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        let label = self.output.summary.keyed_label(NodeKind::Element, name, false);
        let code = self.child(label)?;
        self.open.push(Open { node: self.output.open(code), lead_end: self.text.len(), has_children: false });
        Ok(())
    }

    fn namespace(&mut self, prefix: &str, uri: &str) -> Result<()> {
        let label = self.output.summary.label(NodeKind::Namespace, QName::local(prefix), false);
        self.in_tag(label, uri)
    }

    fn attribute(&mut self, name: Name, value: &str, is_id: bool) -> Result<()> {
        let label = self.output.summary.keyed_label(NodeKind::Attribute, name, is_id);
        self.in_tag(label, value)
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
        let Some(Open { node, lead_end, has_children }) = self.open.pop() else { return Ok(()) };
        let &mut Open { node: parent, lead_end: lead_start, .. } = self.innermost();
        let (lead, ending) = (unless_empty(&self.text[lead_start..lead_end]), &self.text[lead_end..]);
        if !ending.is_empty() {
            self.output.next_id();
        }
        let (value, tail) = if has_children { (None, unless_empty(ending)) } else { (Some(ending), None) };
        self.output.summary.note_value(node.code, !has_children && !ending.is_empty(), value);
        self.output.summary.catalog.types[node.code].some_tail |= tail.is_some();
        self.output.push_node(node.id, parent.id, node.code, [lead, value, tail]);
        self.text.truncate(lead_start);
        self.output.close(node)
    }

    fn end_document(&mut self) -> Result<()> {
        self.open.pop().map_or(Ok(()), |document| self.output.end_document(document.node))
    }

    fn warning(&mut self, warning: Diagnostic) {
        self.output.warn(warning);
    }
}

fn unless_empty(text: &str) -> Option<&str> {
    Some(text).filter(|text| !text.is_empty())
}
