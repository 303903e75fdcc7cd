//! Aligned words that too often, or too seldom, have one value or are the same as the word before.

use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use crate::error::Result;
use crate::memory;
use crate::scan::census::{Event, Values, WIDTHS};
use crate::scan::families::tails;
use crate::scan::naming::case::{Case, Claim, Kind, Standing};
use crate::scan::naming::lanes::{LANES, Lanes, total};
use crate::scan::naming::locate::{SPAN_COST, locate};
use crate::scan::naming::noise::Noise;
use crate::scan::naming::place::{Place, sampled};
use crate::scan::naming::sample::{Repair, Sample};
use crate::scan::naming::score::Score;
use crate::scan_result::numbers::{expected, times, whole};
use crate::scan_result::{FindingKind, ValueCount};

/// The counts that the family searches, and its three parts.
const TRIALS: f64 = 36.0;
/// If chance gives no more hits than this, they are placed by the first and the last. Others are placed by their rate.
const RARE: f64 = 0.02;
/// Counts with a tail above this, as a logarithm, are as expected.
const LN_PLAIN: f64 = -7.0;
/// The standard deviations, of the bits' own scatter, by which a common event must be off.
const CONFIRMED: f64 = 4.5;
/// Fewer hits than this lie in a small part of the stream by chance.
const FEW: f64 = 8.0;
/// After another finding, rare words must pass the limit by this factor in ln P.
const DOUBT: f64 = 3.0;
/// The gain at which the kept bits would have shown a defect that is all along the stream.
const VISIBLE_GAIN: f64 = 60.0;

/// What a word of `width` bits is compared with.
#[derive(Clone, Copy, PartialEq)]
struct Test {
    width: usize,
    /// `None` is the word before. A value fills all 64 bits with copies of itself.
    value: Option<u64>,
}

#[derive(Clone, Default)]
struct Count {
    hits: f64,
    words: f64,
    /// The words that differ in a single bit.
    near_misses: f64,
    /// From the first hit to the last.
    hull: Range<u64>,
}

impl Count {
    fn followed_by(self, next: Self) -> Self {
        let start = if self.hits > 0.0 { self.hull.start } else { next.hull.start };
        let end = if next.hits > 0.0 { next.hull.end } else { self.hull.end };
        let (hits, words) = (self.hits + next.hits, self.words + next.words);
        Self { hits, words, near_misses: self.near_misses + next.near_misses, hull: start..end }
    }
}

struct Found {
    test: Test,
    count: Count,
    place: Place,
    sampled_bits: Option<u64>,
}

#[derive(Default)]
pub struct Words {
    suspect: Option<Found>,
    /// The values that have been named, in any width.
    named: Vec<Option<u64>>,
}

impl Kind for Words {
    fn examine(&mut self, case: &mut Case<'_>) -> Result<Option<Claim>> {
        if case.sample.is_saturated {
            return Ok(None);
        }
        let (sample, ln_limit) = (&case.sample, case.evidence.ln_limit - libm::log(TRIALS));
        let lanes = Lanes::count(sample.all(), 0, sample)?;
        let is_off =
            |(test, count): &(Test, Count)| test.ln_tail(count) < ln_limit && !self.named.contains(&test.value);
        let mut candidates = Vec::new();
        for test in usual_counts(&case.kept_values).filter(is_off).map(|(test, _)| test).chain(commonest_words(&lanes))
        {
            let candidate = (test, test.count(sample.all(), 0, sample));
            // A named defect can make a few such words far likelier than their bytes say.
            let is_doubtful = case.convictions > 0
                && test.ln_tail(&candidate.1) > DOUBT * ln_limit
                && candidate.1.words * test.chance() < 1.0;
            if is_off(&candidate) && !is_doubtful {
                memory::push(&mut candidates, candidate)?;
            }
        }
        candidates.sort_unstable_by(|a, b| b.0.gain(&b.1).total_cmp(&a.0.gain(&a.1)));
        let is_explained = !candidates.is_empty();
        self.suspect =
            match candidates.into_iter().find(|(test, count)| test.is_own_defect(count, &lanes, ln_limit, sample)) {
                Some((test, count)) => place(test, count, sample)?,
                None if is_explained => None,
                None => case.values_past_sample().and_then(|values| {
                    let (test, count) = usual_counts(&values)
                        .filter(is_off)
                        .max_by(|a, b| a.0.gain(&a.1).total_cmp(&b.0.gain(&b.1)))?;
                    let would_show =
                        test.gain(&count) * sample.len() as f64 / (count.words * test.width as f64) > VISIBLE_GAIN;
                    let place = if would_show { Place::past_sample(sample) } else { Place::everywhere() };
                    Some(Found { test, count, place, sampled_bits: None })
                }),
            };
        Ok(self.suspect.as_ref().map(|Found { test, count, place, .. }| match count.hits {
            FEW.. => Claim::at(test.gain(count), place, sample).with(Standing::Distinct),
            _ => Claim::new(test.gain(count)),
        }))
    }

