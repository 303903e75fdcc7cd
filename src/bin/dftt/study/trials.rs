//! What one trial computes.

use anyhow::Result;
use dftt::{Config, Context, Families, Form, Law, Method, Report, SecondLevel, Sequence, test};
use serde::{Deserialize, Serialize};

use super::defects::is_rightly_named;
use super::plans::{LEAST_PROPOSED_BITS, Study, StudyCase, StudyPlan};

/// The z of the paper's experiments, at which the proportion check fails 1 % of ideal inputs.
pub const PAPER_Z: f64 = 2.575;
pub const PAPER_SEQUENCE_BITS: usize = 100_000;
/// The looks are calibrated with a scan up to this length; its segments reach their final size well before.
const MOST_SCAN_BITS: u64 = 100_000_000;
/// The scan's families that are calibrated separately, since their shares of its level are too small to show in the
/// total.
pub const SCAN_FAMILIES: [&str; 5] = ["dip", "rough", "repeat", "burst", "value"];
/// The test with no option set.
pub const DEFAULT: &str = "default";
pub const LOOKS: &str = "looks";
/// The prefix of the tests that model the STS modules; the number of streams follows it.
pub const POOLED_STREAMS: &str = "sts-";
const STS_STREAMS: [usize; 4] = [1, 10, 100, 1000];

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Check {
    Proportion,
    Uniformity,
    /// Proportion and uniformity.
    Both,
    Peak,
    /// A suite P-value, or the scan's, against α.
    Combined,
    Scan,
    /// Whether the scan's findings are the right ones. It passes if they are.
    Named,
    /// The overall verdict: of one test, or of all the looks of `--until-fail` together.
    Verdict,
}

/// A test's name, one of its checks, the number that passed, and the total. The journal stores it as an array.
#[derive(Clone, Serialize, Deserialize)]
pub struct Count(pub String, pub Check, pub u64, pub u64);

fn once(test: &str, check: Check, pass: bool) -> Count {
    Count(test.into(), check, pass.into(), 1)
}

fn second_level(test: &str, checks: &SecondLevel) -> impl Iterator<Item = Count> + use<> {
    let mut counts = vec![once(test, Check::Proportion, checks.proportion.pass)];
    counts.extend(checks.uniformity.pass.map(|pass| once(test, Check::Uniformity, pass)));
    counts.push(once(test, Check::Both, checks.pass()));
    counts.into_iter()
}

fn peak(test: &str, report: &Report) -> Option<Count> {
    report.peak.as_ref().map(|check| once(test, Check::Peak, check.pass))
}

/// Names what `run` computes. It is part of each key in the journal.
pub fn procedure(plan: &StudyPlan) -> String {
    match plan.study {
        Study::Calibration => "calibrate the default, looks and suite P-values".into(),
        Study::Defects | Study::Stock => "judge by the default".into(),
        _ => format!("compare n={}", plan.sequence_bits),
    }
}

pub fn run(plan: &StudyPlan, case: &StudyCase, bytes: &[u8]) -> Result<Vec<Count>> {
    match plan.study {
        Study::Calibration => calibrate(bytes),
        Study::Defects | Study::Stock => detect(plan.study, case, bytes),
        _ => compare(plan.sequence_bits, bytes),
    }
}

/// A trial of a defect. Every test has its defaults, so NIST's has the n that NIST recommends.
fn detect(study: Study, case: &StudyCase, bytes: &[u8]) -> Result<Vec<Count>> {
    let report = test(&Config::default(), bytes)?;
    let nist = Config::new(Method::Present);
    let nist = test(&nist.with_n(nist.block_length().min(8 * bytes.len())), bytes)?;
    let mut counts =
        vec![once("present", Check::Both, nist.pass()), once("proposed", Check::Both, report.paper_pass())];
    counts.extend(peak("proposed", &report));
    counts.push(once("scan", Check::Scan, report.findings().is_empty()));
    counts.push(match study {
        Study::Stock => once(DEFAULT, Check::Verdict, report.pass()),
        _ => once("scan", Check::Named, is_rightly_named(case.expected, report.findings())),
    });
    Ok(counts)
}

