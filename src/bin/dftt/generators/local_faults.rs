//! The defects that lie in one stretch, and a byte that is missing. The result does not depend on how the stream is cut.

use super::Generator;
use super::defects::{Burst, Defects, Replay};

pub struct LocalFaults {
    missing_byte: Option<(u8, Generator)>,
    burst: Option<(Burst, Generator)>,
    /// The stretch to replay, and the bits of its source so far.
    replay: Option<(Replay, Vec<u8>)>,
}

pub fn set_bit(bytes: &mut [u8], position: u64, one: bool) {
    let (byte, mask) = (&mut bytes[(position / 8) as usize], 0x80 >> (position % 8));
    *byte = if one { *byte | mask } else { *byte & !mask };
}

fn bit(bytes: &[u8], position: u64) -> bool {
    bytes[(position / 8) as usize] << (position % 8) >= 0x80
}

fn draw(random: &mut Generator) -> u64 {
    let mut bytes = [0; 8];
    random.fill(&mut bytes);
    u64::from_be_bytes(bytes)
}

impl LocalFaults {
    pub fn new(defects: &Defects, seed: u64) -> Self {
        let source_bytes = |replay: Replay| replay.distance.min(replay.end - replay.start).div_ceil(8) as usize;
        Self {
            missing_byte: defects.missing_byte.map(|value| (value, Generator::auxiliary(7, seed))),
            burst: defects.burst.map(|burst| (burst, Generator::auxiliary(8, seed))),
            replay: defects.replay.map(|replay| (replay, vec![0; source_bytes(replay)])),
        }
    }

    /// `bytes` start at the bit `start`.
    pub fn apply(&mut self, start: u64, bytes: &mut [u8]) {
        let end = start + 8 * bytes.len() as u64;
        if let Some((missing, random)) = &mut self.missing_byte {
            for byte in bytes.iter_mut().filter(|byte| *byte == missing) {
                *byte = byte.wrapping_add(1 + (draw(random) % 255) as u8);
            }
        }
        if let Some((burst, random)) = &mut self.burst {
            for position in burst.start.max(start)..burst.end.min(end) {
                set_bit(bytes, position - start, ((draw(random) >> 11) as f64) < burst.chance * (1_u64 << 53) as f64);
            }
        }
        if let Some((replay, source)) = &mut self.replay {
            let first = replay.start - replay.distance;
            for position in first.max(start)..(first + replay.distance.min(replay.end - replay.start)).min(end) {
                set_bit(source, position - first, bit(bytes, position - start));
            }
            for position in replay.start.max(start)..replay.end.min(end) {
                set_bit(bytes, position - start, bit(source, (position - replay.start) % replay.distance));
            }
        }
    }
}
