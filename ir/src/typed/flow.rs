//! The types that a path can reach.

use std::cell::RefCell;
use std::collections::HashMap;

use super::Shape;
use crate::path::{Axis, Path, PathKind, Target};
use crate::schema::Schema;
use crate::types::TypeSet;

/// What a step with a node test, and no types, applies to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Any node.
    Untyped,
    /// Constructed nodes alone.
    Typed,
}

/// Forward type inference. It remembers its answers, so a DAG or a nest of closures costs its own size.
pub struct Flow<'a> {
    pub schema: &'a Schema,
    stage: Stage,
    known: RefCell<HashMap<(Path, TypeSet), TypeSet>>,
}

impl<'a> Flow<'a> {
    pub fn new(schema: &'a Schema, stage: Stage) -> Self {
        Flow { schema, stage, known: RefCell::default() }
    }

    /// The types of the stored nodes that the path can give from nodes of the types `from`.
    pub fn after(&self, path: &Path, from: &TypeSet) -> TypeSet {
        if from.is_empty() || matches!(path.kind(), PathKind::Test(_)) {
            return from.clone();
        }
        let key = (path.clone(), from.clone());
        if let Some(known) = self.known.borrow().get(&key) {
            return known.clone();
        }
        let reached = self.infer(path, from);
        self.known.borrow_mut().insert(key, reached.clone());
        reached
    }

    fn infer(&self, path: &Path, from: &TypeSet) -> TypeSet {
        match path.kind() {
            PathKind::Step(axis, Target::Types(to)) => self.schema.step(*axis, from, to),
            PathKind::Step(axis, Target::Test(test)) => match self.stage {
                Stage::Untyped => self.schema.matching(&self.schema.along(*axis, from), test),
                Stage::Typed => TypeSet::default(),
            },
            PathKind::Seq(parts) => parts.iter().fold(from.clone(), |types, part| self.after(part, &types)),
            PathKind::Union(parts) => {
                parts.iter().fold(TypeSet::default(), |types, part| types.union(&self.after(part, from)))
            }
            PathKind::Star(body) | PathKind::Walk(body) => {
                let (mut reached, mut fresh) = (from.clone(), from.clone());
                while !fresh.is_empty() {
                    fresh = self.after(body, &fresh).minus(&reached);
                    reached = reached.union(&fresh);
                }
                reached
            }
            PathKind::Among(inner) => from.intersect(&self.after(inner, &self.schema.documents())),
            PathKind::Test(_) => from.clone(),
            PathKind::Pick { path, .. } => self.after(path, from),
        }
    }

    /// As [`Flow::after`], with constructed nodes and a rough count.
    pub fn shape_after(&self, path: &Path, from: &Shape) -> Shape {
        let stored = self.after(path, &from.stored);
        let share = match path.steps().first().map(Path::kind) {
            Some(PathKind::Step(Axis::All, _)) => 1.0,
            _ => (from.count / self.schema.nodes(&from.stored).max(1.0)).min(1.0),
        };
        let count = self.schema.nodes(&stored) * share;
        Shape { constructed: from.constructed && keeps_constructed(path), ..Shape::stored(stored, count) }
    }
}

fn keeps_constructed(path: &Path) -> bool {
    match path.kind() {
        PathKind::Step(_, Target::Types(_)) | PathKind::Among(_) => false,
        PathKind::Seq(parts) => parts.iter().all(keeps_constructed),
        PathKind::Union(parts) => parts.iter().any(keeps_constructed),
        PathKind::Pick { path, .. } => keeps_constructed(path),
        PathKind::Step(_, Target::Test(_)) | PathKind::Star(_) | PathKind::Walk(_) | PathKind::Test(_) => true,
    }
}
