//! The reference interpreter: the meaning of the IR, written as plainly as possible, over trees in memory.
//!
//! Tests hold rewrites and SQL to its answers. No query of a user runs here.

mod construct;
mod flwor;
mod forest;
mod functions;
mod sequences;
mod types;

use std::collections::{BTreeSet, HashMap};

pub use forest::{Forest, Node, NodeId};

use crate::diagnostic::Result;
use crate::expr::{Expr, ExprKind};
use crate::function::Function;
use crate::path::{Path, PathKind, Target};
use crate::scalar::{Atom, Fault};
use crate::typed::Stage;

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Node(NodeId),
    Atom(Atom),
}

/// The answer to a query over the stored documents of `forest`, to which constructed trees are added.
///
/// A query with typed steps needs [`Forest::assign_types`] first.
pub fn evaluate(query: &Expr, forest: &mut Forest, stage: Stage) -> Result<Vec<Item>> {
    let focus = Focus { context: &forest.documents().map(Item::Node).collect::<Vec<_>>(), position: 1, last: 1 };
    Interpreter { forest, stage, variables: HashMap::new() }.eval(query, focus)
}

type Items = Vec<Item>;
type Nodes = BTreeSet<NodeId>;
type Outcome<T> = std::result::Result<T, Fault>;

#[derive(Clone, Copy)]
struct Focus<'a> {
    context: &'a [Item],
    position: usize,
    last: usize,
}

impl<'a> Focus<'a> {
    fn each(items: &'a [Item]) -> impl Iterator<Item = Focus<'a>> {
        items.chunks(1).enumerate().map(|(index, context)| Focus { context, position: index + 1, last: items.len() })
    }
}

struct Interpreter<'a> {
    forest: &'a mut Forest,
    stage: Stage,
    variables: HashMap<u32, Items>,
}

fn one(atom: Atom) -> Items {
    vec![Item::Atom(atom)]
}

fn integer(count: usize) -> Items {
    one(Atom::Integer(count as i64))
}

fn type_error(expected: &str) -> Fault {
    Fault::new("XPTY0004", format!("expected {expected}"))
}

fn nodes(items: &[Item]) -> Outcome<Nodes> {
    items.iter().map(|item| if let Item::Node(node) = item { Ok(*node) } else { Err(type_error("a node")) }).collect()
}

fn listed(nodes: impl IntoIterator<Item = NodeId>) -> Items {
    nodes.into_iter().map(Item::Node).collect()
}

