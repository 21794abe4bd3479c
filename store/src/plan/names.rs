//! Names for tables and columns that differ, and are short enough, on every engine.

use std::collections::HashSet;

/// With a prefix and a suffix, a name still has at most the 63 bytes that PostgreSQL keeps.
const MAX_STEM: usize = 36;
/// Those of every table of elements, and the hidden ones of SQLite, DuckDB and PostgreSQL.
const FIXED_COLUMNS: [&str; 15] = [
    "id",
    "parent",
    "last",
    "value",
    "text_id",
    "dewey",
    "dewey_path",
    "rowid",
    "oid",
    "ctid",
    "tableoid",
    "xmin",
    "xmax",
    "cmin",
    "cmax",
];
const RESERVED_TABLE_STARTS: [&str; 3] = ["sqlite_", "pg_", "xqc_"];

/// The names in use in one table, or among the tables.
#[derive(Clone, Debug)]
pub struct Taken(pub HashSet<String>);

impl Taken {
    pub fn columns() -> Taken {
        Taken(FIXED_COLUMNS.map(str::to_owned).into())
    }

    pub fn table(&mut self, prefix: &str, name: &str) -> String {
        let mut stem = plain(name);
        if prefix.is_empty() && RESERVED_TABLE_STARTS.iter().any(|start| format!("{stem}_").starts_with(start)) {
            stem.insert_str(0, "x_");
        }
        self.take(&format!("{prefix}{stem}"), &[""], &[])
    }

    /// Takes the columns whose names are one stem followed by each suffix, and gives the stem.
    pub fn element(&mut self, name: &str, suffixes: &[&str]) -> String {
        self.take(&plain(name), suffixes, &[])
    }

    pub fn attribute(&mut self, name: &str) -> String {
        self.take(&plain(name), &[""], &["_attr"])
    }

    fn take(&mut self, stem: &str, suffixes: &[&str], marks: &[&str]) -> String {
        let marked = [""].iter().chain(marks).map(|mark| format!("{stem}{mark}"));
        let is_free = |stem: &String| suffixes.iter().all(|suffix| !self.0.contains(&format!("{stem}{suffix}")));
        let stem = marked.chain((2..).map(|number| format!("{stem}_{number}"))).find(is_free).unwrap_or_default();
        self.0.extend(suffixes.iter().map(|suffix| format!("{stem}{suffix}")));
        stem
    }
}

/// Lower-case ASCII words joined by single underscores, starting with a letter.
fn plain(name: &str) -> String {
    let ascii = deunicode::deunicode(name).to_ascii_lowercase();
    let words = ascii.split(|character: char| !character.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut plain = words.collect::<Vec<_>>().join("_");
    if !plain.starts_with(|first: char| first.is_ascii_alphabetic()) {
        plain.insert(0, 'x');
    }
    plain[..plain.len().min(MAX_STEM)].trim_end_matches('_').to_owned()
}
