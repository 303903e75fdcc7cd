//! Text that is made of digits and yet is not a stream of bits.

use anyhow::{Result, bail, ensure};

use super::lines::{Line, Radix};

const CUT_COLUMN: &str = "Keep only the generator's column, as in cut -d, -f2 FILE | dftt test -";
/// In fewer rows or fields, a pattern could be chance.
const TELLING: usize = 16;

fn fields<'a>(lines: &'a [Line<'_>]) -> impl Iterator<Item = &'a str> + Clone {
    lines.iter().flat_map(|line| line.fields.iter().copied())
}

/// Dumps and numbered lines: the first field counts up in equal steps.
pub fn offsets(lines: &[Line<'_>]) -> Result<()> {
    let numbered: Vec<_> = lines.iter().filter(|line| line.fields.len() > 1).take(2 * TELLING).collect();
    for base in [16, 10, 8] {
        let number =
            |line: &&Line<'_>| i128::from_str_radix(Radix::Hex.digits(line.fields[0].trim_end_matches('.')), base).ok();
        let first = numbered.iter().position(|line| number(line).is_some()).unwrap_or(0);
        let values: Vec<_> = numbered[first..].iter().map_while(number).collect();
        let mut steps = values.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]));
        let step = steps.next().unwrap_or(0);
        let long_enough =
            values.len() >= 5 || (values.len() >= 2 && numbered[first].fields[0].len() >= 6 && values[0] == 0);
        if step > 0 && long_enough && steps.all(|later| later == step) {
            bail!(
                "from line {} on, each line starts with an offset or index, so this is a dump or a table with other columns: {}\n\
                 {CUT_COLUMN}, or undo a dump: xxd -r FILE | dftt test -",
                numbered[first].number,
                numbered[first].excerpt()
            );
        }
    }
    Ok(())
}

/// `body` is the part of the lines that is past any title.
pub fn fractions(lines: &[Line<'_>], body: &[Line<'_>]) -> Result<()> {
    let count = |line: &Line<'_>| {
        let with_point = line.fields.iter().filter(|field| field.contains('.') && field.parse::<f64>().is_ok()).count();
        let is_long = |field: &str| field.len() > 3 && Radix::Decimal.value(field.as_bytes()[0]).is_some();
        let pairs = line.fields.windows(2).filter(|pair| pair[0] == "0" && is_long(pair[1])).count();
        with_point + if line.text.contains("0,") { 2 * pairs } else { 0 }
    };
    let is_binary = Radix::Binary.covers(body, 100);
    if !is_binary && 3 * body.iter().map(count).sum::<usize>() >= fields(body).count() {
        let first = lines.iter().find(|line| count(line) > 0 && Radix::Decimal.covers(std::slice::from_ref(line), 60));
        let first = first.unwrap_or(&body[0]);
        bail!(
            "line {} holds fractions, not bits: {}\n\
             Test the generator's integers if you can. For fractions uniform from 0 to 1, one to a line, take a bit from each:\n\
             awk '{{ print ($1 >= 0.5) }}' FILE | dftt test -",
            first.number,
            first.excerpt()
        );
    }
    Ok(())
}

