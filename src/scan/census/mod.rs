//! The census: the counts for the families `repeat`, `burst` and `value`, of a stream that is too long to keep. A
//! shorter stream needs none, since a report counts its kept bits.

mod bursts;
mod near_copies;
mod tallies;
mod values;

pub use self::bursts::{SHORTEST_WINDOW, Statistic, Window};
pub use self::tallies::Tallies;
use self::tallies::{MOST_TOTALS, Total};
pub use self::values::{Event, Values, WIDTHS};
use super::repeats::WINDOW_BITS;
use super::repeats::far::{self, FarTable};
use super::sizes::{KEPT_BITS, LONGEST_SEGMENT};
use crate::bits::{BitBuffer, Bits};
use crate::error::Result;
use crate::host::parallel;
use crate::report::scan::Unseen;
use crate::spectrum::simd::Isa;
use crate::tally::codec::{StateReader, StateWriter, consistent};

/// Segments are counted in batches of this many bits, since one alone would not repay a second thread.
const BATCH_BITS: u64 = 8 * LONGEST_SEGMENT;

pub const BYTES: u64 = far::BYTES + (MOST_TOTALS * size_of::<Total>()) as u64 + (BATCH_BITS + 2 * LONGEST_SEGMENT) / 8;

pub struct Census {
    tallies: Tallies,
    far: FarTable,
    threads: usize,
    /// The bits that are not in the tallies yet: some whole segments, then a partial one.
    open: BitBuffer,
    /// How many of the open bits `far` has seen.
    entered_bits: u64,
    /// The last bits that `far` has seen, right-aligned, and their number. A window that spans two batches starts in
    /// them.
    carry: (u128, u64),
    unseen: Option<Unseen>,
}

impl Census {
    pub fn new(isa: Isa, threads: usize) -> Result<Self> {
        let (tallies, far, mut open) = (Tallies::new(u64::MAX, isa)?, FarTable::new(isa)?, BitBuffer::default());
        open.reserve(BATCH_BITS, BATCH_BITS)?;
        Ok(Self { tallies, far, threads, open, entered_bits: 0, carry: (0, 0), unseen: None })
    }

    pub fn bits(&self) -> u64 {
        self.tallies.summary.bits + self.open.len()
    }

    /// How many bits can be buffered, beyond the next `after`, before a batch is counted.
    pub fn spare_bits(&self, after: u64) -> u64 {
        BATCH_BITS - 1 - (self.open.len() + after) % BATCH_BITS
    }

    #[inline]
    pub fn add(&mut self, mut bits: Bits<'_>) {
        while self.open.len() + bits.len() >= BATCH_BITS {
            let head;
            (head, bits) = bits.split_at(BATCH_BITS - self.open.len());
            self.open.append(head);
            self.count_whole_segments();
        }
        self.open.append(bits);
    }

    fn count_whole_segments(&mut self) {
        self.count(self.open.len() / LONGEST_SEGMENT * LONGEST_SEGMENT);
    }

    /// Counts all the open bits, closing a partial segment as a short one.
    fn count_all_segments(&mut self) {
        self.count(self.open.len());
    }

    /// Enters every open bit in `far`, and moves the first `closed_bits` into the tallies.
    fn count(&mut self, closed_bits: u64) {
        let (closed, new) = (self.open.bits().split_at(closed_bits).0, self.open.bits().split_at(self.entered_bits).1);
        let (stream_bits, offset) = (self.bits(), self.tallies.summary.bits + self.entered_bits);
        let enter_new = || {
            // A census exists only past `KEPT_BITS`, so the far table can start with the anchor for that length.
            self.far.expect_length(stream_bits.max(KEPT_BITS));
            enter_junction(&mut self.far, self.carry, new, offset);
            self.far.add(new, offset);
        };
        let threads = if closed_bits > 0 { self.threads } else { 1 };
        parallel::both(threads, enter_new, || self.tallies.add(closed));

        let taken = new.len().min(WINDOW_BITS - 1);
        if taken > 0 {
            let last = new.window_at(new.len() - taken) >> (WINDOW_BITS - taken);
            self.carry = (self.carry.0 << taken | last, (self.carry.1 + taken).min(WINDOW_BITS - 1));
        }
        self.open.remove(0, closed_bits);
        self.entered_bits = self.open.len();
    }

