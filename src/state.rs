//! Saved state. `docs/state.md` gives the layout, which every later release must keep reading.

use crate::bits::Bits;
use crate::config::{Config, Form, Law, Method};
use crate::error::{Error, Result};
use crate::method::binned::{BINS, Binned};
use crate::tally::{Addition, Counted, Tally};

const MAGIC: [u8; 8] = *b"DFTTSTAT";
const VERSION: u32 = 1;
const LENGTH_AT: usize = 12;
const CHECKSUM_BYTES: usize = 4;
const INCONSISTENT: Error = Error::BadState("it is damaged: its fields contradict each other");
const TRUNCATED: Error = Error::BadState("it is truncated");

/// Writes the state if `out` holds it, and returns its length either way.
pub fn write(config: &Config, tally: &Tally, out: &mut [u8]) -> usize {
    let mut writer = Writer { out, len: 0 };
    writer.bytes(&MAGIC);
    writer.bytes(&VERSION.to_le_bytes());
    writer.bytes(&[0; 8]);
    writer.bytes(&[config.method as u8, config.law as u8, config.form as u8]);
    writer.bytes(&[u8::from(matches!(tally.counted, Counted::Binned(_)))]);
    for level in [config.alpha, config.z, config.uniformity_level, config.peak_level] {
        writer.bytes(&level.to_le_bytes());
    }
    let limit = config.memory_limit.unwrap_or(0);
    for number in [tally.n as u64, limit, tally.dropped_bits, tally.counted_blocks(), tally.waiting.len()] {
        writer.bytes(&number.to_le_bytes());
    }
    match &tally.counted {
        Counted::Nothing => {}
        Counted::Binned(binned) => {
            binned.sums.scaled.iter().for_each(|sum| writer.bytes(&sum.to_le_bytes()));
            (0..binned.counts.rows()).flat_map(|row| binned.counts.row(row)).for_each(|count| writer.varint(count));
        }
        Counted::Sequences(sequences) => {
            sequences.low_counts.iter().for_each(|count| writer.bytes(&count.to_le_bytes()))
        }
    }
    if let Some(room) = writer.advance(tally.waiting.len().div_ceil(8) as usize) {
        tally.waiting.bits().copy_to(room);
    }

    let len = writer.len + CHECKSUM_BYTES;
    if let Some(whole) = writer.out.get_mut(..len) {
        whole[LENGTH_AT..][..8].copy_from_slice(&(len as u64).to_le_bytes());
        let (body, checksum) = whole.split_at_mut(len - CHECKSUM_BYTES);
        checksum.copy_from_slice(&crc32fast::hash(body).to_le_bytes());
    }
    len
}

pub fn read(bytes: &[u8], threads: usize) -> Result<(Config, Tally)> {
    Config::default().with_threads(threads).validate()?;
    let mut reader = open_frame(bytes)?;
    let [method, law, form, binned] = reader.array()?.map(i32::from);
    let mut config = Config::new(Method::from_code(method).map_err(|_| INCONSISTENT)?).with_threads(threads);
    config.law = Law::from_code(law).map_err(|_| INCONSISTENT)?;
    config.form = Form::from_code(form).map_err(|_| INCONSISTENT)?;
    for level in [&mut config.alpha, &mut config.z, &mut config.uniformity_level, &mut config.peak_level] {
        *level = f64::from_le_bytes(reader.array()?);
    }
    config.n = Some(usize::try_from(reader.u64()?).map_err(|_| INCONSISTENT)?);
    config.memory_limit = Some(reader.u64()?).filter(|limit| *limit > 0);
    let (dropped_bits, counted_blocks, waiting_bits) = (reader.u64()?, reader.u64()?, reader.u64()?);
    config.validate().map_err(|_| INCONSISTENT)?;

    // Checked before anything is allocated, so that a few bytes cannot ask for gigabytes.
    let n = config.block_length() as u64;
    let least_bytes = match (config.method, binned) {
        (Method::Proposed, 0) if counted_blocks == 0 => 0,
        (Method::Proposed, 1) if waiting_bits < n && config.form != Form::Exact => (n / 2 - 1) * BINS as u64,
        (method, 0) if waiting_bits < n && method != Method::Proposed => counted_blocks.saturating_mul(4),
        _ => return Err(INCONSISTENT),
    };
    let counts_len = (reader.0.len() as u64).checked_sub(waiting_bits.div_ceil(8));
    let counts_len = counts_len.filter(|len| *len >= least_bytes).ok_or(INCONSISTENT)?;
    let (counts, waiting) = reader.0.split_at(counts_len as usize);

    let mut tally = Tally::new(&config)?;
    tally.reserve(&Addition { bits: waiting_bits, counted_blocks, dropped_bits, binned: binned == 1 })?;
    let mut reader = Reader(counts);
    match &mut tally.counted {
        Counted::Binned(counted) if binned == 1 => read_bins(&mut reader, counted_blocks, counted)?,
        Counted::Sequences(sequences) => {
            for _ in 0..counted_blocks {
                let count = u32::from_le_bytes(reader.array()?);
                sequences.low_counts.push(Some(count).filter(|count| u64::from(*count) <= n / 2).ok_or(INCONSISTENT)?);
            }
        }
        _ => {}
    }
    if !reader.0.is_empty() {
        return Err(INCONSISTENT);
    }
    tally.append(Bits::new(waiting, waiting_bits));
    tally.dropped_bits = dropped_bits;
    Ok((config, tally))
}

