"""Fitting Sawaguchi's friction law, f = min(C_s w, f_m), by least squares."""

import numpy as np

from pilecharts.sweeps.basics.values import Floats


def fit_friction_law(slip: Floats, friction: Floats) -> tuple[float, float]:
    """C_s (kN/m3) and f_m (kPa), from slip (m) and unit friction (kPa). Each is NaN without readings on its branch.

    The best corner is either between two readings, where the branches are fitted apart, or at a reading.
    Running sums try every such place, so there is no starting guess and no local minimum.
    """
    used = np.isfinite(slip) & np.isfinite(friction) & (slip > 0)
    order = np.argsort(slip[used])
    w, f = slip[used][order], friction[used][order]
    if w.size < 2 or f.sum() <= 0:
        return np.nan, np.nan
    ww, wf = np.cumsum(w * w), np.cumsum(w * f)
    beyond, rest = np.arange(w.size)[::-1], f.sum() - np.cumsum(f)

    slope_at = (wf + w * rest) / (ww + beyond * w * w)
    explained_at = slope_at * (wf + w * rest)
    slope, plateau = wf[:-1] / ww[:-1], rest[:-1] / beyond[:-1]
    between = (slope * w[:-1] <= plateau) & (plateau <= slope * w[1:])
    explained_between = np.where(between, slope * wf[:-1] + plateau * rest[:-1], -np.inf)

    explained = np.concatenate([explained_at, explained_between])
    best = explained.argmax()
    C_s = np.concatenate([slope_at, slope])[best]
    f_m = np.concatenate([slope_at * w, plateau])[best]
    total = f @ f
    misfit, straight_misfit = total - explained[best], total - explained_at[-1]
    # Scatter alone can bend the last readings, so a plateau needs two readings and must halve the misfit.
    if (C_s * w >= f_m * (1 - 1e-9)).sum() < 2 or straight_misfit < 2 * misfit + 1e-12 * total:
        return float(slope_at[-1]), np.nan
    return float(C_s) if C_s * w[0] < f_m * (1 - 1e-9) else np.nan, float(f_m)
