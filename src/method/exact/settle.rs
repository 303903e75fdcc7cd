//! Computes the candidates' powers again in full: one by one when they are few, by a second round
//! of transforms when they are many.

use super::candidates::{Bucket, Candidates};
use super::screen::{Cover, ones};
use crate::bits::Blocks;
use crate::error::Result;
use crate::method::codes::{CodeTable, Encoder, TILE_BLOCKS};
use crate::spectrum::simd::{Isa, Kernel, Vector};
use crate::spectrum::{BatchScratch, BatchTransform, DirectSums};
use crate::{memory, parallel};

pub fn directly(
    candidates: &Candidates,
    table: &CodeTable,
    blocks: Blocks<'_>,
    sums: &DirectSums,
    isa: Isa,
) -> Result<f64> {
    let mut buckets = memory::filled(Bucket::EMPTY, candidates.buckets())?;
    let sum = sums.at(candidates.frequency);
    let visit = |cell, block| {
        candidates.try_record(cell, Bucket::of(sum.power(blocks.get(block))), &mut buckets);
    };
    isa.run(FindMembers { candidates, table, visit });
    Ok(candidates.distance(&buckets))
}

/// Visits the cell and the block of each candidate value.
struct FindMembers<'a, F> {
    candidates: &'a Candidates,
    table: &'a CodeTable,
    visit: F,
}

impl<F: FnMut(usize, usize)> Kernel for FindMembers<'_, F> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(mut self) {
        let cover = Cover::new(self.candidates.cells(), 1);
        cover.search::<V>(self.table, self.candidates.frequency, |tile, line, hits| {
            for position in ones(hits) {
                if let Some(cell) = self.candidates.cell_of(line[position]) {
                    (self.visit)(cell, tile * TILE_BLOCKS + position);
                }
            }
        });
    }
}

/// The distance of each of `crowded`.
pub fn by_transforms(
    crowded: &[Candidates],
    table: &CodeTable,
    blocks: Blocks<'_>,
    encoder: &mut Encoder,
) -> Result<Vec<f64>> {
    let Encoder { isa, transform, workers } = encoder;
    let all_buckets = crowded.iter().map(Candidates::buckets).sum();
    let all_buckets = parallel::workers(workers.len(), || memory::filled(Bucket::EMPTY, all_buckets))?;
    let mut workers = memory::collect(workers.iter_mut().map(|worker| &mut worker.scratch).zip(all_buckets))?;
    parallel::for_each(&mut workers, blocks.chunks(TILE_BLOCKS).enumerate(), |(scratch, buckets), (tile, blocks)| {
        isa.run(RecordTile { crowded, table, tile, blocks, transform, scratch, buckets });
    });

    let ((_, totals), others) = workers.split_first_mut().expect("there is always one worker");
    for (_, buckets) in others {
        totals.iter_mut().zip(buckets).for_each(|(total, bucket)| total.add(*bucket));
    }
    let mut first = 0;
    memory::collect(crowded.iter().map(|candidates| {
        let buckets = &totals[first..][..candidates.buckets()];
        first += buckets.len();
        candidates.distance(buckets)
    }))
}

struct RecordTile<'a> {
    crowded: &'a [Candidates],
    table: &'a CodeTable,
    tile: usize,
    blocks: Blocks<'a>,
    transform: &'a BatchTransform,
    scratch: &'a mut BatchScratch,
    buckets: &'a mut [Bucket],
}

impl Kernel for RecordTile<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        for (group, blocks) in self.blocks.chunks(V::LANES).enumerate() {
            let powers = self.transform.powers::<V>(blocks, self.scratch);
            let (first_lane, all_lanes) = (group * V::LANES, (1 << V::LANES) - 1);
            let mut buckets = &mut *self.buckets;
            for candidates in self.crowded {
                let own = buckets.split_off_mut(..candidates.buckets()).unwrap_or_default();
                let line = self.table.line(self.tile, candidates.frequency);
                let powers = powers[candidates.frequency].lanes();
                let cells = candidates.cells();
                let (low, high) = (cells[0].code, cells[cells.len() - 1].code);
                let mut lanes = V::codes_within(line, low, high - low) >> first_lane & ((1 << blocks.count()) - 1);
                while lanes != 0 {
                    let code = line[first_lane + lanes.trailing_zeros() as usize];
                    let tied = V::codes_within(line, code, 0) >> first_lane & lanes;
                    lanes &= !tied;
                    let Some(cell) = candidates.cell_of(code) else { continue };
                    if tied == all_lanes && candidates.try_record(cell, together(powers), own) {
                        continue;
                    }
                    for lane in ones(tied) {
                        candidates.try_record(cell, Bucket::of(powers[lane]), own);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn together(powers: &[f64]) -> Bucket {
    let mut all = Bucket::of(powers[0]);
    powers[1..].iter().for_each(|power| all.add(Bucket::of(*power)));
    all
}
