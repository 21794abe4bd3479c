//! Typed atomic values: casts, comparisons and arithmetic.

use std::cmp::Ordering;
use std::fmt;

use rust_decimal::prelude::ToPrimitive;

use super::number::{division_by_zero, overflow};
use super::{
    Date, Fault, decimal_arithmetic, format_decimal, format_double, is_space, parse_decimal, parse_double,
    parse_integer,
};
use crate::function::{Arithmetic, Comparison};
use crate::value::{AtomicType, Decimal, Literal};

#[derive(Clone, Debug, PartialEq)]
pub enum Atom {
    Untyped(String),
    String(String),
    Boolean(bool),
    Integer(i64),
    Decimal(Decimal),
    Double(f64),
    Date(Date),
}

impl From<&Literal> for Atom {
    fn from(literal: &Literal) -> Atom {
        match literal {
            Literal::String(text) => Atom::String(text.clone()),
            Literal::Boolean(value) => Atom::Boolean(*value),
            Literal::Integer(value) => Atom::Integer(*value),
            Literal::Decimal(value) => Atom::Decimal(*value),
            Literal::Double(value) => Atom::Double(value.0),
        }
    }
}

/// The string value.
impl fmt::Display for Atom {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Atom::Untyped(text) | Atom::String(text) => out.write_str(text),
            Atom::Boolean(value) => value.fmt(out),
            Atom::Integer(value) => value.fmt(out),
            Atom::Decimal(value) => out.write_str(&format_decimal(*value)),
            Atom::Double(value) => out.write_str(&format_double(*value)),
            Atom::Date(date) => date.fmt(out),
        }
    }
}

impl Atom {
    pub fn atomic_type(&self) -> AtomicType {
        match self {
            Atom::Untyped(_) => AtomicType::Untyped,
            Atom::String(_) => AtomicType::String,
            Atom::Boolean(_) => AtomicType::Boolean,
            Atom::Integer(_) => AtomicType::Integer,
            Atom::Decimal(_) => AtomicType::Decimal,
            Atom::Double(_) => AtomicType::Double,
            Atom::Date(_) => AtomicType::Date,
        }
    }

    pub fn is_nan(&self) -> bool {
        matches!(self, Atom::Double(value) if value.is_nan())
    }

    pub fn cast(&self, to: AtomicType) -> Result<Atom, Fault> {
        use AtomicType as To;
        let out_of_range = |code| Fault::new(code, format!("{self} is out of the range of xs:{}", to.word()));
        Ok(match (self, to) {
            _ if self.atomic_type() == to => self.clone(),
            (_, To::String) => Atom::String(self.to_string()),
            (_, To::Untyped) => Atom::Untyped(self.to_string()),
            (Atom::Untyped(text) | Atom::String(text), _) => parse(text, to)
                .ok_or_else(|| Fault::new("FORG0001", format!("\"{text}\" is not an xs:{}", to.word())))?,
            (Atom::Date(_), _) | (_, To::Date) => {
                let from = self.atomic_type().word();
                return Err(Fault::new("XPTY0004", format!("xs:{from} cannot be cast to xs:{}", to.word())));
            }
            (Atom::Boolean(value), _) => Atom::Integer(i64::from(*value)).cast(to)?,
            (Atom::Double(value), To::Boolean) => Atom::Boolean(*value != 0.0 && !value.is_nan()),
            (_, To::Boolean) => self.cast(To::Double)?.cast(to)?,
            (_, To::Double) => Atom::String(self.to_string()).cast(to)?,
            (Atom::Integer(value), _) => Atom::Decimal((*value).into()),
            (Atom::Decimal(value), _) => Atom::Integer(value.to_i64().ok_or_else(|| out_of_range("FOCA0003"))?),
            (Atom::Double(value), _) if !value.is_finite() => return Err(out_of_range("FOCA0002")),
            (Atom::Double(value), To::Integer) => {
                Atom::Integer(value.to_i64().ok_or_else(|| out_of_range("FOCA0003"))?)
            }
            (Atom::Double(value), _) => {
                Atom::Decimal(parse_decimal(&value.to_string()).ok_or_else(|| out_of_range("FOCA0001"))?)
            }
        })
    }

    /// This value, or its cast to `to` if it is untyped.
    pub fn typed_as(&self, to: AtomicType) -> Result<Atom, Fault> {
        if matches!(self, Atom::Untyped(_)) { self.cast(to) } else { Ok(self.clone()) }
    }

    /// An operand of arithmetic.
    pub fn numeric(&self) -> Result<Atom, Fault> {
        let number = self.typed_as(AtomicType::Double)?;
        match number.atomic_type() {
            found if found.is_numeric() => Ok(number),
            found => Err(Fault::new("XPTY0004", format!("expected a number, found an xs:{}", found.word()))),
        }
    }

