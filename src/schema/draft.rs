//! A first mapping file for existing tables, from their foreign keys.

use std::fmt::Write;

use xqc_ir::scalar::{is_name_char, is_name_start};
use xqc_store::foreign::{ForeignTable, Reference};

pub fn draft_mapping(tables: &[ForeignTable]) -> String {
    let mut names = xml_names(["database"].into_iter().chain(tables.iter().map(|table| &*table.name)));
    let root = names.remove(0);
    let mut file = format!(
        "# Each table hangs under the first table that it refers to. Edit this to taste.\nroot = {}\n",
        quoted(&root)
    );
    for (table, name) in tables.iter().zip(&names) {
        let Some(id) = table.key.first().or(table.columns.first()) else { continue };
        let warning =
            if table.key.len() == 1 { "" } else { "  # the table has no key of one column: check that this is unique" };
        let _ =
            writeln!(file, "\n[element.{}]\ntable = {}\nid = {}{warning}", key(name), quoted(&table.name), quoted(id));
        let columns = xml_names(table.columns.iter().map(String::as_str)).into_iter().zip(&table.columns);
        let (attributes, children): (Vec<_>, Vec<_>) = columns.partition(|(_, column)| *column == id);
        for (kind, columns) in [("attributes", attributes), ("children", children)] {
            let entries: Vec<String> =
                columns.iter().map(|(name, column)| format!("{} = {}", key(name), quoted(column))).collect();
            if !entries.is_empty() {
                let _ = writeln!(file, "{kind} = {{ {} }}", entries.join(", "));
            }
        }
    }
    let parents = parents(tables);
    for (index, table) in tables.iter().enumerate() {
        let to_itself = table.references.iter().find(|reference| reference.table.eq_ignore_ascii_case(&table.name));
        // A row stands under the first of these that it names, and under the root if it names none.
        let mut earlier: Vec<String> = Vec::new();
        let references = to_itself.map(|reference| (index, reference)).into_iter().chain(parents[index]);
        for parent in references.map(Some).chain([None]) {
            let from = parent.map_or(&root, |(parent, _)| &names[parent]);
            let _ = writeln!(file, "\n[[edge]]\nfrom = {}\nto = {}", quoted(from), quoted(&names[index]));
            if !earlier.is_empty() {
                let _ = writeln!(file, "null = [{}]", earlier.join(", "));
            }
            let Some((parent, Reference { column, target, .. })) = parent else { continue };
            let _ = writeln!(file, "key = {}", quoted(column));
            if let Some(target) = target.as_ref().filter(|target| tables[parent].key.first() != Some(target)) {
                let _ = writeln!(file, "parent_key = {}", quoted(target));
            }
            earlier.push(quoted(column));
        }
    }
    file
}

/// For each table, its first reference to another that closes no cycle of tables.
fn parents(tables: &[ForeignTable]) -> Vec<Option<(usize, &Reference)>> {
    let mut parents: Vec<Option<(usize, &Reference)>> = vec![None; tables.len()];
    for (index, table) in tables.iter().enumerate() {
        parents[index] = table.references.iter().find_map(|reference| {
            let parent = tables.iter().position(|other| other.name.eq_ignore_ascii_case(&reference.table))?;
            let mut above = std::iter::successors(Some(parent), |&table| parents[table].map(|(parent, _)| parent));
            above.all(|table| table != index).then_some((parent, reference))
        });
    }
    parents
}

/// A different XML name for each.
fn xml_names<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut made: Vec<String> = Vec::new();
    for name in names {
        let mut name: String = name.chars().map(|next| if is_name_char(next) { next } else { '_' }).collect();
        if !name.starts_with(is_name_start) || name == "xmlns" {
            name.insert(0, '_');
        }
        while made.contains(&name) {
            name.push('_');
        }
        made.push(name);
    }
    made
}

/// JSON's strings are TOML's too.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn key(name: &str) -> String {
    if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-')) {
        name.to_owned()
    } else {
        quoted(name)
    }
}
