"""`springopt sweep`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
)
from springopt.common.text import printable
from springopt.common.units.messages import in_units

if TYPE_CHECKING:
    from springopt.flows.run.sweep import SweepPlan
    from springopt.objectives.trial import Trial
    from springopt.reports.study import Study
    from springopt.storage import Run, Store

_MOST_ROWS = 200


def register(app: typer.Typer) -> None:
    app.command()(sweep)


def sweep(
    file: Annotated[Path, typer.Argument(help="A design, sweep or campaign file.")],
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUES",
            help="NAME=A,B,C or NAME=LOW:HIGH[:POINTS], or a variable's NAME alone. May be "
            "repeated. Default: the file's [sweep], or else all its variables.",
        ),
    ] = None,
    grid: Annotated[
        bool | None,
        typer.Option(
            "--grid/--one-at-a-time",
            help="Solve every combination of the values, or vary each input alone (the default).",
        ),
    ] = None,
    points: Annotated[
        int,
        typer.Option(
            min=2, max=10_000, help="The number of points in a range that does not give one."
        ),
    ] = 11,
    at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="INPUT=METRIC",
            help="Solve each point again, with this input set to that metric of the first solve.",
        ),
    ] = None,
    about: Annotated[
        int | None,
        typer.Option(
            metavar="TRIAL",
            help="Take the other variables from this trial. Default: the middle of their ranges.",
        ),
    ] = None,
    show: Annotated[
        list[str] | None, typer.Option(metavar="METRIC,...", help="The metrics to list and plot.")
    ] = None,
    report: Annotated[Path | None, typer.Option(help="Also write this .html page.")] = None,
    db: DbOption = None,
    units: UnitsOption = UnitSystem.METRIC,
    as_json: JsonOption = False,
) -> None:
    """Show how the results change as inputs are varied.

    Inputs are varied one at a time or on a grid, and every point is stored as a trial.
    """
    from springopt.cli.commands.sweep_options import SweepOptions
    from springopt.flows.run.sweep import plan_sweep
    from springopt.formats.campaign.reader import read_campaign
    from springopt.reports.files import check_page_name
    from springopt.reports.pages.sweep_page import write_sweep_report
    from springopt.reports.study import Study
    from springopt.storage import Store

    if report:
        check_page_name(report)
    options = SweepOptions(vary or [], grid, points, at or [], about, show or [])
    with stdout_to_stderr():
        campaign, wanted, metrics = options.read(read_campaign(file))
        centre = None
        if about is not None:
            with Store(db, create=False) as store:
                centre = store.trial(about).parameters
        plan = plan_sweep(campaign, wanted, centre)
    with Store(db) as store:
        with stdout_to_stderr():
            run, trials = _run_with_progress(store, plan)
        study = Study(plan.campaign, trials, metrics)
        if as_json:
            _print_document(study, run)
        else:
            _print_tables(study, run, store.label, units)
        if report:
            write_sweep_report(store, run, trials, report, system=units, show=metrics)
            print(f"Report: {printable(report)}", file=sys.stderr if as_json else sys.stdout)
    if all(trial.state != "solved" for trial in trials):
        reason = in_units(trials[0].reason or "", units)
        print(f"No point could be solved: {printable(reason)}", file=sys.stderr)
        raise typer.Exit(NO_FEASIBLE_DESIGN)


def _run_with_progress(store: "Store", plan: "SweepPlan") -> tuple["Run", list["Trial"]]:
    from rich.progress import Progress

    from springopt.flows.run.interruption import on_stop_signals, raise_at_once
    from springopt.flows.run.sweep import run_sweep

    bar = Progress(console=console(stderr=True), transient=True, disable=not sys.stderr.isatty())
    with on_stop_signals(raise_at_once), bar:
        task = bar.add_task("Sweeping", total=plan.size)
        return run_sweep(store, plan, lambda done: bar.update(task, completed=done))


def _print_document(study: "Study", run: "Run") -> None:
    print_json(
        {
            "campaign": run.campaign,
            "run": run.id,
            "trials": len(study.trials),
            "feasible": sum(trial.feasible for trial in study.trials),
            "grid": study.sweep.grid,
            "inputs": list(study.sweep.values),
            "at": study.sweep.at,
            "points": [{**t.as_json(), "varied": t.details.get("varied")} for t in study.trials],
        }
    )


def _print_tables(study: "Study", run: "Run", store_label: str, system: str) -> None:
    names = list(study.sweep.values)
    if study.sweep.grid:
        _print_table(study, "Every combination", names, study.trials, system)
    else:
        for name in names:
            _print_table(study, f"Varying {name}", [name], study.series(name), system)
    if study.base:
        print(f"Trial {study.base.id}, marked *, is the base design.")
    if warned := [trial for trial in study.trials if trial.warnings]:
        first = f"trial {warned[0].id}: {printable(in_units(warned[0].warnings[0], system))}"
        print(f"Points with a warning: {len(warned):,}. The first is {first}")
    where = printable(f"run {run.id} of campaign {run.campaign} in {store_label}")
    print(f"Stored {len(study.trials):,} trials as {where}")


def _print_table(
    study: "Study", title: str, inputs: list[str], trials: Sequence["Trial"], system: str
) -> None:
    from springopt.cli.views.tables import add_text_row, plain_table
    from springopt.reports.pages.tables import Tabulator

    names = [*inputs, *study.sweep.at, *study.metrics]
    content = Tabulator(study.campaign, system).trials(trials[:_MOST_ROWS], names, study.base)
    table = plain_table(title, content.headings)
    for row in content.rows:
        add_text_row(table, row.cells[0] + ("*" if row.mark else ""), *row.cells[1:])
    console().print(table)
    if len(trials) > _MOST_ROWS:
        print(f"and {len(trials) - _MOST_ROWS:,} more; --json or `springopt history` gives all")
    print()
