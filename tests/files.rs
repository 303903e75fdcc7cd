//! No output costs the user a file, however its path is spelled.
#![cfg(all(unix, feature = "cli"))]

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use crate::common::command::{Ran, run};
use crate::common::{assert_has, mt19937};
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
fn a_state_does_not_take_the_mode_of_another_kind_of_file() {
    for make in ["dftt test f --csv o", "dftt test f --plot o", "cp f o"] {
        let desk = Desk::new();
        desk.shell(&format!("{make}; dftt test f --save-state o")).exits(0);
        assert_eq!(desk.mode("o"), 0o600, "{make}");
    }
}

#[test]
fn a_run_with_no_verdict_loses_no_earlier_result() {
    let desk = Desk::new();
    desk.shell("head -c 10 f > short; dftt test short --save-state part").exits(2);
    desk.shell("dftt test f --save-state state --csv table --plot plot").exits(0);
    for run in ["test short", "test short --until-fail", "test - < short", "merge part"] {
        desk.shell("rm -f *.bak; cp -p state s; cp table t; cp plot p").exits(0);
        // The second run changes nothing, and so needs no second copy.
        for _ in 0..2 {
            desk.shell(&format!("dftt {run} --save-state s --csv t --plot p")).exits(2);
        }
        desk.shell("cmp table t && cmp plot p && test ! -e s.bak2").exits(0);
        let kept = if desk.0.path().join("s.bak").exists() { "s.bak" } else { "s" };
        assert!(desk.text(kept) == desk.text("state") && desk.mode(kept) == 0o600, "{run}");
    }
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

#[test]
fn a_file_that_dftt_did_not_write_is_kept() {
    let desk = Desk::new();
    desk.shell("cp f part1.bin; cp f part2.bin; echo taken > part1.bin.bak").exits(0);
    assert_has(&desk.shell("dftt test --save-state part?.bin").exits(0).err, &["part1.bin was not", "part1.bin.bak2"]);
    assert!(desk.text("part1.bin.bak2") == desk.text("f") && desk.text("part1.bin.bak") == "taken\n");

    let long_name = "n".repeat(255);
    for (make, write) in [
        ("printf 'time,value\\n1,2\\n' > o", "test f --csv o"),
        ("dftt test f --csv o; echo 'my notes' >> o", "test f --csv o"),
        ("dftt test f --csv o; sed -i 's/$/,1/' o", "test f --csv o"),
        ("dftt test f --save-state o", "test f --csv o"),
        ("printf '<svg width=\"9\">\\n</svg>\\n' > o", "test f --plot o"),
        ("cp f o; ln -s o link", "test f --plot link"),
        ("cp f o; dftt test f --save-state s", "merge s --save-state o"),
        ("cp f o", "study tone --bits 1e5 --trials 1 --amplitude 0.1 --plot o"),
    ] {
        desk.shell(&format!("rm -f o o.bak link; {make}; cp o before; dftt {write}; cmp before o.bak")).exits(0);
        assert!(desk.text("o") != desk.text("before"), "{make}");
    }
    desk.shell(&format!("cp f {long_name}; dftt test f --csv {long_name}; cmp f n*.bak")).exits(0);
}

#[test]
fn a_script_overwrites_its_own_results_in_silence() {
    let desk = Desk::new();
    let script = "dftt test f --scan --csv a --plot b --save-state c; dftt merge c --save-state c; \
                  dftt test f --method present -n 1000 --csv d --plot e; \
                  dftt study tone --bits 1e5 --trials 1 --amplitude 0.1 --plot g; \
                  dftt study calibration --bits 1e5 --trials 1 --plot h";
    let first = desk.shell(&format!("touch a; {{ {script}; }} > /dev/null; ls -A"));
    let second = desk.shell(&format!("{{ {script}; }} > /dev/null; ls -A"));
    assert!(first.out == second.out && !second.out.contains("bak"), "{}", second.out);
    assert_eq!(first.err + &second.err, "");
}

#[cfg(target_os = "linux")]
mod access_lists {
    use std::os::unix::fs::{MetadataExt, chown};
    use std::os::unix::process::CommandExt;

    use super::*;
    use crate::common::skip;

    const ACCESS: &str = "system.posix_acl_access";

    /// `user::rw, user:1234:rw, group::---, mask::rw, other::---`, as Linux stores it.
    fn list_for_one_user() -> Vec<u8> {
        let mut list = 2_u32.to_le_bytes().to_vec();
        for (tag, rights, id) in [(1_u16, 6_u16, !0_u32), (2, 6, 1234), (4, 0, !0), (0x10, 6, !0), (0x20, 0, !0)] {
            list.extend([&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat());
        }
        list
    }

    #[test]
    fn a_replaced_file_neither_loses_a_list_nor_gains_its_folders() {
        let (desk, list) = (Desk::new(), list_for_one_user());
        let path = |name: &str| desk.0.path().join(name);
        desk.shell("touch listed sub/plain; chmod 660 sub/plain").exits(0);
        if let Err(error) = xattr::set(path("listed"), ACCESS, &list) {
            return skip(&format!("this file system has no access lists: {error}"));
        }
        xattr::set(path("sub"), "system.posix_acl_default", &list).unwrap();
        desk.shell("dftt test f --save-state listed --csv sub/plain").exits(0);
        assert_eq!(["listed", "sub/plain"].map(|name| xattr::get(path(name), ACCESS).unwrap()), [Some(list), None]);
        assert_eq!((desk.mode("listed"), desk.mode("sub/plain")), (0o660, 0o660));
    }

    #[test]
    fn another_users_file_stays_theirs() {
        let desk = Desk::new();
        let theirs = desk.0.path().join("log");
        if chown(&theirs, Some(4321), Some(4321)).is_err() {
            return skip("it takes root to act as two users");
        }
        desk.shell("chmod 777 .; chmod 666 log; cp \"$DFTT\" program").exits(0);
        let mut command = Command::new("./program");
        run(command.args(["test", "f", "--csv", "log"]).current_dir(&desk.0).uid(1234).gid(1234), &[]).exits(0);
        assert_eq!((theirs.metadata().unwrap().uid(), desk.mode("log"), desk.mode("log.bak")), (4321, 0o666, 0o600));
        assert!(desk.text("log").starts_with("frequency") && desk.text("log.bak") == "earlier\n");
    }
}

#[cfg(target_os = "linux")]
mod lost_results {
    use super::*;
    use crate::common::skip;

    /// Runs a script whose mounts end with it. `None` if this user cannot mount.
    fn with_own_mounts(desk: &Desk, script: &str) -> Option<Ran> {
        if desk.shell("unshare --mount mount -t tmpfs none sub").code != Some(0) {
            skip("it takes root to mount a file system");
            return None;
        }
        fs::write(desk.0.path().join("script"), script).unwrap();
        Some(desk.shell("cp \"$DFTT\" program; chmod 755 .; unshare --mount sh -e script").exits(0))
    }

    #[test]
    fn an_output_that_fails_costs_neither_the_report_nor_the_others() {
        for flags in ["--save-state /dev/full --csv a --plot b", "--save-state a --csv /dev/full --plot b"] {
            let desk = Desk::new();
            let ran = desk.shell(&format!("dftt test f {flags}")).exits(2);
            assert_has(&(ran.out + &ran.err), &["Verdict     pass", "cannot write /dev/full"]);
            assert!(!desk.text("a").is_empty() && desk.text("b").starts_with("<svg"));
        }
        let desk = Desk::new();
        desk.shell("dftt test f --save-state s > /dev/full").exits(2);
        desk.shell("dftt merge s").exits(0);
        assert_has(&desk.shell("dftt extract f > /dev/full").exits(2).err, &["cannot write to standard output"]);
    }

    #[test]
    fn a_bound_file_is_written() {
        let desk = Desk::new();
        let script = "touch bound csv; mount --bind log bound; ./program test f --save-state bound --csv csv; \
                      cmp bound log; ./program merge log; ./program test f --save-state bound";
        if with_own_mounts(&desk, script).is_some() {
            assert_eq!(desk.text("bound.bak"), "earlier\n");
            assert!(!desk.shell("ls -A").out.contains(".dftt"));
        }
    }

    #[test]
    fn a_full_disk_leaves_both_states_whole_if_the_file_is_anothers() {
        let desk = Desk::new();
        let script = "mount -t tmpfs -o size=200k,mode=777 none sub; ./program gen aes-ctr --bits 96e4 > long; \
                      ./program test f --no-scan --save-state sub/s; chmod 666 sub/s; cp sub/s old; \
                      setpriv --reuid 1234 --regid 1234 --clear-groups ./program test long --no-scan --save-state sub/s || true; \
                      ./program test long --no-scan --save-state new; cmp old sub/s; cmp new sub/s.new";
        if let Some(ran) = with_own_mounts(&desk, script) {
            assert_has(&ran.err, &["No space left", "the old file is as it was", "whole in", "s.new"]);
        }
    }
}
