//! Finds the part of a document that a query can touch, so that a load for that query alone can leave out the rest.
//!
//! The idea is that of Marian and Siméon, "Projecting XML Documents". Each expression stands for a state
//! that all its stored nodes reach. An axis that goes up or sideways is widened to every node that passes its test.

use std::collections::HashMap;

use xqc_ir::expr::{Clause, Expr, ExprKind};
use xqc_ir::function::Function;
use xqc_ir::name::{NodeKind, NodeTest, XML_NAMESPACE};
use xqc_ir::options::ResultForm;
use xqc_ir::path::{Axis, Path, PathKind, Target};
use xqc_ir::projection::{Keep, Projection, State};
use xqc_ir::value::ItemType;

const DOCUMENT: usize = 0;
/// The document node and every element.
const ANYWHERE: usize = 1;
/// Shared terms are visited once for each use, so the work needs a bound.
const MAX_VISITS: usize = 100_000;

/// `None` for an expression that gives no stored nodes.
type Nodes = Option<usize>;

/// The projection of a normalised query, or `None` if it needs whole documents.
pub fn projection(query: &Expr, result: ResultForm) -> Option<Projection> {
    let mut analysis = Analysis { states: vec![State::default()], variables: HashMap::new(), visits: 0 };
    analysis.at_or_below(DOCUMENT);
    let items = analysis.expr(query, Some(DOCUMENT));
    match result {
        ResultForm::Count => {}
        ResultForm::Values | ResultForm::Trees | ResultForm::Table => analysis.keep_whole(items),
        // Ids and positions count the nodes that would be left out.
        ResultForm::Ids | ResultForm::Paths | ResultForm::ViewRows => return None,
    }
    (analysis.visits <= MAX_VISITS).then_some(Projection { states: analysis.states })
}

struct Analysis {
    states: Vec<State>,
    variables: HashMap<u32, Nodes>,
    visits: usize,
}

impl Analysis {
    fn expr(&mut self, expr: &Expr, context: Nodes) -> Nodes {
        self.visit()?;
        match expr.kind() {
            ExprKind::Literal(_) | ExprKind::Position | ExprKind::Last => None,
            ExprKind::Var(var) => self.variables.get(&var.number).copied().flatten(),
            ExprKind::Context => context,
            ExprKind::Documents => Some(DOCUMENT),
            ExprKind::Sequence(items) => self.any_of(items, context),
            ExprKind::Path(start, path) => {
                let start = self.expr(start, context);
                self.path(path, start)
            }
            ExprKind::Map(input, body) => {
                let input = self.expr(input, context);
                self.expr(body, input)
            }
            ExprKind::Filter(input, condition) => {
                let input = self.expr(input, context);
                self.expr(condition, input);
                input
            }
            ExprKind::Flwor(clauses, body) => {
                clauses.iter().for_each(|clause| self.clause(clause, context));
                self.expr(body, context)
            }
            ExprKind::If(condition, then, otherwise) => {
                self.expr(condition, context);
                self.any_of([then, otherwise], context)
            }
            ExprKind::Call(function, arguments) => {
                let arguments = self.any_of(arguments, context);
                self.call(*function, arguments)
            }
            ExprKind::Check(input, _) => self.expr(input, context),
            ExprKind::Convert(input, wanted) => {
                let input = self.expr(input, context);
                self.keep_whole(input.filter(|_| !matches!(wanted.item, ItemType::Item | ItemType::Node(_))));
                input
            }
            ExprKind::InstanceOf(input, _) => self.expr(input, context).and(None),
            ExprKind::Construct(constructor) => {
                let content = self.any_of(constructor.operands(), context);
                self.keep_whole(content);
                None
            }
        }
    }

