//! The columns that the operators above a relation read, and how often.

use std::collections::BTreeMap;

use xqc_ir::ra::{Col, Owner, Rel, Scalar, SqlType};

#[derive(Clone, Debug, Default)]
pub struct Needs(BTreeMap<Col, usize>);

impl Needs {
    pub fn once<'a>(columns: impl IntoIterator<Item = &'a Col>) -> Needs {
        Needs(columns.into_iter().map(|column| (column.clone(), 1)).collect())
    }

    pub fn columns(&self) -> impl Iterator<Item = &Col> {
        self.0.keys()
    }

    pub fn reads(&self, column: &Col) -> usize {
        self.0.get(column).copied().unwrap_or(0)
    }

    /// Those that the relation defines.
    pub fn within(&self, rel: &Rel) -> Needs {
        let mut needs = self.clone();
        needs.0.retain(|column, _| rel.columns().contains(column));
        needs
    }

    pub fn and<'a>(&self, scalars: impl IntoIterator<Item = &'a Scalar>) -> Needs {
        let mut needs = self.clone();
        scalars.into_iter().for_each(|scalar| needs.add(scalar, 1));
        needs
    }

    pub fn add(&mut self, scalar: &Scalar, times: usize) {
        match scalar {
            Scalar::Column(column) => {
                let reads = self.0.entry(column.clone()).or_default();
                *reads = reads.saturating_add(times);
            }
            // A subquery may read an outer column once for each of its rows.
            Scalar::Query(_) => scalar.free().iter().for_each(|column| self.add(&column.into(), 2)),
            _ => scalar.parts().into_iter().for_each(|part| self.add(part, times)),
        }
    }
}

/// A column that translation adds. No plan uses these owners.
pub fn own_column(index: usize, name: &str, sql_type: SqlType) -> Col {
    Col::new(Owner(u32::MAX - index as u32), name, sql_type, true)
}
