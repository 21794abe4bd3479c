//! Brings the tables of a store from one catalog to the next.

use std::collections::{HashMap, HashSet};

use xqc_ir::catalog::Catalog;
use xqc_ir::diagnostic::{Diagnostic, Result};

use crate::engine::Engine;
use crate::tables::{Arrangement, Sql, Table, definitions, holders};

pub struct Migration {
    before: HashMap<String, Table>,
    after: Vec<Table>,
}

impl Migration {
    /// Adds the tables and columns that the load needs. `before` is `None` for a new store.
    pub fn start(engine: &mut dyn Engine, before: Option<&Catalog>, after: &Catalog) -> Result<Migration> {
        let known = before.map(definitions).unwrap_or_default().into_iter();
        let migration =
            Migration { before: known.map(|table| (table.name.clone(), table)).collect(), after: definitions(after) };
        let present: HashSet<String> = engine.table_names()?.iter().map(|name| name.to_lowercase()).collect();
        let mut new = migration.after.iter().filter(|table| !migration.before.contains_key(&table.name));
        if let Some(table) = new.find(|table| present.contains(&table.name)) {
            let message = format!("the database has a table `{}` that is not part of this store", table.name);
            return Err(Diagnostic::error(message).with_help("`--prefix` gives the tables of a store other names"));
        }
        let sql = Sql(engine.dialect());
        for table in &migration.after {
            let Some(old) = migration.before.get(&table.name) else {
                engine.create_table(table)?;
                continue;
            };
            missing(&table.columns, &old.columns)
                .try_for_each(|column| engine.execute(&sql.add_column(table, column)))?;
        }
        before.map_or(Ok(()), |before| copy_promoted(engine, before, after))?;
        Ok(migration)
    }

    /// Builds the new indexes, which is quicker once the rows are in, and drops the columns whose values moved.
    pub fn finish(&self, engine: &mut dyn Engine) -> Result<()> {
        let sql = Sql(engine.dialect());
        for table in &self.after {
            let old = self.before.get(&table.name);
            let (indexes, columns) = old.map_or((&[][..], &[][..]), |old| (&old.indexes, &old.columns));
            missing(&table.indexes, indexes).try_for_each(|index| engine.create_index(table, index))?;
            let indexes = missing(indexes, &table.indexes).filter_map(|index| sql.drop_index(table, index));
            let columns = missing(columns, &table.columns).map(|column| sql.drop_column(table, column));
            indexes.chain(columns).try_for_each(|statement| engine.execute(&statement))?;
        }
        Ok(())
    }

    pub fn tables(&self) -> &[Table] {
        &self.after
    }
}

fn missing<'a, T: PartialEq>(items: &'a [T], from: &'a [T]) -> impl Iterator<Item = &'a T> {
    items.iter().filter(|item| !from.contains(item))
}

/// Fills the table of each type that was inlined until now.
fn copy_promoted(engine: &mut dyn Engine, before: &Catalog, after: &Catalog) -> Result<()> {
    let (old, new, holders) = (Arrangement::of(before), Arrangement::of(after), holders(before));
    let sql = Sql(engine.dialect());
    for (table, held) in new.element_tables() {
        let Some(&own) = old.slots.get(held[0]).filter(|slot| slot.is_inlined()) else { continue };
        if after.dewey {
            let name = &after.types[held[0]].name;
            let message =
                format!("`{name}` now needs a table, but its stored nodes are inlined and have no Dewey labels");
            return Err(
                Diagnostic::unsupported(message).with_help("load all the documents together, with `--overwrite`")
            );
        }
        // The positions of each column in the new table and in the old.
        let mut moves = vec![(1, old.slots[holders[held[0]]].id)];
        for (to, from) in held.iter().filter_map(|&code| Some((new.slots[code], old.slots.get(code)?))) {
            moves.extend([(to.id, from.id), (to.last, from.last)].into_iter().filter(|_| to.offset == 0));
            moves.extend([to.value.zip(from.value), to.text_id.zip(from.text_id)].into_iter().flatten());
        }
        let source = &old.tables[own.table];
        engine.execute(&format!(
            "INSERT INTO {} ({}) SELECT {} FROM {} WHERE {} IS NOT NULL",
            sql.name(&table.name),
            sql.names(moves.iter().map(|&(to, _)| &*table.columns[to].name)),
            sql.names(moves.iter().map(|&(_, from)| &*source.columns[from].name)),
            sql.name(&source.name),
            sql.name(&source.columns[own.id].name),
        ))?;
    }
    Ok(())
}
