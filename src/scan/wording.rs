//! A scan in sentences that an engineer can act on. They are ASCII, for any host's terminal.

use std::f64::consts::LOG10_2;
use std::fmt::{self, Display, Formatter, from_fn};

use super::result::{Finding, FindingKind, Offset, Reach, Scan};
use crate::float_environment::standard;

/// The offsets, or runs of them, that one sentence lists.
const GROUPS_SHOWN: usize = 4;
const BITS_SHOWN: usize = 64;
/// A correlation that reaches further than this is a slow change of the bias, not a matter of neighbours.
const SLOW_LAGS: usize = 1000;

/// `4096`, but `2,267,733`.
fn whole(number: u64) -> impl Display {
    fn grouped(number: u64, f: &mut Formatter<'_>) -> fmt::Result {
        if number < 1000 {
            write!(f, "{number}")
        } else {
            grouped(number / 1000, f).and(write!(f, ",{:03}", number % 1000))
        }
    }
    from_fn(move |f| if number < 10_000 { write!(f, "{number}") } else { grouped(number, f) })
}

/// The decimals that show `size` to two digits.
fn decimals(size: f64) -> i32 {
    (1.0 - libm::floor(libm::log10(size.abs()))).clamp(-15.0, 15.0) as i32
}

/// Rounded to that many decimals, which may be negative, without the zeros at the end.
fn rounded(value: f64, decimals: i32) -> impl Display {
    let unit = libm::exp10(f64::from(decimals.abs()));
    let value = if decimals < 0 { libm::round(value / unit) * unit } else { libm::round(value * unit) / unit };
    from_fn(move |f| if value >= 1e4 && value.fract() == 0.0 { whole(value as u64).fmt(f) } else { value.fmt(f) })
}

fn two_digits(value: f64) -> impl Display {
    rounded(value, decimals(value))
}

/// With enough digits to tell it from 0, 50 and 100.
fn percent(share: f64) -> impl Display {
    let nearest = share.min(1.0 - share).min((share - 0.5).abs());
    from_fn(move |f| write!(f, "{} %", rounded(100.0 * share, decimals(100.0 * nearest).max(1))))
}

fn is_fixed(offset: &Offset) -> bool {
    offset.share_of_ones == 0.0 || offset.share_of_ones == 1.0
}

fn digits(run: &[Offset]) -> impl Display {
    from_fn(|f| run.iter().try_for_each(|bit| bit.share_of_ones.fmt(f)))
}

impl Finding {
    /// The sentence of `Display`, with the frequency of a tone if the bits per second are given.
    pub fn text(&self, sample_rate: Option<f64>) -> impl Display {
        from_fn(move |f| {
            standard(|| match self.kind {
                FindingKind::Bias if self.strength.abs() == 0.5 => {
                    write!(f, "bias: every bit is {}", self.strength + 0.5)
                }
                FindingKind::Bias => write!(f, "bias: {} of the bits are ones", percent(0.5 + self.strength)),
                FindingKind::Pattern => self.pattern(f),
                FindingKind::Tone => self.tone(sample_rate, f),
                FindingKind::Correlation => self.correlation(f),
            })
        })
    }

    fn whole_period(&self) -> u64 {
        self.period.unwrap_or_default() as u64
    }

