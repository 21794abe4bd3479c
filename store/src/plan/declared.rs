//! The catalog that holds for every document of a DTD.

use std::collections::HashMap;

use xqc_ir::catalog::{Catalog, Home, Layout, StoredEdge, Tables};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dtd::Dtd;
use xqc_ir::name::{NodeKind, QName};
use xqc_ir::value::Occurs;

use super::shape::{Shape, root_name};
use crate::catalog::{add_type, empty};

/// Without `root`, the root is the element that no other contains, or else the first declared.
pub fn dtd_catalog(dtd: &Dtd, root: Option<&str>, layout: Layout, dewey: bool, tables: &Tables) -> Result<Catalog> {
    let root = root.or(dtd.default_root()).ok_or_else(|| Diagnostic::error("the DTD declares no elements"))?;
    if dtd.element(root).is_none() {
        let help = format!("without `--root`, the root is `{}`", dtd.default_root().unwrap_or_default());
        return Err(Diagnostic::error(format!("the DTD does not declare the root `{root}`")).with_help(help));
    }
    let mut shape = Shape::default();
    shape.add_dtd(dtd, &root_name(dtd, root), &HashMap::new());
    let mut catalog = Catalog { measured: false, ..empty(layout, dewey, tables) };
    super::extend(&mut catalog, &shape)?;

    let is_edge = layout == Layout::Edge;
    let mut with_content = Vec::new();
    for (code, stored) in catalog.types.iter_mut().enumerate().filter(|(_, stored)| stored.kind == NodeKind::Element) {
        let element = &shape.elements[&stored.name];
        let (has_content, has_value) = (!element.is_declared_empty, stored.home.value_columns().is_some());
        stored.some_text = if is_edge { has_content } else { has_value };
        stored.always_value = if is_edge { !has_content } else { has_value && element.children.is_empty() };
        (stored.some_lead, stored.some_tail) = (is_edge, is_edge && has_content);
        with_content.extend(has_content.then_some(code));
    }
    let kinds = [NodeKind::Comment, NodeKind::ProcessingInstruction, NodeKind::Text];
    for kind in kinds.into_iter().filter(|&kind| !is_edge || kind != NodeKind::Text) {
        let child = add_type(&mut catalog, kind, QName::default(), Home::NodeTable);
        catalog.types[child].some_lead = is_edge;
        let parents = (kind != NodeKind::Text).then_some(&0).into_iter().chain(&with_content);
        catalog.edges.extend(parents.map(|&parent| StoredEdge { parent, child, occurs: Occurs::ANY, nodes: 0 }));
    }
    Ok(catalog)
}
