//! Tells from its content whether some release of dftt wrote a file.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

const STATE_START: &[u8] = b"DFTTSTAT";
const CSV_HEADERS: [&str; 2] = ["frequency,period,mean_power,distance,p_value,lattice\n", "sequence,n1,d,p_value\n"];
/// The header of the table of `--each`.
pub const TABLE_OF_FILES: &str = "file,bits,verdict,share_of_ones,serial_correlation,sha256,finding\n";
const LONGEST_CSV_ROW: u64 = 1 << 16;
const PLOT_START: &[u8] = b"<svg width=\"";
const LARGEST_PLOT: u64 = 1 << 26;
/// Every plot of every release has a line that starts with one of these.
const PLOT_CAPTIONS: [&str; 4] =
    ["Their histogram; dashed is even", "Pass rates with ", "Pass rates of ", "False-alarm rates, with 95 %"];

/// What an output holds.
#[derive(Clone, Copy, PartialEq)]
pub enum OutputKind {
    /// A table or a plot, which can be made again.
    Results,
    /// A saved state, which can be all that is left of a capture.
    State,
}

/// What dftt wrote into the file; `None` if it did not write it. A file that cannot be read may hold anything.
pub fn kind_of(path: &Path) -> Option<OutputKind> {
    let mut file = BufReader::new(File::open(path).ok()?);
    let start = file.fill_buf().ok()?;
    if start.starts_with(STATE_START) {
        return Some(OutputKind::State);
    }
    let is_result = if start.starts_with(PLOT_START) { is_plot(file) } else { is_table(file) };
    is_result.ok()?.then_some(OutputKind::Results)
}

fn is_plot(file: impl Read) -> io::Result<bool> {
    let text = io::read_to_string(file.take(LARGEST_PLOT))?;
    let has_caption = text.lines().any(|line| PLOT_CAPTIONS.iter().any(|caption| line.starts_with(caption)));
    Ok(has_caption && text.trim_end().ends_with("</svg>"))
}

/// Whether the file is a CSV table of dftt. Every row is checked, since a table that the user has added to must be
/// kept.
fn is_table(mut file: impl BufRead) -> io::Result<bool> {
    let header = next_row(&mut file)?;
    let is_of_files = header == TABLE_OF_FILES;
    let (mut is_ours, mut number) = (is_of_files || CSV_HEADERS.contains(&header.as_str()), 0_u64);
    while is_ours && !file.fill_buf()?.is_empty() {
        let row = next_row(&mut file)?;
        let unquoted: String = row.split('"').step_by(2).collect();
        let cells: Vec<&str> = unquoted.trim_end_matches('\n').split(',').collect();
        number += 1;
        let is_numeric = cells[0].parse() == Ok(number) && cells.iter().all(|cell| cell.parse::<f64>().is_ok());
        // A row of `--each` starts with a quoted name and ends with a quoted text.
        let has_our_cells =
            if is_of_files { row.starts_with('"') && row.ends_with("\"\n") } else { is_numeric && unquoted == row };
        is_ours = has_our_cells && cells.len() == header.split(',').count();
    }
    Ok(is_ours)
}

fn next_row(file: &mut impl BufRead) -> io::Result<String> {
    let mut row = String::new();
    file.take(LONGEST_CSV_ROW).read_line(&mut row)?;
    Ok(row)
}
