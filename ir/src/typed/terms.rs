//! Views and constructors of terms that the passes over paths share.

use std::collections::HashMap;

use crate::diagnostic::Span;
use crate::expr::{Expr, ExprKind};
use crate::path::{Axis, Path, PathKind, Target};
use crate::types::TypeSet;

impl Path {
    /// The axis and types of a typed step.
    pub fn as_typed_step(&self) -> Option<(Axis, &TypeSet)> {
        match self.kind() {
            PathKind::Step(axis, Target::Types(types)) => Some((*axis, types)),
            _ => None,
        }
    }

    /// The body of a closure, seeded or not.
    pub fn as_closure(&self) -> Option<&Path> {
        match self.kind() {
            PathKind::Star(body) | PathKind::Walk(body) => Some(body),
            _ => None,
        }
    }

    /// The condition of a test.
    pub fn as_test(&self) -> Option<&Expr> {
        match self.kind() {
            PathKind::Test(condition) => Some(condition),
            _ => None,
        }
    }

    /// Whether this is one step that gives its context node or nothing.
    pub fn is_filter(&self) -> bool {
        matches!(self.kind(), PathKind::Test(_) | PathKind::Among(_) | PathKind::Step(Axis::Itself, _))
    }

    pub fn is_scan(&self) -> bool {
        matches!(self.kind(), PathKind::Step(Axis::All, _))
    }

    /// The path that lets through, of nodes of the types `from`, those of the types `kept`.
    pub fn keep(from: &TypeSet, kept: &TypeSet, span: Span) -> Path {
        if from.is_subset(kept) && !from.is_empty() {
            Path::identity()
        } else {
            Path::step(Axis::Itself, from.intersect(kept), span)
        }
    }

    pub fn among(set: Path) -> Path {
        let span = set.span();
        if set.is_nothing() { set } else { Path::new(PathKind::Among(set), span) }
    }

    /// As [`Path::star`], but seeded.
    pub fn walk(body: Path) -> Path {
        let star = Path::star(body);
        star.as_closure().map_or_else(Path::identity, |body| Path::new(PathKind::Walk(body.clone()), star.span()))
    }

    /// A closure of the same kind as this one, over another body.
    pub fn with_body(&self, body: Path) -> Path {
        if matches!(self.kind(), PathKind::Walk(_)) { Path::walk(body) } else { Path::star(body) }
    }

    /// Rebuilds the path from its leaves up, changing each distinct subterm once.
    pub fn transform(&self, change: &mut dyn FnMut(Path) -> Path) -> Path {
        let mut changed: HashMap<&Path, Path> = HashMap::new();
        for term in self.subterms() {
            let mut parts = term.parts().iter().map(|part| changed[part].clone());
            let mut only = |wrap: &dyn Fn(Path) -> Path| parts.next().map_or_else(|| term.clone(), wrap);
            let rebuilt = match term.kind() {
                PathKind::Step(..) | PathKind::Test(_) => term.clone(),
                PathKind::Seq(_) => Path::seq(parts),
                PathKind::Union(_) => Path::union(parts),
                PathKind::Star(_) | PathKind::Walk(_) => only(&|body| term.with_body(body)),
                PathKind::Among(_) => only(&Path::among),
                PathKind::Pick { reverse, condition, .. } => only(&|path| {
                    Path::new(PathKind::Pick { path, reverse: *reverse, condition: condition.clone() }, term.span())
                }),
            };
            changed.insert(term, change(rebuilt));
        }
        changed[self].clone()
    }

    /// The same path with each condition changed.
    pub fn map_conditions(&self, change: &mut dyn FnMut(&Expr) -> Expr) -> Path {
        self.transform(&mut |term| match term.kind() {
            PathKind::Test(condition) => Path::new(PathKind::Test(change(condition)), term.span()),
            PathKind::Pick { path, reverse, condition } => {
                let kind = PathKind::Pick { path: path.clone(), reverse: *reverse, condition: change(condition) };
                Path::new(kind, term.span())
            }
            _ => term,
        })
    }
}

impl Expr {
    /// As [`Expr::map`], but it reaches the conditions of a path too.
    pub fn map_all(&self, change: &mut dyn FnMut(&Expr) -> Expr) -> Expr {
        match self.kind() {
            ExprKind::Path(start, path) => {
                Expr::new(ExprKind::Path(change(start), path.map_conditions(change)), self.span())
            }
            _ => self.map(&mut |inner| change(inner)),
        }
    }

    /// The same term with one span throughout, for use apart from the text that it came from.
    pub fn placed_at(&self, span: Span) -> Expr {
        let kind = match self.map_all(&mut |inner| inner.placed_at(span)).kind() {
            ExprKind::Path(start, path) => {
                ExprKind::Path(start.clone(), path.transform(&mut |term| Path::new(term.kind().clone(), span)))
            }
            kind => kind.clone(),
        };
        Expr::new(kind, span)
    }

    /// As [`Expr::map`], but only over the parts that share this expression's focus.
    pub fn map_operands(&self, change: &mut dyn FnMut(&Expr) -> Expr) -> Expr {
        match self.kind() {
            ExprKind::Map(input, body) => Expr::new(ExprKind::Map(change(input), body.clone()), self.span()),
            ExprKind::Filter(input, test) => Expr::new(ExprKind::Filter(change(input), test.clone()), self.span()),
            _ => self.map(&mut |inner| change(inner)),
        }
    }
}
