"""Text on a chart: fonts, subscripts, widths and wrapping.

Every string is literal, so that `$` or `_` in a user's title stays as typed, unless the lettering asks for
mathtext. Only `symbol` makes a subscript, and its result can be joined to any other text. Give such text to
Matplotlib with `write` (or `properties`), and to anything else with `plain`.
"""

import re
import unicodedata
from functools import cache, lru_cache
from typing import Any

from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import LoadFlags
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text

from pilecharts.charts.drawing.words import lettering
from pilecharts.charts.drawing.words.lettering import JAPANESE, LATIN, face, has_glyph
from pilecharts.sweeps.basics.errors import InputError

# Unicode's noncharacters, which no real text holds, bracket a subscript.
_OPEN, _CLOSE = "\ufdd0", "\ufdd1"
# Three more enclose a formula of ours: its TeX, and then the plain text that stands for it in files.
_FORMULA = "\ufdd2[^\ufdd3]*\ufdd3[^\ufdd4]*\ufdd4"
_MARKED = re.compile(f"{_OPEN}([A-Za-z0-9α-ω,]+){_CLOSE}")
_MATH = r"(?<!\\)\$(?:\\.|[^$\\\n])+\$"
# After one or two letters only, so that a name such as plug_top keeps its underscore.
SUBSCRIPT = re.compile(rf"{_MATH}|(?<=\S)(?<![A-Za-z0-9]{{3}})_([A-Za-z0-9α-ω]+(?:,[A-Za-z0-9]+)*)")
_LOW, _HIGH = "₀₁₂₃₄₅₆₇₈₉", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_SMALL_DIGITS = str.maketrans("0123456789", _LOW)
_WIDE = "\u3000-\u9fff\uff00-\uffef"
_BREAKABLE = rf"[（「]?[{_WIDE}][、。，．）」：；ー]* *|(?:%s[^ {_WIDE}])+[、。，．）」：；]* *| +"
_SUBSCRIPT_SCALE = 0.7
_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho sigma tau phi chi psi omega"
)
_GREEK = dict(zip(_LETTERS.split(), "αβγδεζηθκλμνξρστφχψω", strict=True))
_GREEK |= {name.title(): letter.upper() for name, letter in _GREEK.items() if letter in "γδθλξσφψω"}


def has_japanese(text: str) -> bool:
    return bool(re.search(f"[{_WIDE}]", text))


def font_families(text: str | None = None) -> list[str]:
    """The fonts for `text`, or for any, in order. In mathtext only the first is used, so the rarest must lead."""
    lettering.add_japanese()
    font = lettering.current().font
    others = [] if not text or text.isascii() else list(filter(None, map(lettering.font_with, plain(text))))
    if text and (others or has_japanese(text)) and _pieces(text)[1:]:
        return list(dict.fromkeys([*others[:1], JAPANESE, font]))
    if (
        font != LATIN
        and text is not None
        and all(has_glyph(font, letter) for letter in set(plain(text)) - {"\n"})
    ):
        return [font]
    return list(dict.fromkeys([font, LATIN, JAPANESE, *others]))


def in_greek(name: str) -> str:
    """phi as φ, xi1 as ξ_1 and N_gamma as N_γ. A name of any other shape is left as it is."""
    if not (match := re.fullmatch(r"([A-Za-z]+)(?:(\d+)|_([A-Za-z0-9]+))?", name)):
        return name
    head, index = match[1], match[2] or match[3] or ""
    if head not in _GREEK and (index not in _GREEK or len(head) > 2):
        return name
    return _GREEK.get(head, head) + (index and f"_{_GREEK.get(index, index)}")


def symbol(declared: str) -> str:
    """A declared symbol such as q_u, ready to be joined to other text."""

    def lowered(match: re.Match[str]) -> str:
        if not match[1]:
            return match[0]
        return match[1].translate(_SMALL_DIGITS) if match[1].isdigit() else f"{_OPEN}{match[1]}{_CLOSE}"

    return SUBSCRIPT.sub(lowered, declared)


def formula(tex: str, plain_form: str) -> str:
    """Mathematics, ready to be joined to other text. `plain` gives `plain_form` in its place."""
    return f"\ufdd2{tex}\ufdd3{plain_form}\ufdd4"


def plain(text: str) -> str:
    """Text for a page or a file, with subscripts written as declared."""
    text = re.sub(" ?\ufdd2[^\ufdd3]*\ufdd3\ufdd4|\ufdd2[^\ufdd3]*\ufdd3|\ufdd4", "", text)
    return _MARKED.sub(r"_\1", text)


def typed(text: str) -> str:
    """As `plain`, with ordinary spaces in place of those at which no line breaks."""
    return plain(text).replace("\u00a0", " ")


def split_subscripts(text: str) -> list[str]:
    """Literal text at the even places, and the subscripts between them."""
    return _MARKED.split(text)


def _pieces(text: str) -> list[str]:
    """Literal text at the even places. Between them: subscripts, mathtext, and small digits that the font lacks."""
    current = lettering.current()
    special = [f"{_OPEN}[A-Za-z0-9α-ω,]+{_CLOSE}", _FORMULA]
    if current.math:
        special.append(_MATH)
    special += [f"[{digits}]+" for digits in (_LOW, _HIGH) if not has_glyph(current.font, digits[0])]
    parts = re.split(f"({'|'.join(special)})", text)
    parts[1::2] = (re.sub("\ufdd2(.*)\ufdd3.*", r"$\1$", part) for part in parts[1::2])
    return parts


