//! Functions of nodes, whether stored or constructed.

use xqc_ir::function::Comparison;
use xqc_ir::name::{NodeKind, NodeTest, XML_NAMESPACE};
use xqc_ir::path::Axis;
use xqc_ir::ra::{Op, Rel, Scalar, SortKey, SqlType};
use xqc_ir::schema::OTHER;
use xqc_ir::value::{AtomicType, Occurs};

use super::atomic::Notation;
use super::item::{Atom, Case, Item, Value};
use super::path::is_member;
use super::rows::{Rows, Seq};
use super::stored::{Nodes, integer_column, text_column};
use super::{Lowerer, call};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum NamePart {
    Lexical,
    Local,
    Uri,
}

impl NamePart {
    /// Its column in the path table.
    pub fn column(self) -> &'static str {
        match self {
            NamePart::Lexical => "name",
            NamePart::Local => "local",
            NamePart::Uri => "uri",
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn string_value(&self, value: &Value, notation: Notation) -> Scalar {
        match value {
            Value::Atom(atom) => self.text_of(atom, notation),
            Value::Stored(node) => self.stored_text(node),
            Value::New(new) => self.new_text(new),
            Value::Inner(inner) => self.inner_text(inner),
        }
    }

    /// What atomising a node gives: a string for a comment or a processing instruction, else untyped text.
    pub(super) fn typed_value(&self, node: &Value) -> Item {
        let text = self.string_value(node, Notation::XQuery);
        let is_string = self.is_kind(node, &[NodeKind::Comment, NodeKind::ProcessingInstruction]);
        let cases = [(is_string.clone(), AtomicType::String), (is_string.negated(), AtomicType::Untyped)];
        let is_numeral =
            matches!(node, Value::Stored(node) if node.types.iter().all(|id| self.mapping.place(id).always_numeral));
        Item::new(cases.map(|(guard, atomic_type)| Case {
            guard,
            value: Atom { atomic_type, value: text.clone(), is_numeral }.into(),
        }))
    }

    pub(super) fn is_kind(&self, value: &Value, kinds: &[NodeKind]) -> Scalar {
        match value {
            Value::Atom(_) => Scalar::FALSE,
            Value::Stored(node) => self.is_of(node, &node.types.filter(|id| kinds.contains(&self.schema.kind(id)))),
            Value::New(new) => Scalar::boolean(kinds.contains(&new.kind)),
            Value::Inner(inner) => inner.is_kind(kinds),
        }
    }

    pub(super) fn name_part(&self, value: &Value, part: NamePart) -> Scalar {
        let (name, uri) = match value {
            Value::Atom(_) => return self.raise(self.fault("XPTY0004", "only a node has a name"), SqlType::Text),
            Value::Stored(node) => return self.stored_name(node, part),
            Value::New(new) => (&new.name, &new.uri),
            Value::Inner(inner) => (&inner.name, &inner.uri),
        };
        match part {
            NamePart::Lexical => name.clone(),
            NamePart::Local => self.local_part(name.clone()),
            NamePart::Uri => uri.clone(),
        }
    }

    pub(super) fn local_part(&self, name: Scalar) -> Scalar {
        match name.as_text() {
            Some(name) => Scalar::text(name.split_once(':').map_or(name, |(_, local)| local)),
            None => self.bind(name, |name| {
                call(Op::Substring, [name.clone(), call(Op::Position, [name, Scalar::text(":")]).plus(1)])
            }),
        }
    }

    pub(super) fn passes(&self, node: &Value, test: &NodeTest) -> Scalar {
        let has = |part, wanted: &Option<String>| {
            wanted.as_ref().map(|wanted| self.name_part(node, part).equals(Scalar::text(wanted)))
        };
        let kind = test.kind.map(|kind| self.is_kind(node, &[kind]));
        Scalar::all([kind, has(NamePart::Local, &test.local), has(NamePart::Uri, &test.uri)].into_iter().flatten())
    }

    /// The node's tree, as text that sorts the trees, and its place in that tree. Stored nodes come first.
    fn identity(&self, node: &Value) -> [Scalar; 2] {
        match node {
            Value::Stored(node) if self.mapping.linked.is_some() => [node.id.clone(), Scalar::integer(0)],
            Value::Stored(node) => [Scalar::text(""), node.id.clone()],
            Value::New(new) => [new.identity.clone(), Scalar::integer(1)],
            Value::Inner(inner) => [inner.root.identity.clone(), inner.position.clone()],
            Value::Atom(_) => [Scalar::null(SqlType::Text), Scalar::null(SqlType::Integer)],
        }
    }

    fn identity_of(&self, item: &Item) -> [Scalar; 2] {
        [(0, SqlType::Text), (1, SqlType::Integer)]
            .map(|(part, sql_type)| item.fold(sql_type, |node| self.identity(node)[part].clone()))
    }

    fn only_nodes(&self, seq: Seq) -> Seq {
        let error = || self.fault("XPTY0004", "an atomic value stands where a node is needed");
        self.map_values(seq, |value| if value.is_atom() { Err(error()) } else { Ok(value.clone().into()) })
    }

    pub(super) fn compare_nodes(&self, left: Seq, comparison: Comparison, right: Seq) -> Seq {
        self.zip_values(self.only_nodes(left), self.only_nodes(right), |a, b| {
            let ([tree, place], [other_tree, other_place]) = (self.identity(a), self.identity(b));
            let same_tree = if tree == other_tree { Scalar::TRUE } else { tree.clone().equals(other_tree.clone()) };
            let holds = same_tree.choose(place.compare(comparison, other_place), tree.compare(comparison, other_tree));
            Ok(Atom::new(AtomicType::Boolean, holds).into())
        })
    }

    /// The nodes, each once, in document order.
    pub(super) fn in_document_order(&self, nodes: Seq) -> Seq {
        if !nodes.rows.occurs.repeats {
            return nodes;
        }
        if nodes.item.values().all(Value::is_stored) {
            return Nodes::of(&nodes).into();
        }
        let sorted = self.sorted_by_identity(nodes.clone());
        let identity = sorted.rows.order.iter().map(|key| key.value.clone()).collect();
        sorted.map_rows(|rows| self.first_of_each(rows, identity))
    }

    /// The nodes in document order, if none is there twice.
    pub(super) fn sorted_by_identity(&self, nodes: Seq) -> Seq {
        let [tree, place] = self.identity_of(&nodes.item);
        nodes.map_rows(|rows| {
            let (rows, tree) = self.pin(rows, "tree", tree);
            let (rows, place) = self.pin(rows, "place", place);
            Rows {
                order: [tree, place].into_iter().filter(|key| !key.is_constant()).map(SortKey::ascending).collect(),
                ..rows
            }
        })
    }

    pub(super) fn step_result(&self, seq: Seq) -> Seq {
        let (is_atom, _) = seq.item.only(Value::is_atom);
        match is_atom {
            _ if !seq.rows.occurs.repeats || is_atom == Scalar::TRUE => seq,
            _ if is_atom == Scalar::FALSE => self.in_document_order(seq),
            _ => {
                let family = is_atom.choose(Scalar::integer(0), Scalar::integer(1));
                let seq = seq.map_rows(|rows| self.reusable(self.one_family(rows, family, "XPTY0018"), "step"));
                self.either(vec![seq.only(Value::is_atom), self.in_document_order(seq.only(|value| !value.is_atom()))])
            }
        }
    }

    pub(super) fn unite(&self, parts: Vec<Seq>) -> Seq {
        let parts: Vec<Seq> = parts.into_iter().map(|part| self.only_nodes(part)).collect();
        if parts.iter().all(|part| part.item.values().all(Value::is_stored)) {
            return self.union_of(parts.iter().map(Nodes::of).collect()).into();
        }
        self.in_document_order(self.concat(parts))
    }

    /// The nodes on the left that are on the right too, or those that are not.
    pub(super) fn among(&self, left: Seq, right: Seq, present: bool) -> Seq {
        let (left, right) = (self.in_document_order(self.only_nodes(left)), self.only_nodes(right));
        let [tree, place] = self.identity_of(&left.item);
        let found = if left.item.values().chain(right.item.values()).all(Value::is_stored) {
            is_member(&Nodes::of(&left).node.id, &Nodes::of(&right))
        } else {
            let [other_tree, other_place] = self.identity_of(&right.item);
            right.rows.select(tree.equals(other_tree).and(place.equals(other_place))).exists()
        };
        left.map_rows(|rows| rows.select(if present { found } else { found.negated() }))
    }

    pub(super) fn has_language(&self, node: Seq, language: Scalar) -> Scalar {
        let test =
            NodeTest { kind: Some(NodeKind::Attribute), uri: Some(XML_NAMESPACE.into()), local: Some("lang".into()) };
        let declarations = self.schema.of_kind(&self.schema.all(), NodeKind::Attribute).filter(|id| {
            let name = &self.schema[id].name;
            [OTHER, "lang"].contains(&&*name.local) && [OTHER, XML_NAMESPACE].contains(&&*name.uri)
        });
        let holders =
            self.step(Nodes::of(&node), Axis::AncestorOrSelf, &self.schema.along(Axis::Parent, &declarations));
        let stored = Seq::from(self.step(holders, Axis::Attribute, &declarations));
        let holders =
            self.constructed_step(node.only(Value::is_constructed), Axis::AncestorOrSelf, &NodeTest::default());
        let found = self.either(vec![stored, self.constructed_step(holders, Axis::Attribute, &test)]);
        let declares = found.item.fold(SqlType::Boolean, |attribute| self.passes(attribute, &test));
        let nearest = found.map_rows(|rows| rows.select(declares).reversed().first());
        let with_dash = |tag: Scalar| Scalar::concat([tag.apply(Op::AsciiLower), Scalar::text("-")]);
        let tag = nearest.scalar(SqlType::Text, |attribute| self.string_value(attribute, Notation::XQuery));
        call(Op::StartsWith, [with_dash(tag), with_dash(language)])
    }

    /// The elements, in the documents of the `scope` nodes, whose id is among the words of the texts.
    pub(super) fn by_id(&self, texts: Seq, scope: Seq) -> Seq {
        if scope.item.values().any(Value::is_constructed) {
            self.refuse(self.limit(
                "id() in a constructed tree is not supported",
                "test the attribute instead: `//*[@xml:id = $id]`",
            ));
        }
        let mut ids = self.all(&self.schema.all().filter(|id| self.schema[id].is_id));
        if ids.is_empty() {
            return Seq::empty();
        }
        if ids.node.types.iter().any(|id| matches!(self.mapping.place(id).member, xqc_ir::mapping::Member::Named(_))) {
            let declared =
                self.described(ids.node.path.clone(), |row| integer_column(row, "is_id").equals(Scalar::integer(1)));
            let in_own_column = ids.node.path.clone().is_null();
            ids = ids.select(declared.or(in_own_column));
        }
        let text = texts.item.fold_atoms(SqlType::Text, |atom| self.text_of(atom, Notation::XQuery));
        let document = (!self.schema.has_one_document()).then(|| self.document_of(ids.node.id.clone()));
        let (rows, document) = self.pin(ids.rows, "document", document.unwrap_or(Scalar::integer(0)));
        let (value, attribute) = (ids.node.value.clone(), ids.node);
        let first_of_value = self.first_of_each(rows, vec![value.clone(), document.clone()]);
        let ids = first_of_value.with_rel(first_of_value.rel.clone().shared("ids"));
        let words = self.split(text.apply(Op::NormalizeSpace), " ").after(texts.rows);
        let Some(word) = words.item.as_atom() else { return Seq::empty() };
        let scope = Nodes::of(&scope);
        let in_scope = if document.is_constant() {
            scope.rows
        } else {
            scope.rows.select(self.document_of(scope.node.id).equals(document))
        };
        let named = words.rows.rel.clone().join(ids.rel, value.equals(word.value.clone())).select(in_scope.exists());
        let attributes = Nodes::distinct(named, attribute, Occurs::ANY);
        self.step(attributes, Axis::Parent, &self.schema.all()).into()
    }

    pub(super) fn named_document(&self, name: Seq) -> Seq {
        if self.mapping.linked.is_some() {
            self.refuse(
                self.limit("doc() is not supported under a mapping", "the tables are one document: start from `/`"),
            );
        }
        let Some(wanted) = name.item.as_atom().map(|atom| atom.value.clone()) else { return name };
        let row = self.owner();
        let (id, has_name) =
            (integer_column(row, "id"), |column| text_column(row, column, false).equals(wanted.clone()));
        let by = |column| {
            self.fold(
                &Rel::scan(&self.mapping.tables.document, row, "document").select(has_name(column)),
                "id",
                xqc_ir::ra::Aggregate::Min(id.clone()),
            )
        };
        let error =
            self.fault("FODC0002", "the store has no document of that name").with_help("`xqc list` shows the names");
        let (rows, id) = self.add_column(name.rows, "document", by("name").or_else(by("file")));
        let rows = self.forbid(rows, id.clone().is_null(), error);
        let Nodes { rows: documents, node } = self.documents();
        Seq::new(rows.then(Rows::at_most_one(documents.rel.select(node.id.clone().equals(id)), true)), node.into())
    }
}
