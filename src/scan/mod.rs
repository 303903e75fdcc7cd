//! The scan: it searches the whole stream for anything that repeats, and says what it is.
//!
//! This file counts. `judge` searches the counts by the `families`, and `naming` explains a fail.

mod census;
mod curves;
mod families;
mod fold;
mod judge;
mod lag_sums;
mod naming;
mod repeats;
mod sizes;
mod stretches;
mod tables;

use self::census::{Census, Tallies};
use self::judge::CensusCounts;
pub use self::sizes::LEAST_BITS;
use self::sizes::{KEPT_BITS, LONGEST_SEGMENT, SETTLED_BITS, segment_bits};
use self::tables::Tables;
use crate::bits::{BitBuffer, Bits};
use crate::config::Config;
use crate::error::{Error, Result};
use crate::host::memory;
use crate::spectrum::Padded;
use crate::spectrum::simd::Isa;
use crate::tally::codec::{StateReader, StateWriter, consistent};
use crate::tally::measurements::Measurements;
use crate::tally::{Addition, Counter, Loaded, MOST_BITS, Reserved, Room};

/// More threads would only wait for memory, and each has buffers of its own.
const MOST_THREADS: usize = 8;
/// The first format version of a state that has the census.
const CENSUS_VERSION: u32 = 3;

/// An upper bound on the scan's bytes, with all the threads that it may use and the naming of a fail.
pub fn memory(bits: u64) -> u64 {
    let (len, kept) = (segment_bits(bits), if bits < SETTLED_BITS / 4 { bits } else { KEPT_BITS / 8 });
    // Bytes for each lag: 8 for the lag sums, 4 for half a batch or the spectrum, 2.25 for the positions, and 0.25 for
    // two segments.
    let tables = Padded::footprint(len, MOST_THREADS) + 29 * len as u64 / 2;
    let census = if has_census(bits) { census::BYTES } else { 0 };
    // The other half of a batch is smaller than naming's memory, and is freed before naming starts.
    tables + kept + census + naming::memory(bits.min(KEPT_BITS), len)
}

/// Whether the state of a scan of this many bits has a census.
fn has_census(bits: u64) -> bool {
    bits > KEPT_BITS
}

pub struct Scanner {
    isa: Isa,
    threads: usize,
    bits_read: u64,
    kept: BitBuffer,
    /// `None` until the stream reaches `SETTLED_BITS`.
    tables: Option<Tables>,
    /// `None` until there are more bits than are kept.
    census: Option<Census>,
}

impl Scanner {
    pub fn start(config: &Config) -> Result<Box<dyn Counter>> {
        let (isa, threads) = (Isa::select(config.instruction_set)?, config.thread_count().min(MOST_THREADS));
        let kept = BitBuffer::default();
        Ok(memory::boxed(Self { isa, threads, bits_read: 0, kept, tables: None, census: None })?)
    }

    fn is_settled(&self) -> bool {
        self.bits_read >= SETTLED_BITS
    }

    /// The tables, with every bit so far counted. `make_room` must have allocated them.
    fn settle(&mut self) -> &mut Tables {
        let is_settled = self.is_settled();
        let tables = self.tables.as_mut().expect("the tables are reserved before the length settles");
        if !is_settled {
            tables.add(self.kept.bits());
        }
        tables
    }

    /// The census, with every bit so far counted. `make_room` must have allocated it.
    fn start_census(&mut self) -> &mut Census {
        let census = self.census.as_mut().expect("the census is reserved before the kept bits run out");
        if !has_census(self.bits_read) {
            census.add(self.kept.bits());
        }
        census
    }

    #[inline]
    fn add_to_census(&mut self, bits: Bits<'_>) {
        if has_census(self.bits_read + bits.len()) {
            self.start_census().add(bits);
        }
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
        self.add_to_census(bits);
        self.keep(bits);
        self.bits_read += bits.len();
    }

