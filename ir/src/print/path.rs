//! Paths as text.

use super::layout::{call, enclosed, filled, hang, lines};
use super::{Printer, words};
use crate::name::NodeKind;
use crate::path::{Axis, Path, PathKind, Target};
use crate::types::TypeSet;

impl Printer<'_> {
    /// A path where a union needs no parentheses.
    pub(super) fn path(&mut self, path: &Path) -> String {
        if !self.is_shared(path) {
            return self.spelt(path);
        }
        if !self.numbers.contains_key(path) {
            let text = self.spelt(path);
            self.definitions.push(format!("let %{} = {};", self.definitions.len() + 1, hang(&text)));
            self.numbers.insert(path.clone(), self.definitions.len());
        }
        format!("%{}", self.numbers[path])
    }

    /// The steps of a path, to be joined by `/`. A test joins the step before it.
    pub(super) fn steps(&mut self, path: &Path) -> Vec<String> {
        match path.kind() {
            _ if self.is_shared(path) => vec![self.path(path)],
            PathKind::Seq(parts) if parts.len() > 1 => self.sequence(parts),
            PathKind::Union(parts) if parts.len() > 1 => vec![enclosed("(", &self.path(path), ")")],
            _ => vec![self.path(path)],
        }
    }

    fn sequence(&mut self, parts: &[Path]) -> Vec<String> {
        let mut steps: Vec<String> = Vec::new();
        for part in parts {
            match (part.kind(), steps.last_mut()) {
                (PathKind::Test(condition), Some(last)) if !self.is_shared(part) => {
                    *last += &enclosed("[", &self.expr(condition), "]");
                }
                _ => steps.extend(self.steps(part)),
            }
        }
        steps
    }

    fn spelt(&mut self, path: &Path) -> String {
        match path.kind() {
            PathKind::Step(axis, target) => self.trace(self.step(*axis, target), path.span()),
            PathKind::Seq(parts) if parts.is_empty() => "ε".into(),
            PathKind::Union(parts) if parts.is_empty() => "∅".into(),
            PathKind::Seq(parts) => filled(&self.sequence(parts), "/"),
            PathKind::Union(parts) => lines(&parts.iter().map(|part| self.path(part)).collect::<Vec<_>>(), "\n| "),
            PathKind::Star(body) => enclosed("(", &self.path(body), ")*"),
            PathKind::Walk(body) => call("walk", &[self.path(body)]),
            PathKind::Among(body) => call("among", &[self.path(body)]),
            PathKind::Test(condition) => enclosed("ε[", &self.expr(condition), "]"),
            PathKind::Pick { path, reverse, condition } => {
                call(if *reverse { "pick-reverse" } else { "pick" }, &[self.path(path), self.expr(condition)])
            }
        }
    }

    fn step(&self, axis: Axis, target: &Target) -> String {
        let types = match target {
            Target::Types(types) => types,
            Target::Test(test) => {
                let principal = if axis == Axis::Attribute { NodeKind::Attribute } else { NodeKind::Element };
                return format!("{}::{}", axis.word(), words::node_test(test, Some(principal)));
            }
        };
        let labels = self.labels(types);
        let implied = |label: &String| axis == if label.starts_with('@') { Axis::Attribute } else { Axis::Child };
        match labels.as_slice() {
            [label] if implied(label) && label != "ε" => label.clone(),
            _ if labels.iter().all(implied) => format!("{{{}}}", filled(&labels, ", ")),
            _ => format!("{}::{{{}}}", axis.word(), filled(&labels, ", ")),
        }
    }

    pub(super) fn labels(&self, types: &TypeSet) -> Vec<String> {
        match self.schema {
            Some(schema) => schema.describe(types),
            None => types.iter().map(|id| format!("#{}", id.0)).collect(),
        }
    }
}
