//! What one trial computes.

use anyhow::Result;
use dftt::{Config, Context, Error, Families, Form, Law, Method, Report, SecondLevel, Sequence, test};
use serde::{Deserialize, Serialize};

use super::defects::is_rightly_named;
use super::plans::{LEAST_PROPOSED_BITS, Study, StudyCase, StudyPlan};

/// The z of the paper's experiments, at which the proportion check fails 1 % of ideal inputs.
pub const PAPER_Z: f64 = 2.575;
pub const PAPER_SEQUENCE_BITS: usize = 100_000;
/// The scan is calibrated up to this length; its segments reach their final size well before.
pub const MOST_SCAN_BITS: u64 = 100_000_000;
/// The scan's families that are calibrated separately, since their shares of its level are too small to show in the
/// total.
pub const SCAN_FAMILIES: [&str; 4] = ["dip", "repeat", "burst", "value"];
pub const LOOKS: &str = "looks";
/// The start of the name of a test that stands for the STS modules.
pub const POOLED_STREAMS: &str = "sts-";
const STS_STREAMS: [usize; 4] = [1, 10, 100, 1000];
/// The lengths at which `test_sequence` is calibrated. The first is too short for the proposed test.
const SEQUENCE_BITS: [usize; 3] = [10_000, 100_000, 1_000_000];
/// The sequences of each length in a trial: enough for the uniformity check, and as many as the shortest length allows.
const MOST_SEQUENCES: usize = 100;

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
    /// The overall verdict, of all the looks of `--until-fail` together.
    Verdict,
}

/// A test, one of its checks, and how many out of how many passed.
#[derive(Clone, Serialize, Deserialize)]
pub struct Count(pub String, pub Check, pub u64, pub u64);

fn once(test: &str, check: Check, pass: bool) -> Count {
    Count(test.into(), check, pass.into(), 1)
}

fn second_level(test: &str, checks: &SecondLevel) -> impl Iterator<Item = Count> + use<> {
    let uniformity = checks.uniformity.pass.map(|pass| once(test, Check::Uniformity, pass));
    [
        Some(once(test, Check::Proportion, checks.proportion.pass)),
        uniformity,
        Some(once(test, Check::Both, checks.pass())),
    ]
    .into_iter()
    .flatten()
}

fn peak(test: &str, report: &Report) -> Option<Count> {
    report.peak.as_ref().map(|check| once(test, Check::Peak, check.pass))
}

/// Names what `run` computes, for the journal.
pub fn procedure(plan: &StudyPlan) -> String {
    match plan.study {
        Study::Calibration => "calibrate seven families, looks and suite P-values".into(),
        Study::Defects => "name seven kinds".into(),
        _ => format!("compare n={}", plan.sequence_bits),
    }
}

pub fn run(plan: &StudyPlan, case: &StudyCase, bytes: &[u8]) -> Result<Vec<Count>> {
    let proposed = Config::default().with_n(dftt::default_n(case.bits));
    match plan.study {
        Study::Calibration => {
            let methods = (case.bits >= LEAST_PROPOSED_BITS).then(|| calibrate(proposed, bytes));
            let scan = (case.bits <= MOST_SCAN_BITS).then(|| calibrate_scan(bytes));
            let looks = (case.bits >= LEAST_PROPOSED_BITS).then(|| calibrate_looks(proposed, bytes));
            Ok([methods, scan, looks].into_iter().flatten().collect::<Result<Vec<_>>>()?.concat())
        }
        Study::Defects => name(proposed, case, bytes),
        _ => compare(proposed, plan.sequence_bits, bytes),
    }
}

