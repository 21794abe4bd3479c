//! The part of a file that is in memory, and where in the file that is.

use xqc_grammar::dtd::lexical::{fault, shifted};
use xqc_ir::diagnostic::{Diagnostic, Result, Source, Span};

use super::decode::Decoder;

/// The size of the largest text, tag, comment or DOCTYPE.
pub const MAX_NODE_BYTES: usize = 256 << 20;
/// How much of a long line a message shows on each side of the fault.
const EXCERPT_BYTES: usize = 80;

pub fn node_too_large() -> Diagnostic {
    Diagnostic::error(format!("a single text, tag or comment passes the limit of {} MiB", MAX_NODE_BYTES >> 20))
}

pub struct Window {
    pub decoder: Decoder,
    source: Source,
    position: usize,
    at_end: bool,
    /// What stopped the decoder at the end of the text. It is raised when the parser gets there.
    obstacle: Option<Diagnostic>,
    /// The bytes of text decoded so far.
    pub total_bytes: usize,
}

impl Window {
    pub fn new(name: &str, decoder: Decoder) -> Window {
        Window { decoder, source: Source::whole(name, ""), position: 0, at_end: false, obstacle: None, total_bytes: 0 }
    }

    /// The text that has been decoded and not yet consumed.
    pub fn rest(&self) -> &str {
        &self.source.text[self.position..]
    }

    pub fn advance(&mut self, bytes: usize) {
        self.position += bytes;
    }

    /// Makes [`Window::rest`] longer, or says that the file has ended.
    /// It at least doubles, so that a parser may start a long token afresh each time.
    pub fn extend(&mut self) -> Result<bool> {
        let before = self.rest().len();
        if before > MAX_NODE_BYTES {
            return Err(self.locate(node_too_large()));
        }
        self.drop_before(self.source.text.floor_char_boundary(self.position.saturating_sub(EXCERPT_BYTES)));
        while !self.at_end && self.rest().len() <= (2 * before).min(MAX_NODE_BYTES) {
            let outcome = self.decoder.read(&mut self.source.text);
            self.at_end = outcome != Ok(true);
            self.obstacle = outcome.err();
        }
        self.total_bytes += self.rest().len() - before;
        match &self.obstacle {
            Some(obstacle) if self.rest().len() == before => {
                Err(self.locate(obstacle.clone().at(Span::new(before, before))))
            }
            _ => Ok(self.rest().len() > before),
        }
    }

    /// Extends the text until `find` succeeds on it, or the file ends.
    pub fn seek<T>(&mut self, mut find: impl FnMut(&str) -> Option<T>) -> Result<Option<T>> {
        loop {
            let found = find(self.rest());
            if found.is_some() || !self.extend()? {
                return Ok(found);
            }
        }
    }

    /// The next bytes as a source of their own.
    pub fn part(&self, length: usize) -> Source {
        self.excerpt(self.position, self.position + length)
    }

    /// All that is left of the file.
    pub fn into_source(mut self) -> Result<Source> {
        while self.extend()? {}
        self.drop_before(self.position);
        Ok(self.source)
    }

    /// Gives a failure, whose span counts from the current position, the line around it as its source.
    pub fn locate(&self, failure: Diagnostic) -> Diagnostic {
        if failure.source.is_some() {
            return failure;
        }
        let text = &self.source.text;
        let failure = shifted(failure, self.position);
        let span = failure.label.as_ref().map_or(Span::new(self.position, self.position + 1), |label| label.0);
        let offset = text.floor_char_boundary(span.start);
        let start = text.floor_char_boundary(offset.saturating_sub(EXCERPT_BYTES));
        let start = text[start..offset].rfind('\n').map_or(start, |line_end| start + line_end + 1);
        let end = text.floor_char_boundary(offset + EXCERPT_BYTES);
        let end = text[offset..end].find('\n').map_or(end, |line_end| offset + line_end);
        failure.at(Span::new(offset - start, span.end.clamp(offset, end) - start)).in_source(&self.excerpt(start, end))
    }

    pub fn fail(&self, offset: usize, message: impl Into<String>) -> Diagnostic {
        self.locate(fault(offset, message))
    }

    fn excerpt(&self, start: usize, end: usize) -> Source {
        let (first_line, first_column) = self.line_column(start);
        Source {
            name: self.source.name.clone(),
            text: self.source.text[start..end].to_owned(),
            first_line,
            first_column,
        }
    }

    fn drop_before(&mut self, offset: usize) {
        (self.source.first_line, self.source.first_column) = self.line_column(offset);
        self.source.text.drain(..offset);
        self.position -= offset;
    }

    /// As [`Source::line_column`], at the speed that every byte of a large file needs.
    fn line_column(&self, offset: usize) -> (usize, usize) {
        let before = &self.source.text[..offset];
        let line = self.source.first_line + memchr::memchr_iter(b'\n', before.as_bytes()).count();
        match memchr::memrchr(b'\n', before.as_bytes()) {
            Some(line_end) => (line, before[line_end..].chars().count()),
            None => (line, self.source.first_column + before.chars().count()),
        }
    }
}
