"""Where labels go, so that none touches another. Pure geometry, in points from the frame's corner.

A label sits on its own curve wherever it hides no other. Failing that it stands clear of every curve, with a
leader to the place where its curve is most distinct.
"""

from dataclasses import dataclass

import numpy as np

_GAP = 1.5
_MOST_ANCHORS = 90
_LEADER_LENGTHS = np.array([5.0, 12, 20, 30, 44, 60, 80, 105, 135, 170, 220])
_ANGLES = np.radians(np.arange(0, 360, 22.5))
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_MARKER = np.vstack([[0, 0], 2 * _DIRECTIONS[::2]])


@dataclass
class Target:
    """Something drawn, and the size of its label (zero if it has none)."""

    path: np.ndarray
    """Vertices, with NaN at the breaks."""
    width: float = 0.0
    height: float = 0.0
    joined: bool = True


@dataclass
class Place:
    centre: np.ndarray
    angle: float = 0.0
    leader: np.ndarray | None = None


class _Occupancy:
    """The curves, leaders and labels on the frame so far, on a grid of cells one point wide."""

    def __init__(self, size: np.ndarray) -> None:
        self.size, self.boxes = size, np.empty((0, 4))
        self.ink = np.zeros(size.astype(int) + 1, dtype=np.int16)  # how many curves pass through each cell
        self.leaders = np.zeros_like(self.ink)

    def cells(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        columns, rows = self.ink.shape
        return points[..., 0].astype(int).clip(0, columns - 1), points[..., 1].astype(int).clip(0, rows - 1)

    def mask(self, points: np.ndarray) -> np.ndarray:
        mask = np.zeros(self.ink.shape, dtype=np.int16)
        for shift in ((-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)):
            mask[self.cells(points + shift)] = 1
        return mask

    def total(self, grid: np.ndarray, centres: np.ndarray, half: np.ndarray) -> np.ndarray:
        """The sum of `grid` over each box, from its table of running sums."""
        sums = np.pad(grid.cumsum(0, dtype=np.int32).cumsum(1), (1, 0))
        (left, bottom), (right, top) = self.cells(centres - half), self.cells(centres + half)
        return sums[right + 1, top + 1] - sums[left, top + 1] - sums[right + 1, bottom] + sums[left, bottom]

    def is_free(self, centres: np.ndarray, half: np.ndarray) -> np.ndarray:
        low, high = centres - half - _GAP, centres + half + _GAP
        touching = (low[:, None] < self.boxes[:, 2:]) & (high[:, None] > self.boxes[:, :2])
        return (low > 0).all(1) & (high < self.size).all(1) & ~touching.all(2).any(1)

    def take(self, centre: np.ndarray, half: np.ndarray) -> None:
        self.boxes = np.vstack([self.boxes, [*(centre - half), *(centre + half)]])


def place_labels(targets: list[Target], size: np.ndarray, leaders: bool = True) -> list[Place | None]:
    """A place for each target's label, or None where it has no label, is out of sight or finds no room."""
    traces = [_trace(target, size) for target in targets]
    places: list[Place | None] = [None] * len(targets)
    wanted = [index for index, target in enumerate(targets) if target.width and len(traces[index])]
    if not wanted:
        return places
    frame, masks = _Occupancy(size), []
    for target, trace in zip(targets, traces, strict=True):
        masks.append(frame.mask(trace if target.joined else (trace[:, None] + _MARKER).reshape(-1, 2)))
        frame.ink += masks[-1]
        for point in trace if not target.joined and len(trace) <= 4 else ():
            frame.take(point, np.array([3.0, 3.0]))

    def place_with_leaders(indices: list[int]) -> None:
        # Many leaders are spread along their curves in order, so that they read like a ladder.
        shares = np.linspace(0.1, 0.9, len(indices)) if len(indices) > 3 else [None] * len(indices)
        for index, share in zip(indices, shares, strict=True) if leaders else []:
            others = frame.ink - masks[index]
            places[index] = _place_beside(frame, targets[index], traces[index], others, share)

    place_with_leaders([index for index in wanted if not targets[index].joined])
    curves = [index for index in wanted if targets[index].joined]
    candidates = {k: _places_on_curve(frame, targets[k], traces[k], frame.ink - masks[k]) for k in curves}
    for index in sorted(curves, key=lambda index: len(candidates[index][0])):
        centres, halves, angles = candidates[index]
        if (free := np.flatnonzero(frame.is_free(centres, halves))).size:
            frame.take(centres[free[0]], halves[free[0]])
            places[index] = Place(centres[free[0]], float(np.degrees(angles[free[0]])))
    place_with_leaders([index for index in curves if places[index] is None])
    return places


def is_visible(target: Target, size: np.ndarray) -> bool:
    return bool(len(_trace(target, size)))


def _trace(target: Target, size: np.ndarray) -> np.ndarray:
    """Points about a cell apart along what the frame shows of the path."""
    path = target.path
    if target.joined and len(path) > 1:
        path = path[:: len(path) // 20_000 + 1]
        start, step = path[:-1], np.diff(path, axis=0)
        with np.errstate(all="ignore"):
            step = np.where(step == 0, 1e-9, step)
            bounds = np.stack([(-0.5 - start) / step, (size + 0.5 - start) / step])
            enter, leave = bounds.min(0).max(1).clip(0, None), bounds.max(0).min(1).clip(None, 1)
        shown = enter < leave
        if shown.any():
            start, step = (start + step * enter[:, None])[shown], (step * (leave - enter)[:, None])[shown]
            lengths = np.hypot(*step.T) + 1e-12
            ends = np.cumsum(lengths)
            along = np.arange(0, ends[-1])
            segment = np.searchsorted(ends, along)
            return start[segment] + step[segment] * (1 - (ends[segment] - along) / lengths[segment])[:, None]
    return path[((path >= -0.5) & (path <= size + 0.5)).all(1)]


def _places_on_curve(
    frame: _Occupancy, target: Target, trace: np.ndarray, others: np.ndarray
) -> tuple[np.ndarray, ...]:
    """The centres, half extents and angles at which the label can lie on its curve, best first."""
    reach = int(target.width / 2) + 1
    # A label must leave enough of its curve to be read.
    stop = len(trace) - reach - 4 if len(trace) > 3.5 * reach else 0
    at = np.arange(reach + 4, max(stop, reach + 4), max(2, len(trace) // _MOST_ANCHORS))
    before, after = trace[at - reach], trace[at + reach]
    chord = np.where((after - before)[:, :1] < -0.5, before - after, after - before)
    angles = np.arctan2(chord[:, 1], chord[:, 0])
    angles = np.where(np.abs(angles) > np.radians(89), np.pi / 2, angles)
    if target.width < 2 * target.height:
        angles = np.zeros_like(angles)  # A letter or two is read best upright.
    along = np.column_stack([np.cos(angles), np.sin(angles)])
    across = along[:, ::-1] * [-1, 1]
    bend = np.hypot(*((before + after) / 2 - trace[at]).T)
    unbroken = np.abs(np.hypot(*chord.T) / (2 * reach) - 1) < 0.06
    halves = np.abs(along) * target.width / 2 + np.abs(across) * target.height / 2

    def hides_others(tried: np.ndarray, margin: float) -> np.ndarray:
        u = np.arange(-target.width / 2, target.width / 2 + 1, 1.5)[:, None, None]
        v = np.linspace(-1, 1, 11)[None, :, None] * (target.height / 2 + margin)
        points = trace[at[tried], None, None] + u * along[tried, None, None] + v * across[tried, None, None]
        return others[frame.cells(points)].any((1, 2))

    cost = np.abs(at / len(trace) - 0.7) + 0.15 * bend + 0.25 * np.abs(angles)
    clear = np.flatnonzero(unbroken & (bend < 2.5))
    if others.any():
        clear = clear[~hides_others(clear, 0.25)]
        cost[clear] += 0.3 * hides_others(clear, 4)
    order = clear[np.argsort(cost[clear], kind="stable")]
    return trace[at][order], halves[order], angles[order]


def _place_beside(
    frame: _Occupancy, target: Target, trace: np.ndarray, others: np.ndarray, share: float | None
) -> Place | None:
    half = np.array([target.width, target.height]) / 2
    anchors = trace[np.unique(np.linspace(0, len(trace) - 1, 42).astype(int))]
    anchors = anchors[1:-1] if target.joined and len(anchors) > 8 else anchors
    crowding = sum(
        frame.total(others, anchors, np.array([radius] * 2)) / radius**2 for radius in (1.0, 2.0, 5.0)
    )
    crowding += 3 * (frame.total(frame.leaders, anchors, np.array([7.0, 7.0])) > 0)
    anchor, direction, length = (
        grid.ravel() for grid in np.indices((len(anchors), len(_DIRECTIONS), len(_LEADER_LENGTHS)))
    )
    starts, heading, lengths = anchors[anchor], _DIRECTIONS[direction], _LEADER_LENGTHS[length]
    ends = starts + heading * lengths[:, None]
    # The leader meets the middle of a side, or a corner.
    centres = ends + np.sign(heading) * (np.abs(heading) > 0.5) * half
    cost = lengths + 8 * np.asarray(crowding)[anchor] + 6 * (direction % 2)
    cost += 4 * frame.total(frame.ink, centres, half + 2) + 200 * frame.total(frame.leaders, centres, half)
    if target.joined:
        cost += 60 * (length == 0) + (250 if share else 12) * np.abs(anchor / len(anchors) - (share or 0.7))
    # A level or upright leader is lost in the grid.
    cost += 60 * ((np.abs(heading).min(1) < 0.1) & (length > 0))
    best = np.argsort(cost, kind="stable")
    best = best[frame.total(frame.ink, centres[best], half) == 0]
    best = best[frame.is_free(centres[best], half)][:400]
    if not best.size:
        return None
    lines = starts[best, None] + np.linspace(0, 1, 60)[:, None] * (ends - starts)[best, None]
    clear_of_start = (np.linspace(0, 1, 60) * lengths[best, None] > 4.5)[..., None]
    inside = ((lines[:, :, None] > frame.boxes[:, :2]) & (lines[:, :, None] < frame.boxes[:, 2:])).all(3)
    cells = frame.cells(lines)
    crossed = (frame.ink[cells] + 20 * frame.leaders[cells]).mean(1) * lengths[best]
    chosen = best[np.argmin(cost[best] + 2 * crossed + 500 * (inside & clear_of_start).any((1, 2)))]
    frame.take(centres[chosen], half)
    if not target.joined and length[chosen] == 0:
        return Place(centres[chosen])
    frame.leaders |= frame.mask(np.linspace(starts[chosen], ends[chosen], int(lengths[chosen]) + 1))
    return Place(centres[chosen], leader=np.array([starts[chosen], ends[chosen]]))
