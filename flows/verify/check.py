"""One design through the elements: every spring and case, on finer meshes until two agree."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from springopt.common.rounding import significant
from springopt.flows.verify.calculix import Calculix, JobCutShort
from springopt.models.composite.model import CompositeModel, labelled
from springopt.models.contract import AnyModel, Model, Solution
from springopt.models.elements.study import CannotMesh, SolidSolution, Study
from springopt.models.errors import InvalidDesign, SolverFailure
from springopt.models.evaluation import solve_checked
from springopt.objectives.campaign import Campaign
from springopt.objectives.composed.derived import composite_of
from springopt.objectives.elements import ELEMENTS_VERSION, ElementCheck, check_in
from springopt.objectives.trial import Trial

# How far two meshes may differ, as a share, before a finer one is needed.
_STIFFNESS_AGREEMENT, _STRESS_AGREEMENT = 0.02, 0.04
_FINEST_LEVEL = 2
_PICTURE_GRID = 4000


def require_solid_models(campaign: Campaign) -> None:
    """Refuses a campaign none of whose designs could be meshed."""
    for model in _models(campaign).values():
        if type(model).solid_solution is Model.solid_solution:
            raise CannotMesh(
                f"the model {model.name} has no finite-element model, so it cannot be verified"
            )


def _models(campaign: Campaign) -> dict[str, AnyModel]:
    """By the spring's name, which is empty if there is only one."""
    if campaign.model.composition:
        return composite_of(campaign).evaluator.models
    return {"": campaign.model.resolve()}


def check_design(
    campaign: Campaign,
    trial: Trial,
    seconds: float | None = None,
    keep: Path | None = None,
    is_stopping: Callable[[], bool] = lambda: False,
) -> ElementCheck:
    """For a solved trial, whose earlier results are used again unless decks are to be kept.

    Whatever keeps the elements from an answer is the check's `failure`.
    """
    earlier = check_in(trial.details)
    solutions = dict(earlier.solutions) if earlier and earlier.version == ELEMENTS_VERSION else {}
    design = _Design(
        campaign, trial, Calculix(seconds, keep, is_stopping), {} if keep else solutions
    )
    try:
        check = design.converged()
    except InvalidDesign as error:
        check = ElementCheck(failure=f"by the elements, {error}")
    except (CannotMesh, SolverFailure) as error:
        check = ElementCheck(failure=str(error), was_cut_short=design.was_cut_short)
    except (ArithmeticError, LookupError, ValueError, OSError) as error:
        # One odd design, or a full disk, must not end a whole run. It is worth another try.
        check = ElementCheck(failure=f"{type(error).__name__}: {error}", was_cut_short=True)
    return replace(check, solutions=design.solutions, derived_by=campaign.model.derived_digest)


