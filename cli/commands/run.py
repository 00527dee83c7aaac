"""`springopt run`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from springopt.cli.common import (
    NO_FEASIBLE_DESIGN,
    DbOption,
    JsonOption,
    UnitsOption,
    UnitSystem,
    console,
    print_json,
    stdout_to_stderr,
    try_writing_report,
)
from springopt.common.text import printable

if TYPE_CHECKING:
    from springopt.flows.run.recorder import Tally
    from springopt.objectives.campaign import Campaign
    from springopt.objectives.outcome import Summary

# Loaded while the server is still starting, and not when the run has to wait for them.
_WHILE_PREFECT_STARTS = (
    "springopt.flows.orchestration.campaign_flow",
    "fastapi.encoders",  # Prefect encodes a flow's parameters with it.
    "springopt.reports.pages.campaign_page",
)

WorkersOption = Annotated[int, typer.Option(min=1, help="Solve on this many local processes.")]
DaskOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Solve on the Dask cluster at this address.")
]


def register(app: typer.Typer) -> None:
    app.command()(run)


def run(
    file: Annotated[Path, typer.Argument(help="A campaign file.", show_default=False)],
    trials: Annotated[
        int | None,
        typer.Option(min=0, help="How many designs to evaluate. Default: the file's trials."),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, help="The random seed. Default: the file's seed.")
    ] = None,
    workers: WorkersOption = 1,
    dask: DaskOption = None,
    direct: Annotated[
        bool,
        typer.Option("--direct", help="Run without Prefect: the same trials, and a quicker start."),
    ] = False,
    report: Annotated[
        Path | None,
        typer.Option(help="Write the report to this .html file. Default: NAME-report.html."),
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no report.")] = False,
    db: DbOption = None,
    units: UnitsOption = UnitSystem.METRIC,
    as_json: JsonOption = False,
) -> None:
    """Search for a campaign's best design.

    The search continues from the campaign's stored trials, prints the best design with its
    margins, and writes a report. The exit status is 3 if no design meets the targets.
    """
    from springopt.flows.orchestration.processes import lasting_imports

    server = ExitStack()
    if not direct:  # First of all, since the server takes longest to start.
        from springopt.flows.orchestration.connection import prefect_starting

        server.enter_context(prefect_starting())
    with lasting_imports():
        from springopt.cli.messages import log_to_stderr
        from springopt.cli.views.summary import print_summary
        from springopt.flows.run.campaign_run import load_campaign
        from springopt.flows.run.interruption import Interrupted, on_stop_signals, raise_at_once
        from springopt.flows.start import run_campaign
        from springopt.reports.files import check_page_name

    log_to_stderr()
    summary: Summary | None
    status = 0
    try:
        with server, stdout_to_stderr(), on_stop_signals(raise_at_once):
            campaign = load_campaign(file, trials, seed)
            if report:
                check_page_name(report)
            if not direct:
                with lasting_imports():
                    for module in _WHILE_PREFECT_STARTS:
                        import_module(module)
            with _progress(campaign) as show:
                options: dict[str, Any] = {"seed": seed, "workers": workers, "dask": dask}
                summary = run_campaign(
                    campaign, db, trials, direct=direct, on_progress=show, **options
                )
    except Interrupted as interruption:
        summary, status = interruption.summary, 128 + interruption.signal_number
    if summary is None:
        console(stderr=True).print("Interrupted. What had been solved is stored.")
        raise typer.Exit(status)

    written = None if no_report or status else write_report(summary, db, report, units)
    if as_json:
        print_json({**summary.as_json(), "report": written and str(written)})
    else:
        print_summary(summary, written, units)
    raise typer.Exit(status or (0 if summary.met_targets else NO_FEASIBLE_DESIGN))


@contextmanager
def _progress(campaign: "Campaign") -> Iterator[Callable[["Tally"], None]]:
    from springopt.cli.views.progress import trial_bar

    with trial_bar() as bar:
        name = printable(campaign.name)
        task = bar.add_task(f"{name} (starting)", total=campaign.search.trials, feasible=0)
        yield lambda tally: bar.update(
            task, description=name, completed=tally.trials, feasible=tally.feasible
        )


def write_report(
    summary: "Summary", db: str | None, output: Path | None = None, system: str = "metric"
) -> Path | None:
    def write() -> Path:
        from springopt.reports import default_report_path, write_campaign_report
        from springopt.storage import Store

        page = output or default_report_path(summary.campaign, Path())
        with Store(db, create=False) as store:
            return write_campaign_report(store, summary.campaign, page, system=system)

    return try_writing_report(write)
