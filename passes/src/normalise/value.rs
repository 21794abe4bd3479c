//! Expressions with a rough static type, which is enough to leave out the conversions that change nothing.

use std::ops::{BitAnd, BitOr};

use xqc_ir::diagnostic::Span;
use xqc_ir::expr::{Clause, Expr, ExprKind, Var};
use xqc_ir::function::{Arithmetic, Function};
use xqc_ir::value::{AtomicType, Double, Literal, Occurs};

/// A set of the kinds of item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Kinds(u16);

impl Kinds {
    pub const NONE: Kinds = Kinds(0);
    pub const UNTYPED: Kinds = Kinds::of(AtomicType::Untyped);
    pub const STRING: Kinds = Kinds::of(AtomicType::String);
    pub const BOOLEAN: Kinds = Kinds::of(AtomicType::Boolean);
    pub const INTEGER: Kinds = Kinds::of(AtomicType::Integer);
    pub const DOUBLE: Kinds = Kinds::of(AtomicType::Double);
    pub const NUMERIC: Kinds = Kinds(Kinds::INTEGER.0 | Kinds::of(AtomicType::Decimal).0 | Kinds::DOUBLE.0);
    pub const STORED: Kinds = Kinds(1 << AtomicType::ALL.len());
    pub const CONSTRUCTED: Kinds = Kinds(Kinds::STORED.0 << 1);
    pub const ATOMIC: Kinds = Kinds(Kinds::STORED.0 - 1);
    pub const NODE: Kinds = Kinds(Kinds::STORED.0 | Kinds::CONSTRUCTED.0);
    pub const ITEM: Kinds = Kinds(Kinds::ATOMIC.0 | Kinds::NODE.0);

    pub const fn of(atomic: AtomicType) -> Kinds {
        Kinds(1 << atomic as u16)
    }

    pub fn within(self, other: Kinds) -> bool {
        self & other == self
    }

    pub fn meets(self, other: Kinds) -> bool {
        self & other != Kinds::NONE
    }

    /// Comments and processing instructions atomise to strings.
    fn atomised(self) -> Kinds {
        if self.meets(Kinds::NODE) { self & Kinds::ATOMIC | Kinds::UNTYPED | Kinds::STRING } else { self }
    }
}

impl BitOr for Kinds {
    type Output = Kinds;

    fn bitor(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }
}

impl BitAnd for Kinds {
    type Output = Kinds;

