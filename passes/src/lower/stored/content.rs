//! What a stored node holds: its kind, its name and its string value.

use xqc_ir::mapping::Member;
use xqc_ir::name::NodeKind;
use xqc_ir::path::Axis;
use xqc_ir::ra::{Rel, Scalar};
use xqc_ir::types::{TypeId, TypeSet};

use super::scan::{integer_column, text_column};
use super::{Node, Nodes};
use crate::lower::Lowerer;
use crate::lower::nodes::NamePart;

/// Up to this many different answers are written out; more are looked up in the path table.
const LISTED_ANSWERS: usize = 1;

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
        let texts = if texts.is_empty() { Nodes::none() } else { self.below(top, &texts, false) };
        let gathered = if texts.is_empty() {
            Scalar::text("")
        } else {
            self.join_text(&texts.rows, texts.node.value, Scalar::text(""))
        };
        node.value.clone().or_else(gathered)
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
            let answer = if distinct.len() <= LISTED_ANSWERS { distinct.pop().flatten() } else { None };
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
