//! Closures that start from the context nodes: a fixpoint over a set of nodes.

use xqc_ir::path::{Axis, Path, PathKind};
use xqc_ir::ra::{Col, Fix, Rel, RelKind, Scalar, SqlType, State};
use xqc_ir::types::TypeSet;
use xqc_ir::value::Occurs;

use super::scan::stack_nodes;
use super::{Node, Nodes};
use crate::lower::Lowerer;
use crate::lower::env::Env;
use crate::lower::union::Stack;

/// SQLite takes 500 terms in one union.
pub(super) const MOST_STEPS: usize = 480;
/// A step is kept to the nodes that it can start from, if those are of this few sources.
const GUARD_SOURCES: usize = 4;

impl Lowerer<'_> {
    /// The context nodes, and all that repeating the body leads to.
    pub(in crate::lower) fn walk(&self, context: Nodes, body: &Path, env: &Env) -> Nodes {
        let reached = self.flow.after(&Path::star(body.clone()), &context.node.types);
        if context.is_empty() || self.flow.after(body, &reached).is_empty() {
            return context;
        }
        let (columns, current) = self.node_columns(&reached);
        let found = Nodes::new(
            Rel::new(RelKind::Loop(columns.iter().flatten().cloned().collect())),
            current.clone(),
            Occurs::ONE,
        );
        let most = if self.abilities.branching_fixpoints { MOST_STEPS } else { 1 };
        let steps = (self.chains(found.clone(), body, env, most))
            .filter(|chains| chains.iter().all(|chain| self.fits_in_step(&chain.rows.rel)))
            .unwrap_or_else(|| vec![self.through_pairs(&found, body, env)]);
        if steps.is_empty() {
            return context;
        }
        let (rels, nodes): (Vec<Rel>, Vec<Node>) = steps.into_iter().map(|step| (step.rows.rel, step.node)).unzip();
        let mut stack = Stack::new(self, rels);
        let next = stack_nodes(&mut stack, &nodes);
        let fix = Fix {
            label: self.label(&self.flow.after(body, &reached)).into(),
            state: states(&columns, &context.node, &next),
            steps: stack.into_branches(),
            repeats: !self.finds_each_once(&context, body, &reached),
            cyclic: !makes_progress(body),
            seed: context.rows.rel,
        };
        Nodes::new(Rel::new(RelKind::Fix(fix)), current, Occurs { repeats: true, ..context.rows.occurs })
    }

    pub(super) fn walk_up(&self, context: Nodes, parents: &Path) -> Nodes {
        self.walk(context, parents, &Env::default())
    }

    fn fits_in_step(&self, rel: &Rel) -> bool {
        rel.is_flat() && !crate::unnest::is_beyond(self.abilities, rel)
    }

    /// A node of these types held in new columns. A field that needs none has no column.
    pub(super) fn node_columns(&self, types: &TypeSet) -> (Vec<Option<Col>>, Node) {
        let integer = |name: &str| Some(self.column(name, SqlType::Integer, false));
        let text = |name: &str, nullable: bool| Some(self.column(name, SqlType::Text, nullable));
        let value = text("value", !types.iter().all(|id| self.mapping.place(id).always_value));
        let scalar = |column: &Option<Col>, otherwise: Scalar| column.as_ref().map_or(otherwise, Scalar::from);
        let null = || Scalar::null(SqlType::Integer);
        let groups = self.groups(types);
        let source = integer("source").filter(|_| groups.len() > 1);
        let (sample, _) = self.node_in(self.owner(), &groups[0]);
        let source_number = scalar(&source, sample.source);
        if self.mapping.linked.is_some() {
            let (label, rank, own_id) = (text("label", false), integer("row_rank"), text("own_id", true));
            let fields = [scalar(&value, null()), scalar(&rank, null()), scalar(&own_id, null()), source_number];
            let node = super::linked::labelled(types, scalar(&label, null()), &fields);
            return (vec![label, None, None, value, rank, own_id, source], node);
        }
        let key = integer("row_id").filter(|_| !self.have_own_rows(types));
        let columns = vec![integer("id"), integer("parent"), integer("last"), value, key, integer("path"), source];
        let mut fields: Vec<Scalar> = columns.iter().map(|column| scalar(column, null())).collect();
        (fields[4], fields[6]) = (scalar(&columns[4], fields[0].clone()), source_number);
        let node = Node::from_fields(types.clone(), &fields);
        (columns, node)
    }

    /// The path from one node as at most `most` plain chains of joins, or `None` if it takes more or needs more.
    fn chains(&self, from: Nodes, path: &Path, env: &Env, most: usize) -> Option<Vec<Nodes>> {
        let mut chains = match path.kind() {
            PathKind::Seq(parts) => parts.iter().try_fold(vec![from], |starts, part| {
                let ends =
                    starts.into_iter().map(|start| self.chains(start, part, env, most)).collect::<Option<Vec<_>>>()?;
                Some(ends.concat()).filter(|ends| ends.len() <= most)
            })?,
            PathKind::Union(parts) => parts
                .iter()
                .map(|part| self.chains(from.clone(), part, env, most))
                .collect::<Option<Vec<_>>>()?
                .concat(),
            PathKind::Step(..) if self.mapping.linked.is_some() => vec![self.one_by_one(from, path.steps())],
            PathKind::Step(..) => {
                let Some((axis, to)) = path.as_typed_step() else { return Some(Vec::new()) };
                let groups = self.groups(&self.schema.step(axis, &from.node.types, to));
                if groups.len() > most {
                    return None;
                }
                groups
                    .iter()
                    .map(|group| {
                        self.steps(
                            self.starts(&from, axis, &group.types),
                            &[Path::step(axis, group.types.clone(), path.span())],
                        )
                    })
                    .collect()
            }
            PathKind::Test(_) | PathKind::Among(_) => vec![self.stored_path(from, path, env)],
            _ => return None,
        };
        chains.retain(|chain| !chain.is_empty());
        // The fixpoint removes duplicates itself, so each row can go on as if it were alone.
        chains.iter_mut().for_each(|chain| chain.rows.occurs = Occurs::OPTIONAL);
        (chains.len() <= most).then_some(chains)
    }

    /// Spares a probe for each node that has no such step, where the test for it is short.
    fn starts(&self, from: &Nodes, axis: Axis, to: &TypeSet) -> Nodes {
        let starts = self.groups(&self.schema.against(axis, to).intersect(&from.node.types));
        if starts.len() > GUARD_SOURCES || self.only_source(&from.node).is_some() {
            return from.clone();
        }
        let whole_sources =
            starts.iter().flat_map(|group| self.in_source(&from.node.types, group).iter().collect::<Vec<_>>());
        self.of_types(from.clone(), &whole_sources.collect())
    }

    /// Whether no node can be reached in two ways.
    fn finds_each_once(&self, context: &Nodes, body: &Path, reached: &TypeSet) -> bool {
        match body.as_typed_step() {
            Some((Axis::Child, to)) => {
                !context.repeats() || !self.schema.step(Axis::Child, reached, to).overlaps(&context.node.types)
            }
            Some((Axis::Parent, _)) => !context.repeats(),
            _ => false,
        }
    }
}