    fn convict(&mut self, case: &mut Case<'_>) -> Result<()> {
        let found = self.suspect.take().expect("only a suspect is convicted");
        let Found { test, count, place, sampled_bits } = &found;
        let (by_chance, ln_p) = (count.words * test.chance(), test.ln_tail(count) + libm::log(TRIALS));
        let finding = case.add_finding(FindingKind::Value, ln_p, place, &found)?;
        (finding.word_bits, finding.count, finding.sampled_bits) = (test.width, count.hits as u64, *sampled_bits);
        finding.strength = (count.hits - by_chance) / count.words;
        if let Some(value) = test.value {
            let value = ValueCount { value: value >> (64 - test.width), count: count.hits as u64, expected: by_chance };
            memory::push(&mut finding.values, value)?;
        }

        memory::push(&mut self.named, test.value)?;
        case.spectrum.discount(test.width, test.gain(count))?;
        let sample = &mut case.sample;
        sample.note_cause(place.span.as_ref());
        let span = place.span.clone().unwrap_or(0..sample.stream_bits());
        let changed_bits = (count.hits - by_chance).abs() / count.words * (span.end - span.start) as f64;
        if count.hits > by_chance {
            test.set_surplus_aside(span.start / 64 * 64..span.end.min(sample.len()), by_chance / count.hits, sample);
        }
        let chance = if test.value.is_none() { (by_chance - count.hits).max(0.0) / count.words } else { 0.0 };
        let is_all_aside = count.hits > by_chance && sample.is_whole_stream();
        sample.add_repair(
            RepeatSome { bytes: test.width / 8, chance, span },
            if is_all_aside { 0.0 } else { changed_bits },
        )
    }
}

/// Single bytes of one value are left to their histogram.
fn usual_counts(values: &Values) -> impl Iterator<Item = (Test, Count)> {
    let all = WIDTHS.into_iter().flat_map(|width| Event::ALL.map(|event| (width, event)));
    all.filter(|(width, event)| *width > 8 || *event == Event::Stale).map(|(width, event)| {
        let value = [Some(0), Some(u64::MAX), None][event as usize];
        let (hits, words) = values.count(event, width);
        (Test { width, value }, Count { hits: hits as f64, words: words as f64, ..Count::default() })
    })
}

/// The word that the commonest byte of each lane spells, such as an error code, if those stand out.
fn commonest_words(lanes: &Lanes) -> impl Iterator<Item = Test> {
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
        (value != 0 && value != u64::MAX).then_some(Test { width, value: Some(value) })
    })
}

