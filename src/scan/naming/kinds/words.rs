//! Aligned words that too often, or too seldom, have one value or are the same as the word before.

use std::ops::Range;

use crate::error::Result;
use crate::host::memory;
use crate::report::scan::defect::{Defect, Details, Value};
use crate::report::scan::{FindingForm, ValueCount};
use crate::scan::census::{Event, Values, WIDTHS};
use crate::scan::families::tails;
use crate::scan::naming::cause::{Accepted, Basis, Cause};
use crate::scan::naming::claim::{Claim, Standing};
use crate::scan::naming::combine::MOST_APART;
use crate::scan::naming::lanes::{ByteLanes, LANES, total};
use crate::scan::naming::locate::{SPAN_COST, locate};
use crate::scan::naming::noise::Noise;
use crate::scan::naming::place::Place;
use crate::scan::naming::sample::{Repair, Sample};
use crate::scan::naming::score::Score;
use crate::scan::naming::state::{Detector, State};
use crate::scan::naming::word_test::{BONFERRONI_FACTOR, WordCount, WordTest};

/// Derived: the expected number of chance hits below which the first and the last hit locate the defect, rightly 49
/// times in 50. Commoner hits are located by their rate.
const RARE: f64 = 0.02;
/// Derived: a count with ln P above this, about 1 in 1000, is as expected.
const LN_PLAIN: f64 = -7.0;
/// Derived: the standard deviations, scaled by the bits' own dispersion, at which a count is abnormal.
const CONFIRMED: f64 = 4.5;
/// Derived: the fewest hits of a local defect. Fewer fall in one half of the stream by chance more than once in 30.
const FEW: f64 = 8.0;
/// Tuned on mixed faults: after another cause, rare words must pass the limit by this factor in ln P.
const LIMIT_FACTOR: f64 = 3.0;
/// Tuned on long streams: the log-likelihood ratio at which the kept bits would have shown a defect that is all along
/// the stream.
const VISIBLE_LLR: f64 = 60.0;

struct WordCandidate {
    test: WordTest,
    count: WordCount,
    place: Place,
    basis: Basis,
}

#[derive(Default)]
pub struct WordDetector {
    candidate: Option<WordCandidate>,
    /// The values that have been named, in any width.
    named: Vec<Option<u64>>,
    /// How many surpluses were named in only a part of the stream. Their values can be named in another part too.
    local_surpluses: usize,
}

impl Detector for WordDetector {
    fn detect(&mut self, state: &mut State<'_>) -> Result<Option<Claim>> {
        if state.effects.saturates {
            return Ok(None);
        }
        let lanes = state.lanes()?;
        let (sample, ln_limit) = (&state.sample, state.evidence.direct_limit() - libm::log(BONFERRONI_FACTOR));
        let is_off =
            |(test, count): &(WordTest, WordCount)| test.ln_tail(count) < ln_limit && !self.named.contains(&test.value);
        let mut candidates = Vec::new();
        for test in usual_counts(&state.kept_values).filter(is_off).map(|(test, _)| test).chain(commonest_words(&lanes))
        {
            let candidate = (test, test.count(sample.all(), 0, sample));
            // A named defect can make a few such words far likelier than independent bytes would.
            let is_doubtful = !state.causes.is_empty()
                && test.ln_tail(&candidate.1) > LIMIT_FACTOR * ln_limit
                && candidate.1.words * test.chance() < 1.0;
            if is_off(&candidate) && !is_doubtful {
                memory::push(&mut candidates, candidate)?;
            }
        }
        candidates.sort_unstable_by(|a, b| b.0.log_likelihood_ratio(&b.1).total_cmp(&a.0.log_likelihood_ratio(&a.1)));
        let is_explained = !candidates.is_empty();
        let own = candidates.into_iter().find(|(test, count)| test.is_own_defect(count, &lanes, ln_limit, state));
        self.candidate = match own {
            Some((test, count)) => place(test, count, sample)?,
            None if is_explained => None,
            None => {
                state.values_past_sample().and_then(|values| past_sample(usual_counts(&values).filter(is_off), state))
            }
        };
        Ok(self.candidate.as_ref().map(|WordCandidate { test, count, place, .. }| match count.hits {
            FEW.. => Claim::at(test.log_likelihood_ratio(count), place, sample).with(Standing::Distinct),
            _ => Claim::new(test.log_likelihood_ratio(count)),
        }))
    }

