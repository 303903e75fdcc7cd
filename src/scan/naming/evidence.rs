//! What a failed scan hands to naming.

use crate::bits::Bits;
use crate::report::scan::defect::Defect;
use crate::scan::census::{Tallies, Window};
use crate::scan::families::{DIRECT_SHARE, Hit, Hits, ROUGH_SHARE, SPECTRAL_SHARE};
use crate::scan::fold::Fold;
use crate::scan::repeats::Match;
use crate::scan::repeats::far::Sighting;
use crate::scan::sizes::Segments;
use crate::spectrum::Padded;

/// Each family's most significant hit, with its ln P.
pub struct Alarms {
    pub spectral: Hits,
    pub rough: Hit,
    pub repeat: Option<(f64, Match)>,
    pub burst: (f64, Window),
    pub value: Hit,
}

impl Alarms {
    pub fn spectral_ln_p(&self) -> f64 {
        self.spectral.least_ln_p() - libm::log(SPECTRAL_SHARE)
    }

    pub fn rough_ln_p(&self) -> f64 {
        self.rough.ln_p - libm::log(ROUGH_SHARE)
    }

    /// The logarithm of the scan's P-value.
    pub fn ln_p(&self) -> f64 {
        self.ln_p_without_rough().min(self.rough_ln_p())
    }

    pub fn ln_p_without_rough(&self) -> f64 {
        let direct = self.repeat.map_or(0.0, |(ln_p, _)| ln_p).min(self.burst.0).min(self.value.ln_p);
        self.spectral_ln_p().min(direct - libm::log(DIRECT_SHARE)).min(0.0)
    }
}

/// The lag sums of the whole stream.
#[derive(Clone, Copy)]
pub struct StreamSums<'a> {
    pub sums: &'a [i64],
    pub segments: Segments,
}

pub struct Evidence<'a> {
    /// The hits in naming's own segments, which can be shorter than those that failed the scan.
    pub alarms: &'a Alarms,
    /// The strongest hit of any family but `rough`, as a draft with its P-value.
    pub strongest: &'a Defect,
    /// The hit of the family `rough`, as a draft with its P-value.
    pub many_lags: &'a Defect,
    /// The scan's significance level.
    pub level: f64,
    /// The kept bits, as they came.
    pub kept: Bits<'a>,
    /// The position counts of the whole stream.
    pub positions: &'a Fold,
    pub stream: StreamSums<'a>,
    pub tallies: &'a Tallies,
    /// The most extreme window of each length, in the whole stream.
    pub windows: &'a [Window],
    /// The sampled windows of a stream that is longer than `kept`, and the length of their anchor.
    pub sightings: &'a [Sighting],
    pub anchor_bits: u32,
    pub threads: usize,
}

impl Evidence<'_> {
    pub fn stream_bits(&self) -> u64 {
        self.positions.bits()
    }

    /// A repeat, a burst or a value is significant if its ln P, Bonferroni factor included, is below this.
    pub fn direct_limit(&self) -> f64 {
        libm::log(self.level) + libm::log(DIRECT_SHARE)
    }

    /// `direct_limit` for the spectral families.
    pub fn spectral_limit(&self) -> f64 {
        libm::log(self.level) + libm::log(SPECTRAL_SHARE)
    }

    /// Whether the strongest spectral line cannot be the symptom of a defect of words with this log-likelihood ratio:
    /// it is stronger, and lies off the harmonics of the word length.
    pub fn tone_outweighs(&self, llr: f64, word_bits: usize) -> bool {
        let (tone, spacing) = (self.alarms.spectral.tone, (self.stream.segments.len / word_bits).max(1));
        let is_off_harmonics = (tone.at % spacing).min(spacing - tone.at % spacing) > 2 * tone.width;
        is_off_harmonics && tone.ln_p < self.spectral_limit().min(-llr)
    }
}

/// The scan's buffers, which naming may overwrite.
pub struct Workspace<'a> {
    /// The power at the half-bins 0 … L; initially that of the whole stream.
    pub power: &'a mut [f32],
    /// A transform whose result buffer initially holds the stream's lag sums.
    pub transform: &'a mut Padded,
}
