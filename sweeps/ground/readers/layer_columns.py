"""What a table's columns mean, where a heading alone does not settle it."""

import re
from collections.abc import Container, Sequence
from dataclasses import replace
from itertools import groupby

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.data_table import DataTable
from pilecharts.sweeps.files.headings import is_number, plain
from pilecharts.sweeps.ground.classify import classify
from pilecharts.sweeps.ground.messages import LEVEL, WATER, Notes, shortened
from pilecharts.sweeps.ground.properties import near_miss
from pilecharts.sweeps.ground.readers.marks import unescape

DEPTH_COLUMNS = ("bottom", "depth", "thickness")
SOIL_COLUMNS = ("soil", "soil_name", "description", "symbol")
DOUBTFUL_COLUMNS = {"n": "N", "Cu": "c_u", "density": "gamma", "location": "hole"}
"""The columns that may mean something else, such as a porosity, with what they usually mean."""
NOT_LAYERS = (
    "this is a list of tests, not of layers; give a row for each layer, with its `bottom` and its `soil`"
)
_GRADING = re.compile(r"(?i)^d ?_?[136]0\b|uniformity|均等係数")
_INDEX_TESTS = re.compile(r"^(?:e|e ?_?0|S ?_?r|G ?_?s|w)\b|(?i:void ratio)|間隙比")
_OF_SAMPLES = re.compile(r"(?i)sample|specimen|^test\b|試料|供試体")
_OF_HOLES = re.compile(
    r"(?i)\b(?:bh|bor\w+|\w*hole|well|pit|cpt|sond\w+|bohrung|site|station)\b|孔|地点|ボーリング"
)
_OF_STRATA = re.compile(r"(?i)layer|unit|strat|zone|formation|geol|sample|class|層|記号")
_TESTED = {"N", "n", "c", "c_u", "Cu", "q_u", "q_unconfined", "E0"}
_HAS_RANGE = re.compile(r"\d ?[a-z]* ?(?:[-~〜–—ー]|to) ?\D{0,5}\d")
_DEPTH = r"(?:G\.?L\.? ?[-±]? ?)?(\d[\d.,]*) ?([a-z]*)"
_RANGE = re.compile(rf"{_DEPTH} ?(?:[-~〜–—ー]|to) ?-?{_DEPTH}", re.IGNORECASE)
_BELOW_GROUND = re.compile(r"(?i)^G\.?L\.? ?[-±]? ?(?=\d)| ?b\.?g\.?[ls]\.?$")


def is_list_of_tests(sheet: DataTable) -> bool:
    """Whether the rows are results at points, which say nothing of where one soil ends and the next begins."""
    names = sheet.columns.keys() - {"hole", "location", "water_table"}
    if "depth" not in names or names & {"top", "bottom", "thickness", *SOIL_COLUMNS}:
        return False
    results = names - {"depth"}
    is_one_kind = len(sheet.rows) > 1 and len(results) == 1 and results <= _TESTED
    has_ranges = any(map(_HAS_RANGE.search, sheet.texts("depth")))
    return not has_ranges and (is_one_kind or any(map(_OF_SAMPLES.search, sheet.ignored)))


def refuse_stacked_holes(sheet: DataTable) -> None:
    """Thicknesses do not show where a second hole starts, so a column that may name holes cannot be ignored."""
    if sheet.columns.keys() & {"hole", "location", "top", "bottom", "depth"}:
        return
    for column in sheet.others:
        texts = (plain(cell).strip("-") for cell in column.cells)
        runs = [name for name, _ in groupby(filter(None, texts))]
        are_ids = all(re.fullmatch(r"[A-Za-z]{1,5}[-_ .]*\d+[A-Za-z]?", name) for name in runs)
        is_grouped = are_ids and len(set(runs)) == len(runs) and not _OF_STRATA.search(column.heading)
        if 1 < len(runs) < len(column.cells) and (is_grouped or _OF_HOLES.search(column.heading)):
            raise InputError(
                f"the column '{column.heading}' seems to name several holes; if so head it 'hole', "
                "and otherwise delete it"
            )


