//! `cargo bench`, or `cargo bench -- NAME` for one part. Each figure is a ratio to a baseline in the same run.

#[expect(dead_code, reason = "of the tests' helpers, only the ways to write bits down are used")]
#[path = "../../tests/common/mod.rs"]
mod common;
#[expect(dead_code, reason = "it is a program of its own, and is here only to be checked")]
mod driver;
mod numpy;
mod reading;
mod timing;
mod vectors;
mod whole;

use dftt::{Config, Context, InstructionSet, Method};
use timing::{compare, floor, seconds};

const BITS: usize = 100_000_000;
const ROUNDS: usize = 21;

fn random(bits: usize) -> Vec<u8> {
    let mut bytes = vec![0; bits / 8];
    rand_mt::Mt::new(5489).fill_bytes(&mut bytes);
    bytes
}

/// The paper's test and the peak check, without the scan.
fn paper() -> Config {
    Config::default().with_scan(false)
}

/// From init to P-values, and free.
fn time(config: &Config, bytes: &[u8]) -> f64 {
    seconds(|| dftt::test(config, bytes).unwrap())
}

/// AVX2 and any wider set, or the best that there is.
fn vector_configs() -> impl Iterator<Item = (InstructionSet, Config)> {
    let best = InstructionSet::available().last();
    InstructionSet::available().filter(move |set| *set != InstructionSet::Portable || Some(*set) == best).map(|set| {
        let mut config = paper();
        config.instruction_set = Some(set);
        (set, config)
    })
}

fn proposed() {
    let bytes = random(BITS);
    for (set, config) in vector_configs() {
        let ours = || time(&config, &bytes);
        compare(&format!("proposed / floor, 1e8 bits, {set:?}"), ROUNDS, ours, floor(4000, BITS));
    }
    let (mut portable, best) = (paper(), || time(&paper(), &bytes));
    portable.instruction_set = Some(InstructionSet::Portable);
    compare("Portable / the best instruction set", 5, || time(&portable, &bytes), best);
}

fn sizes() {
    for (bits, rounds) in [(1_000_000, 501), (10_000_000, 21), (10 * BITS, 9)] {
        let bytes = random(bits);
        for (set, config) in vector_configs() {
            let name = format!("proposed / floor, {bits:e} bits, {set:?}");
            compare(&name, rounds, || time(&config, &bytes), floor(4000, bits));
        }
    }
}

fn present() {
    let bytes = random(BITS);
    let ours = || time(&Config::new(Method::Present), &bytes);
    compare("present / floor, n = 1e6, 1e8 bits", 11, ours, floor(1_000_000, BITS));
}

fn awkward() {
    let (bytes, config) = (random(BITS), paper());
    let usual = || time(&config, &bytes);
    // A single 1 anywhere gives every frequency of every block the same power, from blocks that differ.
    let lone_ones = (0..BITS / 8).map(|at| u8::from(at % 500 == at / 500 % 500) << (at / 250_000 % 8)).collect();
    let inputs = [
        ("constant", vec![0xff; BITS / 8]),
        ("alternating", vec![0x55; BITS / 8]),
        ("one block repeated", bytes[..500].repeat(25_000)),
        ("two blocks repeated", bytes[..1000].repeat(12_500)),
        ("all tied", lone_ones),
    ];
    for (name, input) in inputs {
        compare(&format!("{name} / random"), 5, || time(&config, &input), usual);
    }
    let in_fours = || {
        let mut context = Context::new(&config).unwrap();
        bytes.chunks(4).for_each(|word| context.feed_bytes(word).unwrap());
        context.into_report().unwrap()
    };
    compare("4 bytes a call / one call", 5, || seconds(in_fours), usual);
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let parts: [(&str, &dyn Fn()); 13] = [
        ("default", &|| whole::default_run(folder.path())),
        ("proposed", &proposed),
        ("sizes", &sizes),
        ("present", &present),
        ("awkward", &awkward),
        ("fails", &|| whole::fails(folder.path())),
        ("baseline", &|| whole::against_baseline(folder.path())),
        ("vectors", &|| vectors::against_checkout(folder.path())),
        ("ascii", &|| reading::ascii(folder.path())),
        ("forms", &|| reading::forms(folder.path())),
        ("detection", &reading::detection),
        ("doubts", &reading::doubts),
        ("numpy", &|| numpy::against_numpy(folder.path())),
    ];
    let wanted: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    parts
        .iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name))
        .for_each(|(_, run)| run());
}
