//! Decides where the nodes of each type are kept.
//!
//! A plan depends only on the shape, so that SQL compiled for a DTD runs on any store loaded with that DTD.

mod declared;
mod names;
mod shape;

use std::collections::HashMap;

use xqc_ir::catalog::{Catalog, Home, Layout, StoredEdge, ValueColumns};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::name::{NodeKind, QName};
use xqc_ir::value::Occurs;

pub use declared::dtd_catalog;
use names::Taken;
pub use shape::{Shape, declares_namespace};

use crate::catalog::add_type;
use crate::tables::{Arrangement, definitions, holders};

const MAX_TABLES: usize = 2000;
/// A row of MariaDB has room for about 197 text columns.
const MAX_COLUMNS: usize = 190;

/// Gives everything in the shape a home. Types that the catalog has keep theirs,
/// except that an inlined type gets a table when it repeats or turns up under a second parent.
pub fn extend(catalog: &mut Catalog, shape: &Shape) -> Result<()> {
    Planner::new(catalog).extend(shape);
    let tables = catalog.types.iter().filter(|stored| matches!(stored.home, Home::Table { .. })).count();
    if tables > MAX_TABLES {
        let layout = catalog.layout.word();
        let message = format!("the `{layout}` layout would need {tables} tables, past the limit of {MAX_TABLES}");
        return Err(Diagnostic::error(message).with_help("`--layout edge` takes any document"));
    }
    Ok(())
}

struct Planner<'a> {
    catalog: &'a mut Catalog,
    elements: HashMap<QName, usize>,
    /// The children of each type, with the edge to each.
    children: Vec<HashMap<(NodeKind, QName, bool), usize>>,
    holders: Vec<usize>,
    tables: Taken,
    /// The columns of each type that has a table.
    columns: HashMap<usize, Taken>,
}

impl<'a> Planner<'a> {
    fn new(catalog: &'a mut Catalog) -> Self {
        let named = catalog.types.iter().enumerate().filter(|(_, stored)| stored.kind == NodeKind::Element);
        let elements = named.map(|(code, stored)| (stored.name.clone(), code)).collect();
        let mut children = vec![HashMap::new(); catalog.types.len()];
        for (index, edge) in catalog.edges.iter().enumerate() {
            let child = &catalog.types[edge.child];
            children[edge.parent].insert((child.kind, child.name.clone(), child.is_id), index);
        }
        let mut columns = HashMap::new();
        for (table, held) in Arrangement::of(catalog).element_tables() {
            let taken = columns.entry(held[0]).or_insert_with(Taken::columns);
            taken.0.extend(table.columns.iter().map(|column| column.name.clone()));
        }
        let mut tables = Taken(definitions(catalog).into_iter().map(|table| table.name).collect());
        tables.0.insert(catalog.tables.dewey_path.clone());
        Planner { elements, children, holders: holders(catalog), tables, columns, catalog }
    }

    fn extend(&mut self, shape: &Shape) {
        let only_parents = only_parents(shape);
        // Rows move first, so that new columns are named in the tables where they end up.
        for (name, only_parent) in shape.elements.keys().zip(&only_parents) {
            let parent = only_parent.and_then(|parent| self.elements.get(shape.elements.get_index(parent)?.0));
            if let Some(&code) = self.elements.get(name).filter(|&&code| parent != Some(&self.holders[code])) {
                self.promote(code);
            }
        }
        let mut codes = Vec::new();
        for ((name, element), only_parent) in shape.elements.iter().zip(only_parents) {
            let code = match self.elements.get(name) {
                Some(&code) => code,
                None => self.add_element(name, only_parent.map(|parent| codes[parent]), element.wants_value()),
            };
            if element.has_text {
                self.add_value(code);
            }
            for ((name, is_id), &occurs) in &element.attributes {
                self.add_attribute(code, name, *is_id, occurs);
            }
            codes.push(code);
        }
        for &root in &shape.roots {
            self.add_edge(0, codes[root], Occurs { required: shape.roots.len() == 1, repeats: false });
        }
        for (element, &code) in shape.elements.values().zip(&codes) {
            for (&child, &occurs) in &element.children {
                self.add_edge(code, codes[child], occurs);
            }
        }
    }

    fn add_type(&mut self, kind: NodeKind, name: &QName, home: Home, holder: usize) -> usize {
        self.children.push(HashMap::new());
        self.holders.push(holder);
        add_type(self.catalog, kind, name.clone(), home)
    }

    fn add_edge(&mut self, parent: usize, child: usize, occurs: Occurs) {
        let Catalog { types, edges, .. } = self.catalog;
        self.children[parent].entry((types[child].kind, types[child].name.clone(), types[child].is_id)).or_insert_with(
            || {
                edges.push(StoredEdge { parent, child, occurs, nodes: 0 });
                edges.len() - 1
            },
        );
    }

