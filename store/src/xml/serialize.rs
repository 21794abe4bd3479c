//! Writes events as XML, adding the namespace declarations that names need and lack.

use std::io::{self, Write};

use xqc_ir::diagnostic::{Diagnostic, Result};

use super::{Handler, Name};

/// It makes many small writes, so `W` should be buffered.
pub struct Serializer<W> {
    out: W,
    /// The names of the open elements, one after another.
    names: String,
    open: Vec<Open>,
    /// The prefixes and URIs in scope, innermost last.
    bindings: Vec<(String, String)>,
    /// Whether the innermost start tag lacks its `>`.
    in_tag: bool,
    /// The attributes of that tag. They wait, so that its declarations come first.
    attributes: Vec<u8>,
    /// The prefixes that the tag's names take from outer elements, and which it therefore cannot bind anew.
    borrowed: Vec<usize>,
    writes_files: bool,
}

struct Open {
    name: usize,
    bindings: usize,
}

impl<W: Write> Serializer<W> {
    pub fn new(out: W) -> Self {
        Serializer {
            out,
            names: String::new(),
            open: Vec::new(),
            bindings: vec![(String::new(), String::new())],
            in_tag: false,
            attributes: Vec::new(),
            borrowed: Vec::new(),
            writes_files: false,
        }
    }

    /// Starts each document with an XML declaration, and ends each node outside the root element with a line end.
    pub fn with_whole_files(self) -> Self {
        Serializer { writes_files: true, ..self }
    }

    /// The writer, for what stands between items.
    pub fn output(&mut self) -> &mut W {
        &mut self.out
    }

    pub fn into_output(self) -> W {
        self.out
    }

    #[inline]
    fn attempt(&mut self, write: impl FnOnce(&mut Self) -> io::Result<()>) -> Result<()> {
        write(self).map_err(|error| Diagnostic::error(format!("cannot write the output: {error}")))
    }

    fn end_line_outside_root(&mut self) -> Result<()> {
        if self.writes_files && self.open.is_empty() { self.child(&["\n"]) } else { Ok(()) }
    }

    /// Writes a node that is not part of a start tag.
    fn child(&mut self, parts: &[&str]) -> Result<()> {
        self.attempt(|this| {
            this.end_start_tag(b">")?;
            parts.iter().try_for_each(|part| this.out.write_all(part.as_bytes()))
        })
    }

    #[inline]
    fn end_start_tag(&mut self, closer: &[u8]) -> io::Result<()> {
        if !std::mem::take(&mut self.in_tag) {
            return Ok(());
        }
        for (prefix, uri) in &self.bindings[self.own_bindings()..] {
            write_attribute(&mut self.out, &[" xmlns", if prefix.is_empty() { "" } else { ":" }, prefix], uri)?;
        }
        self.out.write_all(&self.attributes)?;
        self.attributes.clear();
        self.borrowed.clear();
        self.out.write_all(closer)
    }

    /// Where the bindings of the innermost element start.
    fn own_bindings(&self) -> usize {
        self.open.last().map_or(self.bindings.len(), |open| open.bindings)
    }

    /// Makes the prefix stand for the URI in the open tag, unless the tag needs it for another.
    #[inline]
    fn bind(&mut self, prefix: &str, uri: &str) -> bool {
        let known = self.bindings.iter().rposition(|(known, _)| known == prefix);
        match known {
            _ if prefix == "xml" => {}
            Some(index) if self.bindings[index].1 == uri => self.borrowed.push(index),
            Some(index) if index >= self.own_bindings() || self.borrowed.contains(&index) => return false,
            _ => self.bindings.push((prefix.to_owned(), uri.to_owned())),
        }
        true
    }
}

impl<W: Write> Handler for Serializer<W> {
    fn start_document(&mut self) -> Result<()> {
        if self.writes_files { self.child(&["<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"]) } else { Ok(()) }
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.child(&["<", name.lexical])?;
        self.open.push(Open { name: self.names.len(), bindings: self.bindings.len() });
        self.names.push_str(name.lexical);
        self.in_tag = true;
        self.bind(if name.uri.is_empty() { "" } else { name.prefix() }, name.uri);
        Ok(())
    }

    fn namespace(&mut self, prefix: &str, uri: &str) -> Result<()> {
        if self.in_tag {
            self.bind(prefix, uri);
        }
        Ok(())
    }

    /// Outside a start tag, writes `name="value"`.
    fn attribute(&mut self, name: Name, value: &str, _: bool) -> Result<()> {
        if !self.in_tag {
            return self.attempt(|this| write_attribute(&mut this.out, &[name.lexical], value));
        }
        if name.uri.is_empty() || (!name.prefix().is_empty() && self.bind(name.prefix(), name.uri)) {
            return self.attempt(|this| write_attribute(&mut this.attributes, &[" ", name.lexical], value));
        }
        let prefix =
            (1..).map(|number| format!("ns{number}")).find(|prefix| self.bind(prefix, name.uri)).unwrap_or_default();
        self.attempt(|this| write_attribute(&mut this.attributes, &[" ", &prefix, ":", name.local()], value))
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.attempt(|this| {
            this.end_start_tag(b">")?;
            write_escaped(&mut this.out, text, |byte| {
                (byte == b'<') | (byte == b'&') | (byte == b'>') | (byte == b'\r')
            })
        })
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.child(&["<!--", text, "-->"])?;
        self.end_line_outside_root()
    }

    fn instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.child(&["<?", target, if data.is_empty() { "" } else { " " }, data, "?>"])?;
        self.end_line_outside_root()
    }

    fn end_element(&mut self) -> Result<()> {
        let Some(&Open { name, bindings }) = self.open.last() else { return Ok(()) };
        self.attempt(|this| match this.in_tag {
            true => this.end_start_tag(b"/>"),
            false => ["</", &this.names[name..], ">"].iter().try_for_each(|part| this.out.write_all(part.as_bytes())),
        })?;
        self.open.pop();
        self.names.truncate(name);
        self.bindings.truncate(bindings);
        self.end_line_outside_root()
    }
}

fn write_attribute(out: &mut impl Write, name: &[&str], value: &str) -> io::Result<()> {
    name.iter().try_for_each(|part| out.write_all(part.as_bytes()))?;
    out.write_all(b"=\"")?;
    write_escaped(out, value, |byte| {
        (byte == b'<') | (byte == b'&') | (byte == b'>') | (byte == b'"') | (byte < b' ')
    })?;
    out.write_all(b"\"")
}

#[inline]
fn write_escaped(out: &mut impl Write, text: &str, is_special: impl Fn(u8) -> bool + Copy) -> io::Result<()> {
    let mut rest = text.as_bytes();
    loop {
        let (plain, special) = rest.split_at(crate::scan::length_before(rest, is_special));
        out.write_all(plain)?;
        match special.first() {
            None => return Ok(()),
            Some(b'<') => out.write_all(b"&lt;")?,
            Some(b'>') => out.write_all(b"&gt;")?,
            Some(b'&') => out.write_all(b"&amp;")?,
            Some(b'"') => out.write_all(b"&quot;")?,
            Some(control) => write!(out, "&#{control};")?,
        }
        rest = &special[1..];
    }
}
