//! Groups, windows and limits: the operators that add a clause after `WHERE`.

use xqc_ir::diagnostic::Result;
use xqc_ir::ra::{Aggregate, Col, Frame, Rel, Scalar, SortKey, SqlType, Window, WindowFunction};

use super::block::{Block, Derived, Grouping, Origin};
use super::needs::{Needs, own_column};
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
            // With no `GROUP BY` there would be a row even for an empty input.
            let one = own_column(0, "one", SqlType::Integer);
            return self.group(&input.clone().extend(&one, Scalar::integer(1)), &[one], aggregates, needs, scope);
        }
        let aggregates: Vec<_> = aggregates.iter().filter(|(column, _)| needs.reads(column) > 0).collect();
        let keys: Vec<&Col> = keys.iter().filter(|key| input.columns().contains(key)).collect();
        let kept = Needs::once(needs.within(input).columns().chain(keys.iter().copied()));
        let mut block = self.aggregate(input, &kept, &keys, &aggregates, scope)?;
        let value = |column: &Col| block.columns[column].clone();
        let dependents = kept.columns().filter(|column| !keys.contains(column)).map(value);
        let dependents = dependents.filter(|value| !value.is_literal()).collect();
        let exact = keys.iter().map(|&key| fill(self.dialect.equated(key.sql_type), &[&value(key)]));
        let exact: Vec<Expr> = exact.filter(|key| !key.is_column() && !self.dialect.has_booleans()).collect();
        let keys = keys.iter().copied().map(value).chain(exact).collect();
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
        let mut aggregates: Vec<(Col, Aggregate)> = aggregates.iter().map(|&aggregate| aggregate.clone()).collect();
        let presorted = if self.dialect.aggregates_in_input_order() { take_order(&mut aggregates) } else { Vec::new() };
        let operands: Vec<&Scalar> = aggregates.iter().flat_map(|(_, aggregate)| aggregate.scalars()).collect();
        let needs = &kept.and(operands.iter().copied());
        let sorting = &needs.and(presorted.iter().map(|key| &key.value));
        let block = self.relation(input, sorting, scope)?;
        let mut block = self.plain(block, sorting);
        if !presorted.is_empty() {
            let order: Vec<SortKey> = keys.iter().map(|&key| SortKey::ascending(key.into())).chain(presorted).collect();
            let values =
                self.values_of(&order.iter().map(|key| &key.value).collect::<Vec<_>>(), &scope.with(&block.columns))?;
            block.order = self.sort_keys(&order, values);
            // With the keys among the outputs, SQLite merges the branches of a union where it would sort them.
            block = self.close(block, sorting);
        }
        let groupable = |column: &Col| {
            let value = &block.columns[column];
            value.is_column() || (value.is_literal() && !keys.contains(&column))
        };
        if !kept.columns().all(groupable) && self.can_close(&block) {
            block = self.close(block, needs);
        }
        block = self.without_repeats(block, &operands, needs);
        let (mut block, mut operands) = self.placed(block, &operands, kept, scope)?;
        let mut first = 0;
        for (_, aggregate) in &aggregates {
            if *aggregate != Aggregate::Rows {
                operands[first] = self.owned(&mut block, operands[first].clone());
            }
            first += aggregate.scalars().len();
        }
        let (mut values, mut operands) = (Vec::new(), operands.into_iter());
        for (column, aggregate) in &aggregates {
            let own = operands.by_ref().take(aggregate.scalars().len()).collect();
            let value = self.aggregate_call(aggregate, own, None)?;
            values.push((column.clone(), value));
        }
        block.columns.retain(|column, _| kept.reads(column) > 0);
        block.columns.extend(values);
        Ok(block)
    }

    /// SQL gives an aggregate whose operand reads only outer tables to an outer block. This makes it read one more.
    fn owned(&mut self, block: &mut Block, operand: Expr) -> Expr {
        let latest = operand.facts.tables.map_or(0, |(_, latest)| latest);
        if operand.is_literal() || block.from.iter().any(|member| member.number == latest) {
            return operand;
        }
        let one = own_column(0, "one", SqlType::Integer);
        let origin =
            Origin::Derived(Derived { query: self.finish(Block::default(), Vec::new()).into(), ..Derived::default() });
        let mut unit = self.read(origin, "unit", [(&one, "one".to_owned(), false)]);
        block.from.append(&mut unit.from);
        Expr::case(vec![(fill("#0 = 1", &[&unit.columns[&one]]), operand)], None)
    }

    /// The values of the operands of aggregates or a window, computed in a block below if they cannot stand there.
    fn placed(
        &mut self,
        block: Block,
        operands: &[&Scalar],
        kept: &Needs,
        scope: &Scope,
    ) -> Result<(Block, Vec<Expr>)> {
        let mut values = self.values_of(operands, &scope.with(&block.columns))?;
        if !values.iter().any(|value| self.misplaces(value)) || !self.can_close(&block) {
            return Ok((block, values));
        }
        let computed: Vec<&mut Expr> = values.iter_mut().filter(|value| !value.is_literal()).collect();
        let (block, columns) = self.close_with(block, kept, computed.iter().map(|value| (**value).clone()).collect());
        computed.into_iter().zip(columns).for_each(|(value, column)| *value = column);
        Ok((block, values))
    }

    /// `operands` are the values of the aggregate's scalars.
    fn aggregate_call(&mut self, aggregate: &Aggregate, mut operands: Vec<Expr>, over: Option<Expr>) -> Result<Expr> {
        match aggregate {
            Aggregate::Min(value) | Aggregate::Max(value) if self.dialect.equated(value.sql_type()) == "#0" => {
                operands = vec![self.collated(operands.remove(0), value.sql_type())];
            }
            Aggregate::Concat { order, .. } => {
                let order = self.sort_keys(order, operands.split_off(2));
                operands.extend((!order.is_empty()).then(|| Expr::list(order)));
            }
            _ => {}
        }
        let recipe = self.dialect.aggregate(aggregate, operands.len() > 2);
        let recipe = recipe.ok_or_else(|| self.refusal("a string join with a computed separator"))?;
        let mut call = self.spell(&recipe, operands);
        if let Some(over) = over {
            call = fill("#0 OVER (#1)", &[&call, &over]);
        }
        if let Aggregate::Sum(value) = aggregate {
            call = match value.sql_type() {
                SqlType::Double => fill(self.dialect.without_nan(), &[&call]),
                // Engines widen the type of a sum.
                exact => fill(&self.dialect.exactly(exact), &[&call]),
            };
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
        let block = self.without_repeats(block, &scalars, needs);
        let (mut block, mut operands) = self.placed(block, &scalars, needs, scope)?;
        let order = operands.split_off(operands.len() - window.order.len());
        let partition = operands.split_off(operands.len() - window.partition.len());
        let over = self.over(window, partition, order);
        let mut value = match &window.function {
            WindowFunction::RowNumber => Expr { nullable: false, ..fill("row_number() OVER (#0)", &[&over]) },
            WindowFunction::Lag(_) => fill("lag(#0) OVER (#1)", &[&operands[0], &over]),
            WindowFunction::Lead(_) => fill("lead(#0) OVER (#1)", &[&operands[0], &over]),
            WindowFunction::Over(aggregate, _) => self.aggregate_call(aggregate, operands, Some(over))?,
        };
        value.facts.aggregates = true;
        block.columns.insert(column.clone(), value);
        block.windowed = true;
        Ok(block)
    }

    fn over(&mut self, window: &Window, partition: Vec<Expr>, order: Vec<Expr>) -> Expr {
        let varying = window.partition.iter().zip(partition).filter(|(_, value)| !value.is_literal());
        let partition: Vec<Expr> =
            varying.map(|(key, value)| fill(self.dialect.equated(key.sql_type()), &[&value])).collect();
        let mut order = self.sort_keys(&window.order, order);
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
        fill(&clauses.join(" "), &[&Expr::list(partition), &Expr::list(order)])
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
        let (mut block, mut values) = self.compute(block, &keys, needs, scope)?;
        if values.iter().any(|key| self.misplaces(key)) && self.can_close(&block) {
            (block, values) = self.close_with(block, needs, values);
        }
        block.order = self.sort_keys(order, values);
        block.limit = Some(limit);
        Ok(block)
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

/// Takes the order out of the string joins, if they all have the same.
fn take_order(aggregates: &mut [(Col, Aggregate)]) -> Vec<SortKey> {
    let orders = aggregates.iter_mut().filter_map(|(_, aggregate)| match aggregate {
        Aggregate::Concat { order, .. } => Some(order),
        _ => None,
    });
    let orders: Vec<&mut Vec<SortKey>> = orders.collect();
    if orders.windows(2).any(|pair| pair[0] != pair[1]) {
        return Vec::new();
    }
    orders.into_iter().fold(Vec::new(), |_, order| std::mem::take(order))
}
