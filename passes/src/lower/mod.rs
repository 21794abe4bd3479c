//! RegToSQL, widened to the whole core language: typed IR to relational algebra.
//!
//! Each expression becomes a [`Seq`], a relation with a row for each item. Inside a loop or a qualifier that
//! relation simply reads the columns of the enclosing one; the `unnest` pass turns such nesting into joins.

mod aggregate;
mod atomic;
mod call;
mod check;
mod constructed;
mod deep_equal;
mod env;
mod expr;
mod flwor;
mod item;
mod nodes;
mod output;
mod path;
mod position;
mod restrict;
mod rows;
mod stored;
mod union;

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use xqc_ir::diagnostic::{Diagnostic, Result, Span};
use xqc_ir::expr::Expr;
use xqc_ir::mapping::{HoldsFor, Mapping};
use xqc_ir::path::Path;
use xqc_ir::ra::{Abilities, Col, Op, Owner, Owners, Plan, Rel, Scalar, SqlType};
use xqc_ir::schema::Schema;
use xqc_ir::typed::{Flow, Stage};
use xqc_ir::types::TypeSet;

use crate::pipeline::{Job, Options};
use env::Env;

/// How many expressions and steps one query may lower. Variables are lowered at each use, which can multiply.
const BUDGET: usize = 200_000;

pub(crate) fn lower(query: &Expr, job: &mut Job) -> Result<Plan> {
    let lowerer = Lowerer { compact: job.compact, ..Lowerer::new(job.mapping, job.options, query) };
    let query = constructed::with_distinct_sites(query);
    let result = lowerer.expr(&query, &Env::default());
    let mut plan = lowerer.output(result);
    if let Some(refusal) = lowerer.refusal.take() {
        return Err(refusal);
    }
    if job.mapping.holds_for == HoldsFor::PresentDocuments {
        plan.notes.insert(0, "Relies on the paths now in the store: compile again after a load or a removal.".into());
    }
    Ok(Plan { errors: lowerer.errors.take(), owners: lowerer.owners.take(), ..plan })
}

/// The state of one lowering. It lies in cells so that calls can nest as freely as the terms do.
struct Lowerer<'a> {
    mapping: &'a Mapping,
    schema: &'a Schema,
    options: &'a Options,
    compact: bool,
    abilities: Abilities,
    flow: Flow<'a>,
    /// Whether the query can tell constructed nodes apart, so that each needs an identity.
    needs_identity: bool,
    owners: RefCell<Owners>,
    errors: RefCell<Vec<Diagnostic>>,
    /// The first reason why the query cannot be lowered. Once it is set, everything lowers to nothing.
    refusal: RefCell<Option<Diagnostic>>,
    spent: Cell<usize>,
    /// How many tables the rows of the enclosing loops name.
    enclosing: Cell<usize>,
    /// The expression being lowered, for errors.
    span: Cell<Span>,
    /// When the branch being lowered is taken. Engines evaluate eagerly, so each error tests this again.
    taken: RefCell<Scalar>,
    /// Columns that hold a count or a position, which cannot come near overflow.
    counters: RefCell<HashSet<Col>>,
    /// A number for each loop and constructor, by the address of its expression.
    sites: RefCell<HashMap<usize, usize>>,
    shared: RefCell<stored::SharedPaths>,
    /// The relations that have a row for each node of some types, and no other.
    whole_sets: RefCell<HashMap<Rel, TypeSet>>,
}

impl<'a> Lowerer<'a> {
    fn new(mapping: &'a Mapping, options: &'a Options, query: &Expr) -> Self {
        Lowerer {
            mapping,
            schema: &mapping.schema,
            options,
            abilities: options.abilities,
            flow: Flow::new(&mapping.schema, Stage::Typed),
            needs_identity: constructed::needs_identity(query),
            owners: RefCell::default(),
            errors: RefCell::default(),
            refusal: RefCell::default(),
            spent: Cell::default(),
            enclosing: Cell::default(),
            span: Cell::new(query.span()),
            taken: RefCell::new(Scalar::TRUE),
            compact: false,
            counters: RefCell::default(),
            sites: RefCell::default(),
            shared: RefCell::default(),
            whole_sets: RefCell::default(),
        }
    }

    fn owner(&self) -> Owner {
        self.owners.borrow_mut().fresh()
    }

    /// Runs `lower`, and notes that the tables it reads are read for this path.
    fn for_path<T>(&self, path: &Path, lower: impl FnOnce() -> T) -> T {
        let earlier = self.owners.borrow().used();
        let lowered = lower();
        self.owners.borrow_mut().trace(earlier, path.span());
        lowered
    }

    fn column(&self, name: &str, sql_type: SqlType, nullable: bool) -> Col {
        self.owners.borrow_mut().column(name, sql_type, nullable)
    }

    fn column_for(&self, name: &str, value: &Scalar) -> Col {
        self.column(name, value.sql_type(), value.nullable())
    }

    fn counter(&self, name: &str) -> Col {
        let column = self.column(name, SqlType::Integer, false);
        self.counters.borrow_mut().insert(column.clone());
        column
    }

    /// A scalar that reads `value` several times and computes it once.
    fn bind(&self, value: Scalar, body: impl FnOnce(Scalar) -> Scalar) -> Scalar {
        if value.is_simple() {
            return body(value);
        }
        let column = self.column_for("v", &value);
        let body = body(Scalar::from(&column));
        Scalar::Let(Arc::new((column, value, body)))
    }

    fn fault(&self, code: &str, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).with_code(code).at(self.span.get())
    }

    /// A limit of xqc that only the data can show to be passed.
    fn limit(&self, message: &str, help: &str) -> Diagnostic {
        Diagnostic::unsupported(message).with_help(help).at(self.span.get())
    }

    fn raise(&self, error: Diagnostic, sql_type: SqlType) -> Scalar {
        let mut errors = self.errors.borrow_mut();
        let index = errors.iter().position(|known| *known == error).unwrap_or_else(|| {
            errors.push(error);
            errors.len() - 1
        });
        self.taken.borrow().clone().choose(Scalar::Raise(index, sql_type), Scalar::null(sql_type))
    }

    /// The value where `wrong` does not hold, and the error where it does.
    fn unless(&self, wrong: Scalar, error: Diagnostic, value: Scalar) -> Scalar {
        if wrong == Scalar::FALSE { value } else { wrong.choose(self.raise(error, value.sql_type()), value) }
    }

    /// Runs `lower` for a branch that is taken only where `condition` holds.
    fn in_branch<T>(&self, condition: Scalar, lower: impl FnOnce() -> T) -> T {
        let taken = self.taken.borrow().clone().and(condition.without_errors());
        self.when_taken(taken, lower)
    }

    fn when_taken<T>(&self, taken: Scalar, lower: impl FnOnce() -> T) -> T {
        let outer = self.taken.replace(taken);
        let lowered = lower();
        self.taken.replace(outer);
        lowered
    }

    fn refuse(&self, refusal: Diagnostic) {
        self.refusal.borrow_mut().get_or_insert(refusal);
    }

    /// Counts one piece of work, and says whether to go on.
    fn spend(&self) -> bool {
        self.spent.set(self.spent.get() + 1);
        if self.spent.get() > BUDGET {
            self.refuse(self.limit(
                &format!("the query expands to more than {BUDGET} operations"),
                "variables and functions are written out at each use: use fewer, or split the query",
            ));
        }
        self.refusal.borrow().is_none()
    }
}

fn call(op: Op, operands: impl IntoIterator<Item = Scalar>) -> Scalar {
    Scalar::call(op, operands)
}
