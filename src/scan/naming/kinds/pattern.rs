//! Offsets of a whole period that are off.

use std::f64::consts::LN_2;
use std::fmt::from_fn;

use crate::error::Result;
use crate::memory;
use crate::scan::families::greatest;
use crate::scan::naming::case::{Case, Claim, Kind};
use crate::scan::naming::columns::Columns;
use crate::scan::naming::lanes::LANE_BITS;
use crate::scan::naming::locate::{Extent, locate};
use crate::scan::naming::offsets::Offsets;
use crate::scan::naming::place::{Place, sampled};
use crate::scan::naming::sample::Sample;
use crate::scan::naming::score::Score;
use crate::scan::naming::spectral::{Lags, Lead, Shape, correlated_lags, periods};
use crate::scan::stretches::{even, thin};
use crate::scan_result::FindingKind;
use crate::scan_result::numbers::whole;

/// The standard deviations by which the χ² of a fold confirms what the spectrum has found.
const CONFIRMED: f64 = 4.0;
/// More patterns than this whose periods divide each other are one, as in the low bits of a counter.
const MOST_NESTED: usize = 3;

#[derive(Clone, Default)]
struct Found {
    period: usize,
    ln_p: f64,
    place: Place,
}

#[derive(Default)]
pub struct Pattern {
    suspect: Found,
    /// Those that lie all along the stream.
    steady: Vec<Found>,
}

impl Kind for Pattern {
    fn examine(&mut self, case: &mut Case<'_>) -> Result<Option<Claim>> {
        let Some(lead @ Lead { shape: Shape::Comb(period @ 2..), .. }) = case.spectrum.lead() else { return Ok(None) };
        self.suspect = Found { period, ln_p: lead.ln_p, place: Place::everywhere() };
        if !lead.is_checkable {
            return Ok(Some(Claim::new(lead.cautious_gain())));
        }
        let sample = &case.sample;
        let mut columns = Columns::within(sample.all(), period, sample)?;
        let mut gain = columns.gain();
        columns.subtract_others(periods(case.spectrum.history()));
        let extent = locate_offsets(&columns, sample)?;
        if let Some(span) = extent.span.clone() {
            drop(columns);
            columns = Columns::within(span, period, sample)?;
            gain = columns.gain() - extent.cost();
            // A stretch with a bias leans at every offset alike.
            if !columns.is_mostly_fixed() {
                columns.subtract_others([1].into_iter());
            }
        }
        if is_uneven(&columns) {
            self.suspect.place = Place::measured(extent.span, sample);
            return Ok(Some(Claim::at(gain, &self.suspect.place, sample)));
        }
        if lead.is_from_more_bits {
            self.suspect.place = Place::past_sample(sample);
        }
        // One whose phase slips shows in the segments and in no fold. So can a symptom, once anything is named.
        Ok((case.convictions == 0).then(|| Claim::new(lead.cautious_gain())))
    }

    fn convict(&mut self, case: &mut Case<'_>) -> Result<()> {
        let found = self.suspect.clone();
        case.sample.note_cause(found.place.span.as_ref());
        let Some(span) = found.place.span.clone() else {
            case.spectrum.take_out_lead(true)?;
            mark_busy(found.period, &mut case.sample)?;
            return memory::push(&mut self.steady, found);
        };
        let kept = span.start..span.end.min(case.sample.len()).max(span.start);
        let columns = Columns::within(kept, found.period, &case.sample)?;
        let margin = columns.margin();
        let off = columns
            .all_means()
            .enumerate()
            .filter(|(_, mean)| mean.abs() > margin || is_rarely_fixed(*mean, &columns, 1.0));
        add_finding(&found, &columns, Offsets::new(off, columns.fixed_bits() == found.period)?, margin, None, case)?;
        case.spectrum.take_out_lead(false)?;
        case.sample.set_aside_around(span);
        Ok(())
    }