/// `None` if the count is within the scatter of these bits.
fn place(test: Test, count: Count, sample: &Sample<'_>) -> Result<Option<Found>> {
    let sampled_bits = sample.sampled_bits();
    if count.words * test.chance() < RARE {
        let place = Place::of_events(count.hull.clone(), count.hits as u64, sample);
        let count = place
            .span
            .as_ref()
            .map_or(count.clone(), |_| test.count(count.hull.start / 64 * 64..count.hull.end, 0, sample));
        return Ok(Some(Found { test, count, place, sampled_bits }));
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
    // A few hits in a short span gain less than a normal law says.
    let part = extent.span.map(|span| (test.count(span.clone(), 0, sample), span));
    Ok(Some(match part.filter(|(inside, _)| test.gain(inside) > test.gain(&count) + SPAN_COST) {
        Some((count, span)) => Found { test, count, place: Place::measured(Some(span), sample), sampled_bits },
        None => Found { test, count, place: Place::everywhere(), sampled_bits },
    }))
}

impl Test {
    fn chance(self) -> f64 {
        libm::exp2(-(self.width as f64))
    }

    fn ln_tail(self, count: &Count) -> f64 {
        tails::binomial(count.hits, count.words, self.chance())
    }

    fn gain(self, count: &Count) -> f64 {
        let cost_of_value = if matches!(self.value, Some(0 | u64::MAX) | None) { 0.0 } else { self.width as f64 };
        tails::binomial_gain(count.hits, count.words, self.chance()) - cost_of_value
    }

    /// The lowest bit of each word.
    fn low_bits(self) -> u64 {
        u64::MAX / (u64::MAX >> (64 - self.width))
    }

    /// The highest bit of each word that is 0.
    #[inline(always)]
    fn zero_words(self, bits: u64) -> u64 {
        let below_top = !(self.low_bits() << (self.width - 1));
        !(((bits & below_top) + below_top) | bits | below_top)
    }

    /// Counts marks in the highest bits of words. The product adds them up in the first word.
    #[inline(always)]
    fn marked_words(self, marks: u64) -> u32 {
        ((marks >> (self.width - 1)).wrapping_mul(self.low_bits()) >> (64 - self.width)) as u32
    }

    /// How the 64 bits from `at` on differ from what they are compared with, and the words among them that count.
    #[inline(always)]
    fn differences(self, at: u64, sample: &Sample<'_>) -> (u64, u64) {
        let (word, free, width) = (sample.bits.word_at(at), sample.busy.clear_at(at), self.width as u64);
        let (other, other_free) = match self.value {
            Some(value) => (value, u64::MAX),
            None if at < width => (word.unbounded_shr(width as u32), free.unbounded_shr(width as u32)),
            None => (sample.bits.word_at(at - width), sample.busy.clear_at(at - width)),
        };
        // A run of stuck bits makes wide words equal too, and is named as that.
        let is_stuck =
            if self.value.is_none() && width > 8 { self.zero_words(word) | self.zero_words(!word) } else { 0 };
        (word ^ other, self.zero_words(!(free & other_free)) & !is_stuck)
    }

    /// Of the words that start `shift` bits after the real ones.
    fn count(self, range: Range<u64>, shift: u64, sample: &Sample<'_>) -> Count {
        let (first, second) = sample.in_halves(range, 64, |half| match self.width {
            // A width that the compiler knows makes the loop several times shorter.
            8 => Self { width: 8, ..self }.count_alone(half, shift, sample),
            16 => Self { width: 16, ..self }.count_alone(half, shift, sample),
            32 => Self { width: 32, ..self }.count_alone(half, shift, sample),
            _ => self.count_alone(half, shift, sample),
        });
        first.followed_by(second)
    }

    #[inline(always)]
    fn count_alone(self, range: Range<u64>, shift: u64, sample: &Sample<'_>) -> Count {
        let (mut hits, mut words, mut near, mut hull) = (0, 0, 0, 0..0);
        for at in range.step_by(64) {
            let (differences, counted) = self.differences(at + shift, sample);
            let equal = self.zero_words(differences);
            // With a bit put into each word that has none, subtracting 1 borrows from no neighbour.
            let some = differences | equal;
            near += self.marked_words(self.zero_words(some & (some - self.low_bits())) & counted & !equal);
            words += self.marked_words(counted);
            if equal & counted != 0 {
                let first = if hits == 0 { at + u64::from((equal & counted).leading_zeros()) } else { hull.start };
                hull = first..at + 63 + self.width as u64 - u64::from((equal & counted).trailing_zeros());
                hits += self.marked_words(equal & counted);
            }
        }
        Count { hits: hits.into(), words: words.into(), near_misses: near.into(), hull }
    }

    /// The chance of a hit if the bytes were independent, each with the counts of its lane.
    fn chance_from_bytes(self, lanes: &Lanes) -> f64 {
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

    /// Whether it is more than uneven bytes or correlated bits give.
    fn is_own_defect(self, count: &Count, lanes: &Lanes, ln_limit: f64, sample: &Sample<'_>) -> bool {
        let chance = self.chance_from_bytes(lanes);
        // About a third of the words lie near the crests of a slow tone.
        let lean = if self.value.is_some() { sample.lean } else { sample.lean.powi(2) };
        let chance = chance.max(((1.0 + lean) / 2.0).powi(self.width as i32) / 3.0);
        let surplus = count.hits - count.words * chance;
        let agrees_with_ideal = surplus * (count.hits - count.words * self.chance()) > 0.0;
        if !agrees_with_ideal || tails::binomial(count.hits, count.words, chance) > ln_limit / 2.0 {
            return false;
        }
        // A lone word of zeros is a stuck run. Words that are often nearly the same are correlated.
        let near_surplus = count.near_misses - count.words * chance * self.width as f64;
        let near_noise = 4.0 * count.near_misses.sqrt();
        if (self.value.is_some() && count.hits == 1.0) || (surplus > 0.0 && near_surplus > surplus / 2.0 + near_noise) {
            return false;
        }
        // Whatever ignores the edges of words gives as many hits in windows that straddle them.
        let shifted = self.count(sample.all(), self.width as u64 / 2 + 1, sample);
        let lead = (count.hits - shifted.hits * count.words / shifted.words.max(1.0)) * surplus.signum();
        let is_plain_there = tails::binomial(shifted.hits, shifted.words, chance) > LN_PLAIN;
        // Uneven bytes are seldom independent, so their chance is only a rough guide.
        let is_clear = chance < 2.0 * self.chance() || count.hits > 10.0 * count.words * chance;
        (is_plain_there && is_clear && lead > surplus.abs() / 2.0)
            || lead > (5.0 * (count.hits + shifted.hits).sqrt()).max(count.hits / 20.0)
    }

    /// Leaves this share of the hits, which chance would give.
    fn set_surplus_aside(self, range: Range<u64>, left_share: f64, sample: &mut Sample<'_>) {
        let mut noise = Noise::new(range.start);
        // From the end, so that each word is compared with one that is not set aside yet.
        for at in (0..range.end.saturating_sub(range.start).div_ceil(64)).rev().map(|index| range.start + 64 * index) {
            let (differences, counted) = self.differences(at, sample);
            let mut hits = self.zero_words(differences) & counted;
            while hits != 0 {
                let start = at + 63 - u64::from(hits.trailing_zeros());
                hits &= hits - 1;
                if !noise.happens(left_share) {
                    sample.set_aside(start..start + self.width as u64);
                }
            }
        }
    }
}

impl Display for Found {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (Test { width, value }, hits) = (self.test, self.count.hits as u64);
        let word = fmt::from_fn(|f| if width == 8 { f.write_str("byte") } else { write!(f, "{width}-bit word") });
        let (count, s, are) = (whole(hits), if hits == 1 { "" } else { "s" }, if hits == 1 { "is" } else { "are" });
        let by_chance = self.count.words * self.test.chance();
        match value {
            None if hits == 0 => write!(f, "no {word} equals the one before it"),
            None => write!(f, "{count} {word}{s} {are} the same as the one before"),
            Some(value) if hits == 0 => write!(f, "no {word} is {:#x}", value >> (64 - width)),
            Some(0) => write!(f, "{count} {word}{s} {are} all zeros"),
            Some(u64::MAX) => write!(f, "{count} {word}{s} {are} all ones"),
            Some(value) => write!(f, "the {word} {:#x} occurs {}", value >> (64 - width), times(hits)),
        }?;
        write!(f, " ({})", expected(by_chance))?;
        match value {
            _ if self.count.hits < by_chance => {}
            None => f.write_str(", as when a register is read too fast")?,
            Some(0 | u64::MAX) => f.write_str(", as when reads fail")?,
            Some(_) => {}
        }
        write!(f, "{}{}{}", if self.place.span.is_some() { "," } else { "" }, self.place, sampled(self.sampled_bits))
    }
}

/// Makes words the same as the one before, where there are too few such.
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
