//! The compiler passes of xqc.

pub mod egraph;
mod lower;
mod normalise;
pub mod pipeline;
mod projection;
mod recursion;
mod simplify;
mod typing;
mod unnest;

pub use normalise::{Bindings, normalise};
pub use projection::projection;
