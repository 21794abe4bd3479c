//! Relational algebra to a SQL syntax tree to text, with a file for each dialect behind one trait.
//!
//! This crate knows neither XPath nor connections.

mod dialect;
mod expr;
mod failure;
mod print;
mod query;
mod recipe;
mod translate;

use xqc_ir::diagnostic::Result;
use xqc_ir::ra::{Owner, Plan};

pub use dialect::{DIALECTS, Dialect, dialect};
pub use failure::failure;
pub use translate::fits;

/// The one statement that computes the plan, with the plan's notes as its first comment.
pub fn sql(plan: &Plan, dialect: &dyn Dialect) -> Result<String> {
    Ok(sql_with_aliases(plan, dialect)?.0)
}

/// As [`sql`], with the alias that each scan has in the statement.
pub fn sql_with_aliases(plan: &Plan, dialect: &dyn Dialect) -> Result<(String, Vec<(String, Owner)>)> {
    let statement = translate::statement(plan, dialect)?;
    Ok((print::statement(&statement, dialect), statement.aliases))
}