    fn accept(&mut self, state: &mut State<'_>) -> Result<Accepted> {
        let WordCandidate { test, count, place, basis } = &self.candidate.take().expect("only a candidate is accepted");
        let by_chance = count.words * test.chance();
        let form = if test.value.is_some() { FindingForm::Word } else { FindingForm::StaleWords };
        let values = test.value.map(|value| ValueCount { value: value >> (64 - test.width), count: 0, expected: 0.0 });
        let words = Value { word_bits: test.width, values: memory::collect(values.into_iter())?, ..Value::default() };
        let draft = Defect { form, ..place.draft(Details::Value(words)) };

        if place.span.is_some() && !place.is_rough && count.hits > by_chance && self.local_surpluses < MOST_APART {
            self.local_surpluses += 1;
        } else {
            memory::push(&mut self.named, test.value)?;
        }
        state.spectrum.discount(test.width, test.log_likelihood_ratio(count))?;
        let sample = &mut state.sample;
        let span = place.span.clone().unwrap_or(0..sample.stream_bits());
        let changed_bits = (count.hits - by_chance).abs() / count.words * (span.end - span.start) as f64;
        if count.hits > by_chance {
            test.mask_surplus(span.start / 64 * 64..span.end.min(sample.len()), by_chance / count.hits, sample);
        }
        let chance = if test.value.is_none() { (by_chance - count.hits).max(0.0) / count.words } else { 0.0 };
        let is_all_masked = count.hits > by_chance && sample.is_whole_stream();
        let repair = RepeatSome { bytes: test.width / 8, chance, span };
        sample.add_repair(repair, if is_all_masked { 0.0 } else { changed_bits })?;
        Accepted::of(Cause { basis: *basis, ..Cause::new(draft, 0.0) })
    }
}

/// The word counts that the family `value` keeps, less those of single byte values, which are left to the histogram.
fn usual_counts(values: &Values) -> impl Iterator<Item = (WordTest, WordCount)> {
    let all = WIDTHS.into_iter().flat_map(|width| Event::ALL.map(|event| WordTest::of_event(event, width)));
    all.filter(|test| test.width > 8 || test.value.is_none()).filter_map(|test| Some((test, test.count_in(values)?)))
}

/// The strongest of some counts from the tables, which record no positions.
fn past_sample(counts: impl Iterator<Item = (WordTest, WordCount)>, state: &State<'_>) -> Option<WordCandidate> {
    let (test, count) =
        counts.max_by(|a, b| a.0.log_likelihood_ratio(&a.1).total_cmp(&b.0.log_likelihood_ratio(&b.1)))?;
    if state.evidence.tone_outweighs(test.log_likelihood_ratio(&count), test.width) {
        return None;
    }
    let sample = &state.sample;
    let would_show =
        test.log_likelihood_ratio(&count) * sample.len() as f64 / (count.words * test.width as f64) > VISIBLE_LLR;
    let place = if would_show { Place::past_sample(sample) } else { Place::everywhere() };
    Some(WordCandidate { test, count, place, basis: Basis::Tables })
}

/// For each width, the word that the commonest byte of each lane spells, such as an error code, if all those bytes are
/// in surplus.
fn commonest_words(lanes: &ByteLanes) -> impl Iterator<Item = WordTest> {
    WIDTHS.into_iter().skip(1).filter_map(|width| {
        let mut bytes = [0; 8];
        for (lane, byte) in bytes.iter_mut().enumerate() {
            let own = || lanes.lanes[lane % (width / 8)..].iter().step_by(width / 8);
            let count = |value: &u8| own().map(|lane| lane[usize::from(*value)]).sum::<f64>();
            let even = own().map(total).sum::<f64>() / 256.0;
            *byte = (0..=255)
                .max_by(|a, b| count(a).total_cmp(&count(b)))
                .filter(|top| count(top) > even + 4.0 * even.sqrt() + 4.0)?;
        }
        let value = u64::from_be_bytes(bytes);
        (value != 0 && value != u64::MAX).then_some(WordTest::new(width, Some(value)))
    })
}

/// Locates the abnormal words. `None` if their count is within the dispersion of these bits.
fn place(test: WordTest, count: WordCount, sample: &Sample<'_>) -> Result<Option<WordCandidate>> {
    let basis = Basis::Kept;
    if count.words * test.chance() < RARE {
        let place = Place::of_events(count.hull.clone(), count.hits as u64, sample);
        let count = place
            .span
            .as_ref()
            .map_or(count.clone(), |_| test.count(count.hull.start / 64 * 64..count.hull.end, 0, sample));
        return Ok(Some(WordCandidate { test, count, place, basis }));
    }
    let sign = (count.hits - count.words * test.chance()).signum();
    let variance = (count.hits / count.words).max(test.chance());
    let extent = locate(sample, sample.len(), 64 << 6, |range| {
        let count = test.count(range, 0, sample);
        Score { sum: sign * (count.hits - count.words * test.chance()), weight: count.words * variance }
    })?;
    if extent.dispersion > 1.0 && extent.z() < CONFIRMED {
        return Ok(None);
    }
    // The normal approximation in `locate` overrates a few hits in a short span, so the binomial log-likelihood ratio
    // must agree.
    let part = extent.span.map(|span| (test.count(span.clone(), 0, sample), span));
    Ok(Some(
        match part
            .filter(|(inside, _)| test.log_likelihood_ratio(inside) > test.log_likelihood_ratio(&count) + SPAN_COST)
        {
            Some((count, span)) => WordCandidate { test, count, place: Place::measured(Some(span), sample), basis },
            None => WordCandidate { test, count, place: Place::everywhere(), basis },
        },
    ))
}

