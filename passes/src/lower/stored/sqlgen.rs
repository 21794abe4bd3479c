//! SQLGen of Krishnamurthy et al.: a relation for each component of the product that PathId gives, and one
//! recursion of many branches for each component with cycles.

use petgraph::graph::NodeIndex;
use xqc_ir::path::{Axis, Path};
use xqc_ir::ra::{Fix, Rel, RelKind, Scalar, SqlType, State};
use xqc_ir::types::TypeSet;
use xqc_ir::value::Occurs;

use super::closure::{MOST_STEPS, states};
use super::scan::stack_nodes;
use super::{Node, Nodes};
use crate::lower::Lowerer;
use crate::lower::union::Stack;
use crate::recursion::Product;

/// How many steps one automaton reads.
const RUN_LENGTH: usize = 24;
/// Engines write a named relation out at each use. Past this many copies, the components become one.
const MOST_COPIES: usize = 64;
/// Past this many edges in a recursion, those that enter one vertex share a branch.
const SEPARATE_EDGES: usize = 32;

/// The nodes at some vertices of the product.
struct Component {
    members: Vec<NodeIndex>,
    nodes: Nodes,
    /// The number of each node's vertex: the paper's `schemanode`.
    vertex: Scalar,
}

fn number(vertex: NodeIndex) -> Scalar {
    Scalar::integer(vertex.index() as i64)
}

