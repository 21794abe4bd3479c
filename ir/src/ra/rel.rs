//! The relational operators.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::scope::Facts;
use super::{Col, Columns, Constant, Owner, Scalar, SqlType};

#[derive(Clone, Debug)]
pub enum RelKind {
    /// One row with no columns.
    Unit,
    /// With no rows and no columns this is the empty relation.
    Values(Vec<Col>, Vec<Vec<Constant>>),
    /// Defines every column whose owner is `row`. The label, often an element's name, suggests the alias.
    Scan {
        table: Arc<str>,
        row: Owner,
        label: Arc<str>,
    },
    Select(Rel, Scalar),
    /// Adds a column.
    Extend(Rel, Col, Scalar),
    /// Hides all other columns, so that the same relation can be joined again.
    Project(Rel, Vec<Col>),
    /// Each row of the left with the rows of the right for which the condition holds. The left is the side
    /// to start from, on an engine that follows the written order.
    Join {
        kind: JoinKind,
        left: Rel,
        right: Rel,
        on: Scalar,
    },
    /// A join whose right side reads columns of the left, which `key` identifies. `unnest` removes these.
    /// It is `total` if the right side has exactly one row for each.
    Lateral {
        left: Rel,
        key: Vec<Col>,
        right: Rel,
        total: bool,
    },
    /// All rows of all branches. A column is NULL in the rows of a branch that lacks it.
    Union(Vec<Rel>),
    /// A row for each value of the keys, so none if the input is empty; with no aggregates this is DISTINCT.
    /// Whatever other input column is read above is determined by the keys.
    Group {
        input: Rel,
        keys: Vec<Col>,
        aggregates: Vec<(Col, Aggregate)>,
    },
    Window(Rel, Col, Window),
    /// `count` rows, after the first `skip`.
    Limit {
        input: Rel,
        order: Vec<SortKey>,
        skip: u64,
        count: u64,
    },
    Fix(Fix),
    /// Inside a step of a fixpoint, the rows found in the round before, with its state columns.
    Loop(Vec<Col>),
    /// A relation that is not correlated, computed once under a name like the label. Every use of one
    /// `Rel` of this kind reads that one result.
    Shared(Arc<str>, Rel),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JoinKind {
    Inner,
    Left,
}

/// The least fixpoint: the seed's rows, and all that the steps lead to from rows already found.
/// It defines the state columns and no others.
#[derive(Clone, Debug)]
pub struct Fix {
    pub label: Arc<str>,
    pub seed: Rel,
    /// After `unnest`, each is made of `Select`, `Extend` and `Join` over one `Loop`, which is leftmost.
    pub steps: Vec<Rel>,
    /// The first is a key, together with those that are `kept`.
    pub state: Vec<State>,
    /// Whether a row can be found twice. The result is a set, and no row ever leads back to itself
    /// unless `cyclic`.
    pub repeats: bool,
    pub cyclic: bool,
}

#[derive(Clone, Debug)]
pub struct State {
    pub column: Col,
    /// Its value in a row of the seed.
    pub first: Scalar,
    /// Its value in a row of any step.
    pub next: Scalar,
    /// Whether it tells rows apart, and so stays even if nothing reads it.
    pub kept: bool,
}

/// Where a key can be NULL, an earlier key has set those rows apart: the place of NULL never matters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SortKey {
    pub value: Scalar,
    pub descending: bool,
}

impl SortKey {
    pub fn ascending(value: Scalar) -> SortKey {
        SortKey { value, descending: false }
    }

    pub fn reversed(&self) -> SortKey {
        SortKey { value: self.value.clone(), descending: !self.descending }
    }
}

/// All but `Rows` skip NULLs, and all but the two counts are NULL when nothing is left.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Aggregate {
    Rows,
    Count(Scalar),
    Sum(Scalar),
    Min(Scalar),
    Max(Scalar),
    /// The strings in order, with the separator, which is the same in all rows, between them.
    Concat {
        value: Scalar,
        separator: Scalar,
        order: Vec<SortKey>,
    },
}

impl Aggregate {
    pub fn sql_type(&self) -> SqlType {
        match self {
            Aggregate::Rows | Aggregate::Count(_) => SqlType::Integer,
            Aggregate::Sum(value) | Aggregate::Min(value) | Aggregate::Max(value) => value.sql_type(),
            Aggregate::Concat { .. } => SqlType::Text,
        }
    }

    pub fn counts(&self) -> bool {
        matches!(self, Aggregate::Rows | Aggregate::Count(_))
    }
}

#[derive(Clone, Debug)]
pub struct Window {
    pub function: WindowFunction,
    pub partition: Vec<Scalar>,
    pub order: Vec<SortKey>,
}

#[derive(Clone, Debug)]
pub enum WindowFunction {
    RowNumber,
    /// The value in the row before, or NULL.
    Lag(Scalar),
    Lead(Scalar),
    /// Never `Concat`.
    Over(Aggregate, Frame),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frame {
    Whole,
    /// The rows before the current one.
    Before,
    /// Those and the current one.
    SoFar,
}

/// A shared, immutable relation. Two are equal only if they are the same object.
#[derive(Clone, Debug)]
pub struct Rel(Arc<(RelKind, Facts)>);

impl Rel {
    pub fn new(kind: RelKind) -> Rel {
        let facts = Facts::of(&kind);
        Rel(Arc::new((kind, facts)))
    }

