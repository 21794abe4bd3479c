use xqc_ir::catalog::Tables;
use xqc_store::Store;

use crate::{Folder, LAYOUTS};

const SHOP: &str = r#"<shop city="Oslo">
<item no="007"><name>Tea, "green"</name><tag>hot</tag><tag>dry</tag><note>Keep <b>cool</b>.</note><by who="a"/></item>
<item no="-1.50"><name/><tag>=1+1</tag></item>
<item><size><kg>2</kg></size></item></shop>"#;

#[test]
fn cells_keep_every_value_as_written_and_tell_absent_from_empty() {
    let folder = Folder::with(&[("shop.xml", SHOP)]);
    for layout in LAYOUTS {
        let table = format!("table shop.xml //item --layout {layout} --column no=@no name=name tag=tag city=../@city");
        let csv = "no,name,tag,city\n007,\"Tea, \"\"green\"\"\",hot|dry,Oslo\n-1.50,\"\",'=1+1,Oslo\n,,,Oslo\n";
        assert_eq!(folder.ok(&table, &[]), csv);
        assert_eq!(
            folder.ok(&table, &["--allow-formulas", "--separator", "+"]),
            csv.replace('\'', "").replace('|', "+")
        );
        let json = [
            r#"{"no":"007","name":"Tea, \"green\"","tag":["hot","dry"],"city":"Oslo"}"#,
            r#"{"no":"-1.50","name":"","tag":"=1+1","city":"Oslo"}"#,
            r#"{"no":null,"name":null,"tag":null,"city":"Oslo"}"#,
        ];
        assert_eq!(folder.ok(&table, &["--format=jsonl"]).lines().collect::<Vec<_>>(), json);
    }
}

#[test]
fn default_columns_are_the_leaves_and_attributes_with_mixed_content_whole() {
    let folder = Folder::with(&[("shop.xml", SHOP)]);
    for layout in LAYOUTS {
        let csv = folder.ok("table shop.xml //item --layout", &[layout]);
        let lines: Vec<&str> = csv.lines().collect();
        assert_eq!((lines[0], lines[3]), ("no,name,tag,note,by/@who,size/kg", ",,,,,2"));
        assert!(lines[1].ends_with(",Keep cool.,a,"), "{csv}");
    }
    assert_eq!(folder.ok("table shop.xml //@who", &[]), ".\na\n");
    assert_eq!(folder.ok("table shop.xml", &["1 to 2", "-c", "square=. * ."]), "square\n1\n4\n");
    assert_eq!(folder.ok("table shop.xml //none -c a=b", &[]), "a\n");
}

#[test]
fn a_wrong_column_is_shown_in_its_place() {
    let folder = Folder::with(&[("shop.xml", SHOP)]);
    folder.fails("table shop.xml //item --message-format=short -c a=name b=tag]", &[], 1, "table:3:6");
    folder.fails("table shop.xml //item -c a=name a=tag", &[], 2, "a name of its own");
    folder.fails("table shop.xml //item --create-view items", &[], 2, "needs a store");
}

#[test]
fn a_sql_view_follows_loads_that_change_the_schema() {
    let later = "<shop><shelf><item no='9'><name>a</name><name>b</name><colour>red</colour></item></shelf></shop>";
    for layout in LAYOUTS {
        let folder = Folder::with(&[("shop.xml", SHOP), ("later.xml", later)]);
        let rows = || {
            let mut store = Store::open(&folder.0.path().join("s.db"), &Tables::default()).unwrap();
            let mut rows = Vec::new();
            let select = r#"SELECT coalesce(no, '-') || coalesce("it""s", '-') || coalesce(colour, '-') FROM items"#;
            let mut keep = |row: &[xqc_store::Cell]| {
                rows.push(row[0].text().unwrap().to_owned());
                Ok(())
            };
            store.query(select, &mut keep).unwrap();
            rows.join(" ")
        };
        folder.ok("load s.db shop.xml --layout", &[layout]);
        folder.ok("table s.db //item --create-view items -c no=@no it\"s=name colour=colour", &[]);
        assert_eq!(rows(), "007Tea, \"green\"- -1.50- ---");
        folder.ok("load s.db later.xml", &[]);
        assert_eq!(rows(), "007Tea, \"green\"- -1.50- --- 9a|bred");
        folder.ok("remove s.db shop.xml", &[]);
        assert_eq!(rows(), "9a|bred");
    }
}
