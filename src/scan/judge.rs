//! Runs the families over the counts, and builds the scan's result.

use std::f64::consts::LOG10_E;

use super::census::{Statistic, Tallies};
use super::curves;
use super::families::bands::PowerNoise;
use super::families::{
    DIRECT_SHARE, Hit, Hits, SPECTRAL_SHARE, burst, comb, lag, position, power, repeat, rough, tails, tone, value,
};
use super::fold::Fold;
use super::lag_sums::Finished;
use super::naming::{self, Alarms, Evidence, StreamSums, Workspace};
use super::repeats::far::{FarTable, Sighting};
use super::repeats::{Match, kept};
use super::sizes::{Segments, naming_segment_bits, positions};
use super::tables::Tables;
use crate::bits::Bits;
use crate::error::Result;
use crate::host::parallel;
use crate::report::scan::{Families, Family, Reach, Scan, Unseen};
use crate::spectrum::{Buffers, Padded};

/// The 0.9 quantile of the standard normal.
const NINE_IN_TEN: f64 = 1.2816;
/// The share of its power that a tone has, on average, in the nearest half-bin.
const NEAREST_HALF_BIN: f64 = 0.93;

/// The input of the families `repeat`, `burst` and `value`.
pub struct CensusCounts<'a> {
    pub kept: Bits<'a>,
    pub tallies: &'a Tallies,
    /// The sampled windows, if there are more bits than were kept.
    pub far: Option<&'a mut FarTable>,
    pub unseen: Option<Unseen>,
}

/// Judges the stream. If one of fewer than `SETTLED_BITS` fails, `tables` are rebuilt with naming's shorter segments.
pub fn judge(tables: &mut Option<Tables>, counts: CensusCounts<'_>, level: f64) -> Result<Scan> {
    let CensusCounts { kept, tallies, far, unseen } = counts;
    let (bits, windows) = (tallies.summary.bits, tallies.windows()?);
    let (mut finished, mut fold) = finish(tables.as_mut().expect("a report has tables"));
    let Finished { segments, sums, .. } = finished;
    // A family fails the scan if its ln P, Bonferroni factor included, is below the limit for its share.
    let [spectral_limit, direct_limit] =
        [SPECTRAL_SHARE, DIRECT_SHARE].map(|share| libm::log(level) + libm::log(share));

    let (sharp_limit, power) = (sharp_limit(segments, spectral_limit), &*finished.room);
    let sort_sightings = || match far {
        Some(far) => far.finish(),
        None => (&[][..], kept::usual_anchor_bits(bits)),
    };
    let (isa, threads) = (finished.transform.isa(), finished.transform.threads());
    let lags = &*finished.transform.buffers().values;
    let draw = || (curves::spectrum(power, segments, sharp_limit), curves::correlation(lags, segments, spectral_limit));
    let ((sightings, anchor_bits), (spectrum, correlation)) = parallel::both(threads, sort_sightings, draw);
    let (spectral, rough, kept_copy) = search(&mut finished, fold, kept)?;
    let copy = kept_copy.or(tallies.summary.near.longest).or_else(|| earliest_copy(sightings));
    let mut alarms = Alarms {
        spectral,
        rough,
        repeat: copy.map(|copy| (repeat::ln_p(bits), copy)),
        burst: burst::search(&windows, bits),
        value: value::search(&tallies.summary.values),
    };

    let mut scan = Scan {
        pass: alarms.ln_p() >= libm::log(level),
        p_value: libm::exp(alarms.ln_p()),
        log10_p: alarms.ln_p() * LOG10_E,
        level,
        segment_bits: segments.len,
        segments: segments.whole,
        families: families(&alarms, segments),
        findings: Vec::new(),
        reach: reach(segments, bits, [spectral_limit, direct_limit, sharp_limit], anchor_bits),
        first_lag_sums: std::array::from_fn(|lag| sums[lag]),
        spectrum: spectrum?,
        correlation: correlation?,
        folded: Vec::new(),
        ones: curves::along(Statistic::Ones, kept, tallies, direct_limit)?,
        changes: curves::along(Statistic::Changes, kept, tallies, direct_limit)?,
        bytes: curves::bytes(&tallies.summary.values, direct_limit)?,
        unseen,
    };
    if scan.pass {
        return Ok(scan);
    }

    let strongest = naming::strongest_alarm(&alarms, StreamSums { sums, segments }, kept.len());
    let many_lags = naming::many_lags_alarm(&alarms, StreamSums { sums, segments });
    if naming_segment_bits(bits) < segments.len {
        *tables = None;
        (finished, fold) = finish(tables.insert(Tables::of(kept, naming_segment_bits(bits), isa, threads)?));
        alarms.spectral = search(&mut finished, fold, Bits::new(&[], 0))?.0;
    }
    let Finished { segments, sums, transform, room: power } = finished;
    as_floats(threads, sums, transform.buffers().result);
    let evidence = Evidence {
        alarms: &alarms,
        strongest: &strongest,
        many_lags: &many_lags,
        level,
        kept,
        positions: fold,
        stream: StreamSums { sums, segments },
        tallies,
        windows: &windows,
        sightings,
        anchor_bits,
        threads: transform.threads(),
    };
    (scan.findings, scan.folded) = naming::name(&evidence, Workspace { power, transform })?;
    Ok(scan)
}

