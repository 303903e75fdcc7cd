//! How an input is to be read. It is plain data, and `Display` describes it for the report.

use std::fmt::{self, Display, Formatter};
use std::ops::Range as Span;

use encoding_rs::{Encoding, UTF_8};

use crate::Format;
use crate::bits::{Range, WordShape};
use crate::syntax::cells::Splitter;
use crate::syntax::radix::Radix;

pub struct Plan {
    pub content: Content,
    /// How the flags transform each decoded word.
    pub shape: WordShape,
}

#[allow(clippy::large_enum_variant, reason = "there is one for each input")]
pub enum Content {
    Binary(Binary),
    Text(Text),
}

#[derive(Clone)]
pub struct Binary {
    /// The bytes that are data.
    pub span: Span<u64>,
    pub items: Items,
}

#[derive(Clone)]
pub enum Items {
    Bytes,
    /// One bit in each byte: the byte 1 is a one, and the byte `zero` a zero.
    Bits {
        zero: u8,
    },
    Floats(Floats),
    Samples(Samples),
}

#[derive(Clone, Copy)]
pub struct Floats {
    pub bytes: usize,
    pub is_big_endian: bool,
    /// Whether the floats are whole numbers. If not, they are fractions from 0 to 1.
    pub are_whole: bool,
    pub bits: u32,
}

/// Frames of little-endian samples. The valid `bits` of each lie above its `low_padding`.
#[derive(Clone)]
pub struct Samples {
    pub bytes: usize,
    pub bits: u32,
    pub low_padding: u32,
    pub channels: usize,
    pub taken: Span<usize>,
}

pub struct Text {
    pub encoding: &'static Encoding,
    /// The number of lines that `--skip-lines` skips.
    pub skipped_lines: usize,
    pub start: Position,
    pub layout: Layout,
}

/// A place in the text that is left after `--skip-lines`, as UTF-8.
#[derive(Clone, Copy)]
pub struct Position {
    pub offset: usize,
    /// The line's number in the whole input, from 1.
    pub line: u64,
}

pub enum Layout {
    IntelHex,
    Dump(Dump),
    Fields(Frame, Notation),
}

#[derive(Clone, Copy, PartialEq)]
pub struct Dump {
    pub address_radix: Radix,
    pub radix: Radix,
    pub group_bytes: usize,
    pub row_bytes: usize,
    /// The distance from the address to the end of a whole row's groups; `usize::MAX` if there is no character panel.
    pub span: usize,
    pub order: WordOrder,
}

/// How the groups of a dump become bytes.
#[derive(Clone, Copy, PartialEq)]
pub enum WordOrder {
    AsPrinted,
    LittleEndian,
    /// Words are taken as printed, since nothing shows their order. A character panel that later shows another order is
    /// an error.
    Unproven,
}

/// What surrounds the fields that hold the data.
#[derive(Clone)]
pub enum Frame {
    /// Nothing: every field is data.
    Plain,
    /// The brackets of an array in a program.
    Array,
    Dieharder {
        count: Option<u64>,
    },
    Table(Table),
    /// The path of a JSON key, and the rows of its array if they hold more than the data.
    Json(String, Option<JsonRows>),
}

#[derive(Clone)]
pub struct JsonRows {
    pub count: usize,
    pub taken: Span<usize>,
}

#[derive(Clone)]
pub struct Table {
    pub splitter: Splitter,
    /// The number of cells in a usual row.
    pub count: usize,
    /// Whether nearly all rows have `count` cells.
    pub is_regular: bool,
    pub taken: Span<usize>,
    /// The column and the word of a label that every row has. It distinguishes rows from a log's other lines, and shows
    /// where their cells are.
    pub label: Option<(usize, String)>,
    /// Whether a row that is otherwise like the rest is data even with another label, such as a rare status.
    pub takes_other_labels: bool,
    /// A column that distinguishes rows from a heading or a total, and whether its cells end in a colon.
    pub counter: Option<(usize, bool)>,
    pub clock_edge: Option<ClockEdge>,
    pub has_decimal_commas: bool,
    /// Whether `#` starts each line of the log, and so does not start a comment.
    pub has_hash_prefix: bool,
}

/// A clock column: a row is data only where the clock changes to `level`.
#[derive(Clone, Copy)]
pub struct ClockEdge {
    pub column: usize,
    pub level: u8,
}

/// How a field is written, and which bits it stands for.
#[derive(Clone, Copy)]
pub struct Notation {
    pub spelling: Spelling,
    pub radix: Radix,
    pub unit: Unit,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    Plain,
    /// Digits with hyphens, underscores, and the prefixes and suffixes of programming languages.
    Decorated,
    Booleans,
    Signs,
    WholeFloats,
    Fractions,
}

#[derive(Clone, Copy)]
pub enum Unit {
    /// The digits are the bits, however they are grouped. With `group`, a group of another length is an error. With
    /// `whole_bytes`, each group is a base64 text of its own, without the padding.
    Digits { group: Option<usize>, whole_bytes: bool },
    /// A number that stands for this many bits, leading zeros or not.
    Word(u32),
    /// A number of any size, of which this many low bits count.
    LowBits(u32),
    /// Each field, or each digit, is a number of this range.
    Ranged { range: Range, each_digit: bool },
}

