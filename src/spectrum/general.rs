//! The power spectrum at any length, by rustfft.

use std::sync::Arc;

use num_complex::Complex64;
use realfft::{RealFftPlanner, RealToComplex};

use super::footprint;
use crate::bits::Bits;
use crate::error::Result;
use crate::host::memory::{self, Pages};

pub struct General(Arc<dyn RealToComplex<f64>>);

pub struct GeneralScratch {
    samples: Pages<f64>,
    spectrum: Pages<Complex64>,
    scratch: Pages<Complex64>,
}

impl General {
    pub fn new(n: usize) -> Result<Self> {
        memory::ensure_headroom(footprint::real_plan_bytes(n))?;
        Ok(Self(RealFftPlanner::new().plan_fft_forward(n)))
    }

    pub fn scratch(&self) -> Result<GeneralScratch> {
        Ok(GeneralScratch {
            samples: Pages::zeroed(self.0.len())?,
            spectrum: Pages::zeroed(self.0.complex_len())?,
            scratch: Pages::zeroed(self.0.get_scratch_len())?,
        })
    }

    /// The powers at the frequencies 0 … ⌊n/2⌋.
    pub fn powers<'s>(&self, block: Bits<'_>, scratch: &'s mut GeneralScratch) -> impl Iterator<Item = f64> + use<'s> {
        for (position, sample) in scratch.samples.iter_mut().enumerate() {
            *sample = block.sign_at(position);
        }
        let n = self.0.len() as f64;
        self.transform(scratch).iter().map(move |coefficient| coefficient.norm_sqr() / n)
    }

    /// The transform of a symmetric sequence, at 0 … n/2. `half` has the sequence's values at 0 … n/2.
    #[inline]
    pub fn of_mirrored(
        &self,
        half: impl Iterator<Item = f64>,
        scratch: &mut GeneralScratch,
    ) -> impl ExactSizeIterator<Item = f64> {
        let (low, high) = scratch.samples.split_at_mut(self.0.len() / 2 + 1);
        low.iter_mut().zip(half).for_each(|(sample, value)| *sample = value);
        high.iter_mut().rev().zip(&low[1..]).for_each(|(sample, value)| *sample = *value);
        self.transform(scratch).iter().map(|coefficient| coefficient.re)
    }

    fn transform<'s>(&self, scratch: &'s mut GeneralScratch) -> &'s [Complex64] {
        self.0
            .process_with_scratch(&mut scratch.samples, &mut scratch.spectrum, &mut scratch.scratch)
            .expect("the plan sized these buffers");
        &scratch.spectrum
    }
}
