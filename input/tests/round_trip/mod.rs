//! Bytes that others have written down come back as they were, or are refused, and never as other bytes.
//!
//! `ROUND_TRIPS` sets how many are tried, and `ROUND_TRIP_SEED` the first seed. A writer whose program is missing is
//! left out, unless `ROUND_TRIPS` is set. `ROUND_TRIP_FOLDER` keeps each text, with its bytes and flags.

mod generators;
mod writers;

use std::path::Path;

use crate::common::{Dice, read, read_cut};
use writers::Written;

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|value| value.parse().unwrap())
}

/// Most are short, and some run past the sample.
fn length(dice: &mut Dice) -> usize {
    let len = dice.pick(&[600, 600, 1000, 4096, 4096, 9000, 9000, 30_000, 250_000]);
    len + dice.pick(&[0, 0, 1, 2, 6, 13])
}

/// Two texts are also just what something commoner looks like, and get a doubt instead of a question: a stuck column
/// beside an index or a label, and one endless line of a single digit.
fn is_undecidable(doubt: &str) -> bool {
    doubt.contains("is left out") || doubt.contains("so this may be text")
}

/// Whether it was read without a question, or what is wrong.
fn check(written: &Written, bytes: &[u8]) -> Result<bool, String> {
    let is_read = match read(&written.flags, &written.text) {
        Ok((read, reading)) if read != bytes && !reading.doubts.iter().any(|doubt| is_undecidable(doubt)) => {
            return Err(format!("other bytes, by the plan: {}", reading.plan));
        }
        outcome => outcome.is_ok_and(|(read, _)| read == bytes),
    };
    match read(&written.answer, &written.text) {
        Ok((read, _)) if read == bytes => Ok(is_read),
        Ok((_, reading)) => Err(format!("other bytes with {}, by the plan: {}", written.answer, reading.plan)),
        Err(refusal) => Err(format!("refused with {}: {refusal}", written.answer)),
    }
}

/// A text that is cut short anywhere in its last tenth gives the start of its bytes, and nothing else.
fn check_cut(written: &Written, bytes: &[u8], dice: &mut Dice) -> Result<(), String> {
    let len = written.text.len() - dice.below(written.text.len() / 10 + 1);
    match read_cut(&written.answer, &written.text[..len]) {
        Ok((read, _)) if bytes.starts_with(&read) => Ok(()),
        Ok((_, reading)) => Err(format!("other bytes if cut at {len}, by the plan: {}", reading.plan)),
        // What is left of a short text can be too little to tell its format by.
        Err(_) if len < 20_000 => Ok(()),
        Err(refusal) => Err(format!("refused if cut at {len}: {refusal}")),
    }
}

fn keep(folder: &Path, seed: u64, written: &Written, bytes: &[u8]) {
    for (extension, content) in [("text", &written.text[..]), ("bytes", bytes), ("flags", written.flags.as_bytes())] {
        std::fs::write(folder.join(format!("{seed}.{extension}")), content).unwrap();
    }
}

#[test]
fn what_others_wrote_comes_back() {
    let (first, trips) = (setting("ROUND_TRIP_SEED").unwrap_or(0), setting("ROUND_TRIPS"));
    let (folder, mut mistakes, mut counts) = (tempfile::tempdir().unwrap(), Vec::new(), [[0; 2]; 2]);
    for seed in first..first + trips.unwrap_or(600) {
        let mut dice = Dice::new(seed);
        let (name, generate) = generators::ALL[(seed / writers::ALL.len() as u64) as usize % generators::ALL.len()];
        let len = length(&mut dice);
        let bytes = generate(&mut dice, len);
        let Some(written) = writers::ALL[seed as usize % writers::ALL.len()](&mut dice, &bytes, folder.path()) else {
            assert!(trips.is_none(), "a program for seed {seed} is not installed");
            continue;
        };
        if let Some(kept) = std::env::var_os("ROUND_TRIP_FOLDER") {
            keep(Path::new(&kept), seed, &written, &bytes);
        }
        match check_cut(&written, &bytes, &mut dice).and_then(|()| check(&written, &bytes)) {
            Ok(is_read) => counts[usize::from(name == "uniform")][usize::from(is_read)] += 1,
            Err(mistake) => mistakes.push(format!("seed {seed}, {len} bytes, {name}, {}: {mistake}", written.how)),
        }
    }
    let [[bad_asked, bad_read], [good_asked, good_read]] = counts;
    println!(
        "uniform bytes: {good_read} read, {good_asked} asked about; others: {bad_read} read, {bad_asked} asked about"
    );
    assert!(mistakes.is_empty(), "{} mistakes:\n{}", mistakes.len(), mistakes.join("\n"));
    assert!(good_read > 4 * good_asked && bad_read > bad_asked, "refusing everything would pass too");
}
