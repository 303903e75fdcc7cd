//! The cases of each study.

use anyhow::{Result, ensure};
use clap::ValueEnum;
use serde::Serialize;

use super::{Arguments, Kind};
use crate::generators::{Defects, Name, Tone};

const PAPER_BITS: u64 = 100_000_000;
const AMPLITUDES: [f64; 17] =
    [0.001, 0.0015, 0.002, 0.0025, 0.003, 0.004, 0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3];

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Study {
    Periodic,
    Generators,
    Tone,
    Calibration,
}

pub struct Plan {
    pub study: Study,
    pub seed: u64,
    pub sequence_bits: usize,
    pub cases: Vec<Case>,
}

pub struct Case {
    pub label: String,
    /// `None` is standard input.
    pub generator: Option<Name>,
    pub defects: Defects,
    pub bits: u64,
    pub trials: u64,
}

impl Case {
    pub fn source(&self) -> String {
        self.generator.map_or("standard input".into(), |name| name.to_string())
    }

    /// All that decides the bits of its trials. The seeds come from it, so rewording it changes every figure.
    pub fn identity(&self) -> String {
        let name = self.generator.and_then(|name| name.to_possible_value());
        let tone = self.defects.tone.map_or((0.0, 0.0), |tone| (tone.period, tone.amplitude));
        let name = name.as_ref().map_or("stdin", |name| name.get_name());
        format!("{name} bits={} forced={} tone={}:{}", self.bits, self.defects.forced.unwrap_or(0), tone.0, tone.1)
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
        (Study::Calibration, ..=1_000_000) => (1000, 10_000),
        (Study::Calibration, ..=10_000_000) => (200, 2000),
        (Study::Calibration, ..=100_000_000) => (40, 500),
        (Study::Calibration, _) => (6, 100),
    }
}

pub fn plan(arguments: &Arguments) -> Result<Plan> {
    let none = Defects::default();
    let (study, generators, defects) = match &arguments.kind {
        Kind::Periodic { forced } => {
            let values = or_default(forced, (100..=120).chain([130, 140, 150]));
            let defects =
                values.into_iter().map(|every| (format!("T = {every}"), Defects { forced: Some(every), ..none }));
            (Study::Periodic, &[Name::Mt19937][..], defects.collect())
        }
        Kind::Tone { period, amplitude } => {
            let tone = |amplitude| {
                (format!("A = {amplitude}"), Defects { tone: Some(Tone { period: *period, amplitude }), ..none })
            };
            (Study::Tone, &[Name::AesCtr][..], or_default(amplitude, AMPLITUDES).into_iter().map(tone).collect())
        }
        Kind::Generators => (Study::Generators, Name::value_variants(), vec![(String::new(), none)]),
        Kind::Calibration => (Study::Calibration, &[Name::AesCtr][..], vec![(String::new(), none)]),
    };
    let generators = or_default(&arguments.generator, generators.iter().copied());
    let generators: Vec<_> = if arguments.stdin { vec![None] } else { generators.into_iter().map(Some).collect() };
    let default_sizes =
        if study == Study::Calibration { (5..=9).map(|power| 10_u64.pow(power)).collect() } else { vec![PAPER_BITS] };
    let sizes = or_default(&arguments.bits, default_sizes);
    ensure!(
        sizes.iter().all(|bits| bits.is_multiple_of(8) && (100_000..=10_000_000_000).contains(bits)),
        "--bits must be whole bytes, from 1e5 to 1e10"
    );

    let mut cases = Vec::new();
    for &generator in &generators {
        for &bits in &sizes {
            for (defect_label, defects) in &defects {
                let (default, full) = trials(study, bits);
                let trials = arguments.trials.unwrap_or(if arguments.paper { full } else { default });
                let mut case = Case { label: String::new(), generator, defects: *defects, bits, trials };
                let labels = [
                    (study == Study::Generators || generators.len() > 1).then(|| case.source()),
                    (study == Study::Calibration || sizes.len() > 1).then(|| format!("{bits:e} bits")),
                    Some(defect_label.clone()).filter(|label| !label.is_empty()),
                ];
                case.label = labels.into_iter().flatten().collect::<Vec<_>>().join(", ");
                cases.push(case);
            }
        }
    }
    Ok(Plan { study, seed: arguments.seed, sequence_bits: arguments.n, cases })
}
