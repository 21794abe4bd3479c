//! Trees as a sorted outer union: each row fills one segment of a tagging template.

use std::collections::BTreeMap;

use xqc_ir::name::{NodeKind, QName};
use xqc_ir::ra::{Col, Hole, Plan, Rel, Scalar, Segment, SortKey, SqlType, Subquery, Tag};
use xqc_ir::value::{AtomicType, Occurs};

use super::plan;
use super::subtree::Copied;
use crate::lower::Lowerer;
use crate::lower::constructed::NewNode;
use crate::lower::item::{Atom, Case, Value};
use crate::lower::nodes::NamePart;
use crate::lower::rows::{Rows, Seq};
use crate::lower::stored::{Node, Nodes};

/// How many tables the branches that copy a subtree may name in all. SQLite stops at 50,000.
const COPY_SCANS: usize = 10_000;
const COMPACT_COPY_SCANS: usize = 30;

/// What is written for one row of an enclosing relation.
enum Piece {
    /// One row, which fills a segment.
    Row(Run),
    /// The rows of a subtree.
    Copy { depth: usize, parts: Vec<Copied> },
    /// The pieces, once for each of the rows.
    Each(Rows, Vec<Piece>),
}

/// Tags that one row can fill. A hole with a column is numbered by its place in `values`.
struct Run {
    depth: usize,
    tags: Vec<Tag>,
    values: Vec<Scalar>,
}

/// Lays out the pieces of one item or sequence.
struct Writer<'a> {
    lowerer: &'a Lowerer<'a>,
    pieces: Vec<Piece>,
    /// How many constructed nodes are open.
    depth: usize,
    /// The number of the enclosed expression being written.
    part: usize,
    parts: &'a std::cell::Cell<usize>,
}

impl<'a> Writer<'a> {
    fn tag<const HOLES: usize>(&mut self, values: [Scalar; HOLES], make: impl FnOnce([Hole; HOLES]) -> Tag) {
        if !matches!(self.pieces.last(), Some(Piece::Row(_))) {
            self.pieces.push(Piece::Row(Run { depth: self.depth, tags: Vec::new(), values: Vec::new() }));
        }
        let Some(Piece::Row(run)) = self.pieces.last_mut() else { return };
        let holes = values.map(|value| match value.as_text() {
            Some(text) => Hole::Fixed(text.into()),
            None => {
                run.values.push(value);
                Hole::Column(run.values.len() - 1)
            }
        });
        run.tags.push(make(holes));
    }

    /// Closes a node. After other pieces that takes no row: the depth of the next segment says it.
    fn end(&mut self) {
        self.depth -= 1;
        if let Some(Piece::Row(run)) = self.pieces.last_mut() {
            run.tags.push(Tag::End);
        }
    }

    fn sequence(&mut self, seq: Seq) {
        let cases = self.lowerer.by_kind(&seq);
        if seq.rows.is_empty() {
        } else if let ([case], true) = (&cases[..], seq.rows.rel.is_unit()) {
            self.value(&case.value, &Rel::unit());
        } else if self.depth > 0
            && !seq.rows.occurs.repeats
            && cases.len() == 1
            && self.lowerer.is_leaf(&cases[0].value)
        {
            self.value(&cases[0].value, &seq.rows.rel);
        } else {
            let mut pieces = Vec::new();
            for case in &cases {
                let mut writer = Writer { pieces: Vec::new(), ..*self };
                self.lowerer.for_each(&seq.rows, || writer.value(&case.value, &Rel::unit()));
                pieces.push(Piece::Each(Rows::one().select(case.guard.clone()), writer.pieces));
            }
            if cases.is_empty() {
                pieces.push(Piece::Row(Run { depth: self.depth, tags: Vec::new(), values: Vec::new() }));
            }
            self.pieces.push(Piece::Each(seq.rows, pieces));
        }
    }

