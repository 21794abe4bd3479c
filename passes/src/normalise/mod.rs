//! From the syntax tree of either language to the core language: names are resolved, functions are inlined,
//! and every conversion that the language implies is written out.

mod construct;
mod convert;
mod flwor;
mod library;
mod names;
mod operators;
mod paths;
mod prolog;
mod value;
mod xpath;

use xqc_ir::ast::{Kind, Lang, Node, Operator, Query};
use xqc_ir::diagnostic::{Diagnostic, Result, Span};
use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::function::Function;
use xqc_ir::value::Literal;

use flwor::Local;
use names::Namespaces;
use prolog::Prolog;
use value::{Kinds, Type, Value};

/// What the user binds outside the query text.
#[derive(Clone, Debug, Default)]
pub struct Bindings {
    /// (prefix, URI). The empty prefix sets the default element namespace.
    pub namespaces: Vec<(String, String)>,
    /// (name, value). A value is a string in XPath and untyped in XQuery.
    pub variables: Vec<(String, String)>,
}

/// How deep a term may be, with long chains of operators and inlined functions. Later passes recurse over it.
const MAX_DEPTH: usize = 4096;
/// How many forms a query may have once its functions are inlined.
const MAX_FORMS: usize = 200_000;

pub fn normalise(query: &Query, bindings: &Bindings) -> Result<Expr> {
    Ok(normalise_at(Focus::Documents, query, bindings, &mut 0)?.expr)
}

/// The rows of a table, and its columns, each of which has a row's item as its context.
pub fn normalise_table(rows: &Query, columns: &[Query], bindings: &Bindings) -> Result<(Expr, Vec<Expr>)> {
    let mut variables = 0;
    let rows = normalise_at(Focus::Documents, rows, bindings, &mut variables)?;
    let cell = |column: &Query| {
        let value = normalise_at(Focus::Item(rows.ty.kinds), column, bindings, &mut variables)?;
        let is_xpath_number = column.lang == Lang::XPath && value.ty.is(Kinds::DOUBLE);
        Ok(if is_xpath_number { value.apply(Function::XPathString) } else { value }.expr)
    };
    let cells = columns.iter().map(cell).collect::<Result<_>>()?;
    Ok((rows.expr, cells))
}

/// `variables` counts those made so far.
fn normalise_at(focus: Focus, query: &Query, bindings: &Bindings, variables: &mut u32) -> Result<Value> {
    let mut normaliser = Normaliser {
        xpath: query.lang == Lang::XPath,
        bindings,
        prolog: Prolog::default(),
        scope: Scope { namespaces: Namespaces::new(query.lang, bindings), locals: Vec::new(), focus },
        variables,
        depth: 0,
        forms: 0,
    };
    normaliser.module(query)
}

#[derive(Clone, Copy, PartialEq)]
enum Focus {
    /// The initial focus: every document of the store.
    Documents,
    Item(Kinds),
    /// In the body of a function.
    Absent,
}

/// What the place of an expression decides.
struct Scope {
    namespaces: Namespaces,
    locals: Vec<Local>,
    focus: Focus,
}

struct Normaliser<'a> {
    xpath: bool,
    bindings: &'a Bindings,
    prolog: Prolog<'a>,
    scope: Scope,
    variables: &'a mut u32,
    depth: usize,
    forms: usize,
}

fn error(code: &str, message: impl Into<String>, span: Span) -> Diagnostic {
    Diagnostic::error(message).with_code(code).at(span)
}

fn unsupported(construct: impl std::fmt::Display, help: &str, span: Span) -> Diagnostic {
    Diagnostic::unsupported(format!("xqc does not support {construct}")).at(span).with_help(help)
}

