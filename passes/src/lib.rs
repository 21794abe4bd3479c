//! The compiler passes of xqc.

pub mod pipeline;
mod recursion;
mod typing;
