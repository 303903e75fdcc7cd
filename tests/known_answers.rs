//! Values from an independent double-precision implementation.

use crate::common::{assert_close, assert_relative, digits};
use dftt::{Config, Context, InstructionSet, Law, Method, Sequence};

fn mt19937() -> Vec<u8> {
    crate::common::mt19937(5489, 100_000_000)
}

fn e() -> Vec<u8> {
    digits::e().to_vec()
}

fn pi() -> Vec<u8> {
    digits::pi().to_vec()
}

const FREQUENCIES: [usize; 8] = [1, 2, 3, 500, 777, 1000, 1998, 1999];

struct Proposed {
    input: fn() -> Vec<u8>,
    law: Law,
    p: [f64; 8],
    sum: f64,
    passed: u64,
    histogram: [u64; 10],
    uniformity: f64,
}

const PROPOSED: [Proposed; 6] = [
    Proposed {
        input: mt19937,
        law: Law::Limit,
        p: [0.056523958, 0.266617775, 0.270798882, 0.367969713, 0.320934412, 0.20362854, 0.110075536, 0.078149533],
        sum: 1013.091439,
        passed: 1985,
        histogram: [200, 179, 201, 192, 196, 213, 205, 208, 198, 207],
        uniformity: 9.001100990e-01,
    },
    Proposed {
        input: mt19937,
        law: Law::Finite,
        p: [0.056205497, 0.265499821, 0.269668249, 0.366575044, 0.319660189, 0.202715029, 0.109517076, 0.077729938],
        sum: 1010.598794,
        passed: 1985,
        histogram: [200, 182, 201, 192, 196, 213, 205, 207, 198, 205],
        uniformity: 9.469996675e-01,
    },
    Proposed {
        input: e,
        law: Law::Limit,
        p: [0.648738158, 0.853193213, 0.248191436, 0.990886864, 0.693269111, 0.651336366, 0.641722284, 0.7276549],
        sum: 1053.146067,
        passed: 1982,
        histogram: [189, 197, 191, 153, 182, 210, 211, 188, 199, 279],
        uniformity: 4.316753961e-07,
    },
    Proposed {
        input: e,
        law: Law::Finite,
        p: [0.631409926, 0.839043612, 0.237716401, 0.988162232, 0.676045045, 0.634007618, 0.624399285, 0.710692308],
        sum: 1029.15965,
        passed: 1981,
        histogram: [207, 198, 190, 153, 196, 206, 206, 199, 202, 242],
        uniformity: 1.219205291e-02,
    },
    Proposed {
        input: pi,
        law: Law::Limit,
        p: [0.252094923, 0.408925143, 0.193929672, 0.148711938, 0.76188911, 0.392132455, 0.584319452, 0.609397774],
        sum: 1038.252603,
        passed: 1986,
        histogram: [161, 193, 214, 185, 218, 181, 182, 221, 204, 240],
        uniformity: 2.659473275e-03,
    },
    Proposed {
        input: pi,
        law: Law::Finite,
        p: [0.241500763, 0.394329906, 0.185213478, 0.141619182, 0.74537021, 0.3778917, 0.567235337, 0.592168052],
        sum: 1013.733998,
        passed: 1986,
        histogram: [172, 198, 225, 192, 208, 192, 178, 229, 201, 204],
        uniformity: 9.827476607e-02,
    },
];

#[test]
fn the_proposed_test_on_every_instruction_set() {
    for known in PROPOSED {
        let bytes = (known.input)();
        for set in InstructionSet::available() {
            let mut config = Config::default().with_scan(false).with_law(known.law);
            config.instruction_set = Some(set);
            let report = dftt::test(&config, &bytes).unwrap();
            assert_close(&FREQUENCIES.map(|frequency| report.p_values[frequency - 1]), &known.p, 1e-9);
            assert_close(&[report.p_values.iter().sum()], &[known.sum], 1e-6);
            let checks = report.second_level;
            assert_eq!((checks.proportion.passed, checks.proportion.total), (known.passed, 1999));
            assert_eq!(checks.uniformity.histogram, known.histogram);
            assert_relative(checks.uniformity.p_value, known.uniformity, 1e-8);
        }
    }
}

