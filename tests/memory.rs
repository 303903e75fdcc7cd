//! The memory that a test needs, and the advice that rests on it.

use crate::common::contexts::{fed, reopened, unscanned};
use crate::common::mt19937;
use dftt::{Config, Context, Error, Form, Method, Warning, memory_needed};

fn exact() -> Config {
    unscanned().with_form(Form::Exact)
}

#[test]
fn what_is_needed_is_enough_and_keeps_the_form() {
    let bytes = mt19937(1, 20_000_000);
    let configs = [
        exact(),
        exact().with_n(4006),
        unscanned(),
        unscanned().with_form(Form::Binned),
        unscanned().with_n(100_000),
        Config::new(Method::Present),
        Config::new(Method::Present).with_n(100),
    ];
    for config in
        configs.into_iter().flat_map(|config| [config, config.with_memory_limit(1), config.with_memory_limit(16 << 20)])
    {
        let needed = memory_needed(&config, 20_000_000).unwrap();
        let report = dftt::test(&config.with_memory_limit(needed).with_threads(3), &bytes).unwrap();
        match dftt::test(&config, &bytes) {
            Ok(own) => assert!(needed <= config.limit_in_force() && own == report, "{config:?}"),
            Err(error) => {
                assert!(needed > config.limit_in_force() && matches!(error, Error::MemoryLimit { .. }), "{config:?}")
            }
        }
    }
    let least = memory_needed(&exact(), 20_000_000).unwrap();
    assert!(dftt::test(&exact().with_memory_limit(least - (1 << 20)), &bytes).is_err());
}

#[test]
fn the_scan_needs_under_256_mib_and_the_exact_form_has_an_end() {
    let mib = |config: Config, bits| memory_needed(&config, bits).unwrap() >> 20;
    for bits in [0, 1 << 20, 1 << 25, 1 << 62] {
        let binned = unscanned().with_form(Form::Binned);
        assert!(mib(binned.with_scan(true), bits) - mib(binned, bits) < 256);
    }
    assert!(matches!(memory_needed(&exact(), 1 << 50), Err(Error::InvalidArgument(_))));
}

/// Three terabytes.
#[test]
fn a_huge_file_gets_a_limit_that_holds_it() {
    let bits = 24_000_000_000_000;
    assert!(memory_needed(&Config::default(), bits).unwrap() <= 512 << 20);
    let config = unscanned().with_law(dftt::Law::Limit).for_length(bits);
    let binned = |config: Config| Context::new(&config.with_form(Form::Binned)).map(drop);
    assert!(binned(config).is_err() && binned(config.with_memory_limit(memory_needed(&config, bits).unwrap())).is_ok());
}

#[test]
fn results_count_against_the_limit_of_a_per_sequence_method() {
    let mut context = Context::new(&Config::new(Method::Present).with_n(8).with_memory_limit(8 << 20)).unwrap();
    let taken = (0..1000).take_while(|_| context.feed_bytes(&[0x5a; 1000]).is_ok()).count() as u64;
    assert!((50..200).contains(&taken));
    assert_eq!(context.finalize().unwrap().m, 1000 * taken);
}

#[test]
fn a_host_can_cap_what_a_state_takes() {
    let state_of = |config: Config, bits: usize| {
        let mut context = Context::new(&config).unwrap();
        context.feed_bytes(&mt19937(2, bits)).unwrap();
        context.export_state().unwrap()
    };
    let capped = |state: &[u8]| Context::import_state_capped(state, 1, 16 << 20);
    let greedy = state_of(exact().with_memory_limit(1 << 40), 0);
    assert_eq!(Context::import_state(&greedy, 1).unwrap().config().memory_limit, Some(1 << 40));
    let mut context = capped(&greedy).unwrap();
    assert_eq!(context.config().memory_limit, Some(16 << 20));
    assert!(matches!(context.feed_bytes(&mt19937(3, 20_000_000)), Err(Error::MemoryLimit { .. })));
    assert_eq!(capped(&state_of(exact().with_memory_limit(8 << 20), 0)).unwrap().config().memory_limit, Some(8 << 20));
    assert!(capped(&state_of(unscanned(), 20_000_000)).unwrap().is_binned());
    for state in [
        state_of(Config::new(Method::Present).with_n(1 << 28), 0),
        state_of(Config::new(Method::Present).with_n(8), 8_000_000),
        state_of(Config::default().with_scan(true), 0),
        state_of(exact(), 20_000_000),
    ] {
        let Err(Error::MemoryLimit { needed, limit }) = capped(&state) else { panic!("it was opened") };
        assert!(limit == 16 << 20 && Context::import_state_capped(&state, 1, needed).is_ok());
    }
}

#[test]
fn what_is_needed_keeps_a_scan_that_nobody_demanded() {
    for (form, bits) in [(Form::Auto, 1000), (Form::Auto, 1_000_000), (Form::Exact, 300_000), (Form::Binned, 300_000)] {
        let (config, bytes) = (Config::default().with_form(form), mt19937(1, bits));
        let unlimited = dftt::test(&config, &bytes).unwrap();
        for asked in [config, config.with_memory_limit(1)] {
            let needed = memory_needed(&asked, bits as u64).unwrap();
            let report = dftt::test(&config.with_memory_limit(needed), &bytes).unwrap();
            assert!(report.scan.is_some() && report == unlimited, "{asked:?}, {bits} bits");
        }
    }
}

