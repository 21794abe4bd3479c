//! Short, plain and distinct names for aliases, shared tables and computed columns.

use std::collections::HashMap;

use crate::Dialect;

/// With a number after it, this fits the shortest limit of any engine.
const LONGEST_STEM: usize = 24;

#[derive(Default)]
pub struct Names {
    /// For each name that is taken, the last number tried after it.
    taken: HashMap<String, usize>,
}

impl Names {
    pub fn reserve(&mut self, name: &str) {
        self.taken.entry(name.to_ascii_lowercase()).or_insert(1);
    }

    /// Lets a later call give this name again.
    pub fn release(&mut self, name: &str) {
        self.taken.remove(name);
        if let Some(number) = self.taken.get_mut(name.trim_end_matches(|last: char| last.is_ascii_digit())) {
            *number = 1;
        }
    }

    /// A name like the hint that needs no quotes.
    pub fn fresh(&mut self, hint: &str, dialect: &dyn Dialect) -> String {
        let words = hint.split(|next: char| !next.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let mut stem = words.collect::<Vec<_>>().join("_").to_ascii_lowercase();
        if !stem.starts_with(|first: char| first.is_ascii_alphabetic()) {
            stem.insert(0, 't');
        }
        stem.truncate(LONGEST_STEM);
        if dialect.is_reserved(&stem) {
            stem.push('_');
        }
        let mut name = stem.clone();
        while self.taken.contains_key(&name) || (name != stem && dialect.is_reserved(&name)) {
            let number = self.taken.entry(stem.clone()).or_insert(1);
            *number += 1;
            name = format!("{stem}{number}");
        }
        self.reserve(&name);
        name
    }
}
