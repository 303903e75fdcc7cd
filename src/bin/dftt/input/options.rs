//! What the user says about the input.

use std::fmt;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};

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
    /// Decimal integers; needs --word-bits
    Decimal,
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
            Self::Decimal => "decimal integers",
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

#[derive(Debug, Clone, Copy, Default, Args)]
#[command(next_help_heading = "Input")]
pub struct InputOptions {
    /// How the input is written
    #[arg(long, value_enum, default_value_t, value_name = "F")]
    pub format: Format,
    /// Stop after this many bits, such as 1e8
    #[arg(long, value_name = "N", value_parser = crate::numbers::count)]
    pub bits: Option<u64>,
    /// The width of each number or binary word [default: 8 for bytes]
    #[arg(long, visible_alias = "width", value_name = "W", value_parser = clap::value_parser!(u32).range(1..=64))]
    pub word_bits: Option<u32>,
    /// Test only the low V bits of each word, such as 31 for rand()
    #[arg(long, value_name = "V", value_parser = clap::value_parser!(u32).range(1..=64))]
    pub valid_bits: Option<u32>,
    /// Which bit of each word comes first
    #[arg(long, value_enum, default_value_t)]
    pub bit_order: BitOrder,
    /// Which byte of each word is stored first
    #[arg(long, value_enum, default_value_t)]
    pub byte_order: ByteOrder,
    /// Skip exactly this many lines of a text file, instead of looking for a title
    #[arg(long, value_name = "N")]
    pub skip_lines: Option<usize>,
}

impl InputOptions {
    /// Checks the flags against the width of the input's words.
    pub fn check(&self, word_bits: u32) -> Result<()> {
        ensure!(
            self.valid_bits.is_none_or(|valid| valid <= word_bits),
            "--valid-bits is more than the {word_bits} bits of a word; set --word-bits"
        );
        ensure!(
            self.byte_order == ByteOrder::Big || (word_bits.is_multiple_of(8) && word_bits > 8),
            "--byte-order little needs words of several whole bytes, such as --word-bits 32"
        );
        Ok(())
    }
}
