"""Toy types of spring whose optimum has a closed form, and which `find` knows nothing of.

A round pad of length L and area A gives F = E·A·s/L at a travel s, and bears a strain of a quarter.
So the lightest has L = 4·s and A = 4·F/E, and no pad is shorter or thinner.

Run as a module, this is the command line with these types in it.
"""

import math
import os
import signal
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from springopt.models import registry
from springopt.models.contract import Model, Solution
from springopt.models.declarations import Inputs, Metric, quantity
from springopt.models.needs import Line, Offer, Refusal, Terms
from springopt.models.rules import Rule
from springopt.models.shapes.pictures import Drawing, Outline, View

NEED = {"force": "0.5 kN", "travel": 5}
LEAST_LENGTH, LEAST_DIAMETER = 20.0, math.sqrt(4 * 400 / math.pi)
LEAST_MASS = 1100e-9 * 400 * 20
SPACE = {"bore": "diameter", "length": "length"}


class PadInputs(Inputs):
    diameter: float = quantity("mm", "Across", gt=0)
    length: float = quantity("mm", "Unloaded", gt=0)
    squeeze: float = quantity("mm", "The travel", gt=0)


class Pad(Model):
    name, title, source, version = "pad", "Rubber pad", "Hooke", "1"
    modulus = 5.0
    inputs_type = PadInputs
    metrics = (Metric("mass", "kg", ""), Metric("force", "N", ""), Metric("strain", "", ""))
    travel_curves = (Metric("force", "N", ""),)
    rules = (Rule("tearing", "failure", "strain", "the rubber tears", "", high=0.25),)

    def generate(self, inputs):
        area = math.pi * inputs.diameter**2 / 4
        return SimpleNamespace(area=area, mass=1100e-9 * area * inputs.length)

    def solve(self, inputs, geometry):
        strain = inputs.squeeze / inputs.length
        force = self.modulus * geometry.area * strain
        return Solution({"mass": geometry.mass, "force": force, "strain": strain})

    def trace(self, inputs, geometry, points):
        metrics, shares = self.solve(inputs, geometry).metrics, np.linspace(0, 1, points)
        curves = {"x": inputs.squeeze * shares, "force": metrics["force"] * shares}
        return Solution(metrics, (), curves)

    def drawing(self, inputs, geometry):
        corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * (inputs.diameter, inputs.length)
        return Drawing((View("Side", (Outline(corners, closed=True),)),))

    def curves(self, inputs, geometry):
        return ()

    solids = curves

    def offer(self, need, relax=None):
        if need.kind != "force":
            return Refusal("A pad gives only a force.", "force")
        made = Offer(self.title, notes=["The pad is not bonded."])
        made.parameters["squeeze"] = Line(need.stroke, "the travel", "travel")
        made.variables["diameter"] = Line({"min": need.load**0.5 / 4, "max": need.load**0.5 * 4})
        made.variables["length"] = Line({"min": 2 * need.stroke, "max": 20 * need.stroke})
        band = {"min": need.load, "max": 1.03 * need.load}
        made.constraints["force"] = Line(band, "never short", "force")
        for name, metric in SPACE.items():
            if name != relax and (room := getattr(need, name)):
                made.constraints[metric] = Line({"max": room}, f"the {name}", name)
        made.objectives[SPACE[relax] if relax else "mass"] = Line("minimize")
        made.search["trials"] = Line(160)
        return made

    def terms(self, need, values):
        return Terms(
            description=f"a pad {values['length']:.4g} mm long",
            material="<b>rubber</b>",
            mass=values["mass"],
            length=values["length"],
            width=values["diameter"],
            bore=values["diameter"],
            load=values["force"],
            min_load=0.0,
            travel=values["squeeze"],
            yield_safety=0.25 / values["strain"],
        )


class Sponge(Pad):
    """Four times as heavy, and twice as wide."""

    name, modulus = "sponge", 1.25


class Doubtful(Pad):
    name = "doubtful"

    def solve(self, inputs, geometry):
        return Solution(super().solve(inputs, geometry).metrics, ("it may creep",))


class Broken(Pad):
    name = "broken"

    def terms(self, need, values):
        raise ZeroDivisionError("a slip in the model")


class Slow(Pad):
    """It leaves a mark in the working folder with each solve."""

    name = "slow"

    def solve(self, inputs, geometry):
        with open("solves.txt", "a") as marks:  # noqa: PTH123
            marks.write(".")
        time.sleep(0.4)
        return super().solve(inputs, geometry)


class Fatal(Pad):
    """It takes its process with it, as when memory runs out."""

    name = "fatal"

    def solve(self, inputs, geometry):
        os.kill(os.getpid(), signal.SIGKILL)


class Stuck(Pad):
    name = "stuck"

    def solve(self, inputs, geometry):
        Path("stuck.txt").touch()
        time.sleep(600)


class Patient(Pad):
    """It goes on only once the slow type has begun, which it never would if that came after it."""

    name = "patient"

    def solve(self, inputs, geometry):
        while not Path("solves.txt").exists():
            time.sleep(0.05)
        return super().solve(inputs, geometry)


def join(patch, *types):
    """As a line for each in the registry would."""
    for each in types:
        patch.setitem(registry._MODELS, each.name, f"tests.flows.find.pads:{each.__name__}")
    before, names = registry.MODEL_NAMES, tuple(registry._MODELS)
    for name, module in list(sys.modules.items()):
        if name.startswith("springopt") and vars(module).get("MODEL_NAMES") is before:
            patch.setattr(module, "MODEL_NAMES", names)


@pytest.fixture
def pads(tmp_path, monkeypatch):
    # A module that was first imported later would keep the toys' names for good.
    import springopt.flows.find.start
    import springopt.reports.pages.finding_page
    import springopt.storage.history  # noqa: F401

    monkeypatch.chdir(tmp_path)
    join(monkeypatch, Pad, Sponge, Doubtful, Broken)


COMMAND = [sys.executable, "-m", "tests.flows.find.pads"]
ENVIRONMENT = {"PYTHONPATH": os.path.abspath(f"{__file__}/../../../..")}  # noqa: PTH100

if __name__ == "__main__":
    from springopt.cli.main import main

    join(pytest.MonkeyPatch(), Pad, Sponge, Broken, Slow, Fatal, Stuck, Patient)
    main()
