//! The defects that can be added to any stream, and the parsers of their flags.

use clap::Args;

use crate::numbers;

/// The furthest that a bit is copied from, and the longest buffer.
const MOST_HELD_BITS: u64 = 1 << 30;

#[derive(Debug, Clone, Copy)]
pub struct AddedTone {
    pub period: f64,
    pub amplitude: f64,
}

/// A word width, a lag or a buffer size, with the bias or the chance of its defect.
#[derive(Debug, Clone, Copy)]
pub struct Spaced {
    pub length: u64,
    pub strength: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Echoes {
    pub lags: usize,
    /// The sum of the squared correlations.
    pub energy: f64,
    /// After this many bytes the signs of the echoes are drawn anew.
    pub lifetime_bytes: u64,
}

#[derive(Debug, Clone, Copy)]
pub struct FixedByte {
    pub every: u64,
    pub value: u8,
}

#[derive(Debug, Clone, Copy)]
pub struct Replay {
    pub start: u64,
    pub end: u64,
    pub distance: u64,
}

#[derive(Debug, Clone, Copy)]
pub struct Burst {
    pub start: u64,
    pub end: u64,
    pub chance: f64,
}

#[derive(Debug, Clone, Copy, Default, Args)]
#[command(next_help_heading = "Defects")]
pub struct Defects {
    /// Force every T-th bit, to 0 and to 1 in turn, as in the paper's Experiment 1
    #[arg(long, value_name = "T", value_parser = numbers::count)]
    pub forced: Option<u64>,
    /// Make bit k a 1 with probability 0.5 + A cos(2 pi k / PERIOD)
    #[arg(long, value_name = "PERIOD:A", value_parser = tone)]
    pub tone: Option<AddedTone>,
    /// Let the tone's phase wander, by sqrt(2) radians in this many bits
    #[arg(long, value_name = "BITS", requires = "tone", value_parser = numbers::count)]
    pub drift: Option<u64>,
    /// Make each bit a 1 with probability 0.5 + B
    #[arg(long, value_name = "B", allow_negative_numbers = true, value_parser = AddedTone::parse_amplitude)]
    pub bias: Option<f64>,
    /// A bias of B in only the first bit of each word of W bits
    #[arg(long, value_name = "W:B", value_parser = word_bias)]
    pub word_bias: Option<Spaced>,
    /// Let each bit copy the one LAG before it, with this chance
    #[arg(long, value_name = "LAG:CHANCE", value_parser = |text: &str| copying(text, 1))]
    pub copy: Option<Spaced>,
    /// Add a faint echo at each of the first LAGS lags, whose squared correlations add up to ENERGY; new ones every BYTES
    #[arg(long, value_name = "LAGS:ENERGY[:BYTES]", value_parser = echoes)]
    pub echoes: Option<Echoes>,
    /// Send each buffer of this many bytes twice, with this chance
    #[arg(long, value_name = "BYTES:CHANCE", value_parser = |text: &str| copying(text, 8))]
    pub repeat: Option<Spaced>,
    /// Fix the first of every BYTES bytes, at 0 or at a value such as 0xa5
    #[arg(long, value_name = "BYTES[:VALUE]", value_parser = fixed_byte)]
    pub fixed_byte: Option<FixedByte>,
    /// Make LENGTH bits from bit START a copy of those DISTANCE before; a longer LENGTH makes a loop
    #[arg(long, value_name = "START:LENGTH:DISTANCE", value_parser = replay)]
    pub replay: Option<Replay>,
    /// Make each of LENGTH bits from bit START a 1 with this chance; 0 or 1 is a stuck run
    #[arg(long, value_name = "START:LENGTH:CHANCE", value_parser = burst)]
    pub burst: Option<Burst>,
    /// Replace every byte of this value, such as 0x11, by another at random
    #[arg(long, value_name = "VALUE", value_parser = byte)]
    pub missing_byte: Option<u8>,
}

impl AddedTone {
    pub fn parse_period(text: &str) -> Result<f64, String> {
        within(text, 2.0..=1e18).ok_or_else(|| "expected a period of at least 2 bits".into())
    }

