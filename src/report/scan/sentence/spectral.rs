//! The sentences of tones and dips.

use std::f64::consts::LOG10_2;
use std::fmt::{self, Display, Formatter, from_fn};

use super::phrases::comma_and_place;
use crate::numbers::{decimals, rounded, short_of_one, two_digits};
use crate::report::scan::defect::{Defect, Dip, Tone};
use crate::report::scan::form::FindingForm;

pub fn write_tone(defect: &Defect, tone: &Tone, sample_rate: Option<f64>, f: &mut Formatter<'_>) -> fmt::Result {
    let period = tone.period;
    // The error of the period leaves two to six digits. With fewer than five, the rounding shows.
    let extra_digits = (libm::log10(period / tone.period_error) + LOG10_2 - 2.0).clamp(0.0, 4.0) as i32;
    let about = if tone.drifts || extra_digits < 3 { "about " } else { "" };
    let precise = |value: f64| rounded(value, decimals(value) + extra_digits);
    let drifting = if tone.drifts { "drifting " } else { "" };
    write!(f, "{drifting}tone with a period of {about}{} bits", precise(period))?;
    if let Some(rate) = sample_rate {
        write!(f, " ({} Hz)", precise(rate / period))?;
    }
    if tone.harmonics {
        f.write_str(", and its harmonics")?;
    }
    let (place, swing) = (comma_and_place(defect), two_digits(defect.strength));
    write!(f, "{place}: {}the chance of a 1 swings by {swing} each way", on_average(defect))
}

pub fn write_dip(defect: &Defect, dip: &Dip, f: &mut Formatter<'_>) -> fmt::Result {
    let power = from_fn(|f| match 1.0 + defect.strength {
        ..0.01 => f.write_str("less than 0.01"),
        power => short_of_one(power).fmt(f),
    });
    let place = comma_and_place(defect);
    write!(f, "too little power at {}{place}: {}{power} of normal", band(dip, defect.form), on_average(defect))?;
    if defect.form == FindingForm::LongPeriods {
        f.write_str(", as with AC coupling or an offset servo")?;
    }
    Ok(())
}

/// The periods of a dip, with enough digits to tell its edges apart.
pub fn band(dip: &Dip, form: FindingForm) -> impl Display {
    let (shortest, longest) = (dip.shortest_period, dip.longest_period);
    let edge = move |period: f64| rounded(period, decimals(period.min(longest - shortest)));
    from_fn(move |f| match form {
        FindingForm::LongPeriods => write!(f, "periods above about {} bits", two_digits(shortest)),
        _ => write!(f, "periods from about {} to {} bits", edge(shortest), edge(longest)),
    })
}

/// Past the kept bits, a strength is known only as a mean over the whole stream.
fn on_average(defect: &Defect) -> &'static str {
    if defect.is_rough && defect.sampled_bits.is_none() { "on average, " } else { "" }
}
