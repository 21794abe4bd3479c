//! Gives each node its type, and measures the types as the nodes go by.
//!
//! In the node table a type stands for one path from the root, until there are too many paths.
//! Later paths share the newest type of their name, so the catalog stays small and is still exact as a graph.

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use xqc_ir::catalog::{Catalog, Home, Layout, StoredEdge, StoredType};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::name::{NodeKind, QName};
use xqc_ir::value::Occurs;

use crate::catalog::add_type;
use crate::tables::holders;
use crate::xml::Name;

const MAX_PATHS: usize = 4000;
const MAX_PATHS_OF_A_NAME: usize = 200;
const MAX_PATH_DEPTH: usize = 32;
/// Every engine reads so short a numeral as a finite double.
const MAX_NUMERAL_BYTES: usize = 24;

/// A kind, a name, and whether it is an ID, as one number.
pub type Label = usize;

/// An open element or document.
#[derive(Clone, Copy)]
pub struct Parent {
    pub code: usize,
    pub id: i64,
    /// The length of [`Summary::outer_parents`] when it opened.
    mark: usize,
}

#[derive(Default)]
struct Paths {
    count: usize,
    newest: usize,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    /// The innermost open node that has a child along the edge.
    parent: i64,
    /// How many nodes of this load have one.
    parents: u64,
}

pub struct Summary {
    pub catalog: Catalog,
    labels: IndexMap<(NodeKind, QName, bool), Paths, RandomState>,
    /// For each name key of the current file, its labels as an element, an attribute and an ID.
    keyed_labels: Vec<[Option<Label>; 3]>,
    edges: HashMap<(usize, Label), usize>,
    tallies: Vec<Tally>,
    /// The values of [`Tally::parent`] to restore as open nodes close.
    outer_parents: Vec<(usize, i64)>,
    depths: Vec<usize>,
    nodes_before: Vec<u64>,
}

impl Summary {
    pub fn new(mut catalog: Catalog) -> Summary {
        let (mut labels, mut depths) = (IndexMap::<_, Paths, _>::default(), Vec::new());
        let mut label_of_type = Vec::new();
        let holders = holders(&catalog);
        for (code, stored) in catalog.types.iter_mut().enumerate() {
            let entry = labels.entry((stored.kind, stored.name.clone(), stored.is_id));
            label_of_type.push(entry.index());
            let paths = entry.or_default();
            if stored.home == Home::NodeTable {
                *paths = Paths { count: paths.count + 1, newest: code };
            }
            depths.push(depths.get(holders[code]).map_or(0, |depth| depth + 1));
            if stored.nodes == 0 {
                forget_measures(stored);
            }
        }
        let mut edges = HashMap::default();
        for (index, edge) in catalog.edges.iter_mut().enumerate() {
            edges.insert((edge.parent, label_of_type[edge.child]), index);
            if edge.nodes == 0 {
                edge.occurs = Occurs::OPTIONAL;
            }
        }
        Summary {
            labels,
            keyed_labels: Vec::new(),
            edges,
            tallies: vec![Tally::default(); catalog.edges.len()],
            outer_parents: Vec::new(),
            depths,
            nodes_before: catalog.types.iter().map(|stored| stored.nodes).collect(),
            catalog,
        }
    }

    pub fn start_file(&mut self) {
        self.keyed_labels.clear();
    }

    pub fn label(&mut self, kind: NodeKind, name: QName, is_id: bool) -> Label {
        let entry = self.labels.entry((kind, name, is_id));
        let label = entry.index();
        entry.or_default();
        label
    }

    /// The label of an element or attribute.
    #[inline]
    pub fn keyed_label(&mut self, kind: NodeKind, name: Name, is_id: bool) -> Label {
        let role = usize::from(kind == NodeKind::Attribute) + usize::from(is_id);
        if let Some(label) = self.keyed_labels.get(name.key).and_then(|labels| labels[role]) {
            return label;
        }
        let label = self.label(kind, name.qualified(), is_id);
        self.keyed_labels.resize(self.keyed_labels.len().max(name.key + 1), [None; 3]);
        self.keyed_labels[name.key][role] = Some(label);
        label
    }

