"""Curves and drawings as plain data, so that a new model needs no report code."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from springopt.common.arrays import Array

_MIRRORED = np.array([1.0, -1.0])

Point = tuple[float, float]
# A `reference` size follows from the others. The maker may change an `adjustable` one, to meet the
# test loads. Neither is inspected.
Role = Literal["size", "reference", "adjustable"]


@dataclass(frozen=True)
class Axis:
    """`metrics` names those whose targets a report marks on this axis; they share its unit.

    `implied` has others, each with the place on this axis that a value of it stands for.
    """

    label: str
    unit: str
    metrics: tuple[str, ...] = ()
    implied: Mapping[str, Callable[[float], float]] = field(default_factory=dict)

    def position(self, metric: str, value: float) -> float:
        return self.implied[metric](value) if metric in self.implied else value


def permitted_stress(strength: float | None, *metrics: str) -> dict[str, Callable[[float], float]]:
    """For `Axis.implied`: these safety factors as the stress that they allow."""
    if not strength:
        return {}
    return dict.fromkeys(metrics, lambda safety: strength / safety if safety > 0 else math.inf)


@dataclass(frozen=True)
class Curve:
    label: str
    x: Array
    y: Array
    style: Literal["solid", "dashed", "points"] = "solid"


@dataclass(frozen=True)
class Plot:
    """`to_scale` asks for equal axes, as a shape needs.

    `contours` has metrics whose limits are curves here, each with the x and y for a value of it.
    """

    title: str
    x: Axis
    y: Axis
    curves: tuple[Curve, ...]
    to_scale: bool = False
    contours: Mapping[str, Callable[[float], tuple[Array, Array]]] = field(default_factory=dict)


@dataclass(frozen=True)
class Outline:
    """A polyline of shape (n, 2), in mm.

    `part` is a visible edge, `section` a closed cut face, `centre` a centre line, and `context`
    something that is not the spring, such as the pin.
    """

    points: Array
    closed: bool = False
    role: Literal["part", "section", "centre", "context"] = "part"


@dataclass(frozen=True)
class Dimension:
    """The distance from `start` to `end`, which is measured from the points and never stated.

    The dimension line lies `offset` mm to the left of start → end (to the right if negative).
    A `radius` runs from the centre to the arc, with no offset. `name` is the input or metric that
    has this value, if one does, so that its tolerance can be shown. A size that is neither can
    have a `standard_name`, by which a standard's tolerance finds it.
    """

    label: str
    start: Point
    end: Point
    offset: float = 0.0
    kind: Literal["length", "diameter", "radius"] = "length"
    name: str | None = None
    symbol: str = ""
    role: Role = "size"
    standard_name: str = ""

    @property
    def value(self) -> float:
        return float(np.hypot(self.end[0] - self.start[0], self.end[1] - self.start[1]))


@dataclass(frozen=True)
class Angle:
    """The angle at `vertex`, anticlockwise from `start` to `end`. Its arc passes through both."""

    label: str
    vertex: Point
    start: Point
    end: Point
    name: str
    symbol: str = ""

    @property
    def directions(self) -> tuple[float, float]:
        """Of `start` and of `end`, in radians; the second is the greater."""
        first, last = (np.subtract(at, self.vertex) @ (1, 1j) for at in (self.start, self.end))
        start = float(np.angle(first))
        return start, start + round(float(np.angle(last / first)), 12) % math.tau

    @property
    def value(self) -> float:
        start, end = self.directions
        return math.degrees(end - start)


@dataclass(frozen=True)
class View:
    """One view of the unloaded part, full size, with y upward.

    A page draws the views of one `group` at one scale, unless they differ too much in size.
    """

    title: str
    outlines: tuple[Outline, ...]
    dimensions: tuple[Dimension, ...] = ()
    group: str = ""
    angles: tuple[Angle, ...] = ()

    def mapped(self, move: Callable[[Array], Array], scale: float = 1.0) -> "View":
        """With its points, of shape (n, 2), moved; `scale` is how much that enlarges it."""
        outlines = (Outline(move(each.points), each.closed, each.role) for each in self.outlines)
        dimensions = []
        for each in self.dimensions:
            start, end = map(tuple, move(np.array([each.start, each.end])).tolist())
            dimensions.append(replace(each, start=start, end=end, offset=scale * each.offset))
        angles = []
        for angle in self.angles:
            vertex, start, end = map(tuple, move(np.array([angle.vertex, angle.start, angle.end])))
            angles.append(replace(angle, vertex=vertex, start=start, end=end))
        return View(self.title, tuple(outlines), tuple(dimensions), self.group, tuple(angles))

    def laid_down(self) -> "View":
        """Turned a quarter clockwise, so that something tall fills a page's width."""
        return self.mapped(lambda points: points[:, ::-1] * _MIRRORED)


@dataclass(frozen=True)
class CheckLoad:
    """A load that the maker should measure at a stated position.

    `name` is the metric that it is, or else its name in a standard. `proportional` names metrics
    that stray by the same share as it does, such as the rate.
    """

    label: str
    position: float
    position_unit: str
    load: float
    load_unit: str
    name: str = field(default="", compare=False)
    proportional: tuple[str, ...] = field(default=(), compare=False)
    on_diagram: bool = True


@dataclass(frozen=True)
class Entry:
    """A line of the maker's data that no view shows, in words or as a number in a plain `unit`.

    With no `value` it is a greatest error of form, which the standard has by this `name`.
    """

    label: str
    value: str | float | None
    unit: str = ""
    name: str | None = None
    role: Role = "size"


@dataclass(frozen=True)
class Drawing:
    """`notes` say what the views cannot, such as the end type or the stacking order.

    Each length or force in a note has its own "mm" or "N", so that a page can convert it.
    `title` names the part, where the model's own title is too wide. `diagram` has the test loads'
    positions along x. `adjustment` names what the maker may change to meet them.
    """

    views: tuple[View, ...]
    notes: tuple[str, ...] = ()
    check_loads: tuple[CheckLoad, ...] = ()
    title: str = ""
    entries: tuple[Entry, ...] = ()
    diagram: Plot | None = None
    adjustment: str = ""