class _Design:
    def __init__(
        self, campaign: Campaign, trial: Trial, calculix: Calculix, solutions: dict[str, Any]
    ) -> None:
        self._campaign, self._trial, self._calculix = campaign, trial, calculix
        self.solutions, self.was_cut_short = solutions, False
        self._level, self._used = 0, list[tuple[str, dict[str, Any]]]()

    def converged(self) -> ElementCheck:
        """A metric's mesh error is taken as its whole change from the mesh before."""
        coarse, coarse_used = self._solve(0)
        for level in range(1, _FINEST_LEVEL + 1):
            fine, used = self._solve(level)
            stiffness, stress = (
                max(
                    abs(before[name] / now[name] - 1)
                    for (_, before), (_, now) in zip(coarse_used, used, strict=True)
                )
                for name in ("stiffness", "stress")
            )
            for _, solution in coarse_used:
                solution.pop("picture", None)
            if stiffness <= _STIFFNESS_AGREEMENT and stress <= _STRESS_AGREEMENT:
                errors = {name: abs(v - coarse.get(name, v)) for name, v in fine.items()}
                methods = list(dict.fromkeys(solution["method"] for _, solution in used))
                return ElementCheck(fine, errors, methods, _pictures(used))
            coarse, coarse_used = fine, used
        raise SolverFailure(
            f"the mesh does not converge: the two finest differ by {stiffness:.1%} in stiffness "
            f"and {stress:.1%} in stress"
        )

    def _solve(self, level: int) -> tuple[dict[str, float], list[tuple[str, dict[str, Any]]]]:
        """The metrics that the elements decide, and each spring's solution in each case.

        A formula counts as decided if it reads one of theirs, which shows in its value.
        """
        self._level, self._used = level, []
        quick, solid = self._metrics(by_elements=False), self._metrics(by_elements=True)
        own = {(spring, name) for spring, solution in self._used for name in solution["metrics"]}
        composition = self._campaign.model.composition
        decided = {
            key: value
            for key, value in solid.items()
            if value != quick.get(key)
            or (composition.split(key)[1:] if composition else ("", key)) in own
        }
        return decided, self._used

    def _metrics(self, *, by_elements: bool) -> dict[str, float]:
        campaign = self._campaign
        models: dict[str, Any] = {
            spring: _ByElements(model, spring, self) if by_elements else model
            for spring, model in _models(campaign).items()
        }
        if composition := campaign.model.composition:
            model = CompositeModel(composition)
            model.evaluator.models = models
        else:
            model = models[""]
        inputs = model.prepare(self._trial.parameters, campaign.materials)
        return solve_checked(model, inputs, model.generate(inputs)).metrics

    def solution(
        self, model: AnyModel, spring: str, inputs: Any, geometry: Any, points: int
    ) -> dict[str, Any]:
        stated = json.dumps([model.name, model.values_of(inputs), self._level, points])
        key = hashlib.blake2b(stated.encode(), digest_size=8).hexdigest()
        if key not in self.solutions:
            prefix = f"{spring or model.name}-mesh{self._level + 1}-"
            study = Study(
                lambda name, deck: self._calculix.solve(prefix + name, deck), self._level, points
            )
            try:
                self.solutions[key] = _as_json(model.solid_solution(inputs, geometry, study))
            except JobCutShort:
                self.was_cut_short = True  # A composed design raises it again as a plain failure.
                raise
        self._used.append((spring, self.solutions[key]))
        return self._used[-1][1]


class _ByElements:
    """A model whose solutions have the elements' numbers wherever those decide one."""

    def __init__(self, model: AnyModel, spring: str, design: _Design) -> None:
        self._model, self._spring, self._design = model, spring, design

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, name)

    def solve(self, inputs: Any, geometry: Any) -> Solution:
        return self.trace(inputs, geometry, 0)

    def trace(self, inputs: Any, geometry: Any, points: int) -> Solution:
        model = self._model
        quick = model.trace(inputs, geometry, points) if points else model.solve(inputs, geometry)
        solid = self._design.solution(self._model, self._spring, inputs, geometry, points)
        curves = {name: np.array(values) for name, values in solid["curves"].items()}
        return Solution(
            quick.metrics | solid["metrics"], quick.warnings, {**quick.curves, **curves}
        )


def _as_json(solution: SolidSolution) -> dict[str, Any]:
    """The picture is drawn on a grid of whole numbers, which keeps it small."""
    title, corners, stress = solution.picture
    corners = corners - corners.min(axis=(0, 1))
    return {
        "metrics": {name: float(value) for name, value in solution.metrics.items()},
        "curves": {name: values.tolist() for name, values in solution.curves.items()},
        "stiffness": float(solution.stiffness),
        "stress": float(solution.stress),
        "method": solution.method,
        "picture": {
            "title": title,
            "corners": np.rint(corners * _PICTURE_GRID / corners.max())
            .astype(int)
            .reshape(-1, 8)
            .tolist(),
            "stress": [significant(value, 3) for value in stress],
        },
    }


def _pictures(used: list[tuple[str, dict[str, Any]]]) -> list[dict[str, Any]]:
    """One for each spring, in the case that stresses it most."""
    pictures = [(spring, each["picture"]) for spring, each in used if "picture" in each]
    worst = dict(sorted(pictures, key=lambda pair: max(pair[1]["stress"])))
    return [
        picture | {"title": labelled(spring, picture["title"])} for spring, picture in worst.items()
    ]
