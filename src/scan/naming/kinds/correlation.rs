//! Bits that depend on those a fixed distance before them.

use std::fmt::{self, Display, Formatter, from_fn};
use std::ops::Range;

use crate::error::Result;
use crate::memory;
use crate::scan::families::tails;
use crate::scan::naming::case::{Case, Claim, Kind, Standing};
use crate::scan::naming::columns::Columns;
use crate::scan::naming::lanes::{LANE_BITS, LANES};
use crate::scan::naming::locate::locate;
use crate::scan::naming::noise::Noise;
use crate::scan::naming::place::Place;
use crate::scan::naming::sample::{Repair, Sample};
use crate::scan::naming::score::Score;
use crate::scan::naming::spectral::{Lags, Lead, SeenIn, Shape};
use crate::scan_result::FindingKind;
use crate::scan_result::numbers::{decimals, listed, rounded, two_digits, whole};

/// The standard deviations at which the bits confirm what the spectrum has found, for the first finding and for later ones.
const CONFIRMED: [f64; 2] = [3.0, 5.0];
/// Those at which the correlation at one offset of a word counts.
const OFFSET_SIGMAS: f64 = 4.5;
/// A correlation that reaches further than this is a slow change of the bias, not a matter of neighbours.
const SLOW_LAGS: usize = 1000;
/// More unrelated lags than this are one finding, as in an arithmetic generator.
const MOST_LAGS: usize = 3;
/// Fewer blocks that are off are a burst, and no wandering.
const LEAST_BLOCKS: f64 = 6.0;
/// Above this coefficient, a bit all but follows another.
const TIED: f64 = 0.8;
const WORD_WIDTHS: [usize; 11] = [2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64];

#[derive(Default)]
struct Found {
    lag: usize,
    coefficient: f64,
    /// The end of a run of short lags; else 0.
    last_lag: usize,
    ln_p: f64,
    place: Place,
    /// The later bit of each pair, if they lie only at some offsets of a word.
    word_bits: usize,
    word_offsets: Vec<usize>,
}

#[derive(Default)]
pub struct Correlation {
    suspect: Found,
    found: Vec<Found>,
}

impl Kind for Correlation {
    fn examine(&mut self, case: &mut Case<'_>) -> Result<Option<Claim>> {
        let Some(lead @ Lead { shape: Shape::Lags(lags), .. }) = case.spectrum.lead() else { return Ok(None) };
        let Lags { lag, coefficient, last_lag, evidence } = lags;
        // Bits that are all but constant leave a ratio of two tiny numbers.
        let coefficient = if coefficient.is_nan() { 0.0 } else { coefficient.clamp(-1.0, 1.0) };
        self.suspect = Found { lag, coefficient, last_lag, ln_p: lead.ln_p, ..Found::default() };
        let is_slow = !matches!(evidence, SeenIn::Lags);
        if !lead.is_checkable {
            return Ok(Some(Claim::new(lead.cautious_gain())));
        }
        let confirmed = CONFIRMED[usize::from(case.convictions > 0)];
        let gain =
            if is_slow { self.measure_slow(confirmed, &case.sample)? } else { self.measure(confirmed, &case.sample)? };
        if gain.is_none() && lead.is_from_more_bits && !case.sample.has_cause_past_end() {
            self.suspect.place = Place::past_sample(&case.sample);
            return Ok(Some(Claim::new(lead.cautious_gain())));
        }
        Ok(gain.map(|gain| Claim::at(gain, &self.suspect.place, &case.sample).with(Standing::Symptomatic)))
    }

    fn convict(&mut self, case: &mut Case<'_>) -> Result<()> {
        let found = std::mem::take(&mut self.suspect);
        case.sample.note_cause(found.place.span.as_ref());
        case.spectrum.take_out_lead(found.place.span.is_none())?;
        match found.place.span.clone() {
            Some(span) => case.sample.set_aside_around(span),
            None if found.wanders() => case.sample.note_wandering_level(),
            // Tied neighbours leave holes in the spectrum, which no division can fill.
            None if found.is_tie() && found.last_lag > 0 => {
                let share = found.word_offsets.len() as f64 / found.word_bits as f64;
                case.sample.add_repair(Untie::new(&found, &case.sample), share * case.sample.stream_bits() as f64)?;
            }
            None => {}
        }
        // A model of the bytes holds a tie that never fails. One that fails now and then makes rare values of its own.
        if found.is_tie() && found.coefficient.abs() < 1.0 {
            case.sample.note_saturation();
        }
        match self.found.iter_mut().find(|earlier| earlier.lag == found.lag) {
            Some(earlier) => earlier.place = earlier.place.joined(&found.place),
            None => memory::push(&mut self.found, found)?,
        }
        if self.found.iter().filter(|found| found.is_distant()).count() > MOST_LAGS {
            case.spectrum.ignore_single_lags();
        }
        Ok(())
    }

