"""A solved table, in the terminal and as a file."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from rich.cells import cell_len

from springopt.cli.common import console
from springopt.cli.views.tables import add_text_row, plain_table
from springopt.common.errors import InputError
from springopt.common.output_files import write_file
from springopt.common.rounding import significant
from springopt.common.text import printable
from springopt.common.units.display import format_value, shown
from springopt.common.units.messages import in_units
from springopt.formats.tables.reader import InputTable, TableRow
from springopt.formats.tables.writer import csv_bytes, xlsx_bytes
from springopt.models.declarations import Value
from springopt.objectives.campaign import Campaign
from springopt.objectives.margins import missed_limits
from springopt.objectives.soundness import verdict_of
from springopt.objectives.trial import Trial

MOST_SHOWN = 200
_WIDEST_TEXT = 30
_WRITERS = {".csv": csv_bytes, ".xlsx": xlsx_bytes}


class Result(NamedTuple):
    """`units` are the row's own: one row's load may be a force and the next one's a moment."""

    row: TableRow
    trial: Trial
    units: dict[str, str]


class _Column(NamedTuple):
    name: str
    unit: str
    cells: list[Value | None]
    is_own: bool = False


def check_output(output: Path, table: Path) -> None:
    if output.suffix.casefold() not in _WRITERS:
        raise InputError(f"--output {output} must end in .csv or .xlsx")
    if output.exists() and table.exists() and output.samefile(table):
        raise InputError(f"--output {output} is the table itself; choose another name")


def write_results(
    output: Path, campaign: Campaign, table: InputTable, results: list[Result], system: str
) -> None:
    reasons = [in_units(result.trial.reason or "", system) or None for result in results]
    warnings = [in_units("; ".join(r.trial.warnings), system) or None for r in results]
    columns = [
        *_columns(campaign, table, results, system),
        _Column("reason", "", [*reasons]),
        _Column("warnings", "", [*warnings]),
    ]
    ours = {_heading(column) for column in columns if not column.is_own}
    headings = [
        f"{c.name} (given)" if c.is_own and c.name in ours else _heading(c) for c in columns
    ]
    rows = [headings, *zip(*(column.cells for column in columns), strict=True)]
    write_file(output, _WRITERS[output.suffix.casefold()](rows))


def show_results(campaign: Campaign, table: InputTable, results: list[Result], system: str) -> None:
    """In as many pieces as the terminal's width needs, each led by the rows' numbers."""
    out = console()
    numbers, *others = (
        [printable(column.name)[:_WIDEST_TEXT] + f"\n{column.unit}", *_texts(column)]
        for column in _columns(campaign, table, results[:MOST_SHOWN], system)
    )
    pieces, used = [[numbers]], _width(numbers)
    for texts in others:
        if used + _width(texts) > out.width and pieces[-1][1:]:
            pieces.append([numbers])
            used = _width(numbers)
        pieces[-1].append(texts)
        used += _width(texts)
    for piece in pieces:
        headings, *rows = zip(*piece, strict=True)
        printed = plain_table("", headings)
        for row in rows:
            add_text_row(printed, *row)
        out.print(printed)
        out.print()
    if len(results) > MOST_SHOWN:
        out.print(f"The first {MOST_SHOWN} of {len(results)} rows; --output or --json gives all.")


def _columns(
    campaign: Campaign, table: InputTable, results: list[Result], system: str
) -> Iterator[_Column]:
    trials = [result.trial for result in results]
    yield _Column("row", "", [result.row.number for result in results])
    for heading in table.own:
        yield _Column(heading, "", [result.row.cells[heading] for result in results], is_own=True)
    yield _Column("state", "", [trial.state for trial in trials])
    if campaign.limits:
        yield _Column("feasible", "", [trial.feasible for trial in trials])
        missed = (missed_limits(campaign, trial) for trial in trials)
        yield _Column("misses", "", [", ".join(c.name for c in each) or None for each in missed])
    verdicts = [verdict_of(campaign, trial) for trial in trials]
    yield _Column("verdict", "", [verdict.name for verdict in verdicts])
    yield _Column("broken_rules", "", [", ".join(v.broken_rules) or None for v in verdicts])
    inputs = [column.name for column in table.inputs if column.name]
    metrics = dict.fromkeys(name for trial in trials for name in trial.metrics)
    for name in dict.fromkeys(
        [*inputs, *(n for n in campaign.judged_names if n in metrics), *metrics]
    ):
        values = [t.metrics.get(name, t.parameters.get(name)) for t in trials]
        units = [(result.units or campaign.units).get(name, "") for result in results]
        pairs = list(zip(values, units, strict=True))
        for unit in dict.fromkeys(u for value, u in pairs if value is not None):
            cells = [_converted(value, unit, system) if u == unit else None for value, u in pairs]
            yield _Column(name, shown(1.0, unit, system)[1], cells)


def _converted(value: Value | None, unit: str, system: str) -> Value | None:
    if value is None or isinstance(value, str) or not math.isfinite(value):
        return value
    number = shown(value, unit, system)[0]
    # Fifteen figures hide the conversion's rounding: 3.175 mm is 0.125 in.
    return value if number == value else significant(number, 15)


def _heading(column: _Column) -> str:
    return f"{column.name} ({column.unit})" if column.unit else column.name


def _texts(column: _Column) -> Iterator[str]:
    for cell in column.cells:
        text = str(cell) if column.is_own and cell is not None else format_value(cell)
        yield printable(" ".join(text.split()))


def _width(texts: list[str]) -> int:
    return 3 + max(cell_len(line) for text in texts for line in text.split("\n"))
