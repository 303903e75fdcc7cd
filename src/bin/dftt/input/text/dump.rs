//! Dumps: an address that grows by the bytes of each row, then those bytes, and perhaps the same as characters.

use anyhow::{Context, Result, bail, ensure};

use super::footer::Footer;
use super::lines::{MOST_TITLE_LINES, hex_bytes};
use super::records;
use crate::input::Reading;
use crate::input::options::{ByteOrder, InputOptions};
use crate::input::packer::Packer;

/// With fewer bytes in a row, an index and a value could pass for a dump.
const LEAST_ROW_BYTES: u64 = 4;
const MOST_ROW_BYTES: u64 = 4096;
const LEAST_ADDRESS_DIGITS: usize = 4;
/// The rows from which the shape is told.
const TELLING_ROWS: usize = 64;
/// The most that one `*` may stand for.
const MOST_REPEATED_BYTES: u64 = 1 << 40;
/// `od` and `hexdump` print this many bytes in a row.
const USUAL_ROW_BYTES: u64 = 16;

#[derive(Clone, Copy)]
struct Shape {
    address_radix: u32,
    row_bytes: u64,
    radix: u32,
    group_bytes: usize,
    /// How far the groups of a whole row reach past the address.
    span: usize,
}

pub struct Dump {
    shape: Shape,
    is_swapped: bool,
    line: u64,
    first_line: u64,
    titles: u64,
    /// The last row waits for the next address, which can cut it short or repeat it.
    row: Vec<u8>,
    row_address: Option<u64>,
    is_starred: bool,
    footer: Footer,
}

/// The address's digits, whether a colon follows them, and the rest of the line.
fn split_address(line: &[u8]) -> Option<(&str, bool, &[u8])> {
    let line = line.trim_ascii();
    let line = line.strip_prefix(b"0x").unwrap_or(line);
    let (digits, rest) = line.split_at(line.iter().position(|byte| !byte.is_ascii_hexdigit()).unwrap_or(line.len()));
    let (has_colon, rest) = rest.strip_prefix(b":").map_or((false, rest), |rest| (true, rest));
    let is_address = digits.len() >= LEAST_ADDRESS_DIGITS && rest.first().is_none_or(u8::is_ascii_whitespace);
    Some((str::from_utf8(digits).ok().filter(|_| is_address)?, has_colon, rest))
}

fn groups(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(u8::is_ascii_whitespace).filter(|group| !group.is_empty())
}

impl Shape {
    /// Appends a group's bytes as they are printed.
    fn parse(self, group: &[u8], bytes: &mut Vec<u8>) -> Option<()> {
        if self.radix == 16 {
            return hex_bytes(group, bytes).filter(|()| group.len() <= 2 * self.group_bytes);
        }
        let (value, bits) = (i128::from_str_radix(str::from_utf8(group).ok()?, self.radix).ok()?, 8 * self.group_bytes);
        bytes.extend(&value.to_be_bytes()[16 - self.group_bytes..]);
        (-(1 << (bits - 1))..1 << bits).contains(&value).then_some(())
    }

    /// The shape under which a row's first groups make `row_bytes`, and no more follow but the same as characters.
    fn of_row(rest: &[u8], row_bytes: u64, address_radix: u32, is_od: bool) -> Option<Self> {
        let width = groups(rest).next()?.len();
        let octal = [(3, 1), (6, 2), (11, 4), (22, 8)].into_iter().find(|(digits, _)| *digits == width);
        let is_padded = width as u64 == 2 * row_bytes || groups(rest).take(2).all(|group| group.len() == width);
        let fixed = [Some((16, width / 2)), (width == 8).then_some((2, 1)), octal.map(|(_, bytes)| (8, bytes))];
        let decimal = [1, 2, 4, 8].map(|bytes| (is_od && row_bytes == USUAL_ROW_BYTES).then_some((10, bytes)));
        let mut candidates =
            fixed.into_iter().filter(|_| is_padded).chain(decimal).flatten().filter(|(_, bytes)| *bytes > 0);
        candidates.find_map(|(radix, group_bytes)| {
            let (mut shape, mut bytes) = (Self { address_radix, row_bytes, radix, group_bytes, span: 0 }, Vec::new());
            for group in groups(rest) {
                shape.parse(group, &mut bytes)?;
                shape.span = group.as_ptr_range().end.addr() - rest.as_ptr().addr();
                if bytes.len() as u64 >= row_bytes {
                    break;
                }
            }
            let panel = &rest[shape.span..];
            let ends_there =
                panel.is_empty() || (panel.starts_with(b"  ") && panel.trim_ascii().len() as u64 <= row_bytes + 2);
            (bytes.len() as u64 == row_bytes && ends_there).then_some(shape)
        })
    }

