//! Finished trials, one line each, so that an interrupted study can go on.
//!
//! All studies in a folder share the default journal, at once or in turn. So each line there names the study that needs
//! it, a study that is complete releases its own lines, and the file goes once no line is needed.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, ensure};
use same_file::Handle;
use serde::{Deserialize, Serialize};

use super::trials::Count;
use crate::console::name_of;
use crate::files::FileKind;

const HEADER: &str = "dftt study journal 1\n";
const DEFAULT_PATH: &str = "dftt-study.journal";

/// A key names everything that a trial depends on, so any study may use any line.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Entry {
    /// A trial that belongs to no study, as in a journal that the user named.
    Trial(String, Vec<Count>),
    NeededTrial(String, Vec<Count>, StudyId),
    Release {
        study: StudyId,
        keys: HashSet<String>,
    },
}

/// Identifies a study: every run of the same command has the same one.
pub type StudyId = u32;

pub struct Journal {
    path: PathBuf,
    /// `None` for a journal that the user named, which is never removed.
    study: Option<StudyId>,
    finished: HashMap<String, Vec<Count>>,
    usage: Mutex<Usage>,
}

struct Usage {
    file: File,
    keys: HashSet<String>,
    recalled: usize,
}

pub fn path(given: Option<&Path>) -> &Path {
    given.unwrap_or(Path::new(DEFAULT_PATH))
}

impl Journal {
    pub fn open(given: Option<&Path>, study: StudyId) -> Result<Self> {
        let path = path(given);
        let open = || -> Result<Self> {
            let usage = Usage { file: open_file(path)?, keys: HashSet::new(), recalled: 0 };
            let study = (given.is_none() && !path.is_symlink()).then_some(study);
            let mut journal = Self { path: path.into(), study, finished: HashMap::new(), usage: Mutex::new(usage) };
            for line in journal.with_file(read_lines)? {
                if let Entry::Trial(key, counts) | Entry::NeededTrial(key, counts, _) = line {
                    journal.finished.insert(key, counts);
                }
            }
            Ok(journal)
        };
        open().with_context(|| format!("cannot use the journal {} (--journal names another)", name_of(path)))
    }

    /// The counts of the trial, from the journal or else from `run`.
    pub fn recall_or(&self, key: &str, run: impl FnOnce() -> Result<Vec<Count>>) -> Result<Vec<Count>> {
        let is_recalled = self.finished.contains_key(key);
        let counts = if is_recalled { self.finished[key].clone() } else { run()? };
        let line = match self.study {
            // A recalled line is claimed again, since it may be another study's and be released with that.
            Some(study) => Some(Entry::NeededTrial(key.into(), counts.clone(), study)),
            None if is_recalled => None,
            None => Some(Entry::Trial(key.into(), counts.clone())),
        };
        if let Some(line) = line {
            self.with_file(|file| append(file, &line)).context("cannot write to the journal")?;
        }
        let mut usage = self.usage();
        usage.keys.insert(key.into());
        usage.recalled += usize::from(is_recalled);
        Ok(counts)
    }

    pub fn recalled(&self) -> usize {
        self.usage().recalled
    }

    /// Removes the default journal, unless it holds the trials of another, unfinished study.
    pub fn close(self) {
        let Some(study) = self.study else { return };
        let release = Entry::Release { study, keys: std::mem::take(&mut self.usage().keys) };
        // The results are out, so a journal that stays behind does no harm.
        let _ = self.with_file(|file| {
            append(file, &release)?;
            if !any_is_needed(read_lines(file)?) {
                fs::remove_file(&self.path)?;
            }
            Ok(())
        });
    }

    fn usage(&self) -> MutexGuard<'_, Usage> {
        self.usage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs `action` with the file locked. If another study has removed the file, it is created again.
    fn with_file<T>(&self, action: impl FnOnce(&File) -> Result<T>) -> Result<T> {
        let mut usage = self.usage();
        loop {
            // Where there are no locks, lines still stay whole, since each is appended in one write.
            let _ = usage.file.lock();
            if self.study.is_none() || is_at(&usage.file, &self.path)? {
                break;
            }
            usage.file = open_file(&self.path)?;
        }
        let outcome = start_if_empty(&usage.file).and_then(|()| action(&usage.file));
        let _ = usage.file.unlock();
        outcome
    }
}

fn open_file(path: &Path) -> Result<File> {
    Ok(File::options().read(true).append(true).create(true).open(path)?)
}

fn is_at(file: &File, path: &Path) -> Result<bool> {
    match Handle::from_path(path) {
        Ok(there) => Ok(there == Handle::from_file(file.try_clone()?)?),
        Err(_) => Ok(false),
    }
}

fn start_if_empty(mut file: &File) -> Result<()> {
    if FileKind::of_file(file)? == (FileKind::Regular { bytes: 0 }) {
        file.write_all(HEADER.as_bytes())?;
    }
    Ok(())
}

fn append(mut file: &File, line: &Entry) -> Result<()> {
    Ok(file.write_all((serde_json::to_string(line)? + "\n").as_bytes())?)
}

fn read_lines(mut file: &File) -> Result<Vec<Entry>> {
    // A pipe or a device could keep us waiting.
    if !FileKind::of_file(file)?.is_regular() {
        file.write_all(HEADER.as_bytes())?;
        return Ok(Vec::new());
    }
    // Some other file could be huge, so the header is read first.
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(HEADER.len() as u64).read_to_end(&mut bytes)?;
    ensure!(bytes == HEADER.as_bytes(), "it is some other file, or from a later release");
    file.read_to_end(&mut bytes)?;
    // A line that an interruption cut short is closed, and its trial runs again.
    if !bytes.ends_with(b"\n") {
        file.write_all(b"\n")?;
    }
    Ok(String::from_utf8_lossy(&bytes).lines().filter_map(|line| serde_json::from_str(line).ok()).collect())
}

/// Whether any trial in the journal is still unreleased. A line that names no study is released by any study that has
/// used it.
fn any_is_needed(lines: Vec<Entry>) -> bool {
    let mut needed: HashSet<(String, Option<StudyId>)> = HashSet::new();
    for line in lines {
        match line {
            Entry::Trial(key, _) => _ = needed.insert((key, None)),
            Entry::NeededTrial(key, _, study) => _ = needed.insert((key, Some(study))),
            Entry::Release { study, keys } => {
                needed.retain(|(key, owner)| !keys.contains(key) || owner.is_some_and(|owner| owner != study));
            }
        }
    }
    !needed.is_empty()
}
