//! What stands between tags: text, references, comments, instructions and CDATA sections.
//!
//! The parser sees a piece of the file at a time, and stops before a token that the piece cuts short.
//! A failure's span counts from the start of the text that the function was given.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use xqc_grammar::dtd::entities::Expansion;
use xqc_grammar::dtd::lexical::{Reference, comment, fault, instruction, name_token, shifted, without_colon};
use xqc_grammar::dtd::{Fetched, Resolver};
use xqc_ir::diagnostic::{Diagnostic, Result, Severity, Source, Span};
use xqc_ir::dtd::{Dtd, EntityBody, ExternalId};

use super::names::{Lexical, Names};
use super::tag::Tag;
use crate::input::{Finder, MAX_NODE_BYTES, node_too_large};
use crate::xml::Handler;

const CDATA_START: &str = "<![CDATA[";

pub struct OpenElement {
    pub name: Lexical,
    /// The namespace scope outside it.
    pub scope: usize,
}

pub struct Parser<'a, H> {
    pub handler: &'a mut H,
    pub finder: Finder<'a>,
    pub dtd: Arc<Dtd>,
    pub expansion: Expansion,
    pub names: Names,
    pub open: Vec<OpenElement>,
    pub tag: Tag,
    pub expanded_names: foldhash::HashSet<(usize, Lexical)>,
    /// The length of the text node so far.
    text_bytes: usize,
    external_entities: HashMap<ExternalId, Rc<Source>>,
}

impl<'a, H: Handler> Parser<'a, H> {
    pub fn new(finder: Finder<'a>, handler: &'a mut H) -> Self {
        let mut expansion = Expansion::default();
        expansion.repair = finder.library.options.repair;
        Parser {
            handler,
            finder,
            dtd: Arc::default(),
            expansion,
            names: Names::new(),
            open: Vec::new(),
            tag: Tag::default(),
            expanded_names: Default::default(),
            text_bytes: 0,
            external_entities: HashMap::new(),
        }
    }

    /// Reads until the root element ends or the text runs short, and gives the length read.
    /// `floor` is the depth at which an entity started, whose text is then whole.
    pub fn content(&mut self, text: &str, floor: usize) -> Result<usize> {
        let mut position = 0;
        while position < text.len() && !self.open.is_empty() {
            match self.token(&text[position..], floor) {
                Ok(Some(length)) => position += length,
                Ok(None) => break,
                Err(error) if error.label.is_none() => return Err(error.at(Span::new(position, position + 1))),
                Err(error) => return Err(shifted(error, position)),
            }
        }
        Ok(position)
    }

    #[inline]
    fn token(&mut self, text: &str, floor: usize) -> Result<Option<usize>> {
        let length = match text.as_bytes() {
            [b'<', b'!', b'[', ..] => return self.cdata(text),
            [b'<', rest @ ..] => {
                let length = match rest.first() {
                    Some(b'/') => self.end_tag(text, floor)?,
                    Some(b'!' | b'?') => self.comment_or_instruction(text)?,
                    _ => self.start_tag(text)?,
                };
                self.text_bytes = if length.is_some() { 0 } else { self.text_bytes };
                return Ok(length);
            }
            [b'&', ..] => return self.reference(text),
            [b']', b']', b'>', ..] => {
                return Err(fault(0, "`]]>` may only end a CDATA section").with_help("write `]]&gt;`"));
            }
            [b']'] | [b']', b']'] if floor == 0 => return Ok(None),
            bytes => memchr::memchr3(b'<', b'&', b']', &bytes[1..]).map_or(bytes.len(), |plain| plain + 1),
        };
        self.text(&text[..length]).map(|()| Some(length))
    }

    #[inline]
    fn text(&mut self, text: &str) -> Result<()> {
        self.text_bytes += text.len();
        if self.text_bytes > MAX_NODE_BYTES { Err(node_too_large()) } else { self.handler.text(text) }
    }

    fn cdata(&mut self, text: &str) -> Result<Option<usize>> {
        let Some(body) = text.strip_prefix(CDATA_START) else {
            let malformed = || fault(0, format!("a CDATA section starts with `{CDATA_START}`"));
            return if CDATA_START.starts_with(text) { Ok(None) } else { Err(malformed()) };
        };
        let Some(length) = memchr::memmem::find(body.as_bytes(), b"]]>") else { return Ok(None) };
        if length > 0 {
            self.text(&body[..length])?;
        }
        Ok(Some(CDATA_START.len() + length + "]]>".len()))
    }

    pub fn comment_or_instruction(&mut self, text: &str) -> Result<Option<usize>> {
        if text.starts_with("<?") {
            let Some((target, data, length)) = instruction(text)? else { return Ok(None) };
            if self.finder.library.options.strict {
                without_colon(target)?;
            }
            self.handler.instruction(target, data).map(|()| Some(length))
        } else if text.starts_with("<!--") {
            let Some((content, length)) = comment(text)? else { return Ok(None) };
            self.handler.comment(content).map(|()| Some(length))
        } else if "<!--".starts_with(text) {
            Ok(None)
        } else {
            Err(fault(0, "expected a comment, `<!-- ... -->`"))
        }
    }

    fn reference(&mut self, text: &str) -> Result<Option<usize>> {
        let body = text[1..].strip_prefix('#').unwrap_or(&text[1..]);
        if name_token(body).len() == body.len() {
            return Ok(None);
        }
        let (reference, length) = self.expansion.reference(text)?;
        match reference {
            Reference::Character(character) => self.text(character.encode_utf8(&mut [0; 4]))?,
            Reference::Entity(name) => self.entity(name).map_err(|error| match error.source {
                Some(_) => error,
                None => error.at(Span::new(0, length)),
            })?,
        }
        Ok(Some(length))
    }

    fn entity(&mut self, name: &str) -> Result<()> {
        let dtd = self.dtd.clone();
        match self.expansion.entity(&dtd, name)? {
            EntityBody::Text(text) => self.expand(name, text),
            EntityBody::External(id) => {
                let source = self.external_entity(id)?;
                self.expand(name, &source.text).map_err(|error| error.in_source(&source))
            }
            EntityBody::Unparsed => {
                Err(Diagnostic::error(format!("the entity `{name}` is not XML: it has a notation")))
            }
        }
    }

    fn expand(&mut self, name: &str, text: &str) -> Result<()> {
        self.expansion.enter(name, text.len())?;
        let floor = self.open.len();
        let length = self.content(text, floor)?;
        if length < text.len() || self.open.len() > floor {
            return Err(fault(length, format!("markup that starts in the entity `{name}` must also end in it")));
        }
        self.expansion.leave();
        Ok(())
    }

    fn external_entity(&mut self, id: &ExternalId) -> Result<Rc<Source>> {
        if let Some(known) = self.external_entities.get(id) {
            return Ok(known.clone());
        }
        let source = match self.finder.fetch(id)? {
            Fetched::Found(file) => Rc::new(file.source),
            Fetched::Missing(reason) => return Err(reason.with_severity(Severity::Error)),
        };
        self.expansion.external_bytes += source.text.len();
        self.external_entities.insert(id.clone(), source.clone());
        Ok(source)
    }
}
