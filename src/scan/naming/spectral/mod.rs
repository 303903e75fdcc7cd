//! The spectrum's side of naming. It offers the kinds one *feature* at a time: the shape of the strongest hit that is
//! left in the residual, and that is no symptom of an earlier one.

mod comb;
mod diagnosis;
mod lags;
mod line;
mod notch;
mod rescan;
mod residual;
mod symptoms;

use self::diagnosis::Diagnosis;
pub use self::lags::{Lags, SeenIn};
pub use self::line::SpectralLine;
pub use self::rescan::Rescan;
use self::residual::Residual;
pub use self::symptoms::{Shape, periods};
use super::cause::{Basis, Cause};
use super::evidence::{Evidence, StreamSums};
use super::sample::Sample;
use crate::error::Result;
use crate::host::memory;
use crate::report::scan::defect::Defect;
use crate::scan::families::Hits;
use crate::scan::sizes::{LONGEST_SEGMENT, Segments};
use crate::spectrum::Padded;

/// Limit: the searches of the residual that naming may make with the longest segments, which bounds the time of a fail.
/// Shorter segments get more, up to the second number.
const SEARCHES: (usize, usize) = (12, 64);
/// Tuned on timings at 1e8 bits: the cost of a full rescan, and of taking out a comb, in searches.
const RESCAN_COST: f64 = 3.0;
const COMB_COST: usize = 1;
/// Tuned on long streams: the sample must confirm a defect if the tables predict at least this log-likelihood ratio in
/// it.
const CHECKABLE_LLR: f64 = 60.0;
/// Tuned on mixed faults: a defect's log-likelihood ratio in the bits can be this many times that of its strongest hit.
const HIDDEN_LLR: f64 = 2.0;
/// Tuned on uneven bytes and stale words: the share of its log-likelihood ratio that a cleaned defect of words can
/// leave in the spectrum.
const LEFT_BY_CLEANING: f64 = 0.03;
/// Tuned on strong tones with spans masked: of the power that masking scatters from a line, the share that can show as
/// one new line.
const SKIRTS: f64 = 0.05;

#[derive(Clone, Copy)]
pub struct Feature {
    pub shape: Shape,
    pub ln_p: f64,
    /// If the shape is only a part of a longer comb, which will be offered next, the log-likelihood ratio of that whole
    /// comb; else 0.
    pub whole_llr: f64,
    /// Whether the feature comes from more bits than the sample has.
    pub is_from_more_bits: bool,
    /// Whether the sample is long enough to confirm the feature, if its defect is steady.
    pub is_checkable: bool,
}

impl Feature {
    /// A conservative log-likelihood ratio for a feature that the bits cannot measure.
    pub fn cautious_llr(&self) -> f64 {
        /// Tuned on gross defects, which a χ² overrates by up to this factor.
        const OVERRATING: f64 = 2.5;
        -self.ln_p / OVERRATING
    }

    /// A cause that rests on this feature alone.
    pub fn unconfirmed(&self, draft: Defect) -> Cause {
        let basis = if self.is_from_more_bits { Basis::Tables } else { Basis::Kept };
        Cause { basis, ..Cause::new(draft, self.ln_p) }
    }
}

enum Stage {
    /// The residual must be searched.
    Changed,
    Searched(Hits),
    Offered(Feature),
    /// No hit is significant, until the sample changes.
    Quiet,
    Closed,
}

pub struct Spectrum<'a> {
    residual: Residual<'a>,
    stage: Stage,
    /// The shapes that were named and taken out.
    history: Vec<Shape>,
    /// The share of the power that the named shapes had.
    named_energy: f64,
    /// The periods of named combs that must be taken out again after a rescan.
    combs_to_retake: Vec<usize>,
    /// Word widths in which values were cleaned, each with the ln P down to which a feature at that width is a leftover
    /// of the cleaning.
    discounts: Vec<(usize, f64)>,
    stream: StreamSums<'a>,
    ln_limit: f64,
    /// The log-likelihood ratio of the strongest hit in the last search.
    last_llr: f64,
    /// The sample's changed bits when the residual was made.
    changed_bits: f64,
    searches_left: usize,
    /// Whether a search was due when none was left.
    was_cut_short: bool,
}

