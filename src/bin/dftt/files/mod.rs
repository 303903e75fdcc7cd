//! Every file that a command reads or writes, compared by identity and not by how its path is spelled.

mod authorship;
mod backup;
mod identity;
mod kind;
mod replace;
mod rights;
mod target;
mod temporary;

use std::path::Path;

use anyhow::{Result, bail};

pub use self::authorship::{OutputKind, TABLE_OF_FILES};
use self::identity::Identity;
pub use self::kind::FileKind;
pub use self::target::Target;
use crate::console::name_of;

/// What a command does with a file.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Input,
    /// An input that the merged state may replace.
    Part,
    /// Standard output.
    Report,
    Output,
    State,
    Journal,
}

/// The files of one run. Naming one that would clash with an earlier one is an error.
pub struct Files {
    known: Vec<(Identity, Role, String)>,
}

/// `None` for `-`, which is standard input.
pub fn named_input(path: &Path) -> Option<&Path> {
    (path != Path::new("-")).then_some(path)
}

impl Files {
    pub fn new() -> Self {
        let report = Identity::of_stdout().map(|identity| (identity, Role::Report, "standard output".into()));
        Self { known: report.into_iter().collect() }
    }

    /// `None` is standard input.
    pub fn input(&mut self, path: Option<&Path>) -> Result<()> {
        match path {
            Some(path) => self.register(path, Role::Input),
            None => self.add(Identity::of_stdin(), Role::Input, "standard input".into()),
        }
    }

    /// Checks an input that is judged by itself against the outputs. It may be named twice, so it is not remembered.
    pub fn lone_input(&mut self, path: &Path) -> Result<()> {
        let count = self.known.len();
        self.input(named_input(path)).map(|()| self.known.truncate(count))
    }

    /// Registers a file that other code opens. That code reports it if it is missing.
    pub fn register(&mut self, path: &Path, role: Role) -> Result<()> {
        self.add(Identity::of_path(path).ok(), role, name_of(path))
    }

    /// Refuses, before any work, an output that cannot be written.
    pub fn output(&mut self, path: &Path, content: OutputKind) -> Result<Target> {
        let (target, identity) = Target::resolve(path, content)?;
        let role = if content == OutputKind::State { Role::State } else { Role::Output };
        self.add(Some(identity), role, name_of(path)).map(|()| target)
    }

    fn add(&mut self, identity: Option<Identity>, role: Role, name: String) -> Result<()> {
        use Role::*;
        let Some(identity) = identity else { return Ok(()) };
        for (_, earlier, earlier_name) in self.known.iter().filter(|(known, ..)| *known == identity) {
            let same =
                if *earlier_name == name { name.clone() } else { format!("{name}, the same file as {earlier_name},") };
            match (*earlier, role) {
                // Testing the same bits twice would fail a good generator.
                (Input | Part, Input | Part) => bail!("{same} is named twice"),
                _ if !identity.holds_data() => {}
                (Part, State) | (Report, Output | State) => {}
                (Input | Part, _) | (_, Input | Part) => {
                    bail!("{same} is the input, and writing there would destroy it")
                }
                _ => bail!("two outputs name the same file: {same} would be written twice"),
            }
        }
        self.known.push((identity, role, name));
        Ok(())
    }
}
