//! Loading, changing and querying a store through the command line.

use std::process::{Command, Output};

use xqc_store::engine::{Access, connect};
use xqc_store::tables::{Column, ColumnKind, Table};

use crate::Subject;

impl Subject {
    fn attempt(&self, command: &str, arguments: &[&str]) -> Output {
        let mut xqc = Command::new(env!("CARGO_BIN_EXE_xqc"));
        xqc.current_dir(self.folder.path()).arg(command).arg(&self.address).args(arguments);
        xqc.args(self.spark.iter().filter(|_| command == "query").flat_map(|server| ["--spark", server]));
        xqc.output().unwrap()
    }

    fn run(&self, command: &str, arguments: &[&str]) -> String {
        let output = self.attempt(command, arguments);
        assert!(output.status.success(), "{command} {arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap().trim_end().to_owned()
    }

    fn fails(&self, command: &str, arguments: &[&str]) -> String {
        let output = self.attempt(command, arguments);
        assert_eq!(output.status.code(), Some(1), "{command} {arguments:?}: {output:?}");
        String::from_utf8(output.stderr).unwrap()
    }

    fn start(&self, layout: &str, document: &str) {
        self.write("first.xml", document);
        self.run("load", &["--overwrite", "--layout", layout, "first.xml"]);
    }

    fn tables(&self) -> Vec<String> {
        let mut names = connect(&self.address, Access::Read).unwrap().table_names().unwrap();
        names.sort();
        names
    }
}

#[test]
fn documents_are_added_replaced_and_removed() {
    let subject = Subject::new();
    let first = r#"<order Select="1" select=""><group>a\'b 😀</group><!--c--></order>"#;
    // It makes `group` repeat and adds a column, so the tables of `inline` change.
    let second = r#"<order key="k"><group>x</group><group>y<user/></group></order>"#;
    subject.write("second.xml", second);
    for layout in ["edge", "inline", "element"] {
        subject.start(layout, first);
        subject.run("load", &["second.xml"]);
        subject.run("load", &["--replace", "first.xml"]);
        assert!(subject.run("export", &["first.xml"]).ends_with(first), "{layout}");
        assert_eq!(subject.run("query", &["--format=text", "//group"]), "x\ny\na\\'b 😀");
        subject.run("remove", &["first.xml"]);
        assert!(subject.run("export", &[]).ends_with(second), "{layout}");
        assert_eq!(subject.run("query", &["count(//group)"]), "2");
    }
}

#[test]
fn a_failed_load_leaves_the_store_as_it_was() {
    let subject = Subject::new();
    // Rows reach the engine before the fault is found.
    subject.write("broken.xml", &format!("<a>{}</b>", "<c>text</c>".repeat(60_000)));
    subject.start("edge", "<a><b>kept</b></a>");
    let tables = subject.tables();
    for flags in [&["broken.xml"][..], &["--overwrite", "broken.xml"], &["--replace", "first.xml", "broken.xml"]] {
        subject.fails("load", flags);
        assert!(subject.run("export", &[]).ends_with("<a><b>kept</b></a>"), "{flags:?}");
        assert_eq!(subject.tables(), tables);
    }
}

#[test]
fn other_tables_are_left_alone() {
    let subject = Subject::new();
    subject.start("edge", "<a/>");
    let columns = vec![Column { name: "note".to_owned(), kind: ColumnKind::Text }];
    let table = Table { name: "ledger".to_owned(), columns, indexes: Vec::new() };
    let mut engine = connect(&subject.address, Access::Write).unwrap();
    engine.create_table(&table).and_then(|()| engine.commit()).unwrap();
    drop(engine);

    subject.write("ledger.xml", "<ledger/>");
    assert!(subject.fails("load", &["--overwrite", "--layout=element", "ledger.xml"]).contains("`ledger`"));
    subject.run("load", &["--overwrite", "--layout=element", "--prefix=other_", "ledger.xml"]);
    subject.start("edge", "<b/>");
    assert_eq!(subject.run("query", &["--prefix=other_", "name(*)"]), "ledger");

    let mut engine = connect(&subject.address, Access::Write).unwrap();
    assert_eq!(engine.texts("SELECT note FROM ledger").unwrap(), [""; 0]);
    engine.drop_table(&table).and_then(|()| engine.commit()).unwrap();
}

#[test]
fn default_limits_and_collations_change_no_answer() {
    let subject = Subject::new();
    let long = "x".repeat(600_000);
    subject.start("edge", &format!("<r><s>{long}b</s><s>{long}a</s><t>a</t><t>A</t><t>a </t><t>á</t></r>"));
    let query = "string-length(/r), count(distinct-values(//t)), //t[. = 'a']/string(), \
        for $s in //s order by $s return substring($s, 600001)";
    assert_eq!(subject.run("query", &[query]), "1200007\n4\na\na\nb");

    // Spark takes about a second for each round, and its default limit is 100.
    let depth = if subject.spark.is_some() { 110 } else { 1100 };
    subject.start("edge", &format!("{}{}", "<a>".repeat(depth), "</a>".repeat(depth)));
    assert_eq!(subject.run("query", &["--strategy=lfp", "-O0", "count(/a/(a)*)"]), depth.to_string());
}

#[test]
fn errors_are_raised_only_where_they_are_reached() {
    let subject = Subject::new();
    subject.start("edge", "<r><n ok='y'><v>4</v></n><n><v>four</v></n></r>");
    let guarded = [
        ("for $n in //n return if ($n/@ok) then sum($n/v ! xs:integer(.)) else 0", "4\n0"),
        ("count(//n[@ok][some $v in v satisfies xs:integer($v) > 1])", "1"),
        ("if (//missing) then sum(//v ! xs:integer(.)) else 7", "7"),
        ("for $n in //n return string-join(for $v in //v return $n/v)", "44\nfourfour"),
    ];
    for (query, answer) in guarded {
        assert_eq!(subject.run("query", &[query]), answer, "{query}");
    }
    assert!(subject.fails("query", &["sum(//v ! xs:integer(.))"]).contains("FORG0001"));
}

#[test]
fn answers_from_what_a_load_measured_follow_each_change() {
    let subject = Subject::new();
    let filler = "<f/>".repeat(9);
    let first = format!(
        "<r><x><i n='1'>{filler}<p>5</p></i><i n='-2.5'>{filler}<p>07</p></i></x><y><i n='3'>{filler}<p>9</p></i></y></r>"
    );
    subject.write("second.xml", "<r><x><i n='4e1'><p>5 kg</p></i></x></r>");
    let query = "count(//i), for $x in /r/x return count($x//p), sum(//@n), count(//p[number(.) > 6]), \
        string-join(//i[following::i]/p, '+'), for $i in //i where $i/p = '07' return string($i/@n)";
    let of_first = "3\n2\n1.5\n2\n5+07\n-2.5";
    for layout in ["edge", "inline"] {
        subject.start(layout, &first);
        assert_eq!(subject.run("query", &[query]), of_first, "{layout}");
        subject.run("load", &["second.xml"]);
        assert_eq!(subject.run("query", &[query]), "4\n2\n1\n41.5\n2\n5+07\n-2.5", "{layout}");
        assert!(subject.fails("query", &["--lang=xquery", "sum(//p)"]).contains("FORG0001"));
        subject.run("remove", &["second.xml"]);
        assert_eq!(subject.run("query", &[query]), of_first, "{layout}");
    }
}

#[test]
fn positions_count_the_nodes_that_pass_a_qualifier_with_a_position_of_its_own() {
    let subject = Subject::new();
    let document = "<r><c><a k='1'><b>x</b><b>y</b></a><a k='2'><b>y</b></a><a k='3'><b>y</b></a></c>\
        <c><a k='4'><c><a k='5'><b>y</b><b>x</b></a></c></a></c></r>";
    for layout in ["edge", "inline"] {
        subject.start(layout, document);
        let keys = |path: &str| subject.run("query", &["--format=text", &format!("{path}/@k")]);
        assert_eq!(keys("//a[string(.//b) = 'y'][1]"), "2\n4\n5", "{layout}");
        assert_eq!(keys("//b[. = 'x']/ancestor::a[1]"), "1\n5", "{layout}");
    }
}

#[test]
fn a_subquery_between_two_unions_is_answered() {
    let subject = Subject::new();
    subject.start("edge", "<r><c><n>1</n><s>a</s><s>b</s></c><c><n>2</n></c></r>");
    let query = "for $c at $i in reverse(/r/c) return ($i, $c/n, head($c//s), count(tail($c//s)))";
    assert_eq!(subject.run("query", &[query]), "1\n<n>2</n>\n0\n2\n<n>1</n>\n<s>a</s>\n1");
}

#[test]
fn a_subquery_over_one_union_is_answered() {
    let subject = Subject::new();
    subject.start("edge", "<r><a>1</a><b>2</b><a>3</a></r>");
    assert_eq!(subject.run("query", &["--strategy", "lfp", "//a[. = '3'] | //b"]), "<b>2</b>\n<a>3</a>");
}

#[test]
fn rows_are_counted_by_a_key_that_a_subquery_reads() {
    let subject = Subject::new();
    let document = "<r><p id='a'><n>A</n></p><p id='b'><n>B</n></p><p><n>C</n></p><s by='b'/><s by='b'/><s/></r>";
    subject.start("edge", document);
    let query = "for $p in /r/p return <i n='{$p/n}'>{count(/r/s[@by = $p/@id])}</i>";
    assert_eq!(subject.run("query", &[query]), "<i n=\"A\">0</i>\n<i n=\"B\">2</i>\n<i n=\"C\">0</i>");
}

#[test]
fn rows_are_joined_on_a_key_that_a_subquery_reads() {
    let subject = Subject::new();
    let document = "<r><p id='a'/><p id='b'/><p/><s by='b'>1</s><s by='b'>2</s><s>3</s></r>";
    subject.start("edge", document);
    let query = "for $p in /r/p return <i>{for $s in /r/s where $s/@by = $p/@id return <j>{$s/text()}</j>}</i>";
    assert_eq!(subject.run("query", &[query]), "<i/>\n<i><j>1</j><j>2</j></i>\n<i/>");
}

#[test]
fn subtrees_are_read_where_every_element_may_hold_every_other() {
    let subject = Subject::new();
    let names = || (0..20).map(|number| format!("e{number}"));
    let all: String = names().map(|name| format!("<{name} k='0'/>")).collect();
    let parents: String = names().map(|name| format!("<{name}>{all}</{name}>")).collect();
    subject.start("inline", &format!("<e0>{parents}<e2><e5><e8 k='7'><e1/></e8></e5></e2></e0>"));
    assert_eq!(subject.run("query", &["//e2//e8[@k = '7']"]), "<e8 k=\"7\"><e1/></e8>");
}
