//! The exact Kolmogorov-Smirnov distance of each frequency, without sorting.
//!
//! The 16-bit codes leave only a few values that can hold the maximum (`screen`). Those are
//! computed again in full ([`settle`]).

use super::candidates::Candidates;
use super::screen::Screen;
use super::settle::{self, DirectScratch, Directly};
use crate::bits::Blocks;
use crate::error::Result;
use crate::host::{memory, parallel};
use crate::method::codes::Encoded;
use crate::method::power_law::PowerLaw;
use crate::spectrum::simd::Isa;
use crate::spectrum::{DirectSums, SUMS_PER_TRANSFORM};

/// Neighbouring frequencies stay on one thread, which prefetches each during the one before.
const FREQUENCIES_PER_PIECE: usize = 16;

struct ScreenWorker {
    screen: Screen,
    candidates: Candidates,
    scratch: DirectScratch,
    crowded: Vec<Candidates>,
}

/// The distances of the frequencies 1 … n/2 − 1, and the mean power of 0 … n/2.
pub fn evaluate(
    blocks: Blocks<'_>,
    law: PowerLaw,
    most_blocks: usize,
    isa: Isa,
    threads: usize,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let (n, frequencies) = (blocks.n(), blocks.n() / 2 - 1);
    let mut distances = memory::filled(0.0, frequencies)?;
    let (encoded, sums) = (Encoded::new(blocks, most_blocks, isa, threads)?, &DirectSums::new(n)?);
    let table = &encoded.table;

    // Ties can make every value a candidate. So direct sums get a budget of one more round of transforms, and a
    // frequency that needs more than its share is put off as crowded.
    let affordable = SUMS_PER_TRANSFORM as u64 * blocks.count() as u64;
    let share = affordable / frequencies as u64;
    let mut workers = parallel::workers(threads, || {
        Ok(ScreenWorker {
            screen: Screen::new(&encoded, law)?,
            candidates: Candidates::default(),
            scratch: DirectScratch::default(),
            crowded: vec![],
        })
    })?;
    let pieces = distances.chunks_mut(FREQUENCIES_PER_PIECE).zip((1..n / 2).step_by(FREQUENCIES_PER_PIECE));
    parallel::try_for_each(
        &mut workers,
        pieces,
        |ScreenWorker { screen, candidates, scratch, crowded }, (distances, first)| {
            (first..).zip(distances).try_for_each(|(frequency, distance)| {
                screen.find(isa, table, frequency, candidates)?;
                if candidates.values() > share {
                    return memory::push(crowded, std::mem::take(candidates));
                }
                *distance =
                    isa.run(Directly { candidates, members: screen.members(), table, blocks, sums, scratch })?;
                Ok(())
            })
        },
    )?;

    let (mut crowded, mut scratches) = (Vec::new(), Vec::new());
    for mut worker in workers {
        memory::reserve(&mut crowded, worker.crowded.len())?;
        crowded.append(&mut worker.crowded);
        memory::push(&mut scratches, worker.scratch)?;
    }
    let settled = if crowded.iter().map(Candidates::values).sum::<u64>() > affordable {
        settle::by_transforms(&crowded, table, blocks, isa, threads)?
    } else {
        let mut settled = memory::filled(0.0, crowded.len())?;
        parallel::try_for_each(&mut scratches, settled.iter_mut().zip(&crowded), |scratch, (distance, candidates)| {
            *distance = isa.run(Directly { candidates, members: None, table, blocks, sums, scratch })?;
            Ok(())
        })?;
        settled
    };
    for (candidates, distance) in crowded.iter().zip(settled) {
        distances[candidates.frequency - 1] = distance;
    }
    Ok((distances, encoded.mean_power))
}
