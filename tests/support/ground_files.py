"""Small ground files of our own, in each format."""

import csv
import io

import numpy as np

TAGS = {
    "1.10": ("地質区分", "深度", "地質名称1"),
    "2.00": ("土質岩種区分", "下端深度", "土質岩種区分1"),
    "2.01": ("土質岩種区分", "下端深度", "土質岩種区分1"),
    "2.10": ("土質岩種区分", "下端深度", "土質岩種区分1"),
    "3.00": ("岩石土区分", "下端深度", "岩石土名"),
    "4.00": ("工学的地質区分名現場土質名", "下端深度", "工学的地質区分名現場土質名"),
}


def element(tag, fields):
    return f"<{tag}>{''.join(f'<{tag}_{key}>{value}</{tag}_{key}>' for key, value in fields.items())}</{tag}>"


def boring(version="3.00", tests=(), water=(), tags=None, layers=((2, "埋土①"), (9, "シルト質砂"))):
    tag, depth, name = TAGS[tags or version]
    body = [element(tag, {depth: bottom, name: soil}) for bottom, soil in layers]
    keys = ("開始深度", "合計打撃回数", "合計貫入量", "備考")
    body += [element("標準貫入試験", dict(zip(keys, test, strict=False))) for test in tests]
    body += [element("孔内水位", {"孔内水位": level}) for level in water]
    return (
        '<?xml version="1.0" encoding="Shift_JIS"?>\n<!DOCTYPE ボーリング情報 SYSTEM "BED.DTD">\n'
        f'<ボーリング情報 DTD_version="{version}"><ボーリング名>B-1</ボーリング名>'
        f"<コア情報>{''.join(body)}</コア情報></ボーリング情報>"
    )


def ags(**groups):
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    for name, rows in groups.items():
        headings = list(dict.fromkeys(key for row in rows for key in ("LOCA_ID", *row)))
        writer.writerows(
            [["GROUP", name], ["HEADING", *(h if "_" in h else f"{name}_{h}" for h in headings)]]
        )
        writer.writerows(["DATA", *({"LOCA_ID": "A", **row}.get(h, "") for h in headings)] for row in rows)
        writer.writerow([])
    return text.getvalue()


def sounding(step=0.05):
    """Depth in m, and q_c, f_s and u_2 in MPa: soft clay to 4 m, then sand to 8 m, with water at 1 m."""
    depth = np.round(np.arange(step, 8 + step / 2, step), 3)
    is_clay, water = depth <= 4, 0.00981 * np.maximum(depth - 1, 0)
    q_c = np.where(is_clay, 0.005 + 0.08 * depth, 11 + 0.25 * depth)
    return np.column_stack(
        [depth, q_c, q_c * np.where(is_clay, 0.05, 0.006), water + 0.02 * depth * is_clay]
    ).round(5)


def lines(rows, between=","):
    return "".join(between.join(f"{value:g}" for value in row) + "\n" for row in rows)


def gef(
    rows, header="#MEASUREMENTVAR= 3, 0.8, -, net area\n#MEASUREMENTVAR= 14, 1.0, m, water\n", between=" "
):
    columns = (("m", 1), ("MPa", 2), ("MPa", 3), ("MPa", 6))[: len(rows[0])]
    info = "".join(f"#COLUMNINFO= {n}, {unit}, name, {code}\n" for n, (unit, code) in enumerate(columns, 1))
    return f"#GEFID= 1, 1, 0\n#TESTID= S1\n{info}{header}#EOH=\n{lines(rows, between)}"


def bro(rows, root="dispatchDataResponse", more="<groundwaterLevel>1.0</groundwaterLevel>"):
    records = np.full((len(rows), 25), -999999.0)
    records[:, [0, 3, 18, 22]] = rows
    values = lines(records).replace("\n", ";")
    return (
        f'<{root} xmlns:c="urn:c"><CPT_O><broId>S1</broId>{more}<c:conePenetrometerSurvey>'
        f"<c:coneSurfaceQuotient>0.8</c:coneSurfaceQuotient><c:cptResult><c:values>{values}</c:values>"
        f"</c:cptResult></c:conePenetrometerSurvey></CPT_O></{root}>"
    )


def cone_csv(rows):
    return "Water level: 1.0 m\nArea ratio: 0.8\nDepth [m],qc [MPa],fs [MPa],u2 [MPa]\n" + lines(rows)


def cone_ags(rows, pushes=None):
    pushes = ["1"] * len(rows) if pushes is None else pushes
    return ags(
        SCPG=[{"TESN": push, "CAR": 0.8, "WAT": 1} for push in dict.fromkeys(pushes)],
        SCPT=[
            {"SCPG_TESN": push, **dict(zip(("DPTH", "RES", "FRES", "PWP2"), row, strict=True))}
            for push, row in zip(pushes, rows.tolist(), strict=True)
        ],
    )


def sgf(rows, header="HM=07,HK=S1,HG=1.0,MA=0.8", codes=("D", "QC", "FS", "U")):
    """`rows` are in m and MPa, as `sounding` gives them."""
    data = (
        ",".join(f"{code}={value:g}" for code, value in zip(codes, row, strict=True))
        for row in rows * [1, 1, 1e3, 1e3]
    )
    return f"$\nHA=1,{header}\n#\n" + "".join(f"{line},%1234\n" for line in data)


def said(hole):
    return "\n".join(hole.warnings)


def codes(hole):
    """The codes of a hole's warnings, without their area."""
    return [entry.code.removeprefix("ground.") for entry in hole.diagnostics]
