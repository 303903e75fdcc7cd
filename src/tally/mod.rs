//! The counters of one context, kept in step: a change reaches all of them or none.

pub mod codec;
mod counter;
pub mod measurements;

use self::codec::{StateReader, StateWriter, consistent};
pub use self::counter::{Addition, Counter, Loaded, Reserved, Room};
use self::measurements::{Measurements, ScanLoss};
use crate::bits::{Bits, Feed, RangeWatch, TextWatch, WordWatch};
use crate::config::Config;
use crate::error::{Error, Result};
use crate::host::float_environment::standard;
use crate::host::memory;

pub const MOST_BITS: u64 = 1 << 63;

pub struct Tally {
    /// The method's counter, and then any scan's.
    slots: Vec<Slot>,
    /// A scan that was left out. It waits, empty, for `clear`.
    idle_scan: Option<Slot>,
    scan_loss: Option<ScanLoss>,
    /// Past this length the scan does not fit the memory limit.
    most_scan_bits: u64,
    /// What every counter has room to store.
    spare_bits: u64,
    /// The watches are no part of a saved state.
    words: WordWatch,
    text: TextWatch,
    range: RangeWatch,
}

/// The first counter outlives its successor, so that starting again needs no memory.
struct Slot {
    first: Box<dyn Counter>,
    successor: Option<Box<dyn Counter>>,
    /// A successor that waits until the other slots have reserved too.
    named: Option<Box<dyn Counter>>,
}

impl Slot {
    fn counter(&self) -> &dyn Counter {
        self.successor.as_deref().unwrap_or(&*self.first)
    }

    #[inline(always)]
    fn counter_mut(&mut self) -> &mut dyn Counter {
        self.successor.as_deref_mut().unwrap_or(&mut *self.first)
    }

    fn hand_over(&mut self) {
        if let Some(mut successor) = self.named.take() {
            successor.merge(Reserved(self.counter()));
            self.first.clear();
            self.successor = Some(successor);
        }
    }
}

/// Reserves in every slot, and returns the bits that all have to spare.
fn reserve<'a>(slots: &mut [Slot], added_bits: u64, addition: impl Fn(usize) -> Addition<'a>) -> Result<u64> {
    let below_limit = (MOST_BITS - 1).checked_sub(slots[0].counter().bits_read().saturating_add(added_bits));
    let below_limit = below_limit.ok_or(Error::InvalidArgument("a context holds fewer than 2^63 bits"))?;
    let spare_bits = slots.iter_mut().enumerate().try_fold(below_limit, |spare_bits, (index, slot)| {
        let room = slot.counter_mut().reserve(addition(index))?;
        slot.named = room.successor;
        Ok(spare_bits.min(room.spare_bits))
    });
    match spare_bits {
        Ok(_) => slots.iter_mut().for_each(Slot::hand_over),
        Err(_) => slots.iter_mut().for_each(|slot| slot.named = None),
    }
    spare_bits
}

#[inline(always)]
fn absorb(slots: &mut [Slot], bits: Bits<'_>) {
    slots.iter_mut().for_each(|slot| slot.counter_mut().absorb(Reserved(bits)));
}

impl Tally {
    pub fn new(method: Box<dyn Counter>, scan: Option<Box<dyn Counter>>, most_scan_bits: u64) -> Result<Self> {
        let slots = [method].into_iter().chain(scan).map(|first| Slot { first, successor: None, named: None });
        let (slots, (words, text, range)) = (memory::gather(slots)?, Default::default());
        Ok(Self { slots, idle_scan: None, scan_loss: None, most_scan_bits, spare_bits: 0, words, text, range })
    }

    pub fn has_scan(&self) -> bool {
        self.slots.len() > 1
    }

    pub fn scan_loss(&self) -> Option<ScanLoss> {
        self.scan_loss
    }

    /// Leaves the scan out from now on, if there is a cause.
    pub fn lose_scan(&mut self, loss: Option<ScanLoss>) {
        self.scan_loss = self.scan_loss.or(loss);
        if loss.is_some() && self.has_scan() {
            self.idle_scan = self.slots.pop();
            self.idle_scan.iter_mut().for_each(|slot| slot.first.clear());
        }
    }

