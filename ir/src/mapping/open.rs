//! The mapping of the edge layout for any document at all.
//!
//! Its types are the classes of names that one query can tell apart, and any element may hold any other.

use std::collections::BTreeSet;

use super::{HoldsFor, Mapping, Paths};
use crate::catalog::{Catalog, Home, Layout, StoredEdge, StoredType, Tables};
use crate::name::{NodeKind, NodeTest, QName};
use crate::schema::OTHER;
use crate::value::Occurs;

impl Mapping {
    /// `tests` are the node tests of the query.
    pub fn open(tests: &[NodeTest], tables: Tables) -> Mapping {
        let unnamed = [NodeKind::Document, NodeKind::Comment, NodeKind::ProcessingInstruction];
        let mut types: Vec<StoredType> = unnamed.into_iter().map(|kind| open_type(kind, QName::default())).collect();
        for kind in [NodeKind::Element, NodeKind::Attribute] {
            types.extend(name_classes(tests, kind).into_iter().map(|name| open_type(kind, name)));
        }
        let mut edges = Vec::new();
        for (parent, holder) in types.iter().enumerate() {
            for (child, held) in types.iter().enumerate() {
                let repeats = match (holder.kind, held.kind) {
                    (_, NodeKind::Document) | (NodeKind::Document, NodeKind::Attribute) => continue,
                    (NodeKind::Document, NodeKind::Element) => false,
                    (NodeKind::Element, NodeKind::Attribute) => held.name.local == OTHER || held.name.uri == OTHER,
                    (NodeKind::Document | NodeKind::Element, _) => true,
                    _ => continue,
                };
                edges.push(StoredEdge { parent, child, occurs: Occurs { required: false, repeats }, nodes: 0 });
            }
        }
        let catalog = Catalog { layout: Layout::Edge, tables, dewey: false, measured: false, types, edges };
        Mapping {
            holds_for: HoldsFor::AnyDocument,
            has_namespaces: true,
            ..Mapping::from_catalog(&catalog, Paths::Ignore)
        }
    }
}

/// One name for each set of names that pass and fail the same tests.
fn name_classes(tests: &[NodeTest], kind: NodeKind) -> Vec<QName> {
    let tests: Vec<&NodeTest> = tests.iter().filter(|test| test.kind == Some(kind)).collect();
    let any_local = tests.iter().filter(|test| test.local.is_none()).filter_map(|test| test.uri.as_deref());
    let any_uri = tests.iter().filter(|test| test.uri.is_none()).filter_map(|test| test.local.as_deref());
    let uris: Vec<&str> = any_local.chain([OTHER]).collect();
    let mut classes: BTreeSet<(&str, &str)> =
        any_uri.chain([OTHER]).flat_map(|local| uris.iter().map(move |&uri| (local, uri))).collect();
    classes.extend(tests.iter().filter_map(|test| Some((test.local.as_deref()?, test.uri.as_deref()?))));
    classes.into_iter().map(|(local, uri)| QName { uri: uri.into(), ..QName::local(local) }).collect()
}

fn open_type(kind: NodeKind, name: QName) -> StoredType {
    let is_element = kind == NodeKind::Element;
    StoredType {
        code: 0,
        kind,
        name,
        home: Home::NodeTable,
        is_id: kind == NodeKind::Attribute,
        nodes: 0,
        some_text: is_element,
        always_text: false,
        always_value: false,
        always_numeral: false,
        some_lead: !matches!(kind, NodeKind::Document | NodeKind::Attribute),
        some_tail: is_element,
    }
}
