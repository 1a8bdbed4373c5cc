"""Study files. docs/reference/studies.md describes every key."""

import os
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.keys import Keys, as_list
from pilecharts.sweeps.files.text import decoded, read_bytes
from pilecharts.sweeps.files.toml_text import parse_toml
from pilecharts.sweeps.storage.settings import Storage

LARGEST_STUDY = 5_000_000
OVERLAY_NAME = re.compile(r"[A-Za-z][\w-]{0,63}", re.ASCII)
Table = dict[str, Any]
_MODEL_KEYS = {"model", "models", "formulas"}


class Calculation(Keys):
    """What to compute: the main part of a study, or one of its overlays."""

    model: str | None = None
    models: Table | None = None
    formulas: Table | None = None
    lookups: Table | None = None
    outputs: Annotated[list[str] | None, BeforeValidator(as_list)] = None
    inputs: Table = {}
    cases: Any = None
    sections: Any = None
    fit: Table | None = None
    solve: Table | None = None
    reduce: Table | None = None
    optimise: Table | None = None
    sensitivity: Table | None = None


class ReportKeys(Keys):
    """[report]: the case and the title block of a calculation sheet."""

    select: Table = {}
    checks: Annotated[list[str] | None, BeforeValidator(as_list)] = None
    project: str = ""
    author: str = ""
    checker: str = ""


class _StudyKeys(Calculation):
    title: str = ""
    title_ja: str = ""
    storage: Table = {}
    overlays: dict[str, Table] = {}
    charts: list[Table] = []
    report: Table = {}


@dataclass(frozen=True)
class Study:
    """A parsed study file. Its inputs are checked later, when it is planned."""

    main: Calculation
    text: str = ""
    folder: Path = Path()
    """Where the files that it names are looked for."""
    title: str = ""
    title_ja: str = ""
    storage: Storage = field(default_factory=Storage)
    overlays: Mapping[str, Calculation] = field(default_factory=dict)
    charts: list[Table] = field(default_factory=list)
    report: ReportKeys = field(default_factory=ReportKeys)
    warnings: list[Diagnostic] = field(default_factory=list)
    """From reading the file."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "charts", _with_files_in(self.folder, self.charts))

    @property
    def attrs(self) -> dict[str, str]:
        """The attributes that store the study in its dataset."""
        attrs = {"title": self.title, "title_ja": self.title_ja, "study": self.text}
        return {key: value for key, value in attrs.items() if value}


def _with_files_in(folder: Path, value: Any) -> Any:
    """The charts' keys, with each `file` made relative to the study's folder."""
    if isinstance(value, list):
        return [_with_files_in(folder, entry) for entry in value]
    if not isinstance(value, dict):
        return value
    return {
        key: folder / os.path.expanduser(entry)
        if key.lower() == "file" and isinstance(entry, str)
        else _with_files_in(folder, entry)
        for key, entry in value.items()
    }


def read_study(path: Path, model: str | None = None) -> Study:
    with located(path):
        text, guess = decoded(read_bytes(path, LARGEST_STUDY))
        warnings = [Diagnostic("ground.encoding-guessed", encoding=guess).within(path.name)] if guess else []
        study = parse_study(text, path.parent, model)
    study.warnings.extend(warnings)
    return study


def _with_model(table: Table, inherited: Table) -> Table:
    """The table, with the model keys of `inherited` if it names no model or formula of its own."""
    if any(key.lower() in _MODEL_KEYS for key in table):
        return table
    if not any(inherited.values()):
        raise InputError("`model` is missing; add it, or [models.NAME], or [formulas]")
    return inherited | table


def _calls(part: Any, lookup: str) -> bool:
    """Whether a formula or a design rule calls this lookup, in a calculation or in a part of one."""
    if isinstance(part, Calculation):
        return any(_calls(each, lookup) for each in (part.formulas, part.reduce, part.inputs, part.models))
    if isinstance(part, Mapping):
        return any(_calls(value, lookup) for value in part.values())
    text, name = (unicodedata.normalize("NFKC", str(each)) for each in (part, lookup))
    return name.strip() in re.findall(r"(\w+)\s*\(", text)


def parse_study(text: str, folder: Path = Path(), model: str | None = None) -> Study:
    """Parse a study's TOML text. `model` is the default for a text that names none, such as a file of charts."""
    keys = _StudyKeys.read(_with_model(parse_toml(text), {"model": model}))
    with located("[storage]"):
        storage = Storage.read(keys.storage)
    with located("[report]"):
        report = ReportKeys.read(keys.report)
    overlays, shared, lent = {}, keys.lookups or {}, set[str]()
    for name, table in keys.overlays.items():
        with located(f"[overlays.{name}]"):
            if not OVERLAY_NAME.fullmatch(name):
                raise InputError("name an overlay with letters, digits, - and _, starting with a letter")
            own = Calculation.read(_with_model(table, keys.model_dump(include=_MODEL_KEYS)))
        called = {key: shared[key] for key in shared if _calls(own, key) and key not in (own.lookups or {})}
        overlays[name] = own.model_copy(update={"lookups": called | (own.lookups or {})})
        lent.update(called)
    # A lookup that only overlays call is theirs, so that the main part does not question it.
    kept = {key: shared[key] for key in shared if _calls(keys, key) or key not in lent}
    keys = keys.model_copy(update={"lookups": kept})
    return Study(keys, text, folder, keys.title, keys.title_ja, storage, overlays, keys.charts, report)
