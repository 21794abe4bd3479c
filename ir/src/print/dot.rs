//! The IR as a Graphviz graph. A shared path is drawn once.

use std::collections::HashMap;

use super::words;
use crate::expr::{Clause, Expr, ExprKind};
use crate::path::{Path, PathKind};
use crate::schema::Schema;
use crate::walk::Part;

pub fn dot(expr: &Expr, schema: Option<&Schema>) -> String {
    let mut drawing = Drawing { schema, lines: String::new(), count: 0, paths: HashMap::new() };
    drawing.expr(expr);
    format!("digraph ir {{\n  ordering=out;\n  node [shape=box];\n{}}}\n", drawing.lines)
}

struct Drawing<'a> {
    schema: Option<&'a Schema>,
    lines: String,
    count: usize,
    paths: HashMap<Path, usize>,
}

impl Drawing<'_> {
    fn expr(&mut self, expr: &Expr) -> usize {
        let label = match expr.kind() {
            _ if !expr.any(|kind| matches!(kind, ExprKind::Path(..))) => {
                return self.node(&super::expr(expr, self.schema), "solid", &[]);
            }
            ExprKind::Call(function, _) => words::function(*function),
            ExprKind::Flwor(clauses, _) => clauses.iter().map(clause).collect::<String>() + "return",
            ExprKind::Check(_, wanted) => format!("check {wanted}"),
            ExprKind::Convert(_, wanted) => format!("convert {wanted}"),
            ExprKind::InstanceOf(_, wanted) => format!("instance of {wanted}"),
            ExprKind::Path(..) => "path".into(),
            ExprKind::Map(..) => "map".into(),
            ExprKind::Filter(..) => "filter".into(),
            ExprKind::If(..) => "if".into(),
            ExprKind::Construct(_) => "construct".into(),
            _ => "sequence".into(),
        };
        let parts = expr.parts().into_iter().map(|part| match part {
            Part::Operand(inner) | Part::Focused(inner) => self.expr(inner),
            Part::Path(path) => self.path(path),
        });
        let parts: Vec<usize> = parts.collect();
        self.node(&label, "solid", &parts)
    }

    fn path(&mut self, path: &Path) -> usize {
        if let Some(&drawn) = self.paths.get(path) {
            return drawn;
        }
        let mut parts: Vec<usize> = path.parts().iter().map(|part| self.path(part)).collect();
        if let PathKind::Test(condition) | PathKind::Pick { condition, .. } = path.kind() {
            parts.push(self.expr(condition));
        }
        let label = match path.kind() {
            _ if parts.is_empty() => return self.node(&super::path(path, self.schema), "rounded", &[]),
            PathKind::Union(_) => "|",
            PathKind::Star(_) => "*",
            PathKind::Walk(_) => "walk",
            PathKind::Among(_) => "among",
            PathKind::Test(_) => "[ ]",
            PathKind::Pick { reverse: false, .. } => "pick",
            PathKind::Pick { .. } => "pick-reverse",
            PathKind::Seq(_) | PathKind::Step(..) => "/",
        };
        let drawn = self.node(label, "rounded", &parts);
        self.paths.insert(path.clone(), drawn);
        drawn
    }

    fn node(&mut self, label: &str, style: &str, parts: &[usize]) -> usize {
        self.count += 1;
        let label = label.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n");
        self.lines += &format!("  n{} [label=\"{label}\", style={style}];\n", self.count);
        parts.iter().for_each(|part| self.lines += &format!("  n{} -> n{part};\n", self.count));
        self.count
    }
}

fn clause(clause: &Clause) -> String {
    let word = match clause {
        Clause::For { .. } => "for",
        Clause::Let { .. } => "let",
        Clause::Where(_) => "where",
        Clause::OrderBy(_) => "order by",
        Clause::GroupBy(_) => "group by",
        Clause::Count(_) => "count",
    };
    format!("{word}{}\n", clause.binds().iter().map(|var| format!(" ${}", var.name)).collect::<String>())
}
