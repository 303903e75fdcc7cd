//! Refuses formats that are recognised but not read. Their bytes can look random, and are not the generator's.

use anyhow::{Result, bail, ensure};
use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_zlib_with_limit};

use crate::Format;
use crate::syntax::lines::Line;
use crate::syntax::radix::Radix;
use crate::syntax::riff::RAW_SAMPLES;

/// Signature, name, and a command that unpacks it. Each signature has at least 24 bits that random data
/// must match by chance, which rules out the two-byte ones of general file-type libraries.
const COMPRESSED: &[(&[u8], &str, &str)] = &[
    (b"\x1f\x8b\x08", "gzip", "gzip -dc"),
    (b"\x1f\x9d\x90", "compress", "gzip -dc"),
    (b"PK\x03\x04", "zip", "unzip -p"),
    (b"\xfd7zXZ\0", "xz", "xz -dc"),
    (b"\x5d\0\0", "lzma", "xz -dc"),
    (b"\x28\xb5\x2f\xfd", "zstd", "zstd -dc"),
    (b"\x04\x22\x4d\x18", "lz4", "lz4 -dc"),
    (b"\x02\x21\x4c\x18", "lz4", "lz4 -dc"),
    (b"LZIP\x01", "lzip", "lzip -dc"),
    (b"\x89LZO\0", "lzop", "lzop -dc"),
    (b"7z\xbc\xaf\x27\x1c", "7-Zip", "7z x -so"),
    (b"Rar!\x1a\x07", "RAR", "unrar p -inul"),
    (b"MSCF\0\0", "cabinet", "cabextract -p"),
];

/// Offset, signature and name.
const CONTAINERS: &[(usize, &[u8], &str)] = &[
    (257, b"ustar", "a tar archive (tar -xOf unpacks it)"),
    (0, b"!<arch>\n", "an ar archive"),
    (0, b"\x93NUMPY", "a NumPy .npy file (ndarray.tofile writes the bare bytes)"),
    (0, b"\x89HDF\r\n", "an HDF5 file"),
    (0, b"MATLAB 5", "a MATLAB file"),
    (0, b"PAR1\x15", "a Parquet file"),
    (0, b"ARROW1", "an Arrow file"),
    (0, b"\x80\x04\x95", "a Python pickle"),
    (0, b"\x80\x05\x95", "a Python pickle"),
    (0, b"SQLite format", "an SQLite database"),
    (0, b"\xd0\xcf\x11\xe0", "an Office document (save a workbook's sheet as CSV)"),
    (0, b"%PDF-", "a PDF document"),
    (0, b"{\\rtf", "an RTF document"),
    (0, b"\x89PNG", "a PNG image"),
    (0, b"\xff\xd8\xff", "a JPEG image"),
    (0, b"GIF87a", "a GIF image"),
    (0, b"GIF89a", "a GIF image"),
    (0, b"II*\0", "a TIFF image"),
    (0, b"MM\0*", "a TIFF image"),
    (0, b"RIFF", "a RIFF file"),
    (0, b"fLaC", "a FLAC file (flac -dc makes a WAV file of it)"),
    (0, b"OggS\0", "an Ogg file"),
    (0, b"ID3\x03", "an MP3 file"),
    (0, b"ID3\x04", "an MP3 file"),
    (4, b"ftyp", "an MP4 file"),
    (0, b"\x1a\x45\xdf\xa3", "a Matroska file"),
    (0, b"\x7fELF", "a program"),
    (0, b"\xd4\xc3\xb2\xa1", "a packet capture"),
    (0, b"Salted__", "a file encrypted by OpenSSL"),
    (0, b"DFTTSTAT", "a saved state (dftt merge reads it)"),
];

/// Offset, signature and name of the sound formats that are not read.
const SOUNDS: &[(usize, &[u8], &str)] = &[
    (0, b"RIFX", "a big-endian RIFX"),
    (0, b"RF64", "an RF64"),
    (0, b"BW64", "a BW64"),
    (0, b"riff\x2e\x91\xcf\x11", "a Wave64"),
    (8, b"AIFF", "an AIFF"),
    (8, b"AIFC", "an AIFF-C"),
    (0, b".snd", "a Sun AU"),
    (0, b"dns.", "a little-endian AU"),
    (0, b"caff", "a CAF"),
];

/// The names of the parts that only a workbook has in its zip archive.
const WORKBOOK_PARTS: [&str; 5] = ["xl/work", "xl/theme", "xl/_rels", "xl/styles", "opendocument.spreadsheet"];
/// The sections with which a value change dump can start.
const VCD_SECTIONS: [&str; 6] = ["$date", "$version", "$timescale", "$comment", "$scope", "$var"];

/// Refuses a known container. `force` is the `--format` that would read its bytes anyway.
pub fn refuse_container(head: &[u8], force: Format) -> Result<()> {
    let has = |offset: usize, signature: &[u8]| head.get(offset..).is_some_and(|rest| rest.starts_with(signature));
    if has(0, b"PK\x03\x04") && WORKBOOK_PARTS.iter().any(|part| memchr::memmem::find(head, part.as_bytes()).is_some())
    {
        bail!("this is a spreadsheet's workbook. Save the sheet with the data as CSV, and test that");
    }
    let compressed = match COMPRESSED.iter().find(|(signature, ..)| has(0, signature)) {
        Some((_, name, unpack)) => Some((*name, *unpack)),
        None if has(0, b"BZh") && has(4, b"1AY&SY") => Some(("bzip2", "bzip2 -dc")),
        None => is_zlib(head).then_some(("zlib", "pigz -dzc")),
    };
    if let Some((name, unpack)) = compressed {
        bail!(
            "this is compressed ({name} signature at byte 0), and compressed data looks random whatever it holds.\n\
             Pipe it in: {unpack} FILE | dftt test -\n\
             or force reading these very bytes with --format {force}"
        );
    }
    if let Some((_, _, name)) = SOUNDS.iter().find(|(offset, signature, _)| has(*offset, signature)) {
        // SoX knows BW64 only by the signature of RF64, whose layout it has.
        let sox = if has(0, b"BW64") { "(printf RF64; tail -c +5 FILE) | sox -t wav -" } else { "sox FILE" };
        bail!(
            "this is {name} sound file, which is not read.\n\
             Convert it to a plain WAV file: {sox} -L -t wav sound.wav\n\
             That holds at most 4 GiB. For more, pipe in one channel: {sox} {RAW_SAMPLES}\n\
             or force reading these very bytes with --format {force}"
        );
    }
    if let Some((offset, _, name)) = CONTAINERS.iter().find(|(offset, signature, _)| has(*offset, signature)) {
        bail!(
            "this is {name}, not a stream of bits: see the signature at byte {offset}.\n\
             Extract the generator's output from it, or force reading these very bytes with --format {force}"
        );
    }
    Ok(())
}

/// A zlib header is only two bytes, so the rest must inflate too.
fn is_zlib(head: &[u8]) -> bool {
    if !head.starts_with(b"\x78") {
        return false;
    }
    let Err(error) = decompress_to_vec_zlib_with_limit(head, 1 << 20) else { return true };
    error.output.len() > 1 << 16
        && matches!(error.status, TINFLStatus::HasMoreOutput | TINFLStatus::FailedCannotMakeProgress)
}

pub fn refuse_text(text: &str, lines: &[Line<'_>]) -> Result<()> {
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
