//! Tables that xqc did not make: what they are like, and whether a mapping fits them. Nothing here writes.

use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dialect::Dialect;
use xqc_ir::mapping::Linked;

use crate::engine::Engine;

#[derive(Clone, Debug, Default)]
pub struct ForeignTable {
    pub name: String,
    pub columns: Vec<String>,
    /// The columns of the primary key.
    pub key: Vec<String>,
    /// The foreign keys of one column.
    pub references: Vec<Reference>,
}

#[derive(Clone, Debug)]
pub struct Reference {
    pub column: String,
    pub table: String,
    /// With none, the other table's primary key.
    pub target: Option<String>,
}

/// Queries for (table, column), for the same in primary keys, and for (table, column, other table, its column).
fn catalog_queries(dialect: Dialect) -> [String; 3] {
    if dialect == Dialect::Sqlite {
        let from = |pragma: &str| {
            format!(
                "FROM sqlite_schema t, {pragma}(t.name) c WHERE t.type IN ('table', 'view') AND t.name NOT GLOB 'sqlite_*'"
            )
        };
        return [
            format!("SELECT t.name, c.name {} ORDER BY t.name, c.cid", from("pragma_table_xinfo")),
            format!("SELECT t.name, c.name {} AND c.pk > 0", from("pragma_table_info")),
            format!(
                r#"SELECT t.name, c."from", c."table", c."to" {} GROUP BY t.name, c.id HAVING count(*) = 1"#,
                from("pragma_foreign_key_list")
            ),
        ];
    }
    let is_mysql = matches!(dialect, Dialect::MariaDb | Dialect::MySql);
    let schema = if is_mysql { "database()" } else { "current_schema()" };
    let usage = "information_schema.key_column_usage";
    let references = match is_mysql {
        true => format!(
            "SELECT k.table_name, min(k.column_name), min(k.referenced_table_name), min(k.referenced_column_name) FROM {usage} k \
             WHERE k.table_schema = {schema} AND k.referenced_table_name IS NOT NULL"
        ),
        false => format!(
            "SELECT concat(k.table_name), min(concat(k.column_name)), min(concat(u.table_name)), min(concat(u.column_name)) \
             FROM information_schema.referential_constraints r \
             JOIN {usage} k ON k.constraint_schema = r.constraint_schema AND k.constraint_name = r.constraint_name \
             JOIN {usage} u ON u.constraint_schema = r.unique_constraint_schema AND u.constraint_name = r.unique_constraint_name \
             WHERE k.table_schema = {schema}"
        ),
    };
    [
        format!(
            "SELECT concat(table_name), concat(column_name) FROM information_schema.columns WHERE table_schema = {schema} ORDER BY table_name, ordinal_position"
        ),
        format!(
            "SELECT concat(k.table_name), concat(k.column_name) FROM information_schema.table_constraints c JOIN {usage} k \
             ON k.table_schema = c.table_schema AND k.table_name = c.table_name AND k.constraint_name = c.constraint_name \
             WHERE c.constraint_type = 'PRIMARY KEY' AND c.table_schema = {schema}"
        ),
        format!("{references} GROUP BY k.table_name, k.constraint_name HAVING count(*) = 1"),
    ]
}

/// The tables and views of the database, or of the schema in use, by name.
pub fn describe(engine: &mut dyn Engine) -> Result<Vec<ForeignTable>> {
    let mut tables: Vec<ForeignTable> = Vec::new();
    for (part, sql) in catalog_queries(engine.dialect()).iter().enumerate() {
        engine.query(sql, &mut |row| {
            let text = |index: usize| row.get(index).and_then(|cell| cell.text()).map(str::to_owned);
            let (name, column) = (text(0).unwrap_or_default(), text(1).unwrap_or_default());
            let index = tables.iter().rposition(|table| table.name == name).unwrap_or_else(|| {
                tables.push(ForeignTable { name, ..ForeignTable::default() });
                tables.len() - 1
            });
            match part {
                0 => tables[index].columns.push(column),
                1 => tables[index].key.push(column),
                _ => tables[index].references.push(Reference {
                    column,
                    table: text(2).unwrap_or_default(),
                    target: text(3),
                }),
            }
            Ok(())
        })?;
    }
    tables.iter_mut().for_each(|table| table.references.sort_by(|a, b| a.column.cmp(&b.column)));
    Ok(tables)
}

/// Fails at the first table or column of the mapping that the engine cannot read. `quote` writes a name as SQL.
pub fn check(engine: &mut dyn Engine, linked: &Linked, quote: &dyn Fn(&str) -> String) -> Result<()> {
    // A failed statement ends a transaction on some engines, so the hints are fetched first.
    let known = describe(engine)?;
    for (table, columns) in linked.columns() {
        let from = table.text.split('.').map(quote).collect::<Vec<_>>().join(".");
        let mut probe =
            |selected: &str| engine.query(&format!("SELECT {selected} FROM {from} t WHERE 1 = 0"), &mut |_| Ok(()));
        probe("1").map_err(|error| {
            let names: Vec<&str> = known.iter().map(|table| &*table.name).collect();
            missing(format!("the database has no table `{}` that can be read", table.text), &names, &error)
                .at(table.span)
        })?;
        for column in columns {
            probe(&format!("t.{}", quote(&column.text))).map_err(|error| {
                let own = known.iter().filter(|known| known.name.eq_ignore_ascii_case(&table.text));
                let names: Vec<&str> = own.flat_map(|table| &table.columns).map(String::as_str).collect();
                missing(format!("the table `{}` has no column `{}`", table.text, column.text), &names, &error)
                    .at(column.span)
            })?;
        }
    }
    Ok(())
}

fn missing(message: String, names: &[&str], cause: &Diagnostic) -> Diagnostic {
    const SHOWN: usize = 30;
    let more = if names.len() > SHOWN { ", ..." } else { "" };
    let listed = format!("it has {}{more}", names[..names.len().min(SHOWN)].join(", "));
    Diagnostic::error(message).with_help(if names.is_empty() { cause.message.clone() } else { listed })
}
