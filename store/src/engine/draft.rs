//! A new SQLite file is built under another name, so that it needs no journal and appears only when whole.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use same_file::Handle;

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Deletes the new stores that this process has not finished. A program calls it when it is interrupted.
pub fn abandon_drafts() {
    for path in unfinished().drain(..) {
        // The next load takes over a draft that could not be deleted.
        let _ = fs::remove_file(path);
    }
}

pub struct Draft {
    pub path: PathBuf,
    target: PathBuf,
    /// Its lock keeps other writers out, and ends with the process.
    pub file: File,
}

impl Draft {
    /// Starts an empty draft, unless `target` exists or another writer makes it meanwhile.
    pub fn start(target: &Path, patience: Duration) -> io::Result<Option<Draft>> {
        let (path, started) = (with_suffix(target, "-xqc-draft"), Instant::now());
        while !target.exists() {
            let file = File::options().read(true).write(true).create(true).truncate(false).open(&path)?;
            match file.try_lock() {
                // The writer that held the lock may have moved the file, or deleted it.
                Ok(()) if Handle::from_path(&path).ok() != Some(Handle::from_file(file.try_clone()?)?) => {}
                Ok(()) => {
                    file.set_len(0)?;
                    unfinished().push(path.clone());
                    let draft = Draft { path, target: target.to_owned(), file };
                    return Ok((!target.exists()).then_some(draft));
                }
                Err(TryLockError::WouldBlock) if started.elapsed() < patience => {
                    std::thread::sleep(Duration::from_millis(20));
                }
                Err(error) => return Err(error.into()),
            }
        }
        Ok(None)
    }

    pub fn publish(self) -> io::Result<()> {
        self.file.sync_all()?;
        if self.target.symlink_metadata().is_ok() {
            return Err(io::ErrorKind::AlreadyExists.into());
        }
        // SQLite would apply the log of a deleted store to the new one.
        for log in ["-wal", "-shm", "-journal"].map(|suffix| with_suffix(&self.target, suffix)) {
            if log.exists() {
                fs::remove_file(log)?;
            }
        }
        let mut unfinished = unfinished();
        fs::rename(&self.path, &self.target)?;
        unfinished.retain(|path| *path != self.path);
        // Not every system can sync a folder.
        let _ = self.target.parent().map(|folder| File::open(folder)?.sync_all());
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        for path in unfinished().extract_if(.., |path| *path == self.path) {
            let _ = fs::remove_file(path);
        }
    }
}

pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}
