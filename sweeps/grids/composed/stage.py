"""One step of a composition: a member's kernel, or formulas that share a loop."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pilecharts.sweeps.grids.bound_kernel import Arrays, Block
from pilecharts.sweeps.grids.counts import Counts, Event, KernelEvent
from pilecharts.sweeps.grids.single_kernel import SingleKernel
from pilecharts.sweeps.models.formulas.composition import SupplyFault, condition_name
from pilecharts.sweeps.models.formulas.members import Member

SOME_NOT_FINITE = Event(KernelEvent.NOT_FINITE)
"""Tells the composition to count its outputs' non-finite values, which a stage cannot do for it."""


class StageOutput(NamedTuple):
    """How a stage makes one of the composition's variables."""

    output: str
    """The kernel's name for it."""
    needs: frozenset[str]
    """The kernel's inputs that it depends on."""
    counted: frozenset[str] = frozenset()
    """The stage's formulas that it rests on and that call a lookup. Computing them counts their conditions."""


@dataclass(frozen=True)
class Stage:
    kernel: SingleKernel
    feeds: Mapping[str, str]
    """The composition's variable for each of the kernel's inputs."""
    makes: Mapping[str, StageOutput]
    member: Member | None = None
    """None for formulas."""
    supplied: tuple[str, ...] = ()
    """The member's inputs that formulas supply, and that must therefore be checked case by case."""

    def run(self, block: Block, out: Arrays, tuned: bool) -> Counts:
        """Like `BoundKernel.run`. A case whose supplied values are impossible is NaN."""
        counts: Counts = Counter()
        usable = self._usable(block, counts)
        if usable is None:
            counts += self.kernel.run(block, out, tuned)
        else:
            picked = block.take(usable)
            found = {name: np.empty(picked.size) for name in out}
            if picked.size:
                counts += self.kernel.run(picked, found, tuned)
            for name, values in out.items():
                values[:] = np.nan
                values[usable.ravel()] = found[name]
            counts[SOME_NOT_FINITE] += 1
        # The general loop also computes formulas that are not asked for, from placeholder inputs.
        for condition in () if self.member else self.kernel.model.conditions:
            if not any(map(condition.concerns, out)):
                del counts[Event(KernelEvent.CONDITION, condition.name)]
        return Counter({self._renamed(event): count for event, count in counts.items()})

    def _renamed(self, event: Event) -> Event:
        """The event as the composition counts it."""
        if event.kind == KernelEvent.NOT_FINITE:
            return SOME_NOT_FINITE
        if self.member and event.kind == KernelEvent.CONDITION:
            return event._replace(subject=condition_name(self.member, event.subject))
        if self.member and self.member.name and event.kind in (KernelEvent.NO_RESULT, KernelEvent.FINDING):
            return event._replace(message=event.diagnostic.within(self.member.name))
        return event

    def _usable(self, block: Block, counts: Counts) -> np.ndarray | None:
        """Where every supplied value is possible, or None if that is everywhere. Faults are added to `counts`."""
        usable, table, ground = None, self.kernel.table, self.kernel.model.ground
        for name in self.supplied:
            entry, values = self.kernel.model.input(name), block.varying(name)
            is_length = ground is not None and name == ground.length
            bottom = table.values[-1, 1] * (1 + 1e-12) if table and is_length else math.inf
            low, high = entry.source_range or (-math.inf, math.inf)
            ends = np.array([values.min(), values.max()])
            if entry.allows(ends).all() and low <= ends[0] and ends[1] <= min(high, bottom):
                continue
            allowed = entry.allows(values)
            good = allowed & (values <= bottom)
            faults = {
                SupplyFault.IMPOSSIBLE: ~allowed & ~np.isnan(values),
                SupplyFault.TOO_DEEP: allowed & ~good,
                SupplyFault.OUTSIDE_RANGE: good & ((values < low) | (values > high)),
            }
            for fault, where in faults.items():
                event = Event(KernelEvent.CONDITION, fault.condition(name))
                counts[event] += int(np.count_nonzero(where)) * (block.size // values.size)
            if not good.all():
                usable = np.broadcast_to(
                    good if usable is None else usable & good, (block.outer, block.inner)
                )
        return usable
