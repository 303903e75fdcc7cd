//! Samples, intervals, sound and dice: numbers that are not uniform words.

use crate::common::{Dice, gives, read, refuses};

fn lines<T: ToString>(values: &[T]) -> String {
    values.iter().map(|value| value.to_string() + "\n").collect()
}

fn low_nibbles(values: &[i32]) -> Vec<u8> {
    values.chunks_exact(2).map(|pair| ((pair[0] & 15) << 4 | pair[1] & 15) as u8).collect()
}

fn samples(seed: u64, middle: f64, spread: f64) -> Vec<i32> {
    let mut dice = Dice::new(seed);
    (0..6000).map(|_| (middle + dice.noise(spread)).round() as i32).collect()
}

/// Integer PCM, with a chunk of text before and after the samples.
fn wav(samples: &[i32], channels: u16, sample_bytes: u16) -> Vec<u8> {
    let chunk = |name: &[u8], body: &[u8]| [name, &(body.len() as u32).to_le_bytes(), body].concat();
    let frame = channels * sample_bytes;
    let format = [
        &1_u16.to_le_bytes()[..],
        &channels.to_le_bytes(),
        &8000_u32.to_le_bytes(),
        &(8000 * u32::from(frame)).to_le_bytes(),
        &frame.to_le_bytes(),
        &(8 * sample_bytes).to_le_bytes(),
    ];
    let data: Vec<_> = samples.iter().flat_map(|sample| sample.to_le_bytes()[..sample_bytes.into()].to_vec()).collect();
    let text = chunk(b"LIST", b"INFOnoise.");
    chunk(
        b"RIFF",
        &[b"WAVE".to_vec(), chunk(b"fmt ", &format.concat()), text.clone(), chunk(b"data", &data), text].concat(),
    )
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
fn each_sample_of_a_wav_file_is_a_word() {
    let values = samples(7, 0.0, 30.0);
    for sample_bytes in 1..=4 {
        refuses("", wav(&values, 1, sample_bytes), &["WAV", "--valid-bits"]);
        gives("--valid-bits 4", wav(&values, 1, sample_bytes), &low_nibbles(&values));
    }
}

#[test]
fn a_column_is_a_channel() {
    let values = samples(8, 0.0, 300.0);
    let (stereo, right) = (wav(&values, 2, 2), values.iter().copied().skip(1).step_by(2).collect::<Vec<_>>());
    refuses("--valid-bits 4", &stereo, &["2 channels", "--column"]);
    refuses("--valid-bits 4 --column 3", &stereo, &["2 channels"]);
    gives("--valid-bits 4 --column 2", &stereo, &low_nibbles(&right));
    gives("--valid-bits 4 --column all", &stereo, &low_nibbles(&values));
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