    fn report(&mut self, case: &mut Case<'_>) -> Result<()> {
        for found in &mut self.found {
            if found.word_bits > 0 && found.place.span.is_none() && case.sample.aside.marked_bits() > 0 {
                found.measure_again(&case.sample)?;
            }
        }
        self.found.sort_unstable_by(|a, b| a.ln_p.total_cmp(&b.ln_p));
        let distant = self.found.iter().filter(|found| found.is_distant());
        let others = distant.clone().skip(1).filter(|_| distant.clone().count() > MOST_LAGS).map(|found| found.lag);
        for found in self.found.iter().filter(|found| !others.clone().any(|lag| lag == found.lag)) {
            let sentence = from_fn(|f| {
                found.fmt(f)?;
                if found.is_distant() && others.clone().count() > 0 {
                    let lags = listed(others.clone().map(|lag| whole(lag as u64)));
                    write!(f, ", and at other distances such as {lags} bits, as in an arithmetic generator")?;
                }
                Ok(())
            });
            let finding = case.add_finding(FindingKind::Correlation, found.ln_p, &found.place, sentence)?;
            (finding.period, finding.strength, finding.last_lag) =
                (Some(found.lag as f64), found.coefficient, found.last_lag);
            (finding.word_bits, finding.word_offsets) =
                (found.word_bits, memory::collect(found.word_offsets.iter().copied())?);
        }
        Ok(())
    }
}

impl Correlation {
    /// Places the suspect by the pairs at its lag, and gives its gain if it is there.
    fn measure(&mut self, confirmed: f64, sample: &Sample<'_>) -> Result<Option<f64>> {
        let found = &mut self.suspect;
        let (lag, sign) = (found.lag as u64, found.coefficient.signum());
        let bias = Columns::new(1, sample)?.mean(0);
        let extent = locate(sample, sample.len().saturating_sub(lag), 64, |range| {
            let pairs = Score::of_words(range, |at| sample.agreeing_at(at, lag));
            Score { sum: sign * (pairs.sum - bias * bias * pairs.weight), ..pairs }
        })?;
        if extent.z() < confirmed {
            return Ok(None);
        }
        let earlier_bits = extent.span.clone().unwrap_or(sample.all());
        if extent.span.is_some() {
            found.coefficient = sign * (extent.score.mean() / (1.0 - bias * bias)).min(1.0);
            // The later bit of each pair is the one that depends on the other.
            let start =
                if earlier_bits.start == 0 && lag < earlier_bits.end / 16 { 0 } else { earlier_bits.start + lag };
            found.place = Place::measured(Some(start..earlier_bits.end + lag), sample);
        }
        let by_offset = coefficients_by_offset(earlier_bits, found.lag, sample)?;
        let pairs = extent.score.weight / LANE_BITS as f64;
        found.find_offsets(&by_offset, (extent.dispersion / pairs).sqrt())?;
        let gain_of =
            |coefficient: f64| tails::binomial_gain(pairs * (0.5 + coefficient.clamp(-1.0, 1.0) / 2.0), pairs, 0.5);
        let gain = match found.word_bits {
            0 => gain_of(extent.score.mean()) * LANE_BITS as f64,
            _ => by_offset.iter().map(|coefficient| gain_of(*coefficient) - 0.5).sum(),
        };
        Ok(Some(gain - extent.cost()))
    }

