//! The second level, the peak check, the choice of n and pooling.

use std::f64::consts::TAU;

use crate::common::contexts::unscanned;
use crate::common::{assert_close, assert_has, assert_relative, mt19937, reference};
use dftt::{Config, Context, Error, Form, Law, Method, PeakKind, Report, SecondLevel, Sequence};
use rand_mt::Mt;

/// Bit k is 1 with probability 0.5 + amplitude·cos(2πk/period), where ten periods are a whole number of bits.
fn with_tone(period: f64, amplitude: f64, bits: usize) -> Report {
    let cycle = (10.0 * period).round() as usize;
    let limit = |k: usize| ((0.5 + amplitude * (TAU * k as f64 / period).cos()) * 2.0_f64.powi(32)) as u32;
    let (limits, mut twister): (Vec<_>, _) = ((0..cycle).map(limit).collect(), Mt::new(1));
    let mut context = Context::new(&unscanned()).unwrap();
    let stream: Vec<_> = limits.iter().cycle().take(bits).map(|limit| u8::from(twister.next_u32() < *limit)).collect();
    context.feed_bits(&stream).unwrap();
    context.into_report().unwrap()
}

#[test]
fn the_peak_check_finds_tones_that_the_papers_checks_miss() {
    let rows = [
        (50.0, 0.004, 80, "every 50.0 bits"),
        (37.3, 0.004, 107, "every 37."),
        (37.3, 0.02, 107, "every 37.3 bits"),
        (2.0, 0.002, 2000, "odd/even"),
    ];
    for (period, amplitude, frequency, meaning) in rows {
        let report = with_tone(period, amplitude, 100_000_000);
        assert!(report.paper_pass() && !report.pass(), "{report}");
        let check = report.peak.unwrap();
        assert_eq!((check.significant.as_slice(), check.strongest.frequency), (&[check.strongest][..], frequency));
        assert_eq!(check.strongest.period, Some(4000.0 / frequency as f64));
        assert_has(&check.strongest.to_string(), &[meaning]);
    }
}

#[test]
fn a_strong_tone_is_one_peak_and_a_bias_is_named() {
    assert_eq!(with_tone(37.3, 0.4, 10_000_000).peak.unwrap().significant.len(), 1);
    let bias = with_tone(1.0, 0.01, 10_000_000).peak.unwrap().strongest;
    assert_eq!((bias.frequency, bias.kind, bias.period), (0, PeakKind::Bias, None));
}

#[test]
fn degenerate_input_fails_without_a_nan() {
    for form in [Form::Exact, Form::Binned] {
        for (bytes, frequency) in
            [(vec![0; 50_000], 0), (vec![0xff; 50_000], 0), (vec![0x55; 50_000], 2000), (vec![0x33; 50_000], 1000)]
        {
            let report = dftt::test(&unscanned().with_form(form), &bytes).unwrap();
            assert!(!report.paper_pass() && !format!("{report:?}").contains("NaN"));
            assert_eq!(report.peak.unwrap().strongest.frequency, frequency);
        }
    }
}

#[test]
fn the_peak_check_follows_its_formula() {
    let report = dftt::test(&unscanned().with_n(100), &mt19937(2, 5000)).unwrap();
    // With a whole shape, the gamma tail is a Poisson sum.
    let tail = |shape: i32, mean: f64| {
        let x = f64::from(shape) * mean;
        (1..shape)
            .fold(((-x).exp(), (-x).exp()), |(sum, term), k| (sum + term * x / f64::from(k), term * x / f64::from(k)))
            .0
    };
    let tails = report.mean_power.iter().enumerate().map(|(j, mean)| tail(if j % 50 == 0 { 25 } else { 50 }, *mean));
    let check = report.peak.as_ref().unwrap();
    assert_relative(check.strongest.p_value, 1.0 - (1.0 - tails.fold(1.0, f64::min)).powi(51), 1e-10);
    assert_relative(1.0 - (1.0 - tail(50, check.power_limit)).powi(51), 1e-4, 1e-8);
    assert_relative(1.0 - (1.0 - tail(25, check.edge_power_limit)).powi(51), 1e-4, 1e-8);
}

#[test]
fn the_kolmogorov_law_matches_its_series_on_both_sides_of_the_switch() {
    for x in (5..400).map(|step| f64::from(step) / 100.0) {
        assert_close(&[Law::Limit.p_value(x / 100.0, 4000, 10_000)], &[reference::kolmogorov(x)], 1e-14);
    }
    assert_eq!([0.0, 1.0].map(|distance| Law::Limit.p_value(distance, 4000, 10_000)), [1.0, 0.0]);
    assert_eq!(Law::Auto.p_value(0.01, 4000, 20_000), Law::Limit.p_value(0.01, 4000, 20_000));
    assert_eq!(Law::Auto.p_value(0.01, 4000, 19_999), Law::Finite.p_value(0.01, 4000, 19_999));
}

