//! Drafts of tables, which no reader sees until they replace the tables all at once.

use std::collections::{BTreeMap, BTreeSet};

use xqc_ir::diagnostic::{Diagnostic, Result};

use super::MySql;
use crate::tables::Sql;

/// Followed by a number, this names a draft or a replaced table. Only the writer that holds the lock has any.
const SCRATCH: &str = "xqc__scratch_";
/// In the statements that change a store, the name of a table follows one of these.
const BEFORE_TABLE: [&str; 4] = [" FROM ", " INTO ", " TABLE ", " ON "];

#[derive(Default)]
pub struct Drafts {
    /// The draft of each table that has one.
    by_table: BTreeMap<String, String>,
    /// The tables that go, whether or not a draft takes their place.
    replaced: BTreeSet<String>,
    used: usize,
}

impl Drafts {
    fn scratch(&mut self) -> String {
        self.used += 1;
        format!("{SCRATCH}{}", self.used)
    }

    pub fn create(&mut self, table: &str) -> String {
        let draft = self.scratch();
        self.by_table.insert(table.to_owned(), draft.clone());
        draft
    }

    pub fn remove(&mut self, table: &str) {
        if self.by_table.remove(table).is_none() {
            self.replaced.insert(table.to_owned());
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.by_table.values().map(String::as_str)
    }

    /// The tables as they will be, given those that the database has.
    pub fn visible(&self, mut stored: Vec<String>) -> Vec<String> {
        stored.retain(|table| !self.replaced.contains(table) && !is_scratch(table));
        stored.extend(self.by_table.keys().cloned());
        stored
    }

    /// The statement with drafts in place of their tables.
    pub fn redirect(&self, sql: &str) -> String {
        let mut parts: Vec<&str> = sql.split('`').collect();
        for index in table_places(&parts).collect::<Vec<_>>() {
            parts[index] = self.by_table.get(parts[index]).map_or(parts[index], String::as_str);
        }
        parts.join("`")
    }
}

/// Which parts of a statement split at its quotes are names of tables.
fn table_places(parts: &[&str]) -> impl Iterator<Item = usize> {
    (1..parts.len()).step_by(2).filter(|index| BEFORE_TABLE.iter().any(|word| parts[index - 1].ends_with(word)))
}

fn is_scratch(table: &str) -> bool {
    table.strip_prefix(SCRATCH).is_some_and(|number| number.parse::<usize>().is_ok())
}

impl MySql {
    /// Moves the work so far from the transaction to drafts.
    pub(super) fn start_drafts(&mut self) -> Result<&mut Drafts> {
        if self.drafts.is_none() {
            if self.has_inserted {
                return Err(Diagnostic::unsupported("this server cannot change a table after adding rows in one step"));
            }
            self.run("ROLLBACK")?;
            self.drafts = Some(Drafts::default());
            std::mem::take(&mut self.done).iter().try_for_each(|sql| self.run_on_drafts(sql))?;
        }
        Ok(self.drafts.get_or_insert_default())
    }

    /// The name under which to change the table.
    pub(super) fn writable(&mut self, table: &str) -> Result<String> {
        let Some(drafts) = &mut self.drafts else { return Ok(table.to_owned()) };
        if let Some(draft) = drafts.by_table.get(table) {
            return Ok(draft.clone());
        }
        drafts.remove(table);
        let draft = drafts.create(table);
        self.run(&format!("CREATE TABLE `{draft}` LIKE `{table}`"))?;
        self.run(&format!("INSERT INTO `{draft}` SELECT * FROM `{table}`"))?;
        Ok(draft)
    }

    /// Runs a statement that changes the first table that it names.
    pub(super) fn run_on_drafts(&mut self, sql: &str) -> Result<()> {
        let parts: Vec<&str> = sql.split('`').collect();
        if let Some(target) = table_places(&parts).next() {
            self.writable(parts[target])?;
        }
        let redirected = self.drafts.get_or_insert_default().redirect(sql);
        self.run(&redirected)
    }

    pub(super) fn publish_drafts(&mut self) -> Result<()> {
        let Some(drafts) = &mut self.drafts else { return Ok(()) };
        let replaced = std::mem::take(&mut drafts.replaced);
        let mut moves: Vec<String> =
            replaced.iter().map(|table| format!("`{table}` TO `{}`", drafts.scratch())).collect();
        moves.extend(drafts.by_table.iter().map(|(table, draft)| format!("`{draft}` TO `{table}`")));
        self.run(&format!("RENAME TABLE {}", moves.join(", ")))?;
        self.drafts = None;
        // The work is done, and the next writer drops what is left.
        let _ = self.drop_leftovers();
        Ok(())
    }

    pub(super) fn drop_leftovers(&mut self) -> Result<()> {
        let tables = self.stored_tables()?;
        let names = Sql(self.dialect).names(tables.iter().map(String::as_str).filter(|table| is_scratch(table)));
        if names.is_empty() { Ok(()) } else { self.run(&format!("DROP TABLE {names}")) }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn redirects_tables_and_not_columns() {
        let mut drafts = super::Drafts::default();
        drafts.create("name");
        assert_eq!(
            drafts.redirect("INSERT INTO `name` (`name`) SELECT `name` FROM `other`"),
            "INSERT INTO `xqc__scratch_1` (`name`) SELECT `name` FROM `other`"
        );
    }
}
