//! Variables and the focus.

use std::cell::RefCell;
use std::rc::Rc;

use xqc_ir::expr::{Expr, Var};
use xqc_ir::ra::Scalar;

use super::Lowerer;
use super::flwor::Grouping;
use super::item::Item;
use super::rows::Seq;

#[derive(Clone, Default)]
pub(super) struct Env {
    variables: Option<Rc<Variable>>,
    /// With none, the context is the documents of the store.
    pub focus: Option<Focus>,
    /// Text that tells the iterations of the enclosing loops apart and sorts as they do. Empty unless needed.
    pub iteration: Vec<Scalar>,
}

#[derive(Clone)]
pub(super) struct Focus {
    pub item: Item,
    pub position: Scalar,
    pub last: Scalar,
}

struct Variable {
    var: Var,
    binding: Binding,
    outer: Option<Rc<Variable>>,
}

pub(super) enum Binding {
    /// One item, held in columns of an enclosing relation.
    Item(Item),
    /// A sequence has no place in a row, so it is lowered again at each use. The first use takes `lowered`.
    Deferred { value: Expr, env: Env, lowered: RefCell<Option<Seq>> },
    /// The values that the variable had in the tuples of the current group.
    Grouped(Rc<Grouping>),
}

impl Env {
    pub fn bind(&self, var: &Var, binding: Binding) -> Env {
        let variable = Variable { var: var.clone(), binding, outer: self.variables.clone() };
        Env { variables: Some(Rc::new(variable)), ..self.clone() }
    }

    /// The focus on one item, for an expression that reads no position.
    pub fn at(&self, item: Item) -> Env {
        self.focused(Focus { item, position: Scalar::integer(1), last: Scalar::integer(1) })
    }

    pub fn focused(&self, focus: Focus) -> Env {
        Env { focus: Some(focus), ..self.clone() }
    }

    fn binding(&self, var: &Var) -> Option<&Binding> {
        let mut variables = std::iter::successors(self.variables.as_deref(), |variable| variable.outer.as_deref());
        variables.find(|variable| variable.var == *var).map(|variable| &variable.binding)
    }
}

impl Lowerer<'_> {
    pub(super) fn variable(&self, var: &Var, env: &Env) -> Seq {
        match env.binding(var) {
            Some(Binding::Item(item)) => Seq::single(item.clone()),
            Some(Binding::Deferred { value, env, lowered }) => {
                // Its errors must wait for the branch that uses it.
                let first = lowered.take().filter(|_| *self.taken.borrow() == Scalar::TRUE);
                first.unwrap_or_else(|| self.expr(value, env))
            }
            Some(Binding::Grouped(grouping)) => self.grouped(grouping, var),
            None => {
                self.refuse(self.fault("XPST0008", format!("the variable `${}` is not bound", var.name)));
                Seq::empty()
            }
        }
    }
}