impl Items {
    /// The bytes that one item takes, and the bits that it gives.
    pub fn size(&self) -> (usize, u64) {
        match self {
            Self::Bytes => (1, 8),
            Self::Bits { .. } => (1, 1),
            Self::Floats(floats) => (floats.bytes, floats.bits.into()),
            Self::Samples(it) => (it.bytes * it.channels, it.taken.len() as u64 * u64::from(it.bits)),
        }
    }
}

impl Content {
    pub fn notation(&self) -> Option<Notation> {
        match self {
            Self::Text(Text { layout: Layout::Fields(_, notation), .. }) => Some(*notation),
            _ => None,
        }
    }

    /// Whether the decoder applies `--range` itself, to numbers in text.
    pub fn has_range(&self) -> bool {
        matches!(self.notation(), Some(Notation { unit: Unit::Ranged { .. }, .. }))
    }

    /// The width of the decoded words; `None` for a plain stream of bits.
    pub fn word_bits(&self) -> Option<u32> {
        match self {
            Self::Binary(Binary { items: Items::Floats(floats), .. }) => Some(floats.bits),
            Self::Binary(Binary { items: Items::Samples(samples), .. }) => Some(samples.bits),
            _ => match self.notation()?.unit {
                Unit::Digits { .. } => None,
                Unit::Word(bits) | Unit::LowBits(bits) => Some(bits),
                Unit::Ranged { range, .. } => Some(range.bits),
            },
        }
    }
}

impl Plan {
    pub fn format(&self) -> Format {
        match &self.content {
            Content::Binary(binary) => match binary.items {
                Items::Bytes => Format::Raw,
                Items::Bits { zero: 0 } => Format::BitPerByte,
                Items::Bits { .. } => Format::Signs,
                Items::Floats(Floats { bytes: 4, .. }) => Format::Float32,
                Items::Floats(_) => Format::Float64,
                Items::Samples(_) => Format::Wav,
            },
            Content::Text(text) => match &text.layout {
                Layout::IntelHex => Format::IntelHex,
                Layout::Dump(_) => Format::Dump,
                Layout::Fields(Frame::Dieharder { .. }, _) => Format::Dieharder,
                Layout::Fields(_, notation) => notation.format(),
            },
        }
    }
}

impl Notation {
    /// Whether each `0` and `1` is a bit, however they are grouped.
    pub fn is_plain_bits(self) -> bool {
        matches!(self, Self { spelling: Spelling::Plain, radix: Radix::Binary, unit: Unit::Digits { group: None, .. } })
    }

    pub fn format(self) -> Format {
        if self.spelling == Spelling::Signs { Format::Signs } else { self.radix.format() }
    }
}

/// `column 2` or `columns 2 to 5`, counted from 1.
pub fn numbered(noun: &str, span: &Span<usize>) -> String {
    match span.len() {
        1 => format!("{noun} {}", span.end),
        _ => format!("{noun}s {} to {}", span.start + 1, span.end),
    }
}

impl Display for Plan {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.content {
            Content::Binary(Binary { span, items }) => {
                write!(f, "binary from byte {}; {}", span.start, self.format().description())?;
                if let Items::Samples(samples) = items {
                    write!(f, " of {} bits, {}", samples.bits, numbered("channel", &samples.taken))?;
                }
            }
            Content::Text(Text { encoding, start, layout, .. }) => {
                let name = if *encoding == UTF_8 { "text" } else { encoding.name() };
                write!(f, "{name} from line {}; {layout}", start.line)?;
            }
        }
        write!(f, "{}", self.shape)
    }
}

impl Display for Layout {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (frame, notation) = match self {
            Self::IntelHex => return f.write_str("the data records of Intel HEX"),
            Self::Dump(Dump { address_radix, radix, group_bytes, order, .. }) => {
                let order = if *order == WordOrder::LittleEndian { "little-endian" } else { "as printed" };
                return write!(f, "{address_radix} addresses; {radix} groups of {} bits, {order}", 8 * group_bytes);
            }
            Self::Fields(frame, notation) => (frame, notation),
        };
        match frame {
            Frame::Plain | Frame::Array | Frame::Dieharder { .. } => f.write_str("every field"),
            Frame::Table(table) => write!(f, "{} between {}", numbered("column", &table.taken), table.splitter),
            Frame::Json(key, rows) => {
                rows.iter().try_for_each(|rows| write!(f, "{} of ", numbered("column", &rows.taken)))?;
                if key.is_empty() { f.write_str("the JSON") } else { write!(f, "{key:?} of the JSON") }
            }
        }?;
        match (notation.spelling, notation.unit) {
            (Spelling::Booleans, _) => f.write_str("; True and False"),
            (Spelling::Signs, _) => f.write_str("; +1 and -1"),
            (Spelling::Fractions, Unit::Word(bits)) => write!(f, "; the leading {bits} bits of fractions"),
            (_, Unit::Digits { .. }) => write!(f, "; {} digits", notation.radix),
            (_, Unit::Word(bits)) => write!(f, "; {} numbers of {bits} bits", notation.radix),
            (_, Unit::LowBits(bits)) => write!(f, "; the low {bits} bits of {} numbers", notation.radix),
            (_, Unit::Ranged { range, .. }) => write!(f, "; {} numbers {range}", notation.radix),
        }
    }
}
