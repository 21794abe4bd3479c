//! Pushing selections: let the end of a path that keeps the fewest nodes be where the work starts.

use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::function::Function;
use xqc_ir::path::{Axis, Path, PathKind};

use super::{Replacement, Site};

/// A filter that keeps more than this share is not worth starting from.
const SELECTIVE: f64 = 0.25;

pub(super) fn seed(site: &Site) -> Option<Replacement> {
    let PathKind::Star(body) = site.last().kind() else { return None };
    site.replace_last(1, Path::walk(body.clone()))
}

pub(super) fn reverse(site: &Site) -> Option<Replacement> {
    let (filter, model) = (site.last(), site.model);
    let has_moved = site.earlier().iter().skip(1).any(|link| !link.is_filter()) || site.links[0].as_closure().is_some();
    if !(site.may_scan() && has_moved && is_selective(site)) {
        return None;
    }
    let before = Path::seq(site.earlier().to_vec());
    let back = model.inverse(&before, &model.schema.documents())?;
    let scan = Path::step(Axis::All, site.types_before().clone(), before.span());
    site.replace_all(Path::seq([scan, filter.clone(), Path::test(Expr::reaches(back))]))
}

pub(super) fn look_down(site: &Site) -> Option<Replacement> {
    if !site.may_scan() || !matches!(site.last().as_typed_step()?.0, Axis::Ancestor | Axis::AncestorOrSelf) {
        return None;
    }
    let back = site.model.inverse(&Path::seq(site.links.clone()), &site.model.schema.documents())?;
    let scan = Path::step(Axis::All, site.types_after().clone(), site.last().span());
    site.replace_all(Path::seq([scan, Path::test(Expr::reaches(back))]))
}

pub(super) fn upward(site: &Site) -> Option<Replacement> {
    let (model, from) = (site.model, site.types_before());
    let condition = site.last().as_test().filter(|_| model.can_scan())?;
    let path = condition.as_reaches().cloned().or_else(|| compared_path(condition))?;
    // Turned round, a search of the ancestors would visit whole subtrees.
    let goes_up =
        |term: &&Path| matches!(term.as_typed_step(), Some((Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf, _)));
    if path.steps().iter().all(Path::is_filter) || path.subterms().iter().any(goes_up) {
        return None;
    }
    let back = model.inverse(&path, from)?;
    let scan = Path::step(Axis::All, model.flow.after(&path, from), path.span());
    site.replace_last(1, Path::among(Path::seq([scan, back])))
}

/// `A[. = c]`, if the condition is `A = c` or another such comparison.
fn compared_path(condition: &Expr) -> Option<Path> {
    let ExprKind::Call(function @ Function::Any(_), operands) = condition.kind() else { return None };
    let varying = operands.iter().position(Expr::reads_focus)?;
    let (path, of_one_node) = at_each_node(&operands[varying]).filter(|_| !operands[1 - varying].reads_focus())?;
    let mut operands = operands.clone();
    operands[varying] = of_one_node;
    Some(Path::seq([path.clone(), Path::test(Expr::call(*function, operands, condition.span()))]))
}

/// For values that are taken from each node of a relative path in turn: the path, and the values of one node.
fn at_each_node(values: &Expr) -> Option<(&Path, Expr)> {
    let span = values.span();
    match values.kind() {
        ExprKind::Call(Function::Data, operands) => {
            let (path, inner) = at_each_node(operands.first()?)?;
            Some((path, Expr::call(Function::Data, vec![inner], span)))
        }
        ExprKind::Map(input, body) if !body.reads_position() => {
            let (path, inner) = at_each_node(input)?;
            let is_context = *inner.kind() == ExprKind::Context;
            Some((path, if is_context { body.clone() } else { Expr::new(ExprKind::Map(inner, body.clone()), span) }))
        }
        _ => Some((values.as_relative()?, Expr::new(ExprKind::Context, span))),
    }
}

pub(super) fn drive(site: &Site) -> Option<Replacement> {
    let [scan, filter] = &site.links[..] else { return None };
    let (Some((Axis::All, types)), PathKind::Among(set)) = (scan.as_typed_step(), filter.kind()) else { return None };
    let found = site.model.flow.after(set, &site.model.schema.documents());
    site.replace_all(Path::seq([set.clone(), Path::keep(&found, types, scan.span())]))
}

pub(super) fn hoist(site: &Site) -> Option<Replacement> {
    let last = site.links.len() - 1;
    let keeps_more = |&at: &usize| {
        site.links[at].is_filter() && site.model.is_movable(&site.links[at]) && site.share(at) > 2.0 * site.share(last)
    };
    let first = is_selective(site).then(|| (0..last).rev().take_while(keeps_more).last())??;
    site.replace_last(last - first + 1, Path::seq([site.last()].into_iter().chain(&site.links[first..last]).cloned()))
}

fn is_selective(site: &Site) -> bool {
    site.last().is_filter() && site.share(site.links.len() - 1) < SELECTIVE && site.model.is_movable(site.last())
}