def _as_math(piece: str) -> str:
    if piece[0] == "$":
        return piece
    upright = "mathrm" if lettering.current().font == LATIN else "mathregular"
    letters = unicodedata.normalize("NFKC", piece.strip(_OPEN + _CLOSE))
    return rf"${'^' if piece[0] in _HIGH else '_'}{{\{upright}{{{letters}}}}}$"


def _escaped(literal: str) -> str:
    return (literal.replace(r"\$", "$") if lettering.current().math else literal).replace("$", r"\$")


def properties(text: str) -> dict[str, Any]:
    """The properties of a Matplotlib Text that shows `text`, inside or outside `styled`."""
    text = re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", text)
    current, families, parts = lettering.current(), font_families(text), _pieces(text)
    math_font = current.math_font
    if len(parts) > 1:
        lead = families[0]
        if lead != JAPANESE and any(_is_borrowed(letter, lead) for letter in "".join(parts[::2])):
            math_font = "dejavusans"  # which has the most letters to lend
        # A backslash just before our own $ would escape it.
        literals = [_escaped(re.sub(r"\\(?=[^\x00-\x7f]|$)", r"\\ ", part)) for part in parts[::2]]
        parts[::2] = ["".join(_borrowed(letter, lead) for letter in part) for part in literals]
        parts[1::2] = map(_as_math, parts[1::2])
        text = "".join(parts)
    elif current.math:
        text = text.replace(r"\$", "$")
    return {
        "text": text,
        "parse_math": len(parts) > 1,
        "usetex": False,
        "fontfamily": families,
        "math_fontfamily": math_font,
    }


def _is_borrowed(letter: str, font: str) -> bool:
    """Whether the font lacks the letter, or has it only at full width, as the Japanese one has Greek."""
    return (font == JAPANESE and "Α" <= letter <= "ω") or not (letter.isspace() or has_glyph(font, letter))


def _borrowed(letter: str, font: str) -> str:
    return rf"$\mathrm{{{letter}}}$" if _is_borrowed(letter, font) else letter


def write(artist: Text, text: str) -> Text:
    """Make `artist` show `text`: write(ax.text(x, y, ""), ...)."""
    artist.set(**properties(text))
    return artist


def write_label(artist: Text, text: str, size: float) -> None:
    """Write an axis label or a title, which the user may set again and expect mathtext of."""
    if not write(artist, text).get_parse_math():
        artist.set_text(artist.get_text().replace("$", r"\$"))
    artist.set(parse_math=True, fontsize=size)


@cache
def _advance(character: str, families: tuple[str, ...]) -> float:
    """A character's width, as a share of the font size."""
    for family in (*families, LATIN):
        if has_glyph(family, character) and not _is_borrowed(character, family):
            font = face(family)
            return font.load_char(ord(character), LoadFlags.NO_SCALE).horiAdvance / font.units_per_EM
    return 0.0 if unicodedata.combining(character) else 1.15


@lru_cache(1000)
def _math_size(tex: str, font: str, math_font: str) -> tuple[float, float]:
    """Width and height, as shares of the font size."""
    try:
        parsed = MathTextParser("path").parse(
            tex,
            72,
            FontProperties(
                family=[JAPANESE if has_japanese(tex) else font], size=10, math_fontfamily=math_font
            ),
        )
    except (ValueError, RecursionError) as error:
        cause = str(error).strip().splitlines()[-1].partition(": ")[2].partition("  (at char")[0]
        raise InputError(
            f"{tex} is not mathtext ({cause or 'it is nested too deeply'}); fix it, or write \\$ for a dollar sign"
        ) from None
    return parsed.width / 10, parsed.height / 10


def width(text: str, size: float) -> float:
    """The width of the longest line in points, from the fonts' tables: far quicker than rendering it."""
    families, current = tuple(font_families(text)), lettering.current()

    def literal(part: str) -> float:
        return sum(_advance(letter, families) for letter in part)

    def special(part: str) -> float:
        if part[0] == "$":
            return _math_size(part, current.font, current.math_font)[0]
        return literal(unicodedata.normalize("NFKC", part.strip(_OPEN + _CLOSE))) * _SUBSCRIPT_SCALE + 0.15

    lines = map(_pieces, text.split("\n"))
    return size * max(sum(map(literal, parts[::2])) + sum(map(special, parts[1::2])) for parts in lines)


def excess_height(text: str, size: float) -> float:
    """How far fractions and the like make `text` taller than plain lines, in points."""
    current = lettering.current()
    formulas = [[part for part in _pieces(line)[1::2] if part[0] == "$"] for line in text.split("\n")]
    heights = [[_math_size(part, current.font, current.math_font)[1] for part in line] for line in formulas]
    return size * sum(max([1.2, *line]) - 1.2 for line in heights)


def wrap(text: str, size: float, limit: float) -> list[str]:
    """Lines of at most `limit` points, broken at spaces, between Japanese letters, or in a long word."""
    lines, whole = [], f"{_FORMULA}|{_MATH}|" if lettering.current().math else f"{_FORMULA}|"
    for paragraph in text.split("\n"):
        line = ""
        for word in re.findall(_BREAKABLE % whole, paragraph):
            too_long = width(word.rstrip(), size) > limit
            for piece in re.findall(f"{whole}{_OPEN}.*?{_CLOSE}|.", word) if too_long else [word]:
                if line and width((line + piece).rstrip(), size) > limit:
                    lines.append(line.rstrip())
                    line = ""
                line += piece
        lines.append(line.rstrip())
    return lines
