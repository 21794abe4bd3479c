//! The backward half of typing: a step keeps only the types from which the rest of its path can go on.

use std::collections::HashMap;

use xqc_ir::diagnostic::Span;
use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::function::Function;
use xqc_ir::path::{Axis, Path, PathKind, Target};
use xqc_ir::schema::Schema;
use xqc_ir::typed::{Rewrite, Scope, Shape, Stage};
use xqc_ir::types::TypeSet;
use xqc_ir::value::Literal;

use super::fold::fold;
use super::verdict::Judge;

/// Narrows every typed path, removes what is impossible or certain, and folds the constants that follow.
pub(crate) fn narrow(query: &Expr, schema: &Schema) -> Expr {
    let scope = Scope::new(schema, Stage::Typed);
    Narrower { schema, scope, judge: Judge::new(schema), narrowed: HashMap::new() }.query(query)
}

struct Narrower<'a> {
    schema: &'a Schema,
    scope: Scope<'a>,
    judge: Judge<'a>,
    narrowed: HashMap<(Path, TypeSet, TypeSet), Path>,
}

impl<'a> Rewrite<'a> for Narrower<'a> {
    fn scope(&mut self) -> &mut Scope<'a> {
        &mut self.scope
    }

    fn path(&mut self, start: Expr, path: &Path, from: &Shape, span: Span) -> (Expr, Shape) {
        if from.constructed {
            let path = self.within(path, from);
            return self.applied(start, path, from, span);
        }
        let path = self.whole(path, &from.stored);
        // With one document, `/` in a qualifier is the same node for every context.
        if let [first, rest @ ..] = path.steps()
            && matches!(first.kind(), PathKind::Step(Axis::Root, _))
            && *start.kind() == ExprKind::Context
            && self.schema.has_one_document()
        {
            let documents = self.scope.documents();
            return self.applied(Expr::new(ExprKind::Documents, span), Path::seq(rest.to_vec()), &documents, span);
        }
        self.applied(start, path, from, span)
    }

    fn finish(&mut self, expr: Expr, operands: &[Shape], focus: &Shape) -> Expr {
        let is_sure = |path| focus.stored.is_subset(&self.judge.sure_sources(path, &self.schema.all()));
        if focus.is_only_stored() && expr.as_reaches().is_some_and(|path| is_sure(path) && !path.can_fail()) {
            return Expr::boolean(true, expr.span());
        }
        fold(&expr, operands, focus, self.schema).unwrap_or(expr)
    }
}

