//! The conversions, comparisons and library of XPath 1.0. A value is a node set, or one boolean, number or string.

use xqc_ir::ast::{Name, Node, XPATH_FUNCTIONS};
use xqc_ir::diagnostic::{Result, Span};
use xqc_ir::expr::ExprKind;
use xqc_ir::function::{Comparison, Function};
use xqc_ir::scalar::xpath_number;
use xqc_ir::value::Literal;

use super::library::{is_xquery_function, unknown_function, wrong_arity};
use super::value::{Kinds, Value};
use super::{Focus, Normaliser};

fn is_node_set(value: &Value) -> bool {
    value.ty.kinds.within(Kinds::NODE)
}

fn first(value: Value) -> Value {
    if value.ty.occurs.repeats { value.apply(Function::Head) } else { value }
}

fn string(value: Value) -> Value {
    if value.ty.is(Kinds::STRING) { value } else { first(value).apply(Function::XPathString) }
}

pub(super) fn double(value: Value) -> Value {
    match value.as_literal() {
        Some(Literal::Integer(small)) => Value::double(*small as f64, value.span()),
        Some(Literal::String(text)) => Value::double(xpath_number(text), value.span()),
        _ if value.ty.is(Kinds::DOUBLE) => value,
        _ => first(value).apply(Function::XPathNumber),
    }
}

/// Each node of a set as a number, or any other value as one. Counts and positions stay integers.
fn numbers(value: Value) -> Value {
    match value.ty {
        _ if is_node_set(&value) => value.each(Function::XPathNumber),
        ty if ty.is(Kinds::INTEGER) => value,
        _ => double(value),
    }
}

pub(super) fn compare(comparison: Comparison, left: Value, right: Value, span: Span) -> Value {
    let either = |kinds| left.ty.is(kinds) || right.ty.is(kinds);
    let is_equality = matches!(comparison, Comparison::Eq | Comparison::Ne);
    let operand: fn(Value) -> Value = match (either(Kinds::BOOLEAN), is_equality) {
        (true, true) => Value::truth,
        (true, false) => |side| numbers(if is_node_set(&side) { side.truth() } else { side }),
        (false, true) if !either(Kinds::NUMERIC) => Value::atoms,
        (false, _) => numbers,
    };
    Value::call(Function::Any(comparison), vec![operand(left), operand(right)], span)
}

impl Normaliser<'_> {
    pub(super) fn xpath_call(&mut self, name: &Name, arguments: &[Node], span: Span) -> Result<Value> {
        let Some(&(word, least, most)) = XPATH_FUNCTIONS.iter().find(|known| name.plain() == Some(known.0)) else {
            let unknown = unknown_function(name, XPATH_FUNCTIONS.map(|known| known.0));
            let hint = "it is a function of XQuery: use `--lang xquery`";
            return Err(if is_xquery_function(&name.local) { unknown.with_help(hint) } else { unknown });
        };
        if !(least..=most).contains(&arguments.len()) {
            return Err(wrong_arity(name, least, most, arguments.len()));
        }
        let mut arguments = self.values(arguments)?;
        if arguments.is_empty() {
            arguments.push(self.context(span)?);
        }
        let strings = |arguments: Vec<Value>| arguments.into_iter().map(string).collect();
        let subject = arguments[0].clone();
        let (function, arguments) = match word {
            "true" | "false" => return Ok(Value::boolean(word == "true", span)),
            "position" => return self.focus_number(ExprKind::Position, span),
            "last" => return self.focus_number(ExprKind::Last, span),
            "boolean" => return Ok(subject.truth()),
            "string" => return Ok(string(subject)),
            "number" => return Ok(double(subject)),
            "lang" if self.scope.focus == Focus::Documents => return Ok(Value::boolean(false, span)),
            "lang" => (Function::Lang, vec![string(subject), self.context(span)?]),
            "id" => {
                let ids = if is_node_set(&subject) { subject.each(Function::XPathString) } else { string(subject) };
                (Function::Id, vec![ids, self.context(span)?])
            }
            "not" => (Function::Not, vec![subject.truth()]),
            "count" => (Function::Count, vec![self.node_set(subject)?]),
            "sum" => (Function::Sum, vec![numbers(self.node_set(subject)?), Value::double(0.0, span)]),
            "name" => (Function::Name, vec![first(self.node_set(subject)?)]),
            "local-name" => (Function::LocalName, vec![first(self.node_set(subject)?)]),
            "namespace-uri" => (Function::NamespaceUri, vec![first(self.node_set(subject)?)]),
            "floor" => (Function::Floor, vec![double(subject)]),
            "ceiling" => (Function::Ceiling, vec![double(subject)]),
            "round" => (Function::Round, vec![double(subject)]),
            "substring" => {
                let bounds = arguments.into_iter().skip(1).map(double);
                (Function::Substring, [string(subject)].into_iter().chain(bounds).collect())
            }
            "concat" => (Function::Concat, strings(arguments)),
            "contains" => (Function::Contains, strings(arguments)),
            "starts-with" => (Function::StartsWith, strings(arguments)),
            "substring-before" => (Function::SubstringBefore, strings(arguments)),
            "substring-after" => (Function::SubstringAfter, strings(arguments)),
            "string-length" => (Function::StringLength, strings(arguments)),
            "normalize-space" => (Function::NormalizeSpace, strings(arguments)),
            "translate" => (Function::Translate, strings(arguments)),
            _ => unreachable!("`{word}` is listed as a function of XPath 1.0"),
        };
        Ok(Value::call(function, arguments, span))
    }
}
