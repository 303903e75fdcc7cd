//! Ctrl-C, SIGTERM and SIGHUP. The tests read in /proc when the command is ready for a signal, so that none depends on timing.
#![cfg(all(feature = "cli", target_os = "linux"))]

use std::io::{BufRead, BufReader, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use crate::common::command::{command, dftt, run};
use crate::common::{assert_has, mt19937};
use libc::{SIGHUP, SIGINT, SIGTERM};
use serde_json::Value;
use tempfile::tempdir;

#[track_caller]
fn wait_until(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(120), "it never happened");
        thread::sleep(Duration::from_millis(5));
    }
}

struct Running(Child);

impl Running {
    fn start(arguments: &str, folder: &Path) -> Self {
        Self::with_action(libc::SIG_DFL, arguments, folder)
    }

    /// `action` is what it inherits for SIGINT and SIGHUP.
    fn with_action(action: libc::sighandler_t, arguments: &str, folder: &Path) -> Self {
        let mut command = command(arguments);
        command.current_dir(folder).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // SAFETY: `signal` may be called between fork and exec.
        unsafe { command.pre_exec(move || Ok(_ = [SIGINT, SIGHUP].map(|signal| libc::signal(signal, action)))) };
        let running = Self(command.spawn().unwrap());
        wait_until(|| running.mask("SigCgt:") >> (SIGTERM - 1) & 1 == 1);
        running
    }

    fn mask(&self, name: &str) -> u64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.0.id())).unwrap();
        u64::from_str_radix(status.lines().find_map(|line| line.strip_prefix(name)).unwrap().trim(), 16).unwrap()
    }

    /// Returns once the command sleeps on its input. The handlers are set earlier, when the outputs are checked, and
    /// a signal in between ends it without a word.
    fn wait_for_reading(&self) {
        let stat = format!("/proc/{}/stat", self.0.id());
        wait_until(|| fs::read_to_string(&stat).unwrap().contains(") S "));
    }

    /// Returns once the command has read it all. The pipe stays open.
    fn give(&mut self, bytes: &[u8]) {
        let pipe = self.0.stdin.as_mut().unwrap();
        pipe.write_all(bytes).unwrap();
        let mut unread = 0;
        // SAFETY: FIONREAD writes one int.
        wait_until(|| unsafe { libc::ioctl(pipe.as_raw_fd(), libc::FIONREAD, &raw mut unread) } == 0 && unread == 0);
    }

    fn signal(&self, signal: i32) {
        // SAFETY: it takes no pointers, and the process is our own child.
        assert_eq!(unsafe { libc::kill(self.0.id() as i32, signal) }, 0);
        wait_until(|| self.mask("ShdPnd:") == 0 || self.mask("Threads:") == 1);
    }

    /// Its standard output and error. The pipe to it stays as it is until then.
    #[track_caller]
    fn ends_by(mut self, signal: i32) -> (String, String) {
        let _pipe = self.0.stdin.take();
        let output = self.0.wait_with_output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.signal(), Some(signal), "{out}\n{err}");
        (out, err)
    }
}

fn make_pipe(path: &Path) {
    run(Command::new("mkfifo").arg(path), &[]).exits(0);
}

#[test]
fn it_reports_on_what_a_silent_source_gave_and_ends_by_the_signal() {
    for (signal, flags, bits) in [
        (SIGINT, "", 200_000),
        (SIGTERM, "--scan", 3_000_000),
        (SIGINT, "--until-fail", 600_000),
        (SIGHUP, "", 300_000),
    ] {
        let (folder, bytes) = (tempdir().unwrap(), mt19937(1, bits));
        let arguments = format!("test --bits 1e8 --json --save-state s --csv c.csv --plot p.svg {flags}");
        let mut running = Running::start(&arguments, folder.path());
        running.give(&bytes);
        running.signal(signal);
        let (out, err) = running.ends_by(signal);
        let json: Value = serde_json::from_str(&out).unwrap();
        assert_eq!((&json["bits_read"], &json["cut_short"]), (&bits.into(), &true.into()));
        assert_eq!(json["p_values"], dftt("test --json", &bytes).json()["p_values"]);
        assert_has(&err, &["cut short"]);
        assert_eq!(run(command("merge s --json").current_dir(&folder), &[]).json()["p_values"], json["p_values"]);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);
    }
}

#[test]
fn an_unfinished_number_is_left_out_even_if_the_writer_dies_too() {
    let bytes = mt19937(2, 200_000);
    let lines: String = bytes.iter().map(|byte| format!("{byte}\n")).collect();
    let expected = dftt("test --json", &bytes).json();
    for (text, writer_dies) in [(lines.clone() + "1", false), (lines + "1", true)] {
        let folder = tempdir().unwrap();
        let mut running = Running::start("test --json --word-bits 8", folder.path());
        running.give(text.as_bytes());
        running.signal(SIGINT);
        if writer_dies {
            running.0.stdin = None;
        }
        let json: Value = serde_json::from_str(&running.ends_by(SIGINT).0).unwrap();
        assert_eq!((&json["bits_read"], &json["p_values"]), (&expected["bits_read"], &expected["p_values"]));
    }
}

