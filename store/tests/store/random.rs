//! Random documents, loaded one after another, come back the same, and the catalog is true of them.

use std::collections::HashMap;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use xqc_ir::catalog::{Catalog, Layout};
use xqc_ir::name::NodeKind;
use xqc_store::xml::Serializer;

use crate::support::{Scratch, Tree};

const NAMES: &[&str] = &["a", "b", "c", "d", "e", "f", "g", "A", "id", "a-b", "a_b", "a_id", "p:a", "order", "ü"];
const ATTRIBUTES: &[&str] =
    &["id='1'", "a=''", "p:a='&lt;&#9;&#10;\"'", "xml:id='x'", "xmlns='urn:d'", "xmlns:p='urn:q'"];
const LEAVES: &[&str] =
    &["007", " ", "\n  ", "&amp;&#13;", "<![CDATA[<]]>", "]]&gt;", "😀", "<!--c-->", "<!---->", "<?t d?>", "<?u?>"];

fn element(content: impl Strategy<Value = String>) -> impl Strategy<Value = String> {
    let attributes = proptest::sample::subsequence(ATTRIBUTES, 0..=2).prop_shuffle();
    (select(NAMES), attributes, proptest::collection::vec(content, 0..4)).prop_map(|(name, attributes, content)| {
        format!("<{name} {}>{}</{name}>", attributes.join(" "), content.concat())
    })
}

fn document() -> impl Strategy<Value = String> {
    let content = select(LEAVES).prop_map(String::from).prop_recursive(5, 40, 3, element);
    (select(&["", "<!--first--><?t?>"][..]), element(content))
        .prop_map(|(prolog, body)| format!("{prolog}<r xmlns:p='urn:p'>{body}</r>{prolog}"))
}

/// Checks the node against its type, and counts it and all below it.
fn check(catalog: &Catalog, code: usize, node: &Tree, counts: &mut [u64]) {
    counts[code] += 1;
    let (stored, is_edge) = (&catalog.types[code], catalog.layout == Layout::Edge);
    let content: Vec<&Tree> = node.children.iter().filter(|child| child.kind != NodeKind::Attribute).collect();
    let is_only_text = matches!(content[..], [only] if only.kind == NodeKind::Text);
    assert!(is_only_text || !stored.always_text);
    assert!(!stored.always_value || content.iter().all(|child| child.kind != NodeKind::Element));
    let text = content.iter().filter(|child| child.kind == NodeKind::Text).map(|child| &*child.value);
    assert!(!stored.always_numeral || text.chain([&*node.value]).collect::<String>().parse::<f64>().is_ok());
    let edges: Vec<_> = catalog.edges.iter().filter(|edge| edge.parent == code).collect();
    let (mut seen, mut follows_text) = (HashMap::new(), false);
    for child in &node.children {
        let is_its_type =
            |other: usize| (catalog.types[other].kind, &catalog.types[other].name) == (child.kind, &child.name);
        let edge = edges.iter().find(|edge| is_its_type(edge.child));
        if child.kind == NodeKind::Text {
            let is_held = if is_only_text { stored.some_text } else { is_edge };
            assert!(is_held || edge.is_some());
            if let Some(edge) = edge.filter(|_| !is_only_text) {
                *seen.entry(edge.child).or_insert(0) += 1;
            }
        } else {
            let edge = edge.expect("every child has a type");
            assert!(!(is_edge && follows_text) || catalog.types[edge.child].some_lead);
            *seen.entry(edge.child).or_insert(0) += 1;
            check(catalog, edge.child, child, counts);
        }
        follows_text = child.kind == NodeKind::Text;
    }
    assert!(!(is_edge && follows_text && !is_only_text) || stored.some_tail);
    for edge in edges.iter().filter(|edge| catalog.types[edge.child].kind != NodeKind::Namespace) {
        let count = seen.get(&edge.child).copied().unwrap_or(0);
        assert!(
            count > 0 || !edge.occurs.required || (is_only_text && catalog.types[edge.child].kind == NodeKind::Text)
        );
        assert!(count < 2 || edge.occurs.repeats);
    }
}

fn check_store(scratch: &Scratch, expected: &[String]) {
    assert_eq!(scratch.rows("PRAGMA integrity_check"), ["ok"]);
    let mut store = scratch.open();
    let documents = store.documents().unwrap();
    assert_eq!(documents.len(), expected.len());
    let mut counts = vec![0; store.catalog().types.len()];
    for (document, xml) in documents.chunks(1).zip(expected) {
        let mut serializer = Serializer::new(Vec::new());
        store.export(document, &mut serializer).unwrap();
        let tree = Tree::parse(xml);
        assert_eq!(Tree::parse(std::str::from_utf8(&serializer.into_output()).unwrap()), tree);
        check(store.catalog(), 0, &tree, &mut counts);
    }
    for (stored, count) in store.catalog().types.iter().zip(counts) {
        assert!(stored.nodes == count || matches!(stored.kind, NodeKind::Text | NodeKind::Namespace), "{stored:?}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(40, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn documents_survive_later_loads_and_removals(documents in proptest::collection::vec(document(), 3..5)) {
        for layout in Layout::ALL {
            let mut scratch = Scratch::new(layout);
            let (last, earlier) = documents.split_last().unwrap();
            for (index, xml) in earlier.iter().enumerate() {
                scratch.load(&format!("{index}.xml"), xml).unwrap();
            }
            check_store(&scratch, earlier);
            scratch.remove("0.xml").unwrap();
            check_store(&scratch, &earlier[1..]);
            scratch.load("last.xml", last).unwrap();
            check_store(&scratch, &documents[1..]);
        }
    }
}
