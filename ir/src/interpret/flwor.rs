//! FLWOR expressions, as a list of tuples that each clause changes.

use std::cmp::Ordering;

use super::functions::optional_atom;
use super::{Focus, Interpreter, Items, integer};
use crate::diagnostic::Result;
use crate::expr::{Clause, Expr, OrderKey, Var};
use crate::scalar::Atom;

/// The values of the variables bound so far, by number.
type Tuple = Vec<(u32, Items)>;

fn with(tuple: &Tuple, var: &Var, value: Items) -> Tuple {
    [tuple.as_slice(), &[(var.number, value)]].concat()
}

/// The empty sequence stands at one end of the order, with NaN next to it.
fn order(key: &OrderKey, left: &Option<Atom>, right: &Option<Atom>) -> Ordering {
    let rank = |atom: &Option<Atom>| atom.as_ref().map_or(0, |atom| if atom.is_nan() { 1 } else { 2 });
    let by_rank = if key.empty_greatest { rank(right).cmp(&rank(left)) } else { rank(left).cmp(&rank(right)) };
    let by_value = left.as_ref().zip(right.as_ref()).and_then(|(left, right)| left.order(right).ok().flatten());
    let ascending = by_value.unwrap_or(by_rank);
    if key.descending { ascending.reverse() } else { ascending }
}

impl Interpreter<'_> {
    pub(super) fn flwor(&mut self, clauses: &[Clause], result: &Expr, focus: Focus) -> Result<Items> {
        let tuples =
            clauses.iter().try_fold(vec![Tuple::new()], |tuples, clause| self.clause(clause, tuples, focus))?;
        Ok(tuples.iter().map(|tuple| self.enter(tuple).eval(result, focus)).collect::<Result<Vec<_>>>()?.concat())
    }

    fn enter(&mut self, tuple: &Tuple) -> &mut Self {
        self.variables.extend(tuple.iter().cloned());
        self
    }

    fn clause(&mut self, clause: &Clause, tuples: Vec<Tuple>, focus: Focus) -> Result<Vec<Tuple>> {
        let mut next = Vec::new();
        for (index, tuple) in tuples.iter().enumerate() {
            match clause {
                Clause::For { var, at, input } => {
                    for each in Focus::each(&self.enter(tuple).eval(input, focus)?) {
                        let tuple = with(tuple, var, each.context.to_vec());
                        next.push(at.iter().fold(tuple, |tuple, at| with(&tuple, at, integer(each.position))));
                    }
                }
                Clause::Let { var, value } => next.push(with(tuple, var, self.enter(tuple).eval(value, focus)?)),
                Clause::Where(test) => next.extend(self.enter(tuple).holds(test, focus)?.then(|| tuple.clone())),
                Clause::Count(var) => next.push(with(tuple, var, integer(index + 1))),
                Clause::OrderBy(keys) => return self.sort(keys, tuples, focus),
                Clause::GroupBy(keys) => join_group(&mut next, tuple, keys),
            }
        }
        Ok(next)
    }

    fn sort(&mut self, keys: &[OrderKey], mut tuples: Vec<Tuple>, focus: Focus) -> Result<Vec<Tuple>> {
        for key in keys.iter().rev() {
            let here = |fault: crate::scalar::Fault| fault.at(key.key.span());
            let mut keyed = Vec::new();
            for tuple in tuples {
                keyed.push((optional_atom(&self.enter(&tuple).eval(&key.key, focus)?).map_err(here)?, tuple));
            }
            let present: Vec<&Atom> = keyed.iter().filter_map(|(atom, _)| atom.as_ref()).collect();
            present.windows(2).try_for_each(|pair| pair[0].order(pair[1]).map(drop)).map_err(here)?;
            keyed.sort_by(|(left, _), (right, _)| order(key, left, right));
            tuples = keyed.into_iter().map(|(_, tuple)| tuple).collect();
        }
        Ok(tuples)
    }
}

/// Adds a tuple to the first group that has its keys, or as a new group.
fn join_group(groups: &mut Vec<Tuple>, tuple: &Tuple, keys: &[Var]) {
    let is_key = |number: u32| keys.iter().any(|key| key.number == number);
    let is_same = |left: &Items, right: &Items| match (optional_atom(left), optional_atom(right)) {
        (Ok(Some(left)), Ok(Some(right))) => left.is_same(&right),
        _ => left == right,
    };
    let agrees = |group: &&mut Tuple| group.iter().zip(tuple).all(|(a, b)| !is_key(a.0) || is_same(&a.1, &b.1));
    let Some(group) = groups.iter_mut().find(agrees) else { return groups.push(tuple.clone()) };
    for ((_, gathered), (_, value)) in group.iter_mut().zip(tuple).filter(|(_, (number, _))| !is_key(*number)) {
        gathered.extend_from_slice(value);
    }
}
