"""What the commands share: options, the two output streams and strict JSON.

Command modules import nothing heavy at the top, so that `--help` is quick.
"""

import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.text import Text

from springopt.common.text import printable

NO_FEASIBLE_DESIGN = 3


class UnitSystem(StrEnum):
    METRIC = "metric"
    US = "us"


DbOption = Annotated[
    str | None,
    typer.Option(
        "--db",
        help="The database of trials, as a path or a URL. Default: SPRINGOPT_DB, or else "
        "springopt.db in this folder.",
        show_default=False,
    ),
]
JsonOption = Annotated[
    bool,
    typer.Option("--json", help="Print the result as JSON, in the plain units (mm, N, MPa, kg)."),
]
_UNITS_HELP = "us shows inches and pounds. Default: SPRINGOPT_UNITS, or settings.toml."


def _typed_or_preferred(context: typer.Context, units: UnitSystem) -> str:
    from springopt.common.preferences import preferred_units

    return units if units_were_typed(context) else preferred_units()


def units_were_typed(context: typer.Context) -> bool:
    source = context.get_parameter_source("units")
    return source is not None and source.name == "COMMANDLINE"


UnitsOption = Annotated[
    UnitSystem,
    typer.Option(
        "--units",
        case_sensitive=False,
        callback=_typed_or_preferred,
        help=_UNITS_HELP,
        show_default=False,
    ),
]


def console(*, stderr: bool = False) -> Console:
    """Markup is off, so that brackets in users' text stay text. Style with `rich.text.Text`."""
    stream = sys.stderr if stderr else sys.stdout
    return Console(
        stderr=stderr,
        markup=False,
        emoji=False,
        highlight=False,
        width=None if stream.isatty() else 200,  # A pipe or a log gets unbroken lines.
    )


def say(text: object, style: str = "", *, stderr: bool = False) -> None:
    """Prints a line that may hold users' text, without obeying markup in it or wrapping it."""
    console(stderr=stderr).print(Text(printable(text), style=style), soft_wrap=True)


def print_json(document: Any) -> None:
    from springopt.storage.database.encoding import strict

    json.dump(strict(document), sys.stdout, allow_nan=False, indent=2)
    sys.stdout.write("\n")


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Keeps what a user's model or its child processes print out of our own output."""
    sys.stdout.flush()
    original = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(original, 1)
        os.close(original)


def try_writing_report(write: Callable[[], Path]) -> Path | None:
    """A report that cannot be written must not hide the result."""
    try:
        return write()
    except Exception as error:
        say(f"No report was written: {error}", stderr=True)
        return None
