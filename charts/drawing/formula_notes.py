"""A study's formulas and its model's equations, typeset for the note under a chart."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from itertools import chain
from typing import Any

import xarray as xr

from pilecharts.charts.drawing.equations import equations_for, names_of, quantities_of
from pilecharts.charts.drawing.picture import Aside
from pilecharts.charts.drawing.words import tex, text
from pilecharts.charts.drawing.words.wording import Wording, identifier_of
from pilecharts.sweeps.models.calculation_steps import Step
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.registry import BUILT_IN, get_model

# More characters of formulas than this would crowd out the chart.
_MOST_LETTERS = 900
# In font sizes: the room in a short note for the first equation, and for all of them if there are more.
_WIDEST_EQUATION, _WIDEST_EQUATIONS = 130, 52


def composition_of(dataset: xr.Dataset) -> dict[str, Any]:
    """The models, formulas and labels of a composed study; nothing for a plain model."""
    return json.loads(dataset.attrs.get("composition", "{}"))


def formulas_of(dataset: xr.Dataset) -> dict[str, str]:
    """The text of each of the study's formulas, by name."""
    lines = dataset.attrs.get("formulas", "").splitlines()
    return {name: formula for name, _, formula in (line.partition(" = ") for line in lines)}


def formula_notes(slices: list[xr.Dataset], wording: Wording, typeset: bool, tall: bool) -> list[str]:
    """For each study among the slices, the formulas that they rest on, and for the page its others."""
    notes: list[str] = []
    for written in dict.fromkeys(dataset.attrs.get("formulas", "") for dataset in slices):
        own = [dataset for dataset in slices if dataset.attrs.get("formulas", "") == written]
        code = {name: f"{name}\u00a0=\u00a0{formula}" for name, formula in formulas_of(own[0]).items()}
        needed = {name for dataset in own for name in _formulas_used(dataset)}
        used = [name for name in code if name in needed]
        if len(shown := ";  ".join(code[name] for name in used)) > _MOST_LETTERS:
            notes.append(wording.text("formulas-too-long", count=len(used)))
            notes.append(Aside(wording.text("formulas", text=shown)))
        elif used:
            shown = ";  ".join(_typeset(own, used, wording, tall)) if typeset else shown
            notes.append(wording.text("formulas", text=shown))
        if others := ";  ".join(code[name] for name in code if name not in used):
            notes.append(Aside(wording.text("other-formulas", text=others)))
    return notes


def leading_equations(slices: list[xr.Dataset], wording: Wording) -> list[str]:
    """About a line of the equations behind the main curves: the study's formulas, or else its one model's."""
    used = _formulas_used(slices[0])
    found = _typeset(slices[:1], used, wording, tall=True)
    if set(used) <= set(slices[0].attrs.get("supplied", "").split()):
        found = chain(found, _model_equations([dataset for dataset in slices if dataset.data_vars], wording))
    kept: list[str] = []
    for equation in (each for each in found if each not in kept):
        if text.width("".join([*kept, equation]), 1) > (_WIDEST_EQUATIONS if kept else _WIDEST_EQUATION):
            break
        kept.append(equation)
    return kept


def _model_equations(slices: list[xr.Dataset], wording: Wording) -> Iterable[str]:
    """Nothing where the chart compares methods, since an equation would pass for that of every curve."""
    models, steps_by_output = set(), dict[str, list[Step]]()
    for data in slices:
        for variable in data.data_vars.values():
            member = variable.attrs.get("member", "")
            if (model := _models(data).get(member)) is None:
                return
            models.add(model)
            # A statistic, such as capacity_mean, is named after its output.
            name = variable.attrs.get("solved_for") or identifier_of(variable.attrs)
            name = f"{name}_".removeprefix(f"{member}_")
            outputs = [entry.name for entry in model.outputs if name.startswith(f"{entry.name}_")]
            output = max(outputs, key=len, default="")
            steps = equations_for(model, [output], data, member) if output else []
            # One output with different steps on different curves is also a comparison of methods.
            if steps_by_output.setdefault(output, steps) != steps:
                return
    if len(models) != 1:
        return
    symbols = {name: entry.symbol or name for name, entry in quantities_of(models.pop()).items()}
    for key, each in slices[0].variables.items():
        if identifier_of(each.attrs) in symbols:
            symbols[identifier_of(each.attrs)] = each.attrs.get("symbol", key)
    steps = [step for own in steps_by_output.values() for step in own]
    symbols = _distinct({name: symbols.get(name, name) for step in steps for name in names_of(step)})
    for step in steps:
        left, _, right = step.text.partition(" = ")
        yield tex.equation(left, right, symbols, wording.lang, step.text)


