//! The power spectra of a few blocks at once, one block in each lane.

use super::footprint;
use super::general::{General, GeneralScratch};
use super::lanes::{Cx, Keep, PowerFft, RealLaneFft, is_smooth};
use super::simd::{Kernel, Lanes, MAX_LANES, Number, Single, Vector};
use crate::bits::Blocks;
use crate::error::Result;
use crate::host::memory::Pages;

/// Transforms one block in each vector lane, in double precision. n is even and at least 4.
pub struct BatchTransform {
    n: usize,
    plan: BatchPlan,
}

enum BatchPlan {
    Lanes(LanePlan<f64>),
    General(General),
}

pub struct BatchScratch {
    powers: Pages<f64>,
    work: Work,
}

enum Work {
    Lanes(LaneWork<f64>),
    General(GeneralScratch),
}

/// A batch transform in single precision, for an n whose only factors are 2, 3 and 5.
pub struct RoughTransform {
    n: usize,
    plan: LanePlan<f32>,
}

pub struct RoughScratch {
    powers: Pages<f32>,
    work: LaneWork<f32>,
}

enum LanePlan<T> {
    Forties(PowerFft<T>),
    Halved(RealLaneFft<T>),
}

struct LaneWork<T> {
    slices: Pages<u64>,
    data: Pages<T>,
}

#[derive(Clone, Copy)]
struct Power<V> {
    scale: V,
}

impl<V: Lanes> Keep<V> for Power<V> {
    type Value = V;

    #[inline(always)]
    fn of(self, coefficient: Cx<V>) -> V {
        coefficient.norm_sqr() * self.scale
    }
}

impl<T: Number> LanePlan<T> {
    fn new(n: usize) -> Result<Self> {
        if PowerFft::<T>::takes(n) {
            PowerFft::new(n).map(Self::Forties)
        } else {
            RealLaneFft::new(n).map(Self::Halved)
        }
    }
}

impl<T: Number> LaneWork<T> {
    fn new(n: usize) -> Result<Self> {
        let len = n.max(2 * PowerFft::<T>::data_len(n)).next_multiple_of(2);
        Ok(Self { slices: Pages::zeroed(n.div_ceil(8))?, data: Pages::zeroed(len * MAX_LANES)? })
    }

    #[inline(always)]
    fn run<V: Lanes<Number = T>>(&mut self, plan: &LanePlan<T>, blocks: Blocks<'_>, powers: &mut [V]) {
        let data = self.data.cast_mut();
        match plan {
            LanePlan::Forties(fft) => fft.run(blocks, data, powers),
            LanePlan::Halved(fft) => {
                let (used, half_scale) = (u8::MAX >> (8 - blocks.count()), V::splat(0.5 / blocks.n() as f64));
                let scale = V::signs(used).mul_add(half_scale, half_scale);
                slice_bits(blocks, &mut self.slices);
                fft.run(self.slices.cast_mut::<u8>().as_chunks::<2>().0, data, Power { scale }, powers);
            }
        }
    }
}

impl RoughTransform {
    pub fn new(n: usize) -> Result<Self> {
        Ok(Self { n, plan: LanePlan::new(n)? })
    }

    pub fn scratch(&self) -> Result<RoughScratch> {
        Ok(RoughScratch { powers: Pages::zeroed((self.n / 2 + 1) * MAX_LANES)?, work: LaneWork::new(self.n)? })
    }

    /// The powers of a batch of blocks, laid out as by `BatchTransform::powers`.
    #[inline(always)]
    pub fn powers<'s, S: Single>(&self, blocks: Blocks<'_>, scratch: &'s mut RoughScratch) -> &'s [S] {
        let powers = &mut scratch.powers.cast_mut::<S>()[..self.n / 2 + 1];
        scratch.work.run(&self.plan, blocks, powers);
        powers
    }
}

impl BatchTransform {
    pub fn plan_bytes(n: usize) -> u64 {
        if is_smooth(n) { 24 * n as u64 } else { footprint::real_bytes_at_worst(n).0 }
    }

