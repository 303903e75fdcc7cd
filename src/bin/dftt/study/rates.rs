//! From counts to rates with their intervals. These structs are the studies' JSON.

use dftt::Config;
use serde::Serialize;
use statrs::function::beta::beta_reg;

use super::plans::{Study, StudyPlan};
use super::runner::Totals;
use super::trials::{Check, Count, PAPER_Z, POOLED_STREAMS};

#[derive(Serialize)]
pub struct Results {
    pub study: Study,
    pub seed: u64,
    /// The n of the per-sequence tests.
    pub sequence_bits: usize,
    pub cases: Vec<CaseRates>,
    /// In the tone study, the weakest tone that each test found.
    pub weakest_found: Option<Vec<WeakestTone>>,
}

#[derive(Serialize)]
pub struct CaseRates {
    pub label: String,
    pub generator: String,
    pub forced: Option<u64>,
    pub period: Option<f64>,
    pub amplitude: Option<f64>,
    /// In the study of defects, their flags for `dftt gen`.
    pub defects: Option<&'static str>,
    pub bits: u64,
    pub trials: u64,
    pub rates: Vec<Rate>,
}

#[derive(Serialize)]
pub struct Rate {
    pub test: String,
    pub check: Check,
    pub passed: u64,
    pub total: u64,
    pub pass_rate: f64,
    /// The share of ideal inputs that should fail.
    pub nominal_fail_rate: f64,
    /// Where the pass rate of ideal inputs falls 99 % of the time, by the paper's normal approximation.
    pub significance_interval: [f64; 2],
    /// The 95 % confidence interval of the fail rate, by Clopper and Pearson.
    pub fail_rate_interval: [f64; 2],
}

#[derive(Serialize)]
pub struct WeakestTone {
    pub test: String,
    pub check: Check,
    /// The least amplitude from which every one tried is found in 9 trials of 10.
    pub amplitude: Option<f64>,
}

impl Results {
    pub fn new(plan: &StudyPlan, totals: &[Totals]) -> Self {
        let mut cases = Vec::new();
        for (case, totals) in plan.cases.iter().zip(totals).filter(|(_, totals)| totals.trials > 0) {
            cases.push(CaseRates {
                label: case.label.clone(),
                generator: case.source(),
                forced: case.defects.forced,
                period: case.defects.tone.map(|tone| tone.period),
                amplitude: case.defects.tone.map(|tone| tone.amplitude),
                defects: Some(case.flags).filter(|flags| !flags.is_empty()),
                bits: case.bits,
                trials: totals.trials,
                rates: totals.counts.iter().map(|count| Rate::new(count, nominal(plan.study, count))).collect(),
            });
        }
        let weakest_found = (plan.study == Study::Tone).then(|| weakest_tones(&cases));
        Self { study: plan.study, seed: plan.seed, sequence_bits: plan.sequence_bits, cases, weakest_found }
    }

    /// Every test and check that some case has, in their order.
    pub fn columns(&self) -> Vec<(&str, Check)> {
        let fullest = self.cases.iter().max_by_key(|case| case.rates.len());
        fullest.iter().flat_map(|case| &case.rates).map(|rate| (rate.test.as_str(), rate.check)).collect()
    }
}

impl CaseRates {
    pub fn rate(&self, test: &str, check: Check) -> Option<&Rate> {
        self.rates.iter().find(|rate| rate.test == test && rate.check == check)
    }
}

impl Rate {
    fn new(Count(test, check, passed, total): &Count, nominal: f64) -> Self {
        let margin = PAPER_Z * (nominal * (1.0 - nominal) / *total as f64).sqrt();
        let failed = total - passed;
        let upper = solve(|rate| 1.0 - at_least(failed + 1, *total, rate) > 0.025);
        Self {
            test: test.clone(),
            check: *check,
            passed: *passed,
            total: *total,
            pass_rate: *passed as f64 / *total as f64,
            nominal_fail_rate: nominal,
            significance_interval: [1.0 - nominal - margin, 1.0 - nominal + margin],
            fail_rate_interval: [solve(|rate| at_least(failed, *total, rate) < 0.025), upper],
        }
    }

    pub fn is_significant(&self) -> bool {
        !(self.significance_interval[0]..=self.significance_interval[1]).contains(&self.pass_rate)
    }
}

/// The binomial probability of at least `count` events.
fn at_least(count: u64, total: u64, rate: f64) -> f64 {
    match count {
        0 => 1.0,
        _ if count > total => 0.0,
        _ => beta_reg(count as f64, (total - count + 1) as f64, rate),
    }
}

/// The rate up to which `holds` is true, by bisection.
fn solve(holds: impl Fn(f64) -> bool) -> f64 {
    (1..=50).fold(0.0, |rate, step| Some(rate + 0.5_f64.powi(step)).filter(|higher| holds(*higher)).unwrap_or(rate))
}

fn nominal(study: Study, Count(test, check, ..): &Count) -> f64 {
    let config = Config::default();
    let proportion = if study == Study::Calibration {
        // The check's bounds fall between whole counts, so its level is not quite the normal law's. With fewer
        // P-values than these, the bounds are widened to stay below that level.
        let total = config.block_length() as u64 / 2 - 1;
        let (mean, margin) =
            (config.alpha * total as f64, config.z * (config.alpha * (1.0 - config.alpha) * total as f64).sqrt());
        1.0 - at_least((mean - margin).ceil() as u64, total, config.alpha)
            + at_least((mean + margin) as u64 + 1, total, config.alpha)
    } else {
        0.01
    };
    // A clear fail of any of the three checks replaces all the suite P-values of a trial.
    let replaced = if test.starts_with(POOLED_STREAMS) { 3.0 * config.uniformity_level } else { 0.0 };
    match check {
        Check::Proportion => proportion,
        Check::Uniformity => config.uniformity_level + replaced,
        Check::Both => proportion + config.uniformity_level,
        Check::Peak => config.peak_level,
        Check::Combined => config.alpha + replaced,
        Check::Scan => config.scan_level,
        Check::Verdict => proportion + config.uniformity_level + config.peak_level + config.scan_level,
        // Ideal bits have no defect, so none is ever named.
        Check::Named => 1.0,
    }
}

fn weakest_tones(cases: &[CaseRates]) -> Vec<WeakestTone> {
    let mut strongest_first: Vec<_> = cases.iter().collect();
    let strength = |case: &CaseRates| case.amplitude.map_or(0.0, f64::abs);
    strongest_first.sort_by(|a, b| strength(b).total_cmp(&strength(a)));
    let rates = cases.first().map_or(&[][..], |case| &case.rates);
    let verdicts = rates.iter().filter(|rate| matches!(rate.check, Check::Both | Check::Peak));
    let weakest = |Rate { test, check, .. }: &Rate| {
        let is_found = |case: &&&CaseRates| case.rate(test, *check).is_some_and(|rate| 10 * rate.passed <= rate.total);
        let amplitude = strongest_first.iter().take_while(is_found).last().and_then(|case| case.amplitude);
        WeakestTone { test: test.clone(), check: *check, amplitude }
    };
    verdicts.map(weakest).collect()
}
