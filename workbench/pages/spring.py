"""Checking a spring: a design file's form, solved at every keystroke."""

import time
from pathlib import Path
from typing import Any

from starlette.responses import Response

from springopt import models
from springopt.common.errors import InputError, SpringoptError
from springopt.flows.run.one_design import solve_only_design
from springopt.formats.campaign.reader import read_campaign_text
from springopt.formats.campaign.writer import design_file_text
from springopt.models.registry import MODEL_NAMES
from springopt.objectives.campaign import Campaign
from springopt.objectives.trial import Trial
from springopt.reports.wording.names import in_words
from springopt.workbench.editing import files
from springopt.workbench.editing.changes import (
    Draft,
    as_campaign,
    in_us_units,
    revised,
    with_limits,
)
from springopt.workbench.pages.campaigns import read_and_answered, saved
from springopt.workbench.pages.design import EXPORTS, design_panels, exported
from springopt.workbench.visit import Session, Visit

_UNSAVED = "spring.toml"
_warmed: set[str] = set()  # Kernels stay loaded as long as the process.


def starters() -> dict[str, str]:
    """Each model's design files by name, or an empty one. The first line of each is its title."""
    texts = {}
    for name in sorted(MODEL_NAMES):
        texts[name] = f'# {in_words(name)}\nmodel = "{name}"\n'
        for path in sorted(Path(models.__file__).parent.glob(f"{name}/starter*.toml")):
            texts[name + path.stem.removeprefix("starter")] = path.read_text("utf-8")
    return texts


def page(visit: Visit) -> Response:
    texts, chosen, stamp, is_nominal = starters(), "", "", False
    if file := visit.text("file"):
        text, stamp = files.opened(visit.workspace.file(file))
    elif (number := visit.number("trial")) is not None:
        with visit.workspace.store() as store:
            campaign, trial = store.judged_now(number)
        text = with_limits(design_file_text(campaign, trial), campaign)
        is_nominal = bool(campaign.tolerances)
    elif (chosen := visit.text("type") or next(iter(texts))) in texts:
        text = in_us_units(texts[chosen]) if visit.system == "us" else texts[chosen]
    else:
        raise InputError(f"there is no type of spring '{chosen}'")
    return visit.page(
        "spring.html",
        titles={name: own.partition("\n")[0].lstrip("# ") for name, own in texts.items()},
        chosen=chosen,
        is_nominal=is_nominal,
        origin=file or (f"Trial {visit.text('trial')}" if not chosen else ""),
        draft=Draft(text=text, file=file, stamp=stamp),
        exports=EXPORTS,
    )


def solve(visit: Visit) -> Response:
    draft = visit.sent(Draft)
    with visit.session.warming:
        revision = revised(draft, visit.system, is_search=False)
    path = _path_of(visit, draft)

    def show(design: Campaign) -> dict[str, Any]:
        trial = solve_only_design(design, str(path))
        return {"panels": design_panels(visit, design, trial)}

    return read_and_answered(visit, revision, path, show)


def export(visit: Visit) -> Response:
    draft = visit.sent(Draft)
    path = _path_of(visit, draft)
    campaign, trial = _solved(revised(draft, visit.system, is_search=False).text, path)
    return exported(campaign, trial, visit.text("format"), visit.system, campaign.name)


def optimise(visit: Visit) -> Response:
    """Saves it as a campaign in the draft's file."""
    draft = visit.sent(Draft)
    text = revised(draft, visit.system, is_search=False).text
    design = read_campaign_text(text, visit.workspace.file(draft.file))
    return saved(visit, draft, as_campaign(text, design))


def warm_up(session: Session) -> None:
    """Solves and draws each starting spring, so that no keystroke waits for a kernel to load."""
    for text in [text for text in starters().values() if text not in _warmed]:
        if session.is_closing.is_set():
            return
        _warmed.add(text)
        with session.warming:
            try:
                solved = _solved(text, session.workspace.folder / _UNSAVED)
            except SpringoptError:  # A model with no starting design.
                continue
            design_panels(Visit(session), *solved)
        time.sleep(0.01)  # A request that waits for the lock goes first.


def _path_of(visit: Visit, draft: Draft) -> Path:
    """Files that the text names are looked for beside it. It is itself never read."""
    return visit.workspace.file(draft.file) if draft.file else visit.workspace.folder / _UNSAVED


def _solved(text: str, path: Path) -> tuple[Campaign, Trial]:
    campaign = read_campaign_text(text, path)
    return campaign, solve_only_design(campaign, str(path))
