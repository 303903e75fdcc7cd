"""A result as SVG. The library draws nothing, and the command cannot draw a result without its bits."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from html import escape

from ._scan import Scan, Stretch

_Point = tuple[float, float]

_WIDTH, _PANEL_HEIGHT = 900, 220
_LEFT, _RIGHT, _TOP, _BOTTOM = 70, 20, 30, 40
_DATA, _LIMIT = "#0072b2", "#d55e00"
_MOST_BARS = 1000


@dataclass
class _Panel:
    """`bars` has a place, a least and a greatest value each. `spans` are shaded, and `marks` drawn as bold lines.

    With `log_x` or `log_y`, numbers are logarithms.
    """

    title: str
    x_name: str
    bars: list[tuple[float, float, float]]
    limits: list[list[_Point]] = field(default_factory=list)
    log_x: bool = False
    log_y: bool = False
    spans: list[_Point] = field(default_factory=list)
    marks: list[list[_Point]] = field(default_factory=list)

    def svg(self, row: int) -> str:
        places = [bar[0] for bar in self.bars]
        values = [value for bar in self.bars for value in bar[1:]] + [y for line in self.limits for _, y in line]
        x_range = _widened(min(places), max(places), max(0.01, 0.5 / max(len(places) - 1, 1)))
        y_range = _widened(min(values), max(values), 0.05)
        right, bottom = _WIDTH - _RIGHT, _PANEL_HEIGHT - _BOTTOM

        def x(place: float) -> str:
            return f"{_LEFT + (right - _LEFT) * _share(place, x_range):.1f}"

        def y(value: float, shift: float = 0) -> str:
            return f"{bottom - (bottom - _TOP) * _share(value, y_range) + shift:.1f}"

        width = min(max(600 / len(places), 2), 60)
        bars = "".join(f"M{x(place)} {y(low, 1)}V{y(high, -1)}" for place, low, high in self.bars)
        limits, marks = (
            "".join("M" + "L".join(f"{x(at)} {y(value)}" for at, value in line) for line in lines)
            for lines in (self.limits, self.marks)
        )
        spans = "".join(f"M{x(start)} {_TOP}H{x(end)}V{bottom}H{x(start)}Z" for start, end in self.spans)
        return "".join([
            f'<g transform="translate(0 {row * _PANEL_HEIGHT})">',
            _text(self.title, _LEFT, _TOP - 9, "start"),
            _text(self.x_name, (_LEFT + right) / 2, bottom + 32, "middle"),
            *(_text(label, x(at), bottom + 16, "middle") for at, label in _ticks(x_range, self.log_x)),
            *(_text(label, _LEFT - 6, y(at, 4), "end") for at, label in _ticks(y_range, self.log_y)),
            f'<path d="M{_LEFT} {_TOP}H{right}V{bottom}H{_LEFT}Z" fill="none" stroke="#999"/>',
            f'<path d="{spans}" fill="{_LIMIT}" stroke="{_LIMIT}" opacity="0.3"/>',
            f'<path d="{bars}" stroke="{_DATA}" stroke-width="{width:.1f}"/>',
            f'<path d="{marks}" fill="none" stroke="black" stroke-width="3"/>',
            f'<path d="{limits}" fill="none" stroke="{_LIMIT}" stroke-width="2" stroke-dasharray="6 4"/></g>',
        ])  # fmt: skip


def _text(text: str, x: object, y: object, anchor: str) -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{escape(text)}</text>'


def _widened(low: float, high: float, share: float) -> _Point:
    margin = share * (high - low) or 0.5
    return low - margin, high + margin


def _share(value: float, span: _Point) -> float:
    return (value - span[0]) / (span[1] - span[0])


def _ticks(span: _Point, is_log: bool) -> Iterable[tuple[float, str]]:
    least = (span[1] - span[0]) / 7
    power = 10 ** math.floor(math.log10(least))
    step = max(next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least), is_log)
    for index in range(math.ceil(span[0] / step), math.floor(span[1] / step) + 1):
        yield index * step, f"{10 ** (index * step) if is_log else index * step:.7g}"


def _level(bars: Sequence[tuple[float, float, float]], height: float) -> list[_Point]:
    return [(bars[0][0], height), (bars[-1][0], height)]


def _height(power: float, log_y: bool) -> float:
    return math.log10(max(power, 0.01)) if log_y else power


def _power_panel(title: str, x_name: str, stretches: Sequence[Stretch], log_x: bool) -> _Panel:
    # A strong line would flatten all else on a linear axis.
    log_y = any(stretch.high > 30 for stretch in stretches)
    places = [math.log10(stretch.at) if log_x else stretch.at for stretch in stretches]
    bars = [
        (at, _height(min(s.low, 1), log_y), _height(max(s.high, 1), log_y))
        for at, s in zip(places, stretches, strict=True)
    ]
    return _Panel(title, x_name, bars, [_level(bars, _height(1 + stretches[0].margin, log_y))], log_x, log_y)


def _around(ideal: float, title: str, x_name: str, stretches: Sequence[Stretch]) -> _Panel:
    bars = [(s.at, min(s.low, ideal), max(s.high, ideal)) for s in stretches]
    return _Panel(title, x_name, bars, [_level(bars, ideal + sign * stretches[0].margin) for sign in (-1, 1)])


def _smoothed(stretches: Sequence[Stretch], window_bits: int) -> list[_Point]:
    """The moving average over a drift's window, or over three points if those span more."""
    count = max(int(window_bits / stretches[-1].at * len(stretches)), 3)
    windows = [stretches[start : start + count] for start in range(len(stretches) - count + 1)]
    return [((window[0].at + window[-1].at) / 2, sum(s.mean for s in window) / count) for window in windows]


