//! A defect that a kind has accepted, before it is measured.

use super::effects::Effects;
use crate::error::Result;
use crate::host::memory;
use crate::report::scan::defect::Defect;

/// Where the evidence for a cause comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Basis {
    /// The kept bits, perhaps cleaned. The cause is dropped unless the original bits show it too.
    Kept,
    /// The tables of a stream that is longer than the kept bits. A cause that the kept bits do not show lies after
    /// them.
    Tables,
}

pub struct Cause {
    /// The finding to measure, with its span. Its numbers are only estimates.
    pub draft: Defect,
    /// A simpler description to measure if the bits do not confirm the draft.
    pub plainer: Option<Defect>,
    pub basis: Basis,
    /// The kind's own ln P, Bonferroni factor included. A finding uses it only where nothing can be measured again.
    pub ln_p: f64,
}

impl Cause {
    pub fn new(draft: Defect, ln_p: f64) -> Self {
        let basis = if draft.is_rough { Basis::Tables } else { Basis::Kept };
        Self { draft, plainer: None, basis, ln_p }
    }
}

/// What a kind returns once its claim is accepted.
pub struct Accepted {
    pub causes: Vec<Cause>,
    pub effects: Effects,
}

impl Accepted {
    pub fn of(cause: Cause) -> Result<Self> {
        Ok(Self { causes: memory::collect([cause].into_iter())?, effects: Effects::default() })
    }

    pub fn with(self, effects: Effects) -> Self {
        Self { effects, ..self }
    }
}
