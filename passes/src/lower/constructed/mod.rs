//! Constructed nodes. A constructor is kept as it is written until something looks at the node.
//!
//! Output fills a template (Arion et al.). Only a path into the node builds its tree as a relation, numbered
//! densely by window functions: the dynamic intervals of DeHaan et al., without their overflow.

mod events;
mod names;
mod navigate;
mod tree;

use std::cell::RefCell;
use std::rc::Rc;

use xqc_ir::expr::{Constructor, Expr, ExprKind};
use xqc_ir::function::{Comparison, Function};
use xqc_ir::name::NodeKind;
use xqc_ir::path::{PathKind, Target};
use xqc_ir::ra::{Op, Scalar, SqlType, WindowFunction};
use xqc_ir::value::AtomicType;

use super::atomic::Notation;
use super::env::Env;
use super::item::{Atom, Case, Item, Value};
use super::rows::{Rows, Seq};
use super::{Lowerer, call};

pub(super) use tree::Inner;

/// Added to a number so that all print with one width, and sort as text.
const PADDING: i64 = 1_000_000_000_000_000;

pub(super) struct NewNode {
    pub kind: NodeKind,
    /// As written. Empty for a kind that has no name, as is `uri`.
    pub name: Scalar,
    pub uri: Scalar,
    /// The string value of a kind that has no children.
    pub value: Scalar,
    pub declarations: Vec<(String, String)>,
    /// Text that no other tree has, and that sorts the trees as they were made.
    pub identity: Scalar,
    content: Vec<Expr>,
    env: Env,
    taken: Scalar,
    /// The tree's relation, once built, if it is the same in every iteration.
    tree: RefCell<Option<tree::Tree>>,
}

impl NewNode {
    pub fn has_children(&self) -> bool {
        matches!(self.kind, NodeKind::Document | NodeKind::Element)
    }
}

/// The query with no expression in two places, so that an address names a constructor or a loop.
pub(super) fn with_distinct_sites(query: &Expr) -> Expr {
    Expr::new(query.map(&mut with_distinct_sites).kind().clone(), query.span())
}

pub(super) fn needs_identity(query: &Expr) -> bool {
    use Function::*;
    let mut navigates = false;
    query.visit_paths(&mut |path| navigates |= matches!(path.kind(), PathKind::Step(_, Target::Test(_))));
    let compares = |kind: &ExprKind| {
        matches!(kind, ExprKind::Call(CompareNodes(_) | DocumentOrder | Union | Intersect | Except, _))
    };
    query.any(|kind| matches!(kind, ExprKind::Construct(_))) && (navigates || query.any(compares))
}

