//! Unbiased bits from integers whose range is not a power of two, by the rule of the library's `RangeRule`. The library
//! depends on this crate, so the rule is implemented here again; a test checks that the two agree.

use std::fmt::{self, Display, Formatter};
use std::str::FromStr;

use super::Packer;

/// The χ² test has at most 2^this cells. In a wider range, neighbouring values share a cell.
const MAX_CELLS_LOG2: u32 = 10;
/// The least expected count in a cell of the χ² test.
const MIN_EXPECTED: f64 = 20.0;
/// The z-score that uniform values exceed in one input of 100,000.
const UNEVEN_Z_SCORE: f64 = 4.27;

#[derive(Debug, Clone, Copy)]
pub struct Range {
    pub(crate) low: i128,
    pub(crate) high: i128,
    /// The word width that yields the most bits per value, after rejection.
    pub(crate) bits: u32,
    /// The greatest accepted value, less `low`. The number of accepted values is a multiple of 2^bits.
    last_usable: u64,
}

impl FromStr for Range {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const EXPECTED: &str = "expected the least and the greatest value, as in 1:6, at most 2^64 in all";
        let (low, high) = text.split_once(':').ok_or(EXPECTED)?;
        let (Ok(low), Ok(high)) = (low.parse::<i128>(), high.parse::<i128>()) else { return Err(EXPECTED) };
        if low < i64::MIN.into() || high <= low || high >= 1 << 64 || high - low >= 1 << 64 {
            return Err(EXPECTED);
        }
        let values = (high - low + 1) as u128;
        let usable = |bits: u32| values >> bits << bits;
        let bits = (1..=values.ilog2()).rev().max_by_key(|bits| u128::from(*bits) * usable(*bits)).unwrap_or(1);
        Ok(Self { low, high, bits, last_usable: (usable(bits) - 1) as u64 })
    }
}

impl Display for Range {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "from {} to {}", self.low, self.high)
    }
}

impl Range {
    pub(crate) fn note(&self) -> String {
        let (Self { low, high, bits, .. }, last) = (self, self.low + i128::from(self.last_usable));
        let left_out = if last < *high { format!(", and those above {last} are left out") } else { String::new() };
        format!("each value from {low} to {last} gives {bits} bits{left_out}")
    }
}

/// Takes the bits of a range's values, by rejection sampling. It counts every value, since the bits cannot show a
/// defect in those rejected.
#[derive(Clone)]
pub struct RangeSampler {
    pub range: Range,
    /// A cell holds 2^shift values.
    shift: u32,
    counts: Vec<u64>,
}

impl RangeSampler {
    pub fn new(range: Range) -> Self {
        let last = (range.high - range.low) as u64;
        let shift = (last.ilog2() + 1).saturating_sub(MAX_CELLS_LOG2);
        Self { range, shift, counts: vec![0; (last >> shift) as usize + 1] }
    }

    /// Appends the value's bits, unless it is rejected. Returns whether it is in the range.
    #[inline]
    pub fn put(&mut self, value: i128, is_reversed: bool, out: &mut Packer) -> bool {
        if value < self.range.low || value > self.range.high {
            return false;
        }
        let rank = (value - self.range.low) as u64;
        self.counts[(rank >> self.shift) as usize] += 1;
        let bits = if rank <= self.range.last_usable { self.range.bits } else { 0 };
        out.put(if is_reversed { rank.reverse_bits() >> (64 - self.range.bits) } else { rank }, bits);
        true
    }

    /// A doubt, if a χ² test finds the values uneven.
    pub fn doubt(&self) -> Option<String> {
        let total: u64 = self.counts.iter().sum();
        let cells = self.counts.len().min((total as f64 / MIN_EXPECTED) as usize);
        if cells < 2 {
            return None;
        }
        let (Range { low, high, .. }, joined) = (self.range, self.counts.len().div_ceil(cells));
        let (mut chi_square, mut worst_cell) = (0.0, (0.0, String::new()));
        for (counts, index) in self.counts.chunks(joined).zip(0..) {
            let first = low + ((index * joined as i128) << self.shift);
            let last = high.min(first + ((joined as i128) << self.shift) - 1);
            let count: u64 = counts.iter().sum();
            let expected = total as f64 * (last - first + 1) as f64 / (high - low + 1) as f64;
            // The last cell can be narrow, and the test does not hold for small counts.
            let square = (count as f64 - expected).powi(2) / expected.max(MIN_EXPECTED);
            chi_square += square;
            if square > worst_cell.0 {
                let values = if first == last { format!("{first} occurs") } else { format!("{first} to {last} occur") };
                worst_cell = (square, format!("{values} {count} times ({expected:.0} expected)"));
            }
        }
        // By Wilson and Hilferty, the cube root of a χ² is nearly normal.
        let degrees = (self.counts.len().div_ceil(joined) - 1) as f64;
        let variance = 2.0 / (9.0 * degrees);
        let is_uneven = (chi_square / degrees).cbrt() >= 1.0 - variance + UNEVEN_Z_SCORE * variance.sqrt();
        let (range, example) = (self.range, worst_cell.1);
        is_uneven
            .then(|| format!("the values {range} are uneven, which the bits taken from them may not show: {example}"))
    }
}
