//! The scan: it searches the whole stream for anything that repeats, and says what it is.
//!
//! This file counts. `judge` searches the counts by the four `families`, and `naming` explains a fail.

mod families;
mod fold;
mod judge;
mod lag_sums;
mod naming;
mod result;
mod stretches;
mod wording;

use self::fold::Fold;
use self::lag_sums::LagSums;
pub use self::result::{Families, Family, Finding, FindingKind, Offset, Reach, Scan, Stretch};
use crate::bits::{BitBuffer, Bits};
use crate::config::Config;
use crate::error::{Error, Result};
use crate::measurements::Measurements;
use crate::memory;
use crate::spectrum::Padded;
use crate::spectrum::simd::Isa;
use crate::tally::codec::{Reader, Writer, consistent};
use crate::tally::{Addition, Counter, Kind, Loaded, MOST_BITS, Reserved, Room};

pub const KIND: Kind =
    Kind { is_wanted: |config| config.scan, memory: |_, bits| Ok(memory(bits)), start: Scanner::start };

const LEAST_BITS: u64 = 4096;
const LEAST_SEGMENTS: u64 = 8;
const LONGEST_SEGMENT: u64 = 1 << 22;
/// From here on the segments have their final length. Until then the bits wait.
const SETTLED_BITS: u64 = LEAST_SEGMENTS * LONGEST_SEGMENT;
const LEAST_BITS_PER_POSITION: u64 = 64;
const MOST_POSITIONS: u64 = 1 << 20;
/// The start of the stream, from which the offsets of a pattern are read.
const KEPT_BITS: u64 = 1 << 27;
/// More would only wait for memory, and each has buffers of its own.
const MOST_THREADS: usize = 8;

/// L: the largest power of two that leaves eight segments.
fn segment_bits(bits: u64) -> usize {
    1 << (bits / LEAST_SEGMENTS).min(LONGEST_SEGMENT).ilog2()
}

/// The longest period whose positions are searched one by one.
fn positions(bits: u64) -> usize {
    1 << (bits / LEAST_BITS_PER_POSITION).min(MOST_POSITIONS).ilog2()
}

/// An upper bound, with all the threads that it may use and the naming of a fail.
pub fn memory(bits: u64) -> u64 {
    let (len, kept) = (segment_bits(bits.max(LEAST_BITS)), if bits < SETTLED_BITS / 4 { bits } else { KEPT_BITS / 8 });
    let (shared, each) = Padded::footprint(len);
    // The lag sums take 8 bytes a lag, two spectra 8, the positions 2.25, and the folds of a pattern at most 9.
    shared + MOST_THREADS as u64 * each + 28 * len as u64 + kept + (2 << 20)
}

struct Scanner {
    level: f64,
    isa: Isa,
    threads: usize,
    bits_read: u64,
    kept: BitBuffer,
    /// Empty until the length is settled.
    tables: Option<Tables>,
}

struct Tables {
    lag_sums: LagSums,
    positions: Fold,
    /// The segment that is not whole yet.
    open: BitBuffer,
    /// How many of its bits `positions` has counted.
    folded_bits: u64,
    segment_bits: u64,
}

impl Tables {
    fn new(bits: u64, isa: Isa, threads: usize) -> Result<Self> {
        let (len, mut open) = (segment_bits(bits), BitBuffer::default());
        open.reserve(len as u64, len as u64)?;
        let (lag_sums, positions) = (LagSums::new(len, isa, threads)?, Fold::new(positions(bits))?);
        Ok(Self { lag_sums, positions, open, folded_bits: 0, segment_bits: len as u64 })
    }

    #[inline]
    fn add(&mut self, mut bits: Bits<'_>) {
        while self.open.len() + bits.len() >= self.segment_bits {
            let head;
            (head, bits) = bits.split_at(self.segment_bits - self.open.len());
            self.open.append(head);
            self.lag_sums.add(self.open.bytes());
            self.close_segment();
        }
        self.open.append(bits);
    }

    fn unfolded(&self) -> Bits<'_> {
        self.open.bits().split_at(self.folded_bits).1
    }

    fn fold_open(&mut self) {
        self.positions.add(self.open.bits().split_at(self.folded_bits).1);
        self.folded_bits = self.open.len();
    }

    fn close_segment(&mut self) {
        self.fold_open();
        self.open.remove(0, self.open.len());
        self.folded_bits = 0;
    }

    /// Our open segment gives no lag sums, and the other's stays open.
    fn merge(&mut self, other: &Self) {
        self.close_segment();
        self.lag_sums.merge(&other.lag_sums);
        self.positions.merge(&other.positions);
        self.positions.add(other.unfolded());
        self.open.append(other.open.bits());
        self.folded_bits = self.open.len();
    }
}

impl Scanner {
    fn start(config: &Config) -> Result<Box<dyn Counter>> {
        let (isa, threads) = (Isa::select(config.instruction_set)?, config.thread_count().min(MOST_THREADS));
        let kept = BitBuffer::default();
        Ok(memory::boxed(Self { level: config.scan_level, isa, threads, bits_read: 0, kept, tables: None })?)
    }

    fn is_settled(&self) -> bool {
        self.bits_read >= SETTLED_BITS
    }

