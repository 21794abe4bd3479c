//! The tagging template: what is left of a query when its patterns are taken out.

use xqc_ir::expr::{Constructor, Expr, ExprKind, NodeName};
use xqc_ir::print;

pub(super) fn one_line(text: &str) -> String {
    let joined = |line: String, next: &str| {
        let is_tight = line.is_empty() || line.ends_with(['(', '[']) || next.starts_with([')', ']', '/']);
        line + if is_tight { "" } else { " " } + next
    };
    text.lines().map(str::trim).fold(String::new(), joined)
}

fn nested(open: String, inside: Vec<String>, close: &str) -> Vec<String> {
    match inside.as_slice() {
        [] | [_] if !close.is_empty() => vec![format!("{open}{}{close}", inside.concat())],
        _ => {
            let indented = inside.into_iter().map(|line| format!("  {line}"));
            [open].into_iter().chain(indented).chain((!close.is_empty()).then(|| close.to_owned())).collect()
        }
    }
}

/// Its lines. Whatever is not a tag or a loop is printed as IR, in braces.
pub(super) fn template(expr: &Expr) -> Vec<String> {
    let inline = |expr: &Expr| one_line(&print::expr(expr, None));
    match expr.kind() {
        ExprKind::Sequence(items) => items.iter().flat_map(template).collect(),
        ExprKind::Construct(Constructor::Element { name: NodeName::Fixed(name), content, .. }) => {
            nested(format!("<{name}>"), content.iter().flat_map(template).collect(), &format!("</{name}>"))
        }
        ExprKind::Construct(Constructor::Attribute(NodeName::Fixed(name), value)) => {
            vec![format!("@{name}={{{}}}", inline(value))]
        }
        ExprKind::Flwor(clauses, result) => {
            let head = inline(&Expr::new(ExprKind::Flwor(clauses.clone(), Expr::empty(expr.span())), expr.span()));
            nested(head.trim_end_matches(" return ()").to_owned(), template(result), "")
        }
        _ => vec![format!("{{{}}}", inline(expr))],
    }
}
