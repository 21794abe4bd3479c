//! From the text of a query to the text of its statement.

use std::borrow::Cow;
use std::time::{Duration, Instant};

use xqc_backends::Dialect;
use xqc_ir::ast::Lang;
use xqc_ir::catalog::{Catalog, Tables};
use xqc_ir::diagnostic::{Diagnostic, Result, Source};
use xqc_ir::expr::Expr;
use xqc_ir::mapping::{Mapping, Paths};
use xqc_ir::options::Strategy;
use xqc_ir::path::{PathKind, Target as StepTarget};
use xqc_ir::ra::Plan;
use xqc_ir::typed::{Stage, verify};
use xqc_passes::Bindings;
use xqc_passes::egraph::Explanation;
use xqc_passes::pipeline::{Form, Job, Options, Pass};
use xqc_store::Store;

use crate::database::Database;

/// The terms of a query at the nesting limit are thousands deep, and the passes recurse over them.
const STACK_BYTES: usize = 512 << 20;

/// Runs `work` on a stack that holds the deepest query. Only the pages that it touches are ever mapped in.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let mut work = Some(work);
    let done = std::thread::scope(|scope| {
        let thread =
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || work.take().map(|work| work()));
        thread.ok()?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    });
    match (done, work) {
        (Some(done), _) => done,
        // The system would not give such a stack; this one is enough for any ordinary query.
        (None, Some(work)) => work(),
        (None, None) => unreachable!("work that was taken has a result"),
    }
}

/// The tables that a query is compiled for.
#[derive(Clone, Debug)]
pub enum Target {
    /// The edge layout, whatever its documents.
    Open(Tables),
    Mapped(Box<Mapping>),
}

impl Target {
    pub fn of_catalog(catalog: &Catalog, strategy: Strategy) -> Target {
        let paths = if strategy == Strategy::Auto { Paths::Use } else { Paths::Ignore };
        Target::Mapped(Box::new(Mapping::from_catalog(catalog, paths)))
    }

    /// As [`Target::of_catalog`], with the store's views. A named strategy answers by its own means alone.
    pub fn of_store(store: &mut Store, strategy: Strategy) -> Result<Target> {
        let mut target = Target::of_catalog(store.catalog(), strategy);
        if let (Target::Mapped(mapping), Strategy::Auto) = (&mut target, strategy) {
            mapping.views = crate::views::usable(store)?;
        }
        Ok(target)
    }

    pub fn mapping(&self, query: &Expr) -> Cow<'_, Mapping> {
        match self {
            Target::Mapped(mapping) => Cow::Borrowed(mapping),
            Target::Open(tables) => {
                let mut tests = Vec::new();
                query.visit_paths(&mut |path| {
                    if let PathKind::Step(_, StepTarget::Test(test)) = path.kind() {
                        tests.push(test.clone());
                    }
                });
                Cow::Owned(Mapping::open(&tests, tables.clone()))
            }
        }
    }
}

/// A query that has been read, and needs no schema yet.
pub struct Parsed {
    pub source: Source,
    lang: Lang,
    pub expr: Expr,
    elapsed: Duration,
}

impl Parsed {
    /// An untyped term whose spans point into `source`.
    pub fn of_term(source: Source, expr: Expr) -> Parsed {
        Parsed { source, lang: Lang::XQuery, expr, elapsed: Duration::ZERO }
    }
}

pub fn parse(source: Source, lang: Lang, bindings: &Bindings) -> Result<Parsed> {
    let started = Instant::now();
    let located = |diagnostic: Diagnostic| diagnostic.in_source(&source);
    let ast = xqc_grammar::parse_query(&source.text, lang).map_err(located)?;
    let expr = xqc_passes::normalise(&ast, bindings).map_err(located)?;
    Ok(Parsed { source, lang: ast.lang, expr, elapsed: started.elapsed() })
}

/// Reads printed IR. Its steps may be typed or not; the passes leave alone what is done already.
pub fn parse_ir(source: Source, lang: Lang, target: &Target) -> Result<Parsed> {
    let Target::Mapped(mapping) = target else {
        let help = "add the `--dtd FILE` or `--db STORE` that it was printed for";
        return Err(Diagnostic::usage("printed IR names the types of a schema, and there is none").with_help(help));
    };
    let started = Instant::now();
    let checked = |expr| verify(&expr, &mapping.schema, Stage::Untyped).map(|()| expr);
    let expr = xqc_grammar::parse_ir(&source.text, &mapping.schema)
        .and_then(checked)
        .map_err(|error| error.in_source(&source))?;
    Ok(Parsed { source, lang, expr, elapsed: started.elapsed() })
}

pub struct Compiled {
    pub plan: Plan,
    pub sql: String,
    /// From the query's text to the statement's.
    pub elapsed: Duration,
}

/// What a compilation tells as it goes. `()` ignores it all.
#[allow(unused_variables)]
pub trait Watcher {
    fn pass(&mut self, pass: &Pass, form: &Form, mapping: &Mapping) {}

    /// Only under [`Options::explain`].
    fn rewrites(&mut self, why: &Explanation, mapping: &Mapping) {}

    /// What a view answers, in words.
    fn view(&mut self, used: &str) {}

    fn warning(&mut self, warning: Diagnostic) {}
}

impl Watcher for () {}

impl Watcher for Vec<Diagnostic> {
    fn warning(&mut self, warning: Diagnostic) {
        self.push(warning);
    }
}

pub fn compile(
    query: &Parsed,
    target: &Target,
    dialect: &dyn Dialect,
    options: &Options,
    watcher: &mut dyn Watcher,
) -> Result<Compiled> {
    let started = Instant::now();
    let located = |diagnostic: Diagnostic| diagnostic.in_source(&query.source);
    let mapping = target.mapping(&query.expr);
    let options =
        Options { abilities: dialect.abilities(), xpath_numbers: query.lang != Lang::XQuery, ..options.clone() };
    let fits = |plan: &Plan| xqc_backends::fits(plan, dialect);
    let mut job = Job::new(&mapping, &options);
    job.fits = &fits;
    let form = job.run(query.expr.clone(), &mut |pass, form| watcher.pass(pass, form, &mapping));
    job.views_used.iter().for_each(|used| watcher.view(used));
    job.why.iter().for_each(|why| watcher.rewrites(why, &mapping));
    job.warnings.drain(..).for_each(|warning| watcher.warning(located(warning)));
    let Form::Ra(mut plan) = form.map_err(located)? else {
        return Err(Diagnostic::error("the passes did not end in relational algebra"));
    };
    plan.errors = plan.errors.into_iter().map(located).collect();
    let sql = xqc_backends::sql(&plan, dialect).map_err(located)?;
    Ok(Compiled { plan, sql, elapsed: query.elapsed + started.elapsed() })
}

/// Compiles for a database's own tables and dialect.
pub fn compile_for(
    database: &dyn Database,
    query: &Parsed,
    options: &Options,
    watcher: &mut dyn Watcher,
) -> Result<Compiled> {
    compile(query, &database.tables(options.strategy), backend(database.dialect())?, options, watcher)
}

/// The backend of one of the dialects that a store can have.
pub fn backend(dialect: xqc_ir::dialect::Dialect) -> Result<&'static dyn Dialect> {
    xqc_backends::dialect(dialect.word())
        .ok_or_else(|| Diagnostic::unsupported(format!("there is no backend for {}", dialect.word())))
}
