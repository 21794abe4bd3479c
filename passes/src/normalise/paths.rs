//! Steps, predicates and closures. Whatever can be said as one regular path becomes one.

use xqc_ir::ast::{Node, Test};
use xqc_ir::diagnostic::{Result, Span};
use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::function::{Comparison, Function};
use xqc_ir::name::{NodeKind, NodeTest};
use xqc_ir::path::{Axis, Path, PathKind, Target};
use xqc_ir::value::{ItemType, Occurs, SequenceType};

use super::value::{Kinds, Type, Value};
use super::{Focus, Normaliser, error, unsupported};

pub(super) fn step(axis: Axis, test: NodeTest, span: Span) -> Path {
    Path::new(PathKind::Step(axis, Target::Test(test)), span)
}

/// Whether a condition holds at one position at most.
fn picks_one(condition: &Expr) -> bool {
    match condition.kind() {
        ExprKind::Call(Function::Any(Comparison::Eq), sides) => {
            *sides[0].kind() == ExprKind::Position && matches!(sides[1].kind(), ExprKind::Literal(_) | ExprKind::Last)
        }
        _ => false,
    }
}

/// How many nodes a path gives from one node, in any document.
fn reach(path: &Path) -> Occurs {
    let repeats = match path.kind() {
        PathKind::Seq(parts) => return parts.iter().map(reach).fold(Occurs::ONE, Occurs::times),
        PathKind::Step(Axis::Root, _) => return Occurs::ONE,
        PathKind::Step(Axis::Itself | Axis::Parent, _) | PathKind::Test(_) => false,
        PathKind::Step(Axis::Attribute, Target::Test(test)) => test.uri.is_none() || test.local.is_none(),
        PathKind::Pick { path, condition, .. } => !picks_one(condition) && reach(path).repeats,
        _ => true,
    };
    Occurs { required: false, repeats }
}

/// The nodes of `path` that pass a predicate.
fn qualified(path: Path, reverse: bool, condition: Expr) -> Path {
    if condition.reads_position() {
        let span = path.span().to(condition.span());
        Path::new(PathKind::Pick { path, reverse, condition }, span)
    } else {
        Path::seq([path, Path::test(condition)])
    }
}

impl Value {
    /// The nodes that `path` gives from these nodes.
    pub fn along(self, path: Path, span: Span) -> Value {
        let ty = self.ty.times(reach(&path));
        match self.expr.kind() {
            ExprKind::Context | ExprKind::Documents if path.is_identity() => self,
            ExprKind::Path(start, head) => {
                Value::new(ExprKind::Path(start.clone(), Path::seq([head.clone(), path])), ty, span)
            }
            _ => Value::new(ExprKind::Path(self.expr, path), ty, span),
        }
    }

    /// The path that gives this value from `start`, which is `Context` or `Documents`.
    fn path_from(&self, start: &ExprKind) -> Option<Path> {
        match self.expr.kind() {
            ExprKind::Path(from, path) if from.kind() == start => Some(path.clone()),
            kind => (kind == start && self.ty.kinds.within(Kinds::NODE)).then(Path::identity),
        }
    }
}

