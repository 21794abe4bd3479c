//! XML as a stream of events: the reader that makes them from text, and the serialiser that makes text of them.

mod feed;
mod reader;
mod serialize;

use std::sync::Arc;

use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dtd::Dtd;
use xqc_ir::name::QName;

pub use feed::{NodeRow, RowFeeder};
pub use reader::read_bytes;
pub(crate) use reader::read_file;
pub use serialize::Serializer;

/// The name of an element or attribute.
#[derive(Clone, Copy, Debug, Default)]
pub struct Name<'a> {
    /// As written, with its prefix.
    pub lexical: &'a str,
    pub uri: &'a str,
    /// A small number that stands for this name alone throughout one file, to spare the loader a look-up.
    pub(crate) key: usize,
}

impl<'a> Name<'a> {
    pub fn new(lexical: &'a str, uri: &'a str) -> Self {
        Name { lexical, uri, key: 0 }
    }

    pub fn qualified(self) -> QName {
        QName::from_lexical(self.lexical, self.uri)
    }

    pub fn prefix(self) -> &'a str {
        self.lexical.split_once(':').map_or("", |(prefix, _)| prefix)
    }

    pub fn local(self) -> &'a str {
        self.lexical.split_once(':').map_or(self.lexical, |(_, local)| local)
    }
}

/// Takes the events of documents, in order. By default it ignores them.
///
/// Namespace declarations and attributes follow the start of their element. One text node may come in pieces.
#[allow(unused_variables)]
pub trait Handler {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    /// The declarations in force, just before the root element.
    fn dtd(&mut self, dtd: &Arc<Dtd>) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        Ok(())
    }

    /// The empty prefix is the default namespace.
    fn namespace(&mut self, prefix: &str, uri: &str) -> Result<()> {
        Ok(())
    }

    fn attribute(&mut self, name: Name, value: &str, is_id: bool) -> Result<()> {
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        Ok(())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        Ok(())
    }

    fn instruction(&mut self, target: &str, data: &str) -> Result<()> {
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn warning(&mut self, warning: Diagnostic) {}
}

pub(crate) fn is_blank(text: &str) -> bool {
    xqc_grammar::dtd::lexical::space_length(text) == text.len()
}