    /// Writes the value that the only row of `rel` has, if there is one. Only a leaf can have a relation.
    fn value(&mut self, value: &Value, rel: &Rel) {
        let (lowerer, held) =
            (
                self.lowerer,
                |scalar: Scalar| {
                    if scalar.is_constant() && rel.is_unit() { scalar } else { scalar.in_row_of(rel.clone()) }
                },
            );
        let name = |part| match lowerer.name_part(value, part) {
            name if name.is_constant() => name,
            name => held(name),
        };
        let text = || held(lowerer.string_value(value, lowerer.notation()));
        let kind = match value {
            Value::Atom(atom) => return self.atom(atom, text()),
            Value::New(new) if new.has_children() => return self.parent(new),
            Value::New(new) => new.kind,
            Value::Inner(inner) => return self.copy(vec![lowerer.copy_inner(inner)]),
            Value::Stored(node) => lowerer.kinds_of(node)[0],
        };
        match (kind, value) {
            (NodeKind::Attribute, _) => self
                .tag([name(NamePart::Lexical), name(NamePart::Uri), text()], |[name, uri, value]| {
                    Tag::Attribute(name, uri, value)
                }),
            (NodeKind::Text, _) => self.tag([text()], |[text]| Tag::Text(text)),
            (NodeKind::Comment, _) => self.tag([text()], |[text]| Tag::Comment(text)),
            (NodeKind::ProcessingInstruction, _) => {
                self.tag([name(NamePart::Local), text()], |[target, data]| Tag::ProcessingInstruction(target, data))
            }
            (_, Value::Stored(node)) if !lowerer.holds_only_text(node) => {
                let parts = lowerer.copy_stored(node);
                let most = if lowerer.compact { COMPACT_COPY_SCANS } else { COPY_SCANS };
                let too_many = parts.len() > 1 && parts.len().saturating_mul(lowerer.enclosing.get()) > most;
                self.copy(if too_many { vec![lowerer.copy_by_id(node)] } else { parts });
            }
            _ => {
                self.tag([name(NamePart::Lexical), name(NamePart::Uri)], |[name, uri]| Tag::Element(name, uri));
                self.depth += 1;
                self.tag([text()], |[text]| Tag::Text(text));
                self.end();
            }
        }
    }

    fn atom(&mut self, atom: &Atom, text: Scalar) {
        let json_type = match atom.atomic_type {
            AtomicType::Boolean => "boolean",
            number if number.is_numeric() => "number",
            _ => "string",
        };
        let part = self.part;
        self.tag([text], |[value]| Tag::Atom { value, json_type, part });
    }

    fn parent(&mut self, new: &NewNode) {
        match new.kind {
            NodeKind::Document => self.tag([], |[]| Tag::Document),
            _ => self.tag([new.name.clone(), new.uri.clone()], |[name, uri]| Tag::Element(name, uri)),
        }
        self.depth += 1;
        for (prefix, uri) in &new.declarations {
            self.tag([], |[]| Tag::Namespace(QName { prefix: prefix.clone(), local: String::new(), uri: uri.clone() }));
        }
        let outer = self.part;
        for part in self.lowerer.content(new) {
            self.parts.set(self.parts.get() + 1);
            self.part = self.parts.get();
            self.sequence(part);
        }
        self.part = outer;
        self.end();
    }

    fn copy(&mut self, parts: Vec<Copied>) {
        self.pieces.push(Piece::Copy { depth: self.depth, parts });
    }
}

/// One branch of the union.
#[derive(Clone)]
struct Branch {
    order: Vec<SortKey>,
    outputs: Vec<(String, Scalar)>,
}

/// The columns of the union, made as the branches ask for them.
struct Assembler<'a> {
    lowerer: &'a Lowerer<'a>,
    /// With one branch, its scalars are the result as they stand.
    only: Option<Option<Branch>>,
    keys: BTreeMap<(usize, SqlType, bool), Col>,
    outputs: Vec<(String, Option<Col>)>,
    template: Vec<Segment>,
}

