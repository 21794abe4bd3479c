//! A document type definition, after its parameter entities and conditional sections are resolved.

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::path::PathBuf;

use crate::value::Occurs;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Dtd {
    /// In the order of their declarations.
    elements: Vec<ElementDecl>,
    element_index: HashMap<String, usize>,
    attributes: BTreeMap<String, Vec<AttributeDecl>>,
    /// The general entities.
    pub entities: HashMap<String, Entity>,
    /// The external parts that could not be read, by system identifier.
    pub missing: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ElementDecl {
    pub name: String,
    pub content: Content,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    Empty,
    Any,
    /// Text, and any number of these elements.
    Mixed(Vec<String>),
    Children(Particle),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Particle {
    pub term: Term,
    pub occurs: Occurs,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Name(String),
    Sequence(Vec<Particle>),
    Choice(Vec<Particle>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct AttributeDecl {
    pub name: String,
    pub kind: AttributeKind,
    pub default: AttributeDefault,
}

#[derive(Clone, Debug, PartialEq)]
pub enum AttributeKind {
    Cdata,
    Id,
    IdRef,
    IdRefs,
    Entity,
    Entities,
    NameToken,
    NameTokens,
    Notation(Vec<String>),
    Enumeration(Vec<String>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum AttributeDefault {
    Required,
    Implied,
    Fixed(String),
    Value(String),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Entity {
    pub body: EntityBody,
    /// Whether it was declared outside the internal subset, where a standalone document may not look.
    pub is_declared_externally: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum EntityBody {
    Text(String),
    External(ExternalId),
    Unparsed,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ExternalId {
    pub public: Option<String>,
    pub system: String,
    /// The folder from which a relative `system` starts.
    pub base: PathBuf,
}

impl Dtd {
    /// Adds the declaration, unless an earlier one has its name.
    pub fn declare_element(&mut self, element: ElementDecl) {
        if !self.element_index.contains_key(&element.name) {
            self.element_index.insert(element.name.clone(), self.elements.len());
            self.elements.push(element);
        }
    }

    /// Adds the declaration, unless an earlier one has its name.
    pub fn declare_attribute(&mut self, element: &str, attribute: AttributeDecl) {
        let declared = self.attributes.entry(element.to_owned()).or_default();
        if declared.iter().all(|earlier| earlier.name != attribute.name) {
            declared.push(attribute);
        }
    }

    pub fn elements(&self) -> &[ElementDecl] {
        &self.elements
    }

    pub fn element(&self, name: &str) -> Option<&ElementDecl> {
        self.element_index.get(name).map(|&index| &self.elements[index])
    }

    pub fn attributes(&self, element: &str) -> &[AttributeDecl] {
        self.attributes.get(element).map_or(&[], Vec::as_slice)
    }

    /// Whether both have the same elements and attributes, whatever their entities.
    pub fn declares_the_same(&self, other: &Dtd) -> bool {
        self.elements == other.elements && self.attributes == other.attributes
    }

    /// The declared elements that may stand in this one, and how often.
    pub fn children<'a>(&'a self, element: &'a ElementDecl) -> Vec<(&'a str, Occurs)> {
        let mut children = match &element.content {
            Content::Empty => Vec::new(),
            Content::Any => self.elements.iter().map(|child| (&*child.name, Occurs::ANY)).collect(),
            Content::Mixed(names) => names.iter().map(|name| (&**name, Occurs::ANY)).collect(),
            Content::Children(particle) => particle.names(),
        };
        children.retain(|(name, _)| self.element_index.contains_key(*name));
        children
    }

    /// The first element that no other contains, or else the first of all.
    pub fn default_root(&self) -> Option<&str> {
        let mut is_contained = vec![false; self.elements.len()];
        for parent in self.elements.iter().filter(|parent| parent.content != Content::Any) {
            for (child, _) in self.children(parent).into_iter().filter(|(child, _)| *child != parent.name) {
                is_contained[self.element_index[child]] = true;
            }
        }
        let root = is_contained.iter().position(|contained| !contained).unwrap_or(0);
        self.elements.get(root).map(|element| &*element.name)
    }
}

impl Content {
    /// Whether text other than blank space may stand in it.
    pub fn allows_text(&self) -> bool {
        matches!(self, Content::Any | Content::Mixed(_))
    }
}

impl Particle {
    /// Each name once, with how often it occurs in what the particle matches.
    fn names(&self) -> Vec<(&str, Occurs)> {
        let (parts, is_choice) = match &self.term {
            Term::Name(name) => return vec![(name, self.occurs)],
            Term::Sequence(parts) => (parts, false),
            Term::Choice(parts) => (parts, true),
        };
        let mut order = Vec::new();
        let mut uses: HashMap<&str, Vec<Occurs>> = HashMap::new();
        for (name, occurs) in parts.iter().flat_map(Particle::names) {
            if !uses.contains_key(name) {
                order.push(name);
            }
            uses.entry(name).or_default().push(occurs);
        }
        let combined = |uses: &[Occurs]| {
            let required = uses.iter().filter(|occurs| occurs.required).count();
            Occurs {
                required: required >= if is_choice { parts.len() } else { 1 },
                repeats: uses.iter().any(|occurs| occurs.repeats) || (!is_choice && uses.len() > 1),
            }
        };
        order.into_iter().map(|name| (name, self.occurs.times(combined(&uses[name])))).collect()
    }
}

impl AttributeDecl {
    /// The value that an element has if it gives none.
    pub fn default_value(&self) -> Option<&str> {
        match &self.default {
            AttributeDefault::Fixed(value) | AttributeDefault::Value(value) => Some(value),
            AttributeDefault::Required | AttributeDefault::Implied => None,
        }
    }

    /// Whether every element has it, once defaults are applied.
    pub fn is_always_present(&self) -> bool {
        self.default != AttributeDefault::Implied
    }
}

/// The element and attribute declarations, in a form that reads back the same.
impl fmt::Display for Dtd {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for element in &self.elements {
            writeln!(out, "<!ELEMENT {} {}>", element.name, element.content)?;
        }
        for (element, attributes) in &self.attributes {
            for AttributeDecl { name, kind, default } in attributes {
                writeln!(out, "<!ATTLIST {element} {name} {kind} {default}>")?;
            }
        }
        Ok(())
    }
}

impl fmt::Display for Content {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Content::Empty => out.write_str("EMPTY"),
            Content::Any => out.write_str("ANY"),
            Content::Mixed(names) if names.is_empty() => out.write_str("(#PCDATA)"),
            Content::Mixed(names) => write!(out, "(#PCDATA | {})*", names.join(" | ")),
            Content::Children(particle) => particle.fmt(out),
        }
    }
}

impl fmt::Display for Particle {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let joined = |parts: &[Particle], mark| parts.iter().map(Particle::to_string).collect::<Vec<_>>().join(mark);
        match &self.term {
            Term::Name(name) => out.write_str(name)?,
            Term::Sequence(parts) => write!(out, "({})", joined(parts, ", "))?,
            Term::Choice(parts) => write!(out, "({})", joined(parts, " | "))?,
        }
        out.write_str(self.occurs.suffix())
    }
}

impl fmt::Display for AttributeKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            AttributeKind::Cdata => "CDATA",
            AttributeKind::Id => "ID",
            AttributeKind::IdRef => "IDREF",
            AttributeKind::IdRefs => "IDREFS",
            AttributeKind::Entity => "ENTITY",
            AttributeKind::Entities => "ENTITIES",
            AttributeKind::NameToken => "NMTOKEN",
            AttributeKind::NameTokens => "NMTOKENS",
            AttributeKind::Notation(names) => return write!(out, "NOTATION ({})", names.join(" | ")),
            AttributeKind::Enumeration(tokens) => return write!(out, "({})", tokens.join(" | ")),
        })
    }
}

impl fmt::Display for AttributeDefault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (keyword, value) = match self {
            AttributeDefault::Required => return out.write_str("#REQUIRED"),
            AttributeDefault::Implied => return out.write_str("#IMPLIED"),
            AttributeDefault::Fixed(value) => ("#FIXED ", value),
            AttributeDefault::Value(value) => ("", value),
        };
        write!(out, "{keyword}\"")?;
        for character in value.chars() {
            match character {
                '"' | '&' | '<' | '\t' | '\n' | '\r' => write!(out, "&#{};", u32::from(character))?,
                _ => write!(out, "{character}")?,
            }
        }
        out.write_str("\"")
    }
}
