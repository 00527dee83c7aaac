"""`springopt find`, directly."""

import inspect

import pytest

from springopt.cli.commands.find import find
from springopt.models.needs import NEED_FIELDS
from tests.cli.in_process import cli  # noqa: F401
from tests.flows.find.pads import pads  # noqa: F401

# ruff: noqa: F811
PADS = ("find", "--direct", "--model", "sponge", "--model", "pad")


def test_each_field_of_a_need_has_a_flag():
    assert NEED_FIELDS.keys() <= inspect.signature(find).parameters.keys()


def test_a_file_with_a_flag_over_it_gives_the_json_and_then_the_table(cli, pads, tmp_path):
    (tmp_path / "need.toml").write_text('force = "0.5 kN"\ntravel = 50\nbore = 30')
    arguments = (*PADS, "need.toml", "--travel", "5", "--folder", "out", "--db", "my store.db")
    printed, _ = cli(*arguments, "--json")
    pad, sponge = printed["candidates"]
    assert (pad["model"], pad["reason"], pad["best"]["verdict"]) == ("pad", None, "sound")
    assert pad["best"]["parameters"]["squeeze"] == 5
    run, _ = cli("run", pad["file"], "--direct", "--trials", "0", "--db", "my store.db", "--json")
    assert run["best"] == pad["best"]
    assert sponge["best"] is None
    assert sponge["enough"][0]["need"] == {"bore": 46}
    assert sponge["reason"].endswith("A bore of 46 mm would be enough.")
    assert sorted(path.suffix for path in (tmp_path / "out").iterdir()) == [".html", *[".toml"] * 2]

    out, _ = cli(*arguments, "--units", "us", "--no-report")
    assert "One type fits: the pad spring, at 0.0194" in out
    assert "0.787 in" in out
    assert "A bore of 46 mm would be enough" in out
    assert f"springopt export {pad['to_order']['trial']} -o pad.pdf --db 'my store.db'" in out


def test_it_exits_with_3_if_none_fits(cli, pads, tmp_path):
    out, _ = cli(*PADS, "--torque", "1 N*m", "--angle", "20", "--report", "none.html", status=3)
    assert "No sound spring was found." in out
    assert "A pad gives only a force." in (tmp_path / "none.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "messages"),
    [
        ((), ["--force is missing; give force and travel"]),
        (
            ("--force", "2 kg*m", "--angle", "3", "--cycles", "many"),
            ["4 mistakes", '--force "2 kg*m" is', "--travel is missing", '--angle "3" does not go'],
        ),
        (("--force", "1", "--travel", "1", "--report", "a.db"), ["must end in .html"]),
        (("missing.toml",), ["missing.toml"]),
    ],
)
def test_mistakes_name_their_flags_and_leave_no_file(cli, tmp_path, arguments, messages):
    out, err = cli("find", "--direct", "--json", *arguments, status=2)
    assert not out
    assert all(message in err for message in messages), err
    assert not list(tmp_path.iterdir())
