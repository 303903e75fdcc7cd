//! `dftt demo`

use anyhow::Result;
use dftt::{Config, Method};

use crate::console;
use crate::generators::{Defects, Generator, Injector, Name};
use crate::output::{Origin, Shown, screen};

const BITS: usize = 100_000_000;
const FORCED_EVERY: u64 = 400;

pub fn run() -> Result<()> {
    let periodic = Defects { forced: Some(FORCED_EVERY), ..Defects::default() };
    let streams =
        [("MT19937".into(), Defects::default()), (format!("MT19937 with one bit in {FORCED_EVERY} forced"), periodic)];
    let mut bytes = vec![0; BITS / 8];
    for (name, defects) in streams {
        Generator::new(Name::Mt19937, None).fill(&mut bytes);
        Injector::new(&defects, 0).apply(&mut bytes);
        let (config, origin) = (Config::default().with_threads(0), Origin::named(name));
        let report = dftt::test(&config, &bytes)?;
        console::print(&screen::render(&Shown {
            report: &report,
            config: &config,
            origin: &origin,
            sample_rate: None,
        }))?;
        let nist = dftt::test(&Config::new(Method::Present).with_threads(0), &bytes)?;
        let verdict = if nist.pass() { "passes" } else { "fails" };
        console::print(&format!("NIST's DFT test, on 100 sequences of 1,000,000 bits, {verdict} this stream.\n\n"))?;
    }
    console::print("Test your own bits with: dftt test FILE\n")
}
