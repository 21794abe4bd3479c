//! Paths as terms of the e-graph.
//!
//! A term is a chain: a start, then one link after another. So an e-class is a prefix of a path, from a
//! start whose types are known, and a rule may rest on those types. What a link holds (branches, a closure's
//! body, a qualifier's paths) are chains with starts of their own.

use std::collections::HashMap;

use egg::{Id, Language};
use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::function::Function;
use xqc_ir::path::{Path, PathKind};

/// The first child of a link is the prefix before it; the others are its inner chains.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Node {
    pub op: Op,
    pub children: Vec<Id>,
}

/// The numbers index the analysis' starts, or else its [`Forms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Op {
    Start(usize),
    Step(usize),
    /// Its branches are sorted, which stands in for associativity and commutativity.
    Union,
    Star,
    Walk,
    Among,
    /// `[path]`.
    Reaches,
    /// `and`, `or` or `not`, over chains that only filter.
    Logic(Function),
    /// Any other qualifier, over the relative paths in it.
    Test(usize),
    Pick(usize),
}

impl Language for Node {
    type Discriminant = Op;

    fn discriminant(&self) -> Op {
        self.op
    }

    fn matches(&self, other: &Node) -> bool {
        self.op == other.op && self.children.len() == other.children.len()
    }

    fn children(&self) -> &[Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children
    }
}

/// The steps, tests and picks in the e-graph, each with ε in place of its inner paths.
#[derive(Default)]
pub(super) struct Forms {
    forms: Vec<Path>,
    numbers: HashMap<Path, usize>,
}

impl Forms {
    pub fn get(&self, number: usize) -> &Path {
        &self.forms[number]
    }

    /// The operator of a link. [`inner_paths`] gives its operands.
    pub fn op(&mut self, link: &Path) -> Op {
        let mut number = |form: Path| {
            *self.numbers.entry(form).or_insert_with_key(|form| {
                self.forms.push(form.clone());
                self.forms.len() - 1
            })
        };
        match link.kind() {
            PathKind::Step(..) => Op::Step(number(link.clone())),
            PathKind::Seq(_) | PathKind::Union(_) => Op::Union,
            PathKind::Star(_) => Op::Star,
            PathKind::Walk(_) => Op::Walk,
            PathKind::Among(_) => Op::Among,
            PathKind::Pick { .. } => Op::Pick(number(with_picked(link, Path::identity()))),
            PathKind::Test(condition) if condition.as_reaches().is_some() => Op::Reaches,
            PathKind::Test(condition) => match as_logic(condition) {
                Some((function, _)) => Op::Logic(function),
                None => Op::Test(number(Path::test(map_relative(condition, &mut |_| Path::identity())))),
            },
        }
    }

    /// The link that an operator makes of these inner paths.
    pub fn link(&self, op: Op, inner: Vec<Path>) -> Path {
        let mut inner = inner.into_iter();
        let mut next = || inner.next().unwrap_or_else(Path::identity);
        match op {
            Op::Start(_) => Path::identity(),
            Op::Step(form) => self.forms[form].clone(),
            Op::Union => Path::union(inner),
            Op::Star => Path::star(next()),
            Op::Walk => Path::walk(next()),
            Op::Among => Path::among(next()),
            Op::Reaches => Path::test(Expr::reaches(next())),
            Op::Logic(function) => {
                let operands: Vec<Expr> = inner.map(|filter| as_condition(&filter)).collect();
                let span = operands.first().map(Expr::span).unwrap_or_default();
                Path::test(Expr::call(function, operands, span))
            }
            Op::Test(form) => {
                self.forms[form].map_conditions(&mut |condition| map_relative(condition, &mut |_| next()))
            }
            Op::Pick(form) => with_picked(&self.forms[form], next()),
        }
    }
}

pub(super) fn inner_paths(link: &Path) -> Vec<Path> {
    let PathKind::Test(condition) = link.kind() else { return link.parts().to_vec() };
    if let Some((_, operands)) = as_logic(condition) {
        return operands.iter().cloned().map(Path::test).collect();
    }
    let mut paths = Vec::new();
    map_relative(condition, &mut |path| {
        paths.push(path.clone());
        path.clone()
    });
    paths
}

fn as_logic(condition: &Expr) -> Option<(Function, &[Expr])> {
    match condition.kind() {
        ExprKind::Call(function @ (Function::And | Function::Or | Function::Not), operands) => {
            Some((*function, operands))
        }
        _ => None,
    }
}

fn as_condition(filter: &Path) -> Expr {
    filter.as_test().cloned().unwrap_or_else(|| Expr::reaches(filter.clone()))
}

/// Changes the paths that start from the condition's own context node.
fn map_relative(condition: &Expr, change: &mut dyn FnMut(&Path) -> Path) -> Expr {
    match condition.kind() {
        ExprKind::Path(start, path) if *start.kind() == ExprKind::Context => {
            Expr::new(ExprKind::Path(start.clone(), change(path)), condition.span())
        }
        _ => condition.map_operands(&mut |operand| map_relative(operand, change)),
    }
}

fn with_picked(pick: &Path, path: Path) -> Path {
    match pick.kind() {
        PathKind::Pick { reverse, condition, .. } => {
            Path::new(PathKind::Pick { path, reverse: *reverse, condition: condition.clone() }, pick.span())
        }
        _ => pick.clone(),
    }
}
