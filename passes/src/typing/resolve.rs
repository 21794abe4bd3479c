//! The forward half of typing: each node test becomes the types that it can meet.

use xqc_ir::diagnostic::{Diagnostic, Span};
use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::function::{Comparison, Function};
use xqc_ir::name::NodeTest;
use xqc_ir::path::{Axis, Path, PathKind, Target};
use xqc_ir::schema::Schema;
use xqc_ir::typed::{Rewrite, Scope, Shape, Stage};
use xqc_ir::value::Literal;

use super::advice;

pub(super) fn resolve(query: &Expr, schema: &Schema, warnings: &mut Vec<Diagnostic>) -> Expr {
    Resolver { scope: Scope::new(schema, Stage::Untyped), warnings, mixed_starts: 0 }.query(query)
}

struct Resolver<'a> {
    scope: Scope<'a>,
    warnings: &'a mut Vec<Diagnostic>,
    /// Inside a path that also meets constructed nodes, a name that the schema lacks is no surprise.
    mixed_starts: usize,
}

impl<'a> Rewrite<'a> for Resolver<'a> {
    fn scope(&mut self) -> &mut Scope<'a> {
        &mut self.scope
    }

    fn path(&mut self, start: Expr, path: &Path, from: &Shape, span: Span) -> (Expr, Shape) {
        let typed = if from.constructed && !from.stored.is_empty() {
            self.mixed_starts += 1;
            let stored = self.within(path, &Shape::stored(from.stored.clone(), from.count));
            self.mixed_starts -= 1;
            let constructed = self.within(path, &Shape::constructed());
            // A path may begin with a test, which would see both kinds of node without these guards.
            let any_constructed = Path::new(PathKind::Step(Axis::Itself, Target::Test(NodeTest::default())), span);
            let any_stored = Path::step(Axis::Itself, from.stored.clone(), span);
            Path::union([Path::seq([any_stored, stored]), Path::seq([any_constructed, constructed])])
        } else {
            self.within(path, from)
        };
        (Expr::new(ExprKind::Path(start, typed), span), self.scope.flow.shape_after(path, from))
    }

    fn step(&mut self, step: &Path, from: &Shape) -> Path {
        let PathKind::Step(axis, Target::Test(test)) = step.kind() else { return step.clone() };
        if from.constructed {
            return step.clone();
        }
        let schema = self.scope.flow.schema;
        let types = self.scope.flow.after(step, &from.stored);
        if types.is_empty() && !from.stored.is_empty() && self.mixed_starts == 0 {
            let warning = advice::impossible_step(schema, &from.stored, *axis, test, step.span());
            let fresh = warning.filter(|warning| !self.warnings.contains(warning));
            self.warnings.extend(fresh);
        }
        let target = test.local.as_ref().filter(|_| types.iter().any(|id| schema.has_any_target(id)));
        let has_target = target.map(|target| has_name(target, step.span()));
        Path::seq([Path::step(*axis, types, step.span())].into_iter().chain(has_target))
    }
}

fn has_name(name: &str, span: Span) -> Path {
    let own = Expr::call(Function::Name, vec![Expr::new(ExprKind::Context, span)], span);
    let wanted = Expr::new(ExprKind::Literal(Literal::String(name.to_owned())), span);
    Path::test(Expr::call(Function::Any(Comparison::Eq), vec![own, wanted], span))
}
