//! The rows that rebuild a stored subtree. Text that has no row stays in the row that holds it.

use xqc_ir::function::Comparison::{Ge, Le};
use xqc_ir::mapping::{Member, Source};
use xqc_ir::name::NodeKind;
use xqc_ir::ra::{Op, Owner, Rel, Scalar, SqlType};
use xqc_ir::types::TypeSet;
use xqc_ir::value::Occurs;

use crate::lower::Lowerer;
use crate::lower::constructed::Inner;
use crate::lower::nodes::NamePart;
use crate::lower::rows::Rows;
use crate::lower::stored::{Group, Node, Nodes, integer_column, text_column};
use crate::lower::union::Stack;

/// One relation of node rows, with the columns of [`xqc_ir::ra::Tag::Copy`].
pub(super) struct Copied {
    pub rel: Rel,
    /// What puts the rows in document order.
    pub id: Scalar,
    pub columns: Vec<(&'static str, Scalar)>,
}

impl Copied {
    fn new(
        rel: Rel,
        root: &Scalar,
        [id, last, value]: [Scalar; 3],
        others: impl IntoIterator<Item = (&'static str, Scalar)>,
    ) -> Copied {
        let fixed = [("root", root.clone()), ("id", id.clone()), ("last", last), ("value", value)];
        Copied {
            rel,
            id,
            columns: fixed.into_iter().chain(others).filter(|(_, value)| !value.is_null_constant()).collect(),
        }
    }

    pub fn rows(&self) -> Rows {
        Rows::ordered_by(self.rel.clone(), self.id.clone(), Occurs::ANY)
    }
}

impl Lowerer<'_> {
    /// The relations that together have a row for each node of the subtree of a document or an element.
    pub(super) fn copy_stored(&self, root: &Node) -> Vec<Copied> {
        if self.mapping.linked.is_some() {
            return vec![self.copy_linked(root)];
        }
        let types = self.inside(&root.types).union(&root.types);
        let node_table = &self.mapping.tables.node;
        let own_tables =
            self.groups(&types).into_iter().filter(|group| group.source.table != *node_table && !group.source.is_text);
        let mut parts: Vec<Copied> = own_tables.map(|group| self.copy_group(root, &group, &types)).collect();
        if self.mapping.has_namespaces || types.iter().any(|id| self.mapping.place(id).member != Member::Whole) {
            parts.push(self.copy_node_table(root, &types));
        }
        parts
    }

    /// The same rows from one relation, for a context that is too large to be read once for each table.
    pub(super) fn copy_by_id(&self, root: &Node) -> Copied {
        let everything = Node {
            id: Scalar::integer(0),
            key: Scalar::integer(0),
            last: Scalar::integer(i64::MAX),
            row: None,
            ..root.clone()
        };
        let parts = self.copy_stored(&everything);
        let mut stack = Stack::new(self, parts.iter().map(|part| part.rel.clone()).collect());
        let mut field = |name: &str, sql_type| {
            let value = |part: &Copied| {
                part.columns
                    .iter()
                    .find(|column| column.0 == name)
                    .map_or(Scalar::null(sql_type), |column| column.1.clone())
            };
            stack.field(name, parts.iter().map(|part| Some(value(part))).collect())
        };
        let [id, last, path] = ["id", "last", "path"].map(|name| field(name, SqlType::Integer));
        let value = field("value", SqlType::Text);
        let texts = ["kind", "name", "uri", "lead", "tail"].map(|name| (name, field(name, SqlType::Text)));
        let nodes = stack.into_rel().shared("nodes");
        let rel = if self.abilities.range_joins {
            nodes.select(within(&id, &root.id, &root.last))
        } else {
            // Counting through the ids takes a round of recursion for each, but makes the join an equality.
            let ids = self.range(root.id.clone(), root.last.clone());
            let wanted = ids.item.fold_atoms(SqlType::Integer, |number| number.value.clone());
            ids.rows.rel.join(nodes, id.clone().equals(wanted))
        };
        Copied::new(rel, &root.id, [id, last, value], texts.into_iter().chain([("path", path)]))
    }

