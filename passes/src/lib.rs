//! The compiler passes of xqc.

pub mod egraph;
mod lower;
mod normalise;
pub mod patterns;
pub mod pipeline;
mod projection;
mod recursion;
mod simplify;
mod typing;
mod unnest;

pub use normalise::{Bindings, normalise, normalise_table};
pub use projection::projection;
