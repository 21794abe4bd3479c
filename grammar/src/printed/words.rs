//! The insides of the words of printed IR.

use xqc_ir::name::{NodeKind, NodeTest};
use xqc_ir::scalar::{is_ncname, parse_decimal, parse_double};
use xqc_ir::value::{AtomicType, Double, ItemType, Literal, Occurs, SequenceType};

/// The kind that a kind test starts with. `node` has none.
pub fn kind_named(word: &str) -> Option<Option<NodeKind>> {
    match word {
        "node" => Some(None),
        "document-node" => Some(Some(NodeKind::Document)),
        _ => NodeKind::from_word(word).map(Some),
    }
}

fn unescaped(text: &str) -> String {
    let references = [("&#10;", "\n"), ("&#13;", "\r"), ("&#123;", "{"), ("&#125;", "}"), ("&amp;", "&")];
    references.into_iter().fold(text.to_owned(), |text, (reference, meant)| text.replace(reference, meant))
}

pub fn unquoted(text: &str) -> String {
    unescaped(&text[1..text.len() - 1].replace("\"\"", "\""))
}

pub fn number(word: &str) -> Option<Literal> {
    let double = || parse_double(word).map(|value| Literal::Double(Double(value)));
    word.parse().ok().map(Literal::Integer).or_else(|| parse_decimal(word).map(Literal::Decimal)).or_else(double)
}

pub fn node_test(word: &str, principal: NodeKind) -> Option<NodeTest> {
    let (kind, name) = match word.strip_suffix(')').and_then(|test| test.split_once('(')) {
        Some((kind, name)) => (kind_named(kind)?, name),
        None => (Some(principal), word),
    };
    let (uri, local) = match name.strip_prefix("Q{").and_then(|name| name.split_once('}')) {
        Some((uri, local)) => (Some(unescaped(uri)), local),
        None if name.len() > 1 && name.starts_with('"') && name.ends_with('"') => {
            return Some(NodeTest { kind, uri: None, local: Some(unquoted(name)) });
        }
        None if name.is_empty() || name == "*" => (None, "*"),
        None => name.strip_prefix("*:").map_or((Some(String::new()), name), |local| (None, local)),
    };
    (local == "*" || is_ncname(local)).then(|| NodeTest { kind, uri, local: (local != "*").then(|| local.into()) })
}

pub fn sequence_type(written: &str) -> Option<SequenceType> {
    let marked = [Occurs::OPTIONAL, Occurs::ANY, Occurs::SOME, Occurs::ONE];
    let (item, occurs) =
        marked.into_iter().find_map(|occurs| Some((written.strip_suffix(occurs.suffix())?, occurs)))?;
    let item = match item {
        "empty-sequence()" => return Some(SequenceType { item: ItemType::Nothing, occurs: Occurs::OPTIONAL }),
        "item()" => ItemType::Item,
        "xs:anyAtomicType" => ItemType::AnyAtomic,
        "xs:numeric" => ItemType::Numeric,
        _ if item.ends_with(')') => ItemType::Node(node_test(item, NodeKind::Element)?),
        _ => ItemType::Atomic(AtomicType::from_word(item.strip_prefix("xs:")?)?),
    };
    Some(SequenceType { item, occurs })
}
