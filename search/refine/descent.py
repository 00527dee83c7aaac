"""Local refinement by sequential quadratic programming (SQP) in a trust region.

The method is that of Nocedal and Wright, "Numerical Optimization", 2006, chapter 18. Each
iteration takes a finite-difference Jacobian, solves a QP within a box, and accepts the step by the
ratio of its actual to its predicted reduction in merit.

Real models are not smooth, so a rejected step is examined for a kink, a jump or a hidden
constraint, which then enters the QP as a cutting plane. Lengths are shares of each range, and costs
are in the goal's transformed terms, where 0.01 is about 1 %.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from springopt.common.arrays import Array
from springopt.objectives.trial import Tier
from springopt.search.archive import Archive
from springopt.search.evaluation import Job, Point
from springopt.search.goal import CLEAR_GAIN, Goal, Rank
from springopt.search.refine import discontinuities
from springopt.search.refine.cuts import CutFinder, Rejection
from springopt.search.refine.differences import (
    fine_slopes,
    forward_rows,
    known_slopes,
    piece_slopes,
)
from springopt.search.refine.local_model import LocalModel
from springopt.search.refine.merit import Merit
from springopt.search.refine.quadratic import Planes, best_step
from springopt.search.refine.scales import Scales, grown_rows, idle_axes, widen_probes
from springopt.search.refine.stopping import Race, Stall

INITIAL_RADIUS = 0.3  # Large, since power laws are nearly linear in the transformed terms.
START_TOLERANCE = 1e-5  # For a start. The last digits are left to the incumbent alone.
ROUGH_TOLERANCE = 1e-3  # Enough to compare two optima. The better one is then converged.
_ROUGH_MARGIN = 3e-4  # A rough descent aims this far inside, and so ends feasible a step sooner.
_ITERATIONS, _ITERATIONS_PER_AXIS = 30, 10  # Several times what a smooth problem needs.
_MAX_REJECTIONS = 12  # In a row. By then the radius has usually fallen by a factor of thousands.
_LAST_STEPS = 8  # With a budget for fewer, any feasible design comes before a better one.
_ON_BOUND = 1e-10  # A coordinate this near a bound is on it, but for rounding.

_ACCEPT_RATIO = 0.02  # Of actual to predicted reduction. Low, because each trial is costly.
_SHRINK_RATIO = 0.2  # Below this the model is poor, and the trust region shrinks.
_CORRECT_RATIO = 0.5  # Below this a second-order correction is worth one more trial.
_EXPAND_RATIO = 0.6  # Above this the model is good, and the trust region grows.

_GROWTH = 2.5  # A good step lets the radius grow to so many times its length.
_MAX_SLACK = 10  # The radius follows converging steps down, at so many times their length,
_CONVERGED_RADIUS = 1e-3  # as far as this.
_MIN_RADIUS = 1e-8  # Below this a step is lost in the model's rounding.
_MIN_STEP = 1e-13  # A shorter step is the QP's own rounding.
_MIN_RELAXED_RADIUS = 1e-5  # Cutting planes that still block a step at this radius are believed.
_RESCALED_RADIUS = 0.1  # At least, on new scales: the old ones' poor predictions had shrunk it.

_MANY_AXES = 5  # With fewer, a Jacobian is cheap, and a good step is corrected only if it may win.
_CORRECTION_DEPTH = 0.1  # A correction errs by about this share of the violation that it removes,
_MAX_CORRECTION_DEPTH = 1e-3  # so it aims as far inside, up to this.
_CORRECTION_ROOM = 1.3  # A corrected step may leave the trust region by this factor.
_MIN_CORRECTION = 1e-6  # As a share of the step. A smaller correction is not worth a trial.

_PROJECTIONS = 5  # Attempts to step inside the limits from a last iterate just outside them.
_MAX_PROJECTED = 0.05  # A larger violation is beyond what the last Jacobian can repair.
_PROJECTION_GAIN = 1e-7  # The least gain on a known feasible point that is worth projecting for.
_PROJECTION_DEPTH = 0.03  # The second attempt aims inside by this share of the violation.
_PROJECTION_REACH = 1e4  # A projection may be so many times as long as the violation,
_PROJECTION_RADII = (1e-4, 0.2)  # within these lengths.


class LocalOptimum(NamedTuple):
    """A descent's best point, and its Hessian, which warm-starts a descent from a neighbour."""

    point: Point
    curvature: Array | None = None


