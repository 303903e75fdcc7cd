//! Dumps: addresses that grow by the bytes of each row. The width of the groups tells their radix, never their digits.

use anyhow::{Result, bail};

use super::rivals::Candidate;
use super::text::Sample;
use crate::plan::{Dump, Layout, WordOrder};
use crate::syntax::dump::{Row, groups};
use crate::syntax::lines::{self, Line, MOST_TITLE_LINES, most_common, offset_in};
use crate::syntax::radix::Radix;
use crate::{Addresses, ByteOrder, Format, InputOptions};

/// With fewer bytes in a row, an index and a value could pass for a dump.
const LEAST_ROW_BYTES: usize = 4;
const MOST_ROW_BYTES: u64 = 4096;
/// The rows from which the shape is told.
const TELLING_ROWS: usize = 64;
/// For groups of each size in bytes, the digits of the largest in octal and in decimal.
const WIDTHS: [(usize, usize, usize); 4] = [(1, 3, 3), (2, 6, 5), (4, 11, 10), (8, 22, 20)];

/// The first lines that start with an address.
struct Head<'a> {
    first: &'a str,
    /// The longest, which is whole and has its characters if any has.
    model: Row<'a>,
    /// Those with groups, each with the one that follows it directly.
    rows: Vec<(Row<'a>, Option<Row<'a>>)>,
    has_star: bool,
    /// The number of an indented line between two rows.
    interleaved: Option<u64>,
}

pub fn candidates<'a>(sample: &Sample<'a>, options: &InputOptions) -> Result<Vec<Candidate<'a>>> {
    let Some(head) = Head::of(&whole_lines(sample).take(MOST_TITLE_LINES + TELLING_ROWS).collect::<Vec<_>>()) else {
        return Ok(Vec::new());
    };
    let (shapes, mut candidates) = (head.shapes(options), Vec::new());
    if let Some(line) =
        head.interleaved.filter(|_| shapes.is_empty() && head.is_of_od() && head.step(Radix::Octal).is_some())
    {
        bail!("line {line} repeats the row above it in another form. Dump the file in one, as with od -tx1");
    }
    for shape in &shapes {
        let orders = head.orders(*shape, sample, options);
        for order in &orders {
            let dump = Dump { order: *order, ..*shape };
            let (name, flags) = choice(dump, &shapes, orders.len() > 1, options);
            candidates.push(Candidate { layout: Layout::Dump(dump), data: sample.from(head.first), name, flags });
        }
    }
    Ok(candidates)
}

/// The name of one candidate, and the flags that set it apart.
fn choice(dump: Dump, shapes: &[Dump], has_two_orders: bool, options: &InputOptions) -> (String, String) {
    let mut flags = Vec::new();
    if shapes.iter().any(|other| other.radix != dump.radix) {
        flags.push(format!("--format {}", dump.radix.format()));
    }
    if shapes.iter().any(|other| other.address_radix != dump.address_radix) {
        flags.push(format!("--addresses {}", dump.address_radix));
    }
    if has_two_orders {
        let order = if dump.order == WordOrder::LittleEndian { "little" } else { "big" };
        // With --word-bits, the flag is about the words of the file that was dumped.
        let first =
            if options.word_bits.is_some() { " alone, in a dftt extract that you pipe into this command," } else { "" };
        flags.push(format!("--byte-order {order}{first}"));
    }
    (format!("a dump with {}", Layout::Dump(dump)).replace(';', " and"), flags.join(" "))
}

fn indentation(line: &Line<'_>) -> usize {
    line.text.len() - line.text.trim_start().len()
}

