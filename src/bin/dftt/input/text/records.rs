//! Text that arrives in pieces cut anywhere becomes blocks of whole lines.

use anyhow::{Result, ensure};

/// The longest row of a table or a dump.
pub const LONGEST_ROW: usize = 1 << 20;
/// Plain digits need no whole lines. A longer line goes on in parts, and can be no footer.
pub const LONGEST_REMARK: usize = 4 << 10;
/// Stands first on a line that an earlier stage found to be no data, whatever it holds.
pub const NOT_DATA: u8 = 1;

pub fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// The lines of a block, each with its line end.
pub fn lines(mut block: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    std::iter::from_fn(move || {
        let end = memchr::memchr2(b'\n', b'\r', block)
            .map_or(block.len(), |at| at + 1 + usize::from(block[at..].starts_with(b"\r\n")));
        block.split_off(..end).filter(|line| !line.is_empty())
    })
}

pub struct Records {
    held: Vec<u8>,
    /// Whether a line must come whole.
    in_rows: bool,
}

impl Records {
    pub fn new(in_rows: bool) -> Self {
        Self { held: Vec::new(), in_rows }
    }

    /// Passes on what is complete. An empty `text` is the end, which ends the last line too.
    pub fn push(&mut self, text: &[u8], mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        if text.is_empty() {
            self.held.push(b'\n');
            return take(&std::mem::take(&mut self.held));
        }
        // A carriage return at the very end may be half of a line end.
        let searched = text.strip_suffix(b"\r").unwrap_or(text);
        let (whole, rest) = text.split_at(memchr::memrchr2(b'\n', b'\r', searched).map_or(0, |at| at + 1));
        let first = if self.held.is_empty() { 0 } else { lines(whole).next().map_or(0, <[u8]>::len) };
        if first > 0 {
            self.held.extend_from_slice(&whole[..first]);
            take(&self.held)?;
            self.held.clear();
        }
        if first < whole.len() {
            take(&whole[first..])?;
        }
        self.held.extend_from_slice(rest);
        if self.in_rows {
            ensure!(
                self.held.len() <= LONGEST_ROW,
                "a row is longer than {LONGEST_ROW} bytes, which no table or dump has"
            );
        } else if self.held.len() > 2 * LONGEST_REMARK {
            // Between fields if there are any. The end stays, so that the line's last part is not taken for all of it.
            let head = &self.held[..self.held.len() - LONGEST_REMARK - 1];
            let cut = head.iter().rposition(|byte| b" \t,;".contains(byte)).map_or(head.len(), |at| at + 1);
            take(&self.held[..cut])?;
            self.held.drain(..cut);
        }
        Ok(())
    }
}
