//! Indications that the input was misread. A broken generator can show them too, so they are only warnings.

pub mod layers;
mod widths;

use crate::InputOptions;
use crate::bits::floats::{self, Precision};
use crate::plan::{Notation, Plan, Spelling, Unit};
use crate::syntax::radix::Radix;

/// How much of the decoded bits is checked.
const CHECKED_BYTES: usize = 32 << 10;
/// The fewest floats in which a pattern is unlikely to be chance.
const MIN_VALUES: usize = 32;
/// Floats that are data have magnitudes within this factor of 1; about a quarter of random 32-bit words do.
const USUAL_MAGNITUDE: f64 = 1e10;

/// `bytes` are the first decoded bits, before the plan's shape is applied.
pub fn find(bytes: &[u8], plan: &Plan, options: &InputOptions) -> Option<String> {
    let (bytes, notation) = (&bytes[..bytes.len().min(CHECKED_BYTES)], plan.content.notation());
    match notation {
        Some(Notation { unit: Unit::Ranged { .. }, .. }) => return None,
        Some(Notation { spelling, radix: Radix::Decimal, unit: Unit::Word(_) }) if spelling != Spelling::Fractions => {
            return widths::of_decimals(bytes, plan.shape).or_else(|| widths::of_words(bytes, plan.shape));
        }
        _ if plan.content.word_bits().is_some() => return widths::of_words(bytes, plan.shape),
        _ => {}
    }
    let group_bits = match notation {
        Some(Notation { radix: Radix::Hex, unit: Unit::Digits { group: Some(len), .. }, .. }) => Some(4 * len as u32),
        _ => None,
    };
    let of_layer = layers::of_characters(bytes).or_else(|| layers::of_line_ends(bytes));
    if of_layer.is_some() || plan.shape.range.is_some() {
        return of_layer;
    }
    of_floats(bytes).or_else(|| match options.word_bits.or(options.valid_bits) {
        Some(_) => widths::of_words(bytes, plan.shape),
        None => widths::of_stream(bytes, group_bits),
    })
}

/// A doubt if packed bytes seem to be floats. Doubles are tried first, since the halves of a short double look like
/// singles.
fn of_floats(bytes: &[u8]) -> Option<String> {
    let is_usual = |value: f64| value == 0.0 || (USUAL_MAGNITUDE.recip()..USUAL_MAGNITUDE).contains(&value.abs());
    for (size, is_big_endian) in [(8, false), (8, true), (4, false), (4, true)] {
        let values = floats::values(bytes, size, is_big_endian);
        if !values.clone().all(is_usual) {
            continue;
        }
        let values: Vec<_> = values.collect();
        if values.len() < MIN_VALUES || values.iter().all(|value| *value == values[0]) {
            continue;
        }
        let (width, order) = (8 * size, if is_big_endian { " --byte-order big" } else { "" });
        let bits = if values.iter().all(floats::is_whole) {
            floats::whole_bits(&values)
        } else if values.iter().all(floats::is_fraction) {
            Precision::of(&values, None).suggested_bits()
        } else {
            return Some(format!("this seems to be an array of {width}-bit floats, whose bytes are not random bits"));
        };
        return Some(format!(
            "this seems to be an array of {width}-bit floats, not packed bits; try --format float{width}{order} --word-bits {bits}"
        ));
    }
    None
}
