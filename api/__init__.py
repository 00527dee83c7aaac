"""springopt designs springs. docs/api.md lists the public API.

Each name here is imported when it is first used, so `import springopt` loads no heavy library.

>>> import springopt
>>> springopt.__version__.count(".")
2
>>> "flat" in springopt.models.MODEL_NAMES
True
"""

import warnings
from importlib import import_module
from typing import TYPE_CHECKING

from springopt import moves
from springopt.common.errors import InputError, SpringoptError
from springopt.common.lazy import lazy_names

_HOMES = {"run_campaign": "flows.start", "Interrupted": "flows.run.interruption"}
_HOMES |= {"read_campaign": "formats.campaign.reader", "Campaign": "objectives.campaign"}
_HOMES |= {"Summary": "objectives.outcome", "Trial": "objectives.trial"}
_HOMES |= dict.fromkeys(["evaluate", "Evaluation", "InvalidDesign", "SolverFailure"], "models")
_HOMES |= dict.fromkeys(["History", "StoreError"], "storage")
_HOMES |= dict.fromkeys(["verify", "Verification"], "flows.verify.verification")
_HOMES |= {
    "calibrate": "flows.calibration.start",
    "Calibration": "objectives.production.calibration",
}
_HOMES |= {"export": "reports.exports"}
_HOMES |= {"find": "flows.find.start", "Finding": "reports.finding"}
_HOMES |= {"Candidate": "objectives.finding"}
_HOMES |= dict.fromkeys(["ui", "Workbench"], "workbench.server")
_PACKAGES = ["flows", "formats", "models", "objectives", "reports", "search", "storage"]

__all__ = ["Campaign", "History", "evaluate", "read_campaign", "run_campaign"]
__all__ += ["Evaluation", "Summary", "Trial"]
__all__ += ["InputError", "Interrupted", "InvalidDesign", "SolverFailure", "SpringoptError"]
__all__ += ["StoreError", "export"]
__all__ += ["Calibration", "calibrate"]
__all__ += ["Verification", "verify"]
__all__ += ["Candidate", "Finding", "find"]
__all__ += ["Workbench", "ui"]

__version__: str
if TYPE_CHECKING:
    from springopt import flows, formats, models, objectives, reports, search, storage  # noqa: F401
    from springopt.flows.calibration.start import calibrate
    from springopt.flows.find.start import find
    from springopt.flows.run.interruption import Interrupted
    from springopt.flows.start import run_campaign
    from springopt.flows.verify.verification import Verification, verify
    from springopt.formats.campaign.reader import read_campaign
    from springopt.models import Evaluation, InvalidDesign, SolverFailure, evaluate
    from springopt.objectives.campaign import Campaign
    from springopt.objectives.finding import Candidate
    from springopt.objectives.outcome import Summary
    from springopt.objectives.production.calibration import Calibration
    from springopt.objectives.trial import Trial
    from springopt.reports.exports import export
    from springopt.reports.finding import Finding
    from springopt.storage import History, StoreError
    from springopt.workbench.server import Workbench, ui
else:

    def __getattr__(name):
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name in _PACKAGES:
            return import_module(f"{__name__}.{name}")
        return lazy_names(__name__, _HOMES)(name)


def __dir__() -> list[str]:
    return [*__all__, *_PACKAGES, "__version__"]


moves.install()
# Optuna imports tqdm, which in Jupyter asks for ipywidgets. We show none of its progress bars.
warnings.filterwarnings("ignore", "IProgress not found", module="tqdm")
