//! Lexers and grammars of xqc, for queries, DTDs and printed IR.

pub mod dtd;
mod query;
mod syntax;

pub use query::parse_query;