    fn report(&mut self, case: &mut Case<'_>) -> Result<()> {
        let longest = self.periods().max().unwrap_or(0);
        let are_one = self.steady.len() > MOST_NESTED && self.periods().all(|period| longest.is_multiple_of(period));
        if !are_one {
            self.drop_shadows(&case.sample)?;
        }
        self.steady.sort_unstable_by(|a, b| a.ln_p.total_cmp(&b.ln_p));
        for found in self.steady.iter().take(if are_one { 1 } else { usize::MAX }) {
            self.describe(found, Some(longest).filter(|longest| are_one && *longest > found.period), case)?;
        }
        Ok(())
    }
}

impl Pattern {
    fn periods(&self) -> impl Iterator<Item = usize> + Clone {
        self.steady.iter().map(|found| found.period)
    }

    /// The stream folded at a period, less what the few offsets of longer patterns add to it.
    fn without_longer(&self, period: usize, sample: &Sample<'_>) -> Result<Columns> {
        let mut own = Columns::new(period, sample)?;
        let is_outermost =
            |longer: &usize| self.periods().all(|other| other == *longer || !other.is_multiple_of(*longer));
        for longer in
            self.periods().filter(|longer| *longer > period && longer.is_multiple_of(period)).filter(is_outermost)
        {
            let columns = Columns::new(longer, sample)?;
            let is_whole = columns.is_mostly_fixed();
            for (offset, mean) in own.means.iter_mut().enumerate() {
                let plain =
                    (offset..longer).step_by(period).map(|at| columns.mean(at)).sum::<f64>() / (longer / period) as f64;
                *mean -= (plain - if is_whole { 0.0 } else { columns.common(period, offset).mean }) as f32;
            }
        }
        Ok(own)
    }

    /// A pattern can show first at a divisor of its period. That was no defect of its own.
    fn drop_shadows(&mut self, sample: &Sample<'_>) -> Result<()> {
        let shows = |columns: Columns| greatest(&columns.means, |mean| mean.abs().into()) > columns.margin();
        for index in (0..self.steady.len()).rev() {
            let Found { period, ln_p, .. } = self.steady[index];
            let Some(longer) = self.periods().position(|longer| longer > period && longer.is_multiple_of(period))
            else {
                continue;
            };
            if shows(Columns::new(period, sample)?) && !shows(self.without_longer(period, sample)?) {
                self.steady[longer].ln_p = self.steady[longer].ln_p.min(ln_p);
                self.steady.remove(index);
            }
        }
        Ok(())
    }

    fn describe(&self, found: &Found, longest: Option<usize>, case: &mut Case<'_>) -> Result<()> {
        let (period, history) = (found.period, case.spectrum.history());
        let mut own = self.without_longer(period, &case.sample)?;
        let columns = Columns::new(period, &case.sample)?;
        let has_bias = periods(history).any(|other| other == 1);
        own.subtract_others(self.periods().chain(has_bias.then_some(1)));
        // Bits that agree with those a multiple of the period before them widen the spread of each column.
        let widening =
            correlated_lags(history).filter(|found| found.lag.is_multiple_of(period) || found.last_lag >= period);
        let variance = widening.map(Lags::widening).product::<f64>();
        let (margin, is_alone) = (columns.margin() * variance.sqrt(), self.steady.len() == 1 && !has_bias);
        // Taking out the other patterns can leave a trace at an offset that is as fair as any.
        let usual = if has_bias { columns.common(1, 0).mean } else { 0.0 };
        let is_off = |(offset, mean): &(usize, f64)| {
            own.mean(*offset).abs().min((mean - usual).abs()) > margin
                || (is_alone && is_rarely_fixed(*mean, &columns, variance))
        };
        let repeats_exactly = columns.fixed_bits() == period;
        let off = columns.all_means().enumerate().filter(|offset| repeats_exactly || is_off(offset));
        add_finding(found, &columns, Offsets::new(off, repeats_exactly)?, margin, longest, case)
    }
}

/// In short columns the normal law is too cautious about a bit that never changes.
fn is_rarely_fixed(mean: f64, columns: &Columns, variance: f64) -> bool {
    mean.abs() == 1.0 && (1.0 - columns.height() / variance) * LN_2 < columns.ln_offset_limit()
}

