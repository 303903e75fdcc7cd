//! Formats numbers for reports, in ASCII for any host's terminal. They ignore a format's width, so a table pads their
//! `to_string`.

pub mod typed;

use std::fmt::{self, Display, Formatter, from_fn};

/// `4096`, but `2,267,733`.
pub fn whole(number: u64) -> impl Display {
    fn grouped(number: u64, f: &mut Formatter<'_>) -> fmt::Result {
        if number < 1000 {
            write!(f, "{number}")
        } else {
            grouped(number / 1000, f).and(write!(f, ",{:03}", number % 1000))
        }
    }
    from_fn(move |f| if number < 10_000 { write!(f, "{number}") } else { grouped(number, f) })
}

/// The decimals that show `size` to two digits.
pub fn decimals(size: f64) -> i32 {
    (1.0 - libm::floor(libm::log10(size.abs()))).clamp(-15.0, 15.0) as i32
}

/// Rounded to that many decimals, which may be negative, without the zeros at the end.
pub fn rounded(value: f64, decimals: i32) -> impl Display {
    let unit = libm::exp10(f64::from(decimals.abs()));
    let value = if decimals < 0 { libm::round(value / unit) * unit } else { libm::round(value * unit) / unit };
    from_fn(move |f| if value >= 1e4 && value.fract() == 0.0 { whole(value as u64).fmt(f) } else { value.fmt(f) })
}

pub fn two_digits(value: f64) -> impl Display {
    rounded(value, decimals(value))
}

/// Two digits, or as many as tell its size from 1.
pub fn short_of_one(value: f64) -> impl Display {
    let lacking = 1.0 - value.abs();
    rounded(value, decimals(value).max(if lacking > 0.0 { decimals(lacking).min(9) - 1 } else { 0 }))
}

/// With enough digits to tell it from 0, 50 and 100.
pub fn percent(share: f64) -> impl Display {
    let nearest = share.min(1.0 - share).min((share - 0.5).abs());
    from_fn(move |f| write!(f, "{} %", rounded(100.0 * share, decimals(100.0 * nearest).max(1))))
}

/// Six decimals, or two digits and an exponent where those would say too little.
pub fn p_value(p: f64) -> impl Display {
    from_fn(move |f| match p {
        0.0 => f.write_str("0"),
        ..1e-4 => write!(f, "{p:.1e}"),
        _ => write!(f, "{p:.6}"),
    })
}

/// `p_value` from its logarithm. Near and past the underflow of `f64`, only the power of ten: `1e-644`.
pub fn p_value_from_log10(log10_p: f64) -> impl Display {
    from_fn(move |f| if log10_p > -300.0 { p_value(libm::exp10(log10_p)).fmt(f) } else { write!(f, "1e{log10_p:.0}") })
}

/// `limit: P >= 0.0001`
pub fn least_p(level: f64) -> impl Display {
    from_fn(move |f| write!(f, "limit: P >= {level:?}"))
}

/// `16 bytes` if the bits make whole bytes, and else `130 bits`.
pub fn size(bits: u64) -> impl Display {
    from_fn(move |f| match bits {
        1 => f.write_str("1 bit"),
        8 => f.write_str("1 byte"),
        _ if bits.is_multiple_of(8) => write!(f, "{} bytes", whole(bits / 8)),
        _ => write!(f, "{} bits", whole(bits)),
    })
}

/// `once`, `twice` or `7993 times`.
pub fn times(count: u64) -> impl Display {
    from_fn(move |f| match count {
        1 => f.write_str("once"),
        2 => f.write_str("twice"),
        _ => write!(f, "{} times", whole(count)),
    })
}

/// A count that chance would give, which can be far below 1.
pub fn expected(count: f64) -> impl Display {
    from_fn(move |f| match count {
        ..0.01 => f.write_str("none expected"),
        ..10.0 => write!(f, "{} expected", two_digits(count)),
        _ => write!(f, "{} expected", whole(libm::round(count) as u64)),
    })
}

/// `a`, `a and b`, or `a, b and c`.
pub fn listed<T: Display>(items: impl Iterator<Item = T> + Clone) -> impl Display {
    from_fn(move |f| {
        let count = items.clone().count();
        for (index, item) in items.clone().enumerate() {
            let separator = match index {
                0 => "",
                _ if index + 1 == count => " and ",
                _ => ", ",
            };
            write!(f, "{separator}{item}")?;
        }
        Ok(())
    })
}
