"""A figure of a design's curves as inline SVG, for a page that redraws it at every keystroke.

Plotly takes longer to draw one than a spring takes to solve. This draws what `curve_figure` and
`design_figures` use of it: lines, markers, filled bands, and the targets' marks with their labels.
Text in a `Figure` is already escaped.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from html import unescape
from itertools import groupby

import numpy as np
from markupsafe import Markup, escape

from springopt.reports.figures.traces import Figure, Json

# In pixels.
_WIDTH, _HEIGHT = 450, 260
_LEFT, _RIGHT, _BOTTOM = 58, 440, 222
_LETTER, _LINE, _KEY = 5.9, 15, 24
_PIXELS_A_TICK = {"x": 70, "y": 36}
_DASHES = {"dash": "6 4", "dot": "2 3"}
_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
_ANCHORS |= {"bottom": "start", "middle": "middle", "top": "end"}


@dataclass(frozen=True)
class _Axis:
    """Values from `low` to `high` lie at the pixels from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    @classmethod
    def around(cls, values: list[float], start: float, end: float) -> "_Axis":
        low, high = min(values, default=0.0), max(values, default=1.0)
        # A curve that is level but for rounding is drawn level.
        room = 0.05 * (high - low) if high - low > 1e-6 * abs(high) else abs(high) / 10 or 1.0
        return cls(low - room * (low != 0 or high == 0), high + room, start, end)

    @property
    def per_pixel(self) -> float:
        return (self.high - self.low) / abs(self.end - self.start)

    def at_scale(self, per_pixel: float) -> "_Axis":
        middle, half = (self.low + self.high) / 2, per_pixel * abs(self.end - self.start) / 2
        return _Axis(middle - half, middle + half, self.start, self.end)

    def pixel(self, value: float, reference: str | None = None) -> float:
        """With the reference "paper", the value is a share of the axis."""
        share = value if reference == "paper" else (value - self.low) / (self.high - self.low)
        return round(self.start + share * (self.end - self.start), 1)

    def pixels(self, values: list[float | None]) -> list[float]:
        """NaN where there is no value."""
        shares = (np.array(values, dtype=float) - self.low) / (self.high - self.low)
        return list((self.start + shares * (self.end - self.start)).round(1).tolist())

    def ticks(self, pixels_a_tick: float) -> Iterator[tuple[float, str]]:
        least = self.per_pixel * pixels_a_tick * 0.7
        decade = 10.0 ** math.floor(math.log10(least))
        step = next(each * decade for each in (1, 2, 5, 10) if each * decade >= least)
        for count in range(math.ceil(self.low / step), math.floor(self.high / step) + 1):
            yield self.pixel(count * step), f"{count * step:.7g}".replace("-", "−")


def figure_svg(figure: Figure) -> Markup:
    """Its `data-axes` are the values and pixels at each axis's ends, for a readout."""
    legend, top = _legend(figure.data)
    x = _Axis.around(_values(figure, "x"), _LEFT, _RIGHT)
    y = _Axis.around(_values(figure, "y"), _BOTTOM, top)
    if "scaleanchor" in figure.layout["yaxis"]:
        x, y = (axis.at_scale(max(x.per_pixel, y.per_pixel)) for axis in (x, y))
    elements = [
        *_frame(figure.layout, x, y),
        *(_shape(shape, x, y) for shape in figure.layout.get("shapes", ())),
        *(element for trace in figure.data for element in _trace(trace, x, y)),
        *(_annotation(note, x, y) for note in figure.layout.get("annotations", ())),
        *legend,
    ]
    axes = [[axis.low, axis.high, axis.start, axis.end] for axis in (x, y)]
    return Markup(
        f'<svg class="figure" role="img" aria-label="{escape(figure.title)}" data-axes="{axes}" '
        f'viewBox="0 0 {_WIDTH} {_HEIGHT}">{"".join(elements)}</svg>'
    )


def _values(figure: Figure, letter: str) -> list[float]:
    drawn = [value for trace in figure.data for value in trace[letter] if value is not None]
    marks = (s for s in figure.layout.get("shapes", ()) if s.get(f"{letter}ref") != "paper")
    return [*drawn, *(shape[f"{letter}{end}"] for shape in marks for end in "01")]


