//! The columns of a table that names none: the attributes and the leaves that its rows have.

use xqc_ir::diagnostic::{Diagnostic, Result, Source};
use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::function::Function;
use xqc_ir::name::{NodeKind, NodeTest, QName};
use xqc_ir::options::ResultForm;
use xqc_ir::path::{Axis, Path, PathKind, Target};
use xqc_ir::value::{ItemType, Literal, Occurs, SequenceType};
use xqc_passes::pipeline::Options;

use crate::compiler::{self, Parsed};
use crate::database::Database;
use crate::results;

/// PostgreSQL allows 1,600 columns and SQLite 2,000.
const MAX_COLUMNS: usize = 1000;

pub(super) fn columns(database: &mut dyn Database, source: &Source, rows: &Expr) -> Result<Vec<(String, Expr)>> {
    let mut explorer = Explorer { database, source, rows, columns: Vec::new(), visited: 0 };
    let mut holds_atoms = false;
    // Only nodes have anything under them.
    let check = ExprKind::InstanceOf(
        rows.clone(),
        SequenceType { item: ItemType::Node(NodeTest::default()), occurs: Occurs::ANY },
    );
    explorer.ask(Expr::new(check, rows.span()), |answer| holds_atoms = answer == "false")?;
    if !holds_atoms {
        explorer.explore("", &Path::identity())?;
    }
    if explorer.columns.is_empty() {
        explorer.add("", Expr::new(ExprKind::Context, rows.span()));
    }
    Ok(explorer.columns)
}

struct Explorer<'a> {
    database: &'a mut dyn Database,
    source: &'a Source,
    rows: &'a Expr,
    columns: Vec<(String, Expr)>,
    visited: usize,
}

impl Explorer<'_> {
    fn term(&self, kind: ExprKind) -> Expr {
        Expr::new(kind, self.rows.span())
    }

    fn call<const N: usize>(&self, function: Function, arguments: [Expr; N]) -> Expr {
        self.term(ExprKind::Call(function, arguments.into()))
    }

    fn then(&self, path: &Path, axis: Axis, test: NodeTest) -> Path {
        Path::seq([path.clone(), Path::new(PathKind::Step(axis, Target::Test(test)), self.rows.span())])
    }

    fn ask(&mut self, query: Expr, mut take: impl FnMut(&str)) -> Result<()> {
        let options = Options { result: ResultForm::Values, optimise: true, ..Options::default() };
        let compiled =
            compiler::compile_for(self.database, &Parsed::of_term(self.source.clone(), query), &options, &mut ())?;
        results::rows(self.database, &compiled, &mut |row| {
            take(row[0].text().unwrap_or_default());
            Ok(())
        })
    }

    /// The names of the nodes along the axis, in order of first occurrence, each with the path to those nodes.
    fn named(&mut self, path: &Path, axis: Axis, kind: NodeKind) -> Result<Vec<(QName, Path)>> {
        let nodes = self.term(ExprKind::Path(self.rows.clone(), self.then(path, axis, NodeTest::of_kind(kind))));
        let part = |function| self.call(function, [self.term(ExprKind::Context)]);
        let space = self.term(ExprKind::Literal(Literal::String(" ".into())));
        let key = self.call(Function::Concat, [part(Function::Name), space, part(Function::NamespaceUri)]);
        let mut names: Vec<QName> = Vec::new();
        self.ask(self.call(Function::DistinctValues, [self.term(ExprKind::Map(nodes, key))]), |key| {
            let (lexical, uri) = key.split_once(' ').unwrap_or((key, ""));
            let name = QName::from_lexical(lexical, uri);
            if !names.iter().any(|known| (&known.local, &known.uri) == (&name.local, &name.uri)) {
                names.push(name);
            }
        })?;
        let test =
            |name: &QName| NodeTest { kind: Some(kind), uri: Some(name.uri.clone()), local: Some(name.local.clone()) };
        Ok(names.into_iter().map(|name| (name.clone(), self.then(path, axis, test(&name)))).collect())
    }

    /// Whether some of the nodes that the path gives pass the test.
    fn some(&mut self, path: Path, test: Expr) -> Result<bool> {
        let passing = self.term(ExprKind::Path(self.rows.clone(), Path::seq([path, Path::test(test)])));
        let mut found = false;
        self.ask(self.call(Function::Exists, [passing]), |answer| found = answer == "true")?;
        Ok(found)
    }

    /// Whether some of the nodes has text of its own, beyond indentation.
    fn has_text(&mut self, path: &Path) -> Result<bool> {
        let words = self.call(Function::NormalizeSpace, [self.call(Function::String, [self.term(ExprKind::Context)])]);
        let texts = self.then(path, Axis::Child, NodeTest::of_kind(NodeKind::Text));
        self.some(texts, self.call(Function::Boolean, [words]))
    }

    /// Whether some of the nodes would leave no trace in the columns of its attributes.
    fn lacks_attributes(&mut self, path: &Path) -> Result<bool> {
        let attributes = self.then(&Path::identity(), Axis::Attribute, NodeTest::default());
        self.some(path.clone(), self.call(Function::Not, [Expr::reaches(attributes)]))
    }

    /// An element with mixed content is one column, so that its text is not cut at an inline tag.
    fn explore(&mut self, label: &str, path: &Path) -> Result<()> {
        self.visited += 1;
        if self.visited.max(self.columns.len()) > MAX_COLUMNS {
            let error = Diagnostic::error(format!("the rows have more than {MAX_COLUMNS} different paths under them"));
            return Err(error.with_help("choose some with `--column NAME=PATH`"));
        }
        let below = |step: String| if label.is_empty() { step } else { format!("{label}/{step}") };
        let children = self.named(path, Axis::Child, NodeKind::Element)?;
        let is_leaf = children.is_empty() && !label.is_empty();
        let is_whole = self.has_text(path)? || (is_leaf && self.lacks_attributes(path)?);
        if is_whole {
            self.add(label, Expr::relative(path.clone()));
        }
        for (name, path) in self.named(path, Axis::Attribute, NodeKind::Attribute)? {
            // A header that starts with `@` would be taken for a formula.
            self.add(
                &if label.is_empty() { name.to_string() } else { below(format!("@{name}")) },
                Expr::relative(path),
            );
        }
        children.iter().filter(|_| !is_whole).try_for_each(|(name, path)| self.explore(&below(name.to_string()), path))
    }

    /// Names in different namespaces may be written alike, and SQL may not tell letter case apart.
    fn add(&mut self, label: &str, cell: Expr) {
        let label = if label.is_empty() { "." } else { label };
        let mut names = [label.to_owned()].into_iter().chain((2..).map(|number| format!("{label}#{number}")));
        let free = names.find(|name| !self.columns.iter().any(|(taken, _)| taken.eq_ignore_ascii_case(name)));
        self.columns.extend(free.map(|name| (name, cell)));
    }
}
