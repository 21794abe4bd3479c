//! The operators of XQuery, and those that XPath 1.0 shares with it.

use xqc_ir::ast::{self, Node, Operator, TypeOperator};
use xqc_ir::diagnostic::{Result, Span};
use xqc_ir::expr::ExprKind;
use xqc_ir::function::Function;
use xqc_ir::value::{AtomicType, Double, ItemType, Literal, Occurs, SequenceType};

use super::convert::atomic;
use super::value::{Kinds, Type, Value};
use super::{Normaliser, error, unsupported, xpath};

/// A flat `And` or `Or`.
fn connective(function: Function, operands: Vec<Value>, span: Span) -> Value {
    let truths = operands.into_iter().map(|operand| operand.truth().expr);
    let flat = truths.flat_map(|truth| match truth.kind() {
        ExprKind::Call(inner, parts) if *inner == function => parts.clone(),
        _ => vec![truth],
    });
    Value::new(ExprKind::Call(function, flat.collect()), Type::one(Kinds::BOOLEAN), span)
}

pub(super) fn concat(parts: Vec<Value>, span: Span) -> Value {
    Value::call(Function::Concat, parts.into_iter().map(Value::string_value).collect(), span)
}

/// A cast to a type that is named at `span`.
pub(super) fn cast_target(item: &ItemType, span: Span) -> Result<AtomicType> {
    match item {
        ItemType::Atomic(to) => Ok(*to),
        ItemType::Numeric => Err(unsupported("casts to `xs:numeric`", "cast to `xs:double`", span)),
        _ => Err(error("XPST0080", "nothing can be cast to an abstract type", span)),
    }
}

impl Normaliser<'_> {
    pub(super) fn chain(&mut self, first: &Node, rest: &[(Operator, Node)], span: Span) -> Result<Value> {
        let mut value = self.value(first)?;
        let Some(&(flat @ (Operator::Or | Operator::And | Operator::Union | Operator::Concat), _)) = rest.first()
        else {
            for (operator, operand) in rest {
                value = self.binary(*operator, value, operand, Span::new(span.start, operand.span.end))?;
            }
            return Ok(value);
        };
        let mut operands = vec![value];
        for (_, operand) in rest {
            operands.push(self.value(operand)?);
        }
        match flat {
            Operator::Or => Ok(connective(Function::Or, operands, span)),
            Operator::And => Ok(connective(Function::And, operands, span)),
            Operator::Concat => Ok(concat(operands, span)),
            _ => self.union(operands, span),
        }
    }

    fn binary(&mut self, operator: Operator, left: Value, right: &Node, span: Span) -> Result<Value> {
        let (function, operand): (Function, fn(Value) -> Value) = match operator {
            Operator::Slash | Operator::DoubleSlash => {
                return self.slash(left, operator == Operator::DoubleSlash, right, span);
            }
            Operator::Map => return self.focused(left.ty.kinds, right).map(|body| left.map(body, span)),
            Operator::General(comparison) if self.xpath => {
                return Ok(xpath::compare(comparison, left, self.value(right)?, span));
            }
            Operator::Arithmetic(operator) if self.xpath => (Function::Arithmetic(operator), xpath::double),
            Operator::Arithmetic(operator) => (Function::Arithmetic(operator), Value::atom),
            Operator::General(comparison) => (Function::Any(comparison), Value::atoms),
            Operator::Value(comparison) => (Function::Compare(comparison), Value::atom),
            Operator::Node(comparison) => (Function::CompareNodes(comparison), |side| side.nodes(Occurs::OPTIONAL)),
            Operator::To => (Function::Range, |side| side.convert(atomic(AtomicType::Integer, Occurs::OPTIONAL))),
            Operator::Intersect => (Function::Intersect, |side| side.nodes(Occurs::ANY)),
            Operator::Except => (Function::Except, |side| side.nodes(Occurs::ANY)),
            Operator::Or | Operator::And | Operator::Union | Operator::Concat => {
                unreachable!("a chain holds operators of one precedence, and these are flat")
            }
        };
        Ok(Value::call(function, vec![operand(left), operand(self.value(right)?)], span))
    }

    pub(super) fn signed(&mut self, negative: bool, operand: &Node, span: Span) -> Result<Value> {
        let operand = self.value(operand)?;
        let negated = match operand.as_literal().filter(|_| negative) {
            // The only zero of XPath 1.0 is a double, which has a sign.
            Some(Literal::Integer(0)) if self.xpath => Some(Literal::Double(Double(-0.0))),
            Some(Literal::Integer(value)) => value.checked_neg().map(Literal::Integer),
            Some(Literal::Decimal(value)) => Some(Literal::Decimal((-*value).normalize())),
            Some(Literal::Double(value)) => Some(Literal::Double(Double(-value.0))),
            _ => None,
        };
        if let Some(negated) = negated {
            return Ok(Value::literal(negated, span));
        }
        let operand = if self.xpath { xpath::double(operand) } else { operand.atom() };
        Ok(match negative {
            false if operand.ty.kinds.within(Kinds::NUMERIC) => operand,
            false => Value::call(Function::Plus, vec![operand], span),
            true => Value::call(Function::Negate, vec![operand], span),
        })
    }

    pub(super) fn conditional(&mut self, condition: &Node, then: &Node, otherwise: &Node, span: Span) -> Result<Value> {
        Ok(self.value(condition)?.truth().choose(self.value(then)?, self.value(otherwise)?, span))
    }

    pub(super) fn typed(
        &mut self,
        operator: TypeOperator,
        operand: &Node,
        written: &ast::SequenceType,
        span: Span,
    ) -> Result<Value> {
        let operand = self.value(operand)?;
        let wanted = self.scope.namespaces.sequence_type(written)?;
        if operator == TypeOperator::InstanceOf {
            return Ok(Value::new(ExprKind::InstanceOf(operand.expr, wanted), Type::one(Kinds::BOOLEAN), span));
        }
        let SequenceType { item, occurs } = wanted;
        let to = cast_target(&item, written.span)?;
        Ok(match operator {
            TypeOperator::Cast => operand.cast(to, occurs),
            _ if occurs.required || operand.ty.occurs.required => operand.atoms().apply(Function::Castable(to)),
            _ => self.share(operand.atoms(), |atoms| {
                let absent = atoms.clone().apply(Function::Exists).apply(Function::Not);
                Value::call(Function::Or, vec![absent, atoms.apply(Function::Castable(to))], span)
            }),
        })
    }
}
