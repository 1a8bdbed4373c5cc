"""Check the inputs of a study and lay them out as a grid. Bad input is refused here, before any computing."""

import math
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.machine_limits import check_memory
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import Floats, OnAxis, count_of, parse
from pilecharts.sweeps.grids.bound_kernel import BoundKernel
from pilecharts.sweeps.grids.composed.binder import ComposedBinder
from pilecharts.sweeps.grids.grid import Axis, Grid, group_by_words
from pilecharts.sweeps.grids.ignored import with_ignored
from pilecharts.sweeps.grids.kernel_binder import KernelBinder, ParsedInputs
from pilecharts.sweeps.grids.labelled_arrays import aligned
from pilecharts.sweeps.grids.layout import place_on_axes, with_labels
from pilecharts.sweeps.grids.levels import ground_levels, levels_to_bind, placed_holes
from pilecharts.sweeps.grids.measured import measured_in, with_compared, with_measured
from pilecharts.sweeps.ground.assume import read_soils
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.read import choose_holes
from pilecharts.sweeps.models.declaration import KernelModel, Model
from pilecharts.sweeps.models.formulas.binding import specialise
from pilecharts.sweeps.models.formulas.composition import Composed
from pilecharts.sweeps.models.ground_inputs import GROUND_KEYS
from pilecharts.sweeps.models.input_names import canonical_inputs
from pilecharts.sweeps.models.levels import CUTOFF, bind_with_levels
from pilecharts.sweeps.models.registry import get_model

MOST_CASES = 10**13


def make_grid(
    model: str | Model, inputs: Mapping[str, Any], outputs: Sequence[str] | None = None, folder: Path = Path()
) -> Grid:
    """Check the inputs and lay them out. Files are found relative to `folder`."""
    model, inputs = bind_with_levels(*specialise(get_model(model), inputs, folder))
    given, measured = canonical_inputs(model, inputs), measured_in(inputs)
    if isinstance(model, KernelModel) and model.prepare:
        given = model.prepare(given)
    given = aligned(given, model)
    _check_ranges(model, given)
    holes, which_hole = _holes(given, folder) if "profile" in given else ([], 0.0)
    given |= (from_holes := ground_levels(model, given, holes, which_hole))
    declared: dict[str, Input] = {}
    values: dict[str, float | Floats] = {}
    for name, value in given.items():
        if name not in GROUND_KEYS:
            declared[name] = model.input(name)
            with located(name):
                values[name] = parse(declared[name], value)
        elif name == "hole" and holes:
            declared[name] = Input(
                "hole", meaning="borehole", japanese="ボーリング孔", words=tuple(h.id for h in holes)
            )
            values[name] = which_hole
    # A composition's members make this check themselves, since its formulas may use a name like fill_gamma.
    layered = () if isinstance(model, Composed) else given.keys() - {entry.name for entry in model.inputs}
    stray = [name for name in given if name in GROUND_KEYS or (name in layered and name in declared)]
    if stray and not holes:
        raise InputError(f"{stray[0]} needs a `profile`; give one")

    axes: tuple[Axis, ...] = ()
    for name, value in values.items():
        if isinstance(value, np.ndarray):
            axes = place_on_axes(axes, name, value, given[name])
    _check_count(math.prod(map(len, axes)))
    word_inputs = tuple(name for name, entry in declared.items() if entry.words and np.ndim(values[name]))
    word_inputs += levels_to_bind(model, values, bool(from_holes))
    with located("soils"):
        soils = read_soils(given["soils"], folder) if "soils" in given else None
    with_hole = next((axis.columns for axis in axes if "hole" in axis.columns), ())
    parsed = ParsedInputs(declared, values, frozenset(given), holes, soils, with_hole)
    binder: KernelBinder | ComposedBinder
    if isinstance(model, Composed):
        binder = ComposedBinder(model, parsed, given, axes, folder)
    else:
        assert isinstance(model, KernelModel)
        binder = KernelBinder(model, parsed)
    bound_kernels, of_levels = {}, []
    for words, _ in group_by_words(axes, word_inputs):
        placed, warnings = placed_holes(model, holes, parsed.constants(words), given)
        if placed is not holes:
            assert isinstance(binder, ComposedBinder)
            binder.use_holes(placed)
        of_levels += warnings
        bound_kernels[tuple(words[name] for name in word_inputs)] = binder.bind(words)

    constants = parsed.constants({}) | binder.defaults
    if CUTOFF in word_inputs and "water_table" not in values:
        # Its depth differs from one cut-off to the next.
        constants.pop("water_table", None)
    grid = Grid(
        model=model,
        inputs={name: declared.get(name) or model.input(name) for name in (*values, *constants)},
        axes=axes,
        constants=constants,
        given=frozenset(values).union(binder.inferred if isinstance(binder, ComposedBinder) else ()),
        outputs=_outputs(model, bound_kernels.values(), with_compared(outputs, measured)),
        bound_kernels=bound_kernels,
        word_inputs=word_inputs,
        warnings=tuple(dict.fromkeys([*of_levels, *binder.diagnostics()])),
    )
    if measured:  # Refuse a measured output that these inputs cannot give.
        _outputs(model, bound_kernels.values(), list(measured))
    return with_measured(with_labels(with_ignored(grid), given), measured)


def _holes(given: Mapping[str, Any], folder: Path) -> tuple[list[Hole], float | Floats]:
    """The holes in use, and the position among them that the input `hole` has."""
    if not isinstance(column := given.get("hole"), OnAxis):
        holes, several = choose_holes(given, folder)
        return holes, np.arange(len(holes), dtype=np.float64) if several else 0.0
    names = [str(name).strip() for name in column.values]
    if "" in names:
        raise InputError(f"hole: case {names.index('') + 1} has none; give each case its hole")
    distinct = {name.lower(): name for name in names}
    positions = {name: position for position, name in enumerate(distinct)}
    holes, _ = choose_holes({**given, "hole": list(distinct.values())}, folder)
    return holes, np.array([positions[name.lower()] for name in names], np.float64)


def _check_ranges(model: Model, given: Mapping[str, Any]) -> None:
    """Count the ranges before making them, which for a grid far too large takes seconds and gigabytes."""
    counts = []
    for name, value in given.items():
        if isinstance(value, Mapping | range) and name not in GROUND_KEYS:
            with located(name):
                counts.append(count_of(model.input(name), value))
    _check_count(math.prod(counts))
    check_memory(sum(counts), 8)


def _check_count(cases: int) -> None:
    if cases > MOST_CASES:
        raise InputError(f"the grid has {cases:,} cases, past the limit of {MOST_CASES:,}; use fewer values")


def _outputs(model: Model, kernels: Collection[BoundKernel], wanted: Sequence[str] | None) -> tuple[str, ...]:
    """The declared names of the wanted outputs. By default, all those that every kernel gives."""

    def lacks(name: str) -> str:
        return next(filter(None, (kernel.lacks(name) for kernel in kernels)), "")

    if wanted is None:
        return tuple(entry.name for entry in model.outputs if not lacks(entry.name))
    names = tuple(
        dict.fromkeys(model.output(name).name for name in ([wanted] if isinstance(wanted, str) else wanted))
    )
    if not names:
        raise InputError("the list of outputs is empty; name at least one, or leave the list out for all")
    for name in names:
        if reason := lacks(name):
            raise InputError(f"the output {name} {reason}")
    return names
