//! What the scalar operations of XPath and XQuery mean, in Rust.
//!
//! The interpreter, constant folding and the functions registered with an engine all use this one definition.

mod atom;
mod date;
mod number;
mod pattern;
mod text;

pub use atom::Atom;
pub use date::Date;
pub use number::{
    decimal_arithmetic, format_decimal, format_double, parse_decimal, parse_double, parse_integer, round_decimal,
    round_double, xpath_format, xpath_number,
};
pub use pattern::Pattern;
pub use text::{is_name_char, is_name_start, is_ncname, is_space, is_xml_char, normalize_space, translate};

use crate::diagnostic::{Diagnostic, Span};

pub const CODEPOINT_COLLATION: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";

/// A dynamic error, before it has a place in a query.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The W3C error code.
    pub code: &'static str,
    pub message: String,
}

impl Fault {
    pub fn new(code: &'static str, message: impl Into<String>) -> Fault {
        Fault { code, message: message.into() }
    }

    pub fn at(self, span: Span) -> Diagnostic {
        Diagnostic::error(self.message).with_code(self.code).at(span)
    }
}

#[cfg(test)]
mod tests;
