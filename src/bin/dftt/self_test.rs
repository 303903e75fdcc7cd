//! `dftt self-test`

use std::process::ExitCode;

use anyhow::Result;
use dftt::{Error, InstructionSet, VERSION};

use crate::console;

pub fn run() -> Result<ExitCode> {
    let (outcome, code) = match dftt::self_test() {
        Ok(()) => ("pass: every method and the scan give the known answers".into(), ExitCode::SUCCESS),
        Err(error @ Error::SelfTest(_)) => (format!("FAIL: {error}"), ExitCode::FAILURE),
        Err(error) => return Err(error.into()),
    };
    let vector_code = match InstructionSet::available().last() {
        Some(InstructionSet::Avx2) => "AVX2",
        Some(InstructionSet::Avx512) => "AVX-512",
        Some(InstructionSet::Neon) => "NEON",
        _ => "portable",
    };
    console::print(&format!("dftt {VERSION} on {}, with the {vector_code} code\n{outcome}\n", std::env::consts::ARCH))?;
    Ok(code)
}
