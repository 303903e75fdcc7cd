//! Arrays of binary floats: whole numbers, or fractions from 0 to 1.

use anyhow::{Context, Result, bail, ensure};

use super::fractions::{self, Fineness};
use super::options::{ByteOrder, Format, InputOptions};
use super::packer::{Packer, word_of};

/// In fewer values, a pattern could be chance.
const TELLING_VALUES: usize = 32;
/// Data has magnitudes within this factor of 1; about a quarter of random 32-bit words do.
const USUAL_MAGNITUDE: f64 = 1e10;

#[derive(Clone, Copy)]
struct Encoding {
    bytes: usize,
    is_big_endian: bool,
}

pub struct Floats {
    encoding: Encoding,
    are_whole: bool,
    pub bits: u32,
    count: u64,
    held: Vec<u8>,
}

impl Encoding {
    fn values(self, bytes: &[u8]) -> impl Iterator<Item = f64> {
        bytes.chunks_exact(self.bytes).map(move |bytes| {
            let word = word_of(bytes, self.is_big_endian);
            if self.bytes == 4 { f32::from_bits(word as u32).into() } else { f64::from_bits(word) }
        })
    }
}

fn is_whole(value: &f64) -> bool {
    value.fract() == 0.0 && (0.0..=(1_u64 << f64::MANTISSA_DIGITS) as f64).contains(value)
}

fn is_fraction(value: &f64) -> bool {
    (0.0..1.0).contains(value)
}

fn whole_bits(values: &[f64]) -> u32 {
    values.iter().fold(1, |all, value| all | *value as u64).ilog2() + 1
}

/// If packed bytes seem to be floats.
pub fn doubt(bytes: &[u8]) -> Option<String> {
    // Doubles come first, since the halves of a short double pass for singles.
    [(8, false), (8, true), (4, false), (4, true)].into_iter().find_map(|(size, is_big_endian)| {
        let values: Vec<_> = Encoding { bytes: size, is_big_endian }.values(bytes).collect();
        let is_usual = |value: &f64| *value == 0.0 || (USUAL_MAGNITUDE.recip()..USUAL_MAGNITUDE).contains(&value.abs());
        let varies = values.len() >= TELLING_VALUES && values.iter().any(|value| *value != values[0]);
        (varies && values.iter().all(is_usual)).then_some(())?;
        let (width, order) = (8 * size, if is_big_endian { " --byte-order big" } else { "" });
        let bits = match () {
            () if values.iter().all(is_whole) => whole_bits(&values),
            () if values.iter().all(is_fraction) => Fineness::of(&values, None).suggested_bits(),
            () => return Some(format!("this seems to be an array of {width}-bit floats, whose bytes are not random bits")),
        };
        Some(format!(
            "this seems to be an array of {width}-bit floats, not packed bits; try --format float{width}{order} --word-bits {bits}"
        ))
    })
}

impl Floats {
    pub fn new(sample: &[u8], options: &InputOptions) -> Result<Self> {
        let bytes = if options.format == Format::Float32 { 4 } else { 8 };
        let encoding = Encoding { bytes, is_big_endian: options.byte_order == Some(ByteOrder::Big) };
        let values: Vec<_> = encoding.values(sample).collect();
        let are_whole = values.iter().all(is_whole);
        let bits = if are_whole {
            let ask = || {
                format!("these floats are whole numbers. Give their width, as in --word-bits {}", whole_bits(&values))
            };
            options.word_bits.filter(|bits| *bits <= 64).with_context(ask)?
        } else if values.iter().all(is_fraction) {
            Fineness::of(&values, None).check(options.word_bits, "these floats are fractions, not bits.")?
        } else {
            bail!("these floats are neither whole numbers from 0 to 2^53 nor fractions from 0 to 1")
        };
        Ok(Self { encoding, are_whole, bits, count: 0, held: Vec::new() })
    }

    /// An empty `bytes` is the end of the input.
    pub fn decode(&mut self, bytes: &[u8], out: &mut Packer) -> Result<()> {
        ensure!(!bytes.is_empty() || self.held.is_empty(), "the input ends in the middle of a float");
        self.held.extend_from_slice(bytes);
        for value in self.encoding.values(&self.held) {
            self.count += 1;
            let fits = if self.are_whole {
                is_whole(&value) && value < 2.0_f64.powi(self.bits as i32)
            } else {
                is_fraction(&value)
            };
            ensure!(
                fits,
                "float {} is {value}, which does not make a word of {} bits like the others",
                self.count,
                self.bits
            );
            out.put(if self.are_whole { value as u64 } else { fractions::word(value, self.bits) }, self.bits);
        }
        self.held.drain(..self.held.len() - self.held.len() % self.encoding.bytes);
        Ok(())
    }
}
