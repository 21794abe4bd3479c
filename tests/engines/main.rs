//! What must hold on every engine.
//!
//! The engine is SQLite, or that of the store in `XQC_TEST_STORE`, which these tests empty. If `XQC_TEST_SPARK`
//! is set, that server runs the queries. `scripts/test-engines` runs them on each engine.

mod dialects;
mod operations;
mod stores;

use std::env;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempDir;

/// The store under test, which one test uses at a time.
struct Subject {
    address: PathBuf,
    spark: Option<String>,
    folder: TempDir,
    _turn: MutexGuard<'static, ()>,
}

impl Subject {
    fn new() -> Subject {
        static TURN: Mutex<()> = Mutex::new(());
        let (turn, folder) = (TURN.lock().unwrap_or_else(PoisonError::into_inner), TempDir::new().unwrap());
        let address = env::var_os("XQC_TEST_STORE").map_or(folder.path().join("store.db"), PathBuf::from);
        Subject { address, spark: env::var("XQC_TEST_SPARK").ok(), folder, _turn: turn }
    }

    fn write(&self, name: &str, text: &str) -> PathBuf {
        let path = self.folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        path
    }
}
