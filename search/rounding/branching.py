"""Branch and bound for a small linear problem whose unknowns each take one of a list of values.

SciPy's own mixed-integer solver is not used, because it can print to the process's standard output,
which would spoil `--json`.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_array

from springopt.common.arrays import Array

Picks = tuple[int, ...]

_MISS_COST = 100.0  # Per unit of the scaled objective.
_MOST_PROGRAMS = 60  # A count and not a time, so that every machine picks the same values.
_MOST_LISTED = 6000  # With no more combinations left than this, all are worked out at once.
_LEAST_GAIN = 1e-4
_SLACK = 1e-5  # Well above the tolerance within which the programs meet a row.


@dataclass
class Branching:
    """Minimises the largest row of `goals`, with each row of `limits` at most zero.

    A row has a constant, then a slope for each unknown; `options` has each unknown's values. With a
    `most_cost` the limits are binding. Without, missing them is merely dear. Each unit
    of distance from the origin adds `distance_cost`.
    """

    limits: Array
    goals: Array
    options: Sequence[Array]
    barred: Collection[Picks]
    most_cost: float | None
    distance_cost: float
    best: Picks | None = None
    miss: float = math.inf
    cost: float = math.inf
    _merit: float = math.inf
    _programs: int = 0
    _order: list[int] = field(default_factory=list)

    def solve(self) -> None:
        """The unknown whose step moves the rows most is fixed first."""
        pull = np.abs(np.vstack([self.limits, self.goals])[:, 1:]).max(axis=0)
        steps = [np.ptp(own[:2]) if len(own) > 1 else math.inf for own in self.options]
        self._order = sorted(range(len(steps)), key=lambda at: -steps[at] * max(pull[at], 1e-9))
        self._branch({})

    def _branch(self, fixed: dict[int, int]) -> bool:
        """False if nothing better lies this way, and so, by convexity, none farther on."""
        if (relaxed := self._relaxed(fixed)) is None:
            return False
        free = self._order[len(fixed) :]
        if math.prod(len(self.options[at]) for at in free) <= _MOST_LISTED:
            self._list(fixed)
            return True
        offsets = self.options[free[0]] - relaxed[free[0]]
        open_sides = {True, False}
        for pick in np.argsort(np.abs(offsets), kind="stable").tolist():
            side = bool(offsets[pick] > 0)
            if side in open_sides and not self._branch({**fixed, free[0]: pick}):
                open_sides.remove(side)
        return True

    def _relaxed(self, fixed: dict[int, int]) -> Array | None:
        """The optimum with the free unknowns continuous; None if it is no gain."""
        self._programs += 1
        if self._programs > _MOST_PROGRAMS:
            return None
        low, high = self._ranges.copy()
        for at, pick in fixed.items():
            low[at] = high[at] = self.options[at][pick]
        if self._is_hopeless(low, high):
            return None
        most = (np.inf, np.inf) if self.most_cost is None else (0.0, self.most_cost)
        found = milp(
            np.array([*[self.distance_cost] * (2 * len(low)), _MISS_COST, 1.0]),
            bounds=Bounds(
                [*low.clip(0), *(-high).clip(0), 0.0, -np.inf],
                [*high.clip(0), *(-low).clip(0), *most],
            ),
            constraints=self._constraints,
        )
        if found.x is None or found.fun is None or found.fun > self._merit - _LEAST_GAIN:
            return None
        return np.array(found.x[: len(low)] - found.x[len(low) : -2])

    def _is_hopeless(self, low: Array, high: Array) -> bool:
        """Even with each row at its own best corner of the box. It spares many a program."""
        miss, cost = (
            rows[:, 0] + np.minimum(rows[:, 1:] * low, rows[:, 1:] * high).sum(axis=1) - _SLACK
            for rows in (self.limits, self.goals)
        )
        miss, cost = miss.max(initial=0.0), cost.max()
        if self.most_cost is not None and (miss > 0 or cost > self.most_cost):
            return True
        return bool(cost + _MISS_COST * miss > self._merit - _LEAST_GAIN)

    @cached_property
    def _ranges(self) -> Array:
        """Of each unknown's values, without those that miss a binding limit whatever the others.

        An optimum on a bound must step away from it. A program that does not know this leads the
        search to combinations that all fail at the last unknown.
        """
        ranges = np.array([(values.min(), values.max()) for values in self.options]).T
        for at, values in enumerate(self.options if self.most_cost is not None else ()):
            slopes = self.limits[:, 1:]
            least = np.minimum(slopes * ranges[0], slopes * ranges[1])
            others = self.limits[:, 0] + least.sum(axis=1) - least[:, at] - _SLACK
            possible = values[(others + np.outer(values, slopes[:, at]) <= 0).all(axis=1)]
            if possible.size:
                ranges[:, at] = possible.min(), possible.max()
        return ranges

    @cached_property
    def _constraints(self) -> LinearConstraint:
        """On each value's positive part, its negative part, the largest miss, and the cost."""
        rows = np.vstack([self.limits, self.goals])
        is_limit = 1.0 * (np.arange(len(rows)) < len(self.limits))
        matrix = np.column_stack([rows[:, 1:], -rows[:, 1:], -is_limit, is_limit - 1])
        return LinearConstraint(csc_array(matrix), ub=-rows[:, 0])

    def _list(self, fixed: dict[int, int]) -> None:
        ranges = [
            [fixed[at]] if at in fixed else range(len(own)) for at, own in enumerate(self.options)
        ]
        picks = np.stack(np.meshgrid(*ranges, indexing="ij"), axis=-1).reshape(-1, len(ranges))
        values = np.column_stack([own[picks[:, at]] for at, own in enumerate(self.options)])
        miss, cost = (rows[:, 0] + values @ rows[:, 1:].T for rows in (self.limits, self.goals))
        miss, cost = miss.max(axis=1, initial=0.0), cost.max(axis=1)
        merit = cost + _MISS_COST * miss + self.distance_cost * np.abs(values).sum(axis=1)
        if self.most_cost is not None:
            merit[(miss > 0) | (cost > self.most_cost)] = np.inf
        for row in np.argsort(merit, kind="stable"):
            if merit[row] >= self._merit:
                return
            if (own := tuple(picks[row].tolist())) not in self.barred:
                self.best, self._merit = own, float(merit[row])
                self.miss, self.cost = float(miss[row]), float(cost[row])
                return
