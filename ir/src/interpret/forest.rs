//! Trees in memory. A node's number is its rank in document order, across all trees.

use crate::name::{NodeKind, QName};
use crate::path::Axis;
use crate::scalar::Atom;
use crate::schema::{OTHER, Schema};
use crate::types::TypeId;

pub type NodeId = usize;

#[derive(Clone, Debug)]
pub struct Node {
    pub kind: NodeKind,
    pub name: QName,
    /// Empty for documents and elements.
    pub value: String,
    pub is_id: bool,
    pub parent: Option<NodeId>,
    /// The last node of its subtree, attributes included.
    pub last: NodeId,
    pub typed: Option<TypeId>,
}

/// Stored documents, and after them the trees that queries have constructed.
#[derive(Clone, Debug, Default)]
pub struct Forest {
    nodes: Vec<Node>,
    documents: Vec<(NodeId, String)>,
    open: Option<NodeId>,
}

impl std::ops::Index<NodeId> for Forest {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id]
    }
}

impl Forest {
    /// Starts a stored document, which [`Forest::close`] ends.
    pub fn open_document(&mut self, name: &str) {
        let id = self.open(NodeKind::Document, QName::default());
        self.documents.push((id, name.into()));
    }

    /// Starts a node that has children, inside the open one.
    pub fn open(&mut self, kind: NodeKind, name: QName) -> NodeId {
        let id = self.leaf(kind, name, "");
        self.open = Some(id);
        id
    }

    pub fn close(&mut self) {
        if let Some(id) = self.open {
            self.nodes[id].last = self.nodes.len() - 1;
            self.open = self.nodes[id].parent;
        }
    }

    /// Adds an attribute, comment or processing instruction to the open node.
    pub fn leaf(&mut self, kind: NodeKind, name: QName, value: &str) -> NodeId {
        let (last, parent) = (self.nodes.len(), self.open);
        self.nodes.push(Node { kind, name, value: value.into(), is_id: false, parent, last, typed: None });
        last
    }

    /// Lets `id()` find an attribute.
    pub fn mark_id(&mut self, attribute: NodeId) {
        self.nodes[attribute].is_id = true;
    }

    /// Adds text to the open node, joined to any text just before it.
    pub fn text(&mut self, text: &str) {
        match self.nodes.last_mut() {
            Some(last) if last.kind == NodeKind::Text && last.parent == self.open => last.value += text,
            _ if text.is_empty() => {}
            _ => drop(self.leaf(NodeKind::Text, QName::default(), text)),
        }
    }

    /// Gives each stored node the type that its parent's type has for it, or fails at the first that has none.
    pub fn assign_types(&mut self, schema: &Schema) -> Result<(), String> {
        for id in self.stored() {
            let Node { kind, name, parent, .. } = &self[id];
            let fits = |wanted: &str, found: &str| wanted == found || wanted == OTHER;
            let candidates = |parent: TypeId| {
                let children = schema.edges(parent).iter().map(|edge| edge.child);
                let fitting = children.filter(|&child| {
                    let wanted = &schema[child].name;
                    let is_named = fits(&wanted.local, &name.local) && fits(&wanted.uri, &name.uri);
                    schema.kind(child) == *kind && (is_named || schema.has_any_target(child))
                });
                fitting.min_by_key(|&child| {
                    let wanted = &schema[child].name;
                    (wanted.local != name.local, wanted.uri != name.uri, wanted.prefix != name.prefix)
                })
            };
            let typed = parent.map_or(Some(Schema::DOCUMENT), |parent| self[parent].typed.and_then(candidates));
            self.nodes[id].typed = Some(typed.ok_or_else(|| format!("no type for the {} `{name}`", kind.word()))?);
        }
        Ok(())
    }

    pub fn documents(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.documents.iter().map(|(id, _)| *id)
    }

    pub(super) fn document_named(&self, name: &str) -> Option<NodeId> {
        self.documents.iter().find(|(_, known)| known == name).map(|(id, _)| *id)
    }

    fn stored(&self) -> std::ops::Range<NodeId> {
        0..self.documents.last().map_or(0, |(id, _)| self[*id].last + 1)
    }

    pub fn is_stored(&self, id: NodeId) -> bool {
        self.stored().contains(&id)
    }

