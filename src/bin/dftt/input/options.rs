//! What the user says about the input.

use std::fmt;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum, value_parser};

use super::Words;
use super::range::Range;
use super::reshaper::Shape;

pub const MOST_WORD_BITS: u32 = 4096;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, ValueEnum)]
pub enum Format {
    /// Tell from the content
    #[default]
    Auto,
    /// Packed bytes
    #[value(alias = "binary")]
    Raw,
    /// One bit in each byte, 0x00 or 0x01
    #[value(aliases = ["bits", "one-bit-per-byte"])]
    BitPerByte,
    /// The characters 0 and 1
    Ascii,
    /// Hexadecimal digits or words
    Hex,
    /// Base64, standard or URL-safe
    Base64,
    /// A text file of dieharder, with its type, count and numbit lines
    Dieharder,
    /// Decimal numbers; needs --word-bits or --range
    Decimal,
    /// +1 and -1, as text or as bytes
    Signs,
    /// Intel HEX records
    IntelHex,
    /// The output of xxd, hexdump or od
    Dump,
    /// An array of binary floats, little-endian unless --byte-order says otherwise
    Float32,
    /// The same with doubles
    Float64,
}

impl Format {
    pub fn description(self) -> &'static str {
        match self {
            Self::Auto | Self::Raw => "raw bytes",
            Self::BitPerByte => "one bit per byte",
            Self::Ascii => "ASCII 0/1",
            Self::Hex => "hex",
            Self::Base64 => "base64",
            Self::Dieharder => "dieharder text",
            Self::Decimal => "decimal numbers",
            Self::Signs => "+1 and -1",
            Self::IntelHex => "Intel HEX",
            Self::Dump => "a dump",
            Self::Float32 => "32-bit floats",
            Self::Float64 => "64-bit floats",
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().unwrap_or_default().get_name())
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, ValueEnum)]
pub enum BitOrder {
    #[default]
    Msb,
    Lsb,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, ValueEnum)]
pub enum ByteOrder {
    #[default]
    Big,
    Little,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Layer {
    /// A CR was put before every LF
    Crlf,
    /// Each byte became a character in UTF-8
    #[value(name = "utf-8")]
    Utf8,
    /// Each byte became a character in UTF-16
    #[value(name = "utf-16")]
    Utf16,
    /// A line end follows each word of --word-bits
    LineEnds,
}

/// Which columns hold the data.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Choice {
    /// The first and the last: from 1, or from -1 backwards.
    Numbers(i64, i64),
    Name(String),
    All,
}

impl std::str::FromStr for Choice {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (first, last) = text.split_once(':').unwrap_or((text, text));
        match (first.parse::<i32>(), last.parse::<i32>()) {
            (Ok(0), _) | (_, Ok(0)) => Err("columns are counted from 1, or from -1 at the end"),
            (Ok(first), Ok(last)) => Ok(Self::Numbers(first.into(), last.into())),
            _ if text == "all" => Ok(Self::All),
            _ => Ok(Self::Name(text.into())),
        }
    }
}

#[derive(Debug, Clone, Default, Args)]
#[command(next_help_heading = "Input")]
pub struct InputOptions {
    /// How the input is written
    #[arg(long, value_enum, default_value_t, value_name = "F")]
    pub format: Format,
    /// Stop after this many bits, such as 1e8
    #[arg(long, value_name = "N", value_parser = crate::numbers::count)]
    pub bits: Option<u64>,
    /// The width of each number or binary word [default: 8 for bytes]
    #[arg(long, visible_alias = "width", value_name = "W", value_parser = value_parser!(u32).range(1..=i64::from(MOST_WORD_BITS)))]
    pub word_bits: Option<u32>,
    /// Test only the low V bits of each word, such as 31 for rand()
    #[arg(long, value_name = "V", value_parser = value_parser!(u32).range(1..=i64::from(MOST_WORD_BITS)))]
    pub valid_bits: Option<u32>,
    /// Which bit of each word comes first
    #[arg(long, value_enum, default_value_t)]
    pub bit_order: BitOrder,
    /// Which byte of each word is stored first [default: big]
    #[arg(long, value_enum)]
    pub byte_order: Option<ByteOrder>,
    /// Skip exactly this many lines, above text or binary data, instead of looking for a title
    #[arg(long, value_name = "N")]
    pub skip_lines: Option<usize>,
    /// The column with the data: a number from 1 or from -1, a heading, a JSON key, a span such as 2:5, or all
    #[arg(long, value_name = "C", allow_hyphen_values = true)]
    pub column: Option<Choice>,
    /// The least and the greatest integer that the source can give, such as 1:6 for dice
    #[arg(long, value_name = "LOW:HIGH", allow_hyphen_values = true)]
    pub range: Option<Range>,
    /// Undo what a text layer did to binary data
    #[arg(long, value_enum, value_name = "LAYER", value_delimiter = ',')]
    pub undo: Vec<Layer>,
}

impl InputOptions {
    /// What the flags ask of the words that a decoder gives.
    pub(super) fn shape(&self, format: Format, words: Words) -> Result<Shape> {
        let (word_bits, range) = match words {
            Words::Ranged { bits } => (bits, None),
            Words::Numbers { bits, .. } => (bits, self.range),
            Words::Stream { .. } => (self.word_bits.unwrap_or(8), self.range),
        };
        // There the byte order is that of the input's own words, and the decoder has seen to it.
        let is_in_order =
            matches!(format, Format::Float32 | Format::Float64) || (format == Format::Dump && self.word_bits.is_none());
        let (valid_bits, swap_bytes) =
            (self.valid_bits.unwrap_or(word_bits), self.byte_order == Some(ByteOrder::Little) && !is_in_order);
        ensure!(valid_bits <= word_bits, "--valid-bits is more than the {word_bits} bits of a word; set --word-bits");
        ensure!(
            !swap_bytes || (word_bits.is_multiple_of(8) && word_bits > 8),
            "--byte-order little needs words of several whole bytes, such as --word-bits 32"
        );
        ensure!(
            range.is_none_or(|range| word_bits <= 64 && range.high - range.low < 1 << valid_bits),
            "--range does not suit words of {valid_bits} bits; set --word-bits, up to 64"
        );
        Ok(Shape { word_bits, valid_bits, swap_bytes, range, reverse_bits: self.bit_order == BitOrder::Lsb })
    }
}
