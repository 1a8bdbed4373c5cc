"""The soil class of a description in Japanese or English, or of a USCS symbol."""

import re
import tomllib
import unicodedata
from pathlib import Path

from pilecharts.sweeps.ground.hole import SOILS

_WORDS = tomllib.loads(Path(__file__).with_name("soil_words.toml").read_text(encoding="utf-8"))


def _nouns(table: str, edge: str = "") -> re.Pattern[str]:
    """A pattern for one table of words, with a group for each soil class."""
    groups = "|".join(f"(?P<{soil}>{'|'.join(words)})" for soil, words in _WORDS[table].items())
    return re.compile(f"{edge}(?:{groups}){edge}", re.IGNORECASE)


_JAPANESE_FILL = re.compile(
    "盛り?土|埋め?土|埋め?戻|埋め?立|客土|表土|耕作?土|改良土|置換|廃棄物|舗装|路盤|捨て?石|アスファルト|"
    "コンクリート(?![片塊])|"
    "人工材料|煉瓦(?![片混])|モルタル(?!片)|石張|堤体|堰堤|擁壁|^砕石|^ガラ$|瓦礫(?!混)"
)
_JAPANESE = _nouns("japanese")
# A deposit named only by its origin takes the soil that it most often is.
_ORIGINS = _nouns("origins")
_JAPANESE_MODIFIER = re.compile("質|状|混|まじり|交じ?り|入り|分|を")

_ENGLISH = _nouns("english", edge=r"\b")
_MADE = r"(?:made[ -]?ground|(?:back|land)?fill|top ?soil)"
_DOUBT = r"(?:possibl[ey]|probabl[ey]|suspected)"
# "FILL - brown sand", "Brown sand (MADE GROUND)", "Brown sand. Fill." and "sand and gravel fill".
_ENGLISH_FILL = re.compile(
    rf"^\W*(?:\w+\W+){{0,2}}?{_MADE}\b|[-(\[.:;,/] ?(?:(?!{_DOUBT})\w+ )?{_MADE} ?(?:[-)\].:;,/]|$)"
    r"|^(?:(?!with )[^.;(])*\b(?:sand|gravel|clay|silt|ash|stone) fill(?:[.;,]| \(|$)",
    re.IGNORECASE,
)
_ASIDE = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_LESSER_PARTS = re.compile(
    r"\b(?:with|w/|containing|trace|some|little|occasional|rare|frequent|becoming|grading|recovered as|"
    r"composed of)\b|[.;](?: |$)",
    re.IGNORECASE,
)
_COLOUR = re.compile(r"[ -](?:red|white|gr[ae]y|black|colou?red|sized?)\b", re.IGNORECASE)
_LESSER_COLOUR = re.compile(
    r"(?i)\b(?:occasional|becoming|rare) (?=(?:light |dark )?(?:\w+ish|gr[ae]y|brown|red|firm|stiff|soft)\b)"
)
_MINOR = re.compile(
    r" (?:bands?|lens|layers?|partings?|pockets?|fragments?|laminae|inclusions?)", re.IGNORECASE
)
# A soil is described as soft or dense, and a rock as weak or strong. "Strong brown" is a colour.
_ROCK_STRENGTH = re.compile(
    r"(?i:\b(?:weak|strong)\b(?!(?: \w+){0,2} (?:odou?r|smell|\w*water|\w*flow)))(?! brown(?:(?![A-Z]{4}).)*$)"
)
_CAPITALS = re.compile(r"\b[A-Z]{4,}\b")
_ROCK_ENDING = re.compile(r"\b(?!WH|BENTON|LATER|KAOL|COMPOS|SAPRO)[A-Z]{3,}[IY]TE\b")
_USCS = re.compile(r"(G[WPMC]|S[WPMC]|[MCO][LH]|PT|[GSMC])(?:[-/ ](?:[GSMC][WPMCLH]?))?", re.IGNORECASE)
_BY_LETTER = {"G": "gravel", "S": "sand", "M": "silt", "C": "clay", "O": "organic", "P": "organic"}


