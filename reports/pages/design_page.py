"""Everything that a page says about one design, and the page for a design alone."""

from base64 import b64encode
from dataclasses import dataclass, field
from pathlib import Path

from markupsafe import Markup

from springopt.common.errors import SpringoptError
from springopt.common.units.messages import in_units
from springopt.formats.campaign.writer import design_file_text
from springopt.objectives.campaign import Campaign
from springopt.objectives.composed.cases import split_by_case
from springopt.objectives.margins import margins_of, rule_margins
from springopt.objectives.soundness import verdict_of
from springopt.objectives.targets import PRODUCTION_YIELD, YIELD_SAMPLES, YIELD_TARGETS
from springopt.objectives.trial import Trial, TrialVerdict
from springopt.reports.cad.pdf import pdf_of
from springopt.reports.cad.sheet import Sheet, makers_sheet
from springopt.reports.cad.sheet_layout import sheet_pages
from springopt.reports.cad.svg import Picture, paper_svg, pictures
from springopt.reports.composed.figures import design_figures
from springopt.reports.composed.springs import spring_parts
from springopt.reports.composed.wording import formula_notes
from springopt.reports.figures.stress import StressFigure, stress_figure
from springopt.reports.figures.traces import Figure
from springopt.reports.pages.page import write_page
from springopt.reports.pages.rounding import rounding_note
from springopt.reports.pages.tables import PageRow, Table, Tabulator
from springopt.reports.part import Part
from springopt.reports.wording.elements import HEADINGS, comparisons, element_lines
from springopt.reports.wording.rules import assumption_lines, verdict_line, warnings_on
from springopt.reports.wording.verdict import limit_text, listed, percent, yield_lines

_MOST_HEADLINE_FIGURES = 5
_NO_ROOM = (
    "That leaves no room for manufacture: to allow for it, give [tolerances] and a minimum "
    "production_yield."
)


@dataclass(frozen=True)
class Verdict:
    """`tone` is `good`, which only a sound design gets, `doubtful`, `bad` or `plain`."""

    tone: str
    headline: str
    lines: list[str] = field(default_factory=list)


@dataclass
class DesignView:
    """`undrawn` says why there are no pictures, where the reader would expect some."""

    trial: Trial
    headline_figures: list[tuple[str, str]]
    margins: Table
    variables: Table
    metrics: Table
    inputs: Table
    yield_lines: list[str]
    spread: Table
    tolerances: Table
    design_file: str
    length_unit: str
    undrawn: str = ""
    rounding: str = ""
    pictures: list[Picture] = field(default_factory=list)
    curves: list[Figure] = field(default_factory=list)
    sheet: Sheet | None = None
    warnings: list[str] = field(default_factory=list)
    # One for each spring, with its pages; `sheet` is the first.
    sheets: list[tuple[Sheet, list[Markup]]] = field(default_factory=list)
    cases: Table | None = None
    elements: Table | None = None
    is_judged_by_elements: bool = False
    element_lines: list[str] = field(default_factory=list)
    stress_figures: list[StressFigure] = field(default_factory=list)
    pdf: str = ""  # The sheets, in base 64.
    pdf_warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)


def write_design_report(
    campaign: Campaign, trial: Trial, output: Path, *, system: str = "metric"
) -> Path:
    """The page for one design, which need not be stored."""
    design = design_view(campaign, trial, system)
    verdict = design_verdict(campaign, trial, system)
    return write_page(
        "design.html", output, campaign, verdict=verdict, design=design, plotted=bool(design.curves)
    )


def design_verdict(campaign: Campaign, trial: Trial, system: str) -> Verdict:
    if trial.state != "solved":
        headline = (
            "No such part exists" if trial.state == "invalid" else "The design was not solved"
        )
        return Verdict("bad", headline, [sentence(in_units(trial.reason or "", system))])
    verdict, lines = verdict_of(campaign, trial), [verdict_line(campaign, trial, system)]
    margins = [*margins_of(campaign, trial), *rule_margins(campaign, trial)]
    if verdict.name == "missed":
        misses = any(row.status == "missed" for row in margins_of(campaign, trial))
        if misses or any(limit.is_failure for limit in verdict.broken):
            return Verdict("bad", "The design misses its targets", lines)
        return Verdict("plain", "The design meets the targets that could be checked", lines)
    if binding := [row.limit for row in margins if row.status == "binding"]:
        texts = [limit_text(campaign, limit, system) for limit in binding]
        lines.append(f"It sits right on {listed(texts)}.")
    on_a_result = any(limit.metric in trial.metrics for limit in binding)
    if on_a_result and not {*YIELD_TARGETS} & {*campaign.judged_names}:
        lines.append(_NO_ROOM)
    if verdict.name == "caution":
        return Verdict("doubtful", _caution_headline(verdict), lines)
    if not campaign.limits:
        return Verdict("plain", "The design is solved", [*lines, "It has no limits to meet."])
    return Verdict("good", "The design meets every target", lines)


def _caution_headline(verdict: TrialVerdict) -> str:
    rules = "design rules" if verdict.broken[1:] else "a design rule"
    return f"Caution: the design {f'breaks {rules}' if verdict.broken else 'draws a warning'}"


