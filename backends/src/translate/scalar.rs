//! Scalars as expressions.

use std::collections::BTreeMap;

use xqc_ir::diagnostic::Result;
use xqc_ir::function::Comparison;
use xqc_ir::ra::{Col, Constant, Op, Scalar, SqlType};

use super::needs::{Needs, has_subquery};
use super::{Scope, Translator};
use crate::dialect::{Call, construct};
use crate::expr::{Expr, Precedence};
use crate::recipe::{self, fill};

/// Some engines take no more arguments in one call.
const MOST_ARGUMENTS: usize = 100;

impl Translator<'_> {
    pub(super) fn value(&mut self, scalar: &Scalar, scope: &Scope) -> Result<Expr> {
        let expr = self.scalar(scalar, scope)?;
        Ok(self.as_value(expr))
    }

    pub(super) fn values_of(&mut self, scalars: &[&Scalar], scope: &Scope) -> Result<Vec<Expr>> {
        let values = scalars.iter().map(|scalar| match scalar {
            Scalar::Constant(constant) => self.typed_constant(constant),
            _ => self.value(scalar, scope),
        });
        values.collect()
    }

    pub(super) fn condition(&mut self, scalar: &Scalar, scope: &Scope) -> Result<Expr> {
        if scalar.is_constant() {
            return Ok(self.truth(*scalar == Scalar::TRUE));
        }
        let expr = self.scalar(scalar, scope)?;
        Ok(self.as_condition(expr))
    }

    pub(super) fn truth(&self, holds: bool) -> Expr {
        Expr { nullable: false, ..fill(if holds { "1 = 1" } else { "1 = 0" }, &[]) }.into_condition()
    }

    pub(super) fn as_value(&self, expr: Expr) -> Expr {
        if self.dialect.has_booleans() || !expr.is_condition {
            return expr;
        }
        Expr::case(vec![(expr, Expr::literal("1"))], Some(Expr::literal("0")))
    }

    pub(super) fn as_condition(&self, expr: Expr) -> Expr {
        if self.dialect.has_booleans() || expr.is_condition {
            return expr;
        }
        Expr { nullable: expr.nullable, ..fill("#0 = 1", &[&expr]) }.into_condition()
    }

    pub(super) fn negation(&self, condition: Expr) -> Expr {
        let negated = match condition.nullable {
            true => fill(self.dialect.is_not_true(), &[&condition]),
            false if condition.facts.has_subquery && condition.precedence == Precedence::Comparison => {
                fill("NOT #0", &[&Expr { precedence: Precedence::Atom, ..condition }])
            }
            false => fill("NOT #0", &[&condition]),
        };
        Expr { nullable: false, ..negated }.into_condition()
    }

    fn constant(&self, constant: &Constant) -> Result<Expr> {
        let text = self.dialect.constant(constant).ok_or_else(|| self.refusal("an infinite or very large number"))?;
        Ok(Expr { nullable: matches!(constant, Constant::Null(_)), ..Expr::literal(text) })
    }

    /// A constant that keeps its type as a column of a table.
    pub(super) fn typed_constant(&self, constant: &Constant) -> Result<Expr> {
        match constant {
            Constant::Null(sql_type) => {
                Ok(Expr { nullable: true, ..Expr::literal(self.dialect.typed_null(*sql_type)) })
            }
            _ => self.constant(constant),
        }
    }

    /// The value as it is sorted and ranked.
    pub(super) fn collated(&mut self, value: Expr, sql_type: SqlType) -> Expr {
        self.spell(self.dialect.collated(sql_type), vec![value])
    }

    pub(super) fn scalar(&mut self, scalar: &Scalar, scope: &Scope) -> Result<Expr> {
        match scalar {
            Scalar::Column(column) => scope.find(column).cloned(),
            Scalar::Constant(constant) => self.typed_constant(constant),
            Scalar::Call(op, operands) => self.call(scalar, *op, operands, scope),
            Scalar::Let(binding) => self.binding(&binding.0, &binding.1, &binding.2, scope),
            Scalar::Query(subquery) => self.subquery(scalar, subquery, scope),
            Scalar::Raise(index, sql_type) => {
                let marker = crate::failure::marker(*index, self.errors.get(*index));
                let mut raise = fill(&self.dialect.raise(&marker, *sql_type), &[]);
                raise.facts.raises = true;
                Ok(Expr { nullable: false, ..raise })
            }
        }
    }

    fn call(&mut self, scalar: &Scalar, op: Op, operands: &[Scalar], scope: &Scope) -> Result<Expr> {
        match op {
            Op::And | Op::Or => return self.connective(op, operands, scope),
            Op::Not => return self.not(&operands[0], scope),
            Op::Case => return self.case(operands, scope),
            _ => {}
        }
        let mut values = self.values_of(&operands.iter().collect::<Vec<_>>(), scope)?;
        let nullable = match op {
            Op::IsNull | Op::Same | Op::IsFinite | Op::Format | Op::XPathFormat => false,
            Op::Coalesce => values.iter().all(|value| value.nullable),
            _ => values.iter().any(|value| value.nullable) || scalar.nullable(),
        };
        let expr = match op {
            Op::Coalesce => variadic("coalesce(#0)", values),
            Op::Concat if self.dialect.concatenation() == "concat" => variadic("concat(#0)", values),
            Op::Concat => Expr::chain(self.dialect.concatenation(), Precedence::Comparison, values),
            Op::In => {
                let probe = values.remove(0);
                fill("#0 IN (#1)", &[&probe, &Expr::list(values)])
            }
            _ => {
                let recipe = self.dialect.operation(&Call { op, operands });
                self.spell(&recipe.ok_or_else(|| self.refusal(construct(op)))?, values)
            }
        };
        let is_condition = scalar.sql_type() == SqlType::Boolean && expr.precedence <= Precedence::Comparison;
        Ok(Expr { nullable, is_condition, ..expr })
    }

    fn connective(&mut self, op: Op, operands: &[Scalar], scope: &Scope) -> Result<Expr> {
        let parts = operands.iter().map(|operand| self.condition(operand, scope)).collect::<Result<Vec<Expr>>>()?;
        let (word, precedence) = if op == Op::And { ("AND", Precedence::And) } else { ("OR", Precedence::Or) };
        if !parts[1..].iter().any(|part| part.facts.raises) {
            return Ok(Expr::chain(word, precedence, parts));
        }
        // An engine may evaluate operands in any order, but not the arms of a `CASE`.
        let decided = self.constant(&Constant::Boolean(op == Op::Or))?;
        let deciding = |part: &Expr| if op == Op::Or { part.clone() } else { self.negation(part.clone()) };
        let (last, earlier) = (parts[parts.len() - 1].clone(), &parts[..parts.len() - 1]);
        let arms = earlier.iter().map(|part| (deciding(part), decided.clone())).collect();
        Ok(Expr::case(arms, Some(self.as_value(last))))
    }

    fn not(&mut self, operand: &Scalar, scope: &Scope) -> Result<Expr> {
        let never_null = |part: &Scalar| match part {
            Scalar::Column(column) => scope.find(column).is_ok_and(|value| !value.nullable),
            _ => part.is_constant() && !part.is_null_constant(),
        };
        match operand {
            Scalar::Call(Op::IsNull, parts) => {
                let test = fill("#0 IS NOT NULL", &[&self.value(&parts[0], scope)?]);
                Ok(Expr { nullable: false, ..test }.into_condition())
            }
            Scalar::Call(Op::Compare(Comparison::Eq), parts) if parts.iter().all(never_null) => {
                self.scalar(&Scalar::Call(Op::Compare(Comparison::Ne), parts.clone()), scope)
            }
            _ => {
                let condition = self.condition(operand, scope)?;
                Ok(self.negation(condition))
            }
        }
    }

    fn case(&mut self, operands: &[Scalar], scope: &Scope) -> Result<Expr> {
        let mut arms = Vec::new();
        for arm in operands.chunks_exact(2) {
            arms.push((self.condition(&arm[0], scope)?, self.value(&arm[1], scope)?));
        }
        let otherwise = operands.last().filter(|last| !last.is_null_constant());
        Ok(Expr::case(arms, otherwise.map(|value| self.value(value, scope)).transpose()?))
    }

    fn binding(&mut self, column: &Col, value: &Scalar, body: &Scalar, scope: &Scope) -> Result<Expr> {
        let value = self.value(value, scope)?;
        let reads = Needs::default().and([body]);
        let inlined_subquery = |read| scope.find(read).is_ok_and(|value| value.facts.has_subquery);
        let body_has_subquery = has_subquery(body) || reads.columns().any(inlined_subquery);
        let mut bound = Vec::new();
        let name = self.bind(value, reads.reads(column), body_has_subquery, &mut bound);
        let body = self.scalar(body, &scope.with(&BTreeMap::from([(column.clone(), name)])))?;
        Ok(self.enclose(body, bound))
    }

    /// What to write at each of `reads` uses of the value. If that is a name, `bound` gets its definition.
    fn bind(&mut self, value: Expr, reads: usize, body_has_subquery: bool, bound: &mut Vec<(String, Expr)>) -> Expr {
        if reads < 2 || value.is_cheap() {
            return value;
        }
        let name = self.aliases.fresh("v", self.dialect);
        let Some(binding) = self.dialect.binding(&name, value.facts.has_subquery, body_has_subquery) else {
            return value;
        };
        let reference = Expr::column(binding.reference, None, value.nullable);
        bound.push((binding.recipe, value));
        reference
    }

    fn enclose(&self, body: Expr, bound: Vec<(String, Expr)>) -> Expr {
        bound.into_iter().rev().fold(body, |body, (recipe, value)| Expr {
            nullable: body.nullable,
            ..fill(&recipe, &[&value, &self.as_value(body)])
        })
    }

    /// Follows a recipe, naming each costly value that it reads more than once.
    pub(super) fn spell(&mut self, text: &str, operands: Vec<Expr>) -> Expr {
        self.registered.extend(recipe::registered_functions(text).map(str::to_owned));
        let reads = |name: u8| recipe::holes(text).filter(|hole| hole.1 == name).count();
        let mut subqueries = operands.iter().filter(|operand| operand.facts.has_subquery).count();
        let (mut values, mut bound) = (BTreeMap::new(), Vec::new());
        for (name, operand) in (b'0'..).zip(operands) {
            let own = usize::from(operand.facts.has_subquery);
            let value = self.bind(operand, reads(name), subqueries > own, &mut bound);
            subqueries -= own - usize::from(value.facts.has_subquery);
            values.insert(name, value);
        }
        let (named, last) = recipe::steps(text);
        for (name, step) in named {
            let value = recipe::fill_with(step, |hole| values[&hole].clone());
            values.insert(name, self.bind(value, reads(name), subqueries > 0, &mut bound));
        }
        self.enclose(recipe::fill_with(last, |hole| values[&hole].clone()), bound)
    }
}

/// A call of an associative function, nested if there are too many operands for one.
fn variadic(recipe: &str, operands: Vec<Expr>) -> Expr {
    match operands.len() {
        1 => operands[0].clone(),
        ..=MOST_ARGUMENTS => fill(recipe, &[&Expr::list(operands)]),
        _ => variadic(recipe, operands.chunks(MOST_ARGUMENTS).map(|part| variadic(recipe, part.to_vec())).collect()),
    }
}