#[test]
fn too_few_bits_are_saved_and_none_replace_nothing() {
    let folder = tempdir().unwrap();
    let mut running = Running::start("test --save-state s", folder.path());
    running.give(&mt19937(3, 800));
    running.signal(SIGINT);
    assert_has(&running.ends_by(SIGINT).1, &["cut short by Ctrl-C after 800 bits", "the state is saved"]);
    let state = fs::read(folder.path().join("s")).unwrap();

    make_pipe(&folder.path().join("unopened"));
    for input in ["-", "unopened"] {
        let running = Running::start(&format!("test {input} --save-state s"), folder.path());
        running.wait_for_reading();
        running.signal(SIGINT);
        assert_has(&running.ends_by(SIGINT).1, &["cut short"]);
        assert_eq!(fs::read(folder.path().join("s")).unwrap(), state);
    }
}

#[test]
fn a_second_signal_ends_it_while_it_waits_for_an_output() {
    let folder = tempdir().unwrap();
    make_pipe(&folder.path().join("unread.csv"));
    let mut running = Running::start("test --csv unread.csv --save-state s", folder.path());
    running.give(&mt19937(4, 200_000));
    running.signal(SIGINT);
    let report = BufReader::new(running.0.stdout.take().unwrap());
    assert!(report.lines().any(|line| line.unwrap().starts_with("Cut short")));
    // Two signals in quick succession count as one.
    thread::sleep(Duration::from_millis(100));
    running.signal(SIGINT);
    running.ends_by(SIGINT);
    run(command("merge s").current_dir(&folder), &[]).exits(0);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn a_background_job_goes_on_ignoring_ctrl_c_and_a_hang_up() {
    let folder = tempdir().unwrap();
    let mut running = Running::with_action(libc::SIG_IGN, "test", folder.path());
    running.signal(SIGINT);
    running.signal(SIGHUP);
    running.give(&mt19937(4, 200_000));
    assert_eq!(running.0.wait_with_output().unwrap().status.code(), Some(0));
}

#[test]
fn an_endless_run_that_nobody_watches_ends() {
    let folder = tempdir().unwrap();
    let mut running = Running::start("test --until-fail -n 4000", folder.path());
    running.0.stdout = None;
    running.give(&mt19937(5, 1 << 17));
    running.ends_by(libc::SIGPIPE);
}

#[test]
fn one_sigterm_ends_a_run_that_cannot_go_on() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("f"), mt19937(6, 4_000_000)).unwrap();
    let row = "00000000  00 01 02 03 04 05 06 07  08 09 0a 0b 0c 0d 0e 0f  |................|";
    fs::write(folder.path().join("dump"), format!("{row}\n*\nff00000000\n")).unwrap();
    make_pipe(&folder.path().join("unopened"));
    // Nobody reads standard output here, so the first run fills its pipe.
    for arguments in ["test f -n 1e5 --csv /dev/stdout", "test f --csv unopened", "test dump -n 4000"] {
        let mut running = Running::start(arguments, folder.path());
        // The time to reach the place where it blocks. If it is slower, the signal must end it all the same.
        thread::sleep(Duration::from_millis(500));
        running.signal(SIGTERM);
        wait_until(|| running.0.try_wait().unwrap().is_some());
        running.ends_by(SIGTERM);
    }
}

#[test]
fn a_signal_during_a_write_leaves_no_hidden_file() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("f"), mt19937(7, 4_000_000)).unwrap();
    run(command("test f --save-state s").current_dir(&folder), &[]);
    for arguments in ["test f --save-state o", "merge s --save-state o"] {
        // A limit on the size of files sends SIGXFSZ in the middle of the write.
        let script = format!("ulimit -f 100; exec {} {arguments}", env!("CARGO_BIN_EXE_dftt"));
        assert_ne!(run(Command::new("sh").args(["-c", &script]).current_dir(&folder), &[]).code, Some(0));
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 2, "{arguments}");
    }
}

#[test]
fn the_rows_of_earlier_files_are_kept() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("f"), mt19937(1, 200_000)).unwrap();
    let mut running = Running::start("test --each f - f --csv t.csv", folder.path());
    running.give(&mt19937(2, 200_000));
    running.signal(SIGINT);
    assert_has(&running.ends_by(SIGINT).0, &["200,000  pass", "cut short by Ctrl-C", "1 were not read"]);
    assert_has(&fs::read_to_string(folder.path().join("t.csv")).unwrap(), &["\"./f\",200000,pass"]);
}

#[test]
fn a_run_that_is_cut_short_loses_no_earlier_result() {
    let folder = tempdir().unwrap();
    let read = |name: &str| fs::read(folder.path().join(name)).unwrap();
    fs::write(folder.path().join("f"), mt19937(1, 400_000)).unwrap();
    for arguments in ["test --each f --csv t.csv", "test f --save-state s"] {
        run(command(arguments).current_dir(&folder), &[]).exits(0);
    }
    let earlier = [read("t.csv"), read("s")];
    for (arguments, bits) in [("test --each - f --csv t.csv", 0), ("test --save-state s", 200_000)] {
        let mut running = Running::start(arguments, folder.path());
        running.give(&mt19937(2, bits));
        running.wait_for_reading();
        running.signal(SIGINT);
        running.ends_by(SIGINT);
    }
    assert!([read("t.csv"), read("s.bak")] == earlier);
}
