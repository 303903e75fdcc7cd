//! Options as text.

use crate::common::{assert_has, mt19937};
use dftt::{Config, Context, Error, Form, Law, Method};

fn configured(texts: &[&str]) -> Config {
    let mut context = Context::new(&Config::default()).unwrap();
    texts.iter().for_each(|text| context.configure(text).unwrap());
    *context.config()
}

#[test]
fn every_field_has_its_name() {
    let mut expected = Config::new(Method::Iwasaki).with_n(10_000).with_law(Law::Limit).with_form(Form::Exact);
    (expected.alpha, expected.z, expected.uniformity_level, expected.peak_level) = (0.05, 2.5, 1e-3, 1e-5);
    (expected.memory_limit, expected.threads, expected.scan, expected.scan_level) = (Some(3 << 29), 0, true, 1e-6);
    let text = "method=iwasaki n=1e4 law=limit form=exact alpha=0.05 z=2.5 uniformity_level=1e-3 peak_level=0.00001 \
                memory_limit=1.5GiB threads=0 scan=1 scan_level=1e-6";
    assert_eq!(configured(&[text]), expected);
    assert_eq!(configured(&text.split(' ').collect::<Vec<_>>()), expected);
    assert_eq!(configured(&["", " \t"]), Config::default());
}

#[test]
fn the_scan_can_be_demanded_or_left_out() {
    assert_eq!(configured(&["scan=1", "scan=0"]), Config::default().with_scan(false));
    for (text, has_scan) in [("", true), ("scan=0", false), ("method=present", false), ("scan=1 method=present", true)]
    {
        assert_eq!(configured(&[text]).has_scan(), has_scan, "{text}");
    }
}

#[test]
fn the_expected_length_picks_only_an_n_that_nobody_named_and_only_for_the_limit_law() {
    assert_eq!(configured(&["expected_bits=1e12"]), Config::default());
    let n = |texts: &[&str]| configured(&[&["law=limit"], texts].concat()).block_length();
    assert_eq!(
        [n(&["expected_bits=1e10"]), n(&["expected_bits=1e10", "scan=1"]), n(&["expected_bits=10"])],
        [8640, 8640, 4000]
    );
    assert_eq!([n(&["n=6000 expected_bits=1e10"]), n(&["expected_bits=1e10", "n=6000"])], [6000; 2]);
    assert_eq!(
        [n(&["expected_bits=1e10 method=present"]), n(&["expected_bits=1e10", "method=present"])],
        [1_000_000; 2]
    );
}

#[test]
fn a_refusal_names_the_option_and_changes_nothing() {
    let mut context = Context::new(&Config::default().with_n(200)).unwrap();
    let before = *context.config();
    for (text, words) in [
        ("colour=red", "\"colour\": there is no such option"),
        ("n = 400", "\"n\": expected name=value"),
        ("scan", "\"scan\": expected name=value"),
        ("scan=yes", "\"scan\": expected 1 or 0"),
        ("method=", "\"method\""),
        ("n=0", "\"n\""),
        ("n=4001", "n must be even"),
        ("n=400,z=2", "\"n\""),
        ("z=inf", "z must be"),
        ("peak_level=1", "\"peak_level\""),
        ("alpha=nan", "\"alpha\""),
        ("threads=2000", "threads must be"),
        ("memory_limit=lots", "\"memory_limit\""),
        ("expected_bits=1e19", "\"expected_bits\""),
        ("expected_bits=1e9 form=exact", "memory limit"),
        ("\u{1b}[2Jé=1", "\"?[2J??\""),
    ] {
        assert_has(&context.configure(&format!("law=limit {text}")).unwrap_err().to_string(), &[words]);
        assert_eq!(*context.config(), before);
    }
    context.feed_bytes(&mt19937(1, 8000)).unwrap();
    assert_eq!(context.configure("scan=1"), Err(Error::AlreadyFed));
    assert!(*context.finalize().unwrap() == dftt::test(&before, &mt19937(1, 8000)).unwrap());
    context.reset();
    context.configure("scan=1").unwrap();
    assert_eq!(*context.config(), before.with_scan(true));
}
