//! A downward path without qualifiers, as an automaton over the types along a branch of the tree.
//!
//! Run beside the schema graph, it decides whether a path misses any node below its context.

use std::collections::BTreeMap;

use xqc_ir::name::NodeKind;
use xqc_ir::path::{Axis, Path, PathKind};
use xqc_ir::schema::Schema;
use xqc_ir::types::{TypeId, TypeSet};

/// A set of states, one to a bit.
pub(crate) type States = u128;

/// How many sets of states [`Automaton::accepts_all`] tries before it gives up.
const MOST_SUBSETS: usize = 64;

pub(crate) struct Automaton<'a> {
    schema: &'a Schema,
    /// Each as (from, move, to). State 0 is the start.
    moves: Vec<(u32, Move, u32)>,
    states: u32,
    accepting: u32,
}

enum Move {
    Stay,
    StayAt(TypeSet),
    Enter(TypeSet),
    EnterAnyChild,
    EnterAnything,
}

impl<'a> Automaton<'a> {
    /// Whether the path only goes down, and asks for nothing but types.
    pub fn can_read(path: &Path) -> bool {
        use Axis::*;
        match path.kind() {
            PathKind::Seq(_) | PathKind::Union(_) | PathKind::Star(_) | PathKind::Walk(_) => {
                path.parts().iter().all(Self::can_read)
            }
            _ => matches!(
                path.as_typed_step(),
                Some((Itself | Child | Attribute | Descendant | DescendantOrSelf | All, _))
            ),
        }
    }

    pub fn of(schema: &'a Schema, steps: &[Path]) -> Option<Self> {
        let mut automaton = Automaton { schema, moves: Vec::new(), states: 1, accepting: 0 };
        automaton.accepting = steps.iter().try_fold(0, |state, step| automaton.read(state, step))?;
        Some(automaton)
    }

    /// The states at a context node of this type.
    pub fn start(&self, context: TypeId) -> States {
        self.settled(1, context)
    }

    /// The states at a child or attribute of this type.
    pub fn next(&self, states: States, child: TypeId) -> States {
        let enters = |step: &Move| match step {
            Move::Enter(types) => types.contains(child),
            Move::EnterAnyChild => self.schema.kind(child) != NodeKind::Attribute,
            Move::EnterAnything => true,
            Move::Stay | Move::StayAt(_) => false,
        };
        self.settled(self.moved(states, enters), child)
    }

    pub fn accepts(&self, states: States) -> bool {
        states >> self.accepting & 1 == 1
    }

    /// For a path with no union or closure: only the states that still matter. What comes before the last `//`
    /// that has been reached does not, which gives Krishnamurthy et al. a state for each step.
    pub fn in_last_block(&self, states: States) -> States {
        let active = || self.moves.iter().filter(|(from, ..)| states >> from & 1 == 1);
        let block = active().filter(|(from, _, to)| from == to).map(|(from, ..)| *from).max().unwrap_or(0);
        let going_on =
            active().filter(|(from, step, _)| *from >= block && !matches!(step, Move::Stay | Move::StayAt(_)));
        going_on.fold(states & 1 << self.accepting, |kept, (from, ..)| kept | 1 << from)
    }

    /// Whether the path gives every node of the types `to` that lies strictly below a node of the types `from`.
    pub fn accepts_all(&self, from: &TypeSet, to: &TypeSet) -> bool {
        self.holds_on_all_branches(from, to, false)
    }

    /// Whether the path gives a node on the way to each such node, or that node itself.
    pub fn meets_all(&self, from: &TypeSet, to: &TypeSet) -> bool {
        self.holds_on_all_branches(from, to, true)
    }

    fn holds_on_all_branches(&self, from: &TypeSet, to: &TypeSet, anywhere: bool) -> bool {
        let useful = self.schema.along(Axis::AncestorOrSelf, to);
        let mut is_useful = vec![false; self.schema.ids().count()];
        useful.iter().for_each(|id| is_useful[id.index()] = true);
        let mut seen: BTreeMap<States, TypeSet> = BTreeMap::new();
        let mut pending: Vec<_> = grouped(&from.intersect(&useful), |id| self.start(id)).collect();
        while let Some((states, parents)) = pending.pop() {
            if anywhere && self.accepts(states) {
                continue;
            }
            let below = self.schema.under(&parents).filter(|id| is_useful[id.index()]);
            for (states, types) in grouped(&below, |id| self.next(states, id)) {
                if states == 0 || (!self.accepts(states) && types.overlaps(to)) || seen.len() > MOST_SUBSETS {
                    return false;
                }
                let known = seen.entry(states).or_default();
                let fresh = types.minus(known);
                if !fresh.is_empty() {
                    *known = known.union(&fresh);
                    pending.push((states, fresh));
                }
            }
        }
        true
    }

