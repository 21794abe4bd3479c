//! The schema graph, by element names. In a large one, the names that the query does not ask for are grouped.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;
use xqc_ir::diagnostic::Span;
use xqc_ir::name::NodeKind;
use xqc_ir::path::Axis;
use xqc_ir::schema::Schema;
use xqc_ir::types::{TypeId, TypeSet};

use super::drawing::{Edge, Vertex, svg};
use super::listing::escaped;

/// A graph within both limits is drawn whole.
const MOST_VERTICES: usize = 30;
const MOST_EDGES: usize = 60;
/// A step that gives more names than this is a wildcard, and singles none out.
const FEW_NAMES: usize = 4;

const LEGEND: &str = "<p class=\"legend\"><span class=\"named\">named by the query</span> \
    <span class=\"passed\">on the way there</span> <span class=\"cycle\">on a cycle</span></p>\n";

#[derive(Default)]
struct Element {
    label: String,
    /// The steps that give it, and whether one of them gives few others.
    steps: Vec<Span>,
    is_named: bool,
    is_passed: bool,
    /// The number of its strongly connected component, if that has a cycle.
    cycle: Option<usize>,
}

/// What decides the vertex that an element is drawn in.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Own(usize),
    Among { is_passed: bool, cycle: Option<usize> },
}

pub fn section(schema: &Schema, steps: &[(Span, TypeSet)]) -> String {
    let (elements, nestings) = elements(schema, steps);
    let on_the_way = elements.iter().filter(|element| element.is_passed).count();
    let edges_on_the_way = nestings.iter().filter(|&&(_, child)| elements[child].is_passed).count();
    let is_small = elements.len() <= MOST_VERTICES && nestings.len() <= MOST_EDGES;
    let has_short_way = on_the_way <= MOST_VERTICES && edges_on_the_way <= MOST_EDGES;
    let mut groups: BTreeMap<Place, Vec<usize>> = BTreeMap::new();
    for (index, &Element { is_named, is_passed, cycle, .. }) in elements.iter().enumerate() {
        let is_alone = is_small || index == 0 || is_named || (is_passed && has_short_way);
        let place =
            if is_alone { Place::Own(index) } else { Place::Among { is_passed, cycle: cycle.filter(|_| is_passed) } };
        groups.entry(place).or_default().push(index);
    }
    let group_of: BTreeMap<usize, usize> = groups
        .values()
        .enumerate()
        .flat_map(|(group, members)| members.iter().map(move |&member| (member, group)))
        .collect();
    let mut links: BTreeMap<(usize, usize), bool> = BTreeMap::new();
    for (parent, child) in nestings {
        let (ends, cycle) = ((group_of[&parent], group_of[&child]), elements[parent].cycle);
        let is_cyclic = cycle.is_some() && cycle == elements[child].cycle;
        if ends.0 != ends.1 || is_cyclic {
            *links.entry(ends).or_default() |= is_cyclic;
        }
    }
    let vertices: Vec<Vertex> =
        groups.values().map(|members| vertex(&members.iter().map(|&at| &elements[at]).collect::<Vec<_>>())).collect();
    let edges: Vec<Edge> = links
        .into_iter()
        .map(|((from, to), is_cyclic)| Edge { from, to, class: if is_cyclic { "cycle" } else { "" } })
        .collect();
    let listed = |vertex: &Vertex| {
        format!("<details><summary>{}</summary>{}</details>\n", vertex.lines[0], escaped(&vertex.tooltip))
    };
    let lists: String = vertices.iter().filter(|vertex| vertex.lines.len() > 1).map(listed).collect();
    format!("{LEGEND}{}{lists}", svg("The schema graph", &vertices, &edges))
}

/// The document node and the element names, with which may stand in which.
fn elements(schema: &Schema, steps: &[(Span, TypeSet)]) -> (Vec<Element>, BTreeSet<(usize, usize)>) {
    let mut elements: Vec<Element> = Vec::new();
    let (mut by_label, mut index_of) = (BTreeMap::new(), BTreeMap::<TypeId, usize>::new());
    for id in schema.ids().filter(|&id| matches!(schema.kind(id), NodeKind::Document | NodeKind::Element)) {
        let index = *by_label.entry(schema.bare_label(id)).or_insert_with_key(|label| {
            elements.push(Element { label: label.clone(), ..Element::default() });
            elements.len() - 1
        });
        index_of.insert(id, index);
    }
    let indexes =
        |types: &TypeSet| types.iter().filter_map(|id| index_of.get(&id).copied()).collect::<BTreeSet<usize>>();
    for (span, types) in steps {
        let given = indexes(types);
        for &index in &given {
            elements[index].steps.push(*span);
            elements[index].is_named |= given.len() <= FEW_NAMES;
        }
        indexes(&schema.along(Axis::AncestorOrSelf, types))
            .into_iter()
            .for_each(|index| elements[index].is_passed = true);
    }
    let children = |(&id, &parent): (&TypeId, &usize)| {
        indexes(&schema.children(id).collect()).into_iter().map(move |child| (parent, child))
    };
    let nestings: BTreeSet<(usize, usize)> = index_of.iter().flat_map(children).collect();
    for (number, members) in tarjan_scc(&DiGraph::<(), (), usize>::from_edges(&nestings)).into_iter().enumerate() {
        if members.len() > 1 || nestings.contains(&(members[0].index(), members[0].index())) {
            members.into_iter().for_each(|member| elements[member.index()].cycle = Some(number));
        }
    }
    (elements, nestings)
}

fn vertex(members: &[&Element]) -> Vertex {
    let labels = members.iter().map(|element| element.label.as_str()).collect::<Vec<_>>().join(", ");
    let (first, is_cyclic) = (members[0], members.iter().all(|element| element.cycle.is_some()));
    let count = match (first.is_passed, is_cyclic) {
        (true, true) => format!("{} types on cycles", members.len()),
        (true, false) => format!("{} types on the way", members.len()),
        (false, _) => format!("{} types off the way", members.len()),
    };
    let classes = [(first.is_named, "named"), (first.is_passed, "passed"), (is_cyclic, "cycle")];
    Vertex {
        lines: (members.len() > 1).then_some(count).into_iter().chain([labels.clone()]).collect(),
        tooltip: labels,
        class: classes.iter().filter(|class| class.0).map(|class| class.1).collect::<Vec<_>>().join(" "),
        origins: Vec::from_iter(members.iter().flat_map(|element| element.steps.clone()).collect::<BTreeSet<Span>>()),
    }
}
