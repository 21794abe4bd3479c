//! Known answers, on every layout.

use crate::support::{Folder, joined};

const LAYOUTS: [&str; 3] = ["edge", "element", "inline"];

fn with_stores() -> Folder {
    let folder = Folder::new();
    for layout in LAYOUTS {
        folder.output(&["load", layout, "examples/bike.xml", "--dtd", "examples/bike.dtd", "--layout", layout]);
    }
    folder
}

#[test]
fn queries_give_their_answers() {
    let folder = with_stores();
    let cases = [
        ("//part[@sku = '020']/*", "<name>axle</name>|<grams>95</grams>"),
        ("//part[sum(@sku) > 100]/name/text()", "hitch"),
        ("//part[grams < 100]/ancestor::assembly/name/text()", "bicycle|wheel|hub"),
        ("/catalogue/assembly/(assembly | kit/assembly)+/name/text()", "wheel|hub"),
        ("//part[last()]/preceding-sibling::*[1]/@sku", "sku=\"020\""),
        ("(//part)[3]/following::grams[2]/text()", "310"),
        ("1 div 0", "Infinity"),
        ("(1e0 div 0, 0.1 + 0.2, 7 idiv 2)", "INF|0.3|3"),
        ("for $p in //part return count(//part[number(grams) > number($p/grams)])", "0|1|3|4|2"),
        ("for $p in //part return count(//part[number(grams) <= number($p/grams)])", "5|4|2|1|3"),
        ("for $n in ('hub', 'rim', 'x') return count(//assembly[name = $n]/part)", "2|0|0"),
        ("for $p in //part group by $big := $p/grams > 100 order by $big return sum($p/grams)", "113|2620"),
        ("for $a in //assembly let $m := avg($a/part/grams) where $m < 400 order by $m return $m", "56.5|310"),
        ("for $p in (//part)[1] return string-join(for $a in //kit/* | //kit return $p/@sku, '+')", "001+001"),
        ("<a n='{1, 2}'>{1, 2}{3}<b/>{//kit//name[. = 'hub']}</a>", "<a n=\"1 2\">1 23<b/><name>hub</name></a>"),
        ("<a>x{//part[1]/name}</a>/name[2]/preceding-sibling::node()", "x|<name>frame</name>"),
        ("let $e := <e/> return ($e is $e, <e/> is <e/>, count((for $i in 1 to 3 return <e/>)/.))", "true|false|3"),
        ("deep-equal((//part)[1], <part sku='001'><name>frame</name><grams>1850</grams></part>)", "true"),
        ("for $x in (0, 2) return if ($x = 0) then 'none' else 4 idiv $x", "none|2"),
        ("<e xml:id=' a '/>", "<e xml:id=\"a\"/>"),
    ];
    for (query, answer) in cases {
        for layout in LAYOUTS {
            assert_eq!(joined(&folder.output(&["query", layout, "--", query])), answer, "{query} on {layout}");
        }
    }
}

#[test]
fn dynamic_errors_have_their_codes() {
    let folder = with_stores();
    let cases = [
        ("'1' = 1", "XPTY0004"),
        ("1.5 to 3", "XPTY0004"),
        ("root(2)", "XPTY0004"),
        ("exactly-one(//part)", "FORG0005"),
        ("sum(//name)", "FORG0001"),
        ("count(//part) idiv count(//part/kit)", "FOAR0001"),
        ("<a>x{(//@sku)[1]}</a>", "XQTY0024"),
        ("<a>{//@sku}</a>/@*", "XQDY0025"),
    ];
    for (query, code) in cases {
        let message = folder.failure(1, &["query", "edge", "--lang=xquery", query]);
        assert!(message.contains(code), "{query}: {message}");
    }
}

#[test]
fn every_format() {
    let folder = with_stores();
    let query = "//part[@sku = '021']/grams | //part/@sku[. = '102']";
    let formats = [
        ("xml", "<grams>18</grams>|sku=\"102\""),
        ("text", "18|102"),
        ("count", "2"),
        (
            "path",
            "/catalogue[1]/assembly[1]/assembly[1]/kit[1]/assembly[1]/part[2]/grams[1]|/catalogue[1]/assembly[2]/part[1]/@sku",
        ),
        ("jsonl", r#"{"type":"element","value":"<grams>18</grams>"}|{"type":"attribute","value":"102"}"#),
    ];
    for (format, answer) in formats {
        for layout in LAYOUTS {
            assert_eq!(joined(&folder.output(&["query", layout, query, "--format", format])), answer, "{layout}");
        }
    }
}

/// With `--dtd` the statement holds for any valid document, and with no schema for any document at all.
#[test]
fn the_statement_runs_in_a_connection_of_its_own() {
    let folder = with_stores();
    let query = "//assembly[part/grams > 400 and contains(., 'axle')]//part[1]/name";
    let schemas: [(&str, &[&str]); 4] = [
        ("edge", &[]),
        ("edge", &["--db", "edge"]),
        ("inline", &["--dtd", "examples/bike.dtd"]),
        ("element", &["--db", "element"]),
    ];
    for (store, flags) in schemas {
        let sql = folder.output(&[&["--result", "values", query], flags].concat());
        let connection = rusqlite::Connection::open(folder.path(store)).unwrap();
        let mut statement = connection.prepare(&sql).unwrap();
        let values: Vec<String> = statement.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect();
        assert_eq!(values, ["frame", "rim", "axle"], "{flags:?}");
    }
}

/// Each step may lead to twenty tables, and must not multiply the copies of the steps before it.
#[test]
fn wildcards_over_many_tables_stay_small() {
    let folder = Folder::new();
    let leaves: String = (0..20).map(|n| format!("<e{n}/>")).collect();
    let all: String = (0..20).map(|n| format!("<e{n}>{leaves}</e{n}>")).collect();
    folder.write("wide.xml", &format!("<r><e1><e2><e3>{all}</e3></e2></e1></r>"));
    folder.output(&["load", "wide", "wide.xml", "--layout", "element"]);
    let answer =
        folder.output(&["query", "wide", "/r/*/*/*/*[1]/*[1]/following-sibling::*[1]/following-sibling::*[1]"]);
    assert_eq!(answer, "<e2/>\n");
}

#[test]
fn a_flat_query_of_many_alternatives() {
    let folder = with_stores();
    let alternatives: Vec<String> = (0..500).map(|n| format!("grams = {n}")).collect();
    let query = format!("count(//part[{}])", alternatives.join(" or "));
    for layout in LAYOUTS {
        assert_eq!(folder.output(&["query", layout, &query]), "4\n");
    }
}

#[test]
fn usage_errors_exit_2_and_unsupported_constructs_3() {
    let folder = Folder::new();
    assert!(folder.failure(2, &["--layout", "inline", "a"]).contains("needs a schema"));
    assert!(folder.failure(2, &["compile"]).contains("no query"));
    assert!(folder.failure(3, &["namespace::*"]).contains("namespace"));
}