    /// Whether the row is whole in this shape, with every group of the same width unless it is decimal.
    fn fits(self, rest: &[u8]) -> bool {
        let (mut bytes, data) = (Vec::new(), rest.get(..self.span).unwrap_or_default());
        let width = groups(data).next().map_or(0, <[u8]>::len);
        let is_even = self.radix == 10
            || groups(data).all(|group| group.len() == width || self.radix == 16 && group.len() < width);
        is_even
            && groups(data).all(|group| self.parse(group, &mut bytes).is_some())
            && bytes.len() as u64 == self.row_bytes
    }
}

impl Dump {
    /// `line` is the number of the text's first line.
    pub fn detect(text: &[u8], line: u64, options: &InputOptions) -> Option<Self> {
        let lines: Vec<_> = records::lines(text).take(MOST_TITLE_LINES + TELLING_ROWS).collect();
        let is_start = |line: &&[u8]| split_address(line).is_some_and(|(_, _, rest)| groups(rest).count() > 1);
        let titles = lines.iter().take(MOST_TITLE_LINES).position(is_start)?;
        let rows: Vec<_> = lines[titles..]
            .iter()
            .filter(|line| !line.trim_ascii().is_empty())
            .map(|line| split_address(line))
            .collect();
        let (first, has_colon, first_rest) = rows[0]?;
        let is_od = !has_colon && (6..=7).contains(&first.len());
        let pairs: Vec<_> =
            rows.windows(2).filter_map(|pair| pair[0].zip(pair[1])).filter(|(_, next)| !next.2.is_empty()).collect();
        let has_star = lines.get(titles + 1).is_some_and(|line| line.trim_ascii() == b"*");

        // A row that only repeats says nothing of the radix. Only `od` has seven digits before anything but hex words.
        let is_hex_words = groups(first_rest).next()?.len() == 4;
        let radices = if is_od && first.len() == 7 && !is_hex_words { [8, 16, 10] } else { [16, 8, 10] };
        let shape = radices.into_iter().find_map(|radix| {
            let address = |digits: &str| u64::from_str_radix(digits, radix).ok();
            let steps: Vec<_> = pairs.iter().map(|(row, next)| address(next.0)?.checked_sub(address(row.0)?)).collect();
            let step = steps.first().copied().unwrap_or(has_star.then_some(USUAL_ROW_BYTES))?;
            let is_steady = 10 * steps.iter().filter(|other| **other == Some(step)).count() >= 9 * steps.len();
            (is_steady && (LEAST_ROW_BYTES..=MOST_ROW_BYTES).contains(&step)).then_some(())?;
            let shapes = [Some(first_rest), pairs.last().map(|pair| pair.0.2)].into_iter().flatten();
            let fitting = |shape: &Shape| pairs.iter().filter(|(row, _)| shape.fits(row.2)).count();
            let shapes = shapes
                .chain(pairs.iter().map(|pair| pair.0.2))
                .filter_map(|rest| Shape::of_row(rest, step, radix, is_od));
            shapes.into_iter().find(|shape| 10 * fitting(shape) >= 9 * pairs.len())
        })?;

        // The characters show the order of a word's bytes. Without them, `od` and `hexdump` print words of the machine.
        let votes = |is_swapped: bool| {
            let agrees = |rest: &[u8]| {
                let (mut bytes, panel) = (Vec::new(), rest.get(shape.span..).unwrap_or_default());
                read_groups(shape, is_swapped, rest, &mut bytes)?;
                let shown: Vec<_> = bytes
                    .iter()
                    .map(|byte| if byte.is_ascii_graphic() || *byte == b' ' { *byte } else { b'.' })
                    .collect();
                memchr::memmem::find(panel, shown.trim_ascii())
            };
            rows.iter().flatten().filter_map(|row| agrees(row.2)).count()
        };
        let is_swapped = options.byte_order.filter(|_| options.word_bits.is_none()).map_or_else(
            || votes(true).cmp(&votes(false)).then(is_od.cmp(&false)).is_gt(),
            |order| order == ByteOrder::Little,
        );
        Some(Self {
            shape,
            is_swapped: is_swapped && shape.group_bytes > 1,
            line,
            first_line: line + titles as u64,
            titles: titles as u64,
            row: Vec::new(),
            row_address: None,
            is_starred: false,
            footer: Footer::default(),
        })
    }

