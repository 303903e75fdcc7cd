//! A context, looked at or saved and opened again.

use dftt::{Context, Scan};

pub fn scan_of(context: &mut Context) -> Scan {
    context.peek().unwrap().scan.clone().unwrap()
}

pub fn reopened(context: &mut Context) -> Context {
    Context::import_state(&context.export_state().unwrap(), 2).unwrap()
}

/// `bits` has one to a byte.
pub fn scan_of_bits(bits: &[u8]) -> Scan {
    let config = dftt::Config::new(dftt::Method::Present).with_n(4096).with_scan(true);
    dftt::test(&config, &super::pack(bits)).unwrap().scan.unwrap()
}
