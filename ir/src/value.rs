//! Atomic types and values, and the sequence types that declarations name.

use std::hash::{Hash, Hasher};

pub use rust_decimal::Decimal;

use crate::name::NodeTest;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum AtomicType {
    Untyped,
    String,
    Boolean,
    Integer,
    Decimal,
    Double,
    Date,
}

impl AtomicType {
    pub const ALL: [AtomicType; 7] = [
        AtomicType::Untyped,
        AtomicType::String,
        AtomicType::Boolean,
        AtomicType::Integer,
        AtomicType::Decimal,
        AtomicType::Double,
        AtomicType::Date,
    ];

    /// The local name in the XML Schema namespace.
    pub fn word(self) -> &'static str {
        match self {
            AtomicType::Untyped => "untypedAtomic",
            AtomicType::String => "string",
            AtomicType::Boolean => "boolean",
            AtomicType::Integer => "integer",
            AtomicType::Decimal => "decimal",
            AtomicType::Double => "double",
            AtomicType::Date => "date",
        }
    }

    pub fn from_word(word: &str) -> Option<AtomicType> {
        Self::ALL.into_iter().find(|kind| kind.word() == word)
    }

    pub fn is_numeric(self) -> bool {
        matches!(self, AtomicType::Integer | AtomicType::Decimal | AtomicType::Double)
    }
}

/// A double that compares and hashes by its bits, so that terms can hold one.
#[derive(Clone, Copy, Debug)]
pub struct Double(pub f64);

impl PartialEq for Double {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_bits() == other.0.to_bits()
    }
}

impl Eq for Double {}

impl Hash for Double {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    String(String),
    Boolean(bool),
    Integer(i64),
    Decimal(Decimal),
    Double(Double),
}

impl Literal {
    pub fn atomic_type(&self) -> AtomicType {
        match self {
            Literal::String(_) => AtomicType::String,
            Literal::Boolean(_) => AtomicType::Boolean,
            Literal::Integer(_) => AtomicType::Integer,
            Literal::Decimal(_) => AtomicType::Decimal,
            Literal::Double(_) => AtomicType::Double,
        }
    }
}

/// Bounds on the length of a sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Occurs {
    /// At least one.
    pub required: bool,
    /// Possibly more than one.
    pub repeats: bool,
}

impl Occurs {
    pub const ONE: Occurs = Occurs { required: true, repeats: false };
    pub const OPTIONAL: Occurs = Occurs { required: false, repeats: false };
    pub const SOME: Occurs = Occurs { required: true, repeats: true };
    pub const ANY: Occurs = Occurs { required: false, repeats: true };

    /// The bounds of taking `inner` once for each item of `self`.
    pub fn times(self, inner: Occurs) -> Occurs {
        Occurs { required: self.required && inner.required, repeats: self.repeats || inner.repeats }
    }

    pub fn suffix(self) -> &'static str {
        match (self.required, self.repeats) {
            (true, false) => "",
            (false, false) => "?",
            (true, true) => "+",
            (false, true) => "*",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ItemType {
    Item,
    /// No item has this type: `empty-sequence()` is `Nothing?`.
    Nothing,
    AnyAtomic,
    /// `xs:numeric`.
    Numeric,
    Atomic(AtomicType),
    Node(NodeTest),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SequenceType {
    pub item: ItemType,
    pub occurs: Occurs,
}
