//! The statement's result, in each of its forms.

mod cells;
mod paths;
mod subtree;
mod template;

use xqc_ir::options::ResultForm;
use xqc_ir::ra::{Owners, Plan, Scalar, SqlType};
use xqc_ir::value::AtomicType;

use super::Lowerer;
use super::atomic::Notation;
use super::item::Value;
use super::nodes::NamePart;
use super::rows::{Rows, Seq};
use super::stored::Node;

impl Lowerer<'_> {
    pub(super) fn output(&self, result: Seq) -> Plan {
        match self.options.result {
            ResultForm::Count => plan(Rows::one(), vec![("count", self.count(&self.forced(result).rows))]),
            ResultForm::Values => {
                let value = result.item.fold(SqlType::Text, |value| self.string_value(value, self.notation()));
                plan(result.rows, vec![("value", value)])
            }
            ResultForm::Table => self.table(result),
            ResultForm::ViewRows => self.view_rows(result),
            ResultForm::Paths => self.paths(result),
            ResultForm::Ids if !result.item.values().any(Value::is_constructed) => self.ids(result),
            ResultForm::Ids => {
                let mut trees = self.trees(result);
                trees
                    .notes
                    .insert(0, "Constructed nodes have no ids, so the rows are those of `--result trees`.".into());
                trees
            }
            ResultForm::Trees => self.trees(result),
        }
    }

    fn notation(&self) -> Notation {
        if self.options.xpath_numbers { Notation::XPath } else { Notation::XQuery }
    }

    fn ids(&self, Seq { rows, item }: Seq) -> Plan {
        let of_node = |sql_type, field: &dyn Fn(&Node) -> Scalar| {
            item.fold(
                sql_type,
                |value| if let Value::Stored(node) = value { field(node) } else { Scalar::null(sql_type) },
            )
        };
        // The ids of existing tables may clash, so a node is its name and the id of the row that holds it.
        let mut outputs = match self.mapping.linked {
            Some(_) => vec![
                ("name", of_node(SqlType::Text, &|node| self.stored_name(node, NamePart::Lexical))),
                ("id", of_node(SqlType::Text, &|node| node.path.clone())),
            ],
            None => vec![("id", of_node(SqlType::Integer, &|node| node.id.clone()))],
        };
        let value = match item.as_atom() {
            Some(atom) if atom.atomic_type != AtomicType::Boolean => atom.value.clone(),
            _ => item.fold_atoms(SqlType::Text, |atom| self.text_of(atom, self.notation())),
        };
        if item.values().any(Value::is_atom) {
            outputs.retain(|_| item.values().any(Value::is_stored));
            outputs.push(("value", value));
        }
        plan(rows, outputs)
    }
}

fn plan(rows: Rows, outputs: Vec<(impl Into<String>, Scalar)>) -> Plan {
    let order = rows.sort_keys().iter().filter(|key| !key.value.is_constant()).cloned().collect();
    let outputs = outputs.into_iter().map(|(name, value)| (name.into(), value)).collect();
    let (errors, notes, template) = Default::default();
    Plan { rel: rows.rel, outputs, order, errors, notes, template, owners: Owners::default() }
}
