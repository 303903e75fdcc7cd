//! Refuses text formats that are recognised but not read: Git LFS pointers, VCD and S-records.

use anyhow::{Result, ensure};

use crate::syntax::lines::Line;
use crate::syntax::radix::Radix;

/// The sections with which a value change dump can start.
const VCD_SECTIONS: [&str; 6] = ["$date", "$version", "$timescale", "$comment", "$scope", "$var"];

pub fn refuse(text: &str, lines: &[Line<'_>]) -> Result<()> {
    ensure!(
        !text.starts_with("version https://git-lfs"),
        "this is a Git LFS pointer, which stands in for a file that was not downloaded.\n\
         Run git lfs pull in its repository, and test it again"
    );
    let Some(first) = lines.first() else { return Ok(()) };
    ensure!(
        !(VCD_SECTIONS.contains(&first.fields[0]) && text.contains("$end")),
        "this is a VCD file of a simulator or a logic analyser. It lists changes, so a value that comes twice is there only once.\n\
         Export the signal as CSV with a row for each clock cycle, or have the test bench print each value"
    );
    ensure!(
        !lines.iter().take(4).all(is_s_record),
        "these are Motorola S-records.\nMake bytes of them: objcopy -I srec -O binary FILE bits.bin"
    );
    Ok(())
}

/// A Motorola S-record is `S`, a type digit, a byte count, and that many bytes in hex.
fn is_s_record(line: &Line<'_>) -> bool {
    let [b'S', b'0'..=b'9', high, low, rest @ ..] = line.text.trim().as_bytes() else { return false };
    Radix::Hex.number(&[*high, *low]) == Some(rest.len() as u64 / 2) && rest.iter().all(u8::is_ascii_hexdigit)
}
