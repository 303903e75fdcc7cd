//! Computes the candidates' powers again in full: one by one when they are few, by a second round
//! of transforms when they are many.

use super::candidates::{Bucket, Candidates};
use super::cover::{Cover, ones};
use super::screen::CodedValue;
use crate::bits::Blocks;
use crate::error::Result;
use crate::host::{memory, parallel};
use crate::method::codes::{CodeTable, TILE_BLOCKS};
use crate::spectrum::simd::{Isa, Kernel, Vector};
use crate::spectrum::{BatchScratch, BatchTransform, ByteCoefficients, DirectSums};

/// The distance of one frequency, by direct sums. Without `members`, the candidates' blocks are looked up in the table.
pub struct Directly<'a> {
    pub candidates: &'a Candidates,
    pub members: Option<&'a [CodedValue]>,
    pub table: &'a CodeTable,
    pub blocks: Blocks<'a>,
    pub sums: &'a DirectSums,
    pub scratch: &'a mut DirectScratch,
}

#[derive(Default)]
pub struct DirectScratch {
    buckets: Vec<Bucket>,
    by_byte: ByteCoefficients,
}

impl Kernel for Directly<'_> {
    type Output = Result<f64>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Result<f64> {
        let Self { candidates, members, table, blocks, sums, scratch: DirectScratch { buckets, by_byte } } = self;
        memory::refill(buckets, Bucket::EMPTY, candidates.buckets())?;
        let sum = sums.at::<V>(candidates.frequency, by_byte);
        let mut record = |code: u16, block: usize| {
            if let Some(cell) = candidates.cell_of(code) {
                let power = V::run(sum.power_of(blocks.get(block)));
                buckets[candidates.bucket_of(cell, power)].add(Bucket::of(power));
            }
        };
        if let Some(members) = members {
            members.iter().for_each(|(code, block)| record(*code, *block as usize));
        } else {
            let cover = candidates.cells.iter().map(|cell| (cell.low, cell.high)).fold(None, Cover::extended);
            cover.expect("some code holds the maximum").search::<V>(table, candidates.frequency, |tile, line, hits| {
                ones(hits).for_each(|position| record(line[position], tile * TILE_BLOCKS + position));
            });
        }
        Ok(candidates.distance(buckets))
    }
}

/// One cell of one frequency, during the second round.
#[derive(Clone, Copy)]
struct Watch<'a> {
    candidates: &'a Candidates,
    frequency: u32,
    cell: u32,
    /// Where the buckets of its frequency start.
    first_bucket: usize,
    /// A bit for each block of the present tile that has a value in the cell.
    members: u32,
    /// The range of the bucket that was used last, and the values in it that the bucket has yet to count. Tied values
    /// differ only by rounding, so after the first few they all fall in this range.
    recent: Bucket,
    recent_bucket: usize,
}

impl Watch<'_> {
    fn flush(&mut self, buckets: &mut [Bucket]) {
        buckets[self.recent_bucket].values += std::mem::take(&mut self.recent.values);
    }

    fn record(&mut self, power: f64, buckets: &mut [Bucket]) {
        self.flush(buckets);
        self.recent_bucket = self.first_bucket + self.candidates.bucket_of(self.cell as usize, power);
        buckets[self.recent_bucket].add(Bucket::of(power));
        self.recent = Bucket { values: 0, ..buckets[self.recent_bucket] };
    }
}

struct SettleWorker<'a> {
    scratch: BatchScratch,
    watches: Vec<Watch<'a>>,
    buckets: Vec<Bucket>,
}

/// The distance of each of `crowded`, by transforming all the blocks again.
pub fn by_transforms(
    crowded: &[Candidates],
    table: &CodeTable,
    blocks: Blocks<'_>,
    isa: Isa,
    threads: usize,
) -> Result<Vec<f64>> {
    let transform = &BatchTransform::new(blocks.n())?;
    let mut workers = parallel::workers(threads, || {
        let (mut watches, mut first_bucket) = (Vec::new(), 0);
        memory::reserve(&mut watches, crowded.iter().map(|candidates| candidates.cells.len()).sum())?;
        for candidates in crowded {
            let (frequency, recent) = (candidates.frequency as u32, Bucket::EMPTY);
            let watch = Watch { candidates, frequency, cell: 0, first_bucket, members: 0, recent, recent_bucket: 0 };
            watches.extend((0..candidates.cells.len() as u32).map(|cell| Watch { cell, ..watch }));
            first_bucket += candidates.buckets();
        }
        Ok(SettleWorker {
            scratch: transform.scratch()?,
            watches,
            buckets: memory::filled(Bucket::EMPTY, first_bucket)?,
        })
    })?;
    parallel::for_each(&mut workers, blocks.chunks(TILE_BLOCKS).enumerate(), |worker, (tile, blocks)| {
        isa.run(RecordTile { table, tile, blocks, transform, worker });
    });

    let each_ones_buckets = workers.into_iter().map(|SettleWorker { watches, mut buckets, .. }| {
        watches.into_iter().for_each(|mut watch| watch.flush(&mut buckets));
        buckets
    });
    let totals = each_ones_buckets.reduce(|mut totals, buckets| {
        totals.iter_mut().zip(buckets).for_each(|(total, bucket)| total.add(bucket));
        totals
    });
    let (totals, mut first) = (totals.expect("there is always one worker"), 0);
    memory::collect(crowded.iter().map(|candidates| {
        let buckets = &totals[first..][..candidates.buckets()];
        first += buckets.len();
        candidates.distance(buckets)
    }))
}

struct RecordTile<'a, 'w> {
    table: &'a CodeTable,
    tile: usize,
    blocks: Blocks<'a>,
    transform: &'a BatchTransform,
    worker: &'a mut SettleWorker<'w>,
}

impl Kernel for RecordTile<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let SettleWorker { scratch, watches, buckets } = self.worker;
        for watch in watches.iter_mut() {
            let cell = watch.candidates.cells[watch.cell as usize];
            let line = self.table.line(self.tile, watch.frequency as usize);
            watch.members = V::codes_within(line, cell.low, cell.high - cell.low);
        }
        for (group, blocks) in self.blocks.chunks(V::LANES).enumerate() {
            let (powers, used) = (self.transform.powers::<V>(blocks, scratch), u8::MAX >> (8 - blocks.count()));
            for watch in watches.iter_mut() {
                let (powers, members) =
                    (&powers[watch.frequency as usize], (watch.members >> (group * V::LANES)) as u8 & used);
                let outside =
                    powers.below(V::splat(watch.recent.lowest)) | V::splat(watch.recent.highest).below(*powers);
                watch.recent.values += (members & !outside).count_ones();
                for lane in ones(members & outside) {
                    watch.record(powers.lanes()[lane], buckets);
                }
            }
        }
    }
}
