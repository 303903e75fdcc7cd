//! The fast paths against the plain reference, on every instruction set of this machine.

use std::io::Write;

use crate::common::contexts::unscanned;
use crate::common::paper::paper_test;
use crate::common::{assert_close, mt19937, reference, scan_reference, unpack};
use dftt::{Config, Context, Form, InstructionSet, Law, Method, Report};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Random bits, and the degenerate kinds that make masses of ties.
#[derive(Debug, Clone, Copy)]
enum Shape {
    Random,
    Constant,
    Periodic(usize),
    RepeatedBlocks(usize),
    Sparse,
    SomeBlocksStuck,
    StrongTone,
}

fn shape() -> impl Strategy<Value = Shape> {
    prop_oneof![
        3 => Just(Shape::Random),
        1 => Just(Shape::Constant),
        1 => (2..70_usize).prop_map(Shape::Periodic),
        1 => (1..4_usize).prop_map(Shape::RepeatedBlocks),
        1 => Just(Shape::Sparse),
        1 => Just(Shape::SomeBlocksStuck),
        1 => Just(Shape::StrongTone),
    ]
}

fn bits(shape: Shape, seed: u32, n: usize, m: usize) -> Vec<u8> {
    let noise = mt19937(seed, 8 * (n * m + 70));
    let bit = |k: usize| match shape {
        Shape::Random => noise[k] & 1,
        Shape::Constant => noise[0] & 1,
        Shape::Periodic(period) => noise[k % period] & 1,
        Shape::RepeatedBlocks(blocks) => noise[k % (blocks * n)] & 1,
        Shape::Sparse => u8::from(noise[k] < 2),
        Shape::SomeBlocksStuck => noise[k] & u8::from(!(k / n).is_multiple_of(9)),
        Shape::StrongTone => u8::from((k % 7 < 3) != (noise[k] < 16)),
    };
    (0..n * m).map(bit).collect()
}

fn on_each_instruction_set(mut config: Config, bits: &[u8], check: impl Fn(&Report)) {
    for set in InstructionSet::available() {
        config.instruction_set = Some(set);
        let mut context = Context::new(&config).unwrap();
        context.feed_bits(bits).unwrap();
        check(context.finalize().unwrap());
    }
}

/// Written past the harness, which hides what a passing test prints.
#[test]
fn the_instruction_sets_that_are_skipped_are_named() {
    let available: Vec<_> = InstructionSet::available().collect();
    assert_eq!(available[0], InstructionSet::Portable);
    let vectors = [InstructionSet::Avx2, InstructionSet::Avx512, InstructionSet::Neon];
    assert_eq!(available.contains(&InstructionSet::Neon), cfg!(target_arch = "aarch64"));
    for set in vectors.into_iter().filter(|set| !available.contains(set)) {
        writeln!(std::io::stderr(), "SKIPPED in every test: the {set:?} code, which this machine cannot run").unwrap();
    }
}

/// From bits to verdict, under the paper's law.
#[test]
fn the_library_gives_what_the_papers_steps_give() {
    let (n, m) = (200, 1000);
    let shapes = [Shape::Constant, Shape::Periodic(37), Shape::Sparse, Shape::SomeBlocksStuck, Shape::StrongTone];
    let mut verdicts = Vec::new();
    for (shape, seed) in [Shape::Random; 5].into_iter().chain(shapes).zip(1..) {
        // The bits after the last whole block are left out by both.
        let bits = &bits(shape, seed, n, m + 1)[..n * m + 77];
        let paper = paper_test(bits, n);
        on_each_instruction_set(unscanned().with_n(n).with_law(Law::Limit), bits, |report| {
            assert_close(&report.p_values, &paper.p, 1e-9);
            assert_eq!(report.second_level.proportion.passed, paper.m_p as u64);
            assert_close(&[report.second_level.uniformity.p_value], &[paper.p_t], 1e-12);
            assert_eq!(report.paper_pass(), paper.is_ideal, "{shape:?}");
        });
        verdicts.push(paper.is_ideal);
    }
    assert!(verdicts.contains(&true) && verdicts.contains(&false));
}

fn check_proposed(bits: &[u8], n: usize, threads: usize) {
    let (powers, config) = (reference::powers(bits, n), unscanned().with_n(n).with_threads(threads));
    let (means, m) = (reference::mean_power(&powers), powers.len());
    let law_of = |is_finite: bool| {
        move |power| if is_finite && n > 30 { reference::finite_law(power, n) } else { reference::limit_law(power) }
    };
    let is_long = 64 * m > n * n;
    let distances = reference::distances(&powers, law_of(is_long));
    let p_values: Vec<_> = distances.iter().map(|distance| reference::finite_p_value(*distance, m)).collect();
    let judged = reference::judged_frequencies(n, m as u64);
    on_each_instruction_set(config.with_law(Law::Finite), bits, |report| {
        assert_close(&report.distances, &distances, 1e-11);
        assert_close(&report.p_values, &p_values, 1e-8);
        assert_close(&report.mean_power, &means, 1e-9);
        let (passed, proportion) = (judged.iter().filter(|j| p_values[*j - 1] >= 0.01), report.second_level.proportion);
        assert_eq!((proportion.passed, proportion.total), (passed.count() as u64, judged.len() as u64));
    });
    let binned = reference::binned_distances(&powers, law_of(true));
    on_each_instruction_set(config.with_form(Form::Binned), bits, |report| {
        assert_close(&report.distances, &binned, 1e-14);
        assert_close(&report.mean_power, &means, 1e-9);
    });
    if is_long && n > 30 {
        let limit = |form: Form| {
            let mut context = Context::new(&config.with_law(Law::Limit).with_form(form)).unwrap();
            context.feed_bits(bits).unwrap();
            context.into_report().unwrap().distances
        };
        assert_close(&limit(Form::Exact), &reference::distances(&powers, law_of(false)), 1e-11);
        assert_close(&limit(Form::Binned), &reference::binned_distances(&powers, law_of(false)), 1e-14);
    }
}

