"""`springopt history`: questions about the stored trials. None of these commands makes a store."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from springopt.cli.common import DbOption, JsonOption, UnitsOption, UnitSystem, print_json, say
from springopt.common.errors import InputError

if TYPE_CHECKING:
    from springopt.storage.database.transactions import Database

_ROWS_ON_SCREEN = 50


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


Text = str | None
CampaignOption = Annotated[Text, _option("--campaign", "NAME", "Only this campaign.")]
CampaignArgument = Annotated[
    Text, typer.Argument(metavar="[CAMPAIGN]", help="The same as --campaign.", show_default=False)
]
Where = Annotated[
    Text, _option("--where", "EXPR", 'A filter, such as "feasible and peak_torque > 0.8 N*m".')
]
RunOption = Annotated[int | None, _option("--run", "N", "Only this run.")]
Since = Annotated[
    Text,
    _option(
        "--since",
        "DATE",
        "Only trials since this time, such as 2026-03-31, yesterday or 12h (ago).",
    ),
]
Until = Annotated[
    Text, _option("--until", "DATE", "Only trials up to and including this day or time.")
]
Model = Annotated[Text, _option("--model", "NAME", "Only this model.")]
State = Annotated[Text, _option("--state", "STATE", "Only solved, invalid or failed trials.")]
Sort = Annotated[
    Text,
    _option("--sort", "NAMES", "Sort by these inputs or metrics; -NAME sorts in descending order."),
]
Descending = Annotated[
    bool, typer.Option("--desc", "--descending", help="Largest or newest first.")
]
Columns = Annotated[
    Text, _option("--columns", "NAMES", "The columns to give, separated by commas, or all.")
]

commands = typer.Typer(
    help="Query, compare and export the stored trials.", no_args_is_help=True, rich_markup_mode=None
)


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="history")


@commands.command()
def trials(
    name: CampaignArgument = None,
    campaign: CampaignOption = None,
    where: Where = None,
    run: RunOption = None,
    since: Since = None,
    until: Until = None,
    model: Model = None,
    state: State = None,
    sort: Sort = None,
    descending: Descending = False,
    limit: Annotated[
        int | None,
        _option(
            "--limit",
            "N",
            f"How many trials to list; 0 is all. Default: {_ROWS_ON_SCREEN}, or all with --json.",
        ),
    ] = None,
    columns: Columns = None,
    db: DbOption = None,
    units: UnitsOption = UnitSystem.METRIC,
    json: JsonOption = False,
) -> None:
    """List trials, oldest first unless sorted."""
    from springopt.cli.views.trials import print_trials, print_trials_json
    from springopt.storage.queries.selection import Query, select_trials

    limit = _ROWS_ON_SCREEN if limit is None and not json else limit
    chosen = (_one(name, campaign), where, run, since, until, model, state)
    query = Query(*chosen, sort, descending, limit, columns)
    with _opened(db) as database:
        selection = select_trials(database, query, count=not json)
        if json:
            print_trials_json(selection)
        else:
            print_trials(selection, query, units)


@commands.command()
def campaigns(
    db: DbOption = None, units: UnitsOption = UnitSystem.METRIC, json: JsonOption = False
) -> None:
    """List the campaigns, each with its best result."""
    from springopt.cli.views.history import print_campaigns
    from springopt.storage.queries.overview import tally_campaigns

    with _opened(db) as database:
        tallies = database.read(tally_campaigns)
    if json:
        print_json([{**t.as_row(), "best": t.best and t.best.as_json()} for t in tallies])
    else:
        print_campaigns(tallies, units)


@commands.command()
def runs(
    name: CampaignArgument = None,
    campaign: CampaignOption = None,
    db: DbOption = None,
    json: JsonOption = False,
) -> None:
    """List the runs, with how each ended."""
    from springopt.cli.views.history import print_runs
    from springopt.storage.queries.overview import tally_runs

    with _opened(db) as database:
        tallies = database.read(lambda connection: tally_runs(connection, _one(name, campaign)))
    if json:
        print_json([tally.as_row() for tally in tallies])
    else:
        print_runs(tallies)


@commands.command()
def best(
    name: CampaignArgument = None,
    campaign: CampaignOption = None,
    against: Annotated[
        Path | None,
        _option("--against", "FILE", "Judge all stored designs by this file's targets."),
    ] = None,
    where: Where = None,
    limit: Annotated[
        int, typer.Option(metavar="N", help="How many designs to list; 0 means all.")
    ] = 5,
    columns: Columns = None,
    db: DbOption = None,
    units: UnitsOption = UnitSystem.METRIC,
    json: JsonOption = False,
) -> None:
    """Show the best stored designs, without solving.

    The default is the campaign that was searched last. With --against, the designs of all
    campaigns are judged by that file's targets.
    """
    from springopt.cli.views.history import print_best
    from springopt.storage.queries.best import find_best
    from springopt.storage.queries.selection import Query

    targets = None
    if against is not None:
        from springopt.formats.campaign.reader import read_campaign

        targets = read_campaign(against, overrides_allowed=True)
    query = Query(_one(name, campaign), where, limit=limit, columns=columns)
    with _opened(db) as database:
        found = find_best(database, query, targets)
        if json:
            print_json(found.as_json())
        else:
            print_best(database, found, query, units)


@commands.command()
def show(
    trial: Annotated[int, typer.Argument(help="The trial's number.")],
    db: DbOption = None,
    units: UnitsOption = UnitSystem.METRIC,
    json: JsonOption = False,
) -> None:
    """Show one trial, with its margins and where it came from."""
    from springopt.cli.views.history import print_record
    from springopt.storage.queries.overview import trial_record

    with _opened(db) as database:
        record = database.read(lambda connection: trial_record(connection, trial))
    if json:
        print_json(record.as_json())
    else:
        print_record(record, units)


@commands.command()
def compare(
    items: Annotated[list[str], typer.Argument(help="Trials' numbers, or campaigns' names.")],
    of_runs: Annotated[bool, typer.Option("--runs", help="The items are runs' numbers.")] = False,
    of_campaigns: Annotated[
        bool, typer.Option("--campaigns", help="The items are campaigns' names.")
    ] = False,
    diff: Annotated[
        bool, typer.Option("--diff", help="Also show the files' changed lines.")
    ] = False,
    db: DbOption = None,
    units: UnitsOption = UnitSystem.METRIC,
    json: JsonOption = False,
) -> None:
    """Set trials, runs or campaigns side by side.

    This also lists the settings that differ between their campaign files.
    """
    from springopt.cli.views.history import print_comparison
    from springopt.storage.queries import comparison

    if of_runs and of_campaigns:
        raise InputError("give --runs or --campaigns, not both")
    subject: comparison.Subject | None = (
        "runs" if of_runs else "campaigns" if of_campaigns else None
    )
    with _opened(db) as database:
        compared = database.read(lambda connection: comparison.compare(connection, items, subject))
    if json:
        print_json(compared.as_json())
    else:
        print_comparison(compared, units, with_diff=diff)


@commands.command()
def export(
    file: Annotated[
        Path | None, typer.Argument(help="The same as --output.", show_default=False)
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .csv, .xlsx or .parquet file, or a .log for optuna-dashboard.",
        ),
    ] = None,
    format: Annotated[
        Text, _option("--format", "NAME", "csv, xlsx, parquet or optuna. Default: by extension.")
    ] = None,
    campaign: CampaignOption = None,
    where: Where = None,
    run: RunOption = None,
    since: Since = None,
    until: Until = None,
    model: Model = None,
    state: State = None,
    sort: Sort = None,
    descending: Descending = False,
    limit: Annotated[int | None, _option("--limit", "N", "Write at most this many trials.")] = None,
    columns: Columns = None,
    db: DbOption = None,
    units: UnitsOption = UnitSystem.METRIC,
    json: JsonOption = False,
) -> None:
    """Write trials as CSV, xlsx, Parquet or an Optuna journal."""
    from springopt.storage.exports.files import export_trials
    from springopt.storage.queries.selection import Query

    if (path := output or file) is None or (output and file):
        raise InputError("name one file to write, as in --output trials.csv")
    query = Query(
        campaign, where, run, since, until, model, state, sort, descending, limit, columns
    )
    with _opened(db) as database:
        count = export_trials(database, query, path, format, units)
    if json:
        print_json({"output": str(path), "trials": count})
    else:
        say(f"Wrote {_counted(count, 'trial')} to {path}")


@commands.command()
def copy(
    stores: Annotated[
        list[str],
        typer.Argument(metavar="[SOURCE] TARGET", help="Paths or URLs. SOURCE defaults to --db."),
    ],
    db: DbOption = None,
    json: JsonOption = False,
) -> None:
    """Copy a whole store, as from SQLite to PostgreSQL.

    The target must be new or empty.
    """
    from springopt.storage.database.copying import copy_store

    if len(stores) + (db is not None) > 2 or not all(stores):
        raise InputError("give one store to copy from, and one to copy into")
    with _opened(stores[0] if len(stores) == 2 else db) as source:
        target, rows = copy_store(source, stores[-1])
    if json:
        fits = {"calibrations": rows["calibrations"]} if rows["calibrations"] else {}
        print_json({"target": target, "runs": rows["runs"], "trials": rows["trials"], **fits})
    else:
        done = f"Copied {_counted(rows['trials'], 'trial')} of {_counted(rows['runs'], 'run')}"
        if rows["calibrations"]:
            done += f", and {_counted(rows['calibrations'], 'calibration')},"
        say(f"{done} to {target}")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _opened(db: str | None) -> "closing[Database]":
    from springopt.storage.database.opening import open_database

    return closing(open_database(db, create=False))


def _one(argument: str | None, option: str | None) -> str | None:
    if None not in (argument, option) and argument != option:
        raise InputError(f"name one campaign, not both '{argument}' and '{option}'")
    return option if argument is None else argument
