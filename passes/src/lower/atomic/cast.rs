//! Conversions between atomic types, and from nodes to them.

use xqc_ir::function::Comparison;
use xqc_ir::ra::{Op, Scalar, SqlType};
use xqc_ir::value::AtomicType;

use super::widen;
use crate::lower::Lowerer;
use crate::lower::item::{Atom, Outcome, Value, sql_type};
use crate::lower::rows::Seq;

/// Whose rules turn numbers to text and back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lower) enum Notation {
    XPath,
    XQuery,
}

/// The bounds of what a 64-bit integer and a decimal hold.
const INTEGER_BOUND: f64 = 9.223_372_036_854_775e18;
const DECIMAL_BOUND: f64 = 1e20;

impl Lowerer<'_> {
    pub(in crate::lower) fn atomise(&self, seq: Seq) -> Seq {
        if seq.item.values().all(Value::is_atom) {
            return seq;
        }
        let item =
            seq.item.flat_map(|value| if value.is_atom() { value.clone().into() } else { self.typed_value(value) });
        Seq::new(seq.rows, item)
    }

    pub(in crate::lower) fn text_of(&self, atom: &Atom, notation: Notation) -> Scalar {
        let value = atom.value.clone();
        match atom.atomic_type {
            AtomicType::Untyped | AtomicType::String | AtomicType::Date => value,
            AtomicType::Boolean => value.choose(Scalar::text("true"), Scalar::text("false")),
            AtomicType::Double if notation == Notation::XPath => match self.whole(&value) {
                Some(integer) => integer.apply(Op::Format),
                None => value.apply(Op::XPathFormat),
            },
            _ => value.as_integer().map_or_else(|| value.clone().apply(Op::Format), |n| Scalar::text(&n.to_string())),
        }
    }

    pub(in crate::lower) fn string_or_empty(&self, seq: &Seq, notation: Notation) -> Scalar {
        seq.scalar_or(Scalar::text(""), |value| self.string_value(value, notation))
    }

    pub(in crate::lower) fn number_or_nan(&self, seq: Seq, notation: Notation) -> Scalar {
        let number = seq.item.fold_atoms(SqlType::Double, |atom| match (atom.atomic_type, notation) {
            _ if atom.is_numeral => atom.value.clone().apply(Op::Numeral),
            (AtomicType::Untyped | AtomicType::String, Notation::XPath) => atom.value.clone().apply(Op::XPathNumber),
            (AtomicType::Untyped | AtomicType::String, _) => atom.value.clone().apply(Op::Parse(AtomicType::Double)),
            (AtomicType::Date, _) => Scalar::null(SqlType::Double),
            _ => self.cast_or_raise(atom, AtomicType::Double),
        });
        number.in_row_of(seq.rows.rel)
    }

    pub(in crate::lower) fn cast_or_raise(&self, atom: &Atom, target: AtomicType) -> Scalar {
        self.cast(atom, target).map_or_else(|error| self.raise(error, sql_type(target)), |cast| cast.value)
    }

    pub(in crate::lower) fn cast(&self, atom: &Atom, target: AtomicType) -> Outcome<Atom> {
        use AtomicType::*;
        let (value, to) = (atom.value.clone(), sql_type(target));
        let cast = match (atom.atomic_type, target) {
            (source, _) if source == target => value,
            (_, Untyped | String) => self.text_of(atom, Notation::XQuery),
            (_, Double) if atom.is_numeral => value.apply(Op::Numeral),
            (Untyped | String, _) => self.bind(value, |text| self.parse(text, target)),
            (Date, _) | (_, Date) => {
                let message = format!("an xs:{} cannot be cast to xs:{}", atom.atomic_type.word(), target.word());
                return Err(self.fault("XPTY0004", message));
            }
            (Boolean, _) => value.choose(widen(Scalar::integer(1), to), widen(Scalar::integer(0), to)),
            (source, Boolean) => value.compare(Comparison::Ne, widen(Scalar::integer(0), sql_type(source))),
            (Integer, _) | (Decimal, Double) => widen(value, to),
            _ => self.narrow(value, to),
        };
        Ok(Atom::new(target, cast))
    }

    /// A double or a decimal as a narrower type.
    pub(super) fn narrow(&self, value: Scalar, to: SqlType) -> Scalar {
        self.bind(value, |value| {
            let bound = if to == SqlType::Integer { INTEGER_BOUND } else { DECIMAL_BOUND };
            let too_large =
                widen(value.clone(), SqlType::Double).apply(Op::Abs).compare(Comparison::Ge, Scalar::double(bound));
            let narrowed = self.unless(too_large, self.out_of_range(), value.clone().apply(Op::Convert(to)));
            let error = self.fault("FOCA0002", "NaN and the infinities are neither integers nor decimals");
            self.unless(is_finite(value).negated(), error, narrowed)
        })
    }

    fn parse(&self, text: Scalar, target: AtomicType) -> Scalar {
        let error = self.fault("FORG0001", format!("a value cannot be read as an xs:{}", target.word()));
        let invalid =
            self.raise(error.with_help("test it first with `castable as`, or use number()"), sql_type(target));
        match target {
            AtomicType::Boolean => {
                let arms =
                    [(spelled(&text, &["true", "1"]), Scalar::TRUE), (spelled(&text, &["false", "0"]), Scalar::FALSE)];
                Scalar::case(arms, invalid)
            }
            AtomicType::Double => {
                let nan = spelled(&text, &["NaN"]).choose(Scalar::null(SqlType::Double), invalid);
                text.apply(Op::Parse(target)).or_else(nan)
            }
            AtomicType::Date => text.apply(Op::Parse(target)).or_else(invalid),
            _ => {
                let magnitude = text.clone().apply(Op::XPathNumber).apply(Op::Abs);
                let too_large = magnitude.compare(Comparison::Ge, Scalar::double(INTEGER_BOUND));
                text.apply(Op::Parse(target)).or_else(self.unless(too_large, self.out_of_range(), invalid))
            }
        }
    }

    pub(in crate::lower) fn castable(&self, seq: Seq, target: AtomicType) -> Scalar {
        use AtomicType::*;
        let seq = self.forced(seq);
        let (rows, size) = self.size(seq.rows);
        let succeeds = seq.item.fold_atoms(SqlType::Boolean, |atom| match (atom.atomic_type, target) {
            (_, Untyped | String) | (Date, Date) => Scalar::TRUE,
            (Untyped | String, Boolean) => spelled(&atom.value, &["true", "1", "false", "0"]),
            (Untyped | String, _) => self.bind(atom.value.clone(), |text| {
                let is_nan = if target == Double { spelled(&text, &["NaN"]) } else { Scalar::FALSE };
                text.apply(Op::Parse(target)).is_not_null().or(is_nan)
            }),
            (Date, _) | (_, Date) => Scalar::FALSE,
            (Double, Integer | Decimal) => is_finite(atom.value.clone()),
            _ => Scalar::TRUE,
        });
        rows.select(size.equals(Scalar::integer(1)).and(succeeds)).exists()
    }
}

fn spelled(text: &Scalar, spellings: &[&str]) -> Scalar {
    text.clone().apply(Op::NormalizeSpace).among(spellings.iter().map(|spelling| Scalar::text(spelling)))
}

fn is_finite(number: Scalar) -> Scalar {
    if number.sql_type() == SqlType::Double { number.apply(Op::IsFinite) } else { Scalar::TRUE }
}
