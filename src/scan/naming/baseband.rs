//! The sample mixed down from one frequency: its complex amplitude in each cell of bits. Frequencies are in cycles per
//! bit.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};

use super::locate::{MOST_OUTSIDE, SPAN_COST};
use super::sample::Sample;
use super::score::Score;
use super::spread::quantile;
use crate::error::Result;
use crate::host::{memory, parallel};

/// Limit: the cells of a baseband signal, each of which costs a few transforms.
const MOST_CELLS: u64 = 1 << 14;
/// Limit: the table of phases, which should stay in the first-level cache.
const LONGEST_CELL_BYTES: usize = 1 << 10;
/// Tuned on transient tones: the fewest cells in which a tone is looked for.
const SHORTEST_WINDOW: usize = 8;

/// e^(−2πi·cycles)
pub fn phasor(cycles: f64) -> Complex64 {
    let (sin, cos) = libm::sincos(-TAU * (cycles - libm::floor(cycles)));
    Complex64::new(cos, sin)
}

/// Sums (x(i) − mean)·e^(−2πi·frequency·i) over bytes.
pub struct Mixer<'a> {
    sample: &'a Sample<'a>,
    frequency: f64,
    by_byte: Vec<Complex64>,
    by_place: Vec<Complex64>,
}

impl<'a> Mixer<'a> {
    pub fn new(sample: &'a Sample<'a>, frequency: f64, mean: f64) -> Result<Self> {
        let by_bit: [_; 8] = std::array::from_fn(|bit| phasor(frequency * bit as f64));
        let value = |byte: usize| {
            (0..8).map(|bit| by_bit[bit] * if byte << bit & 0x80 == 0 { -1.0 - mean } else { 1.0 - mean }).sum()
        };
        let by_place = memory::collect((0..LONGEST_CELL_BYTES).map(|place| phasor(frequency * 8.0 * place as f64)))?;
        Ok(Self { sample, frequency, by_byte: memory::collect((0..256).map(value))?, by_place })
    }

    /// The Fourier sum over a byte-aligned range, with phase 0 at its first bit, and the number of unmasked bits in it.
    pub fn sum(&self, range: Range<u64>) -> (Complex64, f64) {
        let (first, masked) = ((range.start / 8) as usize, &self.sample.masked);
        let bytes = &self.sample.bits.whole_bytes()[first..(range.end / 8) as usize];
        let (mut total, mut count) = (Complex64::ZERO, 0);
        for (piece, bytes) in bytes.chunks(LONGEST_CELL_BYTES).enumerate() {
            let (start, mut sum) = (piece * LONGEST_CELL_BYTES, Complex64::ZERO);
            for (index, (byte, place)) in bytes.iter().zip(&self.by_place).enumerate() {
                if !masked.is_marked(first + start + index) {
                    sum += self.by_byte[usize::from(*byte)] * place;
                    count += 8;
                }
            }
            total += if piece == 0 { sum } else { sum * phasor(self.frequency * 8.0 * start as f64) };
        }
        (total, f64::from(count))
    }

    /// The sum of power/`noise` − 1 over the blocks of `block` bits in the range.
    pub fn excess_power(&self, range: Range<u64>, block: u64, noise: f64) -> Score {
        let score = |start: u64| match self.sum(start..range.end.min(start + block)) {
            (sum, bits) if 2.0 * bits >= block as f64 => {
                Score { sum: sum.norm_sqr() / bits / noise - 1.0, weight: 1.0 }
            }
            _ => Score::default(),
        };
        range.clone().step_by(block as usize).map(score).sum()
    }

    /// `excess_power` of the whole sample.
    pub fn whole_excess_power(&self, block: u64, noise: f64) -> Score {
        let (first, second) =
            self.sample.in_halves(self.sample.all(), block, |half| self.excess_power(half, block, noise));
        first + second
    }
}

/// A sine of constant phase.
#[derive(Clone)]
pub struct Component {
    pub frequency: f64,
    /// How far the chance of a 1 swings each way.
    pub amplitude: f64,
    /// The bits that the sine lies in; `None` for all.
    pub span: Option<Range<u64>>,
    /// The sine's log-likelihood ratio, if the noise were that of ideal bits.
    pub log_likelihood_ratio: f64,
}

