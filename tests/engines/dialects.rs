//! Pins what each dialect makes of a closure, of numbers and strings, and of an ordered join.

use std::process::Command;

use xqc_ir::dialect::Dialect;

const QUERIES: [&[&str]; 3] = [
    &["--dtd=cross.dtd", "--strategy=lfp", "//a[b]//d"],
    &["--dtd=dept.dtd", r#"dept/course[cno > 5 or starts-with(title, "it's \")][2]"#],
    &["--dtd=dept.dtd", "--result=values", "for $c in dept/course order by $c/cno return string-join($c/title, '-')"],
];

#[test]
fn every_dialect_is_pinned() {
    for dialect in Dialect::ALL.map(Dialect::word) {
        let statements = QUERIES.map(|arguments| {
            let mut xqc = Command::new(env!("CARGO_BIN_EXE_xqc"));
            xqc.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).args(["--dialect", dialect]);
            let output = xqc.args(arguments).output().unwrap();
            assert!(output.status.success(), "{dialect} {arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
            format!("-- {}\n{}", arguments.join(" "), String::from_utf8(output.stdout).unwrap())
        });
        insta::assert_snapshot!(dialect, statements.join("\n"), "statements");
    }
}

/// These two compare text with a mark on its end, against padding.
#[test]
fn text_goes_round_a_fixpoint_unmarked() {
    for (dialect, mark) in [("db2", "|| chr(1))"), ("sqlserver", "+ nchar(1))")] {
        let flags = ["--dtd", "examples/bike.dtd", "--strategy=lfp", "-O0", "--result=values", "--dialect", dialect];
        let mut xqc = std::process::Command::new(env!("CARGO_BIN_EXE_xqc"));
        let sql =
            String::from_utf8(xqc.args(flags).arg("/catalogue/(*)*/self::name").output().unwrap().stdout).unwrap();
        assert!(sql.contains("found."), "{sql}");
        assert!(!sql.lines().any(|line| line.contains("CAST(") && line.contains(mark)), "{sql}");
    }
}

#[test]
fn a_join_on_text_has_a_digest_only_where_the_engine_needs_one() {
    let query = "for $c in //course return count(//student[name = $c/title])";
    for (dialect, digests) in [("mariadb", 2), ("mysql", 2), ("postgres", 0)] {
        let mut xqc = Command::new(env!("CARGO_BIN_EXE_xqc"));
        let output =
            xqc.args(["--dtd=examples/dept.dtd", "--result=values", "--dialect", dialect, query]).output().unwrap();
        let sql = String::from_utf8(output.stdout).unwrap();
        assert!(output.status.success() && sql.matches("crc32(").count() == digests, "{sql}");
    }
}

#[test]
fn a_subtree_of_many_tables_is_read_as_a_range_where_the_engine_can_join_on_one() {
    let folder = tempfile::tempdir().unwrap();
    let dtd = folder.path().join("wide.dtd");
    for (dialect, tables, counts_ids) in [("spark", 60, false), ("duckdb", 300, false), ("sqlite", 300, true)] {
        std::fs::write(&dtd, (0..tables).map(|number| format!("<!ELEMENT e{number} ANY>")).collect::<String>())
            .unwrap();
        let mut xqc = Command::new(env!("CARGO_BIN_EXE_xqc"));
        xqc.arg("--dtd").arg(&dtd).args(["--root=e0", "--result=trees", "--dialect", dialect, "//e2/e1/*"]);
        let output = xqc.output().unwrap();
        let sql = String::from_utf8(output.stdout).unwrap();
        assert!(sql.contains("nodes AS "), "{dialect}: {}", String::from_utf8_lossy(&output.stderr));
        assert_eq!(sql.contains("RECURSIVE"), counts_ids, "{dialect}");
    }
}

#[test]
fn spark_reads_a_correlated_value_by_an_aggregate() {
    for (dialect, aggregates) in [("spark", true), ("duckdb", false)] {
        let mut xqc = Command::new(env!("CARGO_BIN_EXE_xqc"));
        xqc.args(["--dtd=examples/dept.dtd", "--layout=element", "--result=values", "--dialect", dialect]);
        let output = xqc.arg("for $c in //course return concat($c/cno, $c/title)").output().unwrap();
        let sql = String::from_utf8(output.stdout).unwrap();
        assert!(output.status.success() && sql.contains("max(") == aggregates, "{sql}");
    }
}
