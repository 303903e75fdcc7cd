//! The plainest faults get one plain name, with the right numbers.

use crate::common::contexts::only_finding;
use crate::common::faults::Dice;
use crate::common::mixtures::fair;
use crate::common::texts::{base64, hex};
use crate::common::{assert_close, assert_has, mt19937, unpack};
use dftt::{Finding, FindingForm, FindingKind};

const BITS: usize = 1_000_000;

fn dice() -> Dice {
    Dice(rand_mt::Mt64::new(1))
}

fn offsets(pattern: &Finding) -> Vec<(usize, f64)> {
    pattern.offsets.iter().map(|at| (at.offset, at.share_of_ones)).collect()
}

#[test]
fn a_stream_that_is_one_cycle_is_a_pattern_of_its_least_period() {
    for (period, len) in [(20, BITS), (40, BITS), (256, BITS), (3001, BITS), (7, 4096), (100, 4096)] {
        let cycle = [vec![1, 1, 0], fair(&mut dice(), period - 3)].concat();
        let pattern = only_finding(&cycle.into_iter().cycle().take(len).collect::<Vec<_>>(), FindingKind::Pattern);
        assert_eq!((pattern.period, pattern.repeats_exactly), (Some(period as f64), true), "{pattern}");
    }
}

/// Folded at a half or a third of its period, such a cycle has many bits that never change.
#[test]
fn a_cycle_that_is_too_long_for_a_pattern_is_one_repeat() {
    for (period, header) in [(20_000, 0), (30_000, 0), (20_000, 352), (45_000, 0)] {
        let mut dice = dice();
        let (header, cycle) = (fair(&mut dice, header), fair(&mut dice, period));
        let bits: Vec<_> = header.into_iter().chain(cycle.into_iter().cycle()).take(BITS).collect();
        assert_eq!(only_finding(&bits, FindingKind::Repeat).period, Some(period as f64));
    }
}

#[test]
fn half_filled_words_are_a_pattern_of_their_width() {
    for width in [32, 48, 64, 128] {
        let mut bits = fair(&mut dice(), BITS);
        bits.chunks_mut(width).for_each(|word| word.iter_mut().skip(width / 2).for_each(|bit| *bit = 0));
        let pattern = only_finding(&bits, FindingKind::Pattern);
        assert_eq!(pattern.period, Some(width as f64), "{pattern}");
        assert_eq!(offsets(&pattern), (width / 2..width).map(|offset| (offset, 0.0)).collect::<Vec<_>>());
    }
}

#[test]
fn one_bit_of_each_long_record_is_a_pattern() {
    for (record, offset, chance) in [(1000, 0, 0.9), (1208, 7, 1.0)] {
        let mut dice = dice();
        let bits: Vec<_> = (0..BITS).map(|at| dice.coin(if at % record == offset { chance } else { 0.5 })).collect();
        let column: Vec<_> = bits[offset..].iter().step_by(record).map(|bit| f64::from(*bit)).collect();
        let pattern = only_finding(&bits, FindingKind::Pattern);
        let [(found, share)] = offsets(&pattern)[..] else { panic!("{pattern}") };
        assert_eq!((pattern.period, found), (Some(record as f64), offset));
        assert_close(&[share], &[column.iter().sum::<f64>() / column.len() as f64], 1e-6);
    }
}

#[test]
fn a_far_echo_gets_its_lag() {
    let mut dice = dice();
    let mut bits = fair(&mut dice, BITS);
    (200_003..BITS).filter(|_| dice.coin(0.3) == 1).for_each(|at| bits[at] = bits[at - 200_003]);
    let echo = only_finding(&bits, FindingKind::Correlation);
    assert_eq!(echo.period, Some(200_003.0));
    // Four standard errors.
    assert_close(&[echo.strength], &[0.3], 4.0 / 8e5_f64.sqrt());
}

/// Thread t of run r is seeded with r + t, and the threads' words are interleaved.
#[test]
fn neighbouring_seeds_get_the_distance_between_their_copies() {
    let (runs, threads, words) = (10, 4, 1600);
    let streams: Vec<_> = (0..runs + threads).map(|seed| mt19937(seed as u32, 32 * words)).collect();
    let mut bytes = Vec::new();
    for run in streams.windows(threads).take(runs) {
        for at in (0..4 * words).step_by(4) {
            run.iter().for_each(|stream| bytes.extend(&stream[at..at + 4]));
        }
    }
    let copies = only_finding(&unpack(&bytes), FindingKind::Correlation);
    assert_eq!(copies.period, Some(32.0 * (words * threads - 1) as f64), "{copies}");
}

