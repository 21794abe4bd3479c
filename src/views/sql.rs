//! SQL views that show a table of rows and columns.

use serde_json::json;
use xqc_ir::diagnostic::{Result, Source, Span};
use xqc_store::tables::Sql;
use xqc_store::{Store, StoredView};

use super::{BUILDER, definition, new_view, parsed, printed};
use crate::compiler::Parsed;
use crate::table::Table;

pub fn create(store: &mut Store, name: &str, table: &Table, separator: &str) -> Result<()> {
    let described = json!({ "rows": printed(&table.query.expr), "columns": table.columns, "separator": separator });
    let view = new_view(store, name, &table.query.source, &described)?;
    build(store, view)
}

pub(super) fn build(store: &mut Store, view: StoredView) -> Result<()> {
    let (table, separator) = definition(&view, |found| {
        let query = Parsed::of_term(Source::whole(&view.name, ""), parsed(&found["rows"])?.placed_at(Span::default()));
        let columns = serde_json::from_value(found["columns"].clone()).ok()?;
        Some((Table { query, columns }, found["separator"].as_str()?.to_owned()))
    })?;
    let select = table.compile(store, &separator, &mut ())?.sql;
    let statement = format!("CREATE VIEW {} AS\n{select}", Sql(store.dialect()).name(&view.name));
    store.engine().execute(&statement)?;
    store.add_view(StoredView { built_by: BUILDER.into(), ..view })
}
