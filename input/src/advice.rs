//! Suggests the flag that would turn a sample of numbers into bits. The flag is only suggested in a message, and never
//! applied.

/// Part of the messages about numbers that look like measurements. It follows their subject, such as `they`.
pub const MEASUREMENT_SYMPTOM: &str =
    "grow rare toward an end of their range, as measurements do, so only their low bits can be random";

/// The extreme of uniform values lies within this many mean gaps of its limit, 999 times in 1000.
const MAX_GAPS_TO_LIMIT: f64 = 7.0;

/// The flag for `count` uniform integers that lay from `least` to `greatest`. `None` if the sample does not determine
/// their limits.
pub fn for_uniform(least: i128, greatest: i128, count: usize) -> Option<String> {
    let bits = greatest.max(-least - 1).max(1).ilog2() + 1 + u32::from(least < 0);
    // Negative numbers are read as two's complement only in words of a byte or more.
    if (least == greatest || fills(least, greatest, count, bits)) && (least >= 0 || bits >= 8) {
        return Some(format!("--word-bits {bits}"));
    }
    let slack = (MAX_GAPS_TO_LIMIT * (greatest - least + 1) as f64 / count as f64) as i128;
    if slack == 0 {
        return Some(format!("--range={least}:{greatest}"));
    }
    // A range that is too narrow stops the reading, and one that is too wide biases the bits. So only round limits are
    // suggested.
    let (low, end) = (-round_above(-least, slack)?, round_above(greatest, slack + 1)?);
    let (low, high) = match end == greatest {
        true => (low + i128::from(low == 0 && least > 0), end),
        false => (low, end - 1),
    };
    Some(format!("--range={low}:{high}"))
}

/// The first multiple of a power of ten or of two from `number` on, if it lies within `slack` and is unlikely to do so
/// by chance.
fn round_above(number: i128, slack: i128) -> Option<i128> {
    let units = [10, 2].map(|base: i128| base.pow((50 * slack).ilog(base) + 1));
    let multiples = units.into_iter().map(|unit| number + (-number).rem_euclid(unit));
    multiples.filter(|multiple| multiple - number <= slack).min()
}

/// Whether `count` uniform words of `bits` bits could plausibly all lie from `least` to `greatest`.
pub fn fills(least: i128, greatest: i128, count: usize, bits: u32) -> bool {
    /// The natural log of the probability below which the range counts as implausible.
    const LN_UNLIKELY: f64 = -20.0;
    count as f64 * ((greatest as f64 - least as f64 + 1.0) / 2.0_f64.powi(bits as i32)).ln() > LN_UNLIKELY
}

/// Whether values are rare in the lowest eighth of their range, and in the highest. `step` is 1 for integers and 0 for
/// fractions.
pub fn thin_tails(values: &[f64], step: f64) -> [bool; 2] {
    /// From this expected count on, uniform values fall below a third of it less than once in a million times.
    const MIN_EXPECTED_COUNT: f64 = 45.0;
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    let greatest = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let edge = if step > 0.0 { ((greatest - least) / 8.0).floor() } else { (greatest - least) / 8.0 };
    let expected = values.len() as f64 * (edge + step) / (greatest - least + step);
    let low = values.iter().filter(|value| **value <= least + edge).count();
    let high = values.iter().filter(|value| **value >= greatest - edge).count();
    [low, high]
        .map(|count| greatest - least > 4.0 * step && expected >= MIN_EXPECTED_COUNT && 3.0 * (count as f64) < expected)
}

/// If the integers look like measurements, how many of their low bits a smooth distribution leaves uniform.
pub fn bits_of_measurements(values: &[i128]) -> Option<u32> {
    /// The most bits to suggest: an ADC seldom has more noise, however wide its distribution.
    const MAX_BITS: u32 = 4;
    /// The bits by which the interquartile range must exceed those taken: for two thin tails, and for a sharp edge, as
    /// intervals have at 0.
    const MARGINS: [u32; 2] = [2, 10];
    let least = *values.iter().min()?;
    let mut offsets: Vec<_> = values.iter().map(|value| (value - least) as f64).collect();
    let margin = match thin_tails(&offsets, 1.0) {
        [false, false] => return None,
        [true, true] => MARGINS[0],
        _ => MARGINS[1],
    };
    offsets.sort_unstable_by(f64::total_cmp);
    let spread = offsets[offsets.len() * 3 / 4] - offsets[offsets.len() / 4];
    Some((spread.max(1.0).log2() as u32).saturating_sub(margin).clamp(1, MAX_BITS))
}