#[test]
fn binned_p_values_of_ideal_bits_are_uniform() {
    for (m, trials) in [(25, 10), (250, 10), (25_000, 5)] {
        let run = |seed| dftt::test(&unscanned().with_form(Form::Binned), &mt19937(seed, 4000 * m)).unwrap().p_values;
        let p_values: Vec<_> = (1..=trials).flat_map(run).collect();
        let (count, checks) = (p_values.len() as f64, SecondLevel::judge(&p_values, &Config::default()).unwrap());
        assert!(checks.pass(), "m = {m}: {checks:?}");
        // Four standard errors. Without the correction for the grid, the mean is 0.522.
        assert_close(&[p_values.iter().sum::<f64>() / count], &[0.5], 4.0 / (12.0 * count).sqrt());
    }
}

#[test]
fn the_second_level_on_given_p_values() {
    let judge = |p_values: &[f64]| SecondLevel::judge(p_values, &Config::default());
    let even = |count: u32| (1..=count).map(|rank| f64::from(rank) / f64::from(count + 1)).collect::<Vec<_>>();
    let checks = judge(&even(1000)).unwrap();
    assert_eq!(
        (checks.proportion.passed, checks.uniformity.histogram, checks.uniformity.p_value),
        (990, [100; 10], 1.0)
    );
    assert_close(&[checks.proportion.lower, checks.proportion.upper], &[0.980_560_7, 0.999_439_3], 1e-7);
    assert_eq!([54, 55].map(|count| judge(&even(count)).unwrap().uniformity.pass), [None, Some(true)]);
    let edges = judge(&[0.0, 0.01, 1.0]).unwrap();
    assert_eq!((edges.proportion.passed, edges.uniformity.histogram), (2, [2, 0, 0, 0, 0, 0, 0, 0, 0, 1]));
    assert!(!judge(&[0.5; 1000]).unwrap().proportion.pass);
    for refused in [&[][..], &[f64::NAN], &[1.1], &[-0.1]] {
        assert!(matches!(judge(refused), Err(Error::InvalidArgument(_))));
    }
    assert!(
        Sequence::from_n1(Method::Present, 100, 51).is_err() && Sequence::from_n1(Method::Proposed, 100, 1).is_err()
    );
}

#[test]
fn the_recommended_n() {
    for (bits, n) in
        [(999, None), (1000, Some(40)), (99_999, Some(3888)), (100_000, Some(4000)), (u64::MAX, Some(4000))]
    {
        assert_eq!((dftt::recommend_n(bits), dftt::default_n(bits)), (n, n.unwrap_or(4000)), "{bits} bits");
    }
    for (bits, n) in [
        (1_000_000_000, None),
        (1_000_000_001, Some(4050)),
        (10_000_000_000, Some(8640)),
        (8_000_000_000_000, Some(80_000)),
        (u64::MAX, Some(10_616_832)),
    ] {
        assert_eq!(Config::default().with_law(Law::Limit).for_length(bits).n, n, "{bits} bits");
    }
}

#[test]
fn pooling_deals_the_frequencies_off_the_lattice_into_groups() {
    let report = dftt::test(&unscanned().with_n(24), &mt19937(3, 2400)).unwrap();
    let mut pooled = [0.0; 5];
    report.pooled_p_values(&mut pooled).unwrap();
    let p = |frequency: usize| report.p_values[frequency - 1];
    let pair = |a: usize, b: usize| p(a) * p(b) * (1.0 - (p(a) * p(b)).ln());
    assert_close(&pooled, &[pair(1, 9), pair(2, 10), pair(3, 11), p(5), p(7)], 1e-12);
    assert!(report.pooled_p_values(&mut [0.0; 9]).is_err() && report.pooled_p_values(&mut []).is_err());
}

#[test]
fn pooling_leaves_a_frequency_for_each_stream() {
    for (streams, bits, n) in [
        (1, 1000, 40),
        (20, 1001, 800),
        (1, 100_000, 4000),
        (100, 1_000_000_000, 4000),
        (1998, 1000, 4000),
        (1999, 1000, 4050),
        (10_000, 1_000_000, 20_250),
        (200_000, 1_000_000, 405_000),
    ] {
        let config = dftt::pooled_config(streams, bits).unwrap();
        assert_eq!((config.n, config.law), (Some(n), Law::Finite));
    }
    assert!(matches!(dftt::pooled_config(20, 49), Err(Error::TooFewBits { .. })));
    for (streams, bits) in [(0, 1000), (usize::MAX, 1), (2, u64::MAX)] {
        assert!(matches!(dftt::pooled_config(streams, bits), Err(Error::InvalidArgument(_))));
    }
}