    fn read(&mut self, from: u32, path: &Path) -> Option<u32> {
        match path.kind() {
            PathKind::Seq(parts) => parts.iter().try_fold(from, |state, part| self.read(state, part)),
            PathKind::Union(parts) => {
                let end = self.new_state()?;
                for part in parts {
                    let branch_end = self.read(from, part)?;
                    self.moves.push((branch_end, Move::Stay, end));
                }
                Some(end)
            }
            PathKind::Star(body) | PathKind::Walk(body) => {
                let head = self.then(from, Move::Stay)?;
                let end = self.read(head, body)?;
                self.moves.push((end, Move::Stay, head));
                Some(head)
            }
            _ => {
                let (axis, types) = path.as_typed_step()?;
                let content = || Move::Enter(self.schema.without_attributes(types));
                let (skip, last) = match axis {
                    Axis::Itself => (None, Move::StayAt(types.clone())),
                    Axis::Child => (None, content()),
                    Axis::Attribute => (None, Move::Enter(self.schema.of_kind(types, NodeKind::Attribute))),
                    Axis::Descendant => (Some(Move::EnterAnyChild), content()),
                    Axis::DescendantOrSelf => (Some(Move::EnterAnyChild), Move::StayAt(types.clone())),
                    Axis::All => (Some(Move::EnterAnything), Move::StayAt(types.clone())),
                    _ => return None,
                };
                let Some(skip) = skip else { return self.then(from, last) };
                let head = self.then(from, Move::Stay)?;
                self.moves.push((head, skip, head));
                self.then(head, last)
            }
        }
    }

    fn new_state(&mut self) -> Option<u32> {
        self.states += 1;
        (self.states <= States::BITS).then_some(self.states - 1)
    }

    fn then(&mut self, from: u32, step: Move) -> Option<u32> {
        let to = self.new_state()?;
        self.moves.push((from, step, to));
        Some(to)
    }

    fn moved(&self, states: States, allowed: impl Fn(&Move) -> bool) -> States {
        let taken = self.moves.iter().filter(|(from, step, _)| states >> from & 1 == 1 && allowed(step));
        taken.fold(0, |reached, (_, _, to)| reached | 1 << to)
    }

    /// Adds the states that are reached without leaving a node of this type.
    fn settled(&self, mut states: States, at: TypeId) -> States {
        let stays =
            |step: &Move| matches!(step, Move::Stay) || matches!(step, Move::StayAt(types) if types.contains(at));
        let mut fresh = states;
        while fresh != 0 {
            fresh = self.moved(fresh, stays) & !states;
            states |= fresh;
        }
        states
    }
}

fn grouped(types: &TypeSet, states: impl Fn(TypeId) -> States) -> impl Iterator<Item = (States, TypeSet)> {
    let mut groups: BTreeMap<States, Vec<TypeId>> = BTreeMap::new();
    types.iter().for_each(|id| groups.entry(states(id)).or_default().push(id));
    groups.into_iter().map(|(states, ids)| (states, ids.into_iter().collect()))
}

/// The one descendant step that gives the same nodes, of the types `to`, as these steps do from the types `from`.
pub(crate) fn as_descendant(schema: &Schema, from: &TypeSet, steps: &[Path], to: &TypeSet) -> Option<Path> {
    if to.iter().any(|id| schema.kind(id) == NodeKind::Attribute) {
        return None;
    }
    let automaton = Automaton::of(schema, steps)?;
    let shared = from.intersect(to);
    let axis = match shared.filter(|id| automaton.accepts(automaton.start(id))).len() {
        0 => Axis::Descendant,
        kept if kept == shared.len() => Axis::DescendantOrSelf,
        _ => return None,
    };
    automaton.accepts_all(from, to).then(|| Path::step(axis, to.clone(), Path::seq(steps.to_vec()).span()))
}
