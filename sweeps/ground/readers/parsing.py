"""Parse the parts that file formats have in common: numbers, columns, units, angles and XML."""

import math
import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.units import is_unit, with_standard_case
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.files.headings import plain

MAX_XML_BYTES = 10_000_000


def optional_number(text: str | None) -> float | None:
    """A number in a log's field, or None if the field holds anything else."""
    try:
        number = float(plain(text))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def log_number(text: str | None, what: str) -> float | None:
    """A number in a log's field, or None if the field is blank. Anything else is refused."""
    if (number := optional_number(text)) is None and plain(text).strip("-"):
        raise InputError(f"{what} '{plain(text)}' is not a number; mend the log")
    return number


def column_of_numbers(cells: Iterable[str]) -> tuple[Floats, dict[int, str]]:
    """The cells as numbers, with NaN for the rest; and by index, the cells that are neither a number nor blank."""
    values, words = [], {}
    for index, cell in enumerate(cells):
        try:
            values.append(float(cell.replace(",", ".").replace("−", "-") or "nan"))
        except ValueError:
            values.append(math.nan)
            if cell.strip():
                words[index] = cell.strip()
    return np.where(np.isinf(values), np.nan, values), words


def stated_unit(text: str) -> str:
    """A unit as logs and soundings spell it, as in "MPa (megaPascal)" or "KN/M2"; "" for none."""
    word = text.split("(")[0].strip(" -[]")
    unit = with_standard_case(plain(word).replace(" ", ""))
    return unit if is_unit(unit) else word


def degrees(*parts: str | None) -> float | None:
    """An angle from the text of its degrees, minutes and seconds. None if the degrees are not a number."""
    whole, *rest = map(optional_number, parts)
    if whole is None:
        return None
    angle = abs(whole) + sum((part or 0.0) / 60**power for power, part in enumerate(rest, 1))
    return round(-angle if str(parts[0]).strip().startswith("-") else angle, 8)


def check_xml_size(data: bytes) -> None:
    if len(data) > MAX_XML_BYTES:
        raise InputError(f"the log is larger than the limit of {MAX_XML_BYTES / 1e6:g} MB; trim it")


def parse_xml(text: str) -> Element:
    """The root element. No entity is expanded, and nothing is fetched."""
    text = re.sub(r"<\?xml[^>]*>", "", text.lstrip("\ufeff"), count=1)
    try:
        return fromstring(re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f]", "", text))
    except DefusedXmlException:
        raise InputError("the XML declares entities, which are never expanded; remove them") from None
    except ParseError as error:
        raise InputError(f"the XML is damaged ({error}); mend it, or export the log again") from None
