"""A study's formulas and its model's equations, typeset for the note under a chart."""

import json
import re
from collections import Counter

import xarray as xr

from pilecharts.charts.drawing.equations import equations_for, names_of, quantities_of
from pilecharts.charts.drawing.picture import Aside
from pilecharts.charts.drawing.words import tex, text
from pilecharts.charts.drawing.words.wording import Wording, identifier_of
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.registry import BUILT_IN, get_model

# More characters of formulas than this would crowd out the chart.
_MOST_LETTERS = 900
# In font sizes: the room in a short note for the first equation, and for all of them if there are more.
_WIDEST_EQUATION, _WIDEST_EQUATIONS = 130, 52


def formula_notes(slices: list[xr.Dataset], wording: Wording, tall: bool) -> list[str]:
    """For each study among the slices, the formulas that they rest on, and for the page its others."""
    notes: list[str] = []
    for written in dict.fromkeys(dataset.attrs.get("formulas", "") for dataset in slices):
        own = [dataset for dataset in slices if dataset.attrs.get("formulas", "") == written]
        formulas = _formulas(own[0])
        used = {name for dataset in own for name in _formulas_used(dataset)}
        code = {name: f"{name}\u00a0=\u00a0{formula}" for name, formula in formulas.items()}
        if len(shown := ";  ".join(code[name] for name in code if name in used)) > _MOST_LETTERS:
            notes += [
                wording.text("formulas-too-long", count=len(used)),
                Aside(wording.text("formulas", text=shown)),
            ]
        elif shown:
            typeset = [_typeset(own[0], name, wording, tall) for name in formulas if name in used]
            notes.append(wording.text("formulas", text=";  ".join(typeset)))
        if others := ";  ".join(code[name] for name in code if name not in used):
            notes.append(Aside(wording.text("other-formulas", text=others)))
    return notes


def leading_equations(slices: list[xr.Dataset], wording: Wording) -> list[str]:
    """About a line of the equations behind the main curves: the study's formulas, or else its one model's."""
    main = slices[0]
    found = [_typeset(main, name, wording, True) for name in _formulas_used(main)]
    supplied = main.attrs.get("supplied", "").split()
    if set(_formulas_used(main)) <= set(supplied):
        found += _model_equations([dataset for dataset in slices if dataset.data_vars], wording)
    kept: list[str] = []
    for equation in dict.fromkeys(found):
        if text.width("".join([*kept, equation]), 1) <= (_WIDEST_EQUATIONS if kept else _WIDEST_EQUATION):
            kept.append(equation)
        else:
            break
    return kept


def _model_equations(slices: list[xr.Dataset], wording: Wording) -> list[str]:
    """Nothing where the chart compares methods, since an equation would pass for that of every curve."""
    found = []
    for data in slices:
        for variable in data.data_vars.values():
            member = variable.attrs.get("member", "")
            if (model := _models(data).get(member)) is None:
                return []
            # A statistic, such as capacity_mean, is named after its output.
            name = f"{variable.attrs.get('solved_for') or identifier_of(variable.attrs)}_".removeprefix(
                f"{member}_"
            )
            output = max(
                (entry.name for entry in model.outputs if name.startswith(f"{entry.name}_")),
                key=len,
                default="",
            )
            found.append((model, output, equations_for(model, [output], data, member) if output else []))
    # One output with different steps on different curves is also a comparison of methods.
    variants = {(output, tuple(steps)) for _, output, steps in found}
    if len({model for model, _, _ in found}) != 1 or len(dict(variants)) < len(variants):
        return []
    symbols = {name: entry.symbol or name for name, entry in quantities_of(found[0][0]).items()}
    symbols |= {
        identifier_of(each.attrs): each.attrs.get("symbol", name)
        for name, each in slices[0].variables.items()
        if identifier_of(each.attrs) in symbols
    }
    steps = [step for _, _, own in found for step in own]
    symbols = _distinct({name: symbols.get(name, name) for step in steps for name in names_of(step)})
    sides = (step.text.partition(" = ") for step in steps)
    return [tex.equation(left, right, symbols, wording.lang, f"{left} = {right}") for left, _, right in sides]


def _models(dataset: xr.Dataset) -> dict[str, Model]:
    """The built-in models of a study, by the study's names for them."""
    members = json.loads(dataset.attrs.get("composition", "{}")).get("models", {"": dataset.attrs})
    return {name: get_model(each["model"]) for name, each in members.items() if each.get("model") in BUILT_IN}


def _formulas(dataset: xr.Dataset) -> dict[str, str]:
    lines = dataset.attrs.get("formulas", "").splitlines()
    return {name: formula for name, _, formula in (line.partition(" = ") for line in lines)}


def _names_in(formula: str) -> list[str]:
    return re.findall(r"(?<![\w.])[^\W\d][\w.]*", re.sub(r"\[.*?\]", "", formula))


def _distinct(symbols: dict[str, str]) -> dict[str, str]:
    """Names that share a symbol are written by name."""
    counts = Counter(symbols.values())
    return {name: symbol if counts[symbol] == 1 else name for name, symbol in symbols.items()}


def _typeset(dataset: xr.Dataset, name: str, wording: Wording, tall: bool) -> str:
    """One of the study's formulas, in the symbols that the chart uses."""
    formulas, known = _formulas(dataset), dict[str, str]()
    for member, model in _models(dataset).items():
        for entry in (*model.inputs, *model.outputs):
            known |= dict.fromkeys((entry.name, f"{member}_{entry.name}"), entry.symbol or entry.name)
    stored = json.loads(dataset.attrs.get("composition", "{}")).get("formulas", {})
    labels = json.loads(dataset.attrs.get("composition", "{}")).get("labels", {})
    known |= {key: keys["symbol"] for key, keys in (stored | labels).items() if keys.get("symbol")}
    known |= json.loads(dataset.attrs.get("statistic_symbols", "{}"))
    known |= {
        str(key): each.attrs["symbol"] for key, each in dataset.variables.items() if "symbol" in each.attrs
    }
    names = [other for key in _formulas_used(dataset) for other in (key, *_names_in(formulas[key]))]
    symbols = _distinct({other: known.get(other.replace(".", "_"), other) for other in (name, *names)})
    plain = f"{name}\u00a0=\u00a0{formulas[name]}"
    return tex.equation(name, formulas[name], symbols, wording.lang, plain, tall)


def _formulas_used(dataset: xr.Dataset) -> list[str]:
    """The formulas that are drawn, then those that they rest on, and those that supply a model's inputs."""
    formulas = _formulas(dataset)
    waiting = [
        name
        for name, formula in formulas.items()
        for key, entry in dataset.variables.items()
        # A statistic, such as margin_min, is named after its formula.
        if key == name
        or (
            key in dataset.data_vars
            and str(key).startswith(f"{name}_")
            and key not in formulas
            and entry.attrs.get("formula", formula) == formula
        )
        or entry.attrs.get("solved_for") == name
    ]
    # A solved input may rest on any of them.
    is_solved = any("solved_for" in entry.attrs for entry in dataset.data_vars.values())
    found: list[str] = []
    for pending in (waiting, list(formulas) if is_solved else dataset.attrs.get("supplied", "").split()):
        while pending:
            if (name := pending.pop(0)) in formulas and name not in found:
                found.append(name)
                pending += [word.replace(".", "_") for word in _names_in(formulas[name])]
    return found
