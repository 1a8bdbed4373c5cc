"""The unit parser, and conversion between units. Stored values are in m, kN, kPa, degrees and seconds."""

import itertools
import math
import re
import unicodedata
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError, ModelWarning, unknown

# Only these, rather than pint's full list: it loads at once, and in it t and kg are forces,
# as they are in the papers. "ton" is left out because it means three different loads.
_DEFINITIONS = """
m = [length] = _ = metre = meter
kN = [force]
degree = [angle] = deg = degrees
radian = 57.29577951308232 * degree = rad
percent = 0.01
microstrain = 1e-6
blow = 1
mm = 0.001 * m
cm = 0.01 * m
km = 1000 * m
ft = 0.3048 * m = _ = feet = foot
inch = 0.0254 * m = _ = inches
N = 0.001 * kN
MN = 1000 * kN
GN = 1e6 * kN
tf = 9.80665 * kN = t = tonf = tonne
kgf = 0.001 * tf = kg
gf = 0.001 * kgf = g
Mg = tf
lbf = 0.45359237 * kgf = lb = lbs
kip = 1000 * lbf = _ = kips
kPa = kN / m ** 2
Pa = 0.001 * kPa
MPa = 1000 * kPa
GPa = 1e6 * kPa
bar = 100 * kPa
psi = lbf / inch ** 2
ksi = 1000 * psi
psf = lbf / ft ** 2
ksf = 1000 * psf
tsf = 2000 * psf
mwater = 9.80665 * kPa
cmwater = 0.01 * mwater
ftwater = 0.3048 * mwater
pcf = lbf / ft ** 3
kcf = 1000 * pcf
pci = lbf / inch ** 3
J = N * m = _ = joule
kJ = 1000 * J
MJ = 1e6 * J
s = [time] = _ = sec = second
ms = 0.001 * s
minute = 60 * s = min
hour = 60 * minute = h = hr
day = 24 * hour = d
week = 7 * day
year = 365.25 * day = yr
Hz = 1 / s
"""
_SYMBOLS = {
    "°": "degree", "度": "degree", "%": "percent", "in": "inch", "回": "blow",
    "μ": "microstrain", "με": "microstrain", "μe": "microstrain",
}  # fmt: skip
# The names are taken from the text above, so that recognising a unit does not import pint.
_NAMES: dict[str, tuple[str, ...]] = {n: (n,) for n in re.findall(r"\b[A-Za-z]+\b(?!\])", _DEFINITIONS)}
_NAMES |= {symbol: (name,) for symbol, name in _SYMBOLS.items()}
# A product that is written without a space, such as kNm. A power after it is that of its last factor.
_PRODUCTS = {"N kN MN tf kgf kg": "m cm mm", "t": "m", "kip lbf lb": "ft in", "N kN": "s"}
_NAMES |= {
    force + other: (force, *_NAMES[other])
    for forces, others in _PRODUCTS.items()
    for force, other in itertools.product(forces.split(), others.split())
}
_BY_LOWER_CASE = {name.lower(): name for name in _NAMES if (name == "m" or len(name) > 1) and name != "Nm"}
_OTHER_UNITS = {"mg", "Mm", "mN", "mPa", "mJ", "mNm", "Ms"}
"""Real units that differ from one of ours only in letter case. Outside a file's heading they are refused."""
_HEAD = re.compile(r"(?i)^(c?m|ft)[ _.]*(?:of )?(?:H2O|water|wk|wc)$")
"""A pressure as a head of water, such as "m H2O"."""
_TOKEN = re.compile(r"\(|\)(?:\^?-?\d)?|/|[^()/]+")
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_MEASURE = re.compile(rf"({_NUMBER})\s*(1/\D.*|[^\d,].*)?", re.DOTALL)
_FACTOR = re.compile(r"([A-Za-zμε]+|[°度%回])(?:\^?(-?\d)|\^(-?\d{1,3}(?:\.\d+)?))?")

# The display unit of each stored unit, by system. "mm" and "MPa" are the declarations' display units.
_SYSTEMS = {
    "si": {},
    "tf": {
        "kN": "tf", "kPa": "tf/m2", "MPa": "kgf/cm2", "kN/m": "tf/m", "kN/m3": "tf/m3",
        "kN m": "tf m", "kN m2": "tf m2", "m2/kN": "m2/tf", "1/kPa": "m2/tf", "kPa/m": "tf/m3",
    },
    "us": {
        "m": "ft", "mm": "in", "m2": "ft2", "m4": "in4", "1/m": "1/ft", "kN": "kip", "kPa": "ksf",
        "MPa": "ksi", "kN/m": "kip/ft", "kN/m3": "pcf", "kN m": "kip ft", "kN m2": "kip ft2",
        "m2/kN": "ft2/kip", "1/kPa": "ft2/kip", "kPa/m": "ksf/ft",
    },
}  # fmt: skip
_GUESSES: ContextVar[list[Diagnostic] | None] = ContextVar("guesses at units", default=None)


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(None)
    registry.load_definitions(_DEFINITIONS.strip().splitlines())
    return registry


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip()


