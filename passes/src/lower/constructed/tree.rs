//! A constructed tree as a relation, with an interval and a depth for each node.

use std::rc::Rc;

use xqc_ir::function::Comparison;
use xqc_ir::name::NodeKind;
use xqc_ir::ra::{Aggregate, Frame, Rel, Scalar, SqlType, WindowFunction};
use xqc_ir::value::Occurs;

use super::NewNode;
use crate::lower::Lowerer;
use crate::lower::item::Value;
use crate::lower::rows::Rows;

/// A node of a constructed tree.
#[derive(Clone)]
pub(in crate::lower) struct Inner {
    pub root: Rc<NewNode>,
    /// What `kind` can be.
    pub kinds: Vec<NodeKind>,
    /// From 1 at the root, in document order, with gaps.
    pub position: Scalar,
    /// No node of the subtree has a greater position, and every later node has.
    pub last: Scalar,
    /// 0 at the root.
    pub depth: Scalar,
    pub kind: Scalar,
    pub name: Scalar,
    pub uri: Scalar,
    /// Empty for a document or an element.
    pub value: Scalar,
}

const FIELDS: [&str; 7] = ["position", "last", "depth", "kind", "name", "uri", "value"];

impl Inner {
    pub fn new(root: Rc<NewNode>, mut kinds: Vec<NodeKind>, fields: &[Scalar]) -> Inner {
        kinds.sort();
        kinds.dedup();
        let [position, last, depth, kind, name, uri, value] = std::array::from_fn(|index| fields[index].clone());
        Inner { root, kinds, position, last, depth, kind, name, uri, value }
    }

    pub fn at_root(root: &Rc<NewNode>) -> Inner {
        let [position, last, depth] = [1, i64::MAX, 0].map(Scalar::integer);
        let fields = [
            position,
            last,
            depth,
            Scalar::text(root.kind.word()),
            root.name.clone(),
            root.uri.clone(),
            root.value.clone(),
        ];
        Inner::new(root.clone(), vec![root.kind], &fields)
    }

    pub fn fields(&self) -> Vec<(&'static str, Scalar)> {
        let values = [&self.position, &self.last, &self.depth, &self.kind, &self.name, &self.uri, &self.value];
        FIELDS.into_iter().zip(values.map(Scalar::clone)).collect()
    }

    pub fn is_kind(&self, kinds: &[NodeKind]) -> Scalar {
        if self.kinds.iter().all(|kind| kinds.contains(kind)) {
            return Scalar::TRUE;
        }
        self.kind
            .clone()
            .among(self.kinds.iter().filter(|kind| kinds.contains(kind)).map(|kind| Scalar::text(kind.word())))
    }

    /// Whether the other node is this one or lies inside it.
    pub fn holds(&self, other: &Inner) -> Scalar {
        if self.position.as_integer() == Some(1) {
            return Scalar::TRUE;
        }
        let place = || other.position.clone();
        place().compare(Comparison::Ge, self.position.clone()).and(place().compare(Comparison::Le, self.last.clone()))
    }
}

#[derive(Clone)]
pub(super) struct Tree {
    rel: Rel,
    fields: Vec<Scalar>,
}

impl Lowerer<'_> {
    /// The nodes of the tree, in columns that no other use of it has.
    pub(super) fn tree(&self, root: &Rc<NewNode>) -> (Rows, Inner) {
        let known = root.tree.borrow().clone();
        let mut tree = known.unwrap_or_else(|| self.build_tree(root));
        if tree.rel.free().is_empty()
            && tree.fields.iter().flat_map(Scalar::free).all(|column| tree.rel.columns().contains(&column))
        {
            tree.rel = tree.rel.shared("tree");
            root.tree.replace(Some(tree.clone()));
            let renamed: Vec<_> =
                FIELDS.iter().zip(tree.fields).map(|(name, value)| (self.column_for(name, &value), value)).collect();
            tree.fields = renamed.iter().map(|(column, _)| column.into()).collect();
            tree.rel = tree.rel.renamed(renamed);
        }
        let kinds = NodeKind::ALL.into_iter().filter(|&kind| kind != NodeKind::Document || root.kind == kind);
        let node = Inner::new(root.clone(), kinds.collect(), &tree.fields);
        (Rows::ordered_by(tree.rel, node.position.clone(), Occurs::SOME), node)
    }

    fn build_tree(&self, root: &Rc<NewNode>) -> Tree {
        let (rows, event) = self.events(&Value::New(root.clone()));
        let position = rows.order.first().map_or(Scalar::integer(1), |key| key.value.clone().plus(-1));
        let (rows, position) = self.add_column(rows, "position", position);
        let change = Scalar::case(
            [(event.opens(), Scalar::integer(1)), (event.ends(), Scalar::integer(-1))],
            Scalar::integer(0),
        );
        let (rows, open) = self.over(rows, "open", Aggregate::Sum(change), Frame::SoFar);
        let (rows, depth) = self.add_column(rows, "depth", event.opens().choose(open.clone().plus(-1), open));
        // Among the events of one depth, the next after a start is its end.
        let next = self.column("next", SqlType::Integer, true);
        let rel = rows.rel.window(&next, WindowFunction::Lead(position.clone()), vec![depth.clone()], rows.order);
        let last = self.column("last", SqlType::Integer, false);
        let rel = rel
            .extend(&last, event.opens().choose(Scalar::from(&next), position.clone()))
            .select(event.ends().negated());
        Tree { rel, fields: vec![position, Scalar::from(&last), depth, event.kind, event.name, event.uri, event.value] }
    }

    /// The node and all inside it.
    pub(in crate::lower) fn subtree_of(&self, top: &Inner) -> (Rows, Inner) {
        if top.is_kind(&[NodeKind::Document, NodeKind::Element]) == Scalar::FALSE {
            return (Rows::one(), top.clone());
        }
        let (rows, node) = self.tree(&top.root);
        (Rows { occurs: Occurs::SOME, ..rows.select(top.holds(&node)) }, node)
    }

    pub(in crate::lower) fn inner_text(&self, top: &Inner) -> Scalar {
        let has_children = top.is_kind(&[NodeKind::Document, NodeKind::Element]);
        if has_children == Scalar::FALSE {
            return top.value.clone();
        }
        let (rows, node) = self.subtree_of(top);
        let texts = self.join_text(&rows.select(node.is_kind(&[NodeKind::Text])), node.value, Scalar::text(""));
        has_children.choose(texts, top.value.clone())
    }
}
