//! Measures the share of ones at each offset of a period, and lists the biased offsets.

use std::f64::consts::LN_2;

use super::measurement::Measurement;
use super::scope::Scope;
use crate::error::Result;
use crate::host::memory;
use crate::report::scan::Offset;
use crate::report::scan::defect::{Defect, Details, Pattern};
use crate::scan::families::tails;
use crate::scan::naming::columns::Columns;
use crate::scan::stretches::{even, thin};

/// Limit: the offsets that a finding lists.
const MOST_OFFSETS: usize = 4096;
/// Tuned on arithmetic generators: the ln P below which a fold is clearly uneven.
const LN_CLEARLY_UNEVEN: f64 = -100.0;
/// Derived: the mean over this many neighbouring offsets is what the shortest window of a drift sees.
const SLOW_OFFSETS: usize = 1024;

pub fn measure(draft: &Pattern, scope: &Scope<'_>) -> Result<Option<Measurement>> {
    let (period, mut pattern) = (draft.period as usize, draft.clone());
    let mut defect = scope.measured(0.0, Details::Pattern(draft.clone()));
    let columns = scope.columns(period, &mut defect)?;
    let steady = scope.others().filter(|other| other.span.is_none());
    let periods = steady.clone().filter_map(|other| match &other.details {
        Details::Pattern(other) if other.slips + draft.slips == 0 => Some(other.period as usize),
        _ => None,
    });
    let has_bias = steady.clone().any(|other| other.details == Details::Bias);

    // The reported shares come from `columns`. A copy with the other patterns subtracted decides which offsets are
    // listed.
    let mut own = without_longer(&columns, periods.clone(), scope)?;
    own.subtract_others(periods.clone().chain(has_bias.then_some(1)));
    let variance: f64 = steady.map(|other| widening(other, period)).product();
    let own_tail = tails::chi_square(own.chi_square() / variance, period as f64);
    let stands_out = |margin: f64| own.all_means().any(|mean| mean.abs() > margin);
    // If the fold as a whole is clearly uneven, its most biased offsets are listed even if a correlation widens their
    // noise.
    let widened = columns.margin() * variance.sqrt();
    let margin = if own_tail < LN_CLEARLY_UNEVEN && !stands_out(widened) { columns.margin() } else { widened };
    let is_alone = periods.clone().count() == 0 && !has_bias;
    // Subtracting the other patterns can leave a trace at an unbiased offset, so the raw mean must deviate too.
    let usual = if has_bias { columns.common(1, 0).mean } else { 0.0 };
    pattern.repeats_exactly = columns.fixed_bits() == period && columns.height() > 1.0;
    for (offset, mean) in columns.all_means().enumerate() {
        let is_off = own.mean(offset).abs().min((mean - usual).abs()) > margin;
        if pattern.repeats_exactly || is_off || (is_alone && columns.is_surely_fixed(mean, variance)) {
            add_offset(&mut pattern, Offset { offset, share_of_ones: 0.5 + mean / 2.0 })?;
        }
    }
    // A pattern shows at the divisors of its period too.
    if pattern.offsets.is_empty() && periods.clone().any(|longer| longer.is_multiple_of(period)) {
        return Ok(None);
    }
    defect.strength = pattern.offsets.first().map_or(0.0, |furthest| furthest.share_of_ones - 0.5);
    pattern.offsets.sort_unstable_by_key(|offset| offset.offset);

    let height = columns.height();
    let of_furthest = tails::binomial(height * (0.5 + defect.strength), height, 0.5) + libm::log(period as f64);
    let of_all =
        if pattern.offsets.is_empty() { own_tail } else { tails::chi_square(columns.chi_square(), period as f64) };
    let ln_tail = of_furthest.min(of_all) + LN_2;
    let ln_bonferroni = libm::log(period as f64 * tails::harmonic(scope.evidence.stream.segments.longest_comb()));
    defect.details = Details::Pattern(pattern);
    let share = |mean: f32| 0.5 + f64::from(mean) / 2.0;
    Ok(Some(Measurement {
        curve: thin(&columns.means, share, even(period), |offset| [offset, 1.0, margin / 2.0])?,
        slow_variance: slow_variance(&columns),
        line_power: (columns.chi_square() - period as f64) / columns.bits.max(1) as f64,
        ..Measurement::new(defect, ln_tail, ln_bonferroni + scope.ln_spans())
    }))
}

/// Counts a biased offset, and lists it if it is among the most biased. The list stays sorted by bias.
fn add_offset(pattern: &mut Pattern, new: Offset) -> Result<()> {
    let (offsets, distance) = (&mut pattern.offsets, |offset: &Offset| (offset.share_of_ones - 0.5).abs());
    pattern.offset_count += 1;
    let rank = offsets.partition_point(|other| distance(other) >= distance(&new));
    if rank < MOST_OFFSETS {
        offsets.truncate(MOST_OFFSETS - 1);
        memory::reserve(offsets, 1)?;
        offsets.insert(rank, new);
    }
    Ok(())
}

/// The variance inflation of each column by `other`, if that is a correlation at a multiple of the period.
fn widening(other: &Defect, period: usize) -> f64 {
    let Details::Correlation(correlation) = &other.details else { return 1.0 };
    let is_in_step = correlation.lag.is_multiple_of(period as u64) || correlation.last_lag >= period;
    let size = if is_in_step { other.strength.abs().min(0.999) } else { 0.0 };
    (1.0 + size) / (1.0 - size)
}

/// The columns, less what the biased offsets of longer patterns add to them.
fn without_longer(
    columns: &Columns,
    periods: impl Iterator<Item = usize> + Clone,
    scope: &Scope<'_>,
) -> Result<Columns> {
    let (period, mut own) = (columns.period(), columns.folded(columns.period())?);
    let is_outermost = |longer: usize| periods.clone().all(|other| other == longer || !other.is_multiple_of(longer));
    for longer in
        periods.clone().filter(|longer| *longer > period && longer.is_multiple_of(period) && is_outermost(*longer))
    {
        let theirs = Columns::within(scope.span.clone(), longer, &scope.sample)?;
        for (offset, mean) in own.means.iter_mut().enumerate() {
            let plain =
                (offset..longer).step_by(period).map(|at| theirs.mean(at)).sum::<f64>() / (longer / period) as f64;
            *mean -= (plain - theirs.common(period, offset).mean) as f32;
        }
    }
    Ok(own)
}

fn slow_variance(columns: &Columns) -> f64 {
    let overall = columns.all_means().sum::<f64>() / columns.period() as f64;
    let mean_of = |part: &[f32]| part.iter().map(|mean| f64::from(*mean)).sum::<f64>() / part.len() as f64;
    let squares = columns.means.chunks(SLOW_OFFSETS).map(|part| part.len() as f64 * (mean_of(part) - overall).powi(2));
    squares.sum::<f64>() / columns.period() as f64
}