impl<'a> Head<'a> {
    fn of(lines: &[Line<'a>]) -> Option<Self> {
        let style = |line: &Line<'a>| {
            row_of(line).map(|row| (usize::MAX - indentation(line), row.has_colon, row.address.len()))
        };
        let (usual, _) = most_common(lines.iter().filter(|line| line.fields.len() > 1).filter_map(style))?;
        let titles = lines.iter().take(MOST_TITLE_LINES).position(|line| style(line) == Some(usual))?;
        let (mut rows, mut has_star, mut interleaved, mut follows_row) =
            (Vec::<(Row<'a>, _)>::new(), false, None, false);
        for line in &lines[titles..] {
            match row_of(line).filter(|row| style(line) == Some(usual) && !row.rest.is_empty()) {
                Some(row) => {
                    if let Some((_, next)) = rows.last_mut().filter(|_| follows_row) {
                        *next = Some(row);
                    }
                    rows.push((row, None));
                    follows_row = true;
                }
                None if line.text.trim() == "*" => (has_star, follows_row) = (true, false),
                None if indentation(line) > indentation(&lines[titles]) => {
                    interleaved = interleaved.or(Some(line.number))
                }
                None => {}
            }
        }
        let model = rows.iter().rev().map(|(row, _)| *row).max_by_key(|row| row.rest.len())?;
        Some(Self { first: lines[titles].text, model, rows, has_star, interleaved })
    }

    /// `od` and `hexdump` write such addresses, and print words of the machine.
    fn is_of_od(&self) -> bool {
        !self.model.has_colon && (6..=7).contains(&self.model.address.len())
    }

    /// How far nearly all addresses are from the next.
    fn step(&self, radix: Radix) -> Option<usize> {
        let step = |row: Row<'_>, next: Row<'_>| radix.number(next.address)?.checked_sub(radix.number(row.address)?);
        let steps: Vec<_> = self.rows.iter().filter_map(|(row, next)| Some(step(*row, (*next)?))).collect();
        let (usual, count) = most_common(steps.iter().copied())?;
        usual
            .filter(|step| 10 * count >= 9 * steps.len() && (1..=MOST_ROW_BYTES).contains(step))
            .map(|step| step as usize)
    }

    fn shapes(&self, options: &InputOptions) -> Vec<Dump> {
        let radices =
            [(Addresses::Octal, Radix::Octal), (Addresses::Hex, Radix::Hex), (Addresses::Decimal, Radix::Decimal)];
        let has_steps = self.rows.iter().any(|(_, next)| next.is_some());
        let mut shapes = Vec::new();
        for (_, address_radix) in
            radices.into_iter().filter(|(name, _)| options.addresses.is_none_or(|given| given == *name))
        {
            let step = self.step(address_radix);
            for (radix, group_bytes) in self.forms() {
                let blank =
                    Dump { address_radix, radix, group_bytes, row_bytes: 0, span: 0, order: WordOrder::AsPrinted };
                let may_lack_steps =
                    self.has_star && !has_steps && (options.addresses.is_some() || self.has_writer(blank));
                if (step.is_some() || may_lack_steps) && is_allowed(blank, options.format) {
                    shapes.extend(
                        self.measured(blank, step).filter(|shape| self.fits(*shape) && self.is_no_table(*shape)),
                    );
                }
            }
        }
        // Seven hex digits are an address of `hexdump`, which has no decimal bytes.
        shapes.retain(|shape| {
            (shape.address_radix, shape.radix, shape.group_bytes, self.model.address.len())
                != (Radix::Hex, Radix::Decimal, 1, 7)
        });
        // Hex has no spaces to spare, so digits that stand where those of decimals would are decimals.
        if shapes.iter().any(|shape| shape.radix == Radix::Decimal) {
            shapes.retain(|shape| shape.radix != Radix::Hex);
        }
        shapes
    }

    /// The width of the first group, and how far it reaches past the address.
    fn first_group(&self) -> (usize, usize) {
        let group = groups(self.model.rest).next().unwrap_or(self.model.rest);
        (group.len(), offset_in(self.model.rest, group) + group.len())
    }

    /// Each radix and size of group that takes up as much room as the first group does.
    fn forms(&self) -> Vec<(Radix, usize)> {
        let ((width, pitch), mut forms) = (self.first_group(), Vec::new());
        if width.is_multiple_of(2) && (self.model.has_colon || width.is_power_of_two()) {
            forms.push((Radix::Hex, width / 2));
        }
        if width.is_multiple_of(8) && width <= 64 {
            forms.push((Radix::Binary, width / 8));
        }
        for (bytes, octal_digits, decimal_digits) in WIDTHS {
            if width == octal_digits {
                forms.push((Radix::Octal, bytes));
            }
            // A space, and perhaps one more for a sign. Only `hexdump -d` fills decimals up with zeros.
            let is_aligned = (decimal_digits + 1..=decimal_digits + 2).contains(&pitch);
            if self.is_of_od() && (is_aligned || (bytes, width) == (2, 5)) {
                forms.push((Radix::Decimal, bytes));
            }
        }
        forms
    }

    /// Whether some tool writes these groups after such addresses. It is all that tells their radix if no two rows are
    /// neighbours.
    fn has_writer(&self, shape: Dump) -> bool {
        let is_of_hexdump = self.first_group().1 == 8
            || matches!((shape.radix, shape.group_bytes), (Radix::Hex, 2) | (Radix::Octal, 1));
        match shape.address_radix {
            _ if shape.radix == Radix::Binary => false,
            _ if !self.is_of_od() || self.model.address.len() == 6 => shape.address_radix == Radix::Hex,
            Radix::Hex => is_of_hexdump,
            _ => self.first_group().1 != 8,
        }
    }

    /// With the length of a row: the model's groups up to `step` bytes, after which only its characters may follow.
    fn measured(&self, mut shape: Dump, step: Option<usize>) -> Option<Dump> {
        let (rest, mut bytes) = (self.model.rest, Vec::new());
        for group in groups(rest) {
            let longer = Dump { span: offset_in(rest, group) + group.len(), ..shape };
            bytes.clear();
            if step.is_some_and(|step| shape.row_bytes >= step) || !longer.push_row(rest, false, &mut bytes) {
                break;
            }
            shape = Dump { row_bytes: bytes.len(), ..longer };
        }
        let panel = &rest[shape.span..];
        if shape.row_bytes == 0 || step.is_some_and(|step| step != shape.row_bytes) {
            return None;
        }
        match panel {
            [] => Some(Dump { span: usize::MAX, ..shape }),
            [b' ', b' ', ..] if panel.trim_ascii().len() <= shape.row_bytes + 2 => Some(shape),
            _ => None,
        }
    }

    /// Whether nearly all rows but the last are whole in this shape, with their groups filled up as it has them.
    fn fits(&self, shape: Dump) -> bool {
        let width = self.first_group().0;
        let is_filled = |group: &[u8]| match shape.radix {
            Radix::Hex => true,
            Radix::Decimal => group.len() == 1 || group[0] != b'0' || (group.len() == 5 && shape.group_bytes == 2),
            _ => group.len() == width,
        };
        let is_whole = |row: &Row<'_>| {
            let mut bytes = Vec::new();
            let has_digits = shape.push_row(row.rest, false, &mut bytes) && bytes.len() == shape.row_bytes;
            has_digits && groups(&row.rest[..shape.span.min(row.rest.len())]).all(is_filled)
        };
        let rows = &self.rows[..self.rows.len().saturating_sub(1).max(1)];
        10 * rows.iter().filter(|(row, _)| is_whole(row)).count() >= 9 * rows.len()
    }

    /// One number after another can also be an index and a value. Then the address must be one of a tool's.
    fn is_no_table(&self, shape: Dump) -> bool {
        let is_long = shape.row_bytes >= LEAST_ROW_BYTES && shape.row_bytes > shape.group_bytes;
        let starts_at_zero = self.rows[0].0.address.iter().all(|digit| *digit == b'0');
        let is_index = shape.row_bytes == 1 && shape.address_radix == Radix::Decimal;
        is_long || shape.span != usize::MAX || (self.is_of_od() && starts_at_zero && !is_index)
    }

    /// The characters show the order of a group's bytes. Without them, the tool does.
    fn orders(&self, shape: Dump, sample: &Sample<'_>, options: &InputOptions) -> Vec<WordOrder> {
        match options.byte_order {
            _ if shape.group_bytes == 1 => return vec![WordOrder::AsPrinted],
            Some(ByteOrder::Big) => return vec![WordOrder::AsPrinted],
            Some(ByteOrder::Little) if options.word_bits.is_none() => return vec![WordOrder::LittleEndian],
            _ => {}
        }
        let has_panel = shape.span != usize::MAX;
        let shown = whole_lines(sample)
            .take_while(|_| has_panel)
            .filter_map(|line| row_of(&line))
            .map(|row| shape.panel_shows(row.rest));
        let telling = shown.filter(|[as_printed, reversed]| as_printed != reversed).take(TELLING_ROWS);
        let may_be_log = shape.row_bytes == shape.group_bytes && shape.address_radix != Radix::Octal;
        match most_common(telling) {
            Some(([true, _], _)) => vec![WordOrder::AsPrinted],
            Some(_) => vec![WordOrder::LittleEndian],
            None if self.is_of_od() && may_be_log && !has_panel => vec![WordOrder::AsPrinted, WordOrder::LittleEndian],
            None if self.is_of_od() => vec![WordOrder::LittleEndian],
            None if !has_panel => vec![WordOrder::AsPrinted],
            None if shape.may_be_reversed() => vec![WordOrder::Unproven, WordOrder::LittleEndian],
            None => vec![WordOrder::Unproven],
        }
    }
}

/// With what looks like a comment, as the characters of a row can.
fn whole_lines<'a>(sample: &Sample<'a>) -> impl Iterator<Item = Line<'a>> {
    let lines = lines::numbered(sample.text, sample.first_line).filter(|(_, text)| !text.trim().is_empty());
    lines.map(|(number, text)| Line::new(number, text))
}

fn row_of<'a>(line: &Line<'a>) -> Option<Row<'a>> {
    Row::parse(line.text.trim_ascii().as_bytes())
}

/// `--format` can name the radix of the groups, where their width leaves that open.
fn is_allowed(shape: Dump, format: Format) -> bool {
    match format {
        Format::Auto | Format::Dump | Format::Hex => true,
        Format::Octal => shape.radix == Radix::Octal,
        Format::Decimal => shape.radix == Radix::Decimal && shape.group_bytes == 1,
        _ => false,
    }
}
