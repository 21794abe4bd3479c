//! Reads DTD text through its parameter entities.

use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;

use xqc_ir::diagnostic::{Diagnostic, Result, Source, Span};
use xqc_ir::dtd::{EntityBody, ExternalId};

use super::entities::Expansion;
use super::lexical::{Reference, name, predefined, reference, space_length};
use super::token::Token;
use super::{Fetched, File, Resolver};

const MAX_GROUP_DEPTH: usize = 256;

/// A text being read: a file, or the replacement text of an entity.
struct Frame {
    text: Rc<str>,
    position: usize,
    file: Option<Rc<File>>,
}

/// A point in a file. Within an internal entity, it is the end of the reference to that entity.
#[derive(Clone)]
pub(super) struct Place {
    file: Rc<File>,
    offset: usize,
}

impl Place {
    pub fn locate(&self, failure: Diagnostic) -> Diagnostic {
        if failure.source.is_some() {
            return failure;
        }
        failure.at(Span::new(self.offset, self.offset + 1)).in_source(&self.file.source)
    }

    pub fn folder(&self) -> PathBuf {
        self.file.folder.clone()
    }
}

pub(super) struct Scanner<'a> {
    pub resolver: &'a mut dyn Resolver,
    pub expansion: Expansion,
    pub parameters: HashMap<String, EntityBody>,
    pub missing: Vec<String>,
    /// Whether the outermost text is an internal subset.
    in_document: bool,
    frames: Vec<Frame>,
    fetched: HashMap<ExternalId, Option<Rc<File>>>,
}

impl<'a> Scanner<'a> {
    pub fn new(resolver: &'a mut dyn Resolver) -> Self {
        Scanner {
            resolver,
            expansion: Expansion::default(),
            parameters: HashMap::new(),
            missing: Vec::new(),
            in_document: false,
            frames: Vec::new(),
            fetched: HashMap::new(),
        }
    }

    pub fn start(&mut self, file: File, in_document: bool) {
        self.in_document = in_document;
        self.expansion.external_bytes += file.source.text.len();
        self.frames = vec![Frame { text: file.source.text.as_str().into(), position: 0, file: Some(Rc::new(file)) }];
    }

    /// What is left of the innermost text.
    pub fn rest(&self) -> &str {
        self.frames.last().map_or("", |frame| &frame.text[frame.position..])
    }

