//! Unbiased bits from integers whose range need not be a power of two.

use std::ops::RangeInclusive;

use super::feeds::{Feed, GroupPacker, reject_first};
use super::{Bits, RangeWatch, WordWatch};
use crate::error::{Error, Result};

/// Rejection sampling: a value up to [`last_usable`](Self::last_usable) gives the low [`bits`](Self::bits) of its
/// distance from the start of the range, and a greater one gives none.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct RangeRule {
    /// The least value.
    pub low: u64,
    /// The greatest value.
    pub high: u64,
    /// The width that gets the most bits from a value, on average.
    pub bits: u32,
    /// The last value that completes a run of 2^`bits` values.
    pub last_usable: u64,
}

impl RangeRule {
    /// The rule for a range of at least two values.
    pub fn new(range: RangeInclusive<u64>) -> Result<Self> {
        let (low, high) = range.into_inner();
        if low >= high {
            return Err(Error::InvalidArgument("the range's low value must be below its high one"));
        }
        let values = u128::from(high - low) + 1;
        let usable = |bits: u32| values >> bits << bits;
        let mut bits = values.ilog2();
        // Every feed pays for this search, so it ends once even a range with no waste could not do as well.
        for narrower in (1..bits).rev() {
            let most = u128::from(bits) * usable(bits);
            if u128::from(narrower) * values < most {
                break;
            }
            if u128::from(narrower) * usable(narrower) >= most {
                bits = narrower;
            }
        }
        Ok(Self { low, high, bits, last_usable: low + (usable(bits) - 1) as u64 })
    }
}

pub struct Ranged<'a, W> {
    pub values: &'a [W],
    pub rule: RangeRule,
}

impl<W: Copy + Into<u64>> Ranged<'_, W> {
    fn usable(&self) -> impl Iterator<Item = u64> {
        self.values.iter().map(|value| (*value).into()).filter(|value| *value <= self.rule.last_usable)
    }
}

impl<W: Copy + Into<u64>> Feed for Ranged<'_, W> {
    fn check(&self) -> Result<(u64, WordWatch)> {
        let RangeRule { low, high, bits, .. } = self.rule;
        reject_first(self.values, "a value in the range", |value| !(low..=high).contains(&value.into()))?;
        Ok((self.usable().count() as u64 * u64::from(bits), WordWatch::default()))
    }

    fn pack(&self, sink: impl FnMut(Bits<'_>)) {
        let RangeRule { low, bits, .. } = self.rule;
        let mut packer = GroupPacker::new(sink);
        for value in self.usable() {
            packer.put((value - low) & (u64::MAX >> (64 - bits)), bits);
        }
        packer.finish();
    }

    fn count_values(&self, watch: &mut RangeWatch) -> bool {
        if !self.values.is_empty() {
            watch.add(self.rule, self.values.iter().map(|value| (*value).into()));
        }
        !self.values.is_empty()
    }
}