/// A trial of calibration: the default and its scan, the other laws and forms, the STS modules, and the looks.
fn calibrate(bytes: &[u8]) -> Result<Vec<Count>> {
    let (config, bits) = (Config::default(), 8 * bytes.len() as u64);
    let default = test(&config, bytes)?;
    let mut counts = vec![once(DEFAULT, Check::Verdict, default.pass())];
    counts.extend(second_level(DEFAULT, &default.second_level).chain(peak(DEFAULT, &default)));
    if let Some(scan) = &default.scan {
        counts.push(once("scan", Check::Scan, scan.pass));
        counts.push(once("scan", Check::Combined, scan.p_value >= config.alpha));
        let Families { dip, rough, repeat, burst, value, .. } = scan.families;
        for (name, family) in SCAN_FAMILIES.into_iter().zip([dip, rough, repeat, burst, value]) {
            counts.push(once(name, Check::Combined, family.log10_p >= config.alpha.log10()));
        }
    }

    // The STS modules and `test_sequence` differ from the default only in the law.
    let mut as_module = test(&config.with_law(Law::Finite).with_scan(false), bytes)?;
    as_module.scan = default.scan;
    for streams in STS_STREAMS.into_iter().filter(|streams| 2 * streams < as_module.n) {
        let mut p_values = vec![0.0; streams];
        as_module.suite_p_values(&mut p_values)?;
        let SecondLevel { proportion, uniformity, .. } = SecondLevel::judge(&p_values, &config)?;
        let name = format!("{POOLED_STREAMS}{streams}");
        counts.push(Count(name.clone(), Check::Combined, proportion.passed, proportion.total));
        counts.extend(uniformity.pass.map(|pass| once(&name, Check::Uniformity, pass)));
    }
    if bits >= LEAST_PROPOSED_BITS {
        let plain = config.with_scan(false);
        counts.extend(second_level("limit", &test(&plain.with_law(Law::Limit), bytes)?.second_level));
        counts.extend(second_level("binned", &test(&plain.with_form(Form::Binned), bytes)?.second_level));
        counts.extend(calibrate_looks(bytes)?);
    }
    Ok(counts)
}

/// How often each check fails at any look. It goes on after a fail, so that each check has all its chances.
fn calibrate_looks(bytes: &[u8]) -> Result<Vec<Count>> {
    let longest = 8 * bytes.len() as u64;
    let mut context = Context::new(&Config::default().with_scan(longest <= MOST_SCAN_BITS))?;
    let mut counts: Vec<Count> = Vec::new();
    while let Some(due) = context.next_look(longest)? {
        context.feed_bytes(&bytes[(context.bits_read() / 8) as usize..due.div_ceil(8) as usize])?;
        let report = context.look(longest)?;
        let mut latest: Vec<_> = second_level(LOOKS, &report.second_level).chain(peak(LOOKS, report)).collect();
        latest.extend(report.scan.as_ref().map(|scan| once(LOOKS, Check::Scan, scan.pass)));
        latest.push(once(LOOKS, Check::Verdict, report.pass()));
        latest.iter_mut().zip(&counts).for_each(|(count, earlier)| count.2 &= earlier.2);
        counts = latest;
    }
    Ok(counts)
}

/// A trial in the paper's set-up. At the paper's size, the automatic law is its limit law.
fn compare(sequence_bits: usize, bytes: &[u8]) -> Result<Vec<Count>> {
    let mut proposed = Config::default().with_scan(false);
    proposed.z = PAPER_Z;
    let mut counts = Vec::new();
    let sequences = test(&Config::new(Method::Present).with_n(sequence_bits), bytes)?.sequences;
    for method in [Method::Present, Method::Pareschi, Method::Iwasaki] {
        let p_value = |sequence: &Sequence| Ok(Sequence::from_n1(method, sequence_bits, sequence.n1)?.p_value);
        let p_values = sequences.iter().map(p_value).collect::<Result<Vec<_>>>()?;
        counts.extend(second_level(method.name(), &SecondLevel::judge(&p_values, &proposed)?));
    }
    let report = test(&proposed, bytes)?;
    counts.extend(second_level("proposed", &report.second_level).chain(peak("proposed", &report)));
    Ok(counts)
}
