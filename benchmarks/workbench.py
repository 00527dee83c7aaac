"""The workbench in Chromium: a changed number against `springopt evaluate`, and a large history.

Run: python -m benchmarks.workbench [FOLDER] [--redraw | --history]

A redraw lasts from the input event to the frame after the verdict, drawing, curve and margins
have changed. Each history view is timed in the same way, or from the start of its navigation. The
server is a process of its own. FOLDER keeps the stores (600 MB), and a later run uses them again.
"""

import argparse
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from statistics import median

from benchmarks.commands import COMMAND, CONFIGS, check, environment
from benchmarks.history import FILTER, NIGHTS, real_trials, repeated
from springopt.formats.campaign.reader import read_campaign
from springopt.objectives.outcome import Outcome
from springopt.storage import Store
from springopt.workbench.pages.spring import starters
from tests.browser import chromium

SIZES = (10_000, 100_000)
REDRAW_TARGET, HISTORY_TARGET = 0.1, 3.0
ROUNDS, CHANGES_A_ROUND, VIEWS = 3, 8, 5
# The one has a best design, and the other a Pareto front, which is worked out from all its trials.
CAMPAIGNS = ("monitor_pivot", "monitor_pivot_front")

_UNTIL_PAINTED = """async (started) => {
    const results = document.querySelector("#results");
    while (results?.dataset.state === "pending") {
        await new Promise((go) => new MutationObserver(go).observe(results, {attributes: true}));
    }
    if (results && results.dataset.state !== "current") throw new Error(results.innerText);
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    return (performance.now() - started) / 1000;
}"""
_ACT = f"""([selector, value, type]) => {{
    const element = document.querySelector(selector), started = performance.now();
    if (value !== null) element.value = value;
    if (type === "submit") element.form.requestSubmit();
    else element.dispatchEvent(new Event(type, {{bubbles: true}}));
    return ({_UNTIL_PAINTED})(started);
}}"""


@contextmanager
def served(folder: Path, *options: str) -> Iterator[str]:
    """The start of its addresses."""
    command = [*COMMAND, "ui", "--no-browser", *options]
    with subprocess.Popen(
        command, cwd=folder, env=environment(folder), stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            yield server.stdout.readline().split()[-1].replace("?token=", "")
        finally:
            server.terminate()


def opened(page, address: str) -> float:
    page.goto(address)
    return page.evaluate(_UNTIL_PAINTED, 0)


def warm_up(page, base: str) -> None:
    """Until the server has loaded its kernels."""
    for path in ("", *(f"spring?type={name}" for name in starters())):
        opened(page, f"{base}/{path}")


def redraws(page, folder: Path) -> bool:
    print("| Spring | Redraw | `springopt evaluate` | Share |\n|---|---|---|---|")
    shares = []
    with served(folder) as base:
        warm_up(page, base)
        for name, text in starters().items():
            (folder / "spring.toml").write_text(text, "utf-8")
            size = next(iter(tomllib.loads(text)["parameters"].values()))
            opened(page, f"{base}/spring?type={name}")
            drawn, evaluated = [], []
            for _ in range(ROUNDS):
                started = time.perf_counter()
                evaluate = [*COMMAND, "evaluate", "spring.toml"]
                subprocess.run(evaluate, cwd=folder, check=True, capture_output=True)
                evaluated.append(time.perf_counter() - started)
                for _ in range(CHANGES_A_ROUND):
                    typed = f"{size * (1 + 0.0005 * (len(drawn) + 1)):.5g}"
                    drawn.append(page.evaluate(_ACT, ["#form input", typed, "input"]))
                    page.wait_for_timeout(50)
            redraw, command = median(drawn), median(evaluated)
            shares.append(redraw / command)
            print(f"| {name} | {1e3 * redraw:.0f} ms | {1e3 * command:.0f} ms | {shares[-1]:.3f} |")
    return check(f"A redraw in under {REDRAW_TARGET} of evaluate", max(shares) < REDRAW_TARGET)


def fill_store(path: Path, example: str, size: int) -> None:
    unfinished = path.with_suffix(".partial")
    unfinished.unlink(missing_ok=True)
    campaign = replace(read_campaign(CONFIGS / f"{example}.toml"), name="pivot")
    source = repeated(real_trials(path.parent))
    with Store(unfinished) as store:
        for _ in range(NIGHTS):
            run = store.begin_run(campaign, seed=1)
            store.record(run.id, campaign, [next(source) for _ in range(size // NIGHTS)])
            outcome = Outcome(best_trial=store.standings(campaign).best.id)
            store.finish_run(run.id, "completed", outcome)
    unfinished.rename(path)


def history_views(page, base: str) -> dict[str, float]:
    """The very first opening of the trials is timed alone, since the server keeps the front."""
    trials = f"{base}/trials?campaign=pivot"
    warm_up(page, base)
    seconds = {"Table and plot, first time": [opened(page, trials)]}
    for turn in range(VIEWS):
        times = {
            "Campaigns and runs": opened(page, f"{base}/history"),
            "One trial": opened(page, f"{base}/trial?trial={9000 + turn}"),
            "Comparison": opened(page, f"{base}/compare?item={10 + turn}&item=9000"),
            "Table and plot": opened(page, trials),
            "Next page": page.evaluate(_ACT, ["#page-next", None, "click"]),
            "Sorted by mass": page.evaluate(_ACT, ["#sort-mass", None, "click"]),
            "Last page, sorted": page.evaluate(_ACT, ["#page-last", None, "click"]),
            "Another quantity": page.evaluate(_ACT, ["#x", "peak_torque", "change"]),
            "A filter": page.evaluate(_ACT, ["#where", f"{FILTER} and trial > {turn}", "submit"]),
            "Next page, filtered": page.evaluate(_ACT, ["#page-next", None, "click"]),
        }
        for view, time_taken in times.items():
            seconds.setdefault(view, []).append(time_taken)
    return {view: median(own) for view, own in seconds.items()}


def history(page, folder: Path) -> bool:
    ratios = []
    for example in CAMPAIGNS:
        timed = []
        for size in SIZES:
            if not (path := folder / f"{example}-{size}.db").exists():
                fill_store(path, example, size)
            with served(folder, "--db", path.name) as base:
                timed.append(history_views(page, base))
        print(f"\n| {example} | {SIZES[0]:,} | {SIZES[1]:,} | Ratio |\n|---|---|---|---|")
        for view, small in timed[0].items():
            ratios.append((large := timed[1][view]) / small)
            print(f"| {view} | {1e3 * small:.0f} ms | {1e3 * large:.0f} ms | {ratios[-1]:.1f} |")
    return check(
        f"Ten times the trials within {HISTORY_TARGET:g} times", max(ratios) <= HISTORY_TARGET
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path)
    only = parser.add_mutually_exclusive_group()
    only.add_argument("--redraw", action="store_true")
    only.add_argument("--history", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        folder = (options.folder or Path(scratch)).absolute()
        folder.mkdir(exist_ok=True)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(180_000)
        met = [] if options.history else [redraws(page, folder)]
        met += [] if options.redraw else [history(page, folder)]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
