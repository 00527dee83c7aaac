"""Running `springopt` as a user does, and measuring it from outside."""

import json
import os
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from springopt.flows.telemetry import TELEMETRY_OFF

CONFIGS = Path(__file__).parents[1] / "configs"
COMMAND = [sys.executable, "-m", "springopt.cli"]


@dataclass(frozen=True)
class Measured:
    """`megabytes` is the peak of the command and its children together, Prefect's server too."""

    seconds: float
    megabytes: float
    summary: dict
    processor_seconds: float = 0.0


def environment(folder: Path) -> dict[str, str]:
    """With a Prefect server of the benchmark's own, whatever the user has configured."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    homes = {"SPRINGOPT_HOME": str(folder / "home"), "PREFECT_HOME": str(folder / "client")}
    return kept | homes | TELEMETRY_OFF


def measure_run(folder: Path, *arguments: object) -> Measured:
    return measure(folder, [*COMMAND, "run", "--json", *map(str, arguments)])


def measure(folder: Path, command: list[str], settings: dict[str, str] | None = None) -> Measured:
    """Of a command that prints JSON."""
    output, log = folder / "summary.json", folder / "errors.log"
    started, used_before, peak = time.perf_counter(), _used_by_children(), 0
    with output.open("wb") as out, log.open("wb") as errors:
        process = psutil.Popen(
            command,
            cwd=folder,
            env=environment(folder) | (settings or {}),
            stdout=out,
            stderr=errors,
        )
        while True:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(psutil.TimeoutExpired):
                status = process.wait(0.25)
                break
    seconds, used = time.perf_counter() - started, _used_by_children() - used_before
    if status not in (0, 3):
        said = log.read_text(errors="replace")[-2000:]
        raise RuntimeError(f"{command} ended with status {status}:\n{said}")
    return Measured(seconds, peak / 1e6, json.loads(output.read_text()), used)


def _used_by_children() -> float:
    times = os.times()
    return times.children_user + times.children_system


def prepare_server(folder: Path) -> Measured:
    """The first run on a machine creates Prefect's database, which no later one does."""
    return measure_run(folder, CONFIGS / "monitor_pivot.toml", "--db", "first.db")


def check(label: str, is_met: bool) -> bool:
    print(f"{label}: {'met' if is_met else 'MISSED'}", flush=True)
    return is_met
