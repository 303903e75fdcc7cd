//! The cases of each study.

use anyhow::{Result, ensure};
use clap::ValueEnum;
use serde::Serialize;

use super::defects::{self, AT_STOCK_LIMIT, Expected, ROWS};
use super::{Arguments, StudyName};
use crate::generators::{AddedTone, Defects, Name};

const PAPER_BITS: u64 = 100_000_000;
pub const LEAST_PROPOSED_BITS: u64 = 100_000;
const CALIBRATED_BITS: [u64; 8] = [1000, 4096, 20_000, 100_000, 1_000_000, 10_000_000, 100_000_000, 1_000_000_000];
const AMPLITUDES: [f64; 17] =
    [0.001, 0.0015, 0.002, 0.0025, 0.003, 0.004, 0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3];

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Study {
    Periodic,
    Generators,
    Tone,
    Defects,
    Calibration,
    Stock,
}

pub struct StudyPlan {
    pub study: Study,
    pub seed: u64,
    pub sequence_bits: usize,
    pub cases: Vec<StudyCase>,
}

impl StudyPlan {
    /// A digest of everything that decides the study's trials.
    pub fn id(&self) -> u32 {
        let mut text = format!("{} {} {}", self.study as u8, self.seed, self.sequence_bits);
        for case in &self.cases {
            text += &format!(" {} x{}", case.identity(), case.trials);
        }
        crc32fast::hash(text.as_bytes())
    }
}

#[derive(Clone, Default)]
pub struct StudyCase {
    pub label: String,
    /// `None` is standard input.
    pub generator: Option<Name>,
    pub defects: Defects,
    /// In the study of defects: their flags for `dftt gen`, and the findings that they should give.
    pub flags: &'static str,
    pub expected: &'static [Expected],
    pub bits: u64,
    pub trials: u64,
}

impl StudyCase {
    pub fn source(&self) -> String {
        self.generator.map_or("standard input".into(), |name| name.to_string())
    }

    /// Everything that decides the bits of the case's trials. The seeds come from this text, so rewording it changes
    /// every figure.
    pub fn identity(&self) -> String {
        let name = self.generator.and_then(|name| name.to_possible_value());
        let tone = self.defects.tone.map_or((0.0, 0.0), |tone| (tone.period, tone.amplitude));
        let name = name.as_ref().map_or("stdin", |name| name.get_name());
        let forced = self.defects.forced.unwrap_or(0);
        format!("{name} bits={} forced={forced} tone={}:{}{}", self.bits, tone.0, tone.1, self.flags)
    }
}

fn or_default<T: Clone>(given: &[T], default: impl IntoIterator<Item = T>) -> Vec<T> {
    if given.is_empty() { default.into_iter().collect() } else { given.to_vec() }
}

/// The default and the full number of trials.
fn trials(study: Study, bits: u64) -> (u64, u64) {
    match (study, bits) {
        (Study::Periodic, _) => (8, 10),
        (Study::Generators, _) => (20, 1000),
        (Study::Tone, _) => (10, 30),
        (Study::Defects, _) | (Study::Stock, PAPER_BITS..) => (10, 100),
        (Study::Stock, _) => (100, 1000),
        (Study::Calibration, ..LEAST_PROPOSED_BITS) => (5000, 100_000),
        (Study::Calibration, ..=1_000_000) => (1000, 10_000),
        (Study::Calibration, ..=10_000_000) => (200, 2000),
        (Study::Calibration, ..=100_000_000) => (40, 500),
        (Study::Calibration, _) => (6, 100),
    }
}

