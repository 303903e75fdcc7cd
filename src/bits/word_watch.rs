//! Notices words that are narrower than they were said to be, such as 32-bit values in a 64-bit type.

/// A good generator leaves its top bit unset in this many words once in 2^64 runs.
const TELLING_WORDS: u64 = 64;

/// What is known of the words with the most valid bits.
#[derive(Clone, Copy, Default)]
pub struct WordWatch {
    pub valid_bits: u32,
    pub words: u64,
    /// Every bit that some word had set.
    pub ever_set: u64,
}

impl WordWatch {
    #[inline(always)]
    pub fn add(&mut self, other: Self) {
        if other.valid_bits == self.valid_bits {
            (self.words, self.ever_set) = (self.words + other.words, self.ever_set | other.ever_set);
        } else if other.valid_bits > self.valid_bits && other.words > 0 {
            *self = other;
        }
    }

    /// The bits that the words use, if that is fewer than the valid ones. Words that are all 0 have no width to suggest.
    pub fn narrower_width(self) -> Option<u32> {
        let used = u64::BITS - self.ever_set.leading_zeros();
        (self.words >= TELLING_WORDS && (1..self.valid_bits).contains(&used)).then_some(used)
    }
}
