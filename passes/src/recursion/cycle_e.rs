//! Cycle-E of Fan et al.: Tarjan's path expressions, by eliminating one type after another.

use std::collections::BTreeMap;

use xqc_ir::path::Path;
use xqc_ir::types::{TypeId, TypeSet};

use super::Descent;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Vertex {
    Source,
    Type(TypeId),
    Sink,
}

/// For two vertices, the walks between them through the types eliminated so far, and how many steps spell them.
#[derive(Default)]
struct Walks(BTreeMap<(Vertex, Vertex), (Path, usize)>);

/// The descent as a regular expression of at most `budget` steps.
pub(super) fn path_expression(descent: &Descent, budget: usize) -> Option<Path> {
    if descent.edges() > budget {
        return None;
    }
    let mut walks = Walks::default();
    // A target among the contexts must not be reached by the empty walk, so the source takes the first step.
    let steps_first = descent.from.overlaps(&descent.to);
    let types = if steps_first { descent.between.clone() } else { descent.between.union(&descent.from) };
    if steps_first {
        walks.add_steps(descent, Vertex::Source, &descent.from);
    } else {
        for start in descent.from.iter() {
            walks.add(Vertex::Source, Vertex::Type(start), descent.only(&TypeSet::one(start)), 1);
        }
    }
    for id in types.iter() {
        walks.add_steps(descent, Vertex::Type(id), &TypeSet::one(id));
        if descent.to.contains(id) {
            walks.add(Vertex::Type(id), Vertex::Sink, Path::identity(), 0);
        }
    }
    for id in types.iter().collect::<Vec<_>>().into_iter().rev() {
        walks.eliminate(Vertex::Type(id));
        if walks.0.values().any(|(_, size)| *size > budget) {
            return None;
        }
    }
    let strict = walks.0.remove(&(Vertex::Source, Vertex::Sink)).map_or_else(Path::nothing, |(path, _)| path);
    Some(descent.with_self(strict))
}

impl Walks {
    fn add(&mut self, from: Vertex, to: Vertex, path: Path, size: usize) {
        if !path.is_nothing() {
            let known = self.0.entry((from, to)).or_insert((Path::nothing(), 0));
            *known = (Path::union([known.0.clone(), path]), known.1 + size);
        }
    }

    fn add_steps(&mut self, descent: &Descent, from: Vertex, types: &TypeSet) {
        for next in descent.next(types, &descent.between).iter() {
            self.add(from, Vertex::Type(next), descent.step(TypeSet::one(next)), 1);
        }
        self.add(from, Vertex::Sink, descent.step(descent.next(types, &descent.to.minus(&descent.between))), 1);
    }

    fn eliminate(&mut self, vertex: Vertex) {
        let (cycles, cycles_size) = self.0.remove(&(vertex, vertex)).unwrap_or((Path::nothing(), 0));
        let around = Path::star(cycles);
        let entering: Vec<_> = self.0.extract_if(.., |(_, to), _| *to == vertex).collect();
        let leaving: Vec<_> = self.0.extract_if(.., |(from, _), _| *from == vertex).collect();
        for ((from, _), (enter, enter_size)) in &entering {
            for ((_, to), (leave, leave_size)) in &leaving {
                let through = Path::seq([enter.clone(), around.clone(), leave.clone()]);
                self.add(*from, *to, through, enter_size + cycles_size + leave_size);
            }
        }
    }
}
