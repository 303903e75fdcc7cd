//! The generators of the paper's experiments, and defects to put on top of them. Words are written high bit first.

mod big_integer;
mod ciphers;
mod defects;
mod echoes;
mod injector;
mod placed;
mod sampled;
mod words;

use std::fmt;

use clap::ValueEnum;

pub use self::defects::{AddedTone, Defects};
pub use self::injector::Injector;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Name {
    /// AES-128 of a big-endian counter
    AesCtr,
    /// The 32-bit Mersenne Twister
    Mt19937,
    /// Marsaglia's xor128
    Xorshift,
    /// UNVERIFIED: a reconstruction in the style of the cipher VSC 2.0
    VscStyle,
    /// The linear congruential generator of NIST STS; it repeats after 2.1e9 bits
    Lcg,
    /// Micali-Schnorr with a 1024-bit modulus
    MicaliSchnorr,
    /// x^2 modulo a 512-bit prime
    Qcg1,
    /// 2x^2 + 3x + 1 modulo 2^512
    Qcg2,
    /// x^3 modulo 2^512
    Ccg,
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mark = if *self == Self::VscStyle { " (unverified)" } else { "" };
        write!(f, "{}{mark}", self.to_possible_value().unwrap_or_default().get_name())
    }
}

/// Appends the generator's next few bytes.
type Step = Box<dyn FnMut(&mut Vec<u8>) + Send>;

pub struct Generator {
    step: Step,
    ahead: Vec<u8>,
}

impl Generator {
    /// Without a seed, a generator starts from its published state.
    pub fn new(name: Name, seed: Option<u64>) -> Self {
        let step = match name {
            Name::AesCtr => ciphers::aes_ctr(seed.map(u128::from)),
            Name::VscStyle => ciphers::vsc_style(seed),
            Name::Mt19937 => words::mt19937(seed),
            Name::Xorshift => words::xorshift(seed),
            Name::Lcg => words::lcg(seed),
            Name::MicaliSchnorr => big_integer::micali_schnorr(seed),
            Name::Qcg1 => big_integer::qcg1(seed),
            Name::Qcg2 => big_integer::qcg2(seed),
            Name::Ccg => big_integer::ccg(seed),
        };
        Self { step, ahead: Vec::new() }
    }

    /// Random bytes from a seed. Each `stream` above 0 is independent of the others and of `aes-ctr`.
    fn auxiliary(stream: u64, seed: u64) -> Self {
        Self { step: ciphers::aes_ctr(Some(u128::from(stream) << 64 | u128::from(seed))), ahead: Vec::new() }
    }

    pub fn fill(&mut self, out: &mut [u8]) {
        for piece in out.chunks_mut(1 << 16) {
            while self.ahead.len() < piece.len() {
                (self.step)(&mut self.ahead);
            }
            piece.copy_from_slice(&self.ahead[..piece.len()]);
            self.ahead.drain(..piece.len());
        }
    }
}

/// A whole state from a 64-bit seed.
fn seeded_bytes<const N: usize>(seed: u64) -> [u8; N] {
    let mut bytes = [0; N];
    Generator::auxiliary(1, seed).fill(&mut bytes);
    bytes
}

fn seeded_words<const N: usize>(seed: u64) -> [u32; N] {
    let bytes = seeded_bytes::<32>(seed);
    std::array::from_fn(|index| u32::from_be_bytes(bytes.as_chunks().0[index]))
}
