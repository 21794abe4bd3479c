//! Fills empty tables and their indexes by writing their pages, several times as fast as SQL does.
//!
//! SQLite makes the schema, and no one else may have the file open. The new pages go after its own, and join
//! the database when the root of each b-tree is written over the empty root that `CREATE` made.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use indexmap::IndexMap;
use rusqlite::Connection;
use xqc_ir::diagnostic::Result;

use super::record::Record;
use super::sorter::Sorter;
use super::tree::{PAGE_BYTES, Pages, Tree};
use super::{SQL, cannot_write, failure, insert_rows};
use crate::engine::{Batch, Cell};
use crate::tables::{ColumnKind, Index, Table};

/// How many index entries are sorted in memory.
const RUN_LENGTH: usize = 1 << 21;
/// The offsets in the file's header of its change counter, its number of pages, and the counter's copy.
const HEADER_FIELDS: [u64; 3] = [24, 28, 92];

pub struct Direct {
    pages: Pages,
    tables: IndexMap<String, Filling>,
    indexes: Vec<IndexPlan>,
    entries: Sorter,
    record: Record,
}

struct Filling {
    table: Table,
    tree: Tree,
    /// Its part of [`Direct::indexes`].
    indexes: std::ops::Range<usize>,
    /// A temporary table for the rows that came after a greater key. SQLite puts them in their place at the end.
    late: Option<Table>,
}

struct IndexPlan {
    table: usize,
    index: Index,
    columns: Vec<usize>,
    /// Whether every entry could be packed. If not, SQLite builds the index.
    is_whole: bool,
}

impl Direct {
    /// `file` is that of the connection, and `folder` is where temporary files go.
    pub fn start(connection: &Connection, file: File, folder: PathBuf) -> Result<Direct> {
        connection.execute_batch("COMMIT; BEGIN").map_err(failure)?;
        let count = connection.query_row("PRAGMA page_count", [], |row| row.get(0)).map_err(failure)?;
        Ok(Direct {
            pages: Pages::after(count, file).map_err(cannot_write)?,
            tables: IndexMap::new(),
            indexes: Vec::new(),
            entries: Sorter::new(folder, RUN_LENGTH),
            record: Record::default(),
        })
    }

    /// The table has a key, and no rows but those that came this way.
    pub fn insert(&mut self, connection: &Connection, table: &Table, rows: &Batch) -> Result<()> {
        let number = self.tables.get_index_of(&table.name).unwrap_or_else(|| self.add_table(table));
        let late_rows = self.write_rows(number, rows).map_err(cannot_write)?;
        if late_rows.is_empty() {
            return Ok(());
        }
        let late = match &mut self.tables[number].late {
            Some(late) => late,
            absent => {
                let late = Table { name: format!("late {}", table.name), ..table.clone() };
                connection
                    .execute_batch(&SQL.create_table(&late).replacen("TABLE", "TEMP TABLE", 1))
                    .map_err(failure)?;
                absent.insert(late)
            }
        };
        insert_rows(connection, late, &late_rows)
    }

    fn add_table(&mut self, table: &Table) -> usize {
        let first = self.indexes.len();
        for index in table.indexes.iter().filter(|index| index.columns.len() <= 2) {
            let position =
                |name: &String| table.columns.iter().position(|of| of.name == *name && of.kind == ColumnKind::Integer);
            if let Some(columns) = index.columns.iter().map(position).collect() {
                self.indexes.push(IndexPlan {
                    table: self.tables.len(),
                    index: index.clone(),
                    columns,
                    is_whole: true,
                });
            }
        }
        let filling =
            Filling { table: table.clone(), tree: Tree::table(), indexes: first..self.indexes.len(), late: None };
        self.tables.insert_full(table.name.clone(), filling).0
    }

    /// Gives back the rows that it could not take.
    fn write_rows(&mut self, table: usize, rows: &Batch) -> io::Result<Batch> {
        let Filling { table, tree, indexes, .. } = &mut self.tables[table];
        let mut late = Batch::new(table.columns.len());
        for row in 0..rows.len() {
            let Some(key) = natural(rows.get(row, 0), KEY_BITS).filter(|&key| Some(key) > tree.last_key) else {
                late.push(rows.row(row));
                continue;
            };
            // A record has NULL in the place of its key.
            let record = self.record.encode([Cell::Null].into_iter().chain(rows.row(row).skip(1)));
            tree.add_row(key, record, &mut self.pages)?;
            for (number, plan) in indexes.clone().zip(&mut self.indexes[indexes.clone()]) {
                let second = plan.columns.get(1).map_or(Cell::Null, |&column| rows.get(row, column));
                match pack(number, rows.get(row, plan.columns[0]), second, key) {
                    Some(entry) => self.entries.push(entry)?,
                    None => plan.is_whole = false,
                }
            }
        }
        Ok(late)
    }