impl Assembler<'_> {
    fn pieces(&mut self, pieces: Vec<Piece>, order: &[SortKey]) -> Rel {
        let numbered = pieces.len() > 1;
        let branches: Vec<Rel> = (pieces.into_iter().enumerate())
            .map(|(number, piece)| {
                let place = numbered.then(|| SortKey::ascending(Scalar::integer(number as i64 + 1)));
                self.piece(piece, order.iter().cloned().chain(place).collect())
            })
            .collect();
        Rel::union(branches)
    }

    fn piece(&mut self, piece: Piece, order: Vec<SortKey>) -> Rel {
        match piece {
            Piece::Each(rows, pieces) => {
                let inner = self.pieces(pieces, &[&order, rows.sort_keys()].concat());
                let key = rows.key();
                if inner.is_empty() { rows.select(Scalar::FALSE).rel } else { rows.rel.lateral(key, inner, false) }
            }
            Piece::Row(Run { depth, mut tags, values }) => {
                let names = (1..).map(|number| if number == 1 { "value".into() } else { format!("value{number}") });
                let outputs: Vec<(String, Scalar)> = names.zip(values).collect();
                self.output("tag");
                let columns: Vec<usize> = outputs.iter().map(|(name, _)| self.output(name)).collect();
                for hole in tags.iter_mut().flat_map(Tag::holes_mut) {
                    if let Hole::Column(index) = hole {
                        *index = columns[*index];
                    }
                }
                self.template.push(Segment { depth, tags });
                self.branch(Rel::unit(), Branch { order, outputs })
            }
            Piece::Copy { depth, parts } => {
                self.template.push(Segment { depth, tags: vec![Tag::Copy] });
                let branch = |part: Copied| {
                    let order = [&order, part.rows().sort_keys()].concat();
                    self.branch(
                        part.rel,
                        Branch {
                            order,
                            outputs: part.columns.into_iter().map(|(name, value)| (name.into(), value)).collect(),
                        },
                    )
                };
                Rel::union(parts.into_iter().map(branch).collect::<Vec<_>>())
            }
        }
    }

    fn output(&mut self, name: &str) -> usize {
        self.outputs.iter().position(|(known, _)| known == name).unwrap_or_else(|| {
            self.outputs.push((name.into(), None));
            self.outputs.len() - 1
        })
    }

    /// The rows of `rel` as a branch that fills the latest segment.
    fn branch(&mut self, mut rel: Rel, mut branch: Branch) -> Rel {
        branch.outputs.insert(0, ("tag".into(), Scalar::integer(self.template.len() as i64 - 1)));
        if let Some(only) = &mut self.only {
            *only = Some(branch);
            return rel;
        }
        for (rank, key) in branch.order.into_iter().enumerate() {
            let sql_type = key.value.sql_type();
            let column = self.keys.entry((rank, sql_type, key.descending));
            rel = rel.extend(
                column.or_insert_with(|| self.lowerer.column(&format!("k{}", rank + 1), sql_type, true)),
                key.value,
            );
        }
        for (name, value) in branch.outputs {
            let index = self.output(&name);
            let column =
                self.outputs[index].1.get_or_insert_with(|| self.lowerer.column(&name, value.sql_type(), true));
            rel = rel.extend(column, value);
        }
        rel
    }
}

fn branch_count(pieces: &[Piece]) -> usize {
    let count = |piece: &Piece| match piece {
        Piece::Row(_) => 1,
        Piece::Copy { parts, .. } => parts.len(),
        Piece::Each(_, inner) => branch_count(inner),
    };
    pieces.iter().map(count).sum()
}

