//! `driver FILE SET THREADS test|scan`: the library with one instruction set, which the command cannot be held to.
//!
//! The benchmark builds it against two checkouts, so it uses only what release 1.1.0 has.

use std::fs::File;
use std::io::Read;

use dftt::{Config, Context, InstructionSet};

/// As the command reads.
const PIECE_BYTES: usize = 256 << 10;

pub fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [path, set, threads, work] = &arguments[..] else { panic!("usage: driver FILE SET THREADS test|scan") };
    let mut file = File::open(path).unwrap();
    let n = dftt::default_n(8 * file.metadata().unwrap().len());
    let mut config = Config::default().with_n(n).with_threads(threads.parse().unwrap()).with_scan(work == "scan");
    config.instruction_set = Some(InstructionSet::available().find(|known| format!("{known:?}") == *set).unwrap());

    let (mut context, mut piece) = (Context::new(&config).unwrap(), vec![0; PIECE_BYTES]);
    while let len @ 1.. = file.read(&mut piece).unwrap() {
        context.feed_bytes(&piece[..len]).unwrap();
    }
    context.finalize().unwrap();
}
