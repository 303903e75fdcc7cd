//! From measurements to a report.

use crate::config::{Config, Law, Method, PAPER_N};
use crate::error::Result;
use crate::host::memory;
use crate::method::block_length::{most_sequences, n_for_limit_law};
use crate::method::power_law::{PowerLaw, most_blocks};
use crate::report::scan::FindingKind;
use crate::report::{Report, Warning};
use crate::stats::{self, LIMIT_LAW_BLOCKS_PER_N, PeakCheck, PeakKind, SecondLevel};
use crate::tally::measurements::{Measurements, ScanLoss};

pub fn report(config: &Config, measured: Measurements) -> Result<Report> {
    let warnings = warnings(config, &measured)?;
    let Measurements { bits_read, n, blocks: m, distances, binned, mean_power, low_counts, scan, .. } = measured;
    let exact = !binned;
    let law = (config.method == Method::Proposed).then(|| stats::resolve_law(config.law, n, m, binned));
    let judge = |count: u32| stats::judge_sequence(config.method, n, count.into());
    let sequences = memory::collect(low_counts.into_iter().map(judge))?;
    let p_values = match law {
        Some(law) => memory::collect(distances.iter().map(|d| stats::ks_p_value(*d, m, law == Law::Finite, exact))),
        None => memory::collect(sequences.iter().map(|sequence| sequence.p_value)),
    }?;
    let second_level = match law {
        Some(law) => judge_frequencies(&p_values, n, PowerLaw::new(law, n, m, binned), config),
        None => SecondLevel::judge(&p_values, config),
    }?;
    let mut peak = law.map(|_| PeakCheck::judge(&mean_power, m, config.peak_level)).transpose()?;
    let failed = peak.as_mut().filter(|check| !(check.pass && second_level.pass()));
    let mut explanations = failed.map_or(Ok(Vec::new()), |check| stats::explain(&mean_power, m, check))?;
    if let Some((scan, check)) = scan.as_ref().filter(|scan| !scan.pass).zip(peak.as_mut()) {
        // The scan has checked its cause in the bits. The spectrum's guess would be a second story.
        explanations.clear();
        if scan.findings.iter().all(|finding| matches!(finding.kind, FindingKind::Repeat | FindingKind::Burst))
            && !check.pass
        {
            check.significant.iter_mut().chain([&mut check.strongest]).for_each(|peak| peak.kind = PeakKind::Broad);
        }
    }
    Ok(Report {
        method: config.method,
        n,
        m,
        bits_read,
        bits_unused: bits_read - m * n as u64,
        law,
        exact,
        second_level,
        warnings,
        peak,
        explanations,
        p_values,
        distances,
        mean_power,
        sequences,
        scan,
    })
}

/// The second level of the proposed test.
fn judge_frequencies(p_values: &[f64], n: usize, law: PowerLaw, config: &Config) -> Result<SecondLevel> {
    let judged = p_values.iter().zip(1..).filter(|(_, frequency)| law.judges(*frequency));
    let judged = memory::gather(judged.map(|(p_value, _)| *p_value))?;
    let mut config = *config;
    if n < PAPER_N {
        // With fewer P-values than the paper has, the normal law would set the proportion's limits too close.
        config.z = stats::z_for_fail_rate(judged.len() as u64, config.alpha, config.z, stats::normal_rate(config.z));
    }
    SecondLevel::judge(&judged, &config)
}

fn warnings(config: &Config, measured: &Measurements) -> Result<Vec<Warning>> {
    let Measurements { n, blocks: m, binned, words, is_text, scan_loss, .. } = *measured;
    let (proposed, is_limit) = (config.method == Method::Proposed, config.law == Law::Limit);
    let recommended_n = if is_limit { n_for_limit_law(m * n as u64) } else { PAPER_N };
    let (valid_bits, used_bits) = (words.valid_bits, words.narrower_width());
    let conditions = [
        (Warning::BlocksTooShort { recommended_n }, proposed && m > most_blocks(config.law, n)),
        (Warning::LimitLawOnFewBlocks, proposed && is_limit && m < LIMIT_LAW_BLOCKS_PER_N * n as u64),
        (Warning::CoarseBins, binned && stats::binned_law_is_coarse(config.law, n, m)),
        (Warning::TooManySequences, !proposed && m > most_sequences(n)),
        (Warning::ObsoleteMethod, config.method == Method::Original),
        (Warning::TopBitsNeverSet { valid_bits, used_bits: used_bits.unwrap_or(0) }, used_bits.is_some()),
        (Warning::BytesAreText, is_text),
        (Warning::ScanDoesNotFit, scan_loss == Some(ScanLoss::MemoryLimit)),
        (Warning::PartWithoutScan, scan_loss == Some(ScanLoss::PartWithout)),
    ];
    let warnings = conditions.into_iter().filter(|(_, applies)| *applies).map(|(warning, _)| warning);
    memory::gather(warnings.chain(measured.uneven_values))
}
