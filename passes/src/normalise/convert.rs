//! The implicit conversions of XQuery. Each is left out where the static type shows that it changes nothing.

use xqc_ir::expr::ExprKind;
use xqc_ir::function::Function;
use xqc_ir::name::NodeTest;
use xqc_ir::scalar::Atom;
use xqc_ir::value::{AtomicType, ItemType, Occurs, SequenceType};

use super::value::{Kinds, Type, Value};

pub(super) fn atomic(atomic: AtomicType, occurs: Occurs) -> SequenceType {
    SequenceType { item: ItemType::Atomic(atomic), occurs }
}

/// The kinds that may match an item type.
fn kinds_of(item: &ItemType) -> Kinds {
    match item {
        ItemType::Item => Kinds::ITEM,
        ItemType::Nothing => Kinds::NONE,
        ItemType::AnyAtomic => Kinds::ATOMIC,
        ItemType::Numeric => Kinds::NUMERIC,
        ItemType::Atomic(AtomicType::Decimal) => Kinds::of(AtomicType::Decimal) | Kinds::INTEGER,
        ItemType::Atomic(atomic) => Kinds::of(*atomic),
        ItemType::Node(_) => Kinds::NODE,
    }
}

impl Value {
    fn bounded(&self, wanted: Occurs) -> Occurs {
        let found = self.ty.occurs;
        Occurs { required: found.required || wanted.required, repeats: found.repeats && wanted.repeats }
    }

    pub fn check(self, wanted: SequenceType) -> Value {
        let ty = Type { kinds: self.ty.kinds & kinds_of(&wanted.item), occurs: self.bounded(wanted.occurs) };
        let tests_nodes = matches!(&wanted.item, ItemType::Node(test) if *test != NodeTest::default());
        if ty == self.ty && !tests_nodes {
            return self;
        }
        // Items of the wrong kind fail the check, but the type of a term that is not empty must have some kind.
        let kinds = if ty.kinds == Kinds::NONE { kinds_of(&wanted.item) } else { ty.kinds };
        let span = self.span();
        Value::new(ExprKind::Check(self.expr, wanted), Type { kinds, ..ty }, span)
    }

    /// The function conversion rules.
    pub fn convert(self, wanted: SequenceType) -> Value {
        let (span, kinds) = (self.span(), kinds_of(&wanted.item));
        if !kinds.within(Kinds::ATOMIC) || self.ty.kinds.within(kinds) {
            return self.check(wanted);
        }
        if kinds == Kinds::ATOMIC {
            return self.atoms().check(wanted);
        }
        if kinds == Kinds::DOUBLE
            && let Some(number) = self.as_literal().filter(|literal| literal.atomic_type().is_numeric())
            && let Ok(Atom::Double(promoted)) = Atom::from(number).cast(AtomicType::Double)
        {
            return Value::double(promoted, span);
        }
        let ty = Type { kinds, occurs: self.bounded(wanted.occurs) };
        Value::new(ExprKind::Convert(self.expr, wanted), ty, span)
    }

    pub fn items(self, occurs: Occurs) -> Value {
        self.check(SequenceType { item: ItemType::Item, occurs })
    }

    pub fn nodes(self, occurs: Occurs) -> Value {
        self.check(SequenceType { item: ItemType::Node(NodeTest::default()), occurs })
    }

    pub fn atoms(self) -> Value {
        if self.ty.kinds.meets(Kinds::NODE) { self.apply(Function::Data) } else { self }
    }

    /// At most one atomic value.
    pub fn atom(self) -> Value {
        self.items(Occurs::OPTIONAL).atoms()
    }

    /// The effective boolean value.
    pub fn truth(self) -> Value {
        match self.ty {
            ty if ty.is(Kinds::BOOLEAN) => self,
            ty if ty.kinds.within(Kinds::NODE) => self.apply(Function::Exists),
            _ => self.apply(Function::Boolean),
        }
    }

    /// The string value of at most one item.
    pub fn string_value(self) -> Value {
        if self.ty.is(Kinds::STRING) { self } else { self.items(Occurs::OPTIONAL).apply(Function::String) }
    }

    /// An argument of type `xs:string` or `xs:string?`, as one string.
    pub fn text(self, occurs: Occurs) -> Value {
        if self.ty.kinds.within(Kinds::NODE | Kinds::STRING | Kinds::UNTYPED) {
            self.items(occurs).string_value()
        } else {
            self.convert(atomic(AtomicType::String, occurs)).string_value()
        }
    }

    /// The string value of each item.
    pub fn strings(self) -> Value {
        if self.ty.kinds.within(Kinds::STRING) { self } else { self.each(Function::String) }
    }

    /// The string values with spaces between, as in the value of a constructed attribute.
    pub fn joined(self) -> Value {
        let span = self.span();
        if self.ty.occurs.repeats {
            Value::call(Function::StringJoin, vec![self.strings(), Value::string(" ", span)], span)
        } else {
            self.string_value()
        }
    }

    pub fn cast(self, to: AtomicType, occurs: Occurs) -> Value {
        let atom = self.items(occurs).atoms();
        if atom.ty.kinds == Kinds::of(to) { atom } else { atom.apply(Function::Cast(to)) }
    }
}
