"""A smooth surrogate for scattered rows: scikit-learn's Gaussian process, with its cross-validated error."""

import hashlib
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypedDict

import numpy as np

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.threads import PROCESS_SETTINGS
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.models.formulas.functions import SourceLines
from pilecharts.sweeps.models.formulas.lookups.rows import Rows

MOST_SCATTERED = 5000
_MOST_TUNED = 400
"""The rows from which the length scales are chosen. The cost of each trial grows with their cube."""
_FEW_LEVELS = 12
_REVISION = 2
"""Raise it when `_fit` changes, so that cached fits are not reused."""


class Fit(TypedDict):
    """All that fitting finds. A dataset stores it, so that a later chart uses the very same surrogate."""

    lengths: list[float]
    """The length scale of each input."""
    weights: list[float]
    errors: list[float]
    """For each row, its prediction from all the other rows, less its value."""
    radius: float
    """The whitened distance from every row beyond which a point is far from the data."""


@dataclass(frozen=True, eq=False)
class Surrogate:
    rows: Rows
    fit: Fit

    @classmethod
    def of(cls, rows: Rows) -> "Surrogate":
        """Fit the rows, or find their fit in the cache."""
        from pilecharts.kernels.compiler.caching import remembered

        count, fewest = len(rows.values), max(10, 3 * len(rows.inputs))
        if not fewest <= count <= MOST_SCATTERED:
            raise InputError(
                f"the {count:,} rows are not a full grid or a family of curves, and a surrogate of scattered rows "
                f"needs at least {fewest} and is limited to {MOST_SCATTERED:,}; "
                + ("add rows, or complete the grid" if count < fewest else "use a sample of them")
            )
        digest = hashlib.sha256(rows.values.tobytes()).hexdigest()
        key = f"surrogate {_REVISION} {rows.values.shape} {digest}"
        return cls(rows, remembered(key, lambda: _fit(rows)))

    @property
    def margin(self) -> float:
        """The share of each input's range by which the sampled region may extend past the rows themselves."""
        return min(max(5 / len(self.rows.values), 0.02), 0.1)

    @cached_property
    def _transforms(self) -> tuple[Floats, Floats]:
        """From a point to the coordinates of the Matérn kernel, and to those in which far means beyond 1."""
        smooth = np.diag(math.sqrt(5) / np.array(self.fit["lengths"]))
        return smooth, _whitening(self.rows) / self.fit["radius"]

    def __call__(self, point: Sequence[float]) -> float:
        """The value at a point in plain Python, or NaN if it is far from the data."""
        offsets = self.rows.values[:, :-1] - point
        r, reach = (np.linalg.norm(offsets @ transform.T, axis=1) for transform in self._transforms)
        value = self.rows.values[:, -1].mean() + ((1 + r + r**2 / 3) * np.exp(-r)) @ self.fit["weights"]
        return float(value) if reach.min() <= 1 else math.nan

    def write(self, lines: SourceLines, point: Sequence[str]) -> str:
        """Write the source that does the same, and return its variable."""
        from pilecharts.kernels.compiler.interpolation import BATCH

        padding = -len(self.rows.values) % BATCH
        points = np.pad(self.rows.values[:, :-1], ((0, padding), (0, 0)), mode="edge")
        smooth, near = (
            f"({', '.join(point)},), {lines.constant(transform)}, {lines.constant(transform @ points.T)}"
            for transform in self._transforms
        )
        weights = lines.constant(np.pad(self.fit["weights"], (0, padding)))
        mean = float(self.rows.values[:, -1].mean())
        return lines.assign(f"{mean!r} + matern_sum({smooth}, {weights}) if is_near({near}) else nan")


def _whitening(rows: Rows) -> Floats:
    """The matrix that makes the inputs uncorrelated, with unit variance. It magnifies where rows are lacking."""
    points = rows.values[:, :-1]
    correlation = np.atleast_2d(np.corrcoef(points.T))
    if np.linalg.eigvalsh(correlation)[0] < 1e-9:
        raise InputError("one of the inputs follows from the others in every row; leave it out")
    return np.linalg.inv(np.linalg.cholesky(correlation)) / points.std(axis=0)


def _radius(rows: Rows) -> float:
    """A few times the spacing of the rows. It also reaches halfway between the levels of a stepped input."""
    from scipy.spatial import KDTree

    points = rows.values[:, :-1]
    whitened = points @ _whitening(rows).T
    spacing = np.quantile(KDTree(whitened).query(whitened, k=2)[0][:, 1], 0.95)
    steps = [
        np.diff(levels).max() / spread
        for levels, spread in zip(rows.levels, points.std(axis=0), strict=True)
        if len(levels) <= _FEW_LEVELS and len(levels) < len(points) / 2
    ]
    return math.hypot(2.5 * spacing, *(0.55 * step for step in steps))


def _fit(rows: Rows) -> Fit:
    from scipy.linalg import solve_triangular
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels
    from threadpoolctl import threadpool_limits

    points, values, radius = rows.values[:, :-1], rows.values[:, -1], _radius(rows)
    spans, spread = np.ptp(points, axis=0), values.std() or 1.0
    x, y = (points - points.min(axis=0)) / spans, (values - values.mean()) / spread
    # The likelihood has local maxima: from long length scales alone, a wavy response passes for noise.
    starts = [
        kernels.ConstantKernel(1, (1e-2, 1e3)) * kernels.Matern([length] * len(spans), (0.02, 1e3), nu=2.5)
        + kernels.WhiteKernel(noise, (1e-8, 1))
        for length, noise in ((1.0, 1e-2), (0.2, 1e-4))
    ]
    sample = np.random.default_rng(0).permutation(len(y))[:_MOST_TUNED]
    # One thread gives the same bits on every run.
    with PROCESS_SETTINGS, threadpool_limits(1), warnings.catch_warnings():
        # A length scale at its limit only means that an input has no effect. Cross-validation judges the fit.
        warnings.simplefilter("ignore", ConvergenceWarning)
        tuned = (GaussianProcessRegressor(start).fit(x[sample], y[sample]) for start in starts)
        kernel = max(tuned, key=lambda process: process.log_marginal_likelihood_value_).kernel_
        process = GaussianProcessRegressor(kernel, optimizer=None).fit(x, y)
        # Leave-one-out errors in closed form: Rasmussen and Williams, Gaussian Processes for Machine Learning.
        inverse = solve_triangular(process.L_, np.eye(len(y)), lower=True, overwrite_b=True)
    return {
        "lengths": (kernel.k1.k2.length_scale * spans).tolist(),
        "weights": (process.alpha_ * kernel.k1.k1.constant_value * spread).tolist(),
        "errors": (-process.alpha_ / np.einsum("ij,ij->j", inverse, inverse) * spread).tolist(),
        "radius": radius,
    }
