//! Which terms can raise a dynamic error. A pass may neither drop these nor run them on more nodes.

use crate::expr::{Expr, ExprKind};
use crate::function::{Arithmetic, Function};
use crate::path::Path;
use crate::value::Literal;
use crate::walk::Part;

/// Values of one family always compare without an error.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Family {
    Text,
    Integer,
    Double,
    Boolean,
}

impl Expr {
    /// Whether evaluating this may raise an error. In doubt, it may.
    pub fn can_fail(&self) -> bool {
        can_fail(self, false)
    }

    /// As [`Expr::can_fail`], where the context item is known to be a node.
    pub fn can_fail_at_a_node(&self) -> bool {
        can_fail(self, true)
    }
}

impl Path {
    pub fn can_fail(&self) -> bool {
        self.conditions().iter().any(|condition| condition.can_fail_at_a_node())
    }
}

fn can_fail(expr: &Expr, at_node: bool) -> bool {
    let itself = match expr.kind() {
        ExprKind::Call(function, arguments) => call_can_fail(*function, arguments, at_node),
        ExprKind::Check(..) | ExprKind::Convert(..) | ExprKind::Construct(_) | ExprKind::Flwor(..) => true,
        _ => false,
    };
    itself
        || expr.parts().iter().any(|part| match part {
            Part::Operand(inner) => can_fail(inner, at_node),
            Part::Focused(inner) => can_fail(inner, false),
            Part::Path(path) => path.can_fail(),
        })
}

fn call_can_fail(function: Function, arguments: &[Expr], at_node: bool) -> bool {
    use Function::*;
    let all = |allowed: &[Family]| {
        arguments.iter().all(|argument| family(argument, at_node).is_some_and(|f| allowed.contains(&f)))
    };
    let numbers = || all(&[Family::Integer, Family::Double]);
    match function {
        Any(_) | Compare(_) => !(all(&[Family::Text]) || all(&[Family::Boolean]) || numbers()),
        Arithmetic(self::Arithmetic::IntegerDivide) => true,
        Arithmetic(_) | Negate | Plus | Abs | Floor | Ceiling | Round => !all(&[Family::Double]),
        Sum => !numbers(),
        And | Or | Not | Data | String | Number | XPathString | XPathNumber | Exists | Count | Head | Tail
        | Reverse | Subsequence | Union | Intersect | Except | Name | LocalName | NamespaceUri | Lang | Concat
        | StringJoin | Contains | StartsWith | EndsWith | SubstringBefore | SubstringAfter | Substring
        | StringLength | NormalizeSpace | UpperCase | LowerCase | Translate | CompareNodes(_) | View => false,
        _ => true,
    }
}

fn family(expr: &Expr, at_node: bool) -> Option<Family> {
    use Function::*;
    match expr.kind() {
        ExprKind::Literal(Literal::String(_)) => Some(Family::Text),
        ExprKind::Literal(Literal::Boolean(_)) => Some(Family::Boolean),
        ExprKind::Literal(Literal::Double(_)) => Some(Family::Double),
        ExprKind::Literal(_) | ExprKind::Position | ExprKind::Last => Some(Family::Integer),
        ExprKind::Map(_, body) => family(body, false),
        ExprKind::Call(function, arguments) => match function {
            Data => match arguments.first()?.kind() {
                ExprKind::Path(..) => Some(Family::Text),
                ExprKind::Context if at_node => Some(Family::Text),
                _ => None,
            },
            String | XPathString | Name | LocalName | NamespaceUri | Concat | StringJoin | SubstringBefore
            | SubstringAfter | Substring | NormalizeSpace | UpperCase | LowerCase | Translate => Some(Family::Text),
            Number | XPathNumber => Some(Family::Double),
            Count | StringLength => Some(Family::Integer),
            Arithmetic(_) | Negate | Plus | Abs | Floor | Ceiling | Round | Sum => arguments
                .iter()
                .all(|argument| family(argument, at_node) == Some(Family::Double))
                .then_some(Family::Double),
            And | Or | Not | Boolean | Exists | Any(_) | Contains | StartsWith | EndsWith => Some(Family::Boolean),
            _ => None,
        },
        _ => None,
    }
}
