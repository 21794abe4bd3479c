//! Which table and column hold each element and attribute.

use xqc_ir::mapping::{Mapping, Member};
use xqc_ir::name::NodeKind;
use xqc_ir::schema::Schema;
use xqc_ir::types::TypeId;

pub fn columns(mapping: &Mapping) -> String {
    let schema = &mapping.schema;
    let named = schema.ids().filter(|&id| matches!(schema.kind(id), NodeKind::Element | NodeKind::Attribute));
    let row = |id: TypeId| {
        let source = mapping.source(id);
        let (own_id, rows) = match (&mapping.linked, mapping.place(id).member) {
            (Some(linked), _) => (
                linked.homes[id.index()].0.map_or(String::new(), |table| linked.tables[table].id.text.clone()),
                String::new(),
            ),
            (_, Member::Code(code)) => (source.id.column.clone(), format!("path = {code}")),
            _ if source.id.offset != 0 => (format!("{} + {}", source.id.column, source.id.offset), String::new()),
            _ => (source.id.column.clone(), String::new()),
        };
        [path(schema, id), source.table.clone(), own_id, source.value.clone().unwrap_or_default(), rows]
    };
    let mut rows: Vec<[String; 5]> = named.map(row).collect();
    rows.sort_by(|a, b| (&a[1], &a[0]).cmp(&(&b[1], &b[0])));
    let conditions = if rows.iter().any(|row| !row[4].is_empty()) { "rows" } else { "" };
    rows.insert(0, ["path", "table", "id", "value", conditions].map(str::to_owned));
    let widths: [usize; 5] =
        std::array::from_fn(|index| rows.iter().map(|row| row[index].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; 5]| {
        row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect::<String>().trim_end().to_owned()
            + "\n"
    };
    rows.iter().map(line).collect()
}

/// The path to a type, from the root or from the nearest type that has several parents.
fn path(schema: &Schema, id: TypeId) -> String {
    let mut steps = vec![id];
    loop {
        let start = match schema.parents(steps[0]) {
            [Schema::DOCUMENT] => "/",
            &[parent] if !steps.contains(&parent) => {
                steps.insert(0, parent);
                continue;
            }
            _ => "//",
        };
        return format!("{start}{}", steps.iter().map(|&step| schema.bare_label(step)).collect::<Vec<_>>().join("/"));
    }
}
