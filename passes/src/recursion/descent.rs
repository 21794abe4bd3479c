//! A recursive step as single steps over the types that lie between its ends.

use xqc_ir::diagnostic::Span;
use xqc_ir::path::{Axis, Path};
use xqc_ir::schema::Schema;
use xqc_ir::types::TypeSet;

/// How many levels [`Descent::unrolled`] writes out.
const MOST_LEVELS: usize = 6;

/// A descendant or ancestor step from known types: `rec(A, B)` of Fan et al.
#[derive(Clone)]
pub(crate) struct Descent<'a> {
    schema: &'a Schema,
    /// `Child` or `Parent`.
    pub axis: Axis,
    pub or_self: bool,
    pub from: TypeSet,
    pub to: TypeSet,
    /// The types that can lie strictly between the ends.
    pub between: TypeSet,
    span: Span,
}

impl<'a> Descent<'a> {
    pub fn of(schema: &'a Schema, from: &TypeSet, step: &Path) -> Option<Self> {
        let (written, to) = step.as_typed_step()?;
        let (axis, between) = match written {
            Axis::Descendant | Axis::DescendantOrSelf => (Axis::Child, schema.between(from, to)),
            Axis::Ancestor | Axis::AncestorOrSelf => (Axis::Parent, schema.between(to, from)),
            _ => return None,
        };
        let or_self = matches!(written, Axis::DescendantOrSelf | Axis::AncestorOrSelf);
        Some(Descent { schema, axis, or_self, from: from.clone(), to: to.clone(), between, span: step.span() })
    }

    /// The same descent, but it stops at the first target on each branch.
    pub fn to_first_target(&self) -> Self {
        Descent { between: self.on_the_way(&self.from, &self.between.minus(&self.to), &self.to), ..self.clone() }
    }

    /// For an ancestor step, the way to the first target above each context node.
    pub fn nearest_ancestor(&self) -> Path {
        let (itself, from) = match self.or_self {
            true => (self.to.clone(), self.from.minus(&self.to)),
            false => (TypeSet::default(), self.from.clone()),
        };
        let strict = Descent { or_self: false, from, ..self.clone() }.to_first_target();
        let above = strict.unrolled().unwrap_or_else(|| strict.closure());
        Path::union([self.only(&itself), Path::seq([self.only(&strict.from), above])])
    }

    /// In a valid document, one closure over the types between is `rec(A, B)` exactly.
    pub fn closure(&self) -> Path {
        let keep = Path::step(Axis::Itself, self.to.clone(), self.span);
        if self.or_self {
            Path::seq([Path::star(self.step(self.between.union(&self.to))), keep])
        } else {
            Path::seq([Path::star(self.step(self.between.clone())), self.step(self.to.clone())])
        }
    }

    /// The descent level by level, if it has few levels.
    pub fn unrolled(&self) -> Option<Path> {
        Some(self.with_self(self.levels(&self.from, MOST_LEVELS)?))
    }

    fn levels(&self, from: &TypeSet, left: usize) -> Option<Path> {
        let (targets, passed) = (self.next(from, &self.to), self.next(from, &self.between));
        if passed.is_empty() {
            return Some(self.step(targets));
        }
        let deeper = self.levels(&passed, left.checked_sub(1)?)?;
        Some(if targets == passed {
            Path::seq([self.step(passed), Path::union([Path::identity(), deeper])])
        } else {
            Path::union([self.step(targets), Path::seq([self.step(passed), deeper])])
        })
    }

    /// Adds the context itself to the strict descent, if the step asks for it.
    pub(super) fn with_self(&self, strict: Path) -> Path {
        if self.or_self { Path::union([self.only(&self.to), strict]) } else { strict }
    }

    /// Lets through the context nodes of these types.
    pub(super) fn only(&self, types: &TypeSet) -> Path {
        Path::keep(&self.from, types, self.span)
    }

    pub(super) fn step(&self, types: TypeSet) -> Path {
        Path::step(self.axis, types, self.span)
    }

    /// The types among `among` that are one step from the types `from`.
    pub(super) fn next(&self, from: &TypeSet, among: &TypeSet) -> TypeSet {
        self.schema.step(self.axis, from, among)
    }

    /// The types of `live` on the walks from `from` to `to` that pass through no others.
    pub(super) fn on_the_way(&self, from: &TypeSet, live: &TypeSet, to: &TypeSet) -> TypeSet {
        let ahead = spread(from, |types| self.next(types, live));
        spread(to, |types| self.schema.against(self.axis, types).intersect(&ahead))
    }

    /// How many edges join the types between. A regular expression for the descent has a step for each.
    pub(super) fn edges(&self) -> usize {
        let inner_parents =
            |id| self.schema.parents(id).iter().filter(|&&parent| self.between.contains(parent)).count();
        self.between.iter().map(inner_parents).sum()
    }
}

/// The types at one or more applications of `next` from `start`.
fn spread(start: &TypeSet, next: impl Fn(&TypeSet) -> TypeSet) -> TypeSet {
    let (mut found, mut fresh) = (TypeSet::default(), start.clone());
    while !fresh.is_empty() {
        fresh = next(&fresh).minus(&found);
        found = found.union(&fresh);
    }
    found
}
