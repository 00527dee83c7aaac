import pytest

from springopt.cli.commands.sweep_options import SweepOptions
from springopt.common.errors import InputError
from springopt.flows.run.sweep import plan_sweep
from springopt.storage import Store
from tests.commands import CONFIGS, springopt, springopt_json
from tests.reports.examples import DESIGNS, OWN, STRIP, Page, campaign_file, campaign_of


def test_the_papers_study_is_printed_stored_and_reported(tmp_path):
    options = "--show", "peak_torque,contact_length", "--units", "us", "--report", "study.html"
    done = springopt("sweep", CONFIGS / "flat_paper_study.toml", *options, cwd=tmp_path)
    base = next(line.split() for line in done.stdout.splitlines() if "*" in line)
    assert [float(cell) for cell in base[1:5]] == pytest.approx([0.3, 4.387, 7.479, 0.8386], 1e-3)
    with Store(tmp_path / "springopt.db") as store:
        assert len(store.run_trials(1)) == 27
    page = Page(tmp_path / "study.html")
    assert len(page.figures["chapters"]) == 3
    again = "springopt sweep flat_paper_study.toml --show peak_torque,contact_length"
    assert again in page.text["reproduce"]


def test_a_plain_campaign_is_swept_over_its_variables_with_json_alone_on_stdout(tmp_path):
    file = campaign_file(tmp_path, OWN)
    (tmp_path / "own.py").write_text((tmp_path / "own.py").read_text() + "print('loading')\n")
    found = springopt_json("sweep", file, "--points", 3, "--report", "s.html", cwd=tmp_path)
    assert (found["trials"], found["feasible"], found["inputs"]) == (5, 3, ["a", "b"])
    assert [(p["varied"], p["metrics"]["cost"]) for p in found["points"]] == [
        (None, 2),
        ("a", 0.5),
        ("a", 3.5),
        ("b", 1.5),
        ("b", 2.5),
    ]
    again = springopt_json("sweep", file, "--vary", "b=0", "--about", 3, cwd=tmp_path)
    assert again["points"][-1]["parameters"] == {"a": 1, "b": 0}


def test_a_sweep_that_solves_nothing_says_why(tmp_path):
    arguments = "sweep", campaign_file(tmp_path, OWN), "--vary", "a=-2,-1", "--grid"
    done = springopt(*arguments, cwd=tmp_path, status=3)
    assert "negative" in done.stderr
    assert done.stdout.split()[:3] == ["Every", "combination", "Trial"]


def test_a_mistake_writes_nothing(tmp_path):
    arguments = "sweep", campaign_file(tmp_path, STRIP), "--vary", "thicknes=1,2"
    assert "did you mean 'thickness'" in springopt(*arguments, cwd=tmp_path, status=2).stderr
    assert not (tmp_path / "springopt.db").exists()


@pytest.mark.parametrize(
    ("option", "values"),
    [
        ("Friction=0.1, 0.2", {"friction": (0.1, 0.2)}),
        ("width=0.5 in:1 in:3", {"width": (12.7, 19.05, 25.4)}),
        ("cycles=10:20", {"cycles": (10, 15, 20)}),
        ("width", {"width": (5, 12.5, 20)}),
        ("material=sps_steel,strip_steel", {"material": ("sps_steel", "strip_steel")}),
    ],
)
def test_values_are_read_as_in_a_file(tmp_path, option, values):
    _, sweep, _ = SweepOptions([option], points=3).read(campaign_of(tmp_path, STRIP))
    assert sweep.values == {name: pytest.approx(listed) for name, listed in values.items()}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"vary": ["width=1,5 mm"]}, "only some values a unit"),
        ({"vary": ["width=1 N,2 N"]}, "width"),
        ({"vary": ["width=1:2:3:4"]}, "must be NAME=A,B,C"),
        ({"vary": ["width=1,"]}, "must be NAME=A,B,C"),
        ({"vary": ["width=2:1"]}, "min above max"),
        ({"vary": ["width=nan"]}, "finite"),
        ({"vary": ["width=1", "width=2"]}, "given twice"),
        ({"vary": ["friction"]}, "the file has no range for it"),
        ({"at": ["travel"]}, "must be INPUT=METRIC"),
        ({"at": ["travel=mass"]}, "not in the unit of travel"),
        ({"show": ["peak_torq"]}, "did you mean 'peak_torque'"),
        ({"grid": True, "points": 400}, "160,000 designs, over the limit of 100,000"),
    ],
)
def test_a_wrong_option_names_its_cause(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        plan_sweep(*SweepOptions(**options).read(campaign_of(tmp_path, STRIP))[:2])


def test_a_design_file_needs_something_to_vary(tmp_path):
    with pytest.raises(InputError, match="has nothing to vary"):
        SweepOptions().read(campaign_of(tmp_path, {"model": "flat", "parameters": DESIGNS["flat"]}))
