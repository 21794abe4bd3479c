//! A path read from its end to its start.

use xqc_ir::name::NodeKind;
use xqc_ir::path::{Axis, Path, PathKind};
use xqc_ir::types::TypeSet;

use super::model::Model;

impl Model<'_> {
    /// The path from each node that `path` can give back to the nodes of the types `from` that give it.
    /// A scan has no start to go back to, so its inverse stays where it is.
    pub fn inverse(&self, path: &Path, from: &TypeSet) -> Option<Path> {
        let reached = self.flow.after(path, from);
        match path.kind() {
            PathKind::Step(..) => self.inverse_step(path, from, &reached),
            PathKind::Seq(parts) => {
                let mut types = from.clone();
                let inverses = parts.iter().map(|part| {
                    let next = self.flow.after(part, &types);
                    self.inverse(part, &std::mem::replace(&mut types, next))
                });
                Some(Path::seq(inverses.collect::<Option<Vec<_>>>()?.into_iter().rev()))
            }
            PathKind::Union(parts) => {
                let branches = parts.iter().map(|part| self.inverse_among(part, from, &reached));
                branches.collect::<Option<Vec<_>>>().map(Path::union)
            }
            PathKind::Star(body) | PathKind::Walk(body) => {
                let back = path.with_body(self.inverse_among(body, &reached, &reached)?);
                Some(Path::seq([back, Path::keep(&reached, from, path.span())]))
            }
            PathKind::Test(_) | PathKind::Among(_) => self.is_movable(path).then(|| path.clone()),
            PathKind::Pick { .. } => None,
        }
    }

    /// The inverse for nodes of the types `among`, of which the path may give only some.
    fn inverse_among(&self, path: &Path, from: &TypeSet, among: &TypeSet) -> Option<Path> {
        Some(Path::seq([Path::keep(among, &self.flow.after(path, from), path.span()), self.inverse(path, from)?]))
    }

    fn inverse_step(&self, step: &Path, from: &TypeSet, reached: &TypeSet) -> Option<Path> {
        let back = |axis| Path::step(axis, self.schema.step(axis, reached, from), step.span());
        let has_attributes = |types: &TypeSet| types.iter().any(|id| self.schema.kind(id) == NodeKind::Attribute);
        Some(match step.as_typed_step()?.0 {
            Axis::Itself | Axis::All => Path::identity(),
            Axis::Child | Axis::Attribute => back(Axis::Parent),
            Axis::Parent => Path::union([back(Axis::Child), back(Axis::Attribute)]),
            Axis::Descendant => back(Axis::Ancestor),
            Axis::FollowingSibling => back(Axis::PrecedingSibling),
            Axis::PrecedingSibling => back(Axis::FollowingSibling),
            // An attribute has ancestors, but is the descendant of none.
            Axis::DescendantOrSelf if !has_attributes(reached) => back(Axis::AncestorOrSelf),
            Axis::Ancestor if !has_attributes(from) => back(Axis::Descendant),
            Axis::AncestorOrSelf if !has_attributes(from) => back(Axis::DescendantOrSelf),
            _ => return None,
        })
    }
}
