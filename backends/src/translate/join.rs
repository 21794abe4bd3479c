//! Inner and left joins, each as one block that has the tables of both sides.

use xqc_ir::diagnostic::Result;
use xqc_ir::ra::{Col, JoinKind, Op, Rel, Scalar};

use super::block::{Block, Conditions, Join};
use super::needs::{Needs, own_column};
use super::{Scope, Translator};
use crate::expr::Expr;

impl Translator<'_> {
    pub(super) fn join(
        &mut self,
        kind: JoinKind,
        left: &Rel,
        right: &Rel,
        on: &Scalar,
        needs: &Needs,
        scope: &Scope,
    ) -> Result<Block> {
        let needs = &needs.and([on]);
        let half = self.dialect.limits().joined_tables / 2;
        let side = |translator: &mut Self, rel: &Rel| -> Result<Block> {
            let block = translator.relation(rel, needs, scope)?;
            let block = translator.plain(block, needs);
            let mut block = translator.without_repeats(block, &[on], needs);
            if block.weight() > half && translator.can_close(&block) {
                block = translator.close(block, needs);
                block.seal_members();
            }
            Ok(block)
        };
        let mut block = side(self, left)?;
        if kind == JoinKind::Left && block.from.is_empty() {
            block = self.close(block, needs);
        }
        let (mut on, mut keys) = (on.clone(), Vec::new());
        let wants_keys = match kind {
            JoinKind::Left => !self.dialect.takes_subqueries_anywhere(),
            // A row that the join drops must not raise an error.
            JoinKind::Inner => {
                !self.dialect.joins_on_subqueries()
                    && !block.from.is_empty()
                    && !on.may_raise()
                    && !block.columns.values().any(|value| value.facts.raises)
            }
        };
        if wants_keys && self.can_close(&block) {
            (block, on, keys) = self.with_keys_computed(block, right, &on, needs, scope)?;
        }
        let on = &on;
        let mut other = side(self, right)?;
        if kind == JoinKind::Left {
            // Anything but a column of one table would have a value in the rows with no match.
            let own = |value: &Expr| value.is_column() && value.facts.tables.unzip().0 == Some(other.from[0].number);
            if other.from.len() != 1 || !other.columns.values().all(own) {
                other = self.close(other, needs);
            }
        }
        let helping = match kind {
            JoinKind::Inner => self.help_range_join((left, &mut block), (right, &mut other), on, scope)?,
            JoinKind::Left => None,
        };
        let both = scope.with(&block.columns);
        let mut conditions = self.conjuncts(on, &block.conditions, &both.with(&other.columns))?;
        conditions.extend(helping);
        block.columns.retain(|column, _| !keys.contains(column));
        // If the condition does not reach the first table of the right side, the written order is a poor one.
        let reaches = |number| conditions.iter().any(|condition| condition.facts.tables.unzip().1 == Some(number));
        if other.from.len() > 1 && !conditions.is_empty() && !reaches(other.from[0].number) {
            let inner = other.from.iter_mut().filter(|member| matches!(member.join, Join::Ordered));
            inner.for_each(|member| member.join = Join::Free);
        }
        let mut joined = Conditions::default();
        let (risky, safe): (Vec<Expr>, Vec<Expr>) = conditions.into_iter().partition(|part| part.facts.raises);
        safe.into_iter().for_each(|condition| joined.add(condition));
        joined.append(std::mem::take(&mut other.conditions));
        risky.into_iter().for_each(|condition| joined.add(condition));
        match kind {
            JoinKind::Inner => block.conditions.append(joined),
            JoinKind::Left => {
                if !joined.risky.is_empty() {
                    other.seal_members();
                }
                other.from[0].join = Join::Left(Expr::all(self.fenced(joined, &block.conditions.safe)));
                other.columns.values_mut().for_each(|value| value.nullable = true);
            }
        }
        block.from.append(&mut other.from);
        block.columns.append(&mut other.columns);
        block.has_loop |= other.has_loop;
        Ok(block)
    }

    /// Moves the left side's operands out of the condition, into columns of the block, if one has a subquery.
    fn with_keys_computed(
        &mut self,
        block: Block,
        right: &Rel,
        on: &Scalar,
        needs: &Needs,
        scope: &Scope,
    ) -> Result<(Block, Scalar, Vec<Col>)> {
        let has_subquery = |operand: &Scalar| {
            let is_subquery = |column: &Col| block.columns.get(column).is_some_and(|value| value.facts.has_subquery);
            operand.has_subquery() || operand.free().iter().any(is_subquery)
        };
        let (mut keys, mut operands) = (Vec::new(), Vec::new());
        let mut named = |operand: &Scalar| {
            if operand.reads(right.columns()) || !has_subquery(operand) {
                return operand.clone();
            }
            let key = own_column(keys.len(), "key", operand.sql_type());
            keys.push(key.clone());
            operands.push(operand.clone());
            Scalar::from(&key)
        };
        let on = Scalar::all(on.conjuncts().iter().map(|part| match part {
            Scalar::Call(Op::Compare(_) | Op::Same, _) => part.rebuild(None, &mut named),
            _ => part.clone(),
        }));
        if keys.is_empty() {
            return Ok((block, on, keys));
        }
        let values = self.values_of(&Vec::from_iter(&operands), &scope.with(&block.columns))?;
        let (mut block, values) = self.close_with(block, needs, values);
        block.columns.extend(keys.iter().cloned().zip(values));
        Ok((block, on, keys))
    }
}
