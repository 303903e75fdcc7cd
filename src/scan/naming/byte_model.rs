//! Tests a histogram of bytes against a model of its bits, singly and in pairs.
//!
//! A bias, a pattern or a correlation makes bytes uneven too. So the model has a share of ones for each bit, and a
//! Chow-Liu tree of pairs. Only what the model cannot explain is a defect of values.

use super::lanes::{ByteCounts, total};
use crate::report::scan::ValueCount;
use crate::scan::families::tails::{self, deviance};

/// Limit: with more outliers than a finding lists, the histogram as a whole is called uneven.
const MOST_OUTLIERS: usize = 16;
/// Tuned on narrow bytes beside a second fault: a value with less than this share of the bytes can have strayed in from
/// that fault.
const STRAY_SHARE: f64 = 1e-4;
/// Derived: the log-likelihood ratio of 4.5 standard deviations, at which a pair of bits enters the model.
const LEAST_LLR: f64 = 10.0;

#[derive(Clone, Copy)]
pub struct Fit {
    /// What the counts would be without the defect.
    pub expected: ByteCounts,
    /// The values with abnormal counts, if they are few. With `None`, all are abnormal and `expected` is uniform.
    pub outliers: Option<[bool; 256]>,
    /// The log-likelihood ratio of the observed counts against `expected`.
    pub log_likelihood_ratio: f64,
}

/// `None` if the model explains the counts. `ln_limit` is the significance limit on ln P for one search.
pub fn fit(counts: &ByteCounts, ln_limit: f64) -> Option<Fit> {
    fit_values(counts, ln_limit).filter(|fit| fit.outliers.is_some() || !is_mostly_tied(counts))
}

fn fit_values(counts: &ByteCounts, ln_limit: f64) -> Option<Fit> {
    let (mut outliers, mut filled) = ([false; 256], *counts);
    let tries = if lacks_many_values(counts) { 0 } else { MOST_OUTLIERS + 1 };
    for _ in 0..tries {
        // The outliers' counts are imputed from the model, and the model is fitted again.
        let mut model = tree(&filled);
        for _ in 0..3 {
            filled = std::array::from_fn(|value| if outliers[value] { model[value] } else { counts[value] });
            model = tree(&filled);
        }
        let llr_of = |value: &usize| deviance(filled[*value], model[*value]);
        let worst = (0..256).max_by(|a, b| llr_of(a).total_cmp(&llr_of(b)))?;
        if llr_of(&worst) < libm::log(256.0) - ln_limit && ln_tail(&filled, &model) > ln_limit {
            return sparse(counts, &model, outliers, ln_limit);
        }
        outliers[worst] = true;
    }
    let expected = [total(counts) / 256.0; 256];
    Some(Fit { expected, outliers: None, log_likelihood_ratio: log_likelihood_ratio(counts, &expected) - 128.0 })
}

/// Whether nearly all the unevenness comes from ties: bits that copy or invert the bit a fixed distance before. Where
/// another defect breaks a tie now and then, the rare values fit no tree, and would pass for a defect.
fn is_mostly_tied(counts: &ByteCounts) -> bool {
    /// Tuned on tied data lines beside a second fault: the share of the bytes, and of the log-likelihood ratio, that a
    /// tie must have.
    const MOSTLY: f64 = 0.9;
    let (bytes, shares) = (total(counts), shares(counts));
    let llr_of_tie = |later: usize, lag: usize, differs: usize| {
        let following = (0..256).filter(|value| bit(*value, later) ^ bit(*value, later - lag) == differs);
        let following: f64 = following.map(|value| counts[value]).sum();
        let is_tie = following > MOSTLY * bytes && shares[later].iter().all(|share| *share < MOSTLY);
        if is_tie { tails::binomial_llr(following, bytes, 0.5) } else { 0.0 }
    };
    let least = MOSTLY * log_likelihood_ratio(counts, &[bytes / 256.0; 256]);
    let explains =
        |lag: usize, differs: usize| (lag..8).map(|later| llr_of_tie(later, lag, differs)).sum::<f64>() > least;
    (1..8).any(|lag| explains(lag, 0) || explains(lag, 1))
}

