//! Builds the b-trees of a SQLite file from the leaves up, out of keys that come in order.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};

use super::record::push_varint;

pub const PAGE_BYTES: usize = 16384;
/// SQLite keeps the page at 1 GiB for its locks.
const LOCK_PAGE: u32 = (1 << 30) / PAGE_BYTES as u32 + 1;
/// The most and the least of a long row that stays in its leaf, as the format fixes them.
const MAX_LOCAL: usize = PAGE_BYTES - 35;
const MIN_LOCAL: usize = (PAGE_BYTES - 12) * 32 / 255 - 23;
const OVERFLOW_BYTES: usize = PAGE_BYTES - 4;

/// Adds pages to the end of a file. They count from 1.
pub struct Pages {
    out: BufWriter<File>,
    pub count: u32,
}

impl Pages {
    pub fn after(count: u32, mut file: File) -> io::Result<Pages> {
        file.seek(SeekFrom::Start(u64::from(count) * PAGE_BYTES as u64))?;
        Ok(Pages { out: BufWriter::with_capacity(1 << 18, file), count })
    }

    pub fn into_file(self) -> io::Result<File> {
        self.out.into_inner().map_err(io::IntoInnerError::into_error)
    }

    /// Fills the page up with zeros, and gives its number.
    fn add(&mut self, parts: &[&[u8]]) -> io::Result<u32> {
        if self.count + 1 == LOCK_PAGE {
            self.out.write_all(&[0; PAGE_BYTES])?;
        }
        parts.iter().try_for_each(|part| self.out.write_all(part))?;
        self.out.write_all(&[0; PAGE_BYTES][parts.iter().map(|part| part.len()).sum()..])?;
        self.count = page_after(self.count);
        Ok(self.count)
    }

    /// Writes a chain of overflow pages, and gives the number of the first.
    fn add_chain(&mut self, bytes: &[u8]) -> io::Result<u32> {
        let (first, mut chunks) = (page_after(self.count), bytes.chunks(OVERFLOW_BYTES).peekable());
        while let Some(chunk) = chunks.next() {
            let next = if chunks.peek().is_some() { page_after(page_after(self.count)) } else { 0 };
            self.add(&[&next.to_be_bytes(), chunk])?;
        }
        Ok(first)
    }
}

fn page_after(page: u32) -> u32 {
    page + 1 + u32::from(page + 1 == LOCK_PAGE)
}

/// The first byte of a page.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    IndexInterior = 2,
    TableInterior = 5,
    IndexLeaf = 10,
    TableLeaf = 13,
}

/// Cells fill it from the end, and their offsets from the front.
struct Page {
    kind: Kind,
    bytes: Vec<u8>,
    cells: usize,
    /// Where the newest cell starts, and where it ends.
    start: usize,
    end: usize,
}

impl Page {
    fn new(kind: Kind) -> Page {
        Page { kind, bytes: vec![0; PAGE_BYTES], cells: 0, start: PAGE_BYTES, end: PAGE_BYTES }
    }

    fn is_leaf(&self) -> bool {
        matches!(self.kind, Kind::IndexLeaf | Kind::TableLeaf)
    }

    #[inline]
    fn offsets_end(&self) -> usize {
        2 * self.cells + if self.is_leaf() { 8 } else { 12 }
    }

    /// Adds a cell, unless there is no room for it.
    #[inline]
    fn push(&mut self, head: &[u8], body: &[u8]) -> bool {
        let (offset, length) = (self.offsets_end(), head.len() + body.len());
        if offset + 2 + length > self.start {
            return false;
        }
        (self.start, self.end, self.cells) = (self.start - length, self.start, self.cells + 1);
        self.bytes[offset..offset + 2].copy_from_slice(&(self.start as u16).to_be_bytes());
        self.bytes[self.start..][..head.len()].copy_from_slice(head);
        self.bytes[self.end - body.len()..self.end].copy_from_slice(body);
        true
    }

    /// Takes back the newest cell.
    fn pop(&mut self) -> Vec<u8> {
        let cell = self.bytes[self.start..self.end].to_vec();
        (self.start, self.cells) = (self.end, self.cells - 1);
        cell
    }

