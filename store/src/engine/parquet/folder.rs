//! The folder of a Parquet store: `xqc-v7/TABLE/part-N.parquet`, and a file that names the current version.
//!
//! A writer builds the next version beside the current one, with links to the files that it keeps, and then
//! replaces that file. A reader holds a shared lock on its version, which keeps it from being deleted.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const POINTER: &str = "xqc-current";
const WRITER_LOCK: &str = "xqc-lock";
const VERSION: &str = "xqc-v";
const READERS_LOCK: &str = "_readers";
const PATIENCE: Duration = Duration::from_secs(10);

pub struct Folder {
    root: PathBuf,
    /// The folder of the tables: the current version for a reader, and the next for a writer.
    pub tables: PathBuf,
    /// Whether `tables` is a version that has not been published.
    is_draft: bool,
    made_root: bool,
    _lock: File,
}

/// The entries of a folder, in order.
pub fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

fn number_of(version: &str) -> Option<u64> {
    version.strip_prefix(VERSION)?.parse().ok()
}

fn current(root: &Path) -> io::Result<u64> {
    number_of(fs::read_to_string(root.join(POINTER))?.trim())
        .ok_or_else(|| io::Error::other(format!("`{POINTER}` is damaged")))
}

impl Folder {
    pub fn read(root: &Path) -> io::Result<Folder> {
        loop {
            let version = current(root)?;
            let tables = root.join(format!("{VERSION}{version}"));
            let lock = File::open(tables.join(READERS_LOCK)).and_then(|lock| lock.lock_shared().map(|()| lock));
            // A writer may have replaced the version before it was locked.
            if current(root)? == version {
                return Ok(Folder { root: root.to_owned(), tables, is_draft: false, made_root: false, _lock: lock? });
            }
        }
    }

    pub fn write(root: &Path, may_create: bool) -> io::Result<Folder> {
        let made_root = !root.exists();
        if may_create {
            fs::create_dir_all(root)?
        } else {
            current(root).map(drop)?
        }
        let lock = File::options().append(true).create(true).open(root.join(WRITER_LOCK))?;
        let started = Instant::now();
        while let Err(error) = lock.try_lock() {
            match error {
                TryLockError::WouldBlock if started.elapsed() < PATIENCE => {
                    std::thread::sleep(Duration::from_millis(20))
                }
                _ => return Err(error.into()),
            }
        }
        let version = if root.join(POINTER).exists() { Some(current(root)?) } else { None };
        let tables = root.join(format!("{VERSION}{}", version.unwrap_or(0) + 1));
        let mut folder = Folder { root: root.to_owned(), tables, is_draft: false, made_root, _lock: lock };
        folder.sweep(version)?;
        fs::create_dir(&folder.tables)?;
        folder.is_draft = true;
        File::create(folder.tables.join(READERS_LOCK))?;
        if let Some(version) = version {
            link_all(&root.join(format!("{VERSION}{version}")), &folder.tables)?;
        }
        Ok(folder)
    }

    pub fn publish(&mut self) -> io::Result<()> {
        for table in entries(&self.tables)?.iter().filter(|path| path.is_dir()) {
            entries(table)?.iter().try_for_each(|part| File::open(part)?.sync_all())?;
        }
        let name = self.tables.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let pointer = self.tables.join(POINTER);
        let mut file = File::create(&pointer)?;
        writeln!(file, "{name}")?;
        file.sync_all()?;
        fs::rename(pointer, self.root.join(POINTER))?;
        self.is_draft = false;
        // The work is done, and the next writer deletes what is left.
        let _ = self.sweep(number_of(&name));
        Ok(())
    }

    /// Deletes the other versions that no reader holds. The lock file shows that xqc made them.
    fn sweep(&self, keep: Option<u64>) -> io::Result<()> {
        for path in entries(&self.root)? {
            let number = path.file_name().and_then(|name| number_of(name.to_str()?));
            if number.is_some()
                && number != keep
                && let Ok(lock) = File::open(path.join(READERS_LOCK))
                && lock.try_lock().is_ok()
            {
                fs::remove_dir_all(path)?;
            }
        }
        Ok(())
    }
}

/// Parts never change, so versions share them. Where there are no links, they are copied.
fn link_all(from: &Path, to: &Path) -> io::Result<()> {
    for table in entries(from)?.iter().filter(|path| path.is_dir()) {
        let copy = to.join(table.file_name().unwrap_or_default());
        fs::create_dir(&copy)?;
        for part in entries(table)? {
            let link = copy.join(part.file_name().unwrap_or_default());
            fs::hard_link(&part, &link).or_else(|_| fs::copy(&part, &link).map(drop))?;
        }
    }
    Ok(())
}

impl Drop for Folder {
    fn drop(&mut self) {
        if self.is_draft && fs::remove_dir_all(&self.tables).is_ok() && self.made_root {
            let _ = fs::remove_file(self.root.join(WRITER_LOCK)).and_then(|()| fs::remove_dir(&self.root));
        }
    }
}