    /// The same for a run of lags that shows only in sums of many bits, by how far those scatter.
    fn measure_slow(&mut self, confirmed: f64, sample: &Sample<'_>) -> Result<Option<f64>> {
        const ALTERNATING: u64 = 0x5555_5555_5555_5555;
        let found = &mut self.suspect;
        let block = (found.last_lag as u64 / 3).min(sample.len() / 8).max(1).next_multiple_of(64);
        let flips = if found.coefficient < 0.0 { ALTERNATING } else { 0 };
        let signs = |range: Range<u64>| {
            Score::of_words(range, |at| (sample.bits.word_at(at) ^ flips, sample.aside.clear_at(at)))
        };
        let mean = signs(sample.all()).mean();
        // Half of a squared standard normal has the variance ½.
        let excess = |sum: Score| match sum.weight {
            0.0 => Score::default(),
            bits => Score { sum: ((sum.mean() - mean).powi(2) * bits - 1.0) / 2.0, weight: 0.5 },
        };
        let extent = locate(sample, sample.len(), block, |range| {
            range.clone().step_by(block as usize).map(|start| excess(signs(start..range.end.min(start + block)))).sum()
        })?;
        let (blocks, variance) = (2.0 * extent.score.weight, 1.0 + extent.score.mean());
        let gain = blocks * (variance - 1.0 - libm::log(variance)) / 2.0 - extent.cost();
        if variance <= 1.0 || blocks < LEAST_BLOCKS || gain < confirmed * confirmed / 2.0 {
            return Ok(None);
        }
        if extent.span.is_some() {
            found.coefficient = (found.coefficient * sample.len() as f64 / (blocks * block as f64)).clamp(-1.0, 1.0);
        }
        found.place = Place::measured(extent.span, sample);
        // No description gains more than the bits hold.
        Ok(Some(gain.min(0.5 * blocks * block as f64)))
    }
}

/// By the offset of the later bit, less what a pattern gives.
fn coefficients_by_offset(earlier_bits: Range<u64>, lag: usize, sample: &Sample<'_>) -> Result<[f64; LANE_BITS]> {
    let agreeing = Columns::of_agreement(earlier_bits.clone(), LANE_BITS, lag as u64, sample)?;
    let means = Columns::within(earlier_bits, LANE_BITS, sample)?;
    Ok(std::array::from_fn(|later| {
        let earlier = (later + LANE_BITS - lag % LANE_BITS) % LANE_BITS;
        match agreeing.mean(earlier) {
            always @ (-1.0 | 1.0) if means.mean(later).abs() < 0.9 => always,
            agreement => agreement - means.mean(earlier) * means.mean(later),
        }
    }))
}

impl Found {
    fn is_distant(&self) -> bool {
        self.last_lag == 0 && self.word_bits == 0 && self.place.span.is_none()
    }

    /// For one at some offsets of a word, without the bits that later findings have set aside.
    fn measure_again(&mut self, sample: &Sample<'_>) -> Result<()> {
        let by_offset = coefficients_by_offset(sample.all(), self.lag, sample)?;
        let own = (0..LANE_BITS).filter(|bit| self.word_offsets.contains(&(bit % self.word_bits)));
        let mean = own.clone().map(|bit| by_offset[bit]).sum::<f64>() / own.count() as f64;
        self.coefficient = mean.clamp(-1.0, 1.0);
        Ok(())
    }

    fn is_tie(&self) -> bool {
        self.word_bits > 0 && self.place.span.is_none() && self.coefficient.abs() > TIED
    }

    fn wanders(&self) -> bool {
        self.last_lag > SLOW_LAGS && self.coefficient > 0.0
    }

