//! A path as a list of steps with their qualifiers, and the `where` conditions that could be qualifiers.

use xqc_ir::expr::{Clause, Expr, ExprKind, Var};
use xqc_ir::function::Function;
use xqc_ir::path::{Axis, Path, PathKind};

#[derive(Clone, PartialEq)]
pub(super) struct Leg {
    /// The identity, where a path starts with a qualifier.
    pub step: Path,
    pub tests: Vec<Expr>,
}

pub(super) fn conjuncts(condition: &Expr) -> Vec<Expr> {
    match condition.kind() {
        ExprKind::Call(Function::And, parts) => parts.iter().flat_map(conjuncts).collect(),
        _ => vec![condition.clone()],
    }
}

pub(super) fn split(path: &Path) -> Vec<Leg> {
    let mut legs: Vec<Leg> = Vec::new();
    for step in path.steps() {
        match (step.as_test(), legs.last_mut()) {
            (Some(test), Some(leg)) => leg.tests.extend(conjuncts(test)),
            (Some(test), None) => legs.push(Leg { step: Path::identity(), tests: conjuncts(test) }),
            (None, _) => legs.push(Leg { step: step.clone(), tests: Vec::new() }),
        }
    }
    legs
}

pub(super) fn joined(legs: &[Leg]) -> Path {
    Path::seq(
        legs.iter().flat_map(|leg| [leg.step.clone()].into_iter().chain(leg.tests.iter().cloned().map(Path::test))),
    )
}

/// Whether a condition depends on the context node alone, and so means the same in any query.
pub(super) fn is_closed(condition: &Expr) -> bool {
    !condition.any(|kind| matches!(kind, ExprKind::Var(_) | ExprKind::Flwor(..)))
}

/// Whether a step can be an edge of a pattern: it only goes down, and depends on the context node alone.
pub(super) fn is_edge(step: &Path) -> bool {
    use Axis::*;
    let fits = |term: &&Path| match term.kind() {
        PathKind::Step(axis, _) => matches!(axis, Itself | Child | Attribute | Descendant | DescendantOrSelf),
        PathKind::Test(condition) | PathKind::Pick { condition, .. } => is_closed(condition),
        _ => true,
    };
    !step.is_identity() && step.subterms().iter().all(fits)
}

fn about_context(expr: &Expr, var: &Var) -> Expr {
    match expr.kind() {
        ExprKind::Var(read) if read == var => Expr::new(ExprKind::Context, expr.span()),
        _ => expr.map_operands(&mut |inner| about_context(inner, var)),
    }
}

/// The later `where` conditions that speak only of the variable of the `for` clause at `index`: each as it is
/// written, and as a qualifier of that variable's nodes.
pub(super) fn qualifiers(clauses: &[Clause], index: usize) -> Vec<(Expr, Expr)> {
    let Clause::For { var, at: None, .. } = &clauses[index] else { return Vec::new() };
    let later =
        clauses[index + 1..].iter().take_while(|clause| !matches!(clause, Clause::Count(_) | Clause::GroupBy(_)));
    let conditions = later.filter(|clause| matches!(clause, Clause::Where(_))).flat_map(Clause::operands);
    let candidates =
        conditions.flat_map(conjuncts).filter(|test| !test.reads_focus() && test.free_vars() == [var.clone()]);
    candidates
        .map(|test| (test.clone(), about_context(&test, var)))
        .filter(|(_, qualifier)| is_closed(qualifier))
        .collect()
}

/// The `where` clause for these conditions, if there are any.
pub(super) fn where_clause(mut conditions: Vec<Expr>) -> Option<Clause> {
    let span = conditions.first()?.span();
    Some(Clause::Where(if conditions.len() == 1 {
        conditions.remove(0)
    } else {
        Expr::call(Function::And, conditions, span)
    }))
}
