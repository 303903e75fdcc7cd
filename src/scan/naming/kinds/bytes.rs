//! Byte values that are missing, too common or uneven.

use std::fmt::{self, Display, Formatter, from_fn};
use std::ops::Range;

use crate::error::Result;
use crate::memory;
use crate::scan::families::tails::deviance;
use crate::scan::naming::byte_model::{self, Fit};
use crate::scan::naming::case::{Case, Claim, Kind, Standing};
use crate::scan::naming::lanes::{Histogram, Lanes, total};
use crate::scan::naming::locate::locate;
use crate::scan::naming::noise::Noise;
use crate::scan::naming::place::{Place, sampled};
use crate::scan::naming::sample::{Repair, Sample};
use crate::scan::naming::score::Score;
use crate::scan::naming::spread::quantile;
use crate::scan_result::numbers::{expected, listed, times, whole};
use crate::scan_result::{FindingKind, ValueCount};

/// The most that a finding lists, and that its sentence does.
const MOST_VALUES: usize = 16;
const VALUES_SHOWN: usize = 4;
/// A defect of bytes is at least this much weaker in windows that straddle them. A steady one is the same there.
const MOST_WHEN_SHIFTED: f64 = 0.85;
/// What chance gains over independent bits: half of the 247 degrees of freedom.
const EVEN_GAIN: f64 = 123.5;
/// The gain at which the kept bits would have shown a defect that is all along the stream.
const VISIBLE_GAIN: f64 = 300.0;

/// One byte of a word: its counts, and the fit if they are off.
type Lane = (Histogram, Option<Fit>);

struct Found {
    lanes: Vec<Lane>,
    place: Place,
    sampled_bits: Option<u64>,
}

#[derive(Default)]
pub struct Bytes {
    suspect: Option<Found>,
    /// A second look would find only the same.
    is_done: bool,
}

impl Kind for Bytes {
    fn examine(&mut self, case: &mut Case<'_>) -> Result<Option<Claim>> {
        if self.is_done || case.sample.is_saturated {
            return Ok(None);
        }
        let (sample, ln_limit) = (&case.sample, case.evidence.ln_limit - libm::log(3.0));
        let (mut span, mut lanes) = (None, Lanes::count(sample.all(), 0, sample)?.narrowest()?);
        let mut fits = fit_lanes(&lanes, ln_limit)?;
        let is_steady = fits.iter().any(|(_, fit)| fit.is_some());
        if is_steady && let Some(part) = locate_values(&fits, sample)? {
            lanes = Lanes::count(part.clone(), 0, sample)?.narrowest()?;
            (fits, span) = (fit_lanes(&lanes, ln_limit)?, Some(part));
        }
        self.suspect = if fits.iter().any(|(_, fit)| fit.is_some()) {
            let fits = own_defect(fits, span.clone().unwrap_or(sample.all()), ln_limit, sample)?;
            fits.map(|lanes| Found { lanes, place: Place::measured(span, sample), sampled_bits: sample.sampled_bits() })
        } else if is_steady {
            None
        } else {
            past_sample(case, ln_limit)?
        };
        let Some(found) = &self.suspect else { return Ok(None) };
        let standing = if found.are_few() { Standing::Distinct } else { Standing::Open };
        Ok(Some(Claim::at(found.gain(), &found.place, sample).with(standing)))
    }

    fn convict(&mut self, case: &mut Case<'_>) -> Result<()> {
        let found = self.suspect.take().expect("only a suspect is convicted");
        let (values, ln_p) = (found.values()?, found.fits().map(|(_, fit)| fit.ln_p).sum());
        let bytes: f64 = found.lanes.iter().map(|(counts, _)| total(counts)).sum();
        let surplus = |(counts, fit): (&Histogram, &Fit)| {
            (0..256).map(|value| (counts[value] - fit.expected[value]).max(0.0)).sum::<f64>()
        };
        let share = found.fits().map(surplus).sum::<f64>() / bytes;
        let sentence = from_fn(|f| found.write(&values, f));
        let finding = case.add_finding(FindingKind::Value, ln_p, &found.place, sentence)?;
        (finding.word_bits, finding.strength, finding.sampled_bits) = (8, share, found.sampled_bits);
        finding.values = memory::collect(values.into_iter().take(MOST_VALUES))?;

        case.sample.note_cause(found.place.span.as_ref());
        case.spectrum.discount(8 * found.lanes.len(), found.gain())?;
        self.is_done = true;
        match found.place.span.clone() {
            Some(span) => case.sample.set_aside_around(span),
            None => case.sample.add_repair(EvenOut::new(&found)?, 8.0 * share * case.sample.stream_bits() as f64)?,
        }
        Ok(())
    }
}

