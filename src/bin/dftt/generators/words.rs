//! Generators on machine words.

use rand_mt::Mt;

use super::{Step, seeded_words};

/// A seed that fits 32 bits uses `init_genrand`; a longer one goes through `init_by_array`.
pub fn mt19937(seed: Option<u64>) -> Step {
    let seed = seed.unwrap_or(Mt::DEFAULT_SEED.into());
    let mut twister =
        u32::try_from(seed).map_or_else(|_| Mt::new_with_key([seed as u32, (seed >> 32) as u32]), Mt::new);
    Box::new(move |out| (0..64).for_each(|_| out.extend(twister.next_u32().to_be_bytes())))
}

pub fn xorshift(seed: Option<u64>) -> Step {
    let [mut x, mut y, mut z, mut w] = seed.map_or([123_456_789, 362_436_069, 521_288_629, 88_675_123], seeded_words);
    Box::new(move |out| {
        for _ in 0..64 {
            let t = x ^ (x << 11);
            (x, y, z, w) = (y, z, w, w ^ (w >> 19) ^ t ^ (t >> 8));
            out.extend(w.to_be_bytes());
        }
    })
}

/// A seed from 1 to 2^31 − 2 is the state itself, and any other is reduced to that range.
pub fn lcg(seed: Option<u64>) -> Step {
    const MODULUS: u64 = (1 << 31) - 1;
    const MULTIPLIER: u64 = 950_706_376;
    let mut state = seed.map_or(23_482_349, |seed| seed.wrapping_sub(1) % (MODULUS - 1) + 1);
    // The eight steps of a byte are taken side by side, by powers of the multiplier.
    let mut power = 1;
    let powers = [(); 8].map(|()| {
        power = power * MULTIPLIER % MODULUS;
        power
    });
    Box::new(move |out| {
        out.extend((0..256).map(|_| {
            let states = powers.map(|power| state * power % MODULUS);
            state = states[7];
            states.iter().fold(0, |byte, state| byte << 1 | u8::from(2 * state >= MODULUS))
        }));
    })
}