    /// Two numbers in the wider of their types.
    fn promoted(&self, other: &Atom) -> Result<(Atom, Atom), Fault> {
        let wider = self.atomic_type().max(other.atomic_type());
        Ok((self.cast(wider)?, other.cast(wider)?))
    }

    /// The order of a value comparison, in which untyped values are strings. NaN has none.
    pub fn order(&self, other: &Atom) -> Result<Option<Ordering>, Fault> {
        let (left, right) = (self.atomic_type(), other.atomic_type());
        Ok(match (self, other) {
            (Atom::Untyped(a) | Atom::String(a), Atom::Untyped(b) | Atom::String(b)) => Some(a.cmp(b)),
            (Atom::Boolean(a), Atom::Boolean(b)) => Some(a.cmp(b)),
            (Atom::Integer(a), Atom::Integer(b)) => Some(a.cmp(b)),
            (Atom::Decimal(a), Atom::Decimal(b)) => Some(a.cmp(b)),
            (Atom::Double(a), Atom::Double(b)) => a.partial_cmp(b),
            (Atom::Date(a), Atom::Date(b)) => Some(a.key().cmp(&b.key())),
            _ if left.is_numeric() && right.is_numeric() => {
                let (a, b) = self.promoted(other)?;
                a.order(&b)?
            }
            _ => {
                let message = format!("xs:{} cannot be compared with xs:{}", left.word(), right.word());
                return Err(Fault::new("XPTY0004", message));
            }
        })
    }

    /// A value comparison.
    pub fn compare(&self, comparison: Comparison, other: &Atom) -> Result<bool, Fault> {
        Ok(self.order(other)?.map_or(comparison == Comparison::Ne, |order| comparison.holds(order)))
    }

    /// One pair of a general comparison, in which an untyped value takes the type of the other.
    pub fn compare_generally(&self, comparison: Comparison, other: &Atom) -> Result<bool, Fault> {
        let like = |atom: &Atom| if atom.atomic_type().is_numeric() { AtomicType::Double } else { atom.atomic_type() };
        self.typed_as(like(other))?.compare(comparison, &other.typed_as(like(self))?)
    }

    /// The equality of `deep-equal`, `distinct-values` and `group by`: NaN is itself, and nothing fails.
    pub fn is_same(&self, other: &Atom) -> bool {
        (self.is_nan() && other.is_nan()) || self.compare(Comparison::Eq, other) == Ok(true)
    }

    pub fn arithmetic(&self, operator: Arithmetic, other: &Atom) -> Result<Atom, Fault> {
        let (left, right) = self.numeric()?.promoted(&other.numeric()?)?;
        let whole = |result: Atom| result.cast(AtomicType::Integer).map_err(|_| overflow());
        let result = match (&left, &right) {
            (&Atom::Integer(a), &Atom::Integer(b)) => {
                let exact = Atom::Decimal(decimal_arithmetic(operator, a.into(), b.into())?);
                if operator == Arithmetic::Divide { exact } else { whole(exact)? }
            }
            (&Atom::Decimal(a), &Atom::Decimal(b)) => Atom::Decimal(decimal_arithmetic(operator, a, b)?),
            (&Atom::Double(a), &Atom::Double(b)) => Atom::Double(match operator {
                Arithmetic::Add => a + b,
                Arithmetic::Subtract => a - b,
                Arithmetic::Multiply => a * b,
                Arithmetic::IntegerDivide if b == 0.0 => return Err(division_by_zero()),
                Arithmetic::Divide | Arithmetic::IntegerDivide => a / b,
                Arithmetic::Modulo => a % b,
            }),
            _ => unreachable!("promoted numbers have one type"),
        };
        if operator == Arithmetic::IntegerDivide { whole(result) } else { Ok(result) }
    }
}

fn parse(text: &str, to: AtomicType) -> Option<Atom> {
    match to {
        AtomicType::Untyped => Some(Atom::Untyped(text.into())),
        AtomicType::String => Some(Atom::String(text.into())),
        AtomicType::Boolean => match text.trim_matches(is_space) {
            "true" | "1" => Some(Atom::Boolean(true)),
            "false" | "0" => Some(Atom::Boolean(false)),
            _ => None,
        },
        AtomicType::Integer => parse_integer(text).map(Atom::Integer),
        AtomicType::Decimal => parse_decimal(text).map(Atom::Decimal),
        AtomicType::Double => parse_double(text).map(Atom::Double),
        AtomicType::Date => Date::parse(text).map(Atom::Date),
    }
}
