//! Counts and sizes as people type them. The command's flags and `Context::configure` share these rules.

/// The error message for an invalid count.
pub const COUNT_RULE: &str = "expected a whole number above 0, such as 4000 or 1e8";
/// The error message for an invalid size.
pub const SIZE_RULE: &str = "expected a size such as 256M or 2G";

/// A whole number above 0, such as `1000000`, `1_000_000` or `1e6`.
pub fn count(text: &str) -> Option<u64> {
    scaled(text, 1)
}

/// A number of bytes, such as `256M`, `256MiB` or `1G`. Every unit is a power of 1024.
pub fn size(text: &str) -> Option<u64> {
    let number = without_suffix(text, "ib").or(without_suffix(text, "b")).unwrap_or(text);
    for (unit, power) in ["k", "m", "g", "t"].into_iter().zip(1..) {
        if let Some(digits) = without_suffix(number, unit) {
            return scaled(digits.trim(), 1 << (10 * power));
        }
    }
    scaled(number.trim(), 1)
}

fn without_suffix<'a>(text: &'a str, suffix: &str) -> Option<&'a str> {
    let (start, end) = text.split_at_checked(text.len().checked_sub(suffix.len())?)?;
    end.eq_ignore_ascii_case(suffix).then_some(start)
}

fn scaled(text: &str, scale: u64) -> Option<u64> {
    // The underscores are dropped on the stack, because the library may not allocate without a way to fail.
    let (mut digits, mut len) = ([0; 128], 0);
    for byte in text.bytes().filter(|byte| *byte != b'_') {
        *digits.get_mut(len)? = byte;
        len += 1;
    }
    let text = str::from_utf8(&digits[..len]).ok()?;
    let value = match text.parse::<u64>() {
        Ok(whole) => whole.checked_mul(scale)?,
        Err(_) => {
            let value = text.parse::<f64>().ok()? * scale as f64;
            (value.fract() == 0.0 && value < u64::MAX as f64).then_some(value as u64)?
        }
    };
    (value > 0).then_some(value)
}