impl Lowerer<'_> {
    pub(super) fn trees(&self, result: Seq) -> Plan {
        let parts = std::cell::Cell::new(0);
        let mut writer = Writer { lowerer: self, pieces: Vec::new(), depth: 0, part: 0, parts: &parts };
        writer.sequence(self.in_key_order(result));
        let only = (branch_count(&writer.pieces) <= 1).then_some(None);
        let mut assembler =
            Assembler { lowerer: self, only, keys: BTreeMap::new(), outputs: Vec::new(), template: Vec::new() };
        let rel = assembler.pieces(writer.pieces, &[]);
        let Branch { order, outputs } = match assembler.only {
            Some(only) => {
                only.unwrap_or(Branch { order: Vec::new(), outputs: vec![("tag".into(), Scalar::integer(0))] })
            }
            None => Branch {
                order: assembler
                    .keys
                    .iter()
                    .map(|(&(.., descending), column)| SortKey { value: column.into(), descending })
                    .collect(),
                outputs: assembler
                    .outputs
                    .iter()
                    .filter_map(|(name, column)| Some((name.clone(), column.as_ref()?.into())))
                    .collect(),
            },
        };
        let mut plan = Plan { template: assembler.template, ..plan(Rows { rel, order, occurs: Occurs::ANY }, outputs) };
        plan.notes.extend(plan.describe_template());
        plan
    }

    /// The same items. A set of subtrees is read by its sorted ids, so that its many rows need no sort.
    fn in_key_order(&self, result: Seq) -> Seq {
        let Some(Value::Stored(node)) = result.item.as_value() else { return result };
        let in_order = result.rows.sort_keys() == [SortKey::ascending(node.id.clone())];
        let one_scan = result.rows.rel.is_trivial() && node.types.len() == 1;
        let is_copied = !self.holds_only_text(node) && self.kinds_of(node) == [NodeKind::Element];
        let in_node_table = node.types.iter().all(|id| self.mapping.source(id).table == self.mapping.tables.node);
        if !(self.abilities.nested_loops
            && in_order
            && !one_scan
            && is_copied
            && in_node_table
            && self.mapping.linked.is_none())
        {
            return result;
        }
        let row = self.owner();
        let (root, _) = self.node_in(row, &self.groups(&node.types)[0]);
        let wanted = Subquery::In(root.id.clone(), result.rows.rel, node.id.clone()).into();
        Nodes::new(Rel::scan(&self.mapping.tables.node, row, "root").select(wanted), root, result.rows.occurs).into()
    }

    /// The cases of a sequence, with stored nodes split into parents and each kind of leaf.
    fn by_kind(&self, seq: &Seq) -> Vec<Case> {
        use NodeKind::*;
        let classes: [&[NodeKind]; 5] =
            [&[Document, Element], &[Attribute], &[Text], &[Comment], &[ProcessingInstruction]];
        let split = |case: &Case| {
            let Value::Stored(node) = &case.value else { return vec![case.clone()] };
            let types = classes.iter().map(|kinds| node.types.filter(|id| kinds.contains(&self.schema.kind(id))));
            let narrow = |types| Case {
                guard: case.guard.clone().and(self.is_of(node, &types)),
                value: self.narrowed(node, &types).into(),
            };
            types.filter(|types| !types.is_empty()).map(narrow).collect()
        };
        seq.item.cases().iter().flat_map(split).collect()
    }

    /// Whether one tag writes the value.
    fn is_leaf(&self, value: &Value) -> bool {
        !matches!(value, Value::Inner(_))
            && self.is_kind(value, &[NodeKind::Document, NodeKind::Element]) == Scalar::FALSE
    }

    /// Whether the node is an element whose row holds all that is in it.
    fn holds_only_text(&self, node: &Node) -> bool {
        let in_row = |id| self.schema.kind(id) == NodeKind::Text && self.mapping.source(id).in_parent_row;
        !self.mapping.has_namespaces
            && node
                .types
                .iter()
                .all(|id| self.schema.kind(id) == NodeKind::Element && self.mapping.place(id).always_value)
            && self.inside(&node.types).iter().all(in_row)
    }
}