    /// Reserves in the counters that go on, and only then drops a scan that cannot. Returns the bits to spare.
    fn reserve<'a>(
        &mut self,
        bits: u64,
        loss: Option<ScanLoss>,
        addition: impl Fn(usize) -> Addition<'a>,
    ) -> Result<u64> {
        let scan_room = self.most_scan_bits.checked_sub(self.bits_read().saturating_add(bits));
        let loss = loss.or((self.has_scan() && scan_room.is_none()).then_some(ScanLoss::MemoryLimit));
        let going_on = if loss.is_some() { 1 } else { self.slots.len() };
        let spare_bits = reserve(&mut self.slots[..going_on], bits, addition)?;
        self.lose_scan(loss);
        Ok(spare_bits.min(scan_room.unwrap_or(u64::MAX)))
    }

    pub fn bits_read(&self) -> u64 {
        self.slots[0].counter().bits_read()
    }

    /// Takes the whole feed or none of it, and returns whether it can change the result.
    #[inline]
    pub fn feed(&mut self, feed: &impl Feed) -> Result<bool> {
        let (bits, words) = feed.check()?;
        match self.spare_bits.checked_sub(bits) {
            _ if bits == 0 => {}
            // Such bits are only stored, which takes no arithmetic.
            Some(left) => {
                self.spare_bits = left;
                feed.pack(|bits| absorb(&mut self.slots, bits));
            }
            None => standard(|| {
                self.spare_bits = 0;
                self.spare_bits = self.reserve(bits, None, |_| Addition::Bits(bits))?;
                feed.pack(|bits| absorb(&mut self.slots, bits));
                Ok(())
            })?,
        }
        self.words.add(words);
        self.text.add_bytes(feed.packed_bytes());
        Ok(feed.count_values(&mut self.range) || bits > 0)
    }

    /// `other` must have the same method. Unless both have a scan, the whole has none.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        self.spare_bits = 0;
        let loss = other.scan_loss.or((self.has_scan() != other.has_scan()).then_some(ScanLoss::PartWithout));
        self.reserve(other.bits_read(), loss, |index| Addition::Part(other.slots[index].counter()))?;
        for (ours, theirs) in self.slots.iter_mut().zip(&other.slots) {
            ours.counter_mut().merge(Reserved(theirs.counter()));
        }
        self.words.add(other.words);
        self.text.merge(other.text);
        self.range.merge(&other.range);
        Ok(())
    }

    pub fn clear(&mut self) {
        (self.spare_bits, self.scan_loss, self.words, self.text, self.range) = Default::default();
        self.slots.extend(self.idle_scan.take());
        for slot in &mut self.slots {
            slot.successor = None;
            slot.first.clear();
        }
    }

    pub fn has_handed_over(&self) -> bool {
        self.slots.iter().any(|slot| slot.successor.is_some())
    }

    pub fn save(&mut self, out: &mut StateWriter<'_>) {
        self.spare_bits = 0;
        self.slots.iter_mut().for_each(|slot| slot.counter_mut().save(out));
    }

    /// Fills a new tally with all that is left in `saved`.
    pub fn load(mut self, saved: &mut StateReader<'_>) -> Result<Self> {
        load(&mut self.slots[..1], saved)?;
        if self.has_scan() && self.bits_read() > self.most_scan_bits {
            self.lose_scan(Some(ScanLoss::MemoryLimit));
            return Ok(self);
        }
        load(&mut self.slots[1..], saved)?;
        let in_step = self.slots.iter().all(|slot| slot.counter().bits_read() == self.bits_read());
        consistent(in_step && saved.rest().is_empty())?;
        Ok(self)
    }

    pub fn measure(&mut self, config: &Config) -> Result<Measurements> {
        // A stream that is too short for the scan does without, unless the scan is demanded.
        let is_judged =
            |index: &usize| *index == 0 || config.scan || self.slots[*index].counter().check_length().is_ok();
        let judged = (0..self.slots.len()).filter(is_judged).count();
        let slots = &mut self.slots[..judged];
        if let Some(error) = slots.iter().filter_map(|slot| slot.counter().check_length().err()).reduce(both) {
            return Err(error);
        }
        self.spare_bits = 0;
        let mut measurements = Measurements {
            bits_read: slots[0].counter().bits_read(),
            words: self.words,
            is_text: self.text.is_text(),
            uneven_values: self.range.warning(),
            scan_loss: self.scan_loss,
            ..Measurements::default()
        };
        slots.iter_mut().try_for_each(|slot| slot.counter_mut().report(config, &mut measurements))?;
        Ok(measurements)
    }
}

fn load(slots: &mut [Slot], saved: &mut StateReader<'_>) -> Result<()> {
    for slot in slots.chunks_mut(1) {
        let Loaded { waiting, successor } = slot[0].first.load(saved)?;
        slot[0].successor = successor;
        if waiting.len() > 0 {
            reserve(slot, waiting.len(), |_| Addition::Bits(waiting.len()))?;
            absorb(slot, waiting);
        }
    }
    Ok(())
}

/// The larger of two shortfalls. Another n cannot mend both.
fn both(first: Error, second: Error) -> Error {
    match (first, second) {
        (Error::TooFewBits { have, needed, .. }, Error::TooFewBits { needed: also, .. }) => {
            Error::TooFewBits { have, needed: needed.max(also), suggested_n: None }
        }
        _ => first,
    }
}
