//! From a tally to a report.

use crate::config::{Config, Law, Method, PAPER_N};
use crate::error::{Error, Result};
use crate::memory;
use crate::method::exact;
use crate::report::{Report, Warning};
use crate::stats::{self, MIN_BLOCKS, PeakCheck, SecondLevel};
use crate::tally::{Counted, Tally};

pub fn report(config: &Config, tally: &mut Tally) -> Result<Report> {
    check_length(config, tally)?;
    tally.count_waiting();
    let (n, m) = (tally.n, tally.blocks());
    let (distances, mean_power) = match &tally.counted {
        Counted::Nothing => {
            let (distances, sums) = exact::evaluate(tally.waiting.bits().blocks(n).0, tally.isa, tally.threads)?;
            (distances, sums.means(m)?)
        }
        Counted::Binned(binned) => (binned.distances()?, binned.sums.means(m)?),
        Counted::Sequences(_) => Default::default(),
    };
    let exact = !matches!(tally.counted, Counted::Binned(_));
    let law = (config.method == Method::Proposed).then(|| stats::resolve_law(config.law, n, m));
    let (mut sequences, mut peak) = (Vec::new(), None);
    let p_values = if let Counted::Sequences(counted) = &tally.counted {
        let judge = |count: &u32| stats::judge_sequence(config.method, n, u64::from(*count));
        sequences = memory::collect(counted.low_counts.iter().map(judge))?;
        memory::collect(sequences.iter().map(|sequence| sequence.p_value))?
    } else {
        peak = Some(PeakCheck::judge(&mean_power, m, config.peak_level)?);
        let finite = law == Some(Law::Finite);
        memory::collect(distances.iter().map(|distance| stats::ks_p_value(*distance, m, finite, exact)))?
    };
    Ok(Report {
        method: config.method,
        n,
        m,
        bits_read: tally.bits_read(),
        bits_unused: tally.bits_read() - m * n as u64,
        law,
        exact,
        second_level: SecondLevel::judge(&p_values, config)?,
        warnings: warnings(config.method, n, m, law, exact)?,
        p_values,
        distances,
        mean_power,
        sequences,
        peak,
    })
}

fn check_length(config: &Config, tally: &Tally) -> Result<()> {
    let proposed = config.method == Method::Proposed;
    let needed = tally.n as u64 * if proposed { MIN_BLOCKS } else { 1 };
    let have = tally.bits_read() - tally.dropped_bits;
    if have >= needed {
        return Ok(());
    }
    // SP 800-22 asks for sequences of at least 1000 bits.
    let suggested_n = if proposed { stats::recommend_n(have) } else { (have >= 1000).then_some(have as usize) };
    Err(Error::TooFewBits { have, needed, suggested_n })
}

fn warnings(method: Method, n: usize, m: u64, law: Option<Law>, exact: bool) -> Result<Vec<Warning>> {
    let proposed = method == Method::Proposed;
    let recommended_n = stats::recommend_n(m * n as u64).filter(|better| *better > n).unwrap_or(PAPER_N);
    let conditions = [
        (Warning::BlocksTooShort { recommended_n }, proposed && !stats::n_suits(n, m)),
        (Warning::LimitLawOnFewBlocks, law == Some(Law::Limit) && stats::resolve_law(Law::Auto, n, m) == Law::Finite),
        (Warning::CoarseBins, !exact && stats::binned_law_is_coarse(n, m)),
        (Warning::TooManySequences, !proposed && m >= stats::MIN_UNIFORMITY_COUNT && m > n as u64 / 100),
        (Warning::ObsoleteMethod, method == Method::Original),
    ];
    let mut warnings = Vec::new();
    for (warning, _) in conditions.into_iter().filter(|(_, applies)| *applies) {
        memory::push(&mut warnings, warning)?;
    }
    Ok(warnings)
}
