//! How node types flow through expressions: what every pass over typed terms stands on.

mod failure;
mod flow;
mod rewrite;
mod terms;
mod verify;

use crate::types::TypeSet;

pub use flow::{Flow, Stage};
pub use rewrite::{Rewrite, Scope};
pub use verify::verify;

/// What the items of a sequence can be.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shape {
    pub stored: TypeSet,
    pub constructed: bool,
    pub atomic: bool,
    /// An estimate of the stored nodes among them, over all evaluations together.
    pub count: f64,
}

impl Shape {
    pub fn stored(types: TypeSet, count: f64) -> Shape {
        Shape { stored: types, count, ..Shape::default() }
    }

    pub fn atomic() -> Shape {
        Shape { atomic: true, ..Shape::default() }
    }

    pub fn constructed() -> Shape {
        Shape { constructed: true, ..Shape::default() }
    }

    pub fn is_only_stored(&self) -> bool {
        !self.constructed && !self.atomic
    }

    pub fn or(&self, other: &Shape) -> Shape {
        Shape {
            stored: self.stored.union(&other.stored),
            constructed: self.constructed || other.constructed,
            atomic: self.atomic || other.atomic,
            count: self.count + other.count,
        }
    }
}