pub struct Baseband {
    frequency: f64,
    cell_bits: u64,
    len: u64,
    sums: Vec<Complex64>,
    bits: Vec<f64>,
    /// The noise power per bit; 1 for ideal bits.
    pub noise: f64,
    /// The largest offset from the mixer's frequency that is searched, in cycles per cell.
    reach: f64,
}

/// A candidate sine: its cells, and its offset from the mixer's frequency in cycles per cell.
#[derive(Clone)]
struct Guess {
    cells: Range<usize>,
    shift: f64,
}

impl Baseband {
    pub fn new(mixer: &Mixer<'_>) -> Result<Self> {
        let len = mixer.sample.len();
        let cell_bits = len.div_ceil(MOST_CELLS).next_multiple_of(8);
        let count = len.div_ceil(cell_bits) as usize;
        let (mut sums, mut bits) = (memory::filled(Complex64::ZERO, count)?, memory::filled(0.0, count)?);
        let cells = sums.iter_mut().zip(&mut bits).zip((0..len).step_by(cell_bits as usize));
        parallel::for_each(&mut vec![(); mixer.sample.threads_for(len)], cells, |(), ((sum, bits), start)| {
            (*sum, *bits) = mixer.sum(start..len.min(start + cell_bits));
            *sum *= phasor(mixer.frequency * start as f64);
        });
        // The noise is estimated from differences between neighbouring cells, in which a steady tone cancels.
        let whole = (1..sums.len()).filter(|cell| bits[*cell] + bits[cell - 1] == 2.0 * cell_bits as f64);
        let mut squares =
            memory::gather(whole.map(|cell| (sums[cell] - sums[cell - 1]).norm_sqr() / (2 * cell_bits) as f64))?;
        let noise =
            if squares.is_empty() { 1.0 } else { (quantile(&mut squares, 0.5) / std::f64::consts::LN_2).max(1.0) };
        Ok(Self { frequency: mixer.frequency, cell_bits, len, sums, bits, noise, reach: 0.0 })
    }

    /// The distance to frequency 0 or ½. Beyond each lies a sine's alias, which must not be taken for it.
    fn distance_to_end(&self) -> f64 {
        self.frequency.min(0.5 - self.frequency)
    }

    /// Fits the sine with the largest log-likelihood ratio within `reach` of the mixer's frequency, and subtracts it.
    pub fn take_strongest(&mut self, reach: f64) -> Result<Component> {
        self.reach = reach.min(0.75 * self.distance_to_end()) * self.cell_bits as f64;
        let mut part = self.search()?;
        for _ in 0..2 {
            part = self.tuned(part);
            part.cells = self.trimmed(&part)?;
        }
        let whole = self.tuned(Guess { cells: 0..self.sums.len(), shift: self.tuned(part.clone()).shift });
        let (inside, all) = (self.total(&part), self.total(&whole));
        let outside = ((all.0.norm() - inside.0.norm()) / (all.1 - inside.1).max(1.0)).max(0.0);
        // Over less than two cycles, the alias biases the amplitude.
        let leaves_cycles = (all.1 - inside.1) * self.distance_to_end() > 2.0;
        let is_local = leaves_cycles
            && log_likelihood_ratio(inside) - log_likelihood_ratio(all) > SPAN_COST * self.noise
            && outside < MOST_OUTSIDE * inside.0.norm() / inside.1;
        let (guess, (sum, bits)) = if is_local { (part, inside) } else { (whole, all) };

        let amplitude = sum / bits.max(1.0);
        for cell in guess.cells.clone() {
            self.sums[cell] -= amplitude * self.bits[cell] * phasor(guess.shift * cell as f64).conj();
        }
        let span = guess.cells.start as u64 * self.cell_bits..self.len.min(guess.cells.end as u64 * self.cell_bits);
        Ok(Component {
            frequency: self.frequency + guess.shift / self.cell_bits as f64,
            amplitude: amplitude.norm(),
            span: is_local.then_some(span),
            log_likelihood_ratio: log_likelihood_ratio((sum, bits)),
        })
    }

