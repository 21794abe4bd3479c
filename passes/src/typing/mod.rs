//! XPathToReg of Fan et al.: from node tests to the types of a schema.
//!
//! The paper tabulates one translation for each subquery and type, and takes unions of them. That lets a
//! qualifier folded at one type admit the others. Here a step carries the set of its target types, and a
//! qualifier that the schema decides becomes a restriction of that set.

mod advice;
mod fold;
mod fuse;
mod inline;
mod narrow;
mod resolve;
mod verdict;

use xqc_ir::diagnostic::Result;
use xqc_ir::expr::Expr;

use crate::pipeline::Job;

pub(crate) use fuse::fuse_steps;
pub(crate) use inline::inline_lets;
pub(crate) use narrow::narrow;
pub(crate) use verdict::remembered;

/// Types each step forwards, then narrows it by what follows.
pub(crate) fn xpath_to_reg(query: &Expr, job: &mut Job) -> Result<Expr> {
    let schema = &job.mapping.schema;
    Ok(narrow(&resolve::resolve(query, schema, &mut job.warnings), schema))
}

/// The query as `inline-lets` and `fuse-steps` leave it.
pub(crate) fn with_whole_paths(query: &Expr) -> Expr {
    fuse::fuse(&inline::inline(query))
}
