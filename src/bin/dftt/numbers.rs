//! Parsers for the flags that take numbers.

use dftt::numbers::typed;

pub fn count(text: &str) -> Result<u64, String> {
    typed::count(text).ok_or_else(|| typed::COUNT_RULE.into())
}

pub fn length(text: &str) -> Result<usize, String> {
    usize::try_from(count(text)?).map_err(|error| error.to_string())
}

pub fn bytes(text: &str) -> Result<u64, String> {
    typed::size(text).ok_or_else(|| typed::SIZE_RULE.into())
}

/// Bits per second, such as `1e6`, `48k` or `2.5MHz`.
pub fn rate(text: &str) -> Result<f64, String> {
    let number = text.trim_end_matches("Hz").trim_end_matches("hz").replace('_', "");
    let unit = [("k", 1e3), ("K", 1e3), ("M", 1e6), ("G", 1e9)].iter().find(|(unit, _)| number.ends_with(unit));
    let (digits, scale) = unit.map_or((&*number, 1.0), |(_, scale)| (&number[..number.len() - 1], *scale));
    let rate = digits.trim().parse::<f64>().ok().map(|value| value * scale);
    rate.filter(|rate| (1e-9..1e18).contains(rate))
        .ok_or_else(|| "expected bits per second, such as 48000 or 2.5M".into())
}