def resolve_columns(sheet: DataTable, notes: Notes) -> DataTable:
    """The table with each doubtful column taken or set aside. All that is ignored gets a note."""
    columns, ignored = dict(sheet.columns), list(sheet.ignored)
    for name, is_other, code in (
        ("n", _is_porosity, "ground.column-is-porosity"),
        ("Cu", _is_uniformity, "ground.column-is-uniformity"),
        ("density", _is_relative_density, "ground.column-is-relative-density"),
        ("location", _is_within_one_hole, "ground.column-is-not-holes"),
    ):
        if column := columns.pop(name, None):
            if DOUBTFUL_COLUMNS[name] in columns:
                ignored.append(column.heading)
            elif is_other(sheet):
                notes.add(code, heading=column.heading)
            else:
                columns[DOUBTFUL_COLUMNS[name]] = column
    for name in [name for name in columns if name.endswith((" from", " to"))]:
        stem = name.rpartition(" ")[0]
        if stem in columns or not {f"{stem} from", f"{stem} to"} <= sheet.columns.keys():
            ignored.append(columns.pop(name).heading)
        elif name.endswith("from"):
            first, second = columns[name].heading, columns[f"{stem} to"].heading
            notes.add("ground.mean-of-columns", first=first, second=second)
    files = sheet.texts("readings") if "readings" in columns else []
    if files and not any(file.lower().endswith((".csv", ".xlsx")) for file in files):
        ignored.append(columns.pop("readings").heading)
    if {"bottom", "depth"} <= columns.keys():
        ignored.append(columns.pop("depth").heading)
    for heading in sheet.ignored:
        if (meant := near_miss(heading)) and meant not in columns:
            notes.add("ground.column-misspelt", heading=heading, meant=meant)
            ignored.remove(heading)
    note_ignored(ignored, notes)
    # A length with no unit is in m, which is doubtful if another is in feet.
    lengths = {name: columns[name] for name in ("top", *DEPTH_COLUMNS, WATER, LEVEL) if name in columns}
    feet = next((each for each in lengths.values() if re.match(r"(?i)ft|feet|foot", each.unit)), None)
    for name, column in lengths.items():
        if feet and not column.unit and any(map(is_number, sheet.texts(name))):
            notes.add(
                "ground.bare-beside-other-unit", heading=column.heading, other=feet.heading, unit=feet.unit
            )
    return replace(sheet, columns=columns)


def note_ignored(headings: Sequence[str], notes: Notes, subject: str = "") -> None:
    """Add one warning that names these columns, if there are any."""
    if headings:
        names = shortened((f"'{heading[:40]}'" for heading in headings), 40)
        notes.add("ground.columns-ignored" if headings[1:] else "ground.column-ignored", subject, names=names)


def with_plain_depths(sheet: DataTable) -> DataTable:
    """The table with GL-3.5m as 3.5 m, and a range such as 0-3.5 as a top and a bottom."""
    columns = dict(sheet.columns)
    for name in columns.keys() & {"top", "bottom", "depth", WATER}:
        cells, tops = list(columns[name].cells), [""] * len(sheet.rows)
        for index, cell in enumerate(cells):
            if not isinstance(cell, str) or is_number(cell):
                continue
            ends = _RANGE.fullmatch(plain(cell))
            if ends and name in ("bottom", "depth") and "top" not in sheet.columns:
                tops[index] = f"{ends[1]} {ends[2] or ends[4]}".strip()
                cells[index] = f"{ends[3]} {ends[4]}".strip()
            else:
                cells[index] = _BELOW_GROUND.sub("", plain(cell))
        columns[name] = replace(columns[name], cells=cells)
        if any(tops):
            columns["top"] = replace(columns[name], cells=tops)
    return replace(sheet, columns=columns)


def _is_porosity(sheet: DataTable) -> bool:
    found = (re.fullmatch(r"(\d*[.,]?\d+) ?%?", text) for text in sheet.texts("n"))
    values = [float(match[1].replace(",", ".")) for match in found if match]
    is_fraction = any(values) and max(values) < 1
    beside_index_tests = any(map(_INDEX_TESTS.search, sheet.ignored))
    is_percentage = beside_index_tests and all(15 <= value <= 95 for value in values)
    return is_fraction or is_percentage or sheet.columns["n"].unit == "%"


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
