//! A finding in words. Every sentence is written here, from the finding's fields alone.

mod burst;
mod correlation;
mod pattern;
mod phrases;
mod repeat;
mod spectral;
mod value;

use std::fmt::{self, Display, Formatter, from_fn};

use self::phrases::{counted_bits, place};
use super::finding::Finding;
use super::form::{FindingForm, FindingKind};
use crate::host::float_environment::standard;
use crate::numbers::{listed, percent, two_digits, whole};

const OTHER_PERIODS_SHOWN: usize = 3;

impl Finding {
    /// The sentence of `Display`, with the frequency of a tone if the bits per second are given.
    pub fn text(&self, sample_rate: Option<f64>) -> impl Display {
        from_fn(move |f| standard(|| write_sentence(self, sample_rate, f)))
    }
}

impl Display for Finding {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.text(None).fmt(f)
    }
}

fn write_sentence(finding: &Finding, sample_rate: Option<f64>, f: &mut Formatter<'_>) -> fmt::Result {
    match finding.kind {
        _ if finding.form == FindingForm::Unexplained => write_unexplained(finding, f),
        FindingKind::Bias => write_bias(finding, f),
        FindingKind::Pattern => pattern::write(finding, f),
        FindingKind::Tone => spectral::write_tone(finding, sample_rate, f),
        FindingKind::Correlation => correlation::write(finding, f),
        FindingKind::Repeat => repeat::write(finding, f),
        FindingKind::Burst => burst::write(finding, f),
        FindingKind::Value => value::write(finding, f),
        FindingKind::Dip => spectral::write_dip(finding, f),
        FindingKind::Drift => write_drift(finding, f),
    }?;
    if let Some(bits) = finding.sampled_bits {
        write!(f, " (in the first {} bits)", whole(bits))?;
    }
    if !finding.other_periods.is_empty() {
        let periods = listed(finding.other_periods.iter().take(OTHER_PERIODS_SHOWN).map(|period| whole(*period)));
        write!(f, "; there are more such relations at other distances, such as {periods} bits")?;
    }
    if finding.form == FindingForm::Arithmetic {
        f.write_str(", as in an arithmetic generator")?;
    }
    if finding.others_left_out {
        f.write_str("; the bits of other findings are left out")?;
    }
    if finding.search_ended {
        f.write_str("; the search ended here, and there may be more")?;
    }
    Ok(())
}

fn write_bias(finding: &Finding, f: &mut Formatter<'_>) -> fmt::Result {
    match 0.5 + finding.strength {
        share if finding.is_rough => write!(f, "bias{}: {} of all the bits are ones", place(finding), percent(share)),
        bit @ (0.0 | 1.0) => write!(f, "bias: every bit is {bit}"),
        share => write!(f, "bias: {} of the bits are ones", percent(share)),
    }
}

fn write_drift(finding: &Finding, f: &mut Formatter<'_>) -> fmt::Result {
    let (lowest, highest) = (percent(finding.lowest), percent(finding.highest));
    write!(f, "the share of {} ", counted_bits(finding))?;
    match finding.form {
        FindingForm::Rising => write!(f, "rises from {lowest} to {highest} along the stream"),
        FindingForm::Falling => write!(f, "falls from {highest} to {lowest} along the stream"),
        _ => write!(f, "wanders between {lowest} and {highest}"),
    }?;
    write!(f, ", in windows of {} bits{}", whole(finding.window_bits), phrases::comma_and_place(finding))
}

fn write_unexplained(finding: &Finding, f: &mut Formatter<'_>) -> fmt::Result {
    let (period, span) = (finding.period.unwrap_or(0.0), finding.span.clone().unwrap_or_default());
    f.write_str("no cause can be named: ")?;
    match finding.kind {
        FindingKind::Bias | FindingKind::Drift => {
            f.write_str("the share of ones is off, in all or in parts of the stream")
        }
        FindingKind::Pattern => write!(f, "the bits are uneven at a period of {} bits", whole(period as u64)),
        FindingKind::Tone => write!(f, "the power is too high near a period of {} bits", two_digits(period)),
        FindingKind::Correlation => write!(f, "the correlation is off at lag {}", whole(period as u64)),
        FindingKind::Repeat => write!(f, "128 bits near bit {} equal earlier ones", whole(span.start)),
        FindingKind::Value => write!(f, "the counts of {}-bit words are off", finding.word_bits),
        FindingKind::Dip => write!(f, "the power is too low at {}", spectral::band(finding)),
        FindingKind::Burst => {
            let (share, bits) = (percent(0.5 + finding.strength), whole(span.end - span.start));
            let predicate = if finding.is_of_changes { "differ from the one before" } else { "are ones" };
            write!(f, "{share} of the {bits} bits from bit {} {predicate}", whole(span.start))
        }
    }
}