    pub fn parse_amplitude(text: &str) -> Result<f64, String> {
        within(text, -0.5..=0.5).ok_or_else(|| "expected a number from -0.5 to 0.5".into())
    }
}

fn within(text: &str, range: std::ops::RangeInclusive<f64>) -> Option<f64> {
    text.parse().ok().filter(|number| range.contains(number))
}

fn tone(text: &str) -> Result<AddedTone, String> {
    let (period, amplitude) = text.split_once(':').ok_or("expected a period and an amplitude, as in 37.3:0.004")?;
    Ok(AddedTone { period: AddedTone::parse_period(period)?, amplitude: AddedTone::parse_amplitude(amplitude)? })
}

fn word_bias(text: &str) -> Result<Spaced, String> {
    let (width, bias) = text.split_once(':').ok_or("expected a width and a bias, as in 32:0.0025")?;
    Ok(Spaced { length: numbers::count(width)?, strength: AddedTone::parse_amplitude(bias)? })
}

fn copying(text: &str, unit_bits: u64) -> Result<Spaced, String> {
    let (length, chance) = text.split_once(':').ok_or("expected a length and a chance, as in 512:0.001")?;
    let (length, most) = (numbers::count(length)?, MOST_HELD_BITS / unit_bits);
    let strength = within(chance, 0.0..=1.0).ok_or("expected a chance from 0 to 1")?;
    if length <= most { Ok(Spaced { length, strength }) } else { Err(format!("the length must be at most {most}")) }
}

fn echoes(text: &str) -> Result<Echoes, String> {
    let (lags, rest) = text.split_once(':').ok_or("expected lags and an energy, as in 262144:0.01")?;
    let (energy, lifetime) = rest.split_once(':').map_or((rest, None), |(energy, bytes)| (energy, Some(bytes)));
    let lags = Some(numbers::length(lags)?).filter(|lags| lags.is_power_of_two() && (256..=1 << 22).contains(lags));
    Ok(Echoes {
        lags: lags.ok_or("the lags must be a power of two from 256 to 4194304")?,
        energy: within(energy, 0.0..=0.5).ok_or("expected an energy from 0 to 0.5")?,
        lifetime_bytes: lifetime.map_or(Ok(u64::MAX), numbers::count)?,
    })
}

fn fixed_byte(text: &str) -> Result<FixedByte, String> {
    let (every, value) = text.split_once(':').unwrap_or((text, "0"));
    Ok(FixedByte { every: numbers::count(every)?, value: byte(value)? })
}

fn byte(text: &str) -> Result<u8, String> {
    let value = text.strip_prefix("0x").map_or_else(|| text.parse(), |hex| u8::from_str_radix(hex, 16));
    value.map_err(|_| "expected a value from 0 to 255".into())
}

/// Parses `START:LENGTH:REST` into the start, the end and the rest.
fn stretch<'a>(text: &'a str, example: &str) -> Result<(u64, u64, &'a str), String> {
    let [start, length, rest] = text.split(':').collect::<Vec<_>>()[..] else {
        return Err(format!("expected three numbers, as in {example}"));
    };
    let start = if start == "0" { 0 } else { numbers::count(start)? };
    Ok((start, start.saturating_add(numbers::count(length)?), rest))
}

fn replay(text: &str) -> Result<Replay, String> {
    let (start, end, distance) = stretch(text, "9e7:1024:5e7")?;
    match numbers::count(distance)? {
        distance if distance <= start.min(MOST_HELD_BITS) => Ok(Replay { start, end, distance }),
        _ => Err(format!("the distance must be at most the start, and at most {MOST_HELD_BITS}")),
    }
}

fn burst(text: &str) -> Result<Burst, String> {
    let (start, end, chance) = stretch(text, "0:1e5:0.6")?;
    Ok(Burst { start, end, chance: within(chance, 0.0..=1.0).ok_or("expected a chance from 0 to 1")? })
}
