//! Statistics become P-values and verdicts.

mod block_length;
mod gamma;
mod kolmogorov;
mod peak;
mod pooling;
mod second_level;
mod sequence;

pub use block_length::{MIN_BLOCKS, is_lattice_frequency, n_suits, recommend_n};
pub use kolmogorov::{binned_law_is_coarse, ks_p_value, resolve_law};
pub use peak::{Peak, PeakCheck, PeakKind};
pub use pooling::{combine, pooled_config};
pub use second_level::{MIN_UNIFORMITY_COUNT, Proportion, SecondLevel, Uniformity};
pub use sequence::{Sequence, judge_sequence, power_threshold};
