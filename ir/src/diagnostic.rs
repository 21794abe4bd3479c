//! Spans, and the one type in which every crate reports errors and warnings.

use std::fmt;
use std::hash::{Hash, Hasher};

/// A range of bytes in a source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Span { start, end }
    }

    /// The smallest span that covers both.
    pub fn to(self, other: Span) -> Span {
        Span::new(self.start.min(other.start), self.end.max(other.end))
    }

    pub fn is_empty(self) -> bool {
        self.start >= self.end
    }
}

/// Where a term came from. All origins are equal, so that equal terms are shared wherever they were written.
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin(pub Span);

impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Origin {}

impl Hash for Origin {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// The text that a diagnostic points into: a whole query, or an excerpt of a large file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    pub name: String,
    pub text: String,
    /// The line of the file on which `text` starts, from 1.
    pub first_line: usize,
    /// The column of that line, in characters, at which `text` starts, from 1.
    pub first_column: usize,
}

impl Source {
    pub fn whole(name: impl Into<String>, text: impl Into<String>) -> Self {
        Source { name: name.into(), text: text.into(), first_line: 1, first_column: 1 }
    }

    /// The line and column in the file of a byte offset into `text`.
    pub fn line_column(&self, offset: usize) -> (usize, usize) {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        match before.rsplit_once('\n') {
            Some((_, line)) => (self.first_line + before.matches('\n').count(), line.chars().count() + 1),
            None => (self.first_line, self.first_column + before.chars().count()),
        }
    }
}

/// How grave a diagnostic is. Each grade has its own exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Warning,
    /// A fault in the query, the document or the store.
    Error,
    /// Options that do not go together.
    Usage,
    /// Valid, but beyond xqc or the chosen strategy, mapping or dialect.
    Unsupported,
}

pub type Result<T> = std::result::Result<T, Diagnostic>;

/// An error or a warning. It is boxed so that a `Result` stays small.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(Box<Report>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    pub severity: Severity,
    /// The W3C error code, such as `XPST0003`.
    pub code: Option<String>,
    pub message: String,
    /// The place in `source`, and what to say there.
    pub label: Option<(Span, String)>,
    /// How to mend it.
    pub help: Option<String>,
    pub source: Option<Source>,
}

impl Diagnostic {
    pub fn new(severity: Severity, message: impl Into<String>) -> Self {
        let message = message.into();
        Diagnostic(Box::new(Report { severity, code: None, message, label: None, help: None, source: None }))
    }

    pub fn error(message: impl Into<String>) -> Self {
        Self::new(Severity::Error, message)
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message)
    }

    pub fn usage(message: impl Into<String>) -> Self {
        Self::new(Severity::Usage, message)
    }

    pub fn unsupported(message: impl Into<String>) -> Self {
        Self::new(Severity::Unsupported, message)
    }

    pub fn with_code(mut self, code: impl Into<String>) -> Self {
        self.0.code = Some(code.into());
        self
    }

    pub fn with_severity(mut self, severity: Severity) -> Self {
        self.0.severity = severity;
        self
    }

    pub fn at(self, span: Span) -> Self {
        self.with_label(span, "")
    }

    pub fn with_label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.0.label = Some((span, text.into()));
        self
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Says which text the label points into, unless that is already known.
    pub fn in_source(mut self, source: &Source) -> Self {
        if self.0.source.is_none() && self.0.label.is_some() {
            self.0.source = Some(source.clone());
        }
        self
    }

    /// The file, line and column of the label.
    pub fn place(&self) -> Option<(&str, usize, usize)> {
        let (source, (span, _)) = (self.source.as_ref()?, self.label.as_ref()?);
        let (line, column) = source.line_column(span.start);
        Some((&source.name, line, column))
    }
}

impl std::ops::Deref for Diagnostic {
    type Target = Report;

    fn deref(&self) -> &Report {
        &self.0
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((file, line, column)) = self.place() {
            write!(out, "{file}:{line}:{column}: ")?;
        }
        if let Some(code) = &self.code {
            write!(out, "[{code}] ")?;
        }
        out.write_str(&self.message)
    }
}

impl std::error::Error for Diagnostic {}
