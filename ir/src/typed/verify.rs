//! The verifier of the IR. It holds that:
//!
//! - every variable is bound where it is read;
//! - a path starts from nodes, and a test reads no position;
//! - a typed step names types of the schema, and can reach one of them from the types before it;
//! - `all` stands only where the context is every document;
//! - after typing, a step with a node test meets constructed nodes.

use super::{Rewrite, Scope, Shape, Stage};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::{Expr, ExprKind};
use crate::path::{Axis, Path, PathKind, Target};
use crate::schema::Schema;
use crate::types::TypeSet;

pub fn verify(query: &Expr, schema: &Schema, stage: Stage) -> Result<()> {
    if let Some(var) = query.free_vars().first() {
        let message = format!("the variable ${} is not bound", var.name);
        return Err(Diagnostic::error(message).at(query.span()));
    }
    let mut verifier = Verifier { scope: Scope::new(schema, stage), stage, fault: None };
    verifier.query(query);
    verifier.fault.map_or(Ok(()), Err)
}

struct Verifier<'a> {
    scope: Scope<'a>,
    stage: Stage,
    fault: Option<Diagnostic>,
}

impl Verifier<'_> {
    fn refuse(&mut self, span: Span, reason: impl Into<String>) {
        self.fault.get_or_insert_with(|| Diagnostic::error("ill-typed term").with_label(span, reason));
    }

    fn listed(&self, types: &TypeSet) -> String {
        self.scope.flow.schema.describe(types).join(", ")
    }

    /// `at_documents` says that the context is all the document nodes.
    fn check_scans(&mut self, path: &Path, at_documents: bool) {
        match path.kind() {
            PathKind::Step(Axis::All, _) if !at_documents => {
                self.refuse(path.span(), "`all` ignores its context, so it must start a path from the documents");
            }
            PathKind::Seq(parts) => {
                parts.iter().enumerate().for_each(|(index, part)| self.check_scans(part, at_documents && index == 0));
            }
            PathKind::Union(parts) => parts.iter().for_each(|part| self.check_scans(part, at_documents)),
            PathKind::Among(inner) => self.check_scans(inner, true),
            _ => path.parts().iter().for_each(|part| self.check_scans(part, false)),
        }
    }
}

impl<'a> Rewrite<'a> for Verifier<'a> {
    fn scope(&mut self) -> &mut Scope<'a> {
        &mut self.scope
    }

    fn path(&mut self, start: Expr, path: &Path, from: &Shape, span: Span) -> (Expr, Shape) {
        let terms = path.subterms();
        if terms.iter().any(|term| term.is_scan()) {
            self.check_scans(path, *start.kind() == ExprKind::Documents);
        }
        for term in terms {
            if matches!(term.kind(), PathKind::Test(condition) if condition.reads_position()) {
                self.refuse(term.span(), "a test has no position to read");
            }
        }
        if from.atomic {
            self.refuse(start.span(), "a path cannot start from an atomic value");
        }
        self.within(path, from);
        self.applied(start, path.clone(), from, span)
    }

    fn step(&mut self, step: &Path, from: &Shape) -> Path {
        let schema = self.scope.flow.schema;
        match step.kind() {
            _ if from.stored.is_empty() => {}
            PathKind::Step(axis, Target::Types(to)) if schema.step(*axis, &from.stored, to).is_empty() => {
                let (to, from) = (self.listed(to), self.listed(&from.stored));
                self.refuse(step.span(), format!("the {} axis leads from {from} to no {to}", axis.word()));
            }
            PathKind::Step(_, Target::Test(_)) if self.stage == Stage::Typed && !from.constructed => {
                self.refuse(step.span(), "this step meets stored nodes, but has no types");
            }
            _ => {}
        }
        step.clone()
    }
}
