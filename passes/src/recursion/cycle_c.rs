//! Cycle-C of Fan et al.: follow each simple path from A to B, and contract the cycles that it meets.
//!
//! Paths with a common beginning share it. A cycle is contracted at the first of its types that the path
//! meets, unless a later type is shared by all the cycles there (cases 1 and 2 of the paper).

use xqc_ir::path::Path;
use xqc_ir::types::{TypeId, TypeSet};

use super::Descent;

/// The descent as a regular expression of at most `budget` steps.
pub(crate) fn contract_cycles(descent: &Descent, budget: usize) -> Option<Path> {
    if descent.edges() > budget {
        return None;
    }
    let mut contraction = Contraction { descent, budget };
    let branches = descent.from.iter().map(|start| {
        let walks = contraction.walks(start, &descent.between, &descent.to, descent.or_self)?;
        Some(Path::seq([descent.only(&TypeSet::one(start)), walks]))
    });
    branches.collect::<Option<Vec<_>>>().map(Path::union)
}

struct Contraction<'a> {
    descent: &'a Descent<'a>,
    budget: usize,
}

impl Contraction<'_> {
    /// The walks from `at` through `live` to `to`. The empty walk is one of them if it `may_stay`.
    fn walks(&mut self, at: TypeId, live: &TypeSet, to: &TypeSet, may_stay: bool) -> Option<Path> {
        let here = TypeSet::one(at);
        let live = self.descent.on_the_way(&here, live, to);
        let stays = may_stay && to.contains(at);
        let stay = if stays { Path::identity() } else { Path::nothing() };
        if !live.contains(at) {
            return Some(Path::union([stay, self.leave(at, &live, to)?]));
        }
        if let Some(hub) = self.hub(at, &live, to).filter(|_| !stays) {
            let there = TypeSet::one(hub);
            let approach = self.walks(at, &live.minus(&there), &there, false)?;
            return Some(Path::seq([approach, self.walks(hub, &live, to, true)?]));
        }
        let rest = live.minus(&here);
        let cycles = self.walks(at, &rest, &here, false)?;
        let stop = if to.contains(at) && !may_stay { cycles.clone() } else { stay };
        let onward = self.walks(at, &rest, &to.minus(&here), false)?;
        Some(Path::seq([Path::star(cycles), Path::union([stop, onward])]))
    }

    /// The walks that start with a step from `at`, which is on no cycle.
    fn leave(&mut self, at: TypeId, live: &TypeSet, to: &TypeSet) -> Option<Path> {
        let here = TypeSet::one(at);
        let (ends, passed) = (self.descent.next(&here, &to.minus(live)), self.descent.next(&here, live));
        self.budget = self.budget.checked_sub(passed.len() + usize::from(!ends.is_empty()))?;
        let mut branches = vec![self.descent.step(ends)];
        for next in passed.iter() {
            branches.push(Path::seq([self.descent.step(TypeSet::one(next)), self.walks(next, live, to, true)?]));
        }
        Some(Path::union(branches))
    }

    /// A better type than `at` for the cycles around it: one that they all share, and that no walk to `to` avoids.
    fn hub(&self, at: TypeId, live: &TypeSet, to: &TypeSet) -> Option<TypeId> {
        let here = TypeSet::one(at);
        let component = self.descent.on_the_way(&here, live, &here);
        let is_on_all_cycles = |id| self.is_acyclic(component.minus(&TypeSet::one(id)));
        let is_unavoidable = |id| {
            let (live, to) = (live.minus(&TypeSet::one(id)), to.minus(&TypeSet::one(id)));
            self.descent.next(&here, &to).is_empty() && self.descent.on_the_way(&here, &live, &to).is_empty()
        };
        if is_on_all_cycles(at) {
            return None;
        }
        component.iter().find(|&id| is_unavoidable(id) && is_on_all_cycles(id))
    }

    fn is_acyclic(&self, mut types: TypeSet) -> bool {
        loop {
            let entered = self.descent.next(&types, &types);
            if entered.len() == types.len() {
                return types.is_empty();
            }
            types = entered;
        }
    }
}
