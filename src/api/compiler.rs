//! Compiling without a database.

use std::path::Path;

use xqc_ir::catalog::{Catalog, Tables};
use xqc_ir::diagnostic::{Diagnostic, Source};
use xqc_passes::Bindings;
use xqc_passes::pipeline::Options;
use xqc_store::ReadOptions;

use super::{Dialect, Error, Language, Layout, Rows, Strategy};
use crate::compiler::{self, Compiled, Target};

/// The text of a query, and how to read and compile it.
#[derive(Clone, Debug)]
pub struct Query {
    text: String,
    language: Language,
    bindings: Bindings,
    pub(super) strategy: Strategy,
}

impl Query {
    /// A query in [`Language::Auto`], for [`Strategy::Auto`]. It is not read until it is compiled.
    pub fn new(text: impl Into<String>) -> Query {
        Query { text: text.into(), language: Language::Auto, bindings: Bindings::default(), strategy: Strategy::Auto }
    }

    /// Reads the text as this language.
    #[must_use]
    pub fn language(self, language: Language) -> Query {
        Query { language, ..self }
    }

    /// Answers `//` and closures this way.
    #[must_use]
    pub fn strategy(self, strategy: Strategy) -> Query {
        Query { strategy, ..self }
    }

    /// Binds a prefix. The empty prefix sets the default element namespace.
    #[must_use]
    pub fn namespace(mut self, prefix: impl Into<String>, uri: impl Into<String>) -> Query {
        self.bindings.namespaces.push((prefix.into(), uri.into()));
        self
    }

    /// Gives `$name` a value: a string in XPath, and untyped text in XQuery.
    #[must_use]
    pub fn variable(mut self, name: impl Into<String>, value: impl Into<String>) -> Query {
        self.bindings.variables.push((name.into(), value.into()));
        self
    }

    pub(super) fn compile(
        &self,
        target: &Target,
        dialect: xqc_ir::dialect::Dialect,
        rows: Rows,
    ) -> Result<(Compiled, Vec<Diagnostic>), Error> {
        let options =
            Options { strategy: self.strategy.inner(), result: rows.inner(), optimise: true, ..Options::default() };
        let compile = || {
            let parsed = compiler::parse(Source::whole("query", &self.text), self.language.inner(), &self.bindings)?;
            let mut warnings = Vec::new();
            Ok((compiler::compile(&parsed, target, compiler::backend(dialect)?, &options, &mut warnings)?, warnings))
        };
        compiler::on_large_stack(compile).map_err(Error)
    }
}

/// One SQL statement that answers a query.
#[derive(Clone, Debug)]
pub struct Statement {
    sql: String,
    warnings: Vec<Error>,
}

impl Statement {
    pub(super) fn new((compiled, warnings): (Compiled, Vec<Diagnostic>)) -> Statement {
        Statement { sql: compiled.sql, warnings: warnings.into_iter().map(Error).collect() }
    }

    /// The statement, ready for the engine's own client.
    pub fn sql(&self) -> &str {
        &self.sql
    }

    /// What in the query looks mistaken, such as a name that the schema lacks.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }
}

/// Compiles queries for tables that need not exist yet.
///
/// ```
/// use xqc::{Compiler, Dialect, ErrorKind, Layout, Query, Rows, Strategy};
///
/// let compiler = Compiler::for_dtd("examples/dept.dtd", None, Layout::Element)?;
/// let query = Query::new("dept/course[cno = 'cs66']//project").strategy(Strategy::Lfp);
/// let statement = compiler.compile(&query, Dialect::Postgres, Rows::Ids)?;
/// assert!(statement.sql().contains("WITH RECURSIVE"));
///
/// let error = compiler.compile(&Query::new("dept//"), Dialect::Postgres, Rows::Ids).unwrap_err();
/// assert_eq!((error.kind(), error.code()), (ErrorKind::Invalid, Some("XPST0003")));
/// # Ok::<(), xqc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Compiler {
    catalog: Option<Catalog>,
}

impl Compiler {
    /// For [`Layout::Edge`], whatever documents it holds.
    pub fn for_any_document() -> Compiler {
        Compiler { catalog: None }
    }

    /// For every document of a DTD. With no `root`, that is the type that no other contains, else the first declared.
    pub fn for_dtd(file: impl AsRef<Path>, root: Option<&str>, layout: Layout) -> Result<Compiler, Error> {
        let dtd = xqc_store::read_dtd(file.as_ref(), &ReadOptions::default(), &mut ()).map_err(Error)?;
        let catalog = xqc_store::dtd_catalog(&dtd, root, layout.inner(), false, &Tables::default()).map_err(Error)?;
        Ok(Compiler { catalog: Some(catalog) })
    }

    /// The statement that answers the query.
    pub fn compile(&self, query: &Query, dialect: Dialect, rows: Rows) -> Result<Statement, Error> {
        let target = match &self.catalog {
            Some(catalog) => Target::of_catalog(catalog, query.strategy.inner()),
            None => Target::Open(Tables::default()),
        };
        query.compile(&target, dialect.inner(), rows).map(Statement::new)
    }
}
