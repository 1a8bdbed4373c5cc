"""The study that is being served: its result and its downloads, for any changes. Nothing here writes to it."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.explorer.content import page_content
from pilecharts.charts.plotting import write_charts
from pilecharts.commands.report import write_report
from pilecharts.commands.serve.fields import InputField, changed_text, input_fields
from pilecharts.runner import Appearance, entry_of
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.files.reads import files_read, noting_reads, stamp
from pilecharts.sweeps.grids.job import Job
from pilecharts.sweeps.models.formulas.checks import checks_of, variables_of
from pilecharts.sweeps.models.formulas.composition import model_of
from pilecharts.sweeps.studies.planning import plan_calculation
from pilecharts.sweeps.studies.study import Study, parse_study, read_study

Changes = Mapping[str, str]
"""The new text of some fields, by name."""
Download = tuple[str, bytes]
"""A file's name and its content."""
# No other key is accepted from the page, so that a request cannot name a file.
_CHART_KEYS = {"name", "kind", "x", "y", "z", "by", "select", "reference", "units", "lang"}
_CHART_KEYS |= {"x_scale", "y_scale", "x_limits", "y_limits"}
_ON_ONE_SHEET = ("case", "hole", "z")


@dataclass(frozen=True)
class _Saved:
    """The study as it is on disk."""

    study: Study
    fields: dict[str, InputField]
    outputs: list[str] | None
    """Its outputs, and all that its checks compare."""


@dataclass
class Session:
    """Call `has_changed` from any thread, and the other methods from one."""

    path: Path
    units: str
    lang: str
    _stamps: dict[Path, tuple[int, ...]] = field(default_factory=dict)
    _saved: tuple[int, _Saved] | None = None
    _saves: int = 0

    def __post_init__(self) -> None:
        self._stamps[self.path.absolute()] = stamp(self.path)

    def has_changed(self) -> bool:
        """Whether the study, or a file that it reads, has been saved since the last call."""
        saved = {path: now for path, old in list(self._stamps.items()) if (now := stamp(path)) != old}
        self._stamps.update(saved)
        self._saves += bool(saved)
        return bool(saved)

    @contextmanager
    def _watching(self) -> Iterator[None]:
        """Watch every file that is read inside, even if reading it fails."""
        with noting_reads():
            try:
                yield
            finally:
                for path in files_read():
                    self._stamps.setdefault(path, stamp(path))

    def _on_disk(self) -> _Saved:
        if self._saved is None or self._saved[0] != self._saves:
            saves = self._saves
            with self._watching():
                study = read_study(self.path)
                with located(self.path):
                    skeleton = plan_calculation(study.main, study.folder).skeleton()
            model, main = model_of(skeleton.attrs), study.main
            outputs = main.outputs
            is_summarised = (
                main.fit or main.reduce or main.sensitivity is not None or "variable" in skeleton.dims
            )
            if outputs and not is_summarised:
                known = {entry.name for entry in model.outputs} - set(skeleton.variables)
                compared = variables_of(checks_of(getattr(model, "formulas", {}).values()))
                outputs = [*outputs, *(name for name in compared if name in known)]
            fields = input_fields(study, skeleton, Wording(lang=self.lang))
            self._saved = saves, _Saved(study, fields, outputs)
        return self._saved[1]

    def fields(self) -> list[InputField]:
        return list(self._on_disk().fields.values())

    def _study(self, changes: Changes) -> Study:
        saved = self._on_disk()
        study = parse_study(changed_text(saved.study.text, saved.fields, changes), saved.study.folder)
        return replace(study, warnings=saved.study.warnings)

    def _job(self, study: Study) -> Job:
        with self._watching():
            main = study.main.model_copy(update={"outputs": self._on_disk().outputs})
            return plan_calculation(main, study.folder)

    def result(self, changes: Changes, progress: Callable[[float], None]) -> dict[str, Any]:
        """The page's content. `progress` hears of the share that is done, and may raise to stop the work."""
        study, done = self._study(changes), 0
        job = self._job(study)

        def advance(cases: int) -> None:
            nonlocal done
            done += cases
            progress(done / max(job.cases, 1))

        progress(0)
        dataset = job.compute(advance).assign_attrs(study.attrs)
        wording = Wording(self.units, self.lang)
        return page_content(dataset, entry_of(dataset, {}, (), (), study.warnings, wording), wording)

    def study_file(self, changes: Changes) -> Download:
        return f"{self.path.stem}-changed.toml", self._study(changes).text.encode()

    def chart(self, changes: Changes, keys: Mapping[str, Any]) -> Download:
        """The view as a chart for printing."""
        if keys.keys() - _CHART_KEYS or keys.get("kind") not in ("curves", "depth", "contours"):
            raise InputError("only the page's own view can be drawn")
        study = self._study(changes)
        dataset = self._job(study).compute().assign_attrs(study.attrs)
        with tempfile.TemporaryDirectory() as folder:
            (written,) = write_charts([keys], dataset, {}, Path(folder))
            return next((file.name, file.read_bytes()) for file in written.files if file.suffix == ".pdf")

    def sheet(self, changes: Changes, select: Mapping[str, Any], units: str) -> Download:
        """The calculation sheet of the design that the page is reading, with all its load cases and holes."""
        study = self._study(changes)
        axes = self._job(study).skeleton().sizes
        covered = () if study.main.solve else _ON_ONE_SHEET  # Each case has a solution of its own.
        chosen = {name: value for name, value in select.items() if name in axes and name not in covered}
        # The study's own choice of case may name values that the changes have removed.
        study = replace(study, report=study.report.model_copy(update={"select": {}}))
        appearance = Appearance(units, self.lang)
        named = self.path.with_stem(f"{self.path.stem}-changed") if changes else self.path
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, write_report(study, named, Path(folder), chosen, appearance)[1][-1])
            return f"{named.stem}-{file.name}", file.read_bytes()
