"""The ways in which a need's duty can be eased: for each field, round figures ever farther off."""

import math
from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import NamedTuple

from springopt.common.rounding import significant
from springopt.common.units.conversion import to_plain
from springopt.models.needs import NEED_FIELDS
from springopt.objectives.finding import StatedNeed

_STEP, _STEPS = 1.04, 120  # A figure moves by up to a hundredfold.
_PRELOAD_SHARES = (0.05, 0.95)  # of the load
_TEMPERATURE_STEP, _ROOM = 5, 20.0  # in the user's unit; °C
_SAFETY_STEP = 0.05
_FEWEST_CYCLES = 1000


class Ladder(NamedTuple):
    """`figures` have their unit. The first is the nearest to the need's own."""

    field: str
    figures: list[str]


def ladders(stated: StatedNeed) -> list[Ladder]:
    """What a designer gives up most readily comes first, and the load last.

    A load or a stroke can also be too small for a type, so each of them goes both ways.
    """
    need = stated.need
    least, stroke = ("min_torque", "angle") if need.kind == "torque" else ("min_force", "travel")
    load = "velocity" if need.kind == "impact" else need.kind
    ways = [
        ("temperature", _temperatures(stated)),
        ("safety", _safeties(need.safety)),
        ("cycles", _lives(need.cycles or 0)),
        (least, _preloads(stated, least, load, -1)),
        (stroke, _scaled(stated, stroke, 1 if need.kind == "impact" else -1)),
        (least, _preloads(stated, least, load, 1)),
        (load, _scaled(stated, load, -1)),
    ]
    if need.kind != "impact":
        ways += [(name, _scaled(stated, name, 1)) for name in (stroke, load)]
    found = (Ladder(name, list(dict.fromkeys(figures))) for name, figures in ways)
    return [ladder for ladder in found if ladder.figures]


def _scaled(stated: StatedNeed, name: str, way: int) -> Iterator[str]:
    values = (getattr(stated.need, name) * _STEP ** (way * step) for step in range(1, _STEPS))
    return _round_figures(stated, name, name, values, way)


def _preloads(stated: StatedNeed, name: str, load: str, way: int) -> Iterator[str]:
    """In steps of the preload over the rise in load, which is what lengthens a spring."""
    need, (least, most) = stated.need, _PRELOAD_SHARES
    if need.kind == "impact":
        yield from _scaled(stated, name, way) if need.min_load and way < 0 else ()
    else:
        odds = max(need.min_load, least * need.load) / (need.load - need.min_load)
        shares = (1 / (1 + _STEP ** (-2 * way * step) / odds) for step in range(1, _STEPS))
        allowed = takewhile(lambda share: share >= least if way < 0 else share <= most, shares)
        like = name if need.min_load else load
        yield from _round_figures(stated, name, like, (at * need.load for at in allowed), way)
    if need.min_load and way < 0:
        yield f"0 {stated.unit_of(name)}"


def _round_figures(
    stated: StatedNeed, name: str, like: str, values: Iterable[float], way: int
) -> Iterator[str]:
    """To two figures in the unit of the field `like`, or three for a number that begins with 1."""
    unit = stated.unit_of(like)
    size = to_plain(f"1 {unit}", NEED_FIELDS[name].unit)
    for value in values:
        number = value / size
        number = significant(number, 3 if f"{number:e}".startswith("1") else 2)
        if way * (number * size - getattr(stated.need, name)) > 1e-9 * value:
            yield f"{number:.10g} {unit}"


def _temperatures(stated: StatedNeed) -> Iterator[str]:
    """Towards that of a room."""
    if stated.need.temperature is None:
        return
    unit = stated.unit_of("temperature")
    zero, one = (to_plain(f"{number} {unit}", NEED_FIELDS["temperature"].unit) for number in (0, 1))
    start, end = (
        round((at - zero) / (one - zero) / _TEMPERATURE_STEP, 6)
        for at in (stated.need.temperature, _ROOM)
    )
    falling = range(math.ceil(start) - 1, math.ceil(end) - 1, -1)
    for step in falling if start > end else range(math.floor(start) + 1, math.floor(end) + 1):
        yield f"{step * _TEMPERATURE_STEP} {unit}"


def _safeties(safety: float) -> Iterator[str]:
    below = math.ceil(round((safety - 1) / _SAFETY_STEP, 6))
    return (f"{1 + step * _SAFETY_STEP:.3g}" for step in reversed(range(below)))


def _lives(cycles: int) -> Iterator[str]:
    lives = (first * 10**power for power in range(12, 0, -1) for first in (5, 2, 1))
    return (str(life) for life in lives if _FEWEST_CYCLES <= life < cycles)