pub(super) fn states(columns: &[Option<Col>], first: &Node, next: &Node) -> Vec<State> {
    let values = first.fields().into_iter().zip(next.fields()).map(|((_, first), (_, next))| (first, next));
    (columns.iter().zip(values).enumerate())
        .filter_map(|(index, (column, (first, next)))| {
            Some(State { column: column.clone()?, first, next, kept: index == 0 })
        })
        .collect()
}

/// Whether the path always moves one way through the document, so that repeating it never leads back.
pub(super) fn makes_progress(path: &Path) -> bool {
    const FORWARD: &[Axis] = &[Axis::Child, Axis::Attribute, Axis::Descendant, Axis::FollowingSibling, Axis::Following];
    const BACKWARD: &[Axis] = &[Axis::Parent, Axis::Ancestor, Axis::PrecedingSibling, Axis::Preceding];
    [FORWARD, BACKWARD].iter().any(|axes| {
        let mut moves = std::collections::HashMap::new();
        for term in path.subterms() {
            let parts = || term.parts().iter().map(|part| moves[part]);
            let moving = match term.kind() {
                PathKind::Step(axis, _) if axes.contains(axis) => true,
                PathKind::Step(Axis::Itself, _) | PathKind::Test(_) | PathKind::Among(_) => false,
                PathKind::Step(..) => return false,
                PathKind::Star(_) | PathKind::Walk(_) => false,
                PathKind::Union(_) => parts().all(|moving| moving),
                PathKind::Seq(_) | PathKind::Pick { .. } => parts().any(|moving| moving),
            };
            moves.insert(term, moving);
        }
        moves[path]
    })
}
