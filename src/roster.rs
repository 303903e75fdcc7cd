//! Everything that counts bits, in the order in which a state holds it.

use crate::method::{exact, sequence};
use crate::scan;
use crate::tally::Kind;

/// The binned form is not listed, since the exact form names it as its successor.
pub const ROSTER: &[Kind] = &[exact::KIND, sequence::KIND, scan::KIND];
