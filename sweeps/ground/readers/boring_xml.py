"""The Japanese boring exchange XML (ボーリング交換用データ), DTD 1.10 to 4.00."""

import re
from collections import Counter
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.files.headings import plain
from pilecharts.sweeps.ground.classify import classify
from pilecharts.sweeps.ground.hole import Hole, Holes, Layer, Spt
from pilecharts.sweeps.ground.layers import check_count, logged_hole
from pilecharts.sweeps.ground.measurements import PRESSUREMETER, Measurement, name_of_test
from pilecharts.sweeps.ground.messages import WATER, Notes
from pilecharts.sweeps.ground.readers.parsing import degrees, log_number, optional_number, parse_xml
from pilecharts.sweeps.ground.readers.placement import with_placement
from pilecharts.sweeps.ground.spt import REFUSAL, from_blows, from_words
from pilecharts.sweeps.ground.water import GAMMA_W, Water, is_no_reading, with_water

ROOT = "ボーリング情報"

_NAME_4 = "工学的地質区分名現場土質名"  # a layer's element in DTD 4.00
# Element: the suffixes of its bottom depth, soil name and symbol. Files mix versions, so all are tried.
_LAYER_TAGS = {
    _NAME_4: ("下端深度", _NAME_4, f"{_NAME_4}記号"),
    "岩石土区分": ("下端深度", "岩石土名", "岩石土記号"),
    "土質岩種区分": ("下端深度", "土質岩種区分1", "土質岩種記号1"),
    "地質区分": ("深度", "地質名称1", "地質記号1"),
}
# Element, then suffix: the property, the factor to its unit, and the test.
_MEASURED = {
    "孔内載荷試験": {"変形係数": ("E0", 1.0, PRESSUREMETER)},
    "孔内水平載荷試験": {"変形係数": ("E0", 1.0, PRESSUREMETER)},
    "その他原位置試験": {"試験結果": ("c", 1.0, "vane"), "試験結果等": ("c", 1.0, "vane")},
    "土質試験結果": {
        "湿潤密度": ("gamma", GAMMA_W, "density"),
        **{f"一軸圧縮強さ{number}": ("q_unconfined", 1.0, "unconfined") for number in "1234"},
    },
}
_NO_WATER = "91"
_DATUMS = {"0": "Tokyo Datum", "1": "JGD2000", "2": "JGD2011"}
_INCREMENTS = (("0_10", "10_20", "20_30"), ("0_100", "100_200", "200_300"))


def boring_text(data: bytes) -> str | None:
    """The text, if this is a boring log. The root tells the encoding: the declaration is often wrong."""
    start = data[:20_000]
    for encoding in ("utf-8", "cp932", "euc_jp", "utf-16-le", "utf-16-be"):
        position = start.find(f"<{ROOT}".encode(encoding))
        if position >= 0 and not (encoding.startswith("utf-16") and position % 2):
            return data.decode(encoding, errors="replace")
    return None


def read_boring(text: str, fallback_name: str) -> Holes:
    """The hole in a log's text. `fallback_name` is its id if the log names none."""
    # Counted in the text, so that a file past the limit is refused before it is parsed.
    check_count(max(text.count(f"<{tag}>") for tag in _LAYER_TAGS))
    check_count(text.count("<標準貫入試験>"), "SPTs")
    root, notes = parse_xml(text), Notes()
    name = plain(root.findtext(".//ボーリング名")) or fallback_name
    layers, tests = _layers(root, notes), _tests(root, notes)
    if angle := optional_number(root.findtext(".//掘進角度") or root.findtext(".//ボーリング基本情報/角度")):
        notes.add("ground.inclined-hole", angle=angle)
    water, measurements = _water(root, notes), list(_measurements(root, notes))
    hole = logged_hole(name, layers, tests, notes, measurements)
    return Holes({name: with_water(_with_collar(hole, root), water)})


def _with_collar(hole: Hole, root: Element) -> Hole:
    level = optional_number(root.findtext(".//孔口標高"))
    latitude = degrees(*(root.findtext(f".//緯度_{part}") for part in "度分秒"))
    longitude = degrees(*(root.findtext(f".//経度_{part}") for part in "度分秒"))
    datum = _DATUMS.get(plain(root.findtext(".//測地系"))[-1:], "")
    return with_placement(hole, datum, ground_level=level, latitude=latitude, longitude=longitude)