    fn add_element(&mut self, name: &QName, only_parent: Option<usize>, has_value: bool) -> usize {
        let home = match (self.catalog.layout, only_parent) {
            (Layout::Edge, _) => Home::NodeTable,
            (Layout::Inline, Some(parent)) if self.has_room(parent) => {
                let suffixes = ["_id", "_last", "", "_text_id"];
                let name = self.column_name(parent, name);
                let stem = self.columns_of(parent).element(&name, &suffixes[..if has_value { 4 } else { 2 }]);
                let [id, last, value, text_id] = suffixes.map(|suffix| format!("{stem}{suffix}"));
                Home::Inlined { id, last, value: has_value.then_some(ValueColumns { value, text_id }) }
            }
            _ => self.own_table(self.catalog.types.len(), name, has_value),
        };
        self.add_type(NodeKind::Element, name, home, only_parent.unwrap_or(0))
    }

    fn own_table(&mut self, code: usize, name: &QName, has_value: bool) -> Home {
        self.columns.insert(code, Taken::columns());
        let table = self.tables.table(&self.catalog.tables.element_prefix, &name.to_string());
        Home::Table { table, value: has_value.then(own_value) }
    }

    /// Gives an inlined type a table. What is inlined in it goes along, and keeps its column names.
    fn promote(&mut self, code: usize) {
        let stored = self.catalog.types[code].clone();
        if let Home::Inlined { value, .. } = &stored.home {
            let taken = self.columns_of(code).clone();
            self.catalog.types[code].home = self.own_table(code, &stored.name, value.is_some());
            self.columns.insert(code, taken);
        }
    }

    /// Adds value columns to an element that had none. Its earlier nodes keep their text in rows.
    fn add_value(&mut self, code: usize) {
        let mut home = self.catalog.types[code].home.clone();
        match &mut home {
            Home::Table { value: value @ None, .. } => *value = Some(own_value()),
            Home::Inlined { id, value: value @ None, .. } if self.has_room(code) => {
                let stem = self.columns_of(code).element(id.strip_suffix("_id").unwrap_or(id), &["", "_text_id"]);
                *value = Some(ValueColumns { text_id: format!("{stem}_text_id"), value: stem });
            }
            _ => {}
        }
        self.catalog.types[code].home = home;
    }

    fn add_attribute(&mut self, element: usize, name: &QName, is_id: bool, occurs: Occurs) {
        if self.children[element].contains_key(&(NodeKind::Attribute, name.clone(), is_id)) {
            return;
        }
        let home = if self.catalog.layout != Layout::Edge && self.has_room(element) {
            let Catalog { types, edges, .. } = &*self.catalog;
            let homes = self.children[element].values().map(|&edge| &types[edges[edge].child].home);
            let offset = homes.filter(|home| matches!(home, Home::Column { .. })).count() as i64 + 1;
            let name = self.column_name(element, name);
            Home::Column { column: self.columns_of(element).attribute(&name), offset }
        } else {
            Home::NodeTable
        };
        let code = self.add_type(NodeKind::Attribute, name, home, element);
        self.catalog.types[code].is_id = is_id;
        self.add_edge(element, code, occurs);
    }

    /// What a column for a child of this type is called, before it is made plain and unique.
    fn column_name(&self, parent: usize, child: &QName) -> String {
        let parent = &self.catalog.types[parent];
        if parent.home.is_in_parent_row() { format!("{}_{child}", parent.name) } else { child.to_string() }
    }

    /// The columns of the table that holds this element type.
    fn columns_of(&mut self, mut code: usize) -> &mut Taken {
        while self.catalog.types[code].home.is_in_parent_row() {
            code = self.holders[code];
        }
        self.columns.entry(code).or_insert_with(Taken::columns)
    }

    fn has_room(&mut self, code: usize) -> bool {
        self.columns_of(code).0.len() < MAX_COLUMNS
    }
}

fn own_value() -> ValueColumns {
    ValueColumns { value: "value".to_owned(), text_id: "text_id".to_owned() }
}

/// For each element that stands at most once in one other element, and nowhere else, that element.
fn only_parents(shape: &Shape) -> Vec<Option<usize>> {
    let mut parents = vec![Vec::new(); shape.elements.len()];
    for (parent, element) in shape.elements.values().enumerate() {
        for (&child, occurs) in &element.children {
            parents[child].push((!occurs.repeats && !shape.roots.contains(&child)).then_some(parent));
        }
    }
    parents.into_iter().map(|parents| if let [only] = parents[..] { only } else { None }).collect()
}
