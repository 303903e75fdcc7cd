//! Stream ciphers.

use aes::cipher::{KeyIvInit, StreamCipher};

use super::{Step, seeded_words};

/// With no key, the key and first counter are those of SP 800-38A, F.5.1; with one, the counter starts at 0.
pub fn aes_ctr(key: Option<u128>) -> Step {
    let published = (0x2b7e_1516_28ae_d2a6_abf7_1588_09cf_4f3c, 0xf0f1_f2f3_f4f5_f6f7_f8f9_fafb_fcfd_feff);
    let (key, counter): (u128, u128) = key.map_or(published, |key| (key, 0));
    let mut cipher = ctr::Ctr128BE::<aes::Aes128>::new(&key.to_be_bytes().into(), &counter.to_be_bytes().into());
    Box::new(move |out| {
        let start = out.len();
        out.resize(start + 4096, 0);
        cipher.apply_keystream(&mut out[start..]);
    })
}

/// UNVERIFIED: a reconstruction from memory of VSC 2.0, checked against neither its specification nor a test vector.
pub fn vsc_style(seed: Option<u64>) -> Step {
    let [a, b, c, d, key @ ..] = seed.map_or([1, 2, 3, 4, 5, 6, 7, 8], seeded_words);
    let mut state = vsc_rounds([0xfedc_ba98, 0x0123_4567, 0x89ab_cdef, 0x7654_3210, a, b, c, d], 30);
    state[..4].copy_from_slice(&key);
    state[3] &= !1;
    Box::new(move |out| {
        state = vsc_rounds(state, 9);
        out.extend(state[4..].iter().flat_map(|word| word.to_be_bytes()));
    })
}

fn vsc_rounds(state: [u32; 8], rounds: usize) -> [u32; 8] {
    const PARTNER: [usize; 8] = [5, 4, 6, 7, 2, 3, 0, 1];
    (0..rounds).fold(state, |s, _| {
        let t: [u32; 8] = std::array::from_fn(|i| s[i].wrapping_mul((s[i] << 1).wrapping_add(s[PARTNER[i]] & !3 | 1)));
        std::array::from_fn(|i| t[i] << 5 ^ (t[(i + 1) % 8] >> 27) << u32::from(i == 3))
    })
}