pub fn signs(body: &[Line<'_>]) -> Result<()> {
    ensure!(
        !(fields(body).all(|field| matches!(field, "1" | "+1" | "-1")) && fields(body).any(|field| field == "-1")),
        "line {} and its neighbours hold +1 and -1, not 0 and 1.\nConvert them: sed 's/-1/0/g; s/+//g' FILE | dftt test -",
        body[0].number
    );
    Ok(())
}

/// Rows whose columns are not all of one kind.
pub fn tables(header: Option<&Line<'_>>, data: &[Line<'_>], radix: Radix) -> Result<()> {
    let columns = data[0].fields.len();
    let rows: Vec<_> = data.iter().filter(|line| line.fields.len() == columns).collect();
    if columns < 2 || rows.len() < 2 || rows.len() + 1 < data.len() {
        return Ok(());
    }
    let column = |index: usize| rows.iter().map(move |row| radix.digits(row.fields[index]));
    let rises = |index: usize| {
        let values: Vec<_> = column(index).map(|field| (field.len(), field)).collect();
        values.is_sorted() && values.windows(2).filter(|pair| pair[0] != pair[1]).count() >= TELLING / 2
    };
    let widths =
        (0..columns).map(|index| column(index).filter(|field| radix.spells(field)).map(str::len).max().unwrap_or(0));
    let spread = widths.clone().max().unwrap_or(0) - widths.min().unwrap_or(0);
    let is_constant = |index: usize| column(index).all(|field| field == radix.digits(rows[0].fields[index]));
    let some_constant = || (0..columns).any(is_constant) && !(0..columns).all(is_constant);
    let unlike = match radix {
        // Spaces may only group a line of bits, and one constant column among many is a stuck bit.
        Radix::Binary if spread > 0 => is_constant(0) || data[0].text.trim().contains([',', ';', '\t']),
        Radix::Binary => columns <= 3 && some_constant(),
        Radix::Decimal => spread > 1 || some_constant(),
        Radix::Hex | Radix::Base64 => spread > 0,
    };
    let named_apart = header.is_some_and(|header| names_differ(header, columns));
    ensure!(
        !(named_apart || (rows.len() >= TELLING && (unlike || (0..columns).any(rises)))),
        "this is a table whose columns hold different things, from line {}: {}\n\
         {CUT_COLUMN}; if all are its output, put one value on each line: tr ',;' '\\n\\n'",
        data[0].number,
        data[0].excerpt()
    );
    Ok(())
}

/// Whether the line names each column, other than as `bit0, bit1, …` or `A, B, …`.
fn names_differ(header: &Line<'_>, columns: usize) -> bool {
    let names: Vec<_> =
        header.text.split([',', ';', '\t', '|']).map(|name| name.trim_matches([' ', '"', '\''])).collect();
    let mut stems = names.iter().map(|name| name.trim_end_matches(|c: char| !c.is_alphabetic()));
    let first = stems.next().unwrap_or_default();
    names.len() == columns
        && names.iter().all(|name| !name.is_empty())
        && names.iter().any(|name| name.len() > 2)
        && stems.any(|stem| stem != first)
}

/// Digits that would be taken for decimal integers and are not.
pub fn odd_decimals(data: &[Line<'_>]) -> Result<()> {
    let widths = fields(data).map(str::len);
    let uneven = widths.clone().min() != widths.max();
    for line in data {
        ensure!(
            line.fields.iter().all(|field| field.len() <= 21),
            "line {} is a run of decimal digits, which are not bits: {}\n\
             Write the output as integers of at most 64 bits, or use --format hex if these are hex digits",
            line.number,
            line.excerpt()
        );
        ensure!(
            !(uneven && line.fields.iter().skip(1).any(|field| field.len() > 1 && field.starts_with('0'))),
            "line {} seems to have thousands separators or decimal commas: {}\nWrite each integer as plain digits",
            line.number,
            line.excerpt()
        );
    }
    Ok(())
}

/// Whether letters are used as base64 uses them. Prose, base32 and base58 leave much of its alphabet out.
pub fn uses_all_of_base64(body: &[Line<'_>]) -> bool {
    let values: Vec<_> = fields(body).flat_map(str::bytes).filter_map(|byte| Radix::Base64.value(byte)).collect();
    let share = |range: std::ops::Range<u8>| {
        100 * values.iter().filter(|value| range.contains(value)).count() / values.len().max(1)
    };
    let has_symbols = values.len() < 600 || values.iter().any(|value| *value >= 62);
    let long_fields =
        values.len() >= 12 * fields(body).count() || fields(body).all(|field| field.len().is_multiple_of(4));
    share(0..26) >= 15 && share(26..52) >= 15 && has_symbols && long_fields
}
