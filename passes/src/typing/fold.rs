//! Constant folding, where the answer is plain and no error is lost.

use xqc_ir::expr::{Clause, Expr, ExprKind};
use xqc_ir::function::Function;
use xqc_ir::name::NodeTest;
use xqc_ir::schema::Schema;
use xqc_ir::typed::Shape;
use xqc_ir::value::{Double, ItemType, Literal, Occurs};

use super::fuse::joined;

/// A simpler form of an expression whose parts are folded already. `operands` are their shapes.
pub(super) fn fold(expr: &Expr, operands: &[Shape], focus: &Shape, schema: &Schema) -> Option<Expr> {
    let empty = || Some(Expr::empty(expr.span()));
    match expr.kind() {
        ExprKind::Path(start, path) if start.is_empty_sequence() || (path.is_nothing() && !start.can_fail()) => empty(),
        ExprKind::Path(start, path) if path.is_identity() => {
            matches!(start.kind(), ExprKind::Context | ExprKind::Documents | ExprKind::Path(..)).then(|| start.clone())
        }
        ExprKind::Map(input, _) | ExprKind::Filter(input, _) if input.is_empty_sequence() => empty(),
        ExprKind::Filter(input, condition) if condition.as_boolean() == Some(true) => Some(input.clone()),
        ExprKind::If(condition, then, otherwise) => {
            Some(if condition.as_boolean()? { then } else { otherwise }.clone())
        }
        ExprKind::Flwor(clauses, _) => {
            matches!(clauses.first()?, Clause::For { input, .. } if input.is_empty_sequence()).then(empty)?
        }
        ExprKind::Check(input, wanted) => {
            let ItemType::Node(test) = &wanted.item else { return None };
            let any_length = wanted.occurs == Occurs::ANY || *input.kind() == ExprKind::Context;
            (any_length && all_pass(operands.first()?, test, schema)).then(|| input.clone())
        }
        ExprKind::Call(function, arguments) => fold_call(expr, *function, arguments, focus).or_else(|| joined(expr)),
        _ => joined(expr),
    }
}

fn all_pass(items: &Shape, test: &NodeTest, schema: &Schema) -> bool {
    let stored_pass = || items.stored.iter().all(|id| test.matches(schema.kind(id), &schema[id].name));
    !items.atomic && (*test == NodeTest::default() || (!items.constructed && stored_pass()))
}

fn fold_call(expr: &Expr, function: Function, arguments: &[Expr], focus: &Shape) -> Option<Expr> {
    let span = expr.span();
    let literal = |value| Some(Expr::new(ExprKind::Literal(value), span));
    let boolean = |value| literal(Literal::Boolean(value));
    let can_fail = |operand: &Expr| if focus.atomic { operand.can_fail() } else { operand.can_fail_at_a_node() };
    match (function, arguments) {
        (Function::And | Function::Or, _) => {
            let decisive = function == Function::Or;
            let (known, open): (Vec<&Expr>, Vec<&Expr>) =
                arguments.iter().partition(|operand| operand.as_boolean().is_some());
            if known.iter().any(|operand| operand.as_boolean() == Some(decisive)) {
                return if open.into_iter().any(can_fail) { None } else { boolean(decisive) };
            }
            match open[..] {
                [] => boolean(!decisive),
                [only] => Some(only.clone()),
                _ => (!known.is_empty()).then(|| Expr::call(function, open.into_iter().cloned().collect(), span)),
            }
        }
        (Function::Not, [operand]) => match operand.kind() {
            ExprKind::Call(Function::Not, inner) => inner.first().cloned(),
            _ => boolean(!operand.as_boolean()?),
        },
        (Function::Boolean | Function::Exists, [operand]) if operand.is_empty_sequence() => boolean(false),
        (Function::Boolean, [operand]) => match operand.kind() {
            ExprKind::Path(..) => Some(Expr::call(Function::Exists, arguments.to_vec(), span)),
            _ => boolean(operand.as_boolean()?),
        },
        (Function::Exists, [operand]) if *operand.kind() == ExprKind::Context => boolean(true),
        (Function::Count, [operand]) if operand.is_empty_sequence() => literal(Literal::Integer(0)),
        (Function::Data | Function::Head | Function::DocumentOrder, [operand]) if operand.is_empty_sequence() => {
            Some(operand.clone())
        }
        (Function::Number | Function::XPathNumber, [operand]) => literal(Literal::Double(Double(number(operand)?))),
        (Function::Any(_), [left, right]) if left.is_empty_sequence() || right.is_empty_sequence() => {
            if can_fail(left) || can_fail(right) { None } else { boolean(false) }
        }
        (Function::Any(comparison) | Function::Compare(comparison), [left, right]) => {
            boolean(comparison.holds(number(left)?.partial_cmp(&number(right)?)?))
        }
        (Function::Union, _) if arguments.iter().any(Expr::is_empty_sequence) => {
            let rest: Vec<Expr> = arguments.iter().filter(|operand| !operand.is_empty_sequence()).cloned().collect();
            let union = if rest.is_empty() { Expr::empty(span) } else { Expr::call(function, rest, span) };
            Some(joined(&union).unwrap_or(union))
        }
        _ => None,
    }
}

/// The value of a numeric literal that a double holds exactly.
fn number(expr: &Expr) -> Option<f64> {
    match expr.kind() {
        ExprKind::Literal(Literal::Double(value)) => Some(value.0),
        ExprKind::Literal(Literal::Integer(value)) => i32::try_from(*value).ok().map(f64::from),
        _ => None,
    }
}
