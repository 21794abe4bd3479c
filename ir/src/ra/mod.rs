//! Relational algebra over bags of rows, with a least-fixpoint operator.
//!
//! Columns are unique across a plan and flow upwards without being listed: an operator offers every column
//! of its inputs, and only those that something above reads are ever computed. A relation may read columns
//! that it does not define, which makes it *correlated*. After the `unnest` pass that happens only inside
//! a [`Subquery`], to columns from outside it.

mod column;
mod op;
mod plan;
mod print;
mod rel;
mod scalar;
mod scope;
mod shape;
mod template;
mod walk;

pub use column::{Col, Owner, Owners, SqlType};
pub use op::Op;
pub use plan::{Abilities, Plan, Sizes};
pub use print::{Line, dot, outline, text};
pub use rel::{Aggregate, Fix, Frame, JoinKind, Rel, RelKind, SortKey, State, Window, WindowFunction};
pub use scalar::{Constant, Scalar, Subquery};
pub use scope::Columns;
pub use template::{Hole, Segment, Tag};
