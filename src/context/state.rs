//! The frame and the options of a saved state; each counter writes its own part. `docs/state.md` gives
//! the layout, which every later release must keep reading.

use super::{advice, counters};
use crate::config::{Config, Form, Law, Method};
use crate::error::{Error, Result};
use crate::scan;
use crate::tally::Tally;
use crate::tally::codec::{INCONSISTENT, StateReader, StateWriter, consistent};
use crate::tally::measurements::ScanLoss;

const MAGIC: [u8; 8] = *b"DFTTSTAT";
const VERSION: u32 = 4;
const LENGTH_AT: usize = 12;
const CHECKSUM_BYTES: usize = 4;
const TRUNCATED: Error = Error::BadState("it is truncated");

/// Writes the state if `out` holds it, and returns its length either way.
pub fn write(config: &Config, tally: &mut Tally, out: &mut [u8]) -> usize {
    let mut writer = StateWriter::new(out);
    writer.bytes(&MAGIC);
    writer.bytes(&VERSION.to_le_bytes());
    writer.u64(0);
    writer.bytes(&[config.method as u8, config.law as u8, config.form as u8, tally.has_handed_over().into()]);
    for level in [config.alpha, config.z, config.uniformity_level, config.peak_level] {
        writer.bytes(&level.to_le_bytes());
    }
    writer.u64(config.n.unwrap_or(0) as u64);
    writer.u64(config.memory_limit.unwrap_or(0));
    writer.bytes(&config.scan_level.to_le_bytes());
    writer.bytes(&[config.scan.into(), config.no_scan.into(), tally.scan_loss().map_or(0, |loss| loss as u8)]);
    tally.save(&mut writer);

    let len = writer.len() + CHECKSUM_BYTES;
    if let Some(whole) = out.get_mut(..len) {
        whole[LENGTH_AT..][..8].copy_from_slice(&(len as u64).to_le_bytes());
        let (body, checksum) = whole.split_at_mut(len - CHECKSUM_BYTES);
        checksum.copy_from_slice(&crc32fast::hash(body).to_le_bytes());
    }
    len
}

pub fn read(bytes: &[u8], threads: usize, memory_cap: Option<u64>) -> Result<(Config, Tally)> {
    Config::default().with_threads(threads).validate()?;
    let (version, mut reader) = open_frame(bytes)?;
    let (saved, loss) = read_options(version, &mut reader).map_err(|_| INCONSISTENT)?;
    let mut open = |config: Config| {
        let (config, mut tally) = (config.with_threads(threads), counters::start(&config.with_threads(threads))?);
        tally.lose_scan(loss);
        Ok((config, tally.load(&mut reader)?))
    };
    let Some(cap) = memory_cap else { return open(saved) };

    // A demanded scan comes on top of the limit. Any other lies within a limit that is named, and else on top too.
    let beside_limit = if saved.scan { scan::memory(u64::MAX) } else { 0 };
    let room = cap.saturating_sub(beside_limit).max(1);
    let has_scan_on_top = saved.has_scan() && !saved.scan && saved.memory_limit.is_none();
    let most = saved.limit_in_force().saturating_add(if has_scan_on_top { scan::memory(u64::MAX) } else { 0 });
    let opened = open(if most <= room { saved } else { saved.with_memory_limit(room) }).and_then(|(config, tally)| {
        // Counts are opened whole whatever the limit, since older releases did not hold them to it.
        let needed = advice::memory_needed(&config.with_scan(false), tally.bits_read())?;
        if needed > room { Err(Error::MemoryLimit { needed, limit: room }) } else { Ok((config, tally)) }
    });
    opened.map_err(|error| match error {
        Error::MemoryLimit { needed, .. } => {
            Error::MemoryLimit { needed: needed.saturating_add(beside_limit), limit: cap }
        }
        error => error,
    })
}

fn read_options(version: u32, reader: &mut StateReader<'_>) -> Result<(Config, Option<ScanLoss>)> {
    let [method, law, form, binned] = reader.array()?.map(i32::from);
    consistent(binned <= 1)?;
    reader.handed_over = binned == 1;
    let mut config = Config::new(Method::from_code(method)?);
    (config.law, config.form) = (Law::from_code(law)?, Form::from_code(form)?);
    for level in [&mut config.alpha, &mut config.z, &mut config.uniformity_level, &mut config.peak_level] {
        *level = reader.f64()?;
    }
    config.n = Some(usize::try_from(reader.u64()?).map_err(|_| INCONSISTENT)?).filter(|n| *n > 0 || version < 4);
    config.memory_limit = Some(reader.u64()?).filter(|limit| *limit > 0);
    reader.version = version;
    if version >= 2 {
        config.scan_level = reader.f64()?;
    }
    let [scan, no_scan, loss] = match version {
        1 => [0, 1, 0],
        2 | 3 => [1, 0, 0],
        _ => reader.array()?,
    };
    (config.scan, config.no_scan) = (scan == 1, no_scan == 1);
    consistent(scan <= 1 && no_scan <= 1 && loss <= 2 && (loss == 0 || !config.scan))?;
    let loss = [ScanLoss::MemoryLimit, ScanLoss::PartWithout].into_iter().find(|known| *known as u8 == loss);
    config.validate().map(|()| (config, loss))
}

/// Checks what every format version shares, and returns the version and the bytes between the length and the checksum.
fn open_frame(bytes: &[u8]) -> Result<(u32, StateReader<'_>)> {
    if !bytes.starts_with(&MAGIC[..bytes.len().min(MAGIC.len())]) {
        return Err(Error::BadState("it is not a dftt state"));
    }
    let mut reader = StateReader::new(bytes.get(MAGIC.len()..).ok_or(TRUNCATED)?);
    let version = u32::from_le_bytes(reader.array().map_err(|_| TRUNCATED)?);
    if version > VERSION {
        return Err(Error::NewerState { version });
    }
    let len = reader.u64().map_err(|_| TRUNCATED)?;
    let (body, checksum) = reader.rest().split_last_chunk().filter(|_| len <= bytes.len() as u64).ok_or(TRUNCATED)?;
    if len < bytes.len() as u64 {
        return Err(Error::BadState("it is damaged: there are bytes after its end"));
    }
    if version == 0 || u32::from_le_bytes(*checksum) != crc32fast::hash(&bytes[..bytes.len() - CHECKSUM_BYTES]) {
        return Err(Error::BadState("it is damaged: the checksum does not match"));
    }
    Ok((version, StateReader::new(body)))
}
