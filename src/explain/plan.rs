//! The plan as a drawing.

use std::collections::VecDeque;

use xqc_ir::ra::{self, Line, Plan};

use super::drawing::{Edge, Vertex, svg};

/// A larger plan is drawn from the top, as far as this many operators reach.
const MOST_OPERATORS: usize = 80;

pub fn section(plan: &Plan) -> String {
    let outline = ra::outline(plan);
    let mut pending: VecDeque<(&Line, Option<usize>)> = outline.iter().rev().map(|line| (line, None)).collect();
    let (mut vertices, mut edges) = (Vec::new(), Vec::new());
    while let Some((line, above)) = pending.pop_front().filter(|_| vertices.len() < MOST_OPERATORS) {
        let (operator, detail) = line.text.split_once(' ').unwrap_or((&line.text, ""));
        let mut lines: Vec<String> =
            [operator, detail].into_iter().filter(|text| !text.is_empty()).map(str::to_owned).collect();
        if vertices.len() + pending.len() + line.below.len() < MOST_OPERATORS {
            pending.extend(line.below.iter().map(|inner| (inner, Some(vertices.len()))));
        } else if !line.below.is_empty() {
            lines.push("(its inputs are not drawn)".into());
        }
        let class = match operator {
            "lfp" | "loop" => "cycle",
            "scan" => "named",
            _ => "",
        };
        edges.extend(above.map(|from| Edge { from, to: vertices.len(), class: "" }));
        let origins = line.scan.and_then(|row| plan.owners.origin(row)).into_iter().collect();
        vertices.push(Vertex { lines, tooltip: line.text.clone(), class: class.into(), origins });
    }
    format!("<p>An arrow leads from an operator to what it reads.</p>\n{}", svg("The plan", &vertices, &edges))
}
