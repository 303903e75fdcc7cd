//! Samples, intervals and dice: numbers that are not uniform words.

use crate::common::{Dice, gives, read, refuses};

fn lines<T: ToString>(values: &[T]) -> String {
    values.iter().map(|value| value.to_string() + "\n").collect()
}

pub fn low_nibbles(values: &[i32]) -> Vec<u8> {
    values.chunks_exact(2).map(|pair| ((pair[0] & 15) << 4 | pair[1] & 15) as u8).collect()
}

pub fn samples(seed: u64, middle: f64, spread: f64) -> Vec<i32> {
    let mut dice = Dice::new(seed);
    (0..6000).map(|_| (middle + dice.noise(spread)).round() as i32).collect()
}

#[test]
fn measurements_are_advised_their_low_bits() {
    let mut dice = Dice::new(1);
    let intervals = (0..6000).map(|_| (-5e4 * ((1 + dice.below(1 << 30)) as f64 / f64::from(1 << 30)).ln()) as i32);
    for values in [intervals.collect(), samples(2, 2048.0, 200.0), samples(3, 0.0, 3000.0), samples(4, 512.0, 3.0)] {
        let refusal = refuses("", lines(&values), &["measurements", "--valid-bits"]);
        assert!(!refusal.contains("--range"), "{refusal}");
        gives("--valid-bits 4", lines(&values), &low_nibbles(&values));
    }
}

#[test]
fn uniform_integers_are_not_called_measurements() {
    let mut dice = Dice::new(5);
    for (end, flag) in [(6, "--range=0:5"), (100, "--range=0:99"), (4096, "--word-bits 12")] {
        let values: Vec<_> = (0..6000).map(|_| dice.below(end)).collect();
        assert!(!refuses("", lines(&values), &[flag]).contains("measurements"));
    }
}

#[test]
fn voltages_are_called_measurements() {
    let mut dice = Dice::new(6);
    let rows: String = (0..3000).map(|at| format!("{:e},{:.6}\n", f64::from(at) * 2.5e-11, dice.noise(0.01))).collect();
    refuses("", format!("Time,Ampl\n{rows}"), &["measure"]);
}

#[test]
fn a_loaded_die_raises_a_doubt_and_a_fair_one_does_not() {
    let mut dice = Dice::new(9);
    // From 16 values, the faces 5 and 6 come up less, and those are the ones that are dropped.
    for (source, is_loaded) in [(16, true), (6, false)] {
        let throws: Vec<_> = (0..20_000).map(|_| dice.below(source) % 6 + 1).collect();
        let (_, reading) = read("--range 1:6", lines(&throws)).unwrap();
        assert_eq!(!reading.doubts.is_empty(), is_loaded, "{:?}", reading.doubts);
    }
}

#[test]
fn the_advised_range_is_the_generators_and_not_the_samples() {
    let mut dice = Dice::new(10);
    for (low, values) in [(0, 1_000_000_000), (0, 1_000_000), (100_000, 900_000), (-50_000, 100_000), (0, 3 << 28)] {
        let text = lines(&(0..60_000).map(|_| low + dice.below(values) as i64).collect::<Vec<_>>());
        let flag = format!("--range={low}:{}", low + values as i64 - 1);
        refuses("", &text, &[&flag]);
        read(&flag, &text).unwrap();
    }
    let unround = lines(&(0..6000).map(|_| dice.below(712_345_678)).collect::<Vec<_>>());
    assert!(!refuses("", unround, &["generator's own limits"]).contains("--range="));
}

#[test]
fn tokens_of_a_smaller_alphabet_are_not_advised_to_be_base64() {
    let alphabet: Vec<_> = ('0'..='9').chain('A'..='Z').chain('a'..='z').collect();
    let mut dice = Dice::new(11);
    for digits in [62, 58] {
        let tokens: Vec<String> = (0..500).map(|_| (0..32).map(|_| alphabet[dice.below(digits)]).collect()).collect();
        let refusal = refuses("", lines(&tokens), &[&format!("base{digits}"), &format!("--range 0:{}", digits - 1)]);
        assert!(!refusal.contains("--format base64"), "{refusal}");
    }
}
