import array
import json
import math
import pickle
import random
import sys
import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import dftt


@pytest.fixture(scope="module")
def packed():
    return np.random.default_rng(1).integers(0, 256, 125_000, dtype=np.uint8)


def powers(packed, n):
    signs = 2.0 * np.unpackbits(packed).reshape(-1, n) - 1
    return np.abs(np.fft.rfft(signs)) ** 2 / n


def test_proposed_agrees_with_scipy(packed):
    result = dftt.test(packed, law="limit")
    y = powers(packed, 4000)
    expected = stats.kstest(2 * y[:, 1:-1], stats.chi2(2).cdf, method="asymp", axis=0)
    np.testing.assert_allclose(result.distances, expected.statistic, atol=1e-12, rtol=0)
    np.testing.assert_allclose(result.p_values, expected.pvalue, atol=1e-10, rtol=0)
    assert result.uniformity.p_value == pytest.approx(stats.chisquare(result.uniformity.histogram).pvalue)

    scales = np.r_[2, np.ones(1999), 2]
    tail = stats.gamma.sf(y.sum(axis=0), 250 / scales, scale=scales).min()
    assert result.peak.p_value == pytest.approx(1 - (1 - tail) ** 2001, abs=1e-9)


def test_the_finite_law_is_near_the_exact_one(packed):
    result = dftt.test(packed[:12_500])
    np.testing.assert_allclose(result.p_values, stats.kstwo.sf(result.distances, 25), atol=6e-4, rtol=0)


def test_present_agrees_with_numpy(packed):
    result = dftt.test(packed, method="present", n=15_625)
    assert list(result.n1) == list((powers(packed, 15_625)[:, :-1] < 2.995732274).sum(axis=1))
    assert result.p_values[0] == pytest.approx(math.erfc(abs(result.d[0]) / math.sqrt(2)))
    assert result.p_values[0] == dftt.p_value_from_n1("present", 15_625, result.n1[0])
    assert (result.peak, result.law, result.distances) == (None, None, ())
    assert dftt.second_level(result.p_values).uniformity == result.uniformity


def test_every_shape_of_data_gives_the_same_result(packed):
    bits = np.unpackbits(packed)
    words = packed.view(">u4").astype(np.uint32)
    shapes = [
        (packed.tobytes(), {}),
        (bytearray(packed), {}),
        (memoryview(packed), {}),
        (packed.reshape(250, 500), {}),
        (bits.astype(bool), {}),
        (bits, {"format": "bits"}),
        (bits.astype(np.int64), {"valid_bits": 1}),
        (words, {"valid_bits": 32}),
        (array.array("I", words), {"format": "words"}),
        (np.packbits(bits, bitorder="little"), {"bit_order": "lsb"}),
        ("".join(map(str, bits)), {}),
        ((bits + ord("0")).tobytes(), {"format": "ascii"}),
    ]
    expected = dftt.test(packed)
    for data, options in shapes:
        assert dftt.test(data, **options) == expected


def test_unclear_data_is_refused(packed):
    bits = np.unpackbits(packed)
    unclear = [
        (bits, "format='bits'"),
        (bits[:8], "format='bits'"),
        (bits.tobytes(), "format='bits'"),
        (bits.astype(np.int8), "signed"),
        (bits.astype(np.int64), "valid_bits"),
        (bits.astype(float), "valid_bits"),
        (packed.view(np.uint16), "does not hold bits"),
        (packed.view(np.dtype(np.uint32).newbyteorder()), "byte order"),
        (np.ma.masked_less(packed, 9), "mask"),
        (packed[::2], "contiguous"),
        (packed.reshape(250, 500).T, "contiguous"),
        (packed.tobytes().hex().encode(), "text"),
        ([0, 1, 2], "only 0 and 1"),
        (np.zeros(9, "datetime64[s]"), "does not hold bits"),
    ]
    for data, words in unclear:
        with pytest.raises((TypeError, ValueError), match=words):
            dftt.test(data)


