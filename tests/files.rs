//! No output costs the user a file, however its path is spelled.
#![cfg(all(unix, feature = "cli"))]

mod common;

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use common::command::{Ran, run};
use common::{assert_has, mt19937};
use tempfile::TempDir;

/// A folder with the bits in `f`, a hard link `hard` and a symbolic link `soft` to them, and `log` with a line in it.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        let desk = Self(TempDir::new().unwrap());
        fs::write(desk.0.path().join("f"), mt19937(1, 200_000)).unwrap();
        desk.shell("echo earlier > log; ln f hard; mkdir sub").exits(0);
        symlink("f", desk.0.path().join("soft")).unwrap();
        desk
    }

    fn shell(&self, script: &str) -> Ran {
        let script = format!("umask 022; dftt() {{ \"$DFTT\" \"$@\"; }}; {script}");
        run(Command::new("sh").args(["-c", &script]).env("DFTT", env!("CARGO_BIN_EXE_dftt")).current_dir(&self.0), &[])
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.0.path().join(name)).unwrap()).into_owned()
    }

    fn mode(&self, name: &str) -> u32 {
        fs::metadata(self.0.path().join(name)).unwrap().permissions().mode() & 0o777
    }
}

#[test]
fn an_inherited_file_is_added_to_and_not_replaced() {
    for redirection in
        ["/dev/stdout >> log", "log >> log", "/dev/stderr 2>> log", "/dev/fd/5 5>> log", "/dev/stdout | cat >> log"]
    {
        let desk = Desk::new();
        desk.shell(&format!("dftt test f --csv {redirection}")).exits(0);
        assert!(desk.text("log").starts_with("earlier\n"), "{redirection}");
        assert_has(&desk.text("log"), &["frequency,period", "\n1999,"]);
    }
}

#[test]
fn no_output_replaces_an_input() {
    let desk = Desk::new();
    let before = desk.text("f");
    for script in [
        "dftt test --csv f < f",
        "dftt test - --save-state hard < soft",
        "dftt test f --plot sub/../soft",
        "dftt test hard --csv ./f",
        "dftt test f --csv /dev/fd/5 5>> f",
        "dftt test f >> f",
        "dftt test --csv /dev/stdin < f",
        "dftt merge f --csv hard",
        "dftt study generators --stdin --plot f < f",
        "dftt study generators --stdin --journal soft < f",
    ] {
        assert_has(&desk.shell(script).exits(2).err, &["is the input"]);
        assert!(desk.text("f") == before, "{script}");
    }
}

#[test]
fn two_outputs_cannot_share_a_file() {
    let desk = Desk::new();
    desk.shell("ln -s o dangling; ln -s . here").exits(0);
    for script in [
        "dftt test f --csv o --save-state ./o",
        "dftt test f --csv dangling --plot here/o",
        "dftt test f --csv log --save-state sub/../log",
        "dftt test f --csv /dev/stdout --save-state /dev/fd/1",
        "dftt study calibration --plot ./dftt-study.journal",
        "dftt study calibration --journal log >> log",
    ] {
        assert_has(&desk.shell(script).exits(2).err, &["two outputs"]);
    }
    assert_eq!((desk.text("log").as_str(), desk.0.path().join("o").exists()), ("earlier\n", false));
    desk.shell("dftt test f --csv /dev/null --plot /dev/null --save-state /dev/null > /dev/null").exits(0);
    assert_has(&desk.shell("dftt test f --save-state a > log; ln a b; dftt merge a b").exits(2).err, &["twice"]);
}

#[test]
fn modes_stay_and_new_states_are_private() {
    let desk = Desk::new();
    desk.shell("touch a b; chmod 600 a; chmod 664 b; dftt test f --csv a --save-state b").exits(0);
    desk.shell("dftt test f --csv c --save-state d").exits(0);
    assert_eq!(["a", "b", "c", "d"].map(|name| desk.mode(name)), [0o600, 0o664, 0o644, 0o600]);
}

#[test]
fn a_link_is_followed_even_to_nothing() {
    let desk = Desk::new();
    desk.shell("ln -s sub/next first; ln -s new sub/next; ln -s log to-log; dftt test f --csv first --plot to-log")
        .exits(0);
    assert!(desk.text("sub/new").starts_with("frequency") && desk.text("log").starts_with("<svg"));
    assert!(["first", "sub/next", "to-log"].iter().all(|link| desk.0.path().join(link).is_symlink()));
    assert_has(&desk.shell("ln -s loop loop; dftt test f --csv loop").exits(2).err, &["symbolic links"]);
    assert_has(&desk.shell("dftt test f --csv new/").exits(2).err, &["directory"]);
}

#[test]
fn a_state_on_standard_output_is_whole() {
    let desk = Desk::new();
    let ran = desk.shell("dftt test f --save-state /dev/stdout | cat > piped; dftt merge piped").exits(0);
    assert_has(&ran.err, &["Verdict"]);
}
