//! What the user says about the input.

use std::fmt;

use clap::{Args, ValueEnum, value_parser};
use encoding_rs::Encoding;

use crate::bits::Range;
use crate::syntax::radix::Radix;

pub const MAX_WORD_BITS: u32 = 4096;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, ValueEnum)]
pub enum Format {
    /// Detect from the content
    #[default]
    Auto,
    /// Packed bytes
    Raw,
    /// One bit in each byte, 0x00 or 0x01
    BitPerByte,
    /// The characters 0 and 1
    Ascii,
    /// Hexadecimal digits or words
    Hex,
    /// Base64, standard or URL-safe
    Base64,
    /// A text file of dieharder, with its type, count and numbit lines
    Dieharder,
    /// Decimal numbers; needs --word-bits, --valid-bits or --range
    Decimal,
    /// Octal numbers, likewise
    Octal,
    /// +1 and -1, as text or as bytes
    Signs,
    /// Intel HEX records
    IntelHex,
    /// The output of xxd, hexdump or od
    Dump,
    /// An array of binary floats, little-endian unless --byte-order says otherwise
    Float32,
    /// An array of binary doubles, little-endian unless --byte-order says otherwise
    Float64,
    /// The PCM samples of a WAV file; needs --valid-bits
    Wav,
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
            Self::Octal => "octal numbers",
            Self::Wav => "WAV samples",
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
    /// The first and the last column, counted from 1, or from -1 at the end.
    Numbers(i64, i64),
    Name(String),
    All,
}

impl Choice {
    /// The columns that this choice gives by number, counted from 0, in a row of `count`.
    pub(crate) fn among(&self, count: usize) -> Option<std::ops::Range<usize>> {
        let index = |number: i64| usize::try_from(if number < 0 { count as i64 + number } else { number - 1 }).ok();
        let columns = match self {
            Self::Numbers(first, last) => index(*first)?..index(*last)? + 1,
            Self::All => 0..count,
            Self::Name(_) => return None,
        };
        (!columns.is_empty() && columns.end <= count).then_some(columns)
    }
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
    /// The width of each number or binary word [default: 8 for bytes]
    #[arg(long, visible_alias = "width", value_name = "W", value_parser = value_parser!(u32).range(1..=i64::from(MAX_WORD_BITS)))]
    pub word_bits: Option<u32>,
    /// Test only the low V bits of each word or number, such as 31 for rand() or 4 for ADC samples
    #[arg(long, value_name = "V", value_parser = value_parser!(u32).range(1..=i64::from(MAX_WORD_BITS)))]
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
    /// The column with the data: a number from 1 or from -1, a heading, a JSON key, a channel, a span such as 2:5, or
    /// all
    #[arg(long, value_name = "C", allow_hyphen_values = true)]
    pub column: Option<Choice>,
    /// The least and the greatest integer that the source can give, such as 1:6 for dice
    #[arg(long, value_name = "LOW:HIGH", allow_hyphen_values = true)]
    pub range: Option<Range>,
    /// The radix of a dump's addresses, if its rows do not show it
    #[arg(long, value_enum, value_name = "RADIX")]
    pub addresses: Option<Radix>,
    /// Undo what a text layer did to binary data
    #[arg(long, value_enum, value_name = "LAYER", value_delimiter = ',')]
    pub undo: Vec<Layer>,
    /// The encoding of a text that has no byte-order mark, such as utf-16le or windows-1252 [default: utf-8]
    #[arg(long, value_name = "LABEL", value_parser = encoding_for_label)]
    pub encoding: Option<&'static Encoding>,
}

pub fn encoding_for_label(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or(
        "expected a label of the WHATWG Encoding Standard, such as utf-16le, latin1, windows-1251 or shift_jis; \
         convert any other encoding with iconv",
    )
}
