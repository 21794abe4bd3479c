//! Atomisation, sequence types and the function conversion rules.

use super::{Interpreter, Item, Items, Outcome, type_error};
use crate::scalar::Atom;
use crate::value::{AtomicType, ItemType, SequenceType};

impl Interpreter<'_> {
    pub(super) fn atomise(&self, item: &Item) -> Atom {
        match item {
            Item::Node(node) => self.forest.typed_value(*node),
            Item::Atom(atom) => atom.clone(),
        }
    }

    fn matches(&self, item: &Item, wanted: &ItemType) -> bool {
        match (item, wanted) {
            (_, ItemType::Item) | (Item::Atom(_), ItemType::AnyAtomic) => true,
            (Item::Atom(Atom::Integer(_)), ItemType::Atomic(AtomicType::Decimal)) => true,
            (Item::Atom(atom), ItemType::Atomic(wanted)) => atom.atomic_type() == *wanted,
            (Item::Atom(atom), ItemType::Numeric) => atom.atomic_type().is_numeric(),
            (Item::Node(node), ItemType::Node(test)) => test.matches(self.forest[*node].kind, &self.forest[*node].name),
            _ => false,
        }
    }

    pub(super) fn check(&self, items: Items, wanted: &SequenceType) -> Outcome<Items> {
        let fits = (wanted.occurs.repeats || items.len() <= 1)
            && !(wanted.occurs.required && items.is_empty())
            && items.iter().all(|item| self.matches(item, &wanted.item));
        if fits { Ok(items) } else { Err(type_error(&wanted.to_string())) }
    }

    pub(super) fn convert(&self, items: Items, wanted: &SequenceType) -> Outcome<Items> {
        let to = match wanted.item {
            ItemType::Atomic(to) => to,
            ItemType::Numeric => AtomicType::Double,
            ItemType::AnyAtomic => AtomicType::Untyped,
            _ => return self.check(items, wanted),
        };
        let converted = items.iter().map(|item| {
            let atom = self.atomise(item);
            let is_promoted = wanted.item == ItemType::Atomic(AtomicType::Double) && atom.atomic_type().is_numeric();
            if is_promoted { atom.cast(to) } else { atom.typed_as(to) }.map(Item::Atom)
        });
        self.check(converted.collect::<Outcome<_>>()?, wanted)
    }
}
