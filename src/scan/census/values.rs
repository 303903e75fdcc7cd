//! The counts of byte values, and of aligned words that are all zeros, all ones, or the same as the one before.

use crate::error::Result;
use crate::scan::sizes::LONGEST_SEGMENT;
use crate::tally::codec::{StateReader, StateWriter, consistent};

/// The widths of the words that are counted, in bits.
pub const WIDTHS: [usize; 4] = [8, 16, 32, 64];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Event {
    Zeros,
    Ones,
    Stale,
}

impl Event {
    pub const ALL: [Self; 3] = [Self::Zeros, Self::Ones, Self::Stale];
}

#[derive(Clone, Copy)]
pub struct Values {
    pub bytes: [u64; 256],
    /// The counts of events, by word width and then by event.
    events: [[u64; 3]; 4],
    /// By word width: the number of words, and of neighbouring pairs.
    trials: [[u64; 2]; 4],
    /// The last eight bytes, if they are a whole word of the stream.
    last: Option<[u8; 8]>,
}

/// Counts each `Event` among words of `BYTES` bytes. `u32` counts vectorise well, and suffice for one segment.
#[inline(always)]
fn count_events<const BYTES: usize>(bytes: &[u8]) -> [u64; 3] {
    let words = bytes.as_chunks::<BYTES>().0;
    let Some(first) = words.first() else { return [0; 3] };
    let (mut zeros, mut ones, mut stale) = (u32::from(*first == [0; BYTES]), u32::from(*first == [0xff; BYTES]), 0);
    for (word, before) in words[1..].iter().zip(words) {
        zeros += u32::from(*word == [0; BYTES]);
        ones += u32::from(*word == [0xff; BYTES]);
        stale += u32::from(word == before);
    }
    [zeros, ones, stale].map(u64::from)
}

impl Values {
    pub const EMPTY: Self = Self { bytes: [0; 256], events: [[0; 3]; 4], trials: [[0; 2]; 4], last: None };

    /// Counts one segment.
    #[inline(always)]
    pub fn of(bytes: &[u8]) -> Self {
        // Four histograms, so that the increments for equal neighbouring bytes do not stall each other.
        let mut tables = [[0_u32; 256]; 4];
        let (groups, rest) = bytes.as_chunks::<4>();
        for group in groups {
            tables.iter_mut().zip(group).for_each(|(table, byte)| table[usize::from(*byte)] += 1);
        }
        rest.iter().for_each(|byte| tables[0][usize::from(*byte)] += 1);
        let words = WIDTHS.map(|width| (8 * bytes.len() / width) as u64);
        Self {
            bytes: std::array::from_fn(|value| tables.iter().map(|table| u64::from(table[value])).sum()),
            events: [
                count_events::<1>(bytes),
                count_events::<2>(bytes),
                count_events::<4>(bytes),
                count_events::<8>(bytes),
            ],
            trials: words.map(|words| [words, words.saturating_sub(1)]),
            last: bytes.last_chunk().copied().filter(|_| bytes.len().is_multiple_of(8)),
        }
    }

    pub fn of_stream(bytes: &[u8]) -> Self {
        let mut values = Self::EMPTY;
        for segment in bytes.chunks(LONGEST_SEGMENT as usize / 8) {
            values.append(&Self::of(segment), segment);
        }
        values
    }

    pub fn words(&self, width: usize) -> u64 {
        self.count(Event::Zeros, width).1
    }

    /// The binomial count of the event, and its number of trials.
    pub fn count(&self, event: Event, width: usize) -> (u64, u64) {
        let index = (width / 8).ilog2() as usize;
        (self.events[index][event as usize], self.trials[index][usize::from(event == Event::Stale)])
    }

    /// Appends the counts of the following bits. `next_start` has their first bytes: eight or more, or all there are.
    pub fn append(&mut self, next: &Self, next_start: &[u8]) {
        for (index, len) in WIDTHS.map(|width| width / 8).into_iter().enumerate() {
            if let Some((last, first)) = self.last.zip(next_start.get(..len)) {
                self.events[index][Event::Stale as usize] += u64::from(last[8 - len..] == *first);
                self.trials[index][1] += 1;
            }
        }
        self.counts_mut().zip(next.counts()).for_each(|(count, more)| *count += more);
        self.last = next.last;
    }

    /// Marks a gap in the stream, so that the next word is not compared with the last.
    pub fn break_off(&mut self) {
        self.last = None;
    }

    /// These counts less those of the stream's prefix, `start`.
    pub fn since(mut self, start: &Self) -> Self {
        self.counts_mut().zip(start.counts()).for_each(|(count, earlier)| *count = count.saturating_sub(*earlier));
        // A merge inside a word shifts the later words, so a difference can exceed its trials.
        for (events, [words, pairs]) in self.events.iter_mut().zip(self.trials) {
            *events = [events[0].min(words), events[1].min(words), events[2].min(pairs)];
        }
        self
    }

    fn counts(&self) -> impl Iterator<Item = &u64> {
        self.bytes.iter().chain(self.events.as_flattened()).chain(self.trials.as_flattened())
    }

    fn counts_mut(&mut self) -> impl Iterator<Item = &mut u64> {
        self.bytes.iter_mut().chain(self.events.as_flattened_mut()).chain(self.trials.as_flattened_mut())
    }

    pub fn save(&self, out: &mut StateWriter<'_>) {
        self.counts().for_each(|count| out.varint(*count));
        out.bytes(&[self.last.is_some().into()]);
        out.bytes(&self.last.unwrap_or_default());
    }

    pub fn load(saved: &mut StateReader<'_>, bits: u64) -> Result<Self> {
        let mut values = Self::EMPTY;
        for count in values.counts_mut() {
            *count = saved.varint()?;
            consistent(*count <= bits / 8)?;
        }
        let ([has_last], last) = (saved.array()?, saved.array()?);
        values.last = (has_last == 1).then_some(last);
        let bytes: u128 = values.bytes.iter().map(|count| u128::from(*count)).sum();
        consistent(has_last <= 1 && bytes == values.words(8).into())?;
        for width in WIDTHS {
            consistent(
                Event::ALL.iter().all(
                    |event| matches!(values.count(*event, width), (count, trials) if count <= trials && trials > 0),
                ),
            )?;
        }
        Ok(values)
    }
}
