//! Random trees of a schema, and random paths that mostly lead somewhere in them.

use fastrand::Rng;
use xqc_ir::interpret::Forest;
use xqc_ir::name::NodeKind;
use xqc_ir::path::Axis;
use xqc_ir::schema::Schema;
use xqc_ir::types::{TypeId, TypeSet};

const ELEMENTS: usize = 16;

/// Two documents, whose attributes are 0, 1 or 2.
pub fn forest(schema: &Schema, random: &mut Rng) -> Forest {
    let mut forest = Forest::default();
    for name in ["first", "second"] {
        forest.open_document(name);
        fill(&mut forest, schema, Schema::DOCUMENT, ELEMENTS, random);
        forest.close();
    }
    forest.assign_types(schema).unwrap();
    forest
}

fn fill(forest: &mut Forest, schema: &Schema, parent: TypeId, room: usize, random: &mut Rng) {
    let mut children = Vec::new();
    for edge in schema.edges(parent) {
        let least = usize::from(edge.occurs.required);
        match schema.kind(edge.child) {
            NodeKind::Attribute => {
                forest.leaf(NodeKind::Attribute, schema[edge.child].name.clone(), &random.u8(..3).to_string());
            }
            NodeKind::Element if room == 0 => children.extend(vec![edge.child; least]),
            NodeKind::Element => {
                children.extend(vec![edge.child; random.usize(least..=1 + usize::from(edge.occurs.repeats))])
            }
            _ => {}
        }
    }
    for &child in &children {
        forest.open(NodeKind::Element, schema[child].name.clone());
        fill(forest, schema, child, room.saturating_sub(1) * 2 / (children.len() + 1), random);
        forest.close();
    }
}

pub struct Queries<'a> {
    pub schema: &'a Schema,
    pub random: Rng,
}

impl Queries<'_> {
    pub fn query(&mut self, depth: usize) -> String {
        self.path(&mut self.schema.documents(), depth)
    }

    /// A path from the types `at`, which become those that it leads to.
    fn path(&mut self, at: &mut TypeSet, depth: usize) -> String {
        (0..self.random.usize(1..=depth + 2)).map(|_| self.link(at, depth)).collect::<Vec<_>>().join("/")
    }

    fn link(&mut self, at: &mut TypeSet, depth: usize) -> String {
        let link = match self.random.u8(if depth == 0 { 2 } else { 0 }..9) {
            0 => {
                let (mut other, left) = (at.clone(), self.path(at, depth - 1));
                let right = self.path(&mut other, depth - 1);
                *at = at.union(&other);
                format!("({left} | {right})")
            }
            1 => {
                let (before, body) = (at.clone(), self.path(at, depth - 1));
                *at = at.union(&before);
                format!("({body}){}", self.random.choice(["*", "*", "+"]).unwrap())
            }
            _ => self.step(at),
        };
        if self.random.u8(..3) == 0 { format!("{link}[{}]", self.qualifier(at, depth)) } else { link }
    }

    fn step(&mut self, at: &mut TypeSet) -> String {
        use Axis::*;
        let rare = [Parent, Ancestor, AncestorOrSelf, DescendantOrSelf, FollowingSibling, PrecedingSibling];
        let rare = self.random.choice(rare).unwrap();
        let axis = self.random.choice([Child, Child, Child, Descendant, Descendant, rare]).unwrap();
        let elements = self.schema.of_kind(&self.schema.along(axis, at), NodeKind::Element);
        let Some(named) = self.random.choice(elements.iter().collect::<Vec<_>>()) else { return "self::node()".into() };
        let is_wildcard = self.random.u8(..6) == 0;
        *at = if is_wildcard { elements } else { TypeSet::one(named) };
        format!("{}::{}", axis.word(), if is_wildcard { "*" } else { &self.schema[named].name.local })
    }

    fn qualifier(&mut self, at: &TypeSet, depth: usize) -> String {
        match self.random.u8(..if depth == 0 { 3 } else { 10 }) {
            0 | 1 => "@k = '1'".into(),
            2 => self.random.choice(["1", "@k > 0", "@k"]).unwrap().into(),
            3 => format!("not({})", self.qualifier(at, depth - 1)),
            4 => {
                let word = self.random.choice(["and", "or"]).unwrap();
                format!("({}) {word} ({})", self.qualifier(at, depth - 1), self.qualifier(at, depth - 1))
            }
            5 | 6 => format!("{}/@k = '2'", self.path(&mut at.clone(), depth - 1)),
            _ => self.path(&mut at.clone(), depth - 1),
        }
    }
}
