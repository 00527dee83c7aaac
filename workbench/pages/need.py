"""Stating a need, and comparing the types of spring that serve it."""

import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import islice

import tomli_w
from pydantic import BaseModel
from starlette.responses import JSONResponse, Response

from springopt.common.errors import InputError
from springopt.formats.need.reader import read_stated_need
from springopt.models.declarations import InputSpec
from springopt.models.needs import NEED_FIELDS
from springopt.models.needs.need import KINDS, SPACE_FIELDS, Kind
from springopt.objectives.finding import StatedNeed
from springopt.reports.wording.finding import need_text
from springopt.reports.wording.names import in_words
from springopt.storage.writing.runs import campaign_names
from springopt.workbench.editing import files
from springopt.workbench.editing.fields import Field, unit_in
from springopt.workbench.editing.form import Row, Section, declared
from springopt.workbench.pages.campaigns import folder_texts
from springopt.workbench.visit import Visit
from springopt.workbench.wording import mistakes_of
from springopt.workbench.workspace import NoHistory

TITLES: dict[Kind, str] = {"force": "A force", "torque": "A torque", "impact": "An impact"}
# So that the page starts with a need that can be tried.
_EXAMPLES: dict[str, dict[Kind, dict[str, float | str]]] = {
    "metric": {
        "force": {"force": 2000, "travel": 10, "bore": 50, "length": 60},
        "torque": {"torque": 900, "angle": 15},
        "impact": {"mass": 200, "velocity": 1.5, "travel": 40, "bore": 100},
    },
    "us": {
        "force": {"force": "450 lbf", "travel": "0.4 in", "bore": "2 in", "length": "2.5 in"},
        "torque": {"torque": "8 lbf·in", "angle": 15},
        "impact": {"mass": "450 lb", "velocity": "60 in/s", "travel": "1.5 in", "bore": "4 in"},
    },
}
_LABELS = {"min_force": "Force as installed", "min_torque": "Torque as installed"}
_SERVICE = ("cycles", "temperature")
_FOLDED = ("tolerance",)
_NAME = InputSpec("name", "text", "", "What its files are called", required=False, default=None)
_FIELDS = {**NEED_FIELDS, "name": _NAME}
_NEED_FILE = "# A need. `springopt find` and the workbench compare the types of spring for it.\n"
_MOST_EARLIER = 20


class Stated(BaseModel):
    """What is typed in each box of the form."""

    values: dict[str, str]


def page(visit: Visit) -> Response:
    """It starts from a need's file or a job's need, or else from the comparison that it shows."""
    kind: Kind = next((name for name in KINDS if name == visit.text("kind")), "force")
    jobs = (job for job in visit.session.jobs.all() if visit.number("job") in (None, job.number))
    last = next((job.need for job in jobs if job.need), None)
    stated = read_stated_need(last) if last else None
    if file := visit.text("file"):
        stated = read_stated_need(visit.workspace.file(file))
    elif stated and visit.text("kind") not in ("", stated.need.kind):
        stated = None
    kind = stated.need.kind if stated else kind
    example = _as_typed(stated) if stated else _EXAMPLES[visit.system][kind]

    def rows(*names: str) -> list[Row]:
        return [
            Row(box.keys, box.label, [box], _FIELDS[name].meaning)
            for name in names
            for box in [replace(_box(name, visit.system), written=example.get(name))]
        ]

    required, allowed = KINDS[kind]
    of_a_kind = {name for groups in KINDS.values() for group in groups for name in group}
    rest = [name for name in _FIELDS if name not in {*of_a_kind, *SPACE_FIELDS, *_SERVICE}]
    sections = [
        Section("The job", rows(*required, *(name for name in allowed if name not in _FOLDED))),
        Section("The space", rows(*SPACE_FIELDS)),
        Section("In service", rows(*_SERVICE), rows(*(n for n in allowed if n in _FOLDED), *rest)),
    ]
    earlier = [*islice(_earlier(visit), _MOST_EARLIER)]
    return visit.page("need.html", titles=TITLES, kind=kind, sections=sections, earlier=earlier)


def _earlier(visit: Visit) -> Iterator[tuple[str, str, datetime]]:
    """The folder's need files: each one's name, its need in words, and its time."""
    for name, text, changed in folder_texts(visit):
        with suppress(ValueError, RecursionError, InputError):
            if "model" not in (document := tomllib.loads(text)):
                yield name, _title(read_stated_need(document)), changed


def _as_typed(stated: StatedNeed) -> dict[str, str]:
    own = {name: stated.spelled(name) for name in stated.need.stated}
    return ({"name": stated.title} if stated.title else {}) | own


def _title(stated: StatedNeed) -> str:
    return f"{stated.title}{': ' * bool(stated.title)}{need_text(stated).replace('*', '·')}"


def _box(name: str, system: str) -> Field:
    spec = _FIELDS[name]
    return declared(
        Field((name,), _LABELS.get(name) or in_words(name), unit=spec.unit, system=system), spec
    )


def _written(visit: Visit) -> dict[str, str]:
    """With its unit on each bare number."""
    stated = visit.sent(Stated)
    if unknown := stated.values.keys() - _FIELDS.keys():
        raise InputError(f"a need has no {min(unknown)}")
    boxes = {name: _box(name, visit.system) for name in stated.values}
    typed = {name: text.strip() for name, text in stated.values.items() if text.strip()}
    return {name: boxes[name].with_unit(text) for name, text in typed.items()}


def check(visit: Visit) -> Response:
    written, mistakes, subject = _written(visit), [], ""
    try:
        subject = read_stated_need(written).name
    except InputError as error:
        mistakes = mistakes_of(error, visit.workspace.folder / "need", visit.system)
    # With every unit spelled out, it means the same in a form of the other system.
    spelled = {name: _spelled_out(name, text) for name, text in written.items()}
    return JSONResponse({"mistakes": mistakes, "spelled": spelled, "subject": subject})


def _spelled_out(name: str, text: str) -> str:
    return f"{text} {_box(name, 'metric').shown_unit}".strip() if unit_in(text) == "" else text


def _was_searched(visit: Visit, stated: StatedNeed) -> bool:
    with suppress(NoHistory), visit.workspace.store() as store:
        return any(name.startswith(stated.name) for name in store.database.read(campaign_names))
    return False


def find(visit: Visit) -> Response:
    """It leaves a need file, from which the comparison can be had again after a restart."""
    written = _written(visit)
    stated = read_stated_need(written)
    trials = 0 if visit.text("recall") and _was_searched(visit, stated) else None
    order = {"need": written, "subject": stated.name, "trials": trials}
    job = visit.session.jobs.start("find", _title(stated), **order)
    if not visit.text("recall"):
        with suppress(files.Conflict):  # It was asked before.
            path = visit.workspace.file(f"{stated.name}.toml")
            files.save(path, _NEED_FILE + tomli_w.dumps(_as_typed(stated)), "")
    return JSONResponse({"job": job.number})
