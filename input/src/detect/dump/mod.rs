//! Dumps: addresses that grow by the bytes of each row. The radix of the groups is inferred from their width, never
//! from their digits.

mod head;
mod shapes;

use anyhow::{Result, bail};

use self::head::{HEAD_ROWS, Head, row_of};
use super::candidates::Candidate;
use super::sample::TextSample;
use crate::plan::{Dump, Layout, WordOrder};
use crate::syntax::dump::groups;
use crate::syntax::lines::most_common;
use crate::syntax::radix::Radix;
use crate::{ByteOrder, InputOptions};

pub fn candidates<'a>(sample: &TextSample<'a>, options: &InputOptions) -> Result<Vec<Candidate<'a>>> {
    let Some(head) = Head::of(sample) else { return Ok(Vec::new()) };
    let shapes = head.shapes(options);
    if let Some(line) = head.indented_line
        && shapes.is_empty()
        && head.has_od_addresses()
        && head.step(Radix::Octal).is_some()
    {
        bail!("line {line} repeats the row above it in another form. Dump the file in one, as with od -tx1");
    }
    let mut candidates = Vec::new();
    for shape in &shapes {
        let orders = orders(&head, *shape, sample, options);
        for order in &orders {
            let dump = Dump { order: *order, ..*shape };
            let name = format!("a dump with {}", Layout::Dump(dump)).replace(';', " and");
            let flags = flags(dump, &shapes, orders.len() > 1, options);
            candidates.push(Candidate { layout: Layout::Dump(dump), data: sample.from(head.first_line), name, flags });
        }
    }
    Ok(candidates)
}

/// The byte orders that a dump's groups can have. The character panel shows the order; without one, the tool that wrote
/// the dump does.
fn orders(head: &Head<'_>, shape: Dump, sample: &TextSample<'_>, options: &InputOptions) -> Vec<WordOrder> {
    use WordOrder::{AsPrinted, LittleEndian, Unproven};
    match options.byte_order {
        _ if shape.group_bytes == 1 => return vec![AsPrinted],
        Some(ByteOrder::Big) => return vec![AsPrinted],
        Some(ByteOrder::Little) if options.word_bits.is_none() => return vec![LittleEndian],
        _ => {}
    }
    // A log can have a count and one word on each line too.
    let may_be_log = shape.row_bytes == shape.group_bytes && shape.address_radix != Radix::Octal && !shape.has_panel();
    match order_in_panel(shape, sample) {
        Some(order) => vec![order],
        None if head.has_od_addresses() && may_be_log => vec![AsPrinted, LittleEndian],
        None if head.has_od_addresses() => vec![LittleEndian],
        None if !shape.has_panel() => vec![AsPrinted],
        None if shape.may_be_reversed() && ends_as_printed(shape, sample) => vec![AsPrinted],
        None if shape.may_be_reversed() => vec![Unproven, LittleEndian],
        None => vec![Unproven],
    }
}

fn order_in_panel(shape: Dump, sample: &TextSample<'_>) -> Option<WordOrder> {
    if !shape.has_panel() {
        return None;
    }
    let shown = sample.nonblank_lines().filter_map(|(_, line)| row_of(line)).map(|row| shape.panel_shows(row.rest));
    let decisive = shown.filter(|[as_printed, reversed]| as_printed != reversed).take(HEAD_ROWS);
    let ([is_as_printed, _], _) = most_common(decisive)?;
    Some(if is_as_printed { WordOrder::AsPrinted } else { WordOrder::LittleEndian })
}

/// Whether the last group is short and left-aligned. `xxd -e` aligns such a group to the right.
fn ends_as_printed(shape: Dump, sample: &TextSample<'_>) -> bool {
    let Some(row) = sample.nonblank_lines().filter_map(|(_, line)| row_of(line)).last() else { return false };
    let digits = row.rest[..shape.span.min(row.rest.len())].trim_ascii_end();
    let is_short = groups(digits).last().is_some_and(|group| group.len() < 2 * shape.group_bytes);
    is_short && row.rest.len() > shape.span && !digits.windows(2).any(|pair| pair == b"  ")
}

/// The flags that set one candidate dump apart from the others.
fn flags(dump: Dump, shapes: &[Dump], has_two_orders: bool, options: &InputOptions) -> String {
    let mut flags = Vec::new();
    if shapes.iter().any(|other| other.radix != dump.radix) {
        flags.push(format!("--format {}", dump.radix.format()));
    }
    if shapes.iter().any(|other| other.address_radix != dump.address_radix) {
        flags.push(format!("--addresses {}", dump.address_radix));
    }
    if has_two_orders {
        flags.push(format!("--byte-order {}", if dump.order == WordOrder::LittleEndian { "little" } else { "big" }));
        // With --word-bits, --byte-order would apply to the words of the file that was dumped, and not to the dump's
        // groups.
        if options.word_bits.is_some() {
            flags.push("alone, in a dftt extract that you pipe into this command,".into());
        }
    }
    flags.join(" ")
}