/// Checks what every format version shares, and returns the bytes between the length and the checksum.
fn open_frame(bytes: &[u8]) -> Result<Reader<'_>> {
    if !bytes.starts_with(&MAGIC[..bytes.len().min(MAGIC.len())]) {
        return Err(Error::BadState("it is not a dftt state"));
    }
    let mut reader = Reader(bytes.get(MAGIC.len()..).ok_or(TRUNCATED)?);
    let version = u32::from_le_bytes(reader.array().map_err(|_| TRUNCATED)?);
    if version > VERSION {
        return Err(Error::NewerState { version });
    }
    let len = reader.u64().map_err(|_| TRUNCATED)?;
    let (body, checksum) = reader.0.split_last_chunk().filter(|_| len <= bytes.len() as u64).ok_or(TRUNCATED)?;
    if len < bytes.len() as u64 {
        return Err(Error::BadState("it is damaged: there are bytes after its end"));
    }
    if version == 0 || u32::from_le_bytes(*checksum) != crc32fast::hash(&bytes[..bytes.len() - CHECKSUM_BYTES]) {
        return Err(Error::BadState("it is damaged: the checksum does not match"));
    }
    Ok(Reader(body))
}

fn read_bins(reader: &mut Reader<'_>, blocks: u64, binned: &mut Binned) -> Result<()> {
    // Twice what the blocks can reach, and low enough that merged sums cannot overflow.
    let most = u128::from(blocks) << 52;
    for sum in &mut binned.sums.scaled {
        *sum = Some(u128::from_le_bytes(reader.array()?)).filter(|sum| *sum <= most).ok_or(INCONSISTENT)?;
    }
    for row in 0..binned.counts.rows() {
        let mut counts = [0; BINS];
        for count in &mut counts {
            *count = reader.varint()?;
        }
        if counts.iter().map(|count| u128::from(*count)).sum::<u128>() != u128::from(blocks) {
            return Err(INCONSISTENT);
        }
        binned.counts.add_row(row, counts.into_iter());
    }
    binned.blocks = blocks;
    Ok(())
}

struct Writer<'a> {
    out: &'a mut [u8],
    len: usize,
}

impl Writer<'_> {
    fn advance(&mut self, count: usize) -> Option<&mut [u8]> {
        self.len += count;
        self.out.get_mut(self.len - count..self.len)
    }

    fn bytes(&mut self, bytes: &[u8]) {
        if let Some(room) = self.advance(bytes.len()) {
            room.copy_from_slice(bytes);
        }
    }

    fn varint(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.bytes(&[value as u8 | 0x80]);
            value >>= 7;
        }
        self.bytes(&[value as u8]);
    }
}

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (array, rest) = self.0.split_first_chunk().ok_or(INCONSISTENT)?;
        self.0 = rest;
        Ok(*array)
    }

    fn u64(&mut self) -> Result<u64> {
        self.array().map(u64::from_le_bytes)
    }

    /// At most 63 bits, as no count has more.
    fn varint(&mut self) -> Result<u64> {
        let mut value = 0;
        for shift in (0..63).step_by(7) {
            let [byte] = self.array()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(INCONSISTENT)
    }
}
