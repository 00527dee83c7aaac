"""How the stages are called: plainly here, and as Prefect tasks by the subclass `PrefectEngine`."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self, TypeVar

from springopt.common.errors import InputError, SpringoptError
from springopt.flows.run import stages
from springopt.flows.run.interruption import StopRequest
from springopt.flows.run.stages import Batch
from springopt.flows.workers.cluster import DaskWorkers
from springopt.flows.workers.pool import LocalWorkers, Workers
from springopt.flows.workers.solvers import Solvers, needs_own_process
from springopt.flows.workers.time_limits import TimeLimits
from springopt.models.declarations import Value
from springopt.models.reference import ModelRef
from springopt.models.user_code import shared_with_caller
from springopt.objectives.campaign import Campaign
from springopt.objectives.trial import Trial

if TYPE_CHECKING:
    from springopt.storage import Store

T = TypeVar("T")

SOLVE_SECONDS = 0.5  # Between two looks at Ctrl-C and the timeout.
MOST_WORKERS = 256
_LARGEST_BATCH = 2048  # Designs for each worker; it bounds the memory that geometries hold.
_log = logging.getLogger("springopt")


class CutShort(SpringoptError):
    """The run was stopped, or reached its timeout, before all the designs asked for were solved."""


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    """An argument as a Python integer. NumPy's integers are accepted."""
    if not (isinstance(value, Integral) and least <= int(value) <= most):
        raise InputError(f"{name} = {value!r} must be a whole number from {least} to {most:,}")
    return int(value)


class Engine:
    """Calls the stages, and sends solves to the workers, or a user's model's to a process.

    The time that a design takes is measured as the run goes, to size the batches. It is kept apart
    for designs with tolerances, each of which takes several solves.
    """

    def __init__(self, workers: int = 1, dask: str | None = None) -> None:
        workers = whole_number("workers", workers, 1, MOST_WORKERS)
        if dask and workers > 1:
            raise InputError("give workers or a Dask address, not both: a cluster has its own")
        self.stop = StopRequest()
        self.workers = self._make_workers(workers, dask) if dask or workers > 1 else None
        self.solvers = self.workers.solvers if self.workers else Solvers(TimeLimits(self.stop))
        self.limits = self.solvers.limits
        self._seconds_a_design: dict[bool, float] = {}
        self._is_shared: dict[ModelRef, bool] = {}

    def _make_workers(self, count: int, dask: str | None) -> Workers:
        return DaskWorkers(dask, self.stop) if dask else LocalWorkers(count, self.stop)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if self.workers:
            self.workers.close(by_force=error_type is not None)
        else:
            self.solvers.close()

    def call(self, name: str, stage: Callable[..., T], *arguments: Any) -> T:
        """`name` is the task's name in Prefect's UI."""
        return stage(*arguments)

    def call_whole(self, name: str, work: Callable[[], None]) -> None:
        """`work` as one task, whatever stages it calls."""
        self.call(name, _call_as_one_task, self, work)

    def call_each(self, name: str, work: Callable[..., T], items: Sequence[Any]) -> list[T | None]:
        """`work(item, is_stopping)` as a task for each item, on the workers if there are any.

        None stands for a result that was lost with its worker.
        """
        if self.workers and items:
            return self.workers.call_each(name, work, items)
        return [self.call(name, work, item, lambda: self.limits.must_end) for item in items]

    @contextmanager
    def as_one_task(self) -> Iterator[None]:
        """Within it, stages are not tasks of their own."""
        yield

    def provenance(self) -> dict[str, str]:
        """What `Store.begin_run` should know of the flow run."""
        return {}

    def run_began(self, store: "Store", run_id: int, campaign: str) -> None:
        self.reap_dead_runs(store, campaign)

    def reap_dead_runs(self, store: "Store", campaign: str) -> None:
        """Marks as interrupted the runs whose processes have died."""
        store.reap_runs()

    def batch_size(self, campaign: Campaign) -> int:
        """Somewhat more designs than one `solve` is likely to get through."""
        seconds = self._seconds_a_design.get(bool(campaign.tolerances))
        if not seconds:
            return _LARGEST_BATCH
        processes = self.workers.count if self.workers else 1
        return min(processes * (1 + int(2 * SOLVE_SECONDS / seconds)), _LARGEST_BATCH * processes)

    def solve(self, batch: Batch) -> Batch:
        """Generates, solves and checks for about `SOLVE_SECONDS`; the rest leave the batch."""
        campaign = batch.campaign
        name = f"solve {campaign.model.name}"
        known = self._seconds_a_design.get(bool(campaign.tolerances))
        if self.workers and self.workers.worth_it(len(batch.trials), known):
            batch = self.workers.solve(name, batch, SOLVE_SECONDS)
        else:
            batch = self.call("generate geometry", stages.generate_geometry, batch)
            if self._isolates(campaign):
                batch = self.call(name, Solvers.solve, self.solvers, batch, SOLVE_SECONDS)
            else:
                batch = self.call(name, stages.solve, batch, SOLVE_SECONDS)
        if batch.trials:
            self._seconds_a_design[bool(campaign.tolerances)] = batch.seconds / len(batch.trials)
        return self.call("check constraints", stages.check_constraints, batch)

    def take(self, campaign: Campaign, waiting: dict[Any, dict[str, Value]], phase: str) -> Batch:
        """The next batch of the `waiting` designs. The caller removes those that get solved."""
        first = islice(waiting.items(), self.batch_size(campaign))
        return Batch(campaign, {key: Trial(inputs, phase=phase) for key, inputs in first})

    def run_trials(
        self,
        campaign: Campaign,
        inputs: Iterable[dict[str, Value]],
        phase: str = "",
        is_stopping: Callable[[], bool] = lambda: False,
    ) -> list[Trial]:
        """As `stages.run_trials`, but safe from hangs and crashes. Raises `CutShort`."""
        waiting, solved = dict(enumerate(inputs)), dict[int, Trial]()
        with self.as_one_task():
            while waiting:
                if self.limits.must_end or is_stopping():
                    raise CutShort("the run ended before these designs were solved")
                batch = self.solve(self.take(campaign, waiting, phase))
                solved.update(batch.trials)
                for key in batch.trials:
                    del waiting[key]
        return [solved[key] for key in sorted(solved)]

    def _isolates(self, campaign: Campaign) -> bool:
        """Whether to solve in another process, which lacks the calling script's changes."""
        model = campaign.model
        if not needs_own_process(campaign):
            return False
        if campaign.search.solve_timeout or self.solvers.imports_script:
            return True
        if model not in self._is_shared:
            self._is_shared[model] = bool(module := shared_with_caller(model))
            if module:
                _log.warning(
                    "%s uses the module '%s', which your own code may have changed or set up. "
                    "So it is solved in this process, where a hang or a crash ends the "
                    "run. Set [search] solve_timeout to solve it in a process of its own.",
                    *(model.name, module),
                )
        return not self._is_shared[model]


def _call_as_one_task(engine: Engine, work: Callable[[], None]) -> None:
    """A task is made once for each function, so a closure is its argument."""
    with engine.as_one_task():
        work()
