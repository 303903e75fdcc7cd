//! Looking at a running test: the library's rule, and `dftt test --until-fail`.

use crate::common::contexts::unscanned;
use crate::common::{mt19937, reference};
use dftt::{Config, Context, Form, Law, Looks, Method, SecondLevel};

fn schedule(looks: &Looks) -> Vec<u64> {
    std::iter::successors(looks.next_after(0), |bits| looks.next_after(*bits)).collect()
}

/// From the binomial terms and the check itself, one count at a time.
fn proportion_fail_rate(total: usize, config: &Config) -> f64 {
    let (mut p_values, mut chance, mut rate) = (vec![0.5; total], (1.0 - config.alpha).powi(total as i32), 0.0);
    for small in 0..=total.min(200) {
        if !SecondLevel::judge(&p_values, config).unwrap().proportion.pass {
            rate += chance;
        }
        p_values[small.min(total - 1)] = 0.0;
        chance *= (total - small) as f64 / (small + 1) as f64 * config.alpha / (1.0 - config.alpha);
    }
    rate
}

#[test]
fn looks_come_at_each_doubling_and_at_the_end() {
    let looks = |config: Config, longest| schedule(&Looks::new(&config, longest).unwrap());
    let plain = Config::default();
    assert_eq!(looks(plain, 1_000_000), [1 << 17, 1 << 18, 1 << 19, 1_000_000]);
    assert_eq!(looks(plain, 1 << 19), [1 << 17, 1 << 18, 1 << 19]);
    assert_eq!(looks(plain, 100_000), [100_000]);
    assert_eq!(looks(plain.with_law(Law::Limit), 200_000_000), [1 << 27, 200_000_000]);
    assert_eq!(looks(Config::new(Method::Present).with_n(1000).with_scan(true), 5000), [1024, 2048, 4096, 5000]);
    assert_eq!(Looks::new(&plain, 100_000).unwrap().levels(100_000), plain);
    assert_eq!(looks(plain, 20_000), [20_000]);
    assert_eq!(looks(plain, 1 << 50).last(), Some(&(1 << 50)));
    assert!(Looks::new(&plain, 0).is_err() && Looks::new(&plain.with_n(20), 1000).is_err());
}

#[test]
fn no_look_is_at_a_size_that_earns_a_warning() {
    let bytes = mt19937(1, 1 << 22);
    let configs = [
        unscanned().with_n(400).with_law(Law::Limit),
        unscanned().with_n(512).with_law(Law::Limit).with_form(Form::Binned),
        unscanned().with_n(40),
        Config::new(Method::Present).with_n(10_000),
    ];
    for (config, last) in configs.into_iter().zip([1_000_000, 1 << 21, 1_600_000, 1_000_000]) {
        let mut context = Context::new(&config).unwrap();
        while let Some(due) = context.next_look(u64::MAX / 2).unwrap() {
            context.feed_bytes(&bytes[context.bits_read() as usize / 8..due as usize / 8]).unwrap();
            assert_eq!(context.look(u64::MAX / 2).unwrap().warnings, [], "{config:?} at {due}");
        }
        assert!(context.bits_read().abs_diff(last) <= 512, "{config:?}");
    }
}

#[test]
fn the_levels_of_all_looks_add_up_to_no_more_than_those_of_one_test() {
    let cases = [
        (Config::default(), 1_000_000),
        (Config::default(), 1_000_000_000),
        (Config::default().with_n(200), 125_000),
        (Config::default().with_n(8640), 10_000_000_000),
        (Config::default(), 1_000_000_000_000),
        (Config::new(Method::Present), 1_000_000_000),
    ];
    for (config, longest) in cases {
        let (looks, n) = (Looks::new(&config, longest).unwrap(), config.block_length());
        let total = |bits: u64| match config.method {
            Method::Proposed => reference::judged_frequencies(n, bits / n as u64).len(),
            _ => bits as usize / n,
        };
        let rates = |bits: u64, levels: Config| {
            [proportion_fail_rate(total(bits), &levels), levels.uniformity_level, levels.peak_level, levels.scan_level]
        };
        for (check, plain) in rates(longest, config).into_iter().enumerate() {
            let spent: f64 = schedule(&looks).into_iter().map(|bits| rates(bits, looks.levels(bits))[check]).sum();
            assert!(spent <= plain * (1.0 + 1e-12) && spent > plain / 20.0, "{config:?}, {check}: {spent}, {plain}");
        }
    }
}

