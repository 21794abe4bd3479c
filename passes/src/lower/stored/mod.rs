//! Stored nodes: how rows of the mapping's tables are read as nodes, and how the axes join them.

mod closure;
mod content;
mod linked;
mod member;
mod pairs;
mod ppf;
mod scan;
mod sqlgen;
mod step;
mod view;

use xqc_ir::ra::{Owner, Rel, Scalar, SortKey};
use xqc_ir::types::TypeSet;
use xqc_ir::value::Occurs;

use super::item::{Item, Value};
use super::rows::{Rows, Seq, own_columns};

pub(super) use pairs::SharedPaths;
pub(super) use scan::{Group, integer_column, text_column};

/// A stored node. A field that nothing reads is never computed.
#[derive(Clone)]
pub(super) struct Node {
    pub types: TypeSet,
    pub id: Scalar,
    pub parent: Scalar,
    pub last: Scalar,
    /// The string value, or NULL if it must be gathered from the subtree.
    pub value: Scalar,
    /// The key of the row that holds the node.
    pub key: Scalar,
    /// That row's path id, where its table has them. In existing tables, the row's own id, as text.
    pub path: Scalar,
    /// An index into the mapping's sources.
    pub source: Scalar,
    /// The scan of that row, while all its columns are at hand.
    pub row: Option<Owner>,
    /// The string value where `value` is NULL, while the row of a view that holds it is at hand.
    pub text: Option<Scalar>,
}

impl Node {
    pub fn fields(&self) -> Vec<(&'static str, Scalar)> {
        let names = ["id", "parent", "last", "value", "row_id", "path", "source"];
        let values = [&self.id, &self.parent, &self.last, &self.value, &self.key, &self.path, &self.source];
        names.into_iter().zip(values.map(Scalar::clone)).collect()
    }

    pub fn from_fields(types: TypeSet, fields: &[Scalar]) -> Node {
        let [id, parent, last, value, key, path, source] = std::array::from_fn(|index| fields[index].clone());
        Node { types, id, parent, last, value, key, path, source, row: None, text: None }
    }

    /// A node that stands for any of these, and is held in `fields`.
    pub fn blend(nodes: &[&Node], fields: &[Scalar]) -> Node {
        let blended = Node::from_fields(nodes.iter().flat_map(|node| node.types.iter()).collect(), fields);
        let same_row = nodes.iter().all(|node| node.row == nodes[0].row && node.id == blended.id);
        let same_text = nodes.iter().all(|node| node.text == nodes[0].text && node.id == blended.id);
        Node { row: nodes[0].row.filter(|_| same_row), text: nodes[0].text.clone().filter(|_| same_text), ..blended }
    }

    /// The node once more, with a new name for each field, so that one relation can be joined to itself.
    fn renamed(&self, rename: &mut impl FnMut(&str, Scalar) -> Scalar) -> Node {
        let fields: Vec<Scalar> = self.fields().into_iter().map(|(name, value)| rename(name, value)).collect();
        Node::from_fields(self.types.clone(), &fields)
    }
}

/// A set of stored nodes, in document order.
#[derive(Clone)]
pub(super) struct Nodes {
    pub rows: Rows,
    pub node: Node,
}

impl Nodes {
    /// The nodes of a relation that has none twice.
    pub fn new(rel: Rel, node: Node, occurs: Occurs) -> Nodes {
        if rel.is_empty() {
            Nodes::none()
        } else {
            Nodes { rows: Rows::ordered_by(rel, node.id.clone(), occurs), node }
        }
    }

    /// The nodes of a relation that may have some several times.
    pub fn distinct(rel: Rel, node: Node, occurs: Occurs) -> Nodes {
        if rel.is_empty() {
            return Nodes::none();
        }
        let key = own_columns(&rel, [&node.id]);
        Nodes::new(rel.distinct(key), node, occurs)
    }

    pub fn single(node: &Node) -> Nodes {
        Nodes::new(Rel::unit(), node.clone(), Occurs::ONE)
    }

    pub fn none() -> Nodes {
        let null = Scalar::null(xqc_ir::ra::SqlType::Integer);
        Nodes { rows: Rows::none(), node: Node::from_fields(TypeSet::default(), &vec![null; 7]) }
    }

    /// The stored nodes of a sequence.
    pub fn of(seq: &Seq) -> Nodes {
        let Seq { rows, item } = seq.only(Value::is_stored);
        let item = Item::new(item.cases().to_vec());
        let Some(Value::Stored(node)) = item.as_value() else { return Nodes { rows, ..Nodes::none() } };
        let is_set = match rows.sort_keys() {
            [SortKey { value, .. }] => *value == node.id,
            keys => keys.is_empty(),
        };
        let make = if is_set { Nodes::new } else { Nodes::distinct };
        make(rows.rel, Node::clone(node), rows.occurs)
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty() || self.node.types.is_empty()
    }

    pub fn repeats(&self) -> bool {
        self.rows.occurs.repeats
    }

    pub fn select(self, condition: Scalar) -> Nodes {
        self.map_rows(|rows| rows.select(condition))
    }

    pub fn map_rows(self, change: impl FnOnce(Rows) -> Rows) -> Nodes {
        let rows = change(self.rows);
        if rows.is_empty() { Nodes::none() } else { Nodes { rows, ..self } }
    }

    /// No nodes, though the errors of these remain.
    pub fn cleared(self) -> Nodes {
        Nodes { rows: self.rows.select(Scalar::FALSE), ..Nodes::none() }
    }
}

impl From<Nodes> for Seq {
    fn from(nodes: Nodes) -> Seq {
        let item = if nodes.node.types.is_empty() { Item::default() } else { nodes.node.into() };
        Seq::new(nodes.rows, item)
    }
}