/// Fits against a measured `reference`. Since that is noisy itself, only a few gross outliers are reported.
pub fn fit_to(counts: &ByteCounts, reference: &ByteCounts, ln_limit: f64) -> Option<Fit> {
    /// Tuned on eaten bytes in correlated streams: an outlier is off by at least this factor.
    const LEAST_RATIO: f64 = 1.2;
    let llr_of = |value: usize| deviance(counts[value], reference[value].max(1.0));
    let is_far =
        |value: usize| !(1.0 / LEAST_RATIO..LEAST_RATIO).contains(&(counts[value] / reference[value].max(1.0)));
    let outliers: [_; 256] = std::array::from_fn(|value| is_far(value) && llr_of(value) > -3.0 * ln_limit);
    let (off, others) = ((0..256).filter(|value| outliers[*value]), (0..256).filter(|value| !outliers[*value]));
    let log_likelihood_ratio: f64 = off.clone().map(llr_of).sum();
    let expected = std::array::from_fn(|value| if outliers[value] { reference[value] } else { counts[value] });
    let stands_out = off.count() <= MOST_OUTLIERS / 2 && log_likelihood_ratio > others.map(llr_of).sum();
    stands_out.then_some(Fit { expected, outliers: Some(outliers), log_likelihood_ratio })
}

/// Whether so many values are missing that the histogram is one defect, as with bytes from 0 to 191, which the tree
/// would also fit. Fixed and tied bits are left to the tree: the values that they leave are an affine space.
fn lacks_many_values(counts: &ByteCounts) -> bool {
    let (model, least) = (independent(counts), total(counts) * STRAY_SHARE);
    let present = (0..256).filter(|value| counts[*value] > least);
    let first = present.clone().next().unwrap_or(0);
    let is_affine = present.clone().all(|a| present.clone().all(|b| counts[a ^ b ^ first] > least));
    let missed = (0..256).filter(|value| counts[*value] == 0.0 && model[*value] > 8.0).count();
    (missed > MOST_OUTLIERS || 8 * missed > present.count()) && !is_affine
}

fn sparse(counts: &ByteCounts, model: &ByteCounts, tried: [bool; 256], ln_limit: f64) -> Option<Fit> {
    let (bytes, scale) = (total(counts), total(counts) / total(model).max(1e-9));
    let ln_p_of = |value: usize| {
        tails::binomial(counts[value], total(model).max(counts[value]), (model[value] / total(model)).clamp(1e-12, 0.5))
    };
    let outliers: [_; 256] =
        std::array::from_fn(|value| tried[value] && ln_p_of(value) + libm::log(256.0) < ln_limit / 2.0);
    let off = || (0..256).filter(|value| outliers[*value]);
    let ln_p = off().map(|value| ln_p_of(value) + libm::log(256.0)).sum::<f64>();
    let expected = model.map(|count| count * scale);
    let log_likelihood_ratio =
        off().map(|value| tails::binomial_llr(counts[value], bytes, (expected[value] / bytes).clamp(1e-12, 0.5))).sum();
    // An outlier that the model all but rules out shows an error of the model, and is no defect of its own.
    if ln_p < ln_limit && off().all(|value| 3.0 * expected[value] > with_common_bias(counts, value)) {
        return Some(Fit { expected, outliers: Some(outliers), log_likelihood_ratio });
    }
    // No few outliers explain the misfit, so many values may each deviate a little.
    let (even, ln_p) = ([bytes / 256.0; 256], ln_tail(counts, &tree(counts)));
    (ln_p < ln_limit).then(|| Fit {
        expected: even,
        outliers: None,
        log_likelihood_ratio: self::log_likelihood_ratio(counts, &even) - 128.0,
    })
}

