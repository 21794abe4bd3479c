//! Grows a tree from its smallest valid form, by filling places chosen at random until it is large enough.

use std::collections::HashMap;

use fastrand::Rng;
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dtd::{Content, Dtd, ElementDecl, Particle, Term};

use super::Shape;

const UNREACHABLE: usize = usize::MAX;

pub struct Tree<'a> {
    pub(super) dtd: &'a Dtd,
    /// The first is the root.
    pub(super) parts: Vec<Part<'a>>,
    pub(super) seed: u64,
    /// Says where the tree differs from the shape that was asked for.
    pub warning: Option<Diagnostic>,
}

/// An element, or else the matches of one optional or repeated particle.
pub(super) struct Part<'a> {
    pub element: Option<&'a ElementDecl>,
    pub content: Vec<u32>,
    repeats: u32,
}

/// A place where one more match of a particle can go.
#[derive(Clone, Copy)]
struct Place<'a> {
    fill: Fill<'a>,
    repeats: bool,
    part: u32,
    owner: Owner,
}

#[derive(Clone, Copy)]
enum Fill<'a> {
    Term(&'a Term),
    /// Any child that this mixed element allows.
    ChildOf(&'a ElementDecl),
}

/// The element whose content is being made, and how many levels may still follow below it.
#[derive(Clone, Copy)]
struct Owner {
    part: u32,
    levels: usize,
}

struct Grower<'a> {
    dtd: &'a Dtd,
    shape: Shape,
    random: Rng,
    /// The levels of each element's shallowest valid subtree.
    heights: HashMap<&'a str, usize>,
    parts: Vec<Part<'a>>,
    elements: usize,
    open: Vec<Place<'a>>,
    /// The repeated place nearest the root. It takes what the fan-out leaves no room for.
    topmost: Option<Place<'a>>,
}

pub(super) fn grow<'a>(dtd: &'a Dtd, root: &'a ElementDecl, shape: Shape) -> Result<Tree<'a>> {
    let (heights, parts, open) = Default::default();
    let random = Rng::with_seed(shape.seed);
    let mut grower = Grower { dtd, shape, random, heights, parts, elements: 0, open, topmost: None };
    grower.measure_heights();
    match grower.height_of(&root.name) {
        UNREACHABLE => return Err(Diagnostic::error(format!("no finite `{}` is valid against the DTD", root.name))),
        least if least > shape.depth => {
            let message = format!("a valid `{}` has at least {least} levels", root.name);
            return Err(Diagnostic::error(message).with_help(format!("pass `--depth {least}` or more")));
        }
        _ => grower.add_element(root, shape.depth),
    };
    let warning = grower.fill_up();
    Ok(Tree { dtd, parts: grower.parts, seed: grower.random.u64(..), warning })
}

impl<'a> Grower<'a> {
    fn fill_up(&mut self) -> Option<Diagnostic> {
        let mut has_overflowed = false;
        // A particle may match nothing, so a place can be filled in vain.
        let mut in_vain = 0;
        while self.elements < self.shape.elements && in_vain < 1000 {
            let before = self.elements;
            match (self.take_place(), self.topmost) {
                (Some(place), _) => self.fill(place),
                (None, Some(topmost)) => {
                    has_overflowed = true;
                    self.fill(topmost);
                }
                (None, None) => break,
            }
            in_vain = if self.elements == before { in_vain + 1 } else { 0 };
        }
        let Shape { elements, depth, fanout, .. } = self.shape;
        let message = if self.elements < elements {
            format!("the document has only {} elements: nothing more can be added in {depth} levels", self.elements)
        } else if has_overflowed {
            format!("{elements} elements do not fit, so one element near the root has more than {fanout} children")
        } else {
            return None;
        };
        Some(Diagnostic::warning(message).with_help("raise `--depth` or `--fanout`, or lower `--elements`"))
    }

