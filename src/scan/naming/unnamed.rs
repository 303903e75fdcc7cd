//! The finding of a fail that no kind can explain. It says only what the strongest family saw.

use std::f64::consts::LOG10_E;
use std::fmt::from_fn;

use super::case::{Alarms, Evidence};
use crate::error::Result;
use crate::memory;
use crate::scan::census::Statistic;
use crate::scan::sizes::Segments;
use crate::scan_result::numbers::{percent, two_digits, whole};
use crate::scan_result::{Finding, FindingKind};

pub fn finding(alarms: &Alarms, evidence: &Evidence<'_>, segments: Segments) -> Result<Finding> {
    let new = |kind, seen: std::fmt::Arguments<'_>| -> Result<Finding> {
        let sentence = memory::text(format_args!("no cause can be named: {seen}"))?;
        Ok(Finding::new(kind, alarms.ln_p() * LOG10_E, sentence))
    };
    if alarms.spectral_ln_p().min(0.0) <= alarms.ln_p() {
        let (hits, least) = (alarms.spectral, alarms.spectral.least().ln_p);
        let (kind, period, what) = if hits.lag.ln_p == least {
            (FindingKind::Correlation, hits.lag.at as f64, "the correlation is off at a lag")
        } else if hits.tone.ln_p == least {
            (FindingKind::Tone, segments.period(hits.tone.at as f64), "the power is too high near a period")
        } else {
            let period = if hits.comb.ln_p == least { hits.comb.at } else { hits.position.width };
            (FindingKind::Pattern, period as f64, "the bits are uneven at a period")
        };
        let bits = from_fn(|f| {
            if kind == FindingKind::Tone {
                write!(f, "{}", two_digits(period))
            } else {
                write!(f, "{}", whole(period as u64))
            }
        });
        return Ok(Finding { period: Some(period), ..new(kind, format_args!("{what} of {bits} bits"))? });
    }
    let (burst_ln_p, window) = alarms.burst;
    if let Some((_, copy)) = alarms.repeat.filter(|(ln_p, _)| *ln_p <= burst_ln_p.min(alarms.value.ln_p)) {
        let seen = format_args!("128 bits near bit {} equal earlier ones", whole(copy.start));
        let is_rough = copy.end > evidence.kept.len();
        let (period, span) = (Some(copy.distance as f64), Some(copy.span()));
        return Ok(Finding { period, span, is_rough, ..new(FindingKind::Repeat, seen)? });
    }
    if burst_ln_p < alarms.value.ln_p {
        let what = if window.statistic == Statistic::Ones { "are ones" } else { "differ from the one before" };
        let (share, bits, start) = (percent(window.share()), whole(window.bits), whole(window.start));
        let seen = format_args!("{share} of the {bits} bits from bit {start} {what}");
        return Ok(Finding {
            span: Some(window.span()),
            strength: window.share() - 0.5,
            ..new(FindingKind::Burst, seen)?
        });
    }
    let word_bits = alarms.value.width;
    Ok(Finding { word_bits, ..new(FindingKind::Value, format_args!("the counts of {word_bits}-bit words are off"))? })
}