    pub fn advance(&mut self, bytes: usize) {
        if let Some(frame) = self.frames.last_mut() {
            frame.position += bytes;
        }
    }

    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.rest().starts_with(word);
        self.advance(if found { word.len() } else { 0 });
        found
    }

    pub fn in_internal_subset(&self) -> bool {
        self.in_document && self.frames.len() == 1
    }

    pub fn depth(&self) -> usize {
        self.frames.len()
    }

    pub fn place(&self) -> Place {
        let mut in_files = self.frames.iter().rev().filter_map(|frame| Some((frame.file.clone()?, frame.position)));
        let (file, offset) = in_files.next().expect("the outermost text is a file");
        Place { file, offset }
    }

    pub fn fail(&self, message: impl Into<String>) -> Diagnostic {
        self.place().locate(Diagnostic::error(message))
    }

    /// Skips spaces, steps into parameter entities, and out of those nested deeper than `floor`.
    /// Says whether there was any of that, since the edges of an entity count as spaces.
    pub fn skip_space(&mut self, floor: usize, in_declaration: bool) -> Result<bool> {
        let mut skipped = false;
        loop {
            let rest = self.rest();
            let space = space_length(rest);
            if space > 0 {
                self.advance(space);
            } else if rest.is_empty() && self.frames.len() > floor {
                self.frames.pop();
                self.expansion.leave();
            } else if rest.strip_prefix('%').is_some_and(|after| !name(after).is_empty()) {
                self.enter_parameter(in_declaration).map_err(|error| self.place().locate(error))?;
            } else {
                return Ok(skipped);
            }
            skipped = true;
        }
    }

    fn enter_parameter(&mut self, in_declaration: bool) -> Result<()> {
        let (entity, length) = self.parameter_reference(self.rest(), in_declaration)?;
        let frame = self.open_parameter(&entity)?;
        self.advance(length);
        self.frames.push(frame);
        Ok(())
    }

    fn parameter_reference(&self, text: &str, in_declaration: bool) -> Result<(String, usize)> {
        let (Reference::Entity(entity), length) = reference(text)? else {
            return Err(Diagnostic::error("a name must follow `%`"));
        };
        if in_declaration && self.in_internal_subset() {
            return Err(Diagnostic::error("the internal subset may use parameter entities only between declarations"));
        }
        Ok((entity.to_owned(), length))
    }

    /// The entity's text, which is empty if it cannot be had. The caller leaves the expansion.
    fn open_parameter(&mut self, entity: &str) -> Result<Frame> {
        let (text, file): (Rc<str>, _) = match self.parameters.get(entity) {
            Some(EntityBody::Text(text)) => (text.as_str().into(), None),
            Some(EntityBody::External(id)) => {
                let file = self.fetch(&id.clone())?;
                (file.as_ref().map_or("", |file| &file.source.text).into(), file)
            }
            _ => {
                let message = format!("the parameter entity `{entity}` is not declared");
                if self.expansion.standalone {
                    return Err(Diagnostic::error(message));
                }
                self.warn(Diagnostic::warning(message));
                self.parameters.insert(entity.to_owned(), EntityBody::Text(String::new()));
                ("".into(), None)
            }
        };
        self.expansion.enter(&format!("%{entity}"), text.len())?;
        Ok(Frame { text, position: 0, file })
    }

    fn fetch(&mut self, id: &ExternalId) -> Result<Option<Rc<File>>> {
        if let Some(known) = self.fetched.get(id) {
            return Ok(known.clone());
        }
        let file = match self.resolver.fetch(id)? {
            Fetched::Found(file) => Some(Rc::new(file)),
            Fetched::Missing(reason) => {
                self.warn(reason);
                self.missing.push(id.system.clone());
                None
            }
        };
        self.expansion.external_bytes += file.as_ref().map_or(0, |file| file.source.text.len());
        self.fetched.insert(id.clone(), file.clone());
        Ok(file)
    }

    /// Warns at the current place, with only its line as the source: a DTD may earn many warnings.
    fn warn(&mut self, warning: Diagnostic) {
        let Place { file, offset } = self.place();
        let (first_line, first_column) = file.source.line_column(offset);
        let text = file.source.text[offset..].chars().take(80).take_while(|&character| character != '\n').collect();
        let source = Source { name: file.source.name.clone(), text, first_line, first_column };
        self.resolver.warn(warning.at(Span::new(0, 1)).in_source(&source));
    }

    /// Appends the replacement text of an entity's literal. References to general entities stay as they are.
    pub fn entity_value(&mut self, literal: &str, value: &mut String) -> Result<()> {
        let mut rest = literal;
        while let Some(plain) = rest.find(['%', '&']) {
            value.push_str(&rest[..plain]);
            rest = &rest[plain..];
            let length = if rest.starts_with('%') {
                let (entity, length) = self.parameter_reference(rest, true)?;
                let frame = self.open_parameter(&entity)?;
                self.entity_value(&frame.text, value)?;
                self.expansion.leave();
                length
            } else {
                let (reference, length) = self.expansion.reference(rest)?;
                match reference {
                    Reference::Character(character) if predefined(&rest[1..length - 1]).is_none() => {
                        value.push(character)
                    }
                    _ => value.push_str(&rest[..length]),
                }
                length
            };
            rest = &rest[length..];
        }
        value.push_str(rest);
        Ok(())
    }

    /// The tokens from here to the end of the declaration, or to the `[` of a DOCTYPE.
    pub fn declaration(&mut self) -> Result<Vec<(Token, Place)>> {
        let (floor, mut groups) = (self.frames.len(), 0);
        let mut tokens: Vec<(Token, Place)> = Vec::new();
        loop {
            let before = self.place();
            let is_spaced = self.skip_space(floor, true)?;
            if self.rest().is_empty() {
                return Err(self.fail("the declaration ends before its `>`"));
            }
            let (token, length) = Token::read(self.rest()).map_err(|message| self.fail(message))?;
            let is_optional = token.is_one_of(&[")", "|", ",", "[", ">"])
                || tokens.last().is_none_or(|(previous, _)| previous.is_one_of(&["(", "|", ","]));
            if is_spaced && !is_optional {
                tokens.push((Token::Space, before));
            }
            groups = (groups + usize::from(token.is_one_of(&["("]))).saturating_sub(token.is_one_of(&[")"]).into());
            if groups > MAX_GROUP_DEPTH {
                return Err(self.fail(format!("the content model nests deeper than the limit of {MAX_GROUP_DEPTH}")));
            }
            let is_last = token.is_one_of(&["[", ">"]);
            tokens.push((token, self.place()));
            self.advance(length);
            if is_last {
                return Ok(tokens);
            }
        }
    }
}
