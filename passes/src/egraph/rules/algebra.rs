//! The laws of steps, concatenation and union.

use xqc_ir::path::{Axis, Path, PathKind};

use super::{Replacement, Site};

pub(super) fn empty(site: &Site) -> Option<Replacement> {
    let is_empty = site.types_after().is_empty() && !site.links.iter().any(Path::can_fail);
    site.replace_all(is_empty.then(Path::nothing)?)
}

pub(super) fn unit(site: &Site) -> Option<Replacement> {
    let (axis, types) = site.last().as_typed_step()?;
    site.replace_last(1, (axis == Axis::Itself && site.types_before().is_subset(types)).then(Path::identity)?)
}

pub(super) fn fuse_filter(site: &Site) -> Option<Replacement> {
    let [step, filter] = site.last_two()?;
    let ((axis, types), (Axis::Itself, kept)) = (step.as_typed_step()?, filter.as_typed_step()?) else { return None };
    site.replace_last(2, Path::step(axis, types.intersect(kept), step.span()))
}

pub(super) fn unite_steps(site: &Site) -> Option<Replacement> {
    regroup(
        site,
        |branch| Some(branch.as_typed_step()?.0),
        |axis, steps| {
            let types = steps.iter().filter_map(|step| step.as_typed_step()).flat_map(|(_, types)| types.iter());
            Path::step(axis, types.collect(), steps[0].span())
        },
    )
}

pub(super) fn factor_prefix(site: &Site) -> Option<Replacement> {
    regroup(
        site,
        |branch| branch.steps().first().cloned(),
        |first, branches| {
            Path::seq([first, Path::union(branches.iter().map(|branch| Path::seq(branch.steps()[1..].to_vec())))])
        },
    )
}

pub(super) fn factor_suffix(site: &Site) -> Option<Replacement> {
    let head = |branch: &&Path| Path::seq(branch.steps()[..branch.steps().len() - 1].to_vec());
    regroup(
        site,
        |branch| branch.steps().last().cloned(),
        |last, branches| Path::seq([Path::union(branches.iter().map(head)), last]),
    )
}

/// Only after a scan, where a branch may become a scan itself.
pub(super) fn distribute(site: &Site) -> Option<Replacement> {
    let [scan, union] = &site.links[..] else { return None };
    let (Some((Axis::All, _)), PathKind::Union(branches)) = (scan.as_typed_step(), union.kind()) else { return None };
    site.replace_all(Path::union(branches.iter().map(|branch| Path::seq([scan.clone(), branch.clone()]))))
}

/// Joins the branches of a union that have the same key.
fn regroup<K: PartialEq>(
    site: &Site,
    key: impl Fn(&Path) -> Option<K>,
    join: impl Fn(K, &[&Path]) -> Path,
) -> Option<Replacement> {
    let PathKind::Union(branches) = site.last().kind() else { return None };
    let mut groups: Vec<(Option<K>, Vec<&Path>)> = Vec::new();
    for branch in branches {
        let key = key(branch);
        match groups.iter_mut().find(|(known, _)| key.is_some() && *known == key) {
            Some((_, members)) => members.push(branch),
            None => groups.push((key, vec![branch])),
        }
    }
    let has_joined = groups.len() < branches.len();
    let joined = groups.into_iter().map(|(key, members)| match key {
        Some(key) if members.len() > 1 => join(key, &members),
        _ => members[0].clone(),
    });
    site.replace_last(1, has_joined.then(|| Path::union(joined))?)
}