impl Lowerer<'_> {
    pub(super) fn construct(&self, site: &Expr, constructor: &Constructor, env: &Env) -> Seq {
        let nothing = || Scalar::text("");
        let text = |value: &Expr| self.scalar(value, AtomicType::String, env);
        let mut rows = Rows::one();
        let (kind, (name, uri), value) = match constructor {
            Constructor::Document(_) => (NodeKind::Document, (nothing(), nothing()), nothing()),
            Constructor::Element { name, .. } => {
                (NodeKind::Element, self.node_name(name, NodeKind::Element, env), nothing())
            }
            Constructor::Attribute(name, value) => {
                let name = self.node_name(name, NodeKind::Attribute, env);
                let is_id = name.0.clone().equals(Scalar::text("xml:id"));
                let value = match is_id {
                    _ if is_id == Scalar::FALSE => text(value),
                    _ => self.bind(text(value), |value| is_id.choose(value.clone().apply(Op::NormalizeSpace), value)),
                };
                (NodeKind::Attribute, name, value)
            }
            Constructor::Text(value) => {
                let seq = self.atomise(self.expr(value, env));
                rows = seq.rows;
                (
                    NodeKind::Text,
                    (nothing(), nothing()),
                    seq.item.fold_atoms(SqlType::Text, |atom| self.text_of(atom, Notation::XQuery)),
                )
            }
            Constructor::Comment(value) => (NodeKind::Comment, (nothing(), nothing()), self.comment_text(text(value))),
            Constructor::ProcessingInstruction(name, value) => (
                NodeKind::ProcessingInstruction,
                (self.target(name, env), nothing()),
                self.instruction_text(text(value)),
            ),
        };
        let (declarations, content) = match constructor {
            Constructor::Document(content) => (Vec::new(), vec![content.clone()]),
            Constructor::Element { declarations, content, .. } => (declarations.clone(), content.clone()),
            _ => Default::default(),
        };
        let identity = Scalar::concat(env.iteration.iter().cloned().chain([self.site(site)]));
        let (env, taken) = (env.clone(), self.taken.borrow().clone());
        let new =
            NewNode { kind, name, uri, value, declarations, identity, content, env, taken, tree: RefCell::default() };
        Seq::new(rows, Value::New(Rc::new(new)).into())
    }

    fn site(&self, site: &Expr) -> Scalar {
        let mut sites = self.sites.borrow_mut();
        let next = sites.len();
        Scalar::text(&format!("{:06}", sites.entry(site.address()).or_insert(next)))
    }

    /// The environment in which `body` is evaluated once for each row, so that the nodes it makes differ.
    pub(super) fn iterating(&self, body: &Expr, rows: Rows, mut env: Env) -> (Rows, Env) {
        if !self.needs_identity || !rows.occurs.repeats || !body.any(|kind| matches!(kind, ExprKind::Construct(_))) {
            return (rows, env);
        }
        let (rows, position) = self.number(rows, Vec::new());
        env.iteration.extend([self.site(body), position.plus(PADDING).apply(Op::Format)]);
        (rows, env)
    }

    /// The enclosed expressions of a document or an element.
    pub(super) fn content(&self, new: &NewNode) -> Vec<Seq> {
        self.when_taken(new.taken.clone(), || new.content.iter().map(|part| self.expr(part, &new.env)).collect())
    }

    pub(super) fn new_text(&self, new: &NewNode) -> Scalar {
        if !new.has_children() {
            return new.value.clone();
        }
        let not_text = [NodeKind::Attribute, NodeKind::Comment, NodeKind::ProcessingInstruction];
        Scalar::concat(self.content(new).into_iter().map(|part| {
            let all_atoms = part.item.values().all(Value::is_atom);
            let part = if all_atoms { part } else { self.spaced(part) };
            let text = part.item.fold(SqlType::Text, |value| match self.is_kind(value, &not_text) {
                skipped if skipped == Scalar::TRUE => Scalar::text(""),
                skipped => skipped.choose(Scalar::text(""), self.string_value(value, Notation::XQuery)),
            });
            self.join_text(&part.rows, text, Scalar::text(if all_atoms { " " } else { "" }))
        }))
    }

    /// The content with each atomic value as a string, and a space before each that follows another.
    fn spaced(&self, part: Seq) -> Seq {
        let (is_atom, _) = part.item.only(Value::is_atom);
        let (mut rows, mut space) = (part.rows, Scalar::text(""));
        if rows.occurs.repeats && is_atom != Scalar::FALSE {
            let before = self.column("after_value", SqlType::Integer, true);
            let flag = WindowFunction::Lag(is_atom.choose(Scalar::integer(1), Scalar::integer(0)));
            rows.rel = rows.rel.window(&before, flag, Vec::new(), rows.order.clone());
            space = Scalar::from(&before).equals(Scalar::integer(1)).choose(Scalar::text(" "), space);
        }
        let cases = part.item.cases().iter().map(|case| match case.value.as_atom() {
            Some(atom) => {
                let text = Scalar::concat([space.clone(), self.text_of(atom, Notation::XQuery)]);
                Case { guard: case.guard.clone(), value: Atom::new(AtomicType::String, text).into() }
            }
            None => case.clone(),
        });
        Seq::new(rows, Item::new(cases))
    }

    fn comment_text(&self, text: Scalar) -> Scalar {
        if text.as_text().is_some_and(|text| !text.contains("--") && !text.ends_with('-')) {
            return text;
        }
        self.bind(text, |text| {
            let has_dashes =
                call(Op::Contains, [Scalar::concat([text.clone(), Scalar::text("-")]), Scalar::text("--")]);
            self.unless(has_dashes, self.fault("XQDY0072", "a comment may not hold `--` or end in `-`"), text)
        })
    }

    /// The data of a processing instruction, which starts at its first character that is not blank.
    fn instruction_text(&self, text: Scalar) -> Scalar {
        if let Some(text) = text.as_text().filter(|text| !text.contains("?>")) {
            return Scalar::text(text.trim_start_matches([' ', '\t', '\n', '\r']));
        }
        self.bind(text, |text| {
            let first =
                call(Op::Substring, [text.clone().apply(Op::NormalizeSpace), Scalar::integer(1), Scalar::integer(1)]);
            let trimmed = self.bind(first, |first| {
                let rest = call(Op::Substring, [text.clone(), call(Op::Position, [text.clone(), first.clone()])]);
                first.compare(Comparison::Ne, Scalar::text("")).choose(rest, Scalar::text(""))
            });
            let error = self.fault("XQDY0026", "a processing instruction may not hold `?>`");
            self.unless(call(Op::Contains, [text, Scalar::text("?>")]), error, trimmed)
        })
    }
}
