"""Reading a generated borehole log and cone sounding in each format, and a large table."""

import tempfile
from pathlib import Path

import numpy as np
import openpyxl
from timing import best, show

from pilecharts.sweeps.files.tables import read_table
from pilecharts.sweeps.ground.editable import completed, editable_csv
from pilecharts.sweeps.ground.read import read_ground

LAYERS = 60
"""With an SPT in each, and remarks to bring the file to the size of a long real log."""
READINGS = 6000


def _element(tag: str, **fields: object) -> str:
    return (
        f"<{tag}>{''.join(f'<{tag}_{key}>{value}</{tag}_{key}>' for key, value in fields.items())}</{tag}>\n"
    )


def _boring() -> str:
    body = "".join(
        _element("岩石土区分", 下端深度=n + 1, 岩石土名=("シルト混じり細砂", "砂質粘土")[n % 2])
        + _element("標準貫入試験", 開始深度=n + 0.15, 合計打撃回数=n, 合計貫入量=30)
        + _element("観察記事", 上端深度=n, 下端深度=n + 1, 記事="粒径は均一で、含水は多い。") * 12
        for n in range(LAYERS)
    )
    return f'<ボーリング情報 DTD_version="3.00"><コア情報>{body}</コア情報></ボーリング情報>'


def _ags() -> str:
    lines = ['"GROUP","GEOL"', '"HEADING","LOCA_ID","GEOL_TOP","GEOL_BASE","GEOL_DESC"']
    lines += [f'"DATA","BH1","{n}","{n + 1}","Stiff grey sandy CLAY with shells"' for n in range(LAYERS)]
    lines += ['"GROUP","ISPT"', '"HEADING","LOCA_ID","ISPT_TOP","ISPT_NVAL","ISPT_REP"']
    lines += [f'"DATA","BH1","{n}","{n}","N={n}"' for n in range(LAYERS)]
    lines += ['"GROUP","SAMP"', '"HEADING","LOCA_ID","SAMP_TOP"', *['"DATA","BH1","1.00"'] * 5000]
    return "\r\n".join(lines)


def _soundings(folder: Path) -> dict[str, Path]:
    """One noisy sounding through beds of sand and clay, in each format."""
    depth, noise = (
        np.arange(1, READINGS + 1) / 200,
        np.random.default_rng(1).lognormal(0, 0.15, (2, READINGS)),
    )
    is_sand = np.sin(2 * depth) > 0
    q_c = noise[0] * np.where(is_sand, 8 + 0.3 * depth, 0.3 + 0.05 * depth)
    rows = np.column_stack([depth, q_c, noise[1] * q_c * np.where(is_sand, 0.007, 0.04), depth / 100]).round(
        4
    )
    records = np.full((READINGS, 25), -999999.0)
    records[:, [0, 3, 18, 22]] = rows

    def lines(values: np.ndarray, lead: str = "", end: str = "\n") -> str:
        return "".join(lead + ",".join(f"{value:g}" for value in row) + end for row in values)

    header = ["depth [m]", "qc [MPa]", "fs [MPa]", "u2 [MPa]"]
    info = "#COLUMNINFO= 1, m, a, 1\n#COLUMNINFO= 2, MPa, b, 2\n#COLUMNINFO= 3, MPa, c, 3\n#COLUMNINFO= 4, MPa, d, 6\n"
    texts = {
        "GEF": f"#GEFID= 1, 1, 0\n{info}#COLUMNSEPARATOR= ,\n#EOH=\n{lines(rows)}",
        "BRO XML": f"<a><conePenetrometerSurvey><cptResult><values>{lines(records, end=';')}</values>"
        "</cptResult></conePenetrometerSurvey></a>",
        "AGS4": "GROUP,SCPT\nHEADING,LOCA_ID,SCPT_DPTH,SCPT_RES,SCPT_FRES,SCPT_PWP2\nUNIT,,m,MPa,MPa,MPa\n"
        + lines(rows, "DATA,A,"),
        "CSV": f"{','.join(header)}\n{lines(rows)}",
    }
    for kind, text in texts.items():
        (folder / kind).write_text(text)
    book = openpyxl.Workbook()
    for row in (header, *rows.tolist()):
        book.worksheets[0].append(row)
    book.save(folder / "XLSX")
    return {kind: folder / kind for kind in (*texts, "XLSX")}


def _timed(files: dict[str, Path]) -> list[tuple[str, int, float]]:
    return [
        (kind, round(path.stat().st_size / 1000), 1000 * best(lambda path=path: read_ground(path)))
        for kind, path in files.items()
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        xml, ags, table, cases = (Path(name, file) for file in ("a.xml", "a.ags", "a.csv", "cases.csv"))
        xml.write_text(_boring(), encoding="cp932")
        ags.write_text(_ags())
        table.write_text(editable_csv([completed(*read_ground(xml))]), encoding="utf-8")
        logs = {"boring XML": xml, "AGS4": ags, "editable CSV": table}
        show(f"Reading a log of {LAYERS} layers", ("format", "kB", "ms"), _timed(logs))
        show(
            f"Reading and classing {READINGS:,} cone readings",
            ("format", "kB", "ms"),
            _timed(_soundings(Path(name))),
        )

        cases.write_text("D,x,mu\n" + "".join(f"{n / 1e6},{n % 40},0.25\n" for n in range(10**6)))

        def read_cases() -> None:
            sheet = read_table(cases, lambda heading: heading if heading in ("D", "x", "mu") else None)
            for column in sheet.columns:
                sheet.numbers(column, "1")

        show("Reading a CSV table", ("rows", "columns", "s"), [("1,000,000", 3, best(read_cases, 1))])


if __name__ == "__main__":
    main()
