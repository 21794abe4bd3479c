//! Which elements there are and how they nest, as a DTD declares it or as documents show it.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};
use xqc_ir::dtd::{AttributeKind, Content, Dtd};
use xqc_ir::name::{QName, XML_NAMESPACE};
use xqc_ir::value::Occurs;

/// Elements are known by their position in `elements`. Each comes after one of its parents, unless it is a root.
#[derive(Debug, Default)]
pub struct Shape {
    pub roots: IndexSet<usize>,
    pub elements: IndexMap<QName, Element>,
}

#[derive(Debug, Default)]
pub struct Element {
    pub children: IndexMap<usize, Occurs>,
    /// By name, and by whether they are IDs.
    pub attributes: IndexMap<(QName, bool), Occurs>,
    /// Whether it holds text other than blank space.
    pub has_text: bool,
    pub is_declared: bool,
    pub is_declared_empty: bool,
}

impl Shape {
    pub fn element(&mut self, name: QName) -> usize {
        let entry = self.elements.entry(name);
        let index = entry.index();
        entry.or_default();
        index
    }

    /// Adds what the DTD allows under this root. `prefixes` overrule the namespaces that it declares.
    pub fn add_dtd(&mut self, dtd: &Dtd, root: &QName, prefixes: &HashMap<String, String>) {
        let mut uris = declared_prefixes(dtd);
        uris.extend(prefixes.iter().map(|(prefix, uri)| (&**prefix, &**uri)));
        let qualify = |lexical: &str, default: &str| {
            let uri = lexical.split_once(':').map_or(default, |(prefix, _)| uris.get(prefix).copied().unwrap_or(""));
            QName::from_lexical(lexical, uri)
        };
        let root_index = self.element(root.clone());
        self.roots.insert(root_index);
        let outermost =
            if root.prefix.is_empty() { &root.uri } else { default_namespace(dtd, &root.to_string()).unwrap_or("") };
        // Each element to visit, with the default namespace inside it.
        let mut queue = IndexMap::from([(root_index, (root.to_string(), outermost))]);
        let mut next = 0;
        while let Some((&index, (lexical, default))) = queue.get_index(next) {
            next += 1;
            let (Some(declaration), default) = (dtd.element(lexical), *default) else { continue };
            for (child, occurs) in dtd.children(declaration) {
                let inner = default_namespace(dtd, child).unwrap_or(default);
                let child_index = self.element(qualify(child, inner));
                self.elements[index].add_child(child_index, occurs);
                queue.entry(child_index).or_insert_with(|| (child.to_owned(), inner));
            }
            let element = &mut self.elements[index];
            element.has_text |= declaration.content.allows_text();
            (element.is_declared, element.is_declared_empty) = (true, declaration.content == Content::Empty);
            for attribute in dtd.attributes(&declaration.name).iter().filter(|of| !declares_namespace(&of.name)) {
                let is_id = attribute.kind == AttributeKind::Id || attribute.name == "xml:id";
                let occurs = Occurs { required: attribute.is_always_present(), repeats: false };
                element.attributes.insert((qualify(&attribute.name, ""), is_id), occurs);
            }
        }
    }

    /// Adds what other documents showed.
    pub fn absorb(&mut self, seen: Shape) {
        let indexes: Vec<usize> = seen.elements.keys().map(|name| self.element(name.clone())).collect();
        self.roots.extend(seen.roots.iter().map(|&root| indexes[root]));
        for (other, &index) in seen.elements.into_values().zip(&indexes) {
            let element = &mut self.elements[index];
            element.has_text |= other.has_text;
            element.attributes.extend(other.attributes);
            for (child, occurs) in other.children {
                element.add_child(indexes[child], occurs);
            }
        }
    }

    /// The first namespace that each prefix has in a name.
    pub fn prefixes(&self) -> HashMap<String, String> {
        let attributes = self.elements.values().flat_map(|element| element.attributes.keys().map(|(name, _)| name));
        self.elements.keys().chain(attributes).rev().map(|name| (name.prefix.clone(), name.uri.clone())).collect()
    }
}

impl Element {
    pub fn add_child(&mut self, child: usize, occurs: Occurs) {
        self.children.entry(child).or_insert(occurs).repeats |= occurs.repeats;
    }

    /// Whether a new table should give it value columns. A leaf that was always empty is likely to hold text later.
    pub fn wants_value(&self) -> bool {
        self.has_text || (!self.is_declared && self.children.is_empty())
    }
}

pub fn declares_namespace(attribute: &str) -> bool {
    attribute == "xmlns" || attribute.starts_with("xmlns:")
}

/// The name that a root element has by the DTD's own namespace declarations.
pub fn root_name(dtd: &Dtd, lexical: &str) -> QName {
    let uri = match lexical.split_once(':') {
        Some((prefix, _)) => declared_prefixes(dtd).get(prefix).copied(),
        None => default_namespace(dtd, lexical),
    };
    QName::from_lexical(lexical, uri.unwrap_or_default())
}

fn default_namespace<'a>(dtd: &'a Dtd, element: &str) -> Option<&'a str> {
    dtd.attributes(element).iter().find(|attribute| attribute.name == "xmlns")?.default_value()
}

fn declared_prefixes(dtd: &Dtd) -> HashMap<&str, &str> {
    let attributes = dtd.elements().iter().flat_map(|element| dtd.attributes(&element.name)).rev();
    let declared = attributes.filter_map(|of| Some((of.name.strip_prefix("xmlns:")?, of.default_value()?)));
    declared.chain([("xml", XML_NAMESPACE)]).collect()
}
