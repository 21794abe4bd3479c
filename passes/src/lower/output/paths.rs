//! Each node's path from its root, such as `/site[1]/people[1]/person[3]/@id`.

use xqc_ir::name::NodeKind;
use xqc_ir::path::Axis;
use xqc_ir::ra::{Op, Plan, Scalar, SqlType};

use super::plan;
use crate::lower::Lowerer;
use crate::lower::item::Value;
use crate::lower::nodes::NamePart;
use crate::lower::rows::Seq;
use crate::lower::stored::{Node, Nodes};

impl Lowerer<'_> {
    pub(super) fn paths(&self, result: Seq) -> Plan {
        let path = result.item.fold(SqlType::Text, |value| match value {
            Value::Stored(node) => self.path_of(node),
            _ => {
                let error = self.fault("XPTY0004", "only a stored node has a path");
                self.raise(error.with_help("use `--format xml` or `--format text` for other items"), SqlType::Text)
            }
        });
        plan(result.rows, vec![("path", path)])
    }

    fn path_of(&self, node: &Node) -> Scalar {
        let on_the_way = self.schema.along(Axis::AncestorOrSelf, &node.types).minus(&self.schema.documents());
        let ancestors = self.step(Nodes::single(node), Axis::AncestorOrSelf, &on_the_way);
        if ancestors.is_empty() {
            return Scalar::text("/");
        }
        // A position counts the namesakes of every type.
        let label = |id| (self.schema.kind(id), &self.schema[id].name.local, &self.schema[id].name.uri);
        let parents = self.schema.along(Axis::Parent, &on_the_way);
        let labels: std::collections::HashSet<_> = on_the_way.iter().map(label).collect();
        let namesakes = self.schema.along(Axis::Child, &parents).filter(|id| labels.contains(&label(id)));
        let Nodes { rows, node: step } = self.all(&namesakes.union(&on_the_way));
        let (rows, kind) = self.pin(rows, "kind", self.stored_kind(&step));
        let (rows, name) = self.pin(rows, "name", self.stored_name(&step, NamePart::Lexical));
        let partition = [
            step.parent.clone(),
            kind.clone(),
            self.stored_name(&step, NamePart::Local),
            self.stored_name(&step, NamePart::Uri),
        ];
        let (rows, position) = self.number(rows, partition.into_iter().filter(|key| !key.is_constant()).collect());
        let is = |wanted: NodeKind| kind.clone().equals(Scalar::text(wanted.word()));
        let text = |text: &str| Scalar::text(text);
        let test = is(NodeKind::Element)
            .choose(name.clone(), Scalar::concat([kind.clone(), text("("), name.clone(), text(")")]));
        let numbered = Scalar::concat([text("/"), test, text("["), position.apply(Op::Format), text("]")]);
        let (rows, written) =
            self.add_column(rows, "step", is(NodeKind::Attribute).choose(Scalar::concat([text("/@"), name]), numbered));
        let steps = ancestors.rows.rel.clone().join(rows.rel.shared("steps"), step.id.equals(ancestors.node.id));
        let path = self.join_text(&ancestors.rows.with_rel(steps), written, text(""));
        self.is_kind(&node.clone().into(), &[NodeKind::Document]).choose(text("/"), path)
    }
}
