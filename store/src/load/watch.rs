//! Tells the caller how a load goes.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use xqc_ir::diagnostic::{Diagnostic, Result};

use crate::input::InputFile;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Checking,
    Loading,
    Indexing,
    Done,
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub stage: Stage,
    /// The bytes of the files read in this stage, before unpacking.
    pub bytes: u64,
    /// Unknown when a pipe is read.
    pub total_bytes: Option<u64>,
}

#[allow(unused_variables)]
pub trait Observer {
    fn warning(&mut self, warning: Diagnostic) {}

    /// Why a file is left out of a load that keeps going.
    fn rejected(&mut self, error: Diagnostic) {}

    fn progress(&mut self, progress: Progress) {}
}

impl Observer for () {}

pub struct Watch<'a> {
    observer: &'a mut dyn Observer,
    keep_going: bool,
    pub rejected: u64,
    /// Files may be read twice, and many may lack the same DTD, but each warning is given once.
    warned: HashSet<String>,
    stage: Stage,
    bytes: Arc<AtomicU64>,
    total_bytes: Option<u64>,
}

impl<'a> Watch<'a> {
    pub fn new(observer: &'a mut dyn Observer, keep_going: bool) -> Self {
        let (warned, bytes, total_bytes) = Default::default();
        Watch { observer, keep_going, rejected: 0, warned, stage: Stage::Checking, bytes, total_bytes }
    }

    /// Gives the counter of the bytes read in the stage.
    pub fn start(&mut self, stage: Stage, files: &[InputFile]) -> Arc<AtomicU64> {
        (self.stage, self.bytes) = (stage, Arc::default());
        self.total_bytes = files.iter().map(|file| file.size).sum();
        self.report();
        self.bytes.clone()
    }

    /// A file's failure ends the load, unless the load keeps going.
    pub fn admit<T>(&mut self, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Err(error) if self.keep_going => {
                self.rejected += 1;
                self.observer.rejected(error);
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// Waits for the next message, and reports progress meanwhile.
    pub fn receive<T>(&mut self, receiver: &Receiver<T>) -> Option<T> {
        loop {
            self.report();
            match receiver.recv_timeout(Duration::from_millis(100)) {
                Err(RecvTimeoutError::Timeout) => {}
                outcome => return outcome.ok(),
            }
        }
    }

    fn report(&mut self) {
        let bytes = self.bytes.load(Ordering::Relaxed);
        self.observer.progress(Progress { stage: self.stage, bytes, total_bytes: self.total_bytes });
    }
}

impl Observer for Watch<'_> {
    fn warning(&mut self, warning: Diagnostic) {
        if self.warned.insert(warning.to_string()) {
            self.observer.warning(warning);
        }
    }
}
