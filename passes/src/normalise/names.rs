//! Prefixes, node tests and type names.

use xqc_ir::ast::{self, Lang, Name, Qualifier, Test};
use xqc_ir::diagnostic::Result;
use xqc_ir::name::{NodeKind, NodeTest, QName, XML_NAMESPACE};
use xqc_ir::value::{AtomicType, ItemType, SequenceType};

use super::{Bindings, error, unsupported};

pub(super) const FUNCTIONS: &str = "http://www.w3.org/2005/xpath-functions";
pub(super) const SCHEMA: &str = "http://www.w3.org/2001/XMLSchema";
pub(super) const SCHEMA_INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";
pub(super) const XMLNS: &str = "http://www.w3.org/2000/xmlns/";

const PREDECLARED: [(&str, &str); 5] = [
    ("xml", XML_NAMESPACE),
    ("xs", SCHEMA),
    ("xsi", SCHEMA_INSTANCE),
    ("fn", FUNCTIONS),
    ("local", "http://www.w3.org/2005/xquery-local-functions"),
];

/// The libraries under the namespace of `fn`, none of which xqc has.
pub(super) const OTHER_LIBRARIES: [&str; 3] = ["math", "map", "array"];

const OTHER_TYPES: &str = "ENTITIES ENTITY ID IDREF IDREFS NCName NMTOKEN NMTOKENS NOTATION Name QName anyURI \
    base64Binary byte dateTime dateTimeStamp dayTimeDuration duration error float gDay gMonth gMonthDay gYear \
    gYearMonth hexBinary int language long negativeInteger nonNegativeInteger nonPositiveInteger normalizedString \
    positiveInteger short time token unsignedByte unsignedInt unsignedLong unsignedShort yearMonthDuration";

/// (prefix, URI), the innermost last. An empty URI unbinds its prefix.
#[derive(Clone, Debug, Default)]
pub(super) struct Namespaces(pub Vec<(String, String)>);

impl Namespaces {
    pub fn new(lang: Lang, bindings: &Bindings) -> Namespaces {
        let predeclared = &PREDECLARED[..if lang == Lang::XPath { 1 } else { PREDECLARED.len() }];
        let predeclared = predeclared.iter().map(|&(prefix, uri)| (prefix.into(), uri.into()));
        Namespaces(predeclared.chain(bindings.namespaces.iter().cloned()).collect())
    }

    pub fn uri(&self, prefix: &str) -> Option<&str> {
        self.0.iter().rfind(|(bound, _)| bound == prefix).map(|(_, uri)| uri.as_str()).filter(|uri| !uri.is_empty())
    }

    /// The namespace of an unprefixed name of this kind of node.
    pub fn default_for(&self, kind: NodeKind) -> &str {
        self.uri("").filter(|_| kind == NodeKind::Element).unwrap_or("")
    }

    /// The bindings that a computed name of this kind of node may use, each once.
    pub fn visible_to(&self, kind: NodeKind) -> Vec<(String, String)> {
        let applies = |prefix: &str| kind == NodeKind::Element || (kind == NodeKind::Attribute && !prefix.is_empty());
        let mut visible = self.0.clone();
        visible.retain(|(prefix, uri)| applies(prefix) && self.uri(prefix) == Some(uri));
        visible.sort();
        visible.dedup();
        visible
    }

    pub fn resolve(&self, name: &Name, default: &str) -> Result<QName> {
        let (prefix, uri) = match &name.qualifier {
            Qualifier::None | Qualifier::Any => ("", default.to_owned()),
            Qualifier::Uri(uri) => ("", uri.clone()),
            Qualifier::Prefix(prefix) => match self.uri(prefix) {
                Some(uri) => (prefix.as_str(), uri.to_owned()),
                None => {
                    return Err(error("XPST0081", format!("the prefix `{prefix}` is not bound"), name.span)
                        .with_help(format!("bind it with `--ns {prefix}=URI`, or write `*:{}`", name.local)));
                }
            },
        };
        Ok(QName { prefix: prefix.into(), local: name.local.clone(), uri })
    }

    /// For `document-node(element(name))`, the test of the element.
    pub fn node_test(&self, test: &Test, principal: NodeKind) -> Result<NodeTest> {
        let (kind, name) = match test {
            Test::Name(name) => (principal, name),
            Test::Kind(Some(kind), Some(name)) => (*kind, name),
            Test::DocumentOf(Some(name)) => (NodeKind::Element, name),
            Test::DocumentOf(None) => return Ok(NodeTest::of_kind(NodeKind::Element)),
            Test::Kind(kind, _) => return Ok(NodeTest { kind: *kind, ..NodeTest::default() }),
        };
        let QName { uri, local, .. } = self.resolve(name, self.default_for(kind))?;
        let is_target = kind == NodeKind::ProcessingInstruction;
        let uri = (name.qualifier != Qualifier::Any && !is_target).then_some(uri);
        Ok(NodeTest { kind: Some(kind), uri, local: (local != "*" || is_target).then_some(local) })
    }

    pub fn sequence_type(&self, written: &ast::SequenceType) -> Result<SequenceType> {
        let item = match &written.item {
            ast::ItemType::Item => ItemType::Item,
            ast::ItemType::Nothing => ItemType::Nothing,
            ast::ItemType::Node(Test::DocumentOf(_)) => {
                let construct = "an element test inside the type `document-node()`";
                return Err(unsupported(construct, "write `document-node()`", written.span));
            }
            ast::ItemType::Node(test) => ItemType::Node(self.node_test(test, NodeKind::Element)?),
            ast::ItemType::Atomic(name) => {
                let found = atomic_type(&self.resolve(name, self.default_for(NodeKind::Element))?, name)?;
                found.ok_or_else(|| error("XPST0051", format!("there is no atomic type `{name}`"), name.span))?
            }
        };
        Ok(SequenceType { item, occurs: written.occurs })
    }
}

/// The type of this name, or `None` if XML Schema has none.
pub(super) fn atomic_type(resolved: &QName, written: &Name) -> Result<Option<ItemType>> {
    match resolved.local.as_str() {
        _ if resolved.uri != SCHEMA => Ok(None),
        "anyAtomicType" => Ok(Some(ItemType::AnyAtomic)),
        "numeric" => Ok(Some(ItemType::Numeric)),
        other if OTHER_TYPES.split(' ').any(|known| known == other) => {
            let help = format!("the types are {}", AtomicType::ALL.map(AtomicType::word).join(", "));
            Err(unsupported(format!("the type `xs:{other}`"), &help, written.span))
        }
        other => Ok(AtomicType::from_word(other).map(ItemType::Atomic)),
    }
}

pub(super) fn is_same(one: &QName, other: &QName) -> bool {
    one.local == other.local && one.uri == other.uri
}

/// The candidate that `name` most likely misspells.
pub(super) fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let scored = candidates.into_iter().map(|candidate| (strsim::damerau_levenshtein(name, candidate), candidate));
    scored.filter(|&(distance, _)| distance > 0 && distance <= name.len() / 3).min().map(|(_, candidate)| candidate)
}
