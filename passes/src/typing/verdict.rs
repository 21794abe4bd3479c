//! What the schema says of a typed qualifier at each type: that it cannot hold, may hold, or must.

use std::cell::RefCell;
use std::collections::HashMap;

use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::function::Function;
use xqc_ir::path::{Axis, Path, PathKind, Target};
use xqc_ir::schema::Schema;
use xqc_ir::types::TypeSet;

#[derive(Clone)]
pub(crate) struct Verdict {
    /// The types at which the qualifier can hold.
    pub possible: TypeSet,
    /// The types at whose every node it holds.
    pub sure: TypeSet,
}

/// Backward type inference. Its answers do not depend on the context, so each is worked out once.
pub(crate) struct Judge<'a> {
    schema: &'a Schema,
    all: TypeSet,
    conditions: RefCell<HashMap<Expr, Verdict>>,
    sources: RefCell<HashMap<(Path, TypeSet), TypeSet>>,
    sure_sources: RefCell<HashMap<(Path, TypeSet), TypeSet>>,
}

impl<'a> Judge<'a> {
    pub fn new(schema: &'a Schema) -> Self {
        let (conditions, sources, sure_sources) = Default::default();
        Judge { schema, all: schema.all(), conditions, sources, sure_sources }
    }

    pub fn verdict(&self, condition: &Expr) -> Verdict {
        remembered(&self.conditions, condition.clone(), || self.decide(condition))
    }

    fn decide(&self, condition: &Expr) -> Verdict {
        let none = TypeSet::default;
        let always = Verdict { possible: self.all.clone(), sure: self.all.clone() };
        let never = Verdict { possible: none(), sure: none() };
        let combine = |operands: &[Expr], unit: Verdict, join: fn(&TypeSet, &TypeSet) -> TypeSet| {
            operands.iter().map(|operand| self.verdict(operand)).fold(unit, |so_far, next| Verdict {
                possible: join(&so_far.possible, &next.possible),
                sure: join(&so_far.sure, &next.sure),
            })
        };
        if let Some(path) = condition.as_reaches() {
            return Verdict { possible: self.sources(path, &self.all), sure: self.sure_sources(path, &self.all) };
        }
        match (condition.as_boolean(), condition.kind()) {
            (Some(true), _) => always,
            (Some(false), _) => never,
            (_, ExprKind::Call(Function::And, operands)) => combine(operands, always, TypeSet::intersect),
            (_, ExprKind::Call(Function::Or, operands)) => combine(operands, never, TypeSet::union),
            (_, ExprKind::Call(Function::Not, operands)) => {
                let Verdict { possible, sure } = combine(operands, never, TypeSet::union);
                Verdict { possible: self.all.minus(&sure), sure: self.all.minus(&possible) }
            }
            (_, ExprKind::Call(Function::Any(_), operands)) if !operands.iter().any(Expr::can_fail_at_a_node) => {
                let compared = operands.iter().filter_map(compared_path);
                let possible =
                    compared.fold(self.all.clone(), |types, path| types.intersect(&self.sources(path, &self.all)));
                Verdict { possible, sure: none() }
            }
            _ => Verdict { possible: self.all.clone(), sure: none() },
        }
    }

    /// The types from which the path can give a node of the types `to`.
    pub fn sources(&self, path: &Path, to: &TypeSet) -> TypeSet {
        remembered(&self.sources, (path.clone(), to.clone()), || match path.kind() {
            PathKind::Step(axis, Target::Types(types)) => self.schema.against(*axis, &types.intersect(to)),
            PathKind::Step(_, Target::Test(_)) => TypeSet::default(),
            PathKind::Seq(parts) => parts.iter().rfold(to.clone(), |types, part| self.sources(part, &types)),
            PathKind::Union(parts) => {
                parts.iter().fold(TypeSet::default(), |types, part| types.union(&self.sources(part, to)))
            }
            PathKind::Star(body) | PathKind::Walk(body) => {
                let (mut found, mut fresh) = (to.clone(), to.clone());
                while !fresh.is_empty() {
                    fresh = self.sources(body, &fresh).minus(&found);
                    found = found.union(&fresh);
                }
                found
            }
            PathKind::Test(condition) => to.intersect(&self.verdict(condition).possible),
            PathKind::Among(_) => to.clone(),
            PathKind::Pick { path, .. } => self.sources(path, to),
        })
    }

    /// The types from whose every node the path gives a node of the types `to`.
    pub fn sure_sources(&self, path: &Path, to: &TypeSet) -> TypeSet {
        if to.is_empty() {
            return TypeSet::default();
        }
        remembered(&self.sure_sources, (path.clone(), to.clone()), || match path.kind() {
            PathKind::Step(axis, Target::Types(types)) => {
                let targets = types.intersect(to);
                let candidates =
                    if *axis == Axis::Parent { self.schema.against(*axis, &targets) } else { self.all.clone() };
                self.schema.surely_reach(*axis, &candidates, &targets)
            }
            PathKind::Seq(parts) => parts.iter().rfold(to.clone(), |types, part| self.sure_sources(part, &types)),
            PathKind::Union(parts) => {
                parts.iter().fold(TypeSet::default(), |types, part| types.union(&self.sure_sources(part, to)))
            }
            PathKind::Star(_) | PathKind::Walk(_) => to.clone(),
            PathKind::Test(condition) => to.intersect(&self.verdict(condition).sure),
            PathKind::Step(_, Target::Test(_)) | PathKind::Among(_) | PathKind::Pick { .. } => TypeSet::default(),
        })
    }
}

/// The relative path without whose nodes this operand of a comparison is empty.
fn compared_path(operand: &Expr) -> Option<&Path> {
    match operand.kind() {
        ExprKind::Call(Function::Data, arguments) => compared_path(arguments.first()?),
        ExprKind::Map(input, _) => compared_path(input),
        _ => operand.as_relative(),
    }
}

/// The table is not borrowed while `work` runs, so `work` may come back to it.
pub(crate) fn remembered<K: Eq + std::hash::Hash, V: Clone>(
    table: &RefCell<HashMap<K, V>>,
    key: K,
    work: impl FnOnce() -> V,
) -> V {
    if let Some(known) = table.borrow().get(&key) {
        return known.clone();
    }
    let value = work();
    table.borrow_mut().insert(key, value.clone());
    value
}
