//! Subqueries as expressions.

use xqc_ir::diagnostic::Result;
use xqc_ir::ra::{Rel, Scalar, Subquery};

use super::block::{Block, Grouping};
use super::needs::Needs;
use super::{Scope, Translator};
use crate::expr::{Expr, Facts};
use crate::recipe::fill;

impl Translator<'_> {
    pub(super) fn subquery(&mut self, scalar: &Scalar, subquery: &Subquery, scope: &Scope) -> Result<Expr> {
        let outer: Result<Vec<&Expr>> = scalar.free().iter().map(|column| scope.find(column)).collect();
        let mut reads = Facts::of(outer?);
        reads.raises |= scalar.may_raise();
        Ok(match subquery {
            Subquery::Exists(rel) => {
                let block = self.relation(rel, &Needs::default(), scope)?;
                let query = self.finish(block, vec![(Expr::literal("1"), None)]).into();
                Expr { nullable: false, ..fill("EXISTS #0", &[&Expr::subquery(query, reads)]) }.into_condition()
            }
            Subquery::In(probe, rel, value) => {
                let (probe, list) = (self.value(probe, scope)?, self.column_of(rel, value, reads, scope)?);
                Expr { nullable: probe.nullable || list.nullable, ..fill("#0 IN #1", &[&probe, &list]) }
                    .into_condition()
            }
            Subquery::Value(rel, value) => Expr { nullable: true, ..self.column_of(rel, value, reads, scope)? },
            Subquery::Fold(rel, aggregates, value) => {
                let needs = Needs::default().and([value]);
                let used: Vec<_> = aggregates.iter().filter(|(column, _)| needs.reads(column) > 0).collect();
                if used.is_empty() {
                    return self.scalar(value, scope);
                }
                let mut block = self.aggregate(rel, &Needs::default(), &[], &used, scope)?;
                block.correlated |= reads.tables.is_some() || !scalar.free().is_empty();
                block.group = Some(Grouping {
                    keys: Vec::new(),
                    dependents: Vec::new(),
                    having: Vec::new(),
                    has_aggregates: true,
                });
                self.single_column(block, value, &needs, reads, scope)?
            }
        })
    }

    fn column_of(&mut self, rel: &Rel, value: &Scalar, reads: Facts, scope: &Scope) -> Result<Expr> {
        let needs = Needs::default().and([value]);
        let block = self.relation(rel, &needs, scope)?;
        self.single_column(block, value, &needs, reads, scope)
    }

    fn single_column(
        &mut self,
        block: Block,
        value: &Scalar,
        needs: &Needs,
        reads: Facts,
        scope: &Scope,
    ) -> Result<Expr> {
        let (block, mut values) = self.compute(block, &[value], needs, scope)?;
        let (nullable, raises) = (values[0].nullable, reads.raises || values[0].facts.raises);
        let query = self.finish(block, vec![(values.remove(0), None)]).into();
        Ok(Expr { nullable, ..Expr::subquery(query, Facts { raises, ..reads }) })
    }
}
