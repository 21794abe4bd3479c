//! A block and its outputs as a `SELECT`.

use xqc_ir::ra::Constant;

use super::Translator;
use super::block::{Block, Conditions, Derived, Grouping, Join, Member, Origin};
use crate::expr::Expr;
use crate::query::{Branch, Cte, Query, Select, Source, Table};

impl Translator<'_> {
    pub(super) fn finish(&mut self, mut block: Block, mut outputs: Vec<(Expr, Option<String>)>) -> Select {
        if outputs.is_empty() {
            outputs.push((Expr::literal("1"), Some("one".to_owned())));
        }
        if !block.conditions.risky.is_empty() {
            block.seal_members();
        }
        let commas = block.has_loop && self.dialect.recursion().comma_joins;
        let (mut on, mut filter) = (vec![Vec::new(); block.from.len()], Vec::new());
        for condition in self.fenced(block.conditions, &[]) {
            match joined_member(&block.from, &condition).filter(|_| !commas) {
                Some(index) => on[index].push(condition),
                None => filter.push(condition),
            }
        }
        let from = block.from.into_iter().zip(on).map(|(member, on)| self.table(member, on, commas)).collect();
        let ending = block.limit.map(|(skip, count)| self.dialect.limit(skip, count, !block.order.is_empty()));
        let mut select =
            Select { outputs, from, filter: Expr::all(filter), order: block.order, ending, ..Select::default() };
        if let Some(grouping) = block.group {
            self.group_by(&mut select, grouping);
        }
        select
    }

    /// The conditions, with those that may raise inside a `CASE`, the only place where SQL keeps an order.
    pub(super) fn fenced(&self, conditions: Conditions, outer_guards: &[Expr]) -> Vec<Expr> {
        let Conditions { mut safe, mut risky, guards } = conditions;
        let Some(last) = risky.pop() else { return safe };
        let guard = Expr::all(outer_guards.iter().chain(&safe[..guards]).cloned().collect());
        let tests: Vec<Expr> = guard.into_iter().chain(risky).collect();
        let fence = match &tests[..] {
            [] => last,
            [test] => self.as_condition(Expr::case(vec![(test.clone(), self.as_value(last))], None)),
            _ => {
                let no = Expr::literal(self.dialect.constant(&Constant::Boolean(false)).unwrap_or_default());
                let arms = tests.into_iter().map(|test| (self.negation(test), no.clone())).collect();
                self.as_condition(Expr::case(arms, Some(self.as_value(last))))
            }
        };
        safe.insert(guards, fence);
        safe
    }

    fn table(&mut self, member: Member, on: Vec<Expr>, comma: bool) -> Table {
        let (join, on) = match (member.join, Expr::all(on)) {
            (Join::Left(on), _) => ("LEFT JOIN", Some(on.unwrap_or_else(|| self.truth(true)))),
            _ if comma => (",", None),
            (Join::Ordered, Some(on)) => (self.dialect.ordered_join(), Some(on)),
            (Join::Free, Some(on)) => ("JOIN", Some(on)),
            (Join::Free, None) if self.dialect.ordered_join() == "CROSS JOIN" => ("JOIN", None),
            (_, None) => ("CROSS JOIN", None),
        };
        let source = match member.origin {
            Origin::Named(name) => Source::Named(name),
            Origin::Function(call) => Source::Function(call),
            Origin::Derived(derived) => self.derived(derived, &member.label),
        };
        // Nothing made from now on can read this table.
        self.aliases.release(&member.alias[self.dialect.alias_prefix().len()..]);
        Table { join, source, alias: member.alias, hint: member.hint, on }
    }

    /// Hoists the table into the statement's `WITH` if it can, where it reads as one step of several.
    fn derived(&mut self, derived: Derived, label: &str) -> Source {
        let Derived { mut query, columns, correlated, sealed } = derived;
        let hoisted = !columns.is_empty() || (!correlated && self.spare_ctes > 0);
        if sealed && !(hoisted && self.dialect.materializes()) {
            self.seal(&mut query);
        }
        if !hoisted {
            return Source::Derived(query);
        }
        self.spare_ctes = self.spare_ctes.saturating_sub(1);
        let name = self.table_names.fresh(label, self.dialect);
        self.ctes.push(Cte { name: name.clone(), columns, query, recursive: false, materialized: sealed });
        Source::Named(name)
    }

    pub(super) fn seal(&mut self, query: &mut Query) {
        let Some(seal) = self.dialect.seal() else { return };
        if let Some(Branch::Select(last)) = query.branches.last_mut() {
            last.ending.get_or_insert_with(|| seal.to_owned());
        }
    }

    fn group_by(&self, select: &mut Select, grouping: Grouping) {
        let Grouping { mut keys, dependents, having, has_aggregates } = grouping;
        let is_output = |value: &Expr| select.outputs.iter().any(|(output, _)| output.is_same(value));
        let simple = select.outputs.iter().all(|(output, _)| output.is_column() || output.is_literal());
        let covered = keys.iter().chain(&select.order).all(is_output);
        select.distinct = !has_aggregates && having.is_empty() && simple && covered;
        if !select.distinct {
            if !self.dialect.allows_ungrouped_columns() {
                keys.extend(dependents);
            }
            select.group = keys;
            select.having = Expr::all(having);
        }
    }
}

/// The member in whose `ON` the condition reads best: the last that it mentions.
fn joined_member(members: &[Member], condition: &Expr) -> Option<usize> {
    let (first, last) = condition.facts.tables?;
    let index = members.iter().position(|member| member.number == last)?;
    let local = first >= members[0].number && !condition.facts.has_subquery;
    (index > 0 && local && !matches!(members[index].join, Join::Left(_))).then_some(index)
}