    fn take_place(&mut self) -> Option<Place<'a>> {
        while !self.open.is_empty() {
            let place = self.open.swap_remove(self.random.usize(..self.open.len()));
            if !place.repeats {
                return Some(place);
            }
            if (self.parts[place.owner.part as usize].repeats as usize) < self.shape.fanout {
                self.open.push(place);
                return Some(place);
            }
        }
        None
    }

    fn fill(&mut self, place: Place<'a>) {
        self.parts[place.owner.part as usize].repeats += u32::from(place.repeats);
        match place.fill {
            Fill::Term(term) => self.add_term(term, place.part, place.owner),
            Fill::ChildOf(parent) => {
                let names = self.fitting_children(parent, place.owner.levels);
                let name = names[self.random.usize(..names.len())];
                self.add_child(name, place.part, place.owner);
            }
        }
    }

    fn add_part(&mut self, element: Option<&'a ElementDecl>) -> u32 {
        self.parts.push(Part { element, content: Vec::new(), repeats: 0 });
        self.parts.len() as u32 - 1
    }

    fn add_element(&mut self, element: &'a ElementDecl, levels: usize) -> u32 {
        self.elements += 1;
        let owner = Owner { part: self.add_part(Some(element)), levels: levels - 1 };
        match &element.content {
            Content::Children(particle) => self.add_particle(particle, owner.part, owner),
            _ if self.fitting_children(element, owner.levels).is_empty() => {}
            _ => self.open_place(Place { fill: Fill::ChildOf(element), repeats: true, part: owner.part, owner }),
        }
        owner.part
    }

    fn add_child(&mut self, name: &str, into: u32, owner: Owner) {
        let child = self.dtd.element(name).map(|element| self.add_element(element, owner.levels));
        self.parts[into as usize].content.extend(child);
    }

    fn add_particle(&mut self, particle: &'a Particle, into: u32, owner: Owner) {
        let Particle { term, occurs } = particle;
        if occurs.required {
            self.parts[owner.part as usize].repeats += u32::from(occurs.repeats);
            self.add_term(term, into, owner);
        }
        if (occurs.repeats || !occurs.required) && self.term_height(term) <= owner.levels {
            let part = self.add_part(None);
            self.parts[into as usize].content.push(part);
            self.open_place(Place { fill: Fill::Term(term), repeats: occurs.repeats, part, owner });
        }
    }

    fn add_term(&mut self, term: &'a Term, into: u32, owner: Owner) {
        match term {
            Term::Name(name) => self.add_child(name, into, owner),
            Term::Sequence(parts) => parts.iter().for_each(|part| self.add_particle(part, into, owner)),
            Term::Choice(parts) => {
                // Once the tree is large enough, a recursive choice must come to an end.
                let levels = if self.elements < self.shape.elements { owner.levels } else { self.term_height(term) };
                let fitting: Vec<&Particle> = parts.iter().filter(|part| self.height(part) <= levels).collect();
                let chosen = fitting[self.random.usize(..fitting.len())];
                self.add_particle(chosen, into, owner);
            }
        }
    }

    fn open_place(&mut self, place: Place<'a>) {
        if place.repeats && self.topmost.is_none_or(|topmost| topmost.owner.levels < place.owner.levels) {
            self.topmost = Some(place);
        }
        self.open.push(place);
    }

    fn fitting_children(&self, parent: &'a ElementDecl, levels: usize) -> Vec<&'a str> {
        let names = self.dtd.children(parent).into_iter().map(|(name, _)| name);
        names.filter(|name| self.height_of(name) <= levels).collect()
    }

    fn measure_heights(&mut self) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for element in self.dtd.elements() {
                let below = if let Content::Children(particle) = &element.content { self.height(particle) } else { 0 };
                if below.saturating_add(1) < self.height_of(&element.name) {
                    self.heights.insert(&element.name, below + 1);
                    has_changed = true;
                }
            }
        }
    }

    fn height_of(&self, name: &str) -> usize {
        self.heights.get(name).copied().unwrap_or(UNREACHABLE)
    }

    fn height(&self, particle: &Particle) -> usize {
        if particle.occurs.required { self.term_height(&particle.term) } else { 0 }
    }

    fn term_height(&self, term: &Term) -> usize {
        match term {
            Term::Name(name) => self.height_of(name),
            Term::Sequence(parts) => parts.iter().map(|part| self.height(part)).max().unwrap_or(0),
            Term::Choice(parts) => parts.iter().map(|part| self.height(part)).min().unwrap_or(UNREACHABLE),
        }
    }
}
