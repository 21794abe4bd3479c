//! Answers paths from the tables of views.
//!
//! A table covers some steps of a path if they start from nodes that the table's parent holds, and have all of the
//! table's steps and qualifiers. Any further qualifiers and steps compensate.

use std::collections::HashMap;

use xqc_ir::diagnostic::{Result, Span};
use xqc_ir::expr::{Clause, Expr, ExprKind, Var};
use xqc_ir::function::Function;
use xqc_ir::mapping::View;
use xqc_ir::path::{Axis, Path, PathKind, Target};
use xqc_ir::print;
use xqc_ir::value::Literal;

use super::legs::{self, Leg};
use super::selects_items;
use super::template::one_line;
use crate::pipeline::Job;

pub(crate) fn use_views(query: &Expr, job: &mut Job) -> Result<Expr> {
    if job.mapping.views.is_empty() {
        return Ok(query.clone());
    }
    let mut tables = Vec::new();
    for view in &job.mapping.views {
        let first = tables.len();
        tables.extend(view.nodes.iter().map(|(node, name)| Table {
            view,
            name,
            parent: node.parent.map(|parent| first + parent),
            legs: legs::split(&node.path),
            has_values: node.has_values,
        }));
    }
    let mut answerer = Answerer { tables, bound: HashMap::new(), report: Vec::new() };
    let (query, _) = answerer.expr(query, &[]);
    job.views_used = answerer.report;
    Ok(query)
}

struct Table<'a> {
    view: &'a View,
    name: &'a str,
    parent: Option<usize>,
    legs: Vec<Leg>,
    has_values: bool,
}

impl Table<'_> {
    fn tests(&self) -> &[Expr] {
        self.legs.last().map_or(&[], |leg| &leg.tests)
    }

    /// Whether its nodes are those of the first legs, but for further qualifiers of the last of them.
    fn covers(&self, legs: &[Leg], also: &[Expr]) -> bool {
        let Some((last, before)) = self.legs.split_last() else { return false };
        let Some(own) = legs.get(before.len()).filter(|_| legs.starts_with(before)) else { return false };
        let also = if legs.len() == self.legs.len() { also } else { &[] };
        own.step == last.step && last.tests.iter().all(|test| own.tests.contains(test) || also.contains(test))
    }
}

/// Whether the nodes of the legs `query` are among those of the legs `view`, whose last qualifiers are left aside.
fn implies(query: &[Leg], view: &[Leg]) -> bool {
    let as_step = |leg: &Leg| match leg.step.kind() {
        PathKind::Step(axis, Target::Test(test)) => Some((*axis, test.clone())),
        _ => None,
    };
    let (Some(query), Some(view)) =
        (query.iter().map(as_step).collect::<Option<Vec<_>>>(), view.iter().map(as_step).collect::<Option<Vec<_>>>())
    else {
        return false;
    };
    let goes_down = |axis| matches!(axis, Axis::Child | Axis::Descendant);
    // The numbers of the query's steps that the view's steps so far can stand for.
    let mut ends = vec![0];
    for (axis, test) in view {
        let reaches = |start: usize, end: usize| match axis {
            Axis::Descendant => start < end && query[start..end].iter().all(|step| goes_down(step.0)),
            _ => start + 1 == end && query[start].0 == axis,
        };
        ends = (1..=query.len())
            .filter(|&end| query[end - 1].1 == test && ends.iter().any(|&start| reaches(start, end)))
            .collect();
    }
    ends.contains(&query.len())
}

/// An expression, and the tables that hold all its nodes.
type Answered = (Expr, Vec<usize>);

struct Answerer<'a> {
    tables: Vec<Table<'a>>,
    bound: HashMap<Var, Vec<usize>>,
    report: Vec<String>,
}

