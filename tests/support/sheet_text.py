"""The blocks of a calculation sheet as plain text."""

from dataclasses import fields, is_dataclass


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