def classify(*descriptions: str) -> str:
    """The class of the first description that has one, or "unknown"."""
    for description in descriptions:
        text = " ".join(unicodedata.normalize("NFKC", description[:2000]).split())
        if text.lower() in SOILS:
            return text.lower()
        if soil := _japanese(text.replace(" ", "")) or _english(text) or _symbol(text):
            if soil == "unknown":
                break
            return soil
    return next(filter(None, map(class_by_origin, descriptions)), "unknown")


def class_by_origin(description: str) -> str | None:
    """The class of talus, colluvium or the like, where the description names no soil."""
    text = unicodedata.normalize("NFKC", description[:2000])
    origin = _ORIGINS.search(text)
    if origin and _japanese(text.replace(" ", "")) in (None, "unknown") and not _english(text):
        return origin.lastgroup
    return None


def may_be_fill(description: str) -> bool:
    """Whether the description mentions fill or made ground anywhere."""
    return bool(re.search(rf"\b{_MADE}\b", description, re.IGNORECASE) or _JAPANESE_FILL.search(description))


def _japanese(text: str) -> str | None:
    """The last noun governs: シルト質砂 is a sand."""
    if _JAPANESE_FILL.search(text):
        return "fill"
    for part in (_ASIDE.sub("", text), text):
        for sentence in part.split("。"):
            # The last noun that does not qualify another.
            for noun in reversed(list(_JAPANESE.finditer(sentence))):
                if not _JAPANESE_MODIFIER.match(sentence, noun.end()):
                    is_organic = sentence[: noun.start()].endswith(("有機質", "腐植質"))
                    return "organic" if is_organic and noun.lastgroup in ("silt", "clay") else noun.lastgroup
    return None


def _english(text: str) -> str | None:
    """The principal soil is the first in capitals, or else the first of the opening clause."""
    if _ENGLISH_FILL.search(text):
        return "fill"
    if _ORIGINS.search(text) and not _ENGLISH.search(_ASIDE.sub(" ", text)):  # "Talus (sandy GRAVEL)"
        text = re.sub(r"[()\[\]]", " ", text)
    body = re.sub(r"(?i)\bslightly organic\b", "", _ASIDE.sub(" ", text))
    clause = _LESSER_PARTS.split(body, maxsplit=1)[0]
    nouns = list(_ENGLISH.finditer(clause))
    if capitals := [noun for noun in nouns if noun[0].split()[-1].isupper()]:
        return _head_of(clause, capitals[0])
    # "Brick red", "chalk white" and "slate grey" are colours.
    nouns = [noun for noun in nouns if not _COLOUR.match(clause, noun.end())]
    has_other_name = _CAPITALS.search(clause) and not clause.isupper()
    if _ROCK_STRENGTH.search(clause) and (has_other_name or not nouns):
        return "rock"
    if nouns:
        return _head_of(clause, nouns[0])
    if _ROCK_ENDING.search(clause):
        return "rock"
    # "Stiff brown becoming grey CLAY" is a clay, but "loam with MUDSTONE bands" is no rock.
    for noun in _ENGLISH.finditer(body):
        if noun[0].split()[-1].isupper() and not body.isupper() and not _MINOR.match(body, noun.end()):
            return _head_of(body, noun)
    # In "brown and occasional grey clay", the lesser part is only a colour.
    if (shorter := _LESSER_COLOUR.sub("", body)) != body:
        return _english(shorter)
    return None


def _head_of(text: str, noun: re.Match[str]) -> str | None:
    """The last of a run of nouns: sandstone gravel is a gravel, but brick gravel is still fill."""
    while noun.lastgroup != "fill" and text[noun.end() : noun.end() + 1] == " ":
        following = _ENGLISH.match(text, noun.end() + 1)
        if not following or (noun[0].isupper() and not following[0].isupper()):
            break
        noun = following
    return noun.lastgroup


def _symbol(text: str) -> str | None:
    for part in (text, *re.findall(r"\(([A-Z]{2}[-/A-Z]*)\)", text)):
        if _USCS.fullmatch(part):
            return _BY_LETTER[part[0].upper()]
    return None
