//! PathId of Krishnamurthy et al.: the product of the schema graph and the query's deterministic automaton.

use std::collections::HashMap;

use petgraph::Direction::{Incoming, Outgoing};
use petgraph::algo::tarjan_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Reversed};
use xqc_ir::path::{Axis, Path};
use xqc_ir::schema::Schema;
use xqc_ir::types::{TypeId, TypeSet};

use super::Automaton;
use super::automaton::States;

/// The schema paths that match a query. No path is there twice, and every vertex leads to an answer.
pub(crate) struct Product {
    pub graph: DiGraph<Vertex, ()>,
}

#[derive(Clone, Copy)]
pub(crate) struct Vertex {
    pub type_id: TypeId,
    pub states: States,
    /// Whether the context nodes of its type are here.
    pub is_start: bool,
    pub accepts: bool,
}

impl Product {
    /// `steps` are single downward steps from the types `from` to the types `to`.
    pub fn of(schema: &Schema, from: &TypeSet, steps: &[Path], to: &TypeSet) -> Option<Product> {
        let automaton = Automaton::of(schema, steps)?;
        let useful = schema.along(Axis::AncestorOrSelf, to);
        let mut graph = DiGraph::new();
        let mut known = HashMap::new();
        let mut vertex = |graph: &mut DiGraph<Vertex, ()>, type_id, states| {
            let states = automaton.in_last_block(states);
            let fresh = Vertex { type_id, states, is_start: false, accepts: automaton.accepts(states) };
            *known.entry((type_id, states)).or_insert_with(|| graph.add_node(fresh))
        };
        for start in from.iter() {
            let start = vertex(&mut graph, start, automaton.start(start));
            graph[start].is_start = true;
        }
        let mut done = 0;
        while done < graph.node_count() {
            let parent = NodeIndex::new(done);
            let Vertex { type_id, states, .. } = graph[parent];
            for edge in schema.edges(type_id).iter().filter(|edge| states != 0 && useful.contains(edge.child)) {
                let child = vertex(&mut graph, edge.child, automaton.next(states, edge.child));
                graph.add_edge(parent, child, ());
            }
            done += 1;
        }
        let mut alive = Dfs::empty(Reversed(&graph));
        alive.stack = graph.node_indices().filter(|&index| graph[index].accepts).collect();
        while alive.next(Reversed(&graph)).is_some() {}
        let is_alive = |index: NodeIndex| alive.discovered[index.index()];
        let graph = graph.filter_map(|index, vertex| is_alive(index).then_some(*vertex), |_, ()| Some(()));
        Some(Product { graph })
    }

    /// Whether the vertex is only ever reached, and never left.
    pub fn is_leaf(&self, vertex: NodeIndex) -> bool {
        !self.graph[vertex].is_start && self.children(vertex).next().is_none()
    }

    pub fn children(&self, vertex: NodeIndex) -> impl Iterator<Item = NodeIndex> {
        self.graph.neighbors_directed(vertex, Outgoing)
    }

    pub fn parents(&self, vertex: NodeIndex) -> impl Iterator<Item = NodeIndex> {
        self.graph.neighbors_directed(vertex, Incoming)
    }

    pub fn types(&self, vertices: &[NodeIndex]) -> TypeSet {
        vertices.iter().map(|&vertex| self.graph[vertex].type_id).collect()
    }

    /// The strongly connected components without the leaves, from the top down.
    pub fn components(&self) -> Vec<Vec<NodeIndex>> {
        let mut components = tarjan_scc(&self.graph);
        components.retain(|members| !self.is_leaf(members[0]));
        components.iter_mut().for_each(|members| members.sort());
        components.reverse();
        components
    }
}
