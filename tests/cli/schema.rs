//! `xqc schema`, completions and the man page.

use crate::support::Folder;

#[test]
fn the_ddl_makes_the_tables_that_the_sql_reads() {
    let folder = Folder::new();
    for layout in ["element", "inline"] {
        let connection = rusqlite::Connection::open_in_memory().unwrap();
        let flags = ["--dtd", "examples/dept.dtd", "--layout", layout];
        connection.execute_batch(&folder.output(&[&["schema"], &flags[..]].concat())).unwrap();
        connection
            .prepare(&folder.output(&[&["--result", "trees", "//student[name = 'x']//course"], &flags[..]].concat()))
            .unwrap();
    }
}

#[test]
fn the_map_names_each_column() {
    let map = Folder::new().output(&["schema", "--dtd", "examples/bike.dtd", "--emit", "mapping"]);
    let row = map.lines().find(|line| line.starts_with("/catalogue/assembly") || line.contains("part/grams")).unwrap();
    assert_eq!(row.split_whitespace().skip(1).collect::<Vec<_>>(), ["part", "grams_id", "grams"], "{map}");
}

#[test]
fn the_graph_marks_cycles() {
    let graph = Folder::new().output(&["schema", "--dtd", "examples/bike.dtd", "--emit", "dot"]);
    assert!(graph.contains("\"kit\" -> \"assembly\" [label=\"*\", color=firebrick];"), "{graph}");
    assert!(graph.contains("\"assembly\" -> \"part\" [label=\"*\"];"), "{graph}");
}

#[test]
fn completions_and_man_pages_cover_the_commands() {
    let folder = Folder::new();
    assert!(folder.output(&["completions", "bash"]).contains("--strategy"));
    assert!(folder.output(&["man"]).contains(".TH xqc"));
    folder.output(&["man", "--out", "pages"]);
    assert!(folder.path("pages/xqc-query.1").is_file());
}
