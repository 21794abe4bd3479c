//! Forgets path ids: the types of the node table that share a kind and a name become one.

use std::collections::{BTreeMap, HashMap};

use crate::catalog::{Catalog, Home, StoredEdge, StoredType};
use crate::value::Occurs;

pub(super) fn by_name(catalog: &Catalog) -> Catalog {
    let mut types: Vec<StoredType> = Vec::new();
    let mut members: Vec<usize> = Vec::new();
    let mut merged_index = Vec::new();
    let mut by_name = HashMap::new();
    for stored in &catalog.types {
        let key = (stored.kind, &stored.name.uri, &stored.name.local);
        let index = match stored.home {
            Home::NodeTable => *by_name.entry(key).or_insert(types.len()),
            _ => types.len(),
        };
        if index == types.len() {
            types.push(stored.clone());
            members.push(1);
        } else {
            absorb(&mut types[index], stored);
            members[index] += 1;
        }
        merged_index.push(index);
    }

    // For each merged edge, what each of the original parents has along it.
    let mut groups: BTreeMap<(usize, usize), (BTreeMap<usize, Occurs>, u64)> = BTreeMap::new();
    for edge in &catalog.edges {
        let (parents, nodes) = groups.entry((merged_index[edge.parent], merged_index[edge.child])).or_default();
        *nodes += edge.nodes;
        (parents.entry(edge.parent))
            .and_modify(|known| *known = Occurs { required: known.required || edge.occurs.required, repeats: true })
            .or_insert(edge.occurs);
    }
    let edges = groups.into_iter().map(|((parent, child), (parents, nodes))| {
        let required = parents.len() == members[parent] && parents.values().all(|occurs| occurs.required);
        let repeats = parents.values().any(|occurs| occurs.repeats);
        StoredEdge { parent, child, occurs: Occurs { required, repeats }, nodes }
    });
    Catalog { edges: edges.collect(), types, tables: catalog.tables.clone(), ..*catalog }
}

fn absorb(merged: &mut StoredType, other: &StoredType) {
    merged.nodes += other.nodes;
    merged.is_id |= other.is_id;
    merged.some_text |= other.some_text;
    merged.some_lead |= other.some_lead;
    merged.some_tail |= other.some_tail;
    merged.always_text &= other.always_text;
    merged.always_value &= other.always_value;
    merged.always_numeral &= other.always_numeral;
}
