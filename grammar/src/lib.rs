//! Lexers and grammars of xqc, for queries, DTDs, mapping files and printed IR.

pub mod dtd;
mod mapping;
mod printed;
mod query;
mod syntax;

pub use mapping::parse_mapping;
pub use printed::parse_ir;
pub use query::parse_query;
