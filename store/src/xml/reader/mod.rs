//! A streaming reader that checks well-formedness and namespaces, expands entities and applies defaults.
//!
//! This file reads what stands around the root element, and moves the window over the file.

mod content;
mod doctype;
mod names;
mod tag;

use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use xqc_grammar::dtd::lexical::{name_token, space_length};
use xqc_ir::diagnostic::{Diagnostic, Result, Source};

use super::Handler;
use crate::input::{
    Declaration, Decoder, Finder, InputFile, Library, ReadOptions, Window, cannot_read, starts_with_declaration,
};
use content::Parser;

const DOCTYPE: &str = "<!DOCTYPE";
const BYTE_ORDER_MARK: char = '\u{FEFF}';
/// How far a DOCTYPE is followed in search of a closing quote, before its quotes are taken to be broken.
const MAX_DOCTYPE_BYTES: usize = 64 << 20;

/// Reads the documents of one file. `progress` counts the bytes read from it.
pub fn read_file(
    file: &InputFile,
    library: &Library,
    progress: &Arc<AtomicU64>,
    handler: &mut impl Handler,
) -> Result<()> {
    read(&file.name, file.open(progress)?, Finder::new(library, file.folder()), handler)
}

/// Reads the documents in these bytes, as if they came from a pipe.
pub fn read_bytes(name: &str, bytes: Vec<u8>, options: &ReadOptions, handler: &mut impl Handler) -> Result<()> {
    let library = Library::new(options.clone());
    read(name, Box::new(std::io::Cursor::new(bytes)), Finder::new(&library, None), handler)
}

fn read<'a>(name: &str, bytes: Box<dyn Read>, finder: Finder<'a>, handler: &'a mut impl Handler) -> Result<()> {
    let decoder =
        Decoder::xml(bytes, finder.library.options.repair).map_err(|error| cannot_read(Path::new(name), &error))?;
    let mut reader =
        Reader { window: Window::new(name, decoder), parser: Parser::new(finder, handler), root: String::new() };
    let outcome = reader.documents();
    if outcome.is_ok() {
        reader.parser.finder.note_repairs(name, reader.window.decoder.repaired() + reader.parser.expansion.repaired);
    }
    reader.pass_on_warnings();
    outcome
}

struct Reader<'a, H> {
    window: Window,
    parser: Parser<'a, H>,
    /// The name of the last root element.
    root: String,
}

impl<'a, H: Handler> Reader<'a, H> {
    fn documents(&mut self) -> Result<()> {
        if self.skip_space()? && starts_with_declaration(self.window.rest()) {
            self.parser.finder.slip(self.window.fail(0, "blank space stands before the XML declaration"))?;
        }
        let mut has_warned = false;
        loop {
            self.document()?;
            let rest = self.window.rest();
            let Some(next) = rest.strip_prefix(BYTE_ORDER_MARK).or(Some(rest)).filter(|next| !next.is_empty()) else {
                return Ok(());
            };
            let is_marked = starts_with_declaration(next) || next.starts_with(DOCTYPE);
            let repeats_root = next.strip_prefix('<').is_some_and(|tag| name_token(tag) == self.root);
            if self.parser.finder.library.options.strict || !(is_marked || repeats_root) {
                return Err(self
                    .window
                    .fail(0, "only comments and processing instructions may follow the root element"));
            }
            if !is_marked && !std::mem::replace(&mut has_warned, true) {
                let message = format!("there is more than one root element `{}`; each becomes a document", self.root);
                self.parser.finder.slip(self.window.fail(0, message))?;
            }
            self.window.advance(rest.len() - next.len());
        }
    }

    fn document(&mut self) -> Result<()> {
        self.parser.handler.start_document()?;
        self.parser.expansion.standalone = self.declaration()? && self.parser.finder.library.options.strict;
        self.miscellany()?;
        let doctype = self.doctype()?;
        let dtd = self.parser.finder.dtd(doctype, self.parser.expansion.standalone)?;
        if !Arc::ptr_eq(&dtd, &self.parser.dtd) {
            self.parser.names.forget_dtd();
            self.parser.dtd = dtd;
        }
        self.miscellany()?;
        self.pass_on_warnings();
        self.parser.handler.dtd(&self.parser.dtd)?;
        self.root_element()?;
        self.miscellany()?;
        self.parser.handler.end_document()
    }

