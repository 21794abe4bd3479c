//! A rebuilding traversal that knows, at each place, what the focus and the variables can hold.

use std::collections::HashMap;

use super::{Flow, Shape, Stage};
use crate::diagnostic::Span;
use crate::expr::{Clause, Expr, ExprKind, Var};
use crate::function::Function;
use crate::path::{Axis, Path, PathKind};
use crate::schema::Schema;
use crate::types::TypeSet;
use crate::value::ItemType;

/// The state of one traversal.
pub struct Scope<'a> {
    pub flow: Flow<'a>,
    variables: HashMap<Var, Shape>,
    /// Shared subterms are rebuilt once for each set of types that reaches them, and each place in the query.
    rebuilt: HashMap<(Path, Span, TypeSet, bool), Path>,
}

impl<'a> Scope<'a> {
    pub fn new(schema: &'a Schema, stage: Stage) -> Self {
        Scope { flow: Flow::new(schema, stage), variables: HashMap::new(), rebuilt: HashMap::new() }
    }

    pub fn documents(&self) -> Shape {
        Shape::stored(self.flow.schema.documents(), self.flow.schema[Schema::DOCUMENT].nodes)
    }

    /// What a function gives, from what its arguments hold.
    fn result(&self, function: Function, arguments: &[Shape]) -> Shape {
        use Function::*;
        let schema = self.flow.schema;
        match (function, arguments) {
            (Head | Tail | Reverse | ZeroOrOne | OneOrMore | ExactlyOne, [input, ..])
            | (Subsequence | DocumentOrder | Intersect | Except | View, [input, ..]) => input.clone(),
            (Union, _) => any_of(arguments),
            (Doc, _) => Shape::stored(schema.documents(), 1.0),
            (Id, [_, searched]) => {
                let owners = schema.along(Axis::Parent, &schema.all().filter(|id| schema[id].is_id));
                Shape { constructed: searched.constructed, ..Shape::stored(owners, searched.count) }
            }
            _ => Shape::atomic(),
        }
    }
}

fn any_of(shapes: &[Shape]) -> Shape {
    shapes.iter().fold(Shape::default(), |all, shape| all.or(shape))
}

