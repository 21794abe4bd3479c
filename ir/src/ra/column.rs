//! Columns, and the numbers that keep them apart.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::diagnostic::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum SqlType {
    /// NULL counts as false.
    Boolean,
    /// 64 bits.
    Integer,
    /// Exact to at least 18 digits.
    Decimal,
    /// NULL stands for NaN. The engine's own NaN never appears.
    Double,
    /// Compared and sorted by code point.
    Text,
}

/// What defines a column: one scan, for all the columns of its table, or else one computation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Owner(pub u32);

/// The supply of owners of one plan.
#[derive(Clone, Debug, Default)]
pub struct Owners {
    used: u32,
    /// For the first owners, the part of the query that each was made for.
    origins: Vec<Option<Span>>,
}

impl Owners {
    pub fn fresh(&mut self) -> Owner {
        self.used += 1;
        Owner(self.used)
    }

    pub fn used(&self) -> u32 {
        self.used
    }

    /// Says where the owners after the first `earlier` came from, unless that is known.
    pub fn trace(&mut self, earlier: u32, origin: Span) {
        self.origins.resize(self.used as usize, None);
        self.origins[earlier as usize..].iter_mut().for_each(|known| *known = known.or(Some(origin)));
    }

    pub fn origin(&self, owner: Owner) -> Option<Span> {
        *self.origins.get(owner.0 as usize - 1)?
    }

    /// A new computed column.
    pub fn column(&mut self, name: &str, sql_type: SqlType, nullable: bool) -> Col {
        Col::new(self.fresh(), name, sql_type, nullable)
    }
}

/// A column is known by its owner and name. The name of a scan's column is its name in the table;
/// that of a computed column is a hint.
#[derive(Clone, Debug)]
pub struct Col {
    pub owner: Owner,
    pub name: Arc<str>,
    pub sql_type: SqlType,
    /// Whether it can be NULL where it is defined. Padding by a union or an outer join does not count.
    pub nullable: bool,
}

impl Col {
    pub fn new(owner: Owner, name: &str, sql_type: SqlType, nullable: bool) -> Col {
        Col { owner, name: name.into(), sql_type, nullable }
    }
}

impl PartialEq for Col {
    fn eq(&self, other: &Col) -> bool {
        self.owner == other.owner && self.name == other.name
    }
}

impl Eq for Col {}

impl Hash for Col {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.owner, &self.name).hash(state);
    }
}

impl Ord for Col {
    fn cmp(&self, other: &Col) -> Ordering {
        self.owner.cmp(&other.owner).then_with(|| self.name.cmp(&other.name))
    }
}

impl PartialOrd for Col {
    fn partial_cmp(&self, other: &Col) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