    fn bitand(self, other: Kinds) -> Kinds {
        Kinds(self.0 & other.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Type {
    pub kinds: Kinds,
    pub occurs: Occurs,
}

impl Type {
    pub fn one(kinds: Kinds) -> Type {
        Type { kinds, occurs: Occurs::ONE }
    }

    pub fn optional(kinds: Kinds) -> Type {
        Type { kinds, occurs: Occurs::OPTIONAL }
    }

    pub fn many(kinds: Kinds) -> Type {
        Type { kinds, occurs: Occurs::ANY }
    }

    pub fn times(self, occurs: Occurs) -> Type {
        Type { occurs: self.occurs.times(occurs), ..self }
    }

    /// Whether this is exactly one item of these kinds.
    pub fn is(self, kinds: Kinds) -> bool {
        self.occurs == Occurs::ONE && self.kinds.within(kinds)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Value {
    pub expr: Expr,
    pub ty: Type,
}

impl Value {
    pub fn new(kind: ExprKind, ty: Type, span: Span) -> Value {
        Value { expr: Expr::new(kind, span), ty }
    }

    pub fn span(&self) -> Span {
        self.expr.span()
    }

    pub fn literal(literal: Literal, span: Span) -> Value {
        let ty = Type::one(Kinds::of(literal.atomic_type()));
        Value::new(ExprKind::Literal(literal), ty, span)
    }

    pub fn string(text: &str, span: Span) -> Value {
        Value::literal(Literal::String(text.into()), span)
    }

    pub fn double(value: f64, span: Span) -> Value {
        Value::literal(Literal::Double(Double(value)), span)
    }

    pub fn boolean(value: bool, span: Span) -> Value {
        Value::literal(Literal::Boolean(value), span)
    }

    pub fn context(kinds: Kinds, span: Span) -> Value {
        Value::new(ExprKind::Context, Type::one(kinds), span)
    }

    pub fn var(var: &Var, ty: Type, span: Span) -> Value {
        Value::new(ExprKind::Var(var.clone()), ty, span)
    }

    pub fn as_literal(&self) -> Option<&Literal> {
        match self.expr.kind() {
            ExprKind::Literal(literal) => Some(literal),
            _ => None,
        }
    }

    pub fn as_string(&self) -> Option<&str> {
        match self.as_literal()? {
            Literal::String(text) => Some(text),
            _ => None,
        }
    }

    pub fn sequence(mut items: Vec<Value>, span: Span) -> Value {
        items.retain(|item| !item.expr.is_empty_sequence());
        if items.len() == 1 {
            return items.remove(0);
        }
        let occurs = Occurs { required: items.iter().any(|item| item.ty.occurs.required), repeats: items.len() > 1 };
        let flat = items.iter().flat_map(|item| match item.expr.kind() {
            ExprKind::Sequence(inner) => inner.clone(),
            _ => vec![item.expr.clone()],
        });
        Value::new(ExprKind::Sequence(flat.collect()), Type { kinds: all_kinds(&items), occurs }, span)
    }

    pub fn call(function: Function, arguments: Vec<Value>, span: Span) -> Value {
        let ty = result_type(function, &arguments);
        Value { expr: Expr::call(function, arguments.into_iter().map(|argument| argument.expr).collect(), span), ty }
    }

    /// A function of this value alone.
    pub fn apply(self, function: Function) -> Value {
        let span = self.span();
        Value::call(function, vec![self], span)
    }

    /// `self ! body`.
    pub fn map(self, body: Value, span: Span) -> Value {
        Value::new(ExprKind::Map(self.expr, body.expr), body.ty.times(self.ty.occurs), span)
    }

    /// A function of each item.
    pub fn each(self, function: Function) -> Value {
        if self.ty.occurs == Occurs::ONE {
            return self.apply(function);
        }
        let span = self.span();
        let body = Value::context(self.ty.kinds, span).apply(function);
        self.map(body, span)
    }

    pub fn choose(self, then: Value, otherwise: Value, span: Span) -> Value {
        let (one, other) = (then.ty.occurs, otherwise.ty.occurs);
        let occurs = Occurs { required: one.required && other.required, repeats: one.repeats || other.repeats };
        let ty = Type { kinds: then.ty.kinds | otherwise.ty.kinds, occurs };
        Value::new(ExprKind::If(self.expr, then.expr, otherwise.expr), ty, span)
    }

    /// This value as the result of clauses that give one tuple.
    pub fn after(self, lets: Vec<Clause>, span: Span) -> Value {
        if lets.is_empty() { self } else { Value::new(ExprKind::Flwor(lets, self.expr), self.ty, span) }
    }
}

fn all_kinds(values: &[Value]) -> Kinds {
    values.iter().fold(Kinds::NONE, |kinds, value| kinds | value.ty.kinds)
}

fn result_type(function: Function, arguments: &[Value]) -> Type {
    use Function::*;
    let first = arguments.first().map_or(Type::optional(Kinds::NONE), |argument| argument.ty);
    // One item, unless an operand is empty.
    let strict = |kinds| {
        let required = arguments.iter().all(|argument| argument.ty.occurs.required);
        Type { kinds, occurs: Occurs { required, repeats: false } }
    };
    let number = match all_kinds(arguments) {
        Kinds::INTEGER if !matches!(function, Avg | Arithmetic(self::Arithmetic::Divide)) => Kinds::INTEGER,
        Kinds::DOUBLE => Kinds::DOUBLE,
        _ => Kinds::NUMERIC,
    };
    match function {
        And | Or | Not | Boolean | Predicate | Any(_) | DeepEqual | Castable(_) | Exists | Lang | Contains
        | StartsWith | EndsWith | Matches => Type::one(Kinds::BOOLEAN),
        Compare(_) | CompareNodes(_) => strict(Kinds::BOOLEAN),
        Arithmetic(self::Arithmetic::IntegerDivide) | YearFromDate | MonthFromDate | DayFromDate => {
            strict(Kinds::INTEGER)
        }
        Arithmetic(_) | Negate | Plus | Abs | Floor | Ceiling | Round | Avg => strict(number),
        Sum => {
            let zero = arguments[1].ty;
            Type { kinds: number | zero.kinds, ..zero }
        }
        Min | Max => strict(first.kinds | Kinds::DOUBLE),
        Range | IndexOf => Type::many(Kinds::INTEGER),
        Data => Type { kinds: first.kinds.atomised(), ..first },
        String | XPathString | Name | LocalName | NamespaceUri | Concat | StringJoin | SubstringBefore
        | SubstringAfter | Substring | NormalizeSpace | UpperCase | LowerCase | Translate | Replace => {
            Type::one(Kinds::STRING)
        }
        Tokenize => Type::many(Kinds::STRING),
        Number | XPathNumber => Type::one(Kinds::DOUBLE),
        Cast(to) => strict(Kinds::of(to)),
        Count | StringLength => Type::one(Kinds::INTEGER),
        Head | ZeroOrOne => strict(first.kinds),
        ExactlyOne => Type::one(first.kinds),
        OneOrMore => Type { occurs: Occurs { required: true, ..first.occurs }, ..first },
        Reverse | DistinctValues | DocumentOrder | View => first,
        Tail | Subsequence | Intersect | Except => first.times(Occurs::OPTIONAL),
        Union => Type::many(all_kinds(arguments)),
        Id => Type::many(arguments[1].ty.kinds),
        Doc => strict(Kinds::STORED),
    }
}
