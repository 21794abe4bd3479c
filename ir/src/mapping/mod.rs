//! What the tables offer. Lowering reads a mapping, and never asks which layout made it.

pub mod file;
mod from_catalog;
mod linked;
mod merge;
mod open;
mod view;

use crate::catalog::{INDEXED_LENGTH, Tables};
use crate::schema::Schema;
use crate::types::{TypeId, TypeSet};

pub use from_catalog::Paths;
pub use linked::{Link, Linked, LinkedRows};
pub use view::{View, ViewNode};

#[derive(Clone, Debug)]
pub struct Mapping {
    pub schema: Schema,
    pub sources: Vec<Source>,
    /// Where each type of the schema is kept.
    places: Vec<Place>,
    pub tables: Tables,
    /// Whether tables of elements have the columns `dewey` and `dewey_path`.
    pub dewey: bool,
    pub holds_for: HoldsFor,
    /// Whether the node table may have rows for namespace declarations.
    pub has_namespaces: bool,
    /// Where the tables have no pre-order ids, the keys that join them. The sources then name tables and values alone.
    pub linked: Option<Linked>,
    pub views: Vec<View>,
}

/// The documents on which SQL made from a mapping is right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HoldsFor {
    AnyDocument,
    ValidDocuments,
    PresentDocuments,
}

/// One way to read rows of a table as nodes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Source {
    /// A table whose key is `id`.
    pub table: String,
    pub id: Field,
    pub parent: Field,
    /// The greatest id in the node's subtree.
    pub last: Field,
    /// The column that holds the string value. It is NULL for a node whose text lies in its subtree.
    pub value: Option<String>,
    pub presence: Presence,
    /// Whether a node lies in the same row as its parent, so that the step to it needs no join.
    pub in_parent_row: bool,
    /// Whether these are text nodes.
    pub is_text: bool,
}

impl Source {
    /// The key column of every table.
    pub const KEY: &str = "id";

    /// Whether the node's id is the key of its row.
    pub fn has_own_row(&self) -> bool {
        self.id.column == Self::KEY && self.id.offset == 0
    }

    /// Whether nodes of the other source lie in the rows of this one's, as their children or attributes.
    pub fn holds(&self, other: &Source) -> bool {
        other.in_parent_row && other.parent == self.id && other.table == self.table && !self.is_text
    }
}

/// A column plus a constant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub column: String,
    pub offset: i64,
}

impl Field {
    fn of(column: &str) -> Field {
        Field::plus(column, 0)
    }

    fn plus(column: &str, offset: i64) -> Field {
        Field { column: column.to_owned(), offset }
    }
}

/// Which rows of a source's table hold a node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Presence {
    Always,
    NotNull(String),
    /// The rows of elements in which this column is not empty.
    NotEmpty(String),
}

#[derive(Clone, Debug)]
pub struct Place {
    /// An index into [`Mapping::sources`].
    pub source: usize,
    pub member: Member,
    /// The type whose row this is: the type itself, unless it is text that has no row.
    pub holder: TypeId,
    /// Whether the source's value column holds the string value of every node of the type.
    pub always_value: bool,
    /// Whether the string value of every node of the type is a numeral.
    pub always_numeral: bool,
}

/// How the nodes of one type are told from the others of their source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Member {
    /// There are no others.
    Whole,
    /// By this value of the `path` column.
    Code(i64),
    /// By the row's entry in the path table, which has the kind and name of this type.
    Named(TypeId),
}

impl Mapping {
    pub fn place(&self, id: TypeId) -> &Place {
        &self.places[id.index()]
    }

    pub fn source(&self, id: TypeId) -> &Source {
        &self.sources[self.place(id).source]
    }

    /// Whether the index of values, on an engine that has one, holds each node of these types that has this text.
    pub fn indexes_value(&self, types: &TypeSet, text: &str) -> bool {
        let is_in_row = |id| {
            let source = self.source(id);
            self.place(id).always_value && source.table == self.tables.node && source.value.as_deref() == Some("value")
        };
        self.schema.measured && text.chars().count() <= INDEXED_LENGTH && types.iter().all(is_in_row)
    }

    /// The types split by where they are kept.
    pub fn by_source(&self, types: &TypeSet) -> Vec<(&Source, TypeSet)> {
        let mut ids: Vec<TypeId> = types.iter().collect();
        ids.sort_by_key(|&id| self.place(id).source);
        let groups = ids.chunk_by(|&a, &b| self.place(a).source == self.place(b).source);
        groups.map(|group| (self.source(group[0]), group.iter().copied().collect())).collect()
    }
}