impl<'a> Spectrum<'a> {
    /// `power` must be that of the stream, and the result of `transform` its lag sums.
    pub fn new(evidence: &Evidence<'a>, power: &'a mut [f32], transform: &'a mut Padded) -> Self {
        let (stream, hits, ln_limit) = (evidence.stream, evidence.alarms.spectral, evidence.spectral_limit());
        Self {
            residual: Residual::new(stream.segments, power, transform, evidence.positions),
            // If the first search finds nothing, cleaning cannot bring a hit to light either.
            stage: if hits.least_ln_p() < ln_limit { Stage::Searched(hits) } else { Stage::Closed },
            history: Vec::new(),
            named_energy: 0.0,
            combs_to_retake: Vec::new(),
            discounts: Vec::new(),
            stream,
            ln_limit,
            last_llr: -hits.least_ln_p(),
            changed_bits: 0.0,
            searches_left: (SEARCHES.0 * LONGEST_SEGMENT as usize / stream.segments.len).min(SEARCHES.1),
            was_cut_short: false,
        }
    }

    /// Ends the search, though more may be left to find.
    pub fn cut_short(&mut self) {
        (self.stage, self.was_cut_short) = (Stage::Closed, true);
    }

    pub fn was_cut_short(&self) -> bool {
        self.was_cut_short
    }

    /// Whether a claim of this log-likelihood ratio may be accepted without a rescan, since cleaning makes no hit
    /// stronger. Never once the spectrum has named a cause, of which the claim could be a symptom.
    pub fn can_wait_for(&self, llr: f64, sample: &Sample<'_>) -> bool {
        self.history.is_empty() && self.is_stale(sample) && llr > HIDDEN_LLR * self.last_llr
    }

    fn is_stale(&self, sample: &Sample<'_>) -> bool {
        // Fewer changed bits than this move no lag sum by half its noise.
        4.0 * (sample.changed_bits() - self.changed_bits).powi(2) > self.residual.bits() as f64
    }

    pub fn segments(&self) -> Segments {
        self.residual.segments
    }

    pub fn history(&self) -> &[Shape] {
        &self.history
    }

    /// A scratch buffer that is free until the next call on the spectrum. It has more than one number for every 32 kept
    /// bits.
    pub fn scratch(&mut self) -> &mut [f64] {
        self.residual.scratch()
    }

    pub fn feature(&self) -> Option<Feature> {
        if let Stage::Offered(feature) = self.stage { Some(feature) } else { None }
    }

    /// The next feature, if any hit is significant. A `period_hint` is tried before any diagnosis, and used up.
    pub fn find_feature(&mut self, sample: &Sample<'_>, period_hint: &mut Option<usize>) -> Result<Option<Feature>> {
        if self.is_stale(sample) && !matches!(self.stage, Stage::Closed | Stage::Quiet) {
            self.scan_again(sample)?;
        }
        loop {
            match self.stage {
                Stage::Changed if self.searches_left > 0 => {
                    self.searches_left -= 1;
                    let hits = self.residual.search(symptoms::periods(&self.history))?;
                    (self.stage, self.last_llr) = (Stage::Searched(hits), -hits.least_ln_p());
                }
                Stage::Changed => self.cut_short(),
                Stage::Searched(_) if let Some(period) = self.combs_to_retake.pop() => {
                    self.stage =
                        if comb::take_out(period, &mut self.residual) { Stage::Changed } else { Stage::Closed };
                }
                Stage::Searched(hits) if hits.least_ln_p() < self.ln_limit => {
                    let diagnosis = match period_hint.take() {
                        Some(period) => {
                            Some(Diagnosis { shape: Shape::Comb(period), ln_p: hits.least_ln_p(), whole_llr: 0.0 })
                        }
                        None => diagnosis::diagnose(&hits, &self.history, sample, &mut self.residual, self.ln_limit)?,
                    };
                    match diagnosis {
                        Some(diagnosis) => self.offer(diagnosis, sample)?,
                        None => self.stage = Stage::Quiet,
                    }
                }
                Stage::Offered(feature) => return Ok(Some(feature)),
                Stage::Closed => return Ok(None),
                _ => {
                    self.stage = Stage::Quiet;
                    return Ok(None);
                }
            }
        }
    }

