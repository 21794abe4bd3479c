//! Regular XPath. A path denotes a relation between nodes; it has no order and no duplicates.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use crate::diagnostic::{Origin, Span};
use crate::expr::Expr;
use crate::name::NodeTest;
use crate::types::TypeSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Axis {
    Itself,
    Child,
    Attribute,
    Parent,
    Descendant,
    DescendantOrSelf,
    Ancestor,
    AncestorOrSelf,
    FollowingSibling,
    PrecedingSibling,
    Following,
    Preceding,
    /// The top of the node's tree.
    Root,
    /// Every stored node, whatever the context. Only the optimiser makes such steps.
    All,
}

impl Axis {
    pub const ALL: [Axis; 14] = [
        Axis::Itself,
        Axis::Child,
        Axis::Attribute,
        Axis::Parent,
        Axis::Descendant,
        Axis::DescendantOrSelf,
        Axis::Ancestor,
        Axis::AncestorOrSelf,
        Axis::FollowingSibling,
        Axis::PrecedingSibling,
        Axis::Following,
        Axis::Preceding,
        Axis::Root,
        Axis::All,
    ];

    pub fn word(self) -> &'static str {
        match self {
            Axis::Itself => "self",
            Axis::Child => "child",
            Axis::Attribute => "attribute",
            Axis::Parent => "parent",
            Axis::Descendant => "descendant",
            Axis::DescendantOrSelf => "descendant-or-self",
            Axis::Ancestor => "ancestor",
            Axis::AncestorOrSelf => "ancestor-or-self",
            Axis::FollowingSibling => "following-sibling",
            Axis::PrecedingSibling => "preceding-sibling",
            Axis::Following => "following",
            Axis::Preceding => "preceding",
            Axis::Root => "root",
            Axis::All => "all",
        }
    }

    /// Whether positions along the axis count against document order.
    pub fn is_reverse(self) -> bool {
        matches!(self, Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf | Axis::PrecedingSibling | Axis::Preceding)
    }
}

/// What a step asks of the nodes along its axis.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Target {
    /// Before typing. After it, such a step applies only to constructed nodes, which have no schema.
    Test(NodeTest),
    /// Stored nodes of these types.
    Types(TypeSet),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum PathKind {
    Step(Axis, Target),
    /// One after another. With no parts this is ε, the identity.
    Seq(Vec<Path>),
    /// With no parts this is ∅.
    Union(Vec<Path>),
    /// Zero or more times. It is computed for all start nodes at once, as (from, to) pairs.
    Star(Path),
    /// The same relation as `Star`, but computed from the context nodes alone, which seed the fixpoint.
    Walk(Path),
    /// The context node, if it is among the nodes that the path gives from the document nodes.
    Among(Path),
    /// ε\[q\]: the context node if the boolean `q` holds there. `q` reads no position.
    Test(Expr),
    /// The nodes that `path` gives from one context node, filtered by a boolean that reads their positions.
    Pick {
        path: Path,
        reverse: bool,
        condition: Expr,
    },
}

/// A shared, immutable path term. Its hash is kept, so a DAG is never walked as a tree to find it.
#[derive(Clone, Debug)]
pub struct Path(Arc<Term>);

#[derive(Debug)]
struct Term {
    hash: u64,
    kind: PathKind,
    origin: Origin,
}

impl Path {
    pub fn new(kind: PathKind, span: Span) -> Path {
        let mut hasher = DefaultHasher::new();
        kind.hash(&mut hasher);
        Path(Arc::new(Term { hash: hasher.finish(), kind, origin: Origin(span) }))
    }

    pub fn kind(&self) -> &PathKind {
        &self.0.kind
    }

    pub fn span(&self) -> Span {
        self.0.origin.0
    }

    pub fn identity() -> Path {
        Path::new(PathKind::Seq(Vec::new()), Span::default())
    }

    pub fn nothing() -> Path {
        Path::new(PathKind::Union(Vec::new()), Span::default())
    }

    pub fn is_identity(&self) -> bool {
        matches!(self.kind(), PathKind::Seq(parts) if parts.is_empty())
    }

    pub fn is_nothing(&self) -> bool {
        matches!(self.kind(), PathKind::Union(parts) if parts.is_empty())
    }

    /// A typed step, or ∅ if there are no types.
    pub fn step(axis: Axis, types: TypeSet, span: Span) -> Path {
        if types.is_empty() { Path::nothing() } else { Path::new(PathKind::Step(axis, Target::Types(types)), span) }
    }

    pub fn test(condition: Expr) -> Path {
        let span = condition.span();
        Path::new(PathKind::Test(condition), span)
    }

    /// A flat concatenation, without ε parts; ∅ if any part is.
    pub fn seq(parts: impl IntoIterator<Item = Path>) -> Path {
        let flat: Vec<Path> = parts.into_iter().flat_map(|part| part.steps().to_vec()).collect();
        if flat.iter().any(Path::is_nothing) { Path::nothing() } else { Path::group(flat, PathKind::Seq) }
    }

    /// A flat union, without repeated or ∅ parts.
    pub fn union(parts: impl IntoIterator<Item = Path>) -> Path {
        let mut flat: Vec<Path> = Vec::new();
        for part in parts {
            for branch in part.branches() {
                if !flat.contains(branch) {
                    flat.push(branch.clone());
                }
            }
        }
        Path::group(flat, PathKind::Union)
    }

    pub fn star(body: Path) -> Path {
        if body.is_identity() || body.is_nothing() {
            return Path::identity();
        }
        let span = body.span();
        Path::new(PathKind::Star(body), span)
    }

    fn group(mut parts: Vec<Path>, kind: fn(Vec<Path>) -> PathKind) -> Path {
        if parts.len() == 1 {
            return parts.remove(0);
        }
        let spans = parts.iter().map(Path::span).filter(|span| !span.is_empty());
        let span = spans.reduce(Span::to).unwrap_or_default();
        Path::new(kind(parts), span)
    }

    /// The parts of a concatenation; any other path is its own only part.
    pub fn steps(&self) -> &[Path] {
        match self.kind() {
            PathKind::Seq(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    /// The parts of a union; any other path is its own only part.
    pub fn branches(&self) -> &[Path] {
        match self.kind() {
            PathKind::Union(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }
}

impl PartialEq for Path {
    fn eq(&self, other: &Path) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || (self.0.hash == other.0.hash && self.0.kind == other.0.kind)
    }
}

impl Eq for Path {}

impl Hash for Path {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}
