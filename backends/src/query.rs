//! The statements of the SQL syntax tree. Names in it are quoted already.

use crate::expr::{Expr, Facts};

#[derive(Debug)]
pub struct Statement {
    pub notes: Vec<String>,
    pub query: Query,
    /// The alias that each scan was given.
    pub aliases: Vec<(String, xqc_ir::ra::Owner)>,
}

/// Selects joined by `UNION ALL`, or by `UNION` if `distinct`.
#[derive(Debug, Default)]
pub struct Query {
    pub with: Vec<Cte>,
    pub branches: Vec<Branch>,
    pub distinct: bool,
}

#[derive(Debug)]
pub enum Branch {
    Select(Box<Select>),
    Values(Vec<Expr>),
    Nested(Query),
}

#[derive(Debug)]
pub struct Cte {
    pub name: String,
    /// Empty if the query names them.
    pub columns: Vec<String>,
    pub query: Query,
    pub recursive: bool,
    pub materialized: bool,
}

#[derive(Debug, Default)]
pub struct Select {
    pub distinct: bool,
    pub outputs: Vec<(Expr, Option<String>)>,
    pub from: Vec<Table>,
    pub filter: Option<Expr>,
    /// The conditions of `START WITH` and `CONNECT BY`.
    pub hierarchy: Option<(Expr, Expr)>,
    pub group: Vec<Expr>,
    pub having: Option<Expr>,
    pub order: Vec<Expr>,
    /// The clause that ends it, such as a limit.
    pub ending: Option<String>,
}

#[derive(Debug)]
pub struct Table {
    /// The words that join it to the tables before it.
    pub join: &'static str,
    pub source: Source,
    pub alias: String,
    pub hint: &'static str,
    pub on: Option<Expr>,
}

#[derive(Debug)]
pub enum Source {
    Named(String),
    Derived(Query),
    Function(Expr),
}

impl From<Select> for Branch {
    fn from(select: Select) -> Branch {
        Branch::Select(Box::new(select))
    }
}

impl From<Select> for Query {
    fn from(select: Select) -> Query {
        Query::union_all(vec![select.into()])
    }
}

impl Cte {
    pub fn plain(name: String, query: Query) -> Cte {
        Cte { name, columns: Vec::new(), query, recursive: false, materialized: false }
    }
}

impl Select {
    /// Every column of one table.
    pub fn star(source: Source, alias: String) -> Select {
        let from = vec![Table { join: "", source, alias, hint: "", on: None }];
        Select { outputs: vec![(Expr::literal("*"), None)], from, ..Select::default() }
    }

    fn width(&self) -> usize {
        let outputs = self.outputs.iter().map(|(value, _)| value);
        let conditions = self.from.iter().flat_map(|table| &table.on).chain(&self.filter).chain(&self.having);
        let clauses = Facts::of(outputs.chain(conditions).chain(&self.group).chain(&self.order)).width;
        let tables = self.from.iter().map(|table| match &table.source {
            Source::Named(name) => name.len() + table.alias.len() + 10,
            Source::Function(call) => call.facts.width,
            Source::Derived(query) => query.width().saturating_add(table.alias.len() + 10),
        });
        tables.fold(clauses.saturating_add(10), usize::saturating_add)
    }
}

impl Query {
    pub fn union_all(branches: Vec<Branch>) -> Query {
        Query { branches, ..Query::default() }
    }

    /// About its length in characters.
    pub fn width(&self) -> usize {
        let branches = self.branches.iter().map(|branch| match branch {
            Branch::Select(select) => select.width(),
            Branch::Values(rows) => Facts::of(rows).width,
            Branch::Nested(query) => query.width(),
        });
        branches.chain(self.with.iter().map(|cte| cte.query.width())).fold(0, usize::saturating_add)
    }
}
