"""The properties that a layer can have, and the column headings that name them."""

import difflib
import re
import tomllib
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.basics.quantities import ANGLE, NOT_NEGATIVE, POSITIVE, Input

API_CLASSES = (
    "medium dense sand-silt", "medium dense sand", "dense sand-silt", "dense sand",
    "very dense sand-silt", "very dense sand",
    "very loose sand", "loose sand", "loose sand-silt", "medium dense silt", "dense silt",
    "clay",
)  # fmt: skip
"""The soils of API RP 2GEO's table. It gives no values for the five from very loose sand. Clay has its own method."""
LAWS = ("api-sand", "soft-clay", "api-clay", "stiff-clay", "phri-s", "phri-c", "linear")

# fmt: off
PROPERTIES = {
    entry.name: entry
    for entry in (
        Input("gamma", "kN/m3", "unit weight", symbol="γ", limits="[0, 50]", japanese="単位体積重量"),
        Input("N", "1", "SPT blow count", limits="[0, 1000]", japanese="N値"),
        Input("energy_ratio", "%", "SPT energy ratio", symbol="E_r", japanese="打撃エネルギー効率", limits="[20, 100]"),
        Input("c", "kPa", "cohesion", limits=NOT_NEGATIVE, japanese="粘着力"),
        Input("c_gradient", "kPa/m", "rise of the cohesion with depth", symbol="dc/dz",
              japanese="粘着力の深さ方向の増加率"),
        Input("phi", "degree", "friction angle", symbol="φ", limits=ANGLE, japanese="内部摩擦角"),
        Input("mu", "1", "friction coefficient on the pile wall", symbol="μ", limits="[0, 5]",
              japanese="杭壁面の摩擦係数"),
        Input("nu", "1", "lateral pressure coefficient", symbol="ν", limits="[0, 20]", japanese="側圧係数"),
        Input("E0", "kPa", "deformation modulus", symbol="E_0", limits=NOT_NEGATIVE, japanese="変形係数"),
        Input("k_H", "kN/m3", "horizontal subgrade modulus", limits=NOT_NEGATIVE, japanese="水平方向地盤反力係数"),
        Input("q_tip", "kPa", "ground strength at the tip", limits=NOT_NEGATIVE, japanese="先端地盤の極限支持力度"),
        Input("q_unconfined", "kPa", "unconfined strength", limits=NOT_NEGATIVE, japanese="一軸圧縮強さ"),
        Input("q_u", "kPa", "strength", limits=NOT_NEGATIVE, japanese="強度"),
        Input("C_s", "kN/m3", "friction per unit of slip", limits=NOT_NEGATIVE, japanese="相対変位の定数"),
        Input("f_m", "kPa", "greatest unit friction", limits=NOT_NEGATIVE, japanese="周面摩擦の最大値"),
        Input("K_tan_phi", "1", "Bjerrum's friction factor", symbol="K tan φ′", limits=NOT_NEGATIVE,
              japanese="Bjerrum の係数"),
        Input("p_e", "kPa", "Bjerrum's effective pressure", limits=NOT_NEGATIVE, japanese="等価圧密圧力"),
        Input("kappa", "1", "Bjerrum's coefficient", symbol="κ", limits=NOT_NEGATIVE, japanese="ひずみ速度の係数"),
        Input("C_p", "1", "compressibility index", limits=POSITIVE, japanese="圧縮性指数"),
        Input("I_rr", "1", "reduced rigidity index", limits=POSITIVE, japanese="修正剛性指数"),
        Input("slip", meaning="where the soil slips", words=("wall", "soil", "weaker"), japanese="すべり面"),
        Input("q_c", "kPa", "cone resistance", limits="[0, 200000]", japanese="コーン貫入抵抗"),
        Input("q_c_gradient", "kPa/m", "rise of the cone resistance with depth", symbol="dq/dz",
              japanese="コーン貫入抵抗の深さ方向の増加率"),
        Input("f_s", "kPa", "sleeve friction", limits="[0, 10000]", japanese="周面摩擦抵抗"),
        Input("I_c", "1", "soil behaviour type index", limits="[0, 20]", japanese="土質挙動指数"),
        Input("api_class", meaning="soil in the API's table", symbol="API class", words=API_CLASSES,
              japanese="API の土質区分"),
        Input("law", meaning="p-y law", words=LAWS, japanese="p-y 曲線の種類"),
        Input("k_py", "kN/m3", "modulus of the p-y law", limits=NOT_NEGATIVE, japanese="p-y 曲線の係数"),
        Input("eps50", "1", "strain at half the strength", symbol="ε_50", limits="(0, 0.2]",
              japanese="強度の半分でのひずみ"),
        Input("J", "1", "Matlock's depth factor", limits="[0, 5]", japanese="Matlock の深さ係数"),
    )
}
# fmt: on

