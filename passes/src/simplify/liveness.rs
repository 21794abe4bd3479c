//! Which columns are read, and so which operators are needed. It works down from the result.

use std::collections::HashSet;

use xqc_ir::ra::{Col, Fix, Plan, Rel, RelKind, Scalar};

#[derive(Default)]
pub(super) struct Liveness {
    read: HashSet<Col>,
    /// Of the operators that only add columns, those that must stay.
    needed: HashSet<Rel>,
    reached: HashSet<Rel>,
}

impl Liveness {
    pub fn of(plan: &Plan) -> Liveness {
        let mut shared = Vec::new();
        plan.visit(&mut |rel| shared.extend(matches!(rel.kind(), RelKind::Shared(..)).then(|| rel.clone())));
        let mut liveness = Liveness::default();
        // Copies of a relation have the same columns, so what one copy needs, the others keep as well.
        loop {
            let known = liveness.read.len();
            plan.scalars().for_each(|scalar| liveness.scalar(scalar));
            liveness.rel(&plan.rel);
            // A shared relation comes after all that read it.
            for rel in shared.iter().rev() {
                if liveness.reached.contains(rel) {
                    rel.kind().inputs().into_iter().for_each(|input| liveness.rel(input));
                }
            }
            if liveness.read.len() == known {
                return liveness;
            }
        }
    }

    pub fn is_read(&self, column: &Col) -> bool {
        self.read.contains(column)
    }

    pub fn among(&self, columns: &[Col]) -> Vec<Col> {
        columns.iter().filter(|column| self.is_read(column)).cloned().collect()
    }

    pub fn is_needed(&self, rel: &Rel) -> bool {
        self.needed.contains(rel)
    }

    fn rel(&mut self, rel: &Rel) {
        match rel.kind() {
            RelKind::Shared(..) => drop(self.reached.insert(rel.clone())),
            RelKind::Fix(fix) => self.fix(fix),
            RelKind::Extend(input, column, _) | RelKind::Window(input, column, _) if !self.is_read(column) => {
                self.rel(input)
            }
            RelKind::Lateral { left, right, total: true, .. }
                if !right.may_raise() && !self.read.iter().any(|column| right.columns().contains(column)) =>
            {
                self.rel(left);
            }
            RelKind::Group { input, keys, aggregates } => {
                self.read.extend(keys.iter().cloned());
                for (column, aggregate) in aggregates {
                    if self.is_read(column) {
                        aggregate.scalars().into_iter().for_each(|scalar| self.scalar(scalar));
                    }
                }
                self.rel(input);
            }
            kind => {
                self.needed.insert(rel.clone());
                if let RelKind::Lateral { key, .. } = kind {
                    self.read.extend(key.iter().cloned());
                }
                kind.scalars().into_iter().for_each(|scalar| self.scalar(scalar));
                kind.inputs().into_iter().rev().for_each(|input| self.rel(input));
            }
        }
    }

    fn fix(&mut self, fix: &Fix) {
        self.read.extend(
            fix.state
                .iter()
                .enumerate()
                .filter(|(index, state)| *index == 0 || state.kept)
                .map(|(_, state)| state.column.clone()),
        );
        let mut live = 0;
        loop {
            let states: Vec<_> = fix.state.iter().filter(|state| self.is_read(&state.column)).collect();
            if states.len() == live {
                states.iter().for_each(|state| self.scalar(&state.first));
                return self.rel(&fix.seed);
            }
            live = states.len();
            states.iter().for_each(|state| self.scalar(&state.next));
            fix.steps.iter().for_each(|step| self.rel(step));
        }
    }

    fn scalar(&mut self, scalar: &Scalar) {
        match scalar {
            Scalar::Column(column) => drop(self.read.insert(column.clone())),
            Scalar::Let(binding) => {
                self.scalar(&binding.2);
                if self.is_read(&binding.0) {
                    self.scalar(&binding.1);
                }
            }
            _ => scalar.parts().into_iter().for_each(|part| self.scalar(part)),
        }
        if let Scalar::Query(query) = scalar {
            self.rel(query.rel());
        }
    }
}