def _measurements(root: Element, notes: Notes) -> Iterator[Measurement]:
    """Only DTD 1.10 holds laboratory results; later ones keep them in a file of their own."""
    for tag, wanted in _MEASURED.items():
        for element in root.iter(tag):
            depths = (optional_number(_field(element, f"{part}深度")) for part in ("試験", "上端", "下端"))
            known = [depth for depth in depths if depth is not None]
            for suffix, (name, scale, test) in wanted.items():
                text = _field(element, suffix)
                if not text.strip("-") or (test == "vane" and "ベーン" not in _field(element, "試験名")):
                    continue
                try:
                    # A vane's result is free text, which is of no use without its unit.
                    if not known or (test == "vane" and optional_number(text) is not None):
                        raise InputError(text)
                    yield Measurement(sum(known) / len(known), name, to_number(text, "kPa") * scale, test)
                except InputError:
                    notes.add("ground.test-not-understood", name, test=name_of_test(test), text=text[:30])


def _field(element: Element, suffix: str) -> str:
    return plain(element.findtext(f"{element.tag}_{suffix}"))


def _layers(root: Element, notes: Notes) -> list[Layer]:
    for tag, (depth, name, symbol) in _LAYER_TAGS.items():
        elements = [each for each in root.iter(tag) if _field(each, depth) or _field(each, name)]
        layers: list[Layer] = []
        for number, element in enumerate(elements, 1):
            with located(f"layer {number}"):
                bottom = log_number(_field(element, depth), "the bottom depth")
                if bottom is None:
                    raise InputError(f"{tag}_{depth} is blank; give the bottom depth")
            top = layers[-1].bottom if layers else 0.0
            description = _field(element, name) or _field(element, symbol)
            # Up to DTD 2.10, the second soil of alternating beds has a field of its own.
            if name.endswith("1") and (second := _field(element, f"{name[:-1]}2")):
                first, second = description[:30], second[:30]
                notes.add("ground.alternating-beds", "soil", top, number=number, first=first, second=second)
            layers.append(Layer(top, bottom, classify(description), description))
        if layers:
            return layers
    raise InputError(f"the log has no layers (none of {', '.join(_LAYER_TAGS)}); export it again with them")


def _tests(root: Element, notes: Notes) -> list[Spt]:
    elements = [each for each in root.iter("標準貫入試験") if "".join(each.itertext()).strip()]
    readings = []
    for number, element in enumerate(elements, 1):
        with located(f"SPT {number}"):
            depth = log_number(_field(element, "開始深度"), "the depth")
            if depth is None:
                notes.add("ground.spt-without-depth", "N", number=number)
                continue
            remark = f"{_field(element, '備考')} {_field(element, '合計打撃回数')}"
            readings.append((depth, _total(element, "打撃回数"), _total(element, "貫入量"), remark))
    scale = _millimetres(root, [pen for _, blows, pen, _ in readings if 0 < (blows or 0) < REFUSAL], notes)
    tests = []
    for depth, blows, penetration, remark in readings:
        with located(f"SPT at {depth:g} m"):
            tests.append(from_blows(depth, blows, penetration and penetration * scale, remark))
    return tests


def _total(element: Element, quantity: str) -> float | None:
    """The stated total, or else the sum of the three increments."""
    total = _count(_field(element, f"合計{quantity}"), f"合計{quantity}")
    if total:
        return total
    parts = [_count(_field(element, part + quantity), quantity) for form in _INCREMENTS for part in form]
    given = [part for part in parts if part is not None]
    return sum(given) if given else total


def _count(text: str, what: str) -> float | None:
    worded = None if text.isdigit() else from_words(text)
    return worded[0] if worded else log_number(text, what)


def _millimetres(root: Element, full_drives: list[float | None], notes: Notes) -> float:
    """The mm in a unit of penetration: by the version, unless the full drives show otherwise."""
    version = plain(root.get("DTD_version"))
    declared = "mm" if version[:1] >= "4" or root.find(f".//{_NAME_4}") is not None else "cm"
    usual = Counter(full_drives).most_common(1)
    unit = {30.0: "cm", 300.0: "mm"}.get(usual[0][0] or 0.0, declared) if usual else declared
    if unit != declared:
        notes.add("ground.spt-penetration-unit", unit=unit, declared=declared)
    return 1.0 if unit == "mm" else 10.0


def _water(root: Element, notes: Notes) -> Water:
    """The levels in the hole, and whether any entry says that it held no water."""
    levels, is_dry = [], False
    for element in root.iter("孔内水位"):
        try:
            level = log_number(_field(element, "孔内水位"), "the water level")
        except InputError:
            notes.add("ground.water-not-a-number", WATER, text=_field(element, "孔内水位")[:20])
            continue
        remark = "".join(element.itertext())
        says_none = re.search("無(?!水)|なし", remark) or _field(element, "水位種別コード") == _NO_WATER
        if says_none and (not level or is_no_reading(level)):
            is_dry = True
        elif level is not None and not is_no_reading(level):
            # 水深 is the depth of the sea or river over the hole.
            levels.append(-abs(level) if "水深" in remark else level)
    return Water(levels, Message("ground.water-in-hole"), is_dry=is_dry)
