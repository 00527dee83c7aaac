"""Code names as words, and values in the unit that a reader would choose."""

import re

from springopt.common.units.display import format_value
from springopt.objectives.campaign import Campaign
from springopt.objectives.composed.cases import cases_of
from springopt.objectives.targets import YIELD_TARGETS

_SPELLINGS = {"youngs": "Young's", "poisson": "Poisson's", "min": "lower", "max": "maximum"}
_SPELLINGS |= {numeral: f"at {numeral.upper()}" for numeral in ("om", "i", "ii", "iii", "iv")}
_PHRASES = {"max_limit": "upper limit", "max_margin": "upper margin"}  # Of a limit that moves.


def in_words(name: str) -> str:
    """
    >>> in_words("max_stress"), in_words("outer.youngs_modulus")
    ('Maximum stress', "Outer: Young's modulus")
    """
    *owners, own = name.split(".")
    words = _words(own)
    text = f"{', '.join(owners)}: {words}".replace("_", " ") if owners else words
    return text[:1].upper() + text[1:]


def spoken(campaign: Campaign, name: str) -> str:
    """An input or a metric as words for the middle of a sentence, such as "outer's wire diameter".

    A load case follows in brackets, as in "force (released)". A user's own model keeps its names as
    they were written, since they may be symbols like `k_1`.
    """
    if not campaign.model.resolve().is_declared and name not in YIELD_TARGETS:
        return name
    *owners, own = name.split(".")
    if owners and owners[0] in cases_of(campaign):
        return f"{spoken(campaign, name.partition('.')[2])} ({owners[0].replace('_', ' ')})"
    return f"{' '.join(owners).replace('_', ' ')}'s {_words(own)}" if owners else _words(own)


def _words(name: str) -> str:
    return _PHRASES.get(name) or " ".join(_SPELLINGS.get(word, word) for word in name.split("_"))


def leading_name(text: str) -> tuple[str, str]:
    """The code name with which a label starts, if it does, and the rest."""
    found = re.fullmatch(r"([a-z][a-z0-9_]*(?:\.\w+)*)((?: [≥≤(].*)?)", text)
    return (found[1], found[2]) if found else ("", text)


def readable(
    value: object, unit: str, system: str = "metric", digits: int = 4, beside: float | None = None
) -> str:
    """As `format_value`, but a mass under a kilogram is in grams.

    A difference takes the unit of the value that it stands `beside`.

    >>> readable(0.00902, "kg"), readable(17.479, "kg"), readable(0.25, "kg", beside=17.479)
    ('9.020 g', '17.48 kg', '0.2500 kg')
    >>> readable(0.00902, "kg", "us")
    '0.01989 lb'
    """
    if unit == "kg" and system != "us" and isinstance(value, float):
        is_light = 0 < abs(value if beside is None else beside) < 1
        value, unit = (1000 * value, "g") if is_light else (value, unit)
    return format_value(value, unit, system, digits)
