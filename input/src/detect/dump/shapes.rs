//! The radices, group sizes and row lengths that are consistent with the rows of a dump.

use super::head::Head;
use crate::detect::sample::is_nearly_all;
use crate::plan::{Dump, WordOrder};
use crate::syntax::dump::{DumpRow, groups};
use crate::syntax::lines::offset_in;
use crate::syntax::radix::Radix;
use crate::{Format, InputOptions};

/// With fewer bytes in a row, an index and a value could be mistaken for a dump.
const MIN_ROW_BYTES: usize = 4;
/// For each size of group: its bytes, and the digits of its largest value in octal and in decimal.
const WIDTHS: [(usize, usize, usize); 4] = [(1, 3, 3), (2, 6, 5), (4, 11, 10), (8, 22, 20)];
/// With most flags, `hexdump` gives each group this many characters.
const PITCH_OF_HEXDUMP: usize = 8;

/// `--format` can name the radix of the groups, where their width leaves that open.
fn is_allowed(shape: Dump, format: Format) -> bool {
    match format {
        Format::Auto | Format::Dump | Format::Hex => true,
        Format::Octal => shape.radix == Radix::Octal,
        Format::Decimal => shape.radix == Radix::Decimal && shape.group_bytes == 1,
        _ => false,
    }
}

