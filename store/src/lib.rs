//! XML in, rows out and back: the reader, the shredder, the engine drivers and the serialiser.
//!
//! Nothing here knows how a query is compiled. `docs/format.md` describes the tables.

mod catalog;
mod csv;
pub mod engine;
mod export;
pub mod foreign;
pub mod generate;
mod input;
mod load;
mod plan;
mod scan;
mod shred;
mod store;
pub mod tables;
mod views;
pub mod xml;

pub use engine::{Cell, is_store};
pub use input::{ReadOptions, read_dtd, read_text};
pub use load::{LoadOptions, Loaded, Observer, Progress, Stage, load};
pub use plan::dtd_catalog;
pub use store::{Document, Store, remove};
pub use views::{Finish, StoredView};
