"""A model's plots as figures, with the campaign's targets marked on them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from springopt.common.arrays import Array
from springopt.models.shapes.pictures import Axis, Plot
from springopt.objectives.campaign import Campaign
from springopt.reports.cad.drafting import in_system
from springopt.reports.figures.traces import PALETTE, RED, Figure, Json, Scale, literal, trace
from springopt.reports.wording.names import spoken
from springopt.reports.wording.verdict import limit_text, objective_text, value_text

# A target further off than this many times the curves' span would flatten them.
_FARTHEST_TARGET = 2.0
_WIDE_ASPECT = 4.0
# In pixels, roughly: the area inside a figure's axes, and a letter of a label.
_AREA, _LETTER, _LINE = {"x": 370.0, "y": 220.0}, 6.2, 16.0
_ACROSS = {"x": "y", "y": "x"}
_ANCHORS = {"x": ("left", "center", "right"), "y": ("bottom", "middle", "top")}
_AFTER_THE_NAME = re.compile(r" (?=[≥≤\d−-]|nearest to)")  # Where a label may be broken.
_SHARES = np.linspace(0, 1, 400)

Box = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class _Mark:
    """A line across the axis `letter`, or a band between two, in the unit shown."""

    letter: str
    edges: list[float]
    text: str


def curve_figure(plot: Plot, campaign: Campaign, system: str) -> Figure:
    x, y = (Scale(axis.label, axis.unit, system) for axis in (plot.x, plot.y))
    data = []
    for index, curve in enumerate(plot.curves):
        colour = PALETTE[index % len(PALETTE)]
        data.append(
            trace(
                curve.label,
                x.numbers(curve.x),
                y.numbers(curve.y),
                "markers" if curve.style == "points" else "lines",
                line={"color": colour, "dash": "dash" if curve.style == "dashed" else "solid"},
                marker={"color": colour, "size": 8},
            )
        )
    for limit in campaign.limits:
        if limit.metric in plot.contours and limit.bound > 0:
            along, up = plot.contours[limit.metric](limit.bound)
            line = {"color": RED, "width": 1.2, "dash": "dot"}
            name = limit_text(campaign, limit, system)
            data.append(trace(name, x.numbers(along), y.numbers(up), "lines", line=line))
    figure = Figure(in_system(plot.title, system), data, {"xaxis": x.layout(), "yaxis": y.layout()})
    if plot.to_scale:
        figure.layout["yaxis"] |= {"scaleanchor": "x", "scaleratio": 1}
        width, height = (np.ptp(_drawn(figure, letter)) for letter in "xy")
        figure.wide = bool(width > _WIDE_ASPECT * height)
    mark_targets(figure, {"x": plot.x, "y": plot.y}, campaign, system)
    return figure


def mark_targets(figure: Figure, axes: Mapping[str, Axis], campaign: Campaign, system: str) -> None:
    """Each target that an axis can show, labelled where the figure has most room."""
    marks = [
        mark
        for letter, axis in axes.items()
        for mark in _marks(figure, letter, axis, campaign, system)
    ]
    if not marks:
        return
    space = _Space(figure, marks)
    figure.layout["shapes"] = [shape for mark in marks for shape in _shapes(mark)]
    figure.layout["annotations"] = [space.label(mark) for mark in marks]


def _marks(
    figure: Figure, letter: str, axis: Axis, campaign: Campaign, system: str
) -> Iterator[_Mark]:
    drawn = _drawn(figure, letter)
    if not len(drawn):
        return
    reach = _FARTHEST_TARGET * max(float(np.ptp(drawn)), float(np.abs(drawn).max()) / 2)
    scale = Scale("", axis.unit, system)

    def visible(targets: dict[float, str], metric: str) -> dict[float, float]:
        places = {}
        for value, text in targets.items():
            [at] = scale.numbers([axis.position(metric, value)])
            if at is not None and drawn.min() - reach <= at <= drawn.max() + reach:
                places[value] = at
            else:
                figure.caption += f"; {text}" if figure.caption else f"Off the scale: {text}"
        return places

    for metric in (*axis.metrics, *axis.implied):
        limits = {
            c.bound: limit_text(campaign, c, system) for c in campaign.limits if c.metric == metric
        }
        if places := visible(limits, metric):
            low, high = (value_text(campaign, metric, end(places), system) for end in (min, max))
            low = low.removesuffix(f" {high.partition(' ')[2]}")  # A shared unit is said once.
            band = f"{spoken(campaign, metric)} {low} to {high}"
            text = band if len(places) > 1 else limits[min(places)]
            yield _Mark(letter, sorted(places.values()), text)
        aims = {
            goal.target: objective_text(campaign, goal, system)
            for goal in campaign.objectives
            if (goal.metric, goal.sense) == (metric, "target")
        }
        yield from (_Mark(letter, [at], aims[v]) for v, at in visible(aims, metric).items())


def _shapes(mark: _Mark) -> Iterator[Json]:
    along, across = mark.letter, _ACROSS[mark.letter]

    def shape(kind: str, low: float, high: float) -> Json:
        ends = {f"{along}0": low, f"{along}1": high, f"{across}0": 0, f"{across}1": 1}
        # A limit is usually a round number, where a grid line would hide a line below it.
        layer = "above" if kind == "line" else "below"
        return {"type": kind, "layer": layer, f"{across}ref": "paper", **ends}

    if len(mark.edges) > 1:
        yield shape("rect", *mark.edges) | {"fillcolor": "#009e731a", "line": {"width": 0}}
    for at in mark.edges:
        yield shape("line", at, at) | {"line": {"color": RED, "width": 1.2, "dash": "dot"}}


def _drawn(figure: Figure, letter: str) -> Array:
    values = np.concatenate([[], *(_coordinates(curve, letter) for curve in figure.data)])
    return np.asarray(values[np.isfinite(values)])


def _coordinates(curve: Json, letter: str) -> Array:
    """Names on an axis lie one apart."""
    values = [n if isinstance(value, str) else value for n, value in enumerate(curve[letter])]
    return np.array(values, dtype=float)


class _Space:
    """Where a figure's curves, marks and labels lie, in pixels."""

    def __init__(self, figure: Figure, marks: list[_Mark]) -> None:
        self.labels: list[Box] = []
        self.ranges, self.ink = {}, {}
        for letter in "xy":
            edges = [at for mark in marks if mark.letter == letter for at in mark.edges]
            values = np.concatenate([_drawn(figure, letter), edges])
            self.ranges[letter] = values.min(), np.ptp(values) or 1.0
            ink = np.concatenate([_filled_in(curve, letter) for curve in figure.data])
            self.ink[letter] = self.pixels(letter, ink)
        self.lines = [
            (m.letter, at) for m in marks for at in self.pixels(m.letter, m.edges).tolist()
        ]

    def pixels(self, letter: str, values: Array | list[float]) -> Array:
        low, span = self.ranges[letter]
        return np.asarray((np.asarray(values) - low) / span * _AREA[letter])

    def label(self, mark: _Mark) -> Json:
        """Outside its line or band, at either end or in the middle; on two lines if need be."""
        along, across = mark.letter, _ACROSS[mark.letter]
        edges = self.pixels(along, mark.edges).tolist()
        wrappings = ((mark.text,), tuple(_AFTER_THE_NAME.split(mark.text, maxsplit=1)))
        boxes = {}
        for lines, place, is_above in product(wrappings, (0, 2, 1), (True, False)):
            length, depth = _LETTER * max(map(len, lines)), _LINE * len(lines)
            start = place / 2 * (_AREA[across] - length)
            side = edges[-1] if is_above else edges[0] - depth
            box = {across: (start, start + length), along: (side, side + depth)}
            # A second line must not push the axis out.
            if len(lines) == 1 or 0 <= side <= _AREA[along] - depth:
                boxes[lines, place, is_above] = box
        clear = next((choice for choice, box in boxes.items() if not self.crowding(box)), None)
        lines, place, is_above = clear or min(boxes, key=lambda c: self.crowding(boxes[c]))
        self.labels.append(boxes[lines, place, is_above])
        return {
            along: mark.edges[-1 if is_above else 0],
            f"{along}anchor": _ANCHORS[along][0 if is_above else 2],
            across: place / 2,
            f"{across}ref": "paper",
            f"{across}anchor": _ANCHORS[across][place],
            "text": "<br>".join(map(literal, lines)),
            "align": _ANCHORS["x"][place],
            "textangle": -90 if along == "x" else 0,
            "showarrow": False,
            "font": {"color": RED, "size": 11},
            "bgcolor": "#ffffffa0",
        }

    def crowding(self, box: Box) -> int:
        def within(letter: str, pixels: Array) -> NDArray[np.bool_]:
            return (box[letter][0] + 1 < pixels) & (pixels < box[letter][1] - 1)

        on_labels = sum(
            all(box[a][0] < other[a][1] and other[a][0] < box[a][1] for a in "xy")
            for other in self.labels
        )
        on_marks = sum(box[letter][0] + 1 < at < box[letter][1] - 1 for letter, at in self.lines)
        on_curves = np.count_nonzero(within("x", self.ink["x"]) & within("y", self.ink["y"]))
        return int(10_000 * on_labels + 10 * on_marks + on_curves)


def _filled_in(curve: Json, letter: str) -> Array:
    """Points all along a line, however few it is given by."""
    values = _coordinates(curve, letter)
    if "lines" not in curve["mode"] or len(values) < 2:
        return np.repeat(values, 10)
    return np.asarray(np.interp(_SHARES * (len(values) - 1), np.arange(len(values)), values))
