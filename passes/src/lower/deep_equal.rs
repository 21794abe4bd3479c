//! `deep-equal`. Two trees are equal if a canonical text of their events is.

use xqc_ir::function::Comparison;
use xqc_ir::name::NodeKind;
use xqc_ir::ra::{Aggregate, Frame, Scalar, SortKey, SqlType};
use xqc_ir::value::AtomicType;

use super::Lowerer;
use super::atomic::Comparing;
use super::item::{Atom, Value};
use super::rows::{Rows, Seq};

/// XML 1.0 has no such character.
const SEPARATOR: &str = "\u{1}";

impl Lowerer<'_> {
    pub(super) fn deep_equal(&self, left: Seq, right: Seq) -> Scalar {
        let same_length = self.count(&left.rows).equals(self.count(&right.rows));
        let [(left, left_position), (right, right_position)] = [left, right].map(|seq| {
            let signed = seq
                .item
                .flat_map(|value| if value.is_atom() { value.clone().into() } else { self.signature(value).into() });
            let is_node = seq.item.only(|value| !value.is_atom()).0.choose(Scalar::integer(1), Scalar::integer(0));
            let (rows, position) = self.number(seq.rows, Vec::new());
            (self.pinned(Seq::new(rows, signed), "item"), [position, is_node])
        });
        let equal = left
            .item
            .fold_atoms(SqlType::Boolean, |a| right.item.fold_atoms(SqlType::Boolean, |b| self.same_atom(a, b)));
        let ([position, is_node], [other_position, other_is_node]) = (left_position, right_position);
        let differ = position.equals(other_position).and(is_node.equals(other_is_node).and(equal).negated());
        same_length.and(left.rows.then(right.rows).select(differ).exists().negated())
    }

    fn same_atom(&self, a: &Atom, b: &Atom) -> Scalar {
        let is_nan = |atom: &Atom| {
            if atom.atomic_type == AtomicType::Double { atom.value.clone().is_null() } else { Scalar::FALSE }
        };
        self.compare_atoms(a, Comparison::Eq, b, Comparing::Values)
            .unwrap_or(Scalar::FALSE)
            .or(is_nan(a).and(is_nan(b)))
    }

    /// The node's events with sorted attributes, and without prefixes or the comments and instructions inside it.
    fn signature(&self, node: &Value) -> Atom {
        let (rows, event) = self.events(node);
        let is_parent = self.is_kind(node, &[NodeKind::Document, NodeKind::Element]);
        let ignored = event.is(&[NodeKind::Comment, NodeKind::ProcessingInstruction, NodeKind::Namespace]);
        let mut rows = rows.select(is_parent.clone().and(ignored).negated());
        let local = self.local_part(event.name.clone());
        if rows.occurs.repeats {
            let counts = event.is(&[NodeKind::Attribute]).choose(Scalar::integer(0), Scalar::integer(1));
            let (numbered, place) = self.over(rows, "place", Aggregate::Sum(counts.clone()), Frame::SoFar);
            let order = [
                SortKey::ascending(place),
                SortKey::ascending(counts).reversed(),
                SortKey::ascending(event.uri.clone()),
                SortKey::ascending(local.clone()),
            ];
            rows = Rows { order: order.into_iter().filter(|key| !key.value.is_constant()).collect(), ..numbered };
        }
        let text =
            [event.kind, event.uri, local, event.value].into_iter().flat_map(|part| [part, Scalar::text(SEPARATOR)]);
        Atom::new(AtomicType::String, self.join_text(&rows, Scalar::concat(text), Scalar::text("")))
    }
}
