//! Feeds, errors, looks and the memory limit.

use crate::common::contexts::unscanned;
use crate::common::{ascii, assert_has, mt19937, pack, unpack};
use dftt::{BitOrder, Config, Context, Error, Form, Law, Method, Warning};
use rand_mt::Mt;

/// Feeds the bits in pieces of random size and shape.
fn feed_mixed(context: &mut Context, mut bits: &[u8], seed: u32) {
    let mut random = Mt::new(seed);
    while !bits.is_empty() {
        let len = (random.next_u32() as usize % (1 << (random.next_u32() % 17))).min(bits.len());
        let width = 1 + random.next_u32() as usize % 64;
        let shape = random.next_u32() % 6;
        let piece = bits.split_off(..if shape < 4 { len } else { len - len % width }).unwrap();
        let words: Vec<_> =
            piece.chunks(width).map(|word| word.iter().fold(0, |word, bit| word << 1 | u64::from(*bit))).collect();
        match shape {
            0 => context.feed_bits(piece),
            1 => context.feed_packed(&pack(&[piece, &[1; 7]].concat()), len as u64, BitOrder::MsbFirst),
            2 => context.feed_packed(
                &pack(piece).iter().map(|byte| byte.reverse_bits()).collect::<Vec<_>>(),
                len as u64,
                BitOrder::LsbFirst,
            ),
            3 => context.feed_ascii(
                &ascii(&pack(piece)).as_bytes()[..len].chunks(width).collect::<Vec<_>>().join(&b" \t\r\n"[..]),
            ),
            4 if width <= 32 => {
                context.feed_u32(&words.iter().map(|word| *word as u32).collect::<Vec<_>>(), width as u32)
            }
            _ => context.feed_u64(&words, width as u32),
        }
        .unwrap();
    }
}

/// Every way of holding data: exact, binned, switching on the way, and per sequence.
fn configs() -> [Config; 4] {
    let proposed = unscanned().with_n(250);
    [
        proposed,
        proposed.with_form(Form::Binned),
        proposed.with_memory_limit(2 << 20),
        Config::new(Method::Iwasaki).with_n(1001),
    ]
}

#[test]
fn the_result_does_not_depend_on_the_feed_or_the_threads() {
    let bytes = mt19937(1, 10_000_008);
    for (config, exact) in configs().into_iter().zip([true, false, false, true]) {
        let expected = dftt::test(&config, &bytes).unwrap();
        assert_eq!(expected.exact, exact);
        for threads in [1, 2, 5] {
            let mut context = Context::new(&config.with_threads(threads)).unwrap();
            feed_mixed(&mut context, &unpack(&bytes), threads as u32);
            assert!(*context.finalize().unwrap() == expected, "{config:?}");
        }
    }
}

#[test]
fn a_feed_that_threads_share_arrives_whole() {
    let bytes = mt19937(1, 60_000_008);
    let states = [1, 3].map(|threads| {
        let mut context = Context::new(&unscanned().with_threads(threads)).unwrap();
        context.feed_bits(&[1, 0, 1]).unwrap();
        context.feed_bytes(&bytes).unwrap();
        context.export_state().unwrap()
    });
    assert!(states[0] == states[1]);
}

#[test]
fn a_look_is_the_result_so_far_and_changes_nothing() {
    let bytes = mt19937(2, 4_000_000);
    for config in configs() {
        let mut context = Context::new(&config).unwrap();
        for end in [100_001, 200_002, 300_003] {
            context.feed_bytes(&bytes[end - 100_001..end]).unwrap();
            assert_eq!(context.report().unwrap_err(), Error::NoResult);
            assert!(*context.peek().unwrap() == dftt::test(&config, &bytes[..end]).unwrap());
        }
    }
}

#[test]
fn a_reset_context_is_as_new() {
    for config in configs() {
        let mut context = Context::new(&config).unwrap();
        context.feed_bytes(&mt19937(3, 5_000_008)).unwrap();
        context.finalize().unwrap();
        assert_eq!(context.feed_bytes(&[1]), Err(Error::Finalized));
        context.reset();
        assert_eq!((context.bits_read(), context.report().err()), (0, Some(Error::NoResult)));
        let bytes = mt19937(4, 100_000);
        context.feed_bytes(&bytes).unwrap();
        assert!(*context.finalize().unwrap() == dftt::test(&config, &bytes).unwrap());
    }
}

#[test]
fn a_refused_call_loses_nothing() {
    let bytes = mt19937(5, 100_000);
    let mut context = Context::new(&Config::default().with_n(4000)).unwrap();
    context.feed_bytes(&bytes[..12_000]).unwrap();
    assert!(matches!(context.feed_bits(&[0, 1, 2]), Err(Error::NotABit { index: 2, value: 2, .. })));
    assert!(matches!(context.feed_ascii(b"01 x"), Err(Error::NotABit { index: 3, .. })));
    assert!(matches!(context.feed_u32(&[1, 1 << 31], 31), Err(Error::NotABit { index: 1, .. })));
    for refused in
        [context.feed_u32(&[0], 33), context.feed_u64(&[0], 0), context.feed_packed(&[0], 9, BitOrder::MsbFirst)]
    {
        assert!(matches!(refused, Err(Error::InvalidArgument(_))));
    }
    let error = context.finalize().unwrap_err();
    assert_eq!(error, Error::TooFewBits { have: 96_000, needed: 100_000, suggested_n: Some(3840) });
    assert_has(&error.to_string(), &["100000", "4000 more", "n = 3840"]);
    context.feed_bytes(&bytes[12_000..]).unwrap();
    assert!(*context.finalize().unwrap() == dftt::test(&Config::default(), &bytes).unwrap());
}

