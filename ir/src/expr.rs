//! The core language that XPath 1.0 and XQuery both normalise to.
//!
//! Every expression denotes a sequence of items, as in XQuery, but nothing converts implicitly: where a
//! form or function asks for a boolean, for atomic values or for at most one item, normalisation has
//! written the conversion. The focus (`Context`, `Position`, `Last`) is set by `Map`, `Filter` and the
//! conditions inside paths. Outside all of them the context is `Documents`.

use std::sync::Arc;

use crate::diagnostic::{Origin, Span};
use crate::function::{Comparison, Function};
use crate::name::QName;
use crate::path::Path;
use crate::value::{Literal, SequenceType};

/// A variable. No two binders of a query share a number.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var {
    pub number: u32,
    pub name: Arc<str>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ExprKind {
    Literal(Literal),
    Var(Var),
    Context,
    /// An integer, as is `Last`.
    Position,
    Last,
    /// The document nodes of the store, in load order.
    Documents,
    Sequence(Vec<Expr>),
    /// The nodes that the path relates to any of the start nodes, in document order.
    Path(Expr, Path),
    /// `input ! body`.
    Map(Expr, Expr),
    /// The items of the input for which the boolean holds.
    Filter(Expr, Expr),
    Flwor(Vec<Clause>, Expr),
    If(Expr, Expr, Expr),
    Call(Function, Vec<Expr>),
    /// The input, or `XPTY0004` if it does not match the type. Nothing is converted.
    Check(Expr, SequenceType),
    /// The function conversion rules: atomise, cast and promote as the type asks, then `Check`.
    Convert(Expr, SequenceType),
    InstanceOf(Expr, SequenceType),
    Construct(Constructor),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Clause {
    For {
        var: Var,
        at: Option<Var>,
        input: Expr,
    },
    Let {
        var: Var,
        value: Expr,
    },
    Where(Expr),
    /// Always stable.
    OrderBy(Vec<OrderKey>),
    /// Groups by variables that each hold at most one atomic value; the FLWOR's other variables become sequences.
    GroupBy(Vec<Var>),
    Count(Var),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct OrderKey {
    /// At most one atomic value.
    pub key: Expr,
    pub descending: bool,
    pub empty_greatest: bool,
}

/// A new node. Each evaluation gives a tree with an identity of its own.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constructor {
    Document(Expr),
    /// Each part of `content` is one enclosed expression: adjacent atomic values within a part are
    /// joined by spaces. Direct attributes and literal text are parts too, as constructors.
    Element {
        name: NodeName,
        declarations: Vec<(String, String)>,
        content: Vec<Expr>,
    },
    /// The value is one string, as in `Comment` and `ProcessingInstruction`.
    Attribute(NodeName, Expr),
    /// At most one string; with none there is no node.
    Text(Expr),
    Comment(Expr),
    ProcessingInstruction(NodeName, Expr),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NodeName {
    Fixed(QName),
    /// One string, resolved against these (prefix, URI) pairs. The empty prefix is the default namespace.
    Computed(Expr, Vec<(String, String)>),
}

/// A shared, immutable expression.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expr(Arc<(ExprKind, Origin)>);

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Expr {
        Expr(Arc::new((kind, Origin(span))))
    }

    pub fn kind(&self) -> &ExprKind {
        &self.0.0
    }

    pub fn span(&self) -> Span {
        self.0.1.0
    }

    /// Tells this expression from an equal one elsewhere in the query.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    pub fn call(function: Function, arguments: Vec<Expr>, span: Span) -> Expr {
        Expr::new(ExprKind::Call(function, arguments), span)
    }

    pub fn boolean(value: bool, span: Span) -> Expr {
        Expr::new(ExprKind::Literal(Literal::Boolean(value)), span)
    }

    pub fn empty(span: Span) -> Expr {
        Expr::new(ExprKind::Sequence(Vec::new()), span)
    }

    /// `path`, from the context node.
    pub fn relative(path: Path) -> Expr {
        let span = path.span();
        Expr::new(ExprKind::Path(Expr::new(ExprKind::Context, span), path), span)
    }

    /// `path`, from the documents.
    pub fn absolute(path: Path) -> Expr {
        let span = path.span();
        let documents = Expr::new(ExprKind::Documents, span);
        if path.is_identity() { documents } else { Expr::new(ExprKind::Path(documents, path), span) }
    }

    /// An item of a result that is a table: an element with a part for each cell.
    pub fn row(cells: Vec<Expr>) -> Expr {
        let name = NodeName::Fixed(QName::local("row"));
        let element = Constructor::Element { name, declarations: Vec::new(), content: cells };
        Expr::new(ExprKind::Construct(element), Span::default())
    }

    /// The qualifier that holds where `path` leads somewhere.
    pub fn reaches(path: Path) -> Expr {
        let span = path.span();
        Expr::call(Function::Exists, vec![Expr::relative(path)], span)
    }

    pub fn as_boolean(&self) -> Option<bool> {
        match self.kind() {
            ExprKind::Literal(Literal::Boolean(value)) => Some(*value),
            _ => None,
        }
    }

    pub fn is_empty_sequence(&self) -> bool {
        matches!(self.kind(), ExprKind::Sequence(items) if items.is_empty())
    }

    /// The path of an expression that `relative` could have built.
    pub fn as_relative(&self) -> Option<&Path> {
        match self.kind() {
            ExprKind::Path(start, path) if *start.kind() == ExprKind::Context => Some(path),
            _ => None,
        }
    }

    /// The text of the condition `. = "text"`.
    pub fn as_sought_text(&self) -> Option<&str> {
        let ExprKind::Call(Function::Any(Comparison::Eq) | Function::Compare(Comparison::Eq), operands) = self.kind()
        else {
            return None;
        };
        let is_own_value = |operand: &Expr| matches!(operand.kind(), ExprKind::Call(Function::Data, nodes) if *nodes[0].kind() == ExprKind::Context);
        let text = operands.iter().find_map(|operand| {
            if let ExprKind::Literal(Literal::String(text)) = operand.kind() { Some(text) } else { None }
        })?;
        operands.iter().any(is_own_value).then_some(text)
    }

    /// The path of a qualifier that `reaches` could have built.
    pub fn as_reaches(&self) -> Option<&Path> {
        match self.kind() {
            ExprKind::Call(Function::Exists, arguments) => arguments.first()?.as_relative(),
            _ => None,
        }
    }
}
