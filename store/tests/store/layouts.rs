//! The tables that each layout makes, and how they follow later documents.

use xqc_ir::catalog::{Layout, Tables};
use xqc_ir::name::NodeKind;
use xqc_ir::value::Occurs;
use xqc_store::{dtd_catalog, read_dtd, tables};

use crate::support::{Scratch, assert_has};

const DTD: &str = "<!ELEMENT shop (name, item*)> <!ELEMENT item (code, note?, item*, mark?)>
    <!ELEMENT name (#PCDATA)> <!ELEMENT code (#PCDATA)> <!ELEMENT note (#PCDATA)> <!ELEMENT mark EMPTY>
    <!ATTLIST item id ID #REQUIRED state CDATA 'new'>";
const SHOP: &str = "<shop><name>N</name><item id='a'><code>007</code><note/></item>\
    <item id='b'><code>8</code></item></shop>";

fn with_dtd(layout: Layout) -> Scratch {
    let mut scratch = Scratch::new(layout);
    scratch.options.read.dtd = Some(scratch.write("shop.dtd", DTD));
    scratch
}

#[test]
fn text_rides_on_the_rows_of_the_edge_layout() {
    let mut scratch = Scratch::new(Layout::Edge);
    scratch.load("a.xml", "<a k='v'>one<b>two</b><b/>three</a>").unwrap();
    let rows = scratch.rows("SELECT id, parent, last, lead, value, tail FROM xqc_node ORDER BY id");
    let expected = [
        "1|NULL|8|NULL|NULL|NULL",
        "2|1|8|NULL|NULL|three",
        "3|2|3|NULL|v|NULL",
        "5|2|6|one|two|NULL",
        "7|2|7|NULL||NULL",
    ];
    assert_eq!(rows, expected);
}

#[test]
fn a_parent_is_the_best_key_and_then_a_value() {
    let mut scratch = Scratch::new(Layout::Edge);
    scratch.load("a.xml", format!("<a>{}</a>", "<b k='v'/>".repeat(3000))).unwrap();
    let select = "EXPLAIN QUERY PLAN SELECT * FROM xqc_node WHERE path = 3";
    let by_value = "AND value = 'v' AND length(value) <= 64";
    assert_has(&scratch.rows(&format!("{select} {by_value}"))[0], &["xqc_node__value"]);
    assert_has(&scratch.rows(&format!("{select} {by_value} AND parent = 3"))[0], &["xqc_node__parent_path"]);
}

#[test]
fn the_inline_layout_reads_as_plain_tables() {
    let mut scratch = with_dtd(Layout::Inline);
    scratch.load("a.xml", SHOP).unwrap();
    let sql = "SELECT name, id_attr, state, code, note FROM shop JOIN item ON item.parent = shop.id ORDER BY item.id";
    assert_eq!(scratch.rows(sql), ["N|a|new|007|", "N|b|new|8|NULL"]);
}

#[test]
fn a_store_has_the_tables_that_its_dtd_predicts() {
    for layout in Layout::ALL {
        let mut scratch = with_dtd(layout);
        scratch.load("a.xml", SHOP).unwrap();
        let dtd = read_dtd(&scratch.path("shop.dtd"), &Default::default(), &mut ()).unwrap();
        let predicted = dtd_catalog(&dtd, None, layout, false, &Tables::default()).unwrap();
        assert_eq!(tables::definitions(scratch.open().catalog()), tables::definitions(&predicted));
    }
}

#[test]
fn measures_are_tighter_than_the_dtd() {
    for layout in Layout::ALL {
        let mut scratch = with_dtd(layout);
        scratch.load("a.xml", SHOP).unwrap();
        let catalog = scratch.open().catalog().clone();
        let occurs = |parent: &str, child: &str| {
            let is_named = |code: usize, name| catalog.types[code].name.local == name;
            catalog
                .edges
                .iter()
                .find(|edge| is_named(edge.parent, parent) && is_named(edge.child, child))
                .map(|edge| edge.occurs)
        };
        assert_eq!(occurs("shop", "item"), Some(Occurs::SOME));
        assert_eq!(occurs("item", "code"), Some(Occurs::ONE));
        assert_eq!(occurs("item", "note"), Some(Occurs::OPTIONAL));
        assert_eq!(occurs("item", "item"), None);
        assert!(catalog.types.iter().any(|stored| stored.kind == NodeKind::Attribute && stored.is_id));
    }
}

#[test]
fn typed_layouts_refuse_what_breaks_the_dtd() {
    let cases = [
        ("<shop><name/><till/></shop>", "does not allow `till` in `shop`, only `name`, `item`"),
        ("<shop><name/><name/></shop>", "only one `name`"),
        ("<shop></shop>", "requires `name`"),
        ("<shop><name/><item><code/></item></shop>", "requires `@id`"),
        ("<shop open='1'><name/></shop>", "does not allow `@open`"),
        ("<shop>x<name/></shop>", "does not allow text"),
        ("<shop><name/><item id='c'><code/><mark> </mark></item></shop>", "EMPTY"),
        ("<shop><item id='c'><code/></item><name/></shop>", "`item` at this place in `shop`; it expects `name`"),
        ("<till/>", "does not declare"),
    ];
    for layout in [Layout::Element, Layout::Inline] {
        let mut scratch = with_dtd(layout);
        scratch.load("a.xml", SHOP).unwrap();
        let before = scratch.xml();
        // The store remembers its DTD.
        scratch.options.read.dtd = None;
        for (xml, cause) in cases {
            assert_has(&scratch.refusal("b.xml", xml), &["b.xml:1:", cause, "--layout edge"]);
        }
        assert_eq!(scratch.xml(), before);
    }
}

#[test]
fn children_must_fit_the_content_model() {
    let cases = [
        ("((a, b)+ | c)", &["ab", "abab", "c"][..], &["", "a", "aba", "abc", "ba"][..]),
        ("((a*, b)?, c)", &["c", "bc", "aabc"], &["ac", "bbc", "b"]),
        ("((a, b) | (a, c))*", &["", "acab"], &["a", "abb"]),
        ("(a+, b*)+", &["a", "abba"], &["", "ba"]),
    ];
    for (model, valid, invalid) in cases {
        let dtd = format!("<!DOCTYPE r [<!ELEMENT r {model}><!ELEMENT a ANY><!ELEMENT b ANY><!ELEMENT c ANY>]>");
        for children in valid.iter().chain(invalid) {
            let xml = format!("{dtd}<r>{}</r>", children.chars().map(|name| format!("<{name}/>")).collect::<String>());
            let outcome = Scratch::new(Layout::Element).load("a.xml", xml);
            assert_eq!(outcome.is_ok(), valid.contains(children), "{children} in {model}");
        }
    }
}

#[test]
fn a_later_document_extends_an_inferred_schema() {
    let mut scratch = Scratch::new(Layout::Inline);
    let first = "<book><author role=\"x\"><name>A</name></author></book>";
    let second = "<book><author><name>B</name></author><author>C</author><year>1</year></book>";
    scratch.load("1.xml", first).unwrap();
    assert_eq!(scratch.rows("SELECT author_name FROM book"), ["A"]);
    scratch.load("2.xml", second).unwrap();
    assert_eq!(scratch.xml(), format!("{first}{second}"));
    let sql = "SELECT year, author_role, author_name, value FROM book JOIN author ON author.parent = book.id ORDER BY author.id";
    assert_eq!(scratch.rows(sql), ["NULL|x|A|NULL", "1|NULL|B|NULL", "1|NULL|NULL|C"]);
}

#[test]
fn names_are_safe_on_every_engine() {
    let long = "n".repeat(80);
    let names = [
        "a",
        "A",
        "a-b",
        "a.b",
        "größe",
        "名前",
        "_",
        "sqlite_x",
        "xqc_node",
        "xmin",
        &format!("{long}1"),
        &format!("{long}2"),
    ];
    let xml = format!("<r>{}</r>", names.map(|name| format!("<{name} {name}=\"1\">x</{name}>")).concat());
    for layout in [Layout::Element, Layout::Inline] {
        let mut scratch = Scratch::new(layout);
        scratch.load("a.xml", &xml).unwrap();
        assert_eq!(scratch.xml(), xml);
        for table in tables::definitions(scratch.open().catalog()) {
            let parts =
                table.columns.iter().map(|column| &column.name).chain(table.indexes.iter().map(|index| &index.name));
            for name in parts.chain([&table.name]) {
                let is_plain = name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_'));
                assert!(is_plain && name.len() <= 63 && name.as_bytes()[0].is_ascii_lowercase(), "{name}");
            }
            assert!(table.columns.iter().all(|column| column.name != "xmin"));
        }
    }
}

#[test]
fn dewey_labels_sort_and_nest_as_the_elements_do() {
    let mut scratch = Scratch::new(Layout::Edge);
    scratch.options.dewey = true;
    scratch.load("1.xml", format!("<a>{}</a>", "<b k='1'><c xmlns='http://x/y'/></b>".repeat(12))).unwrap();
    scratch.load("2.xml", "<a><d/></a>").unwrap();
    let pairs = "SELECT count(*), sum((b.dewey > a.dewey AND b.dewey < a.dewey || '~') != (b.id > a.id AND b.id <= a.last)),
        sum((a.dewey < b.dewey) != (a.id < b.id)) FROM xqc_node a, xqc_node b WHERE a.dewey NOTNULL AND b.dewey NOTNULL";
    assert_eq!(scratch.rows(pairs), [format!("{}|0|0", 29 * 29)]);
    let paths =
        "SELECT p.path, count(*) FROM xqc_node JOIN xqc_dewey_path p ON p.id = dewey_path GROUP BY 1 ORDER BY 1";
    assert_eq!(scratch.rows(paths), ["|2", "/a|2", "/a/b|12", "/a/b/{http:%2F%2Fx%2Fy}c|12", "/a/d|1"]);
}

#[test]
fn paths_past_the_bound_share_types() {
    fn tree(depth: usize) -> String {
        if depth == 0 { String::new() } else { format!("<a>x{0}</a><b>x{0}</b>", tree(depth - 1)) }
    }
    let (mut scratch, xml) = (Scratch::new(Layout::Edge), format!("<r>{}</r>", tree(10)));
    scratch.load("a.xml", &xml).unwrap();
    assert_eq!(scratch.open().catalog().types.len(), 2 + 2 * 200);
    assert_eq!(scratch.xml(), xml);
}
