//! The compiler passes of xqc.

pub mod egraph;
mod normalise;
pub mod pipeline;
mod recursion;
mod typing;

pub use normalise::{Bindings, normalise};
