//! Any node's subtree as a relation of events: a row for each node, and one more where each parent ends.

use xqc_ir::function::Comparison;
use xqc_ir::name::NodeKind;
use xqc_ir::ra::{Aggregate, Constant, Frame, Rel, RelKind, Scalar, SortKey, SqlType, WindowFunction};
use xqc_ir::value::Occurs;

use super::NewNode;
use crate::lower::Lowerer;
use crate::lower::item::Value;
use crate::lower::nodes::NamePart;
use crate::lower::rows::Rows;
use crate::lower::stored::{Node, Nodes};

/// The `kind` of the event that ends a document or an element.
const END: &str = "end";

/// All four are text, and empty where they mean nothing.
#[derive(Clone)]
pub(in crate::lower) struct Event {
    pub kind: Scalar,
    pub name: Scalar,
    pub uri: Scalar,
    pub value: Scalar,
}

impl Event {
    fn of(kind: &str, value: Scalar) -> Event {
        Event { kind: Scalar::text(kind), name: Scalar::text(""), uri: Scalar::text(""), value }
    }

    fn fields(&self) -> Vec<(&'static str, Scalar)> {
        vec![
            ("kind", self.kind.clone()),
            ("name", self.name.clone()),
            ("uri", self.uri.clone()),
            ("value", self.value.clone()),
        ]
    }

    pub fn is(&self, kinds: &[NodeKind]) -> Scalar {
        self.kind.clone().among(kinds.iter().map(|kind| Scalar::text(kind.word())))
    }

    pub fn opens(&self) -> Scalar {
        self.is(&[NodeKind::Document, NodeKind::Element])
    }

    pub fn ends(&self) -> Scalar {
        self.kind.clone().equals(Scalar::text(END))
    }
}

/// Whether a node stands for itself, or is content, where a document node gives way to its children.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    Root,
    Content,
}

