//! Nodes in tables that have parent keys and no more.
//!
//! A node's id is a label made on the way down from the root, with a step of fixed width for each ancestor:
//! `/link:row.type`, where `row` is the row's rank in its table. Labels sort in document order, tell apart rows
//! whose own ids clash, and exist only for rows that the root reaches.

use xqc_ir::function::Comparison;
use xqc_ir::mapping::file::{Condition, Test, Word};
use xqc_ir::mapping::{Link, Linked, LinkedRows};
use xqc_ir::name::NodeKind;
use xqc_ir::options::Strategy;
use xqc_ir::path::{Axis, Path};
use xqc_ir::ra::{Col, Op, Owner, Rel, Scalar, SortKey, SqlType, WindowFunction};
use xqc_ir::schema::Schema;
use xqc_ir::types::{TypeId, TypeSet};
use xqc_ir::value::Occurs;

use super::{Node, Nodes};
use crate::lower::env::Env;
use crate::lower::union::Stack;
use crate::lower::{Lowerer, call};

/// Added to numbers so that they print with one width.
const SMALL: i64 = 1_000;
const LARGE: i64 = 10_000_000_000;
/// The lengths of `/link:row.type` and of `:row.type`.
const STEP_LENGTH: i64 = 22;
const ROW_LENGTH: i64 = 17;

/// A table's rows, each with its rank.
#[derive(Clone)]
pub(super) struct Ranked {
    rel: Rel,
    row: Owner,
    rank: Col,
}

/// One use of the rows that hold a type, with the columns read from them so far.
struct Reading<'a> {
    lowerer: &'a Lowerer<'a>,
    ranked: Option<Ranked>,
    columns: Vec<(Col, Scalar)>,
}

impl Reading<'_> {
    fn read(&mut self, name: &str, value: impl FnOnce(&Ranked) -> Scalar, absent: Scalar) -> Scalar {
        let Some(value) = self.ranked.as_ref().map(value) else { return absent };
        if let Some((column, _)) = self.columns.iter().find(|(_, known)| *known == value) {
            return column.into();
        }
        let column = self.lowerer.column_for(name, &value);
        self.columns.push((column.clone(), value));
        Scalar::from(&column)
    }

    fn rank(&mut self) -> Scalar {
        self.read("row_rank", |ranked| (&ranked.rank).into(), Scalar::integer(0))
    }

    /// The column in its own type, whatever that is.
    fn raw(&mut self, column: &Word) -> Scalar {
        self.read(&column.text, |ranked| raw_column(ranked.row, column), Scalar::null(SqlType::Integer))
    }

    fn text(&mut self, column: Option<&Word>) -> Scalar {
        column.map_or(Scalar::null(SqlType::Text), |column| self.raw(column).apply(Op::AsText))
    }

    fn holds(&mut self, Condition { column, test }: &Condition) -> Scalar {
        match test {
            Test::Null => self.raw(column).is_null(),
            Test::NotNull => self.raw(column).is_not_null(),
            Test::NotEmpty => self.text(Some(column)).compare(Comparison::Ne, Scalar::text("")),
            Test::OneOf(values) => self.text(Some(column)).among(values.iter().map(|value| Scalar::text(value))),
        }
    }

    /// What a node of the type has in this row: `:row.type`, its string value, its rank, its own id, and its type.
    fn node(&mut self, linked: &Linked, id: TypeId) -> Vec<(&'static str, Scalar)> {
        let (table, value) = &linked.homes[id.index()];
        let value = value
            .as_ref()
            .map_or(Scalar::null(SqlType::Text), |column| self.text(Some(column)).or_else(Scalar::text("")));
        let (rank, own_id) = (self.rank(), self.text(table.map(|table| &linked.tables[table].id)));
        let number = Scalar::integer(id.index() as i64);
        vec![
            ("row_label", row_label(rank.clone(), id)),
            ("value", value),
            ("row_rank", rank),
            ("own_id", own_id),
            ("type", number),
        ]
    }

    fn into_rel(self) -> Rel {
        self.ranked.map_or(Rel::unit(), |ranked| ranked.rel.renamed(self.columns))
    }
}

