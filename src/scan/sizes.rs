//! The segment length and the table sizes for a stream of a given length.

pub const LEAST_BITS: u64 = 1000;
/// Naming estimates the noise of the spectrum from the scatter of this many segments or more.
pub const LEAST_SEGMENTS: u64 = 8;
const SHORTEST_SEGMENT: u64 = 512;
pub const LONGEST_SEGMENT: u64 = 1 << 22;
/// From this length on, the families and naming share one set of tables. Until then the bits are only buffered.
pub const SETTLED_BITS: u64 = LEAST_SEGMENTS * LONGEST_SEGMENT;
const LEAST_BITS_PER_POSITION: u64 = 64;
pub const MOST_POSITIONS: u64 = 1 << 20;
/// The bits that are stored from the start of the stream, in which findings are checked and placed.
pub const KEPT_BITS: u64 = 1 << 27;

/// L: the least power of two that holds the whole stream, so that every pair of bits is seen, up to the longest.
pub fn segment_bits(bits: u64) -> usize {
    bits.clamp(SHORTEST_SEGMENT, LONGEST_SEGMENT).next_power_of_two() as usize
}

/// The L of naming: the largest power of two that leaves eight segments.
pub fn naming_segment_bits(bits: u64) -> usize {
    1 << (bits / LEAST_SEGMENTS).clamp(SHORTEST_SEGMENT, LONGEST_SEGMENT).ilog2()
}

/// The longest period whose positions are searched one by one.
pub fn positions(bits: u64) -> usize {
    1 << (bits / LEAST_BITS_PER_POSITION).min(MOST_POSITIONS).ilog2()
}

/// m whole segments of L bits, and a last one of R.
#[derive(Clone, Copy)]
pub struct Segments {
    pub len: usize,
    pub whole: u64,
    pub rest: usize,
}

impl Segments {
    /// m + R/L: the mean of the power for ideal bits.
    #[inline]
    pub fn count(self) -> f64 {
        self.whole as f64 + self.rest as f64 / self.len as f64
    }

    /// The number of terms in r(lag), which is also its variance for ideal bits.
    #[inline]
    pub fn terms(self, lag: usize) -> f64 {
        // Only signed 32-bit integers convert to doubles in vector instructions.
        let [len, rest, lag] = [self.len, self.rest, lag].map(|bits| bits as i32);
        self.whole as f64 * f64::from(len - lag) + f64::from((rest - lag).max(0))
    }

    /// The bits in the fullest segment.
    pub fn filled(self) -> usize {
        if self.whole > 0 { self.len } else { self.rest }
    }

    pub fn longest_lag(self) -> usize {
        self.filled() / 16 * 15
    }

    pub fn longest_comb(self) -> usize {
        self.filled() / 4
    }

    /// The period of a half-bin.
    pub fn period(self, half_bin: f64) -> f64 {
        2.0 * self.len as f64 / half_bin
    }
}