fn check_sequences(bits: &[u8], n: usize) {
    let powers = reference::powers(bits, n);
    let expected: Vec<_> = powers.iter().map(|block| reference::n1(block, 2.995732274)).collect();
    on_each_instruction_set(Config::new(Method::Present).with_n(n), bits, |report| {
        assert_eq!(report.sequences.iter().map(|sequence| sequence.n1).collect::<Vec<_>>(), expected, "n = {n}");
    });
}

fn lengths_of_2_3_and_5(range: std::ops::Range<usize>) -> Vec<usize> {
    range
        .filter(|n| n.is_multiple_of(2) && (2_u128.pow(20) * 3_u128.pow(13) * 5_u128.pow(9)).is_multiple_of(*n as u128))
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 120, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn proposed_at_any_even_length(half in 2..100_usize, m in 25..400_usize, shape in shape(), seed: u32, threads in 1..4_usize) {
        check_proposed(&bits(shape, seed, 2 * half, m), 2 * half, threads);
    }

    #[test]
    fn proposed_with_many_blocks(half in 2..25_usize, m in 2000..9000_usize, shape in shape(), seed: u32, threads in 1..4_usize) {
        check_proposed(&bits(shape, seed, 2 * half, m), 2 * half, threads);
    }

    #[test]
    fn sequences_of_any_length(n in 2..1500_usize, m in 1..4_usize, shape in shape(), seed: u32) {
        check_sequences(&bits(shape, seed, n, m), n);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_scan_at_any_length(len in 1000..6000_usize, shape in shape(), block in 20..700_usize, seed: u32, threads in 1..4_usize) {
        let bits = &bits(shape, seed, block, len / block + 5)[..len];
        let (expected, lag_sums) = scan_reference::scan(bits);
        on_each_instruction_set(Config::default().with_threads(threads), bits, |report| {
            let scan = report.scan.as_ref().unwrap();
            assert_eq!(scan.first_lag_sums, lag_sums[..16]);
            let dftt::Families { position, comb, tone, lag, dip, rough, .. } = scan.families;
            for (family, expected) in [position, comb, tone, lag, dip, rough].into_iter().zip(expected) {
                assert_close(&[family.log10_p], &[expected], 1e-5 * expected.abs().max(1.0));
            }
            assert!(scan.pass == scan.findings.is_empty() && !format!("{scan:?}{scan}").contains("NaN"), "{scan}");
        });
    }
}

#[test]
fn proposed_at_every_short_fast_length() {
    for n in lengths_of_2_3_and_5(4..1700).into_iter().chain([4000, 4096, 8640]) {
        check_proposed(&unpack(&mt19937(n as u32, 27 * n)), n, 1);
    }
}

#[test]
fn sequences_at_every_short_fast_length() {
    for n in lengths_of_2_3_and_5(1000..9000) {
        check_sequences(&unpack(&mt19937(n as u32, 3 * n)), n);
        check_sequences(&bits(Shape::StrongTone, n as u32, n, 1), n);
    }
}

/// With more blocks than codes, one code holds values whose order matters.
#[test]
fn proposed_with_more_blocks_than_codes() {
    for (shape, n, m) in [
        (Shape::Random, 46, 150_000),
        (Shape::Random, 60, 70_000),
        (Shape::Sparse, 40, 140_000),
        (Shape::SomeBlocksStuck, 30, 200_000),
    ] {
        check_proposed(&bits(shape, 1, n, m), n, 2);
    }
}

/// Too long for the direct DFT, so rustfft is the reference.
#[test]
fn long_sequences() {
    for n in [65_537, 100_001, 1 << 20, 999_983, 3_188_646] {
        let bits = bits(Shape::Random, 1, n, 1);
        let mut spectrum: Vec<_> =
            bits.iter().map(|bit| num_complex::Complex64::from(2.0 * f64::from(*bit) - 1.0)).collect();
        rustfft::FftPlanner::new().plan_fft_forward(n).process(&mut spectrum);
        let expected = spectrum[..n / 2].iter().filter(|s| s.norm_sqr() < 2.995732274 * n as f64).count() as u64;
        on_each_instruction_set(Config::new(Method::Present).with_n(n), &bits, |report| {
            assert_eq!(report.sequences[0].n1, expected)
        });
    }
}