impl Lowerer<'_> {
    pub(super) fn by_sqlgen(&self, context: Nodes, steps: &[Path]) -> Nodes {
        let axis = |step: &Path| step.as_typed_step().map(|(axis, _)| axis);
        let recurs = |step: &Path| matches!(axis(step), Some(Axis::Descendant | Axis::DescendantOrSelf));
        let goes_down =
            |step: &Path| recurs(step) || matches!(axis(step), Some(Axis::Child | Axis::Attribute | Axis::Itself));
        let runs = steps.chunk_by(|a, b| goes_down(a) && goes_down(b)).flat_map(|run| run.chunks(RUN_LENGTH));
        runs.fold(context, |nodes, run| {
            let to = self.flow.after(&Path::seq(run.to_vec()), &nodes.node.types);
            match run.iter().any(recurs).then(|| Product::of(self.schema, &nodes.node.types, run, &to)).flatten() {
                Some(product) if !nodes.is_empty() => self.along_product(nodes, &product),
                _ => self.one_by_one(nodes, run),
            }
        })
    }

    fn along_product(&self, context: Nodes, product: &Product) -> Nodes {
        let overlaps = context.repeats() && self.schema.can_nest(&context.node.types);
        let mut groups = product.components();
        // A qualifier's relations cannot be named and shared.
        if copies(product, &groups) > if context.rows.is_correlated() { MOST_COPIES / 8 } else { MOST_COPIES } {
            groups = vec![groups.concat()];
        }
        let context = context.map_rows(|rows| self.reusable(rows, "context"));
        let mut components: Vec<Component> = Vec::new();
        for members in groups {
            components.push(self.component(members, &components, &context, product, overlaps));
        }
        let answers = components.iter().flat_map(|component| self.answers(component, product));
        let found = self.gather(answers.map(|nodes| (nodes.rows.rel, nodes.node)).collect(), Occurs::ANY);
        if overlaps { found.made_distinct() } else { found }
    }

    fn component(
        &self,
        members: Vec<NodeIndex>,
        above: &[Component],
        context: &Nodes,
        product: &Product,
        overlaps: bool,
    ) -> Component {
        let mut seeds = Vec::new();
        for &member in &members {
            if product.graph[member].is_start {
                seeds.push((member, self.of_types(context.clone(), &product.types(&[member]))));
            }
            let parents: Vec<NodeIndex> = product.parents(member).collect();
            seeds.extend(
                above.iter().map(|from| (member, self.enter(from, &parents, &product.types(&[member]), product))),
            );
        }
        let (seed, first, first_vertex) = self.tagged(seeds);
        let types = product.types(&members);
        let inner_parents =
            |member| product.parents(member).filter(|parent| members.contains(parent)).collect::<Vec<_>>();
        let edges: usize = members.iter().map(|&member| inner_parents(member).len()).sum();
        if edges == 0 || seed.is_empty() {
            let nodes = Nodes::new(seed, first, Occurs::ANY).map_rows(|rows| self.reusable(rows, &self.label(&types)));
            return Component { members, nodes, vertex: first_vertex };
        }

        let (columns, current) = self.node_columns(&types);
        let vertex = self.column("vertex", SqlType::Integer, false);
        let last_round = Rel::new(RelKind::Loop(columns.iter().flatten().chain([&vertex]).cloned().collect()));
        let nodes = Nodes::new(last_round, current.clone(), Occurs::ONE);
        let found = Component { members: members.clone(), nodes, vertex: Scalar::from(&vertex) };
        let mut branches = Vec::new();
        for &member in &members {
            for parents in inner_parents(member).chunks(if edges > SEPARATE_EDGES { edges } else { 1 }) {
                branches.push((member, self.enter(&found, parents, &product.types(&[member]), product)));
            }
        }
        let most = if self.abilities.branching_fixpoints { MOST_STEPS } else { 1 };
        if branches.len() > most {
            let message =
                format!("`sqlgen-r` needs a recursion of {} branches, and the dialect takes {most}", branches.len());
            self.refuse(self.limit(&message, "`--strategy lfp` needs only the simple fixpoint"));
        }
        let (steps, next, next_vertex) = self.stacked(branches);
        let mut state = states(&columns, &first, &next);
        state.push(State { column: vertex, first: first_vertex, next: next_vertex, kept: true });
        let fix = Fix {
            label: self.label(&types).into(),
            seed,
            steps: steps.into_branches(),
            state,
            repeats: overlaps,
            cyclic: false,
        };
        Component { nodes: Nodes::new(Rel::new(RelKind::Fix(fix)), current, Occurs::ANY), ..found }
    }

    /// The component's own nodes that are answers, and the answers just below it.
    fn answers(&self, component: &Component, product: &Product) -> Vec<Nodes> {
        let mut members = component.members.clone();
        members.sort_by_key(|&member| product.graph[member].states);
        let accepting: Vec<NodeIndex> =
            members.iter().copied().filter(|&member| product.graph[member].accepts).collect();
        let alike = members.chunk_by(|&a, &b| product.graph[a].states == product.graph[b].states);
        let below = alike.map(|parents| {
            let leaves = |&parent: &NodeIndex| product.children(parent).filter(|&child| product.is_leaf(child));
            let with_leaves: Vec<NodeIndex> =
                parents.iter().copied().filter(|parent| leaves(parent).next().is_some()).collect();
            self.enter(
                component,
                &with_leaves,
                &product.types(&parents.iter().flat_map(leaves).collect::<Vec<_>>()),
                product,
            )
        });
        below.chain([self.at(component, &accepting, product)]).collect()
    }

    /// The children or attributes of these types, of the component's nodes at these vertices.
    fn enter(&self, from: &Component, parents: &[NodeIndex], types: &TypeSet, product: &Product) -> Nodes {
        let axis = if self.schema.without_attributes(types).is_empty() { Axis::Attribute } else { Axis::Child };
        self.step(self.at(from, parents, product), axis, types)
    }

    fn at(&self, component: &Component, vertices: &[NodeIndex], product: &Product) -> Nodes {
        let here: Vec<NodeIndex> =
            component.members.iter().copied().filter(|member| vertices.contains(member)).collect();
        let node = self.narrowed(&component.nodes.node, &product.types(&here));
        let nodes = Nodes { node, rows: component.nodes.rows.clone() };
        match here.len() {
            0 => Nodes::none(),
            all if all == component.members.len() => nodes,
            _ => nodes.select(component.vertex.clone().among(here.into_iter().map(number))),
        }
    }

    /// The union of nodes at known vertices.
    fn tagged(&self, mut parts: Vec<(NodeIndex, Nodes)>) -> (Rel, Node, Scalar) {
        parts.retain(|(_, nodes)| !nodes.is_empty());
        if parts.is_empty() {
            return (Rel::empty(), Nodes::none().node, Scalar::integer(0));
        }
        let (stack, node, vertex) = self.stacked(parts);
        (stack.into_rel(), node, vertex)
    }

    fn stacked(&self, parts: Vec<(NodeIndex, Nodes)>) -> (Stack<'_>, Node, Scalar) {
        let mut stack = Stack::new(self, parts.iter().map(|(_, nodes)| nodes.rows.rel.clone()).collect());
        let vertex = stack.field("vertex", parts.iter().map(|(vertex, _)| Some(number(*vertex))).collect());
        let node = stack_nodes(&mut stack, &parts.into_iter().map(|(_, nodes)| nodes.node).collect::<Vec<_>>());
        (stack, node, vertex)
    }
}

/// How many relations the statement holds when each is written out wherever it is read.
fn copies(product: &Product, components: &[Vec<NodeIndex>]) -> usize {
    let mut sizes: Vec<usize> = Vec::new();
    for members in components {
        let feeds = |above: &[NodeIndex]| {
            members.iter().filter(|&&member| product.parents(member).any(|parent| above.contains(&parent))).count()
        };
        let read = components.iter().zip(&sizes).map(|(above, size)| size.saturating_mul(feeds(above)));
        sizes.push(read.fold(1, usize::saturating_add));
    }
    sizes.into_iter().fold(0, usize::saturating_add)
}
