//! A store's paths as an indented outline, with how many nodes each has and some of their values.

use std::collections::HashSet;
use std::fmt::Write;

use xqc_ir::diagnostic::{Result, Source, Span};
use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::function::Function;
use xqc_ir::name::NodeKind;
use xqc_ir::options::{ResultForm, Strategy};
use xqc_ir::path::{Axis, Path};
use xqc_ir::schema::Schema;
use xqc_ir::types::{TypeId, TypeSet};
use xqc_ir::value::{Double, Literal};
use xqc_passes::pipeline::Options;
use xqc_store::Store;

use crate::compiler::{self, Parsed, Target};
use crate::results;

/// How many nodes of a path are looked at, and how many different values are shown.
const LOOKED_AT: f64 = 12.0;
const SHOWN: usize = 3;
const SAMPLE_LENGTH: usize = 28;

struct Line {
    name: String,
    nodes: f64,
    note: String,
}

pub fn outline(store: &mut Store) -> Result<String> {
    let target = Target::of_catalog(store.catalog(), Strategy::Auto);
    let mapping = target.mapping(&Expr::empty(Span::default()));
    let schema = &mapping.schema;
    let (mut lines, mut seen) = (Vec::new(), HashSet::new());
    let mut pending = vec![(Schema::DOCUMENT, 0.0, 0, "")];
    while let Some((id, nodes, depth, outer_uri)) = pending.pop() {
        let (uri, is_new) = (&*schema[id].name.uri, seen.insert(id));
        let mut edges: Vec<_> = schema
            .edges(id)
            .iter()
            .filter(|edge| {
                edge.nodes > 0.0 && matches!(schema.kind(edge.child), NodeKind::Element | NodeKind::Attribute)
            })
            .collect();
        if id != Schema::DOCUMENT {
            let mut note =
                if !is_new && !edges.is_empty() { "(as above)".into() } else { samples(store, &target, schema, id)? };
            if uri != outer_uri
                && (!uri.is_empty() || schema.kind(id) == NodeKind::Element)
                && schema[id].name.prefix != "xml"
            {
                note = format!("xmlns=\"{}\"  {note}", uri.escape_debug());
            }
            lines.push(Line { name: format!("{}{}", "  ".repeat(depth - 1), schema.bare_label(id)), nodes, note });
        }
        edges.sort_by_key(|edge| schema.kind(edge.child) == NodeKind::Element);
        pending.extend(edges.iter().rev().filter(|_| is_new).map(|edge| (edge.child, edge.nodes, depth + 1, uri)));
    }
    let width = lines.iter().map(|line| line.name.chars().count()).max().unwrap_or(0);
    let digits = lines.iter().map(|line| line.nodes.to_string().len()).max().unwrap_or(0);
    Ok(lines.iter().fold(String::new(), |mut text, Line { name, nodes, note }| {
        let _ = writeln!(text, "{}", format!("{name:width$}  {nodes:>digits$}  {note}").trim_end());
        text
    }))
}

/// Some values of an attribute, or of the text directly in an element.
fn samples(store: &mut Store, target: &Target, schema: &Schema, id: TypeId) -> Result<String> {
    let span = Span::default();
    let all = Expr::new(
        ExprKind::Path(Expr::new(ExprKind::Documents, span), Path::step(Axis::All, TypeSet::one(id), span)),
        span,
    );
    let number = |value: f64| Expr::new(ExprKind::Literal(Literal::Double(Double(value))), span);
    let first = |nodes: Expr| Expr::call(Function::Subsequence, vec![nodes, number(1.0), number(LOOKED_AT)], span);
    let texts = schema.of_kind(&schema.children(id).collect(), NodeKind::Text);
    let nodes = match schema.kind(id) {
        NodeKind::Attribute => first(all),
        _ if texts.is_empty() => return Ok(String::new()),
        _ => first(Expr::new(ExprKind::Path(first(all), Path::step(Axis::Child, texts, span)), span)),
    };
    let options = Options { result: ResultForm::Values, ..Options::default() };
    let compiled = compiler::compile(
        &Parsed::of_term(Source::whole("outline", ""), nodes),
        target,
        compiler::backend(store.dialect())?,
        &options,
        &mut (),
    )?;
    let mut values: Vec<String> = Vec::new();
    results::rows(store, &compiled, &mut |row| {
        let text = xqc_ir::scalar::normalize_space(row[0].text().unwrap_or_default());
        let cut = if text.chars().count() > SAMPLE_LENGTH { "..." } else { "" };
        let shown = format!("{:?}", text.chars().take(SAMPLE_LENGTH).collect::<String>() + cut);
        if !text.is_empty() && !values.contains(&shown) && values.len() < SHOWN {
            values.push(shown);
        }
        Ok(())
    })?;
    Ok(values.join(", "))
}
