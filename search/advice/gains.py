"""What loosening an active constraint or a variable's bound would gain.

To first order the gain is the Lagrange multiplier times the change of the bound (Nocedal and
Wright, "Numerical Optimization", 2006). The multipliers are fitted to the
Karush-Kuhn-Tucker (KKT) conditions, on the gradients that the descents have already taken.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from scipy.optimize import linprog, nnls

from springopt.common.arrays import Array
from springopt.common.rounding import significant
from springopt.objectives.outcome import Gain
from springopt.objectives.targets import PRODUCTION_YIELD, Limit, Objective
from springopt.objectives.trial import Trial
from springopt.objectives.variables import Range
from springopt.search.archive import Archive
from springopt.search.evaluation import Point
from springopt.search.refine.differences import probe_slopes
from springopt.search.space.axes import Continuous, Stepped

LOOSENING = 0.01  # Each gain is quoted for loosening by this share of the bound.
_MAX_KKT_RESIDUAL = 0.05  # With a larger one the design is no optimum, and multipliers mislead.
_NEAR = 1e-3  # A constraint this near in the cube is active, and a gradient this near applies.
_BALANCE_SLACK = 1e-6  # With none, nearly equal gradients make the linear programme infeasible.
_MIN_MULTIPLIER = 1e-4  # A smaller scaled multiplier is noise from the finite differences.


class _Active(NamedTuple):
    """A member of the active set, or the objective.

    `slopes` has its gradient at each of several nearby points, which differ across a kink. Moving
    its `bound` to `loosened` relaxes it by `room`, in the unit of its gradient.
    """

    slopes: Array
    room: float = 0.0
    kind: Literal["constraint", "variable"] = "constraint"
    name: str = ""
    side: Literal["min", "max"] = "min"
    bound: float = 0.0
    loosened: float = 0.0


def gains(archive: Archive, best: Trial) -> list[Gain]:
    """The gains in the first objective, largest first, without those under 10⁻⁷ of its value."""
    campaign = archive.campaign
    design = campaign.design_of(best.parameters)
    x = None if design is None else archive.space.locate(design)
    if x is None or not campaign.objectives:
        return []
    objective = campaign.objectives[0]
    value = best.value(objective.metric) or 0.0
    if not (sign := _cost_sign(objective, value)):
        return []
    if archive.space.continuous:
        falls = list(_first_order(archive, best, x))
    else:
        falls = list(_observed(archive, objective.cost(value)))
    most = objective.cost(value) if objective.sense == "target" else np.inf
    return [
        Gain(a.kind, a.name, a.side, a.bound, a.loosened, objective.metric, -sign * min(fall, most))
        for a, fall in sorted(falls, key=lambda pair: -pair[1])
        if fall > 1e-7 * abs(value)
    ]


def _cost_sign(objective: Objective, value: float) -> float:
    """The slope of the cost against the metric; 0 on a target."""
    if objective.sense != "target":
        return 1.0 if objective.sense == "minimize" else -1.0
    off = value - objective.target
    return float(np.sign(off)) if abs(off) > 1e-7 * (abs(objective.target) or 1.0) else 0.0


def _observed(archive: Archive, cost: float) -> Iterator[tuple[_Active, float]]:
    """With no continuous variable: the nearest better design that misses only this limit."""
    for number, points in sorted(archive.tempting.items()):
        limit = archive.campaign.limits[number]
        if better := next((p for p in points if p.judgement.costs[0] < cost), None):
            needed = float(better.values[archive.campaign.judged_names.index(limit.metric)])
            active = _Active(np.empty(0), 0.0, "constraint", limit.metric, limit.side, limit.bound)
            yield active._replace(loosened=needed), cost - better.judgement.costs[0]


def _first_order(archive: Archive, best: Trial, x: Array) -> Iterator[tuple[_Active, float]]:
    """Each active constraint or bound, with the fall in cost that its multiplier predicts.

    Non-negative least squares finds weights that make the scaled gradients sum to zero. An extra
    equation, weighted by 10, makes the objective's weights sum to one. Where active gradients are
    linearly dependent the multipliers are not unique, and loosening one constraint gains only its
    least multiplier, which a linear programme finds. An ordered variable at its bound gains by the
    Lagrangian's slope along its axis.
    """
    campaign, columns = archive.campaign, archive.space.continuous
    points = _probed_near(archive, x)
    if not points:
        return
    slopes = np.array([probe_slopes(point, np.asarray) for point in points])
    by_name = dict(zip(archive.names, slopes.transpose(1, 0, 2), strict=True))
    at = dict(zip(archive.names, points[0].values.tolist(), strict=True))
    for (name, _), facets in archive.facets.of.items():  # A gradient for each facet that meets.
        near = _NEAR * np.abs(by_name[name][0, columns]).max()
        meeting = [by_name[each][0] for each in facets if abs(at[each] - at[name]) <= near]
        by_name[name] = np.vstack([by_name[name], *meeting])
    first = campaign.objectives[0]
    cost = _Active(_cost_sign(first, best.value(first.metric) or 0.0) * by_name[first.metric])
    active_set = [
        _active_limit(archive, limit, by_name[limit.metric])
        for limit in campaign.limits
        if _is_active(limit, at[limit.metric], by_name[limit.metric][0, columns])
    ]
    active_set += [active for column in columns if (active := _active_bound(archive, x, column))]
    every = [cost, *active_set]
    owners = np.repeat(np.arange(len(every)), [len(active.slopes) for active in every])
    sizes = np.array([np.abs(active.slopes[:, columns]).max() or 1.0 for active in every])
    scaled = np.vstack([active.slopes for active in every]) / sizes[owners, None]
    system = np.vstack([scaled[:, columns].T, 10.0 * (owners == 0)])
    weights, residual = nnls(system, np.append(np.zeros(len(columns)), 10.0), maxiter=10_000)
    if residual > _MAX_KKT_RESIDUAL:
        return
    both_ways = np.vstack([system, -system])
    allowed = both_ways @ weights + _BALANCE_SLACK
    for number, active in enumerate(active_set, 1):
        if active.room and weights[owners == number].sum() > _MIN_MULTIPLIER:
            least = linprog(1.0 * (owners == number), A_ub=both_ways, b_ub=allowed)
            if least.success and (least.fun or 0.0) > _MIN_MULTIPLIER:
                yield active, float((least.fun or 0.0) * sizes[0] / sizes[number] * active.room)
    for column in archive.space.ordered:
        active = _active_bound(archive, x, column)
        probed = np.array([column in (point.probes or ()) for point in points])
        if active and probed.any():
            shares = np.bincount(owners, weights) * sizes[0] / sizes
            row = int(probed.argmax())
            net = shares @ [a.slopes[min(row, len(a.slopes) - 1), column] for a in every]
            yield active, float(-net * active.slopes[0, column] * active.room)


def _probed_near(archive: Archive, x: Array) -> list[Point]:
    """Up to 12 points near `x` with a full gradient and the same discrete values, nearest first."""
    space = archive.space
    same = [
        point
        for point in archive.sloped
        if all(column in (point.probes or ()) for column in space.continuous)
        and all(point.x[column] == x[column] for column in space.discrete)
    ]
    distances = np.array([np.abs(point.x - x).max() for point in same])
    order = np.argsort(distances, kind="stable")[:12]
    return [same[i] for i in order if distances[i] < _NEAR]


def _is_active(limit: Limit, value: float, slopes: Array) -> bool:
    """Judged by the distance to the limit in the cube, which also works for a bound of zero."""
    return bool(limit.margin(value) <= _NEAR * np.abs(slopes).max())


def _active_limit(archive: Archive, limit: Limit, slopes: Array) -> _Active:
    """A bound of zero is loosened by a share of the metric's typical size instead.

    A yield is linear only across a small part of its tail, so it gives up a tenth of the tail.
    """
    column = archive.campaign.judged_names.index(limit.metric)
    usual = float(np.median([abs(values[column]) for values in archive.typical] or [1.0]))
    room = LOOSENING * abs(limit.bound) or significant(LOOSENING * usual, 1)
    if limit.metric == PRODUCTION_YIELD:
        room = 0.1 * (1 - limit.bound)
    sign = 1.0 if limit.side == "max" else -1.0
    new = significant(limit.bound + sign * room, 12)
    return _Active(sign * slopes, room, "constraint", limit.metric, limit.side, limit.bound, new)


def _active_bound(archive: Archive, x: Array, column: int) -> _Active | None:
    """The bound of a range on which `x` lies, if any, loosened by a step or by `LOOSENING`."""
    axis = archive.space.axes[column]
    if 1e-5 < x[column] < 1 - 1e-5 or not isinstance(axis, Continuous | Stepped):
        return None
    variable = next(v for v in archive.campaign.variables if v.name == axis.name)
    assert isinstance(variable, Range)
    sign, scale = (1.0 if x[column] > 0.5 else -1.0), axis.ruler
    edge, bound = (scale.high, variable.high) if sign > 0 else (scale.low, variable.low)
    change = variable.step or LOOSENING * (abs(bound) or variable.high - variable.low)
    loosened = significant(edge + sign * change, 12)
    if edge > 0 >= loosened:
        return None  # A size or a count must stay positive.
    room = change / scale.span / (edge if scale.log else 1.0)
    slopes = sign * np.eye(len(x))[[column]]
    side: Literal["min", "max"] = "max" if sign > 0 else "min"
    return _Active(slopes, room, "variable", axis.name, side, bound, loosened)
