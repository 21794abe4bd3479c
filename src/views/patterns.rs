//! Views that keep a table for each node of a query's patterns.

use serde_json::{Value, json};
use xqc_ir::diagnostic::{Diagnostic, Result, Source, Span};
use xqc_ir::expr::{Clause, Expr, ExprKind, Var};
use xqc_ir::mapping::{View, ViewNode};
use xqc_ir::options::ResultForm;
use xqc_passes::pipeline::Options;
use xqc_store::tables::{Column, ColumnKind, Index, Sql, Table};
use xqc_store::{Store, StoredView};

use super::{BUILDER, definition, is_fresh, new_view, parsed, printed};
use crate::compiler::{self, Compiled, Parsed};
use crate::results;

pub fn create(store: &mut Store, name: &str, query: &Parsed) -> Result<()> {
    let nodes = xqc_passes::patterns::extract(&query.expr).view_nodes();
    if nodes.is_empty() {
        return Err(Diagnostic::error("the query has no pattern to keep")
            .with_help("a pattern starts with a path down from the root"));
    }
    let described = |node: &ViewNode| json!({ "parent": node.parent, "path": printed(&Expr::relative(node.path.clone())), "values": node.has_values });
    let view = new_view(store, name, &query.source, &nodes.iter().map(described).collect())?;
    build(store, StoredView { tables: nodes.len(), ..view })
}

/// The views that may answer queries.
pub fn usable(store: &mut Store) -> Result<Vec<View>> {
    store.views()?.iter().filter(|view| view.tables > 0 && is_fresh(view)).map(|view| read(store, view)).collect()
}

fn read(store: &Store, view: &StoredView) -> Result<View> {
    let node = |(index, node): (usize, &Value)| {
        let parent = node["parent"].as_u64().map(|parent| parent as usize);
        let (path, has_values) = (parsed(&node["path"])?.as_relative()?.clone(), node["values"].as_bool()?);
        let table = view.table_name(&store.catalog().tables, index);
        parent.is_none_or(|parent| parent < index).then_some((ViewNode { parent, path, has_values }, table))
    };
    let nodes = definition(view, |nodes| nodes.as_array()?.iter().enumerate().map(node).collect())?;
    Ok(View { name: view.name.clone(), nodes })
}

/// The query whose items are the rows of one table.
fn rows(view: &View, index: usize) -> Expr {
    let (ViewNode { path, has_values, .. }, _) = &view.nodes[index];
    let new = |kind| Expr::new(kind, Span::default());
    let [anchor, node] = [(0, "anchor"), (1, "node")].map(|(number, name)| Var { number, name: name.into() });
    let read = |var: &Var| new(ExprKind::Var(var.clone()));
    let cells = [&anchor, &node].into_iter().chain(has_values.then_some(&node)).map(read).collect();
    let below = new(ExprKind::Path(read(&anchor), path.clone()));
    let loops = [(anchor, view.anchors(index)), (node, below)].map(|(var, input)| Clause::For { var, at: None, input });
    new(ExprKind::Flwor(loops.into(), Expr::row(cells)))
}

pub(super) fn build(store: &mut Store, stored: StoredView) -> Result<()> {
    let (view, sql) = (read(store, &stored)?, Sql(store.dialect()));
    let column = |name: &str| Column {
        name: name.into(),
        kind: if matches!(name, "value" | "text") { ColumnKind::Text } else { ColumnKind::Integer },
    };
    for (index, (node, name)) in view.nodes.iter().enumerate() {
        let key = if node.parent.is_some() { "anchor" } else { "id" };
        let lookup = Index { name: format!("{name}__{key}"), columns: vec![key.into()] };
        let table = Table { name: name.clone(), columns: View::COLUMNS.map(column).into(), indexes: vec![lookup] };
        let query = Parsed::of_term(Source::whole(&stored.name, ""), rows(&view, index).placed_at(Span::default()));
        let options = Options { result: ResultForm::ViewRows, optimise: true, ..Options::default() };
        let select = compiler::compile_for(store, &query, &options, &mut ())?;
        let insert = format!("INSERT INTO {} ({})\n{}", sql.name(name), sql.columns(&table), select.sql);
        store.engine().create_table(&table)?;
        results::execute(store, &Compiled { sql: insert, ..select })?;
        store.engine().create_index(&table, &table.indexes[0])?;
    }
    store.add_view(StoredView { built_by: BUILDER.into(), ..stored })
}