@cache
def parse_unit(unit: str) -> tuple[tuple[str, float], ...]:
    """The names in a unit with their powers: "kN/m3" gives (("kN", 1), ("m", -3)).

    The text is split here, so that pint never evaluates it as an expression.
    """
    tokens = _TOKEN.findall(_HEAD.sub(r"\1water", _plain(unit)).replace("**", "^"))
    with suppress(ValueError, RecursionError):
        factors = _quotient(tokens)
        if not tokens:  # What is left would start with a bracket that was not opened.
            return tuple(factors)
    raise InputError(f"unknown unit '{unit}'; write it like m, mm, kN, tf, kPa, kN/m3 or kgf/cm2")


def _quotient(tokens: list[str]) -> list[tuple[str, float]]:
    """Take tokens up to a closing bracket. Everything after a slash divides, so kN/m s is kN/(m s)."""
    factors, sign = [], 1
    while tokens and not tokens[0].startswith(")"):
        token = tokens.pop(0)
        if token == "/":
            sign = -1
        elif token == "(":
            inner = _quotient(tokens)
            if not tokens:
                raise ValueError("a bracket is not closed")
            outer = int(tokens.pop(0).lstrip(")^") or 1)
            factors += [(name, power * outer * sign) for name, power in inner]
        else:
            words = re.split(r"[\s*·⋅・]+|\.(?!\d)|(?<=[A-Za-z])-(?=[A-Za-z])", token)
            factors += [(name, power * sign) for word in words for name, power in _word_factors(word)]
    return factors


def _word_factors(word: str) -> list[tuple[str, float]]:
    if word in ("", "1", "-"):
        return []
    if not (match := _FACTOR.fullmatch(word)) or match[1] in _OTHER_UNITS:
        raise ValueError(word)
    spellings = (match[1], match[1].removesuffix("s") if len(match[1]) > 2 else "")
    name = next((each for each in (*spellings, *map(with_standard_case, spellings)) if each in _NAMES), None)
    if name is None:
        raise ValueError(word)
    *others, last = _NAMES[name]
    return [*((other, 1.0) for other in others), (last, float(match[2] or match[3] or 1))]


def is_unit(text: str) -> bool:
    """Whether the text names at least one unit, and nothing else."""
    try:
        return bool(parse_unit(text))
    except InputError:
        return False


def with_standard_case(unit: str) -> str:
    """A unit from a file in its usual letter case: "KN/M2" gives "kN/m2". Unknown words are kept."""
    return re.sub("[A-Za-z]+", lambda word: _BY_LOWER_CASE.get(word[0].lower(), word[0]), unit)


@cache
def _quantity(unit: str) -> Any:
    """One of `unit`, as a pint Quantity."""
    one = _registry().Quantity
    return math.prod((one(1.0, name) ** power for name, power in parse_unit(unit)), start=one(1.0))


@cache
def guesses_at(unit: str) -> tuple[Diagnostic, ...]:
    """A warning for a unit such as t/ft2. Its t is read as the tonne, but may be meant as the US ton."""
    names = {name for name, _ in parse_unit(unit)}
    is_doubtful = "t" in names and names & {"ft", "feet", "foot", "inch", "inches"}
    return (Diagnostic("general.tonne-guessed", severity=Severity.UNSAFE, unit=unit),) if is_doubtful else ()


@contextmanager
def noting_guesses() -> Iterator[None]:
    """Delimit the planning of one calculation, for `guesses_made`. It also serves as a decorator."""
    token = _GUESSES.set([])
    try:
        yield
    finally:
        _GUESSES.reset(token)


def guesses_made() -> list[Diagnostic]:
    """The guesses at units so far in the calculation that is being planned, which its result must carry."""
    return [] if (made := _GUESSES.get()) is None else made


def question_bare_numbers(name: str, given: Mapping[str, Any], unit: str, severity: Severity) -> None:
    """Note each number that is read in `unit` but may be meant in its neighbour's: mean = "90 kip", sd = 9."""
    stated = {key: unit_in(value) if isinstance(value, str) else None for key, value in given.items()}
    others = [each for each in stated.values() if each and factor(each, unit) != 1]
    for key, value in given.items() if others and unit != "1" else ():
        if not (stated[key] or split_unit(value)[1]) and (number := to_number(value, unit)):
            values: dict[str, Any] = {"key": key, "value": number, "unit": pretty(unit), "other": others[0]}
            guesses_made().append(Diagnostic("general.unit-guessed", name, severity=severity, **values))


def factor(source: str, target: str) -> float:
    """The factor that converts a value in `source` to `target`. Different dimensions are an InputError."""
    if source == target:
        return 1.0
    for guess in guesses_at(source):
        if guess not in guesses_made():
            guesses_made().append(guess)
            warnings.warn(guess.text(), ModelWarning, stacklevel=2)
    return _ratio(source, target)


