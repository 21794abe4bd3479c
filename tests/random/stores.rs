//! The same documents in a store of each layout and in the interpreter's memory.

use std::cell::{Cell, OnceCell};
use std::process::{Command, Output};

use tempfile::TempDir;
use xqc_ir::ast::Lang;
use xqc_ir::expr::Expr;
use xqc_ir::interpret::{Forest, evaluate};
use xqc_ir::typed::Stage;
use xqc_passes::Bindings;

use crate::dice::Dice;
use crate::documents::Dtd;
use crate::oracle::{describe, describe_item, plant};

pub const LAYOUTS: [&str; 3] = ["edge", "element", "inline"];
/// A longer answer comes of a product of loops. It costs seconds, and tells no more than a short one.
const MAX_ITEMS: usize = 500;
const UNSUPPORTED: i32 = 3;

pub struct Stores {
    pub documents: Vec<String>,
    forest: Forest,
    folder: OnceCell<TempDir>,
    views: Cell<usize>,
}

pub fn normalised(query: &str, lang: Lang) -> Result<Expr, String> {
    let bindings = Bindings { namespaces: vec![("p".into(), "urn:p".into())], ..Bindings::default() };
    let parsed = xqc_grammar::parse_query(query, lang);
    parsed.and_then(|parsed| xqc_passes::normalise(&parsed, &bindings)).map_err(|error| error.to_string())
}

fn xqc(folder: &TempDir, arguments: &[&[&str]]) -> Output {
    let program = std::env::var_os("XQC").unwrap_or(env!("CARGO_BIN_EXE_xqc").into());
    Command::new(program).current_dir(folder).args(arguments.concat()).output().expect("xqc runs")
}

fn complaint(output: &Output) -> String {
    format!("{}: {}", output.status, String::from_utf8_lossy(&output.stderr))
}

impl Stores {
    pub fn new(dice: &mut Dice) -> Stores {
        let dtd = Dtd::new(dice);
        Stores::of((0..1 + usize::from(dice.one_in(3))).map(|_| dtd.document(dice)).collect())
    }

    pub fn of(documents: Vec<String>) -> Stores {
        let mut forest = Forest::default();
        documents.iter().enumerate().for_each(|(index, text)| plant(&mut forest, &format!("{index}.xml"), text));
        Stores { documents, forest, folder: OnceCell::new(), views: Cell::new(0) }
    }

    /// The folder of the stores, each of which is named after its layout, and of the documents in `files`.
    fn folder(&self) -> &TempDir {
        self.folder.get_or_init(|| {
            let folder = TempDir::new().expect("a scratch folder");
            let files = &["files/0.xml", "files/1.xml"][..self.documents.len()];
            std::fs::create_dir(folder.path().join("files")).expect("a folder is made");
            for (file, text) in files.iter().zip(&self.documents) {
                std::fs::write(folder.path().join(file), text).expect("a document is written");
            }
            for layout in LAYOUTS {
                let dewey: &[&str] = if layout == "element" { &["--dewey"] } else { &[] };
                let loaded = xqc(&folder, &[&["load", layout, "--layout", layout], dewey, files]);
                assert!(loaded.status.success(), "{}\n{}", complaint(&loaded), self.documents.join("\n"));
            }
            folder
        })
    }

    /// Whether the view was made. A query may have no pattern, or a qualifier that fails.
    pub fn create_view(&self, layout: &str, query: &str) -> Result<bool, String> {
        let name = format!("v{}", self.views.replace(self.views.get() + 1));
        let flags = ["--lang=xquery", "--ns=p=urn:p", "--message-format=short", "--"];
        let output = xqc(self.folder(), &[&["view", "create"], &flags, &[layout, &name, query]]);
        match (output.status.code(), complaint(&output)) {
            (Some(0), _) => Ok(true),
            (Some(1), complaint) if ["no pattern", "[FO", "[XP"].iter().any(|word| complaint.contains(word)) => {
                Ok(false)
            }
            (_, complaint) => Err(complaint),
        }
    }

    /// Runs the query on each layout with its flags, and says whether any gave the expected items and there were some.
    pub fn agree<'a>(
        &self,
        query: &str,
        lang: Lang,
        runs: impl IntoIterator<Item = (&'a str, Vec<&'a str>)>,
    ) -> Result<bool, String> {
        let mut forest = self.forest.clone();
        let answer = evaluate(&normalised(query, lang)?, &mut forest, Stage::Untyped);
        if answer.as_ref().is_ok_and(|items| items.len() > MAX_ITEMS) {
            return Ok(false);
        }
        let expected = answer.map(|items| items.iter().map(|item| describe_item(&forest, item)).collect::<Vec<_>>());
        let mut compared = false;
        for (layout, flags) in runs {
            let common = ["query", "--format=jsonl", "--message-format=short", "--ns=p=urn:p", "--lang", lang.word()];
            let output = xqc(self.folder(), &[&common, &flags, &["--", layout, query]]);
            let wrong = |found: String| Err(format!("on {layout} {flags:?}\nexpected {expected:?}\n   found {found}"));
            match (output.status.code(), &expected) {
                (Some(UNSUPPORTED), _)
                    if flags.contains(&"--strategy") || complaint(&output).contains("closure over constructed") => {}
                // XQuery lets a processor skip the work whose error the answer does not need.
                (Some(0 | 1), Err(_)) => {}
                (Some(0), Ok(items)) => match described(&output.stdout) {
                    found if found == *items => compared |= !items.is_empty(),
                    found => return wrong(format!("{found:?}")),
                },
                _ => return wrong(complaint(&output)),
            }
        }
        Ok(compared)
    }
}

fn described(jsonl: &[u8]) -> Vec<String> {
    let rows = serde_json::Deserializer::from_slice(jsonl).into_iter::<serde_json::Value>();
    let item = |row: serde_json::Value| Some(describe(row["type"].as_str()?, row["value"].as_str()?));
    rows.map(|row| row.ok().and_then(item).expect("an object with a type and a value")).collect()
}
