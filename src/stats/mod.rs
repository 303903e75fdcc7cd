//! Statistics become P-values and verdicts.

mod explanation;
pub mod gamma;
mod kolmogorov;
mod lines;
mod peak;
mod pooling;
mod proportion_level;
mod second_level;
mod sequence;

pub use explanation::{Explanation, explain};
pub use kolmogorov::{LIMIT_LAW_BLOCKS_PER_N, binned_law_is_coarse, ks_p_value, resolve_law};
pub use peak::{Peak, PeakCheck, PeakKind};
pub use pooling::{combine, usable_frequencies};
pub use proportion_level::{normal_rate, proportion_fail_rate, proportion_p_value, z_for_fail_rate};
pub use second_level::{Proportion, SecondLevel, Uniformity};
pub use sequence::{Sequence, judge_sequence};
