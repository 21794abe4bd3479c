//! The forms of the core language.

use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::ra::{Constant, Scalar, SqlType};
use xqc_ir::value::{AtomicType, Literal, Occurs};

use super::Lowerer;
use super::env::Env;
use super::item::{Item, sql_type};
use super::rows::{Rows, Seq};

impl Lowerer<'_> {
    pub(super) fn expr(&self, expr: &Expr, env: &Env) -> Seq {
        if !self.spend() {
            return Seq::empty();
        }
        let outer = self.span.get();
        if !expr.span().is_empty() {
            self.span.set(expr.span());
        }
        let lowered = self.form(expr, env);
        self.span.set(outer);
        lowered
    }

    fn form(&self, expr: &Expr, env: &Env) -> Seq {
        let integer = |value| Seq::atom(AtomicType::Integer, value);
        match (expr.kind(), &env.focus) {
            (ExprKind::Literal(literal), _) => Seq::atom(literal.atomic_type(), constant(literal)),
            (ExprKind::Var(var), _) => self.variable(var, env),
            (ExprKind::Context, Some(focus)) => Seq::single(focus.item.clone()),
            (ExprKind::Context | ExprKind::Documents, _) => self.documents().into(),
            (ExprKind::Position, Some(focus)) => integer(focus.position.clone()),
            (ExprKind::Last, Some(focus)) => integer(focus.last.clone()),
            (ExprKind::Position | ExprKind::Last, None) => integer(Scalar::integer(1)),
            (ExprKind::Sequence(parts), _) => self.concat(parts.iter().map(|part| self.expr(part, env)).collect()),
            (ExprKind::Path(start, path), _) => self.path_expr(start, path, env),
            (ExprKind::Map(input, body), _) => self.map(expr, self.step_input(input, env), body, env),
            (ExprKind::Filter(input, condition), _) => self.filter(self.expr(input, env), condition, env),
            (ExprKind::Flwor(clauses, result), _) => self.flwor(clauses, result, env),
            (ExprKind::If(condition, then, otherwise), _) => self.conditional(condition, then, otherwise, env),
            (ExprKind::Call(function, arguments), _) => self.call(*function, arguments, env),
            (ExprKind::Check(input, wanted), _) => self.checked(input, wanted, false, env),
            (ExprKind::Convert(input, wanted), _) => self.convert(self.expr(input, env), wanted),
            (ExprKind::InstanceOf(input, wanted), _) => Seq::boolean(self.instance_of(self.expr(input, env), wanted)),
            (ExprKind::Construct(constructor), _) => self.construct(expr, constructor, env),
        }
    }

    /// The value of an expression that gives one value of this type; NULL if it gives none.
    pub(super) fn scalar(&self, expr: &Expr, atomic_type: AtomicType, env: &Env) -> Scalar {
        let wanted = sql_type(atomic_type);
        self.atomise(self.expr(expr, env)).scalar(wanted, |value| match value.as_atom() {
            Some(atom) => self.cast_or_raise(atom, atomic_type),
            None => Scalar::null(wanted),
        })
    }

    pub(super) fn condition(&self, expr: &Expr, env: &Env) -> Scalar {
        self.effective_boolean(self.enclosed_by(0, || self.expr(expr, env)), None)
    }

    fn map(&self, site: &Expr, input: Seq, body: &Expr, env: &Env) -> Seq {
        if input.rows.is_empty() {
            return input;
        }
        let (rows, env) = self.focus_on(self.pinned(input, "item"), body, env);
        let (rows, env) = self.iterating(site, rows, env);
        self.for_each(&rows, || self.expr(body, &env)).after(rows)
    }

    fn conditional(&self, condition: &Expr, then: &Expr, otherwise: &Expr, env: &Env) -> Seq {
        let holds = self.condition(condition, env);
        let branch = |taken: Scalar, expr: &Expr| {
            let seq = if taken == Scalar::FALSE {
                Seq::empty()
            } else {
                self.in_branch(taken.clone(), || self.expr(expr, env))
            };
            (taken, seq)
        };
        let branches = [branch(holds.clone(), then), branch(holds.clone().negated(), otherwise)];
        let required = branches.iter().all(|(taken, seq)| seq.rows.occurs.required || *taken == Scalar::FALSE);
        let seq = match (branches[0].1.rows.rel.as_condition(), branches[1].1.rows.rel.as_condition()) {
            (Some(first), Some(second)) => {
                let item = Item::new(branches.into_iter().flat_map(|(taken, seq)| seq.item.under(&taken)));
                Seq::new(Rows::one().select(holds.choose(first, second)), item)
            }
            _ => self.either(branches.into_iter().map(|(taken, seq)| seq.after(Rows::one().select(taken))).collect()),
        };
        seq.map_rows(|rows| Rows { occurs: Occurs { required, ..rows.occurs }, ..rows })
    }
}

fn constant(literal: &Literal) -> Scalar {
    match literal {
        Literal::String(text) => Scalar::text(text),
        Literal::Boolean(value) => Scalar::boolean(*value),
        Literal::Integer(value) => Scalar::integer(*value),
        Literal::Decimal(value) => Scalar::Constant(Constant::Decimal(*value)),
        Literal::Double(value) if value.0.is_nan() => Scalar::null(SqlType::Double),
        Literal::Double(value) => Scalar::double(value.0),
    }
}
