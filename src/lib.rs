//! An optimising compiler from XPath and XQuery to SQL.

mod cli;
mod compiler;
mod explain;
mod results;
mod table;
mod views;

#[doc(hidden)]
pub use cli::main as command_line;