def test_errors_are_exceptions_and_lose_nothing(packed):
    with pytest.raises(dftt.OptionError, match="even"):
        dftt.Context(n=4001)
    for options in ({"n": -2}, {"n": 0}, {"law": "best"}):
        with pytest.raises(dftt.OptionError):
            dftt.Context(**options)
    with pytest.raises(MemoryError, match="MiB"):
        dftt.Context(memory_limit=1000)
    with pytest.raises(dftt.StateError, match="truncated"):
        dftt.Context.import_state(dftt.Context().export_state()[:-1])
    with dftt.Context() as context:
        context.feed(packed[:124])
        context.feed(b"")
        with pytest.raises(dftt.TooFewBitsError, match="need 1000 ") as caught:
            context.peek()
        assert pickle.loads(pickle.dumps(caught.value)).status == caught.value.status
        with pytest.raises(dftt.OptionError, match="element 2"):
            context.feed("012")
        context.feed(packed[124:])
        assert context.finalize() == dftt.test(packed)
        with pytest.raises(dftt.DfttError, match="finalized"):
            context.feed(packed)
    with pytest.raises(ValueError, match="closed"):
        context.reset()


def test_a_failure_is_false_and_names_its_peak():
    result = dftt.test(b"\x33" * 12_500)
    assert not result
    assert [(peak.kind, peak.period) for peak in result.peak.significant] == [("periodic", 4.0)]
    assert "verdict: FAIL" in str(result)
    assert "use n = 4000" in dftt.test(b"\x33" * 12_500, n=100, law="limit").warnings[0]


def test_parts_merge_after_pickling(packed):
    first, second = dftt.Context(), dftt.Context()
    first.feed(packed[:5000])
    second.feed(packed[5000:])
    first.merge(pickle.loads(pickle.dumps(second)))
    assert first.finalize() == dftt.test(packed)


def test_threads_can_share_a_context(packed):
    context = dftt.Context(form="binned", scan=False)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(context.feed, packed.reshape(250, 500)))
    assert context.finalize() == dftt.test(packed, form="binned", scan=False)