    fn any_of<'a>(&mut self, exprs: impl IntoIterator<Item = &'a Expr>, context: Nodes) -> Nodes {
        let parts: Vec<Nodes> = exprs.into_iter().map(|expr| self.expr(expr, context)).collect();
        self.union(&parts)
    }

    fn clause(&mut self, clause: &Clause, context: Nodes) {
        let nodes = self.any_of(clause.operands(), context);
        if let Clause::For { var, .. } | Clause::Let { var, .. } = clause {
            self.variables.insert(var.number, nodes);
        }
    }

    fn call(&mut self, function: Function, arguments: Nodes) -> Nodes {
        use Function::*;
        match function {
            Head | Tail | Reverse | ZeroOrOne | OneOrMore | ExactlyOne | Subsequence => arguments,
            DocumentOrder | Union | Intersect | Except => arguments,
            Boolean | Predicate | CompareNodes(_) | Exists | Count | Name | LocalName | NamespaceUri => None,
            Doc => Some(DOCUMENT),
            Lang => {
                let lang = NodeTest { kind: None, uri: Some(XML_NAMESPACE.into()), local: Some("lang".into()) };
                self.step(Axis::Attribute, &lang, ANYWHERE).and(None)
            }
            Id => self.step(Axis::Attribute, &NodeTest::default(), ANYWHERE).and(Some(ANYWHERE)),
            _ => {
                self.keep_whole(arguments);
                arguments
            }
        }
    }

    fn path(&mut self, path: &Path, from: Nodes) -> Nodes {
        self.visit()?;
        match path.kind() {
            PathKind::Step(axis, Target::Test(test)) => self.step(*axis, test, from?),
            PathKind::Seq(parts) => parts.iter().enumerate().fold(from, |from, (index, part)| {
                // In `//a`, only the parents of an `a` matter.
                if is_every_descendant(part) && parts.get(index + 1).is_some_and(starts_downwards) {
                    Some(self.at_or_below(from?))
                } else {
                    self.path(part, from)
                }
            }),
            PathKind::Union(parts) => {
                let parts: Vec<Nodes> = parts.iter().map(|part| self.path(part, from)).collect();
                self.union(&parts)
            }
            PathKind::Star(body) | PathKind::Walk(body) => {
                let reached = self.state(from);
                if let Some(again) = self.path(body, Some(reached)) {
                    self.states[again].also.push(reached);
                }
                Some(reached)
            }
            PathKind::Test(condition) => {
                self.expr(condition, from);
                from
            }
            PathKind::Pick { path, condition, .. } => {
                let nodes = self.path(path, from);
                self.expr(condition, nodes);
                nodes
            }
            PathKind::Step(_, Target::Types(_)) | PathKind::Among(_) => self.everything(),
        }
    }

    fn step(&mut self, axis: Axis, test: &NodeTest, from: usize) -> Nodes {
        let is_element = test.kind == Some(NodeKind::Element);
        match axis {
            Axis::Itself => Some(from),
            Axis::Root => Some(DOCUMENT),
            Axis::Attribute => {
                Some(self.child(from, &NodeTest { kind: Some(NodeKind::Attribute), ..test.clone() }, Keep::Node))
            }
            // Texts would join if what stands between them were left out.
            Axis::Child | Axis::Descendant | Axis::DescendantOrSelf if !is_element => {
                self.keep_whole(Some(from));
                Some(from)
            }
            Axis::Child => Some(self.child(from, test, Keep::Node)),
            Axis::Descendant | Axis::DescendantOrSelf => {
                let parents = self.at_or_below(from);
                let below = self.child(parents, test, Keep::Node);
                self.union(&[Some(below), Some(from).filter(|_| axis == Axis::DescendantOrSelf)])
            }
            Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf if is_element => {
                Some(self.child(ANYWHERE, test, Keep::Nothing))
            }
            Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf => Some(ANYWHERE),
            _ if is_element => Some(self.child(ANYWHERE, test, Keep::Node)),
            _ => self.everything(),
        }
    }

    fn visit(&mut self) -> Option<()> {
        self.visits += 1;
        (self.visits <= MAX_VISITS).then_some(())
    }

    /// A new state, which the given nodes are in.
    fn state(&mut self, nodes: impl IntoIterator<Item = usize>) -> usize {
        let state = self.states.len();
        self.states.push(State::default());
        nodes.into_iter().for_each(|from| self.states[from].also.push(state));
        state
    }

    fn union(&mut self, parts: &[Nodes]) -> Nodes {
        match parts.iter().flatten().copied().collect::<Vec<_>>()[..] {
            [] => None,
            [only] => Some(only),
            ref several => Some(self.state(several.iter().copied())),
        }
    }

    fn child(&mut self, from: usize, test: &NodeTest, keep: Keep) -> usize {
        let child = self.state(None);
        self.states[child].keep = keep;
        self.states[from].moves.push((test.clone(), child));
        child
    }

    fn at_or_below(&mut self, from: usize) -> usize {
        let below = self.state([from]);
        self.states[below].moves.push((NodeTest::of_kind(NodeKind::Element), below));
        below
    }

    fn keep_whole(&mut self, nodes: Nodes) {
        if let Some(state) = nodes {
            self.states[state].keep = Keep::Subtree;
        }
    }

    fn everything(&mut self) -> Nodes {
        self.keep_whole(Some(DOCUMENT));
        Some(DOCUMENT)
    }
}

fn is_every_descendant(path: &Path) -> bool {
    matches!(path.kind(), PathKind::Step(Axis::DescendantOrSelf, Target::Test(test)) if *test == NodeTest::default())
}

fn starts_downwards(path: &Path) -> bool {
    match path.kind() {
        PathKind::Step(axis, _) => matches!(axis, Axis::Child | Axis::Attribute | Axis::Descendant),
        PathKind::Seq(parts) => parts.first().is_some_and(starts_downwards),
        PathKind::Union(parts) => parts.iter().all(starts_downwards),
        PathKind::Pick { path, .. } => starts_downwards(path),
        _ => false,
    }
}
