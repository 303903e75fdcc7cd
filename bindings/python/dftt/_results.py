"""Results, copied out of the library into plain immutable objects."""

from dataclasses import dataclass, field
from html import escape
from typing import Any, Literal

from ._calls import call, fetch, ffi, lib, text
from ._picture import draw
from ._reading import Reading
from ._scan import Scan, read_scan

Method = Literal["proposed", "original", "present", "pareschi", "iwasaki"]

_METHODS: tuple[Method, ...] = ("proposed", "original", "present", "pareschi", "iwasaki")
_PEAK_KINDS = {
    lib.DFTT_PEAK_BIAS: "bias",
    lib.DFTT_PEAK_PERIODIC: "periodic",
    lib.DFTT_PEAK_ODD_EVEN: "odd-even",
    lib.DFTT_PEAK_BROAD: "broad",
}
_LAWS = {lib.DFTT_LAW_LIMIT: "limit", lib.DFTT_LAW_FINITE: "finite"}


@dataclass(frozen=True)
class Proportion:
    """`count` of the `total` P-values reach alpha; their share must lie from `lower` to `upper`."""

    count: int
    total: int
    lower: float
    upper: float
    passed: bool


@dataclass(frozen=True)
class Uniformity:
    """Chi-square over ten equal bins. `passed` is None with fewer than 55 P-values."""

    histogram: tuple[int, ...]
    chi2: float
    p_value: float
    passed: bool | None


@dataclass(frozen=True)
class SecondLevel:
    """The two checks of SP 800-22 on a set of P-values."""

    proportion: Proportion
    uniformity: Uniformity
    passed: bool

    def __bool__(self) -> bool:
        # `if dftt.test(data):` must not certify everything.
        return self.passed


@dataclass(frozen=True)
class Peak:
    """A frequency with too much power. `kind` is bias, periodic, odd-even or broad; a bias has no period."""

    frequency: int
    kind: str
    period: float | None
    refined_period: float | None
    mean_power: float
    p_value: float


@dataclass(frozen=True)
class PeakCheck:
    """The least likely peak, significant or not, and those that fail on their own, the strongest first."""

    frequency: int
    period: float | None
    p_value: float
    power_limit: float
    significant: tuple[Peak, ...]
    passed: bool


@dataclass(frozen=True)
class Result(SecondLevel):
    """The result of a test. `passed` is the overall verdict; what the method does not have is None or empty.

    For the proposed test, `p_values[i]` is for frequency i + 1. For the others it is for block i. `reading` says how
    `test` read a path, and `notes` has that in words.
    """

    paper_passed: bool
    method: Method
    n: int
    m: int
    bits_read: int
    bits_unused: int
    law: str | None
    exact: bool
    peak: PeakCheck | None
    warnings: tuple[str, ...]
    p_values: tuple[float, ...] = field(repr=False)
    distances: tuple[float, ...] = field(repr=False)
    mean_power: tuple[float, ...] = field(repr=False)
    n1: tuple[int, ...] = field(repr=False)
    d: tuple[float, ...] = field(repr=False)
    text: str = field(repr=False)
    scan: Scan | None = None
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)
    reading: Reading | None = field(default=None, repr=False, compare=False)

    @property
    def doubts(self) -> tuple[str, ...]:
        """Signs that a path may not be what it was read as. They never change the verdict."""
        return self.reading.doubts if self.reading else ()

    def __str__(self) -> str:
        return "".join(f"input: {note}\n" for note in self.notes) + self.text

    def svg(self) -> str:
        """The spectrum, the histogram of the P-values and any scan, as a picture."""
        return draw(self)

    def _repr_html_(self) -> str:
        return f'<pre style="white-space:pre-wrap">{escape(str(self))}</pre>{self.svg()}'


def read_second_level(summary: Any) -> SecondLevel:
    in_proportion = summary.proportion_pass == lib.DFTT_PASS
    even = None if summary.uniformity_pass == lib.DFTT_NOT_JUDGED else summary.uniformity_pass == lib.DFTT_PASS
    return SecondLevel(
        Proportion(summary.passed, summary.total, summary.proportion_lower, summary.proportion_upper, in_proportion),
        Uniformity(tuple(summary.histogram), summary.chi2, summary.uniformity_p_value, even),
        summary.paper_verdict == lib.DFTT_PASS,
    )


def _read_peak(ctx: Any, index: int) -> Peak:
    peak = ffi.new("dftt_peak *")
    call(lib.dftt_get_peak, ctx, index, peak, ffi.sizeof("dftt_peak"))
    periods = peak.period or None, peak.refined_period or None
    return Peak(peak.frequency, _PEAK_KINDS[peak.kind], *periods, peak.mean_power, peak.p_value)


def _read_peak_check(ctx: Any, summary: Any) -> PeakCheck:
    return PeakCheck(
        frequency=summary.peak_frequency,
        period=summary.peak_period or None,
        p_value=summary.peak_p_value,
        power_limit=summary.peak_power_limit,
        significant=tuple(_read_peak(ctx, index) for index in range(summary.peak_count)),
        passed=summary.peak_pass == lib.DFTT_PASS,
    )


def read_result(ctx: Any) -> Result:
    summary = ffi.new("dftt_summary *")
    call(lib.dftt_get_summary, ctx, summary, ffi.sizeof("dftt_summary"))
    config = ffi.new("dftt_config *")
    call(lib.dftt_get_config, ctx, config, ffi.sizeof("dftt_config"))
    checks = read_second_level(summary)
    proposed = summary.method == lib.DFTT_METHOD_PROPOSED

    def values(function: Any, applies: bool, element: str = "double") -> tuple[Any, ...]:
        return tuple(fetch(function, ctx, element)) if applies else ()

    return Result(
        proportion=checks.proportion,
        uniformity=checks.uniformity,
        passed=summary.verdict == lib.DFTT_PASS,
        paper_passed=checks.passed,
        method=_METHODS[summary.method],
        n=summary.n,
        m=summary.m,
        bits_read=summary.bits_read,
        bits_unused=summary.bits_unused,
        law=_LAWS.get(summary.law),
        exact=bool(summary.exact),
        peak=_read_peak_check(ctx, summary) if proposed else None,
        warnings=tuple(text(fetch(lib.dftt_get_warnings_text, ctx, "char")).splitlines()),
        p_values=values(lib.dftt_get_pvalues, True),
        distances=values(lib.dftt_get_distances, proposed),
        mean_power=values(lib.dftt_get_mean_power, proposed),
        n1=values(lib.dftt_get_n1, not proposed, "uint64_t"),
        d=values(lib.dftt_get_d, not proposed),
        text=text(fetch(lib.dftt_get_report_text, ctx, "char")),
        scan=read_scan(ctx) if config.scan else None,
    )
