"""The result of a scan, copied out of the library."""

import json
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from ._calls import fetch, lib, text
from ._json import Members, from_json

FindingKind = Literal["bias", "pattern", "tone", "correlation", "repeat", "burst", "value", "dip", "drift"]


@dataclass(frozen=True)
class Value:
    """How often one value of a byte or a word occurs, and how often it would in ideal bits."""

    value: int
    count: int
    expected: float
    hex: str = field(default="", repr=False, compare=False)


@dataclass(frozen=True)
class Finding:
    """One defect, with an attribute for each of its keys in `docs/json.md`. Later releases may add kinds and keys.

    `period` is in bits: the lag of a correlation, the distance back to the earlier copy for a repeat, and None for a
    bias, a burst, a value, a dip and a drift. The defect lies from bit `start` to before bit `end`, or in the whole
    stream if those are None.

    `strength` is the share of ones less 1/2 for a bias, a burst and the most biased offset of a pattern, the amplitude
    of a tone, the coefficient of a correlation, the share of abnormal bits or words for a repeat and a value, and the
    mean power less 1 for a dip.

    `offsets` has pairs of an offset and its share of ones, and a span is a pair of start and end. A value that lies in
    only some bytes of each word of `lane_word_bits` has those as its `lanes`.
    """

    kind: FindingKind
    period: float | None
    log10_p: float
    text: str
    strength: float
    period_error: float = field(default=0.0, repr=False)
    drifts: bool = field(default=False, repr=False)
    harmonics: bool = field(default=False, repr=False)
    last_lag: int | None = field(default=None, repr=False)
    offsets: tuple[tuple[int, float], ...] = field(default=(), repr=False)
    offset_count: int = field(default=0, repr=False)
    repeats_exactly: bool = field(default=False, repr=False)
    sampled_bits: int | None = field(default=None, repr=False)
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
    form: str = field(default="plain", repr=False)
    frequency_hz: float | None = field(default=None, repr=False)
    missing: tuple[int, ...] = field(default=(), repr=False)
    expected: float | None = field(default=None, repr=False)
    elsewhere: float | None = field(default=None, repr=False)
    example: tuple[int, int] | None = field(default=None, repr=False)
    example_count: int | None = field(default=None, repr=False)
    blocks: int | None = field(default=None, repr=False)
    total_bits: int | None = field(default=None, repr=False)
    breaks: int | None = field(default=None, repr=False)
    other_periods: tuple[int, ...] = field(default=(), repr=False)
    search_ended: bool = field(default=False, repr=False)
    # The members that have no field above. As JSON text they are immutable and hashable, whatever their shape.
    _other_members: str = field(default="{}", repr=False)

    def __str__(self) -> str:
        return self.text

    # Hidden from type checkers, which would otherwise accept any misspelt attribute.
    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            members = json.loads(self._other_members)
            return members[name] if name in members else object.__getattribute__(self, name)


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


def _span(span: Members | None) -> tuple[int, int] | None:
    return (span["start"], span["end"]) if span else None


def _read_finding(found: Members) -> Finding:
    known = {declared.name for declared in fields(Finding)}
    lanes = found["lanes"] or {}
    return from_json(
        Finding,
        found,
        period=float(found["period"]) if found["period"] else None,
        offsets=[(at["offset"], at["share_of_ones"]) for at in found["offsets"] or ()],
        values=[from_json(Value, value) for value in found["values"] or ()],
        measured_in=_span(found["measured_in"]),
        example=_span(found["example"]),
        lane_word_bits=lanes.get("word_bits"),
        lanes=lanes.get("bytes"),
        _other_members=json.dumps({key: value for key, value in found.items() if key not in known}),
    )


def _read_curve(ctx: Any, curve: int) -> tuple[Stretch, ...]:
    stretches = fetch(lib.dftt_get_scan_curve, ctx, "dftt_stretch", curve)
    return tuple(Stretch(s.at, s.low, s.mean, s.high, s.margin) for s in stretches)


def read_scan(ctx: Any, scan: Members) -> Scan:
    return from_json(
        Scan,
        scan,
        passed=scan["pass"],
        families=from_json(Families, {name: family["log10_p"] for name, family in scan["families"].items()}),
        reach=from_json(Reach, scan["reach"]),
        findings=[_read_finding(found) for found in scan["findings"]],
        text=text(fetch(lib.dftt_get_scan_text, ctx, "char")),
        spectrum=_read_curve(ctx, lib.DFTT_CURVE_SPECTRUM),
        correlation=_read_curve(ctx, lib.DFTT_CURVE_CORRELATION),
        folded=_read_curve(ctx, lib.DFTT_CURVE_FOLDED),
        ones=_read_curve(ctx, lib.DFTT_CURVE_ONES),
        changes=_read_curve(ctx, lib.DFTT_CURVE_CHANGES),
        byte_values=_read_curve(ctx, lib.DFTT_CURVE_BYTES),
        unseen_bits=scan["unseen"]["bits"] if scan["unseen"] else 0,
        unseen_span=_span(scan["unseen"]),
    )
