//! The flags that say which tables a query is for.

use std::path::{Path, PathBuf};

use clap::Args;
use xqc_ir::catalog::{Catalog, Layout};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dialect::Dialect;
use xqc_ir::mapping::Mapping;
use xqc_ir::options::Strategy;
use xqc_ir::projection::Projection;
use xqc_store::engine::{Access, Engine, connect};
use xqc_store::{LoadOptions, Store};

use super::load::{PrefixArg, ReadArgs, layout_parser};
use super::progress::Progress;
use super::report::Reporter;
use super::settings::one_of;
use crate::compiler::Target;
use crate::database::{Database, MappingFile};

/// What describes the tables, whether they exist yet or not.
#[derive(Args)]
#[command(next_help_heading = "Schema")]
pub struct LayoutArgs {
    /// The DTD of the documents
    #[arg(long, value_name = "FILE")]
    dtd: Option<PathBuf>,
    /// Read existing tables as the document that this file describes
    #[arg(long, value_name = "FILE", conflicts_with_all = ["dtd", "layout", "dewey", "spark"])]
    mapping: Option<PathBuf>,
    /// The root element [default: the type that no other contains, else the first declared]
    #[arg(long, value_name = "NAME", requires = "dtd")]
    root: Option<String>,
    /// The tables that hold the documents [default: inline with --dtd, else edge]
    #[arg(long, value_parser = layout_parser())]
    layout: Option<Layout>,
    /// The tables have Dewey labels, as `--strategy ppf` needs
    #[arg(long)]
    dewey: bool,
    /// Run queries of a `parquet:` store on this Spark Connect server
    #[arg(long, value_name = "sc://HOST[:PORT]")]
    spark: Option<String>,
    #[command(flatten)]
    prefix: PrefixArg,
    #[command(flatten)]
    read: ReadArgs,
}

impl LayoutArgs {
    /// The store at this address, or a temporary one that holds this XML, or the projected part of it.
    pub fn open(
        &self,
        source: &Path,
        strategy: Strategy,
        projection: Option<Projection>,
        reporter: &Reporter,
    ) -> Result<Box<dyn Database>> {
        if let Some(file) = &self.mapping {
            return Ok(Box::new(MappingFile::read(file)?.open(source)?));
        }
        if xqc_store::is_store(source) || self.spark.is_some() {
            return Ok(Box::new(self.open_store(source)?));
        }
        let dewey = self.dewey || strategy == Strategy::Ppf;
        let options = LoadOptions {
            read: self.read.options(self.dtd.clone()),
            layout: self.layout,
            dewey,
            projection,
            ..LoadOptions::default()
        };
        Ok(Box::new(Store::temporary(&[source.to_owned()], &options, &mut Progress::new(reporter))?))
    }

    pub fn open_to_write(&self, address: &Path) -> Result<Store> {
        if self.mapping.is_some() || !xqc_store::is_store(address) {
            return Err(Diagnostic::usage("a view needs a store to live in").with_help("`xqc load` makes one"));
        }
        Store::open_with(address, &self.prefix.tables(), Access::Write)
    }

    pub fn open_store(&self, address: &Path) -> Result<Store> {
        let store = Store::open(address, &self.prefix.tables())?;
        let own = store.catalog().layout;
        match self.layout {
            Some(layout) if layout != own => {
                Err(Diagnostic::usage(format!("the store has the layout `{}`, not `{}`", own.word(), layout.word()))
                    .with_help("leave out `--layout`: a store knows its own"))
            }
            _ if let Some(server) = &self.spark => store.on_spark(server),
            _ => Ok(store),
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Schema")]
pub struct TargetArgs {
    /// Use this store's layout, dialect, paths and statistics
    #[arg(long, value_name = "STORE", conflicts_with = "dtd")]
    db: Option<PathBuf>,
    /// The SQL to write [default: the store's, else sqlite]
    #[arg(long, value_parser = one_of(&Dialect::ALL, Dialect::word))]
    pub dialect: Option<Dialect>,
    #[command(flatten)]
    layout: LayoutArgs,
}

/// What the flags describe. With neither a store nor a DTD there is no catalog.
pub struct Described {
    pub store: Option<Store>,
    pub catalog: Option<Catalog>,
    /// That of a mapping file.
    pub mapping: Option<Mapping>,
    pub dialect: Dialect,
}

impl TargetArgs {
    pub fn describe(&self, dewey: bool, reporter: &Reporter) -> Result<Described> {
        let args = &self.layout;
        if let Some(file) = args.mapping.as_deref().map(MappingFile::read).transpose()? {
            let (dialect, mapping) = match &self.db {
                Some(address) => file.open(address).map(|tables| (tables.dialect(), tables.mapping))?,
                None => (Dialect::Sqlite, file.mapping),
            };
            return Ok(Described {
                store: None,
                catalog: None,
                mapping: Some(mapping),
                dialect: self.dialect.unwrap_or(dialect),
            });
        }
        let store = self.db.as_deref().map(|address| args.open_store(address)).transpose()?;
        let catalog = match (&store, &args.dtd, args.layout) {
            (Some(store), ..) => Some(store.catalog().clone()),
            (_, Some(file), layout) => {
                let dtd = xqc_store::read_dtd(file, &args.read.options(None), &mut Progress::new(reporter))?;
                let layout = layout.unwrap_or(Layout::Inline);
                Some(xqc_store::dtd_catalog(
                    &dtd,
                    args.root.as_deref(),
                    layout,
                    args.dewey || dewey,
                    &args.prefix.tables(),
                )?)
            }
            (_, _, None | Some(Layout::Edge)) => None,
            (_, _, Some(layout)) => {
                return Err(Diagnostic::usage(format!("the layout `{}` needs a schema", layout.word()))
                    .with_help("add `--dtd FILE` or `--db STORE`"));
            }
        };
        let dialect = self.dialect.or(store.as_ref().map(Store::dialect)).unwrap_or(Dialect::Sqlite);
        Ok(Described { store, catalog, mapping: None, dialect })
    }

    /// A connection to `--db`, if that holds no store and no mapping says how to read it.
    pub fn database_without_store(&self) -> Result<Option<Box<dyn Engine>>> {
        let (Some(address), None) = (&self.db, &self.layout.mapping) else { return Ok(None) };
        let mut engine = connect(address, Access::Read)?;
        Ok((!engine.table_names()?.contains(&self.layout.prefix.tables().meta)).then_some(engine))
    }

    pub fn target(&self, strategy: Strategy, reporter: &Reporter) -> Result<(Target, Dialect)> {
        let Described { store, catalog, mapping, dialect } = self.describe(strategy == Strategy::Ppf, reporter)?;
        if let Some(mapping) = mapping {
            return Ok((Target::Mapped(Box::new(mapping)), dialect));
        }
        // The views are in the store alone, not in a copy of its tables on another engine.
        if let Some(mut store) = store.filter(|store| store.dialect() == dialect) {
            return Ok((Target::of_store(&mut store, strategy)?, dialect));
        }
        let open = || Target::Open(self.layout.prefix.tables());
        Ok((catalog.map_or_else(open, |catalog| Target::of_catalog(&catalog, strategy)), dialect))
    }
}
