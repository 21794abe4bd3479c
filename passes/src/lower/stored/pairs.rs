//! Paths as relations of (from, to) pairs, computed once for all start nodes and then joined.

use std::collections::HashMap;

use xqc_ir::path::{Axis, Path, PathKind};
use xqc_ir::ra::{Col, Fix, Rel, RelKind, Scalar, State};
use xqc_ir::types::TypeSet;
use xqc_ir::value::Occurs;

use super::closure::{makes_progress, states};
use super::scan::stack_nodes;
use super::{Node, Nodes};
use crate::lower::Lowerer;
use crate::lower::env::Env;
use crate::lower::rows::own_columns;
use crate::lower::union::Stack;

/// Each row has the id of a start node and a node that the path leads to from there. No pair is there twice.
#[derive(Clone)]
struct Pairs {
    rel: Rel,
    origin: Scalar,
    node: Node,
}

/// The relations that are computed once, by the term and the types that they start from.
#[derive(Default)]
pub(in crate::lower) struct SharedPaths {
    pairs: HashMap<(Path, TypeSet), Pairs>,
    scans: HashMap<TypeSet, Pairs>,
    pub(super) ranked: HashMap<usize, super::linked::Ranked>,
}

impl Lowerer<'_> {
    /// The nodes that the path gives from each context row, in a row for each such pair.
    pub(in crate::lower) fn through_pairs(&self, context: &Nodes, path: &Path, env: &Env) -> Nodes {
        let Pairs { rel, origin, node } = self.shared_pairs(path, &context.node.types, env);
        if rel.is_empty() {
            return context.clone().cleared();
        }
        let matching = crate::lower::rows::Rows::ordered_by(
            rel.select(origin.equals(context.node.id.clone())),
            node.id.clone(),
            Occurs::ANY,
        );
        Nodes::new(context.rows.clone().then(matching).rel, node, Occurs::ANY)
    }

    /// Every node of these types, from one union that all uses share.
    pub(super) fn all_shared(&self, types: &TypeSet) -> Nodes {
        let known = self.shared.borrow().scans.get(types).cloned();
        let pairs = known.unwrap_or_else(|| {
            let Nodes { rows, node } = self.all(types);
            let pairs = self.share(Pairs { rel: rows.rel, origin: node.id.clone(), node }, &self.label(types));
            self.shared.borrow_mut().scans.insert(types.clone(), pairs.clone());
            pairs
        });
        let Pairs { rel, node, .. } = self.instance(&pairs);
        Nodes::new(rel, node, Occurs::ANY)
    }

    fn shared_pairs(&self, path: &Path, from: &TypeSet, env: &Env) -> Pairs {
        let key = (path.clone(), if self.starts_anywhere(path) { self.schema.all() } else { from.clone() });
        let known = self.shared.borrow().pairs.get(&key).cloned();
        let pairs = known.unwrap_or_else(|| self.pairs(path, &key.1, env));
        if pairs.rel.is_empty() || !pairs.rel.free().is_empty() {
            return pairs;
        }
        let pairs = self.share(pairs, if path.as_closure().is_some() { "closure" } else { "edges" });
        if path.conditions().iter().all(|condition| condition.free_vars().is_empty()) {
            self.shared.borrow_mut().pairs.insert(key, pairs.clone());
        }
        self.instance(&pairs)
    }

    /// Whether the pairs are read off parent keys, so that the types of the start nodes do not matter.
    fn starts_anywhere(&self, path: &Path) -> bool {
        path.branches().iter().all(|branch| first_child_step(branch).is_some())
    }

    fn share(&self, pairs: Pairs, label: &str) -> Pairs {
        if pairs.rel.is_trivial() { pairs } else { Pairs { rel: pairs.rel.shared(label), ..pairs } }
    }

    /// The same pairs in columns of their own.
    fn instance(&self, pairs: &Pairs) -> Pairs {
        let mut renamed: Vec<(Col, Scalar)> = Vec::new();
        let mut rename = |name: &str, value: Scalar| {
            if value.is_constant() {
                return value;
            }
            if let Some((column, _)) = renamed.iter().find(|(_, known)| *known == value) {
                return column.into();
            }
            let column = self.column_for(name, &value);
            renamed.push((column.clone(), value));
            Scalar::from(&column)
        };
        let (node, origin) = (pairs.node.renamed(&mut rename), rename("origin", pairs.origin.clone()));
        Pairs { rel: pairs.rel.clone().renamed(renamed), origin, node }
    }

    fn pairs(&self, path: &Path, from: &TypeSet, env: &Env) -> Pairs {
        if let PathKind::Star(body) = path.kind() {
            return self.closure_pairs(body, from, env);
        }
        let mut parts: Vec<Pairs> = path.branches().iter().map(|branch| self.branch_pairs(branch, from, env)).collect();
        parts.retain(|part| !part.rel.is_empty());
        let ends: TypeSet = parts.iter().flat_map(|part| part.node.types.iter()).collect();
        let disjoint = ends.len() == parts.iter().map(|part| part.node.types.len()).sum::<usize>();
        let Some(first) = parts.first() else {
            return Pairs { rel: Rel::empty(), origin: Scalar::FALSE, node: Nodes::none().node };
        };
        if parts.len() == 1 {
            return first.clone();
        }
        let mut stack = Stack::new(self, parts.iter().map(|part| part.rel.clone()).collect());
        let origin = stack.field("origin", parts.iter().map(|part| Some(part.origin.clone())).collect());
        let node = stack_nodes(&mut stack, &parts.into_iter().map(|part| part.node).collect::<Vec<_>>());
        let pairs = Pairs { rel: stack.into_rel(), origin, node };
        if disjoint { pairs } else { pairs.made_distinct() }
    }

    fn branch_pairs(&self, path: &Path, from: &TypeSet, env: &Env) -> Pairs {
        let (start, origin, rest) = match first_child_step(path) {
            Some((axis, to)) => {
                let children = self.all(&self.schema.step(axis, from, to));
                (children.clone(), children.node.parent, Path::seq(path.steps()[1..].iter().cloned()))
            }
            None => {
                let starts = self.all(from);
                (starts.clone(), starts.node.id, path.clone())
            }
        };
        if start.is_empty() {
            return Pairs { rel: Rel::empty(), origin, node: start.node };
        }
        let ends =
            self.enclosed_by(start.rows.rel.scans(), || self.stored_path(Nodes::single(&start.node), &rest, env));
        let may_meet = origin != start.node.id && !crate::lower::path::keeps_nodes_apart(&rest);
        let pairs = Pairs { rel: start.rows.then(ends.rows).rel, origin, node: ends.node };
        if may_meet { pairs.made_distinct() } else { pairs }
    }

    /// The simple least fixpoint of Fan et al., begun from the identity so that it holds the empty path too.
    fn closure_pairs(&self, body: &Path, from: &TypeSet, env: &Env) -> Pairs {
        let (starts, reached) = (self.all(from), self.flow.after(&Path::star(body.clone()), from));
        let (columns, current) = self.node_columns(&reached);
        let origin = self.column("origin", current.id.sql_type(), false);
        let found = Rel::new(RelKind::Loop(columns.iter().flatten().chain([&origin]).cloned().collect()));
        let next = self.through_pairs(&Nodes::new(found, current.clone(), Occurs::ONE), body, env);
        if next.is_empty() {
            return Pairs { rel: starts.rows.rel, origin: starts.node.id.clone(), node: starts.node };
        }
        let mut state = states(&columns, &starts.node, &next.node);
        state.push(State { column: origin.clone(), first: starts.node.id, next: Scalar::from(&origin), kept: true });
        let (repeats, cyclic) = (
            body.as_typed_step().is_none_or(|(axis, _)| !matches!(axis, Axis::Child | Axis::Parent)),
            !makes_progress(body),
        );
        let fix =
            Fix { label: "closure".into(), seed: starts.rows.rel, steps: vec![next.rows.rel], state, repeats, cyclic };
        Pairs { rel: Rel::new(RelKind::Fix(fix)), origin: Scalar::from(&origin), node: current }
    }
}

impl Pairs {
    fn made_distinct(self) -> Pairs {
        if self.rel.is_empty() {
            return self;
        }
        let key = own_columns(&self.rel, [&self.origin, &self.node.id]);
        Pairs { rel: self.rel.distinct(key), ..self }
    }
}

fn first_child_step(path: &Path) -> Option<(Axis, &TypeSet)> {
    path.steps().first()?.as_typed_step().filter(|(axis, _)| matches!(axis, Axis::Child | Axis::Attribute))
}
