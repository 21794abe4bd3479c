//! Errors and warnings, as a caller sees them.

use std::fmt;

use xqc_ir::diagnostic::{Diagnostic, Severity};

/// Why something failed, or what a warning is about. It prints as `file:line:column: [code] message`.
#[derive(Clone, Debug)]
pub struct Error(pub(super) Diagnostic);

/// The sort of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A fault in the query, the document or the store.
    Invalid,
    /// Options that do not go together.
    Usage,
    /// Valid, but beyond xqc or the chosen strategy, mapping or dialect.
    Unsupported,
    /// Nothing failed, but the result may not be what was meant.
    Warning,
}

impl Error {
    /// Its sort.
    pub fn kind(&self) -> ErrorKind {
        match self.0.severity {
            Severity::Error => ErrorKind::Invalid,
            Severity::Usage => ErrorKind::Usage,
            Severity::Unsupported => ErrorKind::Unsupported,
            Severity::Warning => ErrorKind::Warning,
        }
    }

    /// The W3C error code, such as `XPST0003`.
    pub fn code(&self) -> Option<&str> {
        self.0.code.as_deref()
    }

    /// What is wrong. The wording may change.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// How to mend it.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The file (or `query`), the line and the column, each counted from 1.
    pub fn place(&self) -> Option<(&str, usize, usize)> {
        self.0.place()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl std::error::Error for Error {}

/// Gathers the warnings of a load or of reading a DTD.
#[derive(Default)]
pub(super) struct Warnings(pub Vec<Error>);

impl xqc_store::Observer for Warnings {
    fn warning(&mut self, warning: Diagnostic) {
        self.0.push(Error(warning));
    }
}
