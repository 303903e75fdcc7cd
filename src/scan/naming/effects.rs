//! What the named causes do to the statistics that other kinds search, so that no kind names it again.

use crate::scan::census::Statistic;

/// How far a steady cause moves the share of ones, or of changes, from its mean.
#[derive(Clone, Copy, Default)]
pub struct Swing {
    /// The most that the share in any window moves.
    pub share: f64,
    /// The most that the count in any window moves; for a tone, what half a cycle adds.
    pub count: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Effects {
    swings: [Swing; 2],
    /// Whether the bits have too little entropy left for the counts of their values to mean anything.
    pub saturates: bool,
}

impl Effects {
    pub fn saturation(saturates: bool) -> Self {
        Self { saturates, ..Self::default() }
    }

    /// The effects of a swing around the share `level`.
    pub fn of_swing(statistic: Statistic, swing: Swing, level: f64) -> Self {
        let mut effects = Self::default();
        effects.swings[statistic as usize] = swing;
        if statistic == Statistic::Ones {
            // Independent bits with a share of ones p have a share of changes of ½ − 2(p − ½)².
            let share = 2.0 * ((level - 0.5).abs() + swing.share).powi(2);
            effects.swings[Statistic::Changes as usize] = Swing { share, ..swing };
        }
        effects
    }

    pub fn add(&mut self, other: Self) {
        self.saturates |= other.saturates;
        for (swing, more) in self.swings.iter_mut().zip(other.swings) {
            *swing = Swing { share: swing.share + more.share, count: swing.count + more.count };
        }
    }

    /// How far the named causes can move the share in a window of this many bits.
    pub fn swing_in(&self, bits: u64, statistic: Statistic) -> f64 {
        let swing = self.swings[statistic as usize];
        swing.share.min(swing.count / bits as f64)
    }

    /// The largest shift that the named causes give the mean of x = ±1 over a whole word.
    pub fn mean_shift(&self) -> f64 {
        (2.0 * self.swings[Statistic::Ones as usize].share).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_swing_fades_in_long_windows_and_moves_the_changes_by_its_square() {
        let effects = Effects::of_swing(Statistic::Ones, Swing { share: 0.125, count: 100.0 }, 0.5);
        assert_eq!(effects.swing_in(64, Statistic::Ones), 0.125);
        assert_eq!(effects.swing_in(100_000, Statistic::Ones), 0.001);
        assert_eq!(effects.swing_in(64, Statistic::Changes), 0.03125);
    }
}
