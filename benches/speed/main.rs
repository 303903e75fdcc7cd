//! `cargo bench`, or `cargo bench -- NAME` for one part. Each figure is a ratio to a baseline in the same run.

mod command;
#[path = "../../tests/common/mod.rs"]
mod common;
#[allow(dead_code, unused_imports, reason = "the command uses more of it")]
#[path = "../../src/bin/dftt/input/mod.rs"]
mod input;
#[allow(dead_code, reason = "the command uses more of it")]
#[path = "../../src/bin/dftt/numbers.rs"]
mod numbers;
mod reading;
mod scan;
mod timing;

use dftt::{Config, Context, InstructionSet, Method};
use timing::{compare, floor, seconds};

const BITS: usize = 100_000_000;
const ROUNDS: usize = 21;

fn random(bits: usize) -> Vec<u8> {
    let mut bytes = vec![0; bits / 8];
    rand_mt::Mt::new(5489).fill_bytes(&mut bytes);
    bytes
}

/// From init to P-values, and free.
fn time(config: &Config, bytes: &[u8]) -> f64 {
    seconds(|| dftt::test(config, bytes).unwrap())
}

fn proposed() {
    let (bytes, config) = (random(BITS), Config::default());
    let best = || time(&config, &bytes);
    compare("proposed / floor, 1e8 bits", "at most 1.5, toward 1.0", ROUNDS, best, floor(4000, BITS));
    command::print_peak("peak memory, with the 12 MiB of input", command::peak_mib("self"), "at most 160");
    compare("one thread / two", "at least 1.7, toward 1.85", ROUNDS, best, || time(&config.with_threads(2), &bytes));
    for (set, target) in [(InstructionSet::Avx2, "at most 1.25"), (InstructionSet::Portable, "")] {
        if InstructionSet::available().any(|available| available == set) {
            let mut narrow = config;
            narrow.instruction_set = Some(set);
            compare(&format!("{set:?} / the best instruction set"), target, ROUNDS, || time(&narrow, &bytes), best);
        }
    }
}

fn sizes() {
    for (bits, rounds) in [(1_000_000, 101), (10 * BITS, 5)] {
        let bytes = random(bits);
        compare(
            &format!("proposed / floor, {bits:e} bits"),
            "",
            rounds,
            || time(&Config::default(), &bytes),
            floor(4000, bits),
        );
    }
}

fn present() {
    let bytes = random(BITS);
    let ours = || time(&Config::new(Method::Present), &bytes);
    compare("present / floor, n = 1e6, 1e8 bits", "at most 0.8, toward 0.6", 11, ours, floor(1_000_000, BITS));
}

fn awkward() {
    let (bytes, config) = (random(BITS), Config::default());
    let usual = || time(&config, &bytes);
    // A single 1 anywhere gives every frequency of every block the same power, from blocks that differ.
    let lone_ones = (0..BITS / 8).map(|at| u8::from(at % 500 == at / 500 % 500) << (at / 250_000 % 8)).collect();
    let inputs = [
        ("constant", vec![0xff; BITS / 8]),
        ("alternating", vec![0x55; BITS / 8]),
        ("one block repeated", bytes[..500].repeat(25_000)),
        ("all tied", lone_ones),
    ];
    for (name, input) in inputs {
        compare(&format!("{name} / random"), "at most 3", 7, || time(&config, &input), usual);
    }
    let in_fours = || {
        let mut context = Context::new(&config).unwrap();
        bytes.chunks(4).for_each(|word| context.feed_bytes(word).unwrap());
        context.into_report().unwrap()
    };
    compare("4 bytes a call / one call", "at most 2", 7, || seconds(in_fours), usual);
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let parts: [(&str, &dyn Fn()); 11] = [
        ("proposed", &proposed),
        ("sizes", &sizes),
        ("present", &present),
        ("awkward", &awkward),
        ("scan", &scan::cost),
        ("scan-pipe", &scan::long_pipe),
        ("pipe", &command::long_pipe),
        ("ascii", &|| reading::ascii(folder.path())),
        ("forms", &|| reading::forms(folder.path())),
        ("doubts", &reading::doubts),
        ("numpy", &|| command::numpy(folder.path())),
    ];
    let wanted: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    parts
        .iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name))
        .for_each(|(_, run)| run());
}