def _frame(layout: Json, x: _Axis, y: _Axis) -> Iterator[str]:
    for at, text in x.ticks(_PIXELS_A_TICK["x"]):
        yield f'<path class="grid" d="M{at} {y.start}V{y.end}"/>'
        yield f'<text x="{at}" y="{y.start + 15}" text-anchor="middle">{text}</text>'
    for at, text in y.ticks(_PIXELS_A_TICK["y"]):
        yield f'<path class="grid" d="M{x.start} {at}H{x.end}"/>'
        yield f'<text x="{x.start - 6}" y="{at + 4}" text-anchor="end">{text}</text>'
    yield f'<path class="axis" d="M{x.start} {y.end}V{y.start}H{x.end}"/>'
    places = {
        "xaxis": f"translate({x.pixel(0.5, 'paper')} {_HEIGHT - 5})",
        "yaxis": f"translate(11 {y.pixel(0.5, 'paper')}) rotate(-90)",
    }
    for axis, place in places.items():
        title = layout[axis]["title"]["text"]
        yield f'<text class="title" transform="{place}" text-anchor="middle">{title}</text>'


def _look(drawn: Json) -> str:
    line = drawn.get("line", {})
    return (
        f'fill="{drawn.get("fillcolor", "none")}" stroke="{line.get("color", "none")}" '
        f'stroke-width="{line.get("width", 2)}" '
        f'stroke-dasharray="{_DASHES.get(line.get("dash"), "none")}"'
    )


def _marker(trace: Json, across: float, up: float) -> str:
    return f'<circle cx="{across}" cy="{up}" r="4" fill="{trace["marker"]["color"]}"/>'


def _trace(trace: Json, x: _Axis, y: _Axis) -> Iterator[str]:
    pairs = zip(x.pixels(trace["x"]), y.pixels(trace["y"]), strict=True)
    for is_gap, stretch in groupby(pairs, key=lambda pair: math.isnan(sum(pair))):
        points = [] if is_gap else list(stretch)
        if trace["mode"] == "markers":
            yield from (_marker(trace, *point) for point in points)
        elif points:
            spelled = " ".join(f"{across},{up}" for across, up in points)
            yield f'<polyline class="trace" {_look(trace)} points="{spelled}"/>'


def _shape(shape: Json, x: _Axis, y: _Axis) -> str:
    left, right = (x.pixel(shape[f"x{end}"], shape.get("xref")) for end in "01")
    low, high = (y.pixel(shape[f"y{end}"], shape.get("yref")) for end in "01")
    rest = f"H{right}V{high}H{left}Z" if shape["type"] == "rect" else f"L{right} {high}"
    return f'<path {_look(shape)} d="M{left} {low}{rest}"/>'


def _annotation(note: Json, x: _Axis, y: _Axis) -> str:
    """Beside its mark. A label of an upright mark reads upward."""
    lines, is_turned = note["text"].split("<br>"), bool(note["textangle"])
    along = note["yanchor" if is_turned else "xanchor"]
    is_before = note["xanchor"] == "right" if is_turned else note["yanchor"] == "bottom"
    first = -4 - 12 * (len(lines) - 1) if is_before else 12
    inset = {"start": 4, "middle": 0, "end": -4}[_ANCHORS[along]]
    place = f"{x.pixel(note['x'], note.get('xref'))} {y.pixel(note['y'], note.get('yref'))}"
    spans = (f'<tspan x="{inset}" y="{first + 12 * n}">{t}</tspan>' for n, t in enumerate(lines))
    return (
        f'<text class="target" transform="translate({place}) rotate({note["textangle"]})" '
        f'text-anchor="{_ANCHORS[along]}">{"".join(spans)}</text>'
    )


def _legend(traces: list[Json]) -> tuple[list[str], float]:
    """Its elements, in rows along the top, and the pixel at which the axes may begin."""
    elements, left, middle = [], 8.0, 12.0
    for trace in traces if traces[1:] else ():
        width = _KEY + _LETTER * len(unescape(trace["name"])) + 10
        if left > 8 and left + width > _WIDTH + 10:
            left, middle = 8.0, middle + _LINE
        sample = f"M{left} {middle - 4}h18v8h-18Z" if "fill" in trace else f"M{left} {middle}h18"
        is_markers = trace["mode"] == "markers"
        elements += [
            _marker(trace, left + 12, middle)
            if is_markers
            else f'<path {_look(trace)} d="{sample}"/>',
            f'<text x="{left + _KEY - 2:.1f}" y="{middle + 4}">{trace["name"]}</text>',
        ]
        left += width
    return elements, min(middle + _LINE * bool(elements), _BOTTOM / 2)
