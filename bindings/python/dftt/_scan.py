"""The result of a scan, copied out of the library."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from ._calls import call, fetch, ffi, lib, text

FindingKind = Literal["bias", "pattern", "tone", "correlation", "repeat", "burst", "value", "dip", "drift"]

_KINDS: dict[int, FindingKind] = {
    lib.DFTT_FINDING_BIAS: "bias",
    lib.DFTT_FINDING_PATTERN: "pattern",
    lib.DFTT_FINDING_TONE: "tone",
    lib.DFTT_FINDING_CORRELATION: "correlation",
    lib.DFTT_FINDING_REPEAT: "repeat",
    lib.DFTT_FINDING_BURST: "burst",
    lib.DFTT_FINDING_VALUE: "value",
    lib.DFTT_FINDING_DIP: "dip",
    lib.DFTT_FINDING_DRIFT: "drift",
}


@dataclass(frozen=True)
class Value:
    """How often one value of a byte or a word occurs, and how often it would in ideal bits."""

    value: int
    count: int
    expected: float


@dataclass(frozen=True)
class Finding:
    """One defect. Later releases may add kinds.

    `period` is in bits: the lag of a correlation, the distance back to the earlier copy for a repeat, and None for a
    bias, a burst, a value, a dip and a drift. It lies from bit `start` to before bit `end`, or in the whole stream if
    those are None. Unless it is `rough`, its numbers are measured there in the bits as they came, less the spans of the
    other findings if `others_left_out`.

    `strength` is the share of ones less 1/2 for a bias, a burst and the furthest offset of a pattern, the amplitude of
    a tone, the coefficient of a correlation, and the share of the bits or words that are off for a repeat and a value.
    For a dip it is the mean power, less 1, from `shortest_period` to `longest_period`. A drift has the `lowest` and
    `highest` share `of` ones or changes in windows of `window_bits`.

    `offsets` has the share of ones at up to 4096 offsets of a pattern; in the span `measured_in`, if it `slips`. A
    value that lies in only some bytes of each word of `lane_word_bits` has those as its `lanes`.
    """

    kind: FindingKind
    period: float | None
    log10_p: float
    text: str
    strength: float
    period_error: float = field(repr=False)
    drifts: bool = field(repr=False)
    harmonics: bool = field(repr=False)
    last_lag: int | None = field(repr=False)
    offsets: tuple[tuple[int, float], ...] = field(repr=False)
    offset_count: int = field(repr=False)
    repeats_exactly: bool = field(repr=False)
    sampled_bits: int | None = field(repr=False)
    start: int | None = None
    end: int | None = None
    rough: bool = field(default=False, repr=False)
    count: int | None = field(default=None, repr=False)
    values: tuple[Value, ...] = field(default=(), repr=False)
    word_bits: int | None = field(default=None, repr=False)
    word_offsets: tuple[int, ...] = field(default=(), repr=False)
    shortest_period: float | None = field(default=None, repr=False)
    longest_period: float | None = field(default=None, repr=False)
    of: Literal["ones", "changes"] | None = field(default=None, repr=False)
    window_bits: int | None = field(default=None, repr=False)
    lowest: float | None = field(default=None, repr=False)
    highest: float | None = field(default=None, repr=False)
    slips: int = field(default=0, repr=False)
    measured_in: tuple[int, int] | None = field(default=None, repr=False)
    lane_word_bits: int | None = field(default=None, repr=False)
    lanes: tuple[int, ...] = field(default=(), repr=False)
    has_more: bool = field(default=False, repr=False)
    others_left_out: bool = field(default=False, repr=False)

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Families:
    """log10 P of each of the scan's searches."""

    position: float
    comb: float
    tone: float
    lag: float
    repeat: float = 0.0
    burst: float = 0.0
    value: float = 0.0
    dip: float = 0.0
    rough: float = 0.0


@dataclass(frozen=True)
class Reach:
    """How far a scan looked, and about the least that it finds 9 times in 10. Lengths are in bits."""

    longest_pattern: int
    longest_lag: int
    longest_tone: int
    weakest_bias: float
    weakest_tone: float
    shortest_copy: int = 0
    shortest_stuck_run: int = 0


class Stretch(NamedTuple):
    """Neighbouring values of a curve. One is significant alone if it is `margin` away from that of ideal bits."""

    at: float
    low: float
    mean: float
    high: float
    margin: float


@dataclass(frozen=True)
class Scan:
    """A search of the whole stream for anything that repeats. `findings` has the strongest first.

    The curves are for a plot: power by period, correlation by lag, the share of ones in the strongest pattern, the
    shares of ones and of changes along the stream, and how often each byte occurs. `unseen_bits`, which lie in
    `unseen_span`, came from a state of release 1.1, and were not searched for repeats, bursts and values.
    """

    passed: bool
    p_value: float
    log10_p: float
    segment_bits: int
    segments: int
    families: Families
    reach: Reach
    findings: tuple[Finding, ...]
    text: str = field(repr=False)
    spectrum: tuple[Stretch, ...] = field(repr=False)
    correlation: tuple[Stretch, ...] = field(repr=False)
    folded: tuple[Stretch, ...] = field(repr=False)
    ones: tuple[Stretch, ...] = field(default=(), repr=False)
    changes: tuple[Stretch, ...] = field(default=(), repr=False)
    byte_values: tuple[Stretch, ...] = field(default=(), repr=False)
    unseen_bits: int = field(default=0, repr=False)
    unseen_span: tuple[int, int] | None = field(default=None, repr=False)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self.text


