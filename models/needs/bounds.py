"""An offer's bounds, from handbook closed forms.

A model sketches thousands of designs at once, each sized in closed form to give the need's load.
Those that come near the best, within the offer's limits and the model's rules, mark out the ranges
that the search gets. The sketches decide nothing else: every result is the full model's.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from springopt.common.arrays import Array
from springopt.common.rounding import significant
from springopt.models.declarations import InputSpec
from springopt.models.needs import impact, limits
from springopt.models.needs.need import NEED_FIELDS, Need
from springopt.models.needs.offer import Line, Offer, Refusal
from springopt.models.rules import Rule

Columns = dict[str, NDArray[Any]]

_FIRST_SKETCHES, _SKETCHES = 3000, 250  # for each axis that has a choice
_ROUNDS, _PARENTS = 22, 125
# Of sketches that score this nearly alike, one is a parent. That keeps the early rounds varied.
_ALIKE = np.geomspace(0.003, 0.00003, _ROUNDS)
_BANDS = 4096
# After each of these rounds, the lag in score at which a draft is given up.
_CHECKS = {0: 6.0, 3: 1.5, 7: 0.4, 12: 0.1}
_CLOSED_FORM_ERROR = 0.02  # A sketch that misses a limit by this share may meet it when solved.
_NEAR_BEST = 0.12  # So may one whose objective is this much worse turn out the best.
_MARGIN = 1.12  # Each range is widened by this factor at both ends.
# What a share by which a limit or a rule is missed counts for, against a share of the objective.
_LIMIT_WEIGHT, _RULE_WEIGHT = 30.0, 300.0
_HOPELESS = 0.15  # No solved design makes up a miss of this share.
_LIKE_ENDURANCE = 0.95  # of the best sketch's
_FULL_TRAVEL_COST = 0.015  # An impact uses all its travel, for the least force, at up to this cost.


class Free(NamedTuple):
    """A variable of the offer. It stays from `least` to `most`, and within its input's range."""

    comment: str = ""
    kind: Literal["size", "count", "choice", "stock"] = "size"
    least: float = 0.0
    most: float = math.inf


@dataclass(frozen=True)
class Draft:
    """An offer that lacks only its variables.

    `sketch` takes a column of values from each of the `axes`. It gives a column for each variable,
    and for the objective and whichever limits and rules it can estimate. A column named `overrun`
    holds what must be at most 1 for any other reason, such as an input's range. For an impact it
    also gives `end_force`, the force at the end of the stroke, the `amplitude` of its stress, and
    the fully reversed amplitude that it lasts, its `endurance`.
    """

    offer: Offer
    variables: Mapping[str, Free]
    axes: Mapping[str, NDArray[Any]]
    sketch: Callable[[Columns], Columns]
    handicap: float = 0.0  # The share by which it must beat a plainer draft.


class _Bound(NamedTuple):
    """A limit or a rule. With no field of the `need` behind it, it is the type's own."""

    metric: str
    low: float | None
    high: float | None
    why: str
    need: str | None = None


class _Shortlist(NamedTuple):
    score: float
    limit_miss: float
    rule_miss: float
    nearest: Columns
    columns: Columns
    draft: Draft


def duty_axes(need: Need) -> dict[str, Array]:
    """The stroke, and the load as installed over that at its end. An impact leaves both open."""
    if need.kind != "impact":
        # Under a high preload, a load at the top of its tolerance saves much of the spring.
        loads = need.load * np.linspace(1 + need.tolerance / 100, 1, 7 if need.min_load else 1)
        return {"stroke": np.array([need.stroke]), "ratio": need.min_load / loads}
    return {"stroke": need.stroke * np.geomspace(0.01, 1, 80), "ratio": np.linspace(0, 0.95, 39)}


def end_load(need: Need, at: Columns, fullness: Array | None = None) -> Array:
    """`fullness` is the mean load over the stroke as a share of this one, if it is not linear."""
    if need.kind != "impact":
        return (
            need.min_load / at["ratio"] if need.min_load else np.full_like(at["ratio"], need.load)
        )
    return need.energy / (at["stroke"] * ((1 + at["ratio"]) / 2 if fullness is None else fullness))