/// How many levels a form adds to the term.
fn levels(kind: &Kind) -> usize {
    match kind {
        Kind::Chain(_, rest) => match rest.first() {
            Some((Operator::Or | Operator::And | Operator::Union | Operator::Concat, _)) => 1,
            _ => rest.len(),
        },
        Kind::Step { predicates, .. } | Kind::Filter(_, predicates) => 1 + predicates.len(),
        Kind::Flwor(clauses, _) | Kind::Quantified { bindings: clauses, .. } => clauses.len(),
        _ => 1,
    }
}

impl Normaliser<'_> {
    fn value(&mut self, node: &Node) -> Result<Value> {
        let levels = levels(&node.kind);
        self.depth += levels;
        self.forms += 1;
        if self.depth > MAX_DEPTH {
            let message = format!("the query chains more operations than the limit of {MAX_DEPTH}");
            return Err(error("XPDY0130", message, node.span));
        }
        if self.forms > MAX_FORMS {
            let message =
                format!("with its functions inlined, the query is larger than the limit of {MAX_FORMS} terms");
            return Err(error("XPDY0130", message, node.span));
        }
        let value = self.form(node);
        self.depth -= levels;
        value
    }

    fn values(&mut self, nodes: &[Node]) -> Result<Vec<Value>> {
        nodes.iter().map(|node| self.value(node)).collect()
    }

    fn form(&mut self, node: &Node) -> Result<Value> {
        let span = node.span;
        match &*node.kind {
            Kind::Literal(literal) => Ok(Value::literal(literal.clone(), span)),
            Kind::Characters { text, .. } => Ok(Value::string(text, span)),
            Kind::Variable(name) => self.variable(name),
            Kind::Context => self.context(span),
            Kind::Root => self.root(span),
            Kind::Sequence(items) => self.values(items).map(|items| Value::sequence(items, span)),
            Kind::Chain(first, rest) => self.chain(first, rest, span),
            Kind::Signed { negative, operand } => self.signed(*negative, operand, span),
            Kind::Step { axis, test, predicates } => self.step(*axis, test, predicates, span),
            Kind::Filter(input, predicates) => self.filter(input, predicates, span),
            Kind::Closure { body, at_least_once } => self.closure(body, *at_least_once, span),
            Kind::Call(name, arguments) if self.xpath => self.xpath_call(name, arguments, span),
            Kind::Call(name, arguments) => self.call(name, arguments, span),
            Kind::Flwor(clauses, result) => self.flwor(clauses, result, span),
            Kind::Quantified { every, bindings, condition } => self.quantified(*every, bindings, condition, span),
            Kind::If(condition, then, otherwise) => self.conditional(condition, then, otherwise, span),
            Kind::Typed(operator, operand, wanted) => self.typed(*operator, operand, wanted, span),
            Kind::Element { name, attributes, content } => self.element(name, attributes, content, span),
            Kind::Computed { kind, name, content } => self.computed(*kind, name.as_ref(), content, span),
        }
    }

    /// Normalises `node` with an item of these kinds as its context.
    fn focused(&mut self, kinds: Kinds, node: &Node) -> Result<Value> {
        let outer = std::mem::replace(&mut self.scope.focus, Focus::Item(kinds));
        let value = self.value(node);
        self.scope.focus = outer;
        value
    }

    fn context(&self, span: Span) -> Result<Value> {
        match self.scope.focus {
            Focus::Documents => Ok(Value::new(ExprKind::Documents, Type::many(Kinds::STORED), span)),
            Focus::Item(kinds) => Ok(Value::context(kinds, span)),
            Focus::Absent => Err(error("XPDY0002", "the body of a function has no context item", span)
                .with_help("pass the node as an argument, or start from a global variable")),
        }
    }

    /// `Position` or `Last`.
    fn focus_number(&self, which: ExprKind, span: Span) -> Result<Value> {
        self.context(span)?;
        Ok(match self.scope.focus {
            Focus::Documents => Value::literal(Literal::Integer(1), span),
            _ => Value::new(which, Type::one(Kinds::INTEGER), span),
        })
    }
}

#[cfg(test)]
mod tests;
