//! A query as it was written. Names are not resolved and nothing is converted.

use std::fmt;

use crate::diagnostic::{Diagnostic, Span};
use crate::function::{Arithmetic, Comparison};
use crate::name::NodeKind;
use crate::path::Axis;
use crate::value::{Literal, Occurs};

/// How deep a query may nest. Every later stage recurses, and relies on this bound.
pub const MAX_NESTING: usize = 256;

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(format!("the query nests deeper than the limit of {MAX_NESTING} levels"))
        .with_code("XPDY0130")
        .at(span)
        .with_help("flatten it, or name its inner parts with `let`")
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Lang {
    /// XPath if the text is XPath, else XQuery.
    #[default]
    Auto,
    /// XPath 1.0 with `(E)*` and `(E)+`.
    XPath,
    XQuery,
}

impl Lang {
    pub const ALL: [Lang; 3] = [Lang::Auto, Lang::XPath, Lang::XQuery];

    pub fn word(self) -> &'static str {
        match self {
            Lang::Auto => "auto",
            Lang::XPath => "xpath",
            Lang::XQuery => "xquery",
        }
    }
}

/// The library of XPath 1.0: each name with its least and greatest number of arguments.
pub const XPATH_FUNCTIONS: [(&str, usize, usize); 27] = [
    ("boolean", 1, 1),
    ("ceiling", 1, 1),
    ("concat", 2, usize::MAX),
    ("contains", 2, 2),
    ("count", 1, 1),
    ("false", 0, 0),
    ("floor", 1, 1),
    ("id", 1, 1),
    ("lang", 1, 1),
    ("last", 0, 0),
    ("local-name", 0, 1),
    ("name", 0, 1),
    ("namespace-uri", 0, 1),
    ("normalize-space", 0, 1),
    ("not", 1, 1),
    ("number", 0, 1),
    ("position", 0, 0),
    ("round", 1, 1),
    ("starts-with", 2, 2),
    ("string", 0, 1),
    ("string-length", 0, 1),
    ("substring", 2, 3),
    ("substring-after", 2, 2),
    ("substring-before", 2, 2),
    ("sum", 1, 1),
    ("translate", 3, 3),
    ("true", 0, 0),
];

#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    /// The language that the text was read as; never `Auto`.
    pub lang: Lang,
    pub settings: Vec<(Setting, Span)>,
    pub declarations: Vec<Declaration>,
    pub body: Node,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Setting {
    Version(String),
    Namespace(Name, String),
    DefaultElementNamespace(String),
    DefaultFunctionNamespace(String),
    PreserveBoundarySpace(bool),
    EmptyGreatest(bool),
    /// One that cannot change an answer of xqc, such as `declare ordering`.
    Inert(&'static str),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Declaration {
    Variable { binder: Binder, external: bool, value: Option<Node> },
    Function { name: Name, parameters: Vec<Binder>, result: Option<SequenceType>, body: Node },
    Option(Name, String),
}

/// What stands before the local part of a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Qualifier {
    None,
    Prefix(String),
    /// `Q{uri}`.
    Uri(String),
    /// `*:`, which a lone `*` implies.
    Any,
}

/// A name, or a wildcard if its local part is `*` or its qualifier is `Any`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    pub qualifier: Qualifier,
    pub local: String,
    pub span: Span,
}

