//! The bits in which one cause is measured: those of its span, less the spans of the other findings.

use std::ops::Range;

use crate::error::Result;
use crate::host::parallel;
use crate::report::scan::defect::{Burst, Defect, Details, Pattern};
use crate::report::scan::{FindingForm, FindingKind};
use crate::scan::families::burst;
use crate::scan::naming::cause::Cause;
use crate::scan::naming::columns::Columns;
use crate::scan::naming::evidence::{Evidence, Workspace};
use crate::scan::naming::place::{length, overlap};
use crate::scan::naming::sample::Sample;
use crate::scan::naming::spectral::Rescan;
use crate::scan::sizes::Segments;

/// Derived: the fewest bits in which a cause is measured, one word.
const LEAST_BITS: u64 = 64;
/// Derived: the standard deviations within which the kept bits and the whole stream agree at each of a million offsets.
const SAME_COUNTS: f64 = 6.0;

pub struct Scope<'a> {
    pub evidence: &'a Evidence<'a>,
    /// A sample with no repairs, in which only the spans of other findings are masked.
    pub sample: Sample<'a>,
    /// The part of the cause's span that was kept.
    pub span: Range<u64>,
    pub cause: &'a Cause,
    /// The description of the cause that is being measured.
    pub draft: &'a Defect,
    causes: &'a [Cause],
    /// The number of bits of `span` that are not left out.
    unmasked_bits: u64,
    /// Whether a span that is left out may hold good bits, as the hull of many scattered events does.
    leaves_out_good_bits: bool,
}

impl<'a> Scope<'a> {
    /// The scope of `draft`, which belongs to `causes[index]`. With `leaves_out`, the other causes' spans are left out.
    pub fn new(
        draft: &'a Defect,
        index: usize,
        causes: &'a [Cause],
        leaves_out: bool,
        evidence: &'a Evidence<'a>,
    ) -> Result<Self> {
        let (mut sample, kept) =
            (Sample::new(evidence.kept, evidence.positions, evidence.threads)?, 0..evidence.kept.len());
        let mut leaves_out_good_bits = false;
        // Copies and stuck runs are exact whatever else lies there, so nothing is left out for them.
        let is_exact = draft.kind() == FindingKind::Repeat || draft.form == FindingForm::Stuck;
        for (_, other) in causes.iter().enumerate().filter(|(other, _)| leaves_out && !is_exact && *other != index) {
            if let Some(span) = other.draft.span.clone() {
                sample.mask(span);
                leaves_out_good_bits |= other.draft.kind() != FindingKind::Repeat && other.draft.parts() != 1;
                leaves_out_good_bits |= other.draft.parts() > 1;
            }
        }
        let span = overlap(measured_part(draft).unwrap_or(&kept), &kept);
        leaves_out_good_bits |= span != kept;
        let unmasked_bits = sample.masked.clear_in(span.clone());
        Ok(Self { evidence, sample, span, cause: &causes[index], draft, causes, unmasked_bits, leaves_out_good_bits })
    }

    /// The drafts of the other causes.
    pub fn others(&self) -> impl Iterator<Item = &Defect> + Clone {
        self.causes.iter().filter(|other| !std::ptr::eq(*other, self.cause)).map(|other| &other.draft)
    }

    /// Whether another cause of the draft's kind lies within the draft's span.
    pub fn overlaps_finding_like(&self) -> bool {
        let mut spans =
            self.others().filter(|other| other.kind() == self.draft.kind()).filter_map(|other| other.span.as_ref());
        spans.any(|span| self.draft.span.as_ref().is_none_or(|own| !overlap(span, own).is_empty()))
    }

    /// Whether leaving out the other findings takes most of the bits, though the cause may lie in them too.
    pub fn leaves_little(&self) -> bool {
        self.leaves_out_good_bits && 2 * self.unmasked_bits < length(&self.span)
    }

    /// False for a span that lies mostly inside another finding's; such a span is measured with nothing left out.
    pub fn is_usable(&self) -> bool {
        !self.leaves_little() || length(&self.span) == self.evidence.kept.len()
    }

    pub fn has_bits(&self) -> bool {
        self.unmasked_bits >= LEAST_BITS
    }