@cache
def _ratio(source: str, target: str) -> float:
    ratio = (_quantity(source) / _quantity(target)).to_root_units()
    if ratio.dimensionality:
        wanted = "a plain number" if target == "1" else f"a unit that converts to {target}"
        raise InputError(f"'{source}' has the wrong dimension; give {wanted}")
    return float(f"{ratio.magnitude:.15g}")


def powers_in(unit: str) -> tuple[float, ...]:
    """The powers of force, length, angle and time in a unit."""
    if unit == "1":
        return 0, 0, 0, 0
    powers = _quantity(unit).dimensionality
    return powers["[force]"], powers["[length]"], powers["[angle]"], powers["[time]"]


def name_and_unit(heading: str) -> tuple[str, str | None]:
    """The name and the unit in a heading such as "D [mm]". The unit is None if there are no brackets."""
    match = re.fullmatch(r"(.*?)\s*[\[(]([^][()]*)[])]", heading, re.DOTALL)
    return (match[1], match[2]) if match else (heading.rstrip(), None)


def unit_in(text: str) -> str | None:
    """The unit in text such as "300 mm"."""
    match = _MEASURE.fullmatch(_plain(text))
    return match[2] if match else None


def unit_name(unit: object) -> str:
    """A unit as text, from text or from pint's Unit."""
    return f"{unit:~C}" if hasattr(unit, "dimensionality") else str(unit)


def split_unit(given: Any) -> tuple[Any, str | None]:
    """The plain number or array in an xarray, pandas, pint, astropy or unyt object, and its unit or None."""
    if hasattr(given, "attrs"):  # xarray, pandas
        inner, unit = split_unit(given.data if hasattr(given, "dims") else given.values)
        stated = given.attrs.get("units") or given.attrs.get("unit")
        return inner, unit if unit is not None or not stated else unit_name(stated)
    given = getattr(given, "quantity", given)  # a column of pint-pandas
    if hasattr(given, "magnitude") and hasattr(given, "units"):
        return given.magnitude, unit_name(given.units) or "1"
    if hasattr(given, "value") and hasattr(given, "dtype") and hasattr(given, "ndim"):  # astropy, unyt
        for name in ("units", "unit"):
            if hasattr(given, name):
                return given.value, str(getattr(given, name)).replace("dimensionless", "") or "1"
    return given, None


def scaled(number: float, scale: float) -> float:
    """The product, rounded so that 300 mm is the same float as 0.3."""
    return number if scale == 1 else float(f"{number * scale:.15g}")


def to_number(value: object, unit: str, bare: object = None) -> float:
    """A number in `unit`, from a number of any library or from text such as "300 mm".

    A value without a unit is taken to be in `bare`, or in `unit` if `bare` is None.
    """
    plain, own = (value, None) if isinstance(value, str) else split_unit(value)
    if getattr(plain, "ndim", 0):
        raise InputError("give one number here, not several")
    if hasattr(plain, "mask") and plain.mask:
        raise InputError("the value is masked; give a number")
    if hasattr(plain, "compute"):
        plain = plain.compute()
    dtype = getattr(plain, "dtype", None)
    is_date = dtype is not None and dtype.kind in "mM"
    if dtype is not None and not is_date:
        # Read a float32 as the decimal that it prints as, so that 0.3 does not become 0.30000001.
        scalar: Any = plain
        plain = float(str(scalar)) if dtype.kind == "f" and dtype.itemsize < 8 else scalar.item()
    if isinstance(plain, str):
        match = _MEASURE.fullmatch(_plain(plain))
        if not match:
            hint = "use a decimal point and no thousands separator" if "," in plain else "write it like 0.6"
            raise InputError(f"'{plain}' is not a number; {hint}")
        plain, own = match[1], match[2] or own
    elif isinstance(plain, bool) or is_date or not hasattr(plain, "__float__"):
        raise InputError(f"{plain!r} is not a number")
    try:
        number = float(plain)
    except OverflowError:
        number = math.inf
    if own is not None or bare is not None:
        number = scaled(number, factor(own or unit_name(bare), unit))
    if not math.isfinite(number):
        raise InputError(f"{number} is not a finite number")
    return number


def display_unit(unit: str, system: str) -> str:
    """The unit that `system` (si, tf or us) shows for a stored or SI display unit."""
    if system.lower() not in _SYSTEMS:
        raise unknown("unit system", system, _SYSTEMS)
    shown = _SYSTEMS[system.lower()]
    if unit not in shown and set(re.findall("[A-Za-z]+", unit)) <= {"kN", "m", "s", "rad"}:
        # A formula may give any product of the stored units, such as m3 or m/kN.
        return re.sub("kN|m", lambda name: shown.get(name[0], name[0]), unit)
    return shown.get(unit, unit)


def pretty(unit: str) -> str:
    """A unit for a label: kN/m³, kN·m, °, or nothing for a plain number."""
    if unit in ("1", "degree"):
        return "°" if unit == "degree" else ""
    powers = str.maketrans("234", "²³⁴")
    return re.sub(r"(?<=[A-Za-z])\d", lambda match: match[0].translate(powers), unit).replace(" ", "·")
