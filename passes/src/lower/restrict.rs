//! Selections. One that compares a loop-invariant input with a value from the loop becomes a join.

use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::function::{Comparison, Function};
use xqc_ir::ra::{Col, Scalar};
use xqc_ir::value::Occurs;

use super::Lowerer;
use super::atomic::Comparing;
use super::env::Env;
use super::rows::{Rows, Seq};

/// One side of a join: a value for each of its rows, converted so that the two sides compare directly.
struct Side {
    rows: Rows,
    value: Scalar,
}

/// `key comparison probe`, where the keys depend on the selected row alone and the probes on the loop alone.
struct ValueJoin {
    key: Side,
    comparison: Comparison,
    probe: Side,
}

pub(super) fn conjuncts(condition: &Expr) -> Vec<&Expr> {
    match condition.kind() {
        ExprKind::Call(Function::And, parts) => parts.iter().flat_map(conjuncts).collect(),
        _ => vec![condition],
    }
}

impl Lowerer<'_> {
    /// The rows in which all the conditions hold.
    pub(super) fn restrict(&self, rows: Rows, conditions: &[&Expr], env: &Env) -> Rows {
        let (mut join, mut tests): (Option<ValueJoin>, Vec<Scalar>) = (None, Vec::new());
        for condition in conditions.iter().flat_map(|condition| conjuncts(condition)) {
            let joinable = join.is_none() && rows.occurs.repeats && !rows.is_correlated();
            let (comparison, comparing, operands) = match condition.kind() {
                ExprKind::Call(Function::Any(comparison), operands) if joinable => {
                    (*comparison, Comparing::General, operands)
                }
                ExprKind::Call(Function::Compare(comparison), operands) if joinable => {
                    (*comparison, Comparing::Values, operands)
                }
                _ => {
                    tests.push(self.condition(condition, env));
                    continue;
                }
            };
            let outer = self.span.replace(condition.span());
            let [left, right] = [0, 1].map(|index| self.atomise(self.expr(&operands[index], env)));
            join = (self.as_join(&rows, &left, comparison, &right, comparing))
                .or_else(|| self.as_join(&rows, &right, comparison.flipped(), &left, comparing))
                // The keys are computed for every row, also those that an earlier test was to keep from an error.
                .filter(|join| !join.key.may_raise() || tests.iter().all(|test| is_local(&rows, &test.free())));
            if join.is_none() {
                tests.push(self.any_pair(left, comparison, right, comparing));
            }
            self.span.set(outer);
        }
        let Some(join) = join else { return rows.select(Scalar::all(tests)) };
        let (local, correlated): (Vec<Scalar>, Vec<Scalar>) =
            tests.into_iter().partition(|test| is_local(&rows, &test.free()));
        self.value_join(rows.select(Scalar::all(local)), join).select(Scalar::all(correlated))
    }

    fn as_join(
        &self,
        rows: &Rows,
        key: &Seq,
        comparison: Comparison,
        probe: &Seq,
        comparing: Comparing,
    ) -> Option<ValueJoin> {
        let (key_value, probe_value) = self.comparable(key.item.as_atom()?, probe.item.as_atom()?, comparing).ok()?;
        let key = Side { rows: key.rows.clone(), value: key_value };
        let probe = Side { rows: probe.rows.clone(), value: probe_value };
        let (key_reads, probe_reads) = (key.reads(), probe.reads());
        let separate = !key_reads.is_empty()
            && is_local(rows, &key_reads)
            && !probe_reads.is_empty()
            && !probe_reads.iter().any(|column| rows.rel.columns().contains(column));
        (separate && comparison != Comparison::Ne).then_some(ValueJoin { key, comparison, probe })
    }

    fn value_join(&self, rows: Rows, ValueJoin { key, comparison, probe }: ValueJoin) -> Rows {
        if rows.is_empty() {
            return rows;
        }
        let (key, probe) = match comparison {
            Comparison::Eq => (key, probe),
            _ => (self.most_likely(key, comparison), self.most_likely(probe, comparison.flipped())),
        };
        let identity = rows.key();
        let column = self.column_for("key", &key.value);
        let mut keyed = rows.clone().then(key.rows.clone()).rel.extend(&column, key.value);
        if key.rows.occurs.repeats {
            keyed = keyed.distinct(identity.iter().cloned().chain([column.clone()]).collect());
        }
        let (keyed, key) = (keyed.shared("keyed"), Scalar::from(&column));
        let rel = if probe.rows.occurs.repeats {
            probe.rows.rel.join(keyed, key.equals(probe.value)).distinct(identity)
        } else {
            keyed.select(key.compare(comparison, probe.value.in_row_of(probe.rows.rel)))
        };
        Rows { rel, order: rows.order, occurs: Occurs::ANY }
    }

    /// The one value of a side that passes an inequality if any does.
    fn most_likely(&self, side: Side, comparison: Comparison) -> Side {
        if side.rows.occurs.repeats {
            Side { value: self.extreme(&side.rows, side.value, comparison), rows: Rows::one() }
        } else {
            side
        }
    }
}

impl Side {
    /// The columns that it reads from outside.
    fn reads(&self) -> Vec<Col> {
        let outside = self.value.free().into_iter().filter(|column| !self.rows.rel.columns().contains(column));
        outside.chain(self.rows.rel.free().iter().cloned()).collect()
    }

    fn may_raise(&self) -> bool {
        self.value.may_raise() || self.rows.rel.may_raise()
    }
}

fn is_local(rows: &Rows, columns: &[Col]) -> bool {
    columns.iter().all(|column| rows.rel.columns().contains(column))
}
