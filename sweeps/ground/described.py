"""What a description says of a soil's density or consistency, and the values that would contradict it."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from pilecharts.sweeps.ground.hole import Layer


class Grade(NamedTuple):
    """A word for density or consistency. Grades sort from the weakest."""

    least_N: float
    """After Terzaghi and Peck."""
    word: str
    most_N: float = math.inf
    """A measured N above this, two grades up, is questioned."""
    most_c: float = math.inf
    """The top of its range of undrained strength in kPa, as British logs use the word."""


DENSITIES = (
    Grade(1, "very loose", 15),
    Grade(4, "loose", 35),
    Grade(10, "medium dense"),
    Grade(30, "dense"),
    Grade(50, "very dense"),
)
CONSISTENCIES = (
    Grade(1, "very soft", 10, 20),
    Grade(2, "soft", 20, 40),
    Grade(4, "firm", most_c=75),
    Grade(8, "stiff", most_c=150),
    Grade(15, "very stiff"),
    Grade(30, "hard"),
)
_GRADES = {"gravel": DENSITIES, "sand": DENSITIES, "silt": DENSITIES + CONSISTENCIES, "clay": CONSISTENCIES}
_SYNONYMS = {
    "medium stiff": "firm", "moderately dense": "medium dense", "med dense": "medium dense",
    "extremely low strength": "very soft", "very low strength": "very soft", "low strength": "soft",
    "medium strength": "firm", "high strength": "stiff", "very high strength": "very stiff",
    "extremely high strength": "hard", "軟弱": "soft", "硬質": "stiff", "固結": "stiff",
}  # fmt: skip
_SPELLINGS = sorted([*_SYNONYMS, *(grade.word for grade in DENSITIES + CONSISTENCIES)], key=len, reverse=True)
_WORD = re.compile(
    rf"(?<![a-z未半])(?:{'|'.join(_SPELLINGS)})(?![a-z]| (?:drill|bor|dig|going|band|lens|spot|nodul))"
)
_LESSER_PARTS = re.compile(r"\b(?:with|containing|including)\b.*?(?=\b(?:becoming|grading)\b|$)")


def grades(layer: Layer) -> tuple[Grade, ...]:
    """The grades that a layer's description gives its main soil, from the weakest."""
    words = _words(layer.description[:2000])
    return tuple(sorted(grade for grade in _GRADES.get(layer.soil, ()) if grade.word in words))


@lru_cache(maxsize=1024)
def _words(description: str) -> frozenset[str]:
    """A later sentence counts only if it starts with such a word: "Gravel is hard flint" does not."""
    first, *later = re.split(r"[.;] +", description.lower().replace("-", " ").replace("v. ", "very "))
    later = [text for text in later if _WORD.match(re.sub(r"^(?:becoming|locally) ", "", text))]
    found = [word for text in (first, *later) for word in _WORD.findall(_LESSER_PARTS.sub("", text))]
    return frozenset(_SYNONYMS.get(word, word) for word in found)


def contradicted(layer: Layer, name: str) -> Grade | None:
    """The described grade that a layer's N or c is far from, if there is one."""
    if not (described := grades(layer)) or name not in layer.properties:
        return None
    value, weakest, strongest = float(layer.properties[name]), described[0], described[-1]
    if value > (strongest.most_N if name == "N" else 3 * strongest.most_c):
        return strongest
    return weakest if name == "N" and weakest.least_N >= 15 and value < weakest.least_N / 3 else None
