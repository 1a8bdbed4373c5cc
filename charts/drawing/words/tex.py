"""Typeset mathematics as TeX, in the subset that both LaTeX and Matplotlib's mathtext read."""

import re
import unicodedata
from collections.abc import Mapping
from itertools import pairwise

from pilecharts.charts.drawing.words import text
from pilecharts.charts.drawing.words.typesetting import Expression, Math, Typesetter, pieces, row, symbol
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.models.formulas.functions import FUNCTIONS
from pilecharts.sweeps.models.formulas.parser import parse_formula

_COMMANDS = {
    "−": "-", "×": r"\times", "·": r"\cdot", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "∞": r"\infty",
    "′": r"{}^{\prime}", "°": r"{}^{\circ}", "⌊": r"\lfloor", "⌋": r"\rfloor", "⌈": r"\lceil", "⌉": r"\rceil",
    "\\": r"\backslash", "^": r"\wedge", "~": r"\sim", " ": r"\ ", "\u00a0": r"\ ", "λ": r"\lambda",
    "Λ": r"\Lambda", **{letter: f"\\{letter}" for letter in "_%#&${}"},
}  # fmt: skip


def escaped(characters: str) -> str:
    """The characters as they are written between dollar signs. None of them acts as a command."""
    parts = []
    for run in re.findall("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+|[₀-₉]+|.", characters):
        greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(run[0], ""))
        if run[0] in "⁻⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉":
            digits = escaped(unicodedata.normalize("NFKC", run))
            parts.append(f"{{}}{'_' if '₀' <= run[0] <= '₉' else '^'}{{{digits}}}")
        elif greek and run not in _COMMANDS:
            parts.append(f"\\{greek[2].lower() if greek[1] == 'SMALL' else greek[2].title()} ")
        else:
            command = _COMMANDS.get(run, run)
            parts.append(f"{command} " if command[1:].isalpha() else command)
    return "".join(parts)


def to_tex(math: Math, tall: bool = False) -> str:
    """The TeX for a node. With `tall`, its outermost fractions are stacked; all others have a slash."""
    kind, *parts = math
    if kind == "word":
        # Only the chart's own font has Japanese letters.
        return rf"\{'mathregular' if text.has_japanese(parts[0]) else 'mathrm'}{{{escaped(parts[0])}}}"
    if kind in ("letter", "number", "sign"):
        return escaped(parts[0])
    if kind == "fence":
        inside = to_tex(parts[1], tall)
        left, right = (r"\left", r"\right") if "frac" in inside else ("", "")
        return f"{left}{escaped(parts[0])}{inside}{right}{escaped(parts[2])}"
    if kind == "row":
        # In a/b c, the c would seem to be under the slash.
        slashed = [
            not tall and this[0] == "fraction" and _multiplies(then)
            for this, then in pairwise([*parts, ("",)])
        ]
        return "".join(
            f"({to_tex(part)})" if yes else to_tex(part, tall)
            for part, yes in zip(parts, slashed, strict=True)
        )
    if kind == "fraction" and not tall:
        top, bottom = map(to_tex, parts)
        is_sum = any(part[0] == "sign" and not _multiplies(part) for part in _factors(parts[0]))
        is_single = len(_factors(parts[1])) == 1 and parts[1][0] != "fraction"
        return f"{f'({top})' if is_sum else top}/{bottom if is_single else f'({bottom})'}"
    if kind in ("power", "index"):
        return f"{{{to_tex(parts[0], tall)}}}{'^' if kind == 'power' else '_'}{{{to_tex(parts[1])}}}"
    template = {
        "space": r"\,",
        "fraction": r"\dfrac{%s}{%s}",
        "root": r"\sqrt{%s}",
        "integral": r"\int_{%s}^{%s}",
    }[kind]
    return template % tuple(to_tex(part, tall and kind == "root") for part in parts)


def _factors(math: Math) -> Math:
    return math[1:] if math[0] == "row" else (math,)


def _multiplies(math: Math) -> bool:
    return math in (("space",), ("sign", "×"))


def _on_chart(math: Math, plain: str, tall: bool) -> str:
    """An equation that can be joined to a chart's other text, and wrapped. Pages and files get `plain`."""
    parts = [to_tex(piece, tall) for piece in pieces(math)]
    typeset = " ".join(text.formula(part, "" if place else plain) for place, part in enumerate(parts))
    try:
        text.width(typeset, 1)
    except InputError:  # a user's symbol that mathtext cannot set
        return plain
    return typeset


def equation(
    left: str, right: str, symbols: Mapping[str, str], lang: str, plain: str, tall: bool = True
) -> str:
    """Two sides in the grammar of formulas, for a chart. `symbols` has the declared symbol of each name."""

    def leaf(name: str) -> Expression:
        # A symbol may carry its definition for an axis title, as "ψ = s_u/σ′" does.
        declared = symbols.get(name, name).partition(" = ")[0]
        return symbol(text.in_greek(name if "$" in declared else declared))

    called = set(re.findall(r"(\w+)\s*\(", f"{left} = {right}"))
    own_functions = called - FUNCTIONS.keys() - {"and", "or", "not", "if", "else"}
    sides = [Typesetter(leaf, lang)(parse_formula(side, own_functions)) for side in (left, right)]
    return _on_chart(row(sides[0], ("sign", "="), sides[1]), plain, tall)
