//! Paths: each term takes a whole set of nodes to the next.

use std::collections::HashMap;

use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::options::Strategy;
use xqc_ir::path::{Axis, Path, PathKind, Target};
use xqc_ir::ra::{Scalar, Subquery};
use xqc_ir::schema::Schema;
use xqc_ir::types::TypeSet;
use xqc_ir::value::Occurs;

use super::Lowerer;
use super::env::Env;
use super::item::Value;
use super::rows::{Rows, Seq};
use super::stored::{Node, Nodes};

/// A term that stands in several places is computed once, as pairs, if it has more steps than this.
const REPEATED_STEPS: usize = 24;

impl Lowerer<'_> {
    pub(super) fn path_expr(&self, start: &Expr, path: &Path, env: &Env) -> Seq {
        let mut start_seq = self.step_input(start, env);
        let from_top = matches!((start.kind(), &env.focus), (ExprKind::Documents, _) | (ExprKind::Context, None));
        if from_top
            && path
                .branches()
                .iter()
                .all(|branch| matches!(branch.steps().first().and_then(Path::as_typed_step), Some((Axis::All, _))))
        {
            // A store with no documents has no nodes either.
            start_seq.rows.occurs.required = true;
        }
        let error = || self.fault("XPTY0019", "a path can only start from nodes");
        let start =
            self.map_values(start_seq, |value| if value.is_atom() { Err(error()) } else { Ok(value.clone().into()) });
        if !start.item.values().any(Value::is_constructed) {
            return self.stored_path(Nodes::of(&start), path, env).into();
        }
        let mixed = start.item.values().any(Value::is_stored);
        let start = start.map_rows(|rows| if mixed { self.reusable(rows, "start") } else { rows });
        let constructed = self.constructed_path(self.in_document_order(start.only(Value::is_constructed)), path, env);
        let stored = mixed.then(|| self.stored_path(Nodes::of(&start), path, env).into());
        self.concat(stored.into_iter().chain([constructed]).collect())
    }

    pub(super) fn stored_path(&self, context: Nodes, path: &Path, env: &Env) -> Nodes {
        self.for_path(path, || self.term(context, path, &repeated_terms(path), env))
    }

    fn term(&self, context: Nodes, path: &Path, repeated: &[Path], env: &Env) -> Nodes {
        if context.is_empty() || !self.spend() {
            return context.cleared();
        }
        match path.kind() {
            PathKind::Star(_) => self.joined_with_pairs(&context, path, env),
            _ if repeated.contains(path) => self.joined_with_pairs(&context, path, env),
            PathKind::Union(parts) if !self.can_copy(&context.rows, parts.len()) => {
                self.joined_with_pairs(&context, path, env)
            }
            PathKind::Step(_, Target::Types(_)) => self.steps(context, path.steps()),
            PathKind::Step(_, Target::Test(_)) => context.cleared(),
            PathKind::Seq(parts) => {
                let kind = |part: &Path| (part.as_test().is_some(), part.as_typed_step().is_some());
                let runs = parts.chunk_by(|a, b| kind(a) == kind(b) && kind(a) != (false, false));
                runs.fold(context, |nodes, run| match run.iter().map(Path::as_test).collect::<Option<Vec<_>>>() {
                    Some(tests) => self.tested(nodes, &tests, env),
                    None if run[0].as_typed_step().is_some() => self.steps(nodes, run),
                    None => self.term(nodes, &run[0], repeated, env),
                })
            }
            PathKind::Union(parts) if parts.is_empty() => context.cleared(),
            PathKind::Union(parts) => {
                let label = self.label(&context.node.types);
                let context = context.map_rows(|rows| self.reusable(rows, &label));
                self.union_of(parts.iter().map(|part| self.term(context.clone(), part, repeated, env)).collect())
            }
            PathKind::Walk(body) => self.walk(context, body, env),
            PathKind::Test(condition) => self.tested(context, &[condition], env),
            PathKind::Among(inner) => {
                let members = self.members(&context.node.types, inner, env);
                let holds = is_member(&context.node.id, &members);
                Nodes { node: self.narrowed(&context.node, &members.node.types), rows: context.rows }.select(holds)
            }
            PathKind::Pick { path, reverse, condition } => {
                let candidates =
                    self.for_each(&context.rows, || self.term(Nodes::single(&context.node), path, repeated, env));
                let picked = self.pick(candidates.clone().into(), *reverse, condition, env);
                let apart = !context.repeats() || keeps_nodes_apart(path);
                let rows = context.rows.then(picked.rows);
                if apart {
                    Nodes::new(rows.rel, candidates.node, rows.occurs)
                } else {
                    Nodes::distinct(rows.rel, candidates.node, rows.occurs)
                }
            }
        }
    }

    /// The ids and types that a path gives from the documents, to test nodes of the types `tested` against.
    fn members(&self, tested: &TypeSet, path: &Path, env: &Env) -> Nodes {
        let start = self.documents().map_rows(|rows| Rows { occurs: Occurs { required: true, ..rows.occurs }, ..rows });
        // The children's rows have the ids of their parents, so a last step up need not be taken.
        let from_children = path.steps().split_last().and_then(|(last, before)| {
            let (Axis::Parent, to) = last.as_typed_step()? else { return None };
            let before = Path::seq(before.to_vec());
            let children = self.flow.after(&before, &start.node.types);
            let parents = self.schema.along(Axis::Parent, &children).intersect(tested);
            let is_plain = self.options.strategy == Strategy::Auto && self.mapping.linked.is_none();
            (is_plain && parents.is_subset(to) && !children.contains(Schema::DOCUMENT)).then_some((before, parents))
        });
        let Some((before, types)) = from_children else { return self.stored_path(start, path, env) };
        let Nodes { rows, node } = self.stored_path(start, &before, env);
        Nodes { rows, node: Node { types, id: node.parent.clone(), ..node } }
    }

    fn joined_with_pairs(&self, context: &Nodes, path: &Path, env: &Env) -> Nodes {
        let found = self.for_path(path, || self.through_pairs(context, path, env));
        if context.repeats() { found.made_distinct() } else { found }
    }

    fn tested(&self, context: Nodes, conditions: &[&Expr], env: &Env) -> Nodes {
        if context.is_empty() {
            return context;
        }
        let env = env.at(context.node.clone().into());
        // Only a scan that starts the join can be driven by a value.
        let starts_join = context.rows.rel.is_one_scan() && !context.rows.is_correlated();
        let sought = conditions.iter().filter(|_| starts_join).find_map(|condition| condition.as_sought_text());
        let terms = sought.map_or(Scalar::TRUE, |text| self.value_index_terms(&context.node, text));
        let context = context.select(terms);
        context.map_rows(|rows| self.restrict(rows, conditions, &env))
    }

    /// The candidates of one context node that pass a condition on their positions along the axis.
    pub(super) fn pick(&self, candidates: Seq, reverse: bool, condition: &Expr, env: &Env) -> Seq {
        let along_axis = |seq: Seq| if reverse { seq.map_rows(Rows::reversed) } else { seq };
        along_axis(self.filter(along_axis(candidates), condition, env))
    }
}

