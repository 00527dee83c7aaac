"""A drawing's views, and the maker's sheet, as inline SVG."""

from dataclasses import dataclass

import numpy as np
from markupsafe import Markup, escape

from springopt.models.shapes.pictures import Angle, Dimension, View
from springopt.reports.cad.canvas import GAP, Canvas, Label
from springopt.reports.cad.drafting import extent
from springopt.reports.cad.marks import PENS, Mark, Paper, Stroke
from springopt.reports.cad.tolerancing import Tolerancing, dimension_text
from springopt.reports.part import Part

# In pixels.
_WIDE_ROOM, _COMPACT_ROOM = (680.0, 210.0), (310.0, 250.0)
_ROOM_ALONE = np.array([320.0, 205.0])
_HALF_PAGE = 460.0
_WIDE_ASPECT = 2.2
# Views whose own scales lie within this factor share the smaller, so that they can be compared.
_SHARED_SCALE = 2.1


@dataclass(frozen=True)
class Picture:
    title: str
    svg: Markup
    width: float


def pictures(part: Part, system: str) -> list[Picture]:
    views = part.drawing.views
    fits = [_fitting_scale(view) for view in views]
    drawn = []
    for view, fit in zip(views, fits, strict=True):
        peers = (f for other, f in zip(views, fits, strict=True) if other.group == view.group)
        scale = min(other for other in peers if other * _SHARED_SCALE >= fit)
        drawn.append(_canvas(part, view, scale, system))
    # Views that lie one above another at one scale keep their x in line, as projections do.
    stacked = [
        c
        for c in drawn
        if np.ptp(c.corners(), axis=0)[0] > _HALF_PAGE and c.scale == drawn[0].scale
    ]
    return [
        picture(canvas, view.title, stacked if canvas in stacked else [])
        for view, canvas in zip(views, drawn, strict=True)
    ]


def picture_alone(part: Part, view: View, system: str) -> Markup:
    """One view, for a space of its own about half a page wide."""
    low, high = extent(view)
    scale = float((_ROOM_ALONE / np.maximum(high - low, 1e-9)).min())
    return picture(_canvas(part, view, scale, system), view.title, []).svg


def _canvas(part: Part, view: View, scale: float, system: str) -> Canvas:
    bands, canvas = Tolerancing(part), Canvas(scale)

    def lettering(size: Dimension | Angle) -> tuple[str, str]:
        if isinstance(size, Angle):
            return size.label, f"{size.value:.4g}°"
        return size.label, dimension_text(size, bands.asked_for(size), "size", system)

    canvas.draw(view, lettering)
    canvas.scale_bar(system)
    return canvas


def _fitting_scale(view: View) -> float:
    low, high = extent(view)
    width, height = np.maximum(high - low, 1e-9)
    room = _WIDE_ROOM if width > _WIDE_ASPECT * height else _COMPACT_ROOM
    return float(min(room[0] / width, room[1] / height))


def picture(canvas: Canvas, title: str, in_line_with: list[Canvas]) -> Picture:
    low, high = canvas.corners()
    edges = [corner[0] for each in (canvas, *in_line_with) for corner in each.corners()]
    if max(edges) - min(edges) <= 2 * _HALF_PAGE:
        low[0], high[0] = min(edges), max(edges)
    (x, y), (width, height) = (low - GAP).tolist(), (high - low + 2 * GAP).tolist()
    strokes = [_stroke(each, f'class="{each.pen}"') for each in canvas.strokes]
    labels = [_label(label) for label in canvas.labels]
    elements = [*strokes[:-1], *labels[:-1], strokes[-1], labels[-1]]  # The scale bar comes last.
    svg = Markup(
        f'<svg class="view" role="img" aria-label="{escape(title)}" '
        f'viewBox="{x:.1f} {y:.1f} {width:.1f} {height:.1f}">{"".join(elements)}</svg>'
    )
    return Picture(title, svg, width)


def _stroke(stroke: Stroke, look: str) -> Markup:
    spelled = " ".join(["%.2f,%.2f"] * len(stroke.points)) % (*stroke.points.ravel().tolist(),)
    tag = "polygon" if stroke.closed else "polyline"
    return Markup(f'<{tag} {look} points="{spelled}"/>')


def _label(label: Label) -> Markup:
    size = f' <tspan class="size">{escape(label.size)}</tspan>' if label.size else ""
    x, y = label.centre.tolist()
    return Markup(f'<text x="{x:.1f}" y="{y + GAP:.1f}">{escape(label.lead)}{size}</text>')


def paper_svg(paper: Paper) -> Markup:
    return Markup('<svg class="paper" viewBox="0 0 {:.1f} {:.1f}">{}</svg>').format(
        paper.width, paper.height, Markup().join(map(_on_paper, paper.marks))
    )


def _on_paper(mark: Mark) -> Markup:
    if isinstance(mark, Stroke):
        pen = PENS[mark.pen]
        look = Markup('stroke="{}" stroke-width="{}" fill="{}"').format(
            pen.colour, pen.width, pen.fill or "none"
        )
        dashes = Markup(' stroke-dasharray="{}"').format(" ".join(map(str, pen.dashes)))
        return _stroke(mark, look + dashes if pen.dashes else look)
    return Markup(
        '<text x="{:.1f}" y="{:.1f}" font-size="{:.1f}" text-anchor="{}" fill="{}" '
        'font-weight="{}">{}</text>'
    ).format(
        mark.x, mark.y, mark.size, mark.anchor, mark.colour, 700 if mark.bold else 400, mark.text
    )
