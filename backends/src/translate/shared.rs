//! Shared relations and fixpoints that are not correlated, each as one common table expression.
//!
//! A reader only asks for columns. The table is translated after all its readers, when its columns are known.

use std::collections::{BTreeMap, HashMap};

use xqc_ir::diagnostic::Result;
use xqc_ir::ra::{Col, Plan, Rel, RelKind, Scalar};

use super::block::{Block, Origin};
use super::names::Names;
use super::needs::Needs;
use super::{Scope, Translator};
use crate::query::{Cte, Query};

#[derive(Default)]
pub struct SharedTables {
    /// Each ranks after all that it reads.
    ranks: HashMap<Rel, usize>,
    wanted: BTreeMap<usize, Wanted>,
}

pub struct Wanted {
    rel: Rel,
    pub name: String,
    pub columns: BTreeMap<Col, String>,
    names: Names,
}

impl SharedTables {
    pub fn rank(&mut self, rel: &Rel) {
        self.ranks.insert(rel.clone(), self.ranks.len());
    }

    pub fn count(&self) -> usize {
        self.ranks.len()
    }
}

/// The size of the plan if each shared relation is copied to each of its readers.
pub fn copied_operators(plan: &Plan) -> usize {
    fn total(inputs: Vec<&Rel>, scalars: Vec<&Scalar>, sizes: &HashMap<Rel, usize>) -> usize {
        let mut size = inputs.into_iter().map(|input| sizes[input]).fold(1, usize::saturating_add);
        scalars.iter().for_each(|scalar| scalar.visit_relations(&mut |rel| size = size.saturating_add(sizes[rel])));
        size
    }
    let mut sizes = HashMap::new();
    plan.visit(&mut |rel| {
        sizes.insert(rel.clone(), total(rel.kind().inputs(), rel.kind().scalars(), &sizes));
    });
    total(vec![&plan.rel], plan.scalars().collect(), &sizes)
}

impl Wanted {
    pub fn new(rel: Rel, name: String) -> Wanted {
        Wanted { rel, name, columns: BTreeMap::new(), names: Names::default() }
    }

    pub fn column(&mut self, column: &Col, dialect: &dyn crate::Dialect) -> String {
        self.columns.entry(column.clone()).or_insert_with(|| self.names.fresh(&column.name, dialect)).clone()
    }
}

impl Translator<'_> {
    pub(super) fn read_shared(&mut self, rel: &Rel, needs: &Needs) -> Block {
        let label = match rel.kind() {
            RelKind::Shared(_, input) if matches!(input.kind(), RelKind::Fix(_)) => {
                return self.read_shared(input, needs);
            }
            RelKind::Shared(label, _) => label,
            RelKind::Fix(fix) => &fix.label,
            _ => "shared",
        };
        let wanted = (self.shared.wanted.entry(self.shared.ranks[rel]))
            .or_insert_with(|| Wanted::new(rel.clone(), self.table_names.fresh(label, self.dialect)));
        let padded = rel.columns().padded;
        let columns: Vec<_> = needs
            .columns()
            .map(|column| (column, wanted.column(column, self.dialect), column.nullable || padded))
            .collect();
        let origin = Origin::Named(wanted.name.clone());
        self.read(origin, label, columns)
    }

    /// All the statement's common table expressions, each after those that it reads.
    pub(super) fn common_tables(&mut self) -> Result<Vec<Cte>> {
        let mut parts = vec![std::mem::take(&mut self.ctes)];
        while let Some((_, wanted)) = self.shared.wanted.pop_last() {
            let rel = wanted.rel.clone();
            let ctes = match rel.kind() {
                RelKind::Fix(fix) => self.fixpoint(fix, wanted, &Scope::EMPTY)?,
                kind => vec![self.computed_once(kind.inputs()[0], wanted)?],
            };
            parts.push(std::mem::take(&mut self.ctes).into_iter().chain(ctes).collect());
        }
        Ok(parts.into_iter().rev().flatten().collect())
    }

    fn computed_once(&mut self, input: &Rel, wanted: Wanted) -> Result<Cte> {
        let block = self.relation(input, &Needs::once(wanted.columns.keys()), &Scope::EMPTY)?;
        let outputs = wanted.columns.into_iter().map(|(column, name)| (block.columns[&column].clone(), Some(name)));
        let outputs = outputs.collect();
        let mut query: Query = self.finish(block, outputs).into();
        if !self.dialect.materializes() {
            self.seal(&mut query);
        }
        Ok(Cte { materialized: true, ..Cte::plain(wanted.name, query) })
    }
}
