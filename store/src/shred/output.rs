//! What every layout does alike: it numbers nodes, keeps documents, and sends full batches to the writer.

use std::sync::mpsc::SyncSender;

use xqc_ir::catalog::Catalog;
use xqc_ir::diagnostic::{Diagnostic, Result};

use super::dewey::{Dewey, DeweyPaths};
use super::summary::{Parent, Summary};
use crate::engine::{Batch, Cell};
use crate::input::InputFile;
use crate::load::Loaded;
use crate::tables::{Arrangement, Slot};

/// How many bytes of rows, for all tables together, wait before they are sent.
const BATCH_BYTES: usize = 2 << 20;

pub enum Message {
    /// For the table at this position of the arrangement.
    Rows(usize, Batch),
    Warning(Diagnostic),
}

pub struct Output {
    pub(super) summary: Summary,
    /// For the types that the catalog had at the start. Later ones are in the node table, as the first is.
    slots: Vec<Slot>,
    widths: Vec<usize>,
    batches: Vec<Batch>,
    waiting_bytes: usize,
    sender: SyncSender<Message>,
    dewey: Option<Dewey>,
    /// The greatest id given out.
    pub(super) last_id: i64,
    /// The stored name and the file name of the current file, and how many documents it has had.
    file: (String, String, u64),
    document_nodes: u64,
    loaded: Loaded,
}

impl Output {
    pub fn new(catalog: Catalog, last_id: i64, paths: DeweyPaths, sender: SyncSender<Message>) -> Output {
        let Arrangement { tables, slots } = Arrangement::of(&catalog);
        let widths: Vec<usize> = tables.iter().map(|table| table.columns.len()).collect();
        Output {
            dewey: catalog.dewey.then(|| Dewey::new(paths)),
            summary: Summary::new(catalog),
            slots,
            batches: widths.iter().map(|&width| Batch::new(width)).collect(),
            widths,
            waiting_bytes: 0,
            sender,
            last_id,
            file: Default::default(),
            document_nodes: 0,
            loaded: Loaded::default(),
        }
    }

    pub fn start_file(&mut self, file: &InputFile) {
        self.file = (file.name.clone(), file.file_name(), 0);
        self.summary.start_file();
    }

    pub fn finish(mut self) -> Result<(Catalog, Loaded)> {
        self.send_rows()?;
        Ok((self.summary.finish(), self.loaded))
    }

    pub(super) fn warn(&mut self, warning: Diagnostic) {
        // If the writer has stopped, the next batch says so.
        let _ = self.sender.send(Message::Warning(warning));
    }

    #[inline]
    pub(super) fn slot(&self, code: usize) -> Slot {
        *self.slots.get(code).unwrap_or(&self.slots[0])
    }

    pub(super) fn width(&self, table: usize) -> usize {
        self.widths[table]
    }

    #[inline]
    pub(super) fn next_id(&mut self) -> i64 {
        self.count_node();
        self.last_id += 1;
        self.last_id
    }

    #[inline]
    pub(super) fn count_node(&mut self) {
        self.document_nodes += 1;
    }

    /// Starts an element or document of this type.
    #[inline]
    pub(super) fn open(&mut self, code: usize) -> Parent {
        let id = self.next_id();
        if let Some(dewey) = &mut self.dewey
            && let Some(new) = dewey.enter(id, &self.summary.catalog.types[code].name)
        {
            self.batches[Arrangement::DEWEY_PATHS].push([Cell::Integer(new), Cell::Text(&dewey.path)]);
        }
        self.summary.open(code, id)
    }

    /// Ends the innermost open node. Its row, unless it is inlined, must be the last that its table was given.
    #[inline]
    pub(super) fn close(&mut self, node: Parent) -> Result<()> {
        self.summary.close(node);
        if self.dewey.is_some() {
            self.add_label(self.slot(node.code));
        }
        self.send_if_full()
    }

    fn add_label(&mut self, slot: Slot) {
        let Some(dewey) = &mut self.dewey else { return };
        if let Some(column) = slot.dewey {
            self.batches[slot.table].set(column, Cell::Text(&dewey.label));
            self.batches[slot.table].set(column + 1, Cell::Integer(dewey.path_id()));
            self.waiting_bytes += dewey.label.len();
        }
        dewey.leave();
    }

    pub(super) fn start_document(&mut self) -> Parent {
        self.summary.catalog.types[0].nodes += 1;
        self.document_nodes = 0;
        self.open(0)
    }

    pub(super) fn end_document(&mut self, document: Parent) -> Result<()> {
        let (path, file, number) = &mut self.file;
        *number += 1;
        let name = if *number == 1 { path.clone() } else { format!("{path}#{number}") };
        let file = file.clone();
        let [id, last, nodes] = [document.id, self.last_id, self.document_nodes as i64].map(Cell::Integer);
        self.push(Arrangement::DOCUMENTS, [id, last, Cell::Text(&name), Cell::Text(&file), nodes]);
        self.loaded.documents += 1;
        self.loaded.nodes += self.document_nodes;
        self.push(Arrangement::NODES, [id, Cell::Null, last, Cell::Integer(0)]);
        self.close(document)
    }

    /// Adds a row to the node table for a node that has just ended. `texts` are its lead, value and tail.
    #[inline]
    pub(super) fn push_node(&mut self, id: i64, parent: i64, code: usize, texts: [Option<&str>; 3]) {
        let [id, parent, last, path] = [id, parent, self.last_id, code as i64].map(Cell::Integer);
        let [lead, value, tail] = texts.map(Cell::from);
        self.push(Arrangement::NODES, [id, parent, last, path, lead, value, tail]);
    }

    #[inline]
    pub(super) fn push<'a>(&mut self, table: usize, row: impl IntoIterator<Item = Cell<'a>>) {
        let batch = &mut self.batches[table];
        let before = batch.bytes();
        batch.push(row);
        self.waiting_bytes += batch.bytes() - before;
    }

    #[inline]
    pub(super) fn send_if_full(&mut self) -> Result<()> {
        if self.waiting_bytes < BATCH_BYTES { Ok(()) } else { self.send_rows() }
    }

    /// A row is ready only when its node ends, so each batch is sorted to reach the table almost in key order.
    fn send_rows(&mut self) -> Result<()> {
        self.waiting_bytes = 0;
        for (table, batch) in self.batches.iter_mut().enumerate().filter(|(_, batch)| !batch.is_empty()) {
            let mut rows = std::mem::replace(batch, Batch::new(self.widths[table]));
            rows.sort();
            self.sender.send(Message::Rows(table, rows)).map_err(|_| Diagnostic::error("the writer has stopped"))?;
        }
        Ok(())
    }
}
