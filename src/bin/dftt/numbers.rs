//! Numbers as people type and read them.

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

/// A number with thousands separators: `1,000,000`.
pub fn grouped(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}

/// Four decimals, or two digits and an exponent for a tiny value.
pub fn probability(p: f64) -> String {
    match p {
        0.0 => "0".into(),
        ..1e-4 => format!("{p:.1e}"),
        _ => format!("{p:.4}"),
    }
}

/// A P-value from its logarithm, however small it is.
pub fn tiny_probability(log10_p: f64) -> String {
    if log10_p > -300.0 { probability(10.0_f64.powf(log10_p)) } else { format!("1e{log10_p:.0}") }
}
