"""A parameter study: planning its points, then solving and storing them. It needs no Prefect."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice, product

from springopt.common.errors import InputError, suggest
from springopt.common.rounding import significant
from springopt.flows.run.engine import Engine
from springopt.flows.run.lease import leased_run
from springopt.formats.campaign.reader import with_varying
from springopt.formats.campaign.sweep import MOST_SWEEP_DESIGNS
from springopt.models.declarations import Value
from springopt.objectives.campaign import Campaign, Sweep
from springopt.objectives.outcome import Outcome
from springopt.objectives.trial import Trial
from springopt.objectives.variables import Choice, Design, Parts, Range, Variable
from springopt.storage import Run, Store
from springopt.storage.queries.editions import in_latest_edition

_BATCH_SECONDS = 0.5  # Between commits.
_LARGEST_BATCH = 2000
_MOST_GROWTH = 8  # From one batch's size to the next: the first designs may be the quick ones.
_UNBOUNDED = 1e300


@dataclass(frozen=True)
class SweepPlan:
    """`campaign` is the study as its run stores it: its variables are the swept inputs.

    `base` has their values in a one-at-a-time study, and `start` those of the inputs in `at`.
    """

    campaign: Campaign
    sweep: Sweep
    base: Design
    start: Design

    @property
    def size(self) -> int:
        if self.sweep.grid:
            return math.prod(map(len, self.sweep.values.values()))
        return sum(1 for _ in self.points())

    def points(self) -> Iterator[tuple[str | None, Design]]:
        """Each design, with the input that sets it apart from the base if there is just one."""
        values = self.sweep.values
        if self.sweep.grid:
            for row in product(*values.values()):
                yield None, dict(zip(values, row, strict=True))
            return
        if self.base:
            yield None, self.base
        for name, listed in values.items():
            others = (value for value in listed if value != self.base.get(name))
            yield from ((name, {**self.base, name: value}) for value in others)


def plan_sweep(
    campaign: Campaign, sweep: Sweep, about: Mapping[str, Value] | None = None
) -> SweepPlan:
    """Variables that are not swept stay at their midpoints, or as in the inputs `about`."""
    campaign = with_varying(campaign, [*sweep.values, *sweep.at])
    design = {v.name: _centre(v, about) for v in campaign.variables}
    fixed = campaign.parameters_for(design)
    base = {name: {**fixed, **design}[name] for name in sweep.values if name in {**fixed, **design}}
    variables: list[Variable] = []
    if (parts := campaign.parts) and parts.name in sweep.values:
        variables.append(parts)
        fixed = {name: value for name, value in fixed.items() if name not in parts.columns}
    for name, values in sweep.values.items():
        if not (parts and name == parts.name):
            choices = (*values, base[name]) if name in base and not sweep.grid else values
            variables.append(Choice(name, tuple(dict.fromkeys(choices))))
    variables += [Range(name, -_UNBOUNDED, _UNBOUNDED) for name in sweep.at]
    study = replace(
        campaign,
        parameters={n: v for n, v in fixed.items() if n not in {*sweep.values, *sweep.at}},
        variables=tuple(variables),
        sweep=sweep,
        aside="sweep",  # A search must not count these among its own trials.
    )
    start = {name: campaign.parameters_for(design)[name] for name in sweep.at}
    plan = SweepPlan(study, sweep, {} if sweep.grid else base, start)
    if plan.size > MOST_SWEEP_DESIGNS:
        raise InputError(
            f"the sweep has {plan.size:,} designs, over the limit of {MOST_SWEEP_DESIGNS:,}; "
            "use fewer --points, or name fewer inputs with --vary"
        )
    return plan


def run_sweep(
    store: Store, plan: SweepPlan, progress: Callable[[int], object] = lambda done: None
) -> tuple[Run, list[Trial]]:
    """Commits about twice a second, so an interrupted sweep keeps what it solved."""
    study = plan.campaign
    plan = replace(plan, campaign=store.database.read(lambda c: in_latest_edition(c, study)))
    started, points, size = time.monotonic(), plan.points(), 1
    trials: list[Trial] = []
    with leased_run(store, plan.campaign, seed=0, kind="sweep") as run, Engine() as engine:
        while batch := list(islice(points, size)):
            began = time.monotonic()
            solved = _solve(engine, plan, [design for _, design in batch])
            for (varied, _), trial in zip(batch, solved, strict=True):
                trial.phase = "sweep" if varied or plan.sweep.grid else "base"
                trial.details |= {"varied": varied} if varied else {}
            pace = _BATCH_SECONDS / max(time.monotonic() - began, 1e-6)
            size = max(1, min(int(size * min(pace, _MOST_GROWTH)), _LARGEST_BATCH))
            store.record(run.id, plan.campaign, solved)
            trials += solved
            progress(len(trials))
        best = min(trials, key=plan.campaign.judge)
        seconds = time.monotonic() - started
        store.finish_run(run.id, "completed", Outcome("exhausted", best.id, seconds=seconds))
    return store.run(run.id), trials


def spread_over(variable: Variable, points: int) -> tuple[Value, ...]:
    """A variable's values: all of a list's, or `points` across a range."""
    if not isinstance(variable, Range):
        return variable.values
    shares = (index / (points - 1) for index in range(points))
    return tuple(dict.fromkeys(_along(variable, share) for share in shares))


def _along(variable: Range, share: float) -> Value:
    low, high = variable.low, variable.high
    value = low ** (1 - share) * high**share if variable.log else low + share * (high - low)
    if variable.step and variable.count:
        return variable.value_at(min(variable.index_of(value), variable.count - 1))
    return min(max(significant(value, 12), low), high)


def _centre(variable: Variable, about: Mapping[str, Value] | None) -> Value:
    if about is not None:
        value: Value | None
        if isinstance(variable, Parts):
            value, what = variable.part_of(dict(about)), "part of the table"
        else:
            value, what = about.get(variable.name), f"input {variable.name}"
        if value is None:
            raise InputError(f"the trial given with --about has no {what}")
        return value
    if isinstance(variable, Range):
        return _along(variable, 0.5)
    if any(isinstance(value, str | bool) for value in variable.values):
        return variable.values[0]
    return sorted(variable.values)[(variable.count - 1) // 2]


def _solve(engine: Engine, plan: SweepPlan, designs: list[Design]) -> list[Trial]:
    """With `at`, each design is solved twice: the first solve's metrics set the second's inputs."""
    campaign = plan.campaign
    inputs = [campaign.parameters_for({**design, **plan.start}) for design in designs]
    if not plan.sweep.at:
        return engine.run_trials(campaign, inputs)
    firsts = engine.run_trials(replace(campaign, tolerances=(), limits=(), objectives=()), inputs)
    moved = [(first, _second_inputs(plan.sweep, first)) for first in firsts]
    seconds = iter(
        engine.run_trials(campaign, [parameters for _, parameters in moved if parameters])
    )
    return [next(seconds) if parameters else first for first, parameters in moved]


def _second_inputs(sweep: Sweep, first: Trial) -> dict[str, Value] | None:
    """The second solve's inputs. None if the first failed, whose `reason` then says why."""
    values = {name: first.value(metric) for name, metric in sweep.at.items()}
    lacking = next((sweep.at[name] for name, value in values.items() if value is None), None)
    if first.state == "solved" and lacking:
        first.state = "failed"
        first.reason = f"the first solve gave no '{lacking}'; {suggest(lacking, first.metrics)}"
    if first.state != "solved":
        first.metrics, first.feasible = {}, False
        return None
    return first.parameters | {name: value for name, value in values.items() if value is not None}
