"""Functions that need no context."""

from collections.abc import Iterable
from typing import Any

from ._calls import call, check, check_config, code, count_of, ffi, lib, new_config
from ._feeds import Data, Layout, unsigned_words
from ._results import Method, Proportion, SecondLevel, Uniformity

# Any character but the two digits becomes 2, which the library refuses.
_DIGIT_VALUES = bytes({ord("0"): 0, ord("1"): 1}.get(byte, 2) for byte in range(256))


def recommend_n(bits: int) -> int | None:
    """The n that the proposed test takes for this many bits: 4000 from 100,000 on, and None below 1000."""
    return int(lib.dftt_recommend_n(bits)) or None


def memory_needed(bits: int, **options: Any) -> int:
    """The bytes that `test` needs for this many bits, a scan included. As `memory_limit` it always works.

    The options are those of `Context`.
    """
    config, needed = new_config(**options), ffi.new("uint64_t *")
    bits = count_of("bits", bits)
    if bits and (config.method, config.law, config.n) == (lib.DFTT_METHOD_PROPOSED, lib.DFTT_LAW_LIMIT, 0):
        config.n = _n_for_limit_law(bits)
    check_config(lib.dftt_memory_needed(config, bits, needed), config)
    return int(needed[0])


def _n_for_limit_law(bits: int) -> int:
    """The n that `test` takes under the limit law, which grows past 1e9 bits."""
    config, out = new_config(law="limit", memory_limit=2**62), ffi.new("dftt_ctx **")
    check(lib.dftt_init(config, out))
    with ffi.gc(out[0], lib.dftt_free) as ctx:
        call(lib.dftt_configure, ctx, f"expected_bits={bits}".encode())
        call(lib.dftt_get_config, ctx, config, ffi.sizeof("dftt_config"))
    return int(config.n)


def is_lattice_frequency(frequency: int, n: int) -> bool:
    """Whether this is n/3, n/4 or n/6, where a small P-value is no sign of a defect."""
    return bool(lib.dftt_is_lattice_frequency(frequency, n))


def p_value_from_n1(method: Method, n: int, n1: int) -> float:
    """The P-value of a per-sequence method for a known N1, which present, pareschi and iwasaki share."""
    p_value = ffi.new("double *")
    check(lib.dftt_pvalue_from_n1(code("method", method), n, n1, ffi.NULL, p_value))
    return float(p_value[0])


def second_level(
    p_values: Iterable[float], *, alpha: float = 0.01, z: float = 3.0, uniformity_level: float = 1e-4
) -> SecondLevel:
    """The proportion and uniformity checks on any P-values."""
    config = new_config(alpha=alpha, z=z, uniformity_level=uniformity_level)
    values = ffi.new("double[]", [float(p_value) for p_value in p_values])
    summary = ffi.new("dftt_summary *")
    check_config(lib.dftt_second_level(config, values, len(values), summary, ffi.sizeof("dftt_summary")), config)
    in_proportion = summary.proportion_pass == lib.DFTT_PASS
    even = None if summary.uniformity_pass == lib.DFTT_NOT_JUDGED else summary.uniformity_pass == lib.DFTT_PASS
    return SecondLevel(
        Proportion(summary.passed, summary.total, summary.proportion_lower, summary.proportion_upper, in_proportion),
        Uniformity(tuple(summary.histogram), summary.chi2, summary.uniformity_p_value, even),
        summary.paper_verdict == lib.DFTT_PASS,
    )


def test_sequence(bits: Data) -> float:
    """One P-value for one sequence, as a port of NIST STS wants it. It agrees with the verdict, as a suite's do.

    The sequence is a list or an array of 0 and 1, or text of them. Below 1000 bits it gets the iwasaki test and the
    peak check.
    """
    if isinstance(bits, str):
        bits = bytes(Layout().interpret(bits).without_white_space().memory).translate(_DIGIT_VALUES)
    elif getattr(bits, "itemsize", 1) > 1:
        bits = memoryview(unsigned_words(bits)).cast("B").cast("Q").tolist()
    p_value = ffi.new("double *")
    with ffi.from_buffer("uint8_t[]", Layout("bits").interpret(bits).memory) as memory:
        check(lib.dftt_test_sequence(memory, len(memory), p_value))
    return float(p_value[0])


# pytest would collect it from any test module that imports it by name.
test_sequence.__test__ = False  # type: ignore[attr-defined]


def self_test() -> None:
    """Raises DfttError unless every method and the scan give their known answers on this machine."""
    check(lib.dftt_self_test())
