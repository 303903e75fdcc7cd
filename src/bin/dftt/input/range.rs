//! Unbiased bits from integers whose range is not a power of two, by the rule of `dftt.hpp`.

use std::str::FromStr;

#[derive(Debug, Clone, Copy)]
pub struct Range {
    pub low: i128,
    pub high: i128,
    /// The width that gets the most bits from a value.
    pub bits: u32,
    /// The values that complete runs of 2^bits.
    usable: u128,
}

impl FromStr for Range {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let ends = text.split_once(':').and_then(|(low, high)| low.parse::<i128>().ok().zip(high.parse::<i128>().ok()));
        let fits = |(low, high): &(i128, i128)| {
            i128::from(i64::MIN) <= *low && low < high && *high < 1 << 64 && high - low < 1 << 64
        };
        let (low, high) =
            ends.filter(fits).ok_or("expected the least and the greatest value, as in 1:6, at most 2^64 in all")?;
        let values = (high - low + 1) as u128;
        let usable = |bits: u32| values >> bits << bits;
        let bits = (1..=values.ilog2()).rev().max_by_key(|bits| u128::from(*bits) * usable(*bits)).unwrap_or(1);
        Ok(Self { low, high, bits, usable: usable(bits) })
    }
}

impl Range {
    pub fn contains(&self, value: i128) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// The low bits of a value of the range, unless it is one of the top few that must be left out.
    #[inline]
    pub fn word(&self, value: i128) -> Option<u64> {
        let rank = (value - self.low) as u128;
        (rank < self.usable).then_some(rank as u64 & u64::MAX >> (64 - self.bits))
    }

    pub fn note(&self) -> String {
        let (Self { low, high, bits, .. }, last) = (self, self.low + self.usable as i128 - 1);
        let left_out = if last < *high { format!(", and those above {last} are left out") } else { String::new() };
        format!("each value from {low} to {last} gives {bits} bits{left_out}")
    }
}

/// The flag for integers of which `count` lay from `least` to `greatest`.
pub fn advice(least: i128, greatest: i128, count: usize) -> String {
    let magnitude = greatest.max(-least - 1).max(1);
    let bits = magnitude.ilog2() + 1 + u32::from(least < 0);
    match fills(least, greatest, count, bits) || least == greatest {
        true if least >= 0 || bits >= 8 => format!("--word-bits {bits}"),
        _ => format!("--range={least}:{greatest}"),
    }
}

/// Whether uniform words of this width could well have kept within those bounds.
pub fn fills(least: i128, greatest: i128, count: usize, bits: u32) -> bool {
    /// The natural logarithm of a chance that is too small.
    const LN_UNLIKELY: f64 = -20.0;
    count as f64 * ((greatest as f64 - least as f64 + 1.0) / 2.0_f64.powi(bits as i32)).ln() > LN_UNLIKELY
}
