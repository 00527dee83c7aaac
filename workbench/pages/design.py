"""What the workbench shows and exports of one design, typed in or stored."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from markupsafe import Markup
from starlette.responses import Response

from springopt.common.errors import InputError, SpringoptError
from springopt.models.shapes.pictures import Plot
from springopt.objectives.campaign import Campaign
from springopt.objectives.soundness import verdict_of
from springopt.objectives.targets import PRODUCTION_YIELD
from springopt.objectives.trial import Trial
from springopt.reports.cad.drafting import in_system
from springopt.reports.cad.svg import picture_alone
from springopt.reports.composed.figures import design_figures
from springopt.reports.composed.springs import spring_parts
from springopt.reports.exports import write_design
from springopt.reports.figures.curves import curve_figure
from springopt.reports.figures.svg import figure_svg
from springopt.reports.figures.traces import Figure
from springopt.reports.pages.design_page import (
    design_verdict,
    design_view,
    headline_figures,
    inputs_table,
)
from springopt.reports.pages.tables import Tabulator
from springopt.reports.part import Part
from springopt.reports.wording.rules import assumption_lines, warnings_on
from springopt.reports.wording.verdict import yield_lines
from springopt.workbench.visit import Visit, download

EXPORTS = {
    "pdf": "Maker's sheet (PDF)",
    "dxf": "Drawing (DXF)",
    "step": "Solid for CAD (STEP)",
    "stl": "Mesh (STL)",
    "html": "Report (HTML)",
    "toml": "Design file (TOML)",
}
_MOST_HEADLINE_FIGURES = 4


class _Picture(NamedTuple):
    title: str
    draw: Callable[[], Markup]


def design_panels(visit: Visit, campaign: Campaign, trial: Trial) -> dict[str, str]:
    """The pieces of the page, by name. A visit may ask for one `drawing` and one `curve` alone."""
    system, with_numbers = visit.system, visit.text("numbers") != "false"
    tabulator, model = Tabulator(campaign, system), campaign.model.resolve()
    view = design_view(campaign, trial, system, with_pictures=False) if with_numbers else None
    headline = dict(headline_figures(tabulator, campaign.as_judged(trial))[:_MOST_HEADLINE_FIGURES])
    if "mass" in trial.metrics:
        headline.setdefault("mass", tabulator.text("mass", trial.metrics["mass"]))
    drawings = curves = list[tuple[_Picture, Markup]]()
    undrawn = ""
    if trial.state == "solved" and model.has_geometry:
        try:
            parts = _parts(campaign, trial)
            drawings = _drawn(_views(parts, system), visit.number("drawing"))
            if outdated := next((part.outdated for part in parts if part.outdated), ""):
                undrawn = f"The design is not plotted, because {outdated}."
            else:
                curves = _drawn(_curves(campaign, trial, parts, system), visit.number("curve"))
                view = view and replace(view, inputs=inputs_table(tabulator, trial))
        except SpringoptError as error:
            undrawn = f"The design is not drawn or plotted, because {error}."
    panels = visit.macros("panels.html")
    names = {*campaign.units, *(rule.name for rule in campaign.model_rules)}
    names.add(PRODUCTION_YIELD)
    names = names if model.is_declared else set()  # A user's own may be symbols.
    verdict, standing = design_verdict(campaign, trial, system), verdict_of(campaign, trial).name
    warnings, margins = warnings_on(campaign, trial, system), tabulator.margins(trial)
    notes = yield_lines(campaign, trial, system), assumption_lines(campaign, trial, system)
    return {
        "verdict": panels.verdict(verdict, standing, headline, warnings, names),
        "drawing": panels.pictures(drawings, undrawn),
        "curve": panels.pictures(curves),
        "margins": panels.margins(margins, *notes, names) if trial.state == "solved" else "",
        "numbers": panels.numbers(view, names) if view else "",
    }


def _parts(campaign: Campaign, trial: Trial) -> list[Part]:
    """A stored trial is solved again, to see that its numbers are still the model's."""
    if trial.id is not None or campaign.model.composition:
        return spring_parts(campaign, trial)
    model = campaign.model.resolve()
    inputs = model.prepare(trial.parameters, campaign.materials)
    return [Part(campaign, trial, model, inputs, model.generate(inputs))]


def _views(parts: Sequence[Part], system: str) -> list[_Picture]:
    return [
        _Picture(view.title, partial(picture_alone, part, view, system))
        for part in parts
        for view in part.model.views(part.inputs, part.geometry)
    ]


def _curves(campaign: Campaign, trial: Trial, parts: Sequence[Part], system: str) -> list[_Picture]:
    def captioned(figure: Figure) -> Markup:
        caption = Markup("<figcaption>{}</figcaption>").format(figure.caption)
        return figure_svg(figure) + (caption if figure.caption else "")

    def drawn(plot: Plot) -> Markup:
        return captioned(curve_figure(plot, campaign, system))

    if campaign.model.composition:
        figures = design_figures(campaign, trial, parts, system)
        return [_Picture(figure.title, partial(captioned, figure)) for figure in figures]
    plots = parts[0].model.screen_curves(parts[0].inputs, parts[0].geometry)
    return [_Picture(in_system(p.title, system), partial(drawn, p)) for p in plots]


def _drawn(pictures: list[_Picture], only: int | None) -> list[tuple[_Picture, Markup]]:
    chosen = None if only is None else min(only, len(pictures) - 1)
    return [(p, p.draw() if chosen in (None, n) else Markup()) for n, p in enumerate(pictures)]


def exported(campaign: Campaign, trial: Trial, kind: str, system: str, stem: str) -> Response:
    if kind not in EXPORTS:
        raise InputError(f"the format must be one of {', '.join(EXPORTS)}")
    return download(stem, f".{kind}", lambda path: write_design(campaign, trial, path, system))
