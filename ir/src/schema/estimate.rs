//! Estimates of how many nodes a step touches, from a store's counts or else from the content models.

use super::Schema;
use crate::path::Axis;
use crate::types::{TypeId, TypeSet};

/// How many nodes a type is taken to have when it may have many and no store says.
const MANY: f64 = 10_000.0;

impl Schema {
    /// Fills in the counts of a schema that no store has measured.
    pub fn guess_counts(&mut self) {
        let mut single = vec![false; self.types.len()];
        let mut pending = vec![Self::DOCUMENT];
        while let Some(id) = pending.pop() {
            single[id.index()] = true;
            let once = self.edges(id).iter().filter(|edge| !edge.occurs.repeats && self.parents(edge.child).len() == 1);
            pending.extend(once.map(|edge| edge.child));
        }
        for (node_type, &single) in self.types.iter_mut().zip(&single) {
            node_type.nodes = if single { 1.0 } else { MANY };
        }
        for (parent, edges) in self.edges.iter_mut().enumerate() {
            for edge in edges {
                let share = self.types[edge.child.index()].nodes / self.parents[edge.child.index()].len() as f64;
                edge.nodes = if edge.occurs.repeats { share } else { share.min(self.types[parent].nodes) };
            }
        }
    }

    /// The mean number of nodes of the types `to` along the axis from one node of the types `from`.
    pub fn fanout(&self, axis: Axis, from: &TypeSet, to: &TypeSet) -> f64 {
        let contexts = self.nodes(from).max(1.0);
        let siblings = || self.fanout(Axis::Child, &self.along(Axis::Parent, from), to);
        match axis {
            Axis::Itself => self.nodes(&from.intersect(to)) / contexts,
            Axis::Child | Axis::Attribute => self.edge_nodes(from, to) / contexts,
            Axis::Parent => self.edge_nodes(to, from) / contexts,
            Axis::Descendant | Axis::DescendantOrSelf => self.nodes(to) / contexts,
            Axis::Ancestor | Axis::AncestorOrSelf if self.can_nest(to) => 2.0,
            Axis::Ancestor | Axis::AncestorOrSelf | Axis::Root => 1.0,
            Axis::FollowingSibling | Axis::PrecedingSibling => siblings() / 2.0,
            Axis::Following | Axis::Preceding => self.nodes(to) / self[Self::DOCUMENT].nodes.max(1.0) / 2.0,
            Axis::All => self.nodes(to),
        }
    }

    /// The mean number of nodes, of any type, below one node of these types.
    pub fn subtree_size(&self, types: &TypeSet) -> f64 {
        self.nodes(&self.against(Axis::Ancestor, types)) / self.nodes(types).max(1.0)
    }

    fn edge_nodes(&self, parents: &TypeSet, children: &TypeSet) -> f64 {
        let of = |id: TypeId| self.edges(id).iter().filter(|edge| children.contains(edge.child));
        parents.iter().flat_map(of).map(|edge| edge.nodes).sum()
    }
}
