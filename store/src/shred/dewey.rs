//! Dewey labels, and the root-to-element paths that go with them.

use std::collections::HashMap;
use std::fmt::Write;

use xqc_ir::catalog::dewey_step;
use xqc_ir::name::QName;

/// The id of each path that the store has.
pub type DeweyPaths = HashMap<String, i64>;

/// The label and path of the innermost open node.
pub struct Dewey {
    paths: DeweyPaths,
    pub label: String,
    pub path: String,
    open: Vec<Level>,
}

struct Level {
    /// The lengths of the parent's label and path.
    label: usize,
    path: usize,
    path_id: i64,
    children: i64,
}

impl Dewey {
    pub fn new(paths: DeweyPaths) -> Dewey {
        Dewey { paths, label: String::new(), path: String::new(), open: Vec::new() }
    }

    /// Steps into an element, or into the document with this id. Gives the id of the path if the path is new.
    pub fn enter(&mut self, id: i64, name: &QName) -> Option<i64> {
        let (label, path) = (self.label.len(), self.path.len());
        let ordinal = self.open.last_mut().map_or(id, |parent| {
            parent.children += 1;
            self.path.push_str(&dewey_step(name));
            parent.children
        });
        // A letter gives the number of digits, so labels sort in document order and no component starts another.
        let _ = write!(self.label, "{}{ordinal}", char::from(b'A' + ordinal.ilog10() as u8));
        let known = self.paths.get(&self.path).copied();
        let path_id = known.unwrap_or(self.paths.len() as i64);
        self.open.push(Level { label, path, path_id, children: 0 });
        known.is_none().then(|| *self.paths.entry(self.path.clone()).or_insert(path_id))
    }

    pub fn path_id(&self) -> i64 {
        self.open.last().map_or(0, |level| level.path_id)
    }

    pub fn leave(&mut self) {
        if let Some(level) = self.open.pop() {
            self.label.truncate(level.label);
            self.path.truncate(level.path);
        }
    }
}