    fn pattern(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "pattern of {} bits", whole(self.whole_period()))?;
        if self.offsets.is_empty() {
            return f.write_str(", too faint or too unsteady to say which of them are off");
        }
        if self.repeats_exactly {
            f.write_str(": the stream repeats exactly")?;
            if self.offset_count <= BITS_SHOWN {
                write!(f, ", as {}", digits(&self.offsets))?;
            }
        } else {
            self.list_offsets(f)?;
        }
        self.sampled_bits.map_or(Ok(()), |bits| write!(f, " (in the first {} bits)", whole(bits)))
    }

    fn list_offsets(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let groups = || self.offsets.chunk_by(|a, b| is_fixed(a) && is_fixed(b) && a.offset + 1 == b.offset);
        let rank = |group: &[Offset]| (-(group[0].share_of_ones - 0.5).abs(), group[0].offset);
        let next = |last: &(f64, usize)| {
            groups().map(rank).filter(|rank| rank > last).reduce(|a, b| if b < a { b } else { a })
        };
        let last_shown = std::iter::successors(Some((-1.0, 0)), next).take(GROUPS_SHOWN + 1).last();
        let is_shown = |group: &&[Offset]| Some(rank(group)) <= last_shown;
        let mut shown = 0;
        for group in groups().filter(is_shown) {
            let (separator, is, are) = if shown == 0 { (":", " is", " are") } else { (",", "", "") };
            let first = whole(group[0].offset as u64);
            match group {
                [only] if is_fixed(only) => write!(f, "{separator} bit {first}{is} always {}", only.share_of_ones)?,
                [only] if shown == 0 => write!(f, ": bit {first} is 1 in {} of cases", percent(only.share_of_ones))?,
                [only] => write!(f, ", bit {first} is 1 in {}", percent(only.share_of_ones))?,
                run => {
                    write!(f, "{separator} bits {first} to {}{are} ", whole(run[run.len() - 1].offset as u64))?;
                    if run.iter().all(|offset| offset.share_of_ones == run[0].share_of_ones) {
                        write!(f, "always {}", run[0].share_of_ones)?;
                    } else if run.len() <= BITS_SHOWN {
                        write!(f, "always {}", digits(run))?;
                    } else {
                        f.write_str("fixed")?;
                    }
                }
            }
            shown += group.len();
        }
        match self.offset_count - shown {
            0 => Ok(()),
            1 => f.write_str(", and 1 more is off"),
            more => write!(f, ", and {} more are off", whole(more as u64)),
        }
    }

    fn tone(&self, sample_rate: Option<f64>, f: &mut Formatter<'_>) -> fmt::Result {
        let period = self.period.unwrap_or_default();
        // The digits that the error leaves, from two to six.
        let extra_digits = (libm::log10(period / self.period_error) + LOG10_2 - 2.0).clamp(0.0, 4.0) as i32;
        let precise = |value: f64| rounded(value, decimals(value) + extra_digits);
        let (drifting, about) = if self.drifts { ("drifting ", "about ") } else { ("", "") };
        write!(f, "{drifting}tone with a period of {about}{} bits", precise(period))?;
        sample_rate.map_or(Ok(()), |rate| write!(f, " ({} Hz)", precise(rate / period)))?;
        let harmonics = if self.harmonics { ", and its harmonics" } else { "" };
        write!(f, "{harmonics}: the chance of a 1 swings by {} each way", two_digits(self.strength))
    }

    fn correlation(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let lag = self.whole_period();
        f.write_str("each bit is correlated with the one ")?;
        if lag > 1 {
            write!(f, "{} bits ", whole(lag))?;
        }
        if lag.is_multiple_of(8) {
            write!(f, "({} byte{}) ", whole(lag / 8), if lag == 8 { "" } else { "s" })?;
        }
        // Two digits would round a strong correlation up to a perfect one.
        let lacking = 1.0 - self.strength.abs();
        let decimals = decimals(self.strength).max(if lacking > 0.0 { decimals(lacking).min(7) - 1 } else { 0 });
        write!(f, "before it, by {}", rounded(self.strength, decimals))?;
        if self.last_lag > 1 {
            write!(f, ", and with others up to about {} bits before it", two_digits(self.last_lag as f64))?;
        }
        if self.last_lag > SLOW_LAGS && self.strength > 0.0 {
            f.write_str(": the share of ones wanders")?;
        }
        Ok(())
    }
}

impl Display for Finding {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.text(None).fmt(f)
    }
}

/// Two lines: how far the scan looked, and what it would have found.
impl Display for Reach {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let [pattern, lag, tone] =
            [self.longest_pattern, self.longest_lag, self.longest_tone].map(|bits| whole(bits as u64));
        writeln!(f, "the scan looked for patterns of up to {pattern} bits, lags up to {lag} and tones up to {tone}")?;
        let [bias, tone] = standard(|| [self.weakest_bias, self.weakest_tone].map(two_digits));
        write!(f, "it would have found a bias of about {bias}, or a tone of about {tone}")
    }
}

impl Display for Scan {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.pass {
            return writeln!(f, "scan: P = {:.6}, pass\n{}", self.p_value, self.reach);
        }
        writeln!(f, "scan: log10 P = {:.1}, FAIL", self.log10_p)?;
        self.findings.iter().try_for_each(|finding| writeln!(f, "finding: {finding}"))
    }
}
