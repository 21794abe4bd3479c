//! Sets of node types, the annotation that makes a term typed.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// A vertex of the schema graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(pub u32);

impl TypeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A sorted set of node types that is cheap to clone.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct TypeSet(Arc<[TypeId]>);

impl TypeSet {
    pub fn one(id: TypeId) -> Self {
        TypeSet(Arc::new([id]))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = TypeId> + Clone + '_ {
        self.0.iter().copied()
    }

    /// The member of a set of one.
    pub fn only(&self) -> Option<TypeId> {
        match *self.0 {
            [id] => Some(id),
            _ => None,
        }
    }

    pub fn contains(&self, id: TypeId) -> bool {
        self.0.binary_search(&id).is_ok()
    }

    pub fn is_subset(&self, other: &TypeSet) -> bool {
        self.len() <= other.len() && self.iter().all(|id| other.contains(id))
    }

    pub fn overlaps(&self, other: &TypeSet) -> bool {
        self.iter().any(|id| other.contains(id))
    }

    pub fn filter(&self, mut keep: impl FnMut(TypeId) -> bool) -> TypeSet {
        let mut kept = Vec::with_capacity(self.len());
        kept.extend(self.iter().filter(|&id| keep(id)));
        if kept.len() == self.len() { self.clone() } else { TypeSet(kept.into()) }
    }

    pub fn union(&self, other: &TypeSet) -> TypeSet {
        if self.is_empty() || self == other {
            return other.clone();
        }
        self.iter().chain(other.iter()).collect()
    }

    pub fn intersect(&self, other: &TypeSet) -> TypeSet {
        let (small, large) = if self.len() <= other.len() { (self, other) } else { (other, self) };
        small.filter(|id| large.contains(id))
    }

    pub fn minus(&self, other: &TypeSet) -> TypeSet {
        self.filter(|id| !other.contains(id))
    }
}

impl FromIterator<TypeId> for TypeSet {
    fn from_iter<I: IntoIterator<Item = TypeId>>(ids: I) -> Self {
        let mut ids: Vec<TypeId> = ids.into_iter().collect();
        // The stable sort merges sorted runs, which is what unions give it.
        ids.sort();
        ids.dedup();
        TypeSet(ids.into())
    }
}

/// Sets of thousands of types are keys of memo tables, so they reach the hasher as one word.
impl Hash for TypeSet {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.iter().fold(1, |sum: u64, id| sum.wrapping_mul(0x0100_0193).wrapping_add(id.0.into())));
    }
}
