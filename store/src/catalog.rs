//! The tables in which a store describes itself.

use std::collections::HashMap;

use xqc_ir::catalog::{Catalog, Home, Layout, StoredEdge, StoredType, Tables, ValueColumns};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::name::{NodeKind, QName};
use xqc_ir::value::Occurs;

use crate::engine::{Batch, Cell, Engine};
use crate::tables::ColumnKind::{Integer, Text};
use crate::tables::{Table, holders};

/// It rises with any change that an earlier release would misread.
const FORMAT_VERSION: u32 = 1;

pub struct Description {
    pub catalog: Catalog,
    /// The declarations that later documents follow, unless they bring their own.
    pub dtd: Option<String>,
}

/// The meta, path and nesting tables.
pub fn definitions(names: &Tables) -> [Table; 3] {
    let path = [
        ("id", Integer),
        ("kind", Text),
        ("name", Text),
        ("local", Text),
        ("uri", Text),
        ("is_id", Integer),
        ("nodes", Integer),
        ("some_text", Integer),
        ("always_text", Integer),
        ("always_value", Integer),
        ("always_numeral", Integer),
        ("some_lead", Integer),
        ("some_tail", Integer),
        ("own_table", Text),
        ("id_column", Text),
        ("last_column", Text),
        ("value_column", Text),
        ("text_id_column", Text),
        ("id_offset", Integer),
    ];
    let nesting = ["parent", "child", "required", "repeats", "nodes"].map(|column| (column, Integer));
    [
        Table::new(&names.meta, &[("name", Text), ("value", Text)]),
        Table::new(&names.path, &path),
        Table::new(&names.nesting, &nesting),
    ]
}

/// The catalog of a store with no documents.
pub fn empty(layout: Layout, dewey: bool, tables: &Tables) -> Catalog {
    let mut catalog =
        Catalog { layout, tables: tables.clone(), dewey, measured: true, types: Vec::new(), edges: Vec::new() };
    add_type(&mut catalog, NodeKind::Document, QName::default(), Home::NodeTable);
    catalog
}

/// Gives the index of the new type, which is also its code.
pub fn add_type(catalog: &mut Catalog, kind: NodeKind, name: QName, home: Home) -> usize {
    let index = catalog.types.len();
    catalog.types.push(StoredType {
        code: index as i64,
        kind,
        name,
        home,
        is_id: false,
        nodes: 0,
        some_text: false,
        always_text: false,
        always_value: !matches!(kind, NodeKind::Document | NodeKind::Element),
        always_numeral: false,
        some_lead: false,
        some_tail: false,
    });
    index
}

pub fn damaged() -> Diagnostic {
    Diagnostic::error("the store's own tables are damaged, or were changed by another program")
        .with_help("load the documents into a new store")
}

/// `None` if the database holds no store under these names.
pub fn read(engine: &mut dyn Engine, names: &Tables) -> Result<Option<Description>> {
    if !engine.table_names()?.contains(&names.meta) {
        return Ok(None);
    }
    let [meta, path, nesting] = definitions(names);
    let mut settings = HashMap::new();
    engine.scan(&meta, &mut |row| {
        let [name, value] = [row[0], row[1]].map(|cell| cell.text().unwrap_or_default().to_owned());
        settings.insert(name, value);
        Ok(())
    })?;
    let version: u32 = settings.get("format").and_then(|version| version.parse().ok()).ok_or_else(damaged)?;
    if version != FORMAT_VERSION {
        let message = format!("the store has format version {version}, and this xqc reads version {FORMAT_VERSION}");
        return Err(Diagnostic::error(message).with_help("use a newer xqc"));
    }
    let is_set = |name: &str, wanted: &str| settings.get(name).is_some_and(|value| value == wanted);
    let layout = Layout::ALL.into_iter().find(|layout| is_set("layout", layout.word())).ok_or_else(damaged)?;
    let mut catalog = Catalog { types: Vec::new(), ..empty(layout, is_set("dewey", "true"), names) };
    engine.scan(&path, &mut |row| type_of(row).map(|stored| catalog.types.push(stored)).ok_or_else(damaged))?;
    engine.scan(&nesting, &mut |row| edge_of(row).map(|edge| catalog.edges.push(edge)).ok_or_else(damaged))?;
    catalog.types.sort_by_key(|stored| stored.code);
    catalog.edges.sort_by_key(|edge| (edge.parent, edge.child));
    if !is_whole(&catalog) {
        return Err(damaged());
    }
    Ok(Some(Description { catalog, dtd: settings.remove("dtd") }))
}

