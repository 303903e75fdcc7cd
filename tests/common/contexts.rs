//! A context: fed, looked at, or saved and opened again.

use dftt::{Config, Context, Finding, FindingKind, Method, Scan};

/// The paper's test and the peak check alone, for the tests that are not about the scan.
pub fn unscanned() -> Config {
    Config::default().with_scan(false)
}

pub fn fed(config: &Config, bytes: &[u8]) -> Context {
    let mut context = Context::new(config).unwrap();
    context.feed_bytes(bytes).unwrap();
    context
}

pub fn scan_of(context: &mut Context) -> Scan {
    context.peek().unwrap().scan.clone().unwrap()
}

pub fn reopened(context: &mut Context) -> Context {
    Context::import_state(&context.export_state().unwrap(), 2).unwrap()
}

/// `bits` has one to a byte.
pub fn scan_of_bits(bits: &[u8]) -> Scan {
    let config = Config::new(Method::Present).with_n(4096).with_scan(true);
    dftt::test(&config, &super::pack(bits)).unwrap().scan.unwrap()
}

#[track_caller]
pub fn only_finding(bits: &[u8], kind: FindingKind) -> Finding {
    let scan = scan_of_bits(bits);
    assert!(matches!(&scan.findings[..], [only] if only.kind == kind), "{scan}");
    scan.findings[0].clone()
}
