//! Generic traversal of expressions and paths.

use std::collections::HashSet;

use crate::expr::{Clause, Constructor, Expr, ExprKind, NodeName, OrderKey, Var};
use crate::path::{Path, PathKind};

/// A direct part of an expression.
pub enum Part<'a> {
    /// Evaluated with the focus of the whole.
    Operand(&'a Expr),
    /// Evaluated with a focus of its own.
    Focused(&'a Expr),
    Path(&'a Path),
}

impl Clause {
    pub fn operands(&self) -> Vec<&Expr> {
        match self {
            Clause::For { input: operand, .. } | Clause::Let { value: operand, .. } | Clause::Where(operand) => {
                vec![operand]
            }
            Clause::OrderBy(keys) => keys.iter().map(|key| &key.key).collect(),
            Clause::GroupBy(_) | Clause::Count(_) => Vec::new(),
        }
    }

    /// The variables that the clause introduces.
    pub fn binds(&self) -> Vec<&Var> {
        match self {
            Clause::For { var, at, .. } => [var].into_iter().chain(at).collect(),
            Clause::Let { var, .. } | Clause::Count(var) => vec![var],
            Clause::Where(_) | Clause::OrderBy(_) | Clause::GroupBy(_) => Vec::new(),
        }
    }

    pub fn map(&self, change: &mut impl FnMut(&Expr) -> Expr) -> Clause {
        match self {
            Clause::For { var, at, input } => Clause::For { var: var.clone(), at: at.clone(), input: change(input) },
            Clause::Let { var, value } => Clause::Let { var: var.clone(), value: change(value) },
            Clause::Where(condition) => Clause::Where(change(condition)),
            Clause::OrderBy(keys) => {
                Clause::OrderBy(keys.iter().map(|key| OrderKey { key: change(&key.key), ..*key }).collect())
            }
            Clause::GroupBy(_) | Clause::Count(_) => self.clone(),
        }
    }
}

impl NodeName {
    fn operand(&self) -> Option<&Expr> {
        match self {
            NodeName::Fixed(_) => None,
            NodeName::Computed(name, _) => Some(name),
        }
    }

    fn map(&self, change: &mut impl FnMut(&Expr) -> Expr) -> NodeName {
        match self {
            NodeName::Fixed(_) => self.clone(),
            NodeName::Computed(name, namespaces) => NodeName::Computed(change(name), namespaces.clone()),
        }
    }
}

impl Constructor {
    pub fn operands(&self) -> Vec<&Expr> {
        match self {
            Constructor::Document(value) | Constructor::Text(value) | Constructor::Comment(value) => vec![value],
            Constructor::Element { name, content, .. } => name.operand().into_iter().chain(content).collect(),
            Constructor::Attribute(name, value) | Constructor::ProcessingInstruction(name, value) => {
                name.operand().into_iter().chain([value]).collect()
            }
        }
    }

    pub fn map(&self, change: &mut impl FnMut(&Expr) -> Expr) -> Constructor {
        match self {
            Constructor::Document(content) => Constructor::Document(change(content)),
            Constructor::Text(value) => Constructor::Text(change(value)),
            Constructor::Comment(value) => Constructor::Comment(change(value)),
            Constructor::Element { name, declarations, content } => Constructor::Element {
                name: name.map(change),
                declarations: declarations.clone(),
                content: content.iter().map(change).collect(),
            },
            Constructor::Attribute(name, value) => Constructor::Attribute(name.map(change), change(value)),
            Constructor::ProcessingInstruction(name, value) => {
                Constructor::ProcessingInstruction(name.map(change), change(value))
            }
        }
    }
}

impl Expr {
    pub fn parts(&self) -> Vec<Part<'_>> {
        let operands: Vec<&Expr> = match self.kind() {
            ExprKind::Path(start, path) => return vec![Part::Operand(start), Part::Path(path)],
            ExprKind::Map(input, body) | ExprKind::Filter(input, body) => {
                return vec![Part::Operand(input), Part::Focused(body)];
            }
            ExprKind::Sequence(items) | ExprKind::Call(_, items) => items.iter().collect(),
            ExprKind::Flwor(clauses, result) => clauses.iter().flat_map(Clause::operands).chain([result]).collect(),
            ExprKind::If(condition, then, otherwise) => vec![condition, then, otherwise],
            ExprKind::Check(input, _) | ExprKind::Convert(input, _) | ExprKind::InstanceOf(input, _) => vec![input],
            ExprKind::Construct(constructor) => constructor.operands(),
            ExprKind::Literal(_)
            | ExprKind::Var(_)
            | ExprKind::Context
            | ExprKind::Position
            | ExprKind::Last
            | ExprKind::Documents => Vec::new(),
        };
        operands.into_iter().map(Part::Operand).collect()
    }

    /// The same form over changed subexpressions, whatever their focus. A path is left as it is.
    pub fn map(&self, change: &mut impl FnMut(&Expr) -> Expr) -> Expr {
        let kind = match self.kind() {
            ExprKind::Path(start, path) => ExprKind::Path(change(start), path.clone()),
            ExprKind::Map(input, body) => ExprKind::Map(change(input), change(body)),
            ExprKind::Filter(input, body) => ExprKind::Filter(change(input), change(body)),
            ExprKind::Sequence(items) => ExprKind::Sequence(items.iter().map(change).collect()),
            ExprKind::Call(function, items) => ExprKind::Call(*function, items.iter().map(change).collect()),
            ExprKind::Flwor(clauses, result) => {
                ExprKind::Flwor(clauses.iter().map(|clause| clause.map(change)).collect(), change(result))
            }
            ExprKind::If(condition, then, otherwise) => {
                ExprKind::If(change(condition), change(then), change(otherwise))
            }
            ExprKind::Check(input, wanted) => ExprKind::Check(change(input), wanted.clone()),
            ExprKind::Convert(input, wanted) => ExprKind::Convert(change(input), wanted.clone()),
            ExprKind::InstanceOf(input, wanted) => ExprKind::InstanceOf(change(input), wanted.clone()),
            ExprKind::Construct(constructor) => ExprKind::Construct(constructor.map(change)),
            _ => return self.clone(),
        };
        Expr::new(kind, self.span())
    }

    /// Calls `visit` on this expression and all inside it, those in paths included.
    pub fn visit(&self, visit: &mut dyn FnMut(&Expr)) {
        visit(self);
        for part in self.parts() {
            match part {
                Part::Operand(inner) | Part::Focused(inner) => inner.visit(visit),
                Part::Path(path) => path.conditions().iter().for_each(|condition| condition.visit(visit)),
            }
        }
    }

    /// Whether this expression or any inside it passes the test.
    pub fn any(&self, test: impl Fn(&ExprKind) -> bool) -> bool {
        let mut found = false;
        self.visit(&mut |inner| found |= test(inner.kind()));
        found
    }

    /// Calls `visit` on every distinct subterm of every path in the expression.
    pub fn visit_paths(&self, visit: &mut impl FnMut(&Path)) {
        self.visit(&mut |inner| {
            if let ExprKind::Path(_, path) = inner.kind() {
                path.subterms().iter().for_each(|term| visit(term));
            }
        });
    }

    /// Whether the expression reads this part of its focus: `Context`, `Position` or `Last`.
    pub fn reads(&self, focus: &ExprKind) -> bool {
        self.kind() == focus
            || self.parts().iter().any(|part| matches!(part, Part::Operand(inner) if inner.reads(focus)))
    }

    pub fn reads_position(&self) -> bool {
        self.reads(&ExprKind::Position) || self.reads(&ExprKind::Last)
    }

    pub fn reads_focus(&self) -> bool {
        self.reads(&ExprKind::Context) || self.reads_position()
    }

    /// The variables that the expression reads and does not bind, sorted.
    pub fn free_vars(&self) -> Vec<Var> {
        let (mut used, mut bound) = (Vec::new(), Vec::new());
        self.visit(&mut |inner| match inner.kind() {
            ExprKind::Var(var) => used.push(var.clone()),
            ExprKind::Flwor(clauses, _) => bound.extend(clauses.iter().flat_map(Clause::binds).cloned()),
            _ => {}
        });
        used.retain(|var| !bound.contains(var));
        used.sort();
        used.dedup();
        used
    }
}

impl Path {
    /// The paths directly inside this one, those in conditions apart.
    pub fn parts(&self) -> &[Path] {
        match self.kind() {
            PathKind::Seq(parts) | PathKind::Union(parts) => parts,
            PathKind::Star(path) | PathKind::Walk(path) | PathKind::Among(path) | PathKind::Pick { path, .. } => {
                std::slice::from_ref(path)
            }
            PathKind::Step(..) | PathKind::Test(_) => &[],
        }
    }

    /// Each distinct subterm once, parts before wholes, so that a DAG costs its own size.
    pub fn subterms(&self) -> Vec<&Path> {
        fn gather<'a>(path: &'a Path, seen: &mut HashSet<&'a Path>, found: &mut Vec<&'a Path>) {
            if seen.insert(path) {
                path.parts().iter().for_each(|part| gather(part, seen, found));
                found.push(path);
            }
        }
        let mut found = Vec::new();
        gather(self, &mut HashSet::new(), &mut found);
        found
    }

    /// The conditions of the distinct tests and picks in the path.
    pub fn conditions(&self) -> Vec<&Expr> {
        let conditions = self.subterms().into_iter().filter_map(|term| match term.kind() {
            PathKind::Test(condition) | PathKind::Pick { condition, .. } => Some(condition),
            _ => None,
        });
        conditions.collect()
    }
}
