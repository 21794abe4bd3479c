//! What the actions of both grammars build.

use lalrpop_util::ParseError;
use xqc_ir::ast::{Kind, MAX_NESTING, Node, Operator, Test, too_deep};
use xqc_ir::diagnostic::{Diagnostic, Span};
use xqc_ir::name::NodeKind;
use xqc_ir::path::Axis;
use xqc_ir::scalar::CODEPOINT_COLLATION;

use super::token::Token;

pub type Built<T> = Result<T, ParseError<usize, Token, Diagnostic>>;

pub fn node(start: usize, kind: Kind, end: usize) -> Node {
    Node::new(kind, Span::new(start, end))
}

/// A form that nests without brackets, refused before the tree grows too deep to drop.
#[expect(clippy::result_large_err, reason = "LALRPOP fixes the type")]
pub fn nested(start: usize, kind: Kind, end: usize) -> Built<Node> {
    let node = node(start, kind, end);
    if node.nesting > MAX_NESTING { Err(too_deep(node.span).into()) } else { Ok(node) }
}

pub fn chain(start: usize, first: Node, rest: Vec<(Operator, Node)>, end: usize) -> Node {
    if rest.is_empty() { first } else { node(start, Kind::Chain(first, rest), end) }
}

/// A path that starts with `/` or `//`.
pub fn absolute(start: usize, first: (Operator, Node), mut rest: Vec<(Operator, Node)>, end: usize) -> Node {
    rest.insert(0, first);
    chain(start, node(start, Kind::Root, start + 1), rest, end)
}

pub fn filter(start: usize, input: Node, predicates: Vec<Node>, end: usize) -> Node {
    if predicates.is_empty() { input } else { node(start, Kind::Filter(input, predicates), end) }
}

pub fn group(start: usize, body: Node, closure: Option<bool>, end: usize) -> Node {
    match closure {
        Some(at_least_once) => node(start, Kind::Closure { body, at_least_once }, end),
        None => body,
    }
}

/// Any number of signs, each true if it is a minus.
pub fn signed(start: usize, signs: &[bool], operand: Node, end: usize) -> Node {
    if signs.is_empty() {
        return operand;
    }
    node(start, Kind::Signed { negative: signs.iter().filter(|&&minus| minus).count() % 2 == 1, operand }, end)
}

pub fn step(start: usize, axis: Option<Axis>, test: Test, predicates: Vec<Node>, end: usize) -> Node {
    let implied = if matches!(test, Test::Kind(Some(NodeKind::Attribute), _)) { Axis::Attribute } else { Axis::Child };
    node(start, Kind::Step { axis: axis.unwrap_or(implied), test, predicates }, end)
}

#[expect(clippy::result_large_err, reason = "LALRPOP fixes the type")]
pub fn collation(start: usize, uri: &str, end: usize) -> Built<()> {
    if uri == CODEPOINT_COLLATION {
        return Ok(());
    }
    let error = Diagnostic::unsupported(format!("the collation `{uri}` is not supported"));
    Err(error.at(Span::new(start, end)).with_help("strings compare by code point; try `lower-case()`").into())
}
