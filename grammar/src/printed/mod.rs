//! Printed IR: text back to terms.

mod build;
mod lexer;
mod words;

use std::collections::HashSet;

use lalrpop_util::lalrpop_mod;
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::expr::{Clause, Expr, ExprKind, Var};
use xqc_ir::path::Path;
use xqc_ir::schema::Schema;
use xqc_ir::walk::Part;

use crate::syntax::explain;

lalrpop_mod!(
    #[allow(clippy::all)]
    term,
    "/printed/term.rs"
);

/// Parses what `xqc_ir::print::expr` prints. The labels of typed steps are those of `schema`.
pub fn parse_ir(text: &str, schema: &Schema) -> Result<Expr> {
    let builder = &mut build::Builder::new(schema);
    let term = term::TermParser::new().parse(builder, lexer::Lexer::new(text)).map_err(|error| explain(error, text))?;
    Scopes::default().check(&term)?;
    Ok(term)
}

/// Checks that each variable is read only where it is bound.
#[derive(Default)]
struct Scopes<'a> {
    bound: Vec<&'a Var>,
    /// Shared paths that are checked already, each with the innermost variable then in scope.
    checked: HashSet<(&'a Path, Option<&'a Var>)>,
}

impl<'a> Scopes<'a> {
    fn check(&mut self, expr: &'a Expr) -> Result<()> {
        let unbound = |var: &Var| Diagnostic::error(format!("${} is not bound here", var.name)).at(expr.span());
        match expr.kind() {
            ExprKind::Var(var) if !self.bound.contains(&var) => Err(unbound(var).with_code("XPST0008")),
            ExprKind::Flwor(clauses, result) => {
                let outer = self.bound.len();
                for clause in clauses {
                    clause.operands().into_iter().try_for_each(|operand| self.check(operand))?;
                    if let Clause::GroupBy(keys) = clause
                        && let Some(key) = keys.iter().find(|key| !self.bound[outer..].contains(key))
                    {
                        return Err(unbound(key).with_code("XQST0094"));
                    }
                    self.bound.extend(clause.binds());
                }
                self.check(result)?;
                self.bound.truncate(outer);
                Ok(())
            }
            _ => expr.parts().into_iter().try_for_each(|part| match part {
                Part::Operand(inner) | Part::Focused(inner) => self.check(inner),
                Part::Path(path) if !self.checked.insert((path, self.bound.last().copied())) => Ok(()),
                Part::Path(path) => path.conditions().into_iter().try_for_each(|condition| self.check(condition)),
            }),
        }
    }
}
