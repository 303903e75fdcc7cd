//! The defects whose places are given: by a period, by a stretch of the stream, or by a byte's value.

use super::Generator;
use super::defects::{Burst, FixedByte, Replay};
use super::injector::{Layer, bit, set_bit};

fn draw(random: &mut Generator) -> u64 {
    let mut bytes = [0; 8];
    random.fill(&mut bytes);
    u64::from_be_bytes(bytes)
}

pub fn fixed_byte(FixedByte { every, value }: FixedByte) -> Layer {
    Box::new(move |start, bytes| {
        for index in (start / 8).div_ceil(every)..(start / 8 + bytes.len() as u64).div_ceil(every) {
            bytes[(index * every - start / 8) as usize] = value;
        }
    })
}

pub fn forced(every: u64) -> Layer {
    Box::new(move |start, bytes| {
        for index in start.div_ceil(every)..(start + 8 * bytes.len() as u64).div_ceil(every) {
            set_bit(bytes, index * every - start, index % 2 == 1);
        }
    })
}

pub fn missing_byte(missing: u8, mut random: Generator) -> Layer {
    Box::new(move |_, bytes| {
        for byte in bytes.iter_mut().filter(|byte| **byte == missing) {
            *byte = byte.wrapping_add(1 + (draw(&mut random) % 255) as u8);
        }
    })
}

pub fn burst(burst: Burst, mut random: Generator) -> Layer {
    Box::new(move |start, bytes| {
        for position in burst.start.max(start)..burst.end.min(start + 8 * bytes.len() as u64) {
            set_bit(bytes, position - start, ((draw(&mut random) >> 11) as f64) < burst.chance * (1_u64 << 53) as f64);
        }
    })
}

pub fn replay(replay: Replay) -> Layer {
    let (source_start, source_bits) = (replay.start - replay.distance, replay.distance.min(replay.end - replay.start));
    let mut source = vec![0; source_bits.div_ceil(8) as usize];
    Box::new(move |start, bytes| {
        let end = start + 8 * bytes.len() as u64;
        for position in source_start.max(start)..(source_start + source_bits).min(end) {
            set_bit(&mut source, position - source_start, bit(bytes, position - start));
        }
        for position in replay.start.max(start)..replay.end.min(end) {
            set_bit(bytes, position - start, bit(&source, (position - replay.start) % replay.distance));
        }
    })
}
