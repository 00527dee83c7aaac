"""The four journeys in Chromium, each by mouse and by keyboard alone."""

import re

import pytest

import springopt
from springopt.workbench.pages.spring import starters
from tests.reports.examples import OWN, campaign_file
from tests.workbench.clients import Client, Tab

MARKUP = '</script><img src="x.png" onerror="console.error(1)"><b>&amp;'
either_way = pytest.mark.parametrize("by_keyboard", [False, True], ids=["mouse", "keyboard"])


@either_way
def test_stating_a_need_and_comparing_the_types(tab, folder, by_keyboard):
    tab.by_keyboard = by_keyboard
    tab.page.goto(tab.client.address)
    tab.follow("A torque")
    tab.fill("Angle, in °", "10 kg")
    tab.page.wait_for_selector(".row .mistake:has-text('is a mass')")
    assert tab.named("Angle, in °").get_attribute("aria-invalid") == "true"
    tab.fill("Angle, in °", "0.25 rad")
    tab.press("Compare the types")
    tab.page.wait_for_selector(".comparison .plot .trace")
    assert "flat" in tab.text(".comparison #ranking thead").casefold()
    assert "0.25 rad" in tab.text(".job h2")
    assert "finished" in tab.text("#announcer") and tab.page.is_hidden(".outdated")
    tab.check_access()
    if not by_keyboard:
        check_that_a_comparison_is_never_stale_or_lost(tab, folder)
    tab.follow("Refine the campaign of the flat")
    assert tab.text(".ready h2") == "Ready to run"
    assert tab.named("The campaign file's text").input_value() == next(
        folder.glob("*-flat.toml")
    ).read_text("utf-8")


def check_that_a_comparison_is_never_stale_or_lost(tab, folder):
    comparison = tab.text(".comparison #ranking")
    tab.fill("Angle, in °", "20")
    tab.page.wait_for_selector(".outdated")
    tab.page.reload()
    tab.page.wait_for_selector(".outdated .comparison")
    with springopt.History(folder / "springopt.db") as history:
        counts = history.runs()["trials"].tolist()
        tab.client.workbench._session.jobs._jobs.clear()  # As after a restart.
        tab.open("")
        tab.follow("900 N·mm at 0.25 rad")
        tab.page.wait_for_selector("#jobs:not(.outdated) .comparison")
        assert tab.text(".comparison #ranking") == comparison
        assert history.runs()["trials"].tolist() == counts
    tab.open("campaigns")
    tab.follow("Open the comparison")
    tab.page.wait_for_selector("#jobs:not(.outdated) .comparison")


@either_way
def test_checking_a_spring(tab, folder, by_keyboard):
    tab.by_keyboard = by_keyboard
    tab.open("spring")
    tab.press("Compression coil")
    tab.follow("Disc stack")
    assert (
        tab.text("#verdict-panel h2") == tab.text("#announcer") == "The design meets every target"
    )
    curve = tab.page.inner_html("#curve-panel")

    tab.fill("Thickness, in mm", "1/16 in")
    sizes = {"outer_diameter": 40, "inner_diameter": 20.4, "cone_height": 1.15, "series": 6}
    disc = springopt.evaluate(
        "disc", thickness=1.5875, deflection=4, material="disc_steel", **sizes
    )
    assert f"{disc.metrics['force']:.0f} N" in tab.text("#margins-panel tr.missed")
    assert "1.5875" in tab.text("#drawing-panel") and tab.page.inner_html("#curve-panel") != curve
    assert tab.text("#verdict-panel h2") == "The design misses its targets"

    tab.fill("Thickness, in mm", "1.5 kg")
    assert "is a mass" in tab.text(".row:has([aria-invalid]) .mistake")
    assert tab.page.is_hidden("#verdict-panel") and "No verdict" in tab.text("#announcer")
    tab.fill("Thickness, in mm", "1.5")
    tab.fill("Inner diameter, in mm", "41")
    assert "No such part exists: outer diameter" in tab.text(".row:has([aria-invalid]) .mistake")
    tab.fill("Inner diameter, in mm", "20.4")

    tab.choose("Quantity for a new limit", "Mass")
    tab.press("Add limit")
    tab.fill("Mass, at most, in kg", "50 g")
    assert re.search(r"mass ≤ 50.00 g", tab.text("#margins-panel tr.missed"), re.IGNORECASE)
    tab.check_access()

    tab.follow("US")
    assert tab.named("Outer diameter, in in").input_value() == "1.574803"
    tab.fill("Outer diameter, in in", "1.6")
    assert " lb" in tab.text("#margins-panel tr.missed")
    name, content = tab.download("Export", "Maker's sheet (PDF)")
    assert (name, content[:4]) == ("spring.pdf", b"%PDF")
    tab.press("Save…")
    tab.page.keyboard.press("Enter")
    tab.page.wait_for_selector("#notice:has-text('Saved disc-stack.toml')")
    assert springopt.read_campaign(folder / "disc-stack.toml").parameters["outer_diameter"] == 40.64

    tab.press("Optimise…")
    with tab.page.expect_navigation():
        tab.page.keyboard.press("Enter")
    tab.settle()
    assert "lowest mass" in tab.text("#summary")
    assert tab.named("Outer diameter, from, in in").input_value() == "1.2"


