//! How functions, literals, tests and types are spelt.

use crate::function::{Arithmetic, Comparison, Function};
use crate::name::{NodeKind, NodeTest};
use crate::scalar::{format_decimal, format_double};
use crate::value::{AtomicType, ItemType, Literal, SequenceType};

/// Each function with its name and its least and greatest number of arguments.
const FUNCTIONS: &[(Function, &str, usize, usize)] = {
    use Function::*;
    const MANY: usize = usize::MAX;
    &[
        (And, "and", 0, MANY),
        (Or, "or", 0, MANY),
        (Not, "not", 1, 1),
        (Boolean, "boolean", 1, 1),
        (Predicate, "predicate", 2, 2),
        (DeepEqual, "deep-equal", 2, 2),
        (Negate, "negate", 1, 1),
        (Plus, "plus", 1, 1),
        (Abs, "abs", 1, 1),
        (Floor, "floor", 1, 1),
        (Ceiling, "ceiling", 1, 1),
        (Round, "round", 1, 1),
        (Range, "range", 2, 2),
        (Data, "data", 1, 1),
        (String, "string", 1, 1),
        (Number, "number", 1, 1),
        (XPathString, "xpath-string", 1, 1),
        (XPathNumber, "xpath-number", 1, 1),
        (Exists, "exists", 1, 1),
        (Count, "count", 1, 1),
        (Head, "head", 1, 1),
        (Tail, "tail", 1, 1),
        (Reverse, "reverse", 1, 1),
        (ZeroOrOne, "zero-or-one", 1, 1),
        (OneOrMore, "one-or-more", 1, 1),
        (ExactlyOne, "exactly-one", 1, 1),
        (Subsequence, "subsequence", 2, 3),
        (DistinctValues, "distinct-values", 1, 1),
        (Avg, "avg", 1, 1),
        (Min, "min", 1, 1),
        (Max, "max", 1, 1),
        (Sum, "sum", 2, 2),
        (IndexOf, "index-of", 2, 2),
        (DocumentOrder, "document-order", 1, 1),
        (Union, "union", 0, MANY),
        (Intersect, "intersect", 2, 2),
        (Except, "except", 2, 2),
        (Name, "name", 1, 1),
        (LocalName, "local-name", 1, 1),
        (NamespaceUri, "namespace-uri", 1, 1),
        (Lang, "lang", 2, 2),
        (Id, "id", 2, 2),
        (Doc, "doc", 1, 1),
        (View, "view", 3, 4),
        (Concat, "concat", 0, MANY),
        (StringJoin, "string-join", 2, 2),
        (Contains, "contains", 2, 2),
        (StartsWith, "starts-with", 2, 2),
        (EndsWith, "ends-with", 2, 2),
        (SubstringBefore, "substring-before", 2, 2),
        (SubstringAfter, "substring-after", 2, 2),
        (Substring, "substring", 2, 3),
        (StringLength, "string-length", 1, 1),
        (NormalizeSpace, "normalize-space", 1, 1),
        (UpperCase, "upper-case", 1, 1),
        (LowerCase, "lower-case", 1, 1),
        (Translate, "translate", 3, 3),
        (Matches, "matches", 3, 3),
        (Tokenize, "tokenize", 3, 3),
        (Replace, "replace", 4, 4),
        (YearFromDate, "year-from-date", 1, 1),
        (MonthFromDate, "month-from-date", 1, 1),
        (DayFromDate, "day-from-date", 1, 1),
    ]
};

const COMPARISONS: [(Comparison, [&str; 3]); 6] = [
    (Comparison::Eq, ["=", "eq", "is"]),
    (Comparison::Ne, ["!=", "ne", "is-not"]),
    (Comparison::Lt, ["<", "lt", "<<"]),
    (Comparison::Le, ["<=", "le", "<<="]),
    (Comparison::Gt, [">", "gt", ">>"]),
    (Comparison::Ge, [">=", "ge", ">>="]),
];

const ARITHMETIC: [(Arithmetic, &str); 6] = [
    (Arithmetic::Add, "+"),
    (Arithmetic::Subtract, "-"),
    (Arithmetic::Multiply, "*"),
    (Arithmetic::Divide, "div"),
    (Arithmetic::IntegerDivide, "idiv"),
    (Arithmetic::Modulo, "mod"),
];

