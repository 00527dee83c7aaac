"""Starting an inquiry, as a Prefect flow or directly: `springopt.find` and `springopt find`."""

import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from itertools import chain
from pathlib import Path
from typing import Any

from springopt.flows.find.head_start import HeadStart
from springopt.flows.find.inquiry import Inquiry, Options
from springopt.flows.find.searches import Progress
from springopt.flows.orchestration.connection import configured_api, prefect_starting
from springopt.flows.orchestration.processes import lasting_imports
from springopt.flows.run.engine import Engine
from springopt.flows.run.interruption import Interrupted, on_stop_signals, raise_at_once
from springopt.formats.campaign.document import Source
from springopt.formats.need.reader import read_stated_need
from springopt.reports.finding import Finding
from springopt.storage.database.urls import Db


class FindInterrupted(Interrupted):
    """`finding` has the types that were finished, and the best so far of the one that was not."""

    def __init__(self, signal_number: int, finding: Finding) -> None:
        super().__init__(signal_number)
        self.finding = finding


def find(
    need: Source | None = None,
    *,
    db: Db = None,
    folder: Path | str | None = None,
    direct: bool = False,
    trials: int | None = None,
    seed: int | None = None,
    models: Iterable[str] | None = None,
    verify: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    **fields: Any,
) -> Finding:
    """Finds the lightest sound spring of each type for a need, and ranks them.

    Args:
        need: A need file's path, or a dict of the same keys.
        db: The store's path or URL. Default: SPRINGOPT_DB, else springopt.db.
        folder: Where each type's campaign file is left. Default: the working folder.
        direct: Makes the same trials with no Prefect, which is then not imported.
        trials: Evaluations to add for each type, in place of its own budget.
        seed: In place of each campaign's own.
        models: The types to try. Default: all.
        verify: Offers only designs that finite elements confirm. It needs CalculiX.
        on_progress: Is given the `model`, its `trials` of a `budget`, and whether it is `done`.
        stop: Setting this event, from any thread, does what Ctrl-C does.
        **fields: The need's fields, in any units. They override those of `need`.

    Raises:
        InputError: With every mistake in the need.
        Interrupted: After Ctrl-C, with the `finding` so far. What was solved is stored.

    >>> import springopt
    >>> need = {"force": "2 kN", "travel": "10 mm", "bore": "2 in"}
    >>> finding = springopt.find(need, models=["disc"], direct=True, trials=300)
    >>> finding.best.model, finding.best.best.verdict.name, finding.best.terms.load >= 2000
    ('disc', 'sound', True)
    """
    if "prefect.futures" in sys.modules:  # Else no argument is a future.
        from springopt.flows.orchestration.campaign_flow import resolve_futures

        need, db, fields = resolve_futures({"given": (need, db, fields)})["given"]
    stated = read_stated_need(need, fields)
    options = Options(db, folder, trials, seed, models, on_progress, stop, verify)
    with ExitStack() as server:
        if not direct and "prefect.futures" not in sys.modules:
            server.enter_context(prefect_starting())
        with answered(Inquiry(stated, options), direct) as finding:
            return finding


@contextmanager
def answered(inquiry: Inquiry, direct: bool, is_own_process: bool = False) -> Iterator[Finding]:
    """Searches every type. The block runs while Prefect's server is still filing its records.

    Only a process of springopt's own is forked: a caller's program may have the store open.
    """
    with ExitStack() as prefect:
        try:
            with on_stop_signals(raise_at_once), HeadStart(inquiry) as head_start:
                if inquiry.waiting and not direct:
                    prefect.enter_context(_through_prefect(inquiry, head_start, is_own_process))
                for name in chain.from_iterable(inquiry.rounds()):
                    try:
                        with Engine() as engine:
                            head_start.answer(name, engine)
                    except Exception as error:
                        inquiry.note_crash(name, error)
        except KeyboardInterrupt as stopped:
            number = getattr(stopped, "signal_number", signal.SIGINT)
            raise FindInterrupted(number, inquiry.finding) from None
        yield inquiry.finding


def _through_prefect(
    inquiry: Inquiry, head_start: HeadStart, is_own_process: bool
) -> AbstractContextManager[None]:
    """Uses the wait for Prefect's server. What is loaded before the forks is loaded only once."""
    with lasting_imports() if is_own_process else nullcontext():
        if is_own_process or not configured_api():  # Else there is neither a fork nor a wait.
            inquiry.warm_up()
        if is_own_process:
            head_start.start()
        from springopt.flows.find.flow import answered_in_flow
    return answered_in_flow(inquiry, head_start)
