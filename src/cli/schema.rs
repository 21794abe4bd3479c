//! `xqc schema`.

use clap::{Args, ValueEnum};
use xqc_ir::catalog::Catalog;
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dialect::Dialect;
use xqc_ir::mapping::{Mapping, Paths};
use xqc_store::tables::{self, SPARK_SETTINGS, Sql};

use super::output::print;
use super::report::Reporter;
use super::target::{Described, TargetArgs};
use crate::schema;

#[derive(Args)]
pub struct SchemaArgs {
    /// What to print [default: outline for a store, but ddl for a DTD or a parquet: store]
    #[arg(long, value_enum)]
    emit: Option<Emit>,
    #[command(flatten)]
    target: TargetArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Emit {
    /// A store's paths, with counts and sample values
    Outline,
    /// The statements that create the tables, or that register a parquet: store with Spark
    Ddl,
    /// The table and column of each path; for a database that holds no store, a mapping file to start from
    Mapping,
    /// The graph of element types with its cycles, for Graphviz
    Dot,
}

pub fn run(args: SchemaArgs, reporter: &Reporter) -> Result<()> {
    if args.emit == Some(Emit::Mapping)
        && let Some(mut engine) = args.target.database_without_store()?
    {
        let tables = xqc_store::foreign::describe(&mut *engine)?;
        return if tables.is_empty() {
            Err(Diagnostic::error("the database has no tables"))
        } else {
            print(&schema::draft_mapping(&tables))
        };
    }
    let Described { mut store, catalog, mapping, dialect } = args.target.describe(false, reporter)?;
    let folder = store.as_mut().and_then(|store| store.engine().folder().map(ToOwned::to_owned));
    let emit = args.emit.unwrap_or(match (&store, &folder, &mapping) {
        (Some(_), None, _) => Emit::Outline,
        (.., Some(_)) => Emit::Mapping,
        _ => Emit::Ddl,
    });
    let mapping = || mapping.clone().or_else(|| Some(Mapping::from_catalog(catalog.as_ref()?, Paths::Use)));
    let text = match (emit, folder) {
        (Emit::Outline, _) => store.as_mut().map(schema::outline).transpose()?,
        (Emit::Ddl, Some(folder)) => catalog
            .as_ref()
            .map(|catalog| registration(catalog, &folder, args.target.dialect.unwrap_or(Dialect::Spark))),
        (Emit::Ddl, None) => catalog.as_ref().map(|catalog| tables::ddl(&tables::definitions(catalog), dialect)),
        (Emit::Mapping, _) => mapping().map(|mapping| schema::columns(&mapping)),
        (Emit::Dot, _) => mapping().map(|mapping| schema::graph(&mapping.schema)),
    };
    let help = if emit == Emit::Outline { "add `--db STORE`" } else { "add `--dtd FILE` or `--db STORE`" };
    print(&text.ok_or_else(|| Diagnostic::usage("there is no such schema to show").with_help(help))?)
}

fn registration(catalog: &Catalog, folder: &std::path::Path, dialect: Dialect) -> String {
    let settings = SPARK_SETTINGS.iter().filter(|_| dialect == Dialect::Spark).map(|setting| setting.to_string());
    let views = tables::definitions(catalog)
        .into_iter()
        .map(|table| Sql(dialect).register_parquet(&table.name, &folder.join(&table.name)));
    settings.chain(views).map(|statement| statement + ";\n").collect()
}