#[test]
fn a_scan_that_outgrows_a_named_limit_is_left_out_unless_it_is_demanded() {
    let (config, bytes) = (Config::default().with_memory_limit(32 << 20), mt19937(1, 2_000_000));
    assert!(memory_needed(&config, 2_000_000).unwrap() <= 32 << 20);
    let mut context = fed(&config, &bytes[..2500]);
    assert!(context.peek().unwrap().scan.is_some());
    bytes[2500..].chunks(100).for_each(|piece| context.feed_bytes(piece).unwrap());
    let mut merged = fed(&config, &[]);
    bytes.chunks(2500).for_each(|part| merged.merge(&fed(&config, part)).unwrap());

    let mut expected = dftt::test(&config.with_scan(false), &bytes).unwrap();
    expected.warnings = vec![Warning::ScanDoesNotFit];
    assert!(*context.peek().unwrap() == expected && *reopened(&mut context).peek().unwrap() == expected);
    assert!(*merged.peek().unwrap() == expected);
    assert!(dftt::test(&config.with_scan(true), &bytes) == dftt::test(&Config::default(), &bytes));

    context.reset();
    context.feed_bytes(&bytes[..2500]).unwrap();
    assert!(*context.peek().unwrap() == dftt::test(&Config::default(), &bytes[..2500]).unwrap());
}

#[test]
fn a_cap_leaves_out_a_scan_that_nobody_demanded() {
    let state = fed(&Config::default(), &mt19937(1, 1_000_000)).export_state().unwrap();
    for (mib, warnings) in [(16, &[Warning::ScanDoesNotFit][..]), (128, &[]), (1024, &[])] {
        let mut context = Context::import_state_capped(&state, 1, mib << 20).unwrap();
        assert!(memory_needed(context.config(), 1 << 40).unwrap() <= mib << 20);
        let report = context.finalize().unwrap();
        assert_eq!((&report.warnings[..], report.scan.is_some(), report.m), (warnings, warnings.is_empty(), 250));
    }
}

#[cfg(feature = "cli")]
mod command {
    use crate::common::command::{Ran, command, run};
    use crate::common::{ascii, assert_has, mt19937};

    #[track_caller]
    fn advised_limit(refusal: Ran) -> String {
        let err = refusal.exits(2).err;
        err.split_once("use --memory-limit ").expect(&err).1.split([',', '\n']).next().unwrap().to_owned()
    }

    #[test]
    fn the_advice_works_the_first_time() {
        let (folder, bytes) = (tempfile::tempdir().unwrap(), mt19937(4, 24_000_000));
        std::fs::write(folder.path().join("raw"), &bytes).unwrap();
        // Its start is sparser than the rest, so it seems shorter than it is.
        let text = ascii(&bytes);
        std::fs::write(folder.path().join("text"), text[..300_000].replace('1', "1 ") + &text[300_000..]).unwrap();
        let dftt = |arguments: String| run(command(&arguments).current_dir(&folder), &bytes);
        for (arguments, limit) in [
            ("raw --form exact", "8M"),
            ("text --form exact", "24M"),
            ("- --bits 24e6 --form exact", "8M"),
            ("raw --method present -n 100", "8M"),
            ("raw --method present -n 14e6", "8M"),
            ("raw -n 200000", "8M"),
            ("- -n 20000", "1M"),
            ("raw --form binned --scan", "1M"),
        ] {
            let advised = advised_limit(dftt(format!("test {arguments} --memory-limit {limit}")));
            let followed = dftt(format!("test {arguments} --memory-limit {advised}"));
            assert!(followed.has_verdict(), "{arguments}: {}", followed.err);
        }
        let open_ended = dftt("test --form exact --memory-limit 8M".into()).exits(2).err;
        assert_has(&open_ended, &["about 1.28", "bytes per bit"]);
        assert!(!open_ended.contains("use --memory-limit"));
    }

    /// The peak resident memory of a run on good bits, in bytes.
    #[cfg(target_os = "linux")]
    fn peak_memory(arguments: &str, bits: usize) -> u64 {
        use std::io::{Read, Write};
        use std::process::Stdio;

        // Its table fills the pipe, so the command is still there once its work is done.
        let mut command = command(&format!("test {arguments} --no-scan --format raw --csv /dev/stdout"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(&mt19937(5, bits)).unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        child.kill().and_then(|()| child.wait()).unwrap();
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).expect(&status);
        1024 * peak.trim_end_matches("kB").trim().parse::<u64>().unwrap()
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn the_memory_that_is_said_to_be_needed_is_near_what_is_used() {
        use crate::common::contexts::unscanned;
        use dftt::{Config, Form, Method, memory_needed};

        let idle = peak_memory("-n 8000", 200_000);
        for (arguments, config, bits) in [
            ("-n 8000 --form exact", unscanned().with_n(8000).with_form(Form::Exact), 100_000_000),
            ("--method present -n 100", Config::new(Method::Present).with_n(100), 200_000_000),
        ] {
            let (used, needed) = (peak_memory(arguments, bits) - idle, memory_needed(&config, bits as u64).unwrap());
            assert!(used <= needed && needed < 2 * used, "{arguments}: {used} used, {needed} needed");
        }
    }

    #[test]
    fn a_merge_takes_the_limit_that_it_advises() {
        let folder = tempfile::tempdir().unwrap();
        let dftt = |arguments: String, seed| run(command(&arguments).current_dir(&folder), &mt19937(seed, 8_000_000));
        for (part, seed) in ["a", "b", "c"].into_iter().zip(1..) {
            dftt(format!("test --form exact --memory-limit 16M --save-state {part}"), seed).exits(0);
        }
        let advised = advised_limit(dftt("merge a b c".into(), 0));
        assert_eq!(dftt(format!("merge a b c --json --memory-limit {advised}"), 0).json()["m"], 6000);
    }
}
