//! The graph of element types, for Graphviz. Each set of types that lie on common cycles is boxed.

use std::collections::BTreeMap;
use std::fmt::Write;

use petgraph::graph::DiGraph;
use xqc_ir::name::NodeKind;
use xqc_ir::schema::Schema;

pub fn graph(schema: &Schema) -> String {
    let elements = || schema.ids().filter(|&id| schema.kind(id) == NodeKind::Element);
    let mut graph: DiGraph<String, &str> = DiGraph::new();
    let mut by_name = BTreeMap::new();
    let mut vertex = |id| *by_name.entry(schema.bare_label(id)).or_insert_with_key(|name| graph.add_node(name.clone()));
    let vertices: BTreeMap<_, _> = elements().map(|id| (id, vertex(id))).collect();
    for parent in elements() {
        for edge in schema.edges(parent).iter().filter(|edge| vertices.contains_key(&edge.child)) {
            graph.update_edge(vertices[&parent], vertices[&edge.child], edge.occurs.suffix());
        }
    }
    let mut cycles = petgraph::algo::kosaraju_scc(&graph);
    cycles.retain(|members| members.len() > 1 || graph.contains_edge(members[0], members[0]));
    let mut text = String::from("digraph schema {\n  node [shape=box, style=rounded];\n");
    for (number, members) in cycles.iter().enumerate() {
        let members: String = members.iter().map(|&member| format!(" \"{}\";", graph[member])).collect();
        let _ = writeln!(text, "  subgraph cluster_{number} {{ label=\"cycle\"; color=firebrick;{members} }}");
    }
    for alone in graph.node_indices().filter(|&vertex| graph.neighbors_undirected(vertex).next().is_none()) {
        let _ = writeln!(text, "  \"{}\";", graph[alone]);
    }
    for edge in graph.raw_edges() {
        let (parent, child) = (edge.source(), edge.target());
        let in_cycle = cycles.iter().any(|members| members.contains(&parent) && members.contains(&child));
        let colour = if in_cycle { ", color=firebrick" } else { "" };
        let _ = writeln!(text, "  \"{}\" -> \"{}\" [label=\"{}\"{colour}];", graph[parent], graph[child], edge.weight);
    }
    text + "}\n"
}
