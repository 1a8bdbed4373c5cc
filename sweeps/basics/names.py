"""Names as people spell them: in Greek, in another case, or with other separators."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache

from pilecharts.sweeps.basics.errors import unknown

_GREEK = {
    "α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "κ": "kappa", "μ": "mu", "ν": "nu",
    "ξ": "xi", "ρ": "rho", "σ": "sigma", "τ": "tau", "φ": "phi", "Φ": "phi", "ψ": "psi",
}  # fmt: skip


def resolve(kind: str, name: object, known: Iterable[str], aliases: Mapping[str, str] | None = None) -> str:
    """The known name that `name` spells: as it stands, in Greek, or in another case if that is unambiguous."""
    known = list(known)
    if (found := spelt(name, known, aliases)) is None:
        raise unknown(kind, name, dict.fromkeys([*(aliases or {}).values(), *known]))
    return found


def spelt(name: object, known: Iterable[str], aliases: Mapping[str, str] | None = None) -> str | None:
    """As `resolve`, but None for an unknown name, which spares the search for a suggestion."""
    spellings = {**(aliases or {}), **{choice: choice for choice in known}}
    text = unicodedata.normalize("NFKC", str(name)).strip()
    for spelling in (name, text, in_latin(text)):
        if spelling in spellings:
            return spellings[str(spelling)]
    matches = {target for spelling, target in spellings.items() if loose(spelling) == loose(text)}
    return matches.pop() if len(matches) == 1 else None


def in_latin(name: str) -> str:
    """The name with its Greek letters spelt out."""
    return "".join(_GREEK.get(letter, letter) for letter in name)


@lru_cache(maxsize=4096)
def loose(name: str) -> str:
    """What all the spellings of a name have in common."""
    return re.sub(r"[-_ .]", "", in_latin(name)).lower()