def test_the_data_is_not_copied():
    data = np.random.default_rng(2).integers(0, 256, 8_000_000, dtype=np.uint8)
    tracemalloc.start()
    dftt.test(data, scan=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < data.nbytes / 8


def test_the_gil_is_released_during_work():
    # With no forced switches, this thread runs before the worker ends only if the worker lets go of the GIL.
    data, context, done = bytes(25_000_000), dftt.Context(form="binned", scan=False), []
    worker = threading.Thread(target=lambda: done.append(context.feed(data)))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        worker.start()
        for _ in range(20):
            time.sleep(0)
        ran_meanwhile = not done
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert ran_meanwhile
    assert context.finalize().m == 50_000


def test_the_scan_names_a_defect_and_survives_pickling(packed):
    good = dftt.test(packed)
    assert (
        good
        and good.scan
        and good.scan.findings == ()
        and good.scan.reach.longest_lag == 937_500
        and good.scan.families.rough <= 0
    )
    assert (without := dftt.test(packed, scan=False)).scan is None and without.p_values == good.p_values
    assert dftt.test(packed, method="present").scan is None and dftt.test(packed, method="present", scan=True).scan

    spoiled = packed.copy()
    spoiled[::100] = 0xF0
    context = dftt.Context(scan_level=1e-6)
    context.feed(spoiled)
    result = pickle.loads(pickle.dumps(context)).finalize()
    (finding,) = result.scan.findings
    assert not result and (finding.kind, finding.period) == ("pattern", 800)
    assert finding.offsets == tuple((offset, float(offset < 4)) for offset in range(8))
    assert str(finding) == "pattern of 800 bits: bits 0 to 7 are always 11110000"
    with pytest.raises(dftt.TooFewBitsError, match="need 1000 "):
        dftt.test(packed[:124], n=20, scan=True)


def test_memory_is_known_beforehand_and_can_be_capped(packed):
    needed = dftt.memory_needed(10**6, form="exact", scan=False)
    assert dftt.test(packed, form="exact", memory_limit=needed)
    with pytest.raises(dftt.OutOfMemoryError):
        dftt.test(packed, form="exact", memory_limit=needed - 2**20)
    assert dftt.test(packed, memory_limit=dftt.memory_needed(10**6)).scan
    tight = dftt.test(packed, memory_limit=needed)
    assert tight.scan is None and "the scan was left out" in tight.warnings[0]
    assert dftt.test(packed, memory_limit=needed, scan=True).scan
    growing = {"law": "limit", "form": "binned", "scan": False}
    assert dftt.memory_needed(10**10, **growing) == dftt.memory_needed(10**10, n=8640, **growing)
    assert dftt.memory_needed(10**9, form="exact", memory_limit=1) > 10**9
    with pytest.raises(dftt.OutOfMemoryError):
        dftt.Context.import_state(dftt.Context(method="present", n=2**28).export_state(), memory_cap=2**24)


def test_a_finding_says_where_and_which_values():
    data = bytearray(random.Random(1).randbytes(200_000).replace(b"\x11", b""))
    data[150_000:154_096] = data[1000:5096]
    result = dftt.test(data)
    repeat, value = result.scan.findings
    assert (repeat.kind, repeat.period, -(-repeat.start // 8), repeat.end // 8) == (
        "repeat",
        8 * 149_000,
        150_000,
        154_096,
    )
    assert (value.kind, value.start, value.values[0].value, value.values[0].count) == ("value", None, 0x11, 0)
    assert result.scan.families.repeat < -20 and result.scan.reach.shortest_stuck_run == 95
    assert "along the stream" in result.svg() and "each byte" in result.svg()


def test_looks_stop_at_the_first_fail():
    data = bytearray(random.Random(1).randbytes(125_000))
    data[50_000:51_000] = data[1000:2000]
    verdicts = []
    with dftt.Context() as context:
        while all(verdicts) and (due := context.next_look(10**6)):
            context.feed(bytes(data[due // 16 if verdicts else 0 : due // 8]))
            verdicts.append(context.look(10**6).passed)
        assert verdicts == [True, True, False]
        assert context.next_look(2**19) == 0


def test_one_sequence_gets_one_p_value_in_every_shape(packed):
    bits = np.unpackbits(np.frombuffer(packed, np.uint8))[:100_000]
    with dftt.Context() as context:
        context.feed(bits, format="bits")
        result = context.finalize()
        (expected,) = context.suite_p_values(1)
        assert json.loads(context.report_json())["p_values"] == list(result.p_values)
    shapes = [bits, bits.astype(bool), bits.astype(np.int64), bits.tolist(), "\n".join(map(str, bits))]
    assert [dftt.test_sequence(shape) for shape in shapes] == [expected] * 5
    assert dftt.test_sequence(bits[:999]) == dftt.test(packed, bits=999, method="iwasaki", n=999).p_values[0]
    for wrong in ([0, 1, 2], "0120", b"0101", np.array([0, 256, 1]), []):
        with pytest.raises(ValueError):
            dftt.test_sequence(wrong)
    with pytest.raises(TypeError, match="not floats"):
        dftt.test_sequence(bits.astype(float))
    dftt.self_test()


def test_a_range_gives_unbiased_bits():
    rolls = np.random.default_rng(1).integers(1, 7, 100_000)
    expected = dftt.test((rolls[rolls <= 4] - 1).astype(np.uint32), valid_bits=2)
    for values in (rolls, rolls.astype(np.uint8), rolls.astype(np.int32), rolls.tolist()):
        with dftt.Context() as context:
            for wrong in ([1, 7], [1, -1], np.array([-1])):
                with pytest.raises(dftt.OptionError):
                    context.feed_range(wrong, 1, 6)
            context.feed_range(values, 1, 6)
            assert context.finalize() == expected
        assert dftt.test(values, range=(1, 6)) == dftt.test(values, range="1:6") == expected
    for values, options in [(rolls, {"bits": 1000}), (rolls / 8, {}), (rolls, {"valid_bits": 3})]:
        with pytest.raises(TypeError):
            dftt.test(values, range=(1, 6), **options)


def test_uneven_values_of_a_range_get_a_warning():
    rolls = np.random.default_rng(1).integers(1, 5, 600_000)
    (warning,) = dftt.test(rolls, range=(1, 6), scan=False).warnings
    assert "5 occurs 0 times (100000 expected)" in warning


@pytest.mark.parametrize(("kind", "bits"), [(np.float64, 53), (np.float64, 1), (np.float32, 24), (np.float32, 7)])
def test_fractions_give_their_leading_digits(kind, bits):
    edges = np.array([-0.0, np.finfo(kind).smallest_subnormal, np.nextafter(kind(1), kind(0))], kind)
    # More than one piece.
    values = np.r_[edges, np.random.default_rng(1).random(270_000, kind)]
    words = np.floor(values.astype(float) * 2.0**bits).astype(np.uint64)
    expected = dftt.test(words, valid_bits=bits, scan=False)
    for shape in (values, values.tolist(), values.reshape(3, -1)):
        assert dftt.test(shape, valid_bits=bits, scan=False) == expected
        with dftt.Context(scan=False) as context:
            context.feed_f64(shape, bits)
            assert context.finalize() == expected
    first = {"valid_bits": bits, "bits": 1000 * bits}
    assert dftt.test(values, **first) == dftt.test(words, **first)


def test_anything_but_fractions_is_refused_and_nothing_is_taken():
    context = dftt.Context()
    before = context.export_state()
    for values, bits, words in [
        *(([0.5, bad], 8, "element 1") for bad in (1.0, -0.25, math.nan, math.inf)),
        ([0, 5], 8, "element 1"),
        (np.arange(9), 8, "does not hold fractions"),
        ([0.5], 0, "1 to 53"),
        ([0.5], 54, "1 to 53"),
        (np.zeros(9, np.float32), 25, "1 to 24"),
        (np.zeros(9, np.float16), 8, "does not hold bits"),
    ]:
        with pytest.raises((TypeError, ValueError), match=words):
            context.feed_f64(values, bits)
    with pytest.raises(ValueError, match="whole number of words"):
        context.feed(np.zeros(9), valid_bits=8, bits=12)
    context.feed_f64([], 8)
    assert context.export_state() == before


def test_every_entry_has_the_same_defaults(packed):
    echo = np.unpackbits(packed)[:300_000]
    copied = 10_007 + np.flatnonzero(np.random.default_rng(2).random(len(echo) - 10_007) < 0.1)
    echo[copied] = echo[copied - 10_007]
    for bits, is_good in [(np.unpackbits(packed[:125]), True), (np.unpackbits(packed[:2500]), True), (echo, False)]:
        result = dftt.test(bits, format="bits")
        with dftt.Context() as context:
            context.feed(bits, format="bits")
            assert context.finalize() == result
        assert result.passed == result.scan.passed == (dftt.test_sequence(bits) >= 1e-4) == is_good
        assert result.n == dftt.recommend_n(len(bits)) and ("only gross defects" in str(result)) == is_good
        assert "nan" not in result.svg()


def test_a_part_without_a_scan_merges_with_a_warning(packed):
    first, second = dftt.Context(), dftt.Context(scan=False)
    first.feed(packed[:5000])
    second.feed(packed[5000:])
    first.merge(second)
    result = first.finalize()
    assert result.scan is None and "a merged part has none" in result.warnings[0]
    assert result.p_values == dftt.test(packed).p_values
    with pytest.raises(dftt.OptionError, match="scan"):
        dftt.Context(scan=True).merge(second)
