//! The syntax tree as an outline, one node on each line.

use super::layout::hang;
use super::words::{self, kind_word, quoted};
use crate::ast::{
    Binder, Clause, Declaration, ItemType, Kind, Node, NodeName, Operator, Query, SequenceType, Setting, Test,
    TypeOperator,
};
use crate::function::Function;

pub fn query(query: &Query) -> String {
    let settings = query.settings.iter().map(|(found, _)| format!("declare {}", setting(found)));
    outline(query.lang.word(), settings.chain(query.declarations.iter().map(declaration)).chain([node(&query.body)]))
}

fn outline(head: impl Into<String>, children: impl IntoIterator<Item = String>) -> String {
    children.into_iter().fold(head.into(), |text, child| text + "\n  " + &hang(&child))
}

fn setting(setting: &Setting) -> String {
    match setting {
        Setting::Version(version) => format!("version {version}"),
        Setting::Namespace(prefix, uri) => format!("namespace {prefix} = {}", quoted(uri)),
        Setting::DefaultElementNamespace(uri) => format!("default element namespace {}", quoted(uri)),
        Setting::DefaultFunctionNamespace(uri) => format!("default function namespace {}", quoted(uri)),
        Setting::PreserveBoundarySpace(keep) => format!("boundary-space {}", if *keep { "preserve" } else { "strip" }),
        Setting::EmptyGreatest(greatest) => format!("default order {}", empty_order(*greatest)),
        Setting::Inert(word) => (*word).into(),
    }
}

fn empty_order(greatest: bool) -> &'static str {
    if greatest { "empty greatest" } else { "empty least" }
}

fn declaration(declaration: &Declaration) -> String {
    match declaration {
        Declaration::Variable { binder: bound, external, value } => {
            let external = if *external { " external" } else { "" };
            outline(format!("declare variable {}{external}", binder(bound)), value.iter().map(node))
        }
        Declaration::Function { name, parameters, result, body } => {
            let parameters = parameters.iter().map(binder).collect::<Vec<_>>().join(", ");
            outline(format!("declare function {name}({parameters}){}", declared(result)), [node(body)])
        }
        Declaration::Option(name, value) => format!("declare option {name} {}", quoted(value)),
    }
}

fn binder(binder: &Binder) -> String {
    format!("${}{}", binder.name, declared(&binder.declared))
}

fn declared(declared: &Option<SequenceType>) -> String {
    declared.as_ref().map(|declared| format!(" as {}", sequence_type(declared))).unwrap_or_default()
}

fn sequence_type(declared: &SequenceType) -> String {
    let item = match &declared.item {
        ItemType::Nothing => return "empty-sequence()".into(),
        ItemType::Item => "item()".into(),
        ItemType::Atomic(name) => name.to_string(),
        ItemType::Node(found) => test(found),
    };
    item + declared.occurs.suffix()
}

fn test(test: &Test) -> String {
    let shown = |name: &Option<_>| name.as_ref().map(ToString::to_string).unwrap_or_default();
    match test {
        Test::Name(name) => name.to_string(),
        Test::Kind(kind, name) => format!("{}({})", kind_word(*kind), shown(name)),
        Test::DocumentOf(name) => format!("document-node(element({}))", shown(name)),
    }
}

fn operator(operator: Operator) -> String {
    words::function(match operator {
        Operator::Or => Function::Or,
        Operator::And => Function::And,
        Operator::General(comparison) => Function::Any(comparison),
        Operator::Value(comparison) => Function::Compare(comparison),
        Operator::Node(comparison) => Function::CompareNodes(comparison),
        Operator::Arithmetic(operator) => Function::Arithmetic(operator),
        Operator::Union => Function::Union,
        Operator::Intersect => Function::Intersect,
        Operator::Except => Function::Except,
        Operator::Concat => return "||".into(),
        Operator::To => return "to".into(),
        Operator::Map => return "!".into(),
        Operator::Slash => return "/".into(),
        Operator::DoubleSlash => return "//".into(),
    })
}

fn clause(clause: &Clause) -> String {
    let head = match clause {
        Clause::For { binder: bound, at: Some(at), .. } => format!("for {} at ${at}", binder(bound)),
        Clause::For { binder: bound, .. } => format!("for {}", binder(bound)),
        Clause::Let { binder: bound, .. } => format!("let {}", binder(bound)),
        Clause::Where(_) => "where".into(),
        Clause::Count(name) => format!("count ${name}"),
        Clause::GroupBy(keys) => {
            return outline("group by", keys.iter().map(|(key, value)| outline(binder(key), value.iter().map(node))));
        }
        Clause::OrderBy(keys) => {
            let keys = keys.iter().map(|key| {
                let direction = if key.descending { "descending" } else { "ascending" };
                let words: Vec<&str> = [direction].into_iter().chain(key.empty_greatest.map(empty_order)).collect();
                outline(words.join(" "), [node(&key.key)])
            });
            return outline("order by", keys);
        }
    };
    outline(head, clause.children().into_iter().map(node))
}

fn node(tree: &Node) -> String {
    let block = |head: &str, clauses: &[Clause], word: &str, last: &Node| {
        outline(head, clauses.iter().map(clause).chain([outline(word, [node(last)])]))
    };
    let head = match &*tree.kind {
        Kind::Literal(literal) => words::literal(literal),
        Kind::Variable(name) => format!("${name}"),
        Kind::Context => ".".into(),
        Kind::Root => "root".into(),
        Kind::Sequence(_) => "sequence".into(),
        Kind::Signed { negative, .. } => if *negative { "minus" } else { "plus" }.into(),
        Kind::Step { axis, test: found, .. } => format!("{}::{}", axis.word(), test(found)),
        Kind::Filter(..) => "filter".into(),
        Kind::Closure { at_least_once, .. } => if *at_least_once { "closure +" } else { "closure *" }.into(),
        Kind::Call(name, _) => format!("{name}()"),
        Kind::If(..) => "if".into(),
        Kind::Typed(TypeOperator::InstanceOf, _, wanted) => format!("instance of {}", sequence_type(wanted)),
        Kind::Typed(TypeOperator::Castable, _, wanted) => format!("castable as {}", sequence_type(wanted)),
        Kind::Typed(TypeOperator::Cast, _, wanted) => format!("cast as {}", sequence_type(wanted)),
        Kind::Characters { text, .. } => format!("characters {}", quoted(text)),
        Kind::Computed { kind, name: Some(NodeName::Fixed(name)), .. } => format!("{} {name}", kind.word()),
        Kind::Computed { kind, .. } => kind.word().into(),
        Kind::Chain(first, rest) => {
            let is_path = matches!(rest.first(), Some((Operator::Slash | Operator::DoubleSlash, _)));
            let rest = rest.iter().map(|(between, operand)| format!("{} {}", operator(*between), node(operand)));
            return outline(if is_path { "path" } else { "operation" }, [node(first)].into_iter().chain(rest));
        }
        Kind::Flwor(clauses, result) => return block("flwor", clauses, "return", result),
        Kind::Quantified { every, bindings, condition } => {
            return block(if *every { "every" } else { "some" }, bindings, "satisfies", condition);
        }
        Kind::Element { name, attributes, content } => {
            let attributes = attributes.iter().map(|(name, value)| outline(format!("@{name}"), value.iter().map(node)));
            return outline(format!("<{name}>"), attributes.chain(content.iter().map(node)));
        }
    };
    outline(head, tree.children().into_iter().map(node))
}