    /// The width of the words that it has put in the order of memory.
    fn swapped_bits(&self) -> Option<u32> {
        self.is_swapped.then_some(8 * self.shape.group_bytes as u32)
    }

    pub fn decode(&mut self, block: &[u8], out: &mut Packer) -> Result<()> {
        for line in records::lines(block) {
            let (number, text) = (self.line, line.trim_ascii());
            self.line += 1;
            if number < self.first_line || text.is_empty() || text.starts_with(b"#") {
                continue;
            }
            let row = split_address(text).and_then(|(digits, _, rest)| {
                Some((u64::from_str_radix(digits, self.shape.address_radix).ok()?, rest))
            });
            // Such as "4000 bytes".
            let is_remark = |rest: &[u8]| {
                groups(rest).next().is_some_and(|word| word.iter().any(|byte| (b'g'..=b'z').contains(byte)))
            };
            match row.filter(|(address, rest)| Some(*address) == self.end_address() || !is_remark(rest)) {
                _ if text == b"*" => self.is_starred = true,
                Some((address, rest)) => {
                    self.footer.check_not_begun()?;
                    self.take(address, rest, out).with_context(|| format!("line {number}"))?;
                }
                None => self.footer.add(number, text)?,
            }
        }
        Ok(())
    }

    fn end_address(&self) -> Option<u64> {
        self.row_address?.checked_add(self.row.len() as u64)
    }

    fn take(&mut self, address: u64, rest: &[u8], out: &mut Packer) -> Result<()> {
        let len = self.row.len() as u64;
        match self.row_address.map(|previous| address.checked_sub(previous)) {
            None => {}
            Some(Some(step)) if step == len => out.put_bytes(&self.row),
            Some(Some(step)) if self.is_starred && len > 0 && step > len && step.is_multiple_of(len) => {
                ensure!(step <= MOST_REPEATED_BYTES, "the * before it stands for more than 2^40 bytes");
                out.put_repeated(&self.row, step / len);
            }
            // The last address is the length, which shows that the last word was padded.
            Some(Some(step)) if rest.is_empty() && step < len && len - step < self.shape.group_bytes as u64 => {
                out.put_bytes(&self.row[..step as usize]);
            }
            Some(_) => bail!("the address does not follow from the row before it, so bytes are lost or repeated"),
        }
        (self.row_address, self.is_starred) = (Some(address), false);
        self.row.clear();
        read_groups(self.shape, self.is_swapped, rest, &mut self.row)
            .context("this row of the dump has something other than digits")
    }

    pub fn finish(&mut self, out: &mut Packer) -> Result<()> {
        out.put_bytes(&self.row);
        ensure!(!self.is_starred, "the dump ends with a *, and no address says how many rows that stands for");
        Ok(())
    }

    pub fn describe(&self, reading: &mut Reading) {
        reading.skipped_lines += self.titles;
        reading.notes.push(format!("took the {} bytes after each address", self.shape.row_bytes));
        if let Some(bits) = self.swapped_bits() {
            reading.notes.push(format!(
                "the {bits}-bit words are taken as little-endian; --byte-order big takes them as printed"
            ));
        }
        self.footer.describe(reading);
    }
}

fn read_groups(shape: Shape, is_swapped: bool, rest: &[u8], bytes: &mut Vec<u8>) -> Option<()> {
    // A short row has its characters where a whole one has, and they can look like digits.
    let data = &rest[..rest.len().min(shape.span)];
    let is_cut_in_a_group = rest.get(data.len()).is_some_and(|byte| !byte.is_ascii_whitespace());
    (!is_cut_in_a_group).then_some(())?;
    groups(data).try_for_each(|group| {
        let start = bytes.len();
        shape.parse(group, bytes)?;
        if is_swapped {
            bytes[start..].reverse();
        }
        Some(())
    })
}
