//! Builds C programs against the shared library that Cargo has just built.

use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use super::command::run;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Program {
    /// Also its working directory.
    pub folder: TempDir,
}

pub fn shared_library() -> PathBuf {
    let name = format!("{}dftt{}", std::env::consts::DLL_PREFIX, std::env::consts::DLL_SUFFIX);
    std::env::current_exe().unwrap().with_file_name(name)
}

impl Program {
    /// `arguments` are sources and flags, with paths from the project's root.
    pub fn build(arguments: &[&str]) -> Self {
        Self::build_unlinked(&[arguments, &["-Iinclude", shared_library().to_str().unwrap()]].concat())
    }

    pub fn build_unlinked(arguments: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        // The program asks the loader for the versioned name.
        #[cfg(unix)]
        for name in ["libdftt.so.1", "libdftt.1.dylib"] {
            std::os::unix::fs::symlink(shared_library(), folder.path().join(name)).unwrap();
        }
        let target = env!("DFTT_TARGET");
        let mut build = cc::Build::new();
        let compiler = build.target(target).host(target).opt_level(2).cargo_metadata(false).std("c99").get_compiler();
        let mut command = compiler.to_command();
        command.current_dir(ROOT).args(["-Wall", "-Wextra", "-Wpedantic", "-Werror"]).args(arguments);
        command.args(["-pthread", "-lm", "-o"]).arg(folder.path().join("program"));
        run(command.arg(format!("-Wl,-rpath,{}", folder.path().display())), &[]).exits(0);
        Self { folder }
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(self.path("program"));
        // Cargo's search path could lead to a library of an earlier build.
        command
            .current_dir(self.folder.path())
            .env_remove("LD_LIBRARY_PATH")
            .env_remove("DFTT_METHOD")
            .env_remove("DFTT_SCAN");
        command
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }
}
