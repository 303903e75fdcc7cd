//! Bytes of good and of broken generators.

use crate::common::Dice;

pub type Generator = fn(&mut Dice, usize) -> Vec<u8>;

pub const ALL: [(&str, Generator); 12] = [
    ("uniform", Dice::bytes),
    ("narrow bytes", narrow_bytes),
    ("8-bit samples", byte_samples),
    ("16-bit samples", word_samples),
    ("runs of zeros", runs_of_zeros),
    ("zeros first", zeros_first),
    ("sparse", sparse),
    ("stuck", stuck),
    ("stuck lanes", stuck_lanes),
    ("counter", counter),
    ("no letters", no_letters),
    ("short cycle", short_cycle),
];

fn narrow_bytes(dice: &mut Dice, len: usize) -> Vec<u8> {
    let values = dice.pick(&[2, 4, 8, 10, 16, 64]);
    (0..len).map(|_| dice.below(values) as u8).collect()
}

fn byte_samples(dice: &mut Dice, len: usize) -> Vec<u8> {
    let (middle, spread) = (dice.pick(&[20.0, 52.0, 103.0, 128.0, 200.0]), dice.pick(&[0.7, 2.0, 6.0]));
    (0..len).map(|_| (middle + dice.noise(spread)) as u8).collect()
}

fn word_samples(dice: &mut Dice, len: usize) -> Vec<u8> {
    let (middle, spread) = (dice.pick(&[0.0, 512.0, 2048.0, 32768.0]), dice.pick(&[3.0, 40.0, 200.0]));
    (0..len).flat_map(|_| ((middle + dice.noise(spread)) as i32 as u16).to_le_bytes()).take(len).collect()
}

fn runs_of_zeros(dice: &mut Dice, len: usize) -> Vec<u8> {
    let mut bytes = dice.bytes(len);
    for _ in 0..3 {
        let start = dice.below(len);
        bytes[start..len.min(start + dice.below(len / 2))].fill(0);
    }
    bytes
}

fn zeros_first(dice: &mut Dice, len: usize) -> Vec<u8> {
    let mut bytes = dice.bytes(len);
    bytes[..len / 10 * dice.pick(&[3, 9])].fill(0);
    bytes
}

fn sparse(dice: &mut Dice, len: usize) -> Vec<u8> {
    let rarity = dice.pick(&[5, 30, 100]);
    (0..len).map(|_| if dice.below(rarity) == 0 { dice.below(256) as u8 } else { 0 }).collect()
}

fn stuck(dice: &mut Dice, len: usize) -> Vec<u8> {
    vec![dice.pick(&[0, 0, 0xff, 0x55, 0xaa, 0x41, 0x20]); len]
}

fn stuck_lanes(dice: &mut Dice, len: usize) -> Vec<u8> {
    let (width, value) = (dice.pick(&[2, 4, 8]), dice.pick(&[0, 0xff]));
    let live = 1 + dice.below(width - 1);
    dice.bytes(len).into_iter().enumerate().map(|(at, byte)| if at % width < live { byte } else { value }).collect()
}

fn counter(dice: &mut Dice, len: usize) -> Vec<u8> {
    let (width, first, is_big_endian) = (dice.pick(&[1, 2, 4]), dice.pick(&[0_u32, 1, 77_777]), dice.below(2) == 0);
    let word = |count: u32| {
        if is_big_endian { count.to_be_bytes()[4 - width..].to_vec() } else { count.to_le_bytes()[..width].to_vec() }
    };
    (first..).flat_map(word).take(len).collect()
}

fn no_letters(dice: &mut Dice, len: usize) -> Vec<u8> {
    (0..len).map(|_| (16 * dice.below(10) + dice.below(10)) as u8).collect()
}

fn short_cycle(dice: &mut Dice, len: usize) -> Vec<u8> {
    let period = dice.pick(&[3, 5, 16, 24, 100]);
    dice.bytes(period).into_iter().cycle().take(len).collect()
}