/// The expected count of a value if all eight bits were independent, with one share of ones.
fn with_common_bias(counts: &ByteCounts, value: usize) -> f64 {
    let share = shares(counts).iter().map(|share| share[1]).sum::<f64>() / 8.0;
    total(counts) * share.powi(value.count_ones() as i32) * (1.0 - share).powi(8 - value.count_ones() as i32)
}

pub fn log_likelihood_ratio(counts: &ByteCounts, expected: &ByteCounts) -> f64 {
    counts.iter().zip(expected).map(|(count, expected)| deviance(*count, expected.max(1e-9))).sum()
}

/// ln P of the G-test, corrected for small counts, where G is up to a sixth too large.
pub fn ln_tail(counts: &ByteCounts, expected: &ByteCounts) -> f64 {
    let inflation = 1.0 + (256.0 / total(counts).max(1.0)).min(0.17);
    tails::chi_square(2.0 * log_likelihood_ratio(counts, expected) / inflation, 255.0)
}

/// Sorts by deviance from the expected count, the largest first, and then by value.
pub fn sort_by_deviation(values: &mut [ValueCount]) {
    let llr_of = |value: &ValueCount| deviance(value.count as f64, value.expected.max(1e-9));
    values.sort_unstable_by(|a, b| llr_of(b).total_cmp(&llr_of(a)).then(a.value.cmp(&b.value)));
}

fn bit(value: usize, index: usize) -> usize {
    value >> (7 - index) & 1
}

/// The counts that independent bits with these shares of ones would give.
pub fn independent(counts: &ByteCounts) -> ByteCounts {
    let (bytes, shares) = (total(counts), shares(counts));
    std::array::from_fn(|value| (0..8).fold(bytes, |count, index| count * shares[index][bit(value, index)]))
}

/// The share of zeros and of ones at each bit of a byte; ½ unless the deviation is significant.
fn shares(counts: &ByteCounts) -> [[f64; 2]; 8] {
    let bytes = total(counts);
    std::array::from_fn(|index| {
        let ones: f64 = (0..256).filter(|value| bit(*value, index) == 1).map(|value| counts[value]).sum();
        let is_clear = tails::binomial_llr(ones.min(bytes), bytes, 0.5) > LEAST_LLR / 4.0;
        if is_clear { [(1.0 - ones / bytes).max(0.0), ones / bytes] } else { [0.5; 2] }
    })
}

/// The expected counts under the Chow-Liu tree: the spanning forest of the bit pairs with the most mutual information.
pub fn tree(counts: &ByteCounts) -> ByteCounts {
    let (mut model, bytes, mut part) = (independent(counts), total(counts), [0, 1, 2, 3, 4, 5, 6, 7]);
    let mut pairs = [(0.0, 0, 0, [[1.0; 2]; 2]); 28];
    for (pair, (a, b)) in pairs.iter_mut().zip((0..8).flat_map(|a| (0..a).map(move |b| (a, b)))) {
        let mut table = [[0.0; 2]; 2];
        (0..256).for_each(|value| table[bit(value, a)][bit(value, b)] += counts[value]);
        let apart =
            |x: usize, y: usize| ((table[x][0] + table[x][1]) * (table[0][y] + table[1][y]) / bytes.max(1.0)).max(1e-9);
        let llr = (0..4).map(|cell| deviance(table[cell / 2][cell % 2], apart(cell / 2, cell % 2))).sum();
        *pair = (llr, a, b, [0, 1].map(|x| [0, 1].map(|y| table[x][y] / apart(x, y))));
    }
    pairs.sort_unstable_by(|x, y| y.0.total_cmp(&x.0).then((x.1, x.2).cmp(&(y.1, y.2))));
    for (_, a, b, factors) in pairs.into_iter().take_while(|pair| pair.0 > LEAST_LLR) {
        let (from, to) = (part[a], part[b]);
        if from != to {
            part.iter_mut().filter(|part| **part == from).for_each(|part| *part = to);
            (0..256).for_each(|value| model[value] *= factors[bit(value, a)][bit(value, b)]);
        }
    }
    let scale = bytes / total(&model).max(1e-9);
    model.map(|count| count * scale)
}
