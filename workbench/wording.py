"""The library's messages for someone who sees labels, and not a file's keys."""

import logging
import re
import threading
from collections.abc import Container, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from springopt.common.errors import SpringoptError
from springopt.common.units.messages import in_units
from springopt.objectives.campaign import Campaign
from springopt.reports.wording.names import in_words

# What stands in quotes is the user's own, or a name to be typed, and is left.
_QUOTED_OR_NAME = re.compile(r"""(?<!\w)'[^'\n]*'|"[^"\n]*"|`?\b([a-z][a-z0-9]*(?:[_.]\w+)+)`?""")


def worded(text: str, names: Container[str] | None = None) -> str:
    """With its code names as words: those among `names`, or all that have an underscore.

    >>> worded("It misses peak_torque ≥ 800 N·mm; did you mean 'end_torque'?")
    "It misses peak torque ≥ 800 N·mm; did you mean 'end_torque'?"
    """

    def spell(found: re.Match[str]) -> str:
        name = found[1]
        if not name or not ("_" in name and "." not in name if names is None else name in names):
            return found[0]
        words = in_words(name).replace(":", "")
        is_proper = words.partition(" ")[0].endswith("'s")
        return words if is_proper or not found.start() else words[0].lower() + words[1:]

    return _QUOTED_OR_NAME.sub(spell, text).replace("`", "")


def label_of(name: str, campaign: Campaign) -> str:
    """A user's own model keeps its names as they were written, since they may be symbols."""
    is_own = name in (*campaign.input_names, *campaign.judged_names, *campaign.units)
    return name if is_own and not campaign.model.has_built_in else in_words(name)


class _Listener(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.heard, self._thread = list[str](), threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.heard.append(record.getMessage())


@contextmanager
def warnings_heard() -> Iterator[list[str]]:
    """What the reader would say in the terminal, such as that a list may have decimal commas."""
    logger, listener = logging.getLogger("springopt"), _Listener()
    logger.addHandler(listener)
    try:
        yield listener.heard
    finally:
        logger.removeHandler(listener)


def message_of(error: Exception | str, folder: Path) -> str:
    """With files named from the working folder."""
    return re.sub(re.escape(str(folder)) + r"[/\\]", "", str(error))


def mistakes_of(error: SpringoptError, file: Path, system: str) -> list[dict[str, Any]]:
    """Each with its keys and line, where it has them, for the page to show in its place.

    A reason reads on from the `name`, and with none is a sentence of its own.
    """
    if located := getattr(error, "mistakes", ()):
        return [
            {
                "keys": keys,
                "line": line,
                "name": ": ".join(map(in_words, keys[1:] or keys)),
                "reason": _reason(message_of(reason, file.parent), system),
            }
            for keys, line, reason in located
        ]
    found = re.match(re.escape(str(file)) + r"(?::(\d+))?:? ", str(error))
    reason = str(error)[found.end() :] if found else message_of(error, file.parent)
    culprit = re.match(r"no such part exists: (\w+)", reason)  # If that is an input, it has a box.
    keys = ("parameters", culprit[1]) if culprit else ()
    name = "The text" if found and reason.startswith("is ") else ""
    reason = reason if name else worded(in_units(reason[:1].upper() + reason[1:], system))
    return [{"keys": keys, "line": int((found and found[1]) or 0), "name": name, "reason": reason}]


def _reason(reason: str, system: str) -> str:
    """The box shows its own unit and meaning, which need not be the plain ones."""
    if reason.startswith(("is missing; give it, in ", "is missing; give force and travel")):
        return "is missing"
    return worded(in_units(reason, system))
