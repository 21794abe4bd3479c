//! Scalars as expressions.

use std::collections::BTreeMap;

use xqc_ir::diagnostic::Result;
use xqc_ir::function::{Arithmetic, Comparison};
use xqc_ir::ra::{Col, Constant, Op, Scalar, SqlType};

use super::needs::Needs;
use super::{Scope, Translator};
use crate::dialect::{Binding, Call, Concatenation, construct};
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
            Scalar::Call(op, operands) => {
                let value = self.call(scalar, *op, operands, scope)?;
                Ok(if may_be_nan(scalar) { self.spell(self.dialect.without_nan(), vec![value]) } else { value })
            }
            Scalar::Let(binding) => self.binding(&binding.0, &binding.1, &binding.2, scope),
            Scalar::Query(subquery) => self.subquery(scalar, subquery, scope),
            Scalar::Raise(index, sql_type) => {
                let marker = crate::failure::marker(*index, self.errors.get(*index));
                let mut raise = fill(&self.dialect.raise(&marker, *sql_type), &[]);
                raise.facts.raises = true;
                raise.nullable = false;
                Ok(match Expr::all(self.guards[..self.outer_guards].to_vec()) {
                    Some(guard) => Expr::case(vec![(guard, raise)], None),
                    None => raise,
                })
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
        let mut values: Vec<Expr> = Vec::new();
        for operand in operands {
            let missing = values.iter().filter(|_| op == Op::Coalesce).map(|value| fill("#0 IS NULL", &[value]));
            let value = match operand {
                Scalar::Call(inner, operands) if passes_nan_on(op) && may_be_nan(operand) => {
                    self.call(operand, *inner, operands, scope)
                }
                _ => self.guarded(operand, |_| missing.collect(), |this| this.value(operand, scope)),
            };
            values.push(value?);
        }
        let nullable = match op {
            Op::IsNull | Op::Same | Op::IsFinite | Op::Format | Op::XPathFormat => false,
            Op::Coalesce => values.iter().all(|value| value.nullable),
            _ => values.iter().any(|value| value.nullable) || scalar.nullable(),
        };
        let expr = match op {
            Op::Coalesce => variadic("coalesce(#0)", values),
            Op::Concat => self.concatenation(values),
            Op::In => {
                let equated = self.dialect.equated(operands[0].sql_type());
                let mut values = values.iter().map(|value| fill(equated, &[value]));
                let (probe, list): (_, Vec<Expr>) = (values.next(), values.collect());
                let test = |part: &[Expr]| Some(fill("#0 IN (#1)", &[probe.as_ref()?, &Expr::list(part.to_vec())]));
                Expr::chain("OR", Precedence::Or, list.chunks(self.dialect.limits().list).filter_map(test).collect())
            }
            _ => {
                let recipe_of = |op| self.dialect.operation(&Call { op, operands });
                let recipe = recipe_of(op).or_else(|| recipe_of((op == Op::Numeral).then_some(Op::XPathNumber)?));
                self.spell(&recipe.ok_or_else(|| self.refusal(construct(op)))?, values)
            }
        };
        let is_condition = scalar.sql_type() == SqlType::Boolean && expr.precedence <= Precedence::Comparison;
        Ok(Expr { nullable, is_condition, ..expr })
    }

    fn concatenation(&self, parts: Vec<Expr>) -> Expr {
        match self.dialect.concatenation() {
            Concatenation::Operator(operator) => Expr::chain(operator, Precedence::Comparison, parts),
            Concatenation::Function => variadic("concat(#0)", parts),
            Concatenation::SkippingNulls(recipe) => {
                let present = parts.iter().filter(|part| part.nullable).map(|part| fill("#0 IS NOT NULL", &[part]));
                let present = Expr::all(present.collect());
                let joined = fill(recipe, &[&Expr::chain("||", Precedence::Comparison, parts)]);
                present.map_or(joined.clone(), |present| Expr::case(vec![(present, joined)], None))
            }
        }
    }

    fn connective(&mut self, op: Op, operands: &[Scalar], scope: &Scope) -> Result<Expr> {
        let mut parts: Vec<Expr> = Vec::new();
        for operand in operands {
            let undecided = |this: &Self| if op == Op::And { parts.clone() } else { this.none_of(&parts) };
            parts.push(self.guarded(operand, undecided, |this| this.condition(operand, scope))?);
        }
        let (word, precedence) = if op == Op::And { ("AND", Precedence::And) } else { ("OR", Precedence::Or) };
        if !parts.iter().any(|part| part.facts.raises) {
            return Ok(Expr::chain(word, precedence, parts));
        }
        // An engine may reorder or skip operands, but not the arms of a `CASE`.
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

    fn none_of(&self, conditions: &[Expr]) -> Vec<Expr> {
        conditions.iter().map(|condition| self.negation(condition.clone())).collect()
    }

    fn case(&mut self, operands: &[Scalar], scope: &Scope) -> Result<Expr> {
        let (mut tests, mut values): (Vec<Expr>, Vec<Expr>) = (Vec::new(), Vec::new());
        for arm in operands.chunks_exact(2) {
            let test = self.guarded(&arm[0], |this| this.none_of(&tests), |this| this.condition(&arm[0], scope))?;
            let chosen = |this: &Self| this.none_of(&tests).into_iter().chain([test.clone()]).collect();
            values.push(self.guarded(&arm[1], chosen, |this| this.value(&arm[1], scope))?);
            tests.push(test);
        }
        let otherwise = match operands.last().filter(|last| !last.is_null_constant()) {
            Some(last) => Some(self.guarded(last, |this| this.none_of(&tests), |this| this.value(last, scope))?),
            None => None,
        };
        Ok(Expr::case(tests.into_iter().zip(values).collect(), otherwise))
    }

    fn binding(&mut self, column: &Col, value: &Scalar, body: &Scalar, scope: &Scope) -> Result<Expr> {
        let value = self.value(value, scope)?;
        let reads = Needs::default().and([body]);
        let inlined_subquery = |read| scope.find(read).is_ok_and(|value| value.facts.has_subquery);
        let body_has_subquery = body.has_subquery() || reads.columns().any(inlined_subquery);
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
        let stands_alone = value.facts.has_subquery && value.facts.tables.is_none() && !value.facts.aggregates;
        let (binding, table) = match self.dialect.binding(&name, value.facts.has_subquery, body_has_subquery) {
            Some(binding) => (binding, None),
            // It can be a derived table, whose readers then count as correlated.
            None if stands_alone && self.dialect.abilities().correlated_values && !self.dialect.is_eager() => {
                let from = self.dialect.one_row_table().map_or(String::new(), |table| format!(" FROM {table}"));
                let recipe = format!("(SELECT #1 FROM (SELECT #0 AS x{from}){}{name})", self.dialect.before_alias());
                (Binding { recipe, reference: format!("{name}.x") }, Some(0))
            }
            None => return value,
        };
        let reference = Expr::column(binding.reference, table, value.nullable);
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

/// Whether NaN in an operand gives NaN, so that only the whole need be turned into NULL.
fn passes_nan_on(op: Op) -> bool {
    matches!(op, Op::Arithmetic(operator) if operator != Arithmetic::Modulo)
}

/// Whether it is arithmetic whose result can be the engine's own NaN.
fn may_be_nan(scalar: &Scalar) -> bool {
    let Scalar::Call(op @ Op::Arithmetic(_), operands) = scalar else { return false };
    let tame = passes_nan_on(*op) && operands.iter().any(|operand| operand.as_double().is_some_and(f64::is_normal));
    if tame { operands.iter().any(may_be_nan) } else { operands[1].sql_type() == SqlType::Double }
}