def _models(dataset: xr.Dataset) -> dict[str, Model]:
    """The built-in models of a study, by the study's names for them."""
    members = composition_of(dataset).get("models", {"": dataset.attrs})
    return {name: get_model(each["model"]) for name, each in members.items() if each.get("model") in BUILT_IN}


def _names_in(formula: str) -> list[str]:
    return re.findall(r"(?<![\w.])[^\W\d][\w.]*", re.sub(r"\[.*?\]", "", formula))


def _distinct(symbols: dict[str, str]) -> dict[str, str]:
    """Names that share a symbol are written by name."""
    counts = Counter(symbols.values())
    return {name: symbol if counts[symbol] == 1 else name for name, symbol in symbols.items()}


def _typeset(slices: list[xr.Dataset], names: list[str], wording: Wording, tall: bool) -> Iterable[str]:
    """These formulas of the study that the slices come from, in the symbols that the chart uses."""
    formulas, composition, known = formulas_of(slices[0]), composition_of(slices[0]), dict[Any, str]()
    for member, model in _models(slices[0]).items():
        for entry in (*model.inputs, *model.outputs):
            known |= dict.fromkeys((entry.name, f"{member}_{entry.name}"), entry.symbol or entry.name)
    declared = composition.get("formulas", {}) | composition.get("labels", {})
    known |= {key: keys["symbol"] for key, keys in declared.items() if keys.get("symbol")}
    known |= json.loads(slices[0].attrs.get("statistic_symbols", "{}"))
    for dataset in reversed(slices):
        known |= {key: one.attrs["symbol"] for key, one in dataset.variables.items() if "symbol" in one.attrs}
    mentioned = [other for name in names for other in (name, *_names_in(formulas[name]))]
    symbols = _distinct({name: known.get(name.replace(".", "_"), name) for name in mentioned})
    for name in names:
        plain = f"{name}\u00a0=\u00a0{formulas[name]}"
        yield tex.equation(name, formulas[name], symbols, wording.lang, plain, tall)


def _formulas_used(dataset: xr.Dataset) -> list[str]:
    """The formulas that are drawn, then those that they rest on, and those that supply a model's inputs."""
    formulas = formulas_of(dataset)
    outputs = {str(key): dataset.variables[key].attrs for key in dataset.data_vars}
    solved_for = [attrs["solved_for"] for attrs in outputs.values() if "solved_for" in attrs]

    def is_drawn(name: str) -> bool:
        # A statistic, such as margin_min, is named after its formula.
        statistics = [
            attrs for key, attrs in outputs.items() if key.startswith(f"{name}_") and key not in formulas
        ]
        has_statistic = any(attrs.get("formula", formulas[name]) == formulas[name] for attrs in statistics)
        return name in dataset.variables or name in solved_for or has_statistic

    # A solved input may rest on any of them.
    supplying = list(formulas) if solved_for else dataset.attrs.get("supplied", "").split()
    found: list[str] = []
    for pending in (list(filter(is_drawn, formulas)), supplying):
        while pending:
            if (name := pending.pop(0)) in formulas and name not in found:
                found.append(name)
                pending += [word.replace(".", "_") for word in _names_in(formulas[name])]
    return found
