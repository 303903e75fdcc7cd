"""Results, copied out of the library into plain immutable objects."""

from dataclasses import dataclass, field
from html import escape
from typing import Any, Literal

from ._calls import fetch, lib, text
from ._json import Members, from_json, read_report
from ._picture import draw
from ._reading import Reading
from ._scan import Scan, read_scan

Method = Literal["proposed", "original", "present", "pareschi", "iwasaki"]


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
        power_limit = self.peak.power_limit if self.peak is not None else None
        return draw(self.scan, self.mean_power, power_limit, self.uniformity.histogram)

    def _repr_html_(self) -> str:
        return f'<pre style="white-space:pre-wrap">{escape(str(self))}</pre>{self.svg()}'


def _read_peak_check(check: Members) -> PeakCheck:
    peaks = [from_json(Peak, peak) for peak in check["significant"]]
    return from_json(PeakCheck, check, significant=peaks, passed=check["pass"])


def read_result(ctx: Any) -> Result:
    report = read_report(ctx)
    proportion, uniformity = report["proportion"], report["uniformity"]
    return from_json(
        Result,
        report,
        proportion=from_json(Proportion, proportion, count=proportion["passed"], passed=proportion["pass"]),
        uniformity=from_json(Uniformity, uniformity, passed=uniformity["pass"]),
        passed=report["verdict"] == "pass",
        paper_passed=report["paper_verdict"] == "pass",
        # Null for a per-sequence method, which is never binned.
        exact=report["exact"] is not False,
        peak=_read_peak_check(report["peak"]) if report["peak"] else None,
        text=text(fetch(lib.dftt_get_report_text, ctx, "char")),
        scan=read_scan(ctx, report["scan"]) if report["scan"] else None,
        **{name: report[name] or () for name in ("distances", "mean_power", "n1", "d")},
    )
