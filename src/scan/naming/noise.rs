//! Ideal bits for cleaning, by SplitMix64. They are the same in every run.

pub struct Noise(u64);

impl Noise {
    pub fn new(seed: u64) -> Self {
        Self(seed.wrapping_mul(0xd6e8_feb8_6659_fd93) ^ 0x5851_f42d_4c95_7f2d)
    }

    #[inline(always)]
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    /// 64 bits that are each 1 with this chance. Each binary digit of the chance, from the last, ORs or ANDs in a fair
    /// word.
    pub fn coins(&mut self, chance: f64) -> u64 {
        /// Derived: a chance that is off by 2⁻¹⁵ is within the noise of the kept bits.
        const DIGITS: u32 = 14;
        let digits = (libm::round(chance * f64::from(1 << DIGITS)) as u32).min((1 << DIGITS) - 1);
        let mut coins = 0;
        for digit in digits.trailing_zeros()..DIGITS {
            coins = if digits >> digit & 1 == 1 { coins | self.word() } else { coins & self.word() };
        }
        coins
    }

    /// Replaces the bits under `mask`, in up to eight bytes, by bits that are 1 with this chance.
    pub fn replace(&mut self, bytes: &mut [u8], mask: u64, chance: f64) {
        for ((byte, new), mask) in bytes.iter_mut().zip(self.coins(chance).to_be_bytes()).zip(mask.to_be_bytes()) {
            *byte = *byte & !mask | new & mask;
        }
    }

    #[inline(always)]
    pub fn happens(&mut self, chance: f64) -> bool {
        ((self.word() >> 11) as f64) < chance * (1_u64 << 53) as f64
    }
}
