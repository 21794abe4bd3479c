//! The rows of a table as CSV and as JSON Lines.

use serde_json::Value;
use xqc_ir::scalar::parse_double;

/// Stands between the values of a cell in the statement's result. No XML 1.0 text can hold it.
pub const SEPARATOR: &str = "\u{1f}";

pub struct Csv<'a> {
    /// What stands between the values of a cell.
    pub separator: &'a str,
    /// Whether to leave alone a cell that a spreadsheet would run.
    pub allow_formulas: bool,
}

/// Spreadsheets skip blank space before they look for a formula.
fn is_formula(text: &str) -> bool {
    let is_number = !text.ends_with("INF") && !text.starts_with(char::is_whitespace) && parse_double(text).is_some();
    !is_number && (text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']))
}

impl Csv<'_> {
    /// An absent cell is written as nothing, and an empty one as `""`.
    pub fn line<'c>(&self, cells: impl Iterator<Item = Option<&'c str>>) -> String {
        let field = |cell: &str| {
            let mut text = cell.replace(SEPARATOR, self.separator);
            if !self.allow_formulas && is_formula(&text) {
                text.insert(0, '\'');
            }
            // Some spreadsheets split at semicolons and tabs, which could start a formula inside a bare field.
            let is_bare = !text.is_empty() && !text.contains([',', ';', '"', '\t', '\n', '\r']) && text.trim() == text;
            if is_bare { text } else { format!("\"{}\"", text.replace('"', "\"\"")) }
        };
        cells.map(|cell| cell.map(field).unwrap_or_default()).collect::<Vec<_>>().join(",") + "\n"
    }
}

/// A cell is null, a string, or an array of several strings.
pub fn json_line<'c>(columns: &[String], cells: impl Iterator<Item = Option<&'c str>>) -> String {
    let value = |cell: &str| if cell.contains(SEPARATOR) { cell.split(SEPARATOR).collect() } else { Value::from(cell) };
    let members = columns.iter().cloned().zip(cells.map(|cell| cell.map_or(Value::Null, value)));
    format!("{}\n", Value::Object(members.collect()))
}