impl Head<'_> {
    pub fn shapes(&self, options: &InputOptions) -> Vec<Dump> {
        let mut shapes = Vec::new();
        for address_radix in options.addresses.map_or(vec![Radix::Octal, Radix::Hex, Radix::Decimal], |it| vec![it]) {
            for (radix, group_bytes) in self.forms() {
                let form =
                    Dump { address_radix, radix, group_bytes, row_bytes: 0, span: 0, order: WordOrder::AsPrinted };
                if is_allowed(form, options.format) && self.has_addresses_for(form, options) {
                    shapes.extend(self.with_row_length(form).filter(|shape| self.fits(*shape)));
                }
            }
        }
        if options.format != Format::Dump {
            shapes.retain(|shape| self.cannot_be_table(*shape));
        }
        // Hex is never padded with spaces, so groups that are aligned as decimals are decimals.
        if shapes.iter().any(|shape| shape.radix == Radix::Decimal) {
            shapes.retain(|shape| shape.radix != Radix::Hex);
        }
        if shapes.iter().any(|shape| self.has_panel_for(*shape)) {
            shapes.retain(|shape| self.has_panel_for(*shape));
        }
        shapes
    }

    /// Each radix and group size whose printed width is that of the first group.
    fn forms(&self) -> Vec<(Radix, usize)> {
        let (width, pitch) = self.first_group();
        let mut forms = Vec::new();
        if width.is_multiple_of(2) && (self.longest.has_colon || width.is_power_of_two()) {
            forms.push((Radix::Hex, width / 2));
        }
        if width.is_multiple_of(8) && width <= 64 {
            forms.push((Radix::Binary, width / 8));
        }
        for (bytes, octal_digits, decimal_digits) in WIDTHS {
            if width == octal_digits {
                forms.push((Radix::Octal, bytes));
            }
            // A decimal takes its digits, a space, and perhaps one more for a sign. Only `hexdump -d` pads with zeros.
            let is_aligned = (decimal_digits + 1..=decimal_digits + 2).contains(&pitch);
            if self.has_od_addresses() && (is_aligned || (bytes, width) == (2, 5)) {
                forms.push((Radix::Decimal, bytes));
            }
        }
        forms
    }

    fn has_addresses_for(&self, form: Dump, options: &InputOptions) -> bool {
        // Seven hex digits are an address of `hexdump`, which has no decimal bytes.
        let is_of_hexdump = form.address_radix == Radix::Hex && self.longest.address.len() == 7;
        if is_of_hexdump && (form.radix, form.group_bytes) == (Radix::Decimal, 1) {
            return false;
        }
        if !self.neighbours.is_empty() {
            return self.step(form.address_radix).is_some();
        }
        // Only `xxd` writes binary groups.
        let is_given = options.addresses.is_some() && (form.radix != Radix::Binary || self.longest.has_colon);
        self.has_star && self.has_length_in(form.address_radix) && (is_given || self.is_known_format(form))
    }

    /// Whether the last address can be in this radix. With `od -z`, it counts the characters of the last row.
    fn has_length_in(&self, radix: Radix) -> bool {
        let (Some(length), Some(row)) = (self.last_address, self.rows.last()) else { return true };
        let (Some(length), Some(start)) = (radix.number(length), radix.number(row.address)) else { return false };
        match memchr::memchr(b'>', row.rest) {
            Some(mark) if self.has_od_addresses() && !self.ends_in_star => {
                length.checked_sub(start) == Some(row.rest[mark..].len().saturating_sub(2) as u64)
            }
            _ => true,
        }
    }

    /// Whether some tool writes these groups after such addresses.
    fn is_known_format(&self, form: Dump) -> bool {
        let has_pitch_of_hexdump = self.first_group().1 == PITCH_OF_HEXDUMP;
        match form.address_radix {
            _ if form.radix == Radix::Binary => false,
            _ if !self.has_od_addresses() || self.longest.address.len() == 6 => form.address_radix == Radix::Hex,
            Radix::Hex => {
                has_pitch_of_hexdump || matches!((form.radix, form.group_bytes), (Radix::Hex, 2) | (Radix::Octal, 1))
            }
            // Octal and decimal addresses are those of `od`, which pads no row.
            _ => !has_pitch_of_hexdump && !self.is_padded,
        }
    }

    /// Adds the length of a row to `shape`: the longest row's groups up to the next address, after which only its
    /// character panel may follow.
    fn with_row_length(&self, mut shape: Dump) -> Option<Dump> {
        let (step, rest) = (self.step(shape.address_radix), self.longest.rest);
        for group in groups(rest) {
            let longer = Dump { span: offset_in(rest, group) + group.len(), ..shape };
            let mut bytes = Vec::new();
            if step.is_some_and(|step| shape.row_bytes >= step) || !longer.push_row(rest, false, &mut bytes) {
                break;
            }
            shape = Dump { row_bytes: bytes.len(), ..longer };
        }
        if shape.row_bytes == 0 || step.is_some_and(|step| step != shape.row_bytes) {
            return None;
        }
        match &rest[shape.span..] {
            [] => Some(Dump { span: usize::MAX, ..shape }),
            // The character panel can have a border at each end, such as `|`.
            panel @ [b' ', b' ', ..] if panel.trim_ascii().len() <= shape.row_bytes + 2 => Some(shape),
            _ => None,
        }
    }

    /// Whether nearly all rows but the last are whole in this shape.
    fn fits(&self, shape: Dump) -> bool {
        let rows = &self.rows[..self.rows.len().saturating_sub(1).max(1)];
        is_nearly_all(rows.iter().filter(|row| self.is_whole(row, shape)).count(), rows.len())
    }

    /// Whether a row has all of its bytes, and leading zeros just where the shape has them.
    fn is_whole(&self, row: &DumpRow<'_>, shape: Dump) -> bool {
        let has_right_padding = |group: &[u8]| match shape.radix {
            Radix::Hex => true,
            Radix::Decimal => group.len() == 1 || group[0] != b'0' || (group.len() == 5 && shape.group_bytes == 2),
            _ => group.len() == self.first_group().0,
        };
        let mut bytes = Vec::new();
        shape.push_row(row.rest, false, &mut bytes)
            && bytes.len() == shape.row_bytes
            && groups(&row.rest[..shape.span.min(row.rest.len())]).all(has_right_padding)
    }

    /// Whether the rows cannot be a table of an index and a value. With one group a row, the address must be in a known
    /// tool's style.
    fn cannot_be_table(&self, shape: Dump) -> bool {
        let is_long = shape.row_bytes >= MIN_ROW_BYTES && shape.row_bytes > shape.group_bytes;
        let starts_at_zero = self.rows[0].address.iter().all(|digit| *digit == b'0');
        let is_index = shape.row_bytes == 1 && shape.address_radix == Radix::Decimal;
        is_long || shape.has_panel() || (self.has_od_addresses() && starts_at_zero && !is_index)
    }

    /// Whether the characters after every row are the bytes that this shape gives.
    fn has_panel_for(&self, shape: Dump) -> bool {
        self.rows.iter().all(|row| shape.panel_shows(row.rest).contains(&true))
    }
}
