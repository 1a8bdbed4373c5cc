"""What a table's columns mean, where a heading alone does not settle it."""

import re
from collections.abc import Container
from dataclasses import replace

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.data_table import DataTable
from pilecharts.sweeps.files.headings import is_number
from pilecharts.sweeps.ground.classify import classify
from pilecharts.sweeps.ground.layers import ignored_columns
from pilecharts.sweeps.ground.messages import LEVEL, WATER, warning
from pilecharts.sweeps.ground.properties import near_miss
from pilecharts.sweeps.ground.readers.marks import unescape

DEPTH_COLUMNS = ("bottom", "depth", "thickness")
SOIL_COLUMNS = ("soil", "soil_name", "description", "symbol")
NOT_LAYERS = (
    "this is a list of tests, not of layers; give a row for each layer, with its `bottom` and its `soil`"
)
_GRADING = re.compile(r"(?i)^d ?_?[136]0\b|uniformity|均等係数")
_INDEX_TESTS = re.compile(r"^(?:e|e ?_?0|S ?_?r|G ?_?s|w)\b|(?i:void ratio)|間隙比")
_OF_SAMPLES = re.compile(r"(?i)sample|specimen|^test\b|試料|供試体")
_TESTED = {"N", "n", "c", "c_u", "Cu", "q_u", "q_unconfined", "E0"}


def is_list_of_tests(sheet: DataTable) -> bool:
    """Whether the rows are results at points, which say nothing of where one soil ends and the next begins."""
    names = sheet.columns.keys() - {"hole", "location", "water_table"}
    if "depth" not in names or names & {"top", "bottom", "thickness", *SOIL_COLUMNS}:
        return False
    results = names - {"depth"}
    is_one_kind = len(sheet.rows) > 1 and len(results) == 1 and results <= _TESTED
    has_ranges = any(
        re.search(r"\d ?[a-z]* ?(?:[-~〜–—ー]|to) ?\D{0,5}\d", text) for text in sheet.texts("depth")
    )
    return not has_ranges and (is_one_kind or any(map(_OF_SAMPLES.search, sheet.ignored)))


def resolve_columns(sheet: DataTable) -> tuple[DataTable, list[Diagnostic]]:
    """The table with each doubtful column taken or set aside, and a note on all that is ignored."""
    columns, ignored, notes = dict(sheet.columns), list(sheet.ignored), []
    for name, meant, is_other, code in (
        ("n", "N", _is_porosity, "ground.column-is-porosity"),
        ("Cu", "c_u", _is_uniformity, "ground.column-is-uniformity"),
        ("density", "gamma", _is_relative_density, "ground.column-is-relative-density"),
        ("location", "hole", _is_within_one_hole, "ground.column-is-not-holes"),
    ):
        if column := columns.pop(name, None):
            if meant in columns:
                ignored.append(column.heading)
            elif is_other(sheet):
                notes.append(warning(code, heading=column.heading))
            else:
                columns[meant] = column
    for name in [name for name in columns if name.endswith((" from", " to"))]:
        stem = name.rpartition(" ")[0]
        if stem in columns or not {f"{stem} from", f"{stem} to"} <= sheet.columns.keys():
            ignored.append(columns.pop(name).heading)
        elif name.endswith("from"):
            first, second = columns[name].heading, columns[f"{stem} to"].heading
            notes.append(warning("ground.mean-of-columns", first=first, second=second))
    if "readings" in columns and not any(
        text.lower().endswith((".csv", ".xlsx")) for text in sheet.texts("readings")
    ):
        ignored.append(columns.pop("readings").heading)
    if {"bottom", "depth"} <= columns.keys():
        ignored.append(columns.pop("depth").heading)
    misses = {
        heading: near for heading in sheet.ignored if (near := near_miss(heading)) and near not in columns
    }
    notes += [
        warning("ground.column-misspelt", heading=heading, meant=meant) for heading, meant in misses.items()
    ]
    notes += ignored_columns([heading for heading in ignored if heading not in misses])
    sheet = replace(sheet, columns=columns)
    return sheet, notes + _bare_lengths(sheet)


