//! What the actions of the grammar of printed IR build.

use std::collections::{HashMap, HashSet};

use xqc_ir::diagnostic::{Diagnostic, Result, Span};
use xqc_ir::expr::{Constructor, Expr, ExprKind, NodeName, Var};
use xqc_ir::function::Function;
use xqc_ir::name::{NodeKind, QName};
use xqc_ir::path::{Axis, Path, PathKind, Target};
use xqc_ir::print::function_named;
use xqc_ir::schema::Schema;
use xqc_ir::types::TypeSet;
use xqc_ir::value::{Literal, SequenceType};

use super::words;
use crate::syntax::syntax_error;

pub type Word<'text> = (&'text str, Span);

/// What may stand between the parentheses of a call.
pub enum Argument {
    Expr(Expr),
    Typed(Expr, SequenceType),
    Name(NodeName),
    Namespace((String, String)),
}

pub struct Builder<'a> {
    schema: &'a Schema,
    shared: HashMap<String, Path>,
    variables: HashMap<String, Var>,
    binders: HashSet<u32>,
}

fn unknown(what: &str, (word, span): Word) -> Diagnostic {
    syntax_error(format!("`{word}` is not {what}"), span)
}

fn axis(word: Word) -> Result<Axis> {
    Axis::ALL.into_iter().find(|axis| axis.word() == word.0).ok_or_else(|| unknown("an axis", word))
}

impl<'a> Builder<'a> {
    pub fn new(schema: &'a Schema) -> Self {
        Builder { schema, shared: HashMap::new(), variables: HashMap::new(), binders: HashSet::new() }
    }

    pub fn define(&mut self, name: Word, equals: Word, path: Path) -> Result<()> {
        if equals.0 != "=" {
            return Err(unknown("`=`", equals));
        }
        let earlier = self.shared.insert(name.0.into(), path);
        earlier.map_or(Ok(()), |_| Err(syntax_error(format!("`{}` is defined twice", name.0), name.1)))
    }

    pub fn shared(&self, name: Word) -> Result<Path> {
        self.shared.get(name.0).cloned().ok_or_else(|| unknown("defined by an earlier `let`", name))
    }

    pub fn variable(&mut self, spelling: &str) -> Var {
        let number = self.variables.len() as u32;
        let name = spelling.split('#').next().unwrap_or_default().into();
        self.variables.entry(spelling.into()).or_insert(Var { number, name }).clone()
    }

    pub fn binder(&mut self, (spelling, span): Word) -> Result<Var> {
        let var = self.variable(spelling);
        if self.binders.insert(var.number) {
            return Ok(var);
        }
        Err(syntax_error(format!("${spelling} is bound twice"), span).with_help("number it, as in `$x#2`"))
    }

    /// Without an axis, the labels are all of children or all of attributes.
    pub fn typed_step(&self, along: Option<Word>, labels: &[Word], span: Span) -> Result<Path> {
        let mut types = TypeSet::default();
        for &label in labels {
            let missing = || Diagnostic::error(format!("the schema has no type `{}`", label.0)).at(label.1);
            types = types.union(self.schema.labelled(label.0).ok_or_else(missing)?);
        }
        let implied = if labels.iter().all(|label| label.0.starts_with('@')) { Axis::Attribute } else { Axis::Child };
        Ok(Path::step(along.map_or(Ok(implied), axis)?, types, span))
    }

    pub fn word_step(&self, word: Word) -> Result<Path> {
        match word.0 {
            "ε" | "." => Ok(Path::identity()),
            "∅" => Ok(Path::nothing()),
            _ => self.typed_step(None, &[word], word.1),
        }
    }
}

pub fn untyped_step(along: Word, test: Word) -> Result<Path> {
    let axis = axis(along)?;
    let principal = if axis == Axis::Attribute { NodeKind::Attribute } else { NodeKind::Element };
    let target = words::node_test(test.0, principal).ok_or_else(|| unknown("a node test", test))?;
    Ok(Path::new(PathKind::Step(axis, Target::Test(target)), along.1.to(test.1)))
}

pub fn path_call(name: Word, path: Path, condition: Option<Expr>, span: Span) -> Result<Path> {
    let kind = match (name.0, condition) {
        ("walk", None) => PathKind::Walk(path),
        ("among", None) => PathKind::Among(path),
        ("pick" | "pick-reverse", Some(condition)) => PathKind::Pick { path, reverse: name.0 != "pick", condition },
        _ => return Err(unknown("`walk(p)`, `among(p)`, `pick(p, q)` or `pick-reverse(p, q)`", name)),
    };
    Ok(Path::new(kind, span))
}