_HEADINGS = tomllib.loads(Path(__file__).with_name("headings.toml").read_text(encoding="utf-8"))
_HALVES = re.compile(r"(.+?)[ ,]+\(?([^ ]+?)\)?|([^\x00-\u2fff]+)([\x00-\u2fff]+)")
_NOT_GUESSED = ("cautions", "spt_results", "readings")


def check_property(name: str, value: float | str) -> None:
    """Refuse an unknown property, or a value outside its limits."""
    if name not in PROPERTIES:
        raise unknown("property", name, PROPERTIES)
    entry = PROPERTIES[name]
    if entry.words:
        if value not in entry.words:
            raise unknown(name, value, entry.words)
        return
    with located(name):
        if isinstance(value, str):
            raise InputError(f"'{value}' is not a number")
        entry.check(value)


def _key(heading: str) -> str:
    """A heading without its letter case, spaces and punctuation."""
    text = unicodedata.normalize("NFKC", heading).lower().replace("′", "'").replace("’", "'")
    return re.sub(r"[-_ .()・]", "", text)


def _names_of(table: str) -> dict[str, str]:
    return {_key(text): name for name, texts in _HEADINGS[table].items() for text in (name, *texts)}


_OF_READINGS, _OF_LAYERS = _names_of("readings"), _names_of("layers")
_OF_LAYERS |= {
    _key(text): name for name, entry in PROPERTIES.items() for text in (name, entry.symbol) if text
}


def _look_up(heading: str, names: Mapping[str, str]) -> str | None:
    """The name for a heading, which may say one thing twice, as 単位体積重量 γ does."""
    if _key(heading) in names or not (halves := _HALVES.fullmatch(heading)):
        return names.get(_key(heading))
    found = {names.get(_key(half)) for half in halves.groups() if half}
    # The words say which of its meanings a symbol has.
    for words, symbol in (("q_unconfined", "q_u"), ("q_tip", "q_u"), ("c_u", "c"), ("gamma", "density")):
        if found == {words, symbol}:
            return words
    return found.pop() if len(found) == 1 else None


@lru_cache(maxsize=4096)  # A study reads one file many times, and tries each separator on it.
def recognise(heading: str) -> str | None:
    """The name of the column with this heading, in a table of layers."""
    if heading.lower() == "cs" or heading in ("FS", "Fs"):  # the swelling index, and a factor of safety
        return None
    if heading in ("n", "Cu", "CU", "C_u", "C_U"):
        return "n" if heading == "n" else "Cu"
    if end := re.fullmatch(r"(?i)(.+?)[ _,]+(?:at )?(?:(from|top)|to|bottom|base)", heading):
        name = _OF_LAYERS.get(_key(end[1]), "")
        if name == "c_u" or (name in PROPERTIES and not PROPERTIES[name].words):
            return f"{name} {'from' if end[2] else 'to'}"
    return _look_up(heading, _OF_LAYERS)


@lru_cache(maxsize=4096)
def recognise_reading(heading: str) -> str | None:
    """The name of the column with this heading, in a table of cone readings."""
    return _look_up(heading, _OF_READINGS)


def matching_word(name: str, text: str) -> str:
    """The word of a property that `text` spells, whatever its case, spaces and hyphens."""
    return next((word for word in PROPERTIES[name].words if _key(word) == _key(text)), text.lower())


def near_miss(heading: str) -> str | None:
    """The column that an unrecognised heading may have been meant for."""
    key = _key(re.sub(r"[(\[].*", "", heading))
    nearest = difflib.get_close_matches(key, _OF_LAYERS, n=1, cutoff=0.74)
    if nearest and (len(key) > 2 or key in ("cs", "γ'")):
        name = _OF_LAYERS[nearest[0]]
        return None if name in _NOT_GUESSED else {"density": "gamma", "location": "hole"}.get(name, name)
    return {"n60": "N", "γ'": "gamma", "γsat": "gamma", "fi": "phi", "eo": "E0"}.get(key)
