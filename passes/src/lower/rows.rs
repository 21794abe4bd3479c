//! Ordered relations, and the sequences that they hold.

use xqc_ir::diagnostic::Diagnostic;
use xqc_ir::ra::{Aggregate, Col, Frame, Rel, Scalar, SortKey, SqlType, Subquery, WindowFunction};
use xqc_ir::value::{AtomicType, Occurs};

use super::Lowerer;
use super::item::{Atom, Item, Value};

/// A relation that names this few tables may be copied any number of times.
const SMALL_SCANS: usize = 3;
/// How many tables the copies of a larger one may name in all.
const COPIED_SCANS: usize = 300;
const COMPACT_COPIED_SCANS: usize = 30;

/// The rows of one evaluation of an expression.
#[derive(Clone)]
pub(super) struct Rows {
    pub rel: Rel,
    /// No two rows are equal in all of these. Each is cheap to write again and cannot fail.
    pub order: Vec<SortKey>,
    pub occurs: Occurs,
}

impl Rows {
    pub fn one() -> Rows {
        Rows::at_most_one(Rel::unit(), true)
    }

    pub fn none() -> Rows {
        Rows::at_most_one(Rel::empty(), false)
    }

    pub fn at_most_one(rel: Rel, required: bool) -> Rows {
        Rows { rel, order: Vec::new(), occurs: Occurs { required, repeats: false } }
    }

    pub fn ordered_by(rel: Rel, key: Scalar, occurs: Occurs) -> Rows {
        Rows { rel, order: vec![SortKey::ascending(key)], occurs }
    }

    pub fn is_empty(&self) -> bool {
        self.rel.is_empty()
    }

    /// The order, where there is anything to order.
    pub fn sort_keys(&self) -> &[SortKey] {
        if self.occurs.repeats { &self.order } else { &[] }
    }

    /// Columns that tell the rows apart.
    pub fn key(&self) -> Vec<Col> {
        own_columns(&self.rel, self.sort_keys().iter().map(|key| &key.value))
    }

    pub fn with_rel(&self, rel: Rel) -> Rows {
        Rows { rel, order: self.order.clone(), occurs: self.occurs }
    }

    pub fn select(self, condition: Scalar) -> Rows {
        if condition == Scalar::FALSE && !self.rel.may_raise() {
            return Rows::none();
        }
        let occurs = Occurs { required: self.occurs.required && condition == Scalar::TRUE, ..self.occurs };
        Rows { rel: self.rel.select(condition), occurs, ..self }
    }

    pub fn extend(self, column: &Col, value: Scalar) -> Rows {
        Rows { rel: self.rel.extend(column, value), ..self }
    }

    /// For each row, the rows of `inner`, which may read its columns.
    pub fn then(self, inner: Rows) -> Rows {
        if self.is_empty() || inner.is_empty() {
            return self.select(Scalar::FALSE);
        }
        Rows {
            order: [self.sort_keys(), inner.sort_keys()].concat(),
            occurs: self.occurs.times(inner.occurs),
            rel: self.rel.clone().lateral(self.key(), inner.rel, inner.occurs == Occurs::ONE),
        }
    }

    pub fn reversed(self) -> Rows {
        Rows { order: self.order.iter().map(SortKey::reversed).collect(), ..self }
    }

    pub fn exists(&self) -> Scalar {
        if self.occurs.required && !self.rel.may_raise() { Scalar::TRUE } else { Scalar::exists(self.rel.clone()) }
    }

    pub fn is_correlated(&self) -> bool {
        !self.rel.free().is_empty()
    }
}

/// The columns of `rel` that the values read.
pub(super) fn own_columns<'a>(rel: &Rel, values: impl IntoIterator<Item = &'a Scalar>) -> Vec<Col> {
    let mut columns = Vec::new();
    for column in values.into_iter().flat_map(Scalar::free) {
        if rel.columns().contains(&column) && !columns.contains(&column) {
            columns.push(column);
        }
    }
    columns
}

