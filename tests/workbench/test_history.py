"""The history's pages against `History`, which reads every trial."""

import csv
import io
import re
import shutil

import pytest

import springopt
from springopt.storage import Store
from springopt.storage.queries import browsing
from springopt.storage.queries.browsing import Slice
from springopt.storage.queries.selection import Query
from springopt.workbench.pages import trial_plot
from tests.commands import CONFIGS
from tests.postgres import PASSWORD, postgres_server, postgres_url  # noqa: F401
from tests.workbench.clients import Client, until

PIVOT, FRONT = "monitor-pivot", "monitor-pivot-front"


@pytest.fixture(scope="module")
def served(stored):
    with Client(stored.parent, db=stored) as client:
        yield client


@pytest.mark.parametrize("where", [None, "thickness < 0.7 or invalid"])
@pytest.mark.parametrize("sort", [None, "-trial", "mass", "-mass", "-feasible", "cycles"])
def test_the_pages_together_are_the_sorted_history(stored, sort, where, monkeypatch):
    monkeypatch.setattr(browsing, "_BLOCK", 50)
    with springopt.History(stored) as history, Store(stored, create=False) as store:
        frame = history.trials(PIVOT, where, sort=sort)
        assert frame["mass"].isna().any()

        def paged(connection):
            chosen = Slice(connection, Query(PIVOT, where, sort=sort))
            return [
                t.id for start in range(0, chosen.count + 40, 37) for t in chosen.page(start, 37)
            ]

        assert store.database.read(paged) == frame["trial"].tolist()


@pytest.mark.parametrize("campaign", [PIVOT, FRONT])
def test_a_thinned_plot_says_so_and_keeps_the_best_and_the_front(
    served, stored, monkeypatch, campaign
):
    monkeypatch.setattr(trial_plot, "MOST_POINTS", 20)
    query = {"campaign": campaign, "x": "width", "y": "mass", "units": "us"}
    plot = served.get("trials/view", **query).json()["plot"]
    layers = {layer["name"]: layer for layer in plot["data"]}
    with springopt.History(stored) as history:
        best, frame = history.best(campaign), history.trials(campaign).set_index("trial")
    assert plot["note"].startswith("Thinned") and f"from {len(frame)} trials" in plot["note"]
    assert layers["Best"]["customdata"] == [best["trial"][0]]
    if campaign == FRONT:
        assert sorted(layers["Pareto front"]["customdata"]) == sorted(best.attrs["front"])
    assert 5 < len(layers["Misses a target"]["x"]) <= 25
    for layer in layers.values():
        assert layer["x"] == pytest.approx((frame["width"][layer["customdata"]] / 25.4).tolist())


@pytest.mark.parametrize(
    ("where", "marked"),
    [
        ("feasible and mas < 1", "mas"),
        ("mass < 1 or ) x", ") x"),
        ("mass <", ""),
        ("1 = 1 --", "1"),
    ],
)
def test_a_filters_mistake_has_its_place(served, where, marked):
    answer = served.get("trials/view", campaign=PIVOT, where=where).json()
    assert answer["mistake"] and where[slice(*answer["at"])] == marked


def test_the_exports_hold_what_the_filter_chooses(served, stored):
    where = "feasible and mass < 6 g"
    table = served.get("trials/export", campaign=PIVOT, where=where, format="csv").content
    with springopt.History(stored) as history:
        wanted = history.trials(PIVOT, where)["trial"].tolist()
    rows = csv.DictReader(io.StringIO(table.decode("utf-8-sig")))
    assert [int(row["trial"]) for row in rows] == wanted != []
    for kind, start in (("xlsx", b"PK"), ("parquet", b"PAR1")):
        assert served.get("trials/export", campaign=PIVOT, format=kind).content.startswith(start)
    signs = {"pdf": b"%PDF", "dxf": b"ENTITIES", "step": b"ISO-10303-21", "toml": b"[parameters]"}
    for kind, sign in signs.items():
        assert sign in served.get("trial/export", trial=wanted[0], format=kind).content
    mesh = served.get("trial/export", trial=wanted[0], format="stl").content
    assert len(mesh) == 84 + 50 * int.from_bytes(mesh[80:84], "little") > 84