fn operators() -> impl Iterator<Item = (Function, &'static str)> {
    let comparisons = COMPARISONS.into_iter().flat_map(|(comparison, words)| {
        [Function::Any, Function::Compare, Function::CompareNodes].map(|kind| kind(comparison)).into_iter().zip(words)
    });
    comparisons.chain(ARITHMETIC.map(|(operator, word)| (Function::Arithmetic(operator), word)))
}

/// The function or operator that is printed so, with the numbers of arguments that it takes.
pub fn function_named(word: &str) -> Option<(Function, std::ops::RangeInclusive<usize>)> {
    let typed = |prefix: &str, kind: fn(AtomicType) -> Function| {
        word.strip_prefix(prefix).and_then(AtomicType::from_word).map(|to| (kind(to), 1..=1))
    };
    let named = FUNCTIONS.iter().find(|entry| entry.1 == word).map(|&(found, _, least, most)| (found, least..=most));
    named
        .or_else(|| operators().find(|entry| entry.1 == word).map(|(found, _)| (found, 2..=2)))
        .or_else(|| typed("xs:", Function::Cast))
        .or_else(|| typed("castable-as-", Function::Castable))
}

/// The symbol of a function that stands between its two operands.
pub(super) fn operator(function: Function) -> Option<&'static str> {
    operators().find(|entry| entry.0 == function).map(|entry| entry.1)
}

pub(super) fn function(function: Function) -> String {
    match function {
        Function::Cast(to) => format!("xs:{}", to.word()),
        Function::Castable(to) => format!("castable-as-{}", to.word()),
        _ => {
            let named = FUNCTIONS.iter().find(|entry| entry.0 == function).map(|entry| entry.1);
            named.or_else(|| operator(function)).map_or_else(|| format!("{function:?}"), str::to_owned)
        }
    }
}

/// A string as XQuery writes it, on one line.
pub(super) fn quoted(text: &str) -> String {
    let escaped = text.replace('&', "&amp;").replace('"', "\"\"").replace('\n', "&#10;").replace('\r', "&#13;");
    format!("\"{escaped}\"")
}

pub(super) fn literal(literal: &Literal) -> String {
    let marked = |text: String, mark: char, suffix: &str| if text.contains(mark) { text } else { text + suffix };
    match literal {
        Literal::String(text) => quoted(text),
        Literal::Boolean(value) => format!("{value}()"),
        Literal::Integer(value) => value.to_string(),
        Literal::Decimal(value) => marked(format_decimal(*value), '.', ".0"),
        Literal::Double(value) if value.0.is_finite() => marked(format_double(value.0).to_lowercase(), 'e', "e0"),
        Literal::Double(value) => format_double(value.0),
    }
}

pub(super) fn braced(uri: &str) -> String {
    format!("Q{{{}}}", uri.replace('&', "&amp;").replace('{', "&#123;").replace('}', "&#125;"))
}

pub(super) fn kind_word(kind: Option<NodeKind>) -> &'static str {
    match kind {
        None => "node",
        Some(NodeKind::Document) => "document-node",
        Some(kind) => kind.word(),
    }
}

/// A test for nodes of the `principal` kind is a bare name.
pub(super) fn node_test(test: &NodeTest, principal: Option<NodeKind>) -> String {
    let name = match (test.uri.as_deref(), test.local.as_deref()) {
        (None, None) => None,
        (_, Some(target)) if test.kind == Some(NodeKind::ProcessingInstruction) => Some(quoted(target)),
        (None, Some(local)) => Some(format!("*:{local}")),
        (Some(""), Some(local)) => Some(local.into()),
        (Some(uri), local) => Some(braced(uri) + local.unwrap_or("*")),
    };
    if principal.is_some() && test.kind == principal {
        name.unwrap_or_else(|| "*".into())
    } else {
        format!("{}({})", kind_word(test.kind), name.unwrap_or_default())
    }
}

impl std::fmt::Display for SequenceType {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let item = match &self.item {
            ItemType::Nothing => return out.write_str("empty-sequence()"),
            ItemType::Item => "item()".into(),
            ItemType::AnyAtomic => "xs:anyAtomicType".into(),
            ItemType::Numeric => "xs:numeric".into(),
            ItemType::Atomic(atomic) => format!("xs:{}", atomic.word()),
            ItemType::Node(test) => node_test(test, None),
        };
        write!(out, "{item}{}", self.occurs.suffix())
    }
}
