//! Printers of the syntax tree and the IR. `docs/ir.md` describes the printed IR, which parses back.

mod ast;
mod dot;
mod expr;
mod layout;
mod path;
mod words;

use std::collections::{HashMap, HashSet};

pub use ast::query;
pub use dot::dot;
pub use words::function_named;

use crate::diagnostic::Span;
use crate::expr::{Clause, Expr, ExprKind, Var};
use crate::path::{Path, PathKind, Target};
use crate::schema::Schema;
use crate::walk::Part;

/// An expression, after a `let` for each path that it shares. Without a schema, types are printed as numbers.
pub fn expr(expr: &Expr, schema: Option<&Schema>) -> String {
    let mut printer = Printer::new(schema);
    printer.survey(expr);
    let body = printer.expr(expr);
    printer.finish(body)
}

/// As [`expr`], in pieces. A piece that spells a step has the part of the query that the step came from.
pub fn traced(expr: &Expr, schema: Option<&Schema>) -> Vec<(String, Option<Span>)> {
    let mut printer = Printer { origins: Some(Vec::new()), ..Printer::new(schema) };
    printer.survey(expr);
    let body = printer.expr(expr);
    let origins = printer.origins.take().unwrap_or_default();
    let piece = |piece: &str| {
        let origin =
            piece.chars().next().and_then(|first| origins.get(u32::from(first).checked_sub(FIRST_NUMBER)? as usize));
        (piece.chars().skip(origin.iter().len()).collect(), origin.copied())
    };
    printer.finish(body).split(BORDER).map(piece).collect()
}

/// While lines are laid out, a traced step stands between these, after a private-use character that numbers it.
const BORDER: char = '\u{ffff}';
const FIRST_NUMBER: u32 = 0xF_0000;

/// As [`expr`], for a path alone.
pub fn path(path: &Path, schema: Option<&Schema>) -> String {
    let mut printer = Printer::new(schema);
    printer.survey_path(path);
    let body = printer.path(path);
    printer.finish(body)
}

/// A step with more labels than this is worth a name.
const SHORT_STEP: usize = 4;

#[derive(Default)]
struct Printer<'a> {
    schema: Option<&'a Schema>,
    uses: HashMap<Path, usize>,
    /// The shared paths that are printed already, with their numbers.
    numbers: HashMap<Path, usize>,
    definitions: Vec<String>,
    /// The variables of each name, in order of appearance.
    namesakes: HashMap<String, Vec<u32>>,
    seen: HashSet<u32>,
    /// Only when tracing: the spans of the steps printed so far.
    origins: Option<Vec<Span>>,
}

impl<'a> Printer<'a> {
    fn new(schema: Option<&'a Schema>) -> Self {
        Printer { schema, ..Printer::default() }
    }

    fn survey(&mut self, expr: &Expr) {
        match expr.kind() {
            ExprKind::Var(var) => self.survey_var(var),
            ExprKind::Flwor(clauses, _) => clauses.iter().flat_map(Clause::binds).for_each(|var| self.survey_var(var)),
            _ => {}
        }
        for part in expr.parts() {
            match part {
                Part::Operand(inner) | Part::Focused(inner) => self.survey(inner),
                Part::Path(path) => self.survey_path(path),
            }
        }
    }

    fn survey_var(&mut self, var: &Var) {
        if self.seen.insert(var.number) {
            self.namesakes.entry(var.name.to_string()).or_default().push(var.number);
        }
    }

    fn survey_path(&mut self, path: &Path) {
        let uses = self.uses.entry(path.clone()).or_default();
        *uses += 1;
        if *uses == 1 {
            path.parts().iter().for_each(|part| self.survey_path(part));
            if let PathKind::Test(condition) | PathKind::Pick { condition, .. } = path.kind() {
                self.survey(condition);
            }
        }
    }

    fn is_shared(&self, path: &Path) -> bool {
        self.uses[path] > 1
            && match path.kind() {
                PathKind::Step(_, Target::Types(types)) => self.labels(types).len() > SHORT_STEP,
                PathKind::Step(_, Target::Test(_)) => false,
                PathKind::Seq(parts) | PathKind::Union(parts) => {
                    parts.len() > 2 || parts.iter().any(|part| !matches!(part.kind(), PathKind::Step(..)))
                }
                _ => true,
            }
    }

    /// `$x`, then `$x#2` for the second variable of that name.
    fn var(&self, var: &Var) -> String {
        match self.namesakes[&*var.name].iter().position(|&number| number == var.number) {
            Some(0) | None => format!("${}", var.name),
            Some(index) => format!("${}#{}", var.name, index + 1),
        }
    }

    fn trace(&mut self, step: String, origin: Span) -> String {
        let Some(origins) = &mut self.origins else { return step };
        let Some(number) = char::from_u32(FIRST_NUMBER + origins.len() as u32) else { return step };
        origins.push(origin);
        format!("{BORDER}{number}{step}{BORDER}")
    }

    fn finish(mut self, body: String) -> String {
        self.definitions.push(body);
        self.definitions.join("\n")
    }
}