/// A sequence: one item in each row.
#[derive(Clone)]
pub(super) struct Seq {
    pub rows: Rows,
    pub item: Item,
}

impl Seq {
    pub fn new(rows: Rows, item: Item) -> Seq {
        if rows.is_empty() { Seq::empty() } else { Seq { rows, item } }
    }

    pub fn empty() -> Seq {
        Seq { rows: Rows::none(), item: Item::default() }
    }

    pub fn single(item: Item) -> Seq {
        Seq::new(Rows::one(), item)
    }

    pub fn atom(atomic_type: AtomicType, value: Scalar) -> Seq {
        Seq::single(Atom::new(atomic_type, value).into())
    }

    pub fn boolean(value: Scalar) -> Seq {
        Seq::atom(AtomicType::Boolean, value)
    }

    pub fn string(value: Scalar) -> Seq {
        Seq::atom(AtomicType::String, value)
    }

    pub fn map_rows(self, change: impl FnOnce(Rows) -> Rows) -> Seq {
        Seq::new(change(self.rows), self.item)
    }

    /// This sequence, once for each of the rows.
    pub fn after(self, rows: Rows) -> Seq {
        self.map_rows(|inner| rows.then(inner))
    }

    /// The items of the cases that pass the test.
    pub fn only(&self, keep: impl Fn(&Value) -> bool) -> Seq {
        let (guard, item) = self.item.only(keep);
        Seq::new(self.rows.clone().select(guard), item)
    }

    /// A scalar of the only item, or NULL if there is none.
    pub fn scalar(&self, sql_type: SqlType, of: impl FnMut(&Value) -> Scalar) -> Scalar {
        if self.rows.is_empty() {
            return Scalar::null(sql_type);
        }
        self.item.fold(sql_type, of).in_row_of(self.rows.rel.clone())
    }

    /// A scalar of the only item, which is never NULL, or `default` if there is no item.
    pub fn scalar_or(&self, default: Scalar, mut of: impl FnMut(&Value) -> Scalar) -> Scalar {
        let sql_type = default.sql_type();
        match self.rows.rel.as_condition() {
            Some(present) => present.choose(self.item.fold(sql_type, &mut of), default),
            None if self.rows.occurs.required => self.scalar(sql_type, of),
            None => self.scalar(sql_type, of).or_else(default),
        }
    }
}

