//! Finished trials, one line each, so that an interrupted study can go on.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result, ensure};

use super::trials::Count;
use crate::files::{Nature, name_of};

const HEADER: &str = "dftt study journal 1\n";
const DEFAULT_PATH: &str = "dftt-study.journal";

pub struct Journal {
    file: File,
    /// By a key that names everything the trial depends on, so studies can share a journal.
    finished: HashMap<String, Vec<Count>>,
    /// The default journal, which goes when its study is complete.
    temporary: Option<PathBuf>,
    used: AtomicUsize,
}

pub fn path(given: Option<&Path>) -> &Path {
    given.unwrap_or(Path::new(DEFAULT_PATH))
}

impl Journal {
    pub fn open(given: Option<&Path>) -> Result<Self> {
        let path = path(given);
        let open = || -> Result<Self> {
            let mut file = File::options().read(true).append(true).create(true).open(path)?;
            let mut bytes = Vec::new();
            // Some other file could be huge, and a pipe or a device could keep us waiting.
            if Nature::of_file(&file)?.is_regular() {
                (&file).take(HEADER.len() as u64).read_to_end(&mut bytes)?;
            }
            if bytes == HEADER.as_bytes() {
                file.read_to_end(&mut bytes)?;
            }
            let text = String::from_utf8_lossy(&bytes);
            ensure!(text.is_empty() || text.starts_with(HEADER), "it is some other file, or from a later release");
            // A line that an interruption cut short is closed, and its trial runs again.
            file.write_all(if text.is_empty() {
                HEADER.as_bytes()
            } else if text.ends_with('\n') {
                b""
            } else {
                b"\n"
            })?;
            let finished = text.lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
            Ok(Self {
                file,
                finished,
                temporary: (given.is_none() && !path.is_symlink()).then(|| path.into()),
                used: 0.into(),
            })
        };
        open().with_context(|| format!("cannot use the journal {} (--journal names another)", name_of(path)))
    }

    /// The counts of the trial, from the journal or else from `run`.
    pub fn recall_or(&self, key: &str, run: impl FnOnce() -> Result<Vec<Count>>) -> Result<Vec<Count>> {
        if let Some(counts) = self.finished.get(key) {
            self.used.fetch_add(1, Ordering::Relaxed);
            return Ok(counts.clone());
        }
        let counts = run()?;
        // One write to a file opened for appending, so lines from several threads stay whole.
        let line = serde_json::to_string(&(key, &counts))? + "\n";
        (&self.file).write_all(line.as_bytes()).context("cannot write to the journal")?;
        Ok(counts)
    }

    pub fn recalled(&self) -> usize {
        self.used.load(Ordering::Relaxed)
    }

    /// Removes the default journal, unless it holds the trials of another, unfinished study.
    pub fn close(self) {
        if self.recalled() >= self.finished.len()
            && let Some(path) = self.temporary
        {
            drop(self.file);
            // The results are out, so a journal that stays behind does no harm.
            let _ = fs::remove_file(path);
        }
    }
}
