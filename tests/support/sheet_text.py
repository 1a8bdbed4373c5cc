"""The blocks of a calculation sheet as plain text."""

from dataclasses import fields, is_dataclass
from pathlib import Path
from unittest import mock

from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.report import calculation, ground
from pilecharts.charts.pages.report.selecting import select_scope
from pilecharts.charts.pages.report.sheet import make_document
from pilecharts.sweeps.studies.planning import plan_study
from pilecharts.sweeps.studies.study import Calculation, Study, parse_study


def document_of(study, lang="en", units="si", folder=Path(), **select):
    """The sheet for a study's text, or for its keys, without drawing any picture."""
    study = (
        parse_study(study, folder) if isinstance(study, str) else Study(Calculation(**study), folder=folder)
    )
    job, _ = plan_study(study)
    scope = select_scope(study, job, job.compute, study.report.select, select)
    with (
        mock.patch.object(ground, "_draw_column"),
        mock.patch.object(calculation, "diagrams_of", return_value=()),
    ):
        return make_document("study.toml", scope, [], scope.warnings, Wording(units, lang), folder)


def flat(part):
    """Text or mathematics on one line. A subscript follows `_`, and a fraction is written with `/`."""
    if isinstance(part, str):
        return part.replace("\u00a0", " ")
    if isinstance(part, list):
        return "".join(map(flat, part))
    kind, *children = part
    return {"index": "_", "power": "^", "fraction": "/"}.get(kind, "").join(map(flat, children))


def lines_of(block):
    """Each heading, paragraph, item, row and equation of a block or of a whole document."""
    if not is_dataclass(block):
        return [line for each in block for line in lines_of(each)]
    match getattr(block, "kind", "document"):
        case "document":
            rows = [f"{name} {flat(list(value))}" for name, value in block.particulars]
            return [
                block.title,
                *rows,
                *map(" ".join, block.signatures),
                block.verdict,
                block.notice,
                *lines_of(block.blocks),
            ]
        case "paragraph":
            return [f"{block.lead} {flat(list(block.text))}".strip()]
        case "items":
            return [flat(list(item)) for item in block.items]
        case "table":
            return [
                " | ".join(flat(list(cell)) for cell in row) for row in (block.head, *block.rows, block.total)
            ]
        case "equation":
            return [block.label, block.cited, *(flat(list(line)) for line in block.lines), block.verdict]
    return [getattr(block, field.name) for field in fields(block) if field.name == "text"]
