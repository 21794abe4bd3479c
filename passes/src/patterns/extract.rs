//! Finds the largest patterns in a query.

use std::collections::HashMap;

use xqc_ir::diagnostic::Span;
use xqc_ir::expr::{Clause, Expr, ExprKind, Var};
use xqc_ir::function::Function;
use xqc_ir::path::Path;
use xqc_ir::value::ItemType;

use super::legs::{self, Leg};
use super::{Need, PatternNode, Patterns, selects_items};
use crate::typing;

/// The patterns of a normalised query.
pub fn extract(query: &Expr) -> Patterns {
    let patterns =
        Patterns { nodes: Vec::new(), conditions: Vec::new(), dependencies: Vec::new(), template: query.clone() };
    let mut extractor = Extractor { patterns, bound: HashMap::new(), references: HashMap::new(), loops: Vec::new() };
    let place = Place { focus: None, block: 0, need: Need::Content };
    let (template, _) = extractor.expr(&typing::with_whole_paths(query), place);
    Patterns { template, ..extractor.patterns }
}

/// A pattern node, with the block in which its matches are taken.
#[derive(Clone, Copy)]
struct Held {
    node: usize,
    block: usize,
}

#[derive(Clone, Copy)]
struct Place {
    focus: Option<Held>,
    /// How many expressions lie around this one that give a result even if it gives none.
    block: usize,
    need: Need,
}

impl Place {
    fn inner(self, need: Need) -> Place {
        Place { block: self.block + 1, need, ..self }
    }
}

/// What is left of an expression, and the pattern node whose matches it gives.
type Found = (Expr, Option<Held>);

struct Extractor {
    patterns: Patterns,
    bound: HashMap<Var, Held>,
    /// The variables of the template that stand for pattern nodes.
    references: HashMap<Var, usize>,
    /// The `for` clauses around the present place.
    loops: Vec<Held>,
}

impl Extractor {
    fn refer(&mut self, held: Held, need: Need, span: Span) -> Found {
        let needs = &mut self.patterns.nodes[held.node].needs;
        if let Err(index) = needs.binary_search(&need) {
            needs.insert(index, need);
        }
        // Counted from the top, so that no variable of the query has the number.
        let number = u32::MAX - (held.node * 3 + need as usize) as u32;
        let var = Var { number, name: format!("n{}.{}", held.node + 1, need.word()).into() };
        self.references.insert(var.clone(), held.node);
        (Expr::new(ExprKind::Var(var), span), Some(held))
    }

    fn expr(&mut self, expr: &Expr, place: Place) -> Found {
        let span = expr.span();
        let held = match expr.kind() {
            ExprKind::Var(var) => self.bound.get(var).copied(),
            ExprKind::Context => place.focus,
            ExprKind::Path(start, path) => return self.path(start, legs::split(path), place, false),
            ExprKind::Flwor(clauses, result) => return (self.flwor(clauses, result, place, span), None),
            ExprKind::Map(input, body) => {
                let (input, focus) = self.expr(input, Place { need: Need::Id, ..place });
                let (body, held) = self.expr(body, Place { focus, ..place });
                return (Expr::new(ExprKind::Map(input, body), span), held);
            }
            ExprKind::Filter(input, test) => {
                let (input, focus) = self.expr(input, place);
                let (test, _) = self.expr(test, Place { focus, ..place.inner(Need::Id) });
                return (Expr::new(ExprKind::Filter(input, test), span), focus);
            }
            _ => return self.operands(expr, place),
        };
        held.map_or_else(|| (expr.clone(), None), |held| self.refer(held, place.need, span))
    }

