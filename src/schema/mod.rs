//! Descriptions of a schema and its tables, for people.

mod columns;
mod draft;
mod graph;
mod outline;

pub use columns::columns;
pub use draft::draft_mapping;
pub use graph::graph;
pub use outline::outline;