    /// Labels give the order. For nesting the reader needs no more than `id` and `last` made from the depth.
    fn copy_linked(&self, root: &Node) -> Copied {
        let Nodes { rows, node } = self.below(Nodes::single(root), &self.inside(&root.types).union(&root.types), true);
        let height = |node: &Node| node.id.clone().apply(Op::Length).apply(Op::Negate);
        let is_parent = self.is_kind(&node.clone().into(), &[NodeKind::Document, NodeKind::Element]);
        let value = is_parent.choose(Scalar::null(SqlType::Text), node.value.clone());
        let extent = [height(&node), height(&node).plus(-1), value];
        Copied { id: node.id.clone(), ..Copied::new(rows.rel, &height(root), extent, self.naming(&node)) }
    }

    fn naming(&self, node: &Node) -> [(&'static str, Scalar); 3] {
        let [name, uri] = [NamePart::Lexical, NamePart::Uri].map(|part| self.stored_name(node, part));
        [("kind", self.stored_kind(node)), ("name", name), ("uri", uri)]
    }

    fn copy_node_table(&self, root: &Node, types: &TypeSet) -> Copied {
        let row = self.owner();
        let id = integer_column(row, Source::KEY);
        let rel = Rel::scan(&self.mapping.tables.node, row, "node").select(within(&id, &root.id, &root.last));
        let held = |column: &str| {
            let used = types.iter().any(|id| {
                self.mapping.source(id).value.as_deref() == Some(column)
                    && self.mapping.source(id).table == self.mapping.tables.node
            });
            used.then(|| text_column(row, column, true))
        };
        let extent = [id, integer_column(row, "last"), text_column(row, "value", true)];
        let texts = ["lead", "tail"].into_iter().filter_map(|column| Some((column, held(column)?)));
        Copied::new(rel, &root.id, extent, [("path", integer_column(row, "path"))].into_iter().chain(texts))
    }

    fn copy_group(&self, root: &Node, group: &Group, types: &TypeSet) -> Copied {
        let only_root = group.types == root.types && !self.inside(&root.types).overlaps(&root.types);
        let row = root.row.filter(|_| only_root).unwrap_or_else(|| self.owner());
        let (node, present) = self.node_in(row, group);
        let rel = match root.row == Some(row) {
            true => Rel::unit(),
            false => {
                let rows =
                    if group.source.has_own_row() { Scalar::TRUE } else { within(&node.key, &root.key, &root.last) };
                Rel::scan(&group.source.table, row, &self.label(&group.types)).select(Scalar::all([
                    rows,
                    within(&node.id, &root.id, &root.last),
                    present,
                ]))
            }
        };
        let is_element = group.types.iter().all(|id| self.schema.kind(id) == NodeKind::Element);
        let value = if is_element { self.only_text(row, group, types) } else { node.value.clone() };
        Copied::new(rel, &root.id, [node.id.clone(), node.last.clone(), value], self.naming(&node))
    }

    /// The text that is an element's only child, where its row holds that.
    fn only_text(&self, row: Owner, element: &Group, types: &TypeSet) -> Scalar {
        let texts = types.filter(|id| self.mapping.source(id).is_text && element.source.holds(self.mapping.source(id)));
        let null = Scalar::null(SqlType::Text);
        self.groups(&texts).first().map_or(null.clone(), |group| {
            let (text, present) = self.node_in(row, group);
            present.choose(text.value, null)
        })
    }

    pub(super) fn copy_inner(&self, root: &Inner) -> Copied {
        let (rows, node) = self.subtree_of(root);
        let naming = [("kind", node.kind), ("name", node.name), ("uri", node.uri)];
        Copied::new(rows.rel, &root.position, [node.position, node.last, node.value], naming)
    }
}

fn within(id: &Scalar, first: &Scalar, last: &Scalar) -> Scalar {
    id.clone().compare(Ge, first.clone()).and(id.clone().compare(Le, last.clone()))
}