pub fn number(word: Word) -> Result<Expr> {
    let literal = words::number(word.0).ok_or_else(|| {
        unknown("a number", word).with_help("a path starts from an expression, such as `documents()/` or `./`")
    })?;
    Ok(Expr::new(ExprKind::Literal(literal), word.1))
}

pub fn typed(input: Expr, word: Word) -> Result<Argument> {
    words::sequence_type(word.0).map(|wanted| Argument::Typed(input, wanted)).ok_or_else(|| unknown("a type", word))
}

pub fn connective(function: Function, mut operands: Vec<Expr>, span: Span) -> Expr {
    if operands.len() == 1 { operands.remove(0) } else { Expr::call(function, operands, span) }
}

pub fn function(name: Word, arguments: Vec<Expr>, span: Span) -> Result<Expr> {
    match function_named(name.0).ok_or_else(|| unknown("a function or operator of the IR", name))? {
        (function, arity) if arity.contains(&arguments.len()) => Ok(Expr::call(function, arguments, span)),
        _ => Err(wrong_arguments(name)),
    }
}

fn wrong_arguments((word, span): Word) -> Diagnostic {
    syntax_error(format!("`{word}` does not take these arguments"), span).with_help("docs/ir.md lists the forms")
}

pub fn name_part(name: Word, arguments: &[Argument]) -> Result<Argument> {
    let [Argument::Expr(first), rest @ ..] = arguments else { return Err(wrong_arguments(name)) };
    let part = match (name.0, rest) {
        ("xmlns", [Argument::Expr(uri)]) => text(first).zip(text(uri)).map(Argument::Namespace),
        ("qname", [Argument::Expr(uri)]) => (text(first).zip(text(uri)))
            .map(|(lexical, uri)| Argument::Name(NodeName::Fixed(QName::from_lexical(&lexical, uri)))),
        ("resolve", _) => {
            let known =
                rest.iter().map(|part| if let Argument::Namespace(pair) = part { Some(pair.clone()) } else { None });
            known.collect::<Option<_>>().map(|known| Argument::Name(NodeName::Computed(first.clone(), known)))
        }
        _ => None,
    };
    part.ok_or_else(|| wrong_arguments(name))
}

fn text(expr: &Expr) -> Option<String> {
    if let ExprKind::Literal(Literal::String(text)) = expr.kind() { Some(text.clone()) } else { None }
}

pub fn call(name: Word, arguments: Vec<Argument>, span: Span) -> Result<Expr> {
    let (mut operands, mut namespaces, mut node_name, mut wanted) = (Vec::new(), Vec::new(), None, None);
    let is_named = matches!(name.0, "new-element" | "new-attribute" | "new-processing-instruction");
    for (index, argument) in arguments.into_iter().enumerate() {
        match argument {
            Argument::Expr(expr) if is_named && index == 0 => {
                node_name = text(&expr).map(QName::local).map(NodeName::Fixed)
            }
            Argument::Name(given) if is_named && index == 0 => node_name = Some(given),
            Argument::Namespace(pair) if name.0 == "new-element" => namespaces.push(pair),
            Argument::Expr(expr) => operands.push(expr),
            Argument::Typed(expr, given) if matches!(name.0, "check" | "convert" | "instance") => {
                operands.push(expr);
                wanted = Some(given);
            }
            _ => return Err(wrong_arguments(name)),
        }
    }
    let new = ExprKind::Construct;
    let kind = match (name.0, operands.as_slice(), node_name, wanted) {
        ("true" | "false", [], ..) => ExprKind::Literal(Literal::Boolean(name.0 == "true")),
        ("position", [], ..) => ExprKind::Position,
        ("last", [], ..) => ExprKind::Last,
        ("documents", [], ..) => ExprKind::Documents,
        ("sequence", ..) => ExprKind::Sequence(operands),
        ("filter", [input, condition], ..) => ExprKind::Filter(input.clone(), condition.clone()),
        ("check", [input], _, Some(wanted)) => ExprKind::Check(input.clone(), wanted),
        ("convert", [input], _, Some(wanted)) => ExprKind::Convert(input.clone(), wanted),
        ("instance", [input], _, Some(wanted)) => ExprKind::InstanceOf(input.clone(), wanted),
        ("new-document", [content], ..) => new(Constructor::Document(content.clone())),
        ("new-text", [value], ..) => new(Constructor::Text(value.clone())),
        ("new-comment", [value], ..) => new(Constructor::Comment(value.clone())),
        ("new-element", _, Some(name), _) => {
            new(Constructor::Element { name, declarations: namespaces, content: operands })
        }
        ("new-attribute", [value], Some(name), _) => new(Constructor::Attribute(name, value.clone())),
        (_, [value], Some(target), _) => new(Constructor::ProcessingInstruction(target, value.clone())),
        _ => return function(name, operands, span),
    };
    Ok(Expr::new(kind, span))
}
