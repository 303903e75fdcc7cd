//! The kinds of defect. Each is one file and one line here, and knows nothing of the others.

mod bias;
mod bytes;
mod correlation;
mod dip;
mod drift;
mod pattern;
mod repeat;
mod stretch;
mod stuck;
mod tone;
mod words;

use super::state::Detector;
use crate::error::Result;
use crate::host::memory;

pub type New = fn() -> Result<Box<dyn Detector>>;

/// The kinds that search the bits themselves.
pub const DIRECT: &[New] = &[
    new::<repeat::RepeatDetector>,
    new::<stuck::StuckDetector>,
    new::<words::WordDetector>,
    new::<bytes::ByteDetector>,
    new::<stretch::StretchDetector>,
    new::<drift::DriftDetector>,
];

/// The kinds that check the strongest spectral feature in the bits.
pub const SPECTRAL: &[New] = &[
    new::<bias::BiasDetector>,
    new::<pattern::PatternDetector>,
    new::<tone::ToneDetector>,
    new::<correlation::CorrelationDetector>,
    new::<dip::DipDetector>,
];

fn new<K: Detector + Default + 'static>() -> Result<Box<dyn Detector>> {
    Ok(memory::boxed(K::default())?)
}
