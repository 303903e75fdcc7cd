//! What the counters report, before it is judged.

use crate::bits::WordWatch;
use crate::report::Warning;
use crate::report::scan::Scan;

/// Each counter fills in its own fields, and the rest stay empty.
#[derive(Default)]
pub struct Measurements {
    pub bits_read: u64,
    pub words: WordWatch,
    /// Whether the packed bytes that were fed are text.
    pub is_text: bool,
    pub uneven_values: Option<Warning>,
    pub n: usize,
    pub blocks: u64,
    /// For the frequencies 1 … n/2 − 1.
    pub distances: Vec<f64>,
    /// Whether the distances were taken only at the edges of bins.
    pub binned: bool,
    /// For the frequencies 0 … n/2.
    pub mean_power: Vec<f64>,
    /// N₁ of each block.
    pub low_counts: Vec<u32>,
    pub scan: Option<Scan>,
    pub scan_loss: Option<ScanLoss>,
}

/// Why a context has no scan after all. The numbers are those of saved state.
#[derive(Clone, Copy, PartialEq)]
pub enum ScanLoss {
    MemoryLimit = 1,
    PartWithout = 2,
}
