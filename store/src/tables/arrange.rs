//! Puts the columns of each table in order, and says which of them hold each type.

use xqc_ir::catalog::{Catalog, Home, ValueColumns};

use super::ColumnKind::{Integer, Label, Text};
use super::Table;

/// MariaDB allows a table 64 indexes.
const MAX_INDEXES: usize = 32;

/// The tables that grow with the documents.
pub struct Arrangement {
    pub tables: Vec<Table>,
    /// One for each type of the catalog.
    pub slots: Vec<Slot>,
}

/// A [`Home`], with tables and columns given by position.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slot {
    pub table: usize,
    /// For an attribute column, that of its element.
    pub id: usize,
    /// What is added to the `id` column. It is zero except for an attribute column.
    pub offset: i64,
    pub last: usize,
    pub value: Option<usize>,
    pub text_id: Option<usize>,
    /// The `dewey` column, which `dewey_path` follows.
    pub dewey: Option<usize>,
    /// The ids after an element's own that belong to its attribute columns.
    pub attribute_ids: i64,
}

impl Slot {
    pub fn is_inlined(self) -> bool {
        self.id != 0
    }
}

impl Arrangement {
    pub const NODES: usize = 0;
    pub const DOCUMENTS: usize = 1;
    /// Only with Dewey labels.
    pub const DEWEY_PATHS: usize = 2;

    pub fn of(catalog: &Catalog) -> Arrangement {
        let names = &catalog.tables;
        let mut nodes = keyed(&names.node);
        for (column, kind) in [("path", Integer), ("lead", Text), ("value", Text), ("tail", Text)] {
            nodes.add_column(column, kind);
        }
        nodes.add_index(&["path"]);
        nodes.add_index(&["parent", "path"]);
        let in_nodes = Slot { last: 2, dewey: catalog.dewey.then(|| add_dewey(&mut nodes)), ..Slot::default() };
        let columns = [("id", Integer), ("last", Integer), ("name", Text), ("file", Text), ("nodes", Integer)];
        let mut tables = vec![nodes, Table::new(&names.document, &columns)];
        if catalog.dewey {
            tables.push(Table::new(&names.dewey_path, &[("id", Integer), ("path", Text)]));
        }

        let mut slots: Vec<Slot> = Vec::new();
        for (stored, holder) in catalog.types.iter().zip(holders(catalog)) {
            let slot = match &stored.home {
                Home::NodeTable => in_nodes,
                Home::Table { table, value } => {
                    let mut table = keyed(table);
                    table.add_index(&["parent"]);
                    let dewey = catalog.dewey.then(|| add_dewey(&mut table));
                    let slot = Slot { table: tables.len(), last: 2, dewey, ..with_value(&mut table, value) };
                    tables.push(table);
                    slot
                }
                Home::Inlined { id, last, value } => {
                    let table = &mut tables[slots[holder].table];
                    // The rows of its children are joined to it by this column.
                    if value.is_none() && table.indexes.len() < MAX_INDEXES {
                        table.add_index(&[id]);
                    }
                    let (id, last) = (table.add_column(id, Integer), table.add_column(last, Integer));
                    Slot { table: slots[holder].table, id, last, ..with_value(table, value) }
                }
                &Home::Column { ref column, offset } => {
                    let element = &mut slots[holder];
                    element.attribute_ids = element.attribute_ids.max(offset);
                    let value = Some(tables[element.table].add_column(column, Text));
                    Slot { table: element.table, id: element.id, offset, value, ..Slot::default() }
                }
            };
            slots.push(slot);
        }
        Arrangement { tables, slots }
    }

    /// Each table of elements, with the types that it holds.
    pub fn element_tables(&self) -> impl Iterator<Item = (&Table, Vec<usize>)> {
        let mut held = vec![Vec::new(); self.tables.len()];
        for (index, slot) in self.slots.iter().enumerate().filter(|(_, slot)| slot.table != Self::NODES) {
            held[slot.table].push(index);
        }
        self.tables.iter().zip(held).filter(|(_, held)| !held.is_empty())
    }
}

/// For each type, one of its parent types. A type held in its parent's row has no other, and comes after it.
pub fn holders(catalog: &Catalog) -> Vec<usize> {
    let mut holders = vec![0; catalog.types.len()];
    for edge in catalog.edges.iter().rev() {
        holders[edge.child] = edge.parent;
    }
    holders
}

fn keyed(name: &str) -> Table {
    Table::new(name, &[("id", Integer), ("parent", Integer), ("last", Integer)])
}

fn add_dewey(table: &mut Table) -> usize {
    let label = table.add_column("dewey", Label);
    table.add_column("dewey_path", Integer);
    table.add_index(&["dewey"]);
    table.add_index(&["dewey_path"]);
    label
}

fn with_value(table: &mut Table, columns: &Option<ValueColumns>) -> Slot {
    Slot {
        value: columns.as_ref().map(|columns| table.add_column(&columns.value, Text)),
        text_id: columns.as_ref().map(|columns| table.add_column(&columns.text_id, Integer)),
        ..Slot::default()
    }
}