def working_points(offer: Offer, need: Need, lower: str, upper: str) -> dict[str, Free]:
    """For a model whose two deflections are inputs: fixes what it can, and gives the rest."""
    if need.kind == "impact":
        # As a variable, the upper one would have to be round, and within a thin band of the lower.
        stop = f"= {lower} + travel_share * {need.stroke!r} mm"
        offer.parameters[upper] = Line(stop, "where the mass stops", "travel")
        share = Free("of the travel that is allowed", most=1.0)
        return {lower: Free("the preload"), "travel_share": share}
    name, unit = ("angle", "deg") if need.kind == "torque" else ("travel", "mm")
    at = f"= {lower} + {need.stroke!r} {unit}" if need.min_load else need.stroke
    offer.parameters[upper] = Line(at, f"the {name} from as installed, in {unit}", name)
    return {lower: Free(f"the preload, in {unit}")} if need.min_load else {}


def best_offer(
    need: Need,
    drafts: Iterable[Draft],
    rules: Sequence[Rule],
    inputs: Mapping[str, InputSpec],
    trials: int,
) -> Offer | Refusal:
    """The draft whose sketches are best, with its variables."""
    clashes = [(draft, _clash(draft.offer)) for draft in drafts]
    possible = [draft for draft, clash in clashes if clash is None]
    if not possible and (clash := clashes[0][1]):
        return clash
    best = _best_of(need, possible, rules)
    offer = best.draft.offer
    if max(best.rule_miss, best.limit_miss) > _HOPELESS:
        return _refusal(need, best, rules)._replace(miss=max(best.rule_miss, best.limit_miss))
    if need.kind == "impact" and "mass" in offer.objectives and not best.limit_miss:
        axes = {**best.draft.axes, "stroke": need.stroke * np.linspace(0.9, 1, 5)}
        gentle = _best_of(need, [replace(best.draft, axes=axes)], rules)
        if gentle.score <= best.score + _FULL_TRAVEL_COST:
            best = gentle
            line = Line(0.9 * need.stroke, "uses the travel, which keeps the force low")
            limits.limit(offer, "stroke", "min", line)
    near = _with_endurance(offer, best) if need.mass and need.cycles else best.columns
    for name, free in best.draft.variables.items():
        values = _values(near[name], free, inputs.get(name))
        table = offer.variables if isinstance(values, dict) else offer.parameters
        table[name] = Line(values, free.comment, is_stock=free.kind == "stock")
    offer.search["trials"] = Line(trials)
    return replace(offer, miss=max(best.rule_miss, best.limit_miss))


def _with_endurance(offer: Offer, best: _Shortlist) -> Columns:
    """One endurance must serve every choice, so only like sizes of one material are kept."""
    endurances = best.columns["endurance"]
    is_kept = endurances >= _LIKE_ENDURANCE * best.nearest["endurance"][0]
    if "material" in best.columns:
        is_kept &= best.columns["material"] == best.nearest["material"][0]
    least = significant(0.999 * endurances[is_kept].min(), 4)
    is_stated = offer.parameters.get("endurance_limit", Line(0)).value == endurances.min()
    impact.hold_endurance(offer, "endurance_limit" if is_stated else f"({least:g} MPa)")
    return {name: column[is_kept] for name, column in best.columns.items()}


def _clash(offer: Offer) -> Refusal | None:
    """If a limit of the need leaves a metric no value that the type allows."""
    for name, line in offer.constraints.items():
        low, high = line.value.get("min", -math.inf), line.value.get("max", math.inf)
        if low > high:
            unit = NEED_FIELDS[line.need].unit if line.need else ""
            least = f"its {name.replace('_', ' ')} must be at least {low:.4g} {unit}"
            reason = f"To be {limits.comment_on(line, 'min')}, {least}"
            return Refusal(f"{reason}, and the {line.need} allows {high:.4g} {unit}.", line.need)
    return None


