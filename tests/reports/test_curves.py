import numpy as np
import pytest

from springopt.models import evaluate
from springopt.models.reference import ModelRef
from springopt.models.shapes.pictures import Axis, Curve, Plot
from springopt.objectives.campaign import Campaign
from springopt.objectives.targets import Limit, Objective
from springopt.reports.figures.curves import curve_figure
from tests.models.coil.springs import HINGE, HOOKED, VALVE
from tests.reports.examples import DESIGNS

DISC = {
    "material": "disc_steel",
    "outer_diameter": 50,
    "inner_diameter": 25.4,
    "thickness": 2,
    "cone_height": 1.4,
    "deflection": 0.7,
}


@pytest.mark.parametrize(
    ("model", "parameters"),
    [
        ("flat", DESIGNS["flat"]),
        ("leaf", {**DESIGNS["leaf"], "load": 8000, "yield_strength": 1200}),
        ("disc", DESIGNS["disc"]),
        ("disc", DISC),
        ("coil", VALVE),
        ("coil", {**VALVE, "fatigue_criterion": "gerber"}),
        ("coil", HOOKED),
        ("coil", HINGE),
    ],
)
def test_a_target_that_the_design_just_meets_is_marked_on_its_curve(model, parameters):
    """The solver's metrics and the plotted curves are calculated apart."""
    result, checked = evaluate(model, **parameters), 0
    for plot in result.curves():
        for letter, axis in (("x", plot.x), ("y", plot.y)):
            own = [c for c in plot.curves if c.style != "dashed" and "limit" not in c.label]
            values = [getattr(curve, letter) for curve in own]
            landmarks = np.concatenate([[v.min(), v.max()] for v in values])
            if model == "disc" and axis.unit == "MPa" and "deflection" in parameters:
                landmarks = np.append(landmarks, result.metrics["stress_om"])
            for metric in axis.implied.keys() & result.metrics.keys():
                at = axis.position(metric, result.metrics[metric])
                assert min(landmarks, key=lambda v: abs(v - at)) == pytest.approx(at, rel=0.01)
                checked += 1
    assert checked


def marked(*limits, goals=()):
    line = Curve("line", np.array([0.0, 10.0]), np.array([0.0, 100.0]))
    plot = Plot("", Axis("x", "mm"), Axis("y", "N", ("force",)), (line,))
    campaign = Campaign(
        "c", ModelRef("m", "1"), limits=limits, objectives=goals, units={"force": "N"}
    )
    return curve_figure(plot, campaign, "metric")


def test_a_band_has_one_label_and_labels_keep_off_the_curve():
    band = Limit("force", "min", 10.0), Limit("force", "max", 20.0)
    figure = marked(*band, goals=(Objective("force", "target", 90.0),))
    labels = [(label["text"], label["xanchor"]) for label in figure.layout["annotations"]]
    assert labels == [("force 10.00 to 20.00 N", "right"), ("force nearest to 90.00 N", "left")]


def test_a_limits_line_lies_over_the_grid_and_its_band_under_the_curve():
    shapes = marked(Limit("force", "min", 10.0), Limit("force", "max", 20.0)).layout["shapes"]
    assert {(s["type"], s["layer"]) for s in shapes} == {("line", "above"), ("rect", "below")}


def test_a_far_target_is_named_instead_of_flattening_the_curve():
    figure = marked(Limit("force", "min", 50.0), Limit("force", "max", 5000.0))
    assert [shape["y0"] for shape in figure.layout["shapes"]] == [50]
    assert figure.caption == "Off the scale: force ≤ 5000 N"


def test_a_label_too_long_for_either_side_of_the_curve_takes_two_lines():
    name = "load_at_the_transition"
    line = Curve("line", np.array([0.0, 10.0]), np.array([0.0, 100.0]))
    plot = Plot("", Axis("x", "mm"), Axis("y", "N", (name,)), (line,))
    band = Limit(name, "min", 49.0), Limit(name, "max", 51.0)
    campaign = Campaign("c", ModelRef("m", "1"), limits=band, units={name: "N"})
    [label] = curve_figure(plot, campaign, "metric").layout["annotations"]
    assert label["text"] == f"{name}<br>49.00 to 51.00 N"
