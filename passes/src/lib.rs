//! The compiler passes of xqc.

pub mod egraph;
pub mod pipeline;
mod recursion;
mod typing;
