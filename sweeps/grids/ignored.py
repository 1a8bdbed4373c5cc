"""Which methods ignore which inputs. It follows from each kernel's parameters, so no model has to declare it."""

from dataclasses import replace

from pilecharts.sweeps.grids.grid import Grid


def with_ignored(grid: Grid) -> Grid:
    """The grid with `ignored` filled in, and a warning for each method on an axis that ignores a given input."""
    bound_kernels = [
        (
            {name: grid.inputs[name].words[int(k)] for name, k in zip(grid.word_inputs, key, strict=True)},
            set(bound_kernel.uses),
        )
        for key, bound_kernel in grid.bound_kernels.items()
    ]
    ignored: dict[str, list[dict[str, str]]] = {}
    by_place: dict[str, list[str]] = {}
    for name, entry in grid.inputs.items():
        ignoring = [words for words, uses in bound_kernels if name not in uses]
        if entry.words or not ignoring:
            continue
        using = [words for words, uses in bound_kernels if name in uses]
        ignored[name] = _shortest(ignoring, using) if using else [{}]
        if using and name in grid.given:
            for words in ignored[name]:
                place = " with ".join(f"{key} = {word}" for key, word in words.items())
                by_place.setdefault(place, []).append(name)
    warnings = [f"{place} does not use {', '.join(names)}" for place, names in by_place.items()]
    return replace(grid, ignored=ignored, warnings=(*grid.warnings, *warnings))


def _shortest(ignoring: list[dict[str, str]], using: list[dict[str, str]]) -> list[dict[str, str]]:
    """The bound kernels that ignore it, each told from those that use it by as few words as will do."""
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
