"""Starts the installed `springopt ui`, and asks for each page, its files, a solve and a run.

`.ci/run` runs this beside the built wheel, so it uses only the standard library.
"""

import json
import re
import subprocess
import time
from urllib.request import ProxyHandler, build_opener

COMMAND = ["springopt", "ui", "--no-browser", "--direct"]


def main():
    with subprocess.Popen(COMMAND, stdout=subprocess.PIPE, text=True) as server:
        try:
            check(server.stdout.readline().split()[-1].replace("?token=", ""))
        finally:
            server.terminate()
    assert server.returncode == 0
    print("The installed workbench serves its pages, solves and runs.")


def check(base):
    def ask(path, body=None):
        with build_opener(ProxyHandler({})).open(f"{base}/{path}", body, timeout=300) as answer:
            return answer.read().decode()

    pages = [ask(path) for path in ("", "spring", "campaigns", "history")]
    files = {name for page in pages for name in re.findall(r'/static/([\w.]+)"', page)}
    assert {"report.js", "base.css", "mark.svg", "spring.js"} <= files
    assert all(ask(f"static/{name}") for name in (*files, "plotly.min.js"))
    types = re.findall(r'/(spring\?type=[\w-]+)"', pages[1])
    assert types
    for path in types:
        draft = re.search(r'id="draft">(.*)</script>', ask(path))[1]
        assert "<svg" in json.loads(ask("spring/solve", draft.encode()))["panels"]["drawing"], path
    editor = json.loads(ask("campaigns/new?example=monitor_pivot", b""))["next"]
    ask(f"campaign/run?{editor.partition('?')[2]}", b"")
    while (job := json.loads(ask("runs"))["jobs"][0])["active"]:
        time.sleep(0.5)
    assert job["state"] == "finished", job["html"]


if __name__ == "__main__":
    main()
