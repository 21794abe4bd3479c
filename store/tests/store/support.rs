//! A scratch folder with a store in it, and documents as trees that can be compared.

use std::path::PathBuf;

use tempfile::TempDir;
use xqc_ir::catalog::{Layout, Tables};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::name::{NodeKind, QName};
use xqc_store::xml::{Handler, Name, Serializer, read_bytes};
use xqc_store::{Cell, LoadOptions, Loaded, Observer, ReadOptions, Store};

pub struct Scratch {
    folder: TempDir,
    pub options: LoadOptions,
    pub messages: Messages,
}

#[derive(Default)]
pub struct Messages(pub Vec<String>);

impl Observer for Messages {
    fn warning(&mut self, warning: Diagnostic) {
        self.0.push(described(&warning));
    }

    fn rejected(&mut self, error: Diagnostic) {
        self.warning(error);
    }
}

pub fn described(diagnostic: &Diagnostic) -> String {
    format!("{diagnostic} ({})", diagnostic.help.as_deref().unwrap_or_default())
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "expected {parts:?} in: {text}");
}

impl Scratch {
    pub fn new(layout: Layout) -> Scratch {
        let options = LoadOptions { layout: Some(layout), ..LoadOptions::default() };
        Scratch { folder: TempDir::new().unwrap(), options, messages: Messages::default() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, bytes).unwrap();
        path
    }

    pub fn load_paths(&mut self, paths: &[PathBuf]) -> Result<Loaded> {
        xqc_store::load(&self.path("store.db"), paths, &self.options, &mut self.messages)
    }

    pub fn load(&mut self, name: &str, bytes: impl AsRef<[u8]>) -> Result<Loaded> {
        self.load_paths(&[self.write(name, bytes)])
    }

    /// The message of a load that must fail.
    #[track_caller]
    pub fn refusal(&mut self, name: &str, bytes: impl AsRef<[u8]>) -> String {
        described(&self.load(name, bytes).unwrap_err())
    }

    pub fn remove(&self, name: &str) -> Result<()> {
        xqc_store::remove(&self.path("store.db"), &Tables::default(), &[name.to_owned()], |_| Ok(()))
    }

    pub fn open(&self) -> Store {
        Store::open(&self.path("store.db"), &Tables::default()).unwrap()
    }

    /// All the documents, with nothing between them.
    pub fn xml(&self) -> String {
        assert_eq!(self.rows("PRAGMA integrity_check"), ["ok"]);
        xml_of(&mut self.open())
    }

    /// The rows of a query, with `|` between cells.
    pub fn rows(&self, sql: &str) -> Vec<String> {
        let shown = |cell: &Cell| match cell {
            Cell::Null => "NULL".to_owned(),
            Cell::Integer(integer) => integer.to_string(),
            Cell::Real(real) => real.to_string(),
            Cell::Text(text) => (*text).to_owned(),
        };
        let mut rows = Vec::new();
        let mut keep = |row: &[Cell]| {
            rows.push(row.iter().map(shown).collect::<Vec<_>>().join("|"));
            Ok(())
        };
        self.open().query(sql, &mut keep).unwrap();
        rows
    }
}

pub fn xml_of(store: &mut Store) -> String {
    let (documents, mut serializer) = (store.documents().unwrap(), Serializer::new(Vec::new()));
    store.export(&documents, &mut serializer).unwrap();
    String::from_utf8(serializer.into_output()).unwrap()
}

/// Attributes come first among the children, sorted. Namespaces show only in the names.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tree {
    pub kind: NodeKind,
    pub name: QName,
    pub value: String,
    pub children: Vec<Tree>,
}

impl Tree {
    pub fn parse(xml: &str) -> Tree {
        let mut builder = Builder::default();
        read_bytes("test", xml.into(), &ReadOptions::default(), &mut builder).unwrap();
        builder.0.remove(0)
    }
}

#[derive(Default)]
struct Builder(Vec<Tree>);

impl Builder {
    fn add(&mut self, kind: NodeKind, name: QName, value: &str) -> Result<()> {
        let siblings = &mut self.0.last_mut().unwrap().children;
        match siblings.last_mut() {
            Some(last) if kind == NodeKind::Text && last.kind == kind => last.value.push_str(value),
            _ => siblings.push(Tree { kind, name, value: value.to_owned(), children: Vec::new() }),
        }
        if kind == NodeKind::Attribute {
            siblings.sort();
        }
        Ok(())
    }

    fn open(&mut self, kind: NodeKind, name: QName) -> Result<()> {
        self.0.push(Tree { kind, name, value: String::new(), children: Vec::new() });
        Ok(())
    }
}

impl Handler for Builder {
    fn start_document(&mut self) -> Result<()> {
        self.open(NodeKind::Document, QName::default())
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.open(NodeKind::Element, name.qualified())
    }

    fn attribute(&mut self, name: Name, value: &str, _: bool) -> Result<()> {
        self.add(NodeKind::Attribute, name.qualified(), value)
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.add(NodeKind::Text, QName::default(), text)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.add(NodeKind::Comment, QName::default(), text)
    }

    fn instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.add(NodeKind::ProcessingInstruction, QName::local(target), data)
    }

    fn end_element(&mut self) -> Result<()> {
        let element = self.0.pop().unwrap();
        self.0.last_mut().unwrap().children.push(element);
        Ok(())
    }
}
