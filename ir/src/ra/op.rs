//! The scalar operations that every dialect provides, or refuses by name.
//!
//! No operation fails: lowering guards divisors and casts itself. Unless a comment says otherwise, the operands
//! of one operation have one type, and a NULL operand gives NULL. Strings count in code points, from 1.

use super::SqlType;
use crate::function::{Arithmetic, Comparison};
use crate::value::AtomicType;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// Any number of operands, as for `Or`, `Coalesce` and `Concat`.
    And,
    Or,
    /// True unless the operand is true, so also for NULL.
    Not,
    /// Conditions and values in turn, then the value for when none holds. Only the chosen value is evaluated.
    Case,
    Coalesce,
    IsNull,
    /// Never of booleans.
    Compare(Comparison),
    /// Equal, or both NULL.
    Same,
    /// Whether the first operand equals one of the others.
    In,
    /// The operand, with the advice not to look it up in an index.
    Unindexed,

    /// Doubles follow IEEE 754, and have no `IntegerDivide`. Other divisors are not zero, and integers have no
    /// `Divide`. `IntegerDivide` truncates and keeps the operands' type; `Modulo` has the sign of the dividend.
    Arithmetic(Arithmetic),
    /// Whether an integer `Arithmetic` went past 64 bits on an engine that does not fail there by itself.
    Overflowed,
    Negate,
    Abs,
    Floor,
    Ceiling,
    /// Halves go upwards.
    Round,
    /// From one numeric type to another. To `Integer` it truncates; the operand is in the target's range.
    Convert(SqlType),
    /// Whether a double is neither infinite nor NaN. Never NULL.
    IsFinite,

    /// A column of any type in a table that xqc did not make, as text that is compared by code point.
    AsText,
    /// A number as XQuery prints it. A NULL double gives `NaN`.
    Format,
    /// A double as XPath 1.0 prints it. NULL gives `NaN`.
    XPathFormat,
    /// XPath 1.0's `number()` of a string.
    XPathNumber,
    /// The same, of a string that is known to be a plain numeral. A dialect need not have a recipe for it.
    Numeral,
    /// An `Integer`, `Decimal`, `Double` or `Date` from its XML Schema form, with blank space around it allowed;
    /// NULL from any other string. A date is text in canonical form.
    Parse(AtomicType),
    /// The first instant of a date in minutes, as an integer that orders dates. No time zone means UTC.
    DateKey,

    Concat,
    /// An integer that equal texts share. Only a dialect with `digest_joins` needs a recipe for it.
    Digest,
    Length,
    /// (text, part): where the part first starts, or 0. An empty part is at 1.
    Position,
    Contains,
    StartsWith,
    EndsWith,
    /// (text, an integer start of at least 1, optionally an integer length of at least 0), both below 2^31.
    Substring,
    NormalizeSpace,
    /// (text, from, to), as in XPath.
    Translate,
    /// By Unicode's rules, as for `Lower`.
    Upper,
    Lower,
    /// Only `A` to `Z` need change.
    AsciiLower,
    /// Whether the text is an XML name without a colon.
    IsNcName,
    /// (text, pattern, flags) in XPath's syntax. NULL if the pattern or the flags are wrong.
    Matches,
    /// (text, pattern, replacement, flags) in XPath's syntax. NULL if any but the text is wrong.
    Replace,
}

impl Op {
    /// The result type, where it is not that of the first value operand.
    pub(super) fn fixed_type(self) -> Option<SqlType> {
        Some(match self {
            Op::Case | Op::Coalesce | Op::Unindexed | Op::Arithmetic(_) => return None,
            Op::Negate | Op::Abs | Op::Floor | Op::Ceiling | Op::Round => return None,
            Op::And | Op::Or | Op::Not | Op::IsNull | Op::Compare(_) | Op::Same | Op::In => SqlType::Boolean,
            Op::Overflowed | Op::IsFinite | Op::IsNcName | Op::Matches => SqlType::Boolean,
            Op::Contains | Op::StartsWith | Op::EndsWith => SqlType::Boolean,
            Op::Convert(to) => to,
            Op::Parse(AtomicType::Integer) | Op::DateKey | Op::Digest | Op::Length | Op::Position => SqlType::Integer,
            Op::Parse(AtomicType::Decimal) => SqlType::Decimal,
            Op::Parse(AtomicType::Double) | Op::XPathNumber | Op::Numeral => SqlType::Double,
            Op::Parse(_) | Op::AsText | Op::Format | Op::XPathFormat | Op::Concat | Op::Substring => SqlType::Text,
            Op::NormalizeSpace | Op::Translate | Op::Upper | Op::Lower | Op::AsciiLower | Op::Replace => SqlType::Text,
        })
    }
}
