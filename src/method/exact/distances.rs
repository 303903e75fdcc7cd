//! The exact Kolmogorov-Smirnov distance of each frequency, without sorting.
//!
//! The 16-bit codes leave only a few values that can hold the maximum (`screen`). Those are
//! computed again in full ([`settle`]).

use super::candidates::Candidates;
use super::screen::Screen;
use super::settle;
use crate::bits::Blocks;
use crate::error::Result;
use crate::method::codes::{CodeTable, Encoder};
use crate::method::power_sums::PowerSums;
use crate::spectrum::simd::Isa;
use crate::spectrum::{DirectSums, SUMS_PER_TRANSFORM};
use crate::{memory, parallel};

/// Keeps every count and every difference of counts within 32 bits.
pub const MOST_BLOCKS: u64 = 1 << 30;
/// Neighbouring frequencies stay on one thread, which prefetches each during the one before.
const FREQUENCIES_PER_PIECE: usize = 16;

pub fn worker_bytes(n: usize) -> u64 {
    Screen::BYTES + 48 * n as u64
}

pub fn plan_bytes(n: usize) -> u64 {
    144 * n as u64
}

struct Worker {
    screen: Screen,
    crowded: Vec<Candidates>,
    outcome: Result<()>,
}

/// The distances of the frequencies 1 … n/2 − 1, and the power sums.
pub fn evaluate(blocks: Blocks<'_>, isa: Isa, threads: usize) -> Result<(Vec<f64>, PowerSums)> {
    let (n, frequencies) = (blocks.n(), blocks.n() / 2 - 1);
    let mut table = CodeTable::new(n, blocks.count())?;
    let mut sums = PowerSums::new(n)?;
    let mut distances = memory::filled(0.0, frequencies)?;
    let direct = DirectSums::new(n)?;
    let mut encoder = Encoder::new(n, isa, threads)?;
    encoder.encode(blocks, &mut table, &mut sums);

    // Ties can make every value a candidate. Direct sums therefore get the time of one more round of
    // transforms, and frequencies that need more than their share of it wait.
    let affordable = SUMS_PER_TRANSFORM as u64 * blocks.count() as u64;
    let settle_directly = |candidates: &Candidates| settle::directly(candidates, &table, blocks, &direct, isa);
    let visit = |worker: &mut Worker, frequency: usize, distance: &mut f64| {
        let candidates = worker.screen.candidates(isa, &table, frequency)?;
        if candidates.values() > affordable / frequencies as u64 {
            return memory::push(&mut worker.crowded, candidates);
        }
        settle_directly(&candidates).map(|settled| *distance = settled)
    };
    let mut workers = parallel::workers(threads, || {
        Ok(Worker { screen: Screen::new(blocks.count())?, crowded: Vec::new(), outcome: Ok(()) })
    })?;
    let pieces = distances.chunks_mut(FREQUENCIES_PER_PIECE).zip((1..n / 2).step_by(FREQUENCIES_PER_PIECE));
    parallel::for_each(&mut workers, pieces, |worker, (distances, first)| {
        for (frequency, distance) in (first..).zip(distances) {
            worker.outcome = worker.outcome.and_then(|()| visit(worker, frequency, distance));
        }
    });

    let mut crowded = Vec::new();
    for mut worker in workers {
        worker.outcome?;
        memory::reserve(&mut crowded, worker.crowded.len())?;
        crowded.append(&mut worker.crowded);
    }
    let settled = if crowded.iter().map(Candidates::values).sum::<u64>() > affordable {
        settle::by_transforms(&crowded, &table, blocks, &mut encoder)?
    } else {
        let mut settled = memory::filled(0.0, crowded.len())?;
        for (distance, candidates) in settled.iter_mut().zip(&crowded) {
            *distance = settle_directly(candidates)?;
        }
        settled
    };
    for (candidates, distance) in crowded.iter().zip(settled) {
        distances[candidates.frequency - 1] = distance;
    }
    Ok((distances, sums))
}