impl Name {
    /// The name, if it has no qualifier.
    pub fn plain(&self) -> Option<&str> {
        (self.qualifier == Qualifier::None).then_some(&self.local)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.qualifier {
            Qualifier::Prefix(prefix) => write!(out, "{prefix}:")?,
            Qualifier::Uri(uri) => write!(out, "Q{{{uri}}}")?,
            Qualifier::Any if self.local != "*" => out.write_str("*:")?,
            Qualifier::Any | Qualifier::None => {}
        }
        out.write_str(&self.local)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    /// Nodes of the principal kind of the axis.
    Name(Name),
    /// `node()` has no kind.
    Kind(Option<NodeKind>, Option<Name>),
    /// `document-node(element(name))`.
    DocumentOf(Option<Name>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum ItemType {
    Item,
    Nothing,
    Atomic(Name),
    Node(Test),
}

#[derive(Clone, Debug, PartialEq)]
pub struct SequenceType {
    pub item: ItemType,
    pub occurs: Occurs,
    pub span: Span,
}

/// A variable where it is introduced.
#[derive(Clone, Debug, PartialEq)]
pub struct Binder {
    pub name: Name,
    pub declared: Option<SequenceType>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    General(Comparison),
    Value(Comparison),
    Node(Comparison),
    Concat,
    To,
    Arithmetic(Arithmetic),
    Union,
    Intersect,
    Except,
    Map,
    Slash,
    DoubleSlash,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeOperator {
    InstanceOf,
    Castable,
    Cast,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Literal(Literal),
    Variable(Name),
    Context,
    /// The leading `/` of a path.
    Root,
    Sequence(Vec<Node>),
    /// Operators of one precedence, applied from the left. A long chain is thus a shallow tree.
    Chain(Node, Vec<(Operator, Node)>),
    Signed {
        negative: bool,
        operand: Node,
    },
    Step {
        axis: Axis,
        test: Test,
        predicates: Vec<Node>,
    },
    Filter(Node, Vec<Node>),
    Closure {
        body: Node,
        at_least_once: bool,
    },
    Call(Name, Vec<Node>),
    Flwor(Vec<Clause>, Node),
    Quantified {
        every: bool,
        bindings: Vec<Clause>,
        condition: Node,
    },
    If(Node, Node, Node),
    Typed(TypeOperator, Node, SequenceType),
    /// A direct element constructor.
    Element {
        name: Name,
        attributes: Vec<(Name, Vec<Node>)>,
        content: Vec<Node>,
    },
    /// Literal text in a direct constructor. `boundary` marks what the boundary-space policy may strip.
    Characters {
        text: String,
        boundary: bool,
    },
    /// A computed constructor, or a direct comment or processing instruction.
    Computed {
        kind: NodeKind,
        name: Option<NodeName>,
        content: Node,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum NodeName {
    Fixed(Name),
    Computed(Node),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Clause {
    For { binder: Binder, at: Option<Name>, input: Node },
    Let { binder: Binder, value: Node },
    Where(Node),
    GroupBy(Vec<(Binder, Option<Node>)>),
    OrderBy(Vec<OrderKey>),
    Count(Name),
}

#[derive(Clone, Debug, PartialEq)]
pub struct OrderKey {
    pub key: Node,
    pub descending: bool,
    pub empty_greatest: Option<bool>,
}

impl Clause {
    pub fn children(&self) -> Vec<&Node> {
        match self {
            Clause::For { input: node, .. } | Clause::Let { value: node, .. } | Clause::Where(node) => vec![node],
            Clause::GroupBy(keys) => keys.iter().filter_map(|(_, value)| value.as_ref()).collect(),
            Clause::OrderBy(keys) => keys.iter().map(|key| &key.key).collect(),
            Clause::Count(_) => Vec::new(),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub kind: Box<Kind>,
    pub span: Span,
    /// The depth of the forms that nest with no bracket around them; the lexer counts the brackets.
    pub nesting: usize,
}

impl Node {
    pub fn new(kind: Kind, span: Span) -> Node {
        let own = matches!(kind, Kind::Flwor(..) | Kind::Quantified { .. } | Kind::If(..));
        let mut node = Node { kind: Box::new(kind), span, nesting: 0 };
        node.nesting = usize::from(own) + node.children().iter().map(|child| child.nesting).max().unwrap_or(0);
        node
    }

    pub fn children(&self) -> Vec<&Node> {
        match &*self.kind {
            Kind::Literal(_) | Kind::Variable(_) | Kind::Context | Kind::Root | Kind::Characters { .. } => Vec::new(),
            Kind::Sequence(nodes) | Kind::Call(_, nodes) | Kind::Step { predicates: nodes, .. } => {
                nodes.iter().collect()
            }
            Kind::Chain(first, rest) => [first].into_iter().chain(rest.iter().map(|(_, node)| node)).collect(),
            Kind::Signed { operand: node, .. } | Kind::Closure { body: node, .. } | Kind::Typed(_, node, _) => {
                vec![node]
            }
            Kind::Filter(input, predicates) => [input].into_iter().chain(predicates).collect(),
            Kind::Flwor(clauses, last) | Kind::Quantified { bindings: clauses, condition: last, .. } => {
                clauses.iter().flat_map(Clause::children).chain([last]).collect()
            }
            Kind::If(condition, then, otherwise) => vec![condition, then, otherwise],
            Kind::Element { attributes, content, .. } => {
                attributes.iter().flat_map(|(_, value)| value).chain(content).collect()
            }
            Kind::Computed { name: Some(NodeName::Computed(name)), content, .. } => vec![name, content],
            Kind::Computed { content, .. } => vec![content],
        }
    }
}
