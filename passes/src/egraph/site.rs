//! What a rule sees, and what it gives back.

use xqc_ir::path::Path;
use xqc_ir::types::TypeSet;

use super::estimate::Nodes;
use super::model::Model;

/// One chain of the e-graph. A rule rewrites its end.
pub(super) struct Site<'a> {
    pub model: &'a Model<'a>,
    /// Never empty.
    pub links: Vec<Path>,
    /// What the chain gives before each link, and after the last.
    pub nodes: Vec<Nodes>,
}

/// A path that equals the links from `cut` onwards, in that place.
pub(super) struct Replacement {
    pub cut: usize,
    pub path: Path,
}

impl Site<'_> {
    pub fn last(&self) -> &Path {
        &self.links[self.links.len() - 1]
    }

    pub fn last_two(&self) -> Option<&[Path; 2]> {
        self.links.last_chunk()
    }

    /// The links before the last.
    pub fn earlier(&self) -> &[Path] {
        &self.links[..self.links.len() - 1]
    }

    /// The types that meet the last link.
    pub fn types_before(&self) -> &TypeSet {
        &self.nodes[self.links.len() - 1].types
    }

    pub fn types_after(&self) -> &TypeSet {
        &self.nodes[self.links.len()].types
    }

    /// Whether a scan may stand for the start of the chain.
    pub fn may_scan(&self) -> bool {
        self.nodes[0].from_documents && self.model.can_scan()
    }

    /// The share of its nodes that a link is taken to let through.
    pub fn share(&self, link: usize) -> f64 {
        self.nodes[link + 1].count / self.nodes[link].count.max(f64::MIN_POSITIVE)
    }

    pub fn replace_last(&self, links: usize, path: Path) -> Option<Replacement> {
        Some(Replacement { cut: self.links.len() - links, path })
    }

    pub fn replace_all(&self, path: Path) -> Option<Replacement> {
        self.replace_last(self.links.len(), path)
    }
}
