//! Faults of real generators at random sizes and places, each with the finding that it should get.

use std::f64::consts::TAU;
use std::ops::Range;

use dftt::{Finding, FindingKind};
use rand_mt::Mt64;

pub struct Dice(pub Mt64);

impl Dice {
    pub fn uniform(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// A standard normal, by Box and Muller.
    pub fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.uniform()).ln()).sqrt() * (TAU * self.uniform()).cos()
    }

    pub fn coin(&mut self, chance: f64) -> u8 {
        u8::from(self.uniform() < chance)
    }

    pub fn below(&mut self, end: usize) -> usize {
        (self.uniform() * end as f64) as usize
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Each factor of ten is as likely.
    pub fn size(&mut self, least: f64, most: f64) -> f64 {
        least * (most / least).powf(self.uniform())
    }

    /// Within `room`, and at most half of it.
    fn span(&mut self, least_len: usize, room: &Range<usize>) -> Range<usize> {
        let len = self.size(least_len as f64, room.len() as f64 / 2.0) as usize;
        let start = room.start + self.below(room.len() - len);
        start..start + len
    }
}

#[derive(Debug)]
pub struct Cause {
    kind: FindingKind,
    /// With the share by which it may be off.
    period: Option<(f64, f64)>,
    /// With the bits by which each end may be off.
    span: Option<(Range<usize>, usize)>,
    values: Vec<u64>,
}

impl Cause {
    fn new(kind: FindingKind) -> Self {
        Self { kind, period: None, span: None, values: Vec::new() }
    }

    pub fn matches(&self, finding: &Finding) -> bool {
        let has_period = self
            .period
            .is_none_or(|(period, slack)| finding.period.is_some_and(|found| (found / period - 1.0).abs() <= slack));
        let has_span = self.span.as_ref().is_none_or(|(span, slack)| {
            let is_near = |found: u64, wanted: usize| (found as usize).abs_diff(wanted) <= *slack;
            finding.span.as_ref().is_some_and(|found| is_near(found.start, span.start) && is_near(found.end, span.end))
        });
        let has_values = self.values.iter().all(|value| finding.values.iter().any(|found| found.value == *value));
        finding.kind == self.kind && has_period && has_span && has_values
    }
}

/// It changes bits, one to a byte. A local fault keeps to the range.
pub type Fault = fn(&mut Dice, &mut [u8], Range<usize>) -> Cause;

pub const LOCAL: [Fault; 5] = [copy, short_loop, stuck, biased_stretch, passing_tone];
/// These are mild, and spoil no other fault.
pub const STEADY: [Fault; 4] = [bias, tone, eaten_bytes, stale_words];
pub const GROSS: [Fault; 8] =
    [starts_over, recurring_block, restarts, narrow_bytes, failed_reads, tied_lines, oscillator, never_twice];

/// Chance lengthens a copy or a stuck run by fewer bits.
const EXACT: usize = 32;

fn repeat(bits: &mut [u8], span: Range<usize>, distance: usize) -> Cause {
    span.clone().for_each(|at| bits[at] = bits[at - distance]);
    Cause { period: Some((distance as f64, 0.0)), span: Some((span, EXACT)), ..Cause::new(FindingKind::Repeat) }
}

fn copy(dice: &mut Dice, bits: &mut [u8], room: Range<usize>) -> Cause {
    let span = dice.span(1024, &(room.start + room.len() / 2..room.end));
    let distance = span.len() + dice.below(span.start - span.len() - room.start);
    repeat(bits, span, distance)
}

fn short_loop(dice: &mut Dice, bits: &mut [u8], room: Range<usize>) -> Cause {
    let span = dice.span(8000, &room);
    let period = dice.size(24.0, span.len() as f64 / 3.0) as usize;
    repeat(bits, span.start + period..span.end, period)
}

fn starts_over(dice: &mut Dice, bits: &mut [u8], _: Range<usize>) -> Cause {
    let period = dice.size(70_000.0, 0.9 * bits.len() as f64) as usize;
    repeat(bits, period..bits.len(), period)
}

fn recurring_block(dice: &mut Dice, bits: &mut [u8], _: Range<usize>) -> Cause {
    let (width, share) = (dice.pick(&[128, 256, 1024]), dice.size(0.02, 0.5));
    let block = bits[..width].to_vec();
    bits.chunks_exact_mut(width).filter(|_| dice.uniform() < share).for_each(|place| place.copy_from_slice(&block));
    Cause::new(FindingKind::Repeat)
}

fn restarts(dice: &mut Dice, bits: &mut [u8], _: Range<usize>) -> Cause {
    let (longest, original, mut at) = (dice.size(4000.0, bits.len() as f64 / 8.0) as usize, bits.to_vec(), 0);
    while at < bits.len() {
        let len = (longest / 8 + dice.below(longest)).min(bits.len() - at);
        bits[at..at + len].copy_from_slice(&original[..len]);
        at += len;
    }
    Cause::new(FindingKind::Repeat)
}

fn stuck(dice: &mut Dice, bits: &mut [u8], room: Range<usize>) -> Cause {
    let span = dice.span(128, &room);
    bits[span.clone()].fill(dice.coin(0.5));
    Cause { span: Some((span, EXACT)), ..Cause::new(FindingKind::Burst) }
}

