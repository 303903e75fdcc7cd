//! Runs programs.

use std::io::Write;
use std::process::{Command, Stdio};

pub struct Ran {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub bytes: Vec<u8>,
    pub out: String,
    pub err: String,
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}\n{}", self.out.get(..2000).unwrap_or(&self.out), self.err);
        self
    }

    /// Whether it exited with a pass or a fail.
    pub fn has_verdict(&self) -> bool {
        matches!(self.code, Some(0 | 1))
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {}", self.err))
    }
}

pub fn run(command: &mut Command, input: &[u8]) -> Ran {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // The program may stop reading early.
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Ran { code: output.status.code(), out: text(&output.stdout), err: text(&output.stderr), bytes: output.stdout }
}

/// The command, with arguments that are separated by spaces.
#[cfg(feature = "cli")]
pub fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dftt"));
    command.args(arguments.split_whitespace()).env_remove("CLICOLOR_FORCE");
    command
}

#[cfg(feature = "cli")]
pub fn dftt(arguments: &str, input: &[u8]) -> Ran {
    run(&mut command(arguments), input)
}