impl Lowerer<'_> {
    /// The events of the node's subtree, with adjacent texts joined.
    pub(in crate::lower) fn events(&self, node: &Value) -> (Rows, Event) {
        let (rows, event) = self.raw_events(node, Standing::Root);
        match node {
            Value::New(new) if new.has_children() => self.with_texts_joined(rows, event),
            _ => (rows, event),
        }
    }

    fn raw_events(&self, value: &Value, standing: Standing) -> (Rows, Event) {
        match value {
            Value::Atom(atom) => (Rows::one(), Event::of(NodeKind::Text.word(), atom.value.clone())),
            Value::New(new) => self.new_events(new, standing),
            Value::Stored(node) => self.stored_events(node, standing),
            Value::Inner(inner) => {
                let (rows, node) = self.subtree_of(inner);
                let event = Event { kind: node.kind, name: node.name, uri: node.uri, value: node.value };
                self.with_ends(rows, event, node.position, node.last, standing)
            }
        }
    }

    fn new_events(&self, new: &NewNode, standing: Standing) -> (Rows, Event) {
        let start =
            Event { name: new.name.clone(), uri: new.uri.clone(), ..Event::of(new.kind.word(), new.value.clone()) };
        if !new.has_children() {
            return (Rows::one(), start);
        }
        let declarations = new.declarations.iter().map(|(prefix, uri)| {
            (
                Rows::one(),
                Event { name: Scalar::text(prefix), ..Event::of(NodeKind::Namespace.word(), Scalar::text(uri)) },
            )
        });
        let content = self.content(new).into_iter().map(|part| {
            let part = self.spaced(part);
            let cases = part.item.cases().iter().map(|case| {
                let (rows, event) = self.raw_events(&case.value, Standing::Content);
                (Rows::one().select(case.guard.clone()).then(rows), event)
            });
            let (rows, event) = self.stack_events(cases.collect());
            (part.rows.then(rows), event)
        });
        let own =
            |event: Event| (new.kind == NodeKind::Element || standing == Standing::Root).then(|| (Rows::one(), event));
        let parts =
            own(start).into_iter().chain(declarations).chain(content).chain(own(Event::of(END, Scalar::text(""))));
        self.stack_events(parts.collect())
    }

    fn stack_events(&self, parts: Vec<(Rows, Event)>) -> (Rows, Event) {
        let (rows, fields) = self.stack(parts, |stack, events| {
            stack.tuple(&events.iter().map(|event| Some(event.fields())).collect::<Vec<_>>())
        });
        let field = |index: usize| fields.get(index).cloned().unwrap_or(Scalar::text(""));
        (rows, Event { kind: field(0), name: field(1), uri: field(2), value: field(3) })
    }

    fn stored_events(&self, root: &Node, standing: Standing) -> (Rows, Event) {
        let inside = self.inside(&root.types);
        let below = if inside.is_empty() { Nodes::none() } else { self.below(Nodes::single(root), &inside, false) };
        let parts = [Nodes::single(root), below].map(|part| (part.rows.rel, part.node));
        let Nodes { rows, node } = self.gather(parts.into(), Occurs::SOME);
        let (kind, is_parent) =
            (self.stored_kind(&node), self.is_kind(&node.clone().into(), &[NodeKind::Document, NodeKind::Element]));
        let (name, uri) = (self.stored_name(&node, NamePart::Lexical), self.stored_name(&node, NamePart::Uri));
        let event = Event { kind, name, uri, value: is_parent.choose(Scalar::text(""), node.value) };
        self.with_ends(rows, event, node.id, node.last, standing)
    }

    /// Adds the end of each document and element to a relation of nodes.
    fn with_ends(&self, nodes: Rows, event: Event, id: Scalar, last: Scalar, standing: Standing) -> (Rows, Event) {
        let (nodes, kind) = self.pin(nodes, "kind", event.kind.clone());
        let event = Event { kind, ..event };
        let nodes =
            if standing == Standing::Content { nodes.select(event.is(&[NodeKind::Document]).negated()) } else { nodes };
        if event.opens() == Scalar::FALSE || nodes.is_empty() {
            return (nodes, event);
        }
        let side = self.counter("side");
        let sides =
            Rel::new(RelKind::Values(vec![side.clone()], vec![vec![Constant::Integer(0)], vec![Constant::Integer(1)]]));
        let (side, starts) = (Scalar::from(&side), Scalar::from(&side).equals(Scalar::integer(0)));
        let rows = nodes.with_rel(nodes.rel.clone().join(sides, starts.clone().or(event.opens())));
        let (rows, place) = self.add_column(rows, "place", starts.clone().choose(id.clone(), last));
        let (rows, id) = self.pin(rows, "id", id);
        let order = [SortKey::ascending(place), SortKey::ascending(side), SortKey::ascending(id).reversed()];
        let at_start = |value: Scalar| starts.clone().choose(value, Scalar::text(""));
        let kind = starts.clone().choose(event.kind, Scalar::text(END));
        let event = Event { kind, name: at_start(event.name), uri: at_start(event.uri), value: event.value };
        let order = order.into_iter().filter(|key| !key.value.is_constant()).collect();
        (Rows { rel: rows.rel, order, occurs: Occurs { repeats: true, ..rows.occurs } }, event)
    }

    fn with_texts_joined(&self, rows: Rows, event: Event) -> (Rows, Event) {
        let (rows, value) = self.pin(rows, "value", event.value.clone());
        let is_text = event.is(&[NodeKind::Text]);
        let rows = rows.select(is_text.clone().and(value.clone().equals(Scalar::text(""))).negated());
        // A run of texts shares a number, which is odd; each other event has an even one to itself.
        let (rows, others) = self.over(
            rows,
            "others",
            Aggregate::Sum(is_text.clone().choose(Scalar::integer(0), Scalar::integer(2))),
            Frame::SoFar,
        );
        let run = self.counter("run");
        let number = is_text.choose(others.clone().plus(1), others);
        let joined = Aggregate::Concat { value, separator: Scalar::text(""), order: rows.order.clone() };
        let parts = [
            ("kind", Aggregate::Min(event.kind)),
            ("name", Aggregate::Min(event.name)),
            ("uri", Aggregate::Min(event.uri)),
            ("value", joined),
        ];
        let aggregates = parts.map(|(name, aggregate)| (self.column(name, SqlType::Text, false), aggregate));
        let [kind, name, uri, value] = aggregates.each_ref().map(|(column, _)| Scalar::from(column));
        let rel = rows.rel.extend(&run, number).group(vec![run.clone()], aggregates.into());
        self.with_attributes_checked(
            Rows::ordered_by(rel, Scalar::from(&run), Occurs::SOME),
            Event { kind, name, uri, value },
        )
    }

    fn with_attributes_checked(&self, rows: Rows, event: Event) -> (Rows, Event) {
        let is_attribute = event.is(&[NodeKind::Attribute]);
        let before = self.column("before", SqlType::Text, true);
        let rows = rows.with_rel(rows.rel.clone().window(
            &before,
            WindowFunction::Lag(event.kind.clone()),
            Vec::new(),
            rows.order.clone(),
        ));
        let in_start_tag = Event { kind: Scalar::from(&before), ..event.clone() }.is(&[
            NodeKind::Element,
            NodeKind::Attribute,
            NodeKind::Namespace,
        ]);
        let (rows, element) = self.over(
            rows,
            "element",
            Aggregate::Sum(event.opens().choose(Scalar::integer(1), Scalar::integer(0))),
            Frame::SoFar,
        );
        let (rows, occurrence) = self
            .number(rows, vec![element, event.kind.clone(), event.uri.clone(), self.local_part(event.name.clone())]);
        let misplaced = self.fault("XQTY0024", "an attribute must come before the other content of an element");
        let rows = self.forbid(rows, is_attribute.clone().and(in_start_tag.negated()), misplaced);
        let twice = self.fault("XQDY0025", "an element has two attributes of one name");
        (self.forbid(rows, is_attribute.and(occurrence.compare(Comparison::Gt, Scalar::integer(1))), twice), event)
    }
}