fn biased_stretch(dice: &mut Dice, bits: &mut [u8], room: Range<usize>) -> Cause {
    let span = dice.span(4000, &room);
    let chance = 0.5 + dice.pick(&[-1.0, 1.0]) * dice.size(14.0 / (span.len() as f64).sqrt(), 0.4);
    bits[span.clone()].fill_with(|| dice.coin(chance));
    Cause { span: Some((span.clone(), span.len() / 10)), ..Cause::new(FindingKind::Burst) }
}

fn modulate(dice: &mut Dice, bits: &mut [u8], span: Range<usize>, chance_of_one: impl Fn(f64) -> f64, share: f64) {
    for at in span {
        if dice.uniform() < share {
            bits[at] = dice.coin(chance_of_one(at as f64));
        }
    }
}

fn sine(dice: &mut Dice, bits: &mut [u8], span: Range<usize>, amplitude: f64) -> Cause {
    let period = dice.size(2.5, span.len() as f64 / 100.0);
    modulate(dice, bits, span, |at| 0.5 + 0.5 * (TAU * at / period).cos(), 2.0 * amplitude);
    Cause { period: Some((period, 0.02)), ..Cause::new(FindingKind::Tone) }
}

fn tone(dice: &mut Dice, bits: &mut [u8], _: Range<usize>) -> Cause {
    let amplitude = dice.size(0.015, 0.03);
    sine(dice, bits, 0..bits.len(), amplitude)
}

fn passing_tone(dice: &mut Dice, bits: &mut [u8], room: Range<usize>) -> Cause {
    let (span, amplitude) = (dice.span(bits.len() / 16, &room), dice.size(0.1, 0.25));
    Cause { span: Some((span.clone(), span.len() / 5)), ..sine(dice, bits, span, amplitude) }
}

fn bias(dice: &mut Dice, bits: &mut [u8], _: Range<usize>) -> Cause {
    let (side, share) = (f64::from(dice.coin(0.5)), dice.size(0.02, 0.06));
    modulate(dice, bits, 0..bits.len(), |_| side, share);
    Cause::new(FindingKind::Bias)
}

fn oscillator(dice: &mut Dice, bits: &mut [u8], _: Range<usize>) -> Cause {
    let (period, jitter, mut phase) = (dice.size(3.0, 12.0), dice.size(0.01, 0.03), 0.0_f64);
    for bit in bits {
        phase += 1.0 / period + jitter * 12.0_f64.sqrt() * (dice.uniform() - 0.5);
        *bit = u8::from(phase.rem_euclid(1.0) < 0.5);
    }
    Cause { period: Some((period, 0.03)), ..Cause::new(FindingKind::Tone) }
}

/// Draws each byte again until it is allowed, given the one before.
fn filter_bytes(dice: &mut Dice, bits: &mut [u8], is_allowed: impl Fn(u64, u64) -> bool) {
    let mut last = 0;
    for byte in bits.chunks_exact_mut(8) {
        let value = |byte: &[u8]| byte.iter().fold(0, |value, bit| value << 1 | u64::from(*bit));
        while !is_allowed(value(byte), last) {
            byte.fill_with(|| dice.coin(0.5));
        }
        last = value(byte);
    }
}

fn eaten_bytes(dice: &mut Dice, bits: &mut [u8], _: Range<usize>) -> Cause {
    let values: Vec<u64> = (0..=dice.below(3)).map(|_| dice.below(256) as u64).collect();
    filter_bytes(dice, bits, |value, _| !values.contains(&value));
    Cause { values, ..Cause::new(FindingKind::Value) }
}

fn narrow_bytes(dice: &mut Dice, bits: &mut [u8], _: Range<usize>) -> Cause {
    let end = dice.pick(&[26, 100, 160, 192, 200, 250]);
    filter_bytes(dice, bits, |value, _| value < end);
    Cause::new(FindingKind::Value)
}

fn never_twice(dice: &mut Dice, bits: &mut [u8], _: Range<usize>) -> Cause {
    filter_bytes(dice, bits, |value, last| value != last);
    Cause::new(FindingKind::Value)
}

fn stale_words(dice: &mut Dice, bits: &mut [u8], _: Range<usize>) -> Cause {
    let (width, share) = (dice.pick(&[16, 32, 64]), dice.size(0.002, 0.02));
    for start in (width..=bits.len() - width).step_by(width).filter(|_| dice.uniform() < share) {
        bits.copy_within(start - width..start, start);
    }
    Cause::new(FindingKind::Value)
}

fn failed_reads(dice: &mut Dice, bits: &mut [u8], _: Range<usize>) -> Cause {
    let (width, share, bit) = (dice.pick(&[16, 32, 64]), dice.size(0.002, 0.2), dice.coin(0.5));
    bits.chunks_exact_mut(width).filter(|_| dice.uniform() < share).for_each(|word| word.fill(bit));
    Cause { values: vec![u64::from(bit) * (u64::MAX >> (64 - width))], ..Cause::new(FindingKind::Value) }
}

fn tied_lines(dice: &mut Dice, bits: &mut [u8], _: Range<usize>) -> Cause {
    let width = dice.pick(&[2, 8, 16, 32]);
    let target = 1 + dice.below(width - 1);
    let source = dice.below(target);
    bits.chunks_exact_mut(width).for_each(|word| word[target] = word[source]);
    Cause { period: Some(((target - source) as f64, 0.0)), ..Cause::new(FindingKind::Correlation) }
}
