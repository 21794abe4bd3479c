//! The laws that hold only in documents of the schema.

use xqc_ir::expr::Expr;
use xqc_ir::path::{Axis, Path};
use xqc_ir::schema::Schema;

use super::{Replacement, Site};
use crate::recursion::{Automaton, Descent, as_descendant};

/// How many rounds of a closure `unroll` writes out.
const MOST_ROUNDS: usize = 3;

pub(super) fn implied_ancestor(site: &Site) -> Option<Replacement> {
    if !site.may_scan() || !site.links.iter().all(Automaton::can_read) {
        return None;
    }
    let (schema, types) = (site.model.schema, site.types_after());
    let automaton = Automaton::of(schema, &site.links)?;
    let has_documents = !types.contains(Schema::DOCUMENT) || automaton.accepts(automaton.start(Schema::DOCUMENT));
    let misses_none = has_documents && automaton.accepts_all(&schema.documents(), types);
    let span = Path::seq(site.links.clone()).span();
    site.replace_all(misses_none.then(|| Path::step(Axis::All, types.clone(), span))?)
}

pub(super) fn descend(site: &Site) -> Option<Replacement> {
    let longest = plain_tail(&site.links);
    let has_closure = |links: &[Path]| links.iter().flat_map(Path::subterms).any(|term| term.as_closure().is_some());
    let mut lengths = vec![longest, longest.min(2), longest.min(1)];
    lengths.dedup();
    lengths.into_iter().find_map(|length| {
        let cut = site.links.len() - length;
        let tail = &site.links[cut..];
        // Where parent keys must answer the step anyway, only a closure gains from being seen as one.
        let gains = has_closure(tail) || (length > 1 && (site.model.has_range_joins() || is_descendant(&tail[0])));
        let step =
            gains.then(|| as_descendant(site.model.schema, &site.nodes[cut].types, tail, site.types_after()))??;
        site.replace_last(length, step)
    })
}

fn is_descendant(link: &Path) -> bool {
    matches!(link.as_typed_step(), Some((Axis::Descendant | Axis::DescendantOrSelf, _)))
}

/// How many links at the end only go down from their context.
fn plain_tail(links: &[Path]) -> usize {
    let scans = |link: &Path| link.subterms().into_iter().any(Path::is_scan);
    links.iter().rev().take_while(|link| Automaton::can_read(link) && !scans(link)).count()
}

pub(super) fn unroll(site: &Site) -> Option<Replacement> {
    let body = site.last().as_closure()?;
    let mut types = site.types_before().clone();
    let rounds = (0..=MOST_ROUNDS).find(|_| {
        types = site.model.flow.after(body, &types);
        types.is_empty()
    })?;
    let once_more = |rest, _| Path::union([Path::identity(), Path::seq([body.clone(), rest])]);
    site.replace_last(1, (0..rounds).fold(Path::identity(), once_more))
}

pub(super) fn guaranteed(site: &Site) -> Option<Replacement> {
    let (last, head) = site.last().as_test()?.as_reaches()?.steps().split_last()?;
    let (axis, to) = last.as_typed_step()?;
    let head = Path::seq(head.to_vec());
    let from = site.model.flow.after(&head, site.types_before());
    let is_sure = site.model.schema.surely_reach(axis, &from, to) == from;
    let shorter = if head.steps().iter().all(Path::is_filter) { head } else { Path::test(Expr::reaches(head)) };
    site.replace_last(1, is_sure.then_some(shorter)?)
}

pub(super) fn implied_qualifier(site: &Site) -> Option<Replacement> {
    let (schema, to) = (site.model.schema, site.types_after());
    let (head, tail) = site.links.split_at(site.links.len() - plain_tail(&site.links));
    let qualifier = head.last().filter(|_| !tail.is_empty())?.as_test()?.as_reaches()?;
    let (from, onward) = (&site.nodes[head.len()].types, Automaton::of(schema, tail)?);
    let leaves_context = from.iter().all(|id| !onward.accepts(onward.start(id)));
    let is_implied = leaves_context && Automaton::of(schema, qualifier.steps())?.meets_all(from, to);
    site.replace_last(tail.len() + 1, is_implied.then(|| Path::seq(tail.to_vec()))?)
}

pub(super) fn first_hit(site: &Site) -> Option<Replacement> {
    let (schema, flow) = (site.model.schema, &site.model.flow);
    let path = site.last().as_test()?.as_reaches().filter(|_| site.model.descends_by_keys())?;
    let (head, tail) = path.steps().split_at(path.steps().len() - plain_tail(path.steps()));
    if !tail.iter().any(|link| link.as_closure().is_some() || is_descendant(link)) {
        return None;
    }
    let head = Path::seq(head.to_vec());
    let from = flow.after(&head, site.types_before());
    let step = as_descendant(schema, &from, tail, &flow.after(path, site.types_before()))?;
    let whole = Descent::of(schema, &from, &step).filter(|descent| descent.between.overlaps(&descent.to))?;
    let shallow = whole.to_first_target();
    let search =
        shallow.unrolled().or_else(|| super::axes::with_one_closure(&shallow)).unwrap_or_else(|| shallow.closure());
    site.replace_last(1, Path::test(Expr::reaches(Path::seq([head, search]))))
}