impl Normaliser<'_> {
    /// A value that must hold only nodes. XPath 1.0 knows its types before it runs.
    pub(super) fn node_set(&self, value: Value) -> Result<Value> {
        if self.xpath && !value.ty.kinds.within(Kinds::NODE) {
            return Err(error("XPTY0004", "expected a node set", value.span())
                .with_help("XPath 1.0 has no sequences of values; `--lang xquery` has"));
        }
        Ok(value.nodes(Occurs::ANY))
    }

    fn context_node(&self, span: Span) -> Result<Value> {
        self.node_set(self.context(span)?)
    }

    pub(super) fn root(&self, span: Span) -> Result<Value> {
        let start = self.context_node(span)?;
        if self.scope.focus == Focus::Documents {
            return Ok(start);
        }
        let top = start.along(step(Axis::Root, NodeTest::default(), span), span);
        let document =
            SequenceType { item: ItemType::Node(NodeTest::of_kind(NodeKind::Document)), occurs: Occurs::ONE };
        Ok(if top.ty.kinds.meets(Kinds::CONSTRUCTED) { top.check(document) } else { top })
    }

    pub(super) fn step(&mut self, axis: Axis, test: &Test, predicates: &[Node], span: Span) -> Result<Value> {
        let start = self.context_node(span)?;
        let principal = if axis == Axis::Attribute { NodeKind::Attribute } else { NodeKind::Element };
        let resolved = self.scope.namespaces.node_test(test, principal)?;
        let mut path = match test {
            Test::Name(name) => step(axis, resolved, Span::new(span.start, name.span.end)),
            Test::Kind(..) => step(axis, resolved, span),
            Test::DocumentOf(_) => {
                let holds = Path::test(Expr::reaches(step(Axis::Child, resolved, span)));
                Path::seq([step(axis, NodeTest::of_kind(NodeKind::Document), span), holds])
            }
        };
        for predicate in predicates {
            path = qualified(path, axis.is_reverse(), self.predicate(start.ty.kinds, predicate)?);
        }
        Ok(start.along(path, span))
    }

    fn predicate(&mut self, kinds: Kinds, predicate: &Node) -> Result<Expr> {
        let (value, span) = (self.focused(kinds, predicate)?, predicate.span);
        let position = Value::new(ExprKind::Position, Type::one(Kinds::INTEGER), span);
        let condition = match value.ty {
            ty if !ty.kinds.meets(Kinds::NUMERIC) => value.truth(),
            ty if ty.kinds.within(Kinds::NUMERIC) && !ty.occurs.repeats => {
                Value::call(Function::Any(Comparison::Eq), vec![position, value], span)
            }
            _ => Value::call(Function::Predicate, vec![value, position], span),
        };
        Ok(condition.expr)
    }

    pub(super) fn filter(&mut self, input: &Node, predicates: &[Node], span: Span) -> Result<Value> {
        let mut value = self.value(input)?;
        if self.xpath {
            value = self.node_set(value)?;
        }
        for predicate in predicates {
            let condition = self.predicate(value.ty.kinds, predicate)?;
            let repeats = value.ty.occurs.repeats && !picks_one(&condition);
            let ty = Type { occurs: Occurs { required: false, repeats }, ..value.ty };
            value = match value.path_from(&ExprKind::Context) {
                Some(path) => Value { expr: Expr::relative(qualified(path, false, condition)), ty },
                None if matches!(value.expr.kind(), ExprKind::Path(..)) && !condition.reads_position() => {
                    value.along(Path::test(condition), span)
                }
                None => Value::new(ExprKind::Filter(value.expr, condition), ty, span),
            };
        }
        Ok(value)
    }

    /// `input/next`, or `input//next` if `deep`.
    pub(super) fn slash(&mut self, input: Value, deep: bool, next: &Node, span: Span) -> Result<Value> {
        let mut input = self.node_set(input)?;
        if deep {
            let slashes = Span::new(next.span.start.saturating_sub(2), next.span.start);
            input = input.along(step(Axis::DescendantOrSelf, NodeTest::default(), slashes), span);
        }
        // An empty input has no kinds, yet the step after it still stands at a node.
        let kinds = if input.ty.kinds == Kinds::NONE { Kinds::STORED } else { input.ty.kinds };
        let next = self.focused(kinds, next)?;
        if let Some(path) = next.path_from(&ExprKind::Context) {
            return Ok(input.along(path, span));
        }
        let mapped = input.map(next, span);
        Ok(if mapped.ty.kinds.meets(Kinds::NODE) { mapped.apply(Function::DocumentOrder) } else { mapped })
    }

    pub(super) fn union(&self, operands: Vec<Value>, span: Span) -> Result<Value> {
        let operands: Vec<Value> = operands.into_iter().map(|operand| self.node_set(operand)).collect::<Result<_>>()?;
        if let Ok(start) = self.context(span)
            && let Some(paths) =
                operands.iter().map(|each| each.path_from(start.expr.kind())).collect::<Option<Vec<_>>>()
        {
            return Ok(start.along(Path::union(paths), span));
        }
        Ok(Value::call(Function::Union, operands, span))
    }

    pub(super) fn closure(&mut self, body: &Node, at_least_once: bool, span: Span) -> Result<Value> {
        let start = self.context_node(span)?;
        let value = self.focused(start.ty.kinds, body)?;
        if !value.ty.kinds.meets(Kinds::NODE) {
            return Err(error("XPST0003", "only a path can be repeated with `*` or `+`", span)
                .with_help("for arithmetic, put a space after the operator and an operand after that"));
        }
        let Some(once) = value.path_from(&ExprKind::Context) else {
            let help = "inside `(...)*`, use only steps, predicates, unions and closures";
            return Err(unsupported("a closure over this expression", help, body.span));
        };
        let repeated = Path::star(once.clone());
        Ok(start.along(if at_least_once { Path::seq([once, repeated]) } else { repeated }, span))
    }
}
