//! Every number in a finding is true of the bits. Random mixtures of faults are scanned, and each finding is counted
//! again here, bit by bit and with no code of the library's. `MIXTURES=2000` makes a long run.

use std::ops::Range;

use crate::common::contexts::scan_of_bits;
use crate::common::mixtures::mixture;
use crate::common::scan_reference::root_mean_square_correlation;
use dftt::{Finding, FindingForm, FindingKind};

/// The library leaves out whole bytes, so its counts may differ by a few bits for each span.
const SLACK_BITS: f64 = 128.0;

/// x = ±1, and 0 for a bit that the finding leaves out.
struct Stream<'a> {
    x: Vec<i8>,
    span: Range<usize>,
    finding: &'a Finding,
}

type Verdict = Result<(), String>;

fn within(said: f64, counted: f64, tolerance: f64) -> Verdict {
    if (said - counted).abs() <= tolerance {
        Ok(())
    } else {
        Err(format!("it says {said}, and the bits give {counted}"))
    }
}

fn indices(span: &Range<u64>) -> Range<usize> {
    span.start as usize..span.end as usize
}

/// The share of +1 among the terms that are not 0, and how many those are.
fn share(terms: impl Iterator<Item = i8>) -> (f64, f64) {
    let (sum, count) = terms.fold((0.0, 0.0), |(sum, count), x| (sum + f64::from(x), count + f64::from(x.abs())));
    (0.5 + sum / count / 2.0, count)
}

fn has_share(said: f64, terms: impl Iterator<Item = i8>) -> Verdict {
    let (counted, count) = share(terms);
    within(said, counted, SLACK_BITS / count)
}

impl<'a> Stream<'a> {
    fn new(bits: &[u8], finding: &'a Finding, all: &[Finding]) -> Self {
        let mut x: Vec<_> = bits.iter().map(|bit| 2 * *bit as i8 - 1).collect();
        for other in all.iter().filter(|other| finding.others_left_out && *other != finding) {
            x[indices(&other.span.clone().unwrap_or_default())].fill(0);
        }
        let span = finding.measured_in.as_ref().or(finding.span.as_ref()).map_or(0..bits.len(), indices);
        Self { x, span, finding }
    }

    fn check(&self) -> Verdict {
        let finding = self.finding;
        match finding.kind {
            FindingKind::Bias => has_share(0.5 + finding.strength, self.counted(self.span.clone())),
            FindingKind::Burst => self.burst(),
            FindingKind::Drift => self.drift(),
            FindingKind::Pattern => self.pattern(),
            FindingKind::Correlation if finding.form == FindingForm::ManyLags => self.many_lags(),
            FindingKind::Correlation => self.correlation(),
            FindingKind::Repeat => self.repeat(),
            FindingKind::Value => self.value(),
            FindingKind::Tone => self.tone(),
            FindingKind::Dip => self.dip(),
            kind => Err(format!("{kind:?} has no recount")),
        }
    }

    /// The ones, or the changes, of a range.
    fn counted(&self, range: Range<usize>) -> impl Iterator<Item = i8> {
        range.map(|at| {
            if !self.finding.is_of_changes {
                self.x[at]
            } else if at > 0 {
                -self.x[at] * self.x[at - 1]
            } else {
                0
            }
        })
    }

    /// The places in the span that lie at one offset of a period.
    fn column(&self, period: usize, offset: usize) -> impl Iterator<Item = usize> + Clone {
        (offset..self.span.end).step_by(period).filter(|at| *at >= self.span.start)
    }

    fn burst(&self) -> Verdict {
        let span = self.finding.example.as_ref().map_or(self.span.clone(), indices);
        has_share(0.5 + self.finding.strength, self.counted(span.clone()))?;
        let outside = self.counted(0..span.start).chain(self.counted(span.end..self.x.len()));
        self.finding.elsewhere.map_or(Ok(()), |level| has_share(level, outside))
    }

    fn drift(&self) -> Verdict {
        let window = self.finding.window_bits as usize;
        let starts = self.span.clone().step_by(window).filter(|start| start + window <= self.span.end);
        let shares: Vec<_> =
            starts.map(|start| share(self.counted(start..start + window))).filter(|(_, count)| *count > 16.0).collect();
        let tolerance = SLACK_BITS / window as f64;
        within(self.finding.lowest, shares.iter().map(|(share, _)| *share).fold(1.0, f64::min), tolerance)?;
        within(self.finding.highest, shares.iter().map(|(share, _)| *share).fold(0.0, f64::max), tolerance)
    }

    fn pattern(&self) -> Verdict {
        for said in self.finding.offsets.iter().take(64) {
            let (counted, count) =
                share(self.column(self.finding.period.unwrap() as usize, said.offset).map(|at| self.x[at]));
            within(said.share_of_ones, counted, 1e-6 + if self.finding.others_left_out { 4.0 / count } else { 0.0 })?;
        }
        Ok(())
    }

    fn correlation(&self) -> Verdict {
        let (finding, lag) = (self.finding, self.finding.period.unwrap() as usize);
        for offset in if finding.word_bits == 0 { &[0][..] } else { &finding.word_offsets } {
            let places = self.column(finding.word_bits.max(1), *offset).filter(|at| *at >= lag);
            let pairs = places.filter(|at| self.x[*at] * self.x[at - lag] != 0);
            let mean = |term: &dyn Fn(usize) -> i8| 2.0 * share(pairs.clone().map(term)).0 - 1.0;
            let (later, earlier) = (mean(&|at| self.x[at]), mean(&|at| self.x[at - lag]));
            let covariance = mean(&|at| self.x[at] * self.x[at - lag]) - later * earlier;
            let pearson = covariance / ((1.0 - later * later) * (1.0 - earlier * earlier)).sqrt();
            // Offsets are listed together if they are alike to within a tenth and their noise.
            let unlike = if finding.word_offsets.len() > 1 {
                0.15 * pearson.abs() + 5.0 / (pairs.clone().count() as f64).sqrt()
            } else {
                0.0
            };
            within(finding.strength, pearson, unlike + SLACK_BITS / pairs.count() as f64)?;
        }
        Ok(())
    }