impl WordTest {
    /// The chance of a hit if the bytes were independent, each with the counts of its lane.
    fn chance_from_bytes(self, lanes: &ByteLanes) -> f64 {
        let bytes = self.width / 8;
        let byte_agrees = |lane: usize| match self.value {
            Some(value) => lanes.share(lane, value.to_be_bytes()[lane % 8].into()),
            None => {
                let (own, before) = (&lanes.lanes[lane], &lanes.lanes[(lane + LANES - bytes) % LANES]);
                own.iter().zip(before).map(|(a, b)| a * b).sum::<f64>() / (total(own) * total(before)).max(1.0)
            }
        };
        let by_word = (0..LANES).step_by(bytes).map(|first| (first..first + bytes).map(byte_agrees).product::<f64>());
        (by_word.sum::<f64>() * bytes as f64 / LANES as f64).clamp(1e-30, 1.0 - 1e-12)
    }

    /// Whether the count is more extreme than uneven bytes or correlated bits would make it.
    fn is_own_defect(self, count: &WordCount, lanes: &ByteLanes, ln_limit: f64, state: &State<'_>) -> bool {
        let (sample, chance) = (&state.sample, self.chance_from_bytes(lanes));
        // About a third of the words lie near the crests of a slow tone.
        let mean_shift =
            if self.value.is_some() { state.effects.mean_shift() } else { state.effects.mean_shift().powi(2) };
        let chance = chance.max(((1.0 + mean_shift) / 2.0).powi(self.width as i32) / 3.0);
        let surplus = count.hits - count.words * chance;
        let agrees_with_ideal = surplus * (count.hits - count.words * self.chance()) > 0.0;
        if !agrees_with_ideal || tails::binomial(count.hits, count.words, chance) > ln_limit / 2.0 {
            return false;
        }
        // A lone word of zeros is a stuck run, and a surplus of near misses points to a correlation.
        let near_surplus = count.near_misses - count.words * chance * self.width as f64;
        let near_noise = 4.0 * count.near_misses.sqrt();
        if (self.value.is_some() && count.hits == 1.0) || (surplus > 0.0 && near_surplus > surplus / 2.0 + near_noise) {
            return false;
        }
        // A defect that ignores word boundaries gives as many hits in windows that straddle them.
        let shifted = self.count(sample.all(), self.width as u64 / 2 + 1, sample);
        let aligned_excess = (count.hits - shifted.hits * count.words / shifted.words.max(1.0)) * surplus.signum();
        let is_plain_there = tails::binomial(shifted.hits, shifted.words, chance) > LN_PLAIN;
        // Uneven bytes are seldom independent, so `chance_from_bytes` is only a rough guide.
        let is_clear = chance < 2.0 * self.chance() || count.hits > 10.0 * count.words * chance;
        (is_plain_there && is_clear && aligned_excess > surplus.abs() / 2.0)
            || aligned_excess > (5.0 * (count.hits + shifted.hits).sqrt()).max(count.hits / 20.0)
    }

    /// Sets the hits aside, but for a random `left_share` of them, which chance would give.
    fn mask_surplus(self, range: Range<u64>, left_share: f64, sample: &mut Sample<'_>) {
        let mut noise = Noise::new(range.start);
        // From the end, so that each word is compared with one that is not masked yet.
        for at in (0..range.end.saturating_sub(range.start).div_ceil(64)).rev().map(|index| range.start + 64 * index) {
            let (differences, counted) = self.differences(at, sample);
            let mut hits = self.zero_words(differences) & counted;
            while hits != 0 {
                let start = at + 63 - u64::from(hits.trailing_zeros());
                hits &= hits - 1;
                if !noise.happens(left_share) {
                    sample.mask(start..start + self.width as u64);
                }
            }
        }
    }
}

/// Cleans a deficit of stale words, by repeating some words.
struct RepeatSome {
    bytes: usize,
    chance: f64,
    span: Range<u64>,
}

impl Repair for RepeatSome {
    fn changes_bits(&self) -> bool {
        self.chance > 0.0
    }

    fn apply(&self, bytes: &mut [u8], first: usize, noise: &mut Noise) {
        for at in (self.bytes..bytes.len().saturating_sub(self.bytes - 1)).step_by(self.bytes) {
            if noise.happens(self.chance) && self.span.contains(&(8 * (first + at) as u64)) {
                bytes.copy_within(at - self.bytes..at, at);
            }
        }
    }
}
