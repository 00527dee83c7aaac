import os
from functools import partial

import pytest

from tests.cli.in_process import cli  # noqa: F401
from tests.commands import springopt, springopt_json
from tests.reports.examples import STRIP, Page, campaign_file


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    folder = tmp_path_factory.mktemp("with space")
    file = campaign_file(folder, STRIP)
    return folder, springopt_json("run", file, "--direct", "--trials", 80, cwd=folder)["best"]


@pytest.fixture
def report(cli, searched, monkeypatch):  # noqa: F811
    monkeypatch.chdir(searched[0])
    return partial(cli, "report")


def test_it_reports_the_best_trial_of_a_real_run_with_no_heavy_import(searched):
    folder, best = searched
    options = "--output", "new/page.html", "--units", "us"
    timed = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = springopt("report", "STRIP", *options, cwd=folder, env=timed)
    verdict = Page(folder / "new/page.html").text["verdict"]
    assert f"Trial {best['trial']} has the lowest mass" in verdict
    assert "lbf·in" in verdict
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "jinja2" in imported
    assert not imported & {"pandas", "plotly", "prefect", "optuna", "ezdxf"}


def test_its_default_name_is_the_campaigns(searched, report):
    folder, _ = searched
    (folder / "strip-report.html").write_text("stale")
    assert report("strip", "--json")[0]["output"] == "strip-report.html"
    assert "verdict" in Page(folder / "strip-report.html").text


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["strp"], "did you mean 'strip'"),
        (["strip", "--output", "springopt.db"], "must end in .html"),
        (["strip", "--db", "other.db"], "other.db"),
    ],
)
def test_a_mistake_names_its_cause_and_writes_nothing(searched, report, arguments, cause):
    folder, _ = searched
    before = set(folder.iterdir())
    assert cause in report(*arguments, status=2)[1]
    assert set(folder.iterdir()) == before
