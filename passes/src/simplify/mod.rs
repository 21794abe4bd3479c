//! Drops what nothing reads, and the order and the duplicate removal that nothing observes.

mod liveness;
mod subqueries;

use std::collections::HashMap;

use xqc_ir::diagnostic::Result;
use xqc_ir::ra::{Fix, Plan, Rel, RelKind, Scalar, SortKey};

use crate::pipeline::Job;
use liveness::Liveness;

pub(crate) fn simplify(plan: Plan, _: &mut Job) -> Result<Plan> {
    let plan = rewrite(plan, &mut subqueries::Plainer::default());
    let liveness = Liveness::of(&plan);
    Ok(rewrite(plan, &mut Pruner { liveness, done: HashMap::new() }))
}

/// A change to a whole plan that keeps what is shared, shared.
trait Rewriter {
    fn done(&mut self) -> &mut HashMap<Rel, Rel>;

    fn change(&mut self, rel: &Rel) -> Rel;

    fn scalar(&mut self, scalar: &Scalar) -> Scalar;

    fn rel(&mut self, rel: &Rel) -> Rel {
        if let Some(done) = self.done().get(rel) {
            return done.clone();
        }
        let changed = self.change(rel);
        self.done().insert(rel.clone(), changed.clone());
        changed
    }

    /// The same operator over changed inputs and scalars.
    fn operator(&mut self, rel: &Rel) -> Rel {
        let inputs = rel.kind().inputs().into_iter().map(|input| self.rel(input)).collect();
        rel.rebuild(inputs, &mut |scalar| self.scalar(scalar))
    }

    /// The same form over changed parts.
    fn form(&mut self, scalar: &Scalar) -> Scalar {
        let rel = if let Scalar::Query(query) = scalar { Some(self.rel(query.rel())) } else { None };
        scalar.rebuild(rel, &mut |part| self.scalar(part))
    }
}

fn rewrite(plan: Plan, rewriter: &mut impl Rewriter) -> Plan {
    let outputs = plan.outputs.iter().map(|(name, value)| (name.clone(), rewriter.scalar(value))).collect();
    let order = SortKey::map_all(&plan.order, &mut |key| rewriter.scalar(key));
    Plan { rel: rewriter.rel(&plan.rel), outputs, order, ..plan }
}

struct Pruner {
    liveness: Liveness,
    done: HashMap<Rel, Rel>,
}

impl Rewriter for Pruner {
    fn done(&mut self) -> &mut HashMap<Rel, Rel> {
        &mut self.done
    }

    fn change(&mut self, rel: &Rel) -> Rel {
        let live = &self.liveness;
        let pruned = match rel.kind() {
            RelKind::Extend(input, ..) | RelKind::Window(input, ..) | RelKind::Lateral { left: input, .. }
                if !live.is_needed(rel) =>
            {
                return self.rel(input);
            }
            RelKind::Project(input, columns) => input.clone().project(live.among(columns)),
            RelKind::Loop(columns) => return Rel::new(RelKind::Loop(live.among(columns))),
            RelKind::Group { input, keys, aggregates } => input
                .clone()
                .group(keys.clone(), aggregates.iter().filter(|(column, _)| live.is_read(column)).cloned().collect()),
            RelKind::Fix(fix) => {
                let state = fix.state.iter().filter(|state| live.is_read(&state.column)).cloned().collect();
                Rel::new(RelKind::Fix(Fix { state, ..fix.clone() }))
            }
            _ => rel.clone(),
        };
        self.operator(&pruned)
    }

    fn scalar(&mut self, scalar: &Scalar) -> Scalar {
        match scalar {
            Scalar::Let(binding) if !self.liveness.is_read(&binding.0) => self.scalar(&binding.2),
            _ => self.form(scalar),
        }
    }
}
