//! Replaces a `let` variable by its value where that costs nothing, so that paths can be seen whole.

use xqc_ir::diagnostic::Result;
use xqc_ir::expr::{Clause, Expr, ExprKind, Var};
use xqc_ir::walk::Part;

use crate::pipeline::Job;

pub(crate) fn inline_lets(query: &Expr, _: &mut Job) -> Result<Expr> {
    let has_lets = query.any(|kind| matches!(kind, ExprKind::Flwor(..)));
    Ok(if has_lets { inline(query) } else { query.clone() })
}

pub(super) fn inline(expr: &Expr) -> Expr {
    let expr = expr.map_all(&mut inline);
    let ExprKind::Flwor(clauses, result) = expr.kind() else { return expr };
    // Grouping turns every earlier variable into a sequence.
    if clauses.iter().any(|clause| matches!(clause, Clause::GroupBy(_))) {
        return expr;
    }
    let (mut clauses, mut result) = (clauses.clone(), result.clone());
    for index in (0..clauses.len()).rev() {
        let Clause::Let { var, value } = clauses[index].clone() else { continue };
        let rest = Expr::new(ExprKind::Flwor(clauses[index + 1..].to_vec(), result.clone()), expr.span());
        if is_worth_inlining(&var, &value, &rest) {
            clauses.remove(index);
            let mut replace = |inner: &Expr| substitute(inner, &var, &value);
            clauses[index..].iter_mut().for_each(|clause| *clause = clause.map(&mut replace));
            result = replace(&result);
        }
    }
    if clauses.is_empty() { result } else { Expr::new(ExprKind::Flwor(clauses, result), expr.span()) }
}

fn is_worth_inlining(var: &Var, value: &Expr, scope: &Expr) -> bool {
    if matches!(value.kind(), ExprKind::Documents | ExprKind::Literal(_) | ExprKind::Var(_)) {
        return true;
    }
    let mut uses = 0;
    scope.visit(&mut |inner| uses += usize::from(is_var(inner, var)));
    match uses {
        0 => !value.can_fail(),
        1 => is_read_outside_loops(var, scope),
        _ => false,
    }
}

/// Whether the variable is read at a place that runs at most once, with the focus of `expr`.
fn is_read_outside_loops(var: &Var, expr: &Expr) -> bool {
    let reads = |inner: &Expr| is_read_outside_loops(var, inner);
    match expr.kind() {
        ExprKind::Flwor(clauses, result) => {
            match clauses.iter().position(|clause| matches!(clause, Clause::For { .. })) {
                Some(first_loop) => clauses[..=first_loop].iter().flat_map(Clause::operands).any(reads),
                None => clauses.iter().flat_map(Clause::operands).chain([result]).any(reads),
            }
        }
        _ => is_var(expr, var) || expr.parts().iter().any(|part| matches!(part, Part::Operand(inner) if reads(inner))),
    }
}

fn is_var(expr: &Expr, var: &Var) -> bool {
    matches!(expr.kind(), ExprKind::Var(read) if read == var)
}

fn substitute(expr: &Expr, var: &Var, value: &Expr) -> Expr {
    if is_var(expr, var) { value.clone() } else { expr.map_all(&mut |inner| substitute(inner, var, value)) }
}
