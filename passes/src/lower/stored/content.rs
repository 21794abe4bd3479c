//! What a stored node holds: its kind, its name and its string value.

use xqc_ir::catalog::INDEXED_LENGTH;
use xqc_ir::function::Comparison;
use xqc_ir::mapping::{Member, Presence};
use xqc_ir::name::NodeKind;
use xqc_ir::path::Axis;
use xqc_ir::ra::{Op, Rel, Scalar};
use xqc_ir::types::{TypeId, TypeSet};
use xqc_ir::value::Occurs;

use super::scan::{Group, integer_column, text_column};
use super::{Node, Nodes};
use crate::lower::Lowerer;
use crate::lower::nodes::NamePart;

impl Lowerer<'_> {
    pub(in crate::lower) fn stored_text(&self, node: &Node) -> Scalar {
        let scattered = node.types.filter(|id| !self.mapping.place(id).always_value);
        if scattered.is_empty() {
            return node.value.clone();
        }
        if let Some(text) = &node.text {
            return node.value.clone().or_else(text.clone());
        }
        // The only node of its type has one string value, however many rows ask for it.
        let top = if self.schema.store_occurs(&scattered).repeats {
            Nodes::single(&self.narrowed(node, &scattered))
        } else {
            self.all(&scattered)
        };
        let below = self.schema.along(Axis::Descendant, &scattered);
        let texts = self.schema.of_kind(&below, NodeKind::Text);
        let (riding, own_rows): (Vec<Group>, Vec<Group>) =
            self.groups(&texts).into_iter().partition(|group| self.is_on_node_row(group));
        let others: TypeSet = own_rows.iter().flat_map(|group| group.types.iter()).collect();
        let mut parts = vec![self.texts_on_node_rows(&top, &riding)];
        parts.extend((!others.is_empty()).then(|| self.below(top, &others, false)));
        let texts = self.gather(parts.into_iter().map(|part| (part.rows.rel, part.node)).collect(), Occurs::ANY);
        let gathered = if texts.is_empty() {
            Scalar::text("")
        } else {
            self.join_text(&texts.rows, texts.node.value, Scalar::text(""))
        };
        node.value.clone().or_else(gathered)
    }

    /// Whether this is text that stands just before the node of a row of the node table, or is its only child.
    fn is_on_node_row(&self, Group { source, .. }: &Group) -> bool {
        let is_lead = !source.in_parent_row && !source.has_own_row();
        source.table == self.mapping.tables.node
            && (is_lead || matches!(source.presence, Presence::NotEmpty(_)))
            && self.mapping.linked.is_none()
    }

    /// All such text inside one node, read in one pass: the pieces of a row come joined, with the row's id.
    fn texts_on_node_rows(&self, top: &Nodes, groups: &[Group]) -> Nodes {
        let row = self.owner();
        let mut pieces: Vec<(Node, Scalar)> = groups.iter().map(|group| self.node_in(row, group)).collect();
        pieces.sort_by_key(|(node, _)| node.types.iter().all(|id| self.mapping.source(id).in_parent_row));
        let Some((first, _)) = pieces.first().cloned() else { return Nodes::none() };
        let inside = first
            .key
            .clone()
            .compare(Comparison::Gt, top.node.id.clone())
            .and(first.key.clone().compare(Comparison::Le, top.node.last.clone()));
        let rel = top.rows.rel.clone().join(Rel::scan(&self.mapping.tables.node, row, "text"), inside);
        let value =
            Scalar::concat(pieces.into_iter().map(|(node, present)| present.choose(node.value, Scalar::text(""))));
        Nodes::new(rel, Node { id: first.key.clone(), value, ..first }, Occurs::ANY)
    }

    /// What lets the index of short values answer `node = text`, where the node's row of the node table has its value.
    pub(in crate::lower) fn value_index_terms(&self, node: &Node, text: &str) -> Scalar {
        if !self.abilities.nested_loops || node.row.is_none() || !self.mapping.indexes_value(&node.types, text) {
            return Scalar::TRUE;
        }
        node.value.clone().apply(Op::Length).compare(Comparison::Le, Scalar::integer(INDEXED_LENGTH as i64))
    }

    pub(in crate::lower) fn kinds_of(&self, node: &Node) -> Vec<NodeKind> {
        NodeKind::ALL.into_iter().filter(|&kind| node.types.iter().any(|id| self.schema.kind(id) == kind)).collect()
    }

    pub(in crate::lower) fn stored_kind(&self, node: &Node) -> Scalar {
        self.of_type(node, "kind", |id| Some(self.schema.kind(id).word().to_owned()))
    }

    pub(in crate::lower) fn stored_name(&self, node: &Node, part: NamePart) -> Scalar {
        self.of_type(node, part.column(), |id| {
            let (name, place) = (&self.schema[id].name, self.mapping.place(id));
            let text = match part {
                NamePart::Lexical => name.to_string(),
                NamePart::Local => name.local.clone(),
                NamePart::Uri => name.uri.clone(),
            };
            // A type that stands for a name, and not for a path, says nothing of prefixes.
            let has_any_prefix =
                part == NamePart::Lexical && matches!(place.member, Member::Named(_)) && !name.uri.is_empty();
            let is_open =
                text.contains(xqc_ir::schema::OTHER) || (self.schema.has_any_target(id) && part != NamePart::Uri);
            (!is_open && !has_any_prefix).then_some(text)
        })
    }

    /// A fact about the node's type: written out where `known` gives it, else read from a column of the path table.
    fn of_type(&self, node: &Node, column: &str, known: impl Fn(TypeId) -> Option<String>) -> Scalar {
        let mut answers: Vec<(Option<String>, Vec<TypeId>)> = Vec::new();
        for group in self.groups(&node.types) {
            let mut distinct: Vec<Option<String>> = group.types.iter().map(&known).collect();
            distinct.sort();
            distinct.dedup();
            let answer = if distinct.len() == 1 { distinct.pop().flatten() } else { None };
            match answers.iter_mut().find(|(other, _)| *other == answer) {
                Some((_, types)) => types.extend(group.types.iter()),
                None => answers.push((answer, group.types.iter().collect())),
            }
        }
        answers.sort_by_key(|(answer, _)| answer.is_none());
        let value = |answer: &Option<String>| match answer {
            Some(text) => Scalar::text(text),
            None => {
                let row = self.owner();
                let path = Rel::scan(&self.mapping.tables.path, row, "path")
                    .select(integer_column(row, "id").equals(node.path.clone()));
                text_column(row, column, false).in_row_of(path)
            }
        };
        let Some((last, _)) = answers.pop() else { return Scalar::text("") };
        let arms = answers
            .iter()
            .map(|(answer, types)| (self.is_of(node, &types.iter().copied().collect::<TypeSet>()), value(answer)));
        Scalar::case(arms.collect::<Vec<_>>(), value(&last))
    }
}