impl Interpreter<'_> {
    fn eval(&mut self, expr: &Expr, focus: Focus) -> Result<Items> {
        let here = |fault: Fault| fault.at(expr.span());
        Ok(match expr.kind() {
            ExprKind::Literal(literal) => one(literal.into()),
            ExprKind::Var(var) => self.variables[&var.number].clone(),
            ExprKind::Context => focus.context.to_vec(),
            ExprKind::Position => integer(focus.position),
            ExprKind::Last => integer(focus.last),
            ExprKind::Documents => listed(self.forest.documents()),
            ExprKind::Sequence(items) => self.eval_all(items, focus)?.concat(),
            ExprKind::Path(start, path) => {
                let start = nodes(&self.eval(start, focus)?).map_err(here)?;
                listed(self.follow(path, start)?)
            }
            ExprKind::Map(input, body) => {
                let input = self.eval(input, focus)?;
                Focus::each(&input).map(|focus| self.eval(body, focus)).collect::<Result<Vec<_>>>()?.concat()
            }
            ExprKind::Filter(input, condition) => {
                let input = self.eval(input, focus)?;
                self.filter(&input, condition)?
            }
            ExprKind::Flwor(clauses, result) => self.flwor(clauses, result, focus)?,
            ExprKind::If(condition, then, otherwise) => {
                let taken = if self.holds(condition, focus)? { then } else { otherwise };
                self.eval(taken, focus)?
            }
            ExprKind::Call(function @ (Function::And | Function::Or), operands) => {
                let decisive = *function == Function::Or;
                for operand in operands {
                    if self.holds(operand, focus)? == decisive {
                        return Ok(one(Atom::Boolean(decisive)));
                    }
                }
                one(Atom::Boolean(!decisive))
            }
            ExprKind::Call(function, arguments) => {
                let arguments = self.eval_all(arguments, focus)?;
                self.call(*function, &arguments).map_err(here)?
            }
            ExprKind::Check(input, wanted) => {
                let input = self.eval(input, focus)?;
                self.check(input, wanted).map_err(here)?
            }
            ExprKind::Convert(input, wanted) => {
                let input = self.eval(input, focus)?;
                self.convert(input, wanted).map_err(here)?
            }
            ExprKind::InstanceOf(input, wanted) => {
                let input = self.eval(input, focus)?;
                one(Atom::Boolean(self.check(input, wanted).is_ok()))
            }
            ExprKind::Construct(constructor) => {
                let operands = self.eval_all(constructor.operands(), focus)?;
                self.construct(constructor, &operands).map_err(here)?
            }
        })
    }

    fn eval_all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>, focus: Focus) -> Result<Vec<Items>> {
        exprs.into_iter().map(|expr| self.eval(expr, focus)).collect()
    }

    fn holds(&mut self, condition: &Expr, focus: Focus) -> Result<bool> {
        match self.eval(condition, focus)?[..] {
            [Item::Atom(Atom::Boolean(truth))] => Ok(truth),
            _ => Err(type_error("one boolean").at(condition.span())),
        }
    }

    fn filter(&mut self, input: &[Item], condition: &Expr) -> Result<Items> {
        let mut kept = Vec::new();
        for focus in Focus::each(input) {
            if self.holds(condition, focus)? {
                kept.extend_from_slice(focus.context);
            }
        }
        Ok(kept)
    }

    /// The nodes that the path relates to any of the nodes `from`.
    fn follow(&mut self, path: &Path, from: Nodes) -> Result<Nodes> {
        let mut reached = Nodes::new();
        match path.kind() {
            _ if from.is_empty() => {}
            PathKind::Step(axis, target) => {
                let along = from.iter().flat_map(|&node| self.forest.along(*axis, node));
                reached.extend(along.filter(|&node| self.passes(node, target)));
            }
            PathKind::Seq(parts) => return parts.iter().try_fold(from, |nodes, part| self.follow(part, nodes)),
            PathKind::Union(parts) => {
                for part in parts {
                    reached.extend(self.follow(part, from.clone())?);
                }
            }
            PathKind::Star(body) | PathKind::Walk(body) => {
                let mut fresh = from;
                while !fresh.is_empty() {
                    reached.extend(&fresh);
                    fresh = &self.follow(body, fresh)? - &reached;
                }
            }
            PathKind::Among(set) => reached = &self.follow(set, self.forest.documents().collect())? & &from,
            PathKind::Test(condition) => reached = self.filter_nodes(listed(from), condition)?,
            PathKind::Pick { path, reverse, condition } => {
                for node in from {
                    let mut candidates = listed(self.follow(path, Nodes::from([node]))?);
                    if *reverse {
                        candidates.reverse();
                    }
                    reached.extend(self.filter_nodes(candidates, condition)?);
                }
            }
        }
        Ok(reached)
    }

    fn filter_nodes(&mut self, candidates: Items, condition: &Expr) -> Result<Nodes> {
        nodes(&self.filter(&candidates, condition)?).map_err(|fault| fault.at(condition.span()))
    }

    fn passes(&self, id: NodeId, target: &Target) -> bool {
        let node = &self.forest[id];
        match target {
            Target::Types(types) => node.typed.is_some_and(|typed| types.contains(typed)),
            Target::Test(test) => {
                (self.stage == Stage::Untyped || !self.forest.is_stored(id)) && test.matches(node.kind, &node.name)
            }
        }
    }
}
