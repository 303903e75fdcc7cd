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
use super::defect::{Correlation, Defect, Details, Drift, Pattern, Statistic};
use super::finding::Finding;
use super::form::FindingForm;
use crate::host::float_environment::standard;
use crate::numbers::{listed, percent, two_digits, whole};

const OTHER_PERIODS_SHOWN: usize = 3;

impl Finding {
    /// The sentence of `Display`, with the frequency of a tone if the bits per second are given.
    pub fn text(&self, sample_rate: Option<f64>) -> impl Display {
        from_fn(move |f| standard(|| write_sentence(&self.defect, sample_rate, f)))
    }
}

impl Display for Finding {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.text(None).fmt(f)
    }
}

fn write_sentence(defect: &Defect, sample_rate: Option<f64>, f: &mut Formatter<'_>) -> fmt::Result {
    match &defect.details {
        _ if defect.form == FindingForm::Unexplained => write_unexplained(defect, f),
        Details::Bias => write_bias(defect, f),
        Details::Pattern(pattern) => pattern::write(defect, pattern, f),
        Details::Tone(tone) => spectral::write_tone(defect, tone, sample_rate, f),
        Details::Correlation(correlation) => correlation::write(defect, correlation, f),
        Details::Repeat(repeat) => repeat::write(defect, repeat, f),
        Details::Burst(burst) => burst::write(defect, burst, f),
        Details::Value(value) => value::write(defect, value, f),
        Details::Dip(dip) => spectral::write_dip(defect, dip, f),
        Details::Drift(drift) => write_drift(defect, drift, f),
    }?;
    if let Some(bits) = defect.sampled_bits {
        write!(f, " (in the first {} bits)", whole(bits))?;
    }
    if let Details::Pattern(Pattern { other_periods, .. }) | Details::Correlation(Correlation { other_periods, .. }) =
        &defect.details
        && !other_periods.is_empty()
    {
        let periods = listed(other_periods.iter().take(OTHER_PERIODS_SHOWN).map(|period| whole(*period)));
        write!(f, "; there are more such relations at other distances, such as {periods} bits")?;
    }
    if defect.form == FindingForm::Arithmetic {
        f.write_str(", as in an arithmetic generator")?;
    }
    if defect.others_left_out {
        f.write_str("; the bits of other findings are left out")?;
    }
    if defect.search_ended {
        f.write_str("; the search ended here, and there may be more")?;
    }
    Ok(())
}

fn write_bias(defect: &Defect, f: &mut Formatter<'_>) -> fmt::Result {
    match 0.5 + defect.strength {
        share if defect.is_rough => write!(f, "bias{}: {} of all the bits are ones", place(defect), percent(share)),
        bit @ (0.0 | 1.0) => write!(f, "bias: every bit is {bit}"),
        share => write!(f, "bias: {} of the bits are ones", percent(share)),
    }
}

fn write_drift(defect: &Defect, drift: &Drift, f: &mut Formatter<'_>) -> fmt::Result {
    let (lowest, highest) = (percent(drift.lowest), percent(drift.highest));
    write!(f, "the share of {} ", counted_bits(drift.of))?;
    match defect.form {
        FindingForm::Rising => write!(f, "rises from {lowest} to {highest} along the stream"),
        FindingForm::Falling => write!(f, "falls from {highest} to {lowest} along the stream"),
        _ => write!(f, "wanders between {lowest} and {highest}"),
    }?;
    write!(f, ", in windows of {} bits{}", whole(drift.window_bits), phrases::comma_and_place(defect))
}

fn write_unexplained(defect: &Defect, f: &mut Formatter<'_>) -> fmt::Result {
    let span = defect.span.clone().unwrap_or_default();
    f.write_str("no cause can be named: ")?;
    match &defect.details {
        Details::Bias | Details::Drift(_) => f.write_str("the share of ones is off, in all or in parts of the stream"),
        Details::Pattern(pattern) => write!(f, "the bits are uneven at a period of {} bits", whole(pattern.period)),
        Details::Tone(tone) => write!(f, "the power is too high near a period of {} bits", two_digits(tone.period)),
        Details::Correlation(correlation) => write!(f, "the correlation is off at lag {}", whole(correlation.lag)),
        Details::Repeat(_) => write!(f, "128 bits near bit {} equal earlier ones", whole(span.start)),
        Details::Value(value) => write!(f, "the counts of {}-bit words are off", value.word_bits),
        Details::Dip(dip) => write!(f, "the power is too low at {}", spectral::band(dip, defect.form)),
        Details::Burst(burst) => {
            let (share, bits) = (percent(0.5 + defect.strength), whole(span.end - span.start));
            let predicate = if burst.of == Statistic::Changes { "differ from the one before" } else { "are ones" };
            write!(f, "{share} of the {bits} bits from bit {} {predicate}", whole(span.start))
        }
    }
}
