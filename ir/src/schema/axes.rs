//! What the schema graph says about each axis: where it can lead, where it must, and how often.

use super::Schema;
use crate::name::NodeKind;
use crate::path::Axis;
use crate::types::{TypeId, TypeSet};
use crate::value::Occurs;

impl Schema {
    /// The types that the axis can reach from nodes of the types `from`.
    pub fn along(&self, axis: Axis, from: &TypeSet) -> TypeSet {
        self.memo.get_or_init(Default::default).get_or(axis, from, || self.search_along(axis, from))
    }

    fn search_along(&self, axis: Axis, from: &TypeSet) -> TypeSet {
        match axis {
            Axis::Itself => from.clone(),
            Axis::Child => self.collect(from.iter().flat_map(|id| self.children(id))),
            Axis::Attribute => self.of_kind(&self.under(from), NodeKind::Attribute),
            Axis::Parent => self.collect(from.iter().flat_map(|id| self.parents(id).iter().copied())),
            Axis::Descendant => self.reach(from, |id| self.children(id)),
            Axis::Ancestor => self.reach(from, |id| self.parents(id).iter().copied()),
            Axis::DescendantOrSelf => self.along(Axis::Descendant, from).union(from),
            Axis::AncestorOrSelf => self.along(Axis::Ancestor, from).union(from),
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                self.along(Axis::Child, &self.along(Axis::Parent, &self.without_attributes(from)))
            }
            _ if from.is_empty() => TypeSet::default(),
            Axis::Following | Axis::Preceding if from.only() == Some(Self::DOCUMENT) => TypeSet::default(),
            Axis::Following | Axis::Preceding => self.without_attributes(&self.all()).minus(&self.documents()),
            Axis::Root => self.documents(),
            Axis::All => self.all(),
        }
    }

    /// The types among `to` that the axis can reach from nodes of the types `from`.
    pub fn step(&self, axis: Axis, from: &TypeSet, to: &TypeSet) -> TypeSet {
        let has_parent = |id| self.parents(id).iter().any(|&parent| from.contains(parent));
        match axis {
            Axis::Child => to.filter(|id| self.kind(id) != NodeKind::Attribute && has_parent(id)),
            Axis::Attribute => to.filter(|id| self.kind(id) == NodeKind::Attribute && has_parent(id)),
            Axis::Descendant if from.contains(Self::DOCUMENT) => {
                to.filter(|id| !matches!(self.kind(id), NodeKind::Attribute | NodeKind::Document))
            }
            Axis::All if !from.is_empty() => to.clone(),
            _ => self.along(axis, from).intersect(to),
        }
    }

    /// The types from which the axis can reach nodes of the types `to`.
    pub fn against(&self, axis: Axis, to: &TypeSet) -> TypeSet {
        let content = || self.without_attributes(to);
        match axis {
            Axis::Itself => to.clone(),
            Axis::Child => self.along(Axis::Parent, &content()),
            Axis::Attribute => self.along(Axis::Parent, &self.of_kind(to, NodeKind::Attribute)),
            Axis::Parent => self.under(to),
            Axis::Descendant => self.along(Axis::Ancestor, &content()),
            Axis::Ancestor => self
                .along(Axis::Descendant, to)
                .union(&self.along(Axis::Attribute, &self.along(Axis::DescendantOrSelf, to))),
            Axis::DescendantOrSelf => self.against(Axis::Descendant, to).union(to),
            Axis::AncestorOrSelf => self.against(Axis::Ancestor, to).union(to),
            Axis::FollowingSibling | Axis::PrecedingSibling => self.along(axis, to),
            _ if to.is_empty() => TypeSet::default(),
            Axis::Following | Axis::Preceding => self.all().minus(&self.documents()),
            Axis::Root | Axis::All => self.all(),
        }
    }

    /// The types among `from` whose every node has a node of the types `to` along the axis.
    pub fn surely_reach(&self, axis: Axis, from: &TypeSet, to: &TypeSet) -> TypeSet {
        let or_self = |axis| self.surely_reach(axis, from, to).union(&from.intersect(to));
        match axis {
            Axis::Itself => from.intersect(to),
            Axis::Parent | Axis::Ancestor | Axis::Root if self.has_orphans => TypeSet::default(),
            Axis::Child => self.requiring(from, &self.without_attributes(to)),
            Axis::Attribute => self.requiring(from, &self.of_kind(to, NodeKind::Attribute)),
            Axis::Parent => {
                from.filter(|id| id != Self::DOCUMENT && self.parents(id).iter().all(|&parent| to.contains(parent)))
            }
            Axis::Descendant => {
                let above = |id: TypeId| self.required_by[id.index()].iter().copied();
                from.intersect(&self.reach(&self.without_attributes(to), above))
            }
            Axis::Ancestor => {
                let open = |id| if to.contains(id) { &[] } else { self.edges(id) }.iter().map(|edge| edge.child);
                from.minus(&self.reach(&self.documents(), open)).minus(&self.documents())
            }
            Axis::DescendantOrSelf => or_self(Axis::Descendant),
            Axis::AncestorOrSelf => or_self(Axis::Ancestor),
            Axis::Root if to.contains(Self::DOCUMENT) => from.clone(),
            _ => TypeSet::default(),
        }
    }

    /// The types among `to` whose every node lies along the axis from some node of the types `from`.
    pub fn surely_reached(&self, axis: Axis, from: &TypeSet, to: &TypeSet) -> TypeSet {
        match axis {
            Axis::Itself => from.intersect(to),
            Axis::Child | Axis::Attribute => self.surely_reach(Axis::Parent, to, from),
            Axis::Descendant => self.surely_reach(Axis::Ancestor, to, from),
            Axis::DescendantOrSelf => {
                self.surely_reached(Axis::Descendant, from, &self.without_attributes(to)).union(&from.intersect(to))
            }
            Axis::Parent => self.requiring(to, from),
            Axis::Ancestor => self.surely_reach(Axis::Descendant, to, from),
            Axis::AncestorOrSelf => self.surely_reach(Axis::DescendantOrSelf, to, from),
            _ => TypeSet::default(),
        }
    }

    /// How many nodes of the types `to` lie along the axis from one node of the types `from`.
    pub fn occurs(&self, axis: Axis, from: &TypeSet, to: &TypeSet) -> Occurs {
        let several_below = |id| {
            let mut edges = self.edges(id).iter().filter(|edge| to.contains(edge.child));
            edges.next().is_some_and(|first| first.occurs.repeats || edges.next().is_some())
        };
        let repeats = match axis {
            Axis::Itself | Axis::Parent | Axis::Root => false,
            Axis::Child | Axis::Attribute => from.iter().any(several_below),
            Axis::Descendant => self.several_inside(from, to),
            Axis::Ancestor | Axis::AncestorOrSelf => self.can_nest(to),
            _ => true,
        };
        let in_store = self.store_occurs(to);
        let required = match axis {
            Axis::All => in_store.required,
            _ => self.surely_reach(axis, from, to).len() == from.len(),
        };
        Occurs { required, repeats: repeats && in_store.repeats }
    }

    /// Whether a node of the types `from` may hold two of the types `to`. Where the ways down fork, it may.
    fn several_inside(&self, from: &TypeSet, to: &TypeSet) -> bool {
        let on_the_way = self.along(Axis::Ancestor, to).union(to);
        from.iter().any(|start| {
            let (mut parent, mut found) = (start, 0);
            for _ in 0..self.types.len() {
                let mut onward = self.edges(parent).iter().filter(|edge| on_the_way.contains(edge.child));
                let Some(edge) = onward.next() else { return false };
                found += usize::from(to.contains(edge.child));
                if edge.occurs.repeats || onward.next().is_some() || found > 1 {
                    break;
                }
                parent = edge.child;
            }
            true
        })
    }

    /// Whether one node of these types can lie inside another.
    pub fn can_nest(&self, types: &TypeSet) -> bool {
        self.along(Axis::Ancestor, types).overlaps(types)
    }

    /// The types that can lie strictly between a node of `from` and a descendant of the types `to`.
    pub fn between(&self, from: &TypeSet, to: &TypeSet) -> TypeSet {
        self.along(Axis::Descendant, from).intersect(&self.along(Axis::Ancestor, to))
    }

    pub fn without_attributes(&self, types: &TypeSet) -> TypeSet {
        types.filter(|id| self.kind(id) != NodeKind::Attribute)
    }

    /// The child types, without attributes.
    pub fn children(&self, parent: TypeId) -> impl Iterator<Item = TypeId> {
        self.edges(parent).iter().map(|edge| edge.child).filter(|&child| self.kind(child) != NodeKind::Attribute)
    }

    /// The types among `parents` that must have a child or attribute of the types `children`.
    fn requiring(&self, parents: &TypeSet, children: &TypeSet) -> TypeSet {
        parents.intersect(&self.collect(children.iter().flat_map(|id| self.required_by[id.index()].iter().copied())))
    }

    /// The types of the children and attributes.
    pub fn under(&self, parents: &TypeSet) -> TypeSet {
        self.collect(parents.iter().flat_map(|id| self.edges(id)).map(|edge| edge.child))
    }

    /// Dense schemas repeat a type many times, so mark and sweep instead of sorting.
    fn collect(&self, ids: impl Iterator<Item = TypeId>) -> TypeSet {
        let mut marks = vec![0_u64; self.types.len().div_ceil(64)];
        ids.for_each(|id| marks[id.index() / 64] |= 1 << (id.0 % 64));
        let mut found = Vec::with_capacity(marks.iter().map(|word| word.count_ones() as usize).sum());
        for (mut word, first) in marks.into_iter().zip((0..).step_by(64)) {
            while word != 0 {
                found.push(TypeId(first + word.trailing_zeros()));
                word &= word - 1;
            }
        }
        found.into_iter().collect()
    }

    /// The types at one or more applications of `next` from `start`.
    fn reach<I: Iterator<Item = TypeId>>(&self, start: &TypeSet, next: impl Fn(TypeId) -> I) -> TypeSet {
        let mut seen = vec![false; self.types.len()];
        let mut pending: Vec<TypeId> = start.iter().collect();
        let mut found = Vec::new();
        while let Some(id) = pending.pop() {
            for other in next(id) {
                if !std::mem::replace(&mut seen[other.index()], true) {
                    found.push(other);
                    pending.push(other);
                }
            }
        }
        self.collect(found.into_iter())
    }
}
