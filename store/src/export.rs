//! Reads a stored document back as events.
//!
//! The tables are read one window of ids at a time and merged here, so memory does not grow with the document.

use xqc_ir::diagnostic::Result;

use crate::catalog::damaged;
use crate::engine::Cell;
use crate::store::{Document, Store};
use crate::tables::{Arrangement, Slot, Sql};
use crate::xml::{Handler, Name, NodeRow, RowFeeder};

const WINDOW_IDS: i64 = 1 << 15;

struct Node {
    id: i64,
    last: i64,
    code: usize,
    /// Its lead, value and tail.
    texts: [Option<Box<str>>; 3],
}

impl Store {
    /// The documents must be in the order of [`Store::documents`].
    pub fn export(&mut self, documents: &[Document], handler: &mut impl Handler) -> Result<()> {
        let arrangement = Arrangement::of(self.catalog());
        let lexical: Vec<String> = self.catalog().types.iter().map(|stored| stored.name.to_string()).collect();
        let (mut waiting, mut feeder) = (Vec::new(), RowFeeder::default());
        for run in documents.chunk_by(|before, after| before.last + 1 == after.id) {
            let last = run[run.len() - 1].last;
            for start in (run[0].id..=last).step_by(WINDOW_IDS as usize) {
                let end = last.min(start + WINDOW_IDS - 1);
                self.read_window(&arrangement, start, end, &mut waiting)?;
                waiting.sort_by_key(|node| node.id);
                // What is inlined in a row of this window may belong to a later one.
                for node in waiting.drain(..waiting.partition_point(|node| node.id <= end)) {
                    let stored = self.catalog().types.get(node.code).ok_or_else(damaged)?;
                    let name = Name::new(&lexical[node.code], &stored.name.uri);
                    let [lead, value, tail] = node.texts.each_ref().map(Option::as_deref);
                    let (id, last, kind, is_id) = (node.id, node.last, stored.kind, stored.is_id);
                    feeder.row(NodeRow { id, last, kind, name, is_id, lead, value, tail }, handler)?;
                }
            }
        }
        feeder.finish(handler)
    }

    fn read_window(&mut self, arrangement: &Arrangement, start: i64, end: i64, nodes: &mut Vec<Node>) -> Result<()> {
        let sql = Sql(self.dialect());
        let select = |table| format!("{} WHERE id BETWEEN {start} AND {end}", sql.select(table));
        self.query(&select(&arrangement.tables[Arrangement::NODES]), &mut |row| {
            node_of_row(row).map(|node| nodes.push(node)).ok_or_else(damaged)
        })?;
        for (table, mut held) in arrangement.element_tables() {
            held.retain(|&code| self.catalog().types[code].nodes > 0);
            if !held.is_empty() {
                self.query(&select(table), &mut |row| {
                    nodes.extend(held.iter().filter_map(|&code| node_in_slot(row, code, arrangement.slots[code])));
                    Ok(())
                })?;
            }
        }
        Ok(())
    }
}

fn node_of_row(row: &[Cell]) -> Option<Node> {
    let texts = [4, 5, 6].map(|column| row[column].text().map(Box::from));
    Some(Node { id: row[0].integer()?, last: row[2].integer()?, code: row[3].integer()?.try_into().ok()?, texts })
}

fn node_in_slot(row: &[Cell], code: usize, slot: Slot) -> Option<Node> {
    let id = row[slot.id].integer()? + slot.offset;
    let value = slot.value.and_then(|column| row[column].text());
    let (last, value) = match slot.offset {
        0 => {
            (row[slot.last].integer()?, value.filter(|_| slot.text_id.is_some_and(|column| row[column] != Cell::Null)))
        }
        _ => (id, Some(value?)),
    };
    Some(Node { id, last, code, texts: [None, value.map(Box::from), None] })
}