/// A pass overrides [`Rewrite::path`], [`Rewrite::step`] or [`Rewrite::finish`], and calls [`Rewrite::query`].
pub trait Rewrite<'a> {
    fn scope(&mut self) -> &mut Scope<'a>;

    /// Rewrites a whole path expression. `start` is already rewritten, and holds `from`.
    fn path(&mut self, start: Expr, path: &Path, from: &Shape, span: Span) -> (Expr, Shape) {
        let path = self.within(path, from);
        self.applied(start, path, from, span)
    }

    /// Rewrites one step.
    fn step(&mut self, step: &Path, _from: &Shape) -> Path {
        step.clone()
    }

    /// Sees each expression after its parts, with the shapes of its operands and of its focus.
    fn finish(&mut self, expr: Expr, _operands: &[Shape], _focus: &Shape) -> Expr {
        expr
    }

    fn query(&mut self, query: &Expr) -> Expr {
        let documents = self.scope().documents();
        self.expr(query, &documents).0
    }

    /// `start/path` and its shape.
    fn applied(&mut self, start: Expr, path: Path, from: &Shape, span: Span) -> (Expr, Shape) {
        let shape = self.scope().flow.shape_after(&path, from);
        (Expr::new(ExprKind::Path(start, path), span), shape)
    }

    fn expr(&mut self, expr: &Expr, focus: &Shape) -> (Expr, Shape) {
        let mut operands = Vec::new();
        let rebuilt = |kind| Expr::new(kind, expr.span());
        let (expr, shape) = match expr.kind() {
            ExprKind::Var(var) => (expr.clone(), self.scope().variables.get(var).cloned().unwrap_or_default()),
            ExprKind::Context => (expr.clone(), focus.clone()),
            ExprKind::Documents => (expr.clone(), self.scope().documents()),
            ExprKind::Path(start, path) => {
                let (start, from) = self.expr(start, focus);
                let applied = self.path(start, path, &from, expr.span());
                operands.push(from);
                applied
            }
            ExprKind::Map(input, body) => {
                let (input, items) = self.expr(input, focus);
                let (body, shape) = self.expr(body, &items);
                operands.push(items);
                (rebuilt(ExprKind::Map(input, body)), shape)
            }
            ExprKind::Filter(input, condition) => {
                let (input, items) = self.expr(input, focus);
                let condition = self.expr(condition, &items).0;
                operands.push(items.clone());
                (rebuilt(ExprKind::Filter(input, condition)), items)
            }
            ExprKind::Flwor(clauses, result) => {
                let clauses = clauses.iter().map(|clause| self.clause(clause, focus)).collect();
                let (result, shape) = self.expr(result, focus);
                (rebuilt(ExprKind::Flwor(clauses, result)), shape)
            }
            kind => {
                let expr = expr.map(&mut |operand| {
                    let (operand, shape) = self.expr(operand, focus);
                    operands.push(shape);
                    operand
                });
                let shape = match kind {
                    ExprKind::Sequence(_) => any_of(&operands),
                    ExprKind::If(..) => any_of(&operands[1..]),
                    ExprKind::Call(function, _) => self.scope().result(*function, &operands),
                    ExprKind::Check(_, wanted) | ExprKind::Convert(_, wanted) => match wanted.item {
                        ItemType::Item => operands[0].clone(),
                        ItemType::Node(_) => Shape { atomic: false, ..operands[0].clone() },
                        _ => Shape::atomic(),
                    },
                    ExprKind::Construct(_) => Shape::constructed(),
                    _ => Shape::atomic(),
                };
                (expr, shape)
            }
        };
        (self.finish(expr, &operands, focus), shape)
    }

    fn clause(&mut self, clause: &Clause, focus: &Shape) -> Clause {
        let mut held = Shape::atomic();
        let clause = clause.map(&mut |operand| {
            let (operand, shape) = self.expr(operand, focus);
            held = shape;
            operand
        });
        // A second variable is a position, and `count` has no operand.
        for (var, shape) in clause.binds().into_iter().zip([held, Shape::atomic()]) {
            self.scope().variables.insert(var.clone(), shape);
        }
        clause
    }

    /// Rewrites the steps and conditions of a path.
    fn within(&mut self, path: &Path, from: &Shape) -> Path {
        let key = (path.clone(), path.span(), from.stored.clone(), from.constructed);
        if let Some(known) = self.scope().rebuilt.get(&key) {
            return known.clone();
        }
        let nodes = Shape { atomic: false, ..from.clone() };
        let same = |kind| Path::new(kind, path.span());
        let rebuilt = match path.kind() {
            PathKind::Step(..) => self.step(path, from),
            PathKind::Seq(parts) => {
                let mut current = nodes;
                Path::seq(parts.iter().map(|part| {
                    let rebuilt = self.within(part, &current);
                    current = self.scope().flow.shape_after(part, &current);
                    rebuilt
                }))
            }
            PathKind::Union(parts) => Path::union(parts.iter().map(|part| self.within(part, from))),
            PathKind::Star(body) | PathKind::Walk(body) => {
                let reached = self.scope().flow.shape_after(path, from);
                path.with_body(self.within(body, &reached))
            }
            PathKind::Among(inner) => {
                let documents = self.scope().documents();
                same(PathKind::Among(self.within(inner, &documents)))
            }
            PathKind::Test(condition) => same(PathKind::Test(self.expr(condition, &nodes).0)),
            PathKind::Pick { path: inner, reverse, condition } => {
                let reached = self.scope().flow.shape_after(inner, from);
                let (path, condition) = (self.within(inner, from), self.expr(condition, &reached).0);
                same(PathKind::Pick { path, reverse: *reverse, condition })
            }
        };
        self.scope().rebuilt.insert(key, rebuilt.clone());
        rebuilt
    }
}
