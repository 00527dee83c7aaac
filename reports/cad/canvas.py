"""One view at one scale, with its dimensions' lines drawn and their lettering placed."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from springopt.common.arrays import Array
from springopt.common.units.display import shown
from springopt.models.shapes.pictures import Angle, Dimension, Outline, View
from springopt.reports.cad.drafting import dimension_line, direction
from springopt.reports.cad.marks import Stroke

# In pixels. The text's size is that of `.view text` in report.css.
TEXT_SIZE, GAP = 13.0, 4.0
_LETTER, _LINE, _ARROW = 6.9, 15.0, 9.0
_ARROWHEAD = _ARROW * np.array([(0, 0), (-1, 0.25), (-1, -0.25)])
_LEADER_COST = 3  # A leader line is as bad as this many points of ink under the text.


class Label(NamedTuple):
    """The words or symbol that `lead` a `size`."""

    centre: Array
    half: Array
    lead: str
    size: str = ""


class Canvas:
    """Works in pixels with y downward, and remembers where its ink is, to keep text off it."""

    def __init__(self, scale: float) -> None:
        self.scale = scale
        self.strokes: list[Stroke] = []
        self.labels: list[Label] = []
        self._ink: list[Array] = []
        self._inked_strokes = 0

    @property
    def ink(self) -> list[Array]:
        """Points all along the strokes."""
        if fresh := self.strokes[self._inked_strokes :]:
            self._ink.append(_points_along(fresh))
            self._inked_strokes = len(self.strokes)
        return self._ink

    def draw(self, view: View, lettering: Callable[[Dimension | Angle], tuple[str, str]]) -> None:
        for outline in view.outlines:
            self.outline(outline)
        sizes = [dimension for dimension in view.dimensions if dimension.value]
        lines = [self.dimension(dimension) for dimension in sizes]
        for angle in view.angles:
            self.angle(angle, *lettering(angle))
        for dimension, line in zip(sizes, lines, strict=True):
            self.label(dimension, line, *lettering(dimension))

    def pixels(self, points: object) -> Array:
        return np.asarray(np.asarray(points, dtype=float) * (self.scale, -self.scale))

    def outline(self, outline: Outline) -> None:
        closed = outline.closed or outline.role == "section"
        self.stroke(self.pixels(outline.points), outline.role, closed=closed)

    def stroke(self, points: Array, style: str, *, closed: bool = False) -> None:
        self.strokes.append(Stroke(points, style, closed))

    def arrow(self, tip: Array, heading: Array) -> None:
        x, y = heading.tolist()
        self.stroke(tip + _ARROWHEAD @ np.array([(x, y), (-y, x)]), "arrow", closed=True)

    def dimension(self, dimension: Dimension) -> Array:
        """Draws its lines and arrows, and returns the ends of the dimension line."""
        along = direction(dimension) * (1, -1)
        feet = self.pixels([dimension.start, dimension.end])
        if dimension.kind == "radius":
            length = dimension.value * self.scale
            reach = min(length, 4 * _ARROW) if length > 2 * _ARROW else -4 * _ARROW
            low, high = self.corners()
            if reach > 0 and ((low <= feet[0]) & (feet[0] <= high)).all():
                reach = length  # The centre is in the view.
            line = np.array([feet[1] - reach * along, feet[1]])
            self.stroke(line, "measure")
            self.arrow(feet[1], np.sign(reach) * along)
            return line
        line = self.pixels(dimension_line(dimension))
        if dimension.offset:
            outward = (line[0] - feet[0]) / np.hypot(*(line[0] - feet[0]))
            for foot, end in zip(feet, line, strict=True):
                self.stroke(np.array([foot + 2 * outward, end + GAP * outward]), "witness")
        inside = dimension.value * self.scale > 2.6 * _ARROW
        heading = along if inside else -along
        self.arrow(line[0], -heading)
        self.arrow(line[1], heading)
        line = line if inside else line + 1.7 * _ARROW * np.array([-along, along])
        self.stroke(line, "measure")
        return line

    def angle(self, angle: Angle, lead: str, size: str) -> None:
        vertex, *ends = self.pixels([angle.vertex, angle.start, angle.end])
        turns = np.linspace(*angle.directions, 25)
        outward = np.column_stack([np.cos(turns), -np.sin(turns)])
        arc = vertex + np.hypot(*(ends[0] - vertex)) * outward
        for end in (0, -1):
            self.stroke(np.array([vertex, arc[end] + GAP * outward[end]]), "witness")
        self.stroke(arc, "measure")
        if np.hypot(*(arc[-1] - arc[0])) > 2.6 * _ARROW:
            for end, sign in ((0, -1), (-1, 1)):
                self.arrow(arc[end], sign * outward[end, ::-1] * (1, -1))
        half = np.array([_LETTER * len(f"{lead} {size}"), _LINE]) / 2
        ink = np.concatenate(self.ink)
        places = [
            arc[at] + outward[at] * (abs(outward[at]) @ half + GAP) for at in (12, 6, 18, 0, -1)
        ]
        centre = min(places, key=lambda at: _count_within(ink, at, half + 1))
        self.labels.append(Label(centre, half, lead, size))

    def label(self, dimension: Dimension, line: Array, lead: str, size: str) -> None:
        """Level text at the first place that is clear, or else the least crowded."""
        half = np.array([_LETTER * len(f"{lead} {size}".strip()), _LINE]) / 2
        ink = np.concatenate(self.ink)
        taken = [(*other.centre.tolist(), *(half + other.half).tolist()) for other in self.labels]

        def crowding(place: tuple[Array, Array | None]) -> float:
            centre, leader_from = place
            x, y = centre.tolist()
            on_text = sum(abs(x - a) < wide and abs(y - b) < high for a, b, wide, high in taken)
            on_ink = _count_within(ink, centre, half + 1)
            return 1000 * on_text + on_ink + (0 if leader_from is None else _LEADER_COST)

        least = math.inf
        for place in _places(dimension, line, half):
            if (cost := crowding(place)) < least:
                least, (centre, leader_from) = cost, place
            if least <= (0 if place[1] is None else _LEADER_COST):  # No later place can be better.
                break
        if leader_from is not None:
            nearest = np.clip(leader_from, centre - half, centre + half)
            self.stroke(np.array([leader_from, nearest]), "witness")
        self.labels.append(Label(centre, half, lead, size))

    def scale_bar(self, system: str) -> None:
        per_mm, unit = shown(1.0, "mm", system)
        most = 90 * per_mm / self.scale
        decade = 10.0 ** math.floor(math.log10(most))
        length = max(step * decade for step in (1, 2, 5) if step * decade <= most * (1 + 1e-9))
        low, high = self.corners()
        left, y = low[0], high[1] + _LINE
        right = left + length / per_mm * self.scale
        self.stroke(np.array([(left, y - GAP), (left, y), (right, y), (right, y - GAP)]), "bar")
        caption = f"{length:g} {unit}"
        half = np.array([_LETTER * len(caption), _LINE]) / 2
        self.labels.append(Label(np.array([right + 2 * GAP + half[0], y - 2]), half, caption))

    def corners(self) -> tuple[Array, Array]:
        boxes = [np.array([centre - half, centre + half]) for centre, half, *_ in self.labels]
        everything = np.concatenate([*self.ink, *boxes])
        return everything.min(axis=0), everything.max(axis=0)


def _points_along(strokes: list[Stroke]) -> Array:
    """Evenly along each stroke, at most a `GAP` apart.

    A coil has a hundred short strokes, and NumPy's cost is by the call. So they are joined into
    one path of points x + iy, and each takes its own stretch of that.
    """
    pieces = [piece for s in strokes for piece in (s.points, s.points[: int(s.closed)])]
    path = np.concatenate(pieces) @ (1, 1j)
    along = np.concatenate([[0.0], abs(np.diff(path)).cumsum()])
    sizes = np.array([len(stroke.points) + stroke.closed for stroke in strokes])
    starts, ends = along[sizes.cumsum() - sizes], along[sizes.cumsum() - 1]
    counts = ((ends - starts) / GAP + 1e-9).astype(int) + 2
    owner = np.repeat(np.arange(len(strokes)), counts)
    steps = np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
    places = starts[owner] + steps * ((ends - starts) / (counts - 1))[owner]
    return np.asarray(np.interp(places, along, path).view(float).reshape(-1, 2))


def _count_within(points: Array, centre: Array, half: Array) -> int:
    x, y = points.T  # Column by column is several times quicker than across each row.
    return int(np.count_nonzero((abs(x - centre[0]) < half[0]) & (abs(y - centre[1]) < half[1])))


def _places(dimension: Dimension, line: Array, half: Array) -> Iterator[tuple[Array, Array | None]]:
    """Centres for a text, best first, each with the point for a leader if it needs one."""
    span = line[1] - line[0]
    along = span / np.hypot(*span)
    outward = np.array([along[1], -along[0]]) * (-1 if dimension.offset < 0 else 1)
    middle = line.mean(axis=0)

    def clear_of(point: Array, heading: Array, gap: float = GAP) -> Array:
        return np.array(point + heading * (float(abs(heading) @ half) + gap))

    if dimension.kind == "radius" and np.hypot(*span) <= 4 * _ARROW + 1:
        yield clear_of(line[0], -along), None
    for share in (0.5, 0.35, 0.65):
        yield clear_of(line[0] + share * span, outward), None
    yield clear_of(middle, -outward), None
    yield clear_of(line[1], along), None
    yield clear_of(line[0], -along), None
    for share in (0.3, 0.7, 0.1, 0.9, 0.0, 1.0):
        for side in (outward, -outward):
            yield clear_of(line[0] + share * span, side), None
    for gap in (1.3 * _LINE, 2.6 * _LINE, 4 * _LINE, 6 * _LINE):
        for heading in (outward, outward + along, outward - along, along, -along, -outward):
            yield clear_of(middle, heading / np.hypot(*heading), gap), middle
