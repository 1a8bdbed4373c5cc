"""The reference for the kernels, in MyST Markdown.

It is read from the source, because autodoc does not see a compiled kernel as a function.
"""

import ast
import re
from pathlib import Path


def kernel_reference(folder: Path) -> str:
    """A section for each module of equations, and one for the elementary functions that they call."""
    files = [
        file
        for file in sorted(folder.rglob("*.py"))
        if file.parent.name != "compiler" and file.stem not in ("__init__", "deprecated")
    ]
    return "".join(_module(file, folder) for file in [*files, folder / "compiler/elementary.py"])


def _module(file: Path, folder: Path) -> str:
    name = ".".join(file.relative_to(folder).with_suffix("").parts)
    tree = ast.parse(file.read_text("utf-8"))
    parts = [f"\n## {name}", f"```{{py:module}} pilecharts.kernels.{name}\n```", _docstring(tree)]
    for node in tree.body:
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
            signature = f"{node.name}({', '.join(argument.arg for argument in node.args.args)})"
            returns = f" -> {ast.unparse(node.returns)}" if node.returns else ""
            parts.append(f"````{{py:function}} {signature}{returns}\n\n{_docstring(node)}\n````")
        elif isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
            parts.append(f"````{{py:class}} {node.name}\n\n{_docstring(node)}\n\n{_fields(node)}\n````")
    return "\n\n".join(parts) + "\n"


def _fields(node: ast.ClassDef) -> str:
    """The fields of a named tuple in their order, each with the string that follows it."""
    fields: list[str] = []
    for statement in node.body:
        match statement:
            case ast.AnnAssign(target=ast.Name(id=name)):
                fields.append(f"`{name}`")
            case ast.Expr(value=ast.Constant(value=str(meaning))) if fields:
                fields[-1] += f" ({_escaped(' '.join(meaning.split()).rstrip('.'))})"
    return f"Fields: {', '.join(fields)}." if fields else ""


def _docstring(node: ast.Module | ast.ClassDef | ast.FunctionDef) -> str:
    """Docstrings are plain text, with names in backticks, indented equations, and doctests."""
    paragraphs = []
    for paragraph in (ast.get_docstring(node) or "").split("\n\n"):
        if paragraph.startswith(">>>"):
            paragraphs.append(f"```pycon\n{paragraph}\n```")
        else:
            paragraphs.append(paragraph if paragraph.startswith("    ") else _escaped(paragraph))
    return "\n\n".join(paragraphs)


def _escaped(text: str) -> str:
    return re.sub(r"(`[^`]*`)|[*_<$\[]", lambda match: match[1] or "\\" + match[0], text)
