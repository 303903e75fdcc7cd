//! The one interface of everything that counts bits.

use std::any::Any;

use super::codec::{StateReader, StateWriter};
use crate::bits::Bits;
use crate::config::Config;
use crate::error::Result;
use crate::tally::measurements::Measurements;

/// Every change has two steps. `reserve` can fail and changes no result; what follows cannot fail.
pub trait Counter: Any + Send + Sync {
    /// All the bits that it was given, those of merged parts included.
    fn bits_read(&self) -> u64;

    fn reserve(&mut self, addition: Addition<'_>) -> Result<Room>;

    fn absorb(&mut self, bits: Reserved<Bits<'_>>);

    /// Puts the bits of a part with the same options after its own.
    fn merge(&mut self, part: Reserved<&dyn Counter>);

    /// Forgets every bit. It cannot fail, because it only gives memory back.
    fn clear(&mut self);

    fn save(&mut self, out: &mut StateWriter<'_>);

    /// Reads what `save` wrote into a new counter, which is thrown away if this fails.
    fn load<'a>(&mut self, saved: &mut StateReader<'a>) -> Result<Loaded<'a>>;

    /// Fails with `TooFewBits` if there can be no report yet.
    fn check_length(&self) -> Result<()>;

    /// `config` has the context's options, with the levels of this report.
    fn report(&mut self, config: &Config, out: &mut Measurements) -> Result<()>;
}

/// What is about to be added.
#[derive(Clone, Copy)]
pub enum Addition<'a> {
    Bits(u64),
    Part(&'a dyn Counter),
}

#[derive(Default)]
pub struct Room {
    /// The bits that fit after the addition and would only be stored, which keeps tiny feeds cheap.
    pub spare_bits: u64,
    /// An empty counter that takes over, with room for both this one and the addition.
    pub successor: Option<Box<dyn Counter>>,
}

impl Room {
    pub fn with_spare(spare_bits: u64) -> Self {
        Self { spare_bits, successor: None }
    }
}

pub struct Loaded<'a> {
    /// The saved bits that were not counted yet. They are fed like any others.
    pub waiting: Bits<'a>,
    /// The counter that had taken over, and now holds the counts.
    pub successor: Option<Box<dyn Counter>>,
}

/// Proof that there is room for a `T`. Only the tally can make one, and only by reserving.
pub struct Reserved<T>(pub(super) T);

impl<T> Reserved<T> {
    #[inline(always)]
    pub fn take(self) -> T {
        self.0
    }
}

impl dyn Counter {
    pub fn as_kind<C: Counter>(&self) -> Option<&C> {
        (self as &dyn Any).downcast_ref()
    }
}
