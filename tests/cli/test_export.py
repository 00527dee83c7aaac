from dataclasses import replace
from functools import partial

import ezdxf
import pytest
import trimesh

from springopt.flows.run.stages import run_trials
from springopt.storage import Store
from tests.cli.in_process import cli  # noqa: F401
from tests.commands import springopt, springopt_json
from tests.reports.examples import DESIGNS, OWN, STRIP, Page, campaign_of, record

SOLVED, INVALID, USERS, OLDER = 1, 2, 3, 4


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    own, strip = campaign_of(folder, OWN), campaign_of(folder, STRIP)
    older = replace(strip, name="older", model=replace(strip.model, version="0"))
    design = DESIGNS["flat"] | {"thickness": 0.38 + 1e-3 / 3}
    with Store(folder / "springopt.db") as store:
        record(store, strip, run_trials(strip, [design, design | {"orbit_radius": 9.0}]))
        record(store, own, run_trials(own, [{"a": 0.5, "b": 0.25}]))
        record(store, older, run_trials(older, [design]))
    return folder


@pytest.fixture
def export(cli, folder, monkeypatch):  # noqa: F811
    monkeypatch.chdir(folder)
    return partial(cli, "export")


@pytest.mark.parametrize("trial", [SOLVED, USERS])
def test_a_design_file_evaluates_to_the_same_numbers(folder, export, trial):
    export(trial, "--output", "out/design.toml")
    with Store(folder / "springopt.db") as store:
        stored = store.trial(trial).metrics
    assert springopt_json("evaluate", "design.toml", cwd=folder / "out")["metrics"] == stored


def test_the_format_follows_the_extension(folder):
    for name in ("part.DXF", "part.stl", "part.html"):
        assert springopt("export", SOLVED, "--output", name, cwd=folder).stderr == ""
    assert len(ezdxf.readfile(folder / "part.DXF").modelspace().query("DIMENSION")) >= 3
    assert sorted(trimesh.load(folder / "part.stl").extents) == pytest.approx(
        [0.38033, 12, 50], 1e-4
    )
    assert "strip, trial 1;" in Page(folder / "part.html").text["sheet"]


def test_inches_are_for_drawings_and_pages_only(folder, export):
    export(SOLVED, "--units", "us", "-o", "inch.dxf")
    assert ezdxf.readfile(folder / "inch.dxf").units == ezdxf.units.IN
    assert "an STL are in mm" in export(SOLVED, "--units", "us", "-o", "inch.stl", status=2)[1]
    assert not (folder / "inch.stl").exists()


@pytest.mark.parametrize(
    ("trial", "output", "cause"),
    [
        (INVALID, "no.dxf", "the design is invalid: "),
        (USERS, "no.stl", "own.py:beam is not built in"),
        (99, "no.toml", "no trial 99"),
        (SOLVED, "no.iges", ".dxf for a dimensioned drawing"),
        (SOLVED, "campaign.toml", "the campaign's own file"),
    ],
)
def test_what_cannot_be_right_is_refused(folder, export, trial, output, cause):
    assert cause in export(trial, "--output", output, status=2)[1]
    assert not list(folder.glob("no.*"))
    assert "[variables" in (folder / "campaign.toml").read_text()


def test_an_older_versions_inputs_are_printed_with_a_warning(folder):
    done = springopt("export", OLDER, cwd=folder)
    assert 'model = "flat"' in done.stdout
    assert "may give other numbers" in done.stderr


def test_an_older_versions_trial_is_drawn_with_a_warning(folder, export):
    written, _ = export(OLDER, "--output", "older.stl", "--json")
    assert "solved by version 0 of the flat model" in written["warnings"][-1]
    assert trimesh.load(folder / "older.stl").is_watertight