    /// Appends `other`, whose first bits are `other_start`. Our partial segment is closed as a short one.
    pub fn merge(&mut self, other: &Self, other_start: Bits<'_>) {
        self.count_all_segments();
        let offset = self.bits();
        self.far.expect_length(offset + other.bits());
        enter_junction(&mut self.far, self.carry, other_start, offset);
        self.far.merge(&other.far, offset);
        self.tallies.append(&other.tallies, other_start.whole_bytes());
        self.open.append(other.open.bits());
        (self.entered_bits, self.carry) = (other.entered_bits, other.carry);
        if let Some(Unseen { span, bits }) = &other.unseen {
            self.note_unseen(Unseen { span: offset + span.start..offset + span.end, bits: *bits });
        }
    }

    /// Advances over bits that an older state did not keep, and records them as unseen.
    pub fn skip(&mut self, bits: u64) {
        if bits > 0 {
            self.count_all_segments();
            self.note_unseen(Unseen { span: self.bits()..self.bits() + bits, bits });
            self.tallies.skip(bits);
            self.carry = (0, 0);
        }
    }

    fn note_unseen(&mut self, later: Unseen) {
        self.unseen = Some(match &self.unseen {
            Some(earlier) => Unseen { span: earlier.span.start..later.span.end, bits: earlier.bits + later.bits },
            None => later,
        });
    }

    pub fn unseen(&self) -> Option<Unseen> {
        self.unseen.clone()
    }

    /// Calls `report` with the partial segment counted in, and then takes that segment out again.
    pub fn look<T>(&mut self, report: impl FnOnce(&Tallies, &mut FarTable) -> T) -> T {
        self.count_whole_segments();
        let (summary, totals) = (self.tallies.summary, self.tallies.totals.len());
        self.tallies.add(self.open.bits());
        let outcome = report(&self.tallies, &mut self.far);
        self.tallies.summary = summary;
        self.tallies.totals.truncate(totals);
        outcome
    }

    pub fn save(&mut self, out: &mut StateWriter<'_>) {
        self.count_whole_segments();
        out.varint(self.open.len());
        out.bits(self.open.bits());
        out.varint(self.carry.1);
        out.bytes(&(self.carry.0 & ((1 << self.carry.1) - 1)).to_le_bytes());
        let unseen = self.unseen.as_ref().map_or([0; 3], |unseen| [unseen.span.start, unseen.span.end, unseen.bits]);
        unseen.into_iter().for_each(|number| out.varint(number));
        self.tallies.save(out);
        self.far.save(out);
    }

    pub fn load(&mut self, saved: &mut StateReader<'_>, bits: u64) -> Result<()> {
        self.entered_bits = saved.varint()?;
        consistent(self.entered_bits < LONGEST_SEGMENT)?;
        self.open.append(saved.bits(self.entered_bits)?);
        let carried = saved.varint()?;
        self.carry = (u128::from_le_bytes(saved.array()?), carried);
        let (span, unseen_bits) = (saved.varint()?..saved.varint()?, saved.varint()?);
        consistent(carried < WINDOW_BITS && span.end <= bits && span.start + unseen_bits <= span.end)?;
        self.unseen = (unseen_bits > 0).then_some(Unseen { span, bits: unseen_bits });
        self.tallies.load(saved, bits - self.entered_bits)?;
        self.far.load(saved, bits)
    }
}

/// Enters the windows that start in the carry and end in `next`, which starts at `offset`.
fn enter_junction(far: &mut FarTable, (carry, carried): (u128, u64), next: Bits<'_>, offset: u64) {
    let mut bytes = [0; 32];
    bytes[..16].copy_from_slice(&carry.to_be_bytes());
    bytes[16..].copy_from_slice(&next.window_at(0).to_be_bytes());
    let both = WINDOW_BITS - carried..WINDOW_BITS + next.len().min(WINDOW_BITS - 1);
    far.add(Bits::new(&bytes, 2 * WINDOW_BITS).slice(both), offset - carried);
}
