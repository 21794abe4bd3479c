//! Builds the views of a store, and offers the tables of patterns to the compiler.
//!
//! A definition is JSON that holds printed IR, so it needs none of the prefixes and variables of its query.

mod patterns;
mod sql;

use xqc_ir::diagnostic::{Diagnostic, Result, Source};
use xqc_ir::expr::Expr;
use xqc_ir::schema::Schema;
use xqc_store::{Store, StoredView};

pub use patterns::{create as create_patterns, usable};
pub use sql::create as create_sql;

/// The tables of a pattern hold numbers that only the same compiler can read.
const BUILDER: &str = env!("CARGO_PKG_VERSION");
/// With a prefix and a number added, a name must stay within every engine's limit.
const MAX_NAME: usize = 40;

pub fn is_fresh(view: &StoredView) -> bool {
    view.built_by == BUILDER
}

/// Builds a view anew from its definition.
pub fn refresh(store: &mut Store, view: StoredView) -> Result<()> {
    store.drop_view(&view.name)?;
    let help = format!("this is the view `{}`; `xqc view drop` removes it", view.name);
    if view.tables == 0 { sql::build(store, view) } else { patterns::build(store, view) }
        .map_err(|error| error.with_help(help))
}

/// Makes the SQL views again after a load or a removal. Tables of patterns cost more, and wait for `view refresh`.
pub fn after_change(store: &mut Store) -> Result<()> {
    store.views()?.into_iter().filter(|view| view.tables == 0).try_for_each(|view| refresh(store, view))
}

fn new_view(store: &mut Store, name: &str, source: &Source, definition: &serde_json::Value) -> Result<StoredView> {
    let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_';
    if name.len() > MAX_NAME || !name.starts_with(|c: char| c.is_ascii_lowercase()) || !name.chars().all(is_plain) {
        let help = format!("use up to {MAX_NAME} lower-case letters, digits and `_`, starting with a letter");
        return Err(Diagnostic::usage(format!("`{name}` cannot be the name of a view")).with_help(help));
    }
    if store.views()?.iter().any(|view| view.name == name) {
        return Err(
            Diagnostic::error(format!("the store already has a view `{name}`")).with_help("`xqc view drop` removes it")
        );
    }
    let (query, definition) = (source.text.clone(), definition.to_string());
    Ok(StoredView { name: name.into(), query, definition, tables: 0, built_by: BUILDER.into() })
}

fn printed(term: &Expr) -> String {
    xqc_ir::print::expr(term, None)
}

fn parsed(term: &serde_json::Value) -> Option<Expr> {
    xqc_grammar::parse_ir(term.as_str()?, &Schema::default()).ok()
}

/// What `read` makes of a view's definition.
fn definition<T>(view: &StoredView, read: impl FnOnce(&serde_json::Value) -> Option<T>) -> Result<T> {
    serde_json::from_str(&view.definition).ok().as_ref().and_then(read).ok_or_else(|| {
        Diagnostic::error(format!("the definition of the view `{}` is damaged", view.name))
            .with_help("`xqc view drop` removes it")
    })
}