    /// Takes the narrowest word that accounts for the differences, if the correlation is at only some of its offsets.
    fn find_offsets(&mut self, by_offset: &[f64; LANE_BITS], noise: f64) -> Result<()> {
        let sign = self.coefficient.signum();
        let mean_at = |offset: usize, width: usize| {
            by_offset[offset % width..].iter().step_by(width).sum::<f64>() / (LANE_BITS / width) as f64
        };
        let scatter = |width: usize| {
            (0..LANE_BITS).map(|offset| (by_offset[offset] - mean_at(offset, width)).powi(2)).sum::<f64>()
        };
        let is_even = |width: usize| {
            let freedom = (LANE_BITS - width) as f64;
            scatter(width) < noise * noise * (freedom + 4.0 * (2.0 * freedom).sqrt())
        };
        let accounts = |width: &usize| is_even(*width) || scatter(*width) < scatter(1) / 20.0;
        let Some(width) = WORD_WIDTHS.into_iter().find(accounts).filter(|_| !is_even(1)) else { return Ok(()) };
        let strongest = (0..width).map(|offset| sign * mean_at(offset, width)).fold(0.0, f64::max);
        let least = (strongest / 3.0).max(OFFSET_SIGMAS * noise / ((LANE_BITS / width) as f64).sqrt());
        let offsets = memory::gather((0..width).filter(|offset| sign * mean_at(*offset, width) > least))?;
        if (1..width).contains(&offsets.len()) {
            let mean = offsets.iter().map(|offset| mean_at(*offset, width)).sum::<f64>() / offsets.len() as f64;
            (self.word_bits, self.word_offsets, self.coefficient) = (width, offsets, mean.clamp(-1.0, 1.0));
        }
        Ok(())
    }

    fn write_later_bits(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.word_offsets[..] {
            [] => return f.write_str("each bit"),
            [only] => write!(f, "bit {only}"),
            [first, .., last] if self.word_offsets.len() > 2 && last - first + 1 == self.word_offsets.len() => {
                write!(f, "each of bits {first} to {last}")
            }
            _ => write!(f, "each of bits {}", listed(self.word_offsets.iter())),
        }?;
        if self.word_bits == 8 {
            f.write_str(" of each byte")
        } else {
            write!(f, " of each {}-bit word", self.word_bits)
        }
    }

    fn write_earlier_bit(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (&self.word_offsets[..], self.lag as u64) {
            ([only], lag) if *only as u64 >= lag => write!(f, "bit {}", only - self.lag),
            (_, 1) => f.write_str("the one before it"),
            (_, 8) => f.write_str("the one 8 bits (1 byte) before it"),
            (_, lag) if lag.is_multiple_of(8) => {
                write!(f, "the one {} bits ({} bytes) before it", whole(lag), whole(lag / 8))
            }
            (_, lag) => write!(f, "the one {} bits before it", whole(lag)),
        }
    }
}

impl Display for Found {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let is_exact = self.coefficient.abs() == 1.0 && self.word_bits > 0;
        self.write_later_bits(f)?;
        f.write_str(match is_exact {
            true if self.coefficient > 0.0 => " always equals ",
            true => " always differs from ",
            false => " is correlated with ",
        })?;
        self.write_earlier_bit(f)?;
        if !is_exact {
            // Two digits would round a strong correlation up to a perfect one.
            let lacking = 1.0 - self.coefficient.abs();
            let decimals = decimals(self.coefficient).max(if lacking > 0.0 { decimals(lacking).min(7) - 1 } else { 0 });
            write!(f, ", by {}", rounded(self.coefficient, decimals))?;
        }
        if self.last_lag > 1 && !is_exact {
            write!(f, ", and with others up to about {} bits before it", two_digits(self.last_lag as f64))?;
        }
        if self.wanders() {
            f.write_str(": the share of ones wanders")?;
        }
        write!(f, "{}{}", if self.place.span.is_some() { "," } else { "" }, self.place)
    }
}

/// Puts random bits in the place of those that only follow others.
struct Untie {
    masks: [u8; LANES],
    /// That of the stream, since even bits among biased ones would be a pattern.
    share_of_ones: f64,
}

impl Untie {
    fn new(found: &Found, sample: &Sample<'_>) -> Self {
        let mut masks = [0; LANES];
        for bit in (0..LANE_BITS).filter(|bit| found.word_offsets.contains(&(bit % found.word_bits))) {
            masks[bit / 8] |= 0x80 >> (bit % 8);
        }
        Self { masks, share_of_ones: 0.5 + sample.signs(sample.all()).mean() / 2.0 }
    }
}

impl Repair for Untie {
    fn apply(&self, bytes: &mut [u8], first: usize, noise: &mut Noise) {
        let coins = std::iter::repeat_with(|| noise.coins(self.share_of_ones)).flat_map(u64::to_be_bytes);
        let masks = self.masks.iter().cycle().skip(first % LANES);
        for ((byte, mask), coins) in bytes.iter_mut().zip(masks).zip(coins) {
            *byte = *byte & !mask | coins & mask;
        }
    }
}