    fn operands(&mut self, expr: &Expr, place: Place) -> Found {
        use Function::*;
        let (need, is_selection) = match expr.kind() {
            ExprKind::Check(..) => (place.need, true),
            ExprKind::Convert(_, wanted) if matches!(wanted.item, ItemType::Item | ItemType::Node(_)) => {
                (place.need, true)
            }
            ExprKind::Call(function, _) if selects_items(*function) => (place.need, true),
            ExprKind::Convert(..) | ExprKind::Call(Data | String | XPathString | XPathNumber, _) => {
                (Need::Value, false)
            }
            ExprKind::Construct(_) | ExprKind::Call(DeepEqual, _) => (Need::Content, false),
            ExprKind::Sequence(_) | ExprKind::If(..) | ExprKind::Call(Union | Intersect | Except, _) => {
                (place.need, false)
            }
            _ => (Need::Id, false),
        };
        let mut first = None;
        let rest = expr.map(&mut |operand| {
            let (rest, held) = self.expr(operand, place.inner(need));
            first.get_or_insert(held);
            rest
        });
        (rest, first.flatten().filter(|_| is_selection))
    }

    /// `is_loop` says that a `for` clause ranges over the path, so that its last node is not one of another use.
    fn path(&mut self, start: &Expr, all: Vec<Leg>, place: Place, is_loop: bool) -> Found {
        let span = start.span();
        let (start, mut held) = self.expr(start, Place { need: Need::Id, ..place });
        let is_plain = matches!(start.kind(), ExprKind::Var(_) | ExprKind::Documents);
        if held.is_none() && *start.kind() != ExprKind::Documents {
            return (self.beyond(start, &all, place), None);
        }
        let edges = all.iter().take_while(|leg| legs::is_edge(&leg.step) || (leg.step.is_identity() && held.is_some()));
        let (taken, rest) = all.split_at(edges.count());
        for run in taken.split_inclusive(|leg| !leg.tests.is_empty()) {
            let mut run = run.to_vec();
            let last = run.len() - 1;
            let is_edge = !run[last].step.is_identity();
            let open: Vec<Expr> = run[last].tests.extract_if(.., |test| !is_edge || !legs::is_closed(test)).collect();
            if is_edge {
                held = Some(self.add(held, run, place, is_loop || !open.is_empty()));
            }
            for test in open {
                let (test, _) = self.expr(&test, Place { focus: held, ..place.inner(Need::Id) });
                self.patterns.conditions.push((test.clone(), self.nodes_in(&test)));
            }
        }
        let Some(held) = held else { return (self.beyond(start, rest, place), None) };
        let (mut reached, _) = self.refer(held, if rest.is_empty() { place.need } else { Need::Id }, span);
        if !is_plain {
            reached = Expr::new(ExprKind::Map(start, reached), span);
        }
        (self.beyond(reached, rest, place), rest.is_empty().then_some(held))
    }

    /// Steps that no pattern holds, which go on from node ids.
    fn beyond(&mut self, start: Expr, rest: &[Leg], place: Place) -> Expr {
        if rest.is_empty() {
            return start;
        }
        let inside = Place { focus: None, ..place.inner(Need::Id) };
        let path: Path = legs::joined(rest).map_conditions(&mut |test| self.expr(test, inside).0);
        let span = path.span();
        Expr::new(ExprKind::Path(start, path), span)
    }

    fn add(&mut self, anchor: Option<Held>, legs: Vec<Leg>, place: Place, is_own: bool) -> Held {
        let (parent, optional) = (anchor.map(|held| held.node), anchor.is_some_and(|held| place.block > held.block));
        let nodes = &mut self.patterns.nodes;
        let is_same = |node: &PatternNode| {
            !is_own
                && node.variables.is_empty()
                && (node.parent, node.optional) == (parent, optional)
                && node.legs == legs
        };
        let node = nodes.iter().position(is_same).unwrap_or_else(|| {
            nodes.push(PatternNode { parent, legs, optional, needs: Vec::new(), variables: Vec::new() });
            nodes.len() - 1
        });
        // A pattern can say that a node needs its ancestors, but not that it needs another branch.
        let patterns = &mut self.patterns;
        for around in self.loops.iter().filter(|around| anchor.is_some_and(|anchor| around.block > anchor.block)) {
            let is_beside = patterns.root(around.node) == patterns.root(node)
                && !patterns.ancestors_or_self(node).any(|above| above == around.node);
            if is_beside && !patterns.dependencies.contains(&(node, around.node)) {
                patterns.dependencies.push((node, around.node));
            }
        }
        Held { node, block: place.block }
    }