    #[inline]
    pub fn open(&self, code: usize, id: i64) -> Parent {
        Parent { code, id, mark: self.outer_parents.len() }
    }

    #[inline]
    pub fn close(&mut self, parent: Parent) {
        for (edge, outer) in self.outer_parents.drain(parent.mark..) {
            self.tallies[edge].parent = outer;
        }
    }

    /// Counts a child of the innermost open node, and gives its type.
    #[inline]
    pub fn child(&mut self, parent: Parent, label: Label) -> Result<usize> {
        let index = match self.edges.get(&(parent.code, label)) {
            Some(&index) => index,
            None => self.add_edge(parent.code, label)?,
        };
        let (edge, tally) = (&mut self.catalog.edges[index], &mut self.tallies[index]);
        let stored = &mut self.catalog.types[edge.child];
        if tally.parent != parent.id {
            self.outer_parents.push((index, tally.parent));
            *tally = Tally { parent: parent.id, parents: tally.parents + 1 };
        } else if stored.home.is_in_parent_row() {
            return Err(changed());
        } else {
            edge.occurs.repeats = true;
        }
        edge.nodes += 1;
        stored.nodes += 1;
        Ok(edge.child)
    }

    /// Notes whether a node's only child is a text in its value column, and what that column holds.
    #[inline]
    pub fn note_value(&mut self, code: usize, is_text: bool, value: Option<&str>) {
        let stored = &mut self.catalog.types[code];
        stored.some_text |= is_text;
        stored.always_text &= is_text;
        stored.always_value &= value.is_some();
        stored.always_numeral = stored.always_numeral && value.is_some_and(is_numeral);
    }

    #[cold]
    fn add_edge(&mut self, parent: usize, label: Label) -> Result<usize> {
        let ((kind, name, is_id), paths) = self.labels.get_index_mut(label).expect("labels come from this map");
        if *kind == NodeKind::Element && self.catalog.layout != Layout::Edge {
            return Err(changed());
        }
        let has_room = self.catalog.types.len() < MAX_PATHS
            && paths.count < MAX_PATHS_OF_A_NAME
            && self.depths[parent] < MAX_PATH_DEPTH;
        if has_room || paths.count == 0 {
            let code = add_type(&mut self.catalog, *kind, name.clone(), Home::NodeTable);
            self.catalog.types[code].is_id = *is_id;
            forget_measures(&mut self.catalog.types[code]);
            self.depths.push(self.depths[parent] + 1);
            self.nodes_before.push(0);
            *paths = Paths { count: paths.count + 1, newest: code };
        }
        self.catalog.edges.push(StoredEdge { parent, child: paths.newest, occurs: Occurs::OPTIONAL, nodes: 0 });
        self.tallies.push(Tally::default());
        self.edges.insert((parent, label), self.tallies.len() - 1);
        Ok(self.tallies.len() - 1)
    }

    pub fn finish(mut self) -> Catalog {
        let Catalog { types, edges, .. } = &mut self.catalog;
        for (edge, tally) in edges.iter_mut().zip(&self.tallies) {
            let before = self.nodes_before[edge.parent];
            edge.occurs.required = edge.nodes > 0
                && (before == 0 || edge.occurs.required)
                && before + tally.parents == types[edge.parent].nodes;
        }
        // An unused column keeps its edge, which says whose column it is.
        edges.retain(|edge| edge.nodes > 0 || types[edge.child].home.is_in_parent_row());
        edges.sort_by_key(|edge| (edge.parent, edge.child));
        self.catalog
    }
}

/// Makes the flags say what is true of no nodes at all.
fn forget_measures(stored: &mut StoredType) {
    (stored.some_text, stored.some_lead, stored.some_tail) = (false, false, false);
    stored.always_text = stored.kind == NodeKind::Element;
    stored.always_value = stored.kind != NodeKind::Document;
    stored.always_numeral = matches!(stored.kind, NodeKind::Element | NodeKind::Attribute);
}

fn is_numeral(text: &str) -> bool {
    let digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    text.len() <= MAX_NUMERAL_BYTES && text.strip_prefix('-').unwrap_or(text).splitn(2, '.').all(digits)
}

fn changed() -> Diagnostic {
    Diagnostic::error("the file changed while it was being loaded")
}
