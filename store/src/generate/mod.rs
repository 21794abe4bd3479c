//! Random documents that are valid against a DTD.

mod grow;
mod write;

use std::io::{self, Write};

use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dtd::Dtd;

pub use grow::Tree;

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub elements: usize,
    /// The most levels of elements: `X_L` of Fan et al.
    pub depth: usize,
    /// The most repeated children of one element: `X_R`.
    pub fanout: usize,
    pub seed: u64,
}

impl<'a> Tree<'a> {
    pub fn generate(dtd: &'a Dtd, root: Option<&str>, shape: Shape) -> Result<Tree<'a>> {
        let name = root.or(dtd.default_root()).ok_or_else(|| Diagnostic::error("the DTD declares no element"))?;
        let root =
            dtd.element(name).ok_or_else(|| Diagnostic::error(format!("the DTD declares no element `{name}`")))?;
        let tree = grow::grow(dtd, root, shape)?;
        write::check_references(&tree)?;
        Ok(tree)
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        write::write(self, out)
    }
}
