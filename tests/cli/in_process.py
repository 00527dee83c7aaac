"""The command line without a process of its own, for the many small cases."""

import json
import sys

import pytest

from springopt.cli.main import main


@pytest.fixture
def cli(tmp_path, monkeypatch, capfd):
    """Runs in `tmp_path`; gives standard output, parsed after --json, and standard error."""
    monkeypatch.chdir(tmp_path)

    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["springopt", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capfd.readouterr()
        assert ended.value.code == status, err + out
        is_json = out and "--json" in arguments
        return (json.loads(out, parse_constant=refuse) if is_json else out), err

    return run