    /// Allocates all that a stream of `total` bits needs.
    fn make_room(&mut self, total: u64) -> Result<()> {
        // Once the stream is long, the whole buffer is reserved at once, which spares a reallocation.
        self.kept.reserve(if total < SETTLED_BITS / 4 { total } else { KEPT_BITS }, KEPT_BITS)?;
        if total >= SETTLED_BITS && self.tables.is_none() {
            self.tables = Some(Tables::new(u64::MAX, LONGEST_SEGMENT as usize, self.isa, self.threads)?);
        }
        if has_census(total) && self.census.is_none() {
            self.census = Some(Census::new(self.isa, self.threads)?);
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
        let before_census = match &self.census {
            Some(census) if has_census(self.bits_read) => census.spare_bits(bits),
            _ => KEPT_BITS.saturating_sub(total),
        };
        Ok(Room::with_spare(before_counting.min(to_keep).min(before_census)))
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
        match part.census.as_ref().filter(|_| has_census(part.bits_read)) {
            Some(census) => self.start_census().merge(census, part.kept.bits()),
            None => self.add_to_census(part.kept.bits()),
        }
        self.keep(part.kept.bits());
        self.bits_read += part.bits_read;
    }

    fn clear(&mut self) {
        (self.bits_read, self.kept, self.tables, self.census) = (0, BitBuffer::default(), None, None);
    }

    fn save(&mut self, out: &mut StateWriter<'_>) {
        out.u64(self.bits_read);
        out.bits(self.kept.bits());
        if let Some(tables) = self.settled_tables() {
            tables.save(out);
        }
        if let Some(census) = self.census.as_mut().filter(|_| has_census(self.bits_read)) {
            census.save(out);
        }
    }

    fn load<'a>(&mut self, saved: &mut StateReader<'a>) -> Result<Loaded<'a>> {
        let bits = saved.u64()?;
        let kept = saved.bits(bits.min(KEPT_BITS))?;
        if bits < SETTLED_BITS {
            return Ok(Loaded { waiting: kept, successor: None });
        }
        consistent(bits < MOST_BITS)?;
        self.make_room(bits)?;
        self.settle().load(saved, bits)?;
        if let (Some(census), Some(tables)) = (&mut self.census, &self.tables) {
            if saved.version >= CENSUS_VERSION {
                census.load(saved, bits)?;
            } else {
                // An older state has only the bits at its start and those of its open segment.
                let open = tables.open.bits();
                let last = open.split_at(open.len().saturating_sub(bits - KEPT_BITS)).1;
                census.add(kept);
                census.skip(bits - KEPT_BITS - last.len());
                census.add(last);
            }
        }
        self.keep(kept);
        self.bits_read = bits;
        Ok(Loaded { waiting: Bits::new(&[], 0), successor: None })
    }

    fn check_length(&self) -> Result<()> {
        let shortfall = Error::TooFewBits { have: self.bits_read, needed: LEAST_BITS, suggested_n: None };
        if self.bits_read < LEAST_BITS { Err(shortfall) } else { Ok(()) }
    }

    fn report(&mut self, config: &Config, out: &mut Measurements) -> Result<()> {
        let (kept, level) = (self.kept.bits(), config.scan_level);
        let mut for_now;
        let tables = if self.is_settled() {
            &mut self.tables
        } else {
            // Tables that a refused call left behind would count twice against the scan's memory.
            self.tables = None;
            // Below half a million bits, starting threads costs more than they save.
            let threads = if self.bits_read < 1 << 19 { 1 } else { self.threads };
            for_now = Some(Tables::of(kept, segment_bits(self.bits_read), self.isa, threads)?);
            &mut for_now
        };
        out.scan = Some(match &mut self.census {
            Some(census) if has_census(self.bits_read) => {
                let unseen = census.unseen();
                census.look(|tallies, far| {
                    judge::judge(tables, CensusCounts { kept, tallies, far: Some(far), unseen }, level)
                })?
            }
            reserved => {
                *reserved = None;
                judge::judge(
                    tables,
                    CensusCounts { kept, tallies: &Tallies::of(kept, self.isa)?, far: None, unseen: None },
                    level,
                )?
            }
        });
        Ok(())
    }
}
