//! Scalar expressions. The constructors fold what is plain, so that lowering need not.

use std::sync::Arc;

use super::{Aggregate, Col, Op, Rel, RelKind, SqlType};
use crate::function::{Arithmetic, Comparison};
use crate::value::{Decimal, Double};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Null(SqlType),
    Boolean(bool),
    Integer(i64),
    Decimal(Decimal),
    /// Never NaN.
    Double(Double),
    Text(Arc<str>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    Column(Col),
    Constant(Constant),
    Call(Op, Arc<[Scalar]>),
    /// (column, value, body): the body, which reads the value through the column more than once.
    Let(Arc<(Col, Scalar, Scalar)>),
    Query(Arc<Subquery>),
    /// Stops the statement with this entry of [`super::Plan::errors`], if it is evaluated.
    Raise(usize, SqlType),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Subquery {
    Exists(Rel),
    /// Whether the first scalar equals the second in some row. The relation and the second are not correlated.
    In(Scalar, Rel, Scalar),
    /// The scalar in the only row, or NULL if there is none.
    Value(Rel, Scalar),
    /// A scalar over aggregates of all the rows.
    Fold(Rel, Vec<(Col, Aggregate)>, Scalar),
}

impl From<&Col> for Scalar {
    fn from(column: &Col) -> Scalar {
        Scalar::Column(column.clone())
    }
}

impl From<Subquery> for Scalar {
    fn from(query: Subquery) -> Scalar {
        Scalar::Query(Arc::new(query))
    }
}

impl Scalar {
    pub const TRUE: Scalar = Scalar::Constant(Constant::Boolean(true));
    pub const FALSE: Scalar = Scalar::Constant(Constant::Boolean(false));

    pub fn null(sql_type: SqlType) -> Scalar {
        Scalar::Constant(Constant::Null(sql_type))
    }

    pub fn boolean(value: bool) -> Scalar {
        Scalar::Constant(Constant::Boolean(value))
    }

    pub fn integer(value: i64) -> Scalar {
        Scalar::Constant(Constant::Integer(value))
    }

    pub fn double(value: f64) -> Scalar {
        Scalar::Constant(if value.is_nan() { Constant::Null(SqlType::Double) } else { Constant::Double(Double(value)) })
    }

    pub fn text(value: &str) -> Scalar {
        Scalar::Constant(Constant::Text(value.into()))
    }

    /// The call as it is, with nothing folded.
    pub fn call(op: Op, operands: impl IntoIterator<Item = Scalar>) -> Scalar {
        Scalar::Call(op, operands.into_iter().collect())
    }

    pub fn apply(self, op: Op) -> Scalar {
        Scalar::call(op, [self])
    }

    pub fn operands_of(&self, wanted: Op) -> Option<&[Scalar]> {
        match self {
            Scalar::Call(op, operands) if *op == wanted => Some(operands),
            _ => None,
        }
    }

    pub fn as_column(&self) -> Option<&Col> {
        match self {
            Scalar::Column(column) => Some(column),
            _ => None,
        }
    }

    pub fn as_integer(&self) -> Option<i64> {
        match self {
            Scalar::Constant(Constant::Integer(value)) => Some(*value),
            _ => None,
        }
    }

    pub fn as_double(&self) -> Option<f64> {
        match self {
            Scalar::Constant(Constant::Double(value)) => Some(value.0),
            Scalar::Constant(Constant::Null(SqlType::Double)) => Some(f64::NAN),
            _ => None,
        }
    }

    pub fn as_text(&self) -> Option<&str> {
        match self {
            Scalar::Constant(Constant::Text(value)) => Some(value),
            _ => None,
        }
    }

    pub fn is_constant(&self) -> bool {
        matches!(self, Scalar::Constant(_))
    }

    pub fn is_null_constant(&self) -> bool {
        matches!(self, Scalar::Constant(Constant::Null(_)))
    }

    /// Whether writing it twice costs nothing.
    pub fn is_simple(&self) -> bool {
        matches!(self, Scalar::Column(_) | Scalar::Constant(_))
    }

    /// The parts of a conjunction; any other condition is its own only part.
    pub fn conjuncts(&self) -> &[Scalar] {
        self.operands_of(Op::And).unwrap_or(std::slice::from_ref(self))
    }

    pub fn all(conditions: impl IntoIterator<Item = Scalar>) -> Scalar {
        Scalar::connect(Op::And, conditions)
    }

    pub fn any(conditions: impl IntoIterator<Item = Scalar>) -> Scalar {
        Scalar::connect(Op::Or, conditions)
    }

    fn connect(op: Op, conditions: impl IntoIterator<Item = Scalar>) -> Scalar {
        let unit = op == Op::And;
        let mut parts: Vec<Scalar> = Vec::new();
        for condition in conditions {
            for part in condition.operands_of(op).unwrap_or(std::slice::from_ref(&condition)) {
                match part {
                    Scalar::Constant(value) if (*value == Constant::Boolean(true)) == unit => {}
                    Scalar::Constant(_) if parts.iter().any(Scalar::may_raise) => {
                        return Scalar::call(op, parts.into_iter().chain([Scalar::boolean(!unit)]));
                    }
                    Scalar::Constant(_) => return Scalar::boolean(!unit),
                    _ if parts.contains(part) => {}
                    _ => parts.push(part.clone()),
                }
            }
        }
        match parts.len() {
            0 => Scalar::boolean(unit),
            1 => parts.remove(0),
            _ => Scalar::call(op, parts),
        }
    }

    pub fn and(self, other: Scalar) -> Scalar {
        Scalar::all([self, other])
    }

    pub fn or(self, other: Scalar) -> Scalar {
        Scalar::any([self, other])
    }

    pub fn negated(self) -> Scalar {
        match &self {
            Scalar::Constant(value) => Scalar::boolean(*value != Constant::Boolean(true)),
            Scalar::Call(Op::Not, operands) => operands[0].clone(),
            _ => self.apply(Op::Not),
        }
    }

    pub fn is_null(self) -> Scalar {
        if self.is_constant() { Scalar::boolean(self.is_null_constant()) } else { self.apply(Op::IsNull) }
    }

    pub fn is_not_null(self) -> Scalar {
        self.is_null().negated()
    }

    pub fn compare(self, comparison: Comparison, other: Scalar) -> Scalar {
        match (self.as_integer(), other.as_integer()) {
            (Some(left), Some(right)) => Scalar::boolean(comparison.holds(left.cmp(&right))),
            _ if let Some((left, right)) = self.as_text().zip(other.as_text()) => {
                Scalar::boolean(comparison.holds(left.cmp(right)))
            }
            _ if (self.is_null_constant() || other.is_null_constant()) && !self.may_raise() && !other.may_raise() => {
                Scalar::FALSE
            }
            _ => Scalar::call(Op::Compare(comparison), [self, other]),
        }
    }

    pub fn equals(self, other: Scalar) -> Scalar {
        self.compare(Comparison::Eq, other)
    }

    pub fn among(self, values: impl IntoIterator<Item = Scalar>) -> Scalar {
        let mut values: Vec<Scalar> = values.into_iter().collect();
        match values.len() {
            0 => Scalar::FALSE,
            1 => self.equals(values.remove(0)),
            _ if self.as_text().is_some() && values.iter().all(Scalar::is_constant) => {
                Scalar::boolean(values.contains(&self))
            }
            _ => Scalar::call(Op::In, [self].into_iter().chain(values)),
        }
    }

    pub fn arithmetic(self, operator: Arithmetic, other: Scalar) -> Scalar {
        Scalar::call(Op::Arithmetic(operator), [self, other])
    }

    /// An integer plus a small constant.
    pub fn plus(self, offset: i64) -> Scalar {
        let shift = |operator| Some((self.operands_of(Op::Arithmetic(operator))?.first()?, self.last_integer()?));
        let (base, offset) = match (self.as_integer(), shift(Arithmetic::Add), shift(Arithmetic::Subtract)) {
            (Some(value), ..) => return Scalar::integer(value + offset),
            (_, Some((base, added)), _) => (base.clone(), offset + added),
            (_, _, Some((base, taken))) => (base.clone(), offset - taken),
            _ => (self.clone(), offset),
        };
        match offset {
            0 => base,
            ..0 => base.arithmetic(Arithmetic::Subtract, Scalar::integer(-offset)),
            _ => base.arithmetic(Arithmetic::Add, Scalar::integer(offset)),
        }
    }

    fn last_integer(&self) -> Option<i64> {
        match self {
            Scalar::Call(_, operands) => operands.last()?.as_integer().filter(|value| value.unsigned_abs() < 1 << 32),
            _ => None,
        }
    }

    pub fn case(arms: impl IntoIterator<Item = (Scalar, Scalar)>, mut otherwise: Scalar) -> Scalar {
        let mut operands = Vec::new();
        for (condition, value) in arms {
            if condition == Scalar::TRUE {
                otherwise = value;
                break;
            } else if !condition.is_constant() {
                operands.extend([condition, value]);
            }
        }
        while operands.last() == Some(&otherwise) && !operands[operands.len() - 2].may_raise() {
            operands.truncate(operands.len() - 2);
        }
        match (&operands[..], otherwise.operands_of(Op::Case)) {
            ([], _) => otherwise,
            ([condition, value], _) if *value == Scalar::TRUE && otherwise == Scalar::FALSE => condition.clone(),
            (_, Some(more)) => Scalar::call(Op::Case, operands.iter().chain(more).cloned()),
            _ => Scalar::call(Op::Case, operands.into_iter().chain([otherwise])),
        }
    }

    pub fn choose(self, then: Scalar, otherwise: Scalar) -> Scalar {
        Scalar::case([(self, then)], otherwise)
    }

    pub fn or_else(self, fallback: Scalar) -> Scalar {
        if self.is_null_constant() {
            fallback
        } else if self.is_constant() || fallback.is_null_constant() {
            self
        } else {
            let parts = |value: &Scalar| value.operands_of(Op::Coalesce).map_or(vec![value.clone()], <[_]>::to_vec);
            Scalar::call(Op::Coalesce, parts(&self).into_iter().chain(parts(&fallback)))
        }
    }

    pub fn concat(parts: impl IntoIterator<Item = Scalar>) -> Scalar {
        let mut flat: Vec<Scalar> = Vec::new();
        for part in parts {
            for piece in part.operands_of(Op::Concat).unwrap_or(std::slice::from_ref(&part)) {
                match (flat.last().and_then(Scalar::as_text), piece.as_text()) {
                    (_, Some("")) => {}
                    (Some(before), Some(after)) => {
                        let joined = Scalar::text(&format!("{before}{after}"));
                        flat.pop();
                        flat.push(joined);
                    }
                    _ => flat.push(piece.clone()),
                }
            }
        }
        match flat.len() {
            0 => Scalar::text(""),
            1 => flat.remove(0),
            _ => Scalar::call(Op::Concat, flat),
        }
    }

    pub fn exists(rel: Rel) -> Scalar {
        match rel.as_condition() {
            Some(condition) => condition,
            None => Subquery::Exists(rel).into(),
        }
    }

    /// This scalar in the only row of `rel`, or NULL if there is none.
    pub fn in_row_of(self, rel: Rel) -> Scalar {
        let null = Scalar::null(self.sql_type());
        match (rel.as_condition(), rel.kind()) {
            (Some(condition), _) => condition.choose(self, null),
            (None, RelKind::Extend(input, column, value)) if self.as_column() == Some(column) => {
                value.clone().in_row_of(input.clone())
            }
            _ => Subquery::Value(rel, self).into(),
        }
    }

    pub fn sql_type(&self) -> SqlType {
        match self {
            Scalar::Column(column) => column.sql_type,
            Scalar::Constant(Constant::Null(sql_type)) | Scalar::Raise(_, sql_type) => *sql_type,
            Scalar::Constant(Constant::Boolean(_)) => SqlType::Boolean,
            Scalar::Constant(Constant::Integer(_)) => SqlType::Integer,
            Scalar::Constant(Constant::Decimal(_)) => SqlType::Decimal,
            Scalar::Constant(Constant::Double(_)) => SqlType::Double,
            Scalar::Constant(Constant::Text(_)) => SqlType::Text,
            Scalar::Call(op, operands) => {
                op.fixed_type().unwrap_or_else(|| operands[usize::from(*op == Op::Case)].sql_type())
            }
            Scalar::Let(binding) => binding.2.sql_type(),
            Scalar::Query(query) => match &**query {
                Subquery::Exists(_) | Subquery::In(..) => SqlType::Boolean,
                Subquery::Value(_, value) | Subquery::Fold(_, _, value) => value.sql_type(),
            },
        }
    }

    /// Whether it can be NULL, padding apart.
    pub fn nullable(&self) -> bool {
        match self {
            Scalar::Column(column) => column.nullable,
            Scalar::Constant(_) => self.is_null_constant(),
            Scalar::Raise(..) => false,
            Scalar::Call(op, operands) => match op {
                Op::Not | Op::IsNull | Op::Same | Op::IsFinite | Op::Format | Op::XPathFormat => false,
                Op::XPathNumber | Op::Parse(_) | Op::Matches | Op::Replace => true,
                Op::Arithmetic(_) if self.sql_type() == SqlType::Double => true,
                Op::Coalesce => operands.iter().all(Scalar::nullable),
                Op::Case => operands.chunks(2).any(|arm| arm[arm.len() - 1].nullable()),
                _ => operands.iter().any(Scalar::nullable),
            },
            Scalar::Let(binding) => binding.2.nullable(),
            Scalar::Query(query) => match &**query {
                Subquery::Exists(_) => false,
                Subquery::In(probe, _, value) => probe.nullable() || value.nullable(),
                Subquery::Value(..) => true,
                Subquery::Fold(_, _, value) => value.nullable(),
            },
        }
    }
}
