//! A defect that a kind has accepted, before it is measured.

use super::effects::Effects;
use crate::error::Result;
use crate::memory;
use crate::scan_result::Finding;

/// Where the evidence for a cause comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Basis {
    /// The kept bits, perhaps mended. The bits as they came must show it, or it is dropped.
    Kept,
    /// The tables of a stream that is longer than the kept bits. If those bits do not show it, it lies after them.
    Tables,
}

pub struct Cause {
    /// The finding to measure, with its span. Its numbers are only estimates.
    pub draft: Finding,
    /// What to measure instead, if the bits do not bear the draft out.
    pub plainer: Option<Finding>,
    pub basis: Basis,
    /// The kind's own ln P, with the trials. A finding has it only where nothing can be measured again.
    pub ln_p: f64,
}

impl Cause {
    pub fn new(draft: Finding, ln_p: f64) -> Self {
        let basis = if draft.is_rough { Basis::Tables } else { Basis::Kept };
        Self { draft, plainer: None, basis, ln_p }
    }
}

/// What a kind returns once its claim is accepted.
pub struct Conviction {
    pub causes: Vec<Cause>,
    pub effects: Effects,
}

impl Conviction {
    pub fn of(cause: Cause) -> Result<Self> {
        Ok(Self { causes: memory::collect([cause].into_iter())?, effects: Effects::default() })
    }

    pub fn with(self, effects: Effects) -> Self {
        Self { effects, ..self }
    }
}