/// The lag sums, with the power spectrum in their `room` and a copy in the transform's `values`, and the position counts.
fn finish(tables: &mut Tables) -> (Finished<'_>, &Fold) {
    tables.fold_open();
    tables.positions.flush();
    let finished = tables.lag_sums.finish(tables.open.bits());
    set_power(finished.sums, finished.transform, finished.room);
    as_floats(finished.transform.threads(), finished.sums, finished.transform.buffers().values);
    (finished, &tables.positions)
}

/// Computes the power spectrum from the integer lag sums, not from the segments, so that merges cannot change it.
fn set_power(sums: &[i64], transform: &mut Padded, power: &mut [f32]) {
    let threads = transform.threads();
    as_floats(threads, sums, transform.buffers().values);
    transform.cosine(1.0 / sums.len() as f64);
    parallel::zip(threads, power, transform.result(), |power, exact| *power = exact.max(0.0) as f32);
}

/// The hits of the spectral families and of `rough`, and the first copy among the kept bits. Each thread takes about half
/// of the work.
fn search(finished: &mut Finished<'_>, fold: &Fold, kept: Bits<'_>) -> Result<(Hits, Hit, Option<Match>)> {
    let (segments, power, threads) = (finished.segments, &*finished.room, finished.transform.threads());
    let Buffers { values, result: scratch, .. } = finished.transform.buffers();
    let by_lag = || (rough::search(values, segments), lag::search(values, segments), comb::search(values, segments));
    let others = || {
        let period = positions(fold.bits());
        let position_sums = &mut scratch[..period];
        position_sums.iter_mut().enumerate().for_each(|(offset, sum)| *sum = fold.signed_sum(period, offset));
        let position = position::search(position_sums, fold.bits(), |_| 1.0);
        let by_power = power::search(power, segments, PowerNoise::IDEAL, scratch);
        (position, by_power, kept::Matches::new(kept, scratch).next())
    };
    let (by_lag, others) = parallel::both(threads, by_lag, others);
    let ((rough, lag, comb), (position, (tone, dip), copy)) = (by_lag, others);
    Ok((Hits { position, comb: comb?, tone, lag: lag?, dip }, rough, copy))
}

fn earliest_copy(sightings: &[Sighting]) -> Option<Match> {
    sightings.iter().filter_map(Sighting::as_copy).min_by_key(|copy| copy.start)
}

/// Copies the lag sums to `out`, and appends r(L) = 0.
fn as_floats(threads: usize, sums: &[i64], out: &mut [f64]) {
    parallel::zip(threads, out, sums, |value, sum| *value = sum as f64);
    out[sums.len()] = 0.0;
}

fn families(alarms: &Alarms, segments: Segments) -> Families {
    let plain = |ln_p: f64, period: f64| Family { log10_p: ln_p.min(0.0) * LOG10_E, period, offset: 0, band: 0 };
    let at_place = |hit: Hit| plain(hit.ln_p, hit.at as f64);
    let Hits { position, comb, tone, lag, dip } = alarms.spectral;
    let at_band = |hit: Hit| Family { band: hit.width, ..plain(hit.ln_p, segments.period(hit.at as f64)) };
    Families {
        position: Family { offset: position.at, ..plain(position.ln_p, position.width as f64) },
        comb: at_place(comb),
        tone: at_band(tone),
        dip: at_band(dip),
        lag: at_place(lag),
        rough: at_place(alarms.rough),
        repeat: alarms.repeat.map_or(plain(0.0, 0.0), |(ln_p, copy)| plain(ln_p, copy.distance as f64)),
        burst: plain(alarms.burst.0, alarms.burst.1.bits as f64),
        value: plain(alarms.value.ln_p, alarms.value.width as f64),
    }
}

/// The summed power Y at which a single half-bin fails the scan.
fn sharp_limit(segments: Segments, ln_limit: f64) -> f64 {
    let m = segments.count();
    m + tails::solve(50.0 * m.sqrt() + 2000.0, ln_limit - tone::ln_sharp_bonferroni(segments), |more| {
        tone::ln_sharp_tail(m + more, segments, PowerNoise::IDEAL)
    })
}

fn reach(segments: Segments, bits: u64, [ln_limit, direct_limit, sharp_limit]: [f64; 3], anchor_bits: u32) -> Reach {
    let z = tails::normal_limit(ln_limit - position::ln_bonferroni(1, positions(bits)));
    // A tone adds N·A² to the mean of Y, and twice that to its variance, if Y is scaled to segments that are full.
    let (m, fullness) = (segments.count().max(1.0), segments.count().min(1.0));
    let lacking = sharp_limit / fullness - m;
    let spread = NINE_IN_TEN * (m + 2.0 * lacking + NINE_IN_TEN.powi(2)).sqrt();
    let added = lacking + NINE_IN_TEN.powi(2) + spread;
    Reach {
        longest_lag: segments.longest_lag(),
        longest_pattern: segments.longest_comb(),
        longest_tone: segments.filled(),
        weakest_bias: (z + NINE_IN_TEN) / (2.0 * (bits as f64).sqrt()),
        weakest_tone: (added / (NEAREST_HALF_BIN * segments.terms(0))).sqrt(),
        shortest_copy: repeat::shortest_copy(anchor_bits),
        shortest_stuck_run: burst::shortest_stuck_run(bits, direct_limit),
    }
}
