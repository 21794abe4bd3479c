//! Arithmetic, with the promotions and the errors of XQuery.

use xqc_ir::diagnostic::Diagnostic;
use xqc_ir::function::{Arithmetic, Comparison};
use xqc_ir::ra::{Constant, Fix, Op, Rel, RelKind, Scalar, SqlType, State, Subquery};
use xqc_ir::value::{AtomicType, Decimal, Occurs};

use crate::lower::Lowerer;
use crate::lower::item::{Atom, Outcome, sql_type};
use crate::lower::rows::{Rows, Seq};

/// No count, position or length needs more bits than this.
const COUNTER_BITS: u32 = 40;
/// A double holds every integer of this many bits.
const EXACT_BITS: u32 = 53;

/// A number as a type that is at least as wide.
pub(in crate::lower) fn widen(value: Scalar, to: SqlType) -> Scalar {
    match (&value, to) {
        _ if value.sql_type() == to => value,
        (Scalar::Constant(Constant::Null(_)), _) => Scalar::null(to),
        (Scalar::Constant(Constant::Integer(n)), SqlType::Double) => Scalar::double(*n as f64),
        (Scalar::Constant(Constant::Integer(n)), _) => Scalar::Constant(Constant::Decimal(Decimal::from(*n))),
        (Scalar::Constant(Constant::Decimal(n)), _) => Scalar::double(n.to_string().parse().unwrap_or(f64::NAN)),
        _ => value.apply(Op::Convert(to)),
    }
}

/// A double, rounded with halves going upwards.
pub(in crate::lower) fn rounded(value: Scalar) -> Scalar {
    match (value.as_double(), value.operands_of(Op::Convert(SqlType::Double))) {
        (Some(number), _) => {
            Scalar::double(if number - number.floor() >= 0.5 { number.ceil() } else { number.floor() })
        }
        (_, Some([integer])) if integer.sql_type() == SqlType::Integer => value,
        _ => value.apply(Op::Round),
    }
}