/// Replaces the rows of the three tables.
pub fn write(engine: &mut dyn Engine, Description { catalog, dtd }: &Description) -> Result<()> {
    let tables = definitions(&catalog.tables);
    let mut batches = tables.each_ref().map(|table| Batch::new(table.columns.len()));
    let [meta, path, nesting] = &mut batches;
    let (version, dewey) = (FORMAT_VERSION.to_string(), catalog.dewey.to_string());
    let settings = [["format", &version], ["layout", catalog.layout.word()], ["dewey", &dewey]];
    for setting in settings.into_iter().chain(dtd.as_deref().map(|dtd| ["dtd", dtd])) {
        meta.push(setting.map(Cell::Text));
    }
    for stored in &catalog.types {
        push_type(path, stored);
    }
    for &StoredEdge { parent, child, occurs, nodes } in &catalog.edges {
        let row = [parent as i64, child as i64, occurs.required.into(), occurs.repeats.into(), nodes as i64];
        nesting.push(row.map(Cell::Integer));
    }
    for (table, rows) in tables.iter().zip(&batches) {
        engine.clear(table)?;
        engine.insert(table, rows)?;
    }
    Ok(())
}

fn push_type(rows: &mut Batch, stored: &StoredType) {
    let lexical = stored.name.to_string();
    let names = [stored.kind.word(), &lexical, &stored.name.local, &stored.name.uri].map(Cell::Text);
    let counts = [stored.is_id.into(), stored.nodes as i64].map(Cell::Integer);
    let flags = [
        stored.some_text,
        stored.always_text,
        stored.always_value,
        stored.always_numeral,
        stored.some_lead,
        stored.some_tail,
    ];
    let held = stored.home.value_columns();
    let (value, text_id) = (held.map(|held| &held.value), held.map(|held| &held.text_id));
    let (home, offset) = match &stored.home {
        Home::NodeTable => ([None; 5], None),
        Home::Table { table, .. } => ([Some(table), None, None, value, text_id], None),
        Home::Inlined { id, last, .. } => ([None, Some(id), Some(last), value, text_id], None),
        Home::Column { column, offset } => ([None, None, None, Some(column), None], Some(*offset)),
    };
    let (flags, home) =
        (flags.map(|flag| Cell::Integer(flag.into())), home.map(|name| name.map(String::as_str).into()));
    rows.push([&[Cell::Integer(stored.code)][..], &names, &counts, &flags, &home, &[offset.into()]].concat());
}

fn type_of(row: &[Cell]) -> Option<StoredType> {
    let flag = |column: usize| row[column].integer() == Some(1);
    let [table, id, last, value, text_id] = [13, 14, 15, 16, 17].map(|column| row[column].text().map(str::to_owned));
    let held = value.clone().zip(text_id).map(|(value, text_id)| ValueColumns { value, text_id });
    let home = match (table, id, row[18].integer()) {
        (Some(table), ..) => Home::Table { table, value: held },
        (_, Some(id), _) => Home::Inlined { id, last: last?, value: held },
        (.., Some(offset)) => Home::Column { column: value?, offset },
        _ => Home::NodeTable,
    };
    let [kind, lexical, local, uri] = [1, 2, 3, 4].map(|column| row[column].text().unwrap_or_default());
    let prefix = lexical.strip_suffix(local)?.trim_end_matches(':');
    Some(StoredType {
        code: row[0].integer()?,
        kind: NodeKind::from_word(kind)?,
        name: QName { prefix: prefix.to_owned(), local: local.to_owned(), uri: uri.to_owned() },
        home,
        is_id: flag(5),
        nodes: row[6].integer()?.try_into().ok()?,
        some_text: flag(7),
        always_text: flag(8),
        always_value: flag(9),
        always_numeral: flag(10),
        some_lead: flag(11),
        some_tail: flag(12),
    })
}

fn edge_of(row: &[Cell]) -> Option<StoredEdge> {
    let number = |column: usize| usize::try_from(row[column].integer()?).ok();
    let occurs = Occurs { required: number(2)? == 1, repeats: number(3)? == 1 };
    Some(StoredEdge { parent: number(0)?, child: number(1)?, occurs, nodes: number(4)? as u64 })
}

/// Checks what the rest of xqc takes for granted.
fn is_whole(catalog: &Catalog) -> bool {
    let types = &catalog.types;
    let is_placed = |(stored, holder): (&StoredType, usize)| {
        !stored.home.is_in_parent_row() || ((holder as i64) < stored.code && types[holder].home != Home::NodeTable)
    };
    types.first().is_some_and(|first| first.kind == NodeKind::Document)
        && types.iter().zip(0..).all(|(stored, code)| stored.code == code)
        && catalog.edges.iter().all(|edge| edge.parent.max(edge.child) < types.len())
        && types.iter().zip(holders(catalog)).all(is_placed)
}
