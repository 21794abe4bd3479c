//! Interns names, so that each is checked once, and tracks the namespaces in scope.

use std::rc::Rc;

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};
use xqc_grammar::dtd::lexical::{is_name_start, name_token};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dtd::{AttributeKind, Dtd};
use xqc_ir::name::XML_NAMESPACE;

use crate::xml::Name;

const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";
const MAX_NAMES: usize = 250_000;
/// The index of the empty prefix, and of the empty URI.
const NONE: usize = 0;

/// A name as written.
pub type Lexical = usize;

pub struct Entry {
    prefix: usize,
    /// For a name with a prefix, the name without it.
    local: Option<Lexical>,
    /// The prefix that an attribute of this name declares.
    pub declares: Option<usize>,
    /// The URI that it last had, and its key with that URI.
    resolved: Option<(usize, usize)>,
    /// The number of the last tag that had an attribute of this name.
    pub last_tag: u64,
    declared: Option<Rc<[Declared]>>,
}

/// What the DTD says of an attribute, if that changes how it is read.
pub struct Declared {
    pub name: Lexical,
    pub is_cdata: bool,
    pub is_id: bool,
    pub default: Option<String>,
}

pub struct Names {
    entries: IndexMap<Box<str>, Entry, RandomState>,
    /// For each prefix, the URIs that open elements bind it to.
    prefixes: IndexMap<Box<str>, Vec<usize>, RandomState>,
    uris: IndexSet<Box<str>, RandomState>,
    keys: IndexSet<(Lexical, usize), RandomState>,
    /// The prefixes bound by open elements, in order.
    bound: Vec<usize>,
}

impl Names {
    pub fn new() -> Names {
        Names {
            entries: IndexMap::default(),
            prefixes: [("".into(), vec![NONE]), ("xml".into(), vec![1])].into_iter().collect(),
            uris: ["".into(), XML_NAMESPACE.into()].into_iter().collect(),
            keys: IndexSet::default(),
            bound: Vec::new(),
        }
    }

    #[inline]
    pub fn intern(&mut self, name: &str) -> Result<Lexical> {
        self.entries.get_index_of(name).map_or_else(|| self.add(name), Ok)
    }

    fn add(&mut self, name: &str) -> Result<Lexical> {
        let is_part = |part: &str| part.starts_with(is_name_start) && !part.contains(':') && name_token(part) == part;
        let (prefix, local) = name.split_once(':').unwrap_or(("", name));
        if !name.splitn(2, ':').all(is_part) {
            return Err(Diagnostic::error(format!("`{name}` is not a valid name")));
        }
        let declares = match (prefix, local) {
            ("", "xmlns") => Some(NONE),
            ("xmlns", _) => Some(self.prefix(local)),
            _ => None,
        };
        let local = if prefix.is_empty() { None } else { Some(self.intern(local)?) };
        let entry = Entry { prefix: self.prefix(prefix), local, declares, resolved: None, last_tag: 0, declared: None };
        within_limit(self.entries.insert_full(name.into(), entry).0)
    }

    fn prefix(&mut self, prefix: &str) -> usize {
        self.prefixes.get_index_of(prefix).unwrap_or_else(|| self.prefixes.insert_full(prefix.into(), Vec::new()).0)
    }

    #[inline]
    pub fn text(&self, name: Lexical) -> &str {
        self.entries.get_index(name).map_or("", |(text, _)| text)
    }

    #[inline]
    pub fn entry(&mut self, name: Lexical) -> &mut Entry {
        &mut self.entries[name]
    }

    pub fn has_prefix(&self, name: Lexical) -> bool {
        self.entries[name].prefix != NONE
    }

    /// The URI and local part of a name with a bound prefix.
    pub fn expanded(&self, name: Lexical) -> Option<(usize, Lexical)> {
        let entry = &self.entries[name];
        Some((*self.prefixes[entry.prefix].last()?, entry.local?))
    }

    /// The element's attributes that have a default, or a type other than `CDATA`.
    #[inline]
    pub fn declared(&mut self, element: Lexical, dtd: &Dtd) -> Result<Rc<[Declared]>> {
        if let Some(known) = &self.entries[element].declared {
            return Ok(known.clone());
        }
        let mut declared = Vec::new();
        for attribute in dtd.attributes(self.text(element)) {
            let (is_cdata, default) = (attribute.kind == AttributeKind::Cdata, attribute.default_value());
            if !is_cdata || default.is_some() {
                let (name, is_id) = (self.intern(&attribute.name)?, attribute.kind == AttributeKind::Id);
                declared.push(Declared { name, is_cdata, is_id, default: default.map(str::to_owned) });
            }
        }
        Ok(self.entries[element].declared.insert(declared.into()).clone())
    }

    pub fn forget_dtd(&mut self) {
        self.entries.values_mut().for_each(|entry| entry.declared = None);
    }

    pub fn prefix_text(&self, prefix: usize) -> &str {
        self.prefixes.get_index(prefix).map_or("", |(text, _)| text)
    }

    pub fn bind(&mut self, prefix: usize, uri: &str) -> Result<()> {
        let text = self.prefix_text(prefix);
        if text == "xmlns" || uri == XMLNS_NAMESPACE || (text == "xml") != (uri == XML_NAMESPACE) {
            return Err(Diagnostic::error("the prefixes `xml` and `xmlns` and their namespaces may not be bound anew"));
        }
        if prefix != NONE && uri.is_empty() {
            return Err(Diagnostic::error(format!("the prefix `{text}` may not be bound to an empty URI")));
        }
        let uri = self.uris.get_index_of(uri).unwrap_or_else(|| self.uris.insert_full(uri.into()).0);
        self.prefixes[prefix].push(within_limit(uri)?);
        self.bound.push(prefix);
        Ok(())
    }

    pub fn scope(&self) -> usize {
        self.bound.len()
    }

    /// Drops the bindings made since [`Names::scope`] gave this mark.
    #[inline]
    pub fn leave(&mut self, scope: usize) {
        for prefix in self.bound.drain(scope..) {
            self.prefixes[prefix].pop();
        }
    }

    #[inline]
    pub fn resolve(&mut self, name: Lexical, is_attribute: bool) -> Result<Name<'_>> {
        let Entry { prefix, resolved, .. } = self.entries[name];
        let uri = match self.prefixes[prefix].last() {
            _ if is_attribute && prefix == NONE => NONE,
            Some(&uri) => uri,
            None => return Err(self.unbound(prefix)),
        };
        let key = match resolved {
            Some((known, key)) if known == uri => key,
            _ => {
                let key = within_limit(self.keys.insert_full((name, uri)).0)?;
                self.entries[name].resolved = Some((uri, key));
                key
            }
        };
        Ok(Name { lexical: self.text(name), uri: &self.uris[uri], key })
    }

    fn unbound(&self, prefix: usize) -> Diagnostic {
        let prefix = self.prefix_text(prefix);
        Diagnostic::error(format!("the prefix `{prefix}` is not bound to a namespace"))
            .with_help(format!("add `xmlns:{prefix}=\"...\"` to this element or one above it"))
    }
}

fn within_limit(index: usize) -> Result<usize> {
    match index {
        ..MAX_NAMES => Ok(index),
        _ => Err(Diagnostic::error(format!("the file passes the limit of {MAX_NAMES} different names"))),
    }
}
