"""The warnings of [optimise]: that nothing passes, or that the best design may not be the best there is."""

import json
import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from pilecharts.sweeps.analyses.optimise.shortlist import OBJECTIVE, UTILISATION, Design, Optimum
from pilecharts.sweeps.analyses.places import Index, columns, described, value_at
from pilecharts.sweeps.analyses.statistic_formulas import COUNTED_BY
from pilecharts.sweeps.basics.amounts import amount
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, Severity

_MOST_ALIKE = 12
_MOST_STEPS = 50
"""At which a trend is followed beyond the end of a range."""


def cautions(optimum: Optimum) -> list[Diagnostic]:
    """The warnings about each answer. Only the first few of a kind are kept, so that no kind hides another."""
    found, seen = [], Counter[str]()
    for place in optimum.places():
        (best,) = optimum.ranked(place, 1)
        if best.passes:
            own = [*_edges(optimum, best), *_trends(optimum, place, best), *_missing_cases(optimum, best)]
        else:
            own = [_nothing_passes(optimum, best)]
        for warning in own:
            seen[warning.code] += 1
            if seen[warning.code] <= _MOST_ALIKE:
                found.append(warning.within(described(optimum.dataset, place)) if place else warning)
    if left_out := seen.total() - len(found):
        found.append(Diagnostic("site.more-warnings", count=left_out))
    return found


def _nothing_passes(optimum: Optimum, nearest: Design) -> Diagnostic:
    places = [f", {what} {name}" for what, name in nearest.governing.items() if name and what != "check"]
    return Diagnostic(
        "site.nothing-passes" if math.isfinite(nearest.utilisation) else "site.nothing-near",
        optimum.settings["minimise"],
        severity=Severity.UNDEFINED,
        design=described(optimum.dataset, {dim: nearest.index[dim] for dim in optimum.over}),
        check=nearest.governing["check"],
        where="".join(places),
        utilisation=nearest.utilisation,
    )


def _missing_cases(optimum: Optimum, best: Design) -> Iterator[Diagnostic]:
    """A warning if the statistics behind the best design leave out a hole, or another reduced case."""
    dataset = optimum.dataset
    # Other outputs do not matter: c_tip, for example, has no value in a hole where the tip is in sand.
    names = [*json.loads(dataset.attrs.get("statistic_symbols", "{}")), optimum.settings["minimise"]]
    used = [dataset[name].attrs for name in names if name in dataset]
    if counts := [dataset[attrs[COUNTED_BY]] for attrs in used if COUNTED_BY in attrs]:
        fewest = min(int(one.isel(best.index, missing_dims="ignore").min()) for one in counts)
        if fewest < (total := counts[0].attrs["complete"]):
            code = "site.best-lacks-holes" if counts[0].attrs["counts"] == "hole" else "site.best-lacks-cases"
            yield Diagnostic(code, severity=Severity.UNSAFE, part=fewest, total=total)


def _edges(optimum: Optimum, best: Design) -> Iterator[Diagnostic]:
    """A warning for each input that has, in the best design, the least or the greatest value tried."""
    dataset = optimum.dataset
    for name in columns(dataset, optimum.over):
        tried, value = dataset.variables[name].values, value_at(dataset, name, best.index)
        if tried.dtype.kind == "f" and np.ptp(tried) and value in (tried.min(), tried.max()):
            end = Message("site.least" if value == tried.min() else "site.greatest")
            yield Diagnostic("site.best-on-edge", name, end=end, value=amount(value, dataset[name].attrs))


def _trends(optimum: Optimum, place: Index, best: Design) -> Iterator[Diagnostic]:
    """A warning for each end of a range beyond which another design would probably beat the best.

    A slender pile may fail at the greatest length tried, and yet be the lightest a metre deeper. So the last
    step of each line of designs is continued for half the range: linearly in the objective, and
    geometrically in the utilisation.
    """
    dataset = optimum.dataset
    for dim in optimum.over:
        tried, others = dataset.variables[dim].values, [other for other in optimum.over if other != dim]
        if columns(dataset, [dim]) != [dim] or tried.dtype.kind != "f" or len(tried) < 2:
            continue  # The rows of a table, and words, have no trend.
        objective, utilisation = (
            dataset.variables[name].isel(place).transpose(dim, *others).values[..., None]
            for name in (OBJECTIVE, UTILISATION)
        )
        order = np.argsort(tried)
        for end, (last, before) in (("site.least", order[:2]), ("site.greatest", order[::-1][:2])):
            reach = math.ceil(np.ptp(tried) / 2 / abs(tried[last] - tried[before]))
            steps = np.linspace(1, reach, min(reach, _MOST_STEPS))
            with np.errstate(all="ignore"):
                further = objective[last] + steps * (objective[last] - objective[before])
                passes = utilisation[last] * (utilisation[last] / utilisation[before]) ** steps <= 1
            least = np.where(passes & (further < best.objective), further, np.inf).min(axis=-1)
            if last != best.index[dim] and least.min() < np.inf:
                index = dict(zip(others, np.unravel_index(least.argmin(), least.shape), strict=True))
                design = described(dataset, {each: index.get(each, last) for each in optimum.over})
                values = {"design": design, "end": Message(end), "objective": optimum.settings["minimise"]}
                yield Diagnostic("site.better-beyond-edge", dim, **values)
