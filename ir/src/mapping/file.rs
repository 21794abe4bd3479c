//! A mapping file as it was written: an annotated schema, after Krishnamurthy et al.

use crate::diagnostic::Span;

/// A name or a value, and where it stands in the file.
#[derive(Clone, Debug, PartialEq)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct MappingFile {
    pub root: Word,
    pub elements: Vec<ElementRule>,
    pub edges: Vec<EdgeRule>,
}

#[derive(Clone, Debug)]
pub struct ElementRule {
    pub name: Word,
    /// With none, the element lies in the row of its parent.
    pub table: Option<TableRule>,
    /// The column that holds its text.
    pub value: Option<Word>,
    /// (name, column), as for `children`.
    pub attributes: Vec<(Word, Word)>,
    pub children: Vec<(Word, Word)>,
    pub conditions: Vec<Condition>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct TableRule {
    pub name: Word,
    pub id: Word,
    pub order: Option<Word>,
}

#[derive(Clone, Debug)]
pub struct EdgeRule {
    pub from: Word,
    pub to: Word,
    /// The child's column that holds the parent's `parent_key`, which is its id unless named.
    pub key: Option<Word>,
    pub parent_key: Option<Word>,
    pub conditions: Vec<Condition>,
}

/// A test of one column in the child's row.
#[derive(Clone, Debug)]
pub struct Condition {
    pub column: Word,
    pub test: Test,
}

#[derive(Clone, Debug)]
pub enum Test {
    Null,
    NotNull,
    NotEmpty,
    /// The column, as text, is one of these.
    OneOf(Vec<String>),
}