    /// The span, less any tail of the sample that is left out.
    pub fn unmasked_span(&self) -> Range<u64> {
        overlap(&self.span, &self.sample.all())
    }

    /// The draft with its measured strength and details, and with the fields that say in which bits they were measured.
    pub fn measured(&self, strength: f64, details: Details) -> Defect {
        let reach = if let Details::Correlation(correlation) = &details { correlation.lag } else { 0 };
        let touched = self.span.start.saturating_sub(reach)..self.span.end;
        let slips = matches!(details, Details::Pattern(Pattern { slips: 1.., .. }));
        let is_cut = !slips && self.draft.span.as_ref().is_none_or(|span| span.end > self.span.end);
        Defect {
            strength,
            others_left_out: self.sample.masked.clear_in(touched.clone()) < length(&touched),
            sampled_bits: self.sample.sampled_bits().filter(|_| is_cut),
            ..self.draft.with(details)
        }
    }

    /// ln of the Bonferroni factor for choosing this span, with its ends on a grid of a sixteenth of its length.
    pub fn ln_spans(&self) -> f64 {
        let (bits, all) = (length(&self.span), self.evidence.kept.len());
        if bits == all { 0.0 } else { burst::ln_bonferroni_any_span(bits, all) }
    }

    /// The bits folded at a period. For a long stream, the position counts of all of it are used if the kept bits agree
    /// with them; `finding` is then no longer marked as sampled.
    pub fn columns(&self, period: usize, defect: &mut Defect) -> Result<Columns> {
        let kept = Columns::within(self.span.clone(), period, &self.sample)?;
        let positions = self.sample.whole_stream_positions().filter(|fold| fold.period().is_multiple_of(period));
        let Some(positions) = positions.filter(|_| defect.span.is_none() && defect.sampled_bits.is_some()) else {
            return Ok(kept);
        };
        let whole = Columns::of_fold(positions, period)?;
        let most = SAME_COUNTS / kept.height().sqrt();
        if whole.all_means().zip(kept.all_means()).any(|(whole, kept)| (whole - kept).abs() > most) {
            return Ok(kept);
        }
        (defect.sampled_bits, defect.others_left_out) = (None, false);
        Ok(whole)
    }
}

/// The span in which a draft is measured: a stretch without a slip, the example of many bursts, or else its own span.
pub fn measured_part(draft: &Defect) -> Option<&Range<u64>> {
    match &draft.details {
        Details::Pattern(Pattern { measured_in: Some(part), .. })
        | Details::Burst(Burst { example: Some(part), .. }) => Some(part),
        _ => draft.span.as_ref(),
    }
}

/// The spectrum of a scope's bits. The last one is cached, since most causes have the same scope.
pub struct Spectra<'a> {
    workspace: Workspace<'a>,
    /// The cached spectrum's span, its number of unmasked bits, and its segments.
    last: Option<(Range<u64>, u64, Segments)>,
}

impl<'a> Spectra<'a> {
    pub fn new(workspace: Workspace<'a>) -> Self {
        Self { workspace, last: None }
    }

    pub fn scratch(&mut self) -> &mut [f64] {
        self.workspace.transform.buffers().spare
    }

    /// The power at the half-bins, its segments, a scratch buffer, and the share of unmasked bits. Fair bits replace
    /// those that are left out, so the power's distance from 1 shrinks by that share.
    pub fn of(&mut self, scope: &Scope<'_>) -> Result<(&[f32], Segments, &mut [f64], f64)> {
        let (Workspace { power, transform }, span) = (&mut self.workspace, scope.unmasked_span());
        let unmasked_share = scope.unmasked_bits as f64 / length(&span) as f64;
        let segments = match self.last.take() {
            Some((last, unmasked_bits, segments)) if last == span && unmasked_bits == scope.unmasked_bits => segments,
            _ => {
                let rescan = Rescan::plan(scope.evidence.stream, span.clone(), &scope.sample);
                let segments = rescan.power(&scope.sample, 0.5, transform, None)?;
                parallel::zip(transform.threads(), power, transform.result(), |power, exact| {
                    *power = exact.max(0.0) as f32
                });
                segments
            }
        };
        self.last = Some((span, scope.unmasked_bits, segments));
        Ok((power, segments, transform.buffers().spare, unmasked_share))
    }
}
