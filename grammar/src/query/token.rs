//! The tokens of both query languages.

use xqc_ir::ast::{Name, Node, SequenceType, Test};
use xqc_ir::path::Axis;
use xqc_ir::value::Literal;

#[derive(Clone, Debug)]
pub enum Token {
    /// A symbol, a keyword or a phrase of keywords. The wildcard is a `Name`, so `*` multiplies.
    Word(&'static str),
    Name(Name),
    /// A name that `(` follows.
    Function(Name),
    Variable(Name),
    /// An axis with its `::`, or `@`.
    Axis(Axis),
    KindTest(Test),
    Number(Literal),
    String(String),
    /// `(E)+` if true, else `(E)*`.
    Closure(bool),
    /// A type with the keywords before it. The lexer reads it, since `*`, `+` and `?` cling to a type.
    As(SequenceType),
    InstanceOf(SequenceType),
    CastableAs(SequenceType),
    CastAs(SequenceType),
    /// `<name`. The element ends with the word `</>`.
    StartTag(Name),
    /// `name="`. The value ends with the word `quote`.
    Attribute(Name),
    /// Literal text in a direct constructor.
    Characters(Node),
    /// A direct comment or processing instruction.
    Markup(Node),
}
