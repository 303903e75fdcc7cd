//! Whether a row names the columns below it, and what such a name says of its column.

use super::column::{Alphabet, Column, ColumnRole, trimmed};
use crate::syntax::cells::Splitter;
use crate::syntax::lines::is_letter;

/// What a heading, a label or a JSON key calls its column, from the least to the most like a generator's output.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Meaning {
    /// An ID or a hash, which looks random whatever the generator does.
    Identifier,
    Metadata,
    Unknown,
    /// A name such as `sample`, which can mean the values or their index.
    Item,
    Output,
}

const VOCABULARY: [(Meaning, &str); 4] = [
    (Meaning::Identifier, "id uuid guid hash digest sha md crc checksum signature request req session trace"),
    (
        Meaning::Metadata,
        "channel chan ch board device dev sensor serial port pin source version mode gain rate status state flag \
         flags ok valid ready enable enabled error clock clk date temp temperature length len size width run seed \
         pid",
    ),
    (Meaning::Item, "sample bit byte word number hex raw adc reading"),
    (Meaning::Output, "value values val data out output result random rand rnd rng trng prng qrng drbg entropy noise"),
];

impl Meaning {
    /// The last known word decides, as in `rng_status` or `requestId`.
    pub fn of(name: &str) -> Self {
        let last_key = name.rsplit('.').next().unwrap_or(name);
        let is_one_word = |a: &u8, b: &u8| {
            (a.is_ascii_alphabetic() && b.is_ascii_lowercase()) || (a.is_ascii_uppercase() && b.is_ascii_uppercase())
        };
        for word in last_key.as_bytes().chunk_by(is_one_word).rev() {
            let has_word = |words: &str| words.split(' ').any(|known| word.eq_ignore_ascii_case(known.as_bytes()));
            if let Some((meaning, _)) = VOCABULARY.iter().find(|(_, words)| has_word(words)) {
                // A numbered source, such as `ch0`, names a column of its values.
                let is_numbered = *meaning == Self::Metadata && name.ends_with(|c: char| c.is_ascii_digit());
                return if is_numbered { Self::Unknown } else { *meaning };
            }
        }
        Self::Unknown
    }
}

pub fn is_heading_row(row: &[&str], columns: &[Column<'_>], splitter: Splitter) -> bool {
    // A row of a table with its index in place is data, however damaged.
    let has_index =
        |column: &Column<'_>| column.role == ColumnRole::Counter && row[column.index].parse::<f64>().is_ok();
    if splitter.is_delimiter() && columns.iter().any(has_index) {
        return false;
    }
    // Among many columns of hex, some have no letters by chance, so that `ab` above them is not a heading.
    let has_hex = columns.iter().any(|column| column.alphabet == Alphabet::Hex);
    let could_be_hex =
        |column: &Column<'_>| has_hex && column.role != ColumnRole::Counter && !is_word(row[column.index]);
    columns.iter().any(|column| is_heading(row[column.index], column) && !could_be_hex(column))
}

pub fn is_heading(cell: &str, column: &Column<'_>) -> bool {
    let has_digit = cell.contains(|c: char| c.is_ascii_digit());
    let is_unlike = match column.alphabet {
        // pandas leaves the heading of its index empty. In a column with gaps, an empty cell is just another gap.
        _ if column.role == ColumnRole::Empty || (trimmed(cell).is_empty() && column.has_gaps) => false,
        Alphabet::Hex => is_word(cell) && column.role != ColumnRole::Constant,
        Alphabet::Other => column.role == ColumnRole::Counter && !has_digit,
        _ => is_word(cell) || !has_digit,
    };
    is_unlike && column.usual_cell() != trimmed(cell)
}

/// Whether a cell has a letter that no number has. An empty cell counts too.
fn is_word(cell: &str) -> bool {
    trimmed(cell).is_empty() || cell.contains(|c: char| is_letter(c) && !c.is_ascii_hexdigit() && c != 'x')
}

/// Whether the headings of two columns differ in more than a number at their end. Different words in a legacy code page
/// can decode to the same replacement characters.
pub fn differ(one: &str, other: &str) -> bool {
    let [stem, other_stem] = [one, other].map(|heading| heading.trim_end_matches(|c| !is_letter(c)));
    stem != other_stem || (one == other && one.contains(char::REPLACEMENT_CHARACTER))
}
