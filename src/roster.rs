//! Everything that counts bits, in the order in which a state holds it.

use crate::method::{exact, sequence};
use crate::scan;
use crate::tally::CounterKind;

/// The binned form is not listed, since the exact form names it as its successor.
pub const ROSTER: &[CounterKind] = &[exact::KIND, sequence::KIND, scan::KIND];