pub(super) fn is_member(id: &Scalar, members: &Nodes) -> Scalar {
    let closed = members.node.id.free().iter().all(|column| members.rows.rel.columns().contains(column));
    if members.is_empty() || members.rows.is_correlated() || !closed {
        members.rows.clone().select(members.node.id.clone().equals(id.clone())).exists()
    } else {
        Subquery::In(id.clone(), members.rows.rel.clone(), members.node.id.clone()).into()
    }
}

/// Whether two context nodes never lead to the same node.
pub(super) fn keeps_nodes_apart(path: &Path) -> bool {
    path.steps().iter().all(|step| match step.kind() {
        PathKind::Step(axis, _) => matches!(axis, Axis::Itself | Axis::Child | Axis::Attribute),
        PathKind::Test(_) | PathKind::Among(_) => true,
        PathKind::Pick { path, .. } => keeps_nodes_apart(path),
        _ => false,
    })
}

/// The large subterms that stand in more than one place. Written out at each, a DAG can grow without bound.
fn repeated_terms(path: &Path) -> Vec<Path> {
    let subterms = path.subterms();
    let mut facts: HashMap<&Path, (usize, usize)> = HashMap::new();
    for &term in &subterms {
        let mut steps: usize = 1;
        for part in term.parts() {
            let (size, uses) = facts.entry(part).or_default();
            *uses += 1;
            steps = steps.saturating_add(*size);
        }
        facts.insert(term, (steps, 0));
    }
    subterms.into_iter().filter(|term| facts[term].0 > REPEATED_STEPS && facts[term].1 > 1).cloned().collect()
}
