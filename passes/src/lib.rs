//! The compiler passes of xqc.

pub mod egraph;
mod lower;
mod normalise;
pub mod pipeline;
mod recursion;
mod simplify;
mod typing;
mod unnest;

pub use normalise::{Bindings, normalise};