    /// Offers a diagnosis as the next feature, or takes it out at once if it is a symptom.
    fn offer(&mut self, Diagnosis { shape, ln_p, whole_llr }: Diagnosis, sample: &Sample<'_>) -> Result<()> {
        let share = sample.len() as f64 / self.residual.bits() as f64;
        let is_from_more_bits = self.residual.bits() > sample.bits.len();
        let is_checkable = !is_from_more_bits || -ln_p * share > CHECKABLE_LLR;
        self.stage = Stage::Offered(Feature { shape, ln_p, whole_llr, is_from_more_bits, is_checkable });
        if shape.follows(&self.history, self.residual.segments) {
            self.take_out_feature(false)?;
        } else if self.is_left_by_cleaning(shape, ln_p, sample) {
            // Cleaning leaves a comb in the bits, so it is recorded as named, and a longer comb will subtract it.
            self.take_out_feature(matches!(shape, Shape::Comb(_)))?;
        }
        Ok(())
    }

    /// Ignores from now on the weak features that are left by cleaning a defect of words, of this width and
    /// log-likelihood ratio.
    pub fn discount(&mut self, width: usize, llr: f64) -> Result<()> {
        memory::push(&mut self.discounts, (width, -LEFT_BY_CLEANING * llr))
    }

    fn is_left_by_cleaning(&self, shape: Shape, ln_p: f64, sample: &Sample<'_>) -> bool {
        let segments = self.residual.segments;
        let is_discounted =
            self.discounts.iter().any(|(width, least)| ln_p > *least && shape.fits_in_words(*width, segments));
        // Filling masked spans with noise chops a steady defect up, which correlates short lags and gives its lines
        // skirts.
        let chopped = self.named_energy * sample.masked.marked_bits() as f64 / sample.len() as f64;
        let is_chopped = match shape {
            Shape::Lags(lags) if matches!(lags.evidence, SeenIn::Lags) => {
                lags.last_lag > 0 && lags.coefficient.abs() < 2.0 * chopped
            }
            Shape::Lags(_) | Shape::Line(_) => -ln_p < SKIRTS * chopped * sample.len() as f64,
            Shape::Comb(_) | Shape::Notch(_) => false,
        };
        is_discounted || is_chopped
    }

    fn scan_again(&mut self, sample: &Sample<'_>) -> Result<()> {
        let rescan = Rescan::plan(self.stream, sample.all(), sample);
        let cost = (RESCAN_COST * rescan.share).ceil() as usize;
        if self.searches_left <= cost {
            self.cut_short();
            return Ok(());
        }
        self.searches_left -= cost;
        let len = self.residual.segments.len;
        rescan.run(sample, &mut self.residual)?;
        self.combs_to_retake = memory::gather(symptoms::periods(&self.history))?;
        let factor = self.residual.segments.len as f64 / len as f64;
        self.history.iter_mut().for_each(|shape| *shape = shape.rescaled(factor));
        (self.stage, self.changed_bits) = (Stage::Changed, sample.changed_bits());
        Ok(())
    }

    /// Takes the feature out of the residual, and returns its refined shape. With `is_named`, its symptoms will give no
    /// feature.
    pub fn take_out_feature(&mut self, is_named: bool) -> Result<Shape> {
        let mut shape = self.feature().expect("there is a feature to take out").shape;
        let energy = match shape {
            Shape::Comb(period) if period <= self.residual.segments.longest_comb() => {
                comb::energy(period, &self.residual)
            }
            Shape::Line(line) => line.energy,
            _ => 0.0,
        };
        let leaves_noise = match &mut shape {
            Shape::Comb(period) => comb::take_out(*period, &mut self.residual),
            Shape::Line(line) => line.take_out(&mut self.residual),
            Shape::Lags(Lags { evidence: SeenIn::Hump(hump), .. }) => hump.take_out(&mut self.residual),
            Shape::Lags(Lags { evidence: SeenIn::Segments, .. }) => comb::take_out(1, &mut self.residual),
            Shape::Lags(lags) => lags.take_out(&mut self.residual)?,
            Shape::Notch(notch) => {
                notch.take_out(&mut self.residual);
                true
            }
        };
        self.stage = if leaves_noise { Stage::Changed } else { Stage::Closed };
        if let Shape::Comb(2..) = shape {
            self.searches_left = self.searches_left.saturating_sub(COMB_COST);
        }
        if is_named {
            self.named_energy += energy;
            memory::push(&mut self.history, shape)?;
        }
        Ok(shape)
    }

    /// From now on a single lag gives no feature, and adds to no comb.
    pub fn ignore_single_lags(&mut self) {
        self.residual.ignores_single_lags = true;
    }
}
