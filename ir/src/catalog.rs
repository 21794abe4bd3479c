//! What a store holds, or what a DTD lets it hold: its node types, how they nest, and their tables.
//!
//! Every node has an id, its rank in document order across the store; ids may have gaps. `last` is the
//! greatest id in the node's subtree, attributes included. `docs/format.md` describes the tables.

use crate::name::{NodeKind, QName};
use crate::value::Occurs;

/// The index of values holds those of up to this many characters.
pub const INDEXED_LENGTH: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Layout {
    Edge,
    Element,
    Inline,
}

impl Layout {
    pub const ALL: [Layout; 3] = [Layout::Edge, Layout::Element, Layout::Inline];

    pub fn word(self) -> &'static str {
        match self {
            Layout::Edge => "edge",
            Layout::Element => "element",
            Layout::Inline => "inline",
        }
    }
}

/// The names of the tables that every layout has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tables {
    /// `(name, value)`: the format version, the layout and other settings.
    pub meta: String,
    /// `(id, last, name, file, nodes)`: a row for each document node, with its stored name and its file name.
    pub document: String,
    /// `(id, kind, name, local, uri, is_id, ...)`: a row for each [`StoredType`].
    pub path: String,
    /// `(parent, child, ...)`: a row for each [`StoredEdge`].
    pub nesting: String,
    /// `(id, parent, last, path, lead, value, tail)`: the nodes whose home is [`Home::NodeTable`].
    pub node: String,
    /// `(id, path)`, only with Dewey labels: each root-to-element path as `/a/b/c`, made of [`dewey_step`]s.
    pub dewey_path: String,
    /// `(name, query, definition, ...)`: a row for each view, once there is one. The names of their tables start so.
    pub view: String,
    /// What the names of the tables of elements start with.
    pub element_prefix: String,
}

impl Tables {
    pub fn with_prefix(prefix: &str) -> Tables {
        let name = |table: &str| format!("{prefix}{table}");
        Tables {
            meta: name("meta"),
            document: name("document"),
            path: name("path"),
            nesting: name("nesting"),
            node: name("node"),
            dewey_path: name("dewey_path"),
            view: name("view"),
            element_prefix: prefix.to_owned(),
        }
    }
}

impl Default for Tables {
    fn default() -> Tables {
        let mut tables = Tables::with_prefix("xqc_");
        tables.element_prefix.clear();
        tables
    }
}

/// An element's part of a path in [`Tables::dewey_path`]: `/local`, or `/{uri}local` with no `/` in the URI.
pub fn dewey_step(name: &QName) -> String {
    match name.uri.as_str() {
        "" => format!("/{}", name.local),
        uri => format!("/{{{}}}{}", uri.replace('%', "%25").replace('/', "%2F").replace('}', "%7D"), name.local),
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Catalog {
    pub layout: Layout,
    pub tables: Tables,
    /// Whether tables of elements have the columns `dewey` and `dewey_path`.
    pub dewey: bool,
    /// Whether this describes the documents now in one store, and not every document of a DTD.
    /// Only then do [`StoredType::code`] and the counts mean anything.
    pub measured: bool,
    /// The first is the type of document nodes. Several types may have one name.
    pub types: Vec<StoredType>,
    pub edges: Vec<StoredEdge>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct StoredType {
    /// The key of its row in the path table.
    pub code: i64,
    pub kind: NodeKind,
    /// Empty for documents, text and comments, and for the processing instructions of a DTD.
    pub name: QName,
    pub home: Home,
    /// An attribute declared as `ID`, or `xml:id`.
    pub is_id: bool,
    pub nodes: u64,
    /// Whether some node has one text node as its only child, held in its value column.
    pub some_text: bool,
    /// Whether every node has.
    pub always_text: bool,
    /// Whether the value column holds the string value of every node.
    pub always_value: bool,
    /// Whether that is always a short numeral: digits, with a minus sign and a fraction if any.
    pub always_numeral: bool,
    /// Whether some node has a `lead`.
    pub some_lead: bool,
    /// Whether some node has a `tail`.
    pub some_tail: bool,
}

/// Nodes of type `child` stand directly under nodes of type `parent`. Both index [`Catalog::types`].
#[derive(Clone, Debug, PartialEq)]
pub struct StoredEdge {
    pub parent: usize,
    pub child: usize,
    /// How many one parent has.
    pub occurs: Occurs,
    pub nodes: u64,
}

/// Where the nodes of a type are kept.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Home {
    /// Rows of the node table whose `path` is the type's code. Document nodes are such rows in every layout.
    ///
    /// `value` is the string value, or NULL for a document and for an element with any child but one
    /// text node; that text node has the id `last`. In the edge layout no text has a row: `lead` is the
    /// text node just before this node, with the id `id - 1`, and `tail` is the text node that ends an
    /// element with no `value`, with the id `last`. The other layouts give such text rows.
    NodeTable,
    /// Rows of a table of its own, keyed by `id`, with the columns `parent` and `last`.
    Table { table: String, value: Option<ValueColumns> },
    /// Columns in the row that holds the parent, its only parent type. `id` is NULL where it is absent.
    Inlined { id: String, last: String, value: Option<ValueColumns> },
    /// An attribute, as a column in the row that holds its element. Its id is the element's plus `offset`.
    Column { column: String, offset: i64 },
}

/// The columns that hold an element's text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ValueColumns {
    /// The string value if the element has no child elements, else NULL.
    pub value: String,
    /// The id of the text node if that is the only child. Otherwise NULL, and any text nodes are rows.
    pub text_id: String,
}

impl Home {
    pub fn value_columns(&self) -> Option<&ValueColumns> {
        match self {
            Home::Table { value, .. } | Home::Inlined { value, .. } => value.as_ref(),
            Home::NodeTable | Home::Column { .. } => None,
        }
    }

    pub fn is_in_parent_row(&self) -> bool {
        matches!(self, Home::Inlined { .. } | Home::Column { .. })
    }
}