    /// The sine with the largest log-likelihood ratio, over half-overlapping windows of every length and the
    /// frequencies that each resolves.
    fn search(&self) -> Result<Guess> {
        let count = self.sums.len();
        let (mut best, mut most) = (Guess { cells: 0..count, shift: 0.0 }, 0.0);
        let (longest, two_cycles) = (count.next_power_of_two(), 2.0 / (self.distance_to_end() * self.cell_bits as f64));
        let shortest = (two_cycles as usize).max(SHORTEST_WINDOW).min(longest).next_power_of_two();
        for window in (shortest.ilog2()..=longest.ilog2()).map(|power| 1_usize << power) {
            let len = 4 * window;
            memory::ensure_headroom((4 * len * size_of::<Complex64>() + (1 << 16)) as u64)?;
            let transform = Radix4::new(len, FftDirection::Forward);
            let mut spectrum = memory::filled(Complex64::ZERO, len)?;
            let mut scratch = memory::filled(Complex64::ZERO, transform.get_inplace_scratch_len())?;
            let bins = ((self.reach * len as f64) as isize).min(len as isize / 2 - 1);
            for start in (0..count.saturating_sub(window / 2).max(1)).step_by(window / 2) {
                let cells = start..count.min(start + window);
                let bits = self.bits[cells.clone()].iter().sum();
                spectrum.fill(Complex64::ZERO);
                spectrum[..cells.len()].copy_from_slice(&self.sums[cells.clone()]);
                transform.process_with_scratch(&mut spectrum, &mut scratch);
                // Short windows are more numerous, so they pay a larger Bonferroni penalty.
                let penalty = self.noise * libm::log(count as f64 / cells.len() as f64);
                for bin in -bins..=bins {
                    let llr = log_likelihood_ratio((spectrum[bin.rem_euclid(len as isize) as usize], bits)) - penalty;
                    if llr > most {
                        (best, most) = (Guess { cells: cells.clone(), shift: bin as f64 / len as f64 }, llr);
                    }
                }
            }
        }
        Ok(best)
    }

    /// Each cell's sum, demodulated by `shift`.
    fn mixed_down(&self, cells: Range<usize>, shift: f64) -> impl Iterator<Item = Complex64> {
        let (step, mut phase) = (phasor(shift), phasor(shift * cells.start as f64));
        self.sums[cells].iter().map(move |sum| {
            let shifted = sum * phase;
            phase *= step;
            shifted
        })
    }

    fn total(&self, guess: &Guess) -> (Complex64, f64) {
        (self.mixed_down(guess.cells.clone(), guess.shift).sum(), self.bits[guess.cells.clone()].iter().sum())
    }

    /// Refines the frequency to the nearest maximum of the log-likelihood ratio.
    fn tuned(&self, mut guess: Guess) -> Guess {
        /// Derived: ten halvings of a quarter of a bin are far below the noise of any frequency.
        const HALVINGS: i32 = 10;
        let mut most = log_likelihood_ratio(self.total(&guess));
        for halving in 0..HALVINGS {
            let (centre, step) = (guess.shift, 0.25 / guess.cells.len() as f64 * libm::exp2(-f64::from(halving)));
            for shift in [centre - step, centre + step] {
                let llr = log_likelihood_ratio(self.total(&Guess { shift, ..guess.clone() }));
                if llr > most && shift.abs() <= self.reach {
                    (guess.shift, most) = (shift, llr);
                }
            }
        }
        guess
    }

    /// Moves each edge in turn to where the sine's log-likelihood ratio is largest.
    fn trimmed(&self, guess: &Guess) -> Result<Range<usize>> {
        /// Derived: added to the log-likelihood ratio for an edge at the end of the sample. It is that of two standard
        /// deviations.
        const EDGE_BONUS: f64 = 2.0;
        let (count, mut before) = (self.sums.len(), memory::filled((Complex64::ZERO, 0.0), self.sums.len() + 1)?);
        for (cell, sum) in self.mixed_down(0..count, guess.shift).enumerate() {
            before[cell + 1] = (before[cell].0 + sum, before[cell].1 + self.bits[cell]);
        }
        let merit = |start: usize, end: usize| {
            let at_ends = f64::from(u8::from(start == 0) + u8::from(end == count));
            log_likelihood_ratio((before[end].0 - before[start].0, before[end].1 - before[start].1))
                + EDGE_BONUS * at_ends
        };
        let Range { mut start, mut end } = guess.cells;
        for _ in 0..2 {
            start = (0..end).max_by(|a, b| merit(*a, end).total_cmp(&merit(*b, end))).unwrap_or(start);
            end = (start + 1..=count).max_by(|a, b| merit(start, *a).total_cmp(&merit(start, *b))).unwrap_or(end);
        }
        Ok(start..end)
    }
}

fn log_likelihood_ratio((sum, bits): (Complex64, f64)) -> f64 {
    sum.norm_sqr() / bits.max(1.0)
}