def test_an_export_leaves_no_file_behind_whether_it_works_or_not(served, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    served.get("trials/export", campaign=PIVOT, format="csv")
    served.get("trials/export", 400, campaign=PIVOT, where="mas > 1", format="csv")
    until(lambda: not any(tmp_path.iterdir()), seconds=10)


def test_an_unknown_address_gets_a_page_that_leads_back(served):
    assert "/history" in served.get("nothing/here", 404).text


@pytest.mark.parametrize(
    ("path", "query", "reason"),
    [
        ("trial", {"trial": "999999"}, "no trial 999999"),
        ("trial", {"trial": "1 or 1"}, "whole number"),
        ("trial/export", {"trial": "1", "format": "../x"}, "must be one of"),
        ("trials", {"campaign": "monitor-pivto"}, "did you mean"),
        ("trials/view", {"campaign": PIVOT, "x": "state"}, "not a number"),
        ("trials/view", {"campaign": PIVOT, "sort": "mass; drop"}, "there is no"),
        ("compare", {"item": "1"}, "at least two"),
        ("report", {"campaign": PIVOT, "run": "3"}, "has no run 3"),
    ],
)
def test_a_wrong_address_gets_its_reason(served, path, query, reason):
    assert reason in served.get(path, 400, **query).json()["error"]


def test_postgresql_gives_the_same_pages_and_no_page_has_its_password(
    served,
    stored,
    folder,
    monkeypatch,
    postgres_url,  # noqa: F811
):
    monkeypatch.setattr(trial_plot, "MOST_POINTS", 20)
    with springopt.History(stored) as history:
        history.copy(postgres_url)
    with Client(folder, db=postgres_url) as client:
        for more in ({"sort": "-mass", "page": 11}, {"where": "mass < 5 g", "page": 6}):
            query = {"campaign": PIVOT, "x": "width", "y": "mass"} | more
            own, other = (each.get("trials/view", **query).json() for each in (client, served))
            assert own["table"].replace(client.token, served.token) == other["table"]
            assert own["plot"] == other["plot"]
        assert PASSWORD not in client.get("history").text


def test_a_page_is_the_same_whatever_was_looked_at_before(served):
    def table(**more):
        return served.get("trials/view", campaign=PIVOT, **more).json()["table"]

    views = [{"page": 2}, {"page": 2, "sort": "-mass"}, {"where": "mass > 4 g"}, {"page": 11}]
    fresh = [table(**view) for view in views]
    assert [table(table_only=1, **view) for view in views] == fresh and len({*fresh}) == 4


def test_a_trial_opened_without_its_tolerances_says_so(client, folder, served):
    production = CONFIGS / "monitor_pivot_production.toml"
    springopt.run_campaign(production, folder / "springopt.db", 1, direct=True)
    remark = "does not judge the production yield"
    assert remark in client.get("spring", trial=1).text
    assert remark not in served.get("spring", trial=1).text


def test_paging_follows_a_store_that_grows(client, folder):
    for total in (30, 60):
        springopt.run_campaign(folder / "pivot.toml", folder / "springopt.db", 30, direct=True)
        table = client.get("trials/view", campaign=PIVOT, page=9, table_only=1).json()["table"]
        assert f"to {total} of {total} trials" in table


def test_a_store_that_is_absent_appears_and_is_deleted(client, folder, stored):
    assert "No run is stored yet" in client.get("history").text
    assert not (folder / "springopt.db").exists()
    shutil.copy(stored, folder / "springopt.db")
    assert len(re.findall(r">Run \d<", client.get("history").text)) == 3
    for path in folder.glob("springopt.db*"):
        path.unlink()
    assert "No run is stored yet" in client.get("history").text
    Store(folder / "springopt.db").close()
    assert "No run is stored yet" in client.get("history").text


@pytest.mark.parametrize("example", ["valve_pair", "lid_hinge"])
def test_a_composed_trial_is_shown_and_opens_as_a_spring_with_its_verdict(client, folder, example):
    summary = springopt.run_campaign(
        CONFIGS / f"{example}.toml", folder / "springopt.db", 15, direct=True
    )
    page = client.get("trial", trial=summary.best.id).text
    verdict = f'data-verdict="{summary.verdict.name}"'
    assert verdict in page and 'class="trace"' in page
    draft = re.search(r'id="draft">(.*)</script>', client.get("spring", trial=summary.best.id).text)
    answer = client.http.post("spring/solve", content=draft[1]).json()
    assert answer["mistakes"] == [] and verdict in answer["panels"]["verdict"]
