//! The functions that give nodes or several items.

use super::functions::{atoms, optional_atom, slice, string};
use super::{Interpreter, Item, Items, Nodes, Outcome, listed, nodes, type_error};
use crate::function::{Comparison, Function};
use crate::scalar::{Atom, Fault, Pattern, is_space};

/// A longer range would only exhaust the memory of a test.
const MAX_RANGE: i64 = 10_000_000;

impl Interpreter<'_> {
    pub(super) fn call(&self, function: Function, arguments: &[Items]) -> Outcome<Items> {
        use Function::*;
        let first = arguments.first().map_or(&[][..], Vec::as_slice);
        let bounded = |fits: bool, code| if fits { Ok(first.to_vec()) } else { Err(Fault::new(code, "wrong length")) };
        Ok(match function {
            Data => first.iter().map(|item| Item::Atom(self.atomise(item))).collect(),
            View => first.to_vec(),
            Head => first.iter().take(1).cloned().collect(),
            Tail => first.iter().skip(1).cloned().collect(),
            Reverse => first.iter().rev().cloned().collect(),
            ZeroOrOne => bounded(first.len() <= 1, "FORG0003")?,
            OneOrMore => bounded(!first.is_empty(), "FORG0004")?,
            ExactlyOne => bounded(first.len() == 1, "FORG0005")?,
            Subsequence => slice(first.iter().cloned(), &arguments[1..])?,
            Range => match optional_atom(first)?.zip(optional_atom(&arguments[1])?) {
                None => Vec::new(),
                Some((Atom::Integer(from), Atom::Integer(to))) if to.saturating_sub(from) > MAX_RANGE => {
                    return Err(Fault::new("XPDY0130", "the range is too long"));
                }
                Some((Atom::Integer(from), Atom::Integer(to))) => {
                    (from..=to).map(Atom::Integer).map(Item::Atom).collect()
                }
                Some(_) => return Err(type_error("two integers")),
            },
            DistinctValues => {
                let all = atoms(first)?;
                let is_new = |&index: &usize| !all[..index].iter().any(|earlier| earlier.is_same(&all[index]));
                (0..all.len()).filter(is_new).map(|index| first[index].clone()).collect()
            }
            IndexOf => {
                let wanted = optional_atom(&arguments[1])?.ok_or_else(|| type_error("one atom"))?;
                let numbered = atoms(first)?.into_iter().zip(1..);
                let found = numbered.filter(|(atom, _)| atom.compare(Comparison::Eq, &wanted) == Ok(true));
                found.map(|(_, position)| Item::Atom(Atom::Integer(position))).collect()
            }
            DocumentOrder if atoms(first).is_ok() => first.to_vec(),
            DocumentOrder => listed(nodes(first).map_err(|_| Fault::new("XPTY0018", "nodes are mixed with atoms"))?),
            Union => listed(nodes(&arguments.concat())?),
            Intersect => listed(&nodes(first)? & &nodes(&arguments[1])?),
            Except => listed(&nodes(first)? - &nodes(&arguments[1])?),
            Id => listed(self.elements_with_ids(first, nodes(&arguments[1])?)?),
            Doc if first.is_empty() => Vec::new(),
            Doc => listed([self
                .forest
                .document_named(string(first)?)
                .ok_or(Fault::new("FODC0002", "no such document"))?]),
            Tokenize => {
                let tokens = Pattern::new(string(&arguments[1])?, string(&arguments[2])?)?.tokenize(string(first)?)?;
                tokens.into_iter().map(|token| Item::Atom(Atom::String(token.into()))).collect()
            }
            _ => self.scalar(function, arguments)?.into_iter().map(Item::Atom).collect(),
        })
    }

    fn elements_with_ids(&self, lists: &[Item], anchors: Nodes) -> Outcome<Nodes> {
        let (forest, mut found) = (&*self.forest, Nodes::new());
        for list in lists.chunks(1) {
            for wanted in string(list)?.split(is_space).filter(|word| !word.is_empty()) {
                let is_wanted = |&node: &usize| forest[node].is_id && forest[node].value == wanted;
                let roots = anchors.iter().map(|&anchor| forest.root(anchor));
                found.extend(roots.filter_map(|root| forest[(root..=forest[root].last).find(is_wanted)?].parent));
            }
        }
        Ok(found)
    }
}