fn fit_lanes(lanes: &Lanes, ln_limit: f64) -> Result<Vec<Lane>> {
    let ln_limit = ln_limit - libm::log(lanes.width() as f64);
    memory::collect(lanes.lanes.iter().map(|counts| (*counts, byte_model::fit(counts, ln_limit))))
}

/// From the counts of the whole stream, which have no lanes and no places.
fn past_sample(case: &Case<'_>, ln_limit: f64) -> Result<Option<Found>> {
    let Some(counts) = case.values_past_sample().map(|values| values.bytes.map(|count| count as f64)) else {
        return Ok(None);
    };
    let Some(fit) = byte_model::fit(&counts, ln_limit) else { return Ok(None) };
    let would_show = fit.gain * case.sample.len() as f64 / (8.0 * total(&counts)) > VISIBLE_GAIN;
    let place = if would_show { Place::past_sample(&case.sample) } else { Place::everywhere() };
    Ok(Some(Found { lanes: memory::filled((counts, Some(fit)), 1)?, place, sampled_bits: None }))
}

/// The part of the sample in which the bytes lean as the counts do, if that is not all of it.
fn locate_values(lanes: &[Lane], sample: &Sample<'_>) -> Result<Option<Range<u64>>> {
    // Each value's weight, whose mean is 0 without the defect, and their variance.
    let weights = memory::collect(lanes.iter().map(|(counts, fit)| {
        let Some(Fit { expected, outliers, .. }) = fit else { return ([0.0; 256], 0.0) };
        let lean = |value: usize| {
            if outliers.is_none_or(|off| off[value]) { counts[value] / expected[value].max(0.5) - 1.0 } else { 0.0 }
        };
        let moment = |weight: &dyn Fn(usize) -> f64| {
            (0..256).map(|value| weight(value) * expected[value]).sum::<f64>() / total(expected)
        };
        let mean = moment(&lean);
        (std::array::from_fn(|value| lean(value) - mean), moment(&|value| (lean(value) - mean).powi(2)))
    }))?;
    let bytes = sample.bits.whole_bytes();
    let extent = locate(sample, sample.len() / 8 * 8, 64, |range| {
        let (first, mut score) = ((range.start / 8) as usize, Score::default());
        let lanes = weights.iter().cycle().skip(first % weights.len());
        for (index, (weights, variance)) in (first..(range.end / 8) as usize).zip(lanes) {
            if !sample.busy.is_marked(index) {
                score = score + Score { sum: weights[usize::from(bytes[index])], weight: *variance };
            }
        }
        score
    })?;
    Ok(extent.span)
}

/// The fits, if the unevenness belongs to the bytes and so fades in windows that straddle them.
fn own_defect(lanes: Vec<Lane>, span: Range<u64>, ln_limit: f64, sample: &Sample<'_>) -> Result<Option<Vec<Lane>>> {
    let mut all_shifted = Vec::new();
    for shift in [3, 1, 7, 5, 2, 6, 4] {
        let shifted = Lanes::count(span.clone(), shift, sample)?.pooled(lanes.len())?;
        if fades_in(&shifted, &lanes) {
            return Ok(Some(lanes));
        }
        memory::push(&mut all_shifted, shifted)?;
    }
    Ok(against_shifted(lanes, &all_shifted, ln_limit))
}

