//! Lexers and grammars of xqc, for queries, DTDs and printed IR.

pub mod dtd;
mod printed;
mod query;
mod syntax;

pub use printed::parse_ir;
pub use query::parse_query;
