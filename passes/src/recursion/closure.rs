//! A recursive step as single steps over the types that lie between its ends.

use xqc_ir::diagnostic::Span;
use xqc_ir::path::{Axis, Path};
use xqc_ir::schema::Schema;
use xqc_ir::types::TypeSet;

/// A descendant or ancestor step from known types.
pub(crate) struct Descent {
    /// `Child` or `Parent`.
    pub axis: Axis,
    pub or_self: bool,
    pub to: TypeSet,
    /// The types that can lie strictly between the ends.
    pub between: TypeSet,
    span: Span,
}

impl Descent {
    pub fn of(schema: &Schema, from: &TypeSet, step: &Path) -> Option<Self> {
        let (written, to) = step.as_typed_step()?;
        let (axis, between) = match written {
            Axis::Descendant | Axis::DescendantOrSelf => (Axis::Child, schema.between(from, to)),
            Axis::Ancestor | Axis::AncestorOrSelf => (Axis::Parent, schema.between(to, from)),
            _ => return None,
        };
        let or_self = matches!(written, Axis::DescendantOrSelf | Axis::AncestorOrSelf);
        Some(Descent { axis, or_self, to: to.clone(), between, span: step.span() })
    }

    /// In a valid document, one closure over the types between is `rec(A, B)` exactly.
    pub fn closure(&self) -> Path {
        let step = |axis, types| Path::step(axis, types, self.span);
        if self.or_self {
            Path::seq([Path::star(step(self.axis, self.between.union(&self.to))), step(Axis::Itself, self.to.clone())])
        } else {
            Path::seq([Path::star(step(self.axis, self.between.clone())), step(self.axis, self.to.clone())])
        }
    }
}
