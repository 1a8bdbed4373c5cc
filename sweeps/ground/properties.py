"""The properties that a layer can have, and the column headings that name them."""

import difflib
import re
import unicodedata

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

# Spaces, punctuation and letter case do not count. A property also goes by its name and its symbol.
_HEADINGS = {
    "hole": "hole id, hole no, hole name, borehole, borehole id, borehole no, boring, boring id, boring no, "
    "bh, bh id, loca id, location id, ボーリング名, ボーリング番号, ボーリング no, 孔番, 孔名, 孔番号",
    "location": "point, point id, pointid, point name, location name, exploratory hole, test hole, site id, 地点, "
    "地点名, 地点番号, 調査地点",
    "top": "from, depth from, from depth, top depth, depth top, depth to top, top of layer, layer top, "
    "z top, z from, upper depth, start depth, geol top, 上端, 上端深度, 上端深さ, 上限深度, 開始深度, "
    "深度 上端, 深度 自",
    "bottom": "to, base, depth to, to depth, bottom depth, depth bottom, base depth, depth base, "
    "depth to base, depth to bottom, bottom of layer, layer bottom, layer base, z bottom, z bot, z to, "
    "lower depth, end depth, geol base, 下端, 下端深度, 下端深さ, 下限深度, 終了深度, "
    "深度 下端, 深度 至",
    "depth": "深度, 深さ",
    "thickness": "layer thickness, 層厚",
    "soil": "soil type, soil class, 土質, 土質区分, 土質分類, 土質種別",
    "soil_name": "material, lithology, stratum, 土質名, 土質名称, 地質, 地質名, 岩石土名, 現場土質名",
    "description": "soil description, layer description, geol desc, 記事, 観察記事",
    "symbol": "uscs, uscs symbol, uscs class, group symbol, soil symbol, 記号, 土質記号, 分類記号",
    "water_table": "water level, water depth, groundwater, groundwater level, groundwater depth, gwl, gwt, "
    "地下水位, 孔内水位, 水位",
    "assumed": "",
    "measured": "",
    "cautions": "",
    "readings": "",
    "density": "",
    "gamma": "γt, gamma t, unit weight, total unit weight, bulk unit weight, wet unit weight, "
    "unit wt, bulk density, wet density, 単位体積重量, 単位重量, 湿潤単位体積重量, "
    "湿潤密度",
    "N": "spt, spt n, n spt, n value, spt n value, blow count, spt blow count, blows, mean n, average n, "
    "n値, 平均n値, 設計n値, 換算n値",
    "c": "c', cohesion, 粘着力",
    "c_u": "su, undrained shear strength, undrained strength, undrained cohesion, vane shear strength, "
    "非排水せん断強さ, 非排水せん断強度, 非排水強度",
    "q_unconfined": "ucs, unconfined strength, unconfined compressive strength, unconfined compression strength, "
    "uniaxial compressive strength, 一軸圧縮強さ, 一軸圧縮強度, 一軸強度",
    "q_tip": "q b, tip strength, unit end bearing, 先端地盤の極限支持力度, 極限先端支持力度",
    "phi": "phi', φ', friction angle, angle of friction, internal friction angle, "
    "angle of internal friction, effective friction angle, 内部摩擦角, せん断抵抗角",
    "mu": "friction coefficient, 摩擦係数",
    "nu": "lateral pressure coefficient, 側圧係数",
    "E0": "deformation modulus, pressuremeter modulus, 変形係数",
    "k_H": "subgrade modulus, 地盤反力係数, 水平方向地盤反力係数",
    "K_tan_phi": "K tan φ",
    "q_c": "cone resistance, cone tip resistance, tip resistance, コーン貫入抵抗, 先端抵抗",
    "f_s": "sleeve friction, sleeve resistance, local friction",
    "c_gradient": "su gradient, cu gradient",
    "law": "py law, py curve, py model",
    "eps50": "e50 strain, epsilon50",
}


def heading_key(heading: str) -> str:
    """A heading without its letter case, spaces and punctuation."""
    text = unicodedata.normalize("NFKC", heading).lower().replace("′", "'").replace("’", "'")
    return re.sub(r"[-_ .()・]", "", text)


_NAMES = {
    heading_key(spelling): name
    for name in (*_HEADINGS, *PROPERTIES)
    for spelling in (
        name,
        PROPERTIES[name].symbol if name in PROPERTIES else "",
        *_HEADINGS.get(name, "").split(","),
    )
    if spelling
}


def recognise(heading: str) -> str | None:
    """The name of the column with this heading. It may say one thing twice, as 単位体積重量 γ does."""
    if heading.lower() == "cs":  # the swelling index, in a table of soil tests
        return None
    if heading in ("FS", "Fs"):  # a factor of safety
        return None
    if heading in ("n", "Cu", "CU", "C_u", "C_U"):  # perhaps a porosity, or the coefficient of uniformity
        return "n" if heading == "n" else "Cu"
    if name := _NAMES.get(heading_key(heading)):
        return name
    if end := re.fullmatch(r"(?i)(.+?)[ _,]+(?:at )?(?:(from|top)|to|bottom|base)", heading):
        name = _NAMES.get(heading_key(end[1]), "")
        if name == "c_u" or (name in PROPERTIES and not PROPERTIES[name].words):
            return f"{name} {'from' if end[2] else 'to'}"
    halves = re.fullmatch(r"(.+)[ ,]+\(?([^ ]+?)\)?|([^\x00-\u2fff]+)([\x00-\u2fff]+)", heading)
    names = {_NAMES.get(heading_key(half)) for half in halves.groups() if half} if halves else set()
    # The words say which of its meanings a symbol has.
    for words, symbol in (("q_unconfined", "q_u"), ("q_tip", "q_u"), ("c_u", "c"), ("gamma", "density")):
        if names == {words, symbol}:
            return words
    return names.pop() if len(names) == 1 else None


def matching_word(name: str, text: str) -> str:
    """The word of a property that `text` spells, whatever its case, spaces and hyphens."""
    return next(
        (word for word in PROPERTIES[name].words if heading_key(word) == heading_key(text)), text.lower()
    )


def near_miss(heading: str) -> str | None:
    """The column that an unrecognised heading may have been meant for."""
    key = heading_key(re.sub(r"[(\[].*", "", heading))
    nearest = difflib.get_close_matches(key, _NAMES, n=1, cutoff=0.74)
    if nearest and (len(key) > 2 or key in ("cs", "γ'")):
        name = _NAMES[nearest[0]]
        return {"density": "gamma", "location": "hole", "cautions": None, "readings": None}.get(name, name)
    return {"n60": "N", "γ'": "gamma", "γsat": "gamma", "fi": "phi", "eo": "E0"}.get(key)
