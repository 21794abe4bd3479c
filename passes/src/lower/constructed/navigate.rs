//! Paths through constructed trees.

use xqc_ir::function::Comparison::{Gt, Lt};
use xqc_ir::name::{NodeKind, NodeTest};
use xqc_ir::path::{Axis, Path, PathKind, Target};
use xqc_ir::ra::{Scalar, SqlType};
use xqc_ir::value::Occurs;

use super::Inner;
use crate::lower::Lowerer;
use crate::lower::env::Env;
use crate::lower::item::Value;
use crate::lower::path::keeps_nodes_apart;
use crate::lower::rows::{Rows, Seq};

const CONTENT: [NodeKind; 4] = [NodeKind::Element, NodeKind::Text, NodeKind::Comment, NodeKind::ProcessingInstruction];
const PARENTS: [NodeKind; 2] = [NodeKind::Document, NodeKind::Element];

impl Lowerer<'_> {
    /// `context` holds constructed nodes alone, each once and in document order, and so does the result.
    pub(in crate::lower) fn constructed_path(&self, context: Seq, path: &Path, env: &Env) -> Seq {
        if context.rows.is_empty() || !self.spend() {
            return Seq::empty();
        }
        match path.kind() {
            PathKind::Step(axis, Target::Test(test)) => self.constructed_step(context, *axis, test),
            PathKind::Step(_, Target::Types(_)) | PathKind::Among(_) => Seq::empty(),
            PathKind::Seq(parts) => parts.iter().fold(context, |nodes, part| self.constructed_path(nodes, part, env)),
            PathKind::Union(parts) => {
                let mut found: Vec<Seq> =
                    parts.iter().map(|part| self.constructed_path(context.clone(), part, env)).collect();
                found.retain(|part| !part.rows.is_empty());
                if found.len() == 1 { found.remove(0) } else { self.in_document_order(self.concat(found)) }
            }
            PathKind::Star(body) | PathKind::Walk(body) => {
                if !self.constructed_path(context.clone(), body, env).rows.is_empty() {
                    self.refuse(
                        self.limit("a closure over constructed nodes is not supported", "use `//` or another axis"),
                    );
                }
                context
            }
            PathKind::Test(condition) => self.filter(context, condition, env),
            PathKind::Pick { path, reverse, condition } => {
                let candidates = self.constructed_path(Seq::single(context.item.clone()), path, env);
                self.merged(&context.rows, self.pick(candidates, *reverse, condition, env), keeps_nodes_apart(path))
            }
        }
    }

    /// The nodes found from each of the context rows, as one set.
    fn merged(&self, context: &Rows, found: Seq, apart: bool) -> Seq {
        let all = found.after(context.clone());
        match (context.occurs.repeats, apart) {
            (false, _) => all,
            (true, true) => self.sorted_by_identity(all),
            (true, false) => self.in_document_order(all),
        }
    }

    pub(in crate::lower) fn constructed_step(&self, context: Seq, axis: Axis, test: &NodeTest) -> Seq {
        if axis == Axis::Itself {
            let passes = context.item.fold(SqlType::Boolean, |node| self.passes(node, test));
            return context.map_rows(|rows| rows.select(passes));
        }
        let from_case =
            |guard: &Scalar, node: &Value| self.step_from(node, axis, test).after(Rows::one().select(guard.clone()));
        let found = self.either(context.item.cases().iter().map(|case| from_case(&case.guard, &case.value)).collect());
        self.merged(&context.rows, found, matches!(axis, Axis::Child | Axis::Attribute))
    }

    fn step_from(&self, value: &Value, axis: Axis, test: &NodeTest) -> Seq {
        let itself = |value: Value| Seq::new(Rows::one().select(self.passes(&value, test)), value.into());
        let from = match (value, axis) {
            (Value::Inner(inner), Axis::Root) => return itself(Value::New(inner.root.clone())),
            (Value::Inner(inner), _) => Inner::clone(inner),
            (Value::New(new), Axis::Child | Axis::Attribute | Axis::Descendant | Axis::DescendantOrSelf)
                if new.has_children() =>
            {
                Inner::at_root(new)
            }
            (_, Axis::Root | Axis::AncestorOrSelf | Axis::DescendantOrSelf) => return itself(value.clone()),
            _ => return Seq::empty(),
        };
        if matches!(axis, Axis::FollowingSibling | Axis::PrecedingSibling) {
            let (parents, parent) = self.related(&from, Axis::Parent, &NodeTest::default());
            let (children, sibling) = self.related(&parent, Axis::Child, test);
            let beside =
                sibling.position.clone().compare(if axis.is_reverse() { Lt } else { Gt }, from.position.clone());
            return Seq::new(parents.select(from.is_kind(&CONTENT)).then(children.select(beside)), sibling.into());
        }
        let (rows, node) = self.related(&from, axis, test);
        Seq::new(rows, node.into())
    }

    fn related(&self, from: &Inner, axis: Axis, test: &NodeTest) -> (Rows, Inner) {
        let (rows, node) = self.tree(&from.root);
        let same = node.position.clone().equals(from.position.clone());
        let at_depth = |offset: i64| node.depth.clone().equals(from.depth.clone().plus(offset));
        let (kinds, link): (&[NodeKind], Scalar) = match axis {
            Axis::Child => (&CONTENT, from.holds(&node).and(at_depth(1))),
            Axis::Attribute => (&[NodeKind::Attribute], from.holds(&node).and(at_depth(1))),
            Axis::Parent => (&PARENTS, node.holds(from).and(at_depth(-1))),
            Axis::Descendant | Axis::DescendantOrSelf => (&CONTENT, from.holds(&node).and(same.clone().negated())),
            Axis::Ancestor | Axis::AncestorOrSelf => (&PARENTS, node.holds(from).and(same.clone().negated())),
            Axis::Following => (&CONTENT, node.position.clone().compare(Gt, from.last.clone())),
            _ => (&CONTENT, node.last.clone().compare(Lt, from.position.clone())),
        };
        let or_self = matches!(axis, Axis::DescendantOrSelf | Axis::AncestorOrSelf);
        let along = node.is_kind(kinds).and(link).or(if or_self { same } else { Scalar::FALSE });
        let holds = along.and(self.passes(&node.clone().into(), test));
        let kinds = kinds
            .iter()
            .chain(from.kinds.iter().filter(|_| or_self))
            .filter(|kind| test.kind.is_none_or(|wanted| wanted == **kind));
        let fields: Vec<Scalar> = node.fields().into_iter().map(|(_, value)| value).collect();
        let node = Inner::new(node.root, kinds.copied().collect(), &fields);
        let one_attribute = axis == Axis::Attribute && test.local.is_some() && test.uri.is_some();
        let rows = rows.select(if node.kinds.is_empty() { Scalar::FALSE } else { holds });
        (Rows { occurs: Occurs { required: false, repeats: axis != Axis::Parent && !one_attribute }, ..rows }, node)
    }
}
