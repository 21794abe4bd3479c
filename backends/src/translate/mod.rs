//! A plan as a SQL syntax tree.
//!
//! Needed columns flow down and [`Block`]s flow up. Each operator adds a clause to its input's block, and starts
//! a new block only where SQL's order of clauses demands it.

mod block;
mod finish;
mod fixpoint;
mod grouping;
mod hierarchy;
mod join;
mod names;
mod needs;
mod ranges;
mod relation;
mod scalar;
mod shared;
mod subquery;

use std::collections::{BTreeMap, BTreeSet};

use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::ra::{Col, Plan, RelKind};

use self::block::Block;
use self::names::Names;
use self::needs::Needs;
use self::shared::SharedTables;
use crate::Dialect;
use crate::expr::Expr;
use crate::query::{Cte, Query, Statement};
use crate::recipe::fill;

/// No engine takes a statement of more characters.
const LONGEST_STATEMENT: usize = 64 << 20;

struct Translator<'a> {
    dialect: &'a dyn Dialect,
    errors: &'a [Diagnostic],
    aliases: Names,
    scans: Vec<(String, xqc_ir::ra::Owner)>,
    table_names: Names,
    /// How many tables have been given an alias.
    tables: usize,
    shared: SharedTables,
    /// The common table expressions of the part being translated, each after those that it reads.
    ctes: Vec<Cte>,
    /// How many more derived tables may become common table expressions.
    spare_ctes: usize,
    /// The names of the fixpoints being translated, innermost last, with those of their columns.
    loops: Vec<(String, BTreeMap<Col, String>)>,
    registered: BTreeSet<String>,
    /// On an eager engine, the conditions under which the expression being translated is evaluated.
    guards: Vec<Expr>,
    /// How many of them come from outside the innermost subquery, and so must be repeated before raising an error.
    outer_guards: usize,
}

/// The columns that an expression can read: those of its block, then those of the blocks around it.
#[derive(Clone, Copy)]
struct Scope<'a> {
    columns: &'a BTreeMap<Col, Expr>,
    outer: Option<&'a Scope<'a>>,
}

impl<'a> Scope<'a> {
    const EMPTY: Scope<'static> = Scope { columns: &BTreeMap::new(), outer: None };

    fn with(&'a self, columns: &'a BTreeMap<Col, Expr>) -> Scope<'a> {
        Scope { columns, outer: Some(self) }
    }

    fn find(&self, column: &Col) -> Result<&'a Expr> {
        match (self.columns.get(column), self.outer) {
            (Some(value), _) => Ok(value),
            (None, Some(outer)) => outer.find(column),
            (None, None) => Err(Diagnostic::error(format!(
                "internal error: the plan reads the column {}#{} where nothing defines it",
                column.name, column.owner.0
            ))),
        }
    }
}

pub fn statement(plan: &Plan, dialect: &dyn Dialect) -> Result<Statement> {
    let (mut table_names, mut shared) = (Names::default(), SharedTables::default());
    plan.visit(&mut |rel| match rel.kind() {
        RelKind::Scan { table, .. } => table_names.reserve(table),
        RelKind::Shared(..) | RelKind::Fix(_) => shared.rank(rel),
        _ => {}
    });
    let mut translator = Translator {
        dialect,
        errors: &plan.errors,
        aliases: Names::default(),
        table_names,
        scans: Vec::new(),
        tables: 0,
        spare_ctes: dialect.limits().common_tables.saturating_sub(shared.count()),
        shared,
        ctes: Vec::new(),
        loops: Vec::new(),
        registered: BTreeSet::new(),
        guards: Vec::new(),
        outer_guards: 0,
    };
    if !fits(plan, dialect) {
        return Err(translator.refusal("a query whose parts read each other this often"));
    }
    let mut query = translator.result(plan)?;
    query.with = translator.common_tables()?;
    if query.width() > LONGEST_STATEMENT || query.with.len() > dialect.limits().common_tables {
        return Err(translator.refusal("a query this large"));
    }
    let mut notes = plan.notes.clone();
    if !translator.registered.is_empty() {
        let functions = Vec::from_iter(translator.registered).join(", ");
        notes.push(format!("Needs functions that xqc registers in its own connections: {functions}."));
    }
    Ok(Statement { notes, query, aliases: translator.scans })
}

impl Translator<'_> {
    fn result(&mut self, plan: &Plan) -> Result<Query> {
        let outputs = plan.outputs.iter().map(|(_, value)| value);
        let scalars: Vec<_> = outputs.chain(plan.order.iter().map(|key| &key.value)).collect();
        let needs = Needs::default().and(scalars.iter().copied());
        let mut block = self.relation(&plan.rel, &needs, &Scope::EMPTY)?;
        if !plan.order.is_empty() && block.limit.is_some() {
            block = self.close(block, &needs);
        }
        let (mut block, mut values) = self.compute(block, &scalars, &needs, &Scope::EMPTY)?;
        if !plan.order.is_empty() {
            if values[plan.outputs.len()..].iter().any(|key| self.misplaces(key)) {
                (block, values) = self.close_with(block, &Needs::default(), values);
            }
            block.order = self.sort_keys(&plan.order, values.split_off(plan.outputs.len()));
        }
        let outputs = plan.outputs.iter().zip(values).map(|((name, scalar), value)| {
            (fill(self.dialect.output(scalar.sql_type()), &[&value]), Some(self.dialect.identifier(name)))
        });
        let outputs = outputs.collect();
        Ok(self.finish(block, outputs).into())
    }

    fn refusal(&self, construct: &str) -> Diagnostic {
        Diagnostic::unsupported(format!("the {} dialect cannot express {construct}", self.dialect.name()))
            .with_help("run the query on SQLite, DuckDB or PostgreSQL, or leave that part to the calling program")
    }

    /// Whether the value may not be a sort key, or the operand of an aggregate or a window.
    fn misplaces(&self, value: &Expr) -> bool {
        value.facts.has_subquery && !self.dialect.takes_subqueries_anywhere()
    }

    /// Whether the block may become a derived table.
    fn can_close(&self, block: &Block) -> bool {
        !block.has_loop && (!block.correlated || self.dialect.abilities().correlated_tables)
    }
}

/// Whether the engine can afford to copy each shared relation of the plan to its readers, if it does so.
pub fn fits(plan: &Plan, dialect: &dyn Dialect) -> bool {
    let most = dialect.limits().copied_operators;
    most == usize::MAX || shared::copied_operators(plan) <= most
}