def _bare_lengths(sheet: DataTable) -> list[Diagnostic]:
    """A length with no unit is in m, which is doubtful if another is in feet."""
    names = [name for name in ("top", *DEPTH_COLUMNS, WATER, LEVEL) if name in sheet.columns]
    columns = [sheet.columns[name] for name in names]
    other = next((each for each in columns if re.match(r"(?i)ft|feet|foot", each.unit)), None)
    return [
        warning("ground.bare-beside-other-unit", heading=column.heading, other=other.heading, unit=other.unit)
        for name, column in zip(names, columns, strict=True)
        if other and not column.unit and any(map(is_number, sheet.texts(name)))
    ]


def _numbers(sheet: DataTable, name: str) -> list[float]:
    found = (re.fullmatch(r"(\d*[.,]?\d+) ?%?", text) for text in sheet.texts(name))
    return [float(match[1].replace(",", ".")) for match in found if match]


def _is_porosity(sheet: DataTable) -> bool:
    values = _numbers(sheet, "n")
    is_fraction = any(values) and max(values) < 1
    is_percentage = sheet.columns["n"].unit == "%" or (
        any(map(_INDEX_TESTS.search, sheet.ignored)) and all(15 <= value <= 95 for value in values)
    )
    return is_fraction or is_percentage


def _is_uniformity(sheet: DataTable) -> bool:
    """A Cu with no unit is the coefficient of uniformity, if it stands beside a grading or only in coarse soil."""
    texts = sheet.texts("Cu")
    if sheet.columns["Cu"].unit or any(re.search(r"[A-Za-z]{2}", text) for text in texts):
        return False
    soils = {soil_of(sheet, index) for index, text in enumerate(texts) if text.strip("0.,")}
    is_coarse = bool(soils) and soils <= {"sand", "gravel"}
    has_fines = bool(soils & {"clay", "silt", "organic"})
    beside_curvature = any(heading in ("Cc", "Cz") for heading in sheet.ignored) and not has_fines
    return is_coarse or beside_curvature or any(map(_GRADING.search, sheet.ignored))


def _is_relative_density(sheet: DataTable) -> bool:
    has_words = any(text and not re.match(r"'?[-+]?[.,]?\d", text) for text in sheet.texts("density"))
    return sheet.columns["density"].unit == "%" or has_words


def _is_within_one_hole(sheet: DataTable) -> bool:
    """A location is a hole's name, unless the depths run on from one location to the next."""
    names = sheet.texts("location")
    key = next((name for name in ("top", "bottom", "depth") if name in sheet.columns), None)
    if key is None or len(set(names) - {""}) < 2:
        return False
    try:
        depths = sheet.numbers(key, "m", 0.0)
    except InputError:
        return False
    starts = [index for index in range(1, len(names)) if names[index] and names[index] != names[index - 1]]
    runs_on = all(depths[index] > depths[index - 1] for index in starts)
    is_plain = re.match(r"(?i)\W*(location|point|site)\W*$", sheet.columns["location"].heading)
    return runs_on and (key == "top" or bool(is_plain))


def soil_of(sheet: DataTable, index: int) -> str:
    """The soil class of a row."""
    return classify(*(sheet.text(name, index) for name in SOIL_COLUMNS))


def rows_by_hole(sheet: DataTable, name: str, totals: Container[int] = ()) -> dict[str, list[int]]:
    """The indices of each hole's rows, without `totals`. A blank continues the hole above; the first is `name`."""
    rows: dict[str, list[int]] = {}
    for index, given in enumerate(sheet.texts("hole") if "hole" in sheet.columns else [""] * len(sheet.rows)):
        name = unescape(given) if given else name
        if index not in totals:
            rows.setdefault(name, []).append(index)
    return rows
