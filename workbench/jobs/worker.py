"""The process in which the workbench makes one run, or answers one need.

It takes its order as a line of JSON on standard input, where no other user can read the store's
password, and stops when that input closes. It tells its news as lines of JSON on standard output.
"""

import json
import os
import signal
import threading
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, BinaryIO

from springopt.common.confinement import Confinement, confined
from springopt.common.errors import SpringoptError
from springopt.flows.orchestration.connection import prefect_starting
from springopt.flows.orchestration.processes import end_descendants
from springopt.flows.run.interruption import Interrupted, on_stop_signals, raise_at_once
from springopt.flows.workers.lifeline import THREAD_NAME, interrupt_when_closed, take_standard_input

Order = dict[str, Any]
Tell = Callable[..., None]
_SYSTEMS = ("metric", "us")


def main() -> None:
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    from_server, to_server = take_standard_input(), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a user's model prints is no news.

    def tell(**news: Any) -> None:
        with suppress(OSError):  # The server was killed, and the run is about to stop.
            to_server.write(json.dumps(news).encode() + b"\n")
            to_server.flush()

    if not (line := from_server.readline()):
        return
    order = json.loads(line)
    models = frozenset((Path(path), function) for path, function in order["models"])
    signal.signal(signal.SIGTERM, lambda *_: None)  # For one that comes after the run's end.
    try:
        with on_stop_signals(raise_at_once):
            work = (from_server, order["patience"])
            threading.Thread(None, _stop_when_closed, THREAD_NAME, work, daemon=True).start()
            with (
                nullcontext() if order["direct"] else prefect_starting(),
                confined(Confinement(Path(order["folder"]), models)),
            ):
                (_run if order["kind"] == "run" else _find)(order, tell)
    except KeyboardInterrupt:
        tell(ending="stopped")
    except SpringoptError as error:
        tell(ending="failed", error=str(error))
    finally:
        end_descendants(os.getpid())


def _stop_when_closed(from_server: BinaryIO, patience: float) -> None:
    interrupt_when_closed(from_server, patience)
    end_descendants(os.getpid())
    os._exit(1)


def _run(order: Order, tell: Tell) -> None:
    from springopt.flows.run.recorder import Tally
    from springopt.flows.start import run_campaign
    from springopt.formats.campaign.reader import read_campaign
    from springopt.reports.wording import summary as wording

    # The page's text must not be able to send anything, a secret of the environment least of all.
    campaign = replace(read_campaign(order["file"]), webhook=None)

    def show(tally: Tally) -> None:
        budget = campaign.search.trials
        tell(progress={"": {"trials": tally.trials, "feasible": tally.feasible, "budget": budget}})

    tell(campaign=campaign.name)
    ending = "finished"
    try:
        summary = run_campaign(campaign, order["db"], direct=order["direct"], on_progress=show)
    except Interrupted as interruption:
        if interruption.summary is None:
            raise
        summary, ending = interruption.summary, "stopped"
    show(Tally(summary.trials, summary.feasible))
    result = {
        system: wording.ordering(summary, system) or wording.verdict(summary, system)
        for system in _SYSTEMS
    }
    tell(
        ending=ending,
        run=summary.run,
        result=result,
        order=summary.to_order and summary.to_order.id,
    )


def _find(order: Order, tell: Tell) -> None:
    from springopt.flows.find.inquiry import Inquiry, Options
    from springopt.flows.find.searches import Progress
    from springopt.flows.find.start import FindInterrupted, answered
    from springopt.formats.need.reader import read_stated_need
    from springopt.reports.pages.finding_page import comparison_html

    types: dict[str, dict[str, Any]] = {}

    def show(progress: Progress) -> None:
        types[progress.model] = asdict(progress)
        tell(progress=types)

    ending = "finished"
    try:
        options = Options(order["db"], trials=order["trials"], on_progress=show)
        inquiry = Inquiry(read_stated_need(order["need"]), options)
        with answered(inquiry, order["direct"], is_own_process=True) as finding:
            pass
    except FindInterrupted as interruption:
        finding, ending = interruption.finding, "stopped"
    candidates = [
        {
            "model": each.model,
            "file": each.file and Path(each.file).name,
            "campaign": each.campaign,
            "trial": chosen.id if (chosen := each.best and (each.to_order or each.best)) else None,
        }
        for each in finding.candidates
    ]
    pages = {system: comparison_html(finding, system) for system in _SYSTEMS}
    tell(ending=ending, comparison=pages, candidates=candidates)


if __name__ == "__main__":
    main()
