//! An optimising compiler from XPath and XQuery to SQL.

mod cli;
mod compiler;
mod explain;
mod results;

#[doc(hidden)]
pub use cli::main as command_line;