def _refusal(need: Need, best: _Shortlist, rules: Sequence[Rule]) -> Refusal:
    """By the bound that the nearest sketch misses most, the type's own before the need's."""
    what = {"force": "force and travel", "torque": "torque and angle", "impact": "impact"}
    is_own = best.rule_miss > _HOPELESS
    misses = {
        bound: _miss(best.nearest, bound)[0]
        for bound in _bounds(best.draft.offer, rules, best.nearest)
        if (bound.need is None) == is_own
    }
    rooms = [
        bound
        for bound, miss in misses.items()
        if miss and bound.need in need.limits and (bound.high is None) == (bound.need == "rod")
    ]
    worst = max(rooms or misses, key=lambda bound: misses[bound])
    if rooms and worst.need:
        asked = f"{getattr(need, worst.need):g} {NEED_FIELDS[worst.need].unit}"
        limit = f"{worst.need.replace('max_', '')} of {asked}"
        return Refusal(f"No size for this {what[need.kind]} keeps to a {limit}.", worst.need)
    return Refusal(f"No size suits this {what[need.kind]}: {worst.why}.")


def _bounds(offer: Offer, rules: Sequence[Rule], columns: Columns) -> list[_Bound]:
    """Those that the sketches estimate."""
    bounds = [_Bound("overrun", None, 1.0, "it would be outside the sizes that are made")]
    for rule in rules:
        why = f"the nearest is unsound, as {rule.reason.partition(';')[0].partition(':')[0]}"
        bounds.append(_Bound(rule.metric, rule.low, rule.high, why))
    for name, line in offer.constraints.items():
        for side, at in line.value.items():
            low, high = (at, None) if side == "min" else (None, at)
            why = f"it has to be {limits.comment_on(line, side)}"
            bounds.append(_Bound(name, low, high, why, line.need))
    return [bound for bound in bounds if bound.metric in columns]


@np.errstate(all="ignore")  # A sketch that has no size comes out as not finite.
def _best_of(need: Need, drafts: list[Draft], rules: Sequence[Rule]) -> _Shortlist:
    """The drafts evolve side by side, and one that falls far behind or has no hope is stopped."""
    rivals = [_Sketchbook(need, draft, rules) for draft in drafts]
    for number, alike in enumerate(_ALIKE):
        for rival in rivals:
            rival.evolve(alike)
        if number in _CHECKS:
            lag, lead = _CHECKS[number], min(rival.scores[0].min() for rival in rivals)
            if all(rival.least_miss > _HOPELESS + lag / 10 for rival in rivals):
                break
            # One that nearly fits may be in a narrow corner, and gain much once it does fit.
            rivals = [
                rival
                for rival in rivals
                if rival.scores[1].min() <= lead + lag
                or 0 < rival.least_miss <= _HOPELESS + lag / 10
            ]
    return min((rival.shortlist() for rival in rivals), key=lambda found: found.score)


class _Sketchbook:
    """A draft's sketches: all over its axes, and then among the best by differential evolution."""

    def __init__(self, need: Need, draft: Draft, rules: Sequence[Rule]) -> None:
        self._need, self._draft, self._rules = need, draft, rules
        self._random = np.random.RandomState(0)  # Its stream is the same in every NumPy.
        self._lasts = lasts = np.array([len(axis) - 1 for axis in draft.axes.values()])
        self._free, self._bounds = max(int(np.count_nonzero(lasts)), 1), list[_Bound]()
        # Reaching past the ends gives them, where optima often lie, more than their share.
        shape = _FIRST_SKETCHES * self._free, len(lasts)
        self._next = self._random.uniform(-0.1, 1.1, shape) * lasts
        self._places, self.scores = np.empty((0, len(lasts)), int), np.empty((2, 0))
        self.least_miss = math.inf

    def evolve(self, alike: float) -> None:
        new = np.clip(np.rint(self._next), 0, self._lasts).astype(int)
        columns, offer, random = self._sketched(new), self._draft.offer, self._random
        self._bounds = self._bounds or _bounds(offer, self._rules, columns)
        cost, limit_miss, rule_miss = _standing(offer, self._bounds, columns)
        self.least_miss = min(self.least_miss, np.maximum(limit_miss, rule_miss).min())
        places = np.vstack([self._places, new])
        scores = np.hstack([self.scores, _scores(cost, limit_miss, rule_miss)])
        leaders = np.concatenate([_leaders(row, alike) for row in scores])
        count = _SKETCHES * self._free
        parents = places.take(random.choice(leaders, (3, count)), axis=0)
        step = random.uniform(0.3, 1.2, (count, 1)) * (parents[1] - parents[2])
        self._next = parents[0] + step + random.normal(0, 0.4, step.shape)
        kept = scores[1] <= scores[0].min() + _NEAR_BEST
        kept[leaders] = True
        self._places, self.scores = places.compress(kept, axis=0), scores.compress(kept, axis=1)

    def shortlist(self) -> _Shortlist:
        best, draft = int(np.argmin(self.scores[0])), self._draft
        nearest, score = self._sketched(self._places[[best]]), self.scores[0, best]
        _, limit_miss, rule_miss = _standing(draft.offer, self._bounds, nearest)
        misses = float(limit_miss[0]), float(rule_miss[0])
        near = self._sketched(self._places[self.scores[1] <= score + _NEAR_BEST])
        return _Shortlist(score + draft.handicap, *misses, nearest, near, draft)

    def _sketched(self, places: NDArray[np.intp]) -> Columns:
        at = {name: axis[places[:, n]] for n, (name, axis) in enumerate(self._draft.axes.items())}
        columns = self._draft.sketch(at)
        if self._need.kind != "impact":
            return columns
        columns["travel_share"] = at["stroke"] / self._need.stroke
        return impact.with_surge(self._need, at["ratio"], columns)