impl Lowerer<'_> {
    /// The operand as a number: untyped text counts as a double.
    pub(in crate::lower) fn numeric(&self, atom: &Atom) -> Outcome<Atom> {
        match atom.atomic_type {
            AtomicType::Untyped => self.cast(atom, AtomicType::Double),
            found if found.is_numeric() => Ok(atom.clone()),
            found => Err(self.fault("XPTY0004", format!("an xs:{} stands where a number is needed", found.word()))),
        }
    }

    pub(in crate::lower) fn unary(&self, op: Op, atom: &Atom) -> Outcome<Atom> {
        let Atom { atomic_type, value, .. } = self.numeric(atom)?;
        let result = match (op, &value) {
            (Op::Negate, Scalar::Constant(Constant::Integer(n))) if *n != i64::MIN => Scalar::integer(-n),
            (Op::Negate, Scalar::Constant(Constant::Double(n))) => Scalar::double(-n.0),
            (Op::Negate, Scalar::Constant(Constant::Decimal(n))) if !n.is_zero() => {
                Scalar::Constant(Constant::Decimal(-*n))
            }
            (Op::Floor | Op::Ceiling | Op::Round, _) if atomic_type == AtomicType::Integer => value,
            _ => value.apply(op),
        };
        Ok(Atom::new(atomic_type, result))
    }

    pub(in crate::lower) fn arithmetic(&self, left: &Atom, operator: Arithmetic, right: &Atom) -> Outcome<Atom> {
        if operator == Arithmetic::Subtract
            && left.atomic_type == AtomicType::Date
            && right.atomic_type == AtomicType::Date
        {
            self.refuse(self.limit(
                "subtracting dates gives a duration, which is not supported",
                "compare the dates, or subtract their parts",
            ));
        }
        let (left, right) = (self.numeric(left)?, self.numeric(right)?);
        let narrowest = if operator == Arithmetic::Divide { AtomicType::Decimal } else { AtomicType::Integer };
        let common = left.atomic_type.max(right.atomic_type).max(narrowest);
        let [a, b] = [left, right].map(|atom| widen(atom.value, sql_type(common)));
        let divides = matches!(operator, Arithmetic::Divide | Arithmetic::IntegerDivide | Arithmetic::Modulo);
        Ok(match (common, operator) {
            (AtomicType::Double, Arithmetic::IntegerDivide) => {
                let quotient = a.arithmetic(Arithmetic::Divide, self.divisor(b));
                Atom::new(AtomicType::Integer, self.narrow(quotient, SqlType::Integer))
            }
            (AtomicType::Decimal, Arithmetic::IntegerDivide) => {
                Atom::new(AtomicType::Integer, self.narrow(a.arithmetic(operator, self.divisor(b)), SqlType::Integer))
            }
            (AtomicType::Double, _) => Atom::new(common, self.double_arithmetic(a, operator, b)),
            _ if divides => Atom::new(common, a.arithmetic(operator, self.divisor(b))),
            (AtomicType::Integer, _) => Atom::new(common, self.in_range(a.arithmetic(operator, b))),
            _ => Atom::new(common, a.arithmetic(operator, b)),
        })
    }

    /// XPath 1.0 makes doubles of counts and positions. Where the result is the same, they stay integers.
    fn double_arithmetic(&self, left: Scalar, operator: Arithmetic, right: Scalar) -> Scalar {
        if let Some((a, b)) = self.whole(&left).zip(self.whole(&right)) {
            let same = match operator {
                Arithmetic::Add | Arithmetic::Subtract => true,
                Arithmetic::Modulo => self.is_counter(&a) && b.as_integer().is_some_and(|b| b > 0),
                _ => false,
            };
            if same {
                return widen(a.arithmetic(operator, b), SqlType::Double);
            }
        }
        left.arithmetic(operator, right)
    }

    fn divisor(&self, value: Scalar) -> Scalar {
        let zero = widen(Scalar::integer(0), value.sql_type());
        match &value {
            Scalar::Constant(Constant::Integer(n)) if *n != 0 => value,
            Scalar::Constant(Constant::Decimal(n)) if !n.is_zero() => value,
            _ => self.bind(value, |value| {
                self.unless(value.clone().equals(zero), self.fault("FOAR0001", "division by zero"), value)
            }),
        }
    }

    fn in_range(&self, result: Scalar) -> Scalar {
        if self.bits(&result) < i64::BITS {
            return result;
        }
        self.bind(result, |result| self.unless(result.clone().apply(Op::Overflowed), self.out_of_range(), result))
    }

    pub(super) fn out_of_range(&self) -> Diagnostic {
        self.limit("a number is too large for the database's integers or decimals", "compute with xs:double instead")
    }

    /// The integer that a double is known to hold exactly.
    pub(super) fn whole(&self, value: &Scalar) -> Option<Scalar> {
        let integer = match (value.as_double(), value.operands_of(Op::Convert(SqlType::Double))) {
            (Some(number), _) if number.fract() == 0.0 && number.to_bits() != (-0.0f64).to_bits() => {
                Scalar::integer(number as i64)
            }
            (_, Some([integer])) if integer.sql_type() == SqlType::Integer => integer.clone(),
            _ => return None,
        };
        (self.bits(&integer) < EXACT_BITS).then_some(integer)
    }

    /// Whether this is a small integer, and not negative.
    pub(in crate::lower) fn is_counter(&self, value: &Scalar) -> bool {
        match value {
            Scalar::Column(column) => self.counters.borrow().contains(column),
            Scalar::Constant(Constant::Integer(n)) => (0..1 << COUNTER_BITS).contains(n),
            Scalar::Call(Op::Length | Op::Position, _) => true,
            Scalar::Call(Op::Case, operands) => operands.chunks(2).all(|arm| self.is_counter(&arm[arm.len() - 1])),
            Scalar::Query(query) => matches!(&**query, Subquery::Fold(_, _, total) if self.is_counter(total)),
            _ => false,
        }
    }

    /// A bound on the bits in the magnitude of an integer.
    fn bits(&self, value: &Scalar) -> u32 {
        match value {
            Scalar::Constant(Constant::Integer(n)) => u64::BITS - n.unsigned_abs().leading_zeros(),
            _ if self.is_counter(value) => COUNTER_BITS,
            Scalar::Call(Op::Arithmetic(operator), operands) => {
                let (left, right) = (self.bits(&operands[0]), self.bits(&operands[1]));
                match operator {
                    Arithmetic::Add | Arithmetic::Subtract => left.max(right) + 1,
                    Arithmetic::Multiply => left + right,
                    _ => left,
                }
            }
            _ => i64::BITS,
        }
    }

    /// The integers from `first` to `last`; none if either is NULL.
    pub(in crate::lower) fn range(&self, first: Scalar, last: Scalar) -> Seq {
        let small = self.is_counter(&first) && self.is_counter(&last);
        let number = if small { self.counter("n") } else { self.column("n", SqlType::Integer, false) };
        let (start, first) = self.pin(Rows::one(), "first", first);
        let (start, last) = self.pin(start, "last", last);
        let start = start.select(first.clone().compare(Comparison::Le, last.clone()));
        if start.is_empty() {
            return Seq::empty();
        }
        let value = Scalar::from(&number);
        let mut state = vec![State { column: number, first, next: value.clone().plus(1), kept: true }];
        let mut end = last.clone();
        if !last.is_constant() {
            let column = self.column("last", SqlType::Integer, false);
            end = Scalar::from(&column);
            state.push(State { column, first: last, next: end.clone(), kept: false });
        }
        let found = Rel::new(RelKind::Loop(state.iter().map(|state| state.column.clone()).collect()));
        let steps = vec![found.select(value.clone().compare(Comparison::Lt, end))];
        let fix = Fix { label: "numbers".into(), seed: start.rel, steps, state, repeats: false, cyclic: false };
        let occurs = Occurs { required: start.occurs.required, repeats: true };
        Seq::new(
            Rows::ordered_by(Rel::new(RelKind::Fix(fix)), value.clone(), occurs),
            Atom::new(AtomicType::Integer, value).into(),
        )
    }
}