/// A steady defect can shape the bytes beyond the model. A few values can still stand out from the windows that straddle
/// them, which have that shape too.
fn against_shifted(mut lanes: Vec<Lane>, shifted: &[Lanes], ln_limit: f64) -> Option<Vec<Lane>> {
    for (lane, (counts, fit)) in lanes.iter_mut().enumerate() {
        let median = |value: usize| {
            quantile(&mut std::array::from_fn::<_, 7, _>(|shift| shifted[shift].lanes[lane][value]), 0.5)
        };
        *fit = byte_model::fit_to(counts, &std::array::from_fn(median), ln_limit);
    }
    lanes.iter().any(|(_, fit)| fit.is_some()).then_some(lanes)
}

fn fades_in(shifted: &Lanes, lanes: &[Lane]) -> bool {
    let unevenness = |lane: usize, counts: &Histogram| match &lanes[lane].1 {
        Some(Fit { outliers: Some(off), .. }) => {
            let model = byte_model::tree(counts);
            (0..256).filter(|value| off[*value]).map(|value| deviance(counts[value], model[value].max(1e-3))).sum()
        }
        _ => (byte_model::gain(counts, &byte_model::independent(counts)) - EVEN_GAIN).max(0.0),
    };
    let off_lanes = || (0..lanes.len()).filter(|lane| lanes[*lane].1.is_some());
    let aligned: f64 = off_lanes().map(|lane| unevenness(lane, &lanes[lane].0)).sum();
    let are_few = off_lanes().all(|lane| lanes[lane].1.is_some_and(|fit| fit.outliers.is_some()));
    let most = if are_few { aligned / 4.0 } else { MOST_WHEN_SHIFTED * aligned - 5.0 * (aligned + 50.0).sqrt() };
    off_lanes().map(|lane| unevenness(lane, &shifted.lanes[lane])).sum::<f64>() < most
}

impl Found {
    fn fits(&self) -> impl Iterator<Item = (&Histogram, &Fit)> {
        self.lanes.iter().filter_map(|(counts, fit)| Some((counts, fit.as_ref()?)))
    }

    fn gain(&self) -> f64 {
        self.fits().map(|(_, fit)| fit.gain).sum()
    }

    fn are_few(&self) -> bool {
        self.fits().all(|(_, fit)| fit.outliers.is_some())
    }

    /// Those that are off in the lanes that are, the furthest first.
    fn values(&self) -> Result<Vec<ValueCount>> {
        let expected = self.fits().map(|(counts, _)| total(counts)).sum::<f64>() / 256.0;
        let is_off = |value: &usize| self.fits().any(|(_, fit)| fit.outliers.is_none_or(|off| off[*value]));
        let count_of = |value: usize| self.fits().map(|(counts, _)| counts[value]).sum::<f64>() as u64;
        let mut values = memory::gather((0..256).filter(is_off).map(|value| ValueCount {
            value: value as u64,
            count: count_of(value),
            expected,
        }))?;
        let gain = |value: &ValueCount| deviance(value.count as f64, expected);
        values.sort_unstable_by(|a, b| gain(b).total_cmp(&gain(a)).then(a.value.cmp(&b.value)));
        Ok(values)
    }

    fn write(&self, values: &[ValueCount], f: &mut Formatter<'_>) -> fmt::Result {
        if self.fits().count() < self.lanes.len() {
            let off = (0..self.lanes.len()).filter(|lane| self.lanes[*lane].1.is_some());
            let plural = if off.clone().count() > 1 { "s" } else { "" };
            write!(f, "in byte{plural} {} of each {}-bit word, ", listed(off), 8 * self.lanes.len())?;
        }
        if self.are_few() { write_few(values, f) } else { write_many(values, f) }?;
        write!(f, "{}{}{}", if self.place.span.is_some() { "," } else { "" }, self.place, sampled(self.sampled_bits))
    }
}

fn hex(value: &ValueCount) -> impl Display + use<> {
    let value = value.value;
    from_fn(move |f| write!(f, "{value:#04x}"))
}