def _leaders(scores: Array, alike: float) -> NDArray[np.intp]:
    """The best sketch in each of the lowest bands of score. Only those few are sorted."""
    bands = np.floor(scores / alike)
    bands = np.minimum(bands - bands.min(), _BANDS).astype(int)
    lowest = np.full(_BANDS + 1, np.inf)
    np.minimum.at(lowest, bands, scores)
    is_few = np.count_nonzero(lowest[:-1] < np.inf) < _PARENTS
    order = np.flatnonzero((scores == lowest[bands]) | ((bands == _BANDS) & is_few))
    order = order[np.argsort(scores[order], kind="stable")]
    return order[np.unique(np.floor(scores[order] / alike), return_index=True)[1][:_PARENTS]]


def _scores(cost: Array, limit_miss: Array, rule_miss: Array) -> list[Array]:
    """As the closed forms have it, and with their error forgiven, which widens narrow corners."""
    return [
        cost
        + _LIMIT_WEIGHT * np.maximum(limit_miss - error, 0)
        + _RULE_WEIGHT * np.maximum(rule_miss - error, 0)
        for error in (0.0, _CLOSED_FORM_ERROR)
    ]


def _standing(offer: Offer, bounds: list[_Bound], columns: Columns) -> tuple[Array, Array, Array]:
    """In logarithms: the objective, and the worst miss of a limit and of a rule."""
    ((goal, line),) = offer.objectives.items()
    cost = np.log(columns[goal]) * (-1 if line.value == "maximize" else 1)
    limit_miss, rule_miss = np.zeros((2, len(cost)))
    for bound in bounds:
        worst = limit_miss if bound.need else rule_miss
        np.maximum(worst, _miss(columns, bound), out=worst)
    is_sized = np.isfinite(cost + limit_miss + rule_miss)
    return (
        np.where(is_sized, cost, 0.0),
        np.where(is_sized, limit_miss, 0.0),
        np.where(is_sized, rule_miss, 100.0),
    )


def _miss(columns: Columns, bound: _Bound) -> Array:
    """A limit of 0 has no scale, so a sketch gives such a margin as a share."""
    values, low, high = columns[bound.metric], bound.low, bound.high
    miss = np.zeros(len(values))
    if low is not None:
        miss = np.maximum(miss, np.log(low / np.maximum(values, 1e-3 * low)) if low else -values)
    if high:
        miss = np.maximum(miss, np.log(np.maximum(values / high, 1)))
    return miss


def _values(column: NDArray[Any], free: Free, spec: InputSpec | None) -> Any:
    """A variable's table, or the one value that is left."""
    if free.kind in ("choice", "stock"):
        choices = np.unique(column).tolist()
        return {"choices": choices} if len(choices) > 1 else choices[0]
    least = max(free.least, (spec and spec.ge) or 0.0)
    most = min(free.most, (spec and spec.le) or math.inf)
    low, high = float(column.min()) / _MARGIN, float(column.max()) * _MARGIN
    if free.kind == "count":
        low, high = round(low), math.ceil(high - 0.15)
        least, most = int(least), int(most)
    else:
        low, high = significant(low, 3), significant(high, 3)
    low, high = (min(max(end, least), most) for end in (low, high))
    return {"min": low, "max": high} if low < high else low