    pub fn kind(&self) -> &RelKind {
        &self.0.0
    }

    /// The columns that it defines.
    pub fn columns(&self) -> &Columns {
        &self.0.1.columns
    }

    /// The columns that it reads and does not define, sorted.
    pub fn free(&self) -> &[Col] {
        &self.0.1.free
    }

    pub fn may_raise(&self) -> bool {
        self.0.1.may_raise
    }

    /// The number of operators, those of subqueries included, with a shared relation as one.
    pub fn size(&self) -> usize {
        self.0.1.size
    }

    /// How many tables it names once each use of a shared relation is written out, as engines do while they plan.
    pub fn scans(&self) -> usize {
        self.0.1.scans
    }

    pub fn unit() -> Rel {
        Rel::new(RelKind::Unit)
    }

    pub fn empty() -> Rel {
        Rel::new(RelKind::Values(Vec::new(), Vec::new()))
    }

    pub fn is_unit(&self) -> bool {
        matches!(self.kind(), RelKind::Unit)
    }

    pub fn is_empty(&self) -> bool {
        matches!(self.kind(), RelKind::Values(_, rows) if rows.is_empty())
    }

    /// For a relation of no columns and at most one row, when it has the row.
    pub fn as_condition(&self) -> Option<Scalar> {
        match self.kind() {
            RelKind::Unit => Some(Scalar::TRUE),
            RelKind::Select(input, condition) if input.is_unit() => Some(condition.clone()),
            _ => self.is_empty().then_some(Scalar::FALSE),
        }
    }

    pub fn scan(table: &str, row: Owner, label: &str) -> Rel {
        Rel::new(RelKind::Scan { table: table.into(), row, label: label.into() })
    }

    pub fn select(self, condition: Scalar) -> Rel {
        match self.kind() {
            _ if condition == Scalar::TRUE || self.is_empty() => self,
            RelKind::Select(input, first) => Rel::new(RelKind::Select(input.clone(), first.clone().and(condition))),
            _ => Rel::new(RelKind::Select(self, condition)),
        }
    }

    pub fn extend(self, column: &Col, value: Scalar) -> Rel {
        Rel::new(RelKind::Extend(self, column.clone(), value))
    }

    pub fn project(self, columns: Vec<Col>) -> Rel {
        Rel::new(RelKind::Project(self, columns))
    }

    pub fn join(self, right: Rel, on: Scalar) -> Rel {
        match (self.is_unit(), right.as_condition()) {
            (true, _) => right.select(on),
            (_, Some(condition)) => self.select(condition.and(on)),
            _ => Rel::new(RelKind::Join { kind: JoinKind::Inner, left: self, right, on }),
        }
    }

    pub fn left_join(self, right: Rel, on: Scalar) -> Rel {
        Rel::new(RelKind::Join { kind: JoinKind::Left, left: self, right, on })
    }

    pub fn lateral(self, key: Vec<Col>, right: Rel, total: bool) -> Rel {
        match (self.is_unit(), right.as_condition()) {
            (true, _) => right,
            (_, Some(condition)) => self.select(condition),
            _ => Rel::new(RelKind::Lateral { left: self, key, right, total }),
        }
    }

    pub fn union(branches: impl IntoIterator<Item = Rel>) -> Rel {
        let mut flat: Vec<Rel> = Vec::new();
        for branch in branches {
            match branch.kind() {
                RelKind::Union(inner) => flat.extend(inner.iter().cloned()),
                _ if branch.is_empty() => {}
                _ => flat.push(branch),
            }
        }
        match flat.len() {
            0 => Rel::empty(),
            1 => flat.remove(0),
            _ => Rel::new(RelKind::Union(flat)),
        }
    }

    pub fn group(self, keys: Vec<Col>, aggregates: Vec<(Col, Aggregate)>) -> Rel {
        Rel::new(RelKind::Group { input: self, keys, aggregates })
    }

    pub fn distinct(self, keys: Vec<Col>) -> Rel {
        self.group(keys, Vec::new())
    }

    pub fn window(self, column: &Col, function: WindowFunction, partition: Vec<Scalar>, order: Vec<SortKey>) -> Rel {
        Rel::new(RelKind::Window(self, column.clone(), Window { function, partition, order }))
    }

    pub fn limit(self, order: Vec<SortKey>, skip: u64, count: u64) -> Rel {
        Rel::new(RelKind::Limit { input: self, order, skip, count })
    }

    pub fn shared(self, label: &str) -> Rel {
        if matches!(self.kind(), RelKind::Shared(..)) {
            return self;
        }
        Rel::new(RelKind::Shared(label.into(), self))
    }
}

impl PartialEq for Rel {
    fn eq(&self, other: &Rel) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Rel {}

impl Hash for Rel {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}