def test_a_late_answer_is_never_shown_for_a_newer_spring(tab):
    page, sent = tab.page, tab.open_live("spring?type=disc")
    watch = """() => new MutationObserver(() => window.verdicts.push(
        document.querySelector("[data-verdict]").dataset.verdict,
    )).observe(document.querySelector("#results"), {subtree: true, attributes: true})"""
    page.evaluate("window.verdicts = []")
    page.evaluate(watch)
    with tab.client.solving_held():
        tab.named("Thickness, in mm").fill("2.5")  # It would miss.
        page.wait_for_selector("#results[aria-busy=true]")
        tab.named("Thickness, in mm").fill("1.51")
        assert len(sent) == 1
    tab.settle()
    assert len(sent) == 2 and set(page.evaluate("window.verdicts")) == {"sound"}
    assert "1.51" in tab.text("#drawing-panel")


def test_a_switch_of_units_or_a_reload_changes_no_value_and_loses_none(tab):
    tab.open("spring?type=disc")
    page, source = tab.page, tab.page.locator("#text")
    tab.follow("US")
    assert source.input_value() == starters()["disc"]
    with tab.client.solving_held():
        tab.named("Thickness, in in").fill("1/16")  # Its answer never comes.
        page.reload()
    tab.settle()
    assert 'thickness = "1/16 in"' in source.input_value()
    with page.expect_navigation(), tab.client.solving_held():
        tab.named("Thickness, in in").fill("0.06")
        tab.press("Metric")
        page.wait_for_selector("#results[aria-busy=true]")
    tab.settle()
    assert 'thickness = "0.06 in"' in source.input_value()
    tab.follow("Reset")
    assert source.input_value() == starters()["disc"]


def test_a_button_that_was_refused_does_not_block_the_form(tab, monkeypatch):
    def refuse(*_):
        raise springopt.InputError("edit the text")

    tab.open_live("spring?type=ring")
    monkeypatch.setattr("springopt.workbench.editing.changes._acted", refuse)
    tab.page.locator("[data-action=remove]").first.click()
    tab.page.wait_for_selector("#mistakes:has-text('Edit the text')")
    tab.fill("Faces", "30")
    assert tab.page.is_hidden("#mistakes")


def test_a_socket_that_closes_with_no_reply_loses_no_change(tab):
    tab.page.route_web_socket("**/spring/solve", lambda own: own.on_message(lambda _: own.close()))
    tab.open("spring?type=disc")
    for typed in ("1.51", "1.52", "1.53"):
        tab.fill("Thickness, in mm", typed)
        assert typed in tab.text("#drawing-panel")


def test_with_the_server_gone_there_is_no_verdict(tab):
    tab.open_live("spring?type=ring")
    tab.client.workbench.close()
    tab.fill("Faces", "3")
    assert tab.page.is_hidden("#verdict-panel") and "does not answer" in tab.text("#mistakes")
    assert all("ERR_CONNECTION" in complaint for complaint in tab.complaints)
    tab.complaints.clear()


@either_way
def test_editing_and_running_a_campaign(browser, client, folder, by_keyboard):
    path = folder / "monitor_pivot.toml"
    with Tab(browser, client, by_keyboard) as tab:
        tab.open("campaigns")
        tab.check_access()
        with tab.page.expect_navigation():
            tile = tab.page.locator("[data-example=monitor_pivot]")
            tab.reach(tile) if by_keyboard else tile.click()
            if by_keyboard:
                tab.page.keyboard.press("Enter")
        tab.settle()
        original, source = path.read_text(), tab.named("The campaign file's text")

        tab.fill("Width, to, in mm", "2")
        assert "min above max" in tab.text(".row:has([aria-invalid]) .mistake")
        assert tab.text(".gutter .wrong") == "16"
        tab.check_access()
        tab.fill("Width, to, in mm", "25")
        tab.fill("Wear coefficient, in mm³/(N·m)", "2e-4")
        wanted = original.replace("3, max = 20", "3, max = 25").replace("1e-4", "2e-4")
        assert source.input_value() == wanted and tab.text("#saved") == "Not saved yet"

        tab.reach(source) if by_keyboard else source.click()
        tab.page.keyboard.press("ControlOrMeta+End")
        tab.page.keyboard.insert_text("timeout = 600  # mine")
        tab.settle()
        assert tab.named("Time limit, in s").input_value() == "600"
        tab.fill("Trials", "9000000")

        path.write_text(original + "# changed elsewhere\n")
        tab.press("Save and run")
        tab.page.wait_for_selector("#conflict:has-text('has changed on disk')")
        assert path.read_text().endswith("# changed elsewhere\n")
        tab.press("Replace the file")
        tab.page.wait_for_selector(".job :text('so far')")
        client.worker().suspend()  # Or it would burn a processor for as long as the browser takes.
        assert path.read_text() == wanted.replace("= 1000", "= 9000000") + "timeout = 600  # mine"

    with Tab(browser, client, by_keyboard) as tab:
        tab.open("campaigns")
        tab.page.wait_for_selector(".job .pill.running")
        assert tab.text("#running") == "1 running"
        tab.press("Stop")
        client.worker().resume()
        tab.page.wait_for_selector(".job .pill.stopped")
        count = int(tab.text(".job .progress span").split()[0].replace(",", ""))
        with springopt.History(folder / "springopt.db") as history:
            assert history.runs()["trials"].tolist() == [count] != [0]
        if not by_keyboard:
            tab.follow("monitor-pivot")
            tab.page.wait_for_selector("#jobs:not(.outdated) .job")
            tab.fill("Seed", "2")
            tab.page.wait_for_selector(".outdated .job")
            tab.press("Save")
            tab.page.wait_for_selector("#saved:text-is('Saved')")
            assert tab.page.is_visible(".outdated .job")
        tab.follow("Open the report")
        tab.page.wait_for_selector("body.drawn .plot .trace")


