//! Results that are tables. Each item is made by `Expr::row`, and each part of its content fills a cell.

use xqc_ir::mapping::View;
use xqc_ir::ra::{Aggregate, Plan, Scalar, SqlType};

use super::plan;
use crate::lower::Lowerer;
use crate::lower::atomic::Notation;
use crate::lower::item::Value;
use crate::lower::rows::Seq;
use crate::lower::stored::Nodes;

impl Lowerer<'_> {
    /// There are none where the schema shows that there can be no row.
    fn cells(&self, result: &Seq) -> Vec<Seq> {
        if let Some(Value::New(row)) = result.item.as_value() { self.content(row) } else { Vec::new() }
    }

    /// A cell holds the string values of its items with the separator between, or NULL if there are none.
    pub(super) fn table(&self, result: Seq) -> Plan {
        let text = |cell: Seq| {
            let value = |value: &Value| self.string_value(value, Notation::XQuery);
            if cell.rows.is_empty() || !cell.rows.occurs.repeats {
                return cell.scalar(SqlType::Text, value);
            }
            let (value, separator) = (cell.item.fold(SqlType::Text, value), Scalar::text(&self.options.separator));
            self.fold(&cell.rows.rel, "text", Aggregate::Concat { value, separator, order: cell.rows.order.clone() })
        };
        let cells = self.cells(&result).into_iter().map(text).chain(std::iter::repeat(Scalar::null(SqlType::Text)));
        plan(result.rows, self.options.columns.iter().zip(cells).collect())
    }

    /// The cells are an anchor, a node, and the node again if its value is to be kept.
    pub(super) fn view_rows(&self, result: Seq) -> Plan {
        let nodes: Vec<_> = self.cells(&result).iter().map(|cell| Nodes::of(cell).node).collect();
        let values = match nodes.as_slice() {
            [anchor, node, valued @ ..] => {
                let text = valued.first().map_or(Scalar::null(SqlType::Text), |node| self.stored_text(node));
                let scattered = node.value.clone().is_null().choose(text, Scalar::null(SqlType::Text));
                let fields = node.fields().into_iter().map(|(_, field)| field);
                [anchor.id.clone()].into_iter().chain(fields).chain([scattered]).collect()
            }
            _ => vec![Scalar::null(SqlType::Integer); View::COLUMNS.len()],
        };
        plan(result.rows, View::COLUMNS.into_iter().zip(values).collect())
    }
}