fn write_few(values: &[ValueCount], f: &mut Formatter<'_>) -> fmt::Result {
    let (missing, others) =
        (values.iter().filter(|value| value.count == 0), values.iter().filter(|value| value.count > 0));
    match missing.clone().count() {
        0 => {}
        1 => write!(f, "the byte {} never occurs", listed(missing.clone().map(hex)))?,
        _ => write!(f, "the bytes {} never occur", listed(missing.clone().map(hex)))?,
    }
    for (index, value) in others.clone().take(VALUES_SHOWN).enumerate() {
        let start = if index == 0 && missing.clone().count() == 0 { "the byte" } else { "," };
        write!(f, "{start} {} occurs {}", hex(value), times(value.count))?;
    }
    if others.clone().count() > VALUES_SHOWN {
        write!(f, ", and {} more are off", others.clone().count() - VALUES_SHOWN)?;
    }
    let each = values[0].expected;
    if values.len() > 1 && each >= 10.0 {
        write!(f, " ({} of each expected)", whole(libm::round(each) as u64))?;
    } else {
        write!(f, " ({})", expected(each))?;
    }
    let is_missing = |byte: u64| missing.clone().any(|value| value.value == byte);
    if is_missing(0x11) && is_missing(0x13) {
        f.write_str(", as when a serial port uses flow control")
    } else if is_missing(0x0d) || is_missing(0x0a) {
        f.write_str(", as when line ends are rewritten")
    } else {
        Ok(())
    }
}

fn write_many(values: &[ValueCount], f: &mut Formatter<'_>) -> fmt::Result {
    let missing = || values.iter().filter(|value| value.count == 0);
    let ends = missing().min_by_key(|value| value.value).zip(missing().max_by_key(|value| value.value));
    let commonest = values.iter().max_by_key(|value| value.count).unwrap_or(&values[0]);
    let rarest = values.iter().min_by_key(|value| value.count).unwrap_or(&values[0]);
    match ends {
        Some((first, last)) if missing().count() > 2 && last.value - first.value + 1 == missing().count() as u64 => {
            write!(f, "the bytes {} to {} never occur", hex(first), hex(last))?;
        }
        _ => {
            write!(f, "the bytes are uneven: {} occurs {}, and ", hex(commonest), times(commonest.count))?;
            match missing().count() {
                0 => write!(f, "{} {}", hex(rarest), times(rarest.count)),
                1 => write!(f, "{} never", hex(rarest)),
                count => write!(f, "{count} values never"),
            }?;
        }
    }
    write!(f, " (of each, {})", expected(values[0].expected))
}

/// Replaces as few bytes as will give the expected counts.
struct EvenOut {
    lanes: Vec<Option<LaneRepair>>,
}

struct LaneRepair {
    /// For each value, the chance that it is replaced, in units of 2^-32.
    replaced: [u32; 256],
    /// For each value, the chance that a replacement is that one or a lower one.
    up_to: [u32; 256],
}

impl EvenOut {
    fn new(found: &Found) -> Result<Self> {
        let in_units = |chance: f64| (chance * 2.0_f64.powi(32)) as u32;
        let lanes = found.lanes.iter().map(|(counts, fit)| {
            let expected = &fit.as_ref()?.expected;
            let (lacking, mut so_far) = (std::array::from_fn(|value| (expected[value] - counts[value]).max(0.0)), 0.0);
            let up_to = lacking.map(|count| {
                so_far += count;
                in_units(so_far / total(&lacking))
            });
            Some(LaneRepair {
                replaced: std::array::from_fn(|value| in_units(1.0 - expected[value] / counts[value])),
                up_to,
            })
        });
        Ok(Self { lanes: memory::collect(lanes)? })
    }
}

impl Repair for EvenOut {
    fn apply(&self, bytes: &mut [u8], first: usize, noise: &mut Noise) {
        for (byte, lane) in bytes.iter_mut().zip(self.lanes.iter().cycle().skip(first % self.lanes.len())) {
            let Some(LaneRepair { replaced, up_to }) = lane else { continue };
            let draw = noise.word();
            if (draw as u32) < replaced[usize::from(*byte)] {
                *byte = up_to.partition_point(|chance| *chance <= (draw >> 32) as u32).min(255) as u8;
            }
        }
    }
}
