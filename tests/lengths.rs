//! The defaults on streams that are short, or very long for their n.

use crate::common::contexts::{fed, reopened, unscanned};
use crate::common::{assert_close, assert_has, mt19937, reference, unpack};
use dftt::{BitOrder, Config, Context, Error, Form, Law};

#[test]
fn a_short_stream_gets_a_verdict_that_says_how_little_it_shows() {
    let (bytes, mut context) = (mt19937(1, 100_000), Context::new(&Config::default()).unwrap());
    context.feed_packed(&bytes, 999, BitOrder::MsbFirst).unwrap();
    assert_eq!(context.finalize().unwrap_err(), Error::TooFewBits { have: 999, needed: 1000, suggested_n: None });
    let bits = unpack(&bytes);
    for (len, n) in [(1000, 40), (1199, 40), (1200, 48), (20_000, 800), (99_999, 3888), (100_000, 4000)] {
        context.feed_bits(&bits[context.bits_read() as usize..len]).unwrap();
        let report = reopened(&mut context).into_report().unwrap();
        assert!(report == *context.peek().unwrap() && report.pass() && report.scan.is_some(), "{report}");
        assert_eq!((report.n, report.m as usize, report.bits_unused as usize), (n, len / n, len % n));
        assert_eq!((&report.warnings[..], report.short_input().is_some()), (&[][..], len < 100_000));
        if len == 20_000 {
            let expected = reference::distances(&reference::powers(&bits[..len], n), reference::limit_law);
            assert_close(&report.distances, &expected, 1e-11);
            assert_has(
                &report.to_string(),
                &["short input: 20,000 bits can show only gross defects, such as a bias of 0.02"],
            );
        }
    }
    let stuck = dftt::test(&Config::default(), &[0xff; 125]).unwrap();
    assert!(!stuck.pass() && stuck.short_input().is_none());
}

#[test]
fn short_parts_merge_into_a_short_stream() {
    let bytes = mt19937(2, 9000);
    let mut merged = fed(&Config::default(), &bytes[..500]);
    merged.merge(&fed(&Config::default(), &bytes[500..])).unwrap();
    assert!(*merged.peek().unwrap() == dftt::test(&Config::default(), &bytes).unwrap());
}

/// The chance of each number of P-values below 0.01, among `total` ideal ones.
fn binomial(total: u64) -> Vec<f64> {
    let mut chances = vec![0.99_f64.powi(total as i32)];
    for small in 0..total {
        chances.push(chances[small as usize] * (total - small) as f64 / (small + 1) as f64 / 99.0);
    }
    chances
}

#[test]
fn the_proportion_of_a_short_stream_fails_ideal_bits_no_more_often_than_three_sigma() {
    const THREE_SIGMA: f64 = 0.002_699_796;
    let bytes = mt19937(3, 100_000);
    let mut lengths: Vec<_> = (1000..100_000).step_by(40).collect();
    lengths.dedup_by_key(|bits| dftt::recommend_n(*bits));
    for bits in lengths {
        let report = dftt::test(&unscanned(), &bytes[..bits as usize / 8]).unwrap();
        let proportion = report.second_level.proportion;
        let (chances, allowed) = (binomial(proportion.total), proportion.allowed());
        let chance_of = |passed: u64| chances[(proportion.total - passed) as usize];
        let rate = 1.0 - allowed.clone().map(chance_of).sum::<f64>();
        assert!(rate <= THREE_SIGMA && report.warnings.is_empty(), "{bits} bits: {rate}");
        // Narrower limits would fail them more often than that.
        assert!(rate + chance_of(*allowed.start()) + chance_of(*allowed.end()) > THREE_SIGMA, "{bits} bits: {rate}");
    }
}

/// As hard for the limit law as 2e12 bits are at n = 4000.
#[test]
fn good_bits_that_the_limit_law_fails_pass_the_law_at_finite_n() {
    let (n, m) = (128, 1 << 19);
    let (mut bytes, judged) = (mt19937(4, n * m), reference::judged_frequencies(n, m as u64));
    let config = unscanned().with_n(n).with_threads(2);
    for form in [Form::Exact, Form::Binned] {
        let mean_p_value = |report: &dftt::Report| judged.iter().map(|j| report.p_values[j - 1]).sum::<f64>() / 56.0;
        let limit = dftt::test(&config.with_form(form).with_law(Law::Limit), &bytes).unwrap();
        assert!(!limit.paper_pass() && mean_p_value(&limit) < 0.1, "{limit}");

        let report = dftt::test(&config.with_form(form), &bytes).unwrap();
        assert!(report.pass() && report.warnings.is_empty() && report.law == Some(Law::Finite), "{report}");
        assert_eq!((report.second_level.proportion.total, report.p_values.len()), (56, 63));
        assert!((1..n / 2).filter(|j| !report.is_lattice(*j)).eq(judged.iter().copied()));
        // Four standard errors.
        assert_close(&[mean_p_value(&report)], &[0.5], 4.0 / (12.0 * 56.0_f64).sqrt());
        let mut pooled = [0.0; 56];
        report.pooled_p_values(&mut pooled).unwrap();
        assert_close(&pooled, &judged.iter().map(|j| report.p_values[j - 1]).collect::<Vec<_>>(), 1e-12);
    }

    // The peak check still covers the frequencies that the second level leaves out.
    bytes.iter_mut().step_by(3).for_each(|byte| *byte = *byte & 0x77 | 0x80);
    let peaks = dftt::test(&config.with_form(Form::Binned), &bytes).unwrap().peak.unwrap().significant;
    assert!(peaks.iter().any(|peak| peak.frequency == n / 8), "{peaks:?}");
}
