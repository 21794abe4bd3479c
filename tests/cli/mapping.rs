//! `--mapping`: tables that xqc did not make.

use crate::support::{Folder, joined};

/// Ids clash between the tables; 7 and 8 are each other's boss; 9 has a boss who does not exist.
const COMPANY: &str = "
    CREATE TABLE staff (emp_no INTEGER PRIMARY KEY, full_name TEXT, boss INTEGER REFERENCES staff);
    CREATE TABLE projects (id INTEGER PRIMARY KEY, code TEXT, owner INTEGER REFERENCES staff, owner_kind TEXT);
    INSERT INTO staff VALUES (1, 'Ann', NULL), (10, 'Bo <b>', 1), (2, NULL, 1), (3, '', 2), (4, 'Di', NULL),
        (7, 'Eve', 8), (8, 'Flo', 7), (9, 'Gus', 99);
    INSERT INTO projects VALUES (1, 'a', 2, 'person'), (2, 'b', 2, 'team'), (3, 'c', 7, 'person'), (4, NULL, 1, 'person');";

fn company() -> Folder {
    let folder = Folder::new();
    let connection = rusqlite::Connection::open(folder.path("company.db")).unwrap();
    connection.execute_batch(&format!("PRAGMA foreign_keys = off; {COMPANY}")).unwrap();
    folder
}

fn answer(folder: &Folder, mapping: &str, query: &str) -> String {
    joined(&folder.output(&["query", "company.db", "--mapping", mapping, query]))
}

const DOCUMENT: &str = concat!(
    r#"<org><employee no="1"><name>Ann</name><employee no="2"><employee no="3"><name/></employee><project code="a"/>"#,
    r#"</employee><employee no="10"><name>Bo &lt;b&gt;</name></employee><project/></employee>"#,
    r#"<employee no="4"><name>Di</name></employee></org>"#
);

#[test]
fn the_tables_answer_as_their_document_does() {
    let folder = company();
    let before = std::fs::read(folder.path("company.db")).unwrap();
    assert_eq!(answer(&folder, "examples/org.toml", "/"), DOCUMENT);
    folder.write("org.xml", DOCUMENT);
    let queries = [
        "//employee[name = 'Ann']//employee/name",
        "count(//employee | //project)",
        "//project/ancestor::employee/@no",
        "//project[@code]/../../name",
        "//employee[not(.//project)]/@no",
        "/org/(employee)+[last()]/@no",
        "//employee[@no = 3]/following::*",
        "//project/preceding-sibling::*[1]/@no",
        "string(/org/employee[1])",
        "//text()/..",
        "//name/text() | //@code",
        "for $e in //employee order by count($e//*) descending return <e>{$e/@no, $e/name is (//name)[1]}</e>",
        "<all>{//employee[2]}</all>//name/string(), //employee except //employee/employee",
    ];
    for query in queries {
        let expected = joined(&folder.output(&["query", "org.xml", query]));
        for flags in [
            ["--strategy=auto", "-O1"],
            ["--strategy=lfp", "-O0"],
            ["--strategy=sqlgen-r", "-O1"],
            ["--strategy=cycle-c", "-O0"],
        ] {
            let found = folder
                .output(&[&["query", "company.db", "--mapping", "examples/org.toml", query], &flags[..]].concat());
            assert_eq!(joined(&found), expected, "{query} {flags:?}");
        }
    }
    let ids =
        folder.output(&["query", "company.db", "--mapping", "examples/org.toml", "--result", "ids", "//employee[2]/*"]);
    assert_eq!(joined(&ids), "name\t10|name\t4");
    let table = folder.output(&[
        "table",
        "company.db",
        "--mapping",
        "examples/org.toml",
        "//project",
        "--column",
        "owner=../@no",
    ]);
    assert_eq!(joined(&table), "owner|2|1");
    assert_eq!(std::fs::read(folder.path("company.db")).unwrap(), before);
}

#[test]
fn a_cycle_that_the_root_reaches_ends() {
    let folder = company();
    let mapping = std::fs::read_to_string(folder.path("examples/org.toml")).unwrap();
    folder.write("loop.toml", &mapping.replace("null = [\"boss\"]", "when = { emp_no = 7 }"));
    assert_eq!(answer(&folder, "loop.toml", "//name/text()"), "Eve|Flo");
}

#[test]
fn types_may_share_a_table_or_lie_in_their_parents_row() {
    let folder = company();
    let mapping = r#"
        root = "work"
        element.solo = { table = "projects", id = "id", order = "code", value = "code", when = { owner_kind = "person" } }
        element.joint = { table = "projects", id = "id", when = { owner_kind = ["team", "guild"] } }
        element.about = { attributes = { code = "code" } }
        element.lead = { table = "staff", id = "emp_no", attributes = { boss = "boss" } }
        edge = [
            { from = "work", to = "solo" },
            { from = "work", to = "joint" },
            { from = "joint", to = "about" },
            { from = "about", to = "lead", key = "emp_no", parent_key = "owner" },
        ]"#;
    folder.write("work.toml", mapping);
    let document =
        r#"<work><solo>a</solo><solo>c</solo><solo/><joint><about code="b"><lead boss="1"/></about></joint></work>"#;
    assert_eq!(answer(&folder, "work.toml", "/work"), document);
}

#[test]
fn faults_point_at_their_line() {
    let folder = company();
    let mapping = std::fs::read_to_string(folder.path("examples/org.toml")).unwrap();
    let faults = [
        ("\"staff\"", "\"stuff\"", "bad.toml:5:", "no table `stuff`"),
        ("\"full_name\"", "\"name\"", "bad.toml:8:", "no column `name`"),
        ("key = \"boss\"", "kee = \"boss\"", "bad.toml:23:", "`kee`"),
        ("to = \"project\"", "to = \"task\"", "bad.toml:27:", "`task` is not declared"),
        ("id = \"id\"", "id = ", "bad.toml:12:", "TOML"),
    ];
    for (right, wrong, place, cause) in faults {
        folder.write("bad.toml", &mapping.replace(right, wrong));
        let message = folder.failure(1, &["query", "company.db", "--mapping", "bad.toml", "/"]);
        assert!(message.contains(place) && message.contains(cause), "{message}");
    }
}

#[test]
fn a_drafted_mapping_works() {
    let folder = company();
    folder.write("draft.toml", &folder.output(&["schema", "--db", "company.db", "--emit", "mapping"]));
    assert_eq!(answer(&folder, "draft.toml", "/database/staff[full_name = 'Ann']/staff/projects/code/text()"), "a|b");
}
