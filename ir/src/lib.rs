//! The data that the passes of xqc exchange, with its printers and verifiers.
//!
//! This crate knows no other crate of the workspace and does no I/O.

pub mod ast;
pub mod catalog;
pub mod diagnostic;
pub mod dialect;
pub mod dtd;
pub mod expr;
pub mod function;
pub mod interpret;
pub mod mapping;
pub mod name;
pub mod options;
pub mod path;
pub mod print;
pub mod projection;
pub mod ra;
pub mod scalar;
pub mod schema;
pub mod typed;
pub mod types;
pub mod value;
pub mod walk;
