//! A `SELECT` in the making, with every clause but its list of outputs.

use std::collections::BTreeMap;

use xqc_ir::ra::{Col, SqlType};

use super::Translator;
use super::names::Names;
use super::needs::{Needs, own_column};
use crate::expr::Expr;
use crate::query::Query;

#[derive(Default)]
pub struct Block {
    pub from: Vec<Member>,
    pub conditions: Conditions,
    pub group: Option<Grouping>,
    pub windowed: bool,
    pub order: Vec<Expr>,
    /// How many rows to skip, and how many to take.
    pub limit: Option<(u64, u64)>,
    /// The value of each needed column.
    pub columns: BTreeMap<Col, Expr>,
    /// Whether it reads columns of the blocks around it.
    pub correlated: bool,
    /// Whether it reads the rows of the fixpoint that it is a step of, which no derived table may do.
    pub has_loop: bool,
}

#[derive(Default)]
pub struct Conditions {
    pub safe: Vec<Expr>,
    /// Those that may raise an error. Each is evaluated only if those before it hold.
    pub risky: Vec<Expr>,
    /// How many of the safe ones came before the last risky one.
    pub guards: usize,
}

pub struct Grouping {
    pub keys: Vec<Expr>,
    /// Columns that the keys determine.
    pub dependents: Vec<Expr>,
    pub having: Vec<Expr>,
    pub has_aggregates: bool,
}

/// One of the tables in `FROM`.
pub struct Member {
    pub join: Join,
    pub origin: Origin,
    pub alias: String,
    /// Tables are numbered in the order in which they are written.
    pub number: usize,
    /// The name that suggested the alias.
    pub label: String,
    /// How many tables it adds to the join if the engine merges it in.
    pub weight: usize,
    /// Whether it is a table of the database.
    pub is_stored: bool,
    /// What follows its alias.
    pub hint: &'static str,
}

pub enum Join {
    /// It comes after the tables before it, on an engine that follows the written order.
    Ordered,
    Free,
    Left(Option<Expr>),
}

pub enum Origin {
    Named(String),
    Derived(Derived),
    /// A function that gives rows for each row of the tables before it.
    Function(Expr),
}

#[derive(Default)]
pub struct Derived {
    pub query: Query,
    /// The names of its columns, if the query gives none.
    pub columns: Vec<String>,
    pub correlated: bool,
    /// Whether the engine must not merge it with the block around it.
    pub sealed: bool,
}

impl Conditions {
    pub fn add(&mut self, condition: Expr) {
        if condition.facts.raises {
            self.risky.push(condition);
            self.guards = self.safe.len();
        } else {
            self.safe.push(condition);
        }
    }

    pub fn append(&mut self, other: Conditions) {
        if !other.risky.is_empty() {
            self.guards = self.safe.len() + other.guards;
        }
        self.safe.extend(other.safe);
        self.risky.extend(other.risky);
    }
}

impl Block {
    /// Whether it has no clause after `WHERE`.
    pub fn is_plain(&self) -> bool {
        self.group.is_none() && !self.windowed && self.limit.is_none()
    }

    pub fn weight(&self) -> usize {
        self.from.iter().map(|member| member.weight).sum()
    }

    pub fn label(&self) -> String {
        self.from.last().map_or("item", |member| &member.label).to_owned()
    }

    /// Keeps the engine from moving this block's conditions into its derived tables.
    pub fn seal_members(&mut self) {
        for member in &mut self.from {
            if let Origin::Derived(derived) = &mut member.origin {
                derived.sealed = true;
                member.weight = 1;
            }
        }
    }
}

impl Translator<'_> {
    /// A block that reads one table. Each column comes with its name there and whether it can be NULL.
    pub(super) fn read<'c>(
        &mut self,
        origin: Origin,
        label: &str,
        columns: impl IntoIterator<Item = (&'c Col, String, bool)>,
    ) -> Block {
        let alias = self.dialect.alias_prefix().to_owned() + &self.aliases.fresh(label, self.dialect);
        self.tables += 1;
        let number = self.tables;
        let columns = (columns.into_iter())
            .map(|(column, name, nullable)| {
                (column.clone(), Expr::column(format!("{alias}.{name}"), Some(number), nullable))
            })
            .collect();
        let correlated = matches!(&origin, Origin::Derived(derived) if derived.correlated);
        let member = Member {
            join: Join::Ordered,
            origin,
            alias,
            number,
            label: label.to_owned(),
            weight: 1,
            is_stored: false,
            hint: "",
        };
        Block { from: vec![member], columns, correlated, ..Block::default() }
    }

    pub(super) fn column_names<'c>(&self, columns: impl IntoIterator<Item = &'c Col>) -> Vec<String> {
        let mut names = Names::default();
        columns.into_iter().map(|column| names.fresh(&column.name, self.dialect)).collect()
    }

    /// A new block that reads this one as a derived table.
    pub(super) fn close(&mut self, mut block: Block, needs: &Needs) -> Block {
        let mut columns = std::mem::take(&mut block.columns);
        columns.retain(|column, _| needs.reads(column) > 0);
        let names = self.column_names(columns.keys());
        let (label, correlated) = (block.label(), block.correlated);
        // Merged into the block above, a value would be computed at each use, and on rows that are not its own.
        let repeats = |(column, value): (&Col, &Expr)| value.facts.has_subquery && needs.reads(column) > 1;
        let sealed = block.is_plain() && columns.iter().any(|column| column.1.facts.raises || repeats(column));
        let weight = if sealed || !block.is_plain() { 1 } else { block.weight().max(1) };
        let outputs = columns.values().cloned().zip(names.iter().cloned().map(Some)).collect();
        let query = self.finish(block, outputs).into();
        let origin = Origin::Derived(Derived { query, correlated, sealed, ..Derived::default() });
        let columns = columns.iter().zip(names).map(|((column, value), name)| (column, name, value.nullable));
        let mut closed = self.read(origin, &label, columns);
        closed.from[0].weight = weight;
        closed
    }

    /// Closes the block with these values as further columns, and gives them as the new block reads them.
    pub(super) fn close_with(&mut self, mut block: Block, needs: &Needs, values: Vec<Expr>) -> (Block, Vec<Expr>) {
        let columns: Vec<Col> = (0..values.len()).map(|index| own_column(index, "value", SqlType::Text)).collect();
        block.columns.extend(columns.iter().cloned().zip(values));
        let mut block = self.close(block, &Needs::once(needs.columns().chain(&columns)));
        let values = columns.iter().filter_map(|column| block.columns.remove(column)).collect();
        (block, values)
    }

    /// The block, closed if it has a clause after `WHERE`.
    pub(super) fn plain(&mut self, block: Block, needs: &Needs) -> Block {
        if block.is_plain() { block } else { self.close(block, needs) }
    }
}