fn is_uneven(columns: &Columns) -> bool {
    let (period, margin) = (columns.period() as f64, columns.margin());
    let chi_square = columns.all_means().map(|mean| mean * mean).sum::<f64>() * columns.height();
    chi_square > period + CONFIRMED * (2.0 * period).sqrt()
        || columns.all_means().any(|mean| mean.abs() > margin || is_rarely_fixed(mean, columns, 1.0))
}

/// Where the offsets that are off lean their way. If none stands out, where bits agree with those a period before.
fn locate_offsets(columns: &Columns, sample: &Sample<'_>) -> Result<Extent> {
    let (period, margin) = (columns.period() as u64, columns.margin());
    if columns.all_means().all(|mean| mean.abs() <= margin) {
        return locate(sample, sample.len(), 64, |range| Score::of_words(range, |at| sample.agreeing_at(at, period)));
    }
    // For each offset, whether it is off and to which side, as bits that go on past the end of the period.
    let mut marks = memory::filled([0_u64; 2], period as usize / 64 + 3)?;
    for (at, mean) in columns.all_means().cycle().take(64 * marks.len()).enumerate() {
        marks[at / 64][0] |= u64::from(mean.abs() > margin) << (63 - at % 64);
        marks[at / 64][1] |= u64::from(mean > 0.0) << (63 - at % 64);
    }
    let agreeing = |at: u64| {
        let (offset, word) = ((at % period) as usize, sample.bits.word_at(at));
        let [is_off, side] = [0, 1].map(|kind| {
            let pair = u128::from(marks[offset / 64][kind]) << 64 | u128::from(marks[offset / 64 + 1][kind]);
            (pair << (offset % 64) >> 64) as u64
        });
        (!(word ^ side), is_off & sample.aside.clear_at(at))
    };
    locate(sample, sample.len(), period.next_multiple_of(64), |range| Score::of_words(range, agreeing))
}

/// Keeps the kinds that count values from naming its bytes again. They allow for short periods themselves.
fn mark_busy(period: usize, sample: &mut Sample<'_>) -> Result<()> {
    if LANE_BITS.is_multiple_of(period) {
        return Ok(());
    }
    let columns = Columns::new(period, sample)?;
    let (mut offset, margin) = (0, columns.margin() as f32);
    let is_off = |mean: f32| mean.abs() > margin || mean.abs() == 1.0;
    for run in columns.means.chunk_by(|a, b| is_off(*a) == is_off(*b)) {
        if is_off(run[0]) {
            (offset..sample.len()).step_by(period).for_each(|start| sample.mark_busy(start..start + run.len() as u64));
        }
        offset += run.len() as u64;
    }
    Ok(())
}

/// `longest` is the longest period of the patterns that it stands for.
fn add_finding(
    found: &Found,
    columns: &Columns,
    offsets: Offsets,
    margin: f64,
    longest: Option<usize>,
    case: &mut Case<'_>,
) -> Result<()> {
    let sampled_bits = case.sample.sampled_bits().filter(|bits| columns.bits <= *bits && offsets.count > 0);
    let sentence = from_fn(|f| {
        write!(f, "pattern of {} bits{}{offsets}", whole(found.period as u64), found.place)?;
        if let Some(longest) = longest {
            write!(f, "; other bits have longer periods, such as {}", whole(longest as u64))?;
        }
        write!(f, "{}", sampled(sampled_bits))
    });
    if case.folded.is_empty() && columns.bits > 0 {
        let share = |mean: f32| 0.5 + f64::from(mean) / 2.0;
        case.folded = thin(&columns.means, share, even(found.period), |offset| [offset, 1.0, margin / 2.0])?;
    }
    let finding = case.add_finding(FindingKind::Pattern, found.ln_p, &found.place, sentence)?;
    (finding.period, finding.sampled_bits, finding.strength) =
        (Some(found.period as f64), sampled_bits, offsets.strength);
    (finding.offset_count, finding.repeats_exactly, finding.offsets) =
        (offsets.count, offsets.repeats_exactly, offsets.offsets);
    Ok(())
}
