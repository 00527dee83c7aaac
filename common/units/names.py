"""The units that springopt knows, and the exact ratios between them.

pint is not used: it is slow to import, and in its catalogue "Nm" is a yarn count, "mil" is no
length, an angle is a pure number and 1 Hz is 1 rad/s. The inch, the pound and standard gravity are
exact by definition.
"""

import re
import tomllib
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

from springopt.common.errors import InputError, suggest
from springopt.common.units.spelling import Factors

_TABLE = tomllib.loads(Path(__file__).with_name("units.toml").read_text("utf-8"))
_UNITS = {symbol: entry for units in _TABLE.values() for symbol, entry in units.items()}
PLAIN_UNIT_OF = {symbol: plain for plain, units in _TABLE.items() for symbol in units}
_SYMBOLS = {name: symbol for symbol, (_, *others) in _UNITS.items() for name in (symbol, *others)}
_FACTOR = re.compile(r"(?:^| ([*/]) )(\S+)(?: \*\* (\d+))?")  # Of a definition in the table.
# Another letter case would make each of these a different unit, by a factor of 1e9.
_CASE_MATTERS = {"Mm": "mm", "mPa": "MPa", "Ms": "ms", "MW": "kW", "mpsi": "Mpsi"}
# And "k", which is mostly meant as "thousand", and not as kelvin.
_NUMBER_WORDS = ("hundred", "thousand", "million", "mio", "billion")


def symbols_of(factors: Factors) -> Factors:
    """The same unit in our own symbols, with "Nmm" taken apart."""
    return tuple((symbol, power) for name, power in factors for symbol in _look_up(name, power))


def _look_up(name: str, power: int) -> tuple[str, ...]:
    if name in _SYMBOLS:
        return (_SYMBOLS[name],)
    if name in _CASE_MATTERS:
        raise InputError(f"has the unknown unit '{name}'; did you mean '{_CASE_MATTERS[name]}'?")
    if name == "k" or name.casefold().removesuffix("s") in _NUMBER_WORDS:
        raise InputError(f"has the unknown unit '{name}'; write the number in figures, such as 1e6")
    pair = re.fullmatch(r"(N|mN|cN|kN|kgf|gf|lbf|ozf|lb|oz)(mm|cm|m|in|ft|s)", name)
    pair = pair or re.fullmatch(r"(?i)(N|kN|kgf)(mm|cm|m)", name)
    if pair and abs(power) == 1:  # "Nmm²" could be either of two units.
        return (*_look_up(pair[1], 1), *_look_up(pair[2], 1))
    folded = name.casefold()
    spellings = {folded, folded.removesuffix("s")} if len(folded) > 2 else {folded}
    matches = sorted({s for known, s in _SYMBOLS.items() if known.casefold() in spellings})
    if len(matches) == 1:
        return (matches[0],)
    remedy = f"write {' or '.join(matches)}" if matches[1:] else suggest(name, _SYMBOLS)
    if remedy.startswith("choose"):
        remedy = "use one such as mm, in, N, lbf, MPa, psi, deg, kg or s"
    raise InputError(f"has the unknown unit '{name}'; {remedy}")


@lru_cache(maxsize=512)
def ratio(source: Factors, target: Factors) -> Fraction | None:
    """How many of `target` make one of `source`; None if they measure different things."""
    size, dimensions = _in_base_units((*source, *((symbol, -power) for symbol, power in target)))
    return None if any(dimensions.values()) else size


def _in_base_units(factors: Iterable[tuple[str, int]]) -> tuple[Fraction, Counter[str]]:
    """The size of a product of whole numbers and units, and the power of each dimension."""
    size, dimensions = Fraction(1), Counter[str]()
    for name, power in factors:
        if name.isdigit():
            size *= Fraction(name) ** power
        elif name.startswith("["):
            dimensions[name] += power
        else:
            own_size, own_dimensions = _in_base_units(
                (part, power * int(exponent or 1) * (-1 if operator == "/" else 1))
                for operator, part, exponent in _FACTOR.findall(_UNITS[name][0])
            )
            size *= own_size
            dimensions.update(own_dimensions)
    return size, dimensions