/// A trial of the study of defects. Every test has its defaults, so NIST's has the n that NIST recommends.
fn name(proposed: Config, case: &StudyCase, bytes: &[u8]) -> Result<Vec<Count>> {
    let report = test(&proposed.with_scan(true), bytes)?;
    let nist = Config::new(Method::Present);
    let nist = test(&nist.with_n(nist.block_length().min(8 * bytes.len())), bytes)?;
    let mut counts =
        vec![once("present", Check::Both, nist.pass()), once("proposed", Check::Both, report.paper_pass())];
    counts.extend(peak("proposed", &report));
    counts.push(once("scan", Check::Scan, report.findings().is_empty()));
    counts.push(once("scan", Check::Named, is_rightly_named(case.expected, report.findings())));
    Ok(counts)
}

fn calibrate_scan(bytes: &[u8]) -> Result<Vec<Count>> {
    // The scan runs beside a method, and this is the cheapest that any length allows.
    let config = Config::new(Method::Present).with_n(4096).with_scan(true);
    let Some(scan) = test(&config, bytes)?.scan else { return Ok(Vec::new()) };
    let mut counts =
        vec![once("scan", Check::Scan, scan.pass), once("scan", Check::Combined, scan.p_value >= config.alpha)];
    let Families { dip, repeat, burst, value, .. } = scan.families;
    for (name, family) in SCAN_FAMILIES.into_iter().zip([dip, repeat, burst, value]) {
        counts.push(once(name, Check::Combined, family.log10_p >= config.alpha.log10()));
    }
    Ok(counts)
}

/// How often each check fails at any look. It goes on after a fail, so that each check has all its chances.
fn calibrate_looks(config: Config, bytes: &[u8]) -> Result<Vec<Count>> {
    let longest = 8 * bytes.len() as u64;
    let mut context = Context::new(&config.with_scan(longest <= MOST_SCAN_BITS))?;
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
fn compare(mut proposed: Config, sequence_bits: usize, bytes: &[u8]) -> Result<Vec<Count>> {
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

/// A trial of calibration: the library's defaults, under each law and form.
fn calibrate(config: Config, bytes: &[u8]) -> Result<Vec<Count>> {
    let finite = test(&config.with_law(Law::Finite).with_form(Form::Exact).with_memory_limit(u64::MAX), bytes)?;
    let binned = test(&config.with_form(Form::Binned), bytes)?;
    let limit: Vec<_> =
        finite.distances.iter().map(|distance| Law::Limit.p_value(*distance, finite.n, finite.m)).collect();
    let mut counts: Vec<_> = second_level("limit", &SecondLevel::judge(&limit, &config)?).collect();
    counts.extend(second_level("finite", &finite.second_level).chain(peak("finite", &finite)));
    counts.extend(second_level("binned", &binned.second_level));

    // The STS module has the default memory limit, and so uses whichever form that allows.
    let exact_fits =
        !matches!(Context::new(&config.with_form(Form::Exact))?.feed_bytes(bytes), Err(Error::MemoryLimit { .. }));
    for streams in STS_STREAMS {
        let mut p_values = vec![0.0; streams];
        if exact_fits { &finite } else { &binned }.suite_p_values(&mut p_values)?;
        counts.extend(as_a_suite_judges(&format!("{POOLED_STREAMS}{streams}"), &p_values)?);
    }
    for bits in SEQUENCE_BITS.into_iter().filter(|bits| bits / 8 <= bytes.len()) {
        let mut p_values = Vec::new();
        for sequence in bytes.chunks_exact(bits / 8).take(MOST_SEQUENCES) {
            let one_per_byte = sequence.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
            p_values.push(dftt::test_sequence(&one_per_byte.collect::<Vec<u8>>())?);
        }
        counts.extend(as_a_suite_judges(&format!("sequence-{bits:e}"), &p_values)?);
    }
    Ok(counts)
}

fn as_a_suite_judges(test: &str, p_values: &[f64]) -> Result<Vec<Count>> {
    let SecondLevel { proportion, uniformity, .. } = SecondLevel::judge(p_values, &Config::default())?;
    let mut counts = vec![Count(test.into(), Check::Combined, proportion.passed, proportion.total)];
    counts.extend(uniformity.pass.map(|pass| once(test, Check::Uniformity, pass)));
    Ok(counts)
}
