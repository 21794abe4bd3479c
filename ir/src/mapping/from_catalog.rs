//! The mapping that a catalog describes, with a type for each place where text can be kept.

use std::collections::HashMap;

use super::{Field, HoldsFor, Mapping, Member, Place, Presence, Source, merge};
use crate::catalog::{Catalog, Home, StoredType};
use crate::name::{NodeKind, QName};
use crate::schema::{Edge, NodeType, Schema};
use crate::types::TypeId;
use crate::value::Occurs;

/// Whether a mapping tells apart nodes of one name by the store's path ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paths {
    Use,
    Ignore,
}

impl Mapping {
    pub fn from_catalog(catalog: &Catalog, paths: Paths) -> Mapping {
        if catalog.measured && paths == Paths::Use {
            Builder::new(catalog, true).build()
        } else {
            Builder::new(&merge::by_name(catalog), false).build()
        }
    }
}

struct Builder<'a> {
    catalog: &'a Catalog,
    by_code: bool,
    mapping: Mapping,
    /// The schema type of each catalog type. Namespace declarations have none.
    ids: Vec<Option<TypeId>>,
    /// The edges that lead to each catalog type.
    incoming: Vec<Vec<usize>>,
    source_index: HashMap<Source, usize>,
    /// The sources in the node table, by [`Reading`]. A store has thousands of types there, and only these sources.
    node_table_sources: [Option<usize>; Reading::COUNT],
}

/// Which node a row is read as.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reading {
    Itself,
    /// A text node that has a row.
    Text,
    OnlyChild,
    Tail,
    Lead,
}

impl Reading {
    const COUNT: usize = Reading::Lead as usize + 1;
}

impl<'a> Builder<'a> {
    fn new(catalog: &'a Catalog, by_code: bool) -> Self {
        let documents = catalog.types.first().map_or(0, |document| document.nodes);
        let mapping = Mapping {
            schema: Schema::new(documents as f64, catalog.measured),
            sources: Vec::new(),
            places: Vec::new(),
            views: Vec::new(),
            linked: None,
            tables: catalog.tables.clone(),
            dewey: catalog.dewey,
            holds_for: if catalog.measured { HoldsFor::PresentDocuments } else { HoldsFor::ValidDocuments },
            has_namespaces: catalog
                .types
                .iter()
                .any(|stored| stored.kind == NodeKind::Namespace && (stored.nodes > 0 || !catalog.measured)),
        };
        let mut incoming = vec![Vec::new(); catalog.types.len()];
        for (index, edge) in catalog.edges.iter().enumerate() {
            incoming[edge.child].push(index);
        }
        Builder {
            catalog,
            by_code,
            mapping,
            ids: Vec::new(),
            incoming,
            source_index: HashMap::new(),
            node_table_sources: Default::default(),
        }
    }

    fn build(mut self) -> Mapping {
        for index in 0..self.catalog.types.len() {
            let id = self.add_stored(index);
            self.ids.push(id);
        }
        for edge in &self.catalog.edges {
            if let (Some(parent), Some(child)) = (self.ids[edge.parent], self.ids[edge.child]) {
                self.mapping.schema.add_edge(parent, Edge { child, occurs: edge.occurs, nodes: edge.nodes as f64 });
            }
        }
        for index in 0..self.catalog.types.len() {
            if let Some(id) = self.ids[index] {
                self.add_texts(index, id);
            }
        }
        if !self.catalog.measured {
            self.mapping.schema.guess_counts();
        }
        self.mapping
    }

    fn add_stored(&mut self, index: usize) -> Option<TypeId> {
        let stored = &self.catalog.types[index];
        let unused = self.catalog.measured && stored.nodes == 0;
        let id = match stored.kind {
            NodeKind::Document => Schema::DOCUMENT,
            NodeKind::Namespace => return None,
            _ if unused => return None,
            kind => {
                let (name, is_id, nodes) = (stored.name.clone(), stored.is_id, stored.nodes as f64);
                self.mapping.schema.add_type(NodeType { kind, name, is_id, nodes })
            }
        };
        let source = self.number_of(index, if stored.kind == NodeKind::Text { Reading::Text } else { Reading::Itself });
        let has_content = matches!(stored.kind, NodeKind::Document | NodeKind::Element);
        let always_value = self.mapping.sources[source].value.is_some() && (stored.always_value || !has_content);
        let member = self.member(stored, id);
        self.mapping.places.push(Place {
            source,
            member,
            holder: id,
            always_value,
            always_numeral: stored.always_numeral,
        });
        Some(id)
    }

    fn member(&self, stored: &StoredType, id: TypeId) -> Member {
        match stored.home {
            Home::NodeTable if self.by_code => Member::Code(stored.code),
            Home::NodeTable => Member::Named(id),
            _ => Member::Whole,
        }
    }