/// The study's cases for the generator and the size of `plain`, which has no defect.
fn with_defects(plain: &StudyCase, arguments: &Arguments) -> Vec<StudyCase> {
    let case = |label: String, defects| StudyCase { label, defects, ..plain.clone() };
    let from_flags = |label: &str, flags| StudyCase { flags, ..case(label.into(), defects::parse(flags)) };
    let (mut cases, none) = (Vec::new(), Defects::default());
    match &arguments.kind {
        StudyName::Periodic { forced } => {
            for every in or_default(forced, (100..=120).chain([130, 140, 150])) {
                cases.push(case(format!("T = {every}"), Defects { forced: Some(every), ..none }));
            }
        }
        StudyName::Tone { period, amplitude } => {
            for amplitude in or_default(amplitude, AMPLITUDES) {
                let tone = Some(AddedTone { period: *period, amplitude });
                cases.push(case(format!("A = {amplitude}"), Defects { tone, ..none }));
            }
        }
        StudyName::Defects => {
            for &(label, flags, expected) in ROWS {
                let case = StudyCase { expected, ..from_flags(label, flags) };
                if !flags.is_empty() {
                    cases.push(case);
                } else if !arguments.stdin && arguments.generator.is_empty() {
                    cases.push(StudyCase { generator: Name::from_str(label, false).ok(), ..case });
                }
            }
        }
        StudyName::Stock => {
            let rows = AT_STOCK_LIMIT.iter().filter(|(_, bits, _)| *bits == plain.bits);
            cases.extend(rows.map(|&(label, _, flags)| from_flags(label, flags)));
        }
        StudyName::Generators | StudyName::Calibration => cases.push(plain.clone()),
    }
    cases
}

pub fn plan(arguments: &Arguments) -> Result<StudyPlan> {
    let (study, generators): (_, &[Name]) = match arguments.kind {
        StudyName::Periodic { .. } => (Study::Periodic, &[Name::Mt19937]),
        StudyName::Generators => (Study::Generators, Name::value_variants()),
        StudyName::Tone { .. } => (Study::Tone, &[Name::AesCtr]),
        StudyName::Defects => (Study::Defects, &[Name::AesCtr]),
        StudyName::Stock => (Study::Stock, &[Name::AesCtr]),
        StudyName::Calibration => (Study::Calibration, &[Name::AesCtr]),
    };
    let generators = or_default(&arguments.generator, generators.iter().copied());
    let generators: Vec<_> = if arguments.stdin { vec![None] } else { generators.into_iter().map(Some).collect() };
    let (least_bits, default_sizes) = match study {
        Study::Calibration => (CALIBRATED_BITS[0], CALIBRATED_BITS.to_vec()),
        Study::Stock => (CALIBRATED_BITS[0], vec![2000, 20_000, 1_000_000, PAPER_BITS]),
        _ => (LEAST_PROPOSED_BITS, vec![PAPER_BITS]),
    };
    let sizes = or_default(&arguments.bits, default_sizes);
    ensure!(
        sizes.iter().all(|bits| bits.is_multiple_of(8) && (least_bits..=10_000_000_000).contains(bits)),
        "--bits must be whole bytes, from {least_bits} to 1e10"
    );

    let mut cases = Vec::new();
    for &generator in &generators {
        for &bits in &sizes {
            let (default, full) = trials(study, bits);
            let trials = arguments.trials.unwrap_or(if arguments.paper { full } else { default });
            for mut case in with_defects(&StudyCase { generator, bits, trials, ..StudyCase::default() }, arguments) {
                let size = if bits < LEAST_PROPOSED_BITS { format!("{bits} bits") } else { format!("{bits:e} bits") };
                let labels = [
                    (study == Study::Generators || generators.len() > 1).then(|| case.source()),
                    (study == Study::Calibration || sizes.len() > 1).then_some(size),
                    Some(case.label.clone()).filter(|label| !label.is_empty()),
                ];
                case.label = labels.into_iter().flatten().collect::<Vec<_>>().join(", ");
                cases.push(case);
            }
        }
    }
    ensure!(!cases.is_empty(), "this study has cases of 2000, 20000, 1e6 and 1e8 bits");
    Ok(StudyPlan { study, seed: arguments.seed, sequence_bits: arguments.n, cases })
}