    /// Makes the rows part of the database, and gives the names of the indexes that now exist.
    pub fn finish(self, connection: &Connection) -> Result<Vec<String>> {
        let Direct { mut pages, mut tables, indexes, entries, .. } = self;
        let mut roots = write_indexes(&indexes, entries, &mut pages).map_err(cannot_write)?;
        let built = roots.iter().map(|(name, _)| name.clone()).collect();
        for (name, filling) in &mut tables {
            let tree = std::mem::replace(&mut filling.tree, Tree::table());
            roots.push((name.clone(), tree.finish(&mut pages).map_err(cannot_write)?));
        }
        let (count, mut file) = (pages.count, pages.into_file().map_err(cannot_write)?);
        let run = |sql: &str| connection.execute_batch(sql).map_err(failure);
        run("COMMIT")?;
        announce(&mut file, Some(count)).map_err(cannot_write)?;

        run("BEGIN")?;
        for plan in indexes.iter().filter(|plan| plan.is_whole) {
            run(&SQL.create_index(&tables[plan.table].table, &plan.index).unwrap_or_default())?;
        }
        let root_pages = root_pages(connection).map_err(failure)?;
        run("COMMIT")?;
        for (name, root) in roots {
            write_at(&mut file, u64::from(root_pages[&name] - 1) * PAGE_BYTES as u64, &root).map_err(cannot_write)?;
        }
        announce(&mut file, None).map_err(cannot_write)?;

        run("BEGIN")?;
        for (name, late) in tables.iter().filter_map(|(name, filling)| Some((name, filling.late.as_ref()?))) {
            run(&format!("INSERT INTO {} SELECT * FROM {1}; DROP TABLE {1}", SQL.name(name), SQL.name(&late.name)))?;
        }
        Ok(built)
    }
}

/// An index entry is one number that sorts as the entry does: the index, one or two columns, and the row's key.
const KEY_BITS: u32 = 40;
const FIRST_BITS: u32 = 40;
const SECOND_BITS: u32 = 28;

#[inline]
fn natural(cell: Cell, bits: u32) -> Option<u64> {
    match cell {
        Cell::Integer(integer) if (0..(1 << bits) - 1).contains(&integer) => Some(integer as u64),
        _ => None,
    }
}

#[inline]
fn pack(index: usize, first: Cell, second: Cell, key: u64) -> Option<u128> {
    let rank = |cell, bits| if cell == Cell::Null { Some(0) } else { natural(cell, bits).map(|n| u128::from(n) + 1) };
    let columns =
        ((index as u128) << FIRST_BITS | rank(first, FIRST_BITS)?) << SECOND_BITS | rank(second, SECOND_BITS)?;
    Some(columns << KEY_BITS | u128::from(key))
}

#[inline]
fn unpack(entry: u128) -> (usize, [Cell<'static>; 3]) {
    let field = |shift: u32, bits: u32| (entry >> shift) as i64 & ((1 << bits) - 1);
    let column = |rank: i64| if rank == 0 { Cell::Null } else { Cell::Integer(rank - 1) };
    let (first, second) = (field(KEY_BITS + SECOND_BITS, FIRST_BITS), field(KEY_BITS, SECOND_BITS));
    let index = entry >> (KEY_BITS + SECOND_BITS + FIRST_BITS);
    (index as usize, [column(first), column(second), Cell::Integer(field(0, KEY_BITS))])
}

/// Gives the name and the root of each index that is whole.
fn write_indexes(plans: &[IndexPlan], entries: Sorter, pages: &mut Pages) -> io::Result<Vec<(String, Vec<u8>)>> {
    let (mut trees, mut record) = (plans.iter().map(|_| Tree::index()).collect::<Vec<_>>(), Record::default());
    entries.for_each(|entry| {
        let (index, [first, second, key]) = unpack(entry);
        match &plans[index] {
            IndexPlan { is_whole: false, .. } => Ok(()),
            plan if plan.columns.len() == 1 => trees[index].add_entry(record.encode([first, key]), pages),
            _ => trees[index].add_entry(record.encode([first, second, key]), pages),
        }
    })?;
    let whole = plans.iter().zip(trees).filter(|(plan, _)| plan.is_whole);
    whole.map(|(plan, tree)| Ok((plan.index.name.clone(), tree.finish(pages)?))).collect()
}

fn root_pages(connection: &Connection) -> rusqlite::Result<HashMap<String, u32>> {
    let mut statement = connection.prepare("SELECT name, rootpage FROM main.sqlite_schema")?;
    statement.query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?.collect()
}

/// Tells SQLite that the file has changed, as another process would, so that it forgets the pages it has read.
fn announce(file: &mut File, page_count: Option<u32>) -> io::Result<()> {
    let [counter_offset, count_offset, copy_offset] = HEADER_FIELDS;
    let mut counter = [0; 4];
    file.seek(SeekFrom::Start(counter_offset))?;
    file.read_exact(&mut counter)?;
    let counter = (u32::from_be_bytes(counter) + 1).to_be_bytes();
    write_at(file, counter_offset, &counter)?;
    write_at(file, copy_offset, &counter)?;
    page_count.map_or(Ok(()), |count| write_at(file, count_offset, &count.to_be_bytes()))
}

fn write_at(file: &mut File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(offset))?;
    file.write_all(bytes)
}
