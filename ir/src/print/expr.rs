//! Expressions as text.

use super::layout::{call, enclosed, filled, hang, lines};
use super::{Printer, words};
use crate::expr::{Clause, Constructor, Expr, ExprKind, NodeName};
use crate::function::Function;

/// How tightly a form binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Block,
    Or,
    And,
    Operator,
    Path,
    Primary,
}

fn level(expr: &Expr) -> Level {
    match expr.kind() {
        ExprKind::Flwor(..) | ExprKind::If(..) => Level::Block,
        ExprKind::Call(Function::Or, operands) if operands.len() > 1 => Level::Or,
        ExprKind::Call(Function::And, operands) if operands.len() > 1 => Level::And,
        ExprKind::Call(function, _) if words::operator(*function).is_some() => Level::Operator,
        ExprKind::Map(..) => Level::Operator,
        ExprKind::Path(..) => Level::Path,
        _ => Level::Primary,
    }
}

fn namespaces(pairs: &[(String, String)]) -> impl Iterator<Item = String> {
    pairs.iter().map(|(prefix, uri)| call("xmlns", &[words::quoted(prefix), words::quoted(uri)]))
}

impl Printer<'_> {
    pub(super) fn expr(&mut self, expr: &Expr) -> String {
        let own = level(expr);
        match expr.kind() {
            ExprKind::Literal(literal) => words::literal(literal),
            ExprKind::Var(var) => self.var(var),
            ExprKind::Context => ".".into(),
            ExprKind::Position => "position()".into(),
            ExprKind::Last => "last()".into(),
            ExprKind::Documents => "documents()".into(),
            ExprKind::Sequence(items) => call(if items.len() == 1 { "sequence" } else { "" }, &self.all(items)),
            ExprKind::Path(start, path) => filled(&[vec![self.above(own, start)], self.steps(path)].concat(), "/"),
            ExprKind::Map(input, body) => lines(&[self.above(own, input), self.above(own, body)], "\n! "),
            ExprKind::Filter(input, condition) => call("filter", &self.all([input, condition])),
            ExprKind::Flwor(clauses, result) => {
                let mut parts: Vec<String> = clauses.iter().map(|clause| hang(&self.clause(clause))).collect();
                parts.push(hang(&format!("return {}", self.expr(result))));
                parts.join("\n")
            }
            ExprKind::If(condition, then, otherwise) => {
                let parts = [("if", condition), ("then", then), ("else", otherwise)];
                lines(&parts.map(|(word, part)| hang(&format!("{word} {}", self.expr(part)))), "\n")
            }
            ExprKind::Call(function, arguments) if own == Level::Primary => {
                call(&words::function(*function), &self.all(arguments))
            }
            ExprKind::Call(function, operands) => {
                let operands: Vec<String> = operands.iter().map(|operand| self.above(own, operand)).collect();
                lines(&operands, &format!("\n{} ", words::function(*function)))
            }
            ExprKind::Check(input, wanted) => call("check", &[format!("{} as {wanted}", self.expr(input))]),
            ExprKind::Convert(input, wanted) => call("convert", &[format!("{} as {wanted}", self.expr(input))]),
            ExprKind::InstanceOf(input, wanted) => call("instance", &[format!("{} as {wanted}", self.expr(input))]),
            ExprKind::Construct(constructor) => self.constructor(constructor),
        }
    }

    /// The expression, in parentheses unless it binds tighter than `outer`.
    fn above(&mut self, outer: Level, expr: &Expr) -> String {
        let text = self.expr(expr);
        if level(expr) > outer { text } else { enclosed("(", &text, ")") }
    }

    fn all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<String> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    fn clause(&mut self, clause: &Clause) -> String {
        match clause {
            Clause::For { var, at, input } => {
                let at = at.as_ref().map(|at| format!(" at {}", self.var(at))).unwrap_or_default();
                format!("for {}{at} in {}", self.var(var), self.above(Level::Block, input))
            }
            Clause::Let { var, value } => format!("let {} := {}", self.var(var), self.above(Level::Block, value)),
            Clause::Where(condition) => format!("where {}", self.above(Level::Block, condition)),
            Clause::OrderBy(keys) => {
                let keys = keys.iter().map(|key| {
                    let descending = if key.descending { " descending" } else { "" };
                    let empty = if key.empty_greatest { " empty-greatest" } else { "" };
                    format!("{}{descending}{empty}", self.above(Level::Block, &key.key))
                });
                format!("order-by {}", lines(&keys.collect::<Vec<_>>(), ",\n"))
            }
            Clause::GroupBy(keys) => {
                format!("group-by {}", keys.iter().map(|key| self.var(key)).collect::<Vec<_>>().join(", "))
            }
            Clause::Count(var) => format!("count {}", self.var(var)),
        }
    }

    fn constructor(&mut self, constructor: &Constructor) -> String {
        let (word, arguments) = match constructor {
            Constructor::Document(content) => ("new-document", self.all([content])),
            Constructor::Text(value) => ("new-text", self.all([value])),
            Constructor::Comment(value) => ("new-comment", self.all([value])),
            Constructor::Attribute(name, value) => ("new-attribute", vec![self.name(name), self.expr(value)]),
            Constructor::ProcessingInstruction(name, value) => {
                ("new-processing-instruction", vec![self.name(name), self.expr(value)])
            }
            Constructor::Element { name, declarations, content } => {
                let head = [self.name(name)].into_iter().chain(namespaces(declarations));
                ("new-element", head.chain(self.all(content)).collect())
            }
        };
        call(word, &arguments)
    }

    fn name(&mut self, name: &NodeName) -> String {
        match name {
            NodeName::Fixed(name) if name.uri.is_empty() => words::quoted(&name.to_string()),
            NodeName::Fixed(name) => call("qname", &[words::quoted(&name.to_string()), words::quoted(&name.uri)]),
            NodeName::Computed(name, known) => {
                call("resolve", &[self.expr(name)].into_iter().chain(namespaces(known)).collect::<Vec<_>>())
            }
        }
    }
}
