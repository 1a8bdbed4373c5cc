"""Which methods ignore which inputs. It follows from each kernel's parameters, so no model has to declare it."""

from dataclasses import replace
from functools import reduce

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, Severity
from pilecharts.sweeps.grids.grid import Grid


def with_ignored(grid: Grid) -> Grid:
    """The grid with `ignored` filled in, and a warning for each method on an axis that ignores a given input."""
    methods = [
        (
            {
                name: grid.inputs[name].words[int(k)]
                for name, k in zip(grid.word_inputs, key, strict=True)
                if grid.inputs[name].words
            },
            set(kernel.uses),
        )
        for key, kernel in grid.bound_kernels.items()
    ]
    holes = [table.hole for kernel in grid.bound_kernels.values() for table in kernel.tables]
    valued = {*grid.given, *grid.model.attrs.get("supplied", "").split()}
    valued |= {name for hole in holes for layer in hole.layers for name in layer.properties}
    valued |= {"water_table" for hole in holes if hole.water_table is not None}

    def has_value(name: str) -> bool:
        return any(f"_{other}".endswith(f"_{name}") for other in valued)

    ignored: dict[str, list[dict[str, str]]] = {}
    by_method: dict[Message, list[str]] = {}
    for name, entry in grid.inputs.items():
        ignoring = [words for words, uses in methods if name not in uses]
        if name not in grid.given and entry.default_needs and not any(map(has_value, entry.default_needs)):
            ignored[name] = [{}]
            continue
        if entry.words or not ignoring:
            continue
        using = [words for words, uses in methods if name in uses]
        ignored[name] = _shortest(ignoring, using) if using else [{}]
        if using and name in grid.given:
            for words in ignored[name]:
                by_method.setdefault(_described(words), []).append(name)
    warnings = [
        Diagnostic("grids.unused-by-method", severity=Severity.NOTE, method=method, names=names)
        for method, names in by_method.items()
    ]
    return replace(grid, ignored=ignored, warnings=(*grid.warnings, *warnings))


def _described(words: dict[str, str]) -> Message:
    phrases = (Message("grids.word", name=name, word=word) for name, word in words.items())
    return reduce(lambda first, second: Message("grids.word-with", first=first, second=second), phrases)


def _shortest(ignoring: list[dict[str, str]], using: list[dict[str, str]]) -> list[dict[str, str]]:
    """For each method that ignores an input, the fewest words that distinguish it from those that use it."""
    found: list[dict[str, str]] = []
    for words in ignoring:
        if any(known.items() <= words.items() for known in found):
            continue
        for key in list(words):
            fewer = {other: word for other, word in words.items() if other != key}
            if not any(fewer.items() <= user.items() for user in using):
                words = fewer
        found.append(words)
    return found
