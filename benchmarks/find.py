"""The whole `springopt find`, through Prefect, against its campaigns run `--direct` in turn.

Only the files that it leaves count as its campaigns, so its searches for what would be enough
count against it. Each side starts with an empty store and writes its reports. Every figure that
it calls enough is also tried, in an empty store. A need's ratio is the median of three, or a
single one with `--short`.

Run: python -m benchmarks.find [--short | NEED ...]
"""

import sys
import tempfile
import uuid
from pathlib import Path
from typing import NamedTuple

from benchmarks.commands import COMMAND, Measured, check, measure, measure_run, prepare_server
from tests.referees.needs import HELD_BACK, TUNED

NEEDS = TUNED | HELD_BACK
SHORT = ("clamp", "garage door", "railway buffer")
TARGET = 2.0


def measure_find(folder: Path, need: dict, store: str, *options: str) -> Measured:
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in need.items()]
    return measure(folder, [*COMMAND, "find", "--json", "--db", store, *flags, *options])


def untrue_figures(folder: Path, need: dict, candidates: list[dict]) -> tuple[int, int]:
    """How many of how many."""
    ways = [(each["model"], way) for each in candidates for way in each["enough"]]
    untrue = 0
    for model, way in ways:
        with tempfile.TemporaryDirectory(dir=folder) as empty:
            options = ("--direct", "--no-report", "--model", model)
            again = measure_find(Path(empty), need | way["need"], "again.db", *options)
        untrue += again.summary["candidates"][0]["best"] is None
    return untrue, len(ways)


class Pair(NamedTuple):
    """One `find`, and its files' runs straight after it."""

    found: Measured
    filed: list[dict]
    runs: list[Measured]

    @property
    def direct_seconds(self) -> float:
        return sum(run.seconds for run in self.runs)

    @property
    def ratio(self) -> float:
        return self.found.seconds / self.direct_seconds

    @property
    def differing(self) -> int:
        """How many types' results are not those of their file's own run."""
        return sum(
            (each["best"] and each["best"]["metrics"]["mass"])
            != run.summary["best"]["metrics"]["mass"]
            for each, run in zip(self.filed, self.runs, strict=True)
            if run.summary["verdict"] == "sound"
        )


def measure_pair(folder: Path, need: dict) -> Pair:
    label = uuid.uuid4().hex
    found = measure_find(folder, need, f"find-{label}.db")
    filed = [each for each in found.summary["candidates"] if each["file"]]
    runs = [measure_run(folder, each["file"], "--direct", f"--db={label}.db") for each in filed]
    return Pair(found, filed, runs)


def main(names: list[str], repeats: int) -> int:
    medians, differing, untrue, figures = {}, 0, 0, 0
    print(f"{'need':16} files  fit    find  direct  ratio  (range)       by processor time")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        prepare_server(folder)
        # Numba compiles each model's kernels once on a machine.
        measure_find(folder, NEEDS["clamp"], "kernels.db", "--direct", "--trials=50")
        for name in names:
            pairs = [measure_pair(folder, NEEDS[name]) for _ in range(repeats)]
            differing += sum(pair.differing for pair in pairs)
            candidates = pairs[0].found.summary["candidates"]
            wrong, tried = untrue_figures(folder, NEEDS[name], candidates)
            untrue, figures = untrue + wrong, figures + tried
            if not pairs[0].runs:
                print(f"{name:16} no type serves it; find took {pairs[0].found.seconds:.1f} s")
                continue
            pairs.sort(key=lambda pair: pair.ratio)
            medians[name] = median = pairs[len(pairs) // 2]
            found, filed, runs = median
            by_processor = found.processor_seconds / sum(run.processor_seconds for run in runs)
            fitting = sum(each["best"] is not None for each in candidates)
            print(
                f"{name:16} {len(filed):5} {fitting:4} {found.seconds:5.1f} s "
                f"{median.direct_seconds:5.1f} s {median.ratio:6.2f}  "
                f"({pairs[0].ratio:.2f} to {pairs[-1].ratio:.2f}) {by_processor:6.2f}",
                flush=True,
            )
    found_in = sum(pair.found.seconds for pair in medians.values())
    direct_in = sum(pair.direct_seconds for pair in medians.values())
    print(f"{'together':27} {found_in:5.0f} s {direct_in:5.0f} s {found_in / direct_in:6.2f}")
    worst, name = max((pair.ratio, name) for name, pair in medians.items())
    slowest = f"at most {worst:.2f} times direct, for the {name} (target {TARGET:g})"
    results = [
        check(slowest, worst <= TARGET),
        check(f"{differing} results differ from their file's own run", not differing),
        check(f"{untrue} of {figures} figures that were called enough are not", not untrue),
    ]
    return 0 if all(results) else 1


if __name__ == "__main__":
    if sys.argv[1:] == ["--short"]:
        sys.exit(main([*SHORT], repeats=1))
    sys.exit(main(sys.argv[1:] or [*NEEDS], repeats=3))
