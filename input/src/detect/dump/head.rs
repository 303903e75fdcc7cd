//! The first rows of a possible dump: lines that start with an address.

use std::cmp::Reverse;

use crate::detect::sample::{TextSample, is_nearly_all};
use crate::syntax::dump::{DumpRow, groups};
use crate::syntax::lines::{Line, MAX_TITLE_LINES, most_common, offset_in};
use crate::syntax::radix::Radix;

/// The number of rows used to detect a dump's shape.
pub const HEAD_ROWS: usize = 64;
const MAX_ROW_BYTES: u64 = 4096;

#[derive(Default)]
pub struct Head<'a> {
    pub first_line: &'a str,
    /// The rows that have groups of digits after their address.
    pub rows: Vec<DumpRow<'a>>,
    /// The longest row, which is complete and has a character panel if any row does.
    pub longest: DumpRow<'a>,
    /// The addresses of each two rows that have no `*` between them.
    pub neighbours: Vec<[&'a [u8]; 2]>,
    /// An address alone on its line, which gives the length of the data.
    pub last_address: Option<&'a [u8]>,
    pub has_star: bool,
    /// Whether a `*` follows the last row.
    pub ends_in_star: bool,
    /// Whether spaces fill a short row up to the length of the others.
    pub is_padded: bool,
    /// The line number of the first indented line between the rows.
    pub indented_line: Option<u64>,
}

pub fn row_of(line: &str) -> Option<DumpRow<'_>> {
    DumpRow::parse(line.trim_ascii().as_bytes())
}

fn indentation(line: &Line<'_>) -> usize {
    line.text.len() - line.text.trim_start().len()
}

/// How a line writes its address: indentation, colon and width. Of two equally common styles, the less indented sorts
/// higher and wins.
fn style(line: &Line<'_>) -> Option<(Reverse<usize>, bool, usize)> {
    row_of(line.text).map(|row| (Reverse(indentation(line)), row.has_colon, row.address.len()))
}

/// Whether three lines start with evenly spaced numbers. Such a table's first rows have shorter offsets, and must not
/// be mistaken for the titles of a dump.
fn have_even_offsets(lines: &[Line<'_>]) -> bool {
    [Radix::Decimal, Radix::Hex].into_iter().any(|radix| {
        let offset = |line: &Line<'_>| Some(i128::from(radix.number(radix.digits(line.fields.first()?).as_bytes())?));
        let offsets: Vec<_> = lines.iter().filter_map(offset).collect();
        matches!(offsets[..], [first, second, third] if first < second && second - first == third - second)
    })
}

impl<'a> Head<'a> {
    pub fn of(sample: &TextSample<'a>) -> Option<Self> {
        // Comments are left in, since a dump's character panel can look like one.
        let lines = sample.nonblank_lines().take(MAX_TITLE_LINES + HEAD_ROWS);
        let lines: Vec<_> = lines.map(|(number, text)| Line::new(number, text)).collect();
        let (usual_style, _) = most_common(lines.iter().filter(|line| line.fields.len() > 1).filter_map(style))?;
        let titles = lines.iter().take(MAX_TITLE_LINES).position(|line| style(line) == Some(usual_style))?;
        let first = &lines[titles];
        if titles > 0 && lines.get(titles - 1..titles + 2).is_some_and(have_even_offsets) {
            return None;
        }

        let mut head = Self { first_line: first.text, ..Self::default() };
        let mut address_above = None;
        for line in &lines[titles..] {
            match row_of(line.text).filter(|_| style(line) == Some(usual_style)) {
                Some(row) if row.rest.is_empty() => head.last_address = Some(row.address),
                Some(row) => {
                    head.neighbours.extend(address_above.replace(row.address).map(|above| [above, row.address]));
                    head.is_padded |= line.text.len() == first.text.len() && row.rest.len() < head.longest.rest.len();
                    if row.rest.len() > head.longest.rest.len() {
                        head.longest = row;
                    }
                    head.rows.push(row);
                }
                None if line.text.trim() == "*" => (head.has_star, address_above) = (true, None),
                None if indentation(line) > indentation(first) => _ = head.indented_line.get_or_insert(line.number),
                None => {}
            }
        }
        head.ends_in_star = address_above.is_none();
        (!head.rows.is_empty()).then_some(head)
    }

    /// Whether the addresses are those of `od` or `hexdump`, which print words in the machine's byte order.
    pub fn has_od_addresses(&self) -> bool {
        !self.longest.has_colon && (6..=7).contains(&self.longest.address.len())
    }

    /// The distance from one address to the next, if nearly all agree.
    pub fn step(&self, radix: Radix) -> Option<usize> {
        let distance = |[above, below]: &[&[u8]; 2]| radix.number(below)?.checked_sub(radix.number(above)?);
        let (Some(step), count) = most_common(self.neighbours.iter().map(distance))? else { return None };
        (is_nearly_all(count, self.neighbours.len()) && (1..=MAX_ROW_BYTES).contains(&step)).then_some(step as usize)
    }

    /// The width of the first group, and the distance from the address to its end.
    pub fn first_group(&self) -> (usize, usize) {
        let group = groups(self.longest.rest).next().unwrap_or(self.longest.rest);
        (group.len(), offset_in(self.longest.rest, group) + group.len())
    }
}
