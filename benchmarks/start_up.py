"""What Prefect adds to a short run, and what the first run on a machine adds to a later one.

Prefect's floor is a flow that does nothing, on the temporary server that Prefect starts for it.

Run: python -m benchmarks.start_up [ROUNDS]
"""

import shutil
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median

from benchmarks.commands import CONFIGS, Measured, check, measure, measure_run

EMPTY_FLOW = "import prefect\nprefect.flow(lambda: None, name='empty')()\nprint('{}')"
FOR_EMPTY_FLOW = {
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "true",
    # Its first start migrates a new database, which can outlast the default of 20 s.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "120",
}


def main(rounds: int = 5) -> int:
    measured: dict[str, list[Measured]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        empty_flow = [sys.executable, "-c", EMPTY_FLOW]
        measure(folder, empty_flow, FOR_EMPTY_FLOW)  # Its own first start is not counted.
        for number in range(rounds):  # In turn, so that other work on the machine slows all alike.
            shutil.rmtree(folder / "home", ignore_errors=True)
            for kind, options in (("first", []), ("direct", ["--direct"]), ("later", [])):
                arguments = [CONFIGS / "monitor_pivot.toml", "--db", f"{kind}{number}.db", *options]
                measured[kind].append(measure_run(folder, *arguments))
            measured["empty flow"].append(measure(folder, empty_flow, FOR_EMPTY_FLOW))

    seconds = {kind: median(run.seconds for run in runs) for kind, runs in measured.items()}
    for kind, runs in measured.items():
        processor = median(run.processor_seconds for run in runs)
        print(f"{kind:10} {seconds[kind]:5.2f} s, {processor:5.2f} s of processor time")
    through, first = seconds["later"] / seconds["direct"], seconds["first"] / seconds["later"]
    print(f"Prefect's floor is {seconds['empty flow'] / seconds['direct']:.2f} times direct")
    results = [
        check(f"through Prefect, {through:.2f} times direct (target 2.5)", through <= 2.5),
        check(f"the first run, {first:.2f} times a later one (target 1.5)", first <= 1.5),
    ]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
