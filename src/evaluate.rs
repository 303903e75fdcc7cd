//! From measurements to a report.

use crate::bits::WordWatch;
use crate::config::{Config, Law, Method, PAPER_N};
use crate::error::Result;
use crate::measurements::Measurements;
use crate::memory;
use crate::method::block_length::{most_blocks, most_sequences, recommend_n};
use crate::report::{Report, Warning};
use crate::scan_result::FindingKind;
use crate::stats::{self, PeakCheck, PeakKind, SecondLevel};

pub fn report(config: &Config, measured: Measurements) -> Result<Report> {
    let Measurements { bits_read, words, is_text, blocks: m, distances, binned, mean_power, low_counts, scan } =
        measured;
    let (n, exact) = (config.block_length(), !binned);
    let law = (config.method == Method::Proposed).then(|| stats::resolve_law(config.law, n, m));
    let judge = |count: u32| stats::judge_sequence(config.method, n, count.into());
    let sequences = memory::collect(low_counts.into_iter().map(judge))?;
    let p_values = match law {
        Some(law) => memory::collect(distances.iter().map(|d| stats::ks_p_value(*d, m, law == Law::Finite, exact))),
        None => memory::collect(sequences.iter().map(|sequence| sequence.p_value)),
    }?;
    let second_level = SecondLevel::judge(&p_values, config)?;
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
        warnings: warnings(config.method, n, m, law, exact, words, is_text)?,
        peak,
        explanations,
        p_values,
        distances,
        mean_power,
        sequences,
        scan,
    })
}

fn warnings(
    method: Method,
    n: usize,
    m: u64,
    law: Option<Law>,
    exact: bool,
    words: WordWatch,
    is_text: bool,
) -> Result<Vec<Warning>> {
    let proposed = method == Method::Proposed;
    let recommended_n = recommend_n(m * n as u64).filter(|better| *better > n).unwrap_or(PAPER_N);
    let (valid_bits, used_bits) = (words.valid_bits, words.narrower_width());
    let conditions = [
        (Warning::BlocksTooShort { recommended_n }, proposed && m > most_blocks(n)),
        (Warning::LimitLawOnFewBlocks, law == Some(Law::Limit) && stats::resolve_law(Law::Auto, n, m) == Law::Finite),
        (Warning::CoarseBins, !exact && stats::binned_law_is_coarse(n, m)),
        (Warning::TooManySequences, !proposed && m > most_sequences(n)),
        (Warning::ObsoleteMethod, method == Method::Original),
        (Warning::TopBitsNeverSet { valid_bits, used_bits: used_bits.unwrap_or(0) }, used_bits.is_some()),
        (Warning::BytesAreText, is_text),
    ];
    let mut warnings = Vec::new();
    for (warning, _) in conditions.into_iter().filter(|(_, applies)| *applies) {
        memory::push(&mut warnings, warning)?;
    }
    Ok(warnings)
}
