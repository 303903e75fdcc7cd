//! Times work against a baseline in the same run.

use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;

pub fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_secs_f64()
}

pub fn seconds_to_succeed(command: &mut Command) -> f64 {
    seconds(|| assert!(command.status().unwrap().success()))
}

/// rustfft alone in f64, on as many blocks of n as `bits` make: the faster of half-length transforms
/// and two blocks per transform. Planning and filling the buffer are not timed.
pub fn floor(n: usize, bits: usize) -> impl FnMut() -> f64 {
    let plans = [n / 2, n].map(|len| FftPlanner::new().plan_fft_forward(len));
    let mut data = vec![Complex64::ZERO; n];
    let mut scratch = vec![Complex64::ZERO; plans.iter().map(|plan| plan.get_inplace_scratch_len()).max().unwrap_or(0)];
    move || {
        // Zeros take as long as any finite values, and stay finite however often they are transformed.
        let times = plans.iter().filter(|plan| 2 * plan.len() <= bits).map(|plan| {
            let data = &mut data[..plan.len()];
            seconds(|| {
                (0..bits / 2 / plan.len()).for_each(|_| plan.process_with_scratch(black_box(data), &mut scratch))
            })
        });
        times.fold(f64::INFINITY, f64::min)
    }
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Runs both in turn, so that a busy moment hits both. Prints the medians of their seconds and of their ratio.
pub fn compare(name: &str, rounds: usize, mut first: impl FnMut() -> f64, mut second: impl FnMut() -> f64) {
    let pairs: Vec<_> = (0..rounds).map(|_| (first(), second())).collect();
    let column = |value: fn(&(f64, f64)) -> f64| median(pairs.iter().map(value).collect());
    let (first, second, ratio) = (column(|pair| pair.0), column(|pair| pair.1), column(|pair| pair.0 / pair.1));
    println!("{name:<46} {first:>8.4} s / {second:>7.4} s = {ratio:>5.2}");
}
