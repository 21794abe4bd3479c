//! Scans, selections and unions as blocks.

use xqc_ir::diagnostic::Result;
use xqc_ir::ra::{Col, Constant, Rel, RelKind, Scalar};

use super::block::{Block, Conditions, Derived, Origin};
use super::needs::Needs;
use super::{Scope, Translator};
use crate::expr::Expr;
use crate::query::{Branch, Query, Select, Source};
use crate::recipe::fill;

/// SQLite takes 500 terms in one union.
const LONGEST_UNION: usize = 250;

impl Translator<'_> {
    /// A block that has a value for each of the needed columns that `rel` defines.
    pub(super) fn relation(&mut self, rel: &Rel, needs: &Needs, scope: &Scope) -> Result<Block> {
        let needs = &needs.within(rel);
        let mut block = match rel.kind() {
            RelKind::Unit => Block::default(),
            RelKind::Values(columns, rows) => self.values(columns, rows)?,
            RelKind::Scan { table, label, row } => {
                let dialect = self.dialect;
                let columns = needs.columns().map(|column| (column, dialect.identifier(&column.name), column.nullable));
                let parts: Vec<String> = table.split('.').map(|part| dialect.identifier(part)).collect();
                let mut block = self.read(Origin::Named(parts.join(".")), label, columns);
                block.from[0].is_stored = true;
                self.scans.push((block.from[0].alias.clone(), *row));
                block
            }
            RelKind::Select(input, condition) => self.select(input, condition, needs, scope)?,
            RelKind::Extend(input, column, _) | RelKind::Window(input, column, _) if needs.reads(column) == 0 => {
                return self.relation(input, needs, scope);
            }
            RelKind::Extend(input, column, value) => self.extend(input, column, value, needs, scope)?,
            RelKind::Project(input, _) => self.relation(input, needs, scope)?,
            RelKind::Join { kind, left, right, on } => self.join(*kind, left, right, on, needs, scope)?,
            RelKind::Lateral { .. } => return Err(self.refusal("a lateral join that `unnest` has not removed")),
            RelKind::Union(branches) => self.union(branches, needs, scope)?,
            RelKind::Group { input, keys, aggregates } => self.group(input, keys, aggregates, needs, scope)?,
            RelKind::Window(input, column, window) => self.window(input, column, window, needs, scope)?,
            RelKind::Limit { input, order, skip, count } => self.limit(input, order, (*skip, *count), needs, scope)?,
            RelKind::Fix(fix) if !rel.free().is_empty() => self.correlated_fixpoint(fix, needs, scope)?,
            RelKind::Shared(_, input) if self.is_correlated(rel) => self.relation(input, needs, scope)?,
            RelKind::Fix(_) | RelKind::Shared(..) => self.read_shared(rel, needs),
            RelKind::Loop(_) => self.read_loop(needs)?,
        };
        block.correlated |= self.is_correlated(rel);
        block.columns.retain(|column, _| needs.reads(column) > 0);
        Ok(block)
    }

    fn is_correlated(&self, rel: &Rel) -> bool {
        !rel.free().is_empty() || (self.outer_guards > 0 && rel.may_raise())
    }

    /// The block, closed if the scalars would repeat a costly column of it. `needs` counts their reads too.
    pub(super) fn without_repeats(&mut self, block: Block, scalars: &[&Scalar], needs: &Needs) -> Block {
        let mut costly = block.columns.iter().filter(|(column, value)| !value.is_cheap() && needs.reads(column) > 1);
        let repeats = costly.any(|(column, _)| scalars.iter().any(|scalar| scalar.free().contains(column)));
        if repeats && self.can_close(&block) { self.close(block, needs) } else { block }
    }

    /// The values of the scalars in each row of the block.
    pub(super) fn compute(
        &mut self,
        block: Block,
        scalars: &[&Scalar],
        needs: &Needs,
        scope: &Scope,
    ) -> Result<(Block, Vec<Expr>)> {
        let mut block = self.without_repeats(block, scalars, needs);
        let fragile = |scalar: &&Scalar| scalar.has_subquery() || (block.limit.is_some() && scalar.may_raise());
        if !block.is_plain() && self.can_close(&block) && scalars.iter().any(fragile) {
            block = self.close(block, needs);
        }
        let mut values = self.values_of(scalars, &scope.with(&block.columns))?;
        // An aggregate inside a subquery would belong to that subquery.
        let captured = |value: &Expr| value.facts.aggregates && value.facts.has_subquery && !value.is_cheap();
        let computed = scalars.iter().zip(&values).filter(|(scalar, _)| !scalar.is_simple());
        if computed.map(|(_, value)| value).any(captured) && self.can_close(&block) {
            block = self.close(block, needs);
            values = self.values_of(scalars, &scope.with(&block.columns))?;
        }
        Ok((block, values))
    }

    fn values(&mut self, columns: &[Col], rows: &[Vec<Constant>]) -> Result<Block> {
        let nulls: Vec<Constant> = columns.iter().map(|column| Constant::Null(column.sql_type)).collect();
        let mut literals = Vec::new();
        for row in if rows.is_empty() { std::slice::from_ref(&nulls) } else { rows } {
            literals.push(row.iter().map(|value| self.typed_constant(value)).collect::<Result<Vec<Expr>>>()?);
        }
        if let [row] = &literals[..] {
            let mut block = Block { columns: columns.iter().cloned().zip(row.clone()).collect(), ..Block::default() };
            if rows.is_empty() {
                block.conditions.add(self.truth(false));
            }
            return Ok(block);
        }
        let names = self.column_names(columns);
        let derived = if self.dialect.has_values() && !columns.is_empty() {
            let rows = literals.into_iter().map(|row| fill("(#0)", &[&Expr::list(row)])).collect();
            Derived {
                query: Query::union_all(vec![Branch::Values(rows)]),
                columns: names.clone(),
                ..Derived::default()
            }
        } else {
            let named = |row: Vec<Expr>| row.into_iter().zip(names.iter().cloned().map(Some)).collect();
            let selects = literals.into_iter().map(|row| self.finish(Block::default(), named(row))).collect();
            Derived { query: self.union_all(selects), ..Derived::default() }
        };
        let label = columns.first().map_or("item", |column| &column.name);
        let columns = columns.iter().zip(names).map(|(column, name)| (column, name, column.nullable));
        Ok(self.read(Origin::Derived(derived), label, columns))
    }

    fn select(&mut self, input: &Rel, condition: &Scalar, needs: &Needs, scope: &Scope) -> Result<Block> {
        let needs = &needs.and([condition]);
        let block = self.relation(input, needs, scope)?;
        let mut block = self.without_repeats(block, &[condition], needs);
        // Where it cannot be a derived table, a grouped block takes the condition as `HAVING`.
        if block.windowed || block.limit.is_some() || (block.group.is_some() && self.can_close(&block)) {
            block = self.close(block, needs);
        }
        let conditions = self.conjuncts(condition, &block.conditions, &scope.with(&block.columns))?;
        match &mut block.group {
            Some(grouping) => grouping.having.extend(conditions),
            None => conditions.into_iter().for_each(|condition| block.conditions.add(condition)),
        }
        Ok(block)
    }

    /// The parts of a condition on the rows that pass the `earlier` ones.
    pub(super) fn conjuncts(&mut self, condition: &Scalar, earlier: &Conditions, scope: &Scope) -> Result<Vec<Expr>> {
        let mut parts: Vec<Expr> = Vec::new();
        for part in condition.conjuncts().iter().filter(|part| **part != Scalar::TRUE) {
            let guards = earlier.safe.iter().chain(&earlier.risky).chain(&parts).cloned();
            let mut test = self.guarded(part, |_| guards.collect(), |this| this.condition(part, scope))?;
            // Outside the fence, a constant would let the engine skip the errors before it.
            test.facts.raises |= part.is_constant() && parts.iter().chain(&earlier.risky).any(|part| part.facts.raises);
            parts.push(test);
        }
        Ok(parts)
    }

    fn extend(&mut self, input: &Rel, column: &Col, value: &Scalar, needs: &Needs, scope: &Scope) -> Result<Block> {
        let mut below = needs.clone();
        below.add(value, if value.is_simple() { needs.reads(column) } else { 1 });
        let block = self.relation(input, &below, scope)?;
        let (mut block, mut values) = self.compute(block, &[value], &below, scope)?;
        block.columns.insert(column.clone(), values.remove(0));
        Ok(block)
    }

    fn union(&mut self, branches: &[Rel], needs: &Needs, scope: &Scope) -> Result<Block> {
        let names = self.column_names(needs.columns());
        let once = Needs::once(needs.columns());
        let (mut selects, mut nullable) = (Vec::new(), vec![false; names.len()]);
        let (mut weight, mut sealed, mut labels) = (1, false, Vec::new());
        for branch in branches {
            let mut block = self.relation(branch, &once, scope)?;
            if block.limit.is_some() {
                block = self.close(block, &once);
            }
            let mut outputs = Vec::new();
            for (index, column) in needs.columns().enumerate() {
                let value = match block.columns.get(column) {
                    Some(value) => value.clone(),
                    None => self.typed_constant(&Constant::Null(column.sql_type))?,
                };
                nullable[index] |= value.nullable;
                sealed |= value.facts.raises;
                outputs.push((value, selects.len().is_multiple_of(LONGEST_UNION).then(|| names[index].clone())));
            }
            weight = weight.max(block.weight());
            labels.push(block.label());
            selects.push(self.finish(block, outputs));
        }
        labels.dedup();
        let label = if let [label] = &labels[..] { label } else { "either" };
        let correlated = branches.iter().any(|branch| self.is_correlated(branch));
        let derived = Derived { query: self.union_all(selects), correlated, sealed, ..Derived::default() };
        let columns = needs.columns().zip(names).zip(nullable).map(|((column, name), null)| (column, name, null));
        let mut block = self.read(Origin::Derived(derived), label, columns);
        block.from[0].weight = weight;
        Ok(block)
    }

    fn union_all(&mut self, mut selects: Vec<Select>) -> Query {
        while selects.len() > LONGEST_UNION {
            let mut rest = selects.into_iter().map(Branch::from).peekable();
            selects = Vec::new();
            while rest.peek().is_some() {
                let part = Query::union_all(rest.by_ref().take(LONGEST_UNION).collect());
                selects.push(Select::star(Source::Derived(part), self.aliases.fresh("part", self.dialect)));
            }
        }
        Query::union_all(selects.into_iter().map(Branch::from).collect())
    }
}
