//! The schema graph: the node types that documents may hold, and which may stand under which.
//!
//! A type has one name, but a name may have many types: one for each path of a store, or for each
//! place where an element is inlined. Text and attributes have types too, so every axis is typed.

mod axes;
mod estimate;
mod labels;
mod memo;

use std::sync::OnceLock;

use crate::name::{NodeKind, NodeTest, QName};
use crate::types::{TypeId, TypeSet};
use crate::value::Occurs;

pub use labels::OTHER;

#[derive(Clone, Debug, PartialEq)]
pub struct NodeType {
    pub kind: NodeKind,
    /// Empty for a kind that has no names, and for processing instructions of any target.
    pub name: QName,
    /// An attribute that `id()` may look at.
    pub is_id: bool,
    /// How many such nodes there are: exact in a measured schema, else a guess.
    pub nodes: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edge {
    pub child: TypeId,
    pub occurs: Occurs,
    /// How many nodes stand at the end of this edge, as for [`NodeType::nodes`].
    pub nodes: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Schema {
    types: Vec<NodeType>,
    edges: Vec<Vec<Edge>>,
    parents: Vec<Vec<TypeId>>,
    /// For each type, the parents that cannot be without it.
    required_by: Vec<Vec<TypeId>>,
    /// Whether the counts are facts about one store.
    pub measured: bool,
    /// Whether the tables may hold rows that no document reaches. Then no node's ancestors are certain.
    pub has_orphans: bool,
    /// Whether the tables are one document, whatever rows they hold.
    pub is_one_document: bool,
    labels: OnceLock<labels::Labels>,
    memo: OnceLock<memo::Memo>,
}

impl Schema {
    /// The type of document nodes.
    pub const DOCUMENT: TypeId = TypeId(0);

    /// A schema of documents with nothing in them.
    pub fn new(documents: f64, measured: bool) -> Schema {
        let mut schema = Schema { measured, ..Schema::default() };
        schema.add_type(NodeType { kind: NodeKind::Document, name: QName::default(), is_id: false, nodes: documents });
        schema
    }

    pub fn add_type(&mut self, node_type: NodeType) -> TypeId {
        self.types.push(node_type);
        self.edges.push(Vec::new());
        self.parents.push(Vec::new());
        self.required_by.push(Vec::new());
        self.labels.take();
        self.memo.take();
        TypeId(self.types.len() as u32 - 1)
    }

    /// Adds an edge that is not there yet.
    pub fn add_edge(&mut self, parent: TypeId, edge: Edge) {
        self.memo.take();
        self.edges[parent.index()].push(edge);
        self.parents[edge.child.index()].push(parent);
        if edge.occurs.required {
            self.required_by[edge.child.index()].push(parent);
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = TypeId> + use<> {
        (0..self.types.len() as u32).map(TypeId)
    }

    pub fn all(&self) -> TypeSet {
        self.ids().collect()
    }

    pub fn documents(&self) -> TypeSet {
        TypeSet::one(Self::DOCUMENT)
    }

    pub fn kind(&self, id: TypeId) -> NodeKind {
        self[id].kind
    }

    /// The edges to children and to attributes.
    pub fn edges(&self, parent: TypeId) -> &[Edge] {
        &self.edges[parent.index()]
    }

    pub fn parents(&self, child: TypeId) -> &[TypeId] {
        &self.parents[child.index()]
    }

    pub fn of_kind(&self, types: &TypeSet, kind: NodeKind) -> TypeSet {
        types.filter(|id| self.kind(id) == kind)
    }

    /// The types whose nodes may pass the test. Only [`Schema::has_any_target`] types may also fail it.
    pub fn matching(&self, types: &TypeSet, test: &NodeTest) -> TypeSet {
        types.filter(|id| {
            let NodeType { kind, name, .. } = &self[id];
            test.matches(*kind, name) || (self.has_any_target(id) && test.kind == Some(*kind))
        })
    }

    /// Whether this is the type of all processing instructions, whatever their targets.
    pub fn has_any_target(&self, id: TypeId) -> bool {
        self.kind(id) == NodeKind::ProcessingInstruction && self[id].name.local.is_empty()
    }

    pub fn nodes(&self, types: &TypeSet) -> f64 {
        types.iter().map(|id| self[id].nodes).sum()
    }

    /// Whether the store is known to hold exactly one document.
    pub fn has_one_document(&self) -> bool {
        self.is_one_document || self.store_occurs(&self.documents()) == Occurs::ONE
    }

    /// How many nodes of these types the store is known to hold.
    pub fn store_occurs(&self, types: &TypeSet) -> Occurs {
        let nodes = self.nodes(types);
        // Text that has no rows is not counted: its figure is only an upper bound.
        let counted = types.iter().any(|id| self.kind(id) != NodeKind::Text && self[id].nodes >= 1.0);
        Occurs { required: self.measured && counted, repeats: !self.measured || nodes > 1.0 }
    }
}

impl std::ops::Index<TypeId> for Schema {
    type Output = NodeType;

    fn index(&self, id: TypeId) -> &NodeType {
        &self.types[id.index()]
    }
}
