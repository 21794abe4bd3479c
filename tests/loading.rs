//! `load`, `export`, `list` and `remove` as commands, and that nothing is lost when a load goes wrong.

use std::fs;
use std::io::Write;
use std::process::{Child, Command, Output, Stdio};

use tempfile::TempDir;

const XQC: &str = env!("CARGO_BIN_EXE_xqc");

struct Folder(TempDir);

impl Folder {
    /// With `a.xml`, `b.xml` and `bad.xml` in it.
    fn new() -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        for (name, xml) in [("a.xml", "<a>1</a>"), ("b.xml", "<a><b>2</b></a>"), ("bad.xml", "<a>\n<c></a>")] {
            fs::write(folder.0.path().join(name), xml).unwrap();
        }
        folder
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(XQC);
        command.args(line.split(' ')).current_dir(&self.0);
        command
    }

    fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    #[track_caller]
    fn ok(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    fn fails(&self, line: &str, parts: &[&str]) {
        let output = self.run(line);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && parts.iter().all(|part| message.contains(part)), "{output:?}");
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
        entries.filter(|name| !name.ends_with(".xml")).collect()
    }

    /// A load that is in the middle of a document: a pipe holds far less than has been written to it.
    fn stalled_load(&self, flags: &str) -> Child {
        let mut child = self.command(&format!("load s.db -{flags}")).stdin(Stdio::piped()).spawn().unwrap();
        write!(child.stdin.as_ref().unwrap(), "<a>{}", format!("<b>{}</b>", "x".repeat(5000)).repeat(3000)).unwrap();
        assert!(child.try_wait().unwrap().is_none());
        child
    }

    fn sql(&self, statements: &str) {
        let mut engine =
            xqc_store::engine::connect(&self.0.path().join("s.db"), xqc_store::engine::Access::Create).unwrap();
        engine.execute(statements).and_then(|()| engine.commit()).unwrap();
    }
}

fn finish(mut load: Child) {
    write!(load.stdin.take().unwrap(), "</a>").unwrap();
    assert!(load.wait().unwrap().success());
}

#[test]
fn documents_come_and_go() {
    for layout in ["edge", "element", "inline"] {
        let folder = Folder::new();
        folder.ok(&format!("load s.db ./a.xml b.xml --layout {layout}"));
        assert_eq!(folder.ok("list s.db --long"), "3\ta.xml\n4\tb.xml\n");
        assert_eq!(folder.ok("export s.db b.xml"), "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<a><b>2</b></a>\n");
        folder.fails("load s.db a.xml", &["--replace"]);
        folder.ok("load s.db a.xml --replace");
        assert_eq!(folder.ok("list s.db"), "b.xml\na.xml\n");
        folder.fails("remove s.db b.xml c.xml", &["no document `c.xml`"]);
        folder.ok("remove s.db b.xml");
        assert_eq!(folder.ok("list s.db"), "a.xml\n");
        folder.ok("load s.db b.xml --overwrite");
        assert_eq!(folder.ok("list s.db"), "b.xml\n");
        assert_eq!(folder.names(), ["s.db"]);
    }
}

#[test]
fn tables_are_exported_as_csv() {
    let folder = Folder::new();
    fs::write(folder.0.path().join("a.xml"), "<r><i k='\"1\",'/><i k=''/><i/></r>").unwrap();
    folder.ok("load s.db a.xml --layout inline");
    folder.ok("export s.db --csv out");
    let expected = "id,parent,last,value,text_id,k\n3,2,4,\"\",,\"\"\"1\"\",\"\n5,2,6,\"\",,\"\"\n7,2,8,\"\",,\n";
    assert_eq!(String::from_utf8(folder.read("out/i.csv")).unwrap(), expected);
    folder.fails("export s.db --csv out", &["cannot write"]);
}

#[test]
fn a_bad_file_leaves_the_store_as_it_was() {
    let folder = Folder::new();
    folder.fails("load s.db a.xml bad.xml", &["bad.xml:2:4"]);
    assert_eq!(folder.names(), [""; 0]);
    folder.ok("load s.db a.xml");
    let before = folder.read("s.db");
    folder.fails("load s.db b.xml bad.xml --overwrite", &["bad.xml:2:4"]);
    folder.fails("load s.db b.xml --layout inline", &["`edge` layout"]);
    assert!(folder.read("s.db") == before);
}

