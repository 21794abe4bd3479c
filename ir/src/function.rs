//! The built-in operations of the core language.
//!
//! Each comment gives the arguments that normalisation guarantees. "A string" is exactly one
//! `xs:string`; "an atom?" is at most one atomic value of any type; "atoms" are any number of them.

use crate::value::AtomicType;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Comparison {
    /// The comparison that holds with the operands swapped.
    pub fn flipped(self) -> Comparison {
        match self {
            Comparison::Lt => Comparison::Gt,
            Comparison::Le => Comparison::Ge,
            Comparison::Gt => Comparison::Lt,
            Comparison::Ge => Comparison::Le,
            same => same,
        }
    }

    pub fn holds(self, order: std::cmp::Ordering) -> bool {
        match self {
            Comparison::Eq => order.is_eq(),
            Comparison::Ne => order.is_ne(),
            Comparison::Lt => order.is_lt(),
            Comparison::Le => order.is_le(),
            Comparison::Gt => order.is_gt(),
            Comparison::Ge => order.is_ge(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Function {
    /// Any number of booleans, as for `Or`.
    And,
    Or,
    /// A boolean.
    Not,
    /// The effective boolean value of any sequence.
    Boolean,
    /// (any sequence, the position): equality for one number, else the effective boolean value.
    Predicate,
    /// (atoms, atoms): a general comparison.
    Any(Comparison),
    /// (an atom?, an atom?): a value comparison.
    Compare(Comparison),
    /// (a node?, a node?): `is`, `<<` and `>>` as `Eq`, `Lt` and `Gt`.
    CompareNodes(Comparison),
    /// (any sequence, any sequence).
    DeepEqual,

    /// (an atom?, an atom?). Untyped values count as doubles, as for the six functions after it.
    Arithmetic(Arithmetic),
    /// An atom?, as for the five functions after it.
    Negate,
    Plus,
    Abs,
    Floor,
    Ceiling,
    Round,
    /// (an integer?, an integer?).
    Range,

    /// Atomises any sequence.
    Data,
    /// An item?, giving a string.
    String,
    /// An atom?, giving a double or NaN.
    Number,
    /// An item?: as `String`, but a double never has an exponent and its infinity is `Infinity`.
    XPathString,
    /// An item?: as `Number`, but text may have no exponent, plus sign or `INF`.
    XPathNumber,
    /// An atom?, giving a value?.
    Cast(AtomicType),
    /// Atoms: whether there is exactly one, and it can be cast.
    Castable(AtomicType),

    /// Any sequence, as for the seven functions after it.
    Exists,
    Count,
    Head,
    Tail,
    Reverse,
    ZeroOrOne,
    OneOrMore,
    ExactlyOne,
    /// (any sequence, a double, optionally a double).
    Subsequence,
    /// Atoms, as for the three functions after it.
    DistinctValues,
    Avg,
    Min,
    Max,
    /// (atoms, the atom? to give if there are none).
    Sum,
    /// (atoms, one atom).
    IndexOf,

    /// The result of a step: nodes are sorted and made distinct, atoms stay, a mixture is `XPTY0018`.
    DocumentOrder,
    /// Any number of node sequences.
    Union,
    /// (nodes, nodes), as for `Except`.
    Intersect,
    Except,
    /// A node?, as for the two functions after it.
    Name,
    LocalName,
    NamespaceUri,
    /// (a string, one node).
    Lang,
    /// (strings of space-separated ids, nodes whose documents are searched).
    Id,
    /// A string?.
    Doc,
    /// (stored nodes, a table, whether it holds their values, optionally their anchor): the same nodes, read from
    /// that table of a view.
    View,

    /// Any number of strings.
    Concat,
    /// (strings, a string).
    StringJoin,
    /// Two strings, as for the four functions after it.
    Contains,
    StartsWith,
    EndsWith,
    SubstringBefore,
    SubstringAfter,
    /// (a string, a double, optionally a double).
    Substring,
    /// A string, as for the three functions after it.
    StringLength,
    NormalizeSpace,
    UpperCase,
    LowerCase,
    /// Three strings.
    Translate,
    /// Three strings: input, pattern, flags. So has `Tokenize`.
    Matches,
    Tokenize,
    /// Four strings: input, pattern, replacement, flags.
    Replace,

    /// A date?, as for the two functions after it.
    YearFromDate,
    MonthFromDate,
    DayFromDate,
}
