//! Notices text, such as a hex file, that is fed as if it were packed bits.

/// Ideal bytes pass for text this long less than once in 2^64 runs.
const TELLING_BYTES: u64 = 64;
/// Room for a byte-order mark and a final NUL.
const MOST_OTHER_BYTES: u64 = 4;

/// What is known of the packed bytes that were fed.
#[derive(Clone, Copy, Default)]
pub struct TextWatch {
    text_bytes: u64,
    /// The bytes that are neither printable ASCII nor white space. Counting ends once they rule text out.
    other_bytes: u64,
    /// The bits that some byte of text had set, and that some had clear. They overlap unless all were the same.
    ever_set: u8,
    ever_clear: u8,
}

impl TextWatch {
    #[inline(always)]
    pub fn add_bytes(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            if self.other_bytes > MOST_OTHER_BYTES {
                return;
            }
            if byte.is_ascii_graphic() || byte.is_ascii_whitespace() {
                self.merge(Self { text_bytes: 1, other_bytes: 0, ever_set: byte, ever_clear: !byte });
            } else {
                self.other_bytes += 1;
            }
        }
    }

    #[inline(always)]
    pub fn merge(&mut self, other: Self) {
        self.text_bytes += other.text_bytes;
        self.other_bytes += other.other_bytes;
        self.ever_set |= other.ever_set;
        self.ever_clear |= other.ever_clear;
    }

    /// A generator that is stuck at one byte is no text, even if that byte is a letter.
    pub fn is_text(self) -> bool {
        let varies = self.ever_set & self.ever_clear != 0;
        varies && self.text_bytes >= TELLING_BYTES && self.other_bytes <= MOST_OTHER_BYTES
    }
}