    /// `last_child` is empty for a leaf.
    fn sealed(mut self, last_child: &[u8]) -> Vec<u8> {
        self.bytes[0] = self.kind as u8;
        self.bytes[3..5].copy_from_slice(&(self.cells as u16).to_be_bytes());
        self.bytes[5..7].copy_from_slice(&(self.start as u16).to_be_bytes());
        self.bytes[8..8 + last_child.len()].copy_from_slice(last_child);
        self.bytes
    }
}

pub struct Tree {
    /// The rightmost page of each level, from the leaf up.
    levels: Vec<Page>,
    /// The key of a table's newest row.
    pub last_key: Option<u64>,
    scratch: Vec<u8>,
}

impl Tree {
    pub fn table() -> Tree {
        Tree { levels: vec![Page::new(Kind::TableLeaf)], last_key: None, scratch: Vec::new() }
    }

    pub fn index() -> Tree {
        Tree { levels: vec![Page::new(Kind::IndexLeaf)], ..Tree::table() }
    }

    #[inline]
    pub fn add_row(&mut self, key: u64, record: &[u8], pages: &mut Pages) -> io::Result<()> {
        let mut head = std::mem::take(&mut self.scratch);
        head.clear();
        push_varint(&mut head, record.len() as u64);
        push_varint(&mut head, key);
        if record.len() <= MAX_LOCAL {
            self.add_cell(0, &head, record, pages)?;
        } else {
            let local = MIN_LOCAL + (record.len() - MIN_LOCAL) % OVERFLOW_BYTES;
            let (local, rest) = record.split_at(if local <= MAX_LOCAL { local } else { MIN_LOCAL });
            head.extend_from_slice(local);
            self.add_cell(0, &head, &pages.add_chain(rest)?.to_be_bytes(), pages)?;
        }
        (self.scratch, self.last_key) = (head, Some(key));
        Ok(())
    }

    /// The record is a few integers, so its length takes one byte and it never overflows.
    #[inline]
    pub fn add_entry(&mut self, record: &[u8], pages: &mut Pages) -> io::Result<()> {
        self.add_cell(0, &[record.len() as u8], record, pages)
    }

    /// Writes the unfinished pages, and gives the root, which has a page of its own from `CREATE`.
    pub fn finish(mut self, pages: &mut Pages) -> io::Result<Vec<u8>> {
        let mut top = self.levels.remove(0).sealed(&[]);
        for page in self.levels {
            top = page.sealed(&pages.add(&[&top])?.to_be_bytes());
        }
        Ok(top)
    }

    #[inline]
    fn add_cell(&mut self, level: usize, head: &[u8], body: &[u8], pages: &mut Pages) -> io::Result<()> {
        if !self.levels[level].push(head, body) {
            self.turn_page(level, pages)?;
            self.levels[level].push(head, body);
        }
        Ok(())
    }

    /// Writes a full page, and adds it to the level above with the key that divides it from the next.
    #[cold]
    fn turn_page(&mut self, level: usize, pages: &mut Pages) -> io::Result<()> {
        let kind = self.levels[level].kind;
        let mut page = std::mem::replace(&mut self.levels[level], Page::new(kind));
        // Only a table's leaves keep all their cells. Elsewhere the last moves up.
        let mut divider = Vec::new();
        match kind {
            Kind::TableLeaf => push_varint(&mut divider, self.last_key.unwrap_or_default()),
            _ => divider = page.pop(),
        }
        let (last_child, divider) = divider.split_at(if page.is_leaf() { 0 } else { 4 });
        let number = pages.add(&[&page.sealed(last_child)])?;
        if level + 1 == self.levels.len() {
            let is_table = matches!(kind, Kind::TableLeaf | Kind::TableInterior);
            self.levels.push(Page::new(if is_table { Kind::TableInterior } else { Kind::IndexInterior }));
        }
        self.add_cell(level + 1, &number.to_be_bytes(), divider, pages)
    }
}
