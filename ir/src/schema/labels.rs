//! How types are written in printed IR.
//!
//! A bare label (`course`, `@id`, `text()`) stands for every type of that name. One of several is
//! singled out by its parent's name (`@id#course`) or, where that is not enough, by its number (`name#41`).

use std::collections::HashMap;

use super::Schema;
use crate::name::NodeKind;
use crate::types::{TypeId, TypeSet};

/// In a schema made for one query, the local name or URI that stands for all that the query does not name.
pub const OTHER: &str = "*";

#[derive(Clone, Debug, Default)]
pub(super) struct Labels {
    exact: Vec<String>,
    types: HashMap<String, TypeSet>,
}

impl Schema {
    /// The label that all types of this kind and name share.
    pub fn bare_label(&self, id: TypeId) -> String {
        let name = &self[id].name;
        match self.kind(id) {
            NodeKind::Element => name.to_string(),
            NodeKind::Attribute => format!("@{name}"),
            NodeKind::Document => "document-node()".into(),
            kind => format!("{}({})", kind.word(), name.local),
        }
    }

    /// The label of this type alone.
    pub fn label(&self, id: TypeId) -> &str {
        &self.labels().exact[id.index()]
    }

    /// The types that a label stands for.
    pub fn labelled(&self, label: &str) -> Option<&TypeSet> {
        self.labels().types.get(label)
    }

    /// The fewest labels that stand for exactly these types.
    pub fn describe(&self, types: &TypeSet) -> Vec<String> {
        let mut described = Vec::new();
        for id in types.iter() {
            let bare = self.bare_label(id);
            let namesakes = &self.labels().types[&bare];
            if !namesakes.is_subset(types) {
                described.push(self.label(id).to_owned());
            } else if namesakes.iter().next() == Some(id) {
                described.push(bare);
            }
        }
        described
    }

    fn labels(&self) -> &Labels {
        self.labels.get_or_init(|| {
            let bare: Vec<String> = self.ids().map(|id| self.bare_label(id)).collect();
            let by_parent = |id: TypeId| match self.parents(id) {
                &[parent] if self.kind(parent) == NodeKind::Element => {
                    Some(format!("{}#{}", bare[id.index()], bare[parent.index()]))
                }
                _ => None,
            };
            let mut groups: HashMap<String, Vec<TypeId>> = HashMap::new();
            for id in self.ids() {
                for label in by_parent(id).into_iter().chain([bare[id.index()].clone()]) {
                    groups.entry(label).or_default().push(id);
                }
            }
            let exact: Vec<String> = (self.ids())
                .map(|id| {
                    let mut candidates = [bare[id.index()].clone()].into_iter().chain(by_parent(id));
                    let unique = candidates.find(|label| groups[label].len() == 1);
                    unique.unwrap_or_else(|| format!("{}#{}", bare[id.index()], id.0))
                })
                .collect();
            groups.extend(self.ids().map(|id| (exact[id.index()].clone(), vec![id])));
            let types = groups.into_iter().map(|(label, ids)| (label, ids.into_iter().collect())).collect();
            Labels { exact, types }
        })
    }
}
