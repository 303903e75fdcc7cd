//! Generators on big integers, with the constants of NIST STS.

use crypto_bigint::modular::{FixedMontyForm, FixedMontyParams};
use crypto_bigint::{Odd, U192, U512, U1024};

use super::{Step, seeded_bytes};

const PRIME: U512 = U512::from_be_hex(
    "987b6a6bf2c56a97291c445409920032499f9ee7ad128301b5d0254aa1a9633fdbd378d40149f1e23a13849f3d45992f5c4c6b7104099bc301f6005f9d8115e1",
);
const QCG1_START: U512 = U512::from_be_hex(
    "3844506a9456c564b8b8538e0cc15aff46c95e69600f084f0657c2401b3c244734b62ea9bb95be4923b9b7e84eeaf1a224894ef0328d44bc3eb3e983644da3f5",
);
const POWER_OF_TWO_START: U512 = QCG1_START.bitor(&U512::ONE.shl_vartime(510));
const RSA_P: U512 = U512::from_be_hex(
    "e65097baec92e70478caf4ed0ed94e1c94b154466bfb9ec9be37b2b0ff8526c222b76e0e915017535ae8b9207250257d0a0c87c0dacef78e17d1ef9dc44fd91f",
);
const RSA_Q: U512 = U512::from_be_hex(
    "e029aefcf8ea2c29d99cb53dd5fa9bc1d0176f5df8d9110fd16ee21f32e37ba86ff42f00531ad5b8a43073182cc2e15f5c86e8da059e346777c9a985f7d8a867",
);
const MICALI_SCHNORR_START: U192 = U192::from_be_hex("0237c5f791c2cfe47bfb16d2d54a0d60665b20904ec822a6");

/// A seed keeps the last byte of the published start, which decides the period modulo 2^512.
fn start(published: U512, seed: Option<u64>) -> U512 {
    seed.map_or(published, |seed| {
        let mut bytes = seeded_bytes::<64>(seed);
        bytes[63] = published.to_be_bytes()[63];
        U512::from_be_slice(&bytes)
    })
}

pub fn qcg1(seed: Option<u64>) -> Step {
    let modulus = FixedMontyParams::new_vartime(Odd::new(PRIME).expect("a large prime is odd"));
    let mut x = FixedMontyForm::new(&start(QCG1_START, seed), &modulus);
    Box::new(move |out| {
        x = x.square();
        out.extend_from_slice(&x.retrieve().to_be_bytes());
    })
}

fn iterate(seed: Option<u64>, next: fn(&U512) -> U512) -> Step {
    let mut x = start(POWER_OF_TWO_START, seed);
    Box::new(move |out| {
        x = next(&x);
        out.extend_from_slice(&x.to_be_bytes());
    })
}

pub fn qcg2(seed: Option<u64>) -> Step {
    iterate(seed, |x| x.wrapping_add(x).wrapping_add(&U512::from_u8(3)).wrapping_mul(x).wrapping_add(&U512::ONE))
}

pub fn ccg(seed: Option<u64>) -> Step {
    iterate(seed, |x| x.wrapping_mul(x).wrapping_mul(x))
}

pub fn micali_schnorr(seed: Option<u64>) -> Step {
    const OUTPUT_BITS: u32 = 837;
    let product = RSA_P.resize::<{ U1024::LIMBS }>().wrapping_mul(&RSA_Q.resize::<{ U1024::LIMBS }>());
    let modulus = FixedMontyParams::new_vartime(Odd::new(product).expect("a product of large primes is odd"));
    let seeded =
        |seed| U192::from_be_slice(&seeded_bytes::<24>(seed)).shr_vartime(U192::BITS + OUTPUT_BITS - U1024::BITS);
    let mut x: U1024 = seed.map_or(MICALI_SCHNORR_START, seeded).resize();
    let (mut carried, mut carried_bits) = (0, 0);
    Box::new(move |out| {
        // x has 187 bits, so its fifth power needs no reduction.
        let square = x.wrapping_mul(&x);
        let fifth = FixedMontyForm::new(&square.wrapping_mul(&square).wrapping_mul(&x), &modulus);
        // Treating x as if it were in Montgomery form makes the product come out as a plain integer.
        let y = (fifth.square() * FixedMontyForm::from_montgomery(x, &modulus)).to_montgomery();
        x = y.shr_vartime(OUTPUT_BITS);
        let mut bytes: [u8; U1024::BYTES] =
            y.shl_vartime(U1024::BITS - OUTPUT_BITS).shr_vartime(carried_bits).to_be_bytes().into();
        bytes[0] |= carried;
        let whole = ((carried_bits + OUTPUT_BITS) / 8) as usize;
        out.extend_from_slice(&bytes[..whole]);
        (carried, carried_bits) = (bytes[whole], (carried_bits + OUTPUT_BITS) % 8);
    })
}
