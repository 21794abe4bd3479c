//! Which columns a relation defines, and which it reads from outside.

use super::{Col, JoinKind, Owner, Rel, RelKind, Scalar, Subquery};

/// A set of columns. A scan's columns are not listed, because they are named only when they are read.
#[derive(Clone, Debug, Default)]
pub struct Columns {
    /// Sorted. Every column of these owners is in the set.
    owners: Vec<Owner>,
    /// Single columns of other owners.
    others: Vec<Col>,
    /// Whether a union or an outer join may have put NULL in a column that is not nullable.
    pub padded: bool,
}

impl Columns {
    pub fn contains(&self, column: &Col) -> bool {
        self.owners.binary_search(&column.owner).is_ok() || self.others.contains(column)
    }

    fn add(&mut self, owner: Owner) {
        if let Err(place) = self.owners.binary_search(&owner) {
            self.owners.insert(place, owner);
        }
    }

    fn of(inputs: &[&Rel]) -> Columns {
        let mut all = Columns::default();
        for input in inputs.iter().map(|input| input.columns()) {
            all.owners.extend(&input.owners);
            all.others.extend(input.others.iter().cloned());
            all.padded |= input.padded;
        }
        if inputs.len() > 1 {
            all.owners.sort();
            all.owners.dedup();
            all.others.sort();
            all.others.dedup();
        }
        all
    }
}

/// What is known of a relation when it is made.
#[derive(Debug)]
pub(super) struct Facts {
    pub columns: Columns,
    pub free: Vec<Col>,
    pub may_raise: bool,
    pub size: usize,
    pub scans: usize,
}

impl Facts {
    pub fn of(kind: &RelKind) -> Facts {
        let inputs = kind.inputs();
        let mut columns = Columns::of(&inputs);
        let mut may_raise = inputs.iter().any(|input| input.may_raise());
        let mut size = inputs.iter().fold(1, |size: usize, input| size.saturating_add(input.size()));
        let own_scans = usize::from(matches!(kind, RelKind::Scan { .. } | RelKind::Shared(..) | RelKind::Loop(_)));
        let mut scans = inputs.iter().fold(own_scans, |scans, input| scans.saturating_add(input.scans()));
        let mut free = Vec::new();
        for scalar in kind.scalars() {
            scalar.read_into(&mut free);
            may_raise |= scalar.may_raise();
            scalar.visit_relations(&mut |rel| {
                (size, scans) = (size.saturating_add(rel.size()), scans.saturating_add(rel.scans()))
            });
        }
        if let RelKind::Lateral { right, .. } = kind {
            free.extend_from_slice(right.free());
        }
        free.extend_from_slice(kind.listed_columns());
        free.retain(|column| !columns.contains(column));
        let closed = if matches!(kind, RelKind::Lateral { .. }) { &inputs[..1] } else { &inputs[..] };
        free.extend(closed.iter().flat_map(|input| input.free()).cloned());
        free.sort();
        free.dedup();

        let listed = |others: Vec<Col>, padded| Columns { owners: Vec::new(), others, padded };
        match kind {
            RelKind::Values(defined, _) => columns = listed(defined.clone(), false),
            RelKind::Loop(defined) | RelKind::Project(_, defined) => columns = listed(defined.clone(), columns.padded),
            RelKind::Fix(fix) => {
                columns =
                    listed(fix.state.iter().map(|state| state.column.clone()).collect(), fix.seed.columns().padded);
            }
            RelKind::Scan { row, .. } => columns.add(*row),
            RelKind::Extend(_, column, _) | RelKind::Window(_, column, _) => columns.add(column.owner),
            RelKind::Group { aggregates, .. } => aggregates.iter().for_each(|(column, _)| columns.add(column.owner)),
            RelKind::Union(_) | RelKind::Join { kind: JoinKind::Left, .. } => columns.padded = true,
            RelKind::Shared(..) => size = 1,
            _ => {}
        }
        Facts { columns, free, may_raise, size, scans }
    }
}

impl Scalar {
    /// The columns that it reads and does not define, sorted.
    pub fn free(&self) -> Vec<Col> {
        let mut free = Vec::new();
        self.read_into(&mut free);
        free.sort();
        free.dedup();
        free
    }

    /// Whether it reads any of these columns.
    pub fn reads(&self, columns: &Columns) -> bool {
        self.free().iter().any(|column| columns.contains(column))
    }

    pub(super) fn read_into(&self, free: &mut Vec<Col>) {
        let outside = |scalar: &Scalar, inside: &dyn Fn(&Col) -> bool| {
            scalar.free().into_iter().filter(|column| !inside(column)).collect::<Vec<Col>>()
        };
        match self {
            Scalar::Column(column) => free.push(column.clone()),
            Scalar::Constant(_) | Scalar::Raise(..) => {}
            Scalar::Call(_, operands) => operands.iter().for_each(|operand| operand.read_into(free)),
            Scalar::Let(binding) => {
                binding.1.read_into(free);
                free.extend(outside(&binding.2, &|column| *column == binding.0));
            }
            Scalar::Query(query) => {
                let rel = query.rel();
                let in_rel = |column: &Col| rel.columns().contains(column);
                free.extend_from_slice(rel.free());
                match &**query {
                    Subquery::Exists(_) => {}
                    Subquery::In(probe, _, _) => probe.read_into(free),
                    Subquery::Value(_, value) => free.extend(outside(value, &in_rel)),
                    Subquery::Fold(_, aggregates, value) => {
                        let operands = aggregates.iter().flat_map(|(_, aggregate)| aggregate.scalars());
                        free.extend(operands.flat_map(|operand| outside(operand, &in_rel)));
                        free.extend(outside(value, &|column| aggregates.iter().any(|(known, _)| known == column)));
                    }
                }
            }
        }
    }

    pub fn may_raise(&self) -> bool {
        match self {
            Scalar::Raise(..) => true,
            Scalar::Query(query) if query.rel().may_raise() => true,
            _ => self.parts().into_iter().any(Scalar::may_raise),
        }
    }
}
