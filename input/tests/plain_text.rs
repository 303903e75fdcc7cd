//! Text in which every field is data. It is read in batches of lines and in parts of long ones, which must not show.

use crate::common::{Dice, gives, listed, refuses};

#[test]
fn decimals_of_every_length_have_their_value() {
    let mut dice = Dice::new(1);
    let words: Vec<_> = (0..6400).map(|index| dice.0.next_u64() >> (index % 64)).collect();
    let bytes: Vec<_> = words.iter().flat_map(|word| word.to_be_bytes()).collect();
    for gap in ["\n", "\r\n", ":", ", "] {
        gives("--word-bits 64 --skip-lines 0", listed(&words, gap), &bytes);
    }
}

#[test]
fn a_comment_or_a_stray_is_found_on_its_line() {
    let bytes = Dice::new(2).bytes(200_000);
    for (end, line) in [("\n", 100_001), ("\r\n", 150_000), ("\r", 199_999)] {
        let (above, below) = (listed(&bytes[..line - 1], end), listed(&bytes[line - 1..], end));
        let notes = gives("--word-bits 8", format!("{above}{end}# 12{end}{below}"), &bytes).notes;
        assert!(notes.contains(&format!("skipped 1 comment, from line {line}")), "{notes:?}");
        refuses("--word-bits 8", format!("{above}{end}12?{end}{below}"), &[&format!("line {line}, column 3")]);
    }
}

#[test]
fn a_title_is_quoted_and_counted_with_any_line_end() {
    let bytes = Dice::new(4).bytes(500);
    for end in ["\n", "\r\n", "\r"] {
        let text = format!("My noise source{end}{}{end}", listed(&bytes, end));
        let reading = gives("--word-bits 8", &text, &bytes);
        assert_eq!(reading.skipped_lines, 1, "{end:?}");
        assert!(reading.notes.contains(&"skipped line 1: \"My noise source\"".into()), "{:?}", reading.notes);
        refuses("--word-bits 8", format!("{text}12?{end}5{end}"), &["line 502, column 3"]);
    }
}

#[test]
fn a_stray_is_found_in_its_column_of_a_long_line() {
    let start = listed(Dice::new(3).bytes(300_000), ",");
    refuses("--word-bits 8", format!("{start}?,5"), &[&format!("line 1, column {}", start.len() + 1)]);
}

#[test]
fn values_before_a_comment_are_counted_once() {
    let mut dice = Dice::new(4);
    let mut throws: Vec<_> = (0..6000).map(|_| (1 + dice.below(6)).to_string()).collect();
    throws[..1500].fill("6".into());
    let doubts = |text: String| crate::common::read("--range 1:6", text).unwrap().1.doubts;
    let plain = doubts(throws.join("\n"));
    throws.insert(1600, "# a pause".into());
    assert_eq!((plain.len(), doubts(throws.join("\n"))), (1, plain));
}

#[test]
fn a_long_array_can_end_in_words() {
    for len in [3000, 73_000, 73_500, 200_000] {
        let bytes = Dice::new(5).bytes(len);
        gives("--word-bits 8", format!("array([{}], dtype=uint8)\n", listed(&bytes, ",")), &bytes);
    }
}

#[test]
fn each_empty_cell_of_a_run_is_counted() {
    let bytes = Dice::new(15).bytes(9000);
    let text = format!("{},,,,{}", listed(&bytes[..8000], ","), listed(&bytes[8000..], ","));
    assert!(listed(gives("--word-bits 8", text, &bytes).notes, "").contains("3 empty cells"));
}

#[test]
fn a_long_line_can_have_any_separator() {
    let bytes = Dice::new(6).bytes(400_000);
    for gap in ["|", ":", "][", "\x0c"] {
        gives("--word-bits 8", listed(&bytes, gap), &bytes);
    }
}
