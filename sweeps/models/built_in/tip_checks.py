"""The checks that every axial model makes after its kernel: the ground below the tip, and the pile's section."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.quantities import POSITIVE, Input
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.ground.near_tip import LOGGED_TO, WEAK_WITHIN, TipGround
from pilecharts.sweeps.models.declaration import Finding

STEEL, CONCRETE = 355_000.0, 30_000.0
"""The strengths (kPa) taken for a pipe's wall and for a solid section, unless `pile_strength` is given."""
PILE_STRENGTH = Input(
    "pile_strength", "kPa", "compressive strength of the pile's material", symbol="f_pile",
    japanese="杭材の圧縮強度", limits=POSITIVE, display="MPa", usual=(1000, math.inf), absent=math.nan,
)  # fmt: skip


@dataclass(frozen=True)
class PileChecks:
    """A `Checks` for an axial model."""

    from_tip: tuple[str, ...]
    """The outputs that rest on the ground at the tip."""
    force: str = "capacity"
    """The output that is compared with the strength of the section."""
    bearing: str = ""
    """The input that gives the tip its resistance, in a model where the tip may have none."""
    inputs = (PILE_STRENGTH.name,)

    def __call__(
        self, value: Callable[[str], Floats], out: Mapping[str, Floats], ground: TipGround | None
    ) -> Iterator[Finding]:
        if self.force in out:
            yield from _section(value, out[self.force])
        concerned = [out[name] for name in self.from_tip if name in out]
        if not (ground and concerned) or (self.bearing and not (value(self.bearing) > 0).any()):
            return
        L, D, end = value("L"), value("D_outer"), ground.hole.layers[-1].bottom

        def within(depth: Floats | float, diameters: float) -> np.ndarray | None:
            """The cases with a result whose tip bears within some diameters above a depth, if there may be any."""
            if (depth - L >= diameters * D.max(initial=0)).all():
                return None
            near = depth - L < diameters * D
            if self.bearing:
                near = near & (value(self.bearing) > 0)
            # NumPy joins two whole masks five times as fast as a whole one and a column.
            return np.ascontiguousarray(np.broadcast_to(near, concerned[0].shape)) & np.isfinite(concerned[0])

        weak_top = np.atleast_2d(ground.weak_top(L))
        if (is_weak := within(weak_top, WEAK_WITHIN)) is not None:
            warning = Diagnostic(
                "layers.weak-below", "soil", severity=Severity.UNSAFE, within=WEAK_WITHIN, depths=""
            )
            # The depth depends on L alone, so the cases are first counted over the axes that L does not vary along.
            counts = is_weak.sum(axis=_constant_axes(weak_top), keepdims=True, dtype=np.int32)
            for depth in np.unique(weak_top[counts > 0]):
                yield Finding(warning, counts[weak_top == depth], float(depth))
        if (is_short := within(end, LOGGED_TO * (1 - 1e-9))) is not None:
            warning = Diagnostic(
                "layers.log-ends", "L", severity=Severity.UNSAFE, within=LOGGED_TO, depths=""
            )
            yield Finding(warning, is_short, end)


def _constant_axes(values: Floats) -> tuple[int, ...]:
    """The axes of a block along which these values do not vary."""
    return tuple(axis for axis, length in enumerate(np.atleast_2d(values).shape) if length == 1)


def _section(value: Callable[[str], Floats], force: Floats) -> Iterator[Finding]:
    D, t, given = value("D_outer"), value("t"), value(PILE_STRENGTH.name)
    is_solid, is_given = bool(np.isnan(t).all()), not np.isnan(given).all()
    area = math.pi / 4 * D * D if is_solid else math.pi * t * (D - t)
    code, strength = ("layers.concrete-section", CONCRETE) if is_solid else ("layers.steel-section", STEEL)
    limit = area * (given if is_given else strength)
    # Most blocks pass, and finding each section's greatest force is quicker than comparing every case.
    if not (np.fmax.reduce(force, axis=_constant_axes(limit), keepdims=True) > limit).any():
        return
    if is_given:
        warning = Diagnostic("layers.section", PILE_STRENGTH.name, severity=Severity.UNSAFE)
    else:
        warning = Diagnostic(code, PILE_STRENGTH.name, severity=Severity.UNSAFE, strength=strength / 1000)
    yield Finding(warning, force > limit)
