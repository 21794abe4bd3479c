//! Patterns as text, and for Graphviz.

use std::collections::BTreeSet;
use std::fmt;

use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::function::Function;
use xqc_ir::path::{Axis, PathKind};
use xqc_ir::print;

use super::Patterns;
use super::legs::{self, Leg};
use super::template::{one_line, template};

/// One step of a pattern.
struct Branch {
    label: String,
    edge: Edge,
    children: Vec<Branch>,
}

#[derive(Clone, Copy, PartialEq)]
enum Edge {
    Join,
    /// It must match, and supplies nothing.
    Semijoin,
    Optional,
}

impl Edge {
    fn note(self) -> &'static str {
        match self {
            Edge::Join => "",
            Edge::Semijoin => "semijoin",
            Edge::Optional => "optional, nested",
        }
    }
}

/// The steps of a qualifier that is a branch, the last with any comparison of its value.
fn as_branch(test: &Expr) -> Option<Vec<Leg>> {
    let (path, comparison) = match test.kind() {
        ExprKind::Call(any @ Function::Any(_), sides) if matches!(sides[1].kind(), ExprKind::Literal(_)) => {
            let context = Expr::new(ExprKind::Context, test.span());
            let (nodes, value) = match sides[0].kind() {
                ExprKind::Call(Function::Data, nodes) => {
                    (&nodes[0], Expr::call(Function::Data, vec![context], test.span()))
                }
                ExprKind::Map(nodes, value) if !value.reads_position() => (nodes, value.clone()),
                _ => return None,
            };
            (nodes.as_relative()?, Some(Expr::call(*any, vec![value, sides[1].clone()], test.span())))
        }
        _ => (test.as_reaches()?, None),
    };
    let mut steps = legs::split(path);
    steps.last_mut()?.tests.extend(comparison);
    steps.iter().all(|leg| legs::is_edge(&leg.step)).then_some(steps)
}

fn step_label(leg: &Leg) -> String {
    let text = one_line(&print::path(&leg.step, None));
    let short = |mark: &str| format!("{mark}{}", text.split_once("::").map_or("", |(_, test)| test));
    match leg.step.kind() {
        PathKind::Step(Axis::Child, _) => short("/"),
        PathKind::Step(Axis::Descendant, _) => short("//"),
        PathKind::Step(Axis::Attribute, _) => short("/@"),
        PathKind::Union(_) => format!("/({text})"),
        _ => format!("/{text}"),
    }
}

/// A branch for each leg, one under another. The last has the `note` and the `children`.
fn chain(legs: &[Leg], edge: Edge, note: &str, children: Vec<Branch>) -> Vec<Branch> {
    let Some((leg, below)) = legs.split_first() else { return children };
    let mut branch = Branch { label: step_label(leg), edge, children: Vec::new() };
    for test in &leg.tests {
        match as_branch(test) {
            Some(steps) => branch.children.extend(chain(&steps, Edge::Semijoin, "", Vec::new())),
            None => branch.label += &format!("[{}]", one_line(&print::expr(test, None)).replace("data(.)", "Val")),
        }
    }
    branch.label += if below.is_empty() { note } else { "" };
    branch.children.extend(chain(below, Edge::Join, note, children));
    vec![branch]
}

impl Patterns {
    fn branches(&self, parent: Option<usize>) -> Vec<Branch> {
        let children = self.nodes.iter().enumerate().filter(|(_, node)| node.parent == parent);
        let branches = children.flat_map(|(index, node)| {
            let needs = node.needs.iter().map(|need| format!(" {}", need.word()));
            let variables = node.variables.iter().map(|name| format!(" ${name}"));
            let note = format!("  n{}{}", index + 1, needs.chain(variables).collect::<String>());
            chain(
                &node.legs,
                if node.optional { Edge::Optional } else { Edge::Join },
                &note,
                self.branches(Some(index)),
            )
        });
        branches.collect()
    }

    /// Dashed edges are optional, and dotted ones are semijoins.
    pub fn dot(&self) -> String {
        fn draw(branch: &Branch, parent: usize, lines: &mut Vec<String>) {
            let own = lines.len();
            let style = match branch.edge {
                Edge::Join => "solid",
                Edge::Semijoin => "dotted",
                Edge::Optional => "dashed",
            };
            let label = branch.label.replace('\\', "\\\\").replace('"', "\\\"");
            lines.push(format!("  p{own} [label=\"{label}\"]; p{parent} -> p{own} [style={style}];\n"));
            branch.children.iter().for_each(|child| draw(child, own, lines));
        }
        let mut lines = Vec::new();
        for pattern in self.branches(None) {
            let top = lines.len();
            lines.push(format!("  p{top} [label=\"⊤\"];\n"));
            draw(&pattern, top, &mut lines);
        }
        format!("digraph patterns {{\n  node [shape=plaintext];\n{}}}\n", lines.concat())
    }
}

fn write_branch(out: &mut fmt::Formatter<'_>, branch: &Branch, depth: usize) -> fmt::Result {
    let note = if branch.edge == Edge::Join { String::new() } else { format!("  ({})", branch.edge.note()) };
    writeln!(out, "{}{}{note}", "  ".repeat(depth), branch.label)?;
    branch.children.iter().try_for_each(|child| write_branch(out, child, depth + 1))
}

impl fmt::Display for Patterns {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, pattern) in self.branches(None).iter().enumerate() {
            writeln!(out, "pattern {}", index + 1)?;
            write_branch(out, pattern, 1)?;
        }
        let mut selections: Vec<String> = (self.dependencies.iter())
            .map(|(node, around)| format!("n{} counts only where n{} has a match", node + 1, around + 1))
            .collect();
        let mut joins = Vec::new();
        for (condition, nodes) in &self.conditions {
            let roots: BTreeSet<usize> = nodes.iter().map(|&node| self.root(node)).collect();
            if roots.len() > 1 { &mut joins } else { &mut selections }.push(one_line(&print::expr(condition, None)));
        }
        for (title, lines) in [("selections", selections), ("joins", joins), ("template", template(&self.template))] {
            if !lines.is_empty() {
                writeln!(out, "{title}\n  {}", lines.join("\n  "))?;
            }
        }
        Ok(())
    }
}
