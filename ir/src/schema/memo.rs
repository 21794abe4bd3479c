//! Answers about the axes that are costly in a large schema, and are asked for again and again.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use crate::path::Axis;
use crate::types::TypeSet;

/// A schema may serve any number of queries, so the memo starts afresh at this size.
const MOST_ANSWERS: usize = 4096;

#[derive(Debug, Default)]
pub(super) struct Memo(Mutex<HashMap<(Axis, TypeSet), TypeSet>>);

impl Memo {
    pub fn get_or(&self, axis: Axis, from: &TypeSet, work: impl FnOnce() -> TypeSet) -> TypeSet {
        let answers = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (axis, from.clone());
        if let Some(known) = answers().get(&key) {
            return known.clone();
        }
        let answer = work();
        let mut answers = answers();
        if answers.len() == MOST_ANSWERS {
            answers.clear();
        }
        answers.insert(key, answer.clone());
        answer
    }
}

impl Clone for Memo {
    fn clone(&self) -> Memo {
        Memo::default()
    }
}
