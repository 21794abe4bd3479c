//! Variables, FLWOR expressions and quantifiers.

use xqc_ir::ast::{self, Binder, Name, Node};
use xqc_ir::diagnostic::{Result, Span};
use xqc_ir::expr::{Clause, Expr, ExprKind, OrderKey, Var};
use xqc_ir::function::Function;
use xqc_ir::name::QName;
use xqc_ir::value::{Occurs, SequenceType};

use super::names::is_same;
use super::value::{Kinds, Type, Value};
use super::{Normaliser, error};

/// A variable in scope.
pub(super) struct Local {
    pub name: QName,
    pub var: Var,
    pub ty: Type,
}

/// The clauses of one FLWOR expression so far.
struct Tuples {
    clauses: Vec<Clause>,
    occurs: Occurs,
    /// Where its variables start among the locals.
    base: usize,
}

impl Normaliser<'_> {
    pub(super) fn fresh(&mut self, name: &str) -> Var {
        *self.variables += 1;
        Var { number: *self.variables, name: name.into() }
    }

    pub(super) fn bind(&mut self, name: &Name, ty: Type) -> Result<Var> {
        let var = self.fresh(&name.local);
        self.scope.locals.push(Local { name: self.scope.namespaces.resolve(name, "")?, var: var.clone(), ty });
        Ok(var)
    }

    /// Lets `body` read a value twice, while it is evaluated once.
    pub(super) fn share(&mut self, value: Value, body: impl FnOnce(Value) -> Value) -> Value {
        if matches!(value.expr.kind(), ExprKind::Var(_) | ExprKind::Literal(_)) {
            return body(value);
        }
        let (var, span) = (self.fresh("value"), value.span());
        body(Value::var(&var, value.ty, span)).after(vec![Clause::Let { var, value: value.expr }], span)
    }

    pub(super) fn variable(&mut self, name: &Name) -> Result<Value> {
        let resolved = self.scope.namespaces.resolve(name, "")?;
        match self.scope.locals.iter().rfind(|local| is_same(&local.name, &resolved)) {
            Some(local) => Ok(Value::var(&local.var, local.ty, name.span)),
            None => self.global(&resolved, name),
        }
    }

    pub(super) fn declared(&self, binder: &Binder) -> Result<Option<SequenceType>> {
        binder.declared.as_ref().map(|written| self.scope.namespaces.sequence_type(written)).transpose()
    }

    pub(super) fn flwor(&mut self, clauses: &[ast::Clause], result: &Node, span: Span) -> Result<Value> {
        let (tuples, result) = self.under(clauses, result)?;
        Ok(Value::new(ExprKind::Flwor(tuples.clauses, result.expr), result.ty.times(tuples.occurs), span))
    }

    /// `some` looks for a witness, and `every` for the absence of a counter-example.
    pub(super) fn quantified(
        &mut self,
        every: bool,
        bindings: &[ast::Clause],
        test: &Node,
        span: Span,
    ) -> Result<Value> {
        let negated = |truth: Value| if every { truth.apply(Function::Not) } else { truth };
        let (mut tuples, test) = self.under(bindings, test)?;
        tuples.clauses.push(Clause::Where(negated(test.truth()).expr));
        let witnesses = ExprKind::Flwor(tuples.clauses, Expr::boolean(true, span));
        Ok(negated(Value::new(witnesses, Type::many(Kinds::BOOLEAN), span).apply(Function::Exists)))
    }

    /// The clauses, and `last` with their variables in scope.
    fn under(&mut self, clauses: &[ast::Clause], last: &Node) -> Result<(Tuples, Value)> {
        let mut tuples = Tuples { clauses: Vec::new(), occurs: Occurs::ONE, base: self.scope.locals.len() };
        for clause in clauses {
            let clause = self.clause(clause, &mut tuples)?;
            tuples.clauses.push(clause);
        }
        let last = self.value(last)?;
        self.scope.locals.truncate(tuples.base);
        Ok((tuples, last))
    }

    fn clause(&mut self, clause: &ast::Clause, tuples: &mut Tuples) -> Result<Clause> {
        Ok(match clause {
            ast::Clause::For { binder, at, input } => {
                let mut input = self.value(input)?;
                if let Some(declared) = self.declared(binder)? {
                    input = input.check(SequenceType { occurs: Occurs::ANY, ..declared });
                }
                tuples.occurs = tuples.occurs.times(input.ty.occurs);
                let var = self.bind(&binder.name, Type::one(input.ty.kinds))?;
                Clause::For { var, at: at.as_ref().map(|at| self.position(at)).transpose()?, input: input.expr }
            }
            ast::Clause::Let { binder, value } => {
                let value = self.value(value)?;
                self.assign(binder, value)?
            }
            ast::Clause::Where(condition) => {
                tuples.occurs.required = false;
                Clause::Where(self.value(condition)?.truth().expr)
            }
            ast::Clause::OrderBy(keys) => {
                Clause::OrderBy(keys.iter().map(|key| self.order_key(key)).collect::<Result<_>>()?)
            }
            ast::Clause::GroupBy(keys) => self.group(keys, tuples)?,
            ast::Clause::Count(name) => Clause::Count(self.bind(name, Type::one(Kinds::INTEGER))?),
        })
    }

    /// The positional variable of the variable that was bound last.
    fn position(&mut self, name: &Name) -> Result<Var> {
        let var = self.bind(name, Type::one(Kinds::INTEGER))?;
        match self.scope.locals.last_chunk() {
            Some([item, position]) if is_same(&item.name, &position.name) => {
                Err(error("XQST0089", format!("${name} names both the item and its position"), name.span))
            }
            _ => Ok(var),
        }
    }

    fn assign(&mut self, binder: &Binder, mut value: Value) -> Result<Clause> {
        if let Some(declared) = self.declared(binder)? {
            value = value.check(declared);
        }
        Ok(Clause::Let { var: self.bind(&binder.name, value.ty)?, value: value.expr })
    }

    fn order_key(&mut self, key: &ast::OrderKey) -> Result<OrderKey> {
        let empty_greatest = key.empty_greatest.unwrap_or(self.prolog.empty_greatest);
        Ok(OrderKey { key: self.value(&key.key)?.atom().expr, descending: key.descending, empty_greatest })
    }

    fn group(&mut self, keys: &[(Binder, Option<Node>)], tuples: &mut Tuples) -> Result<Clause> {
        for (binder, value) in keys {
            if let Some(value) = value {
                let atom = self.value(value)?.atom();
                tuples.clauses.push(self.assign(binder, atom)?);
            }
        }
        let mut vars = Vec::new();
        for (Binder { name, .. }, _) in keys {
            let resolved = self.scope.namespaces.resolve(name, "")?;
            let Some(local) = self.scope.locals[tuples.base..].iter().rfind(|local| is_same(&local.name, &resolved))
            else {
                let message = format!("${name} is not bound by an earlier clause of this FLWOR expression");
                return Err(error("XQST0094", message, name.span).with_help("write `group by $key := ...`"));
            };
            let mut var = local.var.clone();
            let atom = Value::var(&var, local.ty, name.span).atom();
            if !matches!(atom.expr.kind(), ExprKind::Var(_)) {
                var = self.bind(name, atom.ty)?;
                tuples.clauses.push(Clause::Let { var: var.clone(), value: atom.expr });
            }
            if !vars.contains(&var) {
                vars.push(var);
            }
        }
        for local in self.scope.locals[tuples.base..].iter_mut().filter(|local| !vars.contains(&local.var)) {
            local.ty.occurs.repeats = true;
        }
        Ok(Clause::GroupBy(vars))
    }
}
