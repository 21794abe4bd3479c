//! `xqc view`.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_store::engine::Access;
use xqc_store::{Store, StoredView};

use super::load::PrefixArg;
use super::output::print;
use super::settings::{LanguageArgs, QueryText};
use crate::views;

#[derive(Subcommand)]
pub enum ViewCommand {
    /// Keep the tree patterns of a query as tables, from which later queries are answered
    Create {
        #[command(flatten)]
        store: StoreArgs,
        name: String,
        #[command(flatten)]
        text: QueryText,
        #[command(flatten)]
        language: LanguageArgs,
    },
    /// Print each view's name, kind, state and query
    List(StoreArgs),
    /// Build views again after a load or a removal has left them stale
    Refresh {
        #[command(flatten)]
        store: StoreArgs,
        /// [default: every stale view]
        names: Vec<String>,
    },
    /// Remove views and their tables
    Drop {
        #[command(flatten)]
        store: StoreArgs,
        #[arg(required = true)]
        names: Vec<String>,
    },
}

#[derive(Args)]
pub struct StoreArgs {
    store: PathBuf,
    #[command(flatten)]
    prefix: PrefixArg,
}

impl StoreArgs {
    /// All of the change is kept, or none.
    fn change(&self, change: impl FnOnce(&mut Store) -> Result<()>) -> Result<()> {
        let mut store = Store::open_with(&self.store, &self.prefix.tables(), Access::Write)?;
        change(&mut store)?;
        store.engine().commit()
    }
}

fn line(view: &StoredView) -> String {
    let kind = if view.tables == 0 { "table" } else { "patterns" };
    let state = if views::is_fresh(view) { "fresh" } else { "stale" };
    format!("{}\t{kind}\t{state}\t{}\n", view.name, xqc_ir::scalar::normalize_space(&view.query))
}

fn refresh(store: &mut Store, names: &[String]) -> Result<()> {
    let mut chosen = store.views()?;
    if let Some(name) = names.iter().find(|name| !chosen.iter().any(|view| view.name == **name)) {
        return Err(
            Diagnostic::error(format!("the store has no view `{name}`")).with_help("`xqc view list` shows them")
        );
    }
    chosen.retain(|view| if names.is_empty() { !views::is_fresh(view) } else { names.contains(&view.name) });
    chosen.into_iter().try_for_each(|view| views::refresh(store, view))
}

pub fn run(command: ViewCommand) -> Result<()> {
    match command {
        ViewCommand::Create { store, name, text, language } => {
            let query = language.parse(text.source()?)?;
            store.change(|store| views::create_patterns(store, &name, &query))
        }
        ViewCommand::List(StoreArgs { store, prefix }) => {
            print(&Store::open(&store, &prefix.tables())?.views()?.iter().map(line).collect::<String>())
        }
        ViewCommand::Refresh { store, names } => store.change(|store| refresh(store, &names)),
        ViewCommand::Drop { store, names } => {
            store.change(|store| names.iter().try_for_each(|name| store.drop_view(name)))
        }
    }
}
