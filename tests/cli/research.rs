//! The strategies side by side, and the tools that look inside the compiler.

use crate::support::Folder;

const CROSS: [&str; 2] = ["--dtd", "examples/cross.dtd"];
const NESTED: &str = "//a[@k='7']/b/(c/d/b)*/(c/a/b/(c/d/b)*)*/c";

fn lfp(folder: &Folder, arguments: &[&str]) -> String {
    folder.output(&[&CROSS[..], &["--strategy", "lfp"], arguments].concat())
}

fn fixpoints(folder: &Folder, arguments: &[&str]) -> u64 {
    let stats: serde_json::Value =
        serde_json::from_str(&lfp(folder, &[&["--emit=stats"], arguments].concat())).unwrap();
    stats["lfp"].as_u64().unwrap()
}

fn generate(folder: &Folder, seed: &str) -> String {
    let shape = ["--elements", "300", "--depth", "9", "--fanout", "3", "--seed", seed];
    folder.output(&[&["generate"], &CROSS[..], &shape].concat())
}

#[test]
fn closures_are_minimised() {
    let folder = Folder::new();
    assert!(fixpoints(&folder, &["-O0", NESTED]) > 1);
    assert_eq!(fixpoints(&folder, &[NESTED]), 1);
    assert_eq!(fixpoints(&folder, &["a//d"]), 0);
    assert_eq!(fixpoints(&folder, &["--skip-rule", "schema", "a//d"]), 1);
}

#[test]
fn why_leaves_the_statement_as_it_is() {
    let folder = Folder::new();
    let explained = lfp(&folder, &["--why", NESTED]);
    assert!(explained.starts_with("-- cost ") && explained.contains("= implied-ancestor"), "{explained}");
    assert!(explained.ends_with(&lfp(&folder, &[NESTED])));
}

#[test]
fn printed_ir_starts_the_pipeline_again() {
    let folder = Folder::new();
    lfp(&folder, &["--dump-dir", "dumps", NESTED]);
    let dumps = std::fs::read_dir(folder.path("dumps")).unwrap().map(|file| file.unwrap().path());
    let typed = dumps.into_iter().find(|file| file.to_string_lossy().ends_with("xpath-to-reg.txt")).unwrap();
    assert_eq!(lfp(&folder, &["--from", "ir", "-f", typed.to_str().unwrap()]), lfp(&folder, &[NESTED]));
    let refusal = folder.failure(1, &[&CROSS[..], &["--from", "ir", "documents()/a/c"]].concat());
    assert!(refusal.contains("ill-typed"), "{refusal}");
}

#[test]
fn unknown_passes_and_rules_are_wrong_usage() {
    let folder = Folder::new();
    for flag in ["--dump-after", "--skip-pass", "--skip-rule"] {
        assert!(folder.failure(2, &[flag, "nonsense", "//a"]).contains("`nonsense`"));
    }
}

#[test]
fn a_generated_document_has_its_shape() {
    let folder = Folder::new();
    let document = generate(&folder, "1");
    assert_eq!(document, generate(&folder, "1"));
    assert_ne!(document, generate(&folder, "2"));
    folder.write("cross.xml", &document);
    let count = |query| folder.output(&["query", "cross.xml", "--format", "count", query]);
    assert_eq!(count("//*[@k >= 0 and @k <= 999]"), "300\n");
    assert_eq!(count("//*[count(*) > 3 or count(ancestor::*) >= 9]"), "0\n");
}

#[test]
fn the_strategies_agree() {
    let folder = Folder::new();
    folder.write("cross.xml", &generate(&folder, "1"));
    folder.output(&[&["load", "cross.db", "cross.xml", "--layout", "element", "--dewey"], &CROSS[..]].concat());
    for query in ["//a[@k>500]/b//c/d", "//b[not(.//d)]//*/@k", "//d/../ancestor::b[@k<500]/c/a"] {
        let answer = |strategy, level| {
            folder.output(&["query", "cross.db", "--format", "path", "--strategy", strategy, level, query])
        };
        let expected = answer("auto", "-O0");
        assert!(!expected.is_empty(), "{query}");
        for strategy in ["auto", "lfp", "cycle-c", "cycle-e", "sqlgen-r", "interval", "ppf"] {
            for level in ["-O0", "-O1"] {
                assert_eq!(answer(strategy, level), expected, "{strategy} {level} {query}");
            }
        }
    }
}

#[test]
fn a_snapshot_shows_the_first_pass_that_changed() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("queries")).unwrap();
    folder.write("queries/deep.xpath", "a//d");
    let snapshot = |flags: &[&str]| folder.run(&[&["snapshot", "queries"], &CROSS[..], flags].concat());
    assert_eq!([&[][..], &["--accept"], &[]].map(|flags| snapshot(flags).status), [1, 0, 0]);
    let changed = snapshot(&["-O0"]);
    assert_eq!(changed.status, 1);
    assert!(changed.stdout.contains("first changed at `egraph`") && changed.stdout.contains("\n-documents()/all::{d}"));
}
