//! The laws of Kleene algebra that remove closures. A seeded closure is the same relation as an unseeded one.

use xqc_ir::path::{Path, PathKind};

use super::{Replacement, Site};

pub(super) fn fold(site: &Site) -> Option<Replacement> {
    let branches = site.last().branches();
    let (once_or_more, closure) = branches.iter().find_map(|branch| Some((branch, closure_of_plus(branch)?)))?;
    let others = branches.iter().filter(|branch| *branch != once_or_more && !branch.is_identity());
    let folded = || Path::union(others.chain([closure]).cloned());
    site.replace_last(1, branches.iter().any(Path::is_identity).then(folded)?)
}

/// `A*`, if the path is `A/A*` or `A*/A`.
fn closure_of_plus(path: &Path) -> Option<&Path> {
    let ends = [path.steps().split_first()?, path.steps().split_last()?];
    let repeats = |(end, rest): &(&Path, &[Path])| end.as_closure().is_some_and(|body| body.steps() == *rest);
    ends.into_iter().find(repeats).map(|(end, _)| end)
}

/// Towards the end of the path, where it may meet another closure or a selection.
pub(super) fn slide(site: &Site) -> Option<Replacement> {
    let at = site.earlier().iter().rposition(|link| link.as_closure().is_some())?;
    let (closure, moved) = (&site.links[at], &site.links[at + 1..]);
    let rest = closure.as_closure()?.steps().strip_prefix(moved)?;
    let slid = closure.with_body(Path::seq(rest.iter().chain(moved).cloned()));
    site.replace_last(moved.len() + 1, Path::seq(moved.iter().cloned().chain([slid])))
}

pub(super) fn denest(site: &Site) -> Option<Replacement> {
    let [first, second] = site.last_two()?;
    let (first_body, second_body) = (first.as_closure()?, second.as_closure()?);
    let without = |split: Option<(&Path, &[Path])>, body: &Path| {
        let (end, rest) = split?;
        (end.as_closure() == Some(body)).then(|| Path::union([body.clone(), Path::seq(rest.to_vec())]))
    };
    let body = without(second_body.steps().split_last(), first_body)
        .or_else(|| without(first_body.steps().split_first(), second_body))?;
    site.replace_last(2, second.with_body(body))
}

pub(super) fn absorb(site: &Site) -> Option<Replacement> {
    let link = site.last();
    let absorbed = match link.kind() {
        PathKind::Union(branches) => {
            let is_absorbed = |index: usize, branch: &Path| {
                // Of two closures that hold each other, the first stays.
                let holds = |(at, other): (usize, &Path)| {
                    at != index && is_within(branch, other) && (at < index || !is_within(other, branch))
                };
                branches.iter().enumerate().any(holds)
            };
            let kept = branches.iter().enumerate().filter(|(index, branch)| !is_absorbed(*index, branch));
            Path::union(kept.map(|(_, branch)| branch.clone()))
        }
        _ => link.with_body(Path::union(link.as_closure()?.branches().iter().flat_map(repeated_parts))),
    };
    site.replace_last(1, (absorbed != *link).then_some(absorbed)?)
}

/// What a branch adds to a closure around it: ε adds nothing, and `A*/B*` adds `A` and `B`.
fn repeated_parts(branch: &Path) -> Vec<Path> {
    let bodies: Option<Vec<Path>> = branch.steps().iter().map(|step| step.as_closure().cloned()).collect();
    bodies.unwrap_or_else(|| vec![branch.clone()])
}

pub(super) fn merge(site: &Site) -> Option<Replacement> {
    let [first, second] = site.last_two()?;
    first.as_closure().and(second.as_closure())?;
    let larger = [(first, second), (second, first)].into_iter().find(|(small, large)| is_within(small, large))?.1;
    site.replace_last(2, larger.clone())
}

/// Whether the path is made of nothing but rounds of the closure.
fn is_within(path: &Path, closure: &Path) -> bool {
    let Some(body) = closure.as_closure() else { return false };
    body.branches().contains(path)
        || (matches!(path.kind(), PathKind::Seq(_) | PathKind::Union(_) | PathKind::Star(_) | PathKind::Walk(_))
            && path.parts().iter().all(|part| is_within(part, closure)))
}