    fn nodes_in(&self, expr: &Expr) -> Vec<usize> {
        expr.free_vars().iter().filter_map(|var| self.references.get(var).copied()).collect()
    }

    fn flwor(&mut self, clauses: &[Clause], result: &Expr, place: Place, span: Span) -> Expr {
        let (outer_loops, mut absorbed, mut kept) = (self.loops.len(), Vec::new(), Vec::new());
        for (index, clause) in clauses.iter().enumerate() {
            kept.extend(match clause {
                Clause::For { var, at, input } => {
                    let input = self.range(var, input, legs::qualifiers(clauses, index), &mut absorbed, place);
                    Some(Clause::For { var: var.clone(), at: at.clone(), input })
                }
                Clause::Let { var, value } => {
                    // The uses of a variable that names a pattern node say what they need; others may need anything.
                    let need = if matches!(value.kind(), ExprKind::Path(..)) { Need::Id } else { Need::Content };
                    match self.expr(value, place.inner(need)) {
                        (rest, Some(held)) if matches!(rest.kind(), ExprKind::Var(_)) => {
                            self.bind(var, held);
                            None
                        }
                        (value, _) => Some(Clause::Let { var: var.clone(), value }),
                    }
                }
                Clause::Where(condition) => {
                    let mut conditions = legs::conjuncts(condition);
                    conditions.retain(|condition| !absorbed.contains(condition));
                    legs::where_clause(
                        conditions.iter().filter_map(|condition| self.condition(condition, place)).collect(),
                    )
                }
                _ => Some(clause.map(&mut |key| self.expr(key, place.inner(Need::Value)).0)),
            });
        }
        let (result, _) = self.expr(result, place);
        self.loops.truncate(outer_loops);
        if kept.is_empty() { result } else { Expr::new(ExprKind::Flwor(kept, result), span) }
    }

    /// The input of a `for` clause. The qualifiers join its last step, if a pattern holds that.
    fn range(
        &mut self,
        var: &Var,
        input: &Expr,
        qualifiers: Vec<(Expr, Expr)>,
        absorbed: &mut Vec<Expr>,
        place: Place,
    ) -> Expr {
        let place = Place { need: Need::Id, ..place };
        let (rest, held) = match input.kind() {
            ExprKind::Path(start, path) => {
                let (known, found) = (self.patterns.nodes.len(), self.path(start, legs::split(path), place, true));
                let fresh = found.1.filter(|held| held.node >= known);
                if let Some(last) = fresh.and_then(|held| self.patterns.nodes[held.node].legs.last_mut()) {
                    let (written, tests): (Vec<Expr>, Vec<Expr>) = qualifiers.into_iter().unzip();
                    last.tests.extend(tests);
                    absorbed.extend(written);
                }
                found
            }
            _ => self.expr(input, place),
        };
        if let Some(held) = held.map(|held| Held { block: place.block, ..held }) {
            self.bind(var, held);
            self.loops.push(held);
        }
        rest
    }

    fn bind(&mut self, var: &Var, held: Held) {
        self.patterns.nodes[held.node].variables.push(var.name.to_string());
        self.bound.insert(var.clone(), held);
    }

    /// Makes a condition a selection or a join, or gives it back if it reads more than pattern nodes.
    fn condition(&mut self, condition: &Expr, place: Place) -> Option<Expr> {
        let (rest, _) = self.expr(condition, place.inner(Need::Id));
        let nodes = self.nodes_in(&rest);
        if nodes.is_empty() || nodes.len() < rest.free_vars().len() {
            return Some(rest);
        }
        self.patterns.conditions.push((rest, nodes));
        None
    }
}
