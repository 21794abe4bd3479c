//! What lies within the stated limits loads, and what lies past them is refused by name.

use xqc_ir::catalog::Layout;

use crate::support::{Scratch, assert_has};

fn nested(depth: usize) -> String {
    format!("{}x{}", "<a>".repeat(depth), "</a>".repeat(depth))
}

#[test]
fn element_depth() {
    for layout in Layout::ALL {
        let mut scratch = Scratch::new(layout);
        scratch.load("deep.xml", nested(4096)).unwrap();
        assert_eq!(scratch.xml(), nested(4096));
        assert!(scratch.open().catalog().types.len() < 40);
        assert_has(&scratch.refusal("deeper.xml", nested(4097)), &["limit of 4096"]);
    }
}

#[test]
fn entity_expansion_is_bounded_by_the_input() {
    let mut scratch = Scratch::new(Layout::Edge);
    scratch.load("honest.xml", format!("<!DOCTYPE a [<!ENTITY e 'é'>]><a>{}</a>", "&e;".repeat(300_000))).unwrap();
    assert_eq!(scratch.rows("SELECT length(value) FROM xqc_node WHERE parent = 1"), ["300000"]);
    let levels: String = (1..12).map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10))).collect();
    for (first, root) in [("ha", "<a>&e11;</a>"), ("", "<a b='&e11;'/>")] {
        let xml = format!("<!DOCTYPE a [<!ENTITY e0 '{first}'>{levels}]>{root}");
        assert_has(&scratch.refusal("laughs.xml", xml), &["limit of 100 times"]);
    }
    let xml = format!("<!DOCTYPE a [<!ENTITY e '{}'>]><a>{}</a>", "x".repeat(50_000), "&e;".repeat(50_000));
    assert_has(&scratch.refusal("square.xml", xml), &["limit of 100 times"]);
}

#[test]
fn a_text_larger_than_any_buffer() {
    let xml = format!("<a>{0}<b>{0}</b></a>", "0123456789".repeat(300_000));
    for layout in Layout::ALL {
        let mut scratch = Scratch::new(layout);
        scratch.load("a.xml", &xml).unwrap();
        assert!(scratch.xml() == xml);
    }
}

#[test]
fn more_names_than_a_table_has_columns() {
    let attributes: String = (0..2500).map(|number| format!(" a{number}=\"{number}\"")).collect();
    let children = |count| (0..count).map(|number| format!("<e{number}>x</e{number}>")).collect::<String>();
    let (mut scratch, xml) = (Scratch::new(Layout::Inline), format!("<r><s{attributes}/>{}</r>", children(100)));
    scratch.load("wide.xml", &xml).unwrap();
    assert_eq!(scratch.xml(), xml);
    let refusal = scratch.refusal("wider.xml", format!("<r>{}</r>", children(2100)));
    assert_has(&refusal, &["limit of 2000", "--layout edge"]);
}

#[test]
fn a_document_of_many_batches_keeps_what_is_inlined_late() {
    let xml = format!("<r><first>1</first>{}<end a=\"2\">3</end></r>", "<i>x</i>\n".repeat(40_000));
    for layout in Layout::ALL {
        let mut scratch = Scratch::new(layout);
        scratch.load("a.xml", &xml).unwrap();
        assert!(scratch.xml() == xml);
    }
}