impl Answerer<'_> {
    fn expr(&mut self, expr: &Expr, focus: &[usize]) -> Answered {
        let same = |kind| Expr::new(kind, expr.span());
        match expr.kind() {
            ExprKind::Var(var) => (expr.clone(), self.bound.get(var).cloned().unwrap_or_default()),
            ExprKind::Context => (expr.clone(), focus.to_vec()),
            ExprKind::Path(start, path) => self.path(start, path, focus, &mut Vec::new()),
            ExprKind::Flwor(clauses, result) => (same(self.flwor(clauses, result, focus)), Vec::new()),
            ExprKind::Map(input, body) => {
                let (input, holders) = self.expr(input, focus);
                let (body, holders) = self.expr(body, &holders);
                (same(ExprKind::Map(input, body)), holders)
            }
            ExprKind::Filter(input, test) => {
                let (input, holders) = self.expr(input, focus);
                (same(ExprKind::Filter(input, self.expr(test, &holders).0)), holders)
            }
            kind => {
                let mut first = None;
                let answered = expr.map(&mut |operand| {
                    let (operand, holders) = self.expr(operand, focus);
                    first.get_or_insert(holders);
                    operand
                });
                let selects =
                    matches!(kind, ExprKind::Check(..)) || matches!(kind, ExprKind::Call(f, _) if selects_items(*f));
                (answered, first.filter(|_| selects).unwrap_or_default())
            }
        }
    }

    fn flwor(&mut self, clauses: &[Clause], result: &Expr, focus: &[usize]) -> ExprKind {
        let (mut absorbed, mut kept) = (Vec::new(), Vec::new());
        for (index, clause) in clauses.iter().enumerate() {
            let (mut holders, qualifiers) = (Vec::new(), legs::qualifiers(clauses, index));
            let mut pending: Vec<Expr> = qualifiers.iter().map(|(_, test)| test.clone()).collect();
            if matches!(clause, Clause::GroupBy(_)) {
                absorbed.clear();
            }
            let clause = match clause {
                Clause::Where(condition) => legs::where_clause(
                    legs::conjuncts(condition).into_iter().filter(|test| !absorbed.contains(test)).collect(),
                ),
                _ => Some(clause.clone()),
            };
            let Some(clause) = clause else { continue };
            kept.push(clause.map(&mut |operand| {
                let answered;
                (answered, holders) = match operand.kind() {
                    ExprKind::Path(start, path) => self.path(start, path, focus, &mut pending),
                    _ => self.expr(operand, focus),
                };
                answered
            }));
            absorbed
                .extend(qualifiers.into_iter().filter(|(_, test)| !pending.contains(test)).map(|(written, _)| written));
            self.bound.extend(clause.binds().first().map(|&var| (var.clone(), holders)));
        }
        ExprKind::Flwor(kept, self.expr(result, focus).0)
    }

    /// `also` holds conditions that the nodes must pass later. Those that a table has tested are taken out.
    fn path(&mut self, start: &Expr, path: &Path, focus: &[usize], also: &mut Vec<Expr>) -> Answered {
        let ((mut reached, mut holders), mut rest) = (self.expr(start, focus), legs::split(path));
        let mut at_top = *start.kind() == ExprKind::Documents;
        loop {
            if rest.first().is_some_and(|leg| leg.step.is_identity()) {
                reached = self.along(reached, &[rest.remove(0)], &holders);
            }
            let starts_here = |table: &Table| table.parent.map_or(at_top, |parent| holders.contains(&parent));
            let covering = (0..self.tables.len()).filter(|&index| starts_here(&self.tables[index]));
            let covering: Vec<usize> = covering.filter(|&index| self.tables[index].covers(&rest, also)).collect();
            let worth = |&index: &usize| {
                (self.tables[index].tests().len(), self.tables[index].legs.len(), self.tables[index].has_values)
            };
            let (best, length) = match covering.iter().copied().max_by_key(worth) {
                Some(best) => (best, self.tables[best].legs.len()),
                None => match self.containing(&rest, also).filter(|_| at_top) {
                    Some(found) => found,
                    None => break,
                },
            };
            let mut covered: Vec<Leg> = rest.drain(..length).collect();
            let tested = self.tables[best].tests().to_vec();
            let mut compensation = std::mem::take(&mut covered[length - 1].tests);
            compensation.retain(|test| !tested.contains(test));
            also.retain(|test| !rest.is_empty() || !tested.contains(test));
            self.note(best, &covered, &compensation);
            reached = self.read(best, reached, path.span());
            if !covering.contains(&best) {
                reached =
                    Expr::call(Function::Intersect, vec![reached, Expr::absolute(legs::joined(&covered))], path.span());
            }
            // Another table holds these nodes too if it has tested nothing more.
            let is_wider =
                |table: &Table| table.legs.len() == length && table.tests().iter().all(|test| tested.contains(test));
            holders = covering
                .into_iter()
                .filter(|&other| other != best && is_wider(&self.tables[other]))
                .chain([best])
                .collect();
            rest.splice(0..0, (!compensation.is_empty()).then(|| Leg { step: Path::identity(), tests: compensation }));
            at_top = false;
        }
        match rest.is_empty() {
            true if !path.is_identity() => (reached, holders),
            _ => (self.along(reached, &rest, &[]), Vec::new()),
        }
    }

    /// A table of selected nodes among which are all those of some first legs, with the number of those legs.
    fn containing(&self, legs: &[Leg], also: &[Expr]) -> Option<(usize, usize)> {
        let selections =
            self.tables.iter().enumerate().filter(|(_, table)| table.parent.is_none() && !table.tests().is_empty());
        selections.flat_map(|table| (1..=legs.len()).map(move |length| (table, length))).find_map(
            |((index, table), length)| {
                let is_asked =
                    |test| legs[length - 1].tests.contains(test) || (length == legs.len() && also.contains(test));
                (table.tests().iter().all(is_asked) && implies(&legs[..length], &table.legs)).then_some((index, length))
            },
        )
    }

    /// `start/legs`. `holders` hold the nodes at which the qualifiers stand.
    fn along(&mut self, start: Expr, legs: &[Leg], holders: &[usize]) -> Expr {
        let path = legs::joined(legs);
        let steps = path.steps().iter().map(|step| match step.as_test() {
            Some(test) => Path::test(self.expr(test, holders).0),
            None => step.map_conditions(&mut |test| self.expr(test, &[]).0),
        });
        let (path, span) = (Path::seq(steps.collect::<Vec<_>>()), start.span().to(path.span()));
        match start.kind() {
            ExprKind::Path(from, head) => {
                Expr::new(ExprKind::Path(from.clone(), Path::seq([head.clone(), path])), span)
            }
            _ => Expr::new(ExprKind::Path(start, path), span),
        }
    }

    /// The nodes that a table has for these anchors.
    fn read(&self, index: usize, anchors: Expr, span: Span) -> Expr {
        let table = &self.tables[index];
        let (path, new) = (legs::joined(&table.legs), |kind| Expr::new(kind, span));
        let (name, has_values) =
            (new(ExprKind::Literal(Literal::String(table.name.into()))), Expr::boolean(table.has_values, span));
        if table.parent.is_none() {
            return Expr::call(Function::View, vec![Expr::absolute(path).placed_at(span), name, has_values], span);
        }
        let below = Expr::call(
            Function::View,
            vec![Expr::relative(path).placed_at(span), name, has_values, new(ExprKind::Context)],
            span,
        );
        match anchors.kind() {
            ExprKind::Context => below,
            _ => Expr::call(Function::DocumentOrder, vec![new(ExprKind::Map(anchors, below))], span),
        }
    }

    fn note(&mut self, index: usize, covered: &[Leg], compensation: &[Expr]) {
        let Table { view, name, legs, .. } = &self.tables[index];
        let shown = |legs: &[Leg]| one_line(&print::path(&legs::joined(legs), None));
        let mut line = format!("view {}: the table {name} answers {}", view.name, shown(legs));
        if !covered.iter().map(|leg| &leg.step).eq(legs.iter().map(|leg| &leg.step)) {
            line += &format!(", within {}", shown(covered));
        }
        for test in compensation {
            line += &format!(", compensated by [{}]", one_line(&print::expr(test, None)));
        }
        if !self.report.contains(&line) {
            self.report.push(line);
        }
    }
}