#[test]
fn options_out_of_range_are_refused() {
    let changes: [fn(&mut Config); 11] = [
        |config| config.n = Some(4001),
        |config| config.n = Some(2),
        |config| config.n = Some(usize::MAX - 1),
        |config| *config = Config::new(Method::Present).with_n(1),
        |config| *config = Config::new(Method::Present).with_n((1 << 28) + 1),
        |config| config.alpha = f64::NAN,
        |config| config.alpha = 1.0,
        |config| config.z = f64::INFINITY,
        |config| config.uniformity_level = 0.0,
        |config| config.peak_level = -1.0,
        |config| config.threads = usize::MAX,
    ];
    for change in changes {
        let mut config = unscanned();
        change(&mut config);
        assert!(matches!(Context::new(&config), Err(Error::InvalidOption(_))), "{config:?}");
    }
}

#[test]
fn the_switch_to_binned_falls_where_the_exact_form_is_refused() {
    let config = unscanned().with_n(400).with_memory_limit(3 << 20);
    let bytes = mt19937(6, 10_000_000);
    let mut exact = Context::new(&config.with_form(Form::Exact)).unwrap();
    let blocks = bytes.chunks(50).take_while(|block| exact.feed_bytes(block).is_ok()).count();
    assert_eq!(exact.finalize().unwrap().m, blocks as u64);
    for threads in [1, 7] {
        let test = |len: usize| dftt::test(&config.with_threads(threads), &bytes[..len]).unwrap();
        assert!(test(50 * blocks + 49).exact);
        assert!(
            test(50 * blocks + 50) == dftt::test(&config.with_form(Form::Binned), &bytes[..50 * blocks + 50]).unwrap()
        );
    }
}

#[test]
fn the_limit_that_an_error_names_is_enough() {
    let bytes = mt19937(7, 10_000_000);
    for config in
        [unscanned().with_form(Form::Exact), unscanned().with_form(Form::Binned), Config::new(Method::Present)]
    {
        let mut limit = 1000;
        // Once for n, and once more for the length of an exact run.
        for _ in 0..2 {
            if let Err(Error::MemoryLimit { needed, .. }) = dftt::test(&config.with_memory_limit(limit), &bytes) {
                limit = needed;
            }
        }
        assert!(dftt::test(&config.with_memory_limit(limit), &bytes).is_ok());
        assert!(matches!(
            dftt::test(&config.with_memory_limit(limit - (1 << 20)), &bytes),
            Err(Error::MemoryLimit { .. })
        ));
    }
}

#[test]
fn every_length_of_the_per_sequence_methods_fits_the_default_limit() {
    for n in [2, (1 << 28) - 57, 1 << 28] {
        assert!(Context::new(&Config::new(Method::Present).with_n(n)).is_ok());
    }
}

#[test]
fn the_largest_limit_changes_no_result_at_the_shortest_lengths() {
    let bytes = mt19937(9, 1000);
    let shortest = unscanned().with_n(4);
    for config in [
        Config::new(Method::Present).with_n(2),
        Config::new(Method::Present).with_n(3),
        shortest,
        shortest.with_form(Form::Binned),
    ] {
        assert_eq!(dftt::test(&config.with_memory_limit(u64::MAX), &bytes), dftt::test(&config, &bytes));
    }
}

#[test]
fn doubtful_sizes_carry_a_warning() {
    let bytes = mt19937(8, 4_096_000);
    let warnings = |config: Config| dftt::test(&config, &bytes).unwrap().warnings;
    assert_eq!(warnings(unscanned()), []);
    assert_eq!(warnings(unscanned().with_n(640).with_law(Law::Limit)), []);
    assert_eq!(warnings(unscanned().with_n(64)), []);
    assert_eq!(warnings(unscanned().with_n(400).with_form(Form::Binned)), []);
    for config in [unscanned().with_n(638).with_law(Law::Limit), unscanned().with_n(30), unscanned().with_n(40)] {
        assert_eq!(warnings(config), [Warning::BlocksTooShort { recommended_n: 4000 }]);
    }
    assert_eq!(warnings(unscanned().with_law(Law::Limit)), [Warning::LimitLawOnFewBlocks]);
    assert_eq!(warnings(unscanned().with_form(Form::Binned)), [Warning::CoarseBins]);
    assert_eq!(warnings(Config::new(Method::Present).with_n(1000)), [Warning::TooManySequences]);
    assert_eq!(warnings(Config::new(Method::Original)), [Warning::ObsoleteMethod]);
}

#[test]
fn words_whose_top_bits_are_never_set_carry_a_warning() {
    let mut twister = Mt::new(1);
    let narrow: Vec<u64> = (0..4000).map(|_| u64::from(twister.next_u32() >> 1)).collect();
    let fed = |valid_bits: u32| {
        let mut context = Context::new(&unscanned()).unwrap();
        narrow.iter().for_each(|word| context.feed_u64(&[*word], valid_bits).unwrap());
        context.feed_u32(&[1], 1).unwrap();
        context
    };
    assert_eq!(fed(31).finalize().unwrap().warnings, []);
    let mut merged = Context::new(&unscanned()).unwrap();
    merged.merge(&fed(64)).unwrap();
    assert_eq!(merged.peek().unwrap().warnings, [Warning::TopBitsNeverSet { valid_bits: 64, used_bits: 31 }]);
    merged.feed_u64(&[1 << 63], 64).unwrap();
    assert_eq!(merged.peek().unwrap().warnings, []);
}
