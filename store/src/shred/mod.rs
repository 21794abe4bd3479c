//! Turns the events of documents into rows.

mod dewey;
mod edge;
mod output;
mod summary;
mod typed;

pub use dewey::DeweyPaths;
pub use edge::EdgeShredder;
pub use output::{Message, Output};
pub use typed::TypedShredder;

use crate::xml::Handler;

pub trait Shredder: Handler {
    fn new(output: Output) -> Self;
    fn output(&mut self) -> &mut Output;
    fn into_output(self) -> Output;
}