#[test]
fn a_look_judges_at_its_levels_and_changes_nothing_else() {
    let (config, bytes, longest) = (Config::default().with_scan(true), mt19937(2, 300_000), 1 << 30);
    let (mut context, mut plain) = (Context::new(&config).unwrap(), Context::new(&config).unwrap());
    plain.feed_bytes(&bytes).unwrap();
    context.feed_bytes(&bytes).unwrap();
    let levels = Looks::new(&config, longest).unwrap().levels(300_000);
    assert!(*context.look(longest).unwrap() == dftt::test(&levels, &bytes).unwrap());
    assert!(context.export_state().unwrap() == plain.export_state().unwrap());
    assert!(context.finalize().unwrap() == plain.finalize().unwrap());
    assert_eq!(context.look(longest).unwrap_err(), dftt::Error::Finalized);
}

#[cfg(feature = "cli")]
mod command {
    use serde_json::Value;

    use crate::common::command::{command, dftt, run};
    use crate::common::{ascii, assert_has, mt19937};

    fn looks(json: &Value) -> Vec<(u64, &str)> {
        let looks = json["looks"].as_array().unwrap();
        looks.iter().map(|look| (look["bits"].as_u64().unwrap(), look["verdict"].as_str().unwrap())).collect()
    }

    #[test]
    fn a_good_generator_gets_a_line_for_each_look_and_the_p_values_of_a_plain_test() {
        let bytes = mt19937(3, 600_000);
        let shown = dftt("test --until-fail --bits 1e6", &bytes).exits(0).out;
        assert_eq!(shown.lines().filter(|line| line.starts_with("Look ")).count(), 4);
        assert_has(&shown, &["131,072 bits", "600,000 bits", "the input ended after 600000 of the 1000000"]);

        let plain = dftt("test --json", &bytes).exits(0).json();
        assert!(plain["looks"].is_null() && plain["cut_short"] == false);
        // In lines of seven, the pieces end inside a byte.
        let lines = ascii(&bytes).as_bytes().chunks(7).collect::<Vec<_>>().join(&b'\n');
        for input in [&bytes, &lines] {
            let json = dftt("test --until-fail --bits 1e6 --json", input).exits(0).json();
            assert_eq!(looks(&json), [1 << 17, 1 << 18, 1 << 19, 600_000].map(|bits| (bits, "pass")));
            assert_eq!(json["p_values"], plain["p_values"]);
        }
        let at_a_look = dftt("test --until-fail --bits 1e6 --json", &bytes[..1 << 15]).exits(0).json();
        assert_eq!(looks(&at_a_look), [(1 << 17, "pass"), (1 << 18, "pass")]);
    }

    #[test]
    fn it_stops_at_the_first_fail_and_writes_the_outputs_for_those_bits() {
        let (mut bytes, folder) = (mt19937(4, 4_000_000), tempfile::tempdir().unwrap());
        bytes.copy_within(1000..2000, 50_000);
        std::fs::write(folder.path().join("bits.bin"), &bytes).unwrap();
        let in_folder = |arguments: &str| run(command(arguments).current_dir(&folder), &[]);
        let json = in_folder("test bits.bin --until-fail --scan --json --save-state s --plot p.svg").exits(1).json();
        assert_eq!(looks(&json), [(1 << 17, "pass"), (1 << 18, "pass"), (1 << 19, "fail")]);
        assert_eq!((&json["bits_read"], &json["looks"][2]["failed"][0]), (&(1 << 19).into(), &"scan".into()));
        assert_eq!(json["scan"]["findings"][0]["period"], 8 * 49_000);
        assert!(folder.path().join("p.svg").exists());
        // The state has the plain levels, so it merges with any other.
        in_folder("test bits.bin --bits 1e5 --scan --save-state t").exits(0);
        assert_eq!(in_folder("merge s --json").exits(1).json()["p_values"], json["p_values"]);
        in_folder("merge s t").exits(1);
    }

    #[test]
    fn n_suits_the_longest_run_and_the_run_ends_where_a_named_one_would_not() {
        let bytes = mt19937(5, 3_000_000);
        for (flags, n) in [("", 4000), ("--bits 1e10", 4000), ("--bits 1e10 --law limit", 8640)] {
            let json = dftt(&format!("test --until-fail --no-scan --json {flags}"), &bytes).json();
            assert_eq!(json["n"], n);
        }
        for flags in ["", "--bits 2e6"] {
            let json =
                dftt(&format!("test --until-fail --no-scan --json -n 400 --law limit {flags}"), &bytes).exits(0).json();
            assert_eq!((&json["bits_read"], &json["warnings"]), (&1_000_000.into(), &Value::Array(Vec::new())));
            assert_has(&json["input"]["notes"].to_string(), &["the most that n = 400 suits"]);
        }
        assert_has(&dftt("test --until-fail --memory-limit 8M", &bytes).exits(2).err, &["--memory-limit", "--bits"]);
    }

    #[cfg(unix)]
    #[test]
    fn a_device_needs_no_length() {
        assert_eq!(looks(&dftt("test /dev/zero --until-fail --json", &[]).exits(1).json()), [(1 << 17, "fail")]);
    }
}
