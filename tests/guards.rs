//! What protects a caller from testing the wrong bits, or from misreading the result.

use crate::common::contexts::unscanned;
use crate::common::{ascii, assert_has, mt19937};
use dftt::{Config, Context, Warning};

fn warns_of_text(pieces: &[&[u8]]) -> bool {
    let mut context = Context::new(&unscanned()).unwrap();
    pieces.iter().for_each(|piece| context.feed_bytes(piece).unwrap());
    context.finalize().unwrap().warnings.contains(&Warning::BytesAreText)
}

#[test]
fn text_that_is_fed_as_bytes_gets_a_warning() {
    let random = mt19937(1, 100_000);
    let hex: String = random.iter().map(|byte| format!("{byte:02x}\r\n")).collect();
    assert!(warns_of_text(&[hex.as_bytes()]) && warns_of_text(&hex.as_bytes().chunks(1).collect::<Vec<_>>()));
    assert!(warns_of_text(&["\u{feff}".as_bytes(), ascii(&random).as_bytes(), b"\0"]));
    assert!(
        !warns_of_text(&[&random])
            && !warns_of_text(&[hex.as_bytes(), &random])
            && !warns_of_text(&[&random, hex.as_bytes()])
    );
    assert!(!warns_of_text(&[&[0x55; 20_000]]) && !warns_of_text(&[&[0; 20_000]]));

    let mut context = Context::new(&unscanned()).unwrap();
    context.feed_bytes(hex.as_bytes()).unwrap();
    context.reset();
    context.feed_ascii(ascii(&random).as_bytes()).unwrap();
    assert_eq!(context.finalize().unwrap().warnings, []);
}

#[test]
fn the_text_has_tiny_p_values_the_limits_and_the_version() {
    let mut bytes = mt19937(1, 1_000_000);
    bytes.iter_mut().step_by(5).for_each(|byte| *byte |= 1);
    let report = dftt::test(&Config::default(), &bytes).unwrap();
    let peak = report.peak.as_ref().unwrap().strongest.p_value;
    assert!(peak > 0.0 && peak < 1e-20);
    assert_has(
        &report.to_string(),
        &[
            &format!("\nversion: dftt {}\n", dftt::VERSION),
            &format!("\npeak check: P = {peak:.1e}, FAIL (limit: P >= 0.0001)\n"),
            " (limit: 1966 to 1992 P-values >= 0.01)\nuniformity: P = ",
            ", FAIL (limit: P >= 0.0001)\nfinding: ",
        ],
    );
}

#[test]
fn the_self_test_passes() {
    assert_eq!(dftt::self_test(), Ok(()));
    #[cfg(feature = "cli")]
    assert_has(&crate::common::command::dftt("self-test", &[]).exits(0).out, &[dftt::VERSION, "\npass: "]);
}