    fn pass_on_warnings(&mut self) {
        self.parser.finder.warnings.drain(..).for_each(|warning| self.parser.handler.warning(warning));
    }

    /// Reads the XML declaration, if there is one, and says whether it calls the document standalone.
    fn declaration(&mut self) -> Result<bool> {
        if !starts_with_declaration(self.window.rest()) {
            return Ok(false);
        }
        let declaration = Declaration::of_document(self.window.rest()).map_err(|error| self.window.locate(error))?;
        self.parser.finder.check_encoding(&self.window, &declaration)?;
        let standalone = declaration.standalone == Some("yes");
        self.window.advance(declaration.length);
        Ok(standalone)
    }

    /// Skips blank space, and says whether there was any. The window then holds the next `>`, if one is left.
    fn skip_space(&mut self) -> Result<bool> {
        let mut skipped = false;
        loop {
            let space = space_length(self.window.rest());
            self.window.advance(space);
            skipped |= space > 0;
            let rest = self.window.rest();
            let is_markup = rest.is_empty() || rest.starts_with(['<', BYTE_ORDER_MARK]);
            if !is_markup || rest.contains('>') || !self.window.extend()? {
                return Ok(skipped);
            }
        }
    }

    /// Reads comments and processing instructions.
    fn miscellany(&mut self) -> Result<()> {
        loop {
            self.skip_space()?;
            let rest = self.window.rest();
            if !(rest.starts_with("<!--") || rest.starts_with("<?")) || starts_with_declaration(rest) {
                return Ok(());
            }
            self.whole_token(Parser::comment_or_instruction)?;
        }
    }

    fn doctype(&mut self) -> Result<Option<Source>> {
        if !self.window.rest().starts_with(DOCTYPE) {
            return Ok(None);
        }
        let is_ignored = self.parser.finder.library.options.ignore_dtd;
        let exact = |text: &str| doctype::length(text).map(Some).or((text.len() > MAX_DOCTYPE_BYTES).then_some(None));
        let length = match is_ignored {
            true => self.window.seek(doctype::rough_length)?,
            false => self.window.seek(exact)?.flatten().or_else(|| doctype::rough_length(self.window.rest())),
        };
        let length = length.ok_or_else(|| self.window.fail(0, "the DOCTYPE is never closed"))?;
        let source = (!is_ignored).then(|| self.window.part(length));
        self.window.advance(length);
        Ok(source)
    }

    fn root_element(&mut self) -> Result<()> {
        let rest = self.window.rest();
        let name = rest.strip_prefix('<').map(name_token).filter(|name| !name.is_empty());
        let Some(name) = name else {
            return Err(self.window.fail(
                0,
                match rest {
                    "" => "the document has no root element",
                    _ if starts_with_declaration(rest) => {
                        "the XML declaration must stand at the very start of the document"
                    }
                    _ => "expected the root element of an XML document",
                },
            ));
        };
        name.clone_into(&mut self.root);
        self.parser.expansion.document_bytes = self.window.total_bytes;
        self.whole_token(Parser::start_tag)?;
        while !self.parser.open.is_empty() {
            let length = self.parser.content(self.window.rest(), 0).map_err(|error| self.window.locate(error))?;
            self.window.advance(length);
            if !self.parser.open.is_empty() {
                self.extend()?;
            }
        }
        Ok(())
    }

    fn whole_token(&mut self, parse: impl Fn(&mut Parser<'a, H>, &str) -> Result<Option<usize>>) -> Result<()> {
        loop {
            match parse(&mut self.parser, self.window.rest()).map_err(|error| self.window.locate(error))? {
                Some(length) => {
                    self.window.advance(length);
                    return Ok(());
                }
                None => self.extend()?,
            }
        }
    }

    /// Reads on where the document cannot end.
    fn extend(&mut self) -> Result<()> {
        if self.window.extend()? {
            self.parser.expansion.document_bytes = self.window.total_bytes;
            return Ok(());
        }
        let message = match self.parser.open.last() {
            Some(open) if !self.window.rest().starts_with('<') => {
                format!("the file ends before `</{}>`", self.parser.names.text(open.name))
            }
            _ => "the file ends before this markup is closed".to_owned(),
        };
        Err(self.window.locate(Diagnostic::error(message).with_help("the file may have been cut short")))
    }
}
