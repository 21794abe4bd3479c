//! Passes on only the events that a [`Projection`] needs.
//!
//! The first node of each name under each parent name is passed on too, though the query cannot touch it,
//! so that a warning can still say which names the document has.

use foldhash::HashMap;
use indexmap::IndexMap;
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::name::NodeKind;
use xqc_ir::projection::{Keep, Projection};

use crate::xml::{Handler, Name};

/// A set of the projection's states, by its position in [`Projector::sets`].
type Set = usize;

/// It serves one file, since name keys do.
pub struct Projector<'a, H> {
    projection: &'a Projection,
    handler: &'a mut H,
    sets: IndexMap<Vec<usize>, Keep>,
    /// From the set and name key of a parent, and the name key of a child or attribute.
    moves: HashMap<(Set, usize, usize, NodeKind), (Set, Keep)>,
    /// The name and URI of each element's name key.
    names: Vec<(String, String)>,
    /// The document and the open elements, down to the first that is kept whole.
    open: Vec<(Set, usize)>,
    /// How many of them have been passed on. The others wait until something in them is needed.
    passed: usize,
    /// The declarations of those that wait: depth, prefix and URI.
    namespaces: Vec<(usize, String, String)>,
    /// How many open nodes are kept whole.
    whole: usize,
}

impl<'a, H: Handler> Projector<'a, H> {
    pub fn new(projection: &'a Projection, handler: &'a mut H) -> Self {
        let (sets, moves, names, open, namespaces) = Default::default();
        Projector { projection, handler, sets, moves, names, open, passed: 0, namespaces, whole: 0 }
    }

    fn set(&mut self, mut pending: Vec<usize>) -> (Set, Keep) {
        let states = &self.projection.states;
        let mut is_member = vec![false; states.len()];
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut is_member[state], true) {
                pending.extend(&states[state].also);
            }
        }
        let members: Vec<usize> = (0..states.len()).filter(|&state| is_member[state]).collect();
        let keep = members.iter().map(|&state| states[state].keep).max().unwrap_or_default();
        (self.sets.insert_full(members, keep).0, keep)
    }

    #[inline]
    fn follow(&mut self, kind: NodeKind, name: Name) -> (Set, Keep) {
        let (from, parent) = self.open[self.open.len() - 1];
        if let Some(&known) = self.moves.get(&(from, parent, name.key, kind)) {
            return known;
        }
        self.names.resize(self.names.len().max(name.key + 1), Default::default());
        self.names[name.key] = (name.lexical.to_owned(), name.uri.to_owned());
        let (name_of_node, members) = (name.qualified(), self.sets.get_index(from).map(|(members, _)| members));
        let moves = members.into_iter().flatten().flat_map(|&state| &self.projection.states[state].moves);
        let (set, keep) =
            self.set(moves.filter(|(test, _)| test.matches(kind, &name_of_node)).map(|to| to.1).collect());
        self.moves.insert((from, parent, name.key, kind), (set, keep));
        (set, keep.max(Keep::Node))
    }

    fn pass_waiting(&mut self) -> Result<()> {
        let mut namespaces = self.namespaces.drain(..).peekable();
        while let Some(&(_, key)) = self.open.get(self.passed) {
            self.passed += 1;
            let (lexical, uri) = &self.names[key];
            self.handler.start_element(Name { lexical, uri, key })?;
            while let Some((_, prefix, uri)) = namespaces.next_if(|declared| declared.0 == self.passed) {
                self.handler.namespace(&prefix, &uri)?;
            }
        }
        Ok(())
    }
}

impl<H: Handler> Handler for Projector<'_, H> {
    fn start_document(&mut self) -> Result<()> {
        let (set, keep) = self.set(vec![0]);
        (self.open, self.passed, self.whole) = (vec![(set, usize::MAX)], 1, usize::from(keep == Keep::Subtree));
        self.handler.start_document()
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        if self.whole > 0 {
            self.whole += 1;
            return self.handler.start_element(name);
        }
        let (set, keep) = self.follow(NodeKind::Element, name);
        self.open.push((set, name.key));
        self.whole = usize::from(keep == Keep::Subtree);
        if keep > Keep::Nothing || self.open.len() == 2 { self.pass_waiting() } else { Ok(()) }
    }

    fn namespace(&mut self, prefix: &str, uri: &str) -> Result<()> {
        if self.passed == self.open.len() {
            return self.handler.namespace(prefix, uri);
        }
        self.namespaces.push((self.open.len(), prefix.to_owned(), uri.to_owned()));
        Ok(())
    }

    fn attribute(&mut self, name: Name, value: &str, is_id: bool) -> Result<()> {
        if self.whole == 0 && self.follow(NodeKind::Attribute, name).1 == Keep::Nothing {
            return Ok(());
        }
        self.pass_waiting()?;
        self.handler.attribute(name, value, is_id)
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.whole > 0 { self.handler.text(text) } else { Ok(()) }
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        if self.whole > 0 { self.handler.comment(text) } else { Ok(()) }
    }

    fn instruction(&mut self, target: &str, data: &str) -> Result<()> {
        if self.whole > 0 { self.handler.instruction(target, data) } else { Ok(()) }
    }

    fn end_element(&mut self) -> Result<()> {
        self.whole = self.whole.saturating_sub(1);
        if self.whole == 0 {
            self.open.pop();
            if self.passed <= self.open.len() {
                while self.namespaces.pop_if(|declared| declared.0 > self.open.len()).is_some() {}
                return Ok(());
            }
            self.passed -= 1;
        }
        self.handler.end_element()
    }

    fn end_document(&mut self) -> Result<()> {
        self.handler.end_document()
    }

    fn warning(&mut self, warning: Diagnostic) {
        self.handler.warning(warning);
    }
}