def design_view(
    campaign: Campaign, trial: Trial, system: str, *, with_pictures: bool = True
) -> DesignView:
    """The drawings, curves and maker's sheets take nearly all of its time."""
    tabulator = Tabulator(campaign, system)
    results = {name: tabulator.settled(name, value) for name, value in trial.metrics.items()}
    whole, by_case = split_by_case(campaign, results)
    view = DesignView(
        trial=trial,
        headline_figures=headline_figures(tabulator, campaign.as_judged(trial)),
        margins=tabulator.margins(trial),
        variables=tabulator.variables(trial),
        metrics=tabulator.values("Metric", whole, {}),
        inputs=tabulator.values("Input", trial.parameters, {}),
        yield_lines=yield_lines(campaign, trial, system),
        spread=tabulator.spread(trial),
        tolerances=tabulator.tolerances(trial),
        design_file=design_file_text(campaign, trial),
        length_unit="inches" if system == "us" else "mm",
        warnings=warnings_on(campaign, trial, system),
        assumptions=assumption_lines(campaign, trial, system),
        cases=tabulator.cases(split_by_case(campaign, trial.parameters)[1] | by_case),
    )
    if check := campaign.check_of(trial):
        rows = [PageRow(row) for row in comparisons(campaign, trial, check, system)]
        view.elements = Table(HEADINGS, "nvvvv", rows)
        view.is_judged_by_elements = campaign.search.verify
        view.element_lines = element_lines(campaign, trial, system)
        view.stress_figures = [stress_figure(picture, system) for picture in check.pictures]
    if with_pictures and trial.state == "solved" and campaign.model.resolve().has_geometry:
        try:
            parts = spring_parts(campaign, trial)
            _add_pictures(view, parts, tabulator)
            _add_sheets(view, parts, campaign, system)
        except SpringoptError as error:
            view.undrawn = f"The design is not drawn or plotted, because {error}."
    return view


def sentence(text: str) -> str:
    """Adds a full stop. The first letter is not capitalised, since it may begin a name."""
    return text if text.endswith((".", "?")) or not text else text + "."


def _add_sheets(view: DesignView, parts: list[Part], campaign: Campaign, system: str) -> None:
    sheets = [makers_sheet(part, system) for part in parts]
    papers = [sheet_pages(part, sheet, system) for part, sheet in zip(parts, sheets, strict=True)]
    view.sheets = [(s, [*map(paper_svg, own)]) for s, own in zip(sheets, papers, strict=True)]
    view.sheet = sheets[0]
    pdf = pdf_of(
        [page for own in papers for page in own], campaign.order.part_number or campaign.name
    )
    view.pdf, view.pdf_warnings = b64encode(pdf.content).decode(), pdf.warnings


def _add_pictures(view: DesignView, parts: list[Part], tabulator: Tabulator) -> None:
    campaign, trial, system = tabulator.campaign, view.trial, tabulator.system
    model = campaign.model.resolve()
    outdated = next((part.outdated for part in parts if part.outdated), "")
    curves = [] if outdated else design_figures(campaign, trial, parts, system)
    view.pictures = [picture for part in parts for picture in pictures(part, system)]
    if outdated:
        view.undrawn = f"The design is drawn but not plotted, because {outdated}."
        return
    view.curves = curves
    if not model.is_declared:  # One spring is the user's own, whose code a report never runs.
        return
    whole = Part(campaign, trial, model, model.prepare(trial.parameters, campaign.materials), None)
    view.rounding, view.inputs = rounding_note(whole, system), inputs_table(tabulator, trial)


def inputs_table(tabulator: Tabulator, trial: Trial) -> Table:
    """With the defaults and the material's properties that were used, where the model has any."""
    campaign, model = tabulator.campaign, tabulator.campaign.model.resolve()
    if not model.is_declared:
        return tabulator.values("Input", trial.parameters, {})
    inputs = model.values_of(model.prepare(trial.parameters, campaign.materials))
    supplied = model.with_material(trial.parameters, campaign.materials)
    sources = {
        name: " (from the material)" if name in supplied else " (default)"
        for name in inputs.keys() - trial.parameters.keys()
    }
    sources |= {name: f" ({note})" for name, note in formula_notes(campaign, inputs).items()}
    return tabulator.values("Input", inputs, sources)


def headline_figures(tabulator: Tabulator, trial: Trial) -> list[tuple[str, str]]:
    """The objectives, the yield and what is limited; failing those, the first metrics."""
    campaign = tabulator.campaign
    first = [goal.metric for goal in campaign.objectives]
    first += [PRODUCTION_YIELD] if campaign.part_limits else []
    names = [*first, *campaign.judged_names] if campaign.judged_names else trial.metrics
    values = {name: trial.value(name) for name in names} if trial.state == "solved" else {}
    figures = []
    for name, value in values.items():
        if value is not None and name == PRODUCTION_YIELD:
            basis = "" if YIELD_SAMPLES in trial.metrics else " (estimate)"
            figures.append((name + basis, percent(value)))
        elif value is not None:
            figures.append((name, tabulator.text(name, tabulator.settled(name, value))))
    return figures[:_MOST_HEADLINE_FIGURES]
