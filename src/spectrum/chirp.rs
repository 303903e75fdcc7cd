//! Very long blocks of awkward length, in a fraction of the memory of one transform.
//!
//! Bluestein's identity jk = (j² + k² − (j − k)²)/2 makes the transform a convolution with a chirp.
//! rustfft does that convolution whole, in tens of gigabytes near n = 2^28; here it is cut into
//! segments of the input against segments of the output.

use std::sync::Arc;

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::footprint;
use super::roots::Roots;
use crate::bits::Bits;
use crate::error::Result;
use crate::host::memory::{self, Pages};

const SEGMENTS: usize = 8;

pub struct Chirp {
    n: usize,
    fft: Arc<dyn Fft<f64>>,
    roots: Roots,
}

pub struct ChirpScratch {
    signal: Pages<Complex64>,
    filter: Pages<Complex64>,
    sum: Pages<Complex64>,
    scratch: Pages<Complex64>,
}

fn fft_len(n: usize) -> usize {
    2 * n.div_ceil(SEGMENTS).next_power_of_two()
}

impl Chirp {
    pub fn plan_bytes(n: usize) -> u64 {
        let roots = 64 * (2 * n).isqrt() as u64;
        footprint::power_of_two_bytes(fft_len(n)) + roots
    }

    pub fn scratch_bytes(n: usize) -> u64 {
        3 * 16 * fft_len(n) as u64 + footprint::power_of_two_bytes(fft_len(n))
    }

    pub fn new(n: usize) -> Result<Self> {
        let roots = Roots::new(2 * n)?;
        memory::ensure_headroom(Self::plan_bytes(n))?;
        Ok(Self { n, fft: FftPlanner::new().plan_fft_forward(fft_len(n)), roots })
    }

    pub fn scratch(&self) -> Result<ChirpScratch> {
        let buffer = || Pages::zeroed(self.fft.len());
        let scratch = Pages::zeroed(self.fft.get_inplace_scratch_len())?;
        Ok(ChirpScratch { signal: buffer()?, filter: buffer()?, sum: buffer()?, scratch })
    }

    /// e^(−πi·k²/n)
    fn chirp(&self, k: usize) -> Complex64 {
        self.roots.get(((k as u64).pow(2) % (2 * self.n as u64)) as usize)
    }

    /// Counts the frequencies 0 … ⌊n/2⌋ − 1 whose power is below the threshold.
    pub fn count_below(&self, block: Bits<'_>, threshold: f64, scratch: &mut ChirpScratch) -> u32 {
        let ChirpScratch { signal, filter, sum, scratch } = scratch;
        let (len, segment) = (self.fft.len(), self.fft.len() / 2);
        let limit = threshold * self.n as f64 * (len as f64).powi(2);
        let mut count = 0;
        for first_out in (0..self.n / 2).step_by(segment) {
            sum.fill(Complex64::ZERO);
            for first_in in (0..self.n).step_by(segment) {
                signal.fill(Complex64::ZERO);
                for (value, k) in signal[..segment].iter_mut().zip(first_in..self.n) {
                    *value = self.chirp(k) * block.sign_at(k);
                }
                // Entry i is for the lag i − segment, which puts the outputs in the upper half.
                for (index, value) in filter.iter_mut().enumerate() {
                    *value = self.chirp((first_out + index).abs_diff(first_in + segment)).conj();
                }
                self.fft.process_with_scratch(signal, scratch);
                self.fft.process_with_scratch(filter, scratch);
                for ((sum, signal), filter) in sum.iter_mut().zip(signal.iter()).zip(filter.iter()) {
                    // Conjugated, so that the forward transform below gives the inverse's magnitudes.
                    *sum += (signal * filter).conj();
                }
            }
            self.fft.process_with_scratch(sum, scratch);
            let outputs = sum[segment..].iter().take(self.n / 2 - first_out);
            count += outputs.filter(|coefficient| coefficient.norm_sqr() < limit).count() as u32;
        }
        count
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spectrum::general::General;

    #[test]
    fn counts_as_one_whole_transform_does() {
        let mut bytes = vec![0; 13_000];
        rand_mt::Mt::new(1).fill_bytes(&mut bytes);
        for n in [17, 64, 1001, 4099, 65_537, 100_003, 102_102] {
            let block = Bits::new(&bytes, n as u64);
            let (chirp, general) = (Chirp::new(n).unwrap(), General::new(n).unwrap());
            let powers: Vec<_> = general.powers(block, &mut general.scratch().unwrap()).take(n / 2).collect();
            for threshold in [0.1, 0.7, 2.9] {
                let expected = powers.iter().filter(|power| **power < threshold).count() as u32;
                assert_eq!(chirp.count_below(block, threshold, &mut chirp.scratch().unwrap()), expected, "n = {n}");
            }
        }
    }
}
