//! SQLite itself checks the pages that xqc writes for it.

use xqc_ir::catalog::Layout;
use xqc_store::Cell;
use xqc_store::engine::{Access, Batch, connect};
use xqc_store::tables::{Column, ColumnKind, Index, Table};

use crate::support::Scratch;

/// Fills a table of two integers and a text in a new file, and again in that file once it is shared.
fn check(rows: &[[Cell; 4]]) {
    let scratch = Scratch::new(Layout::Edge);
    for name in ["private", "shared"] {
        let kinds = [("id", ColumnKind::Integer), ("a", ColumnKind::Integer), ("b", ColumnKind::Integer)];
        let columns = kinds.into_iter().chain([("t", ColumnKind::Text)]);
        let index = |of: &str| Index { name: format!("{name}_{of}"), columns: of.chars().map(String::from).collect() };
        let table = Table {
            name: name.to_owned(),
            columns: columns.map(|(name, kind)| Column { name: name.to_owned(), kind }).collect(),
            indexes: ["a", "ab", "b"].map(index).into(),
        };
        let mut engine = connect(&scratch.path("t.db"), Access::Create).unwrap();
        engine.create_table(&table).unwrap();
        for chunk in rows.chunks(5000) {
            let mut batch = Batch::new(4);
            chunk.iter().for_each(|&row| batch.push(row));
            engine.insert(&table, &batch).unwrap();
        }
        table.indexes.iter().for_each(|index| engine.create_index(&table, index).unwrap());
        engine.commit().unwrap();

        let mut engine = connect(&scratch.path("t.db"), Access::Read).unwrap();
        assert_eq!(engine.texts("PRAGMA integrity_check").unwrap(), ["ok"]);
        assert_eq!(engine.texts(&format!("SELECT name FROM pragma_index_list('{name}')")).unwrap().len(), 3);
        let mut sorted = rows.to_vec();
        sorted.sort_by_key(|row| row[0].integer());
        let mut expected = sorted.iter();
        let mut compare = |row: &[Cell]| {
            assert!(row == expected.next().unwrap());
            Ok(())
        };
        engine.scan(&table, &mut compare).unwrap();
        assert_eq!(expected.len(), 0);
    }
}

#[test]
fn texts_of_every_length_around_the_size_of_a_page() {
    let text = "0123456789".repeat(4000);
    let around_limits = (0..200).chain(16_290..16_410).chain(18_360..18_440).chain(32_680..32_790);
    let lengths = around_limits.chain((0..40_000).step_by(73));
    let row = |(length, id)| [Cell::Integer(id), Cell::Null, Cell::Integer(1), Cell::Text(&text[..length])];
    check(&lengths.zip(0..).map(row).collect::<Vec<_>>());
}

#[test]
fn integers_of_every_size() {
    let powers = (0..63).flat_map(|bits| [-1, 0, 1].map(|step| (1_i64 << bits) + step));
    let mut integers: Vec<i64> = powers.flat_map(|integer| [integer, -integer]).chain([i64::MIN, i64::MAX]).collect();
    integers.sort();
    integers.dedup();
    let row = |&id: &i64| [Cell::Integer(id), Cell::Integer(id & 0xFF_FFFF_FFF0), Cell::Integer(!id), Cell::Null];
    check(&integers.iter().map(row).collect::<Vec<_>>());
}

#[test]
fn trees_of_three_levels_with_some_rows_out_of_order() {
    // Large integers make large entries, and so fewer are needed.
    let (large, text) = (|number: i64| Cell::Integer((1 << 39) + number), "x".repeat(20));
    let row = |id: i64| [large(id), large(id * 7919 % 1000), Cell::Integer((1 << 27) + id % 3), Cell::Text(&text)];
    let (late, early): (Vec<i64>, Vec<i64>) = (0..600_000).partition(|id| id % 9973 == 0);
    check(&early.into_iter().chain(late).map(row).collect::<Vec<_>>());
}