def _dip_marks(scan: Scan, log_y: bool) -> Iterable[list[_Point]]:
    for found in scan.findings:
        if found.shortest_period and found.longest_period:
            height = _height(1 + found.strength, log_y)
            yield [(math.log10(period), height) for period in (found.shortest_period, found.longest_period)]


def _scan_panels(scan: Scan) -> Iterable[_Panel]:
    for name, stretches in (("ones", scan.ones), ("changes", scan.changes)):
        if stretches:
            panel = _around(0.5, f"Scan: the share of {name} along the stream; findings are shaded", "bit", stretches)
            panel.spans = [(found.start or 0, found.end) for found in scan.findings if found.end is not None]
            drifts = [found.window_bits for found in scan.findings if found.of == name and found.window_bits]
            panel.marks = [_smoothed(stretches, window_bits) for window_bits in drifts]
            yield panel
    if any(found.kind == "value" for found in scan.findings):
        yield _around(1, "Scan: how often each byte occurs; 1 is even", "byte", scan.byte_values)
    title = "Scan: power by period; a steady tone fails above the dashed line"
    spectrum = _power_panel(title, "period (bits)", scan.spectrum, log_x=True)
    spectrum.marks = list(_dip_marks(scan, spectrum.log_y))
    yield spectrum
    bars = [(math.log10(s.at), min(s.low, 0), max(s.high, 0)) for s in scan.correlation]
    limits = [[(math.log10(s.at), sign * s.margin) for s in scan.correlation] for sign in (-1, 1)]
    yield _Panel("Scan: correlation by lag; one lag fails outside the dashed lines", "lag (bits)", bars, limits, True)
    if scan.folded:
        yield _around(0.5, "Scan: the share of ones in the strongest pattern", "offset (bits)", scan.folded)


def _mean_power_panel(means: Sequence[float], power_limit: float) -> _Panel:
    step = math.ceil(len(means) / _MOST_BARS)
    runs = [(start, means[start : start + step]) for start in range(0, len(means), step)]
    stretches = [Stretch(start, min(run), sum(run) / len(run), max(run), power_limit - 1) for start, run in runs]
    title = "Mean power spectrum; the dashed line is the peak check's limit, which is higher at both ends"
    return _power_panel(title, "frequency (cycles per block)", stretches, log_x=False)


def _histogram_panel(counts: Sequence[int]) -> _Panel:
    bars = [((tenth + 0.5) / 10, 0.0, float(count)) for tenth, count in enumerate(counts)]
    return _Panel("Histogram of the P-values; dashed is even", "P-value", bars, [_level(bars, sum(counts) / 10)])


def draw(scan: Scan | None, mean_power: Sequence[float], power_limit: float | None, histogram: Sequence[int]) -> str:
    """`power_limit` is that of the peak check, or None for a method without one."""
    panels = [] if scan is None else list(_scan_panels(scan))
    if power_limit is not None:
        panels.append(_mean_power_panel(mean_power, power_limit))
    panels.append(_histogram_panel(histogram))
    body = "".join(panel.svg(row) for row, panel in enumerate(panels))
    height = len(panels) * _PANEL_HEIGHT
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height}" width="{_WIDTH}" height="{height}" '
        'style="max-width:100%;height:auto" font-family="sans-serif" font-size="13">'
        f'<rect width="{_WIDTH}" height="{height}" fill="white"/>{body}</svg>'
    )