    fn many_lags(&self) -> Verdict {
        let strength = root_mean_square_correlation(&self.x, self.finding.last_lag);
        within(self.finding.strength, strength, 1e-6 * strength)
    }

    fn repeat(&self) -> Verdict {
        let (finding, distance) = (self.finding, self.finding.period.unwrap() as usize);
        let copy = match finding.form {
            FindingForm::Plain => self.span.clone(),
            FindingForm::ScatteredCopies => indices(finding.example.as_ref().unwrap()),
            _ => return Ok(()),
        };
        let agreement = share(copy.map(|at| self.x[at] * self.x[at - distance])).0;
        within(1.0, agreement, if finding.breaks > 0 { 0.01 } else { 0.0 })
    }

    fn value(&self) -> Verdict {
        let (finding, width) = (self.finding, self.finding.word_bits);
        let is_in_lanes =
            |at: &usize| finding.lanes.is_empty() || finding.lanes.contains(&(at % finding.lane_word_bits / 8));
        let starts = self.column(width, 0).filter(|at| at + width <= self.span.end).filter(is_in_lanes);
        let word = |at: usize| {
            self.x[at..at + width].iter().try_fold(0, |word, x| (*x != 0).then_some(word << 1 | u64::from(*x > 0)))
        };
        let words: Vec<_> = starts.clone().filter_map(word).collect();
        for said in &finding.values {
            within(said.count as f64, words.iter().filter(|word| **word == said.value).count() as f64, 0.0)?;
        }
        if finding.form == FindingForm::StaleWords {
            let stale = starts.filter(|at| *at >= width && word(*at).is_some() && word(*at) == word(at - width));
            within(finding.count as f64, stale.count() as f64, 0.0)?;
        }
        match finding.missing.iter().find(|byte| words.contains(&u64::from(**byte))) {
            Some(byte) => Err(format!("{byte:#x} does occur")),
            None => Ok(()),
        }
    }

    /// The periodogram of the span, less its mean; 1 for ideal bits. Also the bits that count.
    fn periodogram(&self) -> (Vec<f64>, f64) {
        let x = &self.x[self.span.clone()];
        let (ones, count) = share(x.iter().copied());
        let mut centred: Vec<_> = x.iter().map(|x| f64::from(*x) - f64::from(x.abs()) * (2.0 * ones - 1.0)).collect();
        let transform = realfft::RealFftPlanner::new().plan_fft_forward(x.len());
        let mut spectrum = transform.make_output_vec();
        transform.process(&mut centred, &mut spectrum).unwrap();
        (spectrum.iter().map(|bin| bin.norm_sqr() / count).collect(), count)
    }

    /// Some band around the tone must stand above both its neighbours, and hold half of the tone's power.
    fn tone(&self) -> Verdict {
        let ((power, count), len) = (self.periodogram(), self.span.len() as i64);
        let centre = (len as f64 / self.finding.period.unwrap()).round() as i64;
        let sum = |bins: Range<i64>| {
            bins.map(|bin| power[bin.rem_euclid(len).min((-bin).rem_euclid(len)) as usize]).sum::<f64>()
        };
        let (mut half, mut amplitude) = (1, 0.0_f64);
        while half <= (centre / 3).max(1) {
            let [below, band, above] =
                [-1, 0, 1].map(|side| centre + side * (2 * half + 1)).map(|at| sum(at - half..at + half + 1));
            if band > below.max(above) * (1.0 + 2.0 / (half as f64).sqrt()) {
                amplitude = amplitude.max(((band - below.min(above)) / count).sqrt());
            }
            half += (half + 3) / 4;
        }
        within(self.finding.strength, amplitude.min(self.finding.strength), 0.3 * self.finding.strength)
    }

    fn dip(&self) -> Verdict {
        let (power, bin_of) = (self.periodogram().0, |period: f64| (self.span.len() as f64 / period) as usize);
        let band = &power[bin_of(self.finding.longest_period)..=bin_of(self.finding.shortest_period)];
        let mean = band.iter().sum::<f64>() / band.len() as f64;
        within(1.0 + self.finding.strength, mean, 0.1 * -self.finding.strength + 3.0 / (band.len() as f64).sqrt())
    }
}

#[test]
fn the_bits_bear_out_every_finding_on_random_mixtures() {
    let mixtures = std::env::var("MIXTURES").map_or(150, |count| count.parse().unwrap());
    let (mut untrue, mut kinds, mut unnamed) = (Vec::new(), std::collections::HashSet::new(), 0);
    for seed in 0..mixtures {
        let bits = mixture(seed);
        let scan = scan_of_bits(&bits);
        for finding in &scan.findings {
            assert!(finding.log10_p < scan.level.log10(), "seed {seed}: {finding} would pass");
            if finding.form == FindingForm::Unexplained {
                unnamed += 1;
            } else if let Err(complaint) = Stream::new(&bits, finding, &scan.findings).check() {
                untrue.push(format!("seed {seed}: {finding}: {complaint}"));
            }
            kinds.insert(finding.kind);
        }
    }
    assert!(untrue.is_empty(), "{}", untrue.join("\n"));
    // Saying nothing would be true too.
    assert!(kinds.len() == 9 && 100 * unnamed <= 3 * mixtures, "{kinds:?}, and {unnamed} with no cause");
}
