"""A hole as it is once the ground above some depth has been removed."""

from dataclasses import fields, replace

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.ground.cone import Cpt
from pilecharts.sweeps.ground.hole import Hole, Layer
from pilecharts.sweeps.ground.messages import depth_of


def excavated(hole: Hole, depth: float) -> Hole:
    """The hole without its top `depth` metres. Its depths and its layers then count from the new surface.

    Each layer keeps its properties, including the means of tests that lay above the new surface.
    """

    def below(old: float) -> float:
        return round(old - depth, 9)

    def moved(layer: Layer) -> Layer:
        removed = layer.removed + max(depth - layer.top, 0.0)
        return replace(layer, top=max(below(layer.top), 0.0), bottom=below(layer.bottom), removed=removed)

    layers = tuple(moved(layer) for layer in hole.layers if below(layer.bottom) > 0)
    if not layers:
        raise InputError(
            f"the cut-off level is {depth:g} m below the ground, past the end of the hole; raise it"
        )
    cpt = hole.cpt
    if cpt is not None:
        kept = cpt.depth >= depth
        columns = {each.name: getattr(cpt, each.name) for each in fields(cpt)}
        cpt = Cpt(**{name: one[kept] if len(one) else one for name, one in columns.items()})
        cpt = replace(cpt, depth=(cpt.depth - depth).round(9)) if kept.sum() > 1 else None
    return replace(
        hole,
        layers=layers,
        water_table=None if hole.water_table is None else max(below(hole.water_table), 0.0),
        spt=tuple(
            replace(test, depth=below(test.depth)) for test in hole.spt if below(test.depth + test.drive) > 0
        ),
        cpt=cpt,
        diagnostics=tuple(
            entry.changed(below=max(below(depth_of(entry)), 0.0)) if depth_of(entry) else entry
            for entry in hole.diagnostics
        ),
        ground_level=None if hole.ground_level is None else below(hole.ground_level),
    )
