//! The power spectra of a few blocks at once, one block in each lane.

use super::footprint;
use super::general::{General, GeneralScratch};
use super::lanes::{Cx, RealLaneFft, Sink, is_smooth};
use super::simd::{Kernel, MAX_LANES, Vector};
use crate::bits::Blocks;
use crate::error::Result;
use crate::memory::Pages;

/// For an even n of at least 4.
pub struct BatchTransform {
    n: usize,
    plan: Plan,
}

enum Plan {
    Lanes(RealLaneFft),
    General(General),
}

pub struct BatchScratch {
    powers: Pages<f64>,
    work: Work,
}

enum Work {
    Lanes { slices: Pages<u64>, data: Pages<f64> },
    General(GeneralScratch),
}

struct Powers<'a, V> {
    powers: &'a mut [V],
    scale: V,
}

impl<V: Vector> Sink<V> for Powers<'_, V> {
    #[inline(always)]
    fn put(&mut self, frequency: usize, doubled: Cx<V>) {
        self.powers[frequency] = doubled.norm_sqr() * self.scale;
    }
}

impl BatchTransform {
    pub fn plan_bytes(n: usize) -> u64 {
        if is_smooth(n) { 24 * n as u64 } else { footprint::real_bytes_at_worst(n).0 }
    }

    pub fn scratch_bytes(n: usize) -> u64 {
        32 * n as u64 + if is_smooth(n) { 65 * n as u64 } else { footprint::real_bytes_at_worst(n).1 }
    }

    pub fn new(n: usize) -> Result<Self> {
        let plan = if is_smooth(n) { Plan::Lanes(RealLaneFft::new(n)?) } else { Plan::General(General::new(n)?) };
        Ok(Self { n, plan })
    }

    pub fn scratch(&self) -> Result<BatchScratch> {
        let work = match &self.plan {
            Plan::Lanes(_) => {
                Work::Lanes { slices: Pages::zeroed(self.n.div_ceil(8))?, data: Pages::zeroed(self.n * MAX_LANES)? }
            }
            Plan::General(general) => Work::General(general.scratch()?),
        };
        Ok(BatchScratch { powers: Pages::zeroed((self.n / 2 + 1) * MAX_LANES)?, work })
    }

    /// The powers at the frequencies 0 … n/2 of at most `V::LANES` blocks.
    /// Spare lanes are 0. No lane touches another, so a block's powers do not depend on its companions.
    #[inline(always)]
    pub fn powers<'s, V: Vector>(&self, blocks: Blocks<'_>, scratch: &'s mut BatchScratch) -> &'s [V] {
        // A kernel of its own, so that its callers share one copy of the transform's code.
        V::run(Transform { transform: self, blocks, scratch });
        &scratch.powers.cast_mut::<V>()[..self.n / 2 + 1]
    }
}

struct Transform<'a> {
    transform: &'a BatchTransform,
    blocks: Blocks<'a>,
    scratch: &'a mut BatchScratch,
}

impl Kernel for Transform<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self { transform: BatchTransform { n, plan }, blocks, scratch } = self;
        let powers = &mut scratch.powers.cast_mut::<V>()[..n / 2 + 1];
        match (plan, &mut scratch.work) {
            (Plan::Lanes(fft), Work::Lanes { slices, data }) => {
                slice_bits(blocks, slices);
                let mut sink = Powers { powers, scale: V::splat(0.25 / *n as f64) };
                fft.run(slices.cast_mut::<u8>().as_chunks::<2>().0, data.cast_mut(), &mut sink);
            }
            (Plan::General(general), Work::General(work)) => {
                for lane in 0..blocks.count() {
                    set_lane(powers, lane, general.powers(blocks.get(lane), work));
                }
            }
            _ => unreachable!("a scratch belongs to the transform that made it"),
        }
        for lane in blocks.count()..V::LANES {
            set_lane(powers, lane, std::iter::repeat(0.0));
        }
    }
}

fn set_lane<V: Vector>(vectors: &mut [V], lane: usize, values: impl Iterator<Item = f64>) {
    let lanes = bytemuck::cast_slice_mut::<V, f64>(vectors).chunks_exact_mut(V::LANES);
    lanes.zip(values).for_each(|(lanes, value)| lanes[lane] = value);
}

/// Byte k of the result gets bit k of block l as its bit l.
#[inline(always)]
fn slice_bits(blocks: Blocks<'_>, slices: &mut [u64]) {
    const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
    const OWN_BIT: u64 = u64::from_ne_bytes([128, 64, 32, 16, 8, 4, 2, 1]);
    let mut piece = [0; 512];
    for (index, slices) in slices.chunks_mut(piece.len()).enumerate() {
        slices.fill(0);
        for lane in 0..blocks.count() {
            let (_, rest) = blocks.get(lane).split_at((8 * index * piece.len()) as u64);
            let (bits, _) = rest.split_at(rest.len().min(8 * slices.len() as u64));
            bits.copy_to(&mut piece[..slices.len()]);
            for (slice, byte) in slices.iter_mut().zip(&piece) {
                // Each byte keeps one bit of the copy, and the addition carries it to the top.
                let spread = ((u64::from(*byte) * EACH_BYTE) & OWN_BIT) + 0x7f * EACH_BYTE;
                *slice |= (spread & (0x80 * EACH_BYTE)) >> (7 - lane);
            }
        }
    }
}
