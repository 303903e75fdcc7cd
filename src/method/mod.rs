//! Powers become first-level statistics: one per frequency, or one per block.

pub mod binned;
pub mod block_length;
pub mod budget;
mod codes;
pub mod exact;
pub mod power_law;
mod power_sums;
mod queue;
pub mod sequence;
mod sizes;

use self::queue::Queue;
use crate::error::Result;
use crate::tally::Counter;

/// The queue of a part in either form of the proposed test.
fn proposed_queue(part: &dyn Counter) -> &Queue {
    let binned = || part.as_kind::<binned::Binned>().map(|binned| &binned.queue);
    part.as_kind::<exact::Exact>().map(|exact| &exact.queue).or_else(binned).expect("merged parts have one method")
}

fn check_proposed_length(queue: &Queue) -> Result<()> {
    queue.check_length(block_length::MIN_BLOCKS, block_length::recommend_n)
}
