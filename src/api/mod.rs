//! The public library. Its types wrap the inner crates', so that those stay free to change.

mod choices;
mod compiler;
mod error;
mod item;
mod store;

pub use choices::{Dialect, Language, Layout, Rows, Strategy};
pub use compiler::{Compiler, Query, Statement};
pub use error::{Error, ErrorKind};
pub use item::{Item, ItemKind};
pub use store::{LoadOptions, Store};
