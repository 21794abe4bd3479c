//! Joins adjacent paths into one, `//` with the step after it, and `where` with its path. None of this needs the schema.

use xqc_ir::diagnostic::Result;
use xqc_ir::expr::{Clause, Expr, ExprKind, Var};
use xqc_ir::function::Function;
use xqc_ir::name::NodeTest;
use xqc_ir::path::{Axis, Path, PathKind, Target};

use crate::pipeline::Job;

pub(crate) fn fuse_steps(query: &Expr, _: &mut Job) -> Result<Expr> {
    Ok(fuse(query))
}

pub(super) fn fuse(expr: &Expr) -> Expr {
    let expr = expr.map_all(&mut fuse);
    let expr = joined(&expr).or_else(|| with_qualifiers(&expr)).unwrap_or(expr);
    match expr.kind() {
        ExprKind::Path(start, path) => {
            Expr::new(ExprKind::Path(start.clone(), path.transform(&mut fuse_descendants)), expr.span())
        }
        _ => expr,
    }
}

/// The expression as one path, if it only puts paths together.
pub(super) fn joined(expr: &Expr) -> Option<Expr> {
    let extend = |head: &Expr, tail: &Path| {
        let (start, path) = as_path(head)?;
        Some(Expr::new(ExprKind::Path(start.clone(), Path::seq([path.clone(), tail.clone()])), expr.span()))
    };
    match expr.kind() {
        ExprKind::Path(head, tail) => extend(head, tail),
        ExprKind::Filter(head, condition) if !condition.reads_position() => {
            extend(head, &Path::test(condition.clone()))
        }
        ExprKind::Call(Function::DocumentOrder, arguments) => match arguments.first()?.kind() {
            ExprKind::Path(..) => arguments.first().cloned(),
            ExprKind::Map(head, tail) => extend(head, tail.as_relative()?),
            _ => None,
        },
        ExprKind::Call(Function::Union, arguments) => {
            let paths: Vec<_> = arguments.iter().map(as_path).collect::<Option<_>>()?;
            let start = paths.first()?.0;
            let is_plain = matches!(start.kind(), ExprKind::Context | ExprKind::Documents | ExprKind::Var(_));
            (is_plain && paths.iter().all(|other| other.0 == start)).then(|| {
                let union = Path::union(paths.iter().map(|branch| branch.1.clone()));
                Expr::new(ExprKind::Path(start.clone(), union), expr.span())
            })
        }
        _ => None,
    }
}

/// The FLWOR with each `for $x in path where test($x)` as `for $x in path[test(.)]`, which the e-graph can reorder.
fn with_qualifiers(expr: &Expr) -> Option<Expr> {
    let ExprKind::Flwor(clauses, result) = expr.kind() else { return None };
    let mut kept: Vec<Clause> = Vec::new();
    for clause in clauses {
        if let (Some(Clause::For { var, at: None, input }), Clause::Where(condition)) = (kept.last_mut(), clause)
            && let Some(filtered) = qualified(input, var, condition)
        {
            *input = filtered;
        } else {
            kept.push(clause.clone());
        }
    }
    (kept.len() < clauses.len()).then(|| Expr::new(ExprKind::Flwor(kept, result.clone()), expr.span()))
}

fn qualified(input: &Expr, var: &Var, condition: &Expr) -> Option<Expr> {
    if condition.reads_focus() || condition.free_vars() != std::slice::from_ref(var) {
        return None;
    }
    let test = Some(as_context(condition, var)).filter(|test| test.free_vars().is_empty())?;
    joined(&Expr::new(ExprKind::Filter(input.clone(), test), input.span()))
}

/// The expression with the context item for the variable, wherever the focus is still its own.
fn as_context(expr: &Expr, var: &Var) -> Expr {
    let kind = match expr.kind() {
        ExprKind::Var(read) if read == var => ExprKind::Context,
        ExprKind::Map(input, body) => ExprKind::Map(as_context(input, var), body.clone()),
        ExprKind::Filter(input, body) => ExprKind::Filter(as_context(input, var), body.clone()),
        _ => return expr.map(&mut |operand| as_context(operand, var)),
    };
    Expr::new(kind, expr.span())
}

fn as_path(expr: &Expr) -> Option<(&Expr, &Path)> {
    match expr.kind() {
        ExprKind::Path(start, path) => Some((start, path)),
        _ => None,
    }
}

fn fuse_descendants(path: Path) -> Path {
    let PathKind::Seq(parts) = path.kind() else { return path };
    let any_descendant = PathKind::Step(Axis::DescendantOrSelf, Target::Test(NodeTest::default()));
    let mut fused: Vec<Path> = Vec::new();
    for part in parts {
        let deepened = fused.last().filter(|last| *last.kind() == any_descendant).and_then(|_| at_any_depth(part));
        if deepened.is_some() {
            fused.pop();
        }
        fused.push(deepened.unwrap_or_else(|| part.clone()));
    }
    Path::seq(fused)
}

/// `descendant-or-self::node()/path` without its first step. Positions count from the parent, so a pick has none.
fn at_any_depth(path: &Path) -> Option<Path> {
    match path.kind() {
        PathKind::Step(axis, target) => {
            let axis = match axis {
                Axis::Child | Axis::Descendant => Axis::Descendant,
                Axis::Itself | Axis::DescendantOrSelf => Axis::DescendantOrSelf,
                _ => return None,
            };
            Some(Path::new(PathKind::Step(axis, target.clone()), path.span()))
        }
        PathKind::Seq(parts) => {
            let (first, rest) = parts.split_first()?;
            Some(Path::seq([at_any_depth(first)?].into_iter().chain(rest.iter().cloned())))
        }
        PathKind::Union(parts) => parts.iter().map(at_any_depth).collect::<Option<Vec<_>>>().map(Path::union),
        _ => None,
    }
}