#[test]
fn a_shift_register_that_is_read_whole_after_each_bit_is_one_correlation() {
    let bits = fair(&mut dice(), 4096 + 31).windows(32).collect::<Vec<_>>().concat();
    let overlap = only_finding(&bits, FindingKind::Correlation);
    assert_eq!((overlap.period, overlap.strength), (Some(31.0), 1.0), "{overlap}");
}

#[test]
fn a_counter_is_a_pattern_that_does_not_slip() {
    for to_bytes in [u64::to_be_bytes, u64::to_le_bytes] {
        let pattern = only_finding(&unpack(&(0..16_384).flat_map(to_bytes).collect::<Vec<_>>()), FindingKind::Pattern);
        assert_eq!((pattern.period, pattern.slips), (Some(64.0), 0), "{pattern}");
        let unused = unpack(&to_bytes(u64::MAX << 14));
        assert_eq!(offsets(&pattern), (0..64).filter(|at| unused[*at] == 1).map(|at| (at, 0.0)).collect::<Vec<_>>());
    }
}

#[test]
fn text_that_is_read_as_bytes_lacks_all_the_other_values() {
    for (text, missing) in [(hex(&mt19937(1, BITS / 2)), 240), (base64(&mt19937(1, 720_000)), 192)] {
        let uneven = only_finding(&unpack(text.as_bytes()), FindingKind::Value);
        assert_eq!(uneven.form, FindingForm::UnevenBytes);
        assert_eq!(uneven.missing, (0..=255).filter(|byte| !text.as_bytes().contains(byte)).collect::<Vec<_>>());
        assert_has(&uneven.to_string(), &[&format!("{missing} ")]);
    }
}

#[test]
fn a_pool_of_blocks_is_said_to_have_at_least_those_that_were_seen() {
    let (mut dice, pool) = (dice(), unpack(&mt19937(1, 50 * 128)));
    let picks: Vec<_> = (0..BITS / 128).map(|_| dice.below(50)).collect();
    let bits = picks.iter().map(|pick| &pool[128 * pick..][..128]).collect::<Vec<_>>().concat();
    let repeat = only_finding(&bits, FindingKind::Repeat);
    assert!((25..=50).contains(&repeat.blocks), "{repeat}");
    assert_has(&repeat.to_string(), &[&format!("at least {} blocks come back", repeat.blocks), "16 bytes"]);
    let example = picks[repeat.example.as_ref().unwrap().start as usize / 128];
    assert_eq!(repeat.example_count, picks.iter().filter(|pick| **pick == example).count() as u64);
}

#[test]
fn a_bit_that_seldom_flips_is_stuck_once_with_its_longest_run() {
    let (mut dice, mut bit) = (dice(), 0);
    let flips = (0..BITS).map(|_| {
        bit ^= dice.coin(1.0 / 12_000.0);
        bit
    });
    let bits: Vec<_> = flips.collect();
    let stuck = only_finding(&bits, FindingKind::Burst);
    let (longest, runs) = (stuck.example.clone().unwrap(), bits.chunk_by(u8::eq).map(|run| run.len() as u64));
    assert_eq!((stuck.form, Some(longest.end - longest.start)), (FindingForm::Stuck, runs.clone().max()), "{stuck}");
    assert!(stuck.count <= runs.count() as u64 && stuck.total_bits <= BITS as u64, "{stuck}");
}

#[test]
#[cfg(feature = "cli")]
fn faint_echoes_at_many_lags_are_one_correlation() {
    let bits = unpack(&crate::common::command::dftt("gen aes-ctr --bits 1e6 --echoes 262144:0.03", &[]).bytes);
    let echoes = only_finding(&bits, FindingKind::Correlation);
    assert_eq!((echoes.form, echoes.period, echoes.last_lag), (FindingForm::ManyLags, Some(1.0), 262_144), "{echoes}");
    let x: Vec<_> = bits.iter().map(|bit| 2 * *bit as i8 - 1).collect();
    crate::common::assert_relative(
        echoes.strength,
        crate::common::scan_reference::root_mean_square_correlation(&x, 262_144),
        1e-6,
    );
    assert_has(&echoes.to_string(), &["faintly correlated at many lags up to 262,144"]);
}