    fn source_of(&self, index: usize) -> Source {
        let stored = &self.catalog.types[index];
        let own_row = |table: &str, value: Option<&str>| Source {
            table: table.to_owned(),
            id: Field::of("id"),
            parent: Field::of("parent"),
            last: Field::of("last"),
            value: value.map(str::to_owned),
            presence: Presence::Always,
            in_parent_row: false,
            is_text: stored.kind == NodeKind::Text,
        };
        let holder = || self.source_of(self.catalog.edges[self.incoming[index][0]].parent);
        match &stored.home {
            Home::NodeTable => own_row(&self.catalog.tables.node, Some("value")),
            Home::Table { table, value } => own_row(table, value.as_ref().map(|columns| &*columns.value)),
            Home::Inlined { id, last, value } => Source {
                last: Field::of(last),
                value: value.as_ref().map(|columns| columns.value.clone()),
                ..holder().within(Field::of(id), "", Presence::NotNull(id.clone()))
            },
            Home::Column { column, offset } => {
                let holder = holder();
                let id = Field::plus(&holder.id.column, *offset);
                holder.within(id, column, Presence::NotNull(column.clone()))
            }
        }
    }

    fn source_as(&self, index: usize, reading: Reading) -> Source {
        let holder = self.source_of(index);
        let text = |id: &str, value: &str, presence: Presence| Source {
            is_text: true,
            ..holder.within(Field::of(id), value, presence)
        };
        match (reading, self.catalog.types[index].home.value_columns()) {
            (Reading::Itself | Reading::Text, _) => holder,
            (Reading::OnlyChild, Some(held)) => {
                text(&held.text_id, &held.value, Presence::NotNull(held.text_id.clone()))
            }
            (Reading::OnlyChild, None) => text("last", "value", Presence::NotEmpty("value".into())),
            (Reading::Tail, _) => text("last", "tail", Presence::NotNull("tail".into())),
            (Reading::Lead, _) => {
                let (before, lead) = (Field::plus("id", -1), text("id", "lead", Presence::NotNull("lead".into())));
                Source { id: before.clone(), last: before, parent: Field::of("parent"), in_parent_row: false, ..lead }
            }
        }
    }

    /// Where that source is among the mapping's.
    fn number_of(&mut self, index: usize, reading: Reading) -> usize {
        let in_node_table = self.catalog.types[index].home == Home::NodeTable;
        if let Some(number) = self.node_table_sources[reading as usize].filter(|_| in_node_table) {
            return number;
        }
        let (source, sources) = (self.source_as(index, reading), &mut self.mapping.sources);
        let number = *self.source_index.entry(source).or_insert_with_key(|source| {
            sources.push(source.clone());
            sources.len() - 1
        });
        if in_node_table {
            self.node_table_sources[reading as usize] = Some(number);
        }
        number
    }

    /// Adds the types of the text nodes that have no rows, and are kept in the row of this type.
    fn add_texts(&mut self, index: usize, id: TypeId) {
        let stored = &self.catalog.types[index];
        let nodes = stored.nodes as f64;
        let has_value = stored.home == Home::NodeTable || stored.home.value_columns().is_some();
        if has_value && stored.some_text && stored.kind == NodeKind::Element {
            let occurs = Occurs { required: stored.always_text, repeats: false };
            self.add_text(index, id, Reading::OnlyChild, &[(id, occurs, nodes)]);
        }
        if stored.some_tail {
            self.add_text(index, id, Reading::Tail, &[(id, Occurs::OPTIONAL, nodes)]);
        }
        if stored.some_lead {
            let edges = self.incoming[index].iter().map(|&edge| &self.catalog.edges[edge]);
            let parents: Vec<_> = edges
                .filter_map(|edge| {
                    let parent = self.ids[edge.parent].filter(|&parent| parent != Schema::DOCUMENT)?;
                    Some((parent, Occurs { required: false, ..edge.occurs }, edge.nodes as f64))
                })
                .collect();
            self.add_text(index, id, Reading::Lead, &parents);
        }
    }

    fn add_text(&mut self, index: usize, holder: TypeId, reading: Reading, parents: &[(TypeId, Occurs, f64)]) {
        let nodes = parents.iter().map(|parent| parent.2).sum();
        let text = NodeType { kind: NodeKind::Text, name: QName::default(), is_id: false, nodes };
        let child = self.mapping.schema.add_type(text);
        for &(parent, occurs, nodes) in parents {
            self.mapping.schema.add_edge(parent, Edge { child, occurs, nodes });
        }
        let (source, &Place { member, always_numeral, .. }) =
            (self.number_of(index, reading), self.mapping.place(holder));
        let always_numeral = always_numeral && reading == Reading::OnlyChild;
        self.mapping.places.push(Place { source, member, holder, always_value: true, always_numeral });
    }
}

impl Source {
    /// The source of childless nodes that lie in the rows of this source's nodes.
    fn within(&self, id: Field, value: &str, presence: Presence) -> Source {
        Source {
            table: self.table.clone(),
            parent: self.id.clone(),
            last: id.clone(),
            id,
            value: Some(value.to_owned()),
            presence,
            in_parent_row: true,
            is_text: false,
        }
    }
}