impl Lowerer<'_> {
    /// Whether each of so many branches may read these rows and those of the enclosing loops.
    /// Step after step, the copies would multiply.
    pub(super) fn can_copy(&self, rows: &Rows, branches: usize) -> bool {
        let scans = rows.rel.scans().saturating_add(if rows.rel.is_unit() || rows.is_correlated() {
            self.enclosing.get()
        } else {
            0
        });
        let most = if self.compact { COMPACT_COPIED_SCANS } else { COPIED_SCANS };
        branches <= 1 || scans <= SMALL_SCANS || scans.saturating_mul(branches) <= most
    }

    /// Runs `lower` for what is evaluated once for each of the rows, and will be joined to them.
    pub(super) fn for_each<T>(&self, rows: &Rows, lower: impl FnOnce() -> T) -> T {
        self.enclosed_by(self.enclosing.get().saturating_add(rows.rel.scans()), lower)
    }

    pub(super) fn enclosed_by<T>(&self, scans: usize, lower: impl FnOnce() -> T) -> T {
        let outer = self.enclosing.replace(scans);
        let lowered = lower();
        self.enclosing.set(outer);
        lowered
    }

    /// The same rows, or the error if `wrong` holds in one.
    pub(super) fn forbid(&self, rows: Rows, wrong: Scalar, error: Diagnostic) -> Rows {
        rows.with_rel(rows.rel.clone().select(self.unless(wrong, error, Scalar::TRUE)))
    }

    /// Puts a value that is not simple in a column.
    pub(super) fn pin(&self, rows: Rows, name: &str, value: Scalar) -> (Rows, Scalar) {
        if value.is_simple() { (rows, value) } else { self.add_column(rows, name, value) }
    }

    pub(super) fn add_column(&self, rows: Rows, name: &str, value: Scalar) -> (Rows, Scalar) {
        let column = if self.is_counter(&value) { self.counter(name) } else { self.column_for(name, &value) };
        (rows.extend(&column, value), Scalar::from(&column))
    }

    /// Numbers the rows of each partition from 1.
    pub(super) fn number(&self, rows: Rows, partition: Vec<Scalar>) -> (Rows, Scalar) {
        if !rows.occurs.repeats {
            return (rows, Scalar::integer(1));
        }
        let position = self.counter("position");
        let rel = rows.rel.clone().window(&position, WindowFunction::RowNumber, partition, rows.order.clone());
        (rows.with_rel(rel), Scalar::from(&position))
    }

    /// Gives each row an aggregate of the rows of its partition.
    pub(super) fn over(&self, rows: Rows, name: &str, aggregate: Aggregate, frame: Frame) -> (Rows, Scalar) {
        let column = self.aggregate_column(name, &aggregate);
        let order = if frame == Frame::Whole { Vec::new() } else { rows.order.clone() };
        let rel = rows.rel.clone().window(&column, WindowFunction::Over(aggregate, frame), Vec::new(), order);
        (rows.with_rel(rel), Scalar::from(&column))
    }

    /// Gives each row the number of rows.
    pub(super) fn size(&self, rows: Rows) -> (Rows, Scalar) {
        if rows.occurs.repeats {
            self.over(rows, "size", Aggregate::Rows, Frame::Whole)
        } else {
            (rows, Scalar::integer(1))
        }
    }

    /// Keeps the first of the rows that agree in the keys.
    pub(super) fn first_of_each(&self, rows: Rows, keys: Vec<Scalar>) -> Rows {
        let occurs = rows.occurs;
        let (rows, position) = self.number(rows, keys.into_iter().filter(|key| !key.is_constant()).collect());
        Rows { occurs, ..rows.select(position.equals(Scalar::integer(1))) }
    }

    pub(super) fn aggregate_column(&self, name: &str, aggregate: &Aggregate) -> Col {
        if aggregate.counts() { self.counter(name) } else { self.column(name, aggregate.sql_type(), true) }
    }

    /// One aggregate of all the rows.
    pub(super) fn fold(&self, rel: &Rel, name: &str, aggregate: Aggregate) -> Scalar {
        let column = self.aggregate_column(name, &aggregate);
        let (value, aggregates) = (Scalar::from(&column), vec![(column, aggregate)]);
        if rel.is_empty() {
            value.over_no_rows(&aggregates)
        } else {
            Subquery::Fold(rel.clone(), aggregates, value).into()
        }
    }

    pub(super) fn count(&self, rows: &Rows) -> Scalar {
        if rows.occurs.repeats {
            self.recorded_count(&rows.rel).unwrap_or_else(|| self.fold(&rows.rel, "n", Aggregate::Rows))
        } else {
            rows.exists().choose(Scalar::integer(1), Scalar::integer(0))
        }
    }

    /// The text of each row, in order, with the separator between.
    pub(super) fn join_text(&self, rows: &Rows, value: Scalar, separator: Scalar) -> Scalar {
        let nothing = Scalar::text("");
        match rows.rel.as_condition() {
            Some(present) => present.choose(value, nothing),
            None if !rows.occurs.repeats => value.in_row_of(rows.rel.clone()).or_else(nothing),
            None => {
                let joined = Aggregate::Concat { value, separator, order: rows.order.clone() };
                self.fold(&rows.rel, "text", joined).or_else(nothing)
            }
        }
    }
}