@either_way
def test_browsing_the_history(browser, stored, folder, by_keyboard):
    with springopt.History(stored) as history:
        best = history.best("monitor-pivot")["trial"][0]
        where = "peak_torque > 0 and mass > 4 g"
        heavy = history.trials("monitor-pivot", where, sort="-mass")["trial"].tolist()
    with Client(folder, db=stored) as client, Tab(browser, client, by_keyboard) as tab:
        page = tab.page
        tab.open("history")
        assert page.locator("#runs tbody tr").count() == 3
        tab.check_access()
        tab.follow("monitor-pivot")
        tab.fill("Filter", "Peak torque > 0 and mas > 4 g")
        page.keyboard.press("Enter")
        page.wait_for_selector("#where-mistake:has-text('did you mean')")
        page.keyboard.type("mass")  # The mistaken word is selected.
        page.keyboard.press("Enter")
        page.wait_for_selector(f"#range:has-text('of {len(heavy)} trials')")
        tab.choose("Across", "Peak torque")
        assert "Peak torque" in page.text_content("#chart .xtitle")
        for _ in range(2):
            tab.press("Mass kg")
            tab.settle()
        tab.press(f"Compare trial {heavy[0]}", "Space")
        tab.press("Next")
        tab.settle()
        assert tab.text("#table tbody a") == str(heavy[25])
        tab.press(f"Compare trial {heavy[25]}", "Space")
        tab.check_access()
        name, table = tab.download("Export", "Trials as CSV")
        assert (name, len(table.splitlines())) == ("monitor-pivot-trials.csv", 1 + len(heavy))

        tab.follow("Compare trials")
        assert f"{heavy[0]}" in tab.text(".compared thead") and "%" in tab.text(
            "tr:has(th:text-is('Mass'))"
        )
        tab.check_access()
        page.go_back()
        tab.settle()
        assert tab.named("Filter").input_value() == where

        with page.expect_navigation():
            if by_keyboard:
                tab.reach(page.locator("#chart"))
                for key in ("ArrowRight", "ArrowRight", "ArrowLeft"):
                    page.keyboard.press(key)
                assert tab.text("#announcer").startswith(f"Trial {best}, Best")
                page.keyboard.press("Enter")
            else:
                page.locator("#chart .scatterlayer .trace:last-child .point").click(force=True)
        assert tab.text("h1").endswith(f"Trial {best}")
        tab.check_access()
        assert b"ENTITIES" in tab.download("Export", "Drawing (DXF)")[1]


def test_users_text_stays_text_on_every_page(browser, folder):
    name = "=" + MARKUP
    goals = {"objectives": {"<i>odd</i> %{x}": "minimize"}, "parameters": {MARKUP: MARKUP}}
    path = campaign_file(folder, OWN | goals | {"name": name}, "<b>own.toml")
    path.write_text(f"# {MARKUP}\n{path.read_text()}")
    springopt.run_campaign(path, folder / "springopt.db", 10, direct=True)
    own = f"[materials.'{MARKUP}']\nbased_on = 'disc_steel'\n"
    (folder / "disc.toml").write_text(
        starters()["disc"].replace('"disc_steel"', f"'{MARKUP}'") + own
    )
    with Client(folder, models=["own.py:beam"]) as client, Tab(browser, client) as tab:

        def check(shown=MARKUP):
            assert shown in tab.page.text_content("body")
            assert tab.page.locator("main :is(b, i, img)").count() == 0

        for page in ("campaigns", "spring?file=disc.toml", "campaign?file=<b>own.toml"):
            tab.open(page)
            check()
        tab.fill("Seed", "<img src=x>")
        check("must be a whole number")
        tab.fill("Seed", "")
        for page in ("trial?trial=1", "compare?item=1&item=2", "history"):
            tab.open(page)
            check()
        tab.follow(name)
        check()
        assert "<i>odd</i> %{x}" in tab.page.text_content("#chart .ytitle")
        file, table = tab.download("Export", "Trials as CSV")
        assert re.fullmatch(r"[\w-]+\.csv", file) and b",=" not in table and b',"=' not in table