#[test]
fn the_automatic_law_passes_e_which_the_limit_law_rejects() {
    let automatic = dftt::test(&Config::default(), &e()).unwrap();
    assert_eq!((automatic.law, automatic.pass()), (Some(Law::Finite), true));
    assert!(!dftt::test(&Config::default().with_law(Law::Limit), &e()).unwrap().pass());
}

#[test]
fn per_sequence_methods_on_mt19937() {
    let bytes = mt19937();
    let known = [
        (
            Method::Original,
            [0.59368146, 0.821422906, 0.869607916],
            1000,
            [26, 63, 66, 90, 128, 118, 133, 116, 134, 126],
            2.162657510e-22,
        ),
        (
            Method::Present,
            [0.270147084, 0.504492304, 0.95371828],
            984,
            [104, 95, 112, 94, 118, 92, 81, 109, 100, 95],
            2.925191598e-01,
        ),
        (
            Method::Pareschi,
            [0.282463247, 0.51534461, 0.954888894],
            987,
            [90, 91, 118, 106, 118, 92, 81, 109, 100, 95],
            1.237552369e-01,
        ),
        (
            Method::Iwasaki,
            [0.283078306, 0.51588116, 0.954946438],
            987,
            [90, 91, 118, 106, 118, 92, 81, 109, 100, 95],
            1.237552369e-01,
        ),
    ];
    for (method, first, passed, histogram, uniformity) in known {
        let report = dftt::test(&Config::new(method).with_n(100_000), &bytes).unwrap();
        assert_close(&report.p_values[..3], &first, 1e-9);
        assert_eq!((report.second_level.proportion.passed, report.m), (passed, 1000));
        assert_eq!(report.second_level.uniformity.histogram, histogram);
        assert_relative(report.second_level.uniformity.p_value, uniformity, 1e-8);
    }
}

#[test]
fn per_sequence_methods_on_e_and_pi() {
    let of_e = [
        (Method::Original, 0.44386369),
        (Method::Present, 0.847186705),
        (Method::Pareschi, 0.851010145),
        (Method::Iwasaki, 0.851198176),
    ];
    let of_pi = [
        (Method::Original, 0.012946697),
        (Method::Present, 0.010185826),
        (Method::Pareschi, 0.012266061),
        (Method::Iwasaki, 0.012377391),
    ];
    for (bytes, known) in [(e(), of_e), (pi(), of_pi)] {
        let shared_n1 = dftt::test(&Config::new(Method::Present), &bytes).unwrap().sequences[0].n1;
        for (method, p_value) in known {
            assert_close(&dftt::test(&Config::new(method), &bytes).unwrap().p_values, &[p_value], 1e-9);
            if method != Method::Original {
                assert_close(&[Sequence::from_n1(method, 1_000_000, shared_n1).unwrap().p_value], &[p_value], 1e-9);
            }
        }
    }
}

/// SP 800-22, section 2.6, prints 0.029523 for the first and N1 = 46 for the second.
#[test]
fn the_corrected_examples_of_sp_800_22() {
    let mut context = Context::new(&Config::new(Method::Present).with_n(10)).unwrap();
    context.feed_ascii(b"1001010011").unwrap();
    let short = context.finalize().unwrap().sequences[0];
    let of_pi = dftt::test(&Config::new(Method::Present).with_n(100), &pi()[..13]).unwrap().sequences[0];
    assert_eq!((short.n1, of_pi.n1), (5, 48));
    assert_close(&[short.p_value, of_pi.p_value], &[0.468160, 0.646355], 5e-7);
}

/// By the formula of the implementations of GM/T 0005-2021 that do not pad the sequence.
#[test]
fn pareschi_is_the_dft_test_of_gm_t_0005() {
    let p_values = |bytes: &[u8], n: usize| {
        dftt::test(&Config::new(Method::Pareschi).with_n(n), &bytes[..n.div_ceil(8)]).unwrap().p_values
    };
    assert_close(
        &[p_values(digits::pi(), 100), p_values(digits::e(), 1_000_000)].concat(),
        &[0.654_721, 0.851_010],
        5e-7,
    );
}
