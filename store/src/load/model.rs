//! Follows the children of an element through its content model.

use foldhash::HashMap;
use indexmap::IndexSet;
use xqc_ir::dtd::{Particle, Term};

/// The state before the first child.
pub const START: usize = 0;

/// An automaton over child names. Its states are sets of points in the model, made as documents reach them.
pub struct Model {
    points: Vec<Point>,
    end: usize,
    states: IndexSet<Vec<usize>>,
    moves: HashMap<(usize, usize), Option<usize>>,
}

#[derive(Default)]
struct Point {
    /// The points that need no child to reach.
    skips: Vec<usize>,
    /// The child that leads to the next point.
    child: Option<usize>,
}

impl Model {
    /// `number` gives the number of each name that a document may use.
    pub fn new(particle: &Particle, number: &dyn Fn(&str) -> Option<usize>) -> Model {
        let (states, moves) = Default::default();
        let mut model = Model { points: vec![Point::default()], end: 0, states, moves };
        model.end = model.add(particle, 0, number);
        model.state(vec![0]);
        model
    }

    pub fn next(&mut self, state: usize, child: usize) -> Option<usize> {
        if let Some(&known) = self.moves.get(&(state, child)) {
            return known;
        }
        let takers = self.states[state].iter().filter(|&&point| self.points[point].child == Some(child));
        let reached: Vec<usize> = takers.map(|point| point + 1).collect();
        let next = (!reached.is_empty()).then(|| self.state(reached));
        self.moves.insert((state, child), next);
        next
    }

    pub fn may_end(&self, state: usize) -> bool {
        self.states[state].last() == Some(&self.end)
    }

    pub fn expected(&self, state: usize) -> IndexSet<usize> {
        self.states[state].iter().filter_map(|&point| self.points[point].child).collect()
    }

    /// Adds the particle after a point, and gives the point at its end, which is the newest.
    fn add(&mut self, particle: &Particle, from: usize, number: &dyn Fn(&str) -> Option<usize>) -> usize {
        let first = self.point([from]);
        let last = match &particle.term {
            Term::Name(name) => {
                self.points[first].child = number(name);
                self.point([])
            }
            Term::Sequence(parts) => parts.iter().fold(first, |point, part| self.add(part, point, number)),
            Term::Choice(parts) => {
                let ends: Vec<usize> = parts.iter().map(|part| self.add(part, first, number)).collect();
                self.point(ends)
            }
        };
        self.points[last].skips.extend(particle.occurs.repeats.then_some(first));
        self.point([last].into_iter().chain((!particle.occurs.required).then_some(from)))
    }

    fn point(&mut self, after: impl IntoIterator<Item = usize>) -> usize {
        let point = self.points.len();
        self.points.push(Point::default());
        after.into_iter().for_each(|earlier| self.points[earlier].skips.push(point));
        point
    }

    fn state(&mut self, mut pending: Vec<usize>) -> usize {
        let mut points = std::collections::BTreeSet::new();
        while let Some(point) = pending.pop() {
            if points.insert(point) {
                pending.extend(&self.points[point].skips);
            }
        }
        self.states.insert_full(points.into_iter().collect()).0
    }
}