def _read_finding(ctx: Any, index: int) -> Finding:
    found = ffi.new("dftt_finding *")
    call(lib.dftt_get_finding, ctx, index, found, ffi.sizeof("dftt_finding"))
    offsets = fetch(lib.dftt_get_finding_offsets, ctx, "uint64_t", index)
    values = fetch(lib.dftt_get_finding_values, ctx, "dftt_value", index)
    kind = _KINDS[found.kind]
    counted: Literal["ones", "changes"] = "changes" if found.flags & lib.DFTT_FLAG_OF_CHANGES else "ones"
    return Finding(
        kind=kind,
        period=found.period or None,
        log10_p=found.log10_p,
        text=text(fetch(lib.dftt_get_finding_text, ctx, "char", index, 0.0)),
        strength=found.strength,
        period_error=found.period_error,
        drifts=bool(found.flags & lib.DFTT_FLAG_DRIFTS),
        harmonics=bool(found.flags & lib.DFTT_FLAG_HARMONICS),
        last_lag=found.last_lag or None,
        offsets=tuple(zip(offsets, fetch(lib.dftt_get_finding_shares, ctx, "double", index), strict=True)),
        offset_count=found.offset_count,
        repeats_exactly=bool(found.flags & lib.DFTT_FLAG_REPEATS_EXACTLY),
        sampled_bits=found.sampled_bits or None,
        start=found.start if found.end else None,
        end=found.end or None,
        rough=bool(found.flags & lib.DFTT_FLAG_ROUGH),
        count=found.count or None,
        values=tuple(Value(entry.value, entry.count, entry.expected) for entry in values),
        word_bits=found.word_bits or None,
        word_offsets=tuple(fetch(lib.dftt_get_finding_word_offsets, ctx, "uint64_t", index)),
        shortest_period=found.shortest_period or None,
        longest_period=found.longest_period or None,
        of=counted if kind in ("burst", "drift") else None,
        window_bits=found.window_bits or None,
        lowest=found.lowest if found.window_bits else None,
        highest=found.highest if found.window_bits else None,
        slips=found.slips,
        measured_in=(found.measured_start, found.measured_end) if found.slips else None,
        lane_word_bits=found.lane_word_bits or None,
        lanes=tuple(lane for lane in range(found.lane_word_bits // 8) if found.lanes >> lane & 1),
        has_more=bool(found.flags & lib.DFTT_FLAG_HAS_MORE),
        others_left_out=bool(found.flags & lib.DFTT_FLAG_OTHERS_LEFT_OUT),
    )


def _read_curve(ctx: Any, curve: int) -> tuple[Stretch, ...]:
    stretches = fetch(lib.dftt_get_scan_curve, ctx, "dftt_stretch", curve)
    return tuple(Stretch(s.at, s.low, s.mean, s.high, s.margin) for s in stretches)


def read_scan(ctx: Any) -> Scan:
    scan = ffi.new("dftt_scan *")
    call(lib.dftt_get_scan, ctx, scan, ffi.sizeof("dftt_scan"))
    return Scan(
        passed=scan.verdict == lib.DFTT_PASS,
        p_value=scan.p_value,
        log10_p=scan.log10_p,
        segment_bits=scan.segment_bits,
        segments=scan.segments,
        families=Families(
            scan.position_log10_p,
            scan.comb_log10_p,
            scan.tone_log10_p,
            scan.lag_log10_p,
            scan.repeat_log10_p,
            scan.burst_log10_p,
            scan.value_log10_p,
            scan.dip_log10_p,
            scan.rough_log10_p,
        ),
        reach=Reach(
            scan.longest_pattern,
            scan.longest_lag,
            scan.longest_tone,
            scan.weakest_bias,
            scan.weakest_tone,
            scan.shortest_copy,
            scan.shortest_stuck_run,
        ),
        findings=tuple(_read_finding(ctx, index) for index in range(scan.finding_count)),
        text=text(fetch(lib.dftt_get_scan_text, ctx, "char")),
        spectrum=_read_curve(ctx, lib.DFTT_CURVE_SPECTRUM),
        correlation=_read_curve(ctx, lib.DFTT_CURVE_CORRELATION),
        folded=_read_curve(ctx, lib.DFTT_CURVE_FOLDED),
        ones=_read_curve(ctx, lib.DFTT_CURVE_ONES),
        changes=_read_curve(ctx, lib.DFTT_CURVE_CHANGES),
        byte_values=_read_curve(ctx, lib.DFTT_CURVE_BYTES),
        unseen_bits=scan.unseen_bits,
        unseen_span=(scan.unseen_start, scan.unseen_end) if scan.unseen_bits else None,
    )
