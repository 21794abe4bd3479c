//! Groups, windows and limits: the operators that add a clause after `WHERE`.

use xqc_ir::diagnostic::Result;
use xqc_ir::ra::{Aggregate, Col, Frame, Owner, Rel, Scalar, SortKey, SqlType, Window, WindowFunction};

use super::block::{Block, Grouping};
use super::needs::Needs;
use super::{Scope, Translator};
use crate::expr::Expr;
use crate::recipe::fill;

impl Translator<'_> {
    pub(super) fn group(
        &mut self,
        input: &Rel,
        keys: &[Col],
        aggregates: &[(Col, Aggregate)],
        needs: &Needs,
        scope: &Scope,
    ) -> Result<Block> {
        if keys.is_empty() {
            // With no `GROUP BY` there would be a row even for an empty input. No plan uses this owner.
            let one = Col::new(Owner(u32::MAX), "one", SqlType::Integer, false);
            return self.group(&input.clone().extend(&one, Scalar::integer(1)), &[one], aggregates, needs, scope);
        }
        let aggregates: Vec<_> = aggregates.iter().filter(|(column, _)| needs.reads(column) > 0).collect();
        let keys: Vec<&Col> = keys.iter().filter(|key| input.columns().contains(key)).collect();
        let kept = Needs::once(needs.within(input).columns().chain(keys.iter().copied()));
        let mut block = self.aggregate(input, &kept, &keys, &aggregates, scope)?;
        let value = |column: &Col| block.columns[column].clone();
        let dependents = kept.columns().filter(|column| !keys.contains(column)).map(value);
        let dependents = dependents.filter(|value| !value.is_literal()).collect();
        let keys = keys.iter().copied().map(value).collect();
        block.group = Some(Grouping { keys, dependents, having: Vec::new(), has_aggregates: !aggregates.is_empty() });
        Ok(block)
    }

    /// A block with the aggregates among its columns, that lacks only its `GROUP BY`.
    pub(super) fn aggregate(
        &mut self,
        input: &Rel,
        kept: &Needs,
        keys: &[&Col],
        aggregates: &[&(Col, Aggregate)],
        scope: &Scope,
    ) -> Result<Block> {
        let operands: Vec<&Scalar> = aggregates.iter().flat_map(|(_, aggregate)| aggregate.scalars()).collect();
        let needs = &kept.and(operands.iter().copied());
        let block = self.relation(input, needs, scope)?;
        let mut block = self.plain(block, needs);
        let mut orders = aggregates.iter().filter_map(|(_, aggregate)| match aggregate {
            Aggregate::Concat { order, .. } if !order.is_empty() => Some(order),
            _ => None,
        });
        let order = orders.next().filter(|first| orders.all(|order| order == *first));
        let presorted = order.filter(|_| self.dialect.aggregates_in_input_order());
        if let Some(order) = presorted {
            let order: Vec<SortKey> =
                keys.iter().map(|&key| SortKey::ascending(key.into())).chain(order.clone()).collect();
            block.order = self.order(&order, &scope.with(&block.columns))?;
            let sorted = aggregates.iter().flat_map(|(_, aggregate)| aggregate.scalars().into_iter().take(2));
            block = self.close(block, &kept.and(sorted));
        }
        let groupable = |column: &Col| {
            let value = &block.columns[column];
            value.is_column() || (value.is_literal() && !keys.contains(&column))
        };
        if !kept.columns().all(groupable) && self.can_close(&block) {
            block = self.close(block, needs);
        }
        block = self.without_repeats(block, &operands, needs);
        let mut values = Vec::new();
        for (column, aggregate) in aggregates {
            let value = self.aggregate_call(aggregate, presorted.is_some(), None, &scope.with(&block.columns))?;
            values.push((column.clone(), value));
        }
        block.columns.retain(|column, _| kept.reads(column) > 0);
        block.columns.extend(values);
        Ok(block)
    }

    fn aggregate_call(
        &mut self,
        aggregate: &Aggregate,
        presorted: bool,
        over: Option<Expr>,
        scope: &Scope,
    ) -> Result<Expr> {
        let mut operands = match aggregate {
            Aggregate::Rows => Vec::new(),
            Aggregate::Count(value) | Aggregate::Sum(value) => vec![self.value(value, scope)?],
            Aggregate::Min(value) | Aggregate::Max(value) => {
                let operand = self.value(value, scope)?;
                vec![self.collated(operand, value.sql_type())]
            }
            Aggregate::Concat { value, separator, .. } => self.values_of(&[value, separator], scope)?,
        };
        if let Aggregate::Concat { order, .. } = aggregate
            && !presorted
        {
            let order = self.order(order, scope)?;
            operands.extend((!order.is_empty()).then(|| Expr::list(order)));
        }
        let recipe = self.dialect.aggregate(aggregate, operands.len() > 2);
        let recipe = recipe.ok_or_else(|| self.refusal("a string join with a computed separator"))?;
        let mut call = self.spell(&recipe, operands);
        if let Some(over) = over {
            call = fill("#0 OVER (#1)", &[&call, &over]);
        }
        if let Aggregate::Sum(value) = aggregate {
            call = fill(self.dialect.settled_sum(value.sql_type()), &[&call]);
        }
        call.nullable = !aggregate.counts();
        call.facts.aggregates = true;
        Ok(call)
    }

    pub(super) fn window(
        &mut self,
        input: &Rel,
        column: &Col,
        window: &Window,
        needs: &Needs,
        scope: &Scope,
    ) -> Result<Block> {
        let scalars = window.scalars();
        let needs = &needs.and(scalars.iter().copied());
        let mut block = self.relation(input, needs, scope)?;
        let nests = |read: &Col| block.columns.get(read).is_some_and(|value| value.facts.aggregates);
        if block.group.is_some() || block.limit.is_some() || scalars.iter().any(|part| part.free().iter().any(nests)) {
            block = self.close(block, needs);
        }
        let mut block = self.without_repeats(block, &scalars, needs);
        let inner = &scope.with(&block.columns);
        let over = self.over(window, inner)?;
        let mut value = match &window.function {
            WindowFunction::RowNumber => Expr { nullable: false, ..fill("row_number() OVER (#0)", &[&over]) },
            WindowFunction::Lag(value) => fill("lag(#0) OVER (#1)", &[&self.value(value, inner)?, &over]),
            WindowFunction::Lead(value) => fill("lead(#0) OVER (#1)", &[&self.value(value, inner)?, &over]),
            WindowFunction::Over(aggregate, _) => self.aggregate_call(aggregate, false, Some(over), inner)?,
        };
        value.facts.aggregates = true;
        block.columns.insert(column.clone(), value);
        block.windowed = true;
        Ok(block)
    }

    fn over(&mut self, window: &Window, scope: &Scope) -> Result<Expr> {
        let mut partition = self.values_of(&window.partition.iter().collect::<Vec<_>>(), scope)?;
        partition.retain(|value| !value.is_literal());
        let mut order = self.order(&window.order, scope)?;
        if order.is_empty() && !matches!(window.function, WindowFunction::Over(_, Frame::Whole)) {
            order.extend(self.dialect.any_order().map(Expr::literal));
        }
        let frame = match window.function {
            WindowFunction::Over(_, Frame::Before) => "ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING",
            WindowFunction::Over(_, Frame::SoFar) => "ROWS UNBOUNDED PRECEDING",
            WindowFunction::Over(_, Frame::Whole) => {
                order.clear();
                ""
            }
            _ => "",
        };
        let clauses =
            [("PARTITION BY #0", partition.is_empty()), ("ORDER BY #1", order.is_empty()), (frame, frame.is_empty())];
        let clauses: Vec<&str> = clauses.into_iter().filter(|(_, absent)| !absent).map(|(text, _)| text).collect();
        Ok(fill(&clauses.join(" "), &[&Expr::list(partition), &Expr::list(order)]))
    }

    pub(super) fn limit(
        &mut self,
        input: &Rel,
        order: &[SortKey],
        limit: (u64, u64),
        needs: &Needs,
        scope: &Scope,
    ) -> Result<Block> {
        let keys: Vec<&Scalar> = order.iter().map(|key| &key.value).collect();
        let needs = &needs.and(keys.iter().copied());
        let mut block = self.relation(input, needs, scope)?;
        if block.limit.is_some() {
            block = self.close(block, needs);
        }
        let (mut block, values) = self.compute(block, &keys, needs, scope)?;
        block.order = self.sort_keys(order, values);
        block.limit = Some(limit);
        Ok(block)
    }

    fn order(&mut self, keys: &[SortKey], scope: &Scope) -> Result<Vec<Expr>> {
        let values = self.values_of(&keys.iter().map(|key| &key.value).collect::<Vec<_>>(), scope)?;
        Ok(self.sort_keys(keys, values))
    }

    /// The terms of an `ORDER BY`, less literals, which SQL would take for positions.
    pub(super) fn sort_keys(&mut self, keys: &[SortKey], values: Vec<Expr>) -> Vec<Expr> {
        let terms = keys.iter().zip(values).filter(|(_, value)| !value.is_literal());
        terms
            .map(|(key, value)| {
                let value = self.collated(value, key.value.sql_type());
                if key.descending { fill("#0 DESC", &[&value]) } else { value }
            })
            .collect()
    }
}
