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
        let mut outer = scalar.free().iter().map(|column| scope.find(column)).collect::<Result<Vec<&Expr>>>()?;
        let raises = scalar.may_raise();
        outer.extend(self.guards.iter().filter(|_| raises));
        let mut reads = Facts::of(outer);
        reads.raises |= raises;
        let outer_guards = std::mem::replace(&mut self.outer_guards, self.guards.len());
        let expr = self.enclosed(scalar, subquery, reads, scope);
        self.outer_guards = outer_guards;
        expr
    }

    /// Translates `scalar` with `translate`, for the rows on which the guards hold.
    ///
    /// An eager engine runs its subqueries for the other rows too, so each error in them repeats the guards.
    pub(super) fn guarded(
        &mut self,
        scalar: &Scalar,
        guards: impl FnOnce(&Self) -> Vec<Expr>,
        translate: impl FnOnce(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let before = self.guards.len();
        if self.dialect.is_eager() && scalar.may_raise() && scalar.has_subquery() {
            self.guards.extend(guards(self));
        }
        let expr = translate(self);
        self.guards.truncate(before);
        expr
    }

    fn enclosed(&mut self, scalar: &Scalar, subquery: &Subquery, reads: Facts, scope: &Scope) -> Result<Expr> {
        Ok(match subquery {
            Subquery::Exists(rel) => {
                let block = self.relation(rel, &Needs::default(), scope)?;
                let query = self.finish(block, vec![(Expr::literal("1"), None)]).into();
                Expr { nullable: false, ..fill("EXISTS #0", &[&Expr::subquery(query, reads)]) }.into_condition()
            }
            Subquery::In(probe, rel, value) => {
                let equated = self.dialect.equated(probe.sql_type());
                let probe = fill(equated, &[&self.value(probe, scope)?]);
                let list = self.column_of(rel, value, equated, reads, scope)?;
                Expr { nullable: probe.nullable || list.nullable, ..fill("#0 IN #1", &[&probe, &list]) }
                    .into_condition()
            }
            Subquery::Value(rel, value) => Expr { nullable: true, ..self.column_of(rel, value, "#0", reads, scope)? },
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
                self.single_column(block, value, "#0", reads, scope)?
            }
        })
    }

    fn column_of(&mut self, rel: &Rel, value: &Scalar, recipe: &str, reads: Facts, scope: &Scope) -> Result<Expr> {
        let block = self.relation(rel, &Needs::default().and([value]), scope)?;
        self.single_column(block, value, recipe, reads, scope)
    }

    /// The subquery that selects the value, put through the recipe.
    fn single_column(
        &mut self,
        block: Block,
        value: &Scalar,
        recipe: &str,
        reads: Facts,
        scope: &Scope,
    ) -> Result<Expr> {
        let (block, values) = self.compute(block, &[value], &Needs::default().and([value]), scope)?;
        let (nullable, raises) = (values[0].nullable, reads.raises || values[0].facts.raises);
        let query = self.finish(block, vec![(fill(recipe, &[&values[0]]), None)]).into();
        Ok(Expr { nullable, ..Expr::subquery(query, Facts { raises, ..reads }) })
    }
}