    /// Saved states depend on this figure, so it must not grow. A `PowerFft` takes 3n more, out of memory that the
    /// exact form needs only later.
    pub fn scratch_bytes(n: usize) -> u64 {
        32 * n as u64 + if is_smooth(n) { 65 * n as u64 } else { footprint::real_bytes_at_worst(n).1 }
    }

    pub fn new(n: usize) -> Result<Self> {
        let plan =
            if is_smooth(n) { BatchPlan::Lanes(LanePlan::new(n)?) } else { BatchPlan::General(General::new(n)?) };
        Ok(Self { n, plan })
    }

    pub fn scratch(&self) -> Result<BatchScratch> {
        let work = match &self.plan {
            BatchPlan::Lanes(_) => Work::Lanes(LaneWork::new(self.n)?),
            BatchPlan::General(general) => Work::General(general.scratch()?),
        };
        Ok(BatchScratch { powers: Pages::zeroed((self.n / 2 + 1) * MAX_LANES)?, work })
    }

    /// The powers at the frequencies 0 … n/2 of 1 to `V::LANES` blocks.
    /// Spare lanes are 0. No lane touches another, so a block's powers do not depend on its companions.
    #[inline(always)]
    pub fn powers<'s, V: Vector>(&self, blocks: Blocks<'_>, scratch: &'s mut BatchScratch) -> &'s [V] {
        self.transform_into::<V>(0, blocks, scratch);
        &scratch.powers.cast_mut::<V>()[..self.n / 2 + 1]
    }

    /// The powers of 1 to `V::Single::LANES` blocks, in two batches. If one batch holds that many, it is returned
    /// twice.
    #[inline(always)]
    pub fn paired_powers<'s, V: Vector>(&self, blocks: Blocks<'_>, scratch: &'s mut BatchScratch) -> [&'s [V]; 2] {
        let len = self.n / 2 + 1;
        for (index, blocks) in blocks.chunks(V::LANES).enumerate() {
            self.transform_into::<V>(index * len, blocks, scratch);
        }
        let powers = &mut scratch.powers.cast_mut::<V>()[..V::PER_SINGLE * len];
        powers[blocks.count().div_ceil(V::LANES) * len..].fill(V::zeroed());
        [&powers[..len], &powers[powers.len() - len..]]
    }

    #[inline(always)]
    fn transform_into<V: Vector>(&self, first: usize, blocks: Blocks<'_>, scratch: &mut BatchScratch) {
        // The transform is a kernel of its own, so that its callers share one copy of its code.
        V::run(Transform { transform: self, blocks, scratch, first });
    }
}

struct Transform<'a> {
    transform: &'a BatchTransform,
    blocks: Blocks<'a>,
    scratch: &'a mut BatchScratch,
    /// The index in the scratch at which the powers start.
    first: usize,
}

impl Kernel for Transform<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self { transform: BatchTransform { n, plan }, blocks, scratch, first } = self;
        let powers = &mut scratch.powers.cast_mut::<V>()[first..][..n / 2 + 1];
        match (plan, &mut scratch.work) {
            (BatchPlan::Lanes(plan), Work::Lanes(work)) => work.run(plan, blocks, powers),
            (BatchPlan::General(general), Work::General(work)) => {
                powers.fill(V::zeroed());
                for lane in 0..blocks.count() {
                    set_lane(powers, lane, general.powers(blocks.get(lane), work));
                }
            }
            _ => unreachable!("a scratch belongs to the transform that made it"),
        }
    }
}

fn set_lane<V: Vector>(vectors: &mut [V], lane: usize, values: impl Iterator<Item = f64>) {
    let lanes = bytemuck::cast_slice_mut::<V, f64>(vectors).chunks_exact_mut(V::LANES);
    lanes.zip(values).for_each(|(lanes, value)| lanes[lane] = value);
}

/// Bit-slices a batch: bit l of byte k of the result is bit k of block l.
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
                // The byte is copied eight times and each copy keeps one bit, which the addition carries to its top.
                let spread = ((u64::from(*byte) * EACH_BYTE) & OWN_BIT) + 0x7f * EACH_BYTE;
                *slice |= (spread & (0x80 * EACH_BYTE)) >> (7 - lane);
            }
        }
    }
}
