//! Node kinds, names, and the tests that select nodes by them.

use std::fmt;

pub const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum NodeKind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    ProcessingInstruction,
    /// A namespace declaration. It is kept for output; no axis reaches it.
    Namespace,
}

impl NodeKind {
    pub const ALL: [NodeKind; 7] = [
        NodeKind::Document,
        NodeKind::Element,
        NodeKind::Attribute,
        NodeKind::Text,
        NodeKind::Comment,
        NodeKind::ProcessingInstruction,
        NodeKind::Namespace,
    ];

    /// The word that stands for the kind in stored tables, result rows and JSON output.
    pub fn word(self) -> &'static str {
        match self {
            NodeKind::Document => "document",
            NodeKind::Element => "element",
            NodeKind::Attribute => "attribute",
            NodeKind::Text => "text",
            NodeKind::Comment => "comment",
            NodeKind::ProcessingInstruction => "processing-instruction",
            NodeKind::Namespace => "namespace",
        }
    }

    pub fn from_word(word: &str) -> Option<NodeKind> {
        Self::ALL.into_iter().find(|kind| kind.word() == word)
    }
}

/// A name with its namespace. An absent prefix or namespace is the empty string.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct QName {
    pub prefix: String,
    pub local: String,
    pub uri: String,
}

impl QName {
    pub fn local(local: impl Into<String>) -> Self {
        QName { local: local.into(), ..QName::default() }
    }

    /// Splits a name as written in a document at its colon.
    pub fn from_lexical(lexical: &str, uri: impl Into<String>) -> Self {
        let (prefix, local) = lexical.split_once(':').unwrap_or(("", lexical));
        QName { prefix: prefix.into(), local: local.into(), uri: uri.into() }
    }
}

impl fmt::Display for QName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.prefix.is_empty() {
            write!(out, "{}:", self.prefix)?;
        }
        out.write_str(&self.local)
    }
}

/// A name test or kind test with its prefix resolved. `None` matches anything.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeTest {
    pub kind: Option<NodeKind>,
    pub uri: Option<String>,
    /// The local name, or the target of a processing instruction.
    pub local: Option<String>,
}

impl NodeTest {
    pub fn of_kind(kind: NodeKind) -> Self {
        NodeTest { kind: Some(kind), ..NodeTest::default() }
    }

    pub fn matches(&self, kind: NodeKind, name: &QName) -> bool {
        self.kind.is_none_or(|wanted| wanted == kind)
            && self.uri.as_ref().is_none_or(|uri| *uri == name.uri)
            && self.local.as_ref().is_none_or(|local| *local == name.local)
    }
}
