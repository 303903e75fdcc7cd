//! `dftt gen`
#![cfg(feature = "cli")]

use std::f64::consts::TAU;

use crate::common::command::dftt;
use crate::common::{assert_close, assert_has, mt19937, unpack};

fn generate(arguments: &str) -> Vec<u8> {
    dftt(&format!("gen {arguments}"), &[]).exits(0).bytes
}

/// Name, first bytes, and the ones in the first million bits.
const KNOWN: [(&str, &str, Option<u32>); 9] = [
    ("aes-ctr", "ec8cdf7398607cb0f2d21675ea9ea1e4362b7c3c6773516318a077d7fc5073ae", None),
    ("mt19937", "d091bb5c", None),
    ("xorshift", "dca345ea", None),
    ("lcg", "88d2bb06a666a4391bfb0ef600dd02a8", Some(499_800)),
    ("qcg1", "7c45bc2ad181c92ebbcda09d6753a09e", Some(499_785)),
    ("qcg2", "8f4781601e803d09ef9416e6af5e4e6b", Some(499_736)),
    ("ccg", "ed2aacb681147abbacea9e69d63ca3f4", Some(500_710)),
    ("micali-schnorr", "9577521780fb5aa609a65457527d7cfb", Some(499_204)),
    ("vsc-style", "3c6ca3fa49ffbaff76681e68de9dab58", None),
];

#[test]
fn each_generator_gives_its_known_bytes() {
    for (name, start, ones) in KNOWN {
        let bytes = generate(&format!("{name} --bits 1e6"));
        assert_eq!(
            bytes[..start.len() / 2].iter().map(|byte| format!("{byte:02x}")).collect::<String>(),
            start,
            "{name}"
        );
        assert!(ones.is_none_or(|ones| ones == bytes.iter().map(|byte| byte.count_ones()).sum::<u32>()), "{name}");
    }
    assert_has(&dftt("gen vsc-style --bits 8", &[]).err, &["unverified"]);
    assert_eq!(generate("mt19937 --bits 9"), [0xd0, 0x80]);
}

#[test]
fn a_seed_picks_a_stream_and_repeats_it() {
    assert_eq!(generate("mt19937 --bits 1e4 --seed 7"), mt19937(7, 10_000));
    for (name, ..) in KNOWN {
        let [zero, again, one, largest] =
            [0, 0, 1, u64::MAX].map(|seed| generate(&format!("{name} --bits 1e5 --seed {seed}")));
        assert!(zero == again && zero != one && one != largest, "{name}");
        assert_close(&[unpack(&zero).iter().map(|bit| f64::from(*bit)).sum::<f64>() / 1e5], &[0.5], 0.01);
    }
}

#[test]
fn forced_bits_alternate_and_leave_the_rest_alone() {
    let mut expected = unpack(&mt19937(5489, 2_000_000));
    (0..expected.len()).step_by(101).for_each(|k| expected[k] = u8::from(k % 202 != 0));
    assert!(unpack(&generate("mt19937 --bits 2e6 --forced 101")) == expected);
}

#[test]
fn tones_and_bias_have_the_size_asked_for() {
    let bits = unpack(&generate("aes-ctr --bits 4e6 --tone 37.3:0.05"));
    let mean = |bits: &[u8], weight: &dyn Fn(f64) -> f64| {
        bits.iter().zip(0..).map(|(bit, k)| (f64::from(*bit) - 0.5) * weight(f64::from(k))).sum::<f64>() / 4e6
    };
    let measured = [
        mean(&bits, &|k| 2.0 * (TAU * k / 37.3).cos()),
        mean(&bits, &|k| 2.0 * (TAU * k / 37.3).sin()),
        mean(&bits, &|_| 1.0),
    ];
    // Four standard errors.
    assert_close(&measured, &[0.05, 0.0, 0.0], 4.0 * (0.5_f64 / 4e6).sqrt());
    assert_close(&[mean(&unpack(&generate("aes-ctr --bits 4e6 --bias -0.02")), &|_| 1.0)], &[-0.02], 0.001);
    assert_eq!(generate("aes-ctr --bits 32 --bias 0.5"), [0xff; 4]);
    assert_has(&dftt("gen aes-ctr --bits 8 --tone 37.3:0.6", &[]).exits(2).err, &["0.5"]);
}

#[test]
fn copies_repeats_and_fixed_bytes_are_where_they_should_be() {
    let clean = generate("aes-ctr --bits 4e6");
    let agreement = |flags: &str, lag: usize| {
        let bits = unpack(&generate(&format!("aes-ctr --bits 4e6 {flags}")));
        2.0 * bits.iter().zip(&bits[lag..]).filter(|(a, b)| a == b).count() as f64 / (bits.len() - lag) as f64 - 1.0
    };
    // Lags on both sides of the pieces in which the command works.
    for lag in [1, 13, 600_001] {
        assert_close(&[agreement(&format!("--copy {lag}:0.2"), lag)], &[0.2], 0.003);
    }
    assert_eq!(generate("aes-ctr --bits 4e6 --repeat 70001:1"), clean[..70_001].repeat(8)[..500_000]);
    let mut expected = clean.clone();
    expected.iter_mut().step_by(4095).for_each(|byte| *byte = 0xa5);
    assert!(generate("aes-ctr --bits 4e6 --fixed-byte 4095:0xa5") == expected);
    let mut expected = clean;
    expected.iter_mut().step_by(3).for_each(|byte| *byte |= 0x80);
    assert!(generate("aes-ctr --bits 4e6 --word-bias 24:0.5") == expected);
}

#[test]
fn a_drifting_tone_loses_its_phase_at_the_rate_asked_for() {
    let bits = unpack(&generate("aes-ctr --bits 2e7 --tone 10:0.5 --drift 1000"));
    let pairs = bits.iter().zip(&bits[1000..]).map(|(a, b)| if a == b { 1.0 } else { -1.0 });
    // A phase that has wandered by √2 radians keeps 1/e of the tone's correlation of ½.
    assert_close(&[pairs.sum::<f64>() / 2e7], &[0.5 / std::f64::consts::E], 0.01);
}