impl Narrower<'_> {
    fn whole(&mut self, path: &Path, from: &TypeSet) -> Path {
        let reached = self.scope.flow.after(path, from);
        self.narrow(path, from, &reached)
    }

    /// The path for contexts of the types `from`, cut down to exactly its nodes of the types `wanted`.
    fn narrow(&mut self, path: &Path, from: &TypeSet, wanted: &TypeSet) -> Path {
        if from.is_empty() || wanted.is_empty() {
            return Path::nothing();
        }
        let key = (path.clone(), from.clone(), wanted.clone());
        if let Some(known) = self.narrowed.get(&key) {
            return known.clone();
        }
        let narrowed = self.narrow_parts(path, from, wanted);
        let reached = self.scope.flow.after(&narrowed, from);
        let narrowed = Path::seq([narrowed, Path::keep(&reached, wanted, path.span())]);
        self.narrowed.insert(key, narrowed.clone());
        narrowed
    }

    fn narrow_parts(&mut self, path: &Path, from: &TypeSet, wanted: &TypeSet) -> Path {
        let span = path.span();
        match path.kind() {
            PathKind::Step(_, Target::Test(_)) => Path::nothing(),
            PathKind::Step(axis, _) => {
                self.narrow_step(*axis, from, self.scope.flow.after(path, from).intersect(wanted), span)
            }
            PathKind::Seq(parts) => {
                let mut needed = vec![wanted.clone()];
                for part in parts.iter().skip(1).rev() {
                    needed.push(self.judge.sources(part, &needed[needed.len() - 1]));
                }
                let mut current = from.clone();
                Path::seq(parts.iter().zip(needed.iter().rev()).map(|(part, needed)| {
                    let part = self.narrow(part, &current, needed);
                    current = self.scope.flow.after(&part, &current);
                    part
                }))
            }
            PathKind::Union(parts) => Path::union(parts.iter().map(|part| self.narrow(part, from, wanted))),
            PathKind::Star(body) | PathKind::Walk(body) => {
                let useful = self.scope.flow.after(path, from).intersect(&self.judge.sources(path, wanted));
                path.with_body(self.narrow(body, &useful.union(from), &useful))
            }
            PathKind::Among(inner) => {
                Path::among(self.narrow(inner, &self.schema.documents(), &from.intersect(wanted)))
            }
            PathKind::Test(condition) => self.narrow_test(condition, from, wanted),
            PathKind::Pick { path: inner, reverse, condition } => {
                // Nodes of unwanted types still take up positions.
                let inner = self.whole(inner, from);
                let reached = self.scope.flow.after(&inner, from);
                let alone = self.gives_at_most_one(&inner, from);
                let condition = if alone { at_only_position(condition) } else { self.condition(condition, &reached) };
                if condition.reads_position() && !inner.is_nothing() {
                    Path::new(PathKind::Pick { path: inner, reverse: *reverse, condition }, span)
                } else {
                    self.narrow(&Path::seq([inner, Path::test(condition)]), from, wanted)
                }
            }
        }
    }

    fn narrow_step(&self, axis: Axis, from: &TypeSet, to: TypeSet, span: Span) -> Path {
        let strict = match axis {
            Axis::Itself => return Path::keep(from, &to, span),
            Axis::Root if from.only() == Some(Schema::DOCUMENT) => return Path::keep(from, &to, span),
            Axis::DescendantOrSelf => Axis::Descendant,
            Axis::AncestorOrSelf => Axis::Ancestor,
            _ => return Path::step(axis, to, span),
        };
        if !from.overlaps(&to) {
            Path::step(strict, to, span)
        } else if self.schema.step(strict, from, &to).is_empty() {
            Path::keep(from, &to, span)
        } else {
            Path::step(axis, to, span)
        }
    }

    fn narrow_test(&mut self, condition: &Expr, from: &TypeSet, wanted: &TypeSet) -> Path {
        let verdict = self.judge.verdict(condition);
        let can_fail = condition.can_fail_at_a_node();
        let kept = from.intersect(wanted);
        let kept = kept.intersect(&verdict.possible);
        let guard = Path::keep(from, &kept, condition.span());
        if kept.is_empty() || (kept.is_subset(&verdict.sure) && !can_fail) {
            return guard;
        }
        let condition = self.condition(condition, &kept);
        let conjuncts = match (condition.as_boolean(), condition.kind()) {
            (Some(true), _) => Vec::new(),
            (Some(false), _) => return Path::nothing(),
            (_, ExprKind::Call(Function::And, conjuncts)) => conjuncts.clone(),
            _ => vec![condition],
        };
        Path::seq([guard].into_iter().chain(conjuncts.into_iter().map(Path::test)))
    }

    fn condition(&mut self, condition: &Expr, at: &TypeSet) -> Expr {
        self.expr(condition, &Shape::stored(at.clone(), self.schema.nodes(at))).0
    }

    fn gives_at_most_one(&self, path: &Path, from: &TypeSet) -> bool {
        let mut current = from.clone();
        path.steps().iter().all(|part| match part.kind() {
            PathKind::Step(axis, Target::Types(to)) => {
                !self.schema.occurs(*axis, &std::mem::replace(&mut current, to.clone()), to).repeats
            }
            PathKind::Test(_) | PathKind::Among(_) => true,
            _ => false,
        })
    }
}

/// The condition as it reads in a sequence of one item.
fn at_only_position(condition: &Expr) -> Expr {
    match condition.kind() {
        ExprKind::Position | ExprKind::Last => Expr::new(ExprKind::Literal(Literal::Integer(1)), condition.span()),
        _ => condition.map_operands(&mut at_only_position),
    }
}
