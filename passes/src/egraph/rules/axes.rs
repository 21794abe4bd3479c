//! The ways to answer a descendant or ancestor step along parent keys.

use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::function::{Comparison, Function};
use xqc_ir::path::{Axis, Path, PathKind};
use xqc_ir::value::Literal;

use super::{Replacement, Site};
use crate::recursion::{Descent, contract_cycles};

/// How many steps `by-cycles` may write.
const MOST_STEPS: usize = 16;

pub(super) fn by_fixpoint(site: &Site) -> Option<Replacement> {
    // An ancestor step is such a fixpoint already.
    site.replace_last(1, descent(site).filter(|descent| descent.axis == Axis::Child)?.closure())
}

pub(super) fn by_cycles(site: &Site) -> Option<Replacement> {
    let descent = descent(site).filter(|descent| descent.axis == Axis::Parent || !site.model.has_range_joins())?;
    site.replace_last(1, with_one_closure(&descent)?)
}

pub(super) fn by_levels(site: &Site) -> Option<Replacement> {
    site.replace_last(1, descent(site)?.unrolled()?)
}

pub(super) fn nearest(site: &Site) -> Option<Replacement> {
    let PathKind::Pick { path, reverse: true, condition } = site.last().kind() else { return None };
    let ascent = Descent::of(site.model.schema, site.types_before(), path)
        .filter(|ascent| ascent.axis == Axis::Parent && is_first(condition) && site.model.descends_by_keys())?;
    site.replace_last(1, ascent.nearest_ancestor())
}

fn is_first(condition: &Expr) -> bool {
    let ExprKind::Call(Function::Any(Comparison::Eq), sides) = condition.kind() else { return false };
    *sides[0].kind() == ExprKind::Position
        && match sides[1].kind() {
            ExprKind::Literal(Literal::Integer(position)) => *position == 1,
            ExprKind::Literal(Literal::Double(position)) => position.0 == 1.0,
            _ => false,
        }
}

/// Cycle-C's expression, if it is short and has one closure. Only one type then goes through the fixpoint.
pub(super) fn with_one_closure(descent: &Descent) -> Option<Path> {
    fn closures(path: &Path) -> usize {
        usize::from(path.as_closure().is_some()) + path.parts().iter().map(closures).sum::<usize>()
    }
    contract_cycles(descent, MOST_STEPS).filter(|path| closures(path) == 1)
}

fn descent<'a>(site: &Site<'a>) -> Option<Descent<'a>> {
    site.model.descends_by_keys().then(|| Descent::of(site.model.schema, site.types_before(), site.last()))?
}