fn raw_column(row: Owner, column: &Word) -> Scalar {
    Scalar::Column(Col::new(row, &column.text, SqlType::Integer, true))
}

fn row_label(rank: Scalar, id: TypeId) -> Scalar {
    let rank = rank
        .as_integer()
        .map_or_else(|| rank.clone().plus(LARGE).apply(Op::Format), |rank| Scalar::text(&(rank + LARGE).to_string()));
    Scalar::concat([Scalar::text(":"), rank, Scalar::text(&format!(".{}", SMALL + id.index() as i64))])
}

/// The node with this label, and the last four fields of [`Reading::node`].
pub(super) fn labelled(types: &TypeSet, label: Scalar, fields: &[Scalar]) -> Node {
    let parent =
        call(Op::Substring, [label.clone(), Scalar::integer(1), label.clone().apply(Op::Length).plus(-STEP_LENGTH)]);
    let last = Scalar::concat([label.clone(), Scalar::text("~")]);
    Node::from_fields(types.clone(), &[&[label, parent, last], fields].concat())
}

impl Lowerer<'_> {
    fn reading(&self, linked: &Linked, id: TypeId) -> Reading<'_> {
        let rank_rows = |index: usize| {
            let (table, row, rank) = (&linked.tables[index], self.owner(), self.counter("row_rank"));
            let missing = table
                .order
                .iter()
                .map(|column| raw_column(row, column).is_null().choose(Scalar::integer(1), Scalar::integer(0)));
            let keys = missing.chain(table.order.iter().chain([&table.id]).map(|column| raw_column(row, column)));
            let rows = Rel::scan(&table.name.text, row, &table.name.text);
            let ranked =
                rows.window(&rank, WindowFunction::RowNumber, Vec::new(), keys.map(SortKey::ascending).collect());
            Ranked { rel: ranked.shared(&format!("{}_rows", table.name.text)), row, rank }
        };
        let ranked = linked.homes[id.index()]
            .0
            .map(|index| self.shared.borrow_mut().ranked.entry(index).or_insert_with(|| rank_rows(index)).clone());
        Reading { lowerer: self, ranked, columns: Vec::new() }
    }

    pub(super) fn all_linked(&self, types: &TypeSet) -> Nodes {
        let label =
            Scalar::concat([Scalar::text(&format!("/{SMALL}")), row_label(Scalar::integer(0), Schema::DOCUMENT)]);
        let fields = [Scalar::null(SqlType::Text), Scalar::integer(0), Scalar::null(SqlType::Text), Scalar::integer(0)];
        self.below_linked(Nodes::single(&labelled(&self.schema.documents(), label, &fields)), types, true)
    }

    pub(super) fn below_linked(&self, context: Nodes, to: &TypeSet, or_self: bool) -> Nodes {
        let between = self.schema.between(&context.node.types, to);
        if self.options.strategy == Strategy::Interval && !between.is_empty() {
            self.refuse(self.limit("`interval` needs pre-order ids, and a mapping has none", "use `--strategy lfp`"));
        }
        let with_selves = or_self && to.overlaps(&context.node.types);
        let context = if with_selves { context.map_rows(|rows| self.reusable(rows, "context")) } else { context };
        let selves = if with_selves { self.of_types(context.clone(), to) } else { Nodes::none() };
        let parents = self.walk(context, &Path::step(Axis::Child, between, self.span.get()), &Env::default());
        self.union_of(vec![selves, self.linked_children(parents, to)])
    }

    /// The children and attributes of these types, by one join with the union of all the links to them.
    pub(super) fn linked_children(&self, context: Nodes, to: &TypeSet) -> Nodes {
        let (Some(linked), parent) = (&self.mapping.linked, &context.node) else { return context.cleared() };
        let wanted = linked
            .links
            .iter()
            .enumerate()
            .filter(|(_, link)| parent.types.contains(link.parent) && to.contains(link.child));
        let to: TypeSet = wanted.clone().map(|(_, link)| link.child).collect();
        if to.is_empty() {
            return context.cleared();
        }
        let fields =
            self.shared_union(wanted.map(|(number, link)| self.link_rows(linked, number, link)).collect(), "links");
        let (rel, [row, value, rank, own_id, child_type, link, parent_type, parent_rank]) = fields;
        // Parent keys may form a cycle: no row is taken again below itself.
        let again = if self.schema.can_nest(&to) {
            call(Op::Contains, [parent.id.clone(), row.clone()])
        } else {
            Scalar::FALSE
        };
        let on = Scalar::all([
            parent_type.equals(parent.source.clone()),
            parent_rank.equals(parent.key.clone()),
            again.negated(),
        ]);
        let label = self.column("label", SqlType::Text, false);
        let rel = context.rows.rel.clone().join(rel, on).extend(&label, Scalar::concat([parent.id.clone(), link, row]));
        Nodes::new(rel, labelled(&to, Scalar::from(&label), &[value, rank, own_id, child_type]), Occurs::ANY)
    }

    fn link_rows(&self, linked: &Linked, number: usize, link: &Link) -> (Rel, Vec<(&'static str, Scalar)>) {
        let mut child = self.reading(linked, link.child);
        let mut fields = child.node(linked, link.child);
        let holds = Scalar::all(link.conditions.iter().map(|condition| child.holds(condition)).collect::<Vec<_>>());
        let (parent_rank, rel) = match &link.rows {
            LinkedRows::Same => (child.rank(), child.into_rel()),
            LinkedRows::All => (Scalar::integer(0), child.into_rel()),
            LinkedRows::Keyed { child: key, parent: parent_key } => {
                let mut parent = self.reading(linked, link.parent);
                let (rank, on) = (parent.rank(), child.raw(key).equals(parent.raw(parent_key)));
                (rank, child.into_rel().join(parent.into_rel(), on))
            }
        };
        let parent_type = Scalar::integer(link.parent.index() as i64);
        fields.extend([
            ("link", Scalar::text(&format!("/{}", SMALL + number as i64))),
            ("parent_type", parent_type),
            ("parent_rank", parent_rank),
        ]);
        (rel.select(holds), fields)
    }

    /// A parent's row is named in the label.
    pub(super) fn linked_parents(&self, context: Nodes, to: &TypeSet) -> Nodes {
        let Some(linked) = &self.mapping.linked else { return context.cleared() };
        let rows = to.iter().map(|id| {
            let mut rows = self.reading(linked, id);
            let fields = rows.node(linked, id);
            (rows.into_rel(), fields)
        });
        let (rel, [row, value, rank, own_id, parent_type]) = self.shared_union(rows.collect(), "parents");
        let with_parents = context.node.types.filter(|id| self.schema.kind(id) != NodeKind::Document);
        let context = self.of_types(context, &with_parents);
        let (rows, label) = self.add_column(context.rows, "label", context.node.parent);
        let named = call(Op::Substring, [label.clone(), label.clone().apply(Op::Length).plus(1 - ROW_LENGTH)]);
        let parents = Nodes::new(
            rows.rel.join(rel, row.equals(named)),
            labelled(to, label, &[value, rank, own_id, parent_type]),
            rows.occurs,
        );
        if parents.repeats() { parents.made_distinct() } else { parents }
    }

    /// The parts as one relation that is computed once, and its fields.
    fn shared_union<const FIELDS: usize>(
        &self,
        parts: Vec<(Rel, Vec<(&str, Scalar)>)>,
        label: &str,
    ) -> (Rel, [Scalar; FIELDS]) {
        let (rels, tuples): (Vec<Rel>, Vec<_>) = parts.into_iter().map(|(rel, fields)| (rel, Some(fields))).unzip();
        let mut stack = Stack::new(self, rels);
        let fields = stack.tuple(&tuples);
        let mut rel = stack.into_rel();
        let fields = std::array::from_fn(|index| {
            if fields[index].is_simple() {
                return fields[index].clone();
            }
            let name = tuples.iter().flatten().next().map_or("value", |tuple| tuple[index].0);
            let column = self.column_for(name, &fields[index]);
            rel = rel.clone().extend(&column, fields[index].clone());
            Scalar::from(&column)
        });
        (if rel.is_tableless() { rel } else { rel.shared(label) }, fields)
    }
}