    /// The tables, with every bit so far in them. Only once there is room for a settled length.
    fn settle(&mut self) -> &mut Tables {
        let is_settled = self.is_settled();
        let tables = self.tables.as_mut().expect("the tables are reserved before the length settles");
        if !is_settled {
            tables.add(self.kept.bits());
        }
        tables
    }

    #[inline]
    fn keep(&mut self, bits: Bits<'_>) {
        if self.kept.len() < KEPT_BITS {
            self.kept.append(bits.split_at(bits.len().min(KEPT_BITS - self.kept.len())).0);
        }
    }

    #[inline]
    fn add(&mut self, bits: Bits<'_>) {
        if self.bits_read + bits.len() >= SETTLED_BITS {
            self.settle().add(bits);
        }
        self.keep(bits);
        self.bits_read += bits.len();
    }

    /// Makes room for `total` bits in all.
    fn make_room(&mut self, total: u64) -> Result<()> {
        // Once the stream is long, all of the room is taken at once, which spares a copy.
        self.kept.reserve(if total < SETTLED_BITS / 4 { total } else { KEPT_BITS }, KEPT_BITS)?;
        if total >= SETTLED_BITS && self.tables.is_none() {
            self.tables = Some(Tables::new(u64::MAX, self.isa, self.threads)?);
        }
        Ok(())
    }

    fn settled_tables(&mut self) -> Option<&mut Tables> {
        self.tables.as_mut().filter(|_| self.bits_read >= SETTLED_BITS)
    }
}

impl Counter for Scanner {
    fn bits_read(&self) -> u64 {
        self.bits_read
    }

    fn reserve(&mut self, addition: Addition<'_>) -> Result<Room> {
        let bits = match addition {
            Addition::Bits(bits) => bits,
            Addition::Part(part) => part.bits_read(),
        };
        let total = self.bits_read + bits;
        self.make_room(total)?;
        let open = self.settled_tables().map_or(total, |tables| tables.open.len() + bits);
        let before_counting =
            if total < SETTLED_BITS { SETTLED_BITS - 1 - total } else { LONGEST_SEGMENT - 1 - open % LONGEST_SEGMENT };
        let to_keep = if self.kept.capacity() < KEPT_BITS { self.kept.capacity() - total } else { u64::MAX };
        Ok(Room::with_spare(before_counting.min(to_keep)))
    }

    fn absorb(&mut self, bits: Reserved<Bits<'_>>) {
        self.add(bits.take());
    }

    fn merge(&mut self, part: Reserved<&dyn Counter>) {
        let part: &Self = part.take().as_kind().expect("merged parts have the same counters");
        let Some(theirs) = part.tables.as_ref().filter(|_| part.is_settled()) else {
            return self.add(part.kept.bits());
        };
        self.settle().merge(theirs);
        self.keep(part.kept.bits());
        self.bits_read += part.bits_read;
    }

    fn clear(&mut self) {
        (self.bits_read, self.kept, self.tables) = (0, BitBuffer::default(), None);
    }

    fn save(&mut self, out: &mut Writer<'_>) {
        out.u64(self.bits_read);
        out.bits(self.kept.bits());
        if let Some(tables) = self.settled_tables() {
            tables.fold_open();
            out.u64(tables.lag_sums.segments());
            out.u64(tables.open.len());
            out.bits(tables.open.bits());
            tables.lag_sums.save(out);
            tables.positions.save(out);
        }
    }

    fn load<'a>(&mut self, saved: &mut Reader<'a>) -> Result<Loaded<'a>> {
        let bits = saved.u64()?;
        let kept = saved.bits(bits.min(KEPT_BITS))?;
        if bits < SETTLED_BITS {
            return Ok(Loaded { waiting: kept, successor: None });
        }
        let (segments, open_bits) = (saved.u64()?, saved.u64()?);
        consistent(bits < MOST_BITS && open_bits < LONGEST_SEGMENT)?;
        consistent((LEAST_SEGMENTS..=(bits - open_bits) / LONGEST_SEGMENT).contains(&segments))?;
        self.make_room(bits)?;
        let tables = self.settle();
        tables.open.append(saved.bits(open_bits)?);
        tables.folded_bits = open_bits;
        tables.lag_sums.load(saved, segments)?;
        tables.positions.load(saved, bits)?;
        self.keep(kept);
        self.bits_read = bits;
        Ok(Loaded { waiting: Bits::new(&[], 0), successor: None })
    }

    fn check_length(&self) -> Result<()> {
        let shortfall = Error::TooFewBits { have: self.bits_read, needed: LEAST_BITS, suggested_n: None };
        if self.bits_read < LEAST_BITS { Err(shortfall) } else { Ok(()) }
    }

    fn report(&mut self, out: &mut Measurements) -> Result<()> {
        let mut for_now;
        let tables = match &mut self.tables {
            Some(tables) if self.bits_read >= SETTLED_BITS => tables,
            reserved => {
                // Tables that a refused call left behind would count twice against the scan's memory.
                *reserved = None;
                // Below a million bits, starting threads costs more than they save.
                let threads = if self.bits_read < 1 << 20 { 1 } else { self.threads };
                for_now = Tables::new(self.bits_read, self.isa, threads)?;
                for_now.add(self.kept.bits());
                &mut for_now
            }
        };
        tables.fold_open();
        out.scan = Some(judge::judge(&mut tables.lag_sums, &mut tables.positions, self.kept.bits(), self.level)?);
        Ok(())
    }
}
