"""`springopt find`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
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
    say,
    stdout_to_stderr,
    try_writing_report,
)

if TYPE_CHECKING:
    from springopt.flows.find.searches import Progress


def _field(meaning: str, metavar: str) -> Any:
    """The flags are not made from `NEED_FIELDS`, since `--help` must not load the models."""
    return typer.Option(help=meaning, metavar=metavar, show_default=False)


Text = str | None


def register(app: typer.Typer) -> None:
    app.command()(find)


def find(
    context: typer.Context,
    file: Annotated[
        Path | None,
        typer.Argument(help="A TOML file with the same keys as the flags, which override it."),
    ] = None,
    force: Annotated[Text, _field("The force at the end of the travel.", "N")] = None,
    min_force: Annotated[Text, _field("The force as installed, before the travel.", "N")] = None,
    travel: Annotated[Text, _field("The travel; for an impact, the most allowed.", "MM")] = None,
    torque: Annotated[Text, _field("The torque at the end of the angle.", "N*MM")] = None,
    min_torque: Annotated[Text, _field("The torque as installed.", "N*MM")] = None,
    angle: Annotated[Text, _field("The turn from the installed position.", "DEG")] = None,
    mass: Annotated[Text, _field("The moving mass to be stopped.", "KG")] = None,
    velocity: Annotated[Text, _field("Its speed on impact.", "M/S")] = None,
    max_force: Annotated[Text, _field("The most force allowed in the impact.", "N")] = None,
    bore: Annotated[Text, _field("The hole that holds and guides the spring.", "MM")] = None,
    rod: Annotated[Text, _field("The rod or arbor that it goes over.", "MM")] = None,
    length: Annotated[Text, _field("Its greatest length, as installed.", "MM")] = None,
    width: Annotated[Text, _field("Its greatest width, unguided.", "MM")] = None,
    cycles: Annotated[Text, _field("Full strokes in its life. Default: static.", "COUNT")] = None,
    temperature: Annotated[Text, _field("In service. Default: 20 degC.", "DEGC")] = None,
    material: Annotated[Text, _field("Only this one of `springopt materials`.", "NAME")] = None,
    safety: Annotated[Text, _field("The least safety factor. Default: 1.", "FACTOR")] = None,
    tolerance: Annotated[Text, _field("How far the load may exceed. Default: 3.", "%")] = None,
    name: Annotated[Text, _field("What the files' names begin with.", "TEXT")] = None,
    model: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Try only this type. May be repeated.")
    ] = None,
    trials: Annotated[
        int | None, typer.Option(min=0, help="Evaluations to add for each type.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Instead of each type's seed.")] = None,
    verify: Annotated[
        bool, typer.Option("--verify", help="Offer only designs that finite elements confirm.")
    ] = False,
    direct: Annotated[
        bool, typer.Option("--direct", help="Run the same searches with no Prefect server.")
    ] = False,
    folder: Annotated[
        Path, typer.Option(help="Where the campaign files and the report go.")
    ] = Path(),
    report: Annotated[
        Path | None, typer.Option(help="Where the report goes. Default: named after the need.")
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no report.")] = False,
    db: DbOption = None,
    units: UnitsOption = UnitSystem.METRIC,
    as_json: JsonOption = False,
) -> None:
    """Find which type of spring meets a need, and the lightest of each.

    Give --force and --travel, or --torque and --angle, or --mass, --velocity and --travel. Each
    takes any unit, as in --force "2 kN"; a bare number is in the unit shown.
    """
    from springopt.flows.orchestration.connection import prefect_starting
    from springopt.flows.orchestration.processes import lasting_imports

    with ExitStack() as server:
        if not direct:  # First of all, since the server takes longest to start.
            server.enter_context(prefect_starting())
        with lasting_imports():
            from springopt.cli.messages import log_to_stderr
            from springopt.cli.views.finding import print_finding
            from springopt.flows.find.inquiry import Inquiry, Options
            from springopt.flows.find.start import FindInterrupted, answered
            from springopt.formats.need.reader import read_stated_need
            from springopt.models.needs import NEED_FIELDS
            from springopt.reports.files import check_page_name, default_report_path

        log_to_stderr()
        fields = {key: context.params[key] for key in ("name", *NEED_FIELDS)}
        stated = read_stated_need(file, fields, as_flags=True)
        page = report or default_report_path(stated.name, folder)
        check_page_name(page)
        status, written = 0, None
        try:
            with stdout_to_stderr(), _progress() as show:
                options = Options(db, folder, trials, seed, model or None, show, verify=verify)
                with lasting_imports():
                    inquiry = Inquiry(stated, options)
                finding = server.enter_context(answered(inquiry, direct, is_own_process=True))
                if not no_report:
                    written = try_writing_report(lambda: finding.write_report(page, units))
        except FindInterrupted as stopped:
            finding, status = stopped.finding, 128 + stopped.signal_number
            say("Interrupted. What had been solved is stored.", stderr=True)
        if as_json:
            print_json({**finding.as_json(), "report": written and str(written)})
        else:
            print_finding(finding, written, units)
    raise typer.Exit(status or (0 if finding.best else NO_FEASIBLE_DESIGN))


@contextmanager
def _progress() -> Iterator[Callable[["Progress"], None]]:
    """A bar for each type. Their thread starts with the first of them, and so after any fork."""
    from springopt.cli.views.progress import trial_bar

    bar = trial_bar(transient=True, disable=not console(stderr=True).is_terminal)
    rows: dict[str, Any] = {}

    def show(now: "Progress") -> None:
        if now.done:
            if now.model in rows:
                bar.remove_task(rows.pop(now.model))
            return
        if now.model not in rows:
            bar.start()
            rows[now.model] = bar.add_task(now.model, feasible=0)
        what = now.model + ": what would be enough" * now.seeks_enough
        bar.update(rows[now.model], description=what, feasible=now.feasible)
        bar.update(rows[now.model], completed=now.trials, total=now.budget)

    try:
        yield show
    finally:
        bar.stop()
