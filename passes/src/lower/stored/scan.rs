//! Reading a table's rows as nodes.

use xqc_ir::function::Comparison;
use xqc_ir::mapping::{Field, Member, Presence, Source};
use xqc_ir::name::NodeKind;
use xqc_ir::path::Axis;
use xqc_ir::ra::{Col, Owner, Rel, Scalar, SqlType};
use xqc_ir::types::TypeSet;
use xqc_ir::value::Occurs;

use super::member::Lookup;
use super::{Node, Nodes};
use crate::lower::Lowerer;
use crate::lower::rows::Rows;
use crate::lower::union::Stack;

/// Past this share of a table's rows, reading them all is quicker than going through an index.
const SCAN_SHARE: f64 = 0.25;

pub(in crate::lower) fn integer_column(row: Owner, name: &str) -> Scalar {
    Scalar::Column(Col::new(row, name, SqlType::Integer, false))
}

pub(in crate::lower) fn text_column(row: Owner, name: &str, nullable: bool) -> Scalar {
    Scalar::Column(Col::new(row, name, SqlType::Text, nullable))
}

/// Some types that have one source.
#[derive(Clone)]
pub(in crate::lower) struct Group<'a> {
    pub source: &'a Source,
    pub types: TypeSet,
}

impl<'a> Lowerer<'a> {
    pub(in crate::lower) fn groups(&self, types: &TypeSet) -> Vec<Group<'a>> {
        self.mapping.by_source(types).into_iter().map(|(source, types)| Group { source, types }).collect()
    }

    /// The source of a node that can have only one.
    pub(super) fn only_source(&self, node: &Node) -> Option<&'a Source> {
        let mut sources = node.types.iter().map(|id| self.mapping.place(id).source);
        let first = sources.next()?;
        sources.all(|source| source == first).then(|| &self.mapping.sources[first])
    }

    /// Whether each node of these types has a row to itself, whose key is the node's id.
    pub(super) fn have_own_rows(&self, types: &TypeSet) -> bool {
        types.iter().all(|id| self.mapping.source(id).has_own_row())
    }

    /// A name for the alias of these types' rows.
    pub(in crate::lower) fn label(&self, types: &TypeSet) -> String {
        let mut all = types.iter().map(|id| &self.schema[id]);
        let Some(first) = all.next() else { return "node".into() };
        match first.kind {
            _ if all.clone().any(|other| other.kind != first.kind) => "node".into(),
            NodeKind::Element | NodeKind::Attribute
                if first.name.local != xqc_ir::schema::OTHER
                    && all.all(|other| other.name.local == first.name.local) =>
            {
                first.name.local.clone()
            }
            NodeKind::ProcessingInstruction => "instruction".into(),
            kind => kind.word().into(),
        }
    }

    /// The node of the group in a row of its table, and when the row has one.
    pub(in crate::lower) fn node_in(&self, row: Owner, group: &Group) -> (Node, Scalar) {
        let Group { source, types } = group;
        let field = |field: &Field| integer_column(row, &field.column).plus(field.offset);
        let places = || types.iter().map(|id| self.mapping.place(id));
        let value = source.value.as_ref().map(|name| text_column(row, name, !places().all(|place| place.always_value)));
        let has_path = places().any(|place| place.member != Member::Whole);
        let node = Node {
            types: types.clone(),
            id: field(&source.id),
            parent: field(&source.parent),
            last: field(&source.last),
            value: value.unwrap_or(Scalar::null(SqlType::Text)),
            key: integer_column(row, Source::KEY),
            path: if has_path { integer_column(row, "path") } else { Scalar::null(SqlType::Integer) },
            source: Scalar::integer(places().next().map_or(0, |place| place.source as i64)),
            row: Some(row),
            text: None,
        };
        let present = match &source.presence {
            Presence::Always => Scalar::TRUE,
            Presence::NotNull(name) if Some(name) == source.value.as_ref() => {
                text_column(row, name, true).is_not_null()
            }
            Presence::NotNull(name) => Scalar::Column(Col::new(row, name, SqlType::Integer, true)).is_not_null(),
            // Only an element has a subtree beside its value.
            Presence::NotEmpty(name) => text_column(row, name, true)
                .compare(Comparison::Ne, Scalar::text(""))
                .and(node.last.clone().compare(Comparison::Gt, node.key.clone())),
        };
        (node, present)
    }

    /// A scan of the group's table, its node, and when a row holds one. No row is met that holds a node of the
    /// group's source other than the `possible` ones, though some may hold none.
    pub(super) fn scan(&self, group: &Group, possible: &TypeSet, lookup: Lookup) -> (Rel, Node, Scalar) {
        let row = self.owner();
        let (node, present) = self.node_in(row, group);
        let member = self.scanned_member(&node.path, group, possible, lookup);
        let label = if group.source.has_own_row() || group.source.is_text {
            self.label(&group.types)
        } else {
            group.source.table.clone()
        };
        (Rel::scan(&group.source.table, row, &label), node, member.and(present))
    }

    /// Every node of these types.
    pub(in crate::lower) fn all(&self, types: &TypeSet) -> Nodes {
        if self.mapping.linked.is_some() {
            return self.all_linked(types);
        }
        let everything = self.schema.all();
        let scan = |group: Group| {
            let share = self.schema.nodes(&group.types) / self.schema.nodes(&self.in_source(&everything, &group));
            let whole_table = self.schema.measured && share > SCAN_SHARE && group.types.len() > 1;
            let (rel, node, holds) =
                self.scan(&group, &everything, if whole_table { Lookup::Filter } else { Lookup::Index });
            (rel.select(holds), node)
        };
        let all = self.gather(self.groups(types).into_iter().map(scan).collect(), self.schema.store_occurs(types));
        self.whole_sets.borrow_mut().insert(all.rows.rel.clone(), types.clone());
        all
    }

    /// The union of relations that have no node twice among them.
    pub(in crate::lower) fn gather(&self, mut parts: Vec<(Rel, Node)>, occurs: Occurs) -> Nodes {
        parts.retain(|(rel, _)| !rel.is_empty());
        if parts.is_empty() {
            return Nodes::none();
        }
        let (rels, nodes): (Vec<Rel>, Vec<Node>) = parts.into_iter().unzip();
        let mut stack = Stack::new(self, rels);
        let node = stack_nodes(&mut stack, &nodes);
        Nodes::new(stack.into_rel(), node, occurs)
    }

    pub(in crate::lower) fn documents(&self) -> Nodes {
        self.all(&self.schema.documents())
    }

    /// Every node of these types, wherever the context has a node.
    pub(super) fn all_given(&self, context: &Nodes, types: &TypeSet) -> Nodes {
        self.all(types).map_rows(|rows| Rows::one().select(context.rows.exists()).then(rows))
    }

    /// The types among `types` that have the group's source.
    pub(super) fn in_source(&self, types: &TypeSet, group: &Group) -> TypeSet {
        types.filter(|id| std::ptr::eq(self.mapping.source(id), group.source))
    }

    /// The id of the node's document node.
    pub(in crate::lower) fn document_of(&self, id: Scalar) -> Scalar {
        let row = self.owner();
        let start = integer_column(row, "id");
        let before =
            Rel::scan(&self.mapping.tables.document, row, "document").select(start.clone().compare(Comparison::Le, id));
        self.fold(&before, "id", xqc_ir::ra::Aggregate::Max(start))
    }

    /// Every type whose nodes can lie inside nodes of these types, attributes included.
    pub(in crate::lower) fn inside(&self, types: &TypeSet) -> TypeSet {
        self.schema.against(Axis::Ancestor, types)
    }
}

/// The node that is each branch's own.
pub(super) fn stack_nodes(stack: &mut Stack, nodes: &[Node]) -> Node {
    let tuples: Vec<_> = nodes.iter().map(|node| Some(node.fields())).collect();
    Node::blend(&nodes.iter().collect::<Vec<_>>(), &stack.tuple(&tuples))
}