    fn ancestors_or_self(&self, id: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::successors(Some(id), |&node| self[node].parent)
    }

    pub(super) fn root(&self, id: NodeId) -> NodeId {
        self.ancestors_or_self(id).last().unwrap_or(id)
    }

    /// The nodes along an axis, in document order.
    pub fn along(&self, axis: Axis, id: NodeId) -> Vec<NodeId> {
        let (node, root) = (&self[id], self.root(id));
        let is_content = |other: NodeId| self[other].kind != NodeKind::Attribute;
        let is_sibling = |other: NodeId| is_content(id) && is_content(other) && self[other].parent == node.parent;
        let (below, after) = (id + 1..node.last + 1, node.last + 1..self[root].last + 1);
        match axis {
            Axis::Itself => vec![id],
            Axis::Root => vec![root],
            Axis::All => self.stored().collect(),
            Axis::Parent => node.parent.into_iter().collect(),
            Axis::Child => below.filter(|&other| is_content(other) && self[other].parent == Some(id)).collect(),
            Axis::Attribute => below.take_while(|&other| !is_content(other)).collect(),
            Axis::Descendant => below.filter(|&other| is_content(other)).collect(),
            Axis::DescendantOrSelf => [vec![id], self.along(Axis::Descendant, id)].concat(),
            Axis::Ancestor => (root..id).filter(|&other| self[other].last >= id).collect(),
            Axis::AncestorOrSelf => [self.along(Axis::Ancestor, id), vec![id]].concat(),
            Axis::FollowingSibling => after.filter(|&other| is_sibling(other)).collect(),
            Axis::PrecedingSibling => (root..id).filter(|&other| is_sibling(other)).collect(),
            Axis::Following => after.filter(|&other| is_content(other)).collect(),
            Axis::Preceding => (root..id).filter(|&other| is_content(other) && self[other].last < id).collect(),
        }
    }

    pub fn string_value(&self, id: NodeId) -> String {
        let texts = (id + 1..=self[id].last).filter(|&inner| self[inner].kind == NodeKind::Text);
        [id].into_iter().chain(texts).map(|node| self[node].value.as_str()).collect()
    }

    pub(super) fn typed_value(&self, id: NodeId) -> Atom {
        match self[id].kind {
            NodeKind::Comment | NodeKind::ProcessingInstruction => Atom::String(self.string_value(id)),
            _ => Atom::Untyped(self.string_value(id)),
        }
    }

    /// Adds a copy of a subtree to the open node. A document stands for its children.
    pub(super) fn copy(&mut self, id: NodeId) {
        let Node { kind, name, value, .. } = self[id].clone();
        match kind {
            NodeKind::Text => self.text(&value),
            NodeKind::Document => self.along(Axis::Child, id).into_iter().for_each(|child| self.copy(child)),
            NodeKind::Element => {
                self.open(kind, name);
                let inside = [self.along(Axis::Attribute, id), self.along(Axis::Child, id)].concat();
                inside.into_iter().for_each(|inner| self.copy(inner));
                self.close();
            }
            _ => drop(self.leaf(kind, name, &value)),
        }
    }

    /// A subtree as text that is the same for equal trees: names are expanded and attributes sorted.
    ///
    /// `deep-equal` ignores the comments and processing instructions among the children, so they are optional.
    pub fn canonical(&self, id: NodeId, with_markup: bool) -> String {
        let Node { kind, name, value, .. } = &self[id];
        let mut parts: Vec<String> =
            self.along(Axis::Attribute, id).into_iter().map(|inner| self.canonical(inner, with_markup)).collect();
        parts.sort();
        let counts = |&child: &NodeId| with_markup || matches!(self[child].kind, NodeKind::Element | NodeKind::Text);
        parts.extend(self.along(Axis::Child, id).into_iter().filter(counts).map(|c| self.canonical(c, with_markup)));
        let name = if name.uri.is_empty() { name.local.clone() } else { format!("{{{}}}{}", name.uri, name.local) };
        match kind {
            NodeKind::Document | NodeKind::Element => format!("<{name}>{}</>", parts.concat()),
            NodeKind::Attribute => format!("@{name}={value:?}"),
            NodeKind::Text => format!("{value:?}"),
            _ => format!("{}({name} {value:?})", kind.word()),
        }
    }
}
