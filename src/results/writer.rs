//! Writes items as XML or as JSON Lines, without holding any of them whole.

use std::io::{self, Write};

use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::name::NodeKind;
use xqc_store::xml::{Handler, Name, Serializer};

use super::Sink;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Xml,
    Json,
}

/// Passes bytes on, as the inside of a JSON string if asked to.
pub struct Quoting<W> {
    out: W,
    quotes: bool,
}

impl<W: Write> Write for Quoting<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while self.quotes
            && let Some(at) = bytes.iter().position(|byte| matches!(byte, b'"' | b'\\' | ..0x20))
        {
            self.out.write_all(&bytes[..at])?;
            match bytes[at] {
                b'\n' => self.out.write_all(b"\\n")?,
                b'\t' => self.out.write_all(b"\\t")?,
                byte @ (b'"' | b'\\') => self.out.write_all(&[b'\\', byte])?,
                control => write!(self.out, "\\u{control:04x}")?,
            }
            bytes = &bytes[at + 1..];
        }
        self.out.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

pub struct Writer<W> {
    serializer: Serializer<Quoting<W>>,
    notation: Notation,
}

impl<W: Write> Writer<W> {
    pub fn new(out: W, notation: Notation) -> Self {
        Writer { serializer: Serializer::new(Quoting { out, quotes: notation == Notation::Json }), notation }
    }

    fn plain(&mut self, parts: &[&str]) -> Result<()> {
        let out = &mut self.serializer.output().out;
        parts.iter().try_for_each(|part| out.write_all(part.as_bytes())).map_err(cannot_write)
    }

    fn start(&mut self, json_type: &str) -> Result<()> {
        if self.notation == Notation::Json {
            self.plain(&["{\"type\":\"", json_type, "\",\"value\":\""])
        } else {
            Ok(())
        }
    }

    fn end(&mut self) -> Result<()> {
        self.plain(&[if self.notation == Notation::Json { "\"}\n" } else { "\n" }])
    }
}

pub fn cannot_write(error: io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot write the output: {error}"))
}

impl<W: Write> Sink for Writer<W> {
    type Events = Serializer<Quoting<W>>;

    fn start_tree(&mut self, kind: NodeKind) -> Result<()> {
        self.start(kind.word())
    }

    fn events(&mut self) -> &mut Self::Events {
        &mut self.serializer
    }

    fn end_tree(&mut self) -> Result<()> {
        self.end()
    }

    fn leaf(&mut self, kind: NodeKind, name: Name, value: &str) -> Result<()> {
        match kind {
            _ if self.notation == Notation::Json => return self.atom(kind.word(), value),
            NodeKind::Attribute => self.serializer.attribute(name, value, false)?,
            NodeKind::Comment => self.serializer.comment(value)?,
            NodeKind::ProcessingInstruction => self.serializer.instruction(name.lexical, value)?,
            _ => self.serializer.text(value)?,
        }
        self.end()
    }

    fn atom(&mut self, json_type: &'static str, value: &str) -> Result<()> {
        self.start(json_type)?;
        self.serializer.output().write_all(value.as_bytes()).map_err(cannot_write)?;
        self.end()
    }
}
