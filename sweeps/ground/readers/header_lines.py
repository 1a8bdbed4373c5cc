"""The facts in the lines above a table, such as "Water level (12/03/2021): 1.5 m".

A number is taken only if the words before it are a known label, with nothing added that could change its meaning.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.ground.messages import FILE, LEVEL, WATER, Notes
from pilecharts.sweeps.ground.readers.placement import DATUM
from pilecharts.sweeps.ground.water import DRY_WORDS, is_no_reading

_LABELS = {
    "water_depth": r"water[ _]?depth|depth of water\b(?! ?(?:table|level))|水深",
    WATER: r"(?:(?:depth|elevation|level) (?:to|of) (?:the )?)?(?:(?:ground[ _]?)?water[ _]?(?:level|table)|"
    r"ground[ _]?water|\bwater\b|\bg\.?w\.?[lt]\b|\bw\.?l\b|phreatic (?:level|surface))|grondwater\w*|"
    r"grundwasser\w*|wasserstand|waterstand|nappe|nivel fre[aá]tico|(?:地下|孔内)?水位",
    "area_ratio": r"area[ _]?(?:ratio|quotient|factor)|\ba[ _-]?(?:ratio|factor|net)\b|^a(?= ?[=:])|面積比",
    "predrilled": r"pre[-_ ]?(?:drill|bor|excavat)\w*|voorgeboord\w*",
    LEVEL: r"(?:ground|surface|collar|seabed)[ _]?(?:surface )?(?:level|elevation)|\belev(?:ation)?\b|"
    r"\breduced level|maaiveld\w*|孔口標高|地盤高|標高",
    "easting": r"\beasting\b(?: ?/ ?long\w*)?",
    "northing": r"\bnorthing\b(?: ?/ ?lat\w*)?",
    "latitude": r"\blatitude\b",
    "longitude": r"\blongitude\b",
}
_LABEL = re.compile("|".join(f"(?P<{name}>{words})" for name, words in _LABELS.items()), re.IGNORECASE)
_ID = re.compile(r"(?i)^(?:sounding|cpt|test|hole)[ _]?(?:id|no\.?|name|number) ?[:=] ?([^:=]{1,60})$")
# What may stand between a label and its number: asides, dates, times, names of holes, and harmless words.
_BETWEEN = re.compile(
    r"(?i)[(\[][^()\[\]]*[)\]]|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?![.,]\d)|\d\d?:\d\d(?![.,\d])|"
    r"\d+ ?(?:h|hrs?|hours?|min\w*|days?)\b|"
    r"(?:\d\d?(?:st|nd|rd|th)?[ -]?)(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
    r"(?:[ ,-]*(?:19|20)\d\d\b)?|"
    r"(?:\d+年)?\d+月\d+日|\d+時間後?|(?:cptu?|bh|hole|borehole|piezometer|standpipe|no\.?)[-_ ]?\d\w*(?![.,]\d)|"
    r"(?:at|after|on|in|of|to|is|was|the|a|depth|level|elev(?:ation)?|below|ground|surface|bgl|bgs|test|time|end|"
    r"completion|measured|assumed|estimated|derived|design|struck|encountered|approx|about|ca|m|ft|feet|cm|mm|"
    r"m?A?OD|NAP|RL|EL|T\.?P|G\.?L)(?![a-z])\.?|標高|[\s:=,;_~]"
)
_VALUE = re.compile(
    r"(?P<number>[-+]?(?:\d+(?:[.,]\d+)?|\.\d+))(?![\d.,]*\d)"
    r" ?(?P<unit>(?:m|ft|feet|cm|mm)(?![a-z/\d])|m(?=A?OD|bg|RL|NAP)|%|°(?!C))?",
    re.IGNORECASE,
)
_CHANGES_MEANING = re.compile(
    r"(?i)(?:\b(?:of|below|above|from|for|under|sleeve|friction)(?: the)?|の)[ _]?$"
)
_OTHER_QUANTITY = re.compile(r"(?i)weight|density|temperature|salinity|conductivity|γ|gamma|sleeve|friction")
_NOT_A_VALUE = re.compile(
    r"(?i) ?(?:[-~〜–/:]|to|and|or) ?\d| ?(?:k[NP]|MP|°C|pcf|psi|bar|h\b|hour|min|day|\w+/)"
)
_NOTHING = re.compile(r"(?i)(?:[\s:=,;-]|[(\[][^()\[\]]*[)\]]|n/?a\b|none\b|no\b|not (?:measured|recorded))*")
_FOLLOWING = re.compile(
    r"(?i)(?: ?[(\[]?(?:above|below|ground|surface|level|sea|mean|"
    r"m?A?OD|NAP|RL|[AM]+SL|[ab]gl|elev\w*(?! ?[:=(\[\d]))\b[)\]]?)*"
)
_AFTER_BARE = re.compile(r" ?(?:$|[(\[;]|[,.](?!\d)|[NSEW-]$|[NSEW] )")
_LENGTH_UNIT = re.compile(r"(?i)(?<![a-z])(m|ft|feet|cm|mm)(?:\b|(?=A?OD|bg))")


_OFFSHORE = re.compile(r"(?i)sea ?(?:bed|floor)|mud ?line|offshore|海底")


class _Stated(NamedTuple):
    name: str
    value: float
    """In m, in degrees, or a ratio."""
    context: str
    """The label, and the words beside the number."""
    line: str


@dataclass
class HeaderFacts:
    """What the lines state. Water levels are depths in m, negative above the ground."""

    name: str = ""
    values: dict[str, float] = field(default_factory=dict)
    """The area ratio, the pre-drilled depth, the ground level and the coordinates."""
    water: list[float] = field(default_factory=list)
    is_dry: bool = False
    notes: Notes = field(default_factory=Notes)


def mentions_water(text: str) -> bool:
    """Whether the text speaks of water, by that word or by a label such as GWT."""
    labels = {match.lastgroup for match in _LABEL.finditer(text)}
    return "water" in text.lower() or WATER in labels or "water_depth" in labels


def read_header_lines(lines: Iterable[str], units: Iterable[str] = (), offshore: bool = False) -> HeaderFacts:
    """The facts in these lines. `units` are those of the table's depths, which a bare length is taken to share.

    `offshore` says that the depths are below the seabed.
    """
    facts, units = HeaderFacts(), list(dict.fromkeys(filter(None, units))) or ["m"]
    stated: dict[str, list[_Stated]] = {name: [] for name in _LABELS}
    unread: list[tuple[str, str]] = []
    for line in (line[:300] for line in lines):
        offshore = offshore or bool(_OFFSHORE.search(line))
        if named := _ID.match(line):
            facts.name = facts.name or named[1].strip()
            continue
        position = 0
        while label := _LABEL.search(line, position):
            name, before, rest = str(label.lastgroup), line[position : label.start()], line[label.end() :]
            position = label.end()
            found = None if _CHANGES_MEANING.search(before) else _number_after(line, position)
            if found and (value := _value(label, found, units, facts)):
                stated[value.name].append(value)
                position = found.end()
            elif name == WATER and DRY_WORDS.search(rest) and not re.search(r"\d", rest):
                facts.is_dry = True
            elif not (_OTHER_QUANTITY.search(before[-20:]) or _NOTHING.fullmatch(rest)):
                unread.append((name, line))
    for name in (name for name in _LABELS if name not in (WATER, "water_depth")):
        if len({each.value for each in stated[name]}) == 1:
            facts.values[name] = stated[name][0].value
        else:
            unread += [(name, each.line) for each in stated[name]]
    for each in stated["water_depth"]:
        # On land, some use these words for the depth down to the water.
        if offshore or each.value == 0:
            facts.water.append(-abs(each.value))
        else:
            unread.append((WATER, each.line))
    for each in stated[WATER]:
        if (depth := _water_depth(each, facts)) is None:
            unread.append((WATER, each.line))
        elif not is_no_reading(depth):
            facts.water.append(depth)
    if offshore and not facts.water:
        facts.water.append(0.0)
        facts.notes.add("ground.taken-as-seabed", WATER)
    for name, line in dict.fromkeys(unread):
        if name in (WATER, "water_depth"):
            facts.notes.add("ground.water-line-unread", WATER, text=line[:60])
        elif (WATER, line) not in unread:
            subject = "" if name in ("area_ratio", "predrilled") else FILE
            facts.notes.add("ground.line-unread", subject, text=line[:60])
    return facts


def _number_after(line: str, position: int) -> re.Match[str] | None:
    while aside := _BETWEEN.match(line, position):
        position = aside.end()
    return _VALUE.match(line, position)


def _value(
    label: re.Match[str], found: re.Match[str], units: list[str], facts: HeaderFacts
) -> _Stated | None:
    """The number after a label in the stored unit, unless what follows it shows that it is something else."""
    name, line = str(label.lastgroup), label.string
    value, unit = float(found["number"].replace(",", ".")), (found["unit"] or "").lower()
    words, rest = line[label.start() : found.start()], line[found.end() :]
    after = following[0] if (following := _FOLLOWING.match(rest)) else ""
    # A bare number before other words may be part of a date or a name, as in "25 May".
    if not (unit or after or _AFTER_BARE.match(rest) or _LABEL.match(line, found.end() + 1)):
        return None
    if _NOT_A_VALUE.match(rest) or re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", found["number"]):
        return None
    if "/" in label[0] and abs(value) <= 180:  # ConeTec's label "Easting / Long" serves for both
        name = "longitude" if name == "easting" else "latitude"
    if name == "area_ratio":
        value = value / 100 if unit == "%" else value
        if unit not in ("", "%") or not 0.3 <= value <= 1:
            return None
    elif name in ("latitude", "longitude"):
        if re.match(r" ?\d", rest):  # minutes follow
            return None
        value = -value if re.match(r" ?[SW]\b", rest) else value
    elif unit in ("%", "°"):
        return None
    else:
        if not unit and (in_label := _LENGTH_UNIT.search(words)):
            unit = in_label[1].lower()
        if not unit and units[1:] and value and name not in ("easting", "northing"):
            subject = {"water_depth": WATER, "predrilled": ""}.get(name, name)
            facts.notes.add("ground.line-without-unit", subject, text=line[:60], unit=units[0])
        value = round(value * factor(unit or units[0], "m"), 6)
    return _Stated(name, value, words + found[0] + after, line)


def _water_depth(stated: _Stated, facts: HeaderFacts) -> float | None:
    """The depth of a stated water level. None for an elevation, if the ground level is not known."""
    value, context = stated.value, stated.context
    if is_no_reading(value):
        return value
    if DATUM.search(context) or re.search(r"(?i)elev|標高|sea level", context):
        return round(facts.values[LEVEL] - value, 6) if LEVEL in facts.values else None
    if re.search(r"(?i)above|agl|G\.?L\.? ?\+", context):
        return -abs(value)
    if value < 0 and not re.search(r"(?i)G\.?L|below|bg", context):
        facts.notes.add("ground.water-sign-dropped", WATER, text=stated.line[:60], level=-value)
    return abs(value)