#[test]
fn keeping_going_loads_the_good_files() {
    for layout in ["edge", "inline"] {
        let folder = Folder::new();
        let line = format!("load s.db a.xml bad.xml gone.xml b.xml --keep-going --layout {layout}");
        folder.fails(&line, &["bad.xml:2:4", "gone.xml", "left out 2 files, and loaded 2 documents"]);
        assert_eq!(folder.ok("list s.db"), "a.xml\nb.xml\n");
    }
}

#[test]
fn files_that_are_not_stores_are_left_alone() {
    let folder = Folder::new();
    folder.sql("CREATE TABLE a (x); CREATE TABLE my_b (x)");
    let before = [folder.read("a.xml"), folder.read("s.db")];
    folder.fails("load --overwrite a.xml s.db", &["`a.xml` is not a store"]);
    folder.fails("load --overwrite s.db a.xml", &["not a store", "--prefix"]);
    folder.fails("load --prefix my_ --layout element s.db b.xml", &["`my_b`"]);
    assert!([folder.read("a.xml"), folder.read("s.db")] == before);
    folder.ok("load --prefix x_ --layout element s.db b.xml");
    folder.ok("load --prefix x_ --overwrite s.db a.xml");
    assert_eq!(folder.ok("list --prefix x_ s.db"), "a.xml\n");
    folder.sql("SELECT * FROM a, my_b");
}

#[test]
fn a_newer_format_is_refused() {
    let folder = Folder::new();
    folder.ok("load s.db a.xml");
    folder.sql("UPDATE xqc_meta SET value = '2' WHERE name = 'format'");
    folder.fails("list s.db", &["format version 2"]);
    folder.fails("load --overwrite s.db b.xml", &["format version 2"]);
}

#[test]
fn a_killed_load_changes_nothing() {
    let folder = Folder::new();
    for (flags, is_new) in [("", true), ("", false), (" --overwrite", false)] {
        let mut load = folder.stalled_load(flags);
        load.kill().and_then(|()| load.wait()).unwrap();
        if is_new {
            folder.fails("list s.db", &["cannot open"]);
            folder.ok("load s.db a.xml");
        }
        assert_eq!(folder.ok("list s.db"), "a.xml\n");
        assert_eq!(folder.names(), ["s.db"]);
    }
}

#[cfg(unix)]
#[test]
fn an_interrupted_load_leaves_no_file() {
    let folder = Folder::new();
    let mut load = folder.stalled_load("");
    let _open_pipe = load.stdin.take();
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", load.id())]).status().unwrap().success());
    assert_eq!(load.wait().unwrap().code(), Some(130));
    assert_eq!(folder.names(), [""; 0]);
}

#[cfg(unix)]
#[test]
fn a_full_disk_changes_nothing() {
    let folder = Folder::new();
    fs::write(folder.0.path().join("big.xml"), format!("<a>{}</a>", "x".repeat(3 << 20))).unwrap();
    let load_with_little_room = || {
        let script = "trap '' XFSZ; ulimit -f 1000; exec \"$0\" load s.db big.xml";
        Command::new("sh").args(["-c", script, XQC]).current_dir(&folder.0).output().unwrap().status.code()
    };
    assert_eq!(load_with_little_room(), Some(1));
    assert_eq!(folder.names(), [""; 0]);
    folder.ok("load s.db a.xml");
    assert_eq!(load_with_little_room(), Some(1));
    assert_eq!(folder.ok("list s.db"), "a.xml\n");
}

#[test]
fn readers_go_on_and_a_second_writer_waits() {
    let folder = Folder::new();
    for (first, second, listed) in [("1", "a.xml", "1\na.xml\n"), ("2", "b.xml", "1\na.xml\n2\nb.xml\n")] {
        let before = folder.run("list s.db").stdout;
        let load = folder.stalled_load(&format!(" --stdin-name {first}"));
        let mut waiting = folder.command(&format!("load s.db {second}")).spawn().unwrap();
        assert_eq!(folder.run("list s.db").stdout, before);
        finish(load);
        assert!(waiting.wait().unwrap().success());
        assert_eq!(folder.ok("list s.db"), listed);
    }
}
