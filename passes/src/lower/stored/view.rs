//! Reading nodes from the table of a view.

use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::ra::{Col, Rel, Scalar};
use xqc_ir::value::Literal;

use super::{Node, Nodes, integer_column, text_column};
use crate::lower::Lowerer;
use crate::lower::env::Env;
use crate::lower::rows::Seq;

impl Lowerer<'_> {
    /// The arguments are those of `Function::View`. The path is lowered only to learn what its nodes are like.
    pub(in crate::lower) fn view(&self, arguments: &[Expr], env: &Env) -> Seq {
        let direct = self.expr(&arguments[0], env);
        let Nodes { rows, node: like } = Nodes::of(&direct);
        let (ExprKind::Literal(Literal::String(table)), false) = (arguments[1].kind(), like.types.is_empty()) else {
            return direct;
        };
        let row = self.owner();
        let stored = |(name, like): (&str, Scalar)| match like.is_constant() {
            true => like,
            false => Scalar::Column(Col::new(row, name, like.sql_type(), like.nullable())),
        };
        let fields: Vec<Scalar> = like.fields().into_iter().map(stored).collect();
        let text = (arguments[2].as_boolean() == Some(true)).then(|| text_column(row, "text", false));
        let node = Node { text, ..Node::from_fields(like.types.clone(), &fields) };
        let mut rel = Rel::scan(table, row, &self.label(&like.types));
        if let Some(anchor) = arguments.get(3) {
            rel = rel.select(integer_column(row, "anchor").equals(Nodes::of(&self.expr(anchor, env)).node.id));
        }
        Nodes::new(rel, node, rows.occurs).into()
    }
}