class Descent:
    """One run of trust-region SQP. Unordered axes and those in `held` stay fixed.

    It ends when a step's predicted reduction is below `tolerance`, when it has seemed unable to
    beat `rival` for `patience` iterations in a row, or when it nears one of the `known` optima.
    `curvature` and `radius` are the first Hessian and trust radius. `coarse` is accepted for
    earlier callers, and changes nothing.

    With ordered variables it starts with cutting planes if any earlier descent met a kink, because
    descents from discrete neighbours are too short to detect it again.
    """

    def __init__(
        self,
        archive: Archive,
        goal: Goal,
        *,
        held: Collection[int] = (),
        rival: Point | None = None,
        curvature: Array | None = None,
        radius: float = INITIAL_RADIUS,
        coarse: bool = False,
        tolerance: float = 1e-10,
        patience: int = 2,
        known: Sequence[Point] = (),
    ) -> None:
        self._archive, self._space = archive, (space := archive.space)
        self._is_rough = tolerance >= ROUGH_TOLERANCE and bool(space.discrete)
        goal = goal.further_inside(_ROUGH_MARGIN) if self._is_rough else goal
        self._free = [column for column in space.numeric if column not in held]
        self._idle: list[int] = []
        scales = self._scales()
        self._model = LocalModel(space, goal, None if scales.linear else curvature, scales)
        self._model.kinked = archive.has_kinks and bool(space.ordered)
        self._merit, self._cuts = Merit(), CutFinder(archive, self._is_rough)
        self._race = Race(archive, rival, known, patience, follows_best=goal.own)
        self._radius, self._tolerance = radius, tolerance

    @property
    def joined(self) -> Point | None:
        """The rival or known optimum that it was nearing, if it ended for that reason."""
        return self._race.joined

    @property
    def _goal(self) -> Goal:
        return self._model.goal

    def run(self, start: Point) -> Job[LocalOptimum]:
        """Descends from `start`, after first making it valid. Returns the best point evaluated."""
        point = yield from discontinuities.restore_validity(self._archive, start)
        self._best = self._goal.rank(point), point
        self._record(point)
        if point.solved and self._free:
            point = yield from self._iterate(point)
            yield from self._restore_feasibility(point)
            if (yield from self._wake_idle_axes(point)):
                point = yield from self._iterate(point)
                yield from self._restore_feasibility(point)
        model = self._model
        self._archive.has_kinks |= model.kinked
        self._archive.has_walls |= bool(model.walls)
        is_reusable = model.updates and not model.scales.linear
        return LocalOptimum(self._best[1], model.curvature if is_reusable else None)

    def _iterate(self, point: Point) -> Job[Point]:
        """The outer loop. Returns the last iterate, which may be slightly infeasible.

        Ordered axes are fixed once a step leaves them unchanged. At the iteration limit the best
        point is marked unrefined, so that another descent continues from it.
        """
        stall = Stall(self._tolerance, self._is_rough, self._goal.own)
        for _ in range(_ITERATIONS + _ITERATIONS_PER_AXIS * len(self._free)):
            is_met = not self._goal.aims and self._goal.rank(point).tier == Tier.FEASIBLE
            if is_met or not self._free:
                return point
            yield from self._linearise(point)
            model, before = self._model, self._goal.rank(point)
            following = yield from self._take_step(point)
            if following is None:
                return point
            has_stalled = stall.has_stalled(model, self._merit, before, self._goal.rank(following))
            is_lost = self._race.is_lost(model, self._merit, before, following, self._best[1])
            settled = all(following.x[c] == point.x[c] for c in self._space.ordered)
            if settled and (self._is_rough or not model.kinked):
                self._fix_ordered_axes()
            if settled and self._archive.is_choosing_scales and model.is_smooth:
                self._archive.note_linearity(model.linear_preference(following))
            point = following
            yield from self._secure_feasibility(point)
            if has_stalled or is_lost:
                return point
        self._best[1].refined = False
        return point

    def _linearise(self, point: Point) -> Job[None]:
        """Moves the model to a point. A smooth one starts afresh if it has proved badly scaled."""
        archive, model = self._archive, self._model
        is_suspect = model.kinked and archive.is_choosing_scales and archive.is_linear
        if is_suspect:  # On a linear scale, a power law near its lower end looks like a kink.
            archive.distrust_linear_scales()
        scales = self._scales() if model.is_smooth or is_suspect else model.scales
        if scales.linear != model.scales.linear:
            model = self._model = LocalModel(self._space, model.goal, scales=scales)
            self._radius = max(self._radius, _RESCALED_RADIUS)
        if model.scales.linear:
            yield from widen_probes(archive, model.scales, point, self._free)
        take = piece_slopes if model.kinked else fine_slopes
        slopes = yield from take(archive, model.goal, point, self._free)
        for other in (point.probes or {}).values():
            other.refined |= model.goal.own
            if not model.goal.own or other.judgement < self._best[1].judgement:
                self._record(other)
        model.move_to(point, model.scales.slopes(point, slopes), self._free)
        if model.is_smooth and (goal := model.goal.steepened(model.terms, model.slopes)):
            self._best = goal.rank(self._best[1]), self._best[1]
            slopes = known_slopes(goal, point)
            model.adopt_goal(goal, point, model.scales.slopes(point, slopes))

    def _scales(self) -> Scales:
        """Linear on every axis if the steps so far favour that, and otherwise on the idle ones."""
        space = self._space
        return Scales(space, space.log_spans if self._archive.is_linear else self._idle)

    def _wake_idle_axes(self, point: Point) -> Job[bool]:
        """Gives linear scales to variables that are too small to have a slope, but should grow.

        Returns whether there are any. A variable at its optimum has no slope either, so each is
        first tried at a larger value, where the Lagrangian must be lower.
        """
        model, goal = self._model, self._goal
        if self.joined or model.scales.linear or not len(model.x):
            return False
        idle = idle_axes(self._space, point.x, model.slopes[model.binding()], self._free)
        grown = (yield grown_rows(self._space, point.x, idle)) if idle else []
        for column, other in zip(idle, grown, strict=True):
            rise = goal.terms(other.values) - goal.terms(point.values)
            if other.solved and model.weights() @ rise < 0:
                self._idle.append(column)
        if self._idle:
            self._model = LocalModel(self._space, model.goal, scales=self._scales())
            self._model.kinked, self._model.walls = model.kinked, model.walls
            self._radius = INITIAL_RADIUS
        return bool(self._idle)

    def _fix_ordered_axes(self) -> None:
        """Leaves only continuous axes free, and drops cutting planes from other levels."""
        if any(column in self._space.ordered for column in self._free):
            self._model.nearby.clear()
        self._free = [column for column in self._free if column not in self._space.ordered]

    def _take_step(self, point: Point) -> Job[Point | None]:
        """The trust-region loop. Returns the accepted point, or None if there is none.

        A rejected step that yields no cutting plane halves the radius, or quarters it if the merit
        rose by more than it should have fallen.
        """
        model = self._model
        for count in range(1, _MAX_REJECTIONS + 1):
            if self._radius <= _MIN_RADIUS:
                break
            planes, step = model.propose(self._free, self._radius)
            length = float(np.abs(step.move).max())
            if self._merit.predict(model, planes, step) <= self._tolerance or length < _MIN_STEP:
                if not self._relax_model(planes):
                    break
                continue
            trial, ratio = yield from self._try(planes, step.move, length)
            if ratio > _ACCEPT_RATIO:
                grown = max(self._radius, _GROWTH * length * (ratio > _EXPAND_RATIO))
                capped = min(grown, 1.0, max(_MAX_SLACK * length, _CONVERGED_RADIUS))
                self._radius = capped if ratio > _SHRINK_RATIO else length / 2
                return trial
            rejection = Rejection(point, trial, length, ratio, count)
            seek_wall = not self._race.is_far_behind(model, point)
            radius = yield from self._cuts.add_cut(model, self._free, rejection, seek_wall)
            if radius is None and trial.solved:
                model.stiffen(trial)
            self._radius = radius or length / (4 if trial.solved and ratio <= -1 else 2)
        return None

    def _try(self, planes: Planes, move: Array, length: float) -> Job[tuple[Point, float]]:
        """The best trial that a step leads to, and its ratio of actual to predicted reduction."""
        model, merit = self._model, self._merit
        trial = yield from self._evaluate(model.x + move)
        if not trial.solved:
            trial = yield from self._cuts.pull_back(model, trial, length)
            self._record(trial)
        ratio = merit.ratio(model, trial)
        if not trial.solved:
            return trial, ratio
        if ratio < _CORRECT_RATIO and merit.is_correctable(model, planes, trial, ratio):
            second = yield from self._correct(planes, trial, length)
            if second and (other := merit.ratio(model, second)) > ratio:
                return second, other
        elif ratio > _ACCEPT_RATIO and (missed := self._miss_worth_correcting(trial)):
            depth = min(_CORRECTION_DEPTH * missed, _MAX_CORRECTION_DEPTH)
            second = yield from self._correct(planes, trial, length, depth)
            other = merit.ratio(model, second) if second else -np.inf
            if second and other > min(ratio, _EXPAND_RATIO):
                is_repaired = self._goal.rank(second).violation < missed / 2
                return (second, other) if is_repaired else (trial, ratio)
        return trial, ratio

    def _miss_worth_correcting(self, trial: Point) -> float:
        """The violation that a good step has left, or 0 if a correction would not pay.

        One trial on the old Jacobian removes most of it, for which a new Jacobian would cost a
        trial an axis. With workers enough for a whole Jacobian, it would only cost a round.
        """
        archive, goal, size = self._archive, self._goal, len(self._free)
        pays = size >= max(2, archive.batch) and self._model.is_smooth
        if not pays or self._is_rough or self._merit.is_restoring:
            return 0.0
        rank, best = goal.rank(trial), goal.rank(archive.best or trial)
        may_win = best.tier != Tier.FEASIBLE or self._merit.of(rank) < best.cost - CLEAR_GAIN
        return rank.violation if size >= _MANY_AXES or (may_win and goal.own) else 0.0

    def _correct(
        self, planes: Planes, trial: Point, length: float, depth: float = 0.0
    ) -> Job[Point | None]:
        """A second-order correction: the step again, allowing for the error seen at `trial`.

        It counters the Maratos effect, by which curved constraints get good steps rejected. It aims
        `depth` further inside them. Returns None if it is negligible, or longer than the step.
        """
        model, first = self._model, self._model.move_towards(trial)
        low, high = model.box(self._free, _CORRECTION_ROOM * self._radius)
        if any(column in self._space.continuous for column in self._free):
            stepped = list(self._space.ordered)
            low[stepped] = high[stepped] = first[stepped]
        shifted = model.corrected(planes, trial)
        if depth:
            shifted.levels[planes.aims :] += np.minimum(depth, model.goal.room / 2)
        move = model.real_step(shifted, low, high).move
        if not _MIN_CORRECTION * length < float(np.abs(move - first).max()) < length:
            return None
        return (yield from self._evaluate(model.x + move))

    def _relax_model(self, planes: Planes) -> bool:
        """When the QP predicts no progress, removes what may make a false stationary point.

        First the ordered axes are fixed, since their rounding can block a step. Next, approximate
        cutting planes are dropped, and the trust region shrinks. Returns whether the QP is worth
        solving again.
        """
        if any(column in self._space.ordered for column in self._free):
            self._fix_ordered_axes()
            return bool(self._free)
        if self._radius < _MIN_RELAXED_RADIUS:
            return False
        radius = self._model.drop_approximate_planes(planes, self._radius)
        self._radius = radius or self._radius
        return radius is not None

    def _restore_feasibility(self, point: Point) -> Job[None]:
        """Projects a slightly infeasible last iterate into the feasible region.

        SQP often converges from outside, and a limit allows no slack. Each attempt takes the
        shortest step on the last Jacobian, and aims further inside than the one before. None is
        made if a feasible point as good is known.
        """
        model, goal, rival = self._model, self._goal, self._race.rival
        columns = [column for column in self._free if column in self._space.continuous]
        for attempt in range(_PROJECTIONS):
            rank = goal.rank(point)
            beaten = self._best[0] <= Rank(Tier.FEASIBLE, 0.0, rank.cost + _PROJECTION_GAIN)
            repairable = rank.tier == Tier.INFEASIBLE and rank.violation <= _MAX_PROJECTED
            if not repairable or beaten or not columns or self.joined:
                return
            if rival and goal.rank(rival) < Rank(Tier.FEASIBLE, 0.0, rank.cost):
                return
            model.x, model.terms = model.scales.place(point.x), goal.terms(point.values)
            depth = goal.inside * 4**attempt + _PROJECTION_DEPTH * attempt**3 * rank.violation
            least, most = _PROJECTION_RADII
            box = model.box(columns, min(most, least + _PROJECTION_REACH * rank.violation))
            for inside in model.margins(np.minimum(depth, goal.room)):
                planes = model.planes(inside)
                rules = Planes(planes.levels[planes.aims :], planes.slopes[planes.aims :], 0)
                if (step := best_step(rules, np.eye(len(point.x)), *box)).multipliers is not None:
                    break
            else:
                return
            point = yield from self._evaluate(model.x + step.move)

    def _secure_feasibility(self, point: Point) -> Job[None]:
        """Steps inside the limits if the budget may end before this descent, with none feasible."""
        archive, model = self._archive, self._model
        is_late = archive.remaining < _LAST_STEPS * (len(self._free) + 1)
        if self._goal.own and is_late and not archive.feasible:
            iterate = model.x, model.terms
            yield from self._restore_feasibility(point)
            model.x, model.terms = iterate

    def _evaluate(self, place: Array) -> Job[Point]:
        """Evaluates the design at this place on the model's scales.

        With workers to spare, the finite differences there are asked for in the same round.
        """
        row = self._model.scales.row(place)
        row = np.where(row < _ON_BOUND, 0.0, np.where(row > 1 - _ON_BOUND, 1.0, row))
        rows = [self._space.snap(row)]
        if self._archive.batch > len(self._free):
            rows += forward_rows(self._space, rows[0], self._free)
        point = (yield np.array(rows))[0]
        self._record(point)
        return point

    def _record(self, point: Point) -> None:
        """Keeps the best point evaluated, which may be a finite-difference probe."""
        point.refined |= self._goal.own
        rank = self._goal.rank(point)
        if rank < self._best[0]:
            self._best = rank, point
